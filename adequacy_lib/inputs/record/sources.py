"""A scenario's sources, read as series that go together."""

from calendar import isleap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Reading, Remarks, SeriesReader, fold, from_pandas, ignored_note, on_clock
from adequacy_lib.inputs.record.seasons import Log, Series
from adequacy_lib.inputs.scenario.keys.source import (
    PER_CENT,
    UNIT_SIZES,
    Inflow,
    Source,
    Temperature,
    standard_zone,
    zone,
)
from adequacy_lib.inputs.scenario.keys.years import AddedLoad
from adequacy_lib.inputs.scenario.schema import Resource, Scenario

Given = Mapping[str, "pd.Series[float]"]
# No power system has as many MW, so larger values headed W are watts, and not a zone of that name.
MOST_MW = 2e6


def nominal_year(reading: Reading) -> int | None:
    """Return the calendar year on which a table of weather years is laid out."""
    frame = next(iter(reading.records.values()))
    return None if None in reading.records else int(frame.index[len(frame) // 2].year)


def _surely_in_its_unit(source: Source, reading: Reading) -> bool:
    """Whether values are to be converted from the unit that their file states, with no `unit` to say so.

    Output may be set against a capacity in the same unit, and so be right as it stands. An energy at a step other than
    an hour is often a mean power under the wrong name.
    """
    unit = reading.unit or ""
    if not _is_a_power(unit, reading):
        return False
    highest = max(frame["value"].max() for frame in reading.records.values())
    if isinstance(source, Resource) and isinstance(source.installed_mw, float):
        share = highest / source.installed_mw
        if UNIT_SIZES[unit] < 1:
            return bool(share > 10)  # far too high as it stands
        return bool(share * UNIT_SIZES[unit] < 1.5)  # not too high once converted
    if unit in ("W", "Wh"):
        return bool(highest > MOST_MW)
    return not isinstance(source, Resource)


def _is_a_power(unit: str, reading: Reading) -> bool:
    """Whether a unit is one of power, or of energy in each hour. Wh passes at any step."""
    if unit.endswith("W") or unit == "Wh":
        return True
    return unit.endswith("Wh") and all((frame["minutes"] == 60).all() for frame in reading.records.values())


class Sources:
    """Reads demand first, and then other series on its calendar. A neighbour's are on the calendar of `home`."""

    def __init__(
        self, scenario: Scenario, reader: SeriesReader, given: Given, log: Log, home: "Sources | None" = None
    ) -> None:
        self.scenario, self.reader, self.given, self.log, self.home = scenario, reader, given, log, home
        self.year: int | None = home.year if home else None
        self.demand: Reading | None = None

    def all(self) -> list[Series]:
        """Return demand, then each resource, then each inflow and each added load."""
        keys = self.scenario.demand
        demand = self.read("demand", keys)
        self.year = self.year or nominal_year(demand)
        if (
            not self.home
            and self.year
            and isleap(self.year)
            and max(map(len, demand.records.values())) % 366
            and not keys.start
        ):
            self.year -= 1  # tables of weather years often leave out the leap day of their target year
            demand = self.read("demand", keys)
        series = [replace(self.series("demand", keys, demand), hourly=keys.hourly, is_demand=True)]
        self.demand = demand
        for name, source in self.scenario.variable.items():
            one = self._resource(f"variable.{name}", source)
            series.append(one)
            if one.reading.typical and not demand.typical:
                self.log.cautions.append(
                    f"The load factor of {name} is a typical year, repeated in every season. Hindcast therefore sees "
                    "no real link between it and demand, nor a bad year. Use output from the years of the demand."
                )
        series += [self._inflow(key, source) for key, source in self.scenario.inflows.items()]
        return series + [self._load(key, source) for key, source in self.scenario.load_series.items()]

    def _load(self, key: str, source: AddedLoad) -> Series:
        one = self.series(key, source)
        if one.reading.unit in (PER_CENT, "fraction") and source.peak_mw is None:
            raise InputError(f"{key}: its values are in {one.reading.unit}. Give peak_mw, to scale them to MW.")
        return replace(one, as_given=True)

    def _resource(self, key: str, source: Resource) -> Series:
        if isinstance(source.installed_mw, str):
            source, installed = self._installed(key, source, source.installed_mw)
            return replace(self.series(key, source), installed=installed)
        return replace(self.series(key, source), installed=float(source.installed_mw or 1))

    def _inflow(self, key: str, source: Inflow) -> Series:
        reading = self.read(key, source)
        if reading.unit in (PER_CENT, "fraction"):
            raise InputError(f"{key}: its values are in {reading.unit}. Give MW, or energy an interval such as GWh.")
        self._tell(key, source, reading)
        clock = source.timezone or self.scenario.timezone
        reading = on_clock(reading, zone(standard_zone(clock, self.year) if self.year else clock))
        return Series(key, reading, as_given=True)

    def series(self, key: str, source: Source, reading: Reading | None = None) -> Series:
        """Read a source, or take its `reading`, and log how it was read."""
        one = Series(key, reading or self.read(key, source))
        if source.column and 1 < len(source.column) <= 4:
            one.parts = {name: self.read(key, source.model_copy(update={"column": (name,)})) for name in source.column}
        self._tell(key, source, one.reading)
        return one

    def _tell(self, key: str, source: Source, reading: Reading) -> None:
        notes = list(reading.notes)
        ignored = reading.ignored
        installed = source.installed_mw if isinstance(source, Resource) else None
        if not reading.unit and not isinstance(source, Temperature):
            taken_as = "a load factor" if isinstance(source, Resource) and not installed else "MW"
            notes.append(f"No unit is stated, so values are taken as {taken_as}.")
        if isinstance(installed, str):
            notes.append(f"The installed capacity is from '{installed}'.")
            ignored = tuple(name for name in ignored if fold(name) != fold(installed))
        if not self._is_given(key):
            notes.append(ignored_note(ignored))
        self.log.add(key, Remarks(notes, cautions=list(reading.cautions)))

    def read(self, key: str, source: Source) -> Reading:
        """Read one source, in MW or as a fraction."""
        try:
            if self._is_given(key) and not isinstance(source, Temperature):
                return self._from_pandas(key, source)
            source, reading = self._from_files(source)
            if self.home and reading.clock_assumed:
                raise InputError(
                    f"{reading.files[0].name} names no clock, and home's is not assumed abroad. Give timezone, here or "
                    "for the whole neighbour."
                )
            if reading.typical and self.demand:
                return self._repeated(source, self.demand)
            return reading
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _is_given(self, key: str) -> bool:
        return key.removeprefix("variable.") in self.given

    def _from_pandas(self, key: str, source: Source) -> Reading:
        if source.unit or isinstance(getattr(source, "installed_mw", None), str):
            raise InputError(
                "a pandas Series is taken as it is. Convert it to MW or to a load factor first, and leave "
                "out unit, and any installed_mw that names a column."
            )
        given = self.given[key.removeprefix("variable.")]
        return from_pandas(given, source.timezone or self.scenario.timezone, source.stamp)

    def _from_files(self, source: Source) -> tuple[Source, Reading]:
        """Return the source, with its file's own unit if that is beyond doubt, and its reading."""
        reading = self.reader.read(source, nominal_year=self.year)
        if not reading.needs_unit:
            return source, reading
        if _surely_in_its_unit(source, reading):
            source = source.model_copy(update={"unit": reading.unit})
            return source, self.reader.read(source, nominal_year=self.year)
        if reading.unit in ("W", "Wh"):
            doubt = f"Values headed {reading.unit} are used as they are. If they are to be converted, give `unit`."
            return source, replace(reading, needs_unit=False, warnings=(*reading.warnings, doubt))
        raise InputError(
            f"{reading.files[0].name} says that its values are in {reading.unit}. "
            f"Add unit: {reading.unit} to convert them, or unit: MW to use them as they are."
        )

    def _installed(self, key: str, source: Resource, column: str) -> tuple[Resource, Reading]:
        """Read a column of capacity. Where it and the output each state a power, each is converted from its own."""
        # A capacity is a power even where the output is an energy an interval.
        capacity = source.model_copy(
            update={"column": (column,), "unit": source.unit and source.unit.removesuffix("h")}
        )
        if not source.unit and not self._is_given(key):
            with suppress(InputError):  # reading it in earnest will say what is wrong
                own, other = (self.reader.read(one, nominal_year=self.year).unit or "" for one in (source, capacity))
                if own.endswith("W") and other.endswith("W") and {own, other} != {"MW"}:
                    source = source.model_copy(update={"unit": own})
                    capacity = capacity.model_copy(update={"unit": other})
        return source, self.read(key, capacity)

    def _repeated(self, source: Source, demand: Reading) -> Reading:
        """Lay a typical year on every year of the demand. A leap day that it lacks repeats 28 February."""
        times = next(iter(demand.records.values())).index
        years = self.scenario.weather_years or (times[0].year, times[-1].year)
        frames = []
        for year in range(years[0] - 1, years[-1] + 3):
            reading = self.reader.read(source, nominal_year=year)
            frames.append(reading.records[None])
            if isleap(year):
                frames += _leap_day(reading.records[None], year)
        return replace(reading, records=dict.fromkeys(demand.records, pd.concat(frames).sort_index()))


def _leap_day(frame: pd.DataFrame, year: int) -> list[pd.DataFrame]:
    """Return the rows that fill a day missing at the end of February: those of the day before."""
    day = pd.Timedelta(days=1)
    near = frame[f"{year}-02-27" : f"{year}-03-02"]
    resumptions = near.index[near.index.to_series().diff() > day]
    return [near[(near.index >= at - 2 * day) & (near.index < at - day)].shift(freq=day) for at in resumptions]
