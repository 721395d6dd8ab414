"""Dates, times of day and intervals as text. The order of day and month is decided for whole columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Ints, Shape, fold, shapes, text
from adequacy_lib.inputs.reading.text.zones import ABBREVIATIONS, named_zone

DAY_S = 86_400
NONE = -(2**30)
# A leap year, so that 29 February survives until the dates are given their real year.
NO_YEAR = 1804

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
_HOURS = re.compile(r"\s*(?P<h>00?)\s*[-–]\s*00?\s*")
# What publishers put after the second pass through the hour that the clocks repeat, and after the first.
_SECOND_PASS, _FIRST_PASS = ("DST", "*", "B", "X"), ("A",)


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


def _single(shape: str, start: int, stop: int) -> Form | None:
    for pattern in _STAMPS:
        if found := pattern.fullmatch(shape, start, stop):
            form = Form(found)
            names = [form[part] for part in "ab" if form[part][:1].isalpha()]
            mark = form["zone"].upper()
            if len(names) > 1 or not all(map(month_number, names)):
                continue
            if form["a"] and not form["c"] and "0000" in (form["a"], form["b"]):
                continue
            if not mark or mark in (*_SECOND_PASS, *_FIRST_PASS, "Z") or named_zone(mark):
                return form
    return None


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """Return the form of a shape that is a date, a time, both, or an interval."""
    if "0" not in shape or len(shape) > 80:
        return None
    if form := _single(shape, 0, len(shape)):
        return form
    for between in _BETWEEN.finditer(shape):
        first = _single(shape, 0, between.start())
        if first and first.has_time and (last := _single(shape, between.end(), len(shape))) and last.has_time:
            return Form(first.found, last)
    return None


@dataclass
class Moments:
    """A column of stamps in parts, each `NONE` where a cell lacks it."""

    place: str
    example: str
    days_by_order: dict[str, NDArray[np.int32]]
    seconds: NDArray[np.int32]
    offset_minutes: NDArray[np.int32]
    second_pass: Flags
    zones: set[str]
    intervals: bool = False


def moments_of(place: str, days: Ints, seconds: Ints | int = NONE, offset_minutes: int = NONE) -> Moments:
    """Return stamps whose days are known, with any seconds and offset."""
    seconds_, offsets = (np.broadcast_to(part, days.shape).astype(np.int32) for part in (seconds, offset_minutes))
    return Moments(place, "", {"": days.astype(np.int32)}, seconds_, offsets, np.zeros(len(days), dtype=bool), set())


def day_numbers(year: Ints, month: Ints, day: Ints) -> Ints:
    """Return days since 1970, or `NONE` where there is no such date."""
    valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1800) * 12 + month - 1, 0)
    firsts = np.arange("1800-01", "2201-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
    days = firsts[months] + day - 1
    return np.where(valid & (days < firsts[months + 1]), days, NONE)


def _days(shape: Shape, form: Form) -> dict[str, Ints]:
    """Return a shape's days under each order that it could have; under "" where it has only one."""
    if form["packed"]:
        packed = shape.number(form.found.span("packed"))
        return {"": day_numbers(packed // 10_000, packed // 100 % 100, packed % 100)}
    parts = []
    for part in "abc":
        start, digits = form.found.start(part), form[part].count("0")
        fixed = month_number(form[part]) if form[part] else NO_YEAR
        parts.append(shape.number((start, start + digits)) if digits else np.full(len(shape.rows), fixed))
    short_year = form["c"] == "00" and form["a"] == "00"
    if form["a"] == "0000":
        orders = ["ymd"]
    elif form["a"][0] != "0":
        orders = ["mdy"]
    else:
        orders = ["dmy", *(["mdy"] if form["b"][0] == "0" else []), *(["ymd"] if short_year else [])]
    days = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
        days[order if len(orders) > 1 else ""] = day_numbers(year, month, day)
    return days


def _seconds(shape: Shape, form: Form) -> Ints:
    hour, minute, second = (shape.number(form.found.span(part)) if form[part] else np.int64(0) for part in "hms")
    if form["half"]:
        hour = np.where(hour > 12, hour, hour % 12 + (12 if form["half"] in "pP" else 0))
    return np.where((hour <= 25) & (minute < 60) & (second <= 60), hour * 3600 + minute * 60 + second, -NONE)


def read_moments(cells: Cells, place: str, *, hour_ranges: bool = False) -> Moments:
    """Split a column into dates, times and offsets. With `hour_ranges`, 01-02 is an hour and not a date."""
    seconds, offsets, plain = (np.full(len(cells), NONE, dtype=np.int32) for _ in range(3))
    moments = Moments(place, "", {}, seconds, offsets, np.zeros(len(cells), dtype=bool), set())
    by_order, named = moments.days_by_order, np.zeros(len(cells), dtype=bool)
    for shape in shapes(cells):
        hours = _HOURS.fullmatch(shape.text) if hour_ranges else None
        if not (form := Form(hours) if hours else form_of(shape.text)):
            continue
        for order, days in _days(shape, form).items() if form.has_date else ():
            if order and order not in by_order:
                by_order[order] = np.full(len(cells), NONE, dtype=np.int32)
                moments.example = moments.example or text(cells[shape.rows[0]]).strip()
            (by_order[order] if order else plain)[shape.rows] = days
        if form.has_time:
            seconds[shape.rows] = _seconds(shape, form)
        # A title's "from - to" below the table makes no column of intervals.
        moments.intervals |= bool(form.end or hours) and len(shape.rows) * 10 > len(cells)
        mark = (form["zone"] or form["pass"] or (form.end["zone"] if form.end else "")).upper()
        if form["sign"]:
            minutes = shape.number(form.found.span("oh")) * 60 + shape.number(form.found.span("om"))
            offsets[shape.rows] = minutes if form["sign"] == "+" else -minutes
        elif mark == "Z":
            offsets[shape.rows] = 0
        elif mark in _SECOND_PASS:
            moments.second_pass[shape.rows] = True
        elif mark and mark not in _FIRST_PASS:
            moments.zones.add(mark)
            # A name after an interval's end may be that of the clock after a change, so it fixes no offset.
            if mark in ABBREVIATIONS and (form["zone"] or mark == "UTC"):
                offsets[shape.rows], named[shape.rows] = ABBREVIATIONS[mark][0], True
    _tell_ends_from_offsets(moments, named)
    if by_order:
        _refuse_half_converted(moments, plain)
        moments.days_by_order = {order: np.maximum(days, plain) for order, days in by_order.items()}
    else:
        moments.days_by_order = {"": plain}
    return moments


def _tell_ends_from_offsets(moments: Moments, named: Flags) -> None:
    """07:00-08:00 has the shape of a time and an offset, but no clock has so many offsets."""
    dashed = (moments.offset_minutes != NONE) & (moments.offset_minutes <= 0) & ~named
    if len(np.unique(moments.offset_minutes[dashed])) > 3:
        moments.offset_minutes[dashed], moments.intervals = NONE, True


def _refuse_half_converted(moments: Moments, plain: NDArray[np.int32]) -> None:
    """A spreadsheet of another country swaps day and month where it can, and leaves the other dates as text."""
    by_order = moments.days_by_order
    if "mdy" not in by_order or ((by_order["dmy"] != NONE) & (by_order["mdy"] != NONE)).any():
        return
    stored = np.unique(plain[plain != NONE]).astype("datetime64[D]")
    if len(stored) < 2 or (stored - stored.astype("datetime64[M]")).astype(int).max() >= 12:
        return
    days = np.maximum.reduce([plain, by_order["dmy"], by_order["mdy"]])
    steps = np.diff(days[days != NONE])
    if (steps > 0).any() and (steps < 0).any():
        raise InputError(
            f"{moments.place} mixes text such as '{moments.example}' with dates whose day and month a spreadsheet "
            "seems to have swapped. Use the file as it was downloaded."
        )


def refuse_swapped(days: Ints, place: str) -> None:
    """Refuse rows that leap about the calendar, and would run in order with day and month exchanged."""
    days = days[np.append(True, np.diff(days) != 0)]
    steps, dates = np.diff(days), days.astype("datetime64[D]")
    if (leaps := np.abs(steps) > 1).sum() < 3 or (steps > 0).all() or (steps < 0).all():
        return
    months = dates.astype("datetime64[M]")
    (year, month), day = np.divmod(months.astype(np.int64), 12), (dates - months).astype(np.int64) + 1
    exchanged = np.where(day <= 12, day_numbers(year + 1970, day, month + 1), days)
    if (np.abs(np.diff(exchanged)) > 1).sum() <= leaps.sum() / 3:
        k = int((leaps & (np.abs(np.diff(exchanged)) == 1)).argmax())
        raise InputError(
            f"{place}: {dates[k]} is followed by {dates[k + 1]}. A spreadsheet seems to have swapped the day and the "
            "month on days 1 to 12. Use the file as it was downloaded, or import its dates as text."
        )


def _possible_orders(moments: Moments) -> set[str]:
    by_order = moments.days_by_order
    valid = {order: days != NONE for order, days in by_order.items()}
    most = max(int(flags.sum()) for flags in valid.values())
    if not most:
        return {next(iter(by_order))}
    spans = {order: int(np.ptp(by_order[order][flags])) for order, flags in valid.items() if flags.sum() == most}
    # Read with the year at the wrong end, each day is a year after the last.
    if "ymd" in spans and len(spans) > 1:
        year_first = spans.pop("ymd")
        if year_first < min(spans.values()):
            return {"ymd"}
        if year_first == min(spans.values()) and "mdy" in by_order:
            spans["ymd"] = year_first
    if "mdy" in valid and "ymd" not in spans and (valid["dmy"] | valid["mdy"]).sum() > 1.01 * most + 1:
        raise InputError(
            f"{moments.place} has some dates with the day first and some with the month first. "
            "Write them one way, or give `date_order` to leave the others out."
        )
    return set(spans)


def settle_orders(columns: Sequence[Moments], given: str | None) -> list[str]:
    """Return each column's date order. One that its own dates leave open follows the other files."""
    possible = [{given} if given in m.days_by_order else _possible_orders(m) for m in columns]
    settled = {order for orders in possible if len(orders) == 1 for order in orders if order}
    if not settled and len(columns) > 1 and (open_orders := [orders for orders in possible if len(orders) > 1]):
        settled = {order for order in open_orders[0] if order and all(order in orders for orders in open_orders)}
    chosen = []
    for moments, orders in zip(columns, possible, strict=True):
        options = sorted(str(order) for order in (orders & settled or orders))
        first = moments.days_by_order[options[0]]
        if any(not np.array_equal(first, moments.days_by_order[order]) for order in options[1:]):
            raise InputError(
                f"{moments.place}: dates such as '{moments.example}' are ambiguous, as the day or the month may come "
                f"first. Give {' or '.join(f'`date_order: {order}`' for order in options)}."
            )
        chosen.append(options[0])
    return chosen
