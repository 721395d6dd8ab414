"""Hindcast: each hour's demand with that same hour's output."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from adequacy_lib.model.areas.imports import NODES_PER_SD, Nodes
from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.conditions import under
from adequacy_lib.model.estimators.curve import Curve, cell_mw
from adequacy_lib.model.fleet import TIE, Fleet, Floats, Index, Ints
from adequacy_lib.model.sample import Sample, numbered

# Loads further than this many cells below their week's highest are merged with one another.
MOST_CELLS = 2_000_000


class Periods:
    """The hours or days of a sample, each with its net demand and its fleet. `hours` has one position for each."""

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, daily: bool = False) -> None:
        self.fleet, self.imports = under(fleet, sample.conditions), sample.imports
        net_mw = sample.net_demand_mw(capacity_mw)
        chosen: Ints | slice = slice(None)
        self.hours = chosen
        self.starts: Ints | None = None
        """Where each day's loads begin, if some day has several."""
        if daily:  # a day's risk is its highest, which is at the peak of one of its fleets
            days = numbered(sample.days)
            chosen = _may_be_riskiest(net_mw, days * max(len(sample.conditions), 1) + sample.condition, sample)
            starts = np.unique(days[chosen], return_index=True)[1]
            self.hours = chosen[starts]
            if len(starts) < len(chosen):
                self.starts = starts
        self.loads_mw, self.which = net_mw[chosen], sample.condition[chosen]
        self.load_hours = chosen

    def risks(self, index: Index, shift_mw: float | Floats = 0.0) -> Floats:
        """Return each period's LOLP, or its EPU in MW, with `shift_mw` added to its load. A day has its highest."""
        if self.imports:
            risks = self.imports.risk(self.fleet, index, self.loads_mw + shift_mw, self.which, self.load_hours)
        else:
            risks = self.fleet.risk(index, self.loads_mw + shift_mw, self.which)
        return risks if self.starts is None else np.maximum.reduceat(risks, self.starts)


def _may_be_riskiest(net_mw: Floats, groups: Ints, sample: Sample) -> Ints:
    """Return each group's peak; and with neighbours, every hour within their links' capacity of it."""
    peaks = daily_peak_hours(net_mw, groups)
    if not sample.imports:
        return peaks
    near = np.flatnonzero(net_mw >= net_mw[peaks][numbered(groups)] - sample.imports.capacity_mw)
    return near[np.argsort(groups[near], kind="stable")]


class Pooled:
    """The hours of a sample with neighbours, as weighted loads: net demand less each amount that may be imported.

    Those of every level of the peak are merged within each week, block and fleet, and `hours` has an hour of that group
    for each. Summing them is far quicker than summing every hour's imports, and within 0.01% of it.
    """

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float) -> None:
        assert sample.imports
        self.fleet = under(fleet, sample.conditions)
        nodes = sample.imports.nodes(self.fleet)
        chances = np.array([chance for _, chance in sample.forecast])
        net_mw = np.array([one.net_demand_mw(capacity_mw) for _, one in sample.forecast_levels()])
        stride = math.ceil(nodes.step_mw / cell_mw(fleet, NODES_PER_SD) - TIE)
        labels = [sample.condition, sample.blocks, sample.week_cells[0]]
        order = np.lexsort(labels)
        parts = []
        for group in np.split(order, 1 + np.flatnonzero(np.diff(np.take(labels, order, axis=1)).any(axis=0))):
            loads_mw, weights = _pooled(nodes, stride, group, net_mw[:, group], chances)
            parts.append((loads_mw, weights, np.full(len(weights), group[0])))
        self.loads_mw, self.weights, self.hours = map(np.concatenate, zip(*parts, strict=True))
        self.load_hours, self.which = self.hours, sample.condition[self.hours]

    def risks(self, index: Index, shift_mw: float | Floats = 0.0) -> Floats:
        """Return each load's LOLP, or its EPU in MW, times its weight in hours."""
        return np.asarray(self.weights * self.fleet.risk(index, self.loads_mw + shift_mw, self.which))


def _pooled(nodes: Nodes, stride: int, hours: Ints, net_mw: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Return the mean load in each cell, and its weight. `stride` cells make a node, and `net_mw` has a row a level."""
    from adequacy_lib.model.areas.sums import pool  # numba takes half a second to import

    width_mw = nodes.step_mw / stride
    places = np.ceil(net_mw.ravel() / width_mw - stride * TIE)
    cells = (places.max() - places).clip(max=MOST_CELLS).astype(np.intp)  # counted down from the highest
    within_mw = net_mw.ravel() - (places.max() - cells) * width_mw
    found = np.zeros((2, cells.max() + stride * nodes.chances.shape[1]))
    pool(nodes.chances, np.tile(hours, len(chances)), np.repeat(chances, len(hours)), cells, within_mw, stride, found)
    kept = np.flatnonzero(found[0] > 0)
    return (places.max() - kept) * width_mw + found[1, kept] / found[0, kept], found[0, kept]


class Hindcast(Curve):
    """Net demand has the distribution that was observed.

        R(s) = (1 / N) x sum over the N periods t of risk(d_t - y_t + s)

    d is demand and y the resource's output, in MW, and risk is the fleet's LOLP, or its EPU in MW. A period is an hour,
    or with `daily` a day at its riskiest hour. A replicate with block counts u has u . L / u . n, where L is the
    blocks' summed risks and n their periods. Sources: Zachary and Dent (arXiv:1412.1786), section 3.1;
    docs/method.md, "Bootstrap".
    """

    nodes_per_sd = 8
    nodes_per_stair = 16

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, daily: bool = False) -> None:
        self.periods = periods = Periods(fleet, sample, capacity_mw, daily)
        self.additive = periods.starts is None and not sample.imports
        count = len(periods.loads_mw)
        super().__init__(periods.fleet, periods.loads_mw, np.full(count, 1 / count), periods.which)
        self.blocks = numbered(sample.blocks[periods.hours])
        self.sizes = np.bincount(self.blocks).astype(float)
        self.span_mw += sample.imports.capacity_mw if sample.imports else 0.0

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        if self.additive:
            return super().estimate(index, shift_mw)
        return float(self.periods.risks(index, shift_mw).mean())

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        totals = np.bincount(self.blocks, self.periods.risks(index, shift_mw))
        return ratio(draws, np.asarray(totals, dtype=float), self.sizes)


class Importing(Curve):
    """Hindcast with neighbours: R(s) = (1 / N) x sum over the hours t of E risk(d_t - y_t - I_t + s).

    I_t is that hour's imports, in MW, and the mean is over the levels of the peak too. R(0) is summed hour by hour, and
    the rest from `Pooled` loads.
    Source: docs/neighbours.md.
    """

    nodes_per_sd = Hindcast.nodes_per_sd
    nodes_per_stair = Hindcast.nodes_per_stair

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float) -> None:
        self.pooled = pooled = Pooled(fleet, sample, capacity_mw)
        super().__init__(pooled.fleet, pooled.loads_mw, pooled.weights / len(sample.blocks), pooled.which)
        self.hourly = cache(partial(hourly_risk, fleet, sample, capacity_mw))
        self.blocks = numbered(sample.blocks)
        self.sizes = np.bincount(self.blocks).astype(float)

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        return super().estimate(index, shift_mw) if shift_mw else float(self.hourly(index).mean())

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        if shift_mw:
            totals = np.bincount(self.blocks[self.pooled.hours], self.pooled.risks(index, shift_mw))
        else:
            totals = np.bincount(self.blocks, self.hourly(index))
        return ratio(draws, np.asarray(totals, dtype=float), self.sizes)


def daily_peak_hours(values: Floats, days: Ints) -> Ints:
    """Return the position of each day's highest value, the earliest where there are several."""
    days = numbered(days)
    highest = np.full(days.max(initial=0) + 1, -np.inf)
    np.maximum.at(highest, days, values)
    peaks = np.flatnonzero(values == highest[days])
    return peaks[np.unique(days[peaks], return_index=True)[1]]


def hourly_risk(fleet: Fleet, sample: Sample, capacity_mw: float, index: Index, shift_mw: float = 0.0) -> Floats:
    """Return each hour's LOLP for `lole`, or its EPU in MW for `eeu`.

    Hour t has the sum over k of p_k risk(d_tk - y_t + `shift_mw`), where d_tk is its demand at level k of the peak, p_k
    that level's probability, and y_t the resource's output. Source: Zachary and Dent (arXiv:1412.1786), section 3.1.
    """
    levels = [p * Periods(fleet, one, capacity_mw).risks(index, shift_mw) for p, one in sample.forecast_levels()]
    return np.asarray(np.sum(levels, axis=0))


def hourly_lolp(fleet: Fleet, sample: Sample, capacity_mw: float) -> Floats:
    """Return P(X < d_t - y_t) for each hour t, averaged over the levels that the peak may take.

    X is available conventional capacity, d demand and y the resource's output, in MW. See `hourly_risk`.
    """
    return hourly_risk(fleet, sample, capacity_mw, "lole")


def by_week(sample: Sample, hourly: Floats) -> Floats:
    """Sum hourly risks in each week (column) of each season (row), scaled up for any weeks dropped.

    The scale is `hours_per_season` x seasons / the hours kept. Source: docs/method.md, "The cautious interval".
    """
    cells, shape, scale = sample.week_cells
    return np.reshape(scale * np.bincount(cells, hourly, shape[0] * shape[1]), shape)


def weekly_risk(fleet: Fleet, sample: Sample, capacity_mw: float, metric: str) -> Callable[[float | Floats], Floats]:
    """Return a function from firm MW added to `lole`, `eeu` or `lole_days` in each week (column) of each season (row).

    Where weeks were dropped the rest are scaled up to stand for them, so the mean of the rows' sums is hindcast's.
    With v MW of firm capacity, a week has the sum over its periods t of risk(d_t - y_t - v), as in `Hindcast`: in
    hours, MWh or days. v is one number, or one for each season. Source: docs/method.md, "The cautious interval".
    """
    cells, shape, scale = sample.week_cells
    index: Index = "eeu" if metric == "eeu" else "lole"
    daily, season_of_hour = metric == "lole_days", cells // shape[1]

    @cache
    def levels(pooled: bool) -> list[tuple[float, Periods | Pooled, Ints, Ints, Ints]]:
        """A week's periods stand together, and adding up such runs is several times as quick as a bincount."""
        found: list[tuple[float, Periods | Pooled, Ints, Ints, Ints]] = []
        for chance, one in [(1.0, sample)] if pooled else sample.forecast_levels():
            periods = Pooled(fleet, one, capacity_mw) if pooled else Periods(fleet, one, capacity_mw, daily)
            starts = np.flatnonzero(np.diff(cells[periods.hours], prepend=-1))
            found.append(
                (chance * scale, periods, starts, cells[periods.hours][starts], season_of_hour[periods.load_hours])
            )
        return found

    def weekly(firm_mw: float | Floats) -> Floats:
        sums = np.zeros(shape[0] * shape[1])
        for weight, periods, starts, weeks, seasons in levels(bool(sample.imports and not daily and np.any(firm_mw))):
            own_mw = firm_mw.take(seasons) if isinstance(firm_mw, np.ndarray) else firm_mw
            runs = np.add.reduceat(periods.risks(index, -own_mw), starts)
            sums += weight * np.bincount(weeks, runs, len(sums))
        return sums.reshape(shape)

    return weekly


def top_share(risks: Floats) -> Floats:
    """Return the share of the total that the n largest `risks` carry, for n = 1, 2, ...; NaN with no risk.

    With the N risks in falling order, it is (r_1 + ... + r_n) / (r_1 + ... + r_N). Source: Zachary and Dent
    (arXiv:1412.1786), section 5.1.2.
    """
    running = np.cumsum(np.sort(risks)[::-1])
    return running / running[-1] if running[-1] > 0 else np.full(len(risks), np.nan)
