"""The one way in which systems are subtracted: cases, what-ifs, steps in a chain, and all of a class taken away.

Source: docs/sensitivities.md, "Changes".
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.differences import changes
from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.model.differences.pairs import NO_CAPACITY, AtStandards, Needs, Pair, paired
from adequacy_lib.model.result import Result, undefined
from adequacy_lib.model.standards import NEED, Standards, strictest
from adequacy_lib.model.system import System
from adequacy_lib.model.together import Drawn, Risk

# A change of less than this share is only the order in which two sums were taken.
_ROUNDING = 1e-12


def compare(
    base: "System | Baseline", others: Mapping[str, System], standard: Standards = None, *, at_once: bool = False
) -> dict[str, "Comparison"]:
    """Set other systems beside a base. Each comparison has the changes, as results with limits, and what differs.

    A change is the other system less the base. If either has stores both are simulated, and the units that they have
    in common meet the same outages. With `at_once`, one simulation serves them all, which is quicker; they must then
    have the same seasons and number of units. The change in need takes a `standard`. Nothing is worked out until it is
    asked for.

        compared = compare(system, {"Firmer": system.plus_firm(100)}, Standard("lole", 3))["Firmer"]
        compared.need.estimate    # -100 MW
        compared.differs          # (Difference("firm", "", before=0, after=100),)
    """
    baseline = base if isinstance(base, Baseline) else Baseline(base, standard)
    if not at_once:
        return {name: Comparison(baseline, other) for name, other in others.items()}
    before, *afters = baseline.system.together(list(others.values()))
    pairs = {name: Pair(before, after, shared=True) for name, after in zip(others, afters, strict=True)}
    return {name: Comparison(baseline, other, pair=pairs[name]) for name, other in others.items()}


def chained(start: "Baseline", systems: Iterable[tuple[System, Standards]]) -> Iterator["Comparison"]:
    """Compare each system, under its own standard, with the one before it. The first is compared with `start`.

    Each system's results are carried on as the next base's, so the changes add up to the last less the first. That
    holds even where they are simulated.
    """
    for system, standard in systems:
        yield (comparison := Comparison(start, system, standard))
        start = Baseline(system, comparison.standards, cache(comparison.estimate))


def anchored(found: float, base: float, own: float) -> float:
    """Return a risk that was `found` on draws which put the base's at `base`, where that is known to be `own`.

    A rise is added to the base's own, and a fall scales it, so that it stays above 0.
    """
    return found + (own - base) * min(found / base, 1) if base > 0 else found


def _result(system: System, standard: Standards, metric: str) -> Result:
    return system.firm_to(standard) if metric == NEED else system.risk(metric)


class Baseline:
    """A base, with what all its comparisons share. `known` gives its results by metric, where they are at hand."""

    def __init__(
        self, system: System, standard: Standards = None, known: Callable[[str], Result] | None = None
    ) -> None:
        self.system, self.standards = system, strictest(standard)
        self.result = known or cache(partial(_result, system, standard))
        self._needs: list[Needs] = []

    @property
    def needs(self) -> Needs:
        """What finds how far another system's need is from the base's."""
        if not self._needs:  # of two threads that come at once, the first wins
            self._needs.append(Needs(self.system, self.standards, self.result(NEED).estimate))
        return self._needs[0]


class Comparison:
    """Another `system` beside a base. It has the base's standard, unless it is given one of its own."""

    def __init__(
        self,
        baseline: Baseline,
        system: System,
        standard: Standards = None,
        *,
        pair: Pair | None = None,
    ) -> None:
        self.baseline, self.system, self.standards = baseline, system, strictest(standard) or baseline.standards
        self.size_mw = math.nan
        """The size of the change, where whoever made it has given one."""
        # Kept by hand, since before Python 3.12 a cached_property makes every thread wait for any other.
        self._pair = pair
        self._at_standards: list[AtStandards | None] = []

    @property
    def differs(self) -> tuple[Difference, ...]:
        """What differs from the base: units in and out, the peak, loads, resources, stores, links and the standard."""
        return differences(self.baseline.system, self.system, self.baseline.standards, self.standards)

    # Risk

    @property
    def pair(self) -> Pair:
        """The risks of the two systems as they stand, found so that they can be subtracted."""
        self._pair = self._pair or paired(self.baseline.system, self.system)
        return self._pair

    @property
    def base(self) -> Risk:
        """The base's side of `pair`."""
        return self.pair.before

    @property
    def risk(self) -> Risk:
        """The other system's side of `pair`."""
        return self.pair.after

    def index(self, metric: str) -> float:
        """Return the other system's estimate of `lole` in h, `eeu` in MWh or `lole_days` in days, each a season."""
        if self.system.exact:
            return (self.risk if self.baseline.system.exact else self.system.hindcast).mean(metric)
        if not self.pair.shared:
            return self.risk.mean(metric)
        return anchored(self.risk.mean(metric), self.base.mean(metric), self.baseline.result(metric).estimate)

    @property
    def lole(self) -> float:
        """The other system's LOLE, in h a season."""
        return self.index("lole")

    def _errors(self, metric: str) -> tuple[float, float]:
        """Return the simulation's standard errors of the other system's index, and of its change."""
        error = share = 0.0
        if not self.system.exact:
            error = float(np.linalg.norm(self.risk.noise(metric)))
            if self.pair.shared and self.base.mean(metric) > 0:
                # This share of the base's own estimate, and so of its error, is carried into the other's.
                share = min(self.risk.mean(metric) / self.base.mean(metric), 1)
                error = self.pair.error(share * self.base.noise(metric), self.risk.noise(metric))
        base_error = self.baseline.result(metric).error
        return math.hypot(error, share * base_error), math.hypot(error, (1 - share) * base_error)

    def value(self, metric: str) -> Result:
        """Return the other system's own index, or its `firm_to_standard`, with its limits."""
        if self.system.exact and (metric != NEED or self.standards):
            return _result(self.system, self.standards, metric)
        if metric == NEED:
            return self._own_need()
        index = self.estimate(metric)
        return changes.with_own_limits(index, changes.scaled(self.risk.by_week(metric), index.estimate), self.system)

    def estimate(self, metric: str) -> Result:
        """Return `value` with no limits, which is quicker."""
        if metric != NEED:
            unit, error = CATALOGUE[metric].unit, self._errors(metric)[0]
            return Result(self.index(metric), math.nan, math.nan, unit, error=error, metric=metric)
        if self.system.exact and self.standards:
            return Result(self.system.need_mw(self.standards), math.nan, math.nan, "MW", metric=NEED)
        before, change = self.baseline.result(NEED), self._need_change()
        error = math.hypot(before.error, change.error)
        return replace(change, estimate=before.estimate + change.estimate, error=error, metric=NEED)

    def _own_need(self) -> Result:
        """Return a simulated system's need: the base's, and the change."""
        need, near = self.estimate(NEED), self.at_standards
        if not (near and isinstance(risk := near.pair.after, Drawn)):
            return need
        if fault := changes.why_no_limits(self.system, self.system):
            return replace(need, note=fault)
        real = [one for one in self.standards if one.can_bind(self.system.hours.hours_per_season)]
        lower, upper = np.max([risk.need_limits(one, self.system.settings.level) for one in real], axis=0).tolist()
        return changes.with_limits(need, (near.firm_mw + lower, near.firm_mw + upper))

    def change(self, metric: str) -> Result:
        """Return the change in an index, or in `firm_to_standard`, with its cautious limits."""
        if metric == NEED:
            return self.need
        base, estimate = self.baseline.system, self.index(metric) - self.baseline.result(metric).estimate
        if abs(estimate) < _ROUNDING * self.index(metric):
            estimate = 0.0
        unit, error = CATALOGUE[metric].unit, self._errors(metric)[1]
        change = Result(estimate, math.nan, math.nan, unit, error=error, metric=f"{metric}_change")
        if fault := changes.why_no_limits(base, self.system):
            return replace(change, note=fault)
        recorded = changes.recorded_seasons(base, self.system)
        return changes.with_limits(change, changes.index_limits(self.pair, metric, base.settings.level, recorded))

    @property
    def firm_to_undo_mw(self) -> float:
        """The firm capacity that brings LOLE back to the base's. NaN where there is no risk to restore."""
        if not self.base.lole > 0:
            return math.nan
        # The least MW that reach the base's LOLE would leave none of the slack that the base has.
        return self.risk.firm_to_mw(self.base.lole) + self.base.slack_mw

    # Need

    @property
    def at_standards(self) -> AtStandards | None:
        """The two systems, each brought to its standard; or None, if no firm capacity does that."""
        if not self._at_standards:
            self._at_standards = [self.baseline.needs.beside(self.system, self.standards) if self.standards else None]
        return self._at_standards[0]

    @property
    def rise(self) -> Result:
        """The change in need, in MW, as the shared draws give it. It has no limits, and is quicker than `need`."""
        if self.at_standards:
            return self.at_standards.rise
        if not self.standards:
            return undefined("MW", "no standard was given")
        return undefined("MW", self.baseline.result(NEED).why_undefined or NO_CAPACITY)

    def _need_change(self) -> Result:
        change = self.rise
        if change.defined and self.system.exact and not self.baseline.system.exact:
            before = self.baseline.result(NEED)  # the other's own need is exact, whatever the base's is
            change = replace(change, estimate=self.system.need_mw(self.standards) - before.estimate, error=before.error)
        return replace(change, estimate=round(change.estimate, 6), metric=f"{NEED}_change")  # so no change is just 0

    @property
    def need(self) -> Result:
        """The change in the firm capacity that meets the standard, in MW, with its cautious limits."""
        base, change = self.baseline, self._need_change()
        if self.at_standards is None:
            return change
        if fault := changes.why_no_limits(base.system, self.system):
            return replace(change, note=fault)
        level = base.system.settings.level
        reach_mw = changes.need_reach_mw(self.at_standards.pair, base.standards, self.standards, level)
        return changes.with_limits(change, (change.estimate - reach_mw, change.estimate + reach_mw))
