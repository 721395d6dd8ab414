"""A scenario's sources, read as series that go together."""

from calendar import isleap
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.series import Reading, SeriesReader, from_pandas
from adequacy_lib.inputs.reading.source import PER_CENT, Inflow, Source, Temperature, zone
from adequacy_lib.inputs.reading.spans import on_clock
from adequacy_lib.inputs.reading.zones import standard_zone
from adequacy_lib.inputs.record.seasons import Log, Series
from adequacy_lib.inputs.scenario.schema import Demand, Resource, Scenario

Given = Mapping[str, "pd.Series[float]"]
# No power system has as many MW, so larger values headed W are watts, and not a zone of that name.
MOST_MW = 2e6
_POWER_OF = {"Wh": "W", "kWh": "kW", "MWh": "MW", "GWh": "GW"}


def nominal_year(reading: Reading) -> int | None:
    """Return the calendar year on which a table of weather years is laid out."""
    frame = next(iter(reading.records.values()))
    return None if None in reading.records else int(frame.index[len(frame) // 2].year)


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
        series = [self._series("demand", keys, demand)]
        series[0].hourly, series[0].is_demand, self.demand = keys.hourly, True, demand
        for name, source in self.scenario.variable.items():
            series.append(one := self._series(key := f"variable.{name}", source, self.read(key, source)))
            if isinstance(source.installed_mw, str):
                # A capacity is a power even where the output is an energy an interval.
                column = {"column": (source.installed_mw,), "unit": _POWER_OF.get(source.unit or "", source.unit)}
                one.installed = self.read(key, source.model_copy(update=column))
            elif source.installed_mw:
                one.installed = float(source.installed_mw)
            if one.reading.typical and not demand.typical:
                self.log.cautions.append(
                    f"The load factor of {name} is a typical year, repeated in every season. Hindcast therefore sees "
                    "no real link between it and demand, nor a bad year. Use output from the years of the demand."
                )
        return series + [self._inflow(key, source) for key, source in self.scenario.inflows.items()]

    def _inflow(self, key: str, source: Inflow) -> Series:
        reading, clock = self.read(key, source), source.timezone or self.scenario.timezone
        if reading.unit in (PER_CENT, "fraction"):
            raise InputError(f"{key}: its values are in {reading.unit}. Give MW, or energy an interval such as GWh.")
        self.log.notes += [f"{key}: {note}" for note in reading.notes]
        reading = on_clock(reading, zone(standard_zone(clock, self.year) if self.year else clock))
        return Series(key, reading, is_inflow=True)

    def _series(self, key: str, source: Demand | Resource, reading: Reading) -> Series:
        one = Series(key, reading)
        if source.column and 1 < len(source.column) <= 4:
            one.parts = {name: self.read(key, source.model_copy(update={"column": (name,)})) for name in source.column}
        self.log.notes += [f"{key}: {note}" for note in reading.notes]
        return one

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
            if reading.needs_unit and reading.unit in ("W", "Wh"):
                source, reading = self._in_watts(source, reading)
            if reading.needs_unit:
                raise InputError(
                    f"{reading.files[0].name} says that its values are in {reading.unit}. "
                    f"Add unit: {reading.unit} to convert them, or unit: MW to use them as they are."
                )
            return self._repeated(source, self.demand) if reading.typical and self.demand else reading
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _in_watts(self, source: Source, reading: Reading) -> tuple[Source, Reading]:
        """Convert watts where they are too many to be MW. Otherwise they may be set against a capacity in watts."""
        installed_mw = getattr(source, "installed_mw", None)
        most_mw = 10 * installed_mw if isinstance(installed_mw, float) else MOST_MW
        if max(frame["value"].max() for frame in reading.records.values()) > most_mw:
            source = source.model_copy(update={"unit": reading.unit})
            return source, self.reader.read(source, nominal_year=self.year)
        doubt = f"Values headed {reading.unit} are used as they are. If they are to be converted, give `unit`."
        return source, replace(reading, needs_unit=False, warnings=(*reading.warnings, doubt))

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
