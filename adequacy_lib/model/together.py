"""The risks of systems that are to be subtracted: exact, or simulated on one set of draws."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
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

# A root for a what-if is bracketed to this share of the MW over which the risk changes appreciably.
ROOT_SHARE = 1 / 200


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
        curve = Simulated(self._sampler, self._tally.replay, "lole", self._tally.batches, self._effort.tell)
        return rough_root_mw(curve, lole, 0.0, max(curve.scale_mw * ROOT_SHARE, curve.finest_mw))


def drawn(systems: Sequence[Folded], effort: Effort) -> list[Risk]:
    """Simulate systems against the same outages, until each one's EEU meets the effort's precision."""
    shapes = {(len(one.fleet.units), len(np.unique(one.sample.seasons)), len(one.sample.forecast)) for one in systems}
    if len(shapes) > 1:
        raise InputError(
            "Systems that share their draws need the same number of units, of seasons and of levels of the peak. "
            "Close a unit with without_unit, which keeps its place, and add capacity with plus_firm."
        )
    width = max(int(np.unique(system.sample.seasons, return_counts=True)[1].max()) for system in systems)
    tallies = [Tally(Replay(system, width)) for system in systems]
    sampler = Sampler([tally.replay for tally in tallies], effort.seed)
    draw_until_precise(sampler, tallies, effort)
    return [Drawn(system, tally, sampler, effort) for system, tally in zip(systems, tallies, strict=True)]
