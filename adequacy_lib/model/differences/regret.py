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

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.differences.comparison import Comparison
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.result import Result
from adequacy_lib.model.sequential.curve import between
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.system import System

# The least worst regret is looked for among this many capacities, and then as many again between the best's neighbours.
TRIED = 2001
# How many firm capacities a case's cost is worked out at: by hindcast, and by the simulation.
EXACT_POINTS, DRAWN_POINTS = 161, 33
MONEY = "money/year"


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


@dataclass(frozen=True)
class Prices:
    """The cost of new entry, a kW a year, and the value of lost load, a MWh."""

    cone_per_kw_year: float
    voll_per_mwh: float

    @property
    def break_even(self) -> Standard:
        """The LOLE at which one more MW just pays for itself."""
        return Standard("lole", 1000 * self.cone_per_kw_year / self.voll_per_mwh)

    def cheapest_span_mw(self, case: Comparison) -> tuple[float, float]:
        """Return the least and the most firm capacity at which a case's cost may be least."""
        system = case.system
        near_mw = case.baseline.needs.guess_mw(system, [self.break_even])
        doubt_mw = system.fleet.sd_mw + sum(store.available_mw for store in system.stores.values()) / 2
        reach_mw = system.fleet.step_mw if system.exact else doubt_mw
        return near_mw - reach_mw, near_mw + reach_mw

    def costs(self, case: Comparison, low_mw: float, high_mw: float) -> Costs | None:
        """Return a case's costs over a span of firm capacity; or None, if no capacity brings it to the standard."""
        if (near := case.at_standards) is None or math.isnan(low_mw + high_mw):
            return None
        if case.system.exact:
            best_mw = case.system.need_mw(self.break_even)
            firms_mw = np.union1d(np.linspace(low_mw, high_mw, EXACT_POINTS), best_mw)
            lole, eeu = case.system.hindcast.over(firms_mw)
            return Costs(firms_mw, lole, eeu, self.cone_per_kw_year, self.voll_per_mwh, best_mw)
        firms_mw = np.linspace(low_mw, high_mw, DRAWN_POINTS)
        lole, eeu = near.pair.after.over(firms_mw - near.firm_mw)
        return Costs(firms_mw, lole, eeu, self.cone_per_kw_year, self.voll_per_mwh)


def once_bought(system: System, costs: Costs, firm_mw: float) -> dict[str, Result]:
    """Return a case's `regret`, and its `lole_once_bought`, with so much firm capacity."""
    if system.exact:
        lole, note, error = system.plus_firm(firm_mw).hindcast.lole, "", 0.0
    else:
        lole, note, error = costs.lole_at(firm_mw), "simulated, with an error that is not measured", math.nan
    return {
        "regret": Result(float(costs.regret(firm_mw)), math.nan, math.nan, MONEY, note=note, error=error),
        "lole_once_bought": Result(lole, math.nan, math.nan, CATALOGUE["lole"].unit, note=note, error=error),
    }
