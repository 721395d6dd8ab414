"""What closes in the years that an outlook passes over."""

from collections import Counter

from adequacy_lib.inputs.record.fleet_changes import counts_in, in_any_year, links_in
from adequacy_lib.inputs.record.record import Record
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.scenario.checking import in_year
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import FIRM, Unit
from adequacy_lib.study.prepared import Prepared


def closures_between(study: Prepared) -> dict[int, float]:
    """Return the MW of units and links, at home or abroad, that are first gone in each year between those studied."""
    years = study.scenario.outlook.years if study.scenario.outlook else ()
    found = {}
    for year in (year for year in range(min(years, default=0), max(years, default=0)) if year not in years):
        before, then = (Counter(_plant(in_year(study.scenario, one), study.record)) for one in (year - 1, year))
        found[year] = sum(unit.capacity_mw for unit in (before - then).elements() if unit.technology != FIRM)
    return {year: mw for year, mw in found.items() if mw}


def _plant(scenario: Scenario, record: Record) -> list[Unit]:
    """Return every area's units, and the links, in a scenario's year."""
    year = scenario.year_studied
    assert year and record.listed
    units = [
        unit for unit, life in in_any_year(scenario, record.listed, Log()) if counts_in(year, life, scenario.season)
    ]
    for name, keys in scenario.neighbours.items():
        units += [
            *links_in(year, keys.links, scenario.season),
            *_plant(scenario.neighbour(name), record.neighbours[name]),
        ]
    return units
