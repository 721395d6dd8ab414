"""The unit in a column's heading, by one rule for every kind of table.

A unit counts wherever it stands as a word, or is joined to one as in `LoadMWh`. One in brackets counts before any
other, and then the last. A single letter may be a zone or a site, so it counts only in brackets or at the end.
"""

import html
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from adequacy_lib.inputs.reading.text.cells import words
from adequacy_lib.inputs.scenario.keys.source import PER_CENT, TENTHS

Spellings = Mapping[str, str]
"""Each unit's name, with a pattern for the ways in which it is written."""

_PREFIXES = {"": "", "k": "(?:k|kilo[ -]?|к)", "M": "(?:m|mega[ -]?|м)", "G": "(?:g|giga[ -]?|г)", "万k": "万k"}
_WATT, _HOUR = "(?:watts?|w|вт)", r"(?:[·*-]?[hч]|[ -]?h(?:ou)?rs?|stunden?)"
# Electrical, alternating, direct or peak, as in MWe and kWp.
_SORT = "(?:el?|ac|dc|p)?"
POWER = {f"{name}W": rf"{prefix}{_WATT}(?:{_SORT}|h ?/ ?h)" for name, prefix in _PREFIXES.items()}
POWER["W"] = rf"{_WATT}(?: ?[ad]c|p|h ?/ ?h)?"  # "we" is a word
ENERGY = {f"{name}Wh": f"{prefix}{_WATT}{_HOUR}" for name, prefix in (_PREFIXES | {"T": "(?:t|tera[ -]?)"}).items()}
SHARE = {PER_CENT: "%|per ?cent(?:age)?|pct", "fraction": r"fraction|p\.? ?u"}
DURATION = {
    "minutes": "min(?:ute)?s?",
    "hours": "h(?:ou)?rs?|h|std|stunden|heures|horas|ore",
    "days": "days?|d|tagen?|jours|j|d[ií]as|giorni|dagen|dagar",
    "weeks": "w(?:ee)?ks?|wochen|semaines|semanas",
}
_DEGREES = r"(?:°|deg(?:ree)?s?\.?|gra(?:d|den)) ?"
DEGREES = {
    "celsius": rf"celsius|centigrade|(?:{_DEGREES})?c",
    "fahrenheit": rf"fahrenheit|(?:{_DEGREES})?f",
    "kelvin": rf"kelvins?|(?:{_DEGREES})?k",
    TENTHS: rf"(?:0[.,]1|1/10|tenths?(?: of)?(?: a)?|zehntel) ?(?:{_DEGREES}(?:celsius|c)?|celsius|c)|tenths|"
    rf"(?:{_DEGREES})?c ?[x×*] ?10",
}
HOURS_IN = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}

STATUS = re.compile(
    r"\b(status|statut|stato|estado|etat|situacao)|status\b|zustand|cancel|^(is )?in (service|operation|betrieb)$|"
    r"^(is )?(operating|operational|active|enabled|included?|retired|closed|mothballed)$"
)
"""The headings, as words, of a column that says which rows hold."""

_JOINS = [
    r"(?<=[^\W\d_])(?<!万)(?=kWh?(?![a-z]{3}))",  # LoadkWh
    r"(?<=[a-z])(?<![^a-zA-Z][km])(?<!^[km])(?=[A-Z])",  # LoadMWh and TempF, but not the k of kW
    r"(?<=[kMG]W)(?=[A-Z][a-z])|(?<=[kMG]Wh)(?=[A-Z])",  # MWhTotal
    r"(?i)(?<=[a-z]{4})(?<!kilo|mega|giga)(?=(?:[kmg]wh?|(?:kilo|mega)watts?)(?![a-z]))",  # LOADMW, but not BHKW
    r"(?i)(?:(?<=temp)|(?<=tmp))(?=[cf]$)",  # tmpf
    r"(?<=[^\x00-ԯ])(?<!万)(?=[a-zA-Z%])|(?<=\w)(?=万kW|%)",  # scripts with no spaces
]
_RATING = re.compile(r"(?i)(?<![a-z\d])\d+ ?([kMG]W|%)")
_BRACKETS = re.compile(r"[(\[][^)\]]*")


@lru_cache(maxsize=4096)
def _spaced(heading: str) -> str:
    """Part the words of a heading, and take out a rating, as in `2 MW turbine`."""
    heading = unicodedata.normalize("NFKC", html.unescape(heading).replace("º", "°")).replace("_", " ")
    for join in _JOINS:
        heading = re.sub(join, " ", heading)
    return _RATING.sub(" ", heading).strip()


class _Mention(NamedTuple):
    """A unit in a heading. The fields are in the order by which one counts before another."""

    sure: bool
    bracketed: bool
    end: int
    length: int
    unit: str


def _find(spaced: str, units: Spellings) -> _Mention | None:
    brackets = [found.span() for found in _BRACKETS.finditer(spaced)]
    mentions = []
    for name, pattern in units.items():
        # What stands before a stroke is a rate of something else, such as MW/min.
        for found in re.finditer(rf"(?<![^\W\d])(?:{pattern})(?![^\W_]|\s?/\s?(?!h\b)\w)", spaced, re.IGNORECASE):
            is_letter = len(found[0]) == 1 and found[0].isalpha()
            if not is_letter or _stands_as_unit(found):
                bracketed = any(start < found.start() < end for start, end in brackets)
                # Outside brackets, W or WH is as likely to be the west, or the winter.
                sure = bracketed or name not in ("W", "Wh") or "watt" in found[0].lower()
                mentions.append(_Mention(sure, bracketed, found.end(), len(found[0]), name))
    return max(mentions, default=None)


def _stands_as_unit(letter: re.Match[str]) -> bool:
    """Whether a letter closes a bracket or the heading, and is neither its start nor the end of a code such as 12W."""
    before, after = letter.string[: letter.start()], letter.string[letter.end() :]
    return bool(before) and not before[-1].isdigit() and bool(re.match(r"\s*[)\]]|\W*$", after))


def unit_in(heading: str, units: Spellings, surely: bool = False) -> str | None:
    """Return the one of `units` that a heading states, if any. `surely` passes over a W that may be a name."""
    found = _find(_spaced(heading), units)
    return found.unit if found and (found.sure or not surely) else None


def bare_name(heading: str, units: Spellings) -> str:
    """Return a heading as lower-case words, less any of `units`: `MTTR in days` is `mttr`."""
    spaced = _spaced(heading)
    if not (found := _find(spaced, units)):
        return words(heading)
    return re.sub(r" in$", "", words(f"{spaced[: found.end - found.length]} {spaced[found.end :]}"))
