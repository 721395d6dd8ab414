"""What moves the need for firm capacity from an outlook's first year to each later one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.fleet_changes import in_any_year, years_of
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.model.differences.comparison import Baseline, Comparison, chained
from adequacy_lib.model.differences.differs import differences, survivors
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.standards import Standard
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

    The first year's system is changed into the later one a cause at a time, in that order, with no stores. Their
    part is what is left of the change in the answer. Any dated outages have a column of their own. It is empty
    where the years are not on the same hours.
    """
    (first_year, first_answer), *later = study.outlook.answers.items()
    columns = [*DRIVERS[:-1], *["dated outages"] * study.scenario.outages, DRIVERS[-1]]
    first, first_outages_mw = _without_outages(study.in_year(first_year))
    baseline = Baseline(first.system.with_stores([]), first.standards)
    rows = {first_year: np.zeros(len(columns))}
    for year, answer in later:
        then, outages_mw = _without_outages(study.in_year(year))
        if len(then.hours) != len(first.hours):
            return pd.DataFrame(columns=columns)
        steps = [(system, first.standards) for system in _steps(baseline.system, then.system.with_stores([]))]
        changes_mw = _changes_mw(baseline, [*steps, (steps[-1][0], then.standards)])
        if study.scenario.outages:
            changes_mw = np.append(changes_mw, outages_mw - first_outages_mw)
        left_mw = answer.need.estimate - first_answer.need.estimate - changes_mw.sum()
        rows[year] = np.append(changes_mw, left_mw if first.stores or then.stores else 0.0)
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _without_outages(study: Study) -> tuple[Study, float]:
    """Return a year's study with no dated outage, and the MW that its outages add to the need, with no stores."""
    if not study.scenario.outages:
        return study, 0.0
    without = study.with_notices(lambda notice: None)
    baseline = Baseline(without.system.with_stores([]), study.standards)
    return without, Comparison(baseline, study.system.with_stores([])).rise.estimate


def _changes_mw(baseline: Baseline, steps: list[tuple[System, tuple[Standard, ...]]]) -> Floats:
    """Return each step's change in need from the one before. A step in which nothing differs takes no search."""
    pairs = pairwise([(baseline.system, baseline.standards), *steps])
    is_felt = np.array([bool(differences(before, after, old, new)) for (before, old), (after, new) in pairs])
    changes_mw = np.zeros(len(steps))
    changes_mw[is_felt] = [step.rise.estimate for step in chained(baseline, compress(steps, is_felt))]
    return changes_mw


def _steps(first: System, then: System) -> Iterator[System]:
    """Yield the first year's system with the later year's demand; then closures, fleet, resources and neighbours."""
    hours = then.hours.under(first.conditions, first.hours.condition)
    hours = replace(hours, imports=first.hours.imports)
    system = replace(first, hours=hours, loads_mw=then.loads_mw)
    yield system
    yield system.with_units(survivors(system.fleet.units, then.fleet.units))
    at_home = replace(then, hours=replace(then.hours, imports=first.hours.imports))
    yield replace(at_home, resources=first.resources, studied=first.studied)
    yield at_home
    yield then
