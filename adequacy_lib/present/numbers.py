"""Numbers as a report writes them, by the path that notebooks import."""

from adequacy_lib.numbers import *  # noqa: F403
