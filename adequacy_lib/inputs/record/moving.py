"""Fitting recorded demand to its temperature, and laying the other series on the years that it is moved to."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.response import fit_response
from adequacy_lib.inputs.record.seasons import Log, Series, season_days
from adequacy_lib.inputs.record.temperature import Temperatures
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.scenario.keys.source import zone
from adequacy_lib.inputs.scenario.schema import Gaps, Scenario

# Donors start up to a week apart.
MARGIN = pd.Timedelta(days=8)


def fitted_weather(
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
    recorded = hours[["instant", "season", "date", "hour", "week", "holiday", "position", "day", "demand"]]
    weather = Weather(near.reset_index(), recorded, starts, lengths, None)
    try:
        return replace(weather, response=fit_response(days, scenario.season.weeks == "year"))
    except InputError as error:
        return replace(weather, fault=str(error))


def moved_seasons(
    scenario: Scenario, weather: Weather, temperatures: Temperatures, resources: Sequence[Series], log: Log
) -> dict[int, pd.DataFrame]:
    """Return the hours of each season of `weather.years`, with demand moved and a column for each other series."""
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
    return seasons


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


def resources_around(
    scenario: Scenario, firsts: Sequence[pd.Timestamp], longest_hours: int, resources: Sequence[Series]
) -> pd.DataFrame:
    """Return the resources by `instant`, far enough around the seasons that start at `firsts` to try any donor."""
    longest = pd.Timedelta(hours=longest_hours)
    around = [pd.date_range(first - MARGIN, first + longest + MARGIN, freq="h", unit="s") for first in firsts]
    instants = around[0].append(around[1:]).unique().sort_values()
    span = pd.DataFrame(index=pd.date_range(instants[0], instants[-1], freq="h", unit="s"))
    lenient = Gaps(max_hours=scenario.gaps.max_hours, longer="drop_week")
    for one in resources:
        values = one.cut(span, None, zone(scenario.timezone), lenient, None)
        span[one.key] = values if one.as_given else values.clip(0, 1)
    return span.reindex(instants).tz_localize(None).reset_index(names="instant")
