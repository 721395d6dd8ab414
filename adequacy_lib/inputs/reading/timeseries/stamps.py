"""From the cells of a table's time columns to days, and times or periods of the day."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Ints, as_cells, commonest, fold, shapes, text, words
from adequacy_lib.inputs.reading.text.dates import (
    DAY_S,
    NO_YEAR,
    NONE,
    Moments,
    day_numbers,
    full_years,
    moments_of,
    read_moments,
)
from adequacy_lib.inputs.reading.text.forms import month_number, spelt_form
from adequacy_lib.inputs.reading.text.numbers import is_number, read_numbers
from adequacy_lib.inputs.reading.text.zones import ABBREVIATIONS, named_zone
from adequacy_lib.inputs.reading.timeseries.columns import Columns
from adequacy_lib.inputs.reading.timeseries.undated import from_start
from adequacy_lib.inputs.scenario.keys.source import Source, zone_name

_COUNT = re.compile(r"[a-z_ ]*(0{1,4})(?:\.0+)?\s*(?:h|a|(dst|[*bx]))?\s*", re.IGNORECASE)
SPREADSHEET_1970 = 25_569
DEFAULT_YEAR = 2018
"""The calendar on which dates with no year are laid, unless another is asked for."""


@dataclass(frozen=True)
class Stamps:
    """A stamp for each value of a table. Where the day is divided by number, `periods` replaces the seconds."""

    moments: Moments
    periods: Ints | None = None
    period_minutes: int | None = None
    by_hour: bool = False


def _counts(cells: Cells) -> tuple[Ints, Flags]:
    """Read whole numbers, as in 7 or HE07, and which of them are marked as a repeated hour."""
    counts, marked = np.full(len(cells), NONE), np.zeros(len(cells), dtype=bool)
    for shape in shapes(cells):
        if found := _COUNT.fullmatch(shape.text):
            counts[shape.rows], marked[shape.rows] = shape.number(found.span(1)), bool(found[2])
        elif is_number(shape.text):
            numbers = read_numbers(np.strings.replace(cells[shape.rows], b",", b"."), "", ".").values
            counts[shape.rows] = np.where((numbers % 1 == 0) & (numbers >= 0) & (numbers < 1e4), numbers, NONE)
        elif month := month_number(shape.text):
            counts[shape.rows] = month
    return counts, marked


def _numeric_dates(cells: Cells, place: str, heading: str) -> Moments:
    """Read 2024013117, or else seconds or milliseconds since 1970, or a spreadsheet's days since 1900."""
    form = spelt_form(heading)
    if form not in (None, "%Y%m%d"):
        digits = pd.Series(list(map(text, cells))).str.strip().str.replace(r"\.0+$", "", regex=True)
        dates = pd.to_datetime(digits.str.zfill(len(fold(heading))), format=form, errors="coerce")
        return moments_of(place, np.where(dates.isna(), NONE, dates.to_numpy("datetime64[D]").astype(np.int64)))
    packed = read_moments(cells, place)
    # The longest records start before any date that is read.
    if all((days != NONE).mean() > 0.5 for days in packed.days_by_order.values()):
        return packed
    numbers = read_numbers(np.strings.replace(cells, b",", b"."), place, ".").values
    size = np.nanmedian(numbers) if np.isfinite(numbers).any() else 0
    if 1e7 < size < 1e8:  # 20240131, saved as a decimal
        whole = np.where(np.abs(numbers) < 1e8, numbers, 0).astype(np.int64)
        return moments_of(place, day_numbers(whole // 10_000, whole // 100 % 100, whole % 100))
    if size > 1e11:
        since_1970, offset = numbers / 1000, 0
    elif size > 1e8:
        since_1970, offset = numbers, 0
    else:
        since_1970, offset = (numbers - SPREADSHEET_1970) * DAY_S, NONE
    valid = np.abs(since_1970) < 5e9
    days, seconds = np.divmod(np.where(valid, since_1970, 0).round().astype(np.int64), DAY_S)
    return moments_of(place, np.where(valid, days, NONE), seconds, offset)


def in_year(days: Ints, years: Ints) -> Ints:
    """Move days to the same dates of other years; 29 February may have none."""
    dates = np.where(days == NONE, 0, days).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    moved = day_numbers(years, months.astype(np.int64) % 12 + 1, (dates - months).astype(np.int64) + 1)
    return np.where(days == NONE, NONE, moved)


def years_of(days: Ints) -> Ints:
    """Return the year of each day since 1970."""
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _filled_down(cells: Cells) -> Cells:
    """Where most rows leave their date blank, give each the one above."""
    blank = np.strings.strip(cells) == b""
    return cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))] if blank.mean() > 0.75 else cells


def _dates(table: Table, roles: dict[str, int], rows: Ints) -> Moments:
    def count(role: str) -> Ints:
        return _counts(_filled_down(table.cells(roles[role]))[rows])[0]

    years = count("year") if "year" in roles else np.full(len(rows), NO_YEAR)
    years = full_years(years)
    if "yearday" in roles:
        first = 0 if (count("yearday") == 0).any() else 1
        days = day_numbers(years, *np.ones((2, len(rows)), dtype=np.int64)) + count("yearday") - first
        return moments_of(table.place(roles["yearday"]), np.where(years_of(days) == years, days, NONE))
    if "date" not in roles:
        return moments_of(table.place(roles["day"]), day_numbers(years, count("month"), count("day")))
    place = table.place(roles["date"])
    cells = table.cells(roles["date"])
    if {"time", "hour", "period"} & set(roles):
        cells = _filled_down(cells)
    if table.kinds[roles["date"]] == "number":
        moments = _numeric_dates(cells[rows], place, table.names[roles["date"]])
    else:
        moments = read_moments(cells[rows], place)
    if "year" in roles:
        for days in moments.days_by_order.values():
            yearless = years_of(days.astype(np.int64)) == NO_YEAR
            days[yearless] = in_year(days[yearless].astype(np.int64), years[yearless])
    return moments


def _with_times(dates: Moments, cells: Cells) -> Stamps:
    times = read_moments(cells, dates.place, hour_ranges=True)
    seconds = np.where(times.seconds == NONE, -NONE, times.seconds)
    return Stamps(replace(times, example=dates.example, days_by_order=dates.days_by_order, seconds=seconds))


def _with_periods(dates: Moments, periods: Ints, marked: Flags, minutes: int | None, by_hour: bool) -> Stamps:
    """A date that comes with a period is a local day, whatever time or offset is written after it."""
    unset = np.full(len(periods), NONE, dtype=np.int32)
    return Stamps(replace(dates, offset_minutes=unset, second_pass=marked, zones=set()), periods, minutes, by_hour)


def _with_counts(table: Table, roles: dict[str, int], rows: Ints, dates: Moments) -> Stamps:
    """Add the time of day from columns that count hours, minutes or periods."""
    counts = {role: _counts(table.cells(roles[role])[rows]) for role in ("hour", "minute", "period") if role in roles}
    if "period" in counts:
        periods, marked = counts["period"]
        if "hour" not in counts or np.median(periods) > 12:
            return _with_periods(dates, periods, marked, None, by_hour=False)
        if periods.max() in (2, 4, 6, 12):
            return _with_parts_of_hours(dates, *counts["hour"], periods)
    return _with_hours(dates, *counts["hour"], counts["minute"][0] if "minute" in counts else None)


def _with_parts_of_hours(dates: Moments, hours: Ints, marked: Flags, within: Ints) -> Stamps:
    """Number through the day the periods that are numbered `within` each hour."""
    known = hours != NONE
    first = int(hours[known].min(initial=1))
    per_hour = int(within.max())
    periods = np.where(known & (within > 0), (hours - first) * per_hour + within, NONE)
    return _with_periods(dates, periods, marked, 60 // per_hour, by_hour=True)


def _with_hours(dates: Moments, hours: Ints, marked: Flags, minutes: Ints | None) -> Stamps:
    known = hours != NONE
    if minutes is not None and minutes.max() > 0:
        if (hours == 24).any() and not (hours == 0).any():
            hours = hours - 1
    elif np.median(hours) > 300:  # as in 1730
        hours, minutes = np.divmod(hours, 100)
    else:
        return _with_periods(dates, hours, marked, None, by_hour=True)
    seconds = np.where(known & (minutes >= 0) & (minutes <= 60), hours * 3600 + minutes * 60, -NONE)
    return Stamps(replace(dates, seconds=seconds.astype(np.int32), second_pass=marked))


def _across(table: Table, hours: list[int], dates: Moments) -> Stamps:
    """Give each cell of a row a day its stamp, row by row."""
    labels = [table.names[column] if table.has_header else str(number) for number, column in enumerate(hours, 1)]
    cells = np.tile(as_cells(labels), len(dates.seconds))
    days = {order: np.repeat(days, len(hours)) for order, days in dates.days_by_order.items()}
    dates = replace(dates, days_by_order=days)
    if kind_of(labels[0]) == "stamp":
        return _with_times(dates, cells)
    return _with_periods(dates, *_counts(cells), None, by_hour=len(hours) < 30)


def _apply_zone_column(moments: Moments, cells: Cells, place: str) -> None:
    codes, names = pd.factorize(cells)
    for code, cell in enumerate(names):
        name = text(cell).strip().upper()
        if name in ABBREVIATIONS:
            moments.offset_minutes[codes == code] = ABBREVIATIONS[name][0]
            moments.zones.add(name)
        elif re.fullmatch(r"(UTC|GMT)? ?[-+]?\d[\d:]*|Z", name):
            offset = zone_name(int(name) if re.fullmatch(r"-?\d\d?", name) else name).replace("UTC", "+00:00")
            moments.offset_minutes[codes == code] = int(offset[:3]) * 60 + int(offset[0] + offset[4:])
        elif named_zone(name):
            moments.zones.add(name)
        elif name and commonest(codes.astype(np.int64)) == code and name != "LOCAL":
            raise InputError(f"{place}: '{name}' is not a known time zone. Give `time_columns` and `timezone`.")


def _second_pass(table: Table, column: int, rows: Ints) -> Flags:
    """A flag that is up all summer marks the first pass; one that is up for an hour a year marks the second."""
    flags = np.strings.lower(np.strings.strip(table.cells(column)[rows]))
    raised = np.isin(flags, [b"y", b"yes", b"true", b"1", b"t"])
    marks_summer = raised.mean() > 0.05 or words(table.names[column]).startswith("is")
    return ~raised if marks_summer else raised


def read_stamps(table: Table, columns: Columns, rows: Ints, source: Source) -> Stamps:
    """Parse the time columns of these rows, leaving open the order of day and month."""
    roles = columns.roles
    dates = from_start(table, columns, rows, source) if source.start else _dates(table, roles, rows)
    if columns.hours:
        stamps = _across(table, columns.hours, dates)
    elif "time" in roles:
        cells = table.cells(roles["time"])[rows]
        if table.kinds[roles["time"]] == "number":  # as in 17.30
            cells = np.strings.replace(cells, b".", b":")
        stamps = _with_times(dates, cells)
    elif "hour" in roles or "period" in roles:
        stamps = _with_counts(table, roles, rows, dates)
    else:
        stamps = Stamps(dates)
    each = np.repeat(rows, columns.stamps_a_row)
    if "zone" in roles:
        _apply_zone_column(stamps.moments, table.cells(roles["zone"])[each], table.place(roles["zone"]))
    if "repeat" in roles:
        stamps.moments.second_pass |= _second_pass(table, roles["repeat"], each)
    return stamps
