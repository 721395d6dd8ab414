"""From a scenario's series to the hours of the seasons studied."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import ClockWarning, SeriesReader
from adequacy_lib.inputs.record import sources
from adequacy_lib.inputs.record.doubts import output as output_doubts
from adequacy_lib.inputs.record.doubts import temperature as temperature_doubts
from adequacy_lib.inputs.record.record import Cut
from adequacy_lib.inputs.record.response import fit_response
from adequacy_lib.inputs.record.seasons import Log, Series, season_days, season_hours
from adequacy_lib.inputs.record.sources import Given, Sources
from adequacy_lib.inputs.record.temperature import KEY, Temperatures
from adequacy_lib.inputs.record.trends import load_factor_trend
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.scenario.schema import Gaps, Scenario, Season
from adequacy_lib.inputs.scenario.source import standard_zone, zone

# Donors start up to a week apart.
MARGIN = pd.Timedelta(days=8)


def cut_series(scenario: Scenario, reader: SeriesReader, given: Given) -> Cut:
    """Read a scenario's series, mend them, and cut them to its seasons or move them to its weather years."""
    log, trends, weather = Log(), [], None
    series = (source := Sources(scenario, reader, given, log)).all()
    weather_years = None not in series[0].reading.records
    if scenario.weather and (weather_years or series[0].reading.typical):
        raise InputError("weather: demand has no real dates, so no temperature goes with it. Leave out weather.")
    if any((None not in one.reading.records) != weather_years for one in series):
        raise InputError("Some series have a column a weather year and some do not. Give them all in one form.")
    hours, lengths = _cut(scenario, series[:1] if scenario.weather_years else series, log)
    if scenario.weather:
        temperature = source.series(KEY, scenario.weather.temperature)
        reading = temperature.reading
        log.warnings += [f"{KEY}: {warning}" for warning in reading.warnings]
        temperatures = Temperatures(reading, zone(scenario.timezone))
        hours["temperature"] = temperatures.of_hours(hours, log)
        weather = _with_weather(scenario, hours, lengths, temperatures)
        if scenario.weather_years:
            hours, lengths, weather = _moved(scenario, weather, temperatures, series[1:], log)
        log.cautions += _doubt_temperature(temperature, weather, hours)
    for one in series:
        for warning in one.reading.warnings:
            harmless = isinstance(warning, ClockWarning) and not warning.bears_on(
                pd.DatetimeIndex(hours["instant"], tz="UTC")
            )
            text = (
                warning.replace("Check `timezone`.", "The seasons are clear of summer time.") if harmless else warning
            )
            (log.notes if harmless else log.warnings).append(f"{one.key}: {text}")
    if below := int((hours["demand"] < 0).sum()):
        log.warnings.append(f"demand: it is below zero in {below:,} hours, as net demand can be: used as it is.")
    for name, one in zip(scenario.variable, series[1 : 1 + len(scenario.variable)], strict=True):
        log.cautions += output_doubts.energy_per_interval(one) + output_doubts.sun_at_night(
            hours, one.key, scenario.timezone
        )
        trends += load_factor_trend(name, hours[f"variable.{name}"], hours["season"])  # clipping would hide one
        hours[f"variable.{name}"] = _load_factor(hours[f"variable.{name}"], f"variable.{name}", log)
    hours = hours.drop(columns="instant").rename(columns={"demand": "read_mw"})
    return Cut(hours, float(np.mean(list(lengths.values()))), weather_years, log, trends, weather)


def _doubt_temperature(temperature: Series, weather: Weather, hours: pd.DataFrame) -> list[str]:
    studied = pd.concat([hours["date"], weather.recorded["date"]]).drop_duplicates()
    columns = temperature.parts.values() or [temperature.reading]  # a mean would hide one column's zeros
    found = [caution for column in columns for caution in temperature_doubts.filled_in(column, studied)][:1]
    return found if temperature.reading.unit else found + temperature_doubts.not_celsius(weather, studied)


def _with_weather(
    scenario: Scenario, hours: pd.DataFrame, lengths: dict[int, int], temperatures: Temperatures
) -> Weather:
    """Fit the response. Where it cannot be fitted, that matters only to what needs it."""
    starts, years = (
        {year: season_days(scenario.season, year)[0] for year in lengths},
        [*lengths, *scenario.weather_years],
    )
    days = hours[~hours["holiday"]].groupby(["season", "date"])["demand"].max().reset_index(name="peak_mw")
    days["day"] = (days["date"] - pd.to_datetime(days["season"].map(starts))).dt.days
    days["effective"] = temperatures.days["effective"].reindex(days["date"]).to_numpy()
    near = temperatures.days[
        (pd.DatetimeIndex(temperatures.days.index).year >= min(years))
        & (pd.DatetimeIndex(temperatures.days.index).year <= max(years) + 1)
    ]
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
    years, clock = scenario.weather_years, zone(scenario.timezone)
    if weather.response is None:
        raise InputError(f"weather.years: {weather.fault}.")
    if not 1800 < min(years) <= max(years) < 2200:
        raise InputError("weather.years: write calendar years in full, as in 1981-2015.")
    moved, seasons, around = weather.moved(years), {}, []
    moved["temperature"] = temperatures.of_hours(moved, log)
    for year, hours in moved.groupby("season"):
        hours = hours.set_index(pd.DatetimeIndex(hours.pop("instant"), tz="UTC"))
        for one in resources:
            known = one.extent
            if scenario.gaps.longer == "error" and not (known[0] < hours.index[-1] and known[-1] > hours.index[0]):
                raise InputError(
                    f"{one.key} runs from {known[0]:%Y-%m-%d} to {known[-1]:%Y-%m-%d}, which misses the season that "
                    f"starts in {year}. Set weather.years to years that it covers."
                )
            # The donor may have lost weeks, and what is missing in those is no fault.
            for _, run in hours.groupby((hours.index.to_series().diff() > pd.Timedelta(hours=1)).cumsum()):
                hours.loc[run.index, one.key] = one.cut(run, None, clock, scenario.gaps, log)
        seasons[int(str(year))] = hours
        around.append(
            pd.date_range(
                hours.index[0] - MARGIN,
                hours.index[0] + MARGIN + pd.Timedelta(hours=max(weather.lengths.values())),
                freq="h",
                unit="s",
            )
        )
    hours = _kept(seasons, scenario.gaps, log)
    lengths = {int(year): weather.lengths[weather.donor(year)] for year in hours["season"].unique()}
    instants = around[0].append(around[1:]).unique().sort_values()
    span = pd.DataFrame(index=pd.date_range(instants[0], instants[-1], freq="h", unit="s"))
    lenient = Gaps(max_hours=scenario.gaps.max_hours, longer="drop_week")
    for one in resources:
        values = one.cut(span, None, clock, lenient, None)
        span[one.key] = values if one.is_inflow else values.clip(0, 1)
    return (
        hours,
        lengths,
        replace(weather, resources=span.reindex(instants).tz_localize(None).reset_index(names="instant")),
    )


def _cut(scenario: Scenario, series: list[Series], log: Log) -> tuple[pd.DataFrame, dict[int, int]]:
    """Return the hours that are kept, with a column a series, and each season's full length in hours."""
    clock, nominal_year = zone(scenario.timezone), sources.nominal_year(series[0].reading)
    if nominal_year is None:
        years = scenario.season.years or _years_covered(scenario, series, clock, log)
    else:
        clock = zone(standard_zone(scenario.demand.timezone or scenario.timezone, nominal_year))
        years = _weather_years(scenario.season, series, nominal_year)
    seasons = {}
    for year in years:
        if not 1800 < (nominal_year or year) < 2300:
            raise InputError(f"season.years: {year} is not a calendar year. Write years in full, as in 2005-2011.")
        hours = season_hours(scenario.season, nominal_year or year, clock).assign(season=year)
        for one in series:
            hours[one.key] = one.cut(hours, year if nominal_year else None, clock, scenario.gaps, log)
        seasons[year] = hours
    kept = _kept(seasons, scenario.gaps, log)
    return kept, {int(year): len(seasons[year]) for year in kept["season"].unique()}


def _kept(seasons: dict[int, pd.DataFrame], gaps: Gaps, log: Log) -> pd.DataFrame:
    """Join the seasons, less the weeks or seasons that have a long gap."""
    whole, weeks = [], 0
    for hours in seasons.values():
        weeks += hours["week"].nunique()
        broken = hours["week"][hours.isna().any(axis=1)].unique()
        if len(broken) < hours["week"].nunique() and not (len(broken) and gaps.longer == "drop_season"):
            whole.append(hours[~hours["week"].isin(broken)])
    if not whole:
        raise InputError("Every season has been dropped for its gaps. Check season.years against the files.")
    kept = pd.concat(whole).tz_localize(None).reset_index(names="instant")
    if lost := weeks - kept.groupby(["season", "week"]).ngroups:
        dropped = (
            f"{lost:,} of the record's {weeks:,} weeks were dropped for long gaps. The rest "
            "stand in for them, so the risk is understated if they held high demands, and overstated if not."
        )
        if never := weeks // len(seasons) - kept["week"].nunique():
            dropped += f" For {never} of the season's weeks there are no data in any year."
        log.cautions.append(dropped)
    return kept


def _years_covered(scenario: Scenario, series: list[Series], clock: tzinfo, log: Log) -> list[int]:
    spans = [one.extent for one in series]
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    if first > last:
        each = (f"{one.key} runs from {s[0]:%Y-%m-%d} to {s[1]:%Y-%m-%d}" for one, s in zip(series, spans, strict=True))
        raise InputError(f"The series do not overlap: {'; '.join(each)}. Give files that cover the same years.")
    years = []
    for year in range(first.year - 1, last.year + 2):
        instants = season_hours(scenario.season, year, clock).index
        missing_h = int((instants < first).sum()), int((instants > last).sum())
        if max(missing_h) <= min(scenario.gaps.max_hours, len(instants) / 4):
            years.append(year)
        elif sum(missing_h) < len(instants) / 2:
            log.cautions.append(
                f"The season that starts in {year} is left out, because the data miss {sum(missing_h):,} h at its "
                "edge. To use it, list it in season.years, and raise gaps.max_hours or drop the weeks."
            )
    if not years:
        raise InputError(
            f"The series run together from {first.tz_convert(clock):%Y-%m-%d %H:%M} to "
            f"{last.tz_convert(clock):%Y-%m-%d %H:%M}, which holds no whole season. "
            "Set season.start and season.weeks to fit, and check timezone."
        )
    log.notes.append(f"season: All that the data cover are used: {', '.join(map(str, years))}.")
    return years


def _weather_years(season: Season, series: list[Series], nominal_year: int) -> list[int]:
    if (season_days(season, nominal_year)[1] - timedelta(1)).year != nominal_year:
        raise InputError(
            "season: weather years do not follow one another, so a season must end by 31 December. "
            "Start it earlier, or use weeks: year from 1 January."
        )
    years = season.years or sorted(year for year in series[0].reading.records if year is not None)
    for one in series:
        if missing := [year for year in years if year not in one.reading.records]:
            raise InputError(f"{one.key} has no weather year {missing[0]}. Set season.years to those in every file.")
    return list(years)


def _load_factor(values: "pd.Series[float]", key: str, log: Log) -> "pd.Series[float]":
    if (wild := ((values < -0.1) | (values > 1.5)).mean()) > 0.1:
        raise InputError(
            f"{key}: {wild:.0%} of the hours are far outside 0 to 1, so this is not a load factor. "
            "For output in MW give installed_mw, and for per cent give unit: per cent."
        )
    if outside := int(((values < 0) | (values > 1)).sum()):
        log.repairs.append(
            f"{key}: the load factor is outside 0 to 1 in {outside:,} of {len(values):,} hours "
            f"(it runs from {_bound(values.min())} to {_bound(values.max())}): clipped."
        )
    if (above := (values > 1.1).mean()) > 0.01:
        log.warnings.append(f"{key}: the load factor is over 1.1 in {above:.0%} of hours. Is installed_mw too low?")
    if values.max() < 0.05:
        log.warnings.append(f"{key}: the load factor never passes {values.max():.2g}. Check installed_mw and unit.")
    return values.clip(0, 1)


def _bound(load_factor: float) -> str:
    """Write a load factor to two decimals, or to as many as it takes to show that it is outside 0 to 1."""
    excess = max(-load_factor, load_factor - 1)
    return f"{load_factor + 0.0:.{max(2, -math.floor(math.log10(excess * 1.001))) if excess > 0 else 2}f}"
