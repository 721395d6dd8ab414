"""From tables to a series of values by instant."""
