"""Time zones: the ones that files name, and the way from a wall clock to UTC."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Flags, Ints, words
from adequacy_lib.inputs.scenario.keys.source import iana_names, offset_name, zone, zone_name

# A region, its standard offset in minutes, and its names: standard time, summer time, then whichever prevails.
_REGIONS = (
    ("Europe/London", 0, "GMT BST"),
    ("Europe/Lisbon", 0, "WET WEST"),
    ("Europe/Brussels", 60, "CET CEST"),
    ("Europe/Berlin", 60, "MEZ MESZ"),
    ("Europe/Helsinki", 120, "EET EEST"),
    ("America/St_Johns", -210, "NST NDT"),
    ("America/Halifax", -240, "AST ADT"),
    ("America/New_York", -300, "EST EDT EPT ET Eastern"),
    ("America/Chicago", -360, "CST CDT CPT CT Central"),
    ("America/Denver", -420, "MST MDT MPT MT Mountain"),
    ("America/Los_Angeles", -480, "PST PDT PPT PT Pacific"),
    ("America/Anchorage", -540, "AKST AKDT"),
    ("Australia/Sydney", 600, "AEST AEDT AET"),
    ("Australia/Adelaide", 570, "ACST ACDT"),
    ("Pacific/Auckland", 720, "NZST NZDT NZT"),
)
_FIXED = {"UTC": 0, "JST": 540, "KST": 540, "AWST": 480, "SGT": 480, "HKT": 480, "SAST": 120, "MSK": 180, "HST": -600}
ABBREVIATIONS: dict[str, tuple[int, str | None]] = {name: (minutes, None) for name, minutes in _FIXED.items()}
"""Each name's offset in minutes, and for a standard time the region that may also use it in summer."""
_PREVAILING: dict[str, str] = {}
for _region, _minutes, _names in _REGIONS:
    _standard, _summer, *_others = _names.upper().split()
    ABBREVIATIONS |= {_standard: (_minutes, _region), _summer: (_minutes + 60, None)}
    _PREVAILING |= dict.fromkeys([*_others, f"{_standard}/{_summer}", f"{_summer}/{_standard}"], _region)

_OFFSET = r"(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?"
_MENTION = re.compile(rf"{_OFFSET}|\b[A-Z][A-Za-z_]+(?:/[A-Z][A-Za-z_]+)+|(?<![A-Za-z])[A-Z]{{3,4}}(?![A-Za-z])")
_SPELT_OUT = (
    (r"\b([CEW])(?:entral|astern|estern) Europe(?:an)?(?: Standard)? Time", r"\1ET"),
    (r"\bAustralian ([CEW])\w+ (?:(S)tandard|(D)aylight) Time", r"A\1\2\3T"),
    (r"\bAustralian Eastern Time", "AET"),
    (r"\b(E|C|M|P)(?:astern|entral|ountain|acific) Standard Time", r"\1ST"),
    (r"\b(E|C|M|P)(?:astern|entral|ountain|acific) (?:Prevailing )?Time", r"\1PT"),
    (r"(?:(?:UTC|GMT) offset|(?<=time zone)|(?<=timezone))[:=, ]+\+?(?=\d)", " UTC+"),
    (r"(?:(?:UTC|GMT) offset|(?<=time zone)|(?<=timezone))[:=, ]+-(?=\d)", " UTC-"),
    (r"(?<![a-z])(UTC|GMT)", r"\1"),
)


def named_zone(name: str) -> tuple[str, ...]:
    """Return the zones that a name may stand for, the likeliest first, or none where it is not a zone's."""
    name = name.strip().upper()
    if name in _PREVAILING:
        return (_PREVAILING[name],)
    if name in ABBREVIATIONS:
        minutes, region = ABBREVIATIONS[name]
        fixed = offset_name(minutes) if minutes else "UTC"
        # In continental Europe, the standard time's name is commonly used for the local clock all year.
        return (fixed,) if not region else (region, fixed) if name[-2:] in ("ET", "EZ") else (fixed, region)
    if re.fullmatch(rf"{_OFFSET}|[-+]\d\d:\d\d", name) or ("/" in name and name.lower() in iana_names()):
        try:
            return (zone_name(name),)
        except InputError:
            return ()
    return ()


def _mentions(line: str) -> list[tuple[str, ...]]:
    for pattern, short in _SPELT_OUT:
        line = re.sub(pattern, lambda found: found.expand(short).upper(), line, flags=re.IGNORECASE)  # noqa: B023
    return [zones for name in _MENTION.findall(line) if (zones := named_zone(name))]


def header_zone(header: str) -> tuple[str, ...]:
    """Return the zones that a time column's name may state."""
    if mentions := _mentions(header):
        return mentions[0]
    *others, last = words(header).replace("cet cest", "cet/cest").split() or [""]
    # Short and ordinary words count only at the end: "Date et heure" is not in Eastern Time.
    stated = [zones for word in (*(w for w in others if 2 < len(w) < 5), last) if (zones := named_zone(word))]
    return stated[0] if stated else ("UTC",) if last.endswith(("utc", "gmt")) else ()


def comment_zones(lines: list[str], column: str) -> set[tuple[str, ...]]:
    """Return what the lines above a table say of a column's zone, or else of times in general."""
    about_column = re.compile(rf"(?<!\w){re.escape(column)}\W+(?:(?:is|in|are)\W+)*([^,;]*)", re.IGNORECASE)
    for line in lines:
        for found in about_column.finditer(line):
            if not re.search(r"\d:\d\d:|^\d", found[1]) and (mentions := _mentions(found[1])):
                return {mentions[0]}
    stated = set()
    for line in lines:
        about_time = re.search(r"(?i)time|\btz\b|hour|stamp|offset|zeit|heure|hora|\d:\d\d - ", line)
        # The zone of the moment at which the file was made says nothing of its rows.
        if not re.search(r"(?i)\b(creat|generated|updat|publish|export|download|run\b|as of).*\d:\d\d", line):
            stated |= {zones for zones in _mentions(line) if about_time or zones == ("UTC",)}
    return stated


def _offset_s(name: str, utc_s: int) -> int:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=utc_s)
    return int((moment.astimezone(zone(name)).utcoffset() or timedelta()).total_seconds())


_SPAN_S, _PROBE_S = 2**25, 2**20


@cache
def _changes_in(name: str, span: int) -> list[int]:
    """Return the instants at which a zone's offset changes in a span of about a year."""
    changes = []
    for start in range(span * _SPAN_S, (span + 1) * _SPAN_S, _PROBE_S):
        before = _offset_s(name, start)
        if _offset_s(name, start + _PROBE_S) != before:
            seconds = range(start, start + _PROBE_S + 1)
            changes.append(start + bisect_left(seconds, True, key=lambda at: _offset_s(name, at) != before))
    return changes


@dataclass(frozen=True)
class Passes:
    """The first and the last instant at which a clock shows each time. It never shows the `skipped` ones."""

    first_s: Ints
    last_s: Ints
    skipped: Flags


def passes(wall_s: Ints, name: str) -> Passes:
    """Put wall-clock times, in seconds since 1970, on UTC."""
    first, last = (int(wall_s.min()) - 86_400) // _SPAN_S, (int(wall_s.max()) + 86_400) // _SPAN_S
    changes = [change for span in range(first, last + 1) for change in _changes_in(name, span)]
    offsets = np.array([_offset_s(name, at) for at in (first * _SPAN_S, *changes)])
    at = np.array(changes, dtype=np.int64)
    before = wall_s - offsets[np.searchsorted(at + np.maximum(offsets[:-1], offsets[1:]), wall_s, "right")]
    after = wall_s - offsets[np.searchsorted(at + np.minimum(offsets[:-1], offsets[1:]), wall_s, "right")]
    return Passes(before, np.maximum(before, after), after < before)
