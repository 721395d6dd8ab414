"""Risk as a curve against extra load. Every index and capacity value is read from one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, plain
from adequacy_lib.model.conditions import Fleets
from adequacy_lib.model.fleet import TIE, Fleet, Floats, Index, Ints

# Two risks this close are equal: sums in a different order must not break a tie.
EQUAL = 1 + 1e-11
MOST_NODES = 100
FAR_CELLS = 30_000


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
        self.fleet, self.loads_mw, self.weights = fleet, loads_mw, weights
        self.which = which if isinstance(fleet, Fleets) else None
        self.span_mw = float(fleet.capacity_mw + np.abs(loads_mw).max())
        self.scale_mw = max(fleet.sd_mw, self.span_mw / 500)
        self._shifts: dict[tuple[Index, float], float] = {}

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        """Return R(s) on the record itself: a probability for `lole`, MW for `eeu`."""
        return float(self.weights @ self.fleet.risk(index, self.loads_mw + shift_mw, self.which))

    @abstractmethod
    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        """Return R(s) for each row of `draws`, from the block tables."""

    def risk(self, index: Index, draws: Draws) -> Value:
        """Return R(0) with its replicates, scaled so that the tables' coarser sum agrees with the estimate."""
        if len(draws.demand) == 1:  # with no replicates the tables are not needed
            return draws.constant(self.estimate(index))
        value = self.resampled(index, 0.0, draws)
        return value * (self.estimate(index) / value.rows[0]) if value.rows[0] > 0 else value

    def shift_to(self, index: Index, target: Value, draws: Draws) -> Value:
        """Return the greatest s, in MW, with R(s) <= `target`, for each row; NaN where all or none would do."""
        key = (index, float(target.rows[0]))
        if key not in self._shifts:
            self._shifts[key] = self._bisect(*key)
        estimate_mw = self._shifts[key]
        if math.isnan(estimate_mw) or len(target.rows) == 1:
            return draws.constant(estimate_mw)
        rows, log_slope = self._crossings(lambda s: self.resampled(index, s, plain(draws)).rows, target, estimate_mw)
        rows += estimate_mw - rows[0]
        rows[0] = estimate_mw
        here = self.resampled(index, estimate_mw, draws) if target.influence is not None else None
        if here is None or here.influence is None or target.influence is None:
            return Value(rows)
        with np.errstate(all="ignore"):  # the delta method, on log R(s) = log target
            relative = target.influence / target.rows[:, None] - here.influence / here.rows[:, None]
            return Value(rows, np.where(np.isfinite(change := relative / log_slope[:, None]), change, np.nan))

    def _bisect(self, index: Index, target: float) -> float:
        low, high = -self.span_mw, self.span_mw + (target if index == "eeu" else 0) + self.fleet.step_mw
        if not self.estimate(index, low) <= target * EQUAL < self.estimate(index, high):
            return math.nan
        loads_mw, weights, which = self.loads_mw, self.weights, self.which
        while high - low > max(self.fleet.step_mw / 25, 4 * math.ulp(high)):
            middle = (low + high) / 2
            if not self.additive:
                low, high = (middle, high) if self.estimate(index, middle) <= target * EQUAL else (low, middle)
                continue
            risks = self.fleet.risk(index, loads_mw + middle, which)
            if weights @ risks <= target * EQUAL:
                low = middle
                continue
            high = middle
            # Loads whose share of the risk is negligible here stay so at every smaller shift.
            matter = risks > target * 1e-7
            if matter.any() and not matter.all():
                loads_mw, weights, which = loads_mw[matter], weights[matter], None if which is None else which[matter]
        return round(low, 1 - math.floor(math.log10(self.fleet.step_mw)))

    def _crossings(self, risks_at: Callable[[float], Floats], target: Value, start_mw: float) -> tuple[Floats, Floats]:
        """Tabulate all rows' curves around `start_mw`; return where each crosses its target, and d log R / ds."""
        goal = target.rows * EQUAL
        table = {start_mw: risks_at(start_mw)}
        finest_mw = self.scale_mw / self.nodes_per_sd
        # A few large units make the curve a staircase, which takes many more nodes to follow.
        stairs = self.nodes_per_stair if self.fleet.lumpy else 1
        if stairs > 1:  # the estimate sits on the edge of a step
            table |= {(node := start_mw + side * self.fleet.step_mw / 10): risks_at(node) for side in (-1, 1)}
        for side in (-1, 1):
            node, reach_mw = start_mw, finest_mw
            while np.any((table[node] > goal) if side < 0 else (table[node] <= goal)) and reach_mw < 8 * self.span_mw:
                node = start_mw + side * reach_mw
                table[node] = risks_at(node)
                reach_mw *= 2
        while True:
            nodes = np.array(sorted(table))
            risks = np.array([table[node] for node in nodes])
            passed = (risks <= goal).sum(axis=0)
            found = (passed > 0) & (passed < len(nodes))
            cell = np.clip(passed - 1, 0, len(nodes) - 2)
            coarse = [k for k in np.unique(cell[found]) if nodes[k + 1] - nodes[k] > 1.01 * finest_mw / stairs]
            if not coarse or len(table) >= MOST_NODES:
                break
            table |= {(middle := float(nodes[k] + nodes[k + 1]) / 2): risks_at(middle) for k in coarse}
        shifts_mw, log_slope = _interpolated(nodes, risks, cell, goal)
        if stairs > 1:  # the slope of the whole staircase, not of one step
            around = [nodes.searchsorted(shifts_mw - finest_mw) - 1, nodes.searchsorted(shifts_mw + finest_mw)]
            ends = np.clip(around, 0, len(nodes) - 1)
            with np.errstate(all="ignore"):
                log_slope = (
                    np.diff(np.log(risks[ends, np.arange(len(goal))]), axis=0)[0] / np.diff(nodes[ends], axis=0)[0]
                )
        return np.where(found, shifts_mw, np.nan), log_slope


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
    """The weighted mean of several curves, one for each level that the peak may take."""

    def __init__(self, parts: Sequence[tuple[float, Curve]]) -> None:
        self.parts, self.additive, fleet = parts, parts[0][1].additive, parts[0][1].fleet
        super().__init__(fleet, *joined(fleet, [(c.loads_mw, p * c.weights, c.which) for p, c in parts]))

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        if self.additive:
            return super().estimate(index, shift_mw)
        return sum(p * curve.estimate(index, shift_mw) for p, curve in self.parts)

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        return reduce(add, (curve.resampled(index, shift_mw, draws) * p for p, curve in self.parts))


Loads = tuple[Floats, Floats, Ints | None]
"""Loads in MW, their weights, and the condition of the fleet at each."""


def merged(fleet: Fleet, loads_mw: Floats, weights: Floats, which: Ints | None = None, per_sd: int = 0) -> Loads:
    """Replace the loads between two neighbouring levels of X by their mean, which changes neither LOLP nor EPU.

    A small grid's steps are subdivided, so that shifts are found to a fraction of a step. With `per_sd`, a smooth
    fleet's loads are merged over that part of its standard deviation, which is then not exact.
    """
    parts = float(np.clip(30_000 // len(fleet.probabilities), 1, 16))
    parts = min(parts, per_sd * fleet.step_mw / fleet.sd_mw) if per_sd and not fleet.lumpy else parts
    places, reach = np.ceil(loads_mw * (parts / fleet.step_mw) - parts * TIE), 8 * parts * len(fleet.probabilities)
    if (furthest := max(places.max(), -places.min())) > reach:
        # Loads far beyond the fleet's grid matter only after a large shift, so wider cells do for them.
        near = places.clip(-reach, reach)
        places = near + np.rint((places - near) * min(FAR_CELLS / furthest, 1))
    cells = places.astype(np.intp)
    cells -= cells.min()
    width = int(cells.max()) + 1
    if which is not None:
        cells += width * (which - which.min())
    if len(loads_mw) <= cells.max() / (8 if per_sd else 1):
        return loads_mw, weights, which
    totals = np.bincount(cells, weights)
    kept = np.flatnonzero(totals > 0)
    means_mw = np.bincount(cells, weights * loads_mw)[kept] / totals[kept]
    return means_mw, totals[kept].astype(float), None if which is None else kept // width + which.min()


def joined(fleet: Fleet, parts: Sequence[Loads], per_sd: int = 0) -> Loads:
    """Merge several sets of loads into one."""
    loads_mw, weights, which = zip(*parts, strict=True)
    conditions = None if which[0] is None else np.concatenate(which)
    return merged(fleet, np.concatenate(loads_mw), np.concatenate(weights), conditions, per_sd)
