"""When outages start and end, from the text of their notices."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from adequacy_lib.inputs.reading.text.cells import as_cells, words
from adequacy_lib.inputs.reading.text.dates import DAY_S, NO_YEAR, NONE, read_moments, settle_orders
from adequacy_lib.inputs.reading.text.zones import named_zone, passes

NEVER_S = 2**40
"""The end of an outage with no return, in seconds since 1970."""
_NO_RETURN = re.compile(r"(n ?a|nan|nat|none|null|never|unknown|open|indefinite(ly)?|tb[acd]|until further notice)?")
_FAR_YEAR = re.compile(r"\b(9999|2999|3000)\b")
_ZONE = re.compile(r"\s*\(?([A-Za-z][A-Za-z_/]+)\)?$")
_SERIAL = re.compile(r"\d{5}([.,]\d+(e0)?)?")
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30)


def split_interval(cell: str) -> tuple[str, str]:
    """Return the two ends of a cell such as `01.11.2026 00:00 - 05.11.2026 06:00 (CET)`, each with the zone."""
    text, zone = _without_zone(cell)
    start, end = [*re.split(r"\s+(?:[-–—]|to)(?:\s+|$)", text, maxsplit=1), "?"][:2]
    return f"{start} {zone}".strip(), end and f"{end} {zone}".strip()


def _without_zone(cell: str) -> tuple[str, str]:
    """Return a cell without the name of a zone at its end, and that name."""
    found = _ZONE.search(cell)
    return (cell[: found.start()], found[1]) if found and named_zone(found[1]) else (cell, "")


def _plain(cell: str) -> str:
    """Write out a spreadsheet's number for a day."""
    if not _SERIAL.fullmatch(cell):
        return cell
    minutes = round(float(cell.replace(",", ".")) * 1440)
    return (_SPREADSHEET_DAY_0 + timedelta(minutes=minutes)).isoformat(" ").removesuffix(" 00:00:00")


def may_be_midnights(ends: Sequence[str]) -> bool:
    """Whether ends are a spreadsheet's numbers, of which some have a time of day and some are whole."""
    return len({":" in _plain(cell) for cell in ends if _SERIAL.fullmatch(cell)}) > 1


def read_spans(
    starts: Sequence[str], ends: Sequence[str], clock: str, date_order: str | None, place: str
) -> list[tuple[int | None, int | None]]:
    """Return each start and end in seconds since 1970, UTC; or None for one that is not a time.

    A bare date as an end is the last day out. In the hour that the clocks repeat, the longer outage is taken.
    """
    if not starts:
        return []
    is_open = [bool(_NO_RETURN.fullmatch(words(cell)) or _FAR_YEAR.search(cell)) for cell in ends]
    cells = [*starts, *("" if no_return else cell for cell, no_return in zip(ends, is_open, strict=True))]
    texts, zones = zip(*map(_without_zone, cells), strict=True)
    moments = read_moments(as_cells([_plain(text) for text in texts]), place)
    days = moments.days_by_order[settle_orders([moments], date_order)[0]].astype(np.int64)
    is_end = np.arange(len(cells)) >= len(starts)
    seconds = np.where(moments.seconds == NONE, DAY_S * is_end, moments.seconds)
    valid = (days > (NO_YEAR + 1 - 1970) * 365) & (seconds <= DAY_S)
    wall_s = days * DAY_S + seconds
    utc_s = wall_s - 60 * moments.offset_minutes.astype(np.int64)
    clocks = np.array([named_zone(name)[0] if name else clock for name in zones])
    for name in set(clocks):
        if (own := valid & (clocks == name) & (moments.offset_minutes == NONE)).any():
            found = passes(wall_s[own], name)
            utc_s[own] = np.where(is_end[own], found.last_s, found.first_s)
    read = [int(moment) if is_valid else None for moment, is_valid in zip(utc_s, valid, strict=True)]
    return [(read[k], NEVER_S if is_open[k] else read[len(starts) + k]) for k in range(len(starts))]
