"""A module or folder for each notebook. Its `__all__` is all that the notebook takes from the library's inside."""
