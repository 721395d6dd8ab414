"""From a scenario's series to the hours of the seasons studied."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import ClockWarning, SeriesReader
from adequacy_lib.inputs.record.doubts import output as output_doubts
from adequacy_lib.inputs.record.doubts import temperature as temperature_doubts
from adequacy_lib.inputs.record.record import Cut
from adequacy_lib.inputs.record.response import fit_response
from adequacy_lib.inputs.record.seasons import Log, Series, season_days, season_hours
from adequacy_lib.inputs.record.sources import Given, Sources, nominal_year
from adequacy_lib.inputs.record.temperature import KEY, Temperatures
from adequacy_lib.inputs.record.trends import load_factor_trend
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.record.years import weather_years_given, without_gaps, years_covered
from adequacy_lib.inputs.scenario.schema import Gaps, Scenario
from adequacy_lib.inputs.scenario.source import standard_zone, zone

# Donors start up to a week apart.
MARGIN = pd.Timedelta(days=8)


def cut_series(scenario: Scenario, reader: SeriesReader, given: Given) -> Cut:
    """Read a scenario's series, mend them, and cut them to its seasons or move them to its weather years."""
    log = Log()
    sources = Sources(scenario, reader, given, log)
    series = sources.all()
    demand, *others = series
    _check_forms(scenario, demand, others)
    # With weather.years, only demand is cut to the recorded seasons. The others are cut to the years that it moves to.
    hours, lengths = _cut(scenario, [demand] if scenario.weather_years else series, log)

    weather = None
    if scenario.weather:
        temperature = sources.series(KEY, scenario.weather.temperature)
        log.warnings += [f"{KEY}: {warning}" for warning in temperature.reading.warnings]
        temperatures = Temperatures(temperature.reading, zone(scenario.timezone))
        hours["temperature"] = temperatures.of_hours(hours, log)
        weather = _with_weather(scenario, hours, lengths, temperatures)
        if scenario.weather_years:
            hours, lengths, weather = _moved(scenario, weather, temperatures, others, log)
        log.cautions += _doubt_temperature(temperature, weather, hours)

    for one in series:
        _log_reading_warnings(one, hours, log)
    if below := int((hours["demand"] < 0).sum()):
        log.warnings.append(f"demand: it is below zero in {below:,} hours, as net demand can be: used as it is.")

    trends = []
    for name, resource in zip(scenario.variable, others, strict=False):  # inflows and loads come after the resources
        log.cautions += output_doubts.energy_per_interval(resource)
        log.cautions += output_doubts.sun_at_night(hours, resource.key, scenario.timezone)
        trends += load_factor_trend(name, hours[resource.key], hours["season"])  # clipping would hide one
        hours[resource.key] = _load_factor(hours[resource.key], resource.key, log)

    return Cut(
        hours=hours.drop(columns="instant").rename(columns={"demand": "read_mw"}),
        hours_per_season=float(np.mean(list(lengths.values()))),
        weather_years=_by_weather_year(demand),
        log=log,
        trends=trends,
        weather=weather,
    )


def _by_weather_year(one: Series) -> bool:
    """Whether a series has a column for each weather year, in place of real dates."""
    return None not in one.reading.records


def _check_forms(scenario: Scenario, demand: Series, others: Sequence[Series]) -> None:
    if scenario.weather and (_by_weather_year(demand) or demand.reading.typical):
        raise InputError("weather: demand has no real dates, so no temperature goes with it. Leave out weather.")
    if any(_by_weather_year(one) != _by_weather_year(demand) for one in others):
        raise InputError("Some series have a column a weather year and some do not. Give them all in one form.")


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


def _with_weather(
    scenario: Scenario, hours: pd.DataFrame, lengths: dict[int, int], temperatures: Temperatures
) -> Weather:
    """Fit the response. Where it cannot be fitted, that matters only to what needs it."""
    starts = {year: season_days(scenario.season, year)[0] for year in lengths}
    days = hours[~hours["holiday"]].groupby(["season", "date"])["demand"].max().reset_index(name="peak_mw")
    days["day"] = (days["date"] - pd.to_datetime(days["season"].map(starts))).dt.days
    days["effective"] = temperatures.days["effective"].reindex(days["date"]).to_numpy()
    years = [*lengths, *scenario.weather_years]
    year_of_day = pd.DatetimeIndex(temperatures.days.index).year
    near = temperatures.days[(year_of_day >= min(years)) & (year_of_day <= max(years) + 1)]
    recorded = hours[["instant", "season", "date", "hour", "week", "holiday", "demand"]]
    weather = Weather(near.reset_index(), recorded, starts, lengths, None)
    try:
        return replace(weather, response=fit_response(days, scenario.season.weeks == "year"))
    except InputError as error:
        return replace(weather, fault=str(error))


def _moved(
    scenario: Scenario, weather: Weather, temperatures: Temperatures, resources: Sequence[Series], log: Log
) -> tuple[pd.DataFrame, dict[int, int], Weather]:
    """Return the hours of `weather.years`, their seasons' lengths, and the weather with the resources around them."""
    years = scenario.weather_years
    if weather.response is None:
        raise InputError(f"weather.years: {weather.fault}.")
    if not 1800 < min(years) <= max(years) < 2200:
        raise InputError("weather.years: write calendar years in full, as in 1981-2015.")
    moved = weather.moved(years)
    moved["temperature"] = temperatures.of_hours(moved, log)
    seasons = {}
    for year, hours in moved.groupby("season"):
        hours = hours.set_index(pd.DatetimeIndex(hours.pop("instant"), tz="UTC"))
        for one in resources:
            _add_column(scenario, hours, one, log)
        seasons[int(str(year))] = hours
    kept = without_gaps(seasons, scenario.gaps, log)
    lengths = {int(year): weather.lengths[weather.donor(year)] for year in kept["season"].unique()}
    around = _resources_around(scenario, seasons, max(weather.lengths.values()), resources)
    if not temperatures.daily:
        around["temperature"] = temperatures.at_instants(around)
    return kept, lengths, replace(weather, resources=around)


def _add_column(scenario: Scenario, hours: pd.DataFrame, one: Series, log: Log) -> None:
    """Add a series to the hours of one moved season."""
    first, last = one.extent
    overlaps = first < hours.index[-1] and last > hours.index[0]
    if scenario.gaps.longer == "error" and not overlaps:
        raise InputError(
            f"{one.key} runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which misses the season that "
            f"starts in {hours['season'].iloc[0]}. Set weather.years to years that it covers."
        )
    # The donor may have lost weeks, and what is missing in those is no fault.
    resumes = hours.index.to_series().diff() > pd.Timedelta(hours=1)
    for _, run in hours.groupby(resumes.cumsum()):
        hours.loc[run.index, one.key] = one.cut(run, None, zone(scenario.timezone), scenario.gaps, log)


def _resources_around(
    scenario: Scenario, seasons: dict[int, pd.DataFrame], longest_hours: int, resources: Sequence[Series]
) -> pd.DataFrame:
    """Return the resources by `instant`, far enough around each moved season that any donor can be tried."""
    firsts = [hours.index[0] for hours in seasons.values()]
    longest = pd.Timedelta(hours=longest_hours)
    around = [pd.date_range(first - MARGIN, first + longest + MARGIN, freq="h", unit="s") for first in firsts]
    instants = around[0].append(around[1:]).unique().sort_values()
    span = pd.DataFrame(index=pd.date_range(instants[0], instants[-1], freq="h", unit="s"))
    lenient = Gaps(max_hours=scenario.gaps.max_hours, longer="drop_week")
    for one in resources:
        values = one.cut(span, None, zone(scenario.timezone), lenient, None)
        span[one.key] = values if one.as_given else values.clip(0, 1)
    return span.reindex(instants).tz_localize(None).reset_index(names="instant")


def _cut(scenario: Scenario, series: list[Series], log: Log) -> tuple[pd.DataFrame, dict[int, int]]:
    """Return the hours that are kept, with a column a series, and each season's full length in hours."""
    nominal = nominal_year(series[0].reading)
    if nominal is None:
        clock = zone(scenario.timezone)
        years = scenario.season.years or years_covered(scenario, series, clock, log)
    else:
        clock = zone(standard_zone(scenario.demand.timezone or scenario.timezone, nominal))
        years = weather_years_given(scenario.season, series, nominal)
    seasons = {}
    for year in years:
        calendar_year, weather_year = (nominal, year) if nominal else (year, None)
        if not 1800 < calendar_year < 2300:
            raise InputError(f"season.years: {year} is not a calendar year. Write years in full, as in 2005-2011.")
        hours = season_hours(scenario.season, calendar_year, clock).assign(season=year)
        for one in series:
            hours[one.key] = one.cut(hours, weather_year, clock, scenario.gaps, log)
        seasons[year] = hours
    kept = without_gaps(seasons, scenario.gaps, log)
    return kept, {int(year): len(seasons[year]) for year in kept["season"].unique()}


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
        log.warnings.append(f"{key}: the load factor is over 1.1 in {above:.0%} of hours. Is installed_mw too low?")
    if values.max() < 0.05:
        log.warnings.append(f"{key}: the load factor never passes {values.max():.2g}. Check installed_mw and unit.")
    return values.clip(0, 1)


def _bound(load_factor: float) -> str:
    """Write a load factor to two decimals, or to as many as it takes to show that it is outside 0 to 1."""
    excess = max(-load_factor, load_factor - 1)
    decimals = max(2, -math.floor(math.log10(excess * 1.001))) if excess > 0 else 2
    return f"{load_factor + 0.0:.{decimals}f}"  # adding zero takes the sign off -0.0
