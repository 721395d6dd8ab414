"""From a system with stores to a table of results."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from adequacy_lib.model import cautious, intervals
from adequacy_lib.model.assess import COLUMNS, Replicates, Row, check_settings, limits_of
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.metrics import ERROR_NOTE, SEQUENTIAL_UNITS, Standard
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.metrics import NO_RISK, Finding, Sequential
from adequacy_lib.model.store import Store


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
) -> pd.DataFrame:
    """Replay the record in order against simulated outages, with `stores`, and return the rows of `sequential`.

    A failed unit returns with probability 1 / `mttr_hours` an hour, unless it has its own. Seasons are drawn until the
    standard error of EEU is `precision` of it, or until a cap. `note` has each value's standard error, and `lower` and
    `upper` are the weather's interval. `efc_eeu` and `firm_to_standard`, in MW, are given at `headline_mw` alone: by
    default the only capacity, if there is one. `threads` changes no number.
    """
    capacities = sorted(
        {float(mw) for mw in (capacities_mw if isinstance(capacities_mw, Iterable) else [capacities_mw])}
    )
    check_settings(capacities, [], replicates, level, interval)
    headline_mw = capacities[0] if headline_mw is None and len(capacities) == 1 else headline_mw
    model, resampling = (
        Sequential(fleet, sample, stores, mttr_hours, precision, seed),
        Resampling(sample, replicates, seed),
    )
    seasons = min(len(np.unique(sample.seasons)), sample.recorded_seasons or math.inf)
    ceilings = {
        "lole": sample.hours_per_season,
        "lole_days": sample.hours_per_season / 24,
        "storage_efc": model.power_mw,
    }

    def rows(capacity_mw: float, metric: str, found: Finding, effort: str) -> list[Row]:
        result, unit = Replicates(), SEQUENTIAL_UNITS[metric]
        if callable(found.value):
            for draws in resampling.batches(interval == "studentised"):
                result.extend(found.value(draws), draws)
        estimate = float(result.rows[0]) if callable(found.value) else found.value
        lower, upper, method, note = (
            limits_of(result, metric, level, interval, resampling)
            if callable(found.value)
            else (np.nan, np.nan, "", "")
        )
        ceiling = max((ceilings | {"efc_eeu": capacity_mw}).get(metric, np.inf), estimate)
        said = [
            f"{ERROR_NOTE} {float(f'{found.error:.2g}'):g}" * bool(found.error >= 0),
            effort * (not math.isnan(estimate)),
            found.note,
        ]
        table = [(metric, lower, upper, method, note)]
        if found.cautious and seasons >= cautious.FEWEST_SEASONS:
            low, high = found.cautious()
            table.append((f"{metric}_cautious", min(low, estimate), max(high, estimate), "cautious", ""))
        elif found.cautious:
            table.append(
                (
                    f"{metric}_cautious",
                    np.nan,
                    np.nan,
                    "cautious",
                    f"no interval: the cautious one needs {cautious.FEWEST_SEASONS} recorded seasons",
                )
            )
        return [
            (
                "sequential",
                capacity_mw,
                name,
                estimate + 0.0,
                min(low, ceiling) + 0.0,
                min(high, ceiling) + 0.0,
                unit,
                kind,
                "; ".join(filter(None, [*said, remark])),
            )
            for name, low, high, kind, remark in table
        ]

    def at(capacity_mw: float, firm: bool) -> list[Row]:
        if firm and standard:
            return rows(capacity_mw, "firm_to_standard", model.firm_to(standard, capacity_mw, level), "")
        run = model.simulate(capacity_mw)
        found = model.findings(capacity_mw, run, level)
        if capacity_mw and capacity_mw == headline_mw:
            found["efc_eeu"] = model.resource_efc(capacity_mw, run, level)
        effort = NO_RISK if run is None else f"{len(run.draws):,} seasons drawn"
        effort += ", which is the cap, short of the precision" if run and not run.precise else ""
        return [row for metric, one in found.items() for row in rows(capacity_mw, metric, one, effort)]

    work = [(mw, False) for mw in sorted(capacities, key=lambda mw: mw != headline_mw)]
    work += [(mw, True) for mw in capacities if standard and mw == headline_mw]
    with ThreadPoolExecutor(threads) as pool:
        table = [row for part in pool.map(at, *zip(*work, strict=True)) for row in part]
    return pd.DataFrame(sorted(table, key=lambda row: row[1]), columns=COLUMNS)
