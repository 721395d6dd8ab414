"""What one table's stamps mean: their convention, their step and their zone."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Flags, Ints, commonest, text
from adequacy_lib.inputs.reading.text.dates import DAY_S, NO_YEAR, NONE, refuse_swapped
from adequacy_lib.inputs.reading.timeseries.clock import Placed, Wall, descending, place, when, zone_warnings
from adequacy_lib.inputs.reading.timeseries.columns import Columns, stated_stamp
from adequacy_lib.inputs.reading.timeseries.grid import distinct, periods_a_day, snap
from adequacy_lib.inputs.reading.timeseries.spans import Spans, spans_of
from adequacy_lib.inputs.reading.timeseries.stamps import DEFAULT_YEAR, Stamps, in_year, years_of
from adequacy_lib.inputs.reading.timeseries.undated import check_span
from adequacy_lib.inputs.reading.timeseries.zoning import Zoning
from adequacy_lib.inputs.scenario.keys.source import Inflow, Source, Temperature

_ABOUT_STAMPS = re.compile(
    r"(?i)(?:hour|interval|period)[- ](?:ending|beginning|starting)|"
    r"(?:end|start|beginning) of \w* ?(?:hour|interval|period)"
)


class Timing:
    """One table's stamps on its own clock. `cells` are the positions of the values that have a usable stamp."""

    def __init__(self, table: Table, columns: Columns, stamps: Stamps, source: Source, remarks: Remarks) -> None:
        self.table = table
        self.columns = columns
        self.stamps = stamps
        self.source = source
        self.remarks = remarks
        self.laid_on_year: int | None = None
        self.zones: tuple[str, ...] = ()
        self.why = ""
        self.typical = False
        self.errors_s = np.zeros(0, dtype=np.int64)
        """How far each stamp was off its grid."""
        self.named_zones = stamps.moments.zones

    def read(self, order: str, rows: Ints, filled: Flags, nominal_year: int | None, scenario_zone: str | None) -> None:
        """Find the wall times and the zones that they may be in. `filled` marks the stamps that have a value."""
        days, usable = self._days(order, rows, filled, nominal_year)
        if self.columns.hours:
            usable &= filled  # in a row a day, a blank cell is how a short day lacks an hour
        self.cells = np.flatnonzero(usable)
        if not len(self.cells):
            raise InputError(f"{self.table.name} has no values. Check `column` and `where`.")
        days = days[self.cells]
        zoning = Zoning(self.table, self.columns, self.source, self.named_zones, scenario_zone, self.remarks)
        may_be_daily = isinstance(self.source, Temperature | Inflow) and self.stamps.periods is None
        if may_be_daily and len(distinct(days)) > 0.75 * len(days):
            seconds = self.stamps.moments.seconds[self.cells].astype(np.int64)
            self._whole_days(zoning.local_days(days, seconds, self._offsets()), filled)
        else:
            self._parts_of_days(days, filled, zoning)

    def _days(self, order: str, rows: Ints, filled: Flags, nominal_year: int | None) -> tuple[Ints, Flags]:
        """Return each stamp's day, and whether it has both a day and a time."""
        moments, periods = self.stamps.moments, self.stamps.periods
        days = moments.days_by_order[order].astype(np.int64)
        has_time = moments.seconds != -NONE if periods is None else periods != NONE
        valid = (days != NONE) & has_time
        is_temperature = isinstance(self.source, Temperature)
        if is_temperature and days[valid.argmax()] < -60_000:
            # The longest records of temperature start before 1800, which no study needs.
            filled = filled & (np.arange(len(days)) >= valid.argmax())
        self._report_unreadable(rows, filled, valid)
        refuse_swapped(days[valid], moments.place)
        if not is_temperature:
            days = self._lay_on_year(days, valid, nominal_year)
        elif _is_patchwork(days[valid]) or (years_of(days[valid]) == NO_YEAR).all():
            raise InputError(
                f"{self.table.name} is a typical year: its dates have no year, or each month is from another. Demand "
                "follows the weather that really came, so give `files` with the temperatures of the years studied."
            )
        return days, valid & (days != NONE)

    def _offsets(self) -> Ints:
        return self.stamps.moments.offset_minutes[self.cells].astype(np.int64)

    def _parts_of_days(self, days: Ints, filled: Flags, zoning: Zoning) -> None:
        if self.stamps.periods is None:
            times_s, minutes, ending = self._clock_times(days, filled)
            counted_days = np.zeros(0, dtype=np.int64)
        else:
            times_s, minutes, counted_days = self._counted_times(days, self.stamps.periods[self.cells])
            ending = False
        filled = filled[self.cells]
        if self.source.start and filled.any():
            end_s = int(times_s[filled].max() + 60 * minutes[0])
            check_span(self.table, int(times_s.min()), end_s, self.remarks)
        offsets = self._offsets()
        loosely_named = zoning.is_loosely_named(offsets)
        if loosely_named:
            offsets[:] = NONE
        if NONE in offsets or loosely_named:
            self.zones, self.why = zoning.choose(loosely_named, self.laid_on_year)
        else:
            self.zones = ("UTC",)
            self.remarks.notes.append("Each stamp carries its own offset from UTC.")
        second_pass = self.stamps.moments.second_pass[self.cells]
        self.wall = Wall(times_s, minutes, offsets, second_pass, filled, ending, counted_days, self.stamps.by_hour)

    def _whole_days(self, days: Ints, filled: Flags) -> None:
        """Take each row as the day that its date names, which no zone moves; or, of an inflow, the week or month."""
        self.zones = ("UTC",)
        unset = np.zeros(len(days), dtype=np.int64)
        ending = (self.source.stamp or self._stated_stamp()) == "ending"
        spans = Spans(days, unset + 1, "a day")
        if isinstance(self.source, Inflow):
            spans = spans_of(days, ending, self.table.name)
        self.remarks.notes.append(f"Each row is {spans.what}.")
        self.wall = Wall(spans.first_day * DAY_S, 1440 * spans.days, unset, unset > 0, filled[self.cells])

    def _report_unreadable(self, rows: Ints, filled: Flags, valid: Flags) -> None:
        lost = np.flatnonzero(filled & ~valid)
        if not len(lost) and valid.any():
            return
        first_lost = lost[0] if len(lost) else 0
        row = rows[first_lost // self.columns.stamps_a_row]
        cells = " ".join(text(self.table.cells(column)[row]) for column in self.columns.roles.values()).strip()
        fault = f"{self.table.name}, row {row + self.table.first_row}: '{cells}' is not a time"
        if len(lost) > (filled & valid).sum() or not valid.any():
            raise InputError(f"{fault}. Give `time_columns` or `date_order`, or write times as 2024-01-31 17:00.")
        # A few rows with a word for their time, such as Total, are a footer.
        footer = len(lost) <= 5 * self.columns.stamps_a_row and re.fullmatch(r"\D+", cells) and row > rows[-1] - 10
        said = self.remarks.notes if footer else self.remarks.warnings
        said.append(f"{fault}, so it is left out ({len(lost):,} in all).")

    def _lay_on_year(self, days: Ints, valid: Flags, nominal_year: int | None) -> Ints:
        own = commonest(years_of(days[valid][:: len(days) // 1000 + 1]))
        if not self.columns.weather_years and _is_patchwork(days[valid]):
            days = in_year(days, np.full(len(days), NO_YEAR))
            own = NO_YEAR
        if own != NO_YEAR and not self.columns.weather_years:
            return days
        if np.ptp(days[valid]) > 366:
            raise InputError(
                f"{self.table.name} has columns named like weather years, but its dates span more than a year. "
                "Give `layout: rows` and `column`."
            )
        self.laid_on_year = year = nominal_year or (DEFAULT_YEAR if own == NO_YEAR else own)
        moved = in_year(days, years_of(days) + year - own)
        self.typical = not self.columns.weather_years
        self._report_laying(year, nominal_year, loses_leap_day=bool((valid & (moved == NONE)).any()))
        return moved

    def _report_laying(self, year: int, nominal_year: int | None, loses_leap_day: bool) -> None:
        if self.columns.weather_years:
            self.remarks.notes.append(f"Each column is a weather year, laid on the calendar of {year}.")
        elif nominal_year is None:
            self.remarks.warnings.append(f"The dates in {self.table.name} have no year, and are laid on {year}.")
        if loses_leap_day:
            self.remarks.notes.append(f"29 February is left out, as {year} has none.")

    def _counted_times(self, days: Ints, periods: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the wall time, the length in minutes and the day of each numbered period."""
        first = 0 if (periods == 0).sum() * 2 > (periods == 1).sum() else 1
        title = self.table.titles[self.columns.hours[0] if self.columns.hours else self.columns.clock]
        minutes = self._stated_minutes(periods, title)
        minutes = minutes or 1440 // periods_a_day(days, periods + 1 - first, self.table.name)
        self.remarks.notes.append(f"Each day is in periods of {minutes} minutes, numbered from {first}.")
        if first == 0 and (self.source.stamp or stated_stamp(title)) == "ending":
            # The period that ends at 0 is the last of the day before.
            days = np.where(periods == 0, days - 1, days)
            periods = np.where(periods == 0, 1440 // minutes, periods)
            first = 1
        elapsed_s = np.where(periods < first, 2 * DAY_S, (periods - first) * minutes * 60)
        return days * DAY_S + elapsed_s, np.full(len(days), minutes), days

    def _stated_minutes(self, periods: Ints, title: str) -> int | None:
        minutes = self.source.step_minutes or self.stamps.period_minutes
        if not minutes and self.stamps.by_hour and periods.max() <= 25 and re.search(r"(?i)h", title):
            return 60
        return minutes

    def _clock_times(self, days: Ints, filled: Flags) -> tuple[Ints, Ints, bool]:
        """Return each stamp's wall time and length in minutes, and whether the stamps end their intervals."""
        seconds = np.maximum(self.stamps.moments.seconds[self.cells], 0).astype(np.int64)
        # Some publishers close a day with 00:00 under the same date.
        closing = np.append(False, (seconds[1:] == 0) & (days[1:] == days[:-1]) & (seconds[:-1] >= DAY_S - 3600))
        if closing.sum() > 0.9 * (seconds == 0).sum() and not descending(days * DAY_S + seconds):
            seconds[closing] = DAY_S
        ending = self._is_ending(seconds)
        written_s = days * DAY_S + seconds
        if isinstance(self.source, Temperature):  # readings at instants, which keep to no grid
            return written_s, np.ones(len(days), dtype=np.int64), ending
        grid = snap(written_s, filled[self.cells], ending, self.source.step_minutes, self.stamps.moments.place)
        lost = ~grid.kept & filled[self.cells]
        if lost.any():
            self.remarks.warnings.append(
                f"{self.table.name} has stamps between its regular ones, which are left out "
                f"({when(written_s[lost])}). If the step is shorter, give `step_minutes`."
            )
        self.cells = self.cells[grid.kept]
        self.errors_s = grid.errors_s[grid.kept]
        times_s, minutes = grid.stamps_s[grid.kept], grid.minutes[grid.kept]
        if not ending:
            self._warn_if_they_seem_to_end(times_s, minutes)
        return times_s, minutes, ending

    def _warn_if_they_seem_to_end(self, times_s: Ints, minutes: Ints) -> None:
        if self.source.stamp or self._stated_stamp() or self.stamps.moments.intervals or self.source.start:
            return
        from_one_step_to_midnight = times_s.min() % DAY_S == minutes[0] * 60 and times_s.max() % DAY_S == 0
        on_local_clock = not self.columns.utc_beside_local and (self.stamps.moments.offset_minutes != 0).any()
        if from_one_step_to_midnight and on_local_clock:
            self.remarks.warnings.append(
                f"{self.table.name} starts one step after midnight and stops at midnight, as stamps that end their "
                "intervals do. It is read as if they began them: give `stamp: ending` or `stamp: beginning`."
            )

    def _stated_stamp(self) -> str | None:
        if self.source.start:
            return None
        columns = [self.columns.clock, *self.columns.hours[:1]]
        said = [stated_stamp(self.table.titles[column]) for column in columns]
        phrases = filter(None, map(_ABOUT_STAMPS.search, self.table.comments))
        said += [stated_stamp(phrase[0]) for phrase in phrases]
        return next(filter(None, said), None)

    def _is_ending(self, seconds: Ints) -> bool:
        stated, given = self._stated_stamp(), self.source.stamp
        if self.stamps.moments.intervals:
            stamp, why = "beginning", "each cell gives a whole interval"
        elif given:
            stamp, why = given, "from the key stamp"
            if stated and stated != given:
                self.remarks.warnings.append(f"`stamp` is {given}, but {self.table.name} says {stated}.")
        elif stated:
            stamp, why = stated, "as the file says"
        elif (seconds == DAY_S).sum() > (seconds == 0).sum():
            stamp, why = "ending", "the days run to 24:00"
        else:
            stamp, why = "beginning", "assumed; the key stamp changes it"
        edge = "end" if stamp == "ending" else "start"
        self.remarks.notes.append(f"Stamps mark the {edge} of an interval ({why}).")
        return stamp == "ending"


def _is_patchwork(days: Ints) -> bool:
    """Whether these days make one calendar year, with its months taken from several: a typical meteorological year."""
    days = distinct(days)
    once = 360 <= len(days) == len(distinct(in_year(days, np.full(len(days), NO_YEAR))))
    return once and len(distinct(years_of(days))) > 2


def place_all(timings: Sequence[Timing], remarks: Remarks) -> list[Placed]:
    """Put every table on UTC. Where a name such as CET leaves two zones open, the files' clock changes decide."""
    tried = [{name: place(timing.wall, name) for name in timing.zones} for timing in timings]
    totals: Counter[tuple[tuple[str, ...], str]] = Counter()
    for ways in tried:
        totals.update({(tuple(ways), name): way.misfits for name, way in ways.items()})
    placed = []
    for timing, ways in zip(timings, tried, strict=True):
        misfits = {name: totals[timing.zones, name] for name in ways}
        name = min(misfits, key=lambda name: misfits[name])
        placed.append(ways[name])
        if timing.why:
            tied = [other for other in ways if misfits[other] == misfits[name]]
            _report_zone(timing, name, {other: ways[other] for other in tied}, remarks)
    return placed


def _report_zone(timing: Timing, name: str, tied: dict[str, Placed], remarks: Remarks) -> None:
    """Say which zone was used. `tied` has the table in that zone, and in any other that fits as well."""
    placed = tied[name]
    remarks.notes.append(f"Times are in {name} ({timing.why}).")
    # A file that says UTC has no clock changes to get wrong.
    says_utc = name == "UTC" and timing.why == "as the file says"
    if not says_utc or len(placed.repeated_s):
        remarks.warnings += zone_warnings(placed, timing.table.name, name)
    for other, rival in tied.items():
        if name != "UTC" and not np.array_equal(rival.starts_s, placed.starts_s):
            remarks.warnings.append(f"The zone named may be {name} or {other}; {name} is used. Give `timezone`.")
