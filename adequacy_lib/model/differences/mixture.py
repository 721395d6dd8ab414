"""Systems that exclude one another, each with a probability. Source: docs/sensitivities.md, "Cases with a chance"."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adequacy_lib.model import cautious
from adequacy_lib.model.catalogue import CATALOGUE, SEQUENTIAL
from adequacy_lib.model.differences import changes
from adequacy_lib.model.differences.pairs import NO_CAPACITY, enough
from adequacy_lib.model.estimators.curve import EQUAL
from adequacy_lib.model.result import Result, undefined
from adequacy_lib.model.standards import NEED, Standard
from adequacy_lib.model.system import System
from adequacy_lib.model.together import Risk

# A bracket is doubled at most this many times.
DOUBLINGS = 20


class Member(NamedTuple):
    """A system with its probability. `result` gives its own indices and need, by metric."""

    chance: float
    system: System
    result: Callable[[str], Result]


class Mixture:
    """R(v) = sum over the members k of p_k R_k(v), week by week, with v MW of firm capacity added to each."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.members, self.systems = members, [member.system for member in members]
        self.chances = np.array([member.chance for member in members])
        self.estimator = "hindcast" if all(system.exact for system in self.systems) else SEQUENTIAL
        self._scale_mw = max(max(one.fleet.sd_mw, one.hours.peak_mw / 100) for one in self.systems)

    @cached_property
    def _risks(self) -> list[Risk]:
        return [system.together([], enough)[0] for system in self.systems]

    def risk(self, metric: str) -> Result:
        """Return an index, with the cautious limits of the weighted weeks."""
        own = [member.result(metric) for member in self.members]
        weeks = [changes.scaled(risk.by_week(metric), one.estimate) for risk, one in zip(self._risks, own, strict=True)]
        # The members' errors may go together, so they are added.
        estimate, error = (self.chances @ [(one.estimate, one.error) for one in own]).tolist()
        mixed = Result(estimate, math.nan, math.nan, CATALOGUE[metric].unit, error=error, metric=metric)
        return changes.with_own_limits(mixed, np.tensordot(self.chances, weeks, 1), *self.systems)

    def firm_to(self, standards: Sequence[Standard]) -> Result:
        """Return the least v, in MW, with R(v) within every limit: a root of the mixture, and not a mean of roots."""
        real = [one for one in standards if one.can_bind(self.systems[0].hours.hours_per_season)]
        firm_mw, error_mw = self._root_mw([_exact_likeness(member, real) for member in self.members], real)
        if self.estimator == SEQUENTIAL and not math.isnan(firm_mw):  # that root only aims the draws
            near = [system.plus_firm(firm_mw).together([], enough)[0] for system in self.systems]
            left_mw, error_mw = self._root_mw(near, real)
            firm_mw, error_mw = firm_mw + left_mw, max(error_mw, self.systems[0].fleet.step_mw / 20)
        if math.isnan(firm_mw):
            return undefined("MW", NO_CAPACITY, NEED)
        return Result(firm_mw, math.nan, math.nan, "MW", error=error_mw, metric=NEED)

    def _root_mw(self, risks: Sequence[Risk], standards: Sequence[Standard]) -> tuple[float, float]:
        """Return the root and its standard error: half of how far it moves with the risk one error up and down."""

        def least_mw(errors: float) -> float:
            def within(firm_mw: float) -> bool:
                mixed = (self.chances @ [risk.at(one.metric, firm_mw) for risk in risks] for one in standards)
                return all(m + errors * e <= one.limit * EQUAL for (m, e), one in zip(mixed, standards, strict=True))

            for reach_mw in (self._scale_mw * 2.0 ** np.arange(DOUBLINGS)).tolist():
                search = cautious.Search(-reach_mw, reach_mw, self.systems[0].fleet.step_mw / 100)
                if math.isfinite(root_mw := cautious.least(within, search)):
                    return root_mw
            return math.nan

        return least_mw(0), (least_mw(1) - least_mw(-1)) / 2


def _exact_likeness(member: Member, standards: Sequence[Standard]) -> Risk:
    """Return a member's exact risk. Firm capacity stands in for any stores, so that its need is the same."""
    bare = member.system.by_hindcast()
    if member.system.exact:
        return bare.hindcast
    return bare.plus_firm(float(np.nan_to_num(bare.need_mw(standards) - member.result(NEED).estimate))).hindcast
