"""From a scenario's files to its hourly record: the steps of docs/method.md, "Preparing the data"."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Remarks, SeriesReader, open_fleet, read_schedule
from adequacy_lib.inputs.record.cutting import cut_series
from adequacy_lib.inputs.record.doubts import fleet as fleet_doubts
from adequacy_lib.inputs.record.doubts import temperature as temperature_doubts
from adequacy_lib.inputs.record.fleet_changes import scenario_units
from adequacy_lib.inputs.record.fleet_conditions import hourly_conditions
from adequacy_lib.inputs.record.peaks import check_peaks, reference_peaks_mw, weather_peaks_mw
from adequacy_lib.inputs.record.record import Cut, Record
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.record.sources import Given
from adequacy_lib.inputs.record.trends import demand_trend
from adequacy_lib.inputs.scenario.calendar import whole_numbers
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.inputs.scenario.source import FleetFile, Source
from adequacy_lib.model.fleet import Floats, Unit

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
        listed = listed or (open_fleet(scenario.fleet, case.folder) if scenario.fleet.file else ([], Remarks()))
        units = scenario_units(scenario.fleet, listed, log)
        cut = cut or cut_series(scenario, readers[key], given or {})
        log.extend(cut.log)
        log.cautions += fleet_doubts.cautions(scenario, units)
        log.warnings += fleet_doubts.off_grid(units, scenario.fleet.step_mw)
        hours, choice, weather = cut.hours, scenario.peak_choice, cut.weather
        recorded = weather.recorded.rename(columns={"demand": "read_mw"}) if weather else hours
        if choice == "weather" and weather:
            recorded_mw = weather_peaks_mw(weather, hours)
        else:
            recorded_mw = reference_peaks_mw(choice, recorded)
        log.warnings += check_peaks(choice, recorded_mw, recorded)
        if weather:
            log.cautions += temperature_doubts.poor_fit(weather, choice == "weather" or bool(scenario.weather_years))
        donors = hours.get("donor", hours["season"]).groupby(hours["season"]).first()
        peaks_mw = {int(year): recorded_mw[donors[year]] for year in donors.index}
        offset_mw = _offset_mw(scenario, hours)
        if like and like[0].fleet.maintenance == scenario.fleet.maintenance:
            schedule = like[1].schedule
        else:
            schedule = read_schedule(scenario.fleet.maintenance, case.folder)
        for remarks in schedule.remarks:
            log.add("fleet.maintenance", remarks)
        conditions, condition = hourly_conditions(scenario, schedule, units, hours)
    except InputError as error:
        raise InputError(f"{case.place}: {error}") from None
    table = hours[[name for name in hours if not str(name).startswith("variable.")]].assign(
        normalised=hours["read_mw"] / hours["season"].map(peaks_mw),
        offset_mw=offset_mw,
        condition=condition,
        load_factor=hours[f"variable.{scenario.resource}"] if scenario.resource else 0.0,
    )
    peak_mw = scenario.demand.target_peak_mw or recorded_mw[max(recorded_mw)]
    # Once growth is told from weather, any trend that is left is the weather's own.
    levelled = recorded.assign(normalised=recorded["read_mw"] / recorded["season"].map(recorded_mw))
    trends = ([] if choice == "weather" else demand_trend(levelled, isinstance(choice, dict))) + cut.trends
    facts = cut.hours_per_season, peaks_mw, peak_mw, cut.weather_years, units, log, trends
    return Record(
        table, *facts, cut=cut, recorded_peaks_mw=recorded_mw, listed=listed, schedule=schedule, conditions=conditions
    )


def _reusable(
    scenario: Scenario, other: Scenario, record: Record
) -> tuple[Cut | None, tuple[list[Unit], Remarks] | None]:
    """Return the series and the fleet file's units from another scenario's record, each if its keys are the same."""
    source = set(Source.model_fields)
    series: dict[str, Any] = dict.fromkeys(["timezone", "season", "gaps", "weather"], True)
    series |= {"demand": {*source, "hourly"}, "variable": {"__all__": {*source, "installed_mw"}}}
    fleet = {"fleet": set(FleetFile.model_fields)}
    same = [scenario.model_dump(include=keys) == other.model_dump(include=keys) for keys in (series, fleet)]
    same_series = same[0] and all(other.inflows.get(key) == source for key, source in scenario.inflows.items())
    return record.cut if same_series else None, record.listed if same[1] else None


def loads_mw(scenario: Scenario, hours: pd.DataFrame) -> dict[str, Floats]:
    """Return what is added to demand and does not grow with the peak, by name, in each hour."""
    found = {"reserve": np.full(len(hours), float(scenario.demand.reserve_mw))}
    last_week = 52 if scenario.season.weeks == "year" else scenario.season.weeks
    for spec, outage_mw in scenario.fleet.planned_outages_mw.items():
        weeks = whole_numbers(spec)
        if weeks[0] < 1 or weeks[-1] > last_week:
            raise InputError(f"fleet.planned_outages_mw: '{spec}' is outside the season. Count weeks 1 to {last_week}.")
        found["planned outages"] = found.get("planned outages", 0) + outage_mw * np.isin(hours["week"], weeks)
    return found


def _offset_mw(scenario: Scenario, hours: pd.DataFrame) -> Floats:
    """Return the loads, less the output of each resource that is not the one studied."""
    offset_mw = np.sum(list(loads_mw(scenario, hours).values()), axis=0)
    for name, resource in scenario.variable.items():
        if name != scenario.resource:
            offset_mw -= resource.capacity_mw * hours[f"variable.{name}"].to_numpy()
    return np.asarray(offset_mw)
