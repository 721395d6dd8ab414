"""The error that a user can mend."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place and the remedy, and is shown without a traceback."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to `name`, or lists them where none is near."""
    by_folded = {option.casefold(): option for option in known}
    if near := difflib.get_close_matches(name.casefold(), by_folded):
        # Of two as near, one with the same letters in another order is the likelier slip.
        likeness = {option: difflib.SequenceMatcher(None, option, name.casefold()) for option in near}
        best = max(near, key=lambda option: (likeness[option].ratio(), likeness[option].quick_ratio()))
        return f"Did you mean '{by_folded[best]}'?"
    options = list(by_folded.values())
    return f"Choose from: {', '.join(options[:30])}{', ...' if len(options) > 30 else ''}."
