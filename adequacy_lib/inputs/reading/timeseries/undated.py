"""The times of a table that has no dates, from `start` and each row's place."""

from datetime import UTC, datetime

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Ints, commonest, text
from adequacy_lib.inputs.reading.text.dates import DAY_S, NONE, Moments, moments_of, read_moments
from adequacy_lib.inputs.reading.timeseries.columns import Columns
from adequacy_lib.inputs.scenario.keys.source import Source

ROWS_A_DAY = (24, 48, 72, 96, 120, 144, 240, 288, 360, 480, 720, 1440)
# A local clock moves by this much, and rows that are counted do not.
CLOCK_CHANGE_S = 3600


def from_start(table: Table, columns: Columns, rows: Ints, source: Source) -> Moments:
    """Return each row's time. A column of the time of day gives the step, and must keep pace with the rows."""
    new_days = _new_days(table, columns.roles["clock"], rows, source) if "clock" in columns.roles else rows[:0]
    step_s = DAY_S if columns.hours else _step_s(table, columns, new_days, source.step_minutes)
    start = datetime.fromisoformat(source.start or "")
    steps = _steps(table, columns, rows, DAY_S // step_s)
    days, seconds = np.divmod(int(start.replace(tzinfo=UTC).timestamp()) + steps * step_s, DAY_S)
    # A stamp that ends its interval turns over one step before midnight.
    early_s = -seconds[new_days] % DAY_S
    astray = (early_s > step_s + CLOCK_CHANGE_S) & (early_s < DAY_S - CLOCK_CHANGE_S)
    if astray.any():
        entry = new_days[astray.argmax()]
        column = columns.roles["clock"]
        raise InputError(
            f"{table.place(column)}, starts a day in row {rows[entry] + table.first_row} "
            f"('{text(table.cells(column)[rows[entry]]).strip()}'), but counting from `start` makes that "
            f"{seconds[entry] // 3600:02}:{seconds[entry] // 60 % 60:02}. Give `start` the first row's time of day, "
            "add any missing rows, or give the table dates."
        )
    ahead = start.utcoffset()
    offset = NONE if ahead is None else int(ahead.total_seconds() // 60)
    return moments_of(table.name, np.where(steps == NONE, NONE, days), seconds, offset)


def _new_days(table: Table, column: int, rows: Ints, source: Source) -> Ints:
    """Return the places in `rows` at which a time of day, an hour or a period starts again; none if it is no day's."""
    counted = table.kinds[column] == "number"
    if counted:
        clock = table.numbers([column], rows, None).values
    else:
        seconds = read_moments(table.cells(column)[rows], table.name, hour_ranges=True).seconds
        clock = np.where(np.abs(seconds) == -NONE, np.nan, seconds / 3600)
    known = np.flatnonzero(~np.isnan(clock))
    restarts = known[1:][np.diff(clock[known]) < -np.nanmax(clock, initial=0) / 2]
    if len(restarts) < 2:
        return known[:0]
    cycle = commonest(np.diff(restarts))
    twelve_hours = 11 <= np.nanmax(clock) < 13
    if cycle in ROWS_A_DAY and not twelve_hours:
        return restarts
    if not counted and not (twelve_hours and cycle * (source.step_minutes or 60) == 720):
        raise InputError(
            f"{table.place(column)}, starts again every {cycle:,} rows. Rows must be hourly or finer, and on a 12-hour "
            "clock they need `step_minutes`."
        )
    return known[:0]


def _step_s(table: Table, columns: Columns, new_days: Ints, step_minutes: int | None) -> int:
    if not len(new_days):
        return 60 * (step_minutes or 60)
    minutes = 1440 // commonest(np.diff(new_days))
    if step_minutes not in (None, minutes):
        raise InputError(
            f"{table.place(columns.roles['clock'])}, has a row every {minutes} minutes, and `step_minutes` is "
            f"{step_minutes}. Leave that key out."
        )
    return 60 * minutes


def _steps(table: Table, columns: Columns, rows: Ints, a_day: int) -> Ints:
    """Return each row's place in a table with no dates: by its own count if it has one, or else by its position."""
    if "count" in columns.roles:
        counts = table.numbers([columns.roles["count"]], rows, None).values
        known = counts[counts % 1 == 0]
        if len(known) and len(np.unique(known)) == len(known):
            return np.where(counts % 1 == 0, counts - known.min(), NONE).astype(np.int64)
    table.load(range(len(table.names)))
    blank = np.all([table.cells(column)[rows] == b"" for column in range(len(table.names))], axis=0)
    first = table.cells(0)[rows]
    above = rows < table.rows_under_header
    remarks = np.strings.startswith(first, b"#") & ~np.strings.isupper(first)  # and not #N/A
    # A blank line, or one of words under the header, may be a missing value. The rows should make whole days.
    choices = [remarks | above | blank, remarks | above, remarks | blank, remarks]
    last = len(blank) - int(np.argmin(blank[::-1]))
    blanks_are_values = len(table.names) == 1 and blank.mean() < 0.4
    usual = remarks | above if blanks_are_values else remarks | above | blank
    aside = next((choice for choice in [usual, *choices] if (~choice[:last]).sum() % a_day == 0), usual)
    return np.where(aside, NONE, np.cumsum(~aside) - 1)


def check_span(table: Table, first_s: int, end_s: int, remarks: Remarks) -> None:
    """With no dates, only the number of rows can show that some are missing."""
    if (end_s - first_s) % DAY_S:
        remarks.warnings.append(
            f"The rows of {table.name} do not make whole days. With no dates, one too many or too few moves "
            "all that follow: check them, and `step_minutes`."
        )
    elif lacks_leap_day(first_s, end_s):
        remarks.cautions.append(
            f"{table.name} has 365 days for each year, but from `start` it passes a 29 February. If it leaves "
            "that leap day out, all its later rows are read a day early. Add that day's rows, or give it dates."
        )


def lacks_leap_day(first_s: int, end_s: int) -> bool:
    """Whether rows that span these wall times make years of 365 days each, though the calendar has a 29 February."""
    days = np.arange(first_s // DAY_S, end_s // DAY_S).astype("datetime64[D]")
    return (end_s - first_s) % (365 * DAY_S) == 0 and any(day.endswith("02-29") for day in days.astype(str))
