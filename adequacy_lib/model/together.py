"""The risks of systems that are to be subtracted: exact, or simulated on one set of draws."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.hindcast import by_week, hourly_risk, weekly_risk
from adequacy_lib.model.fleet import Floats, Index
from adequacy_lib.model.sequential.curve import Simulated
from adequacy_lib.model.sequential.folded import Folded
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.roots import rough_root_mw
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import Effort, draw_until_precise
from adequacy_lib.model.sequential.tally import Tally
from adequacy_lib.model.standards import Standard

# A root for a what-if is bracketed to this share of the MW over which the risk changes appreciably.
ROOT_SHARE = 1 / 200
# A root's error is from so many reweightings of the draws, at these capacities: in rough standard errors from the root.
REWEIGHTINGS, NODES = 200, np.array([-4, -2, -1.2, -0.6, 0, 0.6, 1.2, 2, 4])


class Risk(ABC):
    """One system's risk, hour by hour."""

    def __init__(self, system: Folded) -> None:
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

    def hourly(self, index: Index) -> Floats:
        return hourly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, index)

    def by_week(self, metric: str) -> Floats:
        return weekly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, metric)(0.0)

    def firm_to_mw(self, lole: float) -> float:
        fleet, sample = self.system.fleet, self.system.sample
        record = Resampling.record_alone(sample)
        curve = curves("hindcast", fleet, sample)(self.system.capacity_mw)
        return -float(curve.shift_to("lole", record.constant(lole / sample.hours_per_season), record).rows[0])


class Drawn(Risk):
    """The risk of a system on the draws of a sampler that others share."""

    def __init__(self, system: Folded, tally: Tally, sampler: Sampler, effort: Effort) -> None:
        super().__init__(system)
        self._tally, self._sampler, self._effort = tally, sampler, effort

    def hourly(self, index: Index) -> Floats:
        return self._tally.hourly(index)

    def by_week(self, metric: str) -> Floats:
        return by_week(self.system.sample, self._tally.hourly(metric))

    def firm_to_mw(self, lole: float) -> float:
        return self._searched(Standard("lole", lole))[1]

    def _searched(self, standard: Standard) -> tuple[Simulated, float]:
        curve = Simulated(self._sampler, self._tally.replay, standard.metric, self._tally.batches, self._effort.tell)
        return curve, rough_root_mw(curve, standard.limit, 0.0, max(curve.scale_mw * ROOT_SHARE, curve.finest_mw))

    def need(self, standard: Standard) -> tuple[float, Floats]:
        """Return the least firm MW that meet a limit, and their `noise`.

        The index may be a staircase, so its slope will not do for that. The draws are reweighted at random instead, in
        the same way for all systems that share them, and the root is found again each time.
        """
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
        return len(self._tally.draws)


Lacking = Callable[[Sequence[Risk]], float]
"""From the risks so far to how many times as many draws are wanted. There are enough at 1 or less."""


def drawn(systems: Sequence[Folded], effort: Effort, lacking: Lacking | None = None) -> list[Risk]:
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
