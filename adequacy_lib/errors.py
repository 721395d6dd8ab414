"""The error that a user can mend."""

import difflib
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """The error raised for input that cannot be used, such as an unknown scenario key or an unreadable file.

    It is a ``ValueError``. Its message says where the fault is and how to mend it. The command line and Jupyter show
    that message without a traceback.

    Examples
    --------
    >>> from adequacy_lib import InputError, Study
    >>> study = Study.open("example")  # a synthetic system
    >>> try:
    ...     study.risk_by("month")
    ... except InputError as error:
    ...     print(error)
    Risk is not broken down by 'month'. Choose from: season, week, hour.
    """

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows this in place of the traceback."""
        return [f"{type(self).__name__}: {self}"]


def is_slip(name: str, known: Collection[str]) -> bool:
    """Whether a name that is not known is so like one that is, that it was surely meant for it."""
    folded = [option.casefold() for option in known]
    return name not in known and bool(difflib.get_close_matches(name.casefold(), folded, cutoff=0.72))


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
