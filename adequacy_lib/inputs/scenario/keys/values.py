"""The kinds of value that many keys take."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from adequacy_lib import limits
from adequacy_lib.inputs.scenario.keys.calendar import day_in, whole_numbers
from adequacy_lib.inputs.scenario.keys.group import Keys


def checked_by(check: Callable[[str], object]) -> AfterValidator:
    """Return a validator that keeps a text as it is written, if `check` can read it."""

    def keep(text: str) -> str:
        check(text)
        return text

    return AfterValidator(keep)


def form_of(value: Any) -> str:
    """Name a value's kind, so that a key with several forms reports on the one that was meant."""
    if isinstance(value, dict | Keys):
        return "<mapping>"
    if isinstance(value, list | tuple):
        return "<list>"
    try:
        float(value)
    except (TypeError, ValueError):
        return "<word>"
    return "<number>"


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction. Give a number from 0 to 1, such as 0.85 for 85%.")
    return value


def _year(value: int) -> int:
    if not 1800 < value < 2300:
        raise ValueError(f"{value} is not a calendar year. Write it in full, as in 2027.")
    return value


MAPPING = Tag("<mapping>")
LIST = Tag("<list>")
WORD = Tag("<word>")
NUMBER = Tag("<number>")
BY_KIND = Discriminator(form_of)

Positive = Annotated[float, Field(gt=0, le=1e9)]
Megawatts = Annotated[float, Field(ge=0, le=1e9)]
Signed = Annotated[float, Field(ge=-1e9, le=1e9)]
Fraction = Annotated[float, AfterValidator(_fraction)]
Count = Annotated[int, Field(ge=0, le=limits.UNITS)]
Day = Annotated[str, checked_by(lambda rule: day_in(rule, 2001))]
Year = Annotated[int, AfterValidator(_year)]
Years = Annotated[tuple[int, ...], BeforeValidator(whole_numbers, json_schema_input_type=int | str | list[int | str])]


def require_one_of(keys: Keys, *names: str) -> None:
    """Refuse a group that gives none of these keys, or several."""
    if sum(getattr(keys, name) is not None for name in names) != 1:
        raise ValueError(f"give exactly one of {', '.join(names)}. Set a key that came through extends to null.")
