"""Differences between systems: on shared draws, with limits, and the choice among them by least regret."""
