"""The record in order, against simulated outages: stores, and how long a shortfall lasts."""
