"""From a system with stores to a table of results."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.model import cautious, intervals
from adequacy_lib.model.assess import COLUMNS, Replicates, Row, check_settings, limits_of
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.metrics import ERROR_NOTE, SEQUENTIAL_UNITS, Standard
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.finding import Finding
from adequacy_lib.model.sequential.metrics import findings
from adequacy_lib.model.sequential.progress import now_and_then
from adequacy_lib.model.sequential.roots import Intervals, firm_to, resource_efc
from adequacy_lib.model.sequential.simulation import Effort, simulated
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System


def simulate(
    fleet: Fleet,
    sample: Sample,
    capacities_mw: Iterable[float] | float = (0.0,),
    *,
    stores: Sequence[Store] = (),
    mttr_hours: float = 50.0,
    precision: float = 0.02,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    interval: intervals.Method = "percentile",
    standard: Standard | None = None,
    headline_mw: float | None = None,
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Replay the record in order against simulated outages, with `stores`, and return the rows of `sequential`.

    A failed unit returns with probability 1 / `mttr_hours` an hour, unless it has its own. Seasons are drawn until the
    standard error of EEU is `precision` of it, or until a cap. `note` has each value's standard error, and `lower` and
    `upper` are the weather's interval. `efc_eeu` and `firm_to_standard`, in MW, are given at `headline_mw` alone: by
    default the only capacity, if there is one. `threads` changes no number. A long run says how far it has come every
    few seconds: to `progress`, or else on the standard error stream.
    """
    capacities = sorted(
        {float(mw) for mw in (capacities_mw if isinstance(capacities_mw, Iterable) else [capacities_mw])}
    )
    check_settings(capacities, [], replicates, level, interval)
    headline_mw = capacities[0] if headline_mw is None and len(capacities) == 1 else headline_mw
    base = System(fleet, sample, 0.0, tuple(stores), mttr_hours)
    effort, tell = Effort(precision, seed), now_and_then(progress)
    seasons = min(len(np.unique(sample.seasons)), sample.recorded_seasons or math.inf)
    resampling = Resampling(sample, replicates, seed)
    wanted = Intervals(resampling, level, interval == "studentised", seasons >= cautious.FEWEST_SEASONS)

    def working_on(stage: str) -> Effort:
        return replace(effort, tell=lambda news: tell(f"simulating {stage}: {news}"))

    def risk_rows(capacity_mw: float) -> list[Row]:
        system = replace(base, capacity_mw=capacity_mw)
        stage = f"the risk with {capacity_mw:,g} MW of the resource" if capacity_mw else "the risk"
        run, drawn = simulated(system, working_on(stage))
        found = findings(system, run, level)
        rows = [row for metric, one in found.items() for row in _rows(system, metric, one, wanted, drawn)]
        if capacity_mw and capacity_mw == headline_mw:
            worth = resource_efc(system, run, wanted, working_on("the resource's worth"))
            rows += _rows(system, "efc_eeu", worth, wanted, drawn)
        return rows

    def need_rows(capacity_mw: float, standard: Standard) -> list[Row]:
        system = replace(base, capacity_mw=capacity_mw)
        need = firm_to(system, standard, wanted, working_on("the firm capacity to buy"))
        return _rows(system, "firm_to_standard", need, wanted)

    with ThreadPoolExecutor(threads) as pool:
        # The two searches take longest, so they go first.
        need = [pool.submit(need_rows, mw, standard) for mw in capacities if standard and mw == headline_mw]
        risks = [pool.submit(risk_rows, mw) for mw in sorted(capacities, key=lambda mw: mw != headline_mw)]
        table = [row for part in (*risks, *need) for row in part.result()]
    return pd.DataFrame(sorted(table, key=lambda row: row[1]), columns=COLUMNS)


def _ceiling(system: System, metric: str) -> float:
    """Return the most that a metric can be."""
    return {
        "lole": system.sample.hours_per_season,
        "lole_days": system.sample.hours_per_season / 24,
        "storage_efc": sum(store.available_mw for store in system.stores),
        "efc_eeu": system.capacity_mw,
    }.get(metric, np.inf)


def _rows(system: System, metric: str, found: Finding, wanted: Intervals, drawn: str = "") -> list[Row]:
    """Return a metric's row with the bootstrap's limits, and one with its cautious limits if it has them."""
    if callable(found.value):
        result = Replicates()
        for draws in wanted.resampling.batches(wanted.studentised):
            result.extend(found.value(draws), draws)
        method: intervals.Method = "studentised" if wanted.studentised else "percentile"
        estimate, bootstrap = float(result.rows[0]), limits_of(result, metric, wanted.level, method, wanted.resampling)
    else:
        estimate, bootstrap = found.value, (np.nan, np.nan, "", "")
    ceiling = max(_ceiling(system, metric), estimate)
    said = [found.note] if math.isnan(estimate) else [drawn, found.note]
    if found.error >= 0:
        said.insert(0, f"{ERROR_NOTE} {float(f'{found.error:.2g}'):g}")

    def row(name: str, lower: float, upper: float, kind: str, remark: str) -> Row:
        numbers = estimate + 0.0, min(lower, ceiling) + 0.0, min(upper, ceiling) + 0.0  # adding 0 clears a minus zero
        note = "; ".join(filter(None, [*said, remark]))
        return "sequential", system.capacity_mw, name, *numbers, SEQUENTIAL_UNITS[metric], kind, note

    if not found.cautious:
        return [row(metric, *bootstrap)]
    lower, upper = np.nan, np.nan
    remark = f"no interval: the cautious one needs {cautious.FEWEST_SEASONS} recorded seasons"
    if wanted.cautious:
        lower, upper = found.cautious()
        remark = cautious.remark(lower, upper, ceiling if metric in ("storage_efc", "efc_eeu") else np.inf)
    widened = min(lower, estimate), max(upper, estimate)
    return [row(metric, *bootstrap), row(f"{metric}_cautious", *widened, "cautious", remark)]
