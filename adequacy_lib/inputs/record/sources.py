"""A scenario's sources, read as series that go together."""

from calendar import isleap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Reading, Remarks, SeriesReader, fold, from_pandas, ignored_note, on_clock
from adequacy_lib.inputs.record.seasons import Log, Series
from adequacy_lib.inputs.scenario.schema import Resource, Scenario
from adequacy_lib.inputs.scenario.source import PER_CENT, UNIT_SIZES, Inflow, Source, Temperature, standard_zone, zone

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
    unit, frames = reading.unit or "", reading.records.values()
    highest = max(frame["value"].max() for frame in frames)
    hourly = all((frame["minutes"] == 60).all() for frame in frames)
    if not (unit.endswith("W") or unit == "Wh" or (unit.endswith("Wh") and hourly)):
        return False
    if isinstance(source, Resource) and isinstance(source.installed_mw, float):
        share = highest / source.installed_mw
        return bool(share > 10 if UNIT_SIZES[unit] < 1 else share * UNIT_SIZES[unit] < 1.5)
    return bool(highest > MOST_MW) if unit in ("W", "Wh") else not isinstance(source, Resource)


class Sources:
    """Reads demand first, and then other series on its calendar."""

    def __init__(self, scenario: Scenario, reader: SeriesReader, given: Given, log: Log) -> None:
        self.scenario, self.reader, self.given, self.log = scenario, reader, given, log
        self.year: int | None = None
        self.demand: Reading | None = None

    def all(self) -> list[Series]:
        """Return demand, then each resource, then each inflow."""
        keys = self.scenario.demand
        self.year = nominal_year(demand := self.read("demand", keys))
        if self.year and isleap(self.year) and max(map(len, demand.records.values())) % 366 and not keys.start:
            self.year -= 1  # tables of weather years often leave out the leap day of their target year
            demand = self.read("demand", keys)
        series = [self.series("demand", keys, demand)]
        series[0].hourly, series[0].is_demand, self.demand = keys.hourly, True, demand
        for name, source in self.scenario.variable.items():
            series.append(one := self._resource(f"variable.{name}", source))
            if one.reading.typical and not demand.typical:
                self.log.cautions.append(
                    f"The load factor of {name} is a typical year, repeated in every season. Hindcast therefore sees "
                    "no real link between it and demand, nor a bad year. Use output from the years of the demand."
                )
        return series + [self._inflow(key, source) for key, source in self.scenario.inflows.items()]

    def _resource(self, key: str, source: Resource) -> Series:
        if isinstance(source.installed_mw, str):
            source, installed = self._installed(key, source, source.installed_mw)
            return replace(self.series(key, source), installed=installed)
        return replace(self.series(key, source), installed=float(source.installed_mw or 1))

    def _inflow(self, key: str, source: Inflow) -> Series:
        reading, clock = self.read(key, source), source.timezone or self.scenario.timezone
        if reading.unit in (PER_CENT, "fraction"):
            raise InputError(f"{key}: its values are in {reading.unit}. Give MW, or energy an interval such as GWh.")
        self._tell(key, source, reading)
        reading = on_clock(reading, zone(standard_zone(clock, self.year) if self.year else clock))
        return Series(key, reading, is_inflow=True)

    def series(self, key: str, source: Source, reading: Reading | None = None) -> Series:
        """Read a source, or take its `reading`, and log how it was read."""
        one = Series(key, reading or self.read(key, source))
        if source.column and 1 < len(source.column) <= 4:
            one.parts = {name: self.read(key, source.model_copy(update={"column": (name,)})) for name in source.column}
        self._tell(key, source, one.reading)
        return one

    def _tell(self, key: str, source: Source, reading: Reading) -> None:
        notes, ignored = list(reading.notes), reading.ignored
        installed = source.installed_mw if isinstance(source, Resource) else None
        if not reading.unit and not isinstance(source, Temperature):
            taken_as = "a load factor" if isinstance(source, Resource) and not installed else "MW"
            notes.append(f"No unit is stated, so values are taken as {taken_as}.")
        if isinstance(installed, str):
            notes.append(f"The installed capacity is from '{installed}'.")
            ignored = tuple(name for name in ignored if fold(name) != fold(installed))
        notes += [] if key.removeprefix("variable.") in self.given else [ignored_note(ignored)]
        self.log.add(key, Remarks(notes, cautions=list(reading.cautions)))

    def read(self, key: str, source: Source) -> Reading:
        """Read one source, in MW or as a fraction."""
        try:
            if (name := key.removeprefix("variable.")) in self.given and not isinstance(source, Temperature):
                if source.unit or isinstance(getattr(source, "installed_mw", None), str):
                    raise InputError(
                        "a pandas Series is taken as it is. Convert it to MW or to a load factor first, and leave "
                        "out unit, and any installed_mw that names a column."
                    )
                return from_pandas(self.given[name], source.timezone or self.scenario.timezone, source.stamp)
            reading = self.reader.read(source, nominal_year=self.year)
            if reading.needs_unit and _surely_in_its_unit(source, reading):
                source = source.model_copy(update={"unit": reading.unit})
                reading = self.reader.read(source, nominal_year=self.year)
            elif reading.needs_unit and reading.unit in ("W", "Wh"):
                doubt = f"Values headed {reading.unit} are used as they are. If they are to be converted, give `unit`."
                reading = replace(reading, needs_unit=False, warnings=(*reading.warnings, doubt))
            elif reading.needs_unit:
                raise InputError(
                    f"{reading.files[0].name} says that its values are in {reading.unit}. "
                    f"Add unit: {reading.unit} to convert them, or unit: MW to use them as they are."
                )
            return self._repeated(source, self.demand) if reading.typical and self.demand else reading
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _installed(self, key: str, source: Resource, column: str) -> tuple[Resource, Reading]:
        """Read a column of capacity. Where it and the output each state a power, each is converted from its own."""
        # A capacity is a power even where the output is an energy an interval.
        capacity = source.model_copy(
            update={"column": (column,), "unit": source.unit and source.unit.removesuffix("h")}
        )
        if not source.unit and key.removeprefix("variable.") not in self.given:
            with suppress(InputError):  # reading it in earnest will say what is wrong
                own, other = (self.reader.read(one, nominal_year=self.year).unit or "" for one in (source, capacity))
                if own.endswith("W") and other.endswith("W") and {own, other} != {"MW"}:
                    source, capacity = (
                        source.model_copy(update={"unit": own}),
                        capacity.model_copy(update={"unit": other}),
                    )
        return source, self.read(key, capacity)

    def _repeated(self, source: Source, demand: Reading) -> Reading:
        """Lay a typical year on every year of the demand. A leap day that it lacks repeats 28 February."""
        times = next(iter(demand.records.values())).index
        frames, years = [], self.scenario.weather_years or (times[0].year, times[-1].year)
        for year in range(years[0] - 1, years[-1] + 3):
            reading = self.reader.read(source, nominal_year=year)
            frames.append(frame := reading.records[None])
            days = frame[f"{year}-02-27" : f"{year}-03-02"]
            day = pd.Timedelta(days=1)
            for resumes in days.index[days.index.to_series().diff() > day] if isleap(year) else []:
                frames.append(days[(days.index >= resumes - 2 * day) & (days.index < resumes - day)].shift(freq=day))
        return replace(reading, records=dict.fromkeys(demand.records, pd.concat(frames).sort_index()))
