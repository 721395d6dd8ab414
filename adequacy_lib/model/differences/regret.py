"""How much firm capacity to buy, by least worst regret.

    cost(k, v) = 1,000 x CONE x v + VoLL x EEU(k, v),    regret(k, v) = cost(k, v) - the least cost(k, .)

for case k with v MW of firm capacity. Sources: Zachary (arXiv:1608.00891); docs/sensitivities.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sequential.curve import between

# The least worst regret is looked for among this many capacities, and then as many again between the best's neighbours.
TRIED = 2001


@dataclass(frozen=True, eq=False)
class Costs:
    """One case's LOLE in h and EEU in MWh at some rising firm capacities, and the prices."""

    firms_mw: Floats
    lole: Floats
    eeu: Floats
    cone_per_kw_year: float
    voll_per_mwh: float
    known_best_mw: float | None = None
    """Without stores, where LOLE is 1,000 x CONE / VoLL. The cost may be flat there, so a search will not do."""

    def lole_at(self, firm_mw: float) -> float:
        """Return LOLE, in h a season, with so much bought."""
        return float(between(firm_mw, self.firms_mw, self.lole))

    def cost(self, firm_mw: ArrayLike) -> Floats:
        """Return the cost a year of buying so much, and of the energy that is then unserved."""
        unserved_mwh = between(firm_mw, self.firms_mw, self.eeu)
        return np.asarray(1000 * self.cone_per_kw_year * np.asarray(firm_mw) + self.voll_per_mwh * unserved_mwh)

    @cached_property
    def best_mw(self) -> float:
        """The capacity at which the cost is least; NaN if that is at an end, so that it may lie beyond."""
        if self.known_best_mw is not None:
            return self.known_best_mw
        tried_mw = np.union1d(self.firms_mw, np.linspace(self.firms_mw[0], self.firms_mw[-1], TRIED))
        best = int(self.cost(tried_mw).argmin())
        return float(tried_mw[best]) if 0 < best < len(tried_mw) - 1 else math.nan

    def regret(self, firm_mw: ArrayLike) -> Floats:
        """Return the cost over the least that this case could have."""
        return np.asarray(np.maximum(self.cost(firm_mw) - self.cost(self.best_mw), 0))


def least_worst_mw(cases: Sequence[Costs]) -> float:
    """Return the firm MW whose greatest regret is least. Costs are convex, so it lies between the cases' own best."""
    bests_mw = np.array([case.best_mw for case in cases])
    if np.isnan(bests_mw).any():
        return math.nan
    low_mw, high_mw = bests_mw.min(), bests_mw.max()
    for _ in range(2):
        tried_mw = np.linspace(low_mw, high_mw, TRIED)
        best = int(np.max([case.regret(tried_mw) for case in cases], axis=0).argmin())
        low_mw, high_mw = tried_mw[max(best - 1, 0)], tried_mw[min(best + 1, TRIED - 1)]
    return float(tried_mw[best])
