"""The package version."""

__version__ = "1.5.0"
