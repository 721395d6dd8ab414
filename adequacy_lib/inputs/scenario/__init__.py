"""What a user may write: the keys, YAML, `extends` and `matrix`."""

from adequacy_lib.inputs import forward

__getattr__ = forward("scenario.schema")
