"""The prepared data of a scenario, and its form on disk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from adequacy_lib.inputs.reading import Notice, Notices, Register, Schedule
from adequacy_lib.inputs.record.frames import Frame
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.record.trends import Trend
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Unit


@dataclass(frozen=True, eq=False)
class Cut:
    """The series as read and cut to the seasons, before anything is scaled."""

    hours: Frame
    """A row an hour: the calendar, demand as `read_mw`, and each resource's load factor as `variable.NAME`."""
    hours_per_season: float
    weather_years: bool
    log: Log
    trends: list[Trend]
    weather: Weather | None = None
    neighbours: dict[str, "Cut"] = field(default_factory=dict)
    """The same hours in each neighbour."""

    @property
    def recorded_hours(self) -> pd.DataFrame:
        """The hours as they were observed, before any were moved to other years' weather."""
        return self.weather.recorded.rename(columns={"demand": "read_mw"}) if self.weather else self.hours

    def rotated(self, rotation: int) -> "Cut":
        """Return the same years under another rotation of the donors, in every area alike."""
        years = sorted(self.hours["season"].unique())
        assert self.weather
        return self.moved([(self.weather.donor(year, rotation), year) for year in years])

    def moved(self, pairs: Sequence[tuple[int, int]]) -> "Cut":
        """Return each pair's recorded season in its year's weather, in every area, less the hours that any lacks."""
        moved = [cut.weather.with_series(pairs) for cut in (self, *self.neighbours.values()) if cut.weather]
        whole = np.all([hours.notna().all(axis=1) for hours in moved], axis=0)
        home, *others = (hours[whole].reset_index(drop=True) for hours in moved)
        neighbours = {
            name: replace(cut, hours=hours) for (name, cut), hours in zip(self.neighbours.items(), others, strict=True)
        }
        return replace(self, hours=home, neighbours=neighbours)


@dataclass(frozen=True)
class Dated:
    """A notice for the scenario's plant. It covers the season's hours from `first`, counted from 0, up to `stop`."""

    notice: Notice
    name: str
    kind: str
    """Whether it is for a `unit`, a `link` or a `store`."""
    area: str
    """The neighbour at a link's far end."""
    first: int
    stop: int
    is_felt: bool
    """Whether it touches the season, and its plant is there."""


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a study takes from its input files."""

    hours: Frame
    """A row an hour: `season`, local `date` and `hour`, `week`, `holiday`, `position` and `day` from the season's
    start, demand as `read_mw` and `normalised`, `offset_mw` (all loads, less other resources) and `load_factor`; and
    each inflow and added load in MW, under its dotted key."""
    hours_per_season: float
    reference_peaks_mw: dict[int, float]
    peak_mw: float
    weather_years: bool
    units: list[Unit]
    log: Log
    trends: list[Trend] = field(default_factory=list)
    cut: Cut | None = None
    recorded_peaks_mw: dict[int, float] = field(default_factory=dict)
    """The reference peaks of the recorded seasons. A modelled season has its donor's."""
    listed: Register | None = None
    """The fleet file's own units, and how it was read. With `cut`, this lets a what-if do without the files."""
    schedule: Schedule = field(default_factory=Schedule)
    notices: Notices = field(default_factory=Notices)
    outages: list[Dated] = field(default_factory=list)
    """The notices that are in force, and those of them that are for the scenario's plant."""
    conditions: list[Condition] = field(default_factory=lambda: [Condition()])
    """The states that the fleet takes, which `hours.condition` numbers."""
    neighbours: dict[str, "Record"] = field(default_factory=dict)
    """Each neighbour's own record, of the same hours."""

    def to_files(self) -> dict[str, bytes]:
        """Return the record as named files: one a column, so that scenarios that share a column share its file."""
        files: dict[str, bytes] = {}
        facts = _adapter().dump_json(self, context=files)
        return files | {"record.json": facts}

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> "Record":
        """Return the record that `to_files` wrote."""
        return _adapter().validate_json(files["record.json"], context=files)

    @property
    def weather(self) -> Weather | None:
        """The temperature and demand's response to it, where the scenario has them."""
        return self.cut.weather if self.cut else None


@cache
def _adapter() -> TypeAdapter[Record]:
    return TypeAdapter(Record)
