"""What one table's stamps mean: their convention, their step and their zone."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Flags, Ints, commonest, text
from adequacy_lib.inputs.reading.text.dates import DAY_S, NO_YEAR, NONE, refuse_swapped
from adequacy_lib.inputs.reading.text.zones import ABBREVIATIONS, named_zone
from adequacy_lib.inputs.reading.timeseries.clock import Placed, Wall, descending, place, when, zone_warnings
from adequacy_lib.inputs.reading.timeseries.columns import Columns, stated_stamp, stated_zones
from adequacy_lib.inputs.reading.timeseries.grid import distinct, periods_a_day, snap
from adequacy_lib.inputs.reading.timeseries.spans import Spans, spans_of
from adequacy_lib.inputs.reading.timeseries.stamps import Stamps, in_year, years_of
from adequacy_lib.inputs.reading.timeseries.undated import lacks_leap_day
from adequacy_lib.inputs.scenario.source import Inflow, Source, Temperature, standard_zone, zone, zone_name

DEFAULT_YEAR = 2018


class Timing:
    """One table's stamps on its own clock. `cells` are the positions of the values that have a usable stamp."""

    def __init__(self, table: Table, columns: Columns, stamps: Stamps, source: Source, remarks: Remarks) -> None:
        self.table, self.columns, self.stamps, self.source, self.remarks = table, columns, stamps, source, remarks
        self.laid_on_year: int | None = None
        self.zones: tuple[str, ...] = ()
        self.why = ""
        self.typical = False
        self.errors_s = np.zeros(0, dtype=np.int64)
        """How far each stamp was off its grid."""
        self.named_zones = stamps.moments.zones

    def read(self, order: str, rows: Ints, filled: Flags, nominal_year: int | None, scenario_zone: str | None) -> None:
        """Find the wall times and the zones that they may be in. `filled` marks the stamps that have a value."""
        moments, periods = self.stamps.moments, self.stamps.periods
        days = moments.days_by_order[order].astype(np.int64)
        valid = (days != NONE) & (moments.seconds != -NONE if periods is None else periods != NONE)
        spot = isinstance(self.source, Temperature)
        # The longest records of temperature start before 1800, which no study needs.
        ancient = np.arange(len(days)) < valid.argmax() if spot and days[valid.argmax()] < -60_000 else np.False_
        self._report_unreadable(rows, filled & ~ancient, valid)
        refuse_swapped(days[valid], moments.place)
        if spot and (_is_patchwork(days[valid]) or (years_of(days[valid]) == NO_YEAR).all()):
            raise InputError(
                f"{self.table.name} is a typical year: its dates have no year, or each month is from another. Demand "
                "follows the weather that really came, so give `files` with the temperatures of the years studied."
            )
        days = days if spot else self._lay_on_year(days, valid, nominal_year)
        # In a row a day, a blank cell is how a short day lacks an hour.
        self.cells = np.flatnonzero(valid & (days != NONE) & (filled if self.columns.hours else True))
        if not len(self.cells):
            raise InputError(f"{self.table.name} has no values. Check `column` and `where`.")
        may_be_daily = isinstance(self.source, Temperature | Inflow) and periods is None
        if may_be_daily and len(distinct(days[self.cells])) > 0.75 * len(self.cells):
            return self._whole_days(self._local_days(days[self.cells], scenario_zone), filled)
        if periods is None:
            times_s, minutes, ending = self._clock_times(days[self.cells], filled)
            days = np.zeros(0, dtype=np.int64)
        else:
            times_s, minutes, days = self._counted_times(days[self.cells], periods[self.cells])
            ending = False
        if self.source.start and len(held_s := times_s[filled[self.cells]]):
            self._check_span(int(times_s.min()), int(held_s.max() + 60 * minutes[0]))
        offsets = moments.offset_minutes[self.cells].astype(np.int64)
        if not self._find_zones(offsets, scenario_zone):
            offsets[:] = NONE
        marks = moments.second_pass[self.cells], filled[self.cells]
        self.wall = Wall(times_s, minutes, offsets, *marks, ending, days, self.stamps.by_hour)

    def _check_span(self, first_s: int, end_s: int) -> None:
        """With no dates, only the number of rows can show that some are missing."""
        if (end_s - first_s) % DAY_S:
            self.remarks.warnings.append(
                f"The rows of {self.table.name} do not make whole days. With no dates, one too many or too few moves "
                "all that follow: check them, and `step_minutes`."
            )
        elif lacks_leap_day(first_s, end_s):
            self.remarks.cautions.append(
                f"{self.table.name} has 365 days for each year, but from `start` it passes a 29 February. If it leaves "
                "that leap day out, all its later rows are read a day early. Add that day's rows, or give it dates."
            )

    def _local_days(self, days: Ints, scenario_zone: str | None) -> Ints:
        """Return each daily row's date. A client may stamp it with its local midnight, written on another clock."""
        seconds = self.stamps.moments.seconds[self.cells].astype(np.int64)
        if (np.abs(seconds) > DAY_S).any():  # no time of day
            return days
        offsets = self.stamps.moments.offset_minutes[self.cells].astype(np.int64)
        place = next((name for name in (self.source.timezone, scenario_zone) if name not in (None, "UTC")), "UTC")
        instants = pd.to_datetime(
            days * DAY_S + seconds - 60 * np.where(offsets == NONE, 0, offsets), unit="s", utc=True
        )
        local_s = instants.tz_convert(zone(place)).tz_localize(None).as_unit("s").to_numpy("int64")
        nearest = (local_s + DAY_S // 2) // DAY_S
        # Some clients keep one offset all year, which is an hour out in the other season.
        midnights = np.isin(local_s - nearest * DAY_S, (-3600, 0, 3600)).mean() > 0.9
        if midnights and (local_s != days * DAY_S + seconds).any() and (nearest != days).any():
            in_utc = self.source.timezone == "UTC" or ("UTC",) in stated_zones(self.table, self.columns.clock)
            if in_utc or NONE not in offsets:
                self.remarks.notes.append(f"Each stamp is the midnight that starts its day in {place}.")
                return np.asarray(nearest)
            self.remarks.cautions.append(
                f"The stamps of {self.table.name} look like midnights in {place}, written in UTC, and are read as the "
                "day before. If they are, give `timezone: UTC`; if not, write the dates alone."
            )
        return np.asarray(days + (seconds > DAY_S // 2)) if (offsets == 0).all() else days

    def _whole_days(self, days: Ints, filled: Flags) -> None:
        """Take each row as the day that its date names, which no zone moves; or, of an inflow, the week or month."""
        self.zones, unset = ("UTC",), np.zeros(len(days), dtype=np.int64)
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
        row = rows[(lost[0] if len(lost) else 0) // (len(self.columns.hours) or 1)]
        cells = " ".join(text(self.table.cells(column)[row]) for column in self.columns.roles.values()).strip()
        fault = f"{self.table.name}, row {row + self.table.first_row}: '{cells}' is not a time"
        if len(lost) > (filled & valid).sum() or not valid.any():
            raise InputError(f"{fault}. Give `time_columns` or `date_order`, or write times as 2024-01-31 17:00.")
        # A few rows with a word for their time, such as Total, are a footer.
        footer = len(lost) <= 5 * (len(self.columns.hours) or 1) and re.fullmatch(r"\D+", cells) and row > rows[-1] - 10
        said = self.remarks.notes if footer else self.remarks.warnings
        said.append(f"{fault}, so it is left out ({len(lost):,} in all).")

    def _lay_on_year(self, days: Ints, valid: Flags, nominal_year: int | None) -> Ints:
        own = commonest(years_of(days[valid][:: len(days) // 1000 + 1]))
        if not self.columns.weather_years and _is_patchwork(days[valid]):
            days, own = in_year(days, np.full(len(days), NO_YEAR)), NO_YEAR
        if own != NO_YEAR and not self.columns.weather_years:
            return days
        if np.ptp(days[valid]) > 366:
            raise InputError(
                f"{self.table.name} has columns named like weather years, but its dates span more than a year. "
                "Give `layout: rows` and `column`."
            )
        self.laid_on_year = year = nominal_year or (DEFAULT_YEAR if own == NO_YEAR else own)
        moved = in_year(days, years_of(days) + year - own)
        if self.columns.weather_years:
            self.remarks.notes.append(f"Each column is a weather year, laid on the calendar of {year}.")
        else:
            self.typical = True
            if nominal_year is None:
                self.remarks.warnings.append(f"The dates in {self.table.name} have no year, and are laid on {year}.")
        if (valid & (moved == NONE)).any():
            self.remarks.notes.append(f"29 February is left out, as {year} has none.")
        return moved

    def _counted_times(self, days: Ints, periods: Ints) -> tuple[Ints, Ints, Ints]:
        first = 0 if (periods == 0).sum() * 2 > (periods == 1).sum() else 1
        name = self.table.titles[self.columns.hours[0] if self.columns.hours else self.columns.clock]
        minutes = self.source.step_minutes or self.stamps.period_minutes
        if not minutes and self.stamps.by_hour and periods.max() <= 25 and re.search(r"(?i)h", name):
            minutes = 60
        minutes = minutes or 1440 // periods_a_day(days, periods + 1 - first, self.table.name)
        self.remarks.notes.append(f"Each day is in periods of {minutes} minutes, numbered from {first}.")
        if first == 0 and (self.source.stamp or stated_stamp(name)) == "ending":
            days, periods = np.where(periods == 0, (days - 1, np.full_like(periods, 1440 // minutes)), (days, periods))
            first = 1
        elapsed_s = np.where(periods < first, 2 * DAY_S, (periods - first) * minutes * 60)
        return days * DAY_S + elapsed_s, np.full(len(days), minutes), days

    def _clock_times(self, days: Ints, filled: Flags) -> tuple[Ints, Ints, bool]:
        seconds = np.maximum(self.stamps.moments.seconds[self.cells], 0).astype(np.int64)
        # Some publishers close a day with 00:00 under the same date.
        closing = np.append(False, (seconds[1:] == 0) & (days[1:] == days[:-1]) & (seconds[:-1] >= DAY_S - 3600))
        if closing.sum() > 0.9 * (seconds == 0).sum() and not descending(days * DAY_S + seconds):
            seconds[closing] = DAY_S
        ending = self._is_ending(seconds)
        if isinstance(self.source, Temperature):  # readings at instants, which keep to no grid
            return days * DAY_S + seconds, np.ones(len(days), dtype=np.int64), ending
        grid = snap(
            days * DAY_S + seconds, filled[self.cells], ending, self.source.step_minutes, self.stamps.moments.place
        )
        if (lost := ~grid.kept & filled[self.cells]).any():
            self.remarks.warnings.append(
                f"{self.table.name} has stamps between its regular ones, which are left out "
                f"({when((days * DAY_S + seconds)[lost])}). If the step is shorter, give `step_minutes`."
            )
        self.cells, times_s, minutes = self.cells[grid.kept], grid.stamps_s[grid.kept], grid.minutes[grid.kept]
        self.errors_s = grid.errors_s[grid.kept]
        unstated = not (self.source.stamp or self._stated_stamp() or self.stamps.moments.intervals or ending)
        unstated = unstated and not self.source.start
        if unstated and times_s.min() % DAY_S == minutes[0] * 60 and times_s.max() % DAY_S == 0 and self._naive():
            self.remarks.warnings.append(
                f"{self.table.name} starts one step after midnight and stops at midnight, as stamps that end their "
                "intervals do. It is read as if they began them: give `stamp: ending` or `stamp: beginning`."
            )
        return times_s, minutes, ending

    def _naive(self) -> bool:
        return not self.columns.utc_beside_local and bool((self.stamps.moments.offset_minutes != 0).any())

    def _stated_stamp(self) -> str | None:
        if self.source.start:
            return None
        columns = [self.columns.clock, *self.columns.hours[:1]]
        said = [stated_stamp(self.table.titles[column]) for column in columns]
        about = r"(?i)(?:hour|interval|period)[- ](?:ending|beginning|starting)|(?:end|start|beginning) of \w* ?"
        about += "(?:hour|interval|period)"
        said += [stated_stamp(found[0]) for line in self.table.comments if (found := re.search(about, line))]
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
        self.remarks.notes.append(f"Stamps mark the {'end' if stamp == 'ending' else 'start'} of an interval ({why}).")
        return stamp == "ending"

    def _find_zones(self, offsets: Ints, scenario_zone: str | None) -> bool:
        """List the zones that stamps without an offset may be in, and say whether the others' offsets hold."""
        names, given = self.named_zones, self.source.timezone
        # One standard time's name on every row, summer too, may only be a name for the local clock.
        loose = len(names) == 1 and bool(ABBREVIATIONS.get(next(iter(names)), (0, None))[1]) and NONE not in offsets
        # Such a name yields to `timezone` only where that clock goes by it too, as China's does by CST.
        if loose and given and given not in named_zone(*names):
            loose = datetime(DEFAULT_YEAR, 1, 15, tzinfo=zone(given)).tzname() in names
        if NONE not in offsets and not loose:
            self.zones, self.why = ("UTC",), ""
            self.remarks.notes.append("Each stamp carries its own offset from UTC.")
            return True
        stated = {named_zone(name) for name in names if loose or name not in ABBREVIATIONS}
        stated = stated or stated_zones(self.table, self.columns.clock)
        if not stated and "date" in self.columns.roles:
            stated = stated_zones(self.table, self.columns.roles["date"])
        stated = stated or {named_zone(name) for name in names if ABBREVIATIONS[name][1]}
        only = next(iter(stated)) if len(stated) == 1 else ()
        if only and (not given or (self.columns.utc_beside_local and only[0] == "UTC")):
            self.zones, self.why = only, "as the file says"
        elif given:
            self.zones, self.why = (given,), "from the key timezone"
            if only and given not in only:
                self.remarks.warnings.append(f"`timezone` is {given}, but {self.table.name} says {only[0]}.")
        elif stated:
            options = " and ".join(sorted(zones[0] for zones in stated))
            raise InputError(f"{self.table.name} names more than one time zone ({options}). Give `timezone`.")
        elif scenario_zone:
            self.zones, self.why = (scenario_zone,), "the scenario's zone, as the file states none"
        else:
            self.zones, self.why = ("UTC",), "assumed, as the file states no zone; the key timezone changes it"
        if self.laid_on_year:
            self.zones = (standard_zone(self.zones[0], self.laid_on_year),)
            self.why += ", with no clock changes"
        elif self.source.start:
            ahead = datetime.fromisoformat(self.source.start).replace(tzinfo=zone(self.zones[0])).strftime("%z")
            self.zones, self.why = (zone_name(ahead),), f"that of {self.zones[0]} at the start, with no clock changes"
        return not loose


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
        if not timing.why:
            continue
        remarks.notes.append(f"Times are in {name} ({timing.why}).")
        # A file that says UTC has no clock changes to get wrong.
        if (name, timing.why) != ("UTC", "as the file says") or len(ways[name].repeated_s):
            remarks.warnings += zone_warnings(ways[name], timing.table.name, name)
        for other in ways:
            differ = not np.array_equal(ways[other].starts_s, ways[name].starts_s)
            if differ and misfits[other] == misfits[name] and name != "UTC":
                remarks.warnings.append(f"The zone named may be {name} or {other}; {name} is used. Give `timezone`.")
    return placed
