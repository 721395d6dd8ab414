"""From a fleet and a sample to a table of results with intervals."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model import cautious, intervals
from adequacy_lib.model.bootstrap import Draws, Resampling, Value
from adequacy_lib.model.estimators import ESTIMATORS
from adequacy_lib.model.estimators.pareto import UnusableFitError
from adequacy_lib.model.fleet import Fleet, Floats
from adequacy_lib.model.metrics import (
    CAPACITY_VALUES,
    CAUTIOUS,
    INDICES,
    METRICS,
    UNITS,
    Metrics,
    Standard,
    UndefinedError,
)
from adequacy_lib.model.sample import Sample

COLUMNS = ["estimator", "capacity_mw", "metric", "estimate", "lower", "upper", "unit", "interval", "note"]
Row = tuple[str, float, str, float, float, float, str, str, str]
COMPARED = ("lole", "efc")
# The studentised interval covers better for those measured (docs/validation.md); LOLE in days and the values
# matched on EEU follow by analogy.
STUDENTISED = (*INDICES, *CAPACITY_VALUES, "firm_to_standard", "storage_efc")


@dataclass
class Replicates:
    """A result's estimate (row 0) and replicates, with their standard errors, gathered batch by batch."""

    rows: Floats = field(default_factory=lambda: np.empty(0))
    errors: Floats = field(default_factory=lambda: np.empty(0))
    note: str = ""

    def extend(self, value: Value, draws: Draws) -> None:
        """Add a batch. Every batch starts with the estimate, which is kept once."""
        new = slice(1 if len(self.rows) else 0, None)
        self.rows = np.concatenate([self.rows, value.rows[new]])
        self.errors = np.concatenate([self.errors, draws.standard_errors(value)[new]])


def assess(
    fleet: Fleet,
    sample: Sample,
    capacities_mw: Iterable[float] | float = (0.0,),
    *,
    estimators: Sequence[str] = ESTIMATORS,
    metrics: Sequence[str] = METRICS,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    interval: intervals.Method = "percentile",
    standard: Standard | None = None,
    marginal_mw: float | Mapping[float, float] | None = None,
    tail_quantile: float = 0.95,
    differences: bool = False,
    threads: int = 1,
) -> pd.DataFrame:
    """Return the risk indices and capacity values at each installed capacity, with block-bootstrap intervals.

    With Z = X + Y - D: LOLP = P(Z < 0), EPU = E max(-Z, 0) in MW, and LOLE (h) and EEU (MWh) are those times the
    hours in a season. EFC is the least v with P(X + v < D) <= LOLP, and ELCC the greatest v with
    P(X + Y < D + v) <= P(X < D), both in MW.

    The table has the columns of results.csv. `replicates=0` gives estimates alone. `standard` adds
    `firm_to_standard`. `marginal_mw` adds `efc_marginal` for a block of that size: at every capacity, or at those that
    it maps to a size. `differences` adds rows such as `efc_minus_hindcast` from paired replicates. An undefined value
    is NaN, with the reason under `note`.
    Hindcast also has `lole_cautious`, and the same for `eeu`, `lole_days`, `efc` and `firm_to_standard`, where
    `metrics` names them: the estimate with its cautious interval, which needs three seasons and no replicates.
    `threads` works on that many estimators at once, and changes no number.
    """
    capacities = sorted(
        {float(mw) for mw in (capacities_mw if isinstance(capacities_mw, Iterable) else [capacities_mw])}
    )
    estimators, metrics = ([names] if isinstance(names, str) else list(names) for names in (estimators, metrics))
    if not 0.5 <= tail_quantile < 1 or not isinstance(standard, Standard | None):
        raise InputError('Give tail_quantile as a fraction from 0.5, and standard like Standard("lole", 3).')
    check_settings(capacities, metrics, replicates, level, interval)
    resampling = Resampling(sample, replicates, seed)
    settings: dict[str, Any] = {"standard": standard, "marginal_mw": marginal_mw, "tail_quantile": tail_quantile}

    def row(
        name: str, capacity_mw: float, metric: str, result: Replicates, ceiling: float = np.inf, most_mw: float = np.inf
    ) -> Row:
        estimate = result.rows[0] if len(result.rows) else np.nan
        # The log scale suits a rare event, and not one that is more likely than not.
        chosen: intervals.Method = "percentile" if estimate > ceiling / 2 else interval
        lower, upper, method, note = limits_of(result, metric, level, chosen, resampling)
        # A lumpy fleet's ELCC can itself pass the resource's output.
        if method == "studentised" and metric in CAPACITY_VALUES and upper > max(most_mw, estimate):
            ceiling, note = max(most_mw, estimate), "the upper limit is held at the most that the resource can give"
        numbers = estimate + 0.0, min(lower, ceiling) + 0.0, min(upper, ceiling) + 0.0  # adding 0 clears a minus zero
        return name, capacity_mw, metric, *numbers, UNITS[metric.partition("_minus_")[0]], method, note

    def run(name: str) -> tuple[list[Row], dict[tuple[float, str], Floats]]:
        """Return an estimator's rows, and the replicates that differences need."""
        model, rows, kept = Metrics(name, fleet, sample, **settings), [], {}
        also = {m.removesuffix("_cautious") for m in metrics if m in CAUTIOUS and name == "hindcast"}
        wanted = [*(m for m in metrics if m not in CAUTIOUS), *sorted(also - set(metrics), key=METRICS.index)]
        for capacity_mw in capacities:
            results = replicate(model, wanted, capacity_mw, resampling, interval == "studentised")
            for metric, result in (item for item in results.items() if item[0] in metrics):
                rows.append(
                    row(name, capacity_mw, metric, result, model.ceiling(metric), model.most_output_mw(capacity_mw))
                )
                if differences and metric in COMPARED and not result.note:
                    kept[capacity_mw, metric] = result.rows
            rows += [_cautious_row(model, capacity_mw, m, result, level) for m, result in results.items() if m in also]
        return rows, kept

    with ThreadPoolExecutor(threads) as pool:
        found = dict(zip(estimators, (pool.map if threads > 1 else map)(run, estimators), strict=True))
    table = [row for rows, _ in found.values() for row in rows]
    for earlier, later in combinations(estimators, 2):
        a, b = found[earlier][1], found[later][1]
        table += [
            row(later, mw, f"{m}_minus_{earlier}", Replicates(b[mw, m] - a[mw, m])) for mw, m in a if (mw, m) in b
        ]
    return pd.DataFrame(sorted(table, key=lambda row: (estimators.index(row[0]), row[1])), columns=COLUMNS)


def replicate(
    model: Metrics, metrics: Sequence[str], capacity_mw: float, resampling: Resampling, with_errors: bool
) -> dict[str, Replicates]:
    """Return the replicates of one estimator's metrics at one capacity."""
    found = {metric: Replicates() for metric in metrics if model.applies(metric, capacity_mw)}
    for draws in resampling.batches(with_errors):
        value_of = model.at(capacity_mw, draws)
        for metric, result in found.items():
            try:
                result.extend(value_of(metric), draws)
            except UndefinedError as reason:
                result.note = f"undefined: {reason}"
            except UnusableFitError as reason:
                result.note = f"no usable fit: {reason}"
    return found


def limits_of(
    result: Replicates, metric: str, level: float, interval: intervals.Method, resampling: Resampling
) -> tuple[float, float, str, str]:
    """Return the lower and upper limits, the method that gave them, and a note."""
    if result.note or len(result.rows) == 1:
        return np.nan, np.nan, "", result.note
    if not resampling.varies:
        return np.nan, np.nan, "", "no interval: there are too few blocks to resample"
    note = ""
    if interval == "studentised" and metric in STUDENTISED:
        if found := intervals.studentised(result.rows, result.errors, level, log=metric in INDICES):
            return found[0] if metric == "firm_to_standard" else max(found[0], 0), found[1], "studentised", ""
        note = "the studentised interval has no finite limits here"
    if found := intervals.percentile(result.rows, level):
        return *found, "percentile", note
    return np.nan, np.nan, "", "no interval: the value is undefined in too many replicates"


def _cautious_row(model: Metrics, capacity_mw: float, metric: str, result: Replicates, level: float) -> Row:
    estimate, lower, upper, note = result.rows[0] if len(result.rows) else np.nan, np.nan, np.nan, result.note
    seasons = len(np.unique(model.sample.seasons))
    if not note and min(seasons, model.sample.recorded_seasons or seasons) < cautious.FEWEST_SEASONS:
        note = f"no interval: the cautious one needs {cautious.FEWEST_SEASONS} seasons"
        note += " of recorded demand" if model.sample.recorded_seasons else ""
    if not note:
        lower, upper = model.cautious(metric, capacity_mw, level)
        lower, upper = min(lower, estimate), max(min(upper, model.ceiling(metric)), estimate)
        if metric in INDICES and upper == 0:
            note = "there is no risk at all on this record, so both limits are 0"
        else:
            note = cautious.remark(lower, upper, capacity_mw if metric == "efc" else np.inf)
    numbers = estimate + 0.0, lower + 0.0, upper + 0.0
    return model.estimator, capacity_mw, f"{metric}_cautious", *numbers, UNITS[metric], "cautious", note


def check_settings(
    capacities_mw: Sequence[float], metrics: Sequence[str], replicates: int, level: float, interval: str
) -> None:
    """Refuse settings that no assessment can have."""
    choices = [("metric", metrics, METRICS + CAUTIOUS), ("interval", [interval], ("percentile", "studentised"))]
    for kind, names, known in choices:
        for name in (name for name in names if name not in known):
            raise InputError(f"There is no {kind} '{name}'. {suggest(name, known)}")
    if not 0 < len(capacities_mw) <= limits.CAPACITIES + 1 or not all(0 <= mw < np.inf for mw in capacities_mw):
        raise InputError(f"Give from 1 to {limits.CAPACITIES} capacities, each of 0 MW or more.")
    if not 0 <= replicates <= limits.REPLICATES:
        raise InputError(f"Give from 0 to {limits.REPLICATES:,} replicates, not {replicates:,}.")
    if not 0 < level < 1:
        raise InputError(f"level is {level}. Give a fraction, such as 0.95.")
