"""The risks of systems that are to be subtracted: exact, or simulated on one set of draws."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.cautious import Search, firm_roots
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.hindcast import by_week, hourly_risk, weekly_risk
from adequacy_lib.model.fleet import Floats, Index
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.jackknife import Weekly
from adequacy_lib.model.sequential.curve import Root, Simulated, between
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.roots import rough_root_mw
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import Effort, add_batches, draw_until_precise
from adequacy_lib.model.sequential.tally import Tally
from adequacy_lib.model.standards import Standard

# A root for a what-if is bracketed to this share of the MW over which the risk changes appreciably.
ROOT_SHARE = 1 / 200
# A limit of its interval is less sure, and so less closely.
LIMIT_SHARE = 1 / 50
# A root's error is from so many reweightings of the draws, at these capacities: in rough standard errors from the root.
REWEIGHTINGS, NODES = 200, np.array([-4, -2, -1.2, -0.6, 0, 0.6, 1.2, 2, 4])
# Each season's own need is read from simulated points, so many to the curve's scale, and added so many at a time.
RUNGS = 4
Tell = Callable[[str], None]
"""What hears how far a long run has come."""


class Risk(ABC):
    """One system's risk, hour by hour."""

    def __init__(self, system: Inputs) -> None:
        self.system = system

    @abstractmethod
    def hourly(self, index: Index) -> Floats:
        """Return each hour's chance of a shortfall for `lole`, or its expected shortfall in MW for `eeu`."""

    @abstractmethod
    def firm_to_mw(self, lole: float) -> float:
        """Return the least firm MW that bring LOLE within `lole` h a season, or NaN where none is found."""

    @abstractmethod
    def by_week(self, metric: str) -> Floats:
        """Return `lole` in h, `eeu` in MWh or `lole_days` in days, in each week (column) of each season (row)."""

    @abstractmethod
    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        """Return an index a season with some firm capacity added, and its standard error."""

    @abstractmethod
    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        """Return LOLE in h and EEU in MWh, each a season, with each of some firm capacities added."""

    @abstractmethod
    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        """Return the seasons' index as firm capacity is added, and where to search it for any season's own need."""

    def noise(self, metric: str) -> Floats:
        """Return a vector whose length is the standard error of `mean`. Those on the same draws can be subtracted."""
        return np.zeros(1)

    def mean(self, metric: str) -> float:
        """Return the mean over the seasons of the sums of `by_week`."""
        return float(self.by_week(metric).sum(axis=1).mean())

    @cached_property
    def lole(self) -> float:
        """LOLE = the hours in a season x the mean chance of a shortfall, in h a season."""
        return self.mean("lole")

    @cached_property
    def eeu(self) -> float:
        """EEU = the hours in a season x the mean shortfall, in MWh a season."""
        return self.mean("eeu")

    @cached_property
    def slack_mw(self) -> float:
        """The firm MW that the system can lose with no rise in LOLE, which may be a staircase."""
        return -self.firm_to_mw(self.lole)


class Exact(Risk):
    """The risk of a system with no stores, by hindcast."""

    def __init__(self, system: Inputs) -> None:
        super().__init__(system)
        self._by_week: dict[str, Floats] = {}
        self._weeklies: dict[str, Weekly] = {}

    def hourly(self, index: Index) -> Floats:
        return hourly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, index)

    def by_week(self, metric: str) -> Floats:
        if metric not in self._by_week:
            self._by_week[metric] = self._weekly(metric)(0.0)
        return self._by_week[metric]

    def _weekly(self, metric: str) -> Weekly:
        if metric not in self._weeklies:
            self._weeklies[metric] = weekly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, metric)
        return self._weeklies[metric]

    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        return float(self._weekly(metric)(firm_mw).sum(axis=1).mean()), 0.0

    def firm_to_mw(self, lole: float) -> float:
        fleet, sample = self.system.fleet, self.system.sample
        record = Resampling.record_alone(sample)
        curve = curves("hindcast", fleet, sample)(self.system.capacity_mw)
        return -float(curve.shift_to("lole", record.constant(lole / sample.hours_per_season), record).rows[0])

    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        lole, eeu = (self._weekly(metric) for metric in ("lole", "eeu"))
        means = np.array([(lole(mw).sum(axis=1).mean(), eeu(mw).sum(axis=1).mean()) for mw in firms_mw.tolist()])
        return means[:, 0], means[:, 1]

    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        fleet, sample = self.system.fleet, self.system.sample
        # Far enough for no shortfall at one end, and at the other for a certain one that is beyond the limit.
        reach_mw = 2 * (fleet.capacity_mw + float(np.abs(sample.net_demand_mw(self.system.capacity_mw)).max()))
        reach_mw += standard.limit / sample.hours_per_season + (sample.imports.capacity_mw if sample.imports else 0)
        return self._weekly(standard.metric), Search(-reach_mw, reach_mw, fleet.step_mw / 100)


class Drawn(Risk):
    """The risk of a system on the draws of a sampler that others share."""

    def __init__(self, system: Inputs, tally: Tally, sampler: Sampler, effort: Effort) -> None:
        super().__init__(system)
        self._tally, self._sampler, self._effort = tally, sampler, effort
        self._points: dict[tuple[str, float], tuple[float, float]] = {}
        self._needs: dict[Standard, tuple[float, Floats]] = {}
        self._ladders: dict[Standard, tuple[Weekly, Search]] = {}
        self._longer: dict[int, Drawn] = {}

    def beside(self, system: Inputs, more_draws: bool = True) -> "tuple[Drawn, Drawn] | None":
        """Return this risk and another system's, on these draws and any more that it takes; or None, if it cannot.

        The other must have the same units in the same places, though some may be closed. A base that is set beside
        many systems is then drawn once.
        """
        if not self._sampler.serves(replay := Replay(system, self._tally.replay.width)):
            return None
        add_batches(self._sampler, [tally := Tally(replay)], self._tally.batches)
        if more_draws:
            draw_until_precise(self._sampler, [tally], self._effort, fewest=self._tally.batches)
        if tally.batches > self._tally.batches and tally.batches not in self._longer:
            own = Tally(self._tally.replay)
            add_batches(self._sampler, [own], tally.batches)
            self._longer[tally.batches] = Drawn(self.system, own, self._sampler, self._effort)
        return self._longer.get(tally.batches, self), Drawn(system, tally, self._sampler, self._effort)

    def hourly(self, index: Index) -> Floats:
        return self._tally.hourly(index)

    def by_week(self, metric: str) -> Floats:
        return by_week(self.system.sample, self._tally.hourly(metric))

    def firm_to_mw(self, lole: float) -> float:
        return self.root_mw(Standard("lole", lole))

    def root_mw(self, standard: Standard) -> float:
        """Return the least firm MW that meet a limit, with no error; or NaN where none is found."""
        return self._searched(standard)[1]

    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        if (metric, firm_mw) not in self._points:
            (tally,) = self._curve(metric).simulate([firm_mw])
            self._points[metric, firm_mw] = tally.mean(metric), tally.error(metric)
        return self._points[metric, firm_mw]

    def need_limits(self, standard: Standard, level: float) -> Limits:
        """Return the cautious limits on the firm MW that meet a limit. One that is out of reach is infinite."""
        curve, recorded = self._curve(standard.metric), self.system.sample.recorded_seasons

        def limits_mw() -> Limits:
            return firm_roots(curve.weekly(), standard.limit, level, curve.search, recorded)

        curve.simulate([-curve.scale_mw, 0.0, curve.scale_mw])
        curve.bracket(lambda: [Root(mw, max(curve.scale_mw * LIMIT_SHARE, curve.finest_mw)) for mw in limits_mw()])
        return limits_mw()

    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        tallies = self._curve("eeu").simulate(firms_mw.tolist())
        means = np.array([(tally.mean("lole"), tally.mean("eeu")) for tally in tallies])
        return means[:, 0], means[:, 1]

    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        if standard not in self._ladders:
            self._ladders[standard] = self._ladder(standard)
        return self._ladders[standard]

    def _ladder(self, standard: Standard) -> tuple[Weekly, Search]:
        curve = self._curve(standard.metric)
        further_mw = curve.scale_mw / RUNGS * np.arange(-RUNGS, RUNGS + 1)
        while len(further_mw):
            curve.simulate(further_mw.tolist())
            nodes_mw, risks = curve.nodes_mw, curve.by_season
            # The steps lengthen as the ladder grows, so that a season far from the others is soon reached.
            steps_mw = max(curve.scale_mw, np.ptp(nodes_mw) / RUNGS) / RUNGS * np.arange(1, RUNGS + 1)
            below_mw = nodes_mw[0] - steps_mw if risks[0].min() <= standard.limit else []
            above_mw = nodes_mw[-1] + steps_mw if risks[-1].max() > standard.limit else []
            further_mw = np.array([mw for mw in (*below_mw, *above_mw) if abs(mw) < curve.reach_mw])

        def seasons(firm_mw: float | Floats) -> Floats:
            each_mw = np.broadcast_to(firm_mw, risks.shape[1])
            return np.array([[between(mw, nodes_mw, own)] for mw, own in zip(each_mw, risks.T, strict=True)])

        return seasons, Search(nodes_mw[0], nodes_mw[-1], curve.finest_mw)

    def _curve(self, metric: str) -> Simulated:
        return Simulated(self._sampler, self._tally.replay, metric, self._tally.batches, self._effort.tell)

    def _searched(self, standard: Standard) -> tuple[Simulated, float]:
        curve = self._curve(standard.metric)
        return curve, rough_root_mw(curve, standard.limit, 0.0, max(curve.scale_mw * ROOT_SHARE, curve.finest_mw))

    def need(self, standard: Standard) -> tuple[float, Floats]:
        """Return the least firm MW that meet a limit, and their `noise`.

        The index may be a staircase, so its slope will not do for that. The draws are reweighted at random instead, in
        the same way for all systems that share them, and the root is found again each time.
        """
        if standard not in self._needs:
            self._needs[standard] = self._need(standard)
        return self._needs[standard]

    def _need(self, standard: Standard) -> tuple[float, Floats]:
        curve, root_mw = self._searched(standard)
        if math.isnan(root_mw):
            return root_mw, np.zeros(1)
        metric, reach_mw = standard.metric, curve.scale_mw / 8
        before, after = curve.simulate([root_mw - reach_mw, root_mw + reach_mw])
        rough_mw = before.error(metric) * 2 * reach_mw / (before.mean(metric) - after.mean(metric))
        nodes_mw = root_mw + max(rough_mw, curve.finest_mw) * NODES
        tallies = curve.simulate(nodes_mw.tolist())
        noises = np.array([tally.scale * tally.noise(tally.draws[metric]) for tally in tallies])
        weights = np.random.default_rng(self._effort.seed).standard_normal((REWEIGHTINGS, noises.shape[1]))
        risks = np.array([tally.mean(metric) for tally in tallies]) + weights @ noises.T
        roots_mw = np.array([np.interp(-standard.limit, np.maximum.accumulate(-row), nodes_mw) for row in risks])
        return root_mw, (roots_mw - roots_mw.mean()) / math.sqrt(REWEIGHTINGS)

    def noise(self, metric: str) -> Floats:
        return self._tally.scale * self._tally.noise(self._tally.draws[metric])

    @property
    def seasons_drawn(self) -> int:
        """How many seasons of outages were drawn."""
        return self._tally.seasons_drawn


Lacking = Callable[[Sequence[Risk]], float]
"""From the risks so far to how many times as many draws are wanted. There are enough at 1 or less."""


def drawn(systems: Sequence[Inputs], effort: Effort, lacking: Lacking | None = None) -> list[Risk]:
    """Simulate systems against the same outages, until each one's EEU meets the effort's precision.

    With `lacking`, they are taken to be alike in when they are short, so the draws are aimed at the first alone. They
    go on until that too is met.
    """
    shapes = {(len(one.fleet.units), len(np.unique(one.sample.seasons)), len(one.sample.forecast)) for one in systems}
    if len(shapes) > 1:
        raise InputError(
            "Systems that share their draws need the same number of units, of seasons and of levels of the peak. "
            "Close a unit with without_unit, which keeps its place, and add capacity with plus_firm."
        )
    width = max(int(np.unique(system.sample.seasons, return_counts=True)[1].max()) for system in systems)
    tallies = [Tally(Replay(system, width)) for system in systems]
    sampler = Sampler([tally.replay for tally in tallies], effort.seed, aimed=1 if lacking else None)

    def risks() -> list[Risk]:
        return [Drawn(system, tally, sampler, effort) for system, tally in zip(systems, tallies, strict=True)]

    draw_until_precise(sampler, tallies, effort, also_lacking=lambda: lacking(risks()) if lacking else 0.0)
    return risks()
