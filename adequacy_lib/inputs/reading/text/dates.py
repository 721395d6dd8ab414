"""Dates, times of day and intervals as text. The order of day and month is decided for whole columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Ints, Shape, shapes, text
from adequacy_lib.inputs.reading.text.forms import FIRST_PASS, SECOND_PASS, Form, form_of, month_number
from adequacy_lib.inputs.reading.text.forms import spelt_form as spelt_form
from adequacy_lib.inputs.reading.text.zones import ABBREVIATIONS

DAY_S = 86_400
NONE = -(2**30)
# A leap year, so that 29 February survives until the dates are given their real year.
NO_YEAR = 1804
_HOURS = re.compile(r"\s*(?P<h>00?)\s*[-–]\s*00?\s*")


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


def full_years(years: Ints) -> Ints:
    """Give years of two digits their century, as strptime does."""
    return np.where((years >= 0) & (years < 100), years + np.where(years < 69, 2000, 1900), years)


def _orders(form: Form) -> list[str]:
    """Return the orders of day, month and year that a form could have."""
    if form["a"] == "0000":
        return ["ymd"]
    if form["a"][0] != "0":
        return ["mdy"]
    orders = ["dmy"]
    if form["b"][0] == "0":
        orders.append("mdy")
    if form["a"] == "00" and form["c"] == "00":
        orders.append("ymd")
    return orders


def _date_part(shape: Shape, form: Form, part: str) -> Ints:
    """Return one of a date's three parts: its digits, or a month's name, or else the year that is left out."""
    if digits := form[part].count("0"):
        start = form.found.start(part)
        return shape.number((start, start + digits))
    return np.full(len(shape.rows), month_number(form[part]) if form[part] else NO_YEAR)


def _days(shape: Shape, form: Form) -> dict[str, Ints]:
    """Return a shape's days under each order that it could have; under "" where it has only one."""
    if form["packed"]:
        packed = shape.number(form.found.span("packed"))
        return {"": day_numbers(packed // 10_000, packed // 100 % 100, packed % 100)}
    parts = [_date_part(shape, form, part) for part in "abc"]
    orders = _orders(form)
    days = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        days[order if len(orders) > 1 else ""] = day_numbers(full_years(year), month, day)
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
    named = np.zeros(len(cells), dtype=bool)
    for shape in shapes(cells):
        hours = _HOURS.fullmatch(shape.text) if hour_ranges else None
        form = Form(hours) if hours else form_of(shape.text)
        if not form:
            continue
        if form.has_date:
            _add_days(moments, plain, cells, shape, form)
        if form.has_time:
            seconds[shape.rows] = _seconds(shape, form)
        # A title's "from - to" below the table makes no column of intervals.
        moments.intervals |= bool(form.end or hours) and len(shape.rows) * 10 > len(cells)
        _add_clock(moments, named, shape, form)
    _tell_ends_from_offsets(moments, named)
    _refuse_half_converted(moments, plain)
    by_order = {order: np.maximum(days, plain) for order, days in moments.days_by_order.items()}
    moments.days_by_order = by_order or {"": plain}
    return moments


def _add_days(moments: Moments, plain: NDArray[np.int32], cells: Cells, shape: Shape, form: Form) -> None:
    """Enter a shape's days under each order that it could have; or in `plain`, if it has only one."""
    for order, days in _days(shape, form).items():
        if not order:
            plain[shape.rows] = days
            continue
        if order not in moments.days_by_order:
            moments.days_by_order[order] = np.full(len(cells), NONE, dtype=np.int32)
            moments.example = moments.example or text(cells[shape.rows[0]]).strip()
        moments.days_by_order[order][shape.rows] = days


def _add_clock(moments: Moments, named: Flags, shape: Shape, form: Form) -> None:
    """Enter a shape's offset, zone or pass. `named` marks the offsets that come from a zone's name."""
    mark = form.mark
    if form["sign"]:
        minutes = shape.number(form.found.span("oh")) * 60 + shape.number(form.found.span("om"))
        moments.offset_minutes[shape.rows] = minutes if form["sign"] == "+" else -minutes
    elif mark == "Z":
        moments.offset_minutes[shape.rows] = 0
    elif mark in SECOND_PASS:
        moments.second_pass[shape.rows] = True
    elif mark and mark not in FIRST_PASS:
        moments.zones.add(mark)
        # A name after an interval's end may be that of the clock after a change, so it fixes no offset.
        if mark in ABBREVIATIONS and (form["zone"] or mark == "UTC"):
            moments.offset_minutes[shape.rows] = ABBREVIATIONS[mark][0]
            named[shape.rows] = True


def _tell_ends_from_offsets(moments: Moments, named: Flags) -> None:
    """07:00-08:00 has the shape of a time and an offset, but no clock has so many offsets."""
    dashed = (moments.offset_minutes != NONE) & (moments.offset_minutes <= 0) & ~named
    if len(np.unique(moments.offset_minutes[dashed])) > 3:
        moments.offset_minutes[dashed] = NONE
        moments.intervals = True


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
    steps = np.diff(days)
    leaps = np.abs(steps) > 1
    if leaps.sum() < 3 or (steps > 0).all() or (steps < 0).all():
        return
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    day = (dates - months).astype(np.int64) + 1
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
    orders = _by_place_of_year(spans, could_be_mdy="mdy" in by_order)
    if "mdy" in valid and "ymd" not in orders and (valid["dmy"] | valid["mdy"]).sum() > 1.01 * most + 1:
        raise InputError(
            f"{moments.place} has some dates with the day first and some with the month first. "
            "Write them one way, or give `date_order` to leave the others out."
        )
    return orders


def _by_place_of_year(spans: dict[str, int], could_be_mdy: bool) -> set[str]:
    """Choose by the days spanned: with the year at the wrong end, each day is a year after the last."""
    year_last = {order: span for order, span in spans.items() if order != "ymd"}
    if "ymd" not in spans or not year_last:
        return set(spans)
    shortest = min(year_last.values())
    if spans["ymd"] < shortest:
        return {"ymd"}
    return set(spans) if spans["ymd"] == shortest and could_be_mdy else set(year_last)


def settle_orders(columns: Sequence[Moments], given: str | None) -> list[str]:
    """Return each column's date order. One that its own dates leave open follows the other files."""
    possible = [{given} if given and given in m.days_by_order else _possible_orders(m) for m in columns]
    shared = _shared_orders(possible)
    return [_one_order(moments, orders & shared or orders) for moments, orders in zip(columns, possible, strict=True)]


def _shared_orders(possible: list[set[str]]) -> set[str]:
    """Return the orders that some column settles; or else those that every unsettled column allows."""
    settled = {order for orders in possible if len(orders) == 1 for order in orders} - {""}
    unsettled = [orders for orders in possible if len(orders) > 1]
    if settled or not unsettled:
        return settled
    return set.intersection(*unsettled)


def _one_order(moments: Moments, orders: set[str]) -> str:
    """Return the first of the orders, which must all give the same days."""
    options = sorted(orders)
    days = moments.days_by_order[options[0]]
    if any(not np.array_equal(days, moments.days_by_order[order]) for order in options[1:]):
        raise InputError(
            f"{moments.place}: dates such as '{moments.example}' are ambiguous, as the day or the month may come "
            f"first. Give {' or '.join(f'`date_order: {order}`' for order in options)}."
        )
    return options[0]
