"""A system beside its what-ifs: exactly where none has stores, and otherwise all on one set of draws."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.hindcast import hourly_lolp
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sequential.curve import Simulated
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.roots import rough_root_mw
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import Effort, draw_until_precise
from adequacy_lib.model.sequential.tally import Tally
from adequacy_lib.model.system import System


class Risks(ABC):
    """Some systems, and each one's chance of a shortfall in each hour."""

    systems: Sequence[System]
    hourly_lolp: list[Floats]

    @property
    def lole(self) -> Floats:
        """Each system's LOLE, in h a season."""
        pairs = zip(self.systems, self.hourly_lolp, strict=True)
        return np.array([system.sample.hours_per_season * lolp.mean() for system, lolp in pairs])

    def firm_to_undo_mw(self, positions: Sequence[int]) -> Floats:
        """Return the firm MW that bring some systems' LOLE back to the first's. NaN where there is none to restore."""
        if not self.lole[0] > 0:
            return np.full(len(positions), math.nan)
        # On a staircase the first system can lose some MW and keep its risk, so that is taken off.
        needs_mw = np.array([self._firm_to_mw(k, self.lole[0]) for k in (0, *positions)])
        return np.asarray(needs_mw[1:] - needs_mw[0])

    @abstractmethod
    def _firm_to_mw(self, k: int, lole: float) -> float:
        """Return the least firm MW that bring system `k` within this LOLE, or NaN where none is found."""


class Exact(Risks):
    """Systems with no stores, by hindcast."""

    def __init__(self, systems: Sequence[System]) -> None:
        self.systems = systems
        self.hourly_lolp = [hourly_lolp(one.fleet, one.sample, one.capacity_mw) for one in systems]

    def _firm_to_mw(self, k: int, lole: float) -> float:
        system = self.systems[k]
        record = next(Resampling(system.sample, 0, 0).batches())
        curve = curves("hindcast", system.fleet, system.sample)(system.capacity_mw)
        return -float(curve.shift_to("lole", record.constant(lole / system.sample.hours_per_season), record).rows[0])


class Drawn(Risks):
    """Systems with the same seasons, units and levels of the peak, whose stores all meet the same outages."""

    def __init__(self, systems: Sequence[System], effort: Effort) -> None:
        width = max(int(np.unique(system.sample.seasons, return_counts=True)[1].max()) for system in systems)
        self.systems, self.effort = systems, effort
        self.tallies = [Tally(Replay(system, width)) for system in systems]
        self.sampler = Sampler([tally.replay for tally in self.tallies], effort.seed)
        draw_until_precise(self.sampler, self.tallies, effort)
        self.hourly_lolp = [tally.hourly("lole") for tally in self.tallies]

    def _firm_to_mw(self, k: int, lole: float) -> float:
        tally = self.tallies[k]
        curve = Simulated(self.sampler, tally.replay, "lole", tally.batches, self.effort.tell)
        return rough_root_mw(curve, lole, 0.0, max(curve.scale_mw / 200, curve.finest_mw))


def together(systems: Sequence[System], effort: Effort) -> Risks:
    """Return the risks of a system and its what-ifs, found in a way that lets them be compared."""
    return Drawn(systems, effort) if any(system.stores for system in systems) else Exact(systems)
