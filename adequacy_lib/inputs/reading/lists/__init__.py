"""From tables to lists: of plant, and of outages."""
