"""Risk as a curve against extra load. Every index and capacity value is read from one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.bootstrap import Draws, Value, plain
from adequacy_lib.model.conditions import Fleets
from adequacy_lib.model.fleet import TIE, Fleet, Floats, Index, Ints

# Two risks this close are equal: sums in a different order must not break a tie.
EQUAL = 1 + 1e-11
# The replicates' curves are refined no further once they have this many nodes.
MOST_NODES = 100
# Loads far beyond the fleet's grid are merged into at most about this many cells on each side.
FAR_CELLS = 30_000
# A load whose risk is under this share of the target is dropped from the rest of a bisection.
NEGLIGIBLE = 1e-7


class Curve(ABC):
    """R(s): the mean risk a period when `s` MW is added to net demand, for one estimator at one capacity.

    An estimator gives its distribution of net demand, (`loads_mw`, `weights`), for the estimate, and block tables
    for the replicates.
    """

    nodes_per_sd = 4
    """How finely the replicates' curves are tabulated, in nodes per standard deviation of X."""
    nodes_per_stair = 4
    """How many times finer that is for a lumpy fleet."""
    additive = True
    """Whether R is the weighted sum over the loads."""

    def __init__(self, fleet: Fleet, loads_mw: Floats, weights: Floats, which: Ints | None = None) -> None:
        self.fleet = fleet
        self.loads_mw, self.weights = loads_mw, weights
        self.which = which if isinstance(fleet, Fleets) else None
        self.span_mw = float(fleet.capacity_mw + np.abs(loads_mw).max())
        self.scale_mw = max(fleet.sd_mw, self.span_mw / 500)
        self._shifts: dict[tuple[Index, float], float] = {}

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        """Return R(s) on the record itself, with s = `shift_mw`: a probability for `lole`, MW for `eeu`.

            R(s) = sum over i of w_i P(X < n_i + s),    or    sum over i of w_i E max(n_i + s - X, 0)

        X is available conventional capacity, and net demand is n_i MW with probability w_i. At s = 0 these are the LOLP
        and EPU of Zachary and Dent (arXiv:1412.1786), section 2.2.
        """
        return float(self.weights @ self.fleet.risk(index, self.loads_mw + shift_mw, self.which))

    @abstractmethod
    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        """Return R(s) for each row of `draws`, from the block tables."""

    def risk(self, index: Index, draws: Draws) -> Value:
        """Return R(0) with its replicates, scaled so that the tables' coarser sum agrees with the estimate.

        Row b is T_b x R(0) / T_0, where T is `resampled` and row 0 is the record. Source: docs/method.md, "Bootstrap".
        """
        if len(draws.demand) == 1:  # with no replicates the tables are not needed
            return draws.constant(self.estimate(index))
        value = self.resampled(index, 0.0, draws)
        return value * (self.estimate(index) / value.rows[0]) if value.rows[0] > 0 else value

    def shift_to(self, index: Index, target: Value, draws: Draws) -> Value:
        """Return the greatest s, in MW, with R(s) <= `target`, for each row; NaN where all or none would do.

        The record's s is found by bisection. The replicates' are interpolated from the block tables, and all moved
        alike so that row 0 is the record's. A block's influence follows by the delta method, with g the target:

            ds = (dg / g - dR / R) / (d log R / ds)

        Source: docs/method.md, "Bootstrap".
        """
        key = (index, float(target.rows[0]))
        if key not in self._shifts:
            self._shifts[key] = self._bisect(*key)
        estimate_mw = self._shifts[key]
        if math.isnan(estimate_mw) or len(target.rows) == 1:
            return draws.constant(estimate_mw)
        rows, log_slope = self._crossings(lambda s: self.resampled(index, s, plain(draws)).rows, target, estimate_mw)
        rows += estimate_mw - rows[0]
        rows[0] = estimate_mw
        if target.influence is None:
            return Value(rows)
        here = self.resampled(index, estimate_mw, draws)
        if here.influence is None:
            return Value(rows)
        with np.errstate(all="ignore"):
            relative = target.influence / target.rows[:, None] - here.influence / here.rows[:, None]
            influence = relative / log_slope[:, None]
        return Value(rows, np.where(np.isfinite(influence), influence, np.nan))

    def _bisect(self, index: Index, target: float) -> float:
        goal = target * EQUAL
        low = -self.span_mw
        high = self.span_mw + (target if index == "eeu" else 0) + self.fleet.step_mw
        if not self.estimate(index, low) <= goal < self.estimate(index, high):
            return math.nan
        loads: Loads = self.loads_mw, self.weights, self.which
        while high - low > max(self.fleet.step_mw / 25, 4 * math.ulp(high)):
            middle = (low + high) / 2
            if self.additive:
                loads_mw, weights, which = loads
                risks = self.fleet.risk(index, loads_mw + middle, which)
                within = float(weights @ risks) <= goal
                if not within:  # loads whose risk is negligible here stay so at every smaller shift
                    loads = _only(loads, risks > target * NEGLIGIBLE)
            else:
                within = self.estimate(index, middle) <= goal
            if within:
                low = middle
            else:
                high = middle
        return round(low, 1 - math.floor(math.log10(self.fleet.step_mw)))

    def _crossings(self, risks_at: Callable[[float], Floats], target: Value, start_mw: float) -> tuple[Floats, Floats]:
        """Tabulate all rows' curves around `start_mw`; return where each crosses its target, and d log R / ds."""
        table = _Table(risks_at, target.rows * EQUAL, start_mw)
        spacing_mw = self.scale_mw / self.nodes_per_sd
        # A few large units make the curve a staircase, which takes many more nodes to follow.
        finer = self.nodes_per_stair if self.fleet.lumpy else 1
        staircase = finer > 1
        if staircase:  # the estimate sits on the edge of a step
            table.add(start_mw - self.fleet.step_mw / 10)
            table.add(start_mw + self.fleet.step_mw / 10)
        table.widen(spacing_mw, 8 * self.span_mw)
        nodes_mw, risks = table.refined(1.01 * spacing_mw / finer)
        cell, found = _cells(risks, table.goal)
        shifts_mw, log_slope = _interpolated(nodes_mw, risks, cell, table.goal)
        if staircase:
            log_slope = _log_slope_across(nodes_mw, risks, shifts_mw, spacing_mw)
        return np.where(found, shifts_mw, np.nan), log_slope


class _Table:
    """Every row's risk at some shifts, the nodes, which are added where a row crosses its `goal`."""

    def __init__(self, risks_at: Callable[[float], Floats], goal: Floats, start_mw: float) -> None:
        self.risks_at = risks_at
        self.goal = goal
        self.start_mw = start_mw
        self.risks = {start_mw: risks_at(start_mw)}

    def add(self, node_mw: float) -> Floats:
        self.risks[node_mw] = self.risks_at(node_mw)
        return self.risks[node_mw]

    def widen(self, first_mw: float, furthest_mw: float) -> None:
        """Double the reach each way, until every row is within its goal on the left and beyond it on the right."""
        for side, falls_short in [(-1, np.greater), (1, np.less_equal)]:
            risks = self.risks[self.start_mw]
            reach_mw = first_mw
            while falls_short(risks, self.goal).any() and reach_mw < furthest_mw:
                risks = self.add(self.start_mw + side * reach_mw)
                reach_mw *= 2

    def refined(self, widest_mw: float) -> tuple[Floats, Floats]:
        """Halve each cell that holds a crossing until it is narrow. Return the nodes in order, and a row for each."""
        while True:
            nodes_mw = np.array(sorted(self.risks))
            risks = np.array([self.risks[node] for node in nodes_mw])
            cell, found = _cells(risks, self.goal)
            coarse = [k for k in np.unique(cell[found]) if nodes_mw[k + 1] - nodes_mw[k] > widest_mw]
            if not coarse or len(nodes_mw) >= MOST_NODES:
                return nodes_mw, risks
            for k in coarse:
                self.add(float(nodes_mw[k] + nodes_mw[k + 1]) / 2)


def _cells(risks: Floats, goal: Floats) -> tuple[Ints, NDArray[np.bool_]]:
    """Return the node after which each column of `risks` passes its goal, and whether it does so between nodes."""
    within = (risks <= goal).sum(axis=0)
    return np.clip(within - 1, 0, len(risks) - 2), (within > 0) & (within < len(risks))


def _log_slope_across(nodes_mw: Floats, risks: Floats, shifts_mw: Floats, reach_mw: float) -> Floats:
    """Return d log R / ds over `reach_mw` each way: the slope of the whole staircase, and not of one step."""
    around = [nodes_mw.searchsorted(shifts_mw - reach_mw) - 1, nodes_mw.searchsorted(shifts_mw + reach_mw)]
    ends = np.clip(around, 0, len(nodes_mw) - 1)
    left_mw, right_mw = nodes_mw[ends]
    with np.errstate(all="ignore"):
        left, right = np.log(risks[ends, np.arange(len(shifts_mw))])
        return np.asarray((right - left) / (right_mw - left_mw))


def _interpolated(nodes_mw: Floats, risks: Floats, cell: Ints, goal: Floats) -> tuple[Floats, Floats]:
    """Return where each column of `risks` reaches its goal within its cell, and d log R / ds there.

    The shift is taken as quadratic in log risk, through the cell's ends and a neighbour; and as linear in risk
    where a risk is 0.
    """
    neighbour = np.where(cell + 2 < len(nodes_mw), cell + 2, np.maximum(cell - 1, 0))
    s0, s1, s2 = nodes_mw[[cell, cell + 1, neighbour]]
    r0, r1, r2 = risks[[cell, cell + 1, neighbour], np.arange(len(goal))]
    with np.errstate(all="ignore"):
        x0, x1, x2, x = np.log([r0, r1, r2, goal])
        rate = (s1 - s0) / (x1 - x0)
        bend = np.nan_to_num(((s2 - s1) / (x2 - x1) - rate) / (x2 - x0), nan=0, posinf=0, neginf=0)
        # A flat step beside the cell says nothing about the curve inside it.
        bend = np.where(np.abs(bend * (x1 - x0)) < rate / 2, bend, 0)
        shifts_mw = np.where(r0 > 0, s0 + (x - x0) * (rate + bend * (x - x1)), s0 + (s1 - s0) * goal / r1)
        return shifts_mw, 1 / (rate + bend * (2 * x - x0 - x1))


class Mixture(Curve):
    """R(s) = sum over k of p_k R_k(s): the mean of a curve for each level of the peak, whose probability is p_k."""

    def __init__(self, parts: Sequence[tuple[float, Curve]]) -> None:
        self.parts = parts
        _, first = parts[0]
        self.additive = first.additive
        loads = [(curve.loads_mw, p * curve.weights, curve.which) for p, curve in parts]
        super().__init__(first.fleet, *joined(first.fleet, loads))
        self.span_mw = max(self.span_mw, *(curve.span_mw for _, curve in parts))

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        if self.additive and shift_mw:  # a part may know its own R(0) better than its loads do
            return super().estimate(index, shift_mw)
        return sum(p * curve.estimate(index, shift_mw) for p, curve in self.parts)

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        return reduce(add, (curve.resampled(index, shift_mw, draws) * p for p, curve in self.parts))


Loads = tuple[Floats, Floats, Ints | None]
"""Loads in MW, their weights, and the condition of the fleet at each."""


def _only(loads: Loads, matter: NDArray[np.bool_]) -> Loads:
    """Return the loads that matter; or all of them, if none does."""
    if matter.all() or not matter.any():
        return loads
    loads_mw, weights, which = loads
    return loads_mw[matter], weights[matter], None if which is None else which[matter]


def merged(fleet: Fleet, loads_mw: Floats, weights: Floats, which: Ints | None = None, per_sd: int = 0) -> Loads:
    """Replace the loads between two neighbouring levels of X by their mean, which changes neither LOLP nor EPU.

    Loads n_i MW with weights w_i become one of sum(w_i n_i) / sum(w_i) MW, with weight sum(w_i). That is exact because
    between two levels of available capacity X, LOLP is constant and EPU is linear.

    A small grid's steps are subdivided, so that shifts are found to a fraction of a step. With `per_sd`, a smooth
    fleet's loads are merged over that part of its standard deviation, which is then not exact.
    """
    cells = _merging_cells(fleet, loads_mw, per_sd)
    width = int(cells.max()) + 1
    if which is not None:
        cells += width * (which - which.min())
    if len(loads_mw) <= cells.max() / (8 if per_sd else 1):  # too few to be worth merging
        return loads_mw, weights, which
    totals = np.bincount(cells, weights)
    kept = np.flatnonzero(totals > 0)
    means_mw = np.bincount(cells, weights * loads_mw)[kept] / totals[kept]
    return means_mw, totals[kept].astype(float), None if which is None else kept // width + which.min()


def cell_mw(fleet: Fleet, per_sd: int) -> float:
    """Return the width of the cells in which loads are `merged`."""
    return fleet.step_mw / _cells_a_step(fleet, per_sd)


def _cells_a_step(fleet: Fleet, per_sd: int) -> float:
    per_step = float(np.clip(30_000 // len(fleet.probabilities), 1, 16))
    if per_sd and not fleet.lumpy:
        per_step = min(per_step, per_sd * fleet.step_mw / fleet.sd_mw)
    return per_step


def _merging_cells(fleet: Fleet, loads_mw: Floats, per_sd: int) -> Ints:
    """Return the cell in which each load is merged, counted from 0."""
    per_step = _cells_a_step(fleet, per_sd)
    places = np.ceil(loads_mw * (per_step / fleet.step_mw) - per_step * TIE)
    reach = 8 * per_step * len(fleet.probabilities)
    furthest = max(places.max(), -places.min())
    if furthest > reach:
        # Loads far beyond the fleet's grid matter only after a large shift, so wider cells do for them.
        near = places.clip(-reach, reach)
        places = near + np.rint((places - near) * min(FAR_CELLS / furthest, 1))
    cells: Ints = places.astype(np.intp)
    cells -= cells.min()
    return cells


def joined(fleet: Fleet, parts: Sequence[Loads], per_sd: int = 0) -> Loads:
    """Put several sets of loads end to end, and return them `merged`."""
    loads_mw, weights, which = zip(*parts, strict=True)
    conditions = None if which[0] is None else np.concatenate(which)
    return merged(fleet, np.concatenate(loads_mw), np.concatenate(weights), conditions, per_sd)
