"""What moves the need for firm capacity from an outlook's first year to each later one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.fleet_changes import FIRM, in_any_year, years_of
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.model.fleet import Unit
from adequacy_lib.model.system import System
from adequacy_lib.study.study import Study

DRIVERS = ("demand", "closures", "new plant", "resources", "neighbours", "standard", "stores")


def register(study: Study) -> pd.DataFrame:
    """Return a row for each `unit` that counts in some year, with its `first_year` and `last_year` or NaN."""
    assert study.record.listed is not None
    dated = in_any_year(study.scenario, study.record.listed, Log())
    years = pd.DataFrame(
        [years_of(life, study.scenario.season) for _, life in dated], columns=["first_year", "last_year"]
    )
    return years.astype(float).assign(unit=pd.Series([unit for unit, _ in dated], dtype=object))


def drivers(study: Study) -> pd.DataFrame:
    """Return each year's change in need since the first, in MW, by cause: a column for each of `DRIVERS`.

    The first year's system is changed into the later one a cause at a time, in that order, by hindcast. The stores'
    part is what is left of the change in the answer. It is empty where the years are not on the same hours.
    """
    (first_year, first_answer), *later = study.outlook.answers.items()
    first = study.in_year(first_year)
    start_mw = _without_stores(first.system).need_mw(first.standards)
    rows = {first_year: np.zeros(len(DRIVERS))}
    for year, answer in later:
        then = study.in_year(year)
        if len(then.hours) != len(first.hours):
            return pd.DataFrame(columns=DRIVERS)
        steps = list(_steps(_without_stores(first.system), _without_stores(then.system)))
        needs_mw = [start_mw, *(system.need_mw(first.standards) for system in steps)]
        same_standard = then.standards == first.standards
        needs_mw.append(needs_mw[-1] if same_standard else steps[-1].need_mw(then.standards))
        changes_mw = np.diff(needs_mw)
        left_mw = answer.need.estimate - first_answer.need.estimate - changes_mw.sum()
        rows[year] = np.append(changes_mw, left_mw if first.stores or then.stores else 0.0)
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(DRIVERS))


def _without_stores(system: System) -> System:
    return system.with_stores([])


def _steps(first: System, then: System) -> Iterator[System]:
    """Yield the first year's system with the later year's demand; then closures, fleet, resources and neighbours."""
    hours = then.hours.under(first.conditions, first.hours.condition)
    hours = replace(hours, imports=first.hours.imports)
    system = replace(first, hours=hours, loads_mw=then.loads_mw)
    yield system
    yield _survivors(system, then)
    at_home = replace(then, hours=replace(then.hours, imports=first.hours.imports))
    yield replace(at_home, resources=first.resources, studied=first.studied)
    yield at_home
    yield then


def _survivors(system: System, then: System) -> System:
    """Close each unit that the later year lacks. Its availability may have changed, which is no closure."""

    def identity(unit: Unit) -> tuple[str, str, float]:
        return unit.name, unit.technology, unit.capacity_mw

    left = Counter(map(identity, then.fleet.units))
    units = []
    for unit in system.fleet.units:
        left[identity(unit)] -= 1
        stays = left[identity(unit)] >= 0 or unit.technology == FIRM
        units.append(unit if stays else unit.closed)
    return system.with_units(units)
