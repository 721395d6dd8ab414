"""Each group of keys that a scenario may have. `schema` puts them together."""
