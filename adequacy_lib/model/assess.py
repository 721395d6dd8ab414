"""The exact engine: from a fleet and a sample to a table of results with intervals."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model import intervals
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.catalogue import CATALOGUE, CAUTIOUS, COMPARED, ESTIMATORS, METRICS, Kind
from adequacy_lib.model.estimators.pareto import UnusableFitError
from adequacy_lib.model.fleet import Fleet, Floats
from adequacy_lib.model.metrics import Metrics, UndefinedError
from adequacy_lib.model.quantity import Intervals, Quantity, Replicates, Settings
from adequacy_lib.model.result import NO_FIT, UNDEFINED, Row, table_of
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.standards import NEED, Standard, Standards, greatest_need, strictest

# What `assess` gives unasked. A metric added later is not among them, so programs get the rows that they did.
_USUAL = METRICS[: METRICS.index("firm_to_standard") + 1]
Paired = dict[tuple[float, str], Floats]
"""An estimator's replicates of the metrics that are compared, by capacity and metric."""


def assess(
    fleet: Fleet,
    sample: Sample,
    capacities_mw: Iterable[float] | float = (0.0,),
    *,
    estimators: Sequence[str] = ESTIMATORS,
    metrics: Sequence[str] = _USUAL,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    interval: intervals.Method = "percentile",
    standard: Standards = None,
    marginal_mw: float | Mapping[float, float] | None = None,
    tail_quantile: float = 0.95,
    differences: bool = False,
    threads: int = 1,
) -> pd.DataFrame:
    """Return the risk indices and capacity values at each installed capacity, with block-bootstrap intervals.

    With Z = X + Y - D: LOLP = P(Z < 0), EPU = E max(-Z, 0) in MW, and LOLE (h) and EEU (MWh) are those times the
    hours in a season. EFC is the least v with P(X + v < D) <= LOLP, and ELCC the greatest v with
    P(X + Y < D + v) <= P(X < D), both in MW.

    The table has the columns of results.csv. `replicates=0` gives estimates alone. `standard`, or a list of
    them that must all be met, adds `firm_to_standard`. `marginal_mw` adds `efc_marginal` for a block of that size: at
    every capacity, or at those that it maps to a size.
    `differences` adds rows such as `efc_minus_hindcast` from paired replicates. An undefined value
    is NaN, with the reason under `note`.
    Hindcast also has `lole_cautious`, and the same for `eeu`, `lole_days`, `efc` and `firm_to_standard`, where
    `metrics` names them: the estimate with its cautious interval, which needs three seasons and no replicates.
    `threads` works on that many estimators at once, and changes no number.

    X is available conventional capacity, Y the resource's output and D demand, all in MW. Sources: Zachary and Dent
    (arXiv:1412.1786), sections 2.2 and 2.3 for the metrics, and 3.2 for the bootstrap; docs/method.md, "Metrics".
    """
    capacities = checked_capacities(capacities_mw)
    estimators, metrics = _listed(estimators), _listed(metrics)
    standards = strictest(standard)
    _check(metrics, tail_quantile)
    wanted = Intervals(sample, Settings(replicates, level, seed, interval))

    def run(name: str) -> tuple[list[Row], Paired]:
        model = Metrics(name, fleet, sample, marginal_mw=marginal_mw, tail_quantile=tail_quantile)
        return _estimator_rows(model, capacities, metrics, standards, wanted)

    with ThreadPoolExecutor(threads) as pool:
        runs = pool.map(run, estimators) if threads > 1 else map(run, estimators)
        found = dict(zip(estimators, runs, strict=True))
    rows = [row for own_rows, _ in found.values() for row in own_rows]
    if differences:
        rows += _difference_rows({name: paired for name, (_, paired) in found.items()}, wanted)
    return table_of(sorted(rows, key=lambda row: (estimators.index(row.estimator), row.capacity_mw)))


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _check(metrics: Sequence[str], tail_quantile: float) -> None:
    if not 0.5 <= tail_quantile < 1:
        raise InputError("Give tail_quantile as a fraction from 0.5.")
    for name in metrics:
        if name not in METRICS + CAUTIOUS:
            raise InputError(f"There is no metric '{name}'. {suggest(name, METRICS + CAUTIOUS)}")


def _estimator_rows(
    model: Metrics,
    capacities_mw: Sequence[float],
    metrics: Sequence[str],
    standards: Sequence[Standard],
    wanted: Intervals,
) -> tuple[list[Row], Paired]:
    """Return one estimator's rows: at each capacity those with the bootstrap's limits, and then the cautious ones."""
    needs = [metric for metric in metrics if metric.startswith(NEED)]
    order = [*(metric for metric in metrics if metric not in CAUTIOUS), *(f"{metric}_cautious" for metric in METRICS)]
    rows: list[Row] = []
    paired: Paired = {}
    for capacity_mw in capacities_mw:
        found = _rows_at(model, capacity_mw, metrics, wanted, paired)
        found += greatest_need({one: _rows_at(model.to(one), capacity_mw, needs, wanted, {}) for one in standards})
        rows += sorted(found, key=lambda row: order.index(row.metric) if row.metric in order else len(order))
    return rows, paired


def _rows_at(
    model: Metrics, capacity_mw: float, metrics: Sequence[str], wanted: Intervals, paired: Paired
) -> list[Row]:
    """Return the rows at one capacity, and add to `paired` the replicates that estimators are compared on."""
    plain = [metric for metric in metrics if metric not in CAUTIOUS]
    cautious = _with_cautious_limits(model.estimator, metrics)
    rows = []
    found = replicate(model, [*plain, *cautious], capacity_mw, wanted.resampling, wanted.studentised)
    for metric, replicates in found.items():
        quantity = Quantity.of(metric, replicates, model.most(metric, capacity_mw))
        if metric in plain:
            rows.append(Row(model.estimator, capacity_mw, metric, quantity.with_bootstrap(wanted)))
            if metric in COMPARED and not replicates.note:
                paired[capacity_mw, metric] = replicates.rows
        if metric in cautious:
            result = quantity.with_cautious(wanted, partial(model.cautious, metric, capacity_mw, wanted.level))
            rows.append(Row(model.estimator, capacity_mw, f"{metric}_cautious", result))
    return rows


def _with_cautious_limits(estimator: str, metrics: Sequence[str]) -> list[str]:
    """Return the metrics whose cautious limits were asked for. Only hindcast has them."""
    if estimator != "hindcast":
        return []
    return [metric for metric in METRICS if f"{metric}_cautious" in metrics]


def _difference_rows(paired: Mapping[str, Paired], wanted: Intervals) -> list[Row]:
    """Return each estimator's results less those of each before it, replicate by replicate."""
    rows = []
    for earlier, later in combinations(paired, 2):
        for capacity_mw, metric in (key for key in paired[earlier] if key in paired[later]):
            gaps = Replicates(paired[later][capacity_mw, metric] - paired[earlier][capacity_mw, metric])
            result = Quantity(CATALOGUE[metric].unit, Kind.OTHER, gaps).with_bootstrap(wanted)
            rows.append(Row(later, capacity_mw, f"{metric}_minus_{earlier}", result))
    return rows


def replicate(
    model: Metrics, metrics: Sequence[str], capacity_mw: float, resampling: Resampling, with_errors: bool
) -> dict[str, Replicates]:
    """Return the replicates of one estimator's metrics at one capacity.

    Each is in the catalogue's unit. A metric that does not apply is left out, and one that is undefined has the reason
    as its note. `with_errors` adds each replicate's standard error, which the studentised interval needs.
    """
    found = {metric: Replicates() for metric in metrics if model.applies(metric, capacity_mw)}
    for draws in resampling.batches(with_errors):
        value_of = model.at(capacity_mw, draws)
        for metric, result in found.items():
            try:
                result.extend(value_of(metric), draws)
            except UndefinedError as reason:
                result.note = f"{UNDEFINED}{reason}"
            except UnusableFitError as reason:
                result.note = f"{NO_FIT}{reason}"
    return found


def checked_capacities(capacities_mw: Iterable[float] | float) -> list[float]:
    """Return installed capacities in MW, rising and each once, and refuse any that no assessment can have."""
    given = capacities_mw if isinstance(capacities_mw, Iterable) else [capacities_mw]
    capacities = sorted({float(mw) for mw in given})
    if not 0 < len(capacities) <= limits.CAPACITIES + 1 or not all(0 <= mw < np.inf for mw in capacities):
        raise InputError(f"Give from 1 to {limits.CAPACITIES} capacities, each of 0 MW or more.")
    return capacities
