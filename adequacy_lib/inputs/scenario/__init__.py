"""What a user may write: the keys, YAML, `extends` and `matrix`."""
