"""What a user may write: the keys, YAML, `extends` and `matrix`."""

from adequacy_lib.inputs.scenario.schema import *  # noqa: F403
