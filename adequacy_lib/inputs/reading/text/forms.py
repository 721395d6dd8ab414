"""The ways in which a date, a time of day or an interval is written, as patterns for a cell's shape."""

import re
from dataclasses import dataclass
from functools import lru_cache

from adequacy_lib.inputs.reading.text.cells import fold
from adequacy_lib.inputs.reading.text.zones import named_zone

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_WEEKDAY = r"(?:[^\W0_]{2,10}\.?,?\s+)??"
_PART = r"(?:0000|00?(?:st|nd|rd|th|er)?|[^\W0_]{3,10})"
_GAP = r"(?:\s?[-/.,_年月년월]\s?|\.?\s+(?:de\s|of\s)?|(?<=0)(?=[a-z]{3})|(?<=[a-z]{3})(?=0))"
_DATE = (
    rf"{_WEEKDAY}(?:(?P<packed>0{{8}})|(?P<a>{_PART}){_GAP}(?P<b>{_PART})"
    rf"(?:{_GAP}(?P<c>0000|00?(?![:0]|\s?[ap]\.?m)))?(?!0)[.日일]?)"
)
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m\b\.?)?"
_TIME = rf"(?P<h>00?)(?P<pass>[ab](?=:))?(?:(?:[:h.時]|(?<=00))(?P<m>00)(?:[:.]?(?P<s>00)(?:[.,]0+)?)?|[h時])?{_HALF}"
_CLOCK = rf"(?P<h>00?)(?P<pass>[ab](?=:))?(?=[:h時]|\s*[ap]\.?m)(?:[:h時](?P<m>00)?(?::(?P<s>00)(?:[.,]0+)?)?)?{_HALF}"
_TAIL = (
    r"\s*(?:uhr\s*)?(?:(?:utc|gmt)?(?P<sign>[-+−])(?P<oh>00?)(?::?(?P<om>00))?)?"
    r"\s*[(\[]?(?P<zone>[a-z*][a-z_/]*)?[)\]]?\s*"
)
_STAMPS = [
    re.compile(rf"[\s']*{pattern}", re.IGNORECASE)
    for pattern in (
        rf"{_DATE}(?:(?:[\s,t_:]+(?:at\s|klo\s|-\s)?|(?<=0{{8}})){_TIME}{_TAIL}|\s*)",
        rf"{_CLOCK}{_TAIL}",
        rf"{_CLOCK},?\s+{_DATE}\s*",
        rf"{_WEEKDAY}(?P<a>[a-z]{{3}})\s+(?P<b>00?)\s{_CLOCK}{_TAIL}(?P<c>0000)\s*",
    )
]
_BETWEEN = re.compile(r"\s+(?:to|bis)\s+|\s*[-–—~〜～/]\s*")
# What publishers put after the second pass through the hour that the clocks repeat, and after the first.
SECOND_PASS = ("DST", "*", "B", "X")
FIRST_PASS = ("A",)


def spelt_form(heading: str) -> str | None:
    """Return the format for strptime of a column of digits that is headed by its own form, such as DDMMYYYY."""
    parts = re.findall(r"y{4}|yy|mm|ddd|dd", fold(heading))
    letters = sorted(part[0] for part in parts)
    if "".join(parts) != fold(heading) or letters != (["d", "y"] if "ddd" in parts else ["d", "m", "y"]):
        return None
    return "".join({"yyyy": "%Y", "yy": "%y", "mm": "%m", "dd": "%d", "ddd": "%j"}[part] for part in parts)


def month_number(word: str) -> int:
    """Return the month that a name or its first letters stand for in a Western European language, or 0."""
    start = fold(word).rstrip(".")
    found = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(start) for name in names.split())]
    return found[0] if len(found) == 1 and len(start) >= 3 else 0


@dataclass(frozen=True)
class Form:
    """Where the parts of a stamp stand in a shape. An interval also has the form of its end."""

    found: re.Match[str]
    end: "Form | None" = None

    def __getitem__(self, part: str) -> str:
        return self.found.groupdict().get(part) or ""

    @property
    def has_date(self) -> bool:
        return bool(self["packed"] or self["a"])

    @property
    def has_time(self) -> bool:
        return bool(self["h"])

    @property
    def mark(self) -> str:
        """The zone's name, or the mark of a pass through the hour that the clocks repeat."""
        after_end = self.end["zone"] if self.end else ""
        return (self["zone"] or self["pass"] or after_end).upper()


def _single(shape: str, start: int, stop: int) -> Form | None:
    for pattern in _STAMPS:
        found = pattern.fullmatch(shape, start, stop)
        if found and _makes_sense(Form(found)):
            return Form(found)
    return None


def _makes_sense(form: Form) -> bool:
    """Whether a match's words are a month and a zone, and its date is more than a year and a month."""
    names = [form[part] for part in "ab" if form[part][:1].isalpha()]
    if len(names) > 1 or not all(map(month_number, names)):
        return False
    if form["a"] and not form["c"] and "0000" in (form["a"], form["b"]):
        return False
    mark = form["zone"].upper()
    return mark in ("", *SECOND_PASS, *FIRST_PASS, "Z") or bool(named_zone(mark))


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """Return the form of a shape that is a date, a time, both, or an interval."""
    if "0" not in shape or len(shape) > 80:
        return None
    if form := _single(shape, 0, len(shape)):
        return form
    for between in _BETWEEN.finditer(shape):
        first = _single(shape, 0, between.start())
        if not first or not first.has_time:
            continue
        last = _single(shape, between.end(), len(shape))
        if last and last.has_time:
            return Form(first.found, last)
    return None
