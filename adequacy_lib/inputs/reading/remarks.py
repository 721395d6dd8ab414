"""What reading a file came across."""

import re
from collections.abc import Iterable, Sequence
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


def gathered(sentences: Iterable[str]) -> list[str]:
    """Return the first of each kind of sentence, with a count of the others, which differ only in their numbers."""
    kinds: dict[str, list[str]] = {}
    for sentence in dict.fromkeys(sentences):
        kinds.setdefault(pattern_of(sentence), []).append(sentence)
    return [_with_count(first, len(others)) for first, *others in kinds.values()]


def pattern_of(sentence: str) -> str:
    """Return a sentence without its numbers and times. The keys at its head, which say whose it is, stay whole."""
    head = re.match(r"([\w.]+: )*((variable|storage)\.\w+)?", sentence)
    length = head.end() if head else 0
    return sentence[:length] + re.sub(r"\d+([-:.,/ ]\d+)*", "0", sentence[length:])


def _with_count(sentence: str, others: int) -> str:
    if others == 1:
        return f"{sentence} There is one more like it."
    return f"{sentence} There are {others:,} more like it." if others else sentence
