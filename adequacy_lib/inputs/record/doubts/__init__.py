"""Checks of sense on inputs that were read without a fault."""
