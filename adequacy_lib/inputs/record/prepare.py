"""From a scenario's files to its hourly record: the steps of docs/method.md, "Preparing the data"."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import (
    Notices,
    Register,
    SeriesReader,
    gathered,
    open_register,
    read_notices,
    read_schedule,
)
from adequacy_lib.inputs.record import outages as dated
from adequacy_lib.inputs.record.cutting import cut_series, in_area
from adequacy_lib.inputs.record.doubts import fleet as fleet_doubts
from adequacy_lib.inputs.record.doubts import temperature as temperature_doubts
from adequacy_lib.inputs.record.fleet_changes import ever_added, links_undated, scenario_units
from adequacy_lib.inputs.record.fleet_conditions import degrees_of, hourly_conditions, with_former
from adequacy_lib.inputs.record.loads import added_loads_mw, loads_mw
from adequacy_lib.inputs.record.peaks import check_peaks, reference_peaks_mw, refuse_spike_as_scale, weather_peaks_mw
from adequacy_lib.inputs.record.record import Cut, Record
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.record.sources import Given
from adequacy_lib.inputs.record.trends import Trend, demand_trend
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.keys.source import FleetFile, Source
from adequacy_lib.inputs.scenario.keys.years import load_key
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import Floats

Readers = dict[tuple[Path, str], SeriesReader]
"""The reader last used, so that the scenarios of a batch parse a shared file once."""
Like = tuple[Scenario, Record]


def prepare(case: Case, readers: Readers | None = None, given: Given | None = None, like: Like | None = None) -> Record:
    """Read, check, mend and scale a scenario's data. `given` holds series to use in place of files, by name.

    `like` is another scenario with its record, from which whatever the two read alike is taken.
    """
    if not given and not like:
        case.input_files()  # refuses a missing file before any is read
    try:
        return _with_neighbours(case, {} if readers is None else readers, given or {}, like)
    except InputError as error:
        raise InputError(f"{case.place}: {error}") from None


def _readers(case: Case, readers: Readers) -> tuple[SeriesReader, dict[str, SeriesReader]]:
    """Return home's reader and each neighbour's, and forget any others."""
    zones = [case.scenario.timezone, *(keys.timezone or "" for keys in case.scenario.neighbours.values())]
    kept = {(case.folder, z): readers.get((case.folder, z)) or SeriesReader(case.folder, z or None) for z in zones}
    readers.clear()
    readers.update(kept)
    home, *others = (kept[case.folder, zone] for zone in zones)
    return home, dict(zip(case.scenario.neighbours, others, strict=True))


def _with_neighbours(case: Case, readers: Readers, given: Given, like: Like | None) -> Record:
    scenario = case.scenario
    listed = _register(scenario, case.folder, like)  # first, since it is quick to read and to refuse
    if like and like[1].cut and _reads_alike(scenario, like[0]):
        cut = like[1].cut
    else:
        reader, their_readers = _readers(case, readers)
        cut = cut_series(scenario, reader, given, their_readers)
    notices = _notices(scenario, case.folder, scenario.timezone, like)
    home = _record(scenario, case.folder, cut, listed, like, notices, dated.links_and_stores(scenario))
    if not (home.units or scenario.stores) and (year := scenario.year_studied):  # a neighbour may have none
        raise InputError(f"fleet: no unit counts in {year}. Check year, and the units' first_year and last_year.")
    home.log.cautions[:0] = case.doubts
    home.log.cautions += dated.none_felt(scenario, home.outages) if scenario.fleet.outages else []
    for name in scenario.neighbours:
        theirs = scenario.neighbour(name)
        their_like = (
            (like[0].neighbour(name), like[1].neighbours[name]) if like and name in like[0].neighbours else None
        )
        if their_like and _is_the_same(theirs, cut.neighbours[name], their_like):
            home.neighbours[name] = their_like[1]
        else:
            with in_area(name):
                listed = _register(theirs, case.folder, their_like)
                keys = scenario.neighbours[name]
                notices = _notices(theirs, case.folder, keys.timezone or scenario.timezone, their_like)
                links = [dated.links_of(name, keys.links, scenario)]
                home.neighbours[name] = _record(
                    theirs, case.folder, cut.neighbours[name], listed, their_like, notices, links
                )
        log = Log()
        log.extend(home.neighbours[name].log)
        log.cautions += [trend.warning for trend in home.neighbours[name].trends]
        log.cautions += dated.none_felt(scenario, home.neighbours[name].outages) if theirs.fleet.outages else []
        log.cautions += links_undated(scenario.neighbours[name].links, scenario.year_studied)
        home.log.add_area(name, log)
    home.log.warnings, home.log.cautions = gathered(home.log.warnings), gathered(home.log.cautions)
    return home


def _is_the_same(scenario: Scenario, cut: Cut, like: Like) -> bool:
    """Whether an area is just as it was in another record, as a neighbour with no dated units is in another year."""
    other, record = like
    if scenario.fleet.outages:  # they follow the year, and may be for its links
        return False
    has_dates = any(one.first_year or one.last_year for one in scenario.fleet.add) or (
        record.listed and record.listed.dated
    )
    year = scenario.year if has_dates or not (scenario.year and other.year) else other.year
    return (
        bool(record.cut and cut.hours.equals(record.cut.hours)) and scenario.model_copy(update={"year": year}) == other
    )


def _record(
    scenario: Scenario,
    folder: Path,
    cut: Cut,
    listed: Register,
    like: Like | None,
    notices: Notices,
    besides: Sequence[dated.Plant],
) -> Record:
    """Return one area's record. Its notices may name its units, and the links and stores `besides`."""
    log = Log()
    units = scenario_units(scenario, listed, log)
    log.extend(cut.log)
    log.cautions += fleet_doubts.cautions(scenario, units)
    log.warnings += fleet_doubts.other_links(scenario, units)
    log.warnings += fleet_doubts.off_grid(units, scenario.fleet.step_mw)

    recorded = cut.recorded_hours
    recorded_peaks_mw = _recorded_peaks_mw(scenario, cut, recorded, log)
    peaks_mw = _studied_peaks_mw(cut.hours, recorded_peaks_mw)
    added_mw = added_loads_mw(scenario, cut.hours, cut.weather)
    with_loads = cut.hours.assign(**{load_key(name): load_mw for name, load_mw in added_mw.items()})
    offset_mw = _offset_mw(scenario, with_loads)

    if like and like[0].fleet.maintenance == scenario.fleet.maintenance:
        schedule = like[1].schedule
    else:
        schedule = read_schedule(scenario.fleet.maintenance, folder)
    for remarks in schedule.remarks:
        log.add("fleet.maintenance", remarks)
    ever = [*listed.units, *ever_added(scenario)]
    for remarks in notices.remarks:
        log.add(dated.KEY, remarks)
    plant = [dated.Plant(dated.UNIT, units, with_former(units, ever)), *besides]
    outages = dated.laid_out(scenario, notices.in_force, plant, log, like[1].outages if like else ())
    log.warnings += dated.other_weekdays(scenario, cut, outages)
    of_units = [one for one in outages if one.kind == dated.UNIT]
    conditions, condition = hourly_conditions(scenario, schedule, units, cut.hours, ever, of_units)
    log.cautions += temperature_doubts.curves_not_reached(scenario.fleet, degrees_of(cut.hours.get("temperature", 0.0)))

    hours = _without_resources(with_loads).assign(
        normalised=_normalised(cut.hours, peaks_mw),
        offset_mw=offset_mw,
        condition=condition,
        load_factor=cut.hours[f"variable.{scenario.resource}"] if scenario.resource else 0.0,
    )
    return Record(
        hours=hours,
        hours_per_season=cut.hours_per_season,
        reference_peaks_mw=peaks_mw,
        peak_mw=scenario.demand.target_peak_mw or recorded_peaks_mw[max(recorded_peaks_mw)],
        weather_years=cut.weather_years,
        units=units,
        log=log,
        trends=_demand_trends(scenario, recorded, recorded_peaks_mw) + cut.trends,
        cut=cut,
        recorded_peaks_mw=recorded_peaks_mw,
        listed=listed,
        schedule=schedule,
        notices=notices,
        outages=outages,
        conditions=conditions,
    )


def _reads_alike(scenario: Scenario, other: Scenario) -> bool:
    """Whether another scenario's series, as they were cut, serve for this one."""
    source = set(Source.model_fields)
    area: dict[str, Any] = {"timezone": True, "weather": True, "demand": {*source, "hourly"}}
    area["variable"] = {"__all__": {*source, "installed_mw"}}
    keys: dict[str, Any] = area | {"season": True, "gaps": True, "neighbours": {"__all__": area}}
    if scenario.model_dump(include=keys) != other.model_dump(include=keys):
        return False
    ours, theirs = (
        {key: series.model_dump(include=source) for key, series in (one.inflows | one.load_series).items()}
        for one in (scenario, other)
    )
    neighbours_alike = (_reads_alike(scenario.neighbour(name), other.neighbour(name)) for name in scenario.neighbours)
    return all(theirs.get(key) == series for key, series in ours.items()) and all(neighbours_alike)


def _register(scenario: Scenario, folder: Path, like: Like | None) -> Register:
    """Return the fleet file's units: another scenario's, if it reads that file alike."""
    keys = set(FleetFile.model_fields)
    if like and like[1].listed and scenario.fleet.model_dump(include=keys) == like[0].fleet.model_dump(include=keys):
        return like[1].listed
    return open_register(scenario.fleet, folder) if scenario.fleet.file else Register()


def _notices(scenario: Scenario, folder: Path, files_clock: str, like: Like | None) -> Notices:
    """Return the notices in force: another scenario's, if it has the same ones on the same clock."""
    if (
        like
        and like[1].notices.clocks == (scenario.timezone, files_clock)
        and like[0].fleet.outages == scenario.fleet.outages
    ):
        return like[1].notices
    return read_notices(scenario.fleet.outages, folder, scenario.timezone, files_clock)


def _recorded_peaks_mw(scenario: Scenario, cut: Cut, recorded: pd.DataFrame, log: Log) -> dict[int, float]:
    """Return the reference peak of each recorded season, and log any doubt about them."""
    choice = scenario.peak_choice
    if choice == "weather" and cut.weather:
        peaks_mw = weather_peaks_mw(cut.weather, cut.hours)
    else:
        peaks_mw = reference_peaks_mw(choice, recorded)
    refuse_spike_as_scale(choice, scenario.demand.target_peak_mw, recorded)
    log.warnings += check_peaks(choice, peaks_mw, recorded)
    if cut.weather:
        corrects_demand = choice == "weather" or bool(scenario.weather_years)
        log.cautions += temperature_doubts.poor_fit(cut.weather, corrects_demand)
    return peaks_mw


def _studied_peaks_mw(hours: pd.DataFrame, recorded_peaks_mw: dict[int, float]) -> dict[int, float]:
    """Return the reference peak of each season studied: its own, or that of its donor."""
    donors = hours.get("donor", hours["season"]).groupby(hours["season"]).first()
    return {int(year): recorded_peaks_mw[donors[year]] for year in donors.index}


def _normalised(hours: pd.DataFrame, peaks_mw: dict[int, float]) -> "pd.Series[float]":
    return hours["read_mw"] / hours["season"].map(peaks_mw)


def _without_resources(hours: pd.DataFrame) -> pd.DataFrame:
    return hours[[name for name in hours if not str(name).startswith("variable.")]]


def _demand_trends(scenario: Scenario, recorded: pd.DataFrame, peaks_mw: dict[int, float]) -> list[Trend]:
    if scenario.peak_choice == "weather":
        return []  # once growth is told from weather, any trend that is left is the weather's own
    levelled = recorded.assign(normalised=_normalised(recorded, peaks_mw))
    return demand_trend(levelled, peaks_by_year=isinstance(scenario.peak_choice, dict))


def _offset_mw(scenario: Scenario, hours: pd.DataFrame) -> Floats:
    """Return the loads, less the output of each resource that is not the one studied."""
    offset_mw = np.sum(list(loads_mw(scenario, hours).values()), axis=0)
    for name, resource in scenario.variable.items():
        if name != scenario.resource:
            offset_mw -= resource.capacity_mw * hours[f"variable.{name}"].to_numpy()
    return np.asarray(offset_mw)
