"""Simulated risk against firm capacity added. It is read only between simulated points, never beyond them."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.cautious import Search
from adequacy_lib.model.estimators.curve import EQUAL
from adequacy_lib.model.estimators.hindcast import by_week
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.tally import Tally

# A root is first looked for near where the points put it. Every so many turns its bracket is halved, which a
# staircase needs.
HALVING_TURNS = 3
# A new point goes this share of the wanted width past the root, so that it is the far end of the bracket that moves.
OVERSHOOT = 0.45


class Point(NamedTuple):
    """A metric's mean a season with its standard error, and its sums by block and by week."""

    mean: float
    error: float
    by_block: Floats
    by_week: Floats


class Root(NamedTuple):
    """Where the points so far put a root, which is infinite beyond them; and how narrow its bracket must be."""

    firm_mw: float
    width_mw: float


def between(firm_mw: ArrayLike, nodes_mw: Floats, risks: Floats) -> Floats:
    """Return a risk between some rising firm capacities: geometrically, or on a straight line beside one with none."""
    with np.errstate(all="ignore"):
        geometric = np.exp(np.interp(np.asarray(firm_mw, float), nodes_mw, np.log(risks)))
    return np.asarray(np.where(geometric > 0, geometric, np.interp(np.asarray(firm_mw, float), nodes_mw, risks)))


class Simulated:
    """R(v): a metric's mean a season with v MW of firm capacity added, on the same `batches` of draws at every v.

    Between simulated points v0 and v1, with f = (v - v0) / (v1 - v0),

        R(v) = R(v0) (R(v1) / R(v0))^f,

    or the straight line where one has no risk. R is in the metric's own unit. Sharing the draws is the method of common
    random numbers. Source: docs/storage.md, "Firm capacities".
    """

    def __init__(
        self, sampler: Sampler, replay: Replay, metric: str, batches: int, tell: Callable[[str], None]
    ) -> None:
        self.sampler = sampler
        self.replay = replay
        self.metric = metric
        self.batches = batches
        self.tell = tell
        self.points: dict[float, Point] = {}
        self.blocks = numbered(replay.sample.blocks)
        self.sizes = np.bincount(self.blocks) / replay.sample.hours_per_season
        fleet = replay.system.fleet
        loads_mw = replay.sample.net_demand_mw(replay.system.capacity_mw)
        span_mw = fleet.capacity_mw + np.abs(loads_mw).max() + sum(s.available_mw for s in replay.system.stores)
        self.scale_mw = max(fleet.sd_mw, float(np.abs(loads_mw).max()) / 100, fleet.step_mw)
        """About how far firm capacity must move for the risk to change much."""
        self.finest_mw = fleet.step_mw / 5
        self.reach_mw = 4 * float(span_mw)
        """Past this a search gives up. Well before it, every hour is short or none is."""

    def keep(self, tally: Tally) -> None:
        """Take a tally of these same draws as a point."""
        hourly = tally.hourly(self.metric)
        by_block = np.asarray(np.bincount(self.blocks, hourly), dtype=float)
        point = Point(tally.mean(self.metric), tally.error(self.metric), by_block, by_week(tally.sample, hourly))
        self.points = dict(sorted((self.points | {tally.firm_mw: point}).items()))

    def simulate(self, firms_mw: Sequence[float]) -> list[Tally]:
        """Add a point at each of these firm capacities, and return their tallies."""
        tallies = [Tally(self.replay, firm_mw) for firm_mw in firms_mw]
        for number in range(self.batches):
            batch = self.sampler.batch(number)
            for tally, shortfalls in zip(tallies, batch.shortfalls(self.replay, firms_mw), strict=True):
                tally.add(batch, shortfalls)
                self.tell(f"{len(self.points)} firm capacities tried, and {len(tallies)} under way")
        for tally in tallies:
            self.keep(tally)
        return tallies

    @property
    def nodes_mw(self) -> Floats:
        """The firm capacities that have been simulated, in rising order."""
        return np.array(list(self.points))

    @property
    def search(self) -> Search:
        """Where a search may read this curve, and how closely."""
        return Search(self.nodes_mw[0], self.nodes_mw[-1], self.finest_mw / 100)

    @property
    def by_season(self) -> Floats:
        """The risk of each season (column) at each point (row)."""
        return np.asarray(self._column("by_week").sum(axis=2))

    def _column(self, name: str) -> Floats:
        return np.array([getattr(point, name) for point in self.points.values()])

    def bracket(self, roots: Callable[[], Iterable[Root]]) -> None:
        """Add points until each of `roots()` lies between two that are near enough, or is out of reach."""
        for turn in count(1):
            wanted: list[float] = []
            for root in roots():
                firm_mw = self._next_mw(root, halve=turn % HALVING_TURNS == 0)
                if firm_mw is not None and all(abs(firm_mw - other) > root.width_mw / 2 for other in wanted):
                    wanted.append(firm_mw)
            if not wanted:
                return
            self.simulate(wanted)

    def _next_mw(self, root: Root, halve: bool) -> float | None:
        """Return the point that this root needs next, if it needs one."""
        nodes = self.nodes_mw
        if math.isinf(root.firm_mw):
            end = nodes[0] if root.firm_mw < 0 else nodes[-1]
            further = end + math.copysign(max(np.ptp(nodes) / 2, self.scale_mw), root.firm_mw)
            return float(further) if abs(further) < self.reach_mw else None
        low, high = self.around(root.firm_mw)
        if high - low <= root.width_mw:
            return None
        if halve:
            return (low + high) / 2
        return root.firm_mw + OVERSHOOT * math.copysign(root.width_mw, (low + high) / 2 - root.firm_mw)

    def around(self, firm_mw: float) -> tuple[float, float]:
        """Return the simulated capacities on each side of one that lies within them."""
        nodes = self.nodes_mw
        k = int(nodes.searchsorted(firm_mw - self.finest_mw / 100).clip(1, len(nodes) - 1))
        return float(nodes[k - 1]), float(nodes[k])

    def _crossings_mw(self, risks: Floats, goals: Floats) -> Floats:
        """Return the least v at which each row of `risks`, a column a point, is within its goal for good."""
        nodes = self.nodes_mw
        rows = np.arange(len(goals))
        beyond = risks > goals[:, None] * EQUAL
        last = len(nodes) - 1 - beyond[:, ::-1].argmax(axis=1)
        following = np.minimum(last + 1, len(nodes) - 1)
        high, low = risks[rows, last], risks[rows, following]
        with np.errstate(all="ignore"):
            part = np.where(low > 0, np.log(high / goals) / np.log(high / low), 1 - goals / high).clip(0, 1)
            between = nodes[last] + part * (nodes[following] - nodes[last])
        return np.select([beyond[:, -1], beyond.any(axis=1)], [np.inf, between], -np.inf)

    def root_mw(self, goal: float, errors: float = 0.0, goal_error: float = 0.0) -> float:
        """Return the least v, in MW, with R(v) + `errors` x sqrt(e(v)^2 + `goal_error`^2) <= `goal`.

        e(v) is the standard error of R(v), so the square root is that of the gap between R and an independent goal.
        The result is infinite where it lies beyond the points.
        """
        risks = self._column("mean") + errors * np.hypot(self._column("error"), goal_error)
        return float(self._crossings_mw(risks.clip(0)[None], np.array([goal]))[0])

    def _mixes(self, risks: Floats, firms_mw: Floats) -> Floats:
        """Return the weights of the points that give each row of `risks` its value at its own firm capacity."""
        nodes = self.nodes_mw
        rows = np.arange(len(risks))
        k = nodes.searchsorted(firms_mw).clip(1, len(nodes) - 1)
        part = (firms_mw - nodes[k - 1]) / (nodes[k] - nodes[k - 1])
        high, low = risks[rows, k - 1], risks[rows, k]
        with np.errstate(all="ignore"):
            part = np.where((low > 0) & (high > low), (high - high * (low / high) ** part) / (high - low), part)
        weights = np.zeros(risks.shape)
        weights[rows, k - 1], weights[rows, k] = 1 - part, part
        return weights

    def weekly(self) -> Callable[[float], Floats]:
        """Return a function from firm MW, within the points, to the risk in each week of each season.

        The weeks of the two nearest points are mixed with the weights that turn those points' means into R(v).
        """
        means, weeks = self._column("mean")[None], self._column("by_week")
        return lambda firm_mw: np.tensordot(self._mixes(means, np.array([firm_mw]))[0], weeks, 1)

    def resampled_mw(self, goal: Value, draws: Draws) -> Value:
        """Return the least v, in MW, with R(v) <= `goal` in each row of `draws`. It is infinite beyond the points.

        A row with block counts u has R(v) = u . L(v) / u . n, where L is the blocks' simulated risks and n their
        lengths in seasons. A block's influence on the root follows by the delta method, with g the goal:

            dv = (dR / R - dg / g) g / (-R'(v))
        """
        by_block = self._column("by_block")
        sizes = draws.demand @ self.sizes
        risks = draws.demand @ by_block.T / sizes[:, None]
        roots_mw = self._crossings_mw(risks, goal.rows)
        if goal.influence is None or not np.isfinite(roots_mw[0]):
            return Value(roots_mw)
        # The delta method on log R(v) = log goal, as the exact engine has it. The slope is taken over a stretch, since
        # one narrow bracket may be flat or a cliff.
        ends = self.nodes_mw[[0, -1]]
        left_mw, right_mw = ((roots_mw + side * self.scale_mw / 4).clip(*ends) for side in (-1, 1))
        left, right = ((self._mixes(risks, mw) * risks).sum(axis=1) for mw in (left_mw, right_mw))
        here = ratio(draws, self._mixes(risks[:1], roots_mw[:1])[0] @ by_block, self.sizes)
        assert here.influence is not None
        with np.errstate(all="ignore"):
            relative = here.influence / here.rows[:, None] - goal.influence / goal.rows[:, None]
            influence = relative * ((right_mw - left_mw) * goal.rows / (left - right))[:, None]
        return Value(roots_mw, np.where(np.isfinite(influence), influence, np.nan))
