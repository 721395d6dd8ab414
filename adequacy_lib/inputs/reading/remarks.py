"""What reading a file came across."""

from collections.abc import Sequence
from dataclasses import dataclass, field

MOST_NAMED = 60


@dataclass
class Remarks:
    """Sentences about one source, by how much they matter."""

    notes: list[str] = field(default_factory=list)
    """How it was read."""
    warnings: list[str] = field(default_factory=list)
    """What the user should look at."""
    cautions: list[str] = field(default_factory=list)
    """What may make every result wrong, and so belongs on the first page."""


def quoted(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """Write some of a user's own names as a list, such as 'a', 'b' and 3 more."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def ignored_note(names: Sequence[str]) -> str:
    """Say which columns were not read."""
    return f"Columns ignored: {quoted(names)}." if names else "No column is ignored."
