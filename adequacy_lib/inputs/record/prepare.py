"""From a scenario's files to its hourly record: the steps of docs/method.md, "Preparing the data"."""

import math
from datetime import timedelta, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.clock import ClockWarning
from adequacy_lib.inputs.reading.fleet_file import read_fleet
from adequacy_lib.inputs.reading.series import SeriesReader
from adequacy_lib.inputs.reading.source import FleetFile, Source, zone
from adequacy_lib.inputs.reading.zones import standard_zone
from adequacy_lib.inputs.record import plausible, sources
from adequacy_lib.inputs.record.fleet_changes import scenario_units
from adequacy_lib.inputs.record.peaks import check_peaks, reference_peaks_mw
from adequacy_lib.inputs.record.record import Cut, Record
from adequacy_lib.inputs.record.seasons import Log, Series, season_days, season_hours
from adequacy_lib.inputs.record.sources import Given, Sources
from adequacy_lib.inputs.record.trends import demand_trend, load_factor_trend
from adequacy_lib.inputs.scenario.calendar import whole_numbers
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.schema import Scenario, Season
from adequacy_lib.model.fleet import Unit

Readers = dict[tuple[Path, str], SeriesReader]
"""The reader last used, so that the scenarios of a batch parse a shared file once."""


def prepare(
    case: Case, readers: Readers | None = None, given: Given | None = None, like: tuple[Scenario, Record] | None = None
) -> Record:
    """Read, check, mend and scale a scenario's data. `given` holds series to use in place of files, by name.

    `like` is another scenario with its record, from which whatever the two read alike is taken.
    """
    scenario, log = case.scenario, Log()
    if not given and not like:
        case.input_files()
    cut, listed = _reusable(scenario, *like) if like else (None, None)
    readers = {} if readers is None else readers
    if (key := (case.folder, scenario.timezone)) not in readers:
        readers.clear()
        readers[key] = SeriesReader(*key)
    try:
        listed = listed or read_fleet(scenario.fleet, case.folder)
        units = scenario_units(scenario.fleet, listed, log)
        cut = cut or _cut_series(scenario, readers[key], given or {})
        log.extend(cut.log)
        log.cautions += plausible.counted_twice(scenario.variable, units)
        log.warnings += plausible.off_grid(units, scenario.fleet.step_mw)
        hours, choice = cut.hours, scenario.demand.reference_peak_mw
        peaks_mw = reference_peaks_mw(choice, hours)
        log.warnings += check_peaks(choice, peaks_mw, hours)
        offset_mw = _offset_mw(scenario, hours)
    except InputError as error:
        raise InputError(f"{case.place}: {error}") from None
    table = hours[["season", "date", "hour", "week", "holiday", "read_mw"]].assign(
        normalised=hours["read_mw"] / hours["season"].map(peaks_mw),
        offset_mw=offset_mw,
        load_factor=hours[f"variable.{scenario.resource}"] if scenario.resource else 0.0,
    )
    peak_mw = scenario.demand.target_peak_mw or peaks_mw[max(peaks_mw)]
    trends = demand_trend(table, isinstance(choice, dict)) + cut.trends
    return Record(table, cut.hours_per_season, peaks_mw, peak_mw, cut.weather_years, units, log, trends, cut, listed)


def _reusable(
    scenario: Scenario, other: Scenario, record: Record
) -> tuple[Cut | None, tuple[list[Unit], list[str]] | None]:
    """Return the series and the fleet file's units from another scenario's record, each if its keys are the same."""
    source = set(Source.model_fields)
    series: dict[str, Any] = dict.fromkeys(["timezone", "season", "gaps"], True)
    series |= {"demand": {*source, "hourly"}, "variable": {"__all__": {*source, "installed_mw"}}}
    fleet = {"fleet": set(FleetFile.model_fields)}
    same = [scenario.model_dump(include=keys) == other.model_dump(include=keys) for keys in (series, fleet)]
    return record.cut if same[0] else None, record.listed if same[1] else None


def _cut_series(scenario: Scenario, reader: SeriesReader, given: Given) -> Cut:
    log, trends = Log(), []
    series = Sources(scenario, reader, given, log).all()
    hours, hours_per_season = _cut(scenario, series, log)
    for one in series:
        for warning in one.reading.warnings:
            harmless = isinstance(warning, ClockWarning) and not warning.bears_on(pd.DatetimeIndex(hours["instant"]))
            text = (
                warning.replace("Check `timezone`.", "The seasons are clear of summer time.") if harmless else warning
            )
            (log.notes if harmless else log.warnings).append(f"{one.key}: {text}")
    if below := int((hours["demand"] < 0).sum()):
        log.warnings.append(f"demand: it is below zero in {below:,} hours, as net demand can be: used as it is.")
    for name, one in zip(scenario.variable, series[1:], strict=True):
        log.cautions += plausible.energy_per_interval(one) + plausible.sun_at_night(hours, one.key, scenario.timezone)
        trends += load_factor_trend(name, hours[f"variable.{name}"], hours["season"])  # clipping would hide one
        hours[f"variable.{name}"] = _load_factor(hours[f"variable.{name}"], f"variable.{name}", log)
    weather_years = None not in series[0].reading.records
    return Cut(
        hours.drop(columns="instant").rename(columns={"demand": "read_mw"}),
        hours_per_season,
        weather_years,
        log,
        trends,
    )


def _cut(scenario: Scenario, series: list[Series], log: Log) -> tuple[pd.DataFrame, float]:
    """Return the hours that are kept, with a column a series, and the length of a full season in hours."""
    clock, nominal_year = zone(scenario.timezone), sources.nominal_year(series[0].reading)
    if any((None in one.reading.records) != (nominal_year is None) for one in series):
        raise InputError("Some series have a column a weather year and some do not. Give them all in one form.")
    if nominal_year is None:
        years = scenario.season.years or _years_covered(scenario, series, clock, log)
    else:
        clock = zone(standard_zone(scenario.demand.timezone or scenario.timezone, nominal_year))
        years = _weather_years(scenario.season, series, nominal_year)
    seasons, lengths, weeks = [], [], 0
    for year in years:
        if not 1800 < (nominal_year or year) < 2300:
            raise InputError(f"season.years: {year} is not a calendar year. Write years in full, as in 2005-2011.")
        hours = season_hours(scenario.season, nominal_year or year, clock).assign(season=year)
        for one in series:
            hours[one.key] = one.cut(hours, year if nominal_year else None, clock, scenario.gaps, log)
        weeks += hours["week"].nunique()
        broken = hours["week"][hours.isna().any(axis=1)].unique()
        if len(broken) < hours["week"].nunique() and not (len(broken) and scenario.gaps.longer == "drop_season"):
            seasons.append(hours[~hours["week"].isin(broken)])
            lengths.append(len(hours))
    if not seasons:
        raise InputError("Every season has been dropped for its gaps. Check season.years against the files.")
    kept = pd.concat(seasons).reset_index(names="instant")
    if lost := weeks - kept.groupby(["season", "week"]).ngroups:
        dropped = (
            f"{lost:,} of the record's {weeks:,} weeks were dropped for long gaps. The rest "
            "stand in for them, so the risk is understated if they held high demands, and overstated if not."
        )
        if never := weeks // len(years) - kept["week"].nunique():
            dropped += f" For {never} of the season's weeks there are no data in any year."
        log.cautions.append(dropped)
    return kept, float(np.mean(lengths))


def _years_covered(scenario: Scenario, series: list[Series], clock: tzinfo, log: Log) -> list[int]:
    spans = [one.reading.records[None]["value"].dropna().index for one in series]
    first, last = max(span.min() for span in spans), min(span.max() for span in spans)
    if first > last:
        each = (
            f"{one.key} runs from {s.min():%Y-%m-%d} to {s.max():%Y-%m-%d}"
            for one, s in zip(series, spans, strict=True)
        )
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


def _offset_mw(scenario: Scenario, hours: pd.DataFrame) -> "pd.Series[float]":
    offset_mw = pd.Series(float(scenario.demand.reserve_mw), hours.index)
    last_week = 52 if scenario.season.weeks == "year" else scenario.season.weeks
    for spec, outage_mw in scenario.fleet.planned_outages_mw.items():
        weeks = whole_numbers(spec)
        if weeks[0] < 1 or weeks[-1] > last_week:
            raise InputError(f"fleet.planned_outages_mw: '{spec}' is outside the season. Count weeks 1 to {last_week}.")
        offset_mw += outage_mw * hours["week"].isin(weeks)
    for name, resource in scenario.variable.items():
        if name != scenario.resource:
            offset_mw -= resource.capacity_mw * hours[f"variable.{name}"]
    return offset_mw
