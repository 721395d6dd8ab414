"""The hours of each season, and a series cut to them."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta, tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Reading, Remarks
from adequacy_lib.inputs.record.quality import Fault, false_demand, fill_short_gaps, oddities, on_grid
from adequacy_lib.inputs.scenario.calendar import day_in
from adequacy_lib.inputs.scenario.schema import Gaps, Season
from adequacy_lib.model.fleet import Floats

_ODDITIES = {"zeros": "is zero", "stuck": "does not change", "spike": "jumps and comes straight back"}


def season_days(season: Season, year: int) -> tuple[date, date]:
    """Return a season's first day, and the day after its last."""
    first = day_in(season.start, year)
    return first, day_in(season.start, year + 1) if season.weeks == "year" else first + timedelta(weeks=season.weeks)


def season_hours(season: Season, year: int, clock: tzinfo) -> pd.DataFrame:
    """Return a row for each hour of the season, indexed in UTC: its local `date`, `hour`, `week` and `holiday`."""
    first, after = season_days(season, year)
    start, end = (
        pd.Timestamp(day).tz_localize(clock, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC")
        for day in (first, after)
    )
    instants = pd.date_range(start, end, freq="h", inclusive="left", unit="s")
    local = instants.tz_convert(clock).tz_localize(None)
    # The odd day or two of a whole year joins its last week.
    week = np.minimum((local.normalize() - pd.Timestamp(first)).days.to_numpy() // 7, 51) + 1
    holiday = np.zeros(len(week), dtype=bool)
    if season.holiday:
        days = [day for y in (year, year + 1) if first <= (day := day_in(season.holiday.date, y)) < after]
        if not days:
            raise InputError(
                f"season.holiday: {season.holiday.date} is not in the season from {first} to "
                f"{after - timedelta(1)}. Change the date, or remove the holiday."
            )
        holiday_week = min((days[0] - first).days // 7, 51) + 1
        holiday = (week >= holiday_week) & (week < holiday_week + season.holiday.weeks)
    return pd.DataFrame({"date": local.normalize(), "hour": local.hour, "week": week, "holiday": holiday}, instants)


@dataclass
class Log:
    """What preparing the data came across, as sentences."""

    notes: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """What bears on the results as a whole, and so belongs on the first page."""

    def extend(self, other: "Log") -> None:
        """Add another log's sentences."""
        for kind, sentences in vars(other).items():
            vars(self)[kind] += sentences

    def add(self, key: str, remarks: Remarks) -> None:
        """Add what reading the source at a key came across."""
        self.notes += [f"{key}: {note}" for note in remarks.notes]
        self.warnings += [f"{key}: {warning}" for warning in remarks.warnings]
        self.cautions += [f"{key}: {caution}" for caution in remarks.cautions]


@dataclass
class Series:
    """A series as read, with what it takes to make it hourly."""

    key: str
    reading: Reading
    hourly: str = "mean"
    installed: Reading | float = 1.0
    is_demand: bool = False
    is_inflow: bool = False
    parts: dict[str, Reading] = field(default_factory=dict)
    """The columns of a sum, each of which can have faults of its own."""

    _faults: dict[int | None, NDArray[np.bool_]] = field(default_factory=dict)

    def _false_demand(self, weather_year: int | None) -> NDArray[np.bool_]:
        if weather_year not in self._faults:
            self._faults[weather_year] = false_demand(self.reading.records[weather_year]["value"].to_numpy())
        return self._faults[weather_year]

    @property
    def extent(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start of its first interval that has a value, and of the last interval or hour."""
        known = self.reading.records[None].dropna(subset="value")
        return known.index[0], known.index[-1] + pd.Timedelta(minutes=max(known["minutes"].iloc[-1] - 60, 0))

    def cut(self, hours: pd.DataFrame, weather_year: int | None, clock: tzinfo, gaps: Gaps, log: Log | None) -> Floats:
        """Return one value for each of a season's hours, NaN in a gap too long to fill. With no `log`, say nothing."""
        frame = self.reading.records[weather_year]
        # The margin shows whether a gap at the season's edge is a short one.
        margin_h = math.ceil(min(gaps.max_hours, 1e4)) + 1
        start, end = hours.index[0] - pd.Timedelta(hours=margin_h), hours.index[-1] + pd.Timedelta(hours=margin_h + 1)
        nearby = frame.loc[hours.index[0] : hours.index[-1]]
        # On a clock half an hour from the file's, an hour is made of halves of two of the file's.
        offsets = (pd.DatetimeIndex(nearby.index[:1]).minute - hours.index[0].minute) % 60
        step = math.gcd(60, *nearby["minutes"].unique(), *offsets)
        per_hour = 60 // step
        grid = pd.date_range(start, end, freq=f"{step}min", inclusive="left", unit="s")
        inside = slice(margin_h * per_hour, -margin_h * per_hour)
        rows = on_grid(frame, grid)
        read = _values(self.reading, weather_year, grid)
        installed = self.installed if isinstance(self.installed, float) else _values(self.installed, weather_year, grid)
        faulty = (rows >= 0) & self._false_demand(weather_year)[rows] if self.is_demand else np.False_
        with np.errstate(all="ignore"):
            values = np.where((installed > 0) & ~faulty, read / installed, np.nan)
        filled, faults = fill_short_gaps(values, gaps.max_hours * per_hour)
        if log is None:
            return np.asarray(filled[inside].reshape(-1, per_hour).mean(axis=1))

        def describe(fault: Fault, subject: str = self.key) -> str:
            row = max(rows[fault.start], int(frame.index.searchsorted(grid[fault.start])) - 1, 0)
            when = f"{grid[fault.start].tz_convert(clock):%Y-%m-%d %H:%M}"
            if weather_year is not None:
                when = f"{when[5:]} of weather year {weather_year}"
            file = self.reading.files[frame["file"].iloc[row]].name if self.reading.files else "the series"
            return f"{subject} ({file}), for {(fault.stop - fault.start) / per_hour:,.4g} h from {when}"

        for fault in faults:
            fault = Fault(fault.kind, max(fault.start, inside.start), min(fault.stop, len(grid) + inside.stop))
            if fault.start >= fault.stop:
                continue
            covered = rows[fault.start : fault.stop]
            cause = "has no value"
            if frame["conflict"].to_numpy()[covered[covered >= 0]].any():
                cause = "has duplicate rows that disagree"
            elif not np.isnan(read[fault.start : fault.stop]).all():
                cause = "is zero or less" if self.is_demand else "has no installed capacity"
            if fault.kind == "filled":
                log.repairs.append(f"{describe(fault)}, {cause}: interpolated.")
            elif fault.stop - fault.start <= gaps.max_hours * per_hour and len(ends := _beside(filled, fault)):
                filled[fault.start : fault.stop] = ends[0]  # the record ends just short of the season's edge
                log.repairs.append(f"{describe(fault)}, {cause}: filled with the nearest value.")
            elif gaps.longer != "error":
                lost = "the weeks that it touches are" if gaps.longer == "drop_week" else "the season is"
                log.repairs.append(f"{describe(fault)}, {cause}: {lost} dropped.")
            else:
                raise InputError(
                    f"{describe(fault)}, {cause}, inside a season. Only gaps of up to {gaps.max_hours:g} h are "
                    "filled. Mend the file, change season.years, or set gaps: {longer: drop_week}, "
                    "gaps: {longer: drop_season} or a higher gaps.max_hours."
                )
        parts = {f"{self.key}, {name}": _values(part, weather_year, grid) for name, part in self.parts.items()}
        checked = parts or {self.key: np.where(np.isnan(values), np.nan, read)}
        for subject, column in ({} if self.is_inflow else checked).items():  # a river may be steady, dry or in spate
            for fault in oddities(column[inside], per_hour):
                shifted = Fault(fault.kind, fault.start + inside.start, fault.stop + inside.start)
                log.warnings.append(f"{describe(shifted, subject)}, {_ODDITIES[fault.kind]}: used as it is.")
        by_hour = filled[inside].reshape(-1, per_hour)
        return np.asarray(by_hour.max(axis=1) if self.hourly == "max" else by_hour.mean(axis=1))


def _beside(values: Floats, fault: Fault) -> Floats:
    neighbours = values[[fault.start - 1, fault.stop]]
    return neighbours[~np.isnan(neighbours)]


def _values(reading: Reading, weather_year: int | None, grid: pd.DatetimeIndex) -> Floats:
    frame = reading.records[weather_year]
    rows = on_grid(frame, grid)
    return np.where(rows >= 0, frame["value"].to_numpy()[rows], np.nan)
