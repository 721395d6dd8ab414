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
from adequacy_lib.inputs.scenario.keys.calendar import day_in
from adequacy_lib.inputs.scenario.schema import Gaps, Season
from adequacy_lib.model.fleet import Floats

_ODDITIES = {"zeros": "is zero", "stuck": "does not change", "spike": "jumps and comes straight back"}
# However high gaps.max_hours is, a gap is followed no further than this beyond the season.
_WIDEST_MARGIN_HOURS = 10_000


def season_days(season: Season, year: int) -> tuple[date, date]:
    """Return a season's first day, and the day after its last."""
    first = day_in(season.start, year)
    if season.weeks == "year":
        return first, day_in(season.start, year + 1)
    return first, first + timedelta(weeks=season.weeks)


def season_hours(season: Season, year: int, clock: tzinfo) -> pd.DataFrame:
    """Return a row for each hour of the season, indexed in UTC: its local `date`, `hour`, `week` and `holiday`.

    `position` counts the hours from the season's start, and `day` the days, both from 0.
    """
    first, after = season_days(season, year)
    start, end = (
        pd.Timestamp(day).tz_localize(clock, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC")
        for day in (first, after)
    )
    instants = pd.date_range(start, end, freq="h", inclusive="left", unit="s")
    local = instants.tz_convert(clock).tz_localize(None)
    day = (local.normalize() - pd.Timestamp(first)).days.to_numpy()
    week = np.minimum(day // 7, 51) + 1  # the odd day or two of a whole year joins its last week
    holiday = np.zeros(len(week), dtype=bool)
    if season.holiday:
        candidates = (day_in(season.holiday.date, year), day_in(season.holiday.date, year + 1))
        days = [one for one in candidates if first <= one < after]
        if not days:
            raise InputError(
                f"season.holiday: {season.holiday.date} is not in the season from {first} to "
                f"{after - timedelta(1)}. Change the date, or remove the holiday."
            )
        holiday_week = min((days[0] - first).days // 7, 51) + 1
        holiday = (week >= holiday_week) & (week < holiday_week + season.holiday.weeks)
    calendar = {"date": local.normalize(), "hour": local.hour, "week": week, "holiday": holiday}
    return pd.DataFrame(
        calendar | {"position": np.arange(len(day), dtype=np.int16), "day": day.astype(np.int16)}, instants
    )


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

    def add_area(self, name: str, other: "Log") -> None:
        """Add a neighbour's sentences, each with the area's name."""
        self.notes += [f"neighbours.{name}.{note}" for note in other.notes]
        for kind in ("repairs", "warnings", "cautions"):
            vars(self)[kind] += [f"neighbours.{name}: {sentence}" for sentence in vars(other)[kind]]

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
    as_given: bool = False
    """Whether it may take any value, as an inflow or an added load may."""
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
        stretch = _Stretch(self, hours, weather_year, clock, gaps)
        if log is None:
            return np.asarray(stretch.by_hour().mean(axis=1))
        for gap in stretch.gaps_inside():
            log.repairs.append(stretch.mend(gap))
        if not self.as_given:  # a river may be steady, dry or in spate
            log.warnings += stretch.oddities()
        by_hour = stretch.by_hour()
        return np.asarray(by_hour.max(axis=1) if self.hourly == "max" else by_hour.mean(axis=1))


class _Stretch:
    """A series over some hours and a margin on each side, in even steps, with its short gaps interpolated."""

    def __init__(
        self, series: Series, hours: pd.DataFrame, weather_year: int | None, clock: tzinfo, keys: Gaps
    ) -> None:
        self.series = series
        self.weather_year = weather_year
        self.clock = clock
        self.keys = keys
        self.frame = series.reading.records[weather_year]

        first, last = hours.index[0], hours.index[-1]
        step = _step_minutes(self.frame, first, last)
        # The margin shows whether a gap at the season's edge is a short one.
        margin_hours = math.ceil(min(keys.max_hours, _WIDEST_MARGIN_HOURS)) + 1
        start = first - pd.Timedelta(hours=margin_hours)
        end = last + pd.Timedelta(hours=margin_hours + 1)
        self.grid = pd.date_range(start, end, freq=f"{step}min", inclusive="left", unit="s")
        self.per_hour = 60 // step
        self.inside = slice(margin_hours * self.per_hour, len(self.grid) - margin_hours * self.per_hour)

        self.rows = on_grid(self.frame, self.grid)
        self.read = self._on_grid(series.reading)
        self.usable = self._usable()
        self.filled, self.gaps = fill_short_gaps(self.usable, keys.max_hours * self.per_hour)

    def _on_grid(self, reading: Reading) -> Floats:
        frame = reading.records[self.weather_year]
        rows = on_grid(frame, self.grid)
        return np.where(rows >= 0, frame["value"].to_numpy()[rows], np.nan)

    def _usable(self) -> Floats:
        """Return what was read over the capacity installed, with NaN where there is none or the demand is false."""
        series = self.series
        installed = series.installed if isinstance(series.installed, float) else self._on_grid(series.installed)
        faulty = np.zeros(len(self.grid), dtype=bool)
        if series.is_demand:
            faulty = (self.rows >= 0) & series._false_demand(self.weather_year)[self.rows]
        with np.errstate(all="ignore"):
            return np.where((installed > 0) & ~faulty, self.read / installed, np.nan)

    def by_hour(self) -> Floats:
        """Return a row of steps for each hour, without the margins."""
        return self.filled[self.inside].reshape(-1, self.per_hour)

    def gaps_inside(self) -> list[Fault]:
        """Return the gaps, less any part of them that is in a margin."""
        cut = (Fault(gap.kind, max(gap.start, self.inside.start), min(gap.stop, self.inside.stop)) for gap in self.gaps)
        return [gap for gap in cut if gap.start < gap.stop]

    def mend(self, gap: Fault) -> str:
        """Do with a gap what the scenario's `gaps` says, and return a sentence on what was done."""
        found = f"{self._place(gap, self.series.key)}, {self._cause(gap)}"
        if gap.kind == "filled":
            return f"{found}: interpolated."
        is_short = gap.stop - gap.start <= self.keys.max_hours * self.per_hour
        beside = _beside(self.filled, gap)
        if is_short and len(beside):  # the record ends just short of the season's edge
            self.filled[gap.start : gap.stop] = beside[0]
            return f"{found}: filled with the nearest value."
        if self.keys.longer == "drop_week":
            return f"{found}: the weeks that it touches are dropped."
        if self.keys.longer == "drop_season":
            return f"{found}: the season is dropped."
        raise InputError(
            f"{found}, inside a season. Only gaps of up to {self.keys.max_hours:g} h are filled. Mend the file, change "
            "season.years, or set gaps: {longer: drop_week}, gaps: {longer: drop_season} or a higher gaps.max_hours."
        )

    def oddities(self) -> list[str]:
        """Return a warning for each run of zeros, stuck value and spike: in each column, if the series is a sum."""
        key = self.series.key
        columns = {f"{key}, {name}": self._on_grid(part) for name, part in self.series.parts.items()}
        if not columns:
            columns = {key: np.where(np.isnan(self.usable), np.nan, self.read)}
        warnings = []
        for subject, values in columns.items():
            for fault in oddities(values[self.inside], self.per_hour):
                shifted = Fault(fault.kind, fault.start + self.inside.start, fault.stop + self.inside.start)
                warnings.append(f"{self._place(shifted, subject)}, {_ODDITIES[fault.kind]}: used as it is.")
        return warnings

    def _cause(self, gap: Fault) -> str:
        rows = self.rows[gap.start : gap.stop]
        if self.frame["conflict"].to_numpy()[rows[rows >= 0]].any():
            return "has duplicate rows that disagree"
        if np.isnan(self.read[gap.start : gap.stop]).all():
            return "has no value"
        return "is zero or less" if self.series.is_demand else "has no installed capacity"

    def _place(self, fault: Fault, subject: str) -> str:
        """Say which file a fault is in, how long it lasts, and when it starts."""
        start = self.grid[fault.start]
        row_before = int(self.frame.index.searchsorted(start)) - 1
        row = max(self.rows[fault.start], row_before, 0)
        files = self.series.reading.files
        file = files[self.frame["file"].iloc[row]].name if files else "the series"
        if self.weather_year is None:
            when = f"{start.tz_convert(self.clock):%Y-%m-%d %H:%M}"
        else:
            when = f"{start.tz_convert(self.clock):%m-%d %H:%M} of weather year {self.weather_year}"
        return f"{subject} ({file}), for {(fault.stop - fault.start) / self.per_hour:,.4g} h from {when}"


def _step_minutes(frame: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp) -> int:
    """Return the longest step that fits both the file's intervals and the hours from `first` to `last`."""
    nearby = frame.loc[first:last]
    # On a clock half an hour from the file's, an hour is made of halves of two of the file's.
    offsets = (pd.DatetimeIndex(nearby.index[:1]).minute - first.minute) % 60
    return math.gcd(60, *nearby["minutes"].unique(), *offsets)


def _beside(values: Floats, fault: Fault) -> Floats:
    neighbours = values[[fault.start - 1, fault.stop]]
    return neighbours[~np.isnan(neighbours)]
