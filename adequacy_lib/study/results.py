"""The parts of results.csv, and of each other year's answer."""

from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.model.catalogue import CAUTIOUS, METRICS, PARTS
from adequacy_lib.model.differences.comparison import Baseline
from adequacy_lib.model.order import order_rows
from adequacy_lib.model.result import table_of
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.work import Part, Stage, Work


def joined(*tables: pd.DataFrame) -> pd.DataFrame:
    """Return tables end to end."""
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def parts(study: Prepared) -> list[Part]:
    """Return the parts of results.csv, in the order of its rows."""
    found = [Part(Stage.FIRST, exact)]
    for capacity_mw in study.capacities_mw if study.scenario.simulation or not study.system.exact else ():
        found.append(Part(Stage.ANSWERS, simulated_risks, (float(capacity_mw),)))
        if capacity_mw == study.headline_mw:
            found.append(Part(Stage.ANSWERS, simulated_need))
    if study.system.neighbours:
        found += [Part(Stage.FIRST, links)] + [Part(Stage.ANSWERS, links_with_stores)] * bool(study.stores)
    return [*found, Part(Stage.FIRST, breakdowns)]


def order(work: Work[Prepared]) -> pd.DataFrame:
    """Return the rows that choose the order of the stores, if there is a choice."""
    return table_of(order_rows(work.study.try_orders(), work.study.headline_mw))


def exact(work: Work[Prepared]) -> pd.DataFrame:
    """Return the rows of the exact estimators, at every capacity."""
    study = work.study
    options = study.exact_options | {
        "metrics": METRICS + CAUTIOUS,
        "marginal_mw": {study.headline_mw: study.marginal_mw},
    }
    return study.system.exact_table(study.capacities_mw, differences=True, threads=work.threads, **options)


def simulated_risks(work: Work[Prepared], capacity_mw: float) -> pd.DataFrame:
    """Return the simulation's indices and worths at one capacity."""
    return work.study.system.simulated_table([capacity_mw], progress=lambda news: None)


def simulated_need(work: Work[Prepared]) -> pd.DataFrame:
    """Return the simulation's firm capacity to buy."""
    return work.study.system.simulated_need(work.study.standards)


def links(work: Work[Prepared]) -> pd.DataFrame:
    """Return the links' worth by hindcast, and each area's risk alone."""
    return work.study.system.links()


def links_with_stores(work: Work[Prepared]) -> pd.DataFrame:
    """Return the links' worth, and home's risk alone, with the stores in place."""
    return work.study.system.simulated_links()


def breakdowns(work: Work[Prepared]) -> pd.DataFrame:
    """Return hindcast LOLE by season, by week and by hour of the day."""
    study = work.study
    return joined(*(_risk_of(study, part, label) for part in PARTS for label in np.unique(study.hours[part])))


def _risk_of(study: Prepared, part: str, label: int) -> pd.DataFrame:
    """Return hindcast LOLE for one season as a whole, or the part of it in one week or one hour of the day."""
    chosen = (study.hours[part] == label).to_numpy()
    system = study.system.in_hours(chosen, study.hours_per_season * (1 if part == "season" else chosen.mean()))
    if part == "week":  # a week is in the holiday block in some years only, and is its own stratum here
        system = replace(system, hours=replace(system.hours, strata=np.zeros_like(system.hours.strata)))
    row = system.exact_table(estimators=["hindcast"], metrics=["lole"], interval="percentile")
    return row.assign(metric=f"lole_{part}_{label:02}")


def year_parts(study: Prepared, year: int | None) -> list[Part]:
    """Return the parts on which a year's answer rests. The year studied shares the simulation of results.csv."""
    if year == study.scenario.year_studied and not study.system.exact:
        return [Part(Stage.ANSWERS, simulated_risks, (float(study.headline_mw),)), Part(Stage.ANSWERS, simulated_need)]
    return [Part(Stage.ANSWERS, of_a_year, (year,))]


def of_a_year(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return a year's indices and its need."""
    study = work.in_year(year)
    return joined(study.system.results(study.standards, with_worth=False), table_of(study.demand_rows()))


def in_year(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the rows on which a year's answer rests."""
    return joined(*(work.table(part.function, *part.arguments) for part in year_parts(work.study, year)))


def baseline(work: Work[Prepared], year: int | None) -> Baseline:
    """Return a year's system, with its results, as the base of its comparisons."""

    def make() -> Baseline:
        study = work.in_year(year)
        answer = Answer.of(in_year(work, year), study.standards, study.headline_mw, study.system.estimator)
        return Baseline(study.system, study.standards, answer.result)

    return work.once(("baseline", year), make)
