"""Output folders, their index and their provenance."""
