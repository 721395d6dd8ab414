"""From a scenario's series to the hours of the seasons studied."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import ClockWarning, SeriesReader
from adequacy_lib.inputs.record.doubts import output as output_doubts
from adequacy_lib.inputs.record.doubts import temperature as temperature_doubts
from adequacy_lib.inputs.record.moving import fitted_weather, moved_seasons, resources_around
from adequacy_lib.inputs.record.record import Cut
from adequacy_lib.inputs.record.seasons import Log, Series, season_hours
from adequacy_lib.inputs.record.sources import Given, Sources, nominal_year
from adequacy_lib.inputs.record.temperature import KEY, Temperatures
from adequacy_lib.inputs.record.trends import load_factor_trend
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.record.years import weather_years_given, without_any_gaps, years_covered
from adequacy_lib.inputs.scenario.keys.source import standard_zone, zone
from adequacy_lib.inputs.scenario.schema import Scenario


def cut_series(scenario: Scenario, reader: SeriesReader, given: Given, theirs: Mapping[str, SeriesReader]) -> Cut:
    """Read a scenario's series, mend them, and cut them to its seasons or move them to its weather years.

    `theirs` has a reader for each neighbour. Every area keeps the same hours.
    """
    home = _Area("", Sources(scenario, reader, given, Log()))
    others = [_Area(n, Sources(scenario.neighbour(n), one, {}, Log(), home.sources)) for n, one in theirs.items()]
    areas = [home, *others]
    _check_forms(home, areas)

    clock, nominal, years = _calendar(home, areas)
    recorded = [area.seasons(years, clock, nominal) for area in areas]
    for area, hours in zip(areas, without_any_gaps(recorded, scenario.gaps, home.log), strict=True):
        area.keep(hours, {int(year): len(recorded[0][year]) for year in hours["season"].unique()})
    if scenario.weather_years:
        moved = [area.moved() for area in areas]
        for area, hours in zip(areas, without_any_gaps(moved, scenario.gaps, home.log), strict=True):
            area.keep_moved(hours, moved[0])
    return replace(home.cut(), neighbours={area.name: area.cut() for area in others})


@contextmanager
def in_area(name: str) -> Iterator[None]:
    """Name a neighbour in any error about it. Home has no name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"neighbours.{name}: {error}" if name else str(error)) from None


class _Area:
    """Home or a neighbour, through the stages that all the areas must take together."""

    def __init__(self, name: str, sources: Sources) -> None:
        self.name, self.sources, self.scenario, self.log = name, sources, sources.scenario, sources.log
        with in_area(name):
            self.series = sources.all()
        self.demand, *self.others = self.series
        # With weather.years, only demand is cut to the recorded seasons. The rest are cut to the years it moves to.
        self.recorded = [self.demand] if self.scenario.weather_years else self.series
        self.weather: Weather | None = None

    def named(self, series: Sequence[Series]) -> list[Series]:
        """Return some of its series under keys that say whose they are."""
        return [replace(one, key=f"neighbours.{self.name}.{one.key}") if self.name else one for one in series]

    def seasons(self, years: Sequence[int], clock: tzinfo, nominal: int | None) -> dict[int, pd.DataFrame]:
        """Return each recorded season's hours, with a column a series."""
        scenario, seasons = self.scenario, {}
        for year in years:
            calendar_year, weather_year = (nominal, year) if nominal else (year, None)
            if not 1800 < calendar_year < 2300:
                raise InputError(f"season.years: {year} is not a calendar year. Write years in full, as in 2005-2011.")
            seasons[year] = hours = season_hours(scenario.season, calendar_year, clock).assign(season=year)
            with in_area(self.name):
                for one in self.recorded:
                    hours[one.key] = one.cut(hours, weather_year, clock, scenario.gaps, self.log)
        return seasons

    def keep(self, hours: pd.DataFrame, lengths: dict[int, int]) -> None:
        """Take the recorded hours that are kept, with each season's full length, and fit them to any temperature."""
        self.hours, self.lengths = hours, lengths
        if self.scenario.weather:
            with in_area(self.name):
                self.temperature = self.sources.series(KEY, self.scenario.weather.temperature)
                self.log.warnings += [f"{KEY}: {warning}" for warning in self.temperature.reading.warnings]
                self.temperatures = Temperatures(self.temperature.reading, zone(self.scenario.timezone))
                hours["temperature"] = self.temperatures.of_hours(hours, self.log)
                self.weather = fitted_weather(self.scenario, hours, lengths, self.temperatures)

    def moved(self) -> dict[int, pd.DataFrame]:
        """Return the hours of each season of `weather.years`."""
        assert self.weather
        with in_area(self.name):
            return moved_seasons(self.scenario, self.weather, self.temperatures, self.others, self.log)

    def keep_moved(self, hours: pd.DataFrame, seasons: dict[int, pd.DataFrame]) -> None:
        """Take the moved hours that are kept, and the other series around all the `seasons` and the recorded ones."""
        weather = self.weather
        assert weather
        self.hours = hours
        self.lengths = {int(year): weather.lengths[weather.donor(year)] for year in hours["season"].unique()}
        recorded = pd.DatetimeIndex(pd.to_datetime(list(weather.starts.values())), tz="UTC")
        firsts = [*(one.index[0] for one in seasons.values()), *recorded]
        around = resources_around(self.scenario, firsts, max(weather.lengths.values()), self.others)
        if not self.temperatures.daily:
            around["temperature"] = self.temperatures.at_instants(around)
        self.weather = replace(weather, resources=around)

    def cut(self) -> Cut:
        """Check the hours that are kept, and return them."""
        scenario, hours, log = self.scenario, self.hours, self.log
        if self.weather:
            log.cautions += _doubt_temperature(self.temperature, self.weather, hours)
        for one in self.series:
            _log_reading_warnings(one, hours, log)
        if below := int((hours["demand"] < 0).sum()):
            log.warnings.append(f"demand: it is below zero in {below:,} hours, as net demand can be: used as it is.")

        trends = []
        for name, resource in zip(scenario.variable, self.others, strict=False):  # inflows and loads come after them
            log.cautions += output_doubts.energy_per_interval(resource)
            if not self.name:  # abroad, the night may fall at other hours of home's clock
                log.cautions += output_doubts.sun_at_night(hours, resource.key, scenario.timezone)
            trends += load_factor_trend(name, hours[resource.key], hours["season"])  # clipping would hide one
            with in_area(self.name):
                hours[resource.key] = _load_factor(hours[resource.key], resource.key, log)

        return Cut(
            hours=hours.drop(columns="instant").rename(columns={"demand": "read_mw"}),
            hours_per_season=float(np.mean(list(self.lengths.values()))),
            weather_years=_by_weather_year(self.demand),
            log=log,
            trends=trends,
            weather=self.weather,
        )


def _by_weather_year(one: Series) -> bool:
    """Whether a series has a column for each weather year, in place of real dates."""
    return None not in one.reading.records


def _check_forms(home: _Area, areas: Sequence[_Area]) -> None:
    for area in areas:
        with in_area(area.name):
            if area.scenario.weather and (_by_weather_year(area.demand) or area.demand.reading.typical):
                raise InputError(
                    "weather: demand has no real dates, so no temperature goes with it. Leave out weather."
                )
            if any(_by_weather_year(one) != _by_weather_year(home.demand) for one in area.series):
                raise InputError("Some series have a column a weather year and some do not. Give them all in one form.")


def _calendar(home: _Area, areas: Sequence[_Area]) -> tuple[tzinfo, int | None, Sequence[int]]:
    """Return home's clock, the year on which any table of weather years is laid, and the seasons' years."""
    scenario, series = home.scenario, [one for area in areas for one in area.named(area.recorded)]
    if (nominal := nominal_year(home.demand.reading)) is not None:
        clock = zone(standard_zone(scenario.demand.timezone or scenario.timezone, nominal))
        return clock, nominal, weather_years_given(scenario.season, series, nominal)
    clock = zone(scenario.timezone)
    return clock, None, scenario.season.years or years_covered(scenario, series, clock, home.log)


def _log_reading_warnings(one: Series, hours: pd.DataFrame, log: Log) -> None:
    """Pass on a reading's warnings. One about a change of clock that no season holds is only a note."""
    for warning in one.reading.warnings:
        if isinstance(warning, ClockWarning) and not warning.bears_on(pd.DatetimeIndex(hours["instant"], tz="UTC")):
            note = warning.replace("Check `timezone`.", "The seasons are clear of summer time.")
            log.notes.append(f"{one.key}: {note}")
        else:
            log.warnings.append(f"{one.key}: {warning}")


def _doubt_temperature(temperature: Series, weather: Weather, hours: pd.DataFrame) -> list[str]:
    studied = pd.concat([hours["date"], weather.recorded["date"]]).drop_duplicates()
    columns = temperature.parts.values() or [temperature.reading]  # a mean would hide one column's zeros
    found = [caution for column in columns for caution in temperature_doubts.filled_in(column, studied)][:1]
    return found if temperature.reading.unit else found + temperature_doubts.not_celsius(weather, studied)


def _load_factor(values: "pd.Series[float]", key: str, log: Log) -> "pd.Series[float]":
    """Clip a resource's values to 0 to 1. Refuse or doubt those that look like no load factor."""
    wild = ((values < -0.1) | (values > 1.5)).mean()
    if wild > 0.1:
        raise InputError(
            f"{key}: {wild:.0%} of the hours are far outside 0 to 1, so this is not a load factor. "
            "For output in MW give installed_mw, and for per cent give unit: per cent."
        )
    if outside := int(((values < 0) | (values > 1)).sum()):
        log.repairs.append(
            f"{key}: the load factor is outside 0 to 1 in {outside:,} of {len(values):,} hours "
            f"(it runs from {_bound(values.min())} to {_bound(values.max())}): clipped."
        )
    above = (values > 1.1).mean()
    if above > 0.01:
        log.cautions.append(f"{key}: the load factor is over 1.1 in {above:.0%} of hours. Is installed_mw too low?")
    if values.max() < 0.05:
        log.cautions.append(f"{key}: the load factor never passes {values.max():.2g}. Check installed_mw and unit.")
    return values.clip(0, 1)


def _bound(load_factor: float) -> str:
    """Write a load factor to two decimals, or to as many as it takes to show that it is outside 0 to 1."""
    excess = max(-load_factor, load_factor - 1)
    decimals = max(2, -math.floor(math.log10(excess * 1.001))) if excess > 0 else 2
    return f"{load_factor + 0.0:.{decimals}f}"  # adding zero takes the sign off -0.0
