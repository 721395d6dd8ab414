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
    r"""Compute risk indices and capacity values, with block-bootstrap confidence intervals.

    This is the method of Zachary and Dent for one variable resource, such as wind, at one or more installed
    capacities. Outages are handled by convolution and not by simulation. The order of the hours plays no part, so use
    `simulate` for a system with storage.

    Parameters
    ----------
    fleet : Fleet
        The conventional generating units.
    sample : Sample
        Hourly demand, and the resource's load factor in the same hours.
    capacities_mw : float or iterable of float, default (0.0,)
        The installed capacities of the resource at which to assess the system, in MW.
    estimators : sequence of str, optional
        How to estimate the joint distribution of demand and the resource's output. By default all four are used.

        - ``"hindcast"`` pairs each hour's demand with that same hour's output.
        - ``"independence"`` pairs each hour's demand with every hour's output.
        - ``"rescaled"`` does the same, with the output multiplied by the sample's `Scaling`.
        - ``"tail"`` is hindcast up to a quantile of net demand, and a generalised Pareto fit above it.
    metrics : sequence of str, optional
        The quantities wanted. The default is all of the following, except those that end in ``_cautious``.

        - ``"lolp"`` and ``"lole"``: the loss of load probability, and the loss of load expectation in hours a season.
        - ``"epu"`` and ``"eeu"``: the expected power unserved in MW, and energy unserved in MWh a season.
        - ``"lole_days"``: each day's highest hourly LOLP, summed over a season, in days. Only hindcast gives it.
        - ``"efc"`` and ``"elcc"``: the resource's equivalent firm capacity and effective load carrying capability, in
          MW, matched on LOLE. They are given at capacities above 0.
        - ``"efc_eeu"`` and ``"elcc_eeu"``: the same, matched on EEU.
        - ``"efc_marginal"``: the rise in EFC from a further ``marginal_mw`` of the resource, in per cent of that.
        - ``"firm_to_standard"``: the least firm capacity to add to meet ``standard``, in MW. It is negative if there
          is capacity to spare.
        - ``"lole_cautious"``, and likewise for ``eeu``, ``lole_days``, ``efc`` and ``firm_to_standard``: hindcast's
          estimate with the cautious interval, which allows for a season worse than any on record. That interval needs
          three seasons, and no replicates.
    replicates : int, default 1000
        The number of bootstrap replicates. With 0 there are no bootstrap intervals.
    level : float, default 0.95
        The confidence level of the intervals, as a fraction.
    seed : int, default 1
        The seed of the bootstrap's random numbers.
    interval : {"percentile", "studentised"}, default "percentile"
        The kind of bootstrap interval.
    standard : Standard or list of Standard, optional
        The reliability standard, or several that must all be met. Without one there is no ``firm_to_standard``.
    marginal_mw : float or mapping of float to float, optional
        The size of the increment for ``efc_marginal``, in MW. A mapping from installed capacity to size gives that
        metric at those capacities alone. Without a size there is no ``efc_marginal``.
    tail_quantile : float, default 0.95
        The quantile of net demand above which ``"tail"`` uses its fit. It is at least 0.5 and below 1.
    differences : bool, default False
        Whether to add rows such as ``efc_minus_hindcast``: each estimator's LOLE and EFC less those of each estimator
        listed before it, with intervals from paired replicates.
    threads : int, default 1
        How many estimators to work on at once. It changes no result.

    Returns
    -------
    pandas.DataFrame
        A row for each estimator, capacity and metric. The columns are ``estimator``, ``capacity_mw`` and ``metric``,
        then ``estimate``, ``lower``, ``upper``, ``unit``, ``interval``, ``note`` and ``error`` as in `Result`. A value
        that is undefined is NaN, and its ``note`` says why.

    Raises
    ------
    InputError
        If an estimator or a metric is unknown, or a capacity or a setting is out of range.

    See Also
    --------
    simulate : Sequential Monte Carlo simulation, for systems with storage.
    System : Single results and what-if questions, with several resources.

    Notes
    -----
    Let :math:`X` be the available conventional capacity, :math:`Y` the resource's output and :math:`D` demand, all in
    MW, in an hour picked at random from the season. Then

    .. math::

        \mathrm{LOLP} = P(X + Y < D), \quad \mathrm{EPU} = E \max(D - X - Y, 0)

    LOLE and EEU are these times the hours in a season. EFC is the least :math:`v \geq 0` for which

    .. math::

        P(X + v < D) \leq P(X + Y < D)

    and ELCC is the greatest :math:`v` for which

    .. math::

        P(X + Y < D + v) \leq P(X < D)

    The intervals cover the sampling uncertainty of the record of demand and output, and nothing else. If the sample
    has neighbours, only hindcast is defined. If the fleet changes from hour to hour, the tail estimator is undefined.
    The manual's page "Method" has the details.

    References
    ----------
    Zachary and Dent, arXiv:1412.1786, sections 2.2 and 2.3 (the metrics), 3.1 (the estimators) and 3.2 (the
    bootstrap).

    Wilson and Zachary, arXiv:1907.13050 (the tail estimator).

    Examples
    --------
    Two 100 MW units, each available 90% of the time, have an LOLP of 0.01 at loads up to 100 MW and 0.19 from there
    to 200 MW. So LOLE over these two hours is 0.20. Wind brings the second hour down from 150 to 90 MW, and LOLE to
    0.02. It takes 50 MW of firm capacity to do as well.

    >>> from adequacy_lib import Fleet, Sample, assess
    >>> fleet = Fleet.from_arrays([100, 100], 0.9)
    >>> sample = Sample.from_arrays([80, 150], load_factor=[0.0, 0.6])
    >>> table = assess(fleet, sample, [0, 100], estimators=["hindcast"], metrics=["lole", "efc"], replicates=0)
    >>> for row in table.itertuples():
    ...     print(f"{row.capacity_mw:.0f} MW of wind: {row.metric} = {row.estimate:.2f} {row.unit}")
    0 MW of wind: lole = 0.20 h/season
    100 MW of wind: lole = 0.02 h/season
    100 MW of wind: efc = 50.00 MW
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
