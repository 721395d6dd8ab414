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
    """Compare systems with a base, to find the changes in risk and in the firm capacity needed.

    Use this in place of subtracting two results yourself. It gives the change its own confidence interval. If either
    system has stores, it also simulates both against the same outages where it can, so that much of the noise cancels.

    Parameters
    ----------
    base : System
        The system from which changes are measured.
    others : mapping of str to System
        The systems to compare with it, by name.
    standard : Standard or list of Standard, optional
        The reliability standard. Without one, the change in the firm capacity needed is undefined.
    at_once : bool, default False
        Whether one simulation, run straight away, serves all the systems, which is quicker. They must then have the
        same seasons, number of units and levels of the peak. By default each pair is computed separately, and only
        when a result is asked for.

    Returns
    -------
    dict of str to Comparison
        A comparison for each of ``others``, under the same name. Every change is the other system less the base.

    See Also
    --------
    Comparison : The results that a comparison holds.

    Notes
    -----
    The manual's page "Sensitivities" defines the confidence intervals, under "Changes".

    Examples
    --------
    With 50 MW of firm capacity, one of the two units can meet the hour of 150 MW, so its LOLP falls from 0.19 to
    0.01. The firm capacity still needed falls by the 50 MW added.

    >>> from adequacy_lib import Fleet, Sample, Standard, System, compare
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> compared = compare(system, {"Firmer": system.plus_firm(50)}, Standard("lole", 0.05))["Firmer"]
    >>> print(f"LOLE {compared.change('lole').estimate:+.2f} h, need {compared.need.estimate:+.0f} MW")
    LOLE -0.18 h, need -50 MW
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
    """A system compared with a base: what differs, and how the risk and the need for firm capacity change.

    Get one from `compare`. Every change is the other system less the base. A system's *need* is the least firm
    capacity that it must add to meet the reliability standard, as `System.firm_to` gives it.

    Parameters
    ----------
    baseline : object
        The base, with the results that all its comparisons share. Its ``system`` is the base `System`.
    system : System
        The other system.
    standard : Standard or list of Standard, optional
        The other system's reliability standard. The default is that of the base.
    pair : object, optional
        The two systems' risks, if they have already been computed: see `Comparison.pair`.

    Attributes
    ----------
    standards : tuple of Standard
        The limits that the other system must meet, with the strictest for each index.
    size_mw : float
        The size of the change to the system, in MW, for use in labels. It is NaN unless the code that made the
        comparison has set it.

    See Also
    --------
    Comparison.change : The change in a risk index.
    Comparison.need : The change in the firm capacity needed.
    Comparison.differs : What differs between the two systems.

    Examples
    --------
    A reserve of 30 MW raises the first hour from 80 to 110 MW, which needs both units, so its LOLP goes from 0.01 to
    0.19. The second hour's stays at 0.19. It takes 30 MW of firm capacity to undo the change.

    >>> from adequacy_lib import Fleet, Sample, System, compare
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> compared = compare(system, {"Reserve": system.with_load("reserve", 30)})["Reserve"]
    >>> print(f"{compared.base.lole:.2f} h to {compared.lole:.2f} h, undone by {compared.firm_to_undo_mw:.0f} MW")
    0.20 h to 0.38 h, undone by 30 MW
    """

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
        # Kept by hand, since before Python 3.12 a cached_property makes every thread wait for any other.
        self._pair = pair
        self._at_standards: list[AtStandards | None] = []

    @property
    def differs(self) -> tuple[Difference, ...]:
        """Everything that differs between the two systems or their standards, as a tuple of `Difference`."""
        return differences(self.baseline.system, self.system, self.baseline.standards, self.standards)

    # Risk

    @property
    def pair(self) -> Pair:
        """The risks of the two systems, computed so that they can be subtracted.

        The object's ``before`` is the base's `Risk`, and its ``after`` is the other system's. Its ``shared`` is False
        if the two had to be simulated against separate outages.
        """
        self._pair = self._pair or paired(self.baseline.system, self.system)
        return self._pair

    @property
    def base(self) -> Risk:
        """The `Risk` of the base system, as computed for this comparison."""
        return self.pair.before

    @property
    def risk(self) -> Risk:
        """The `Risk` of the other system, as computed for this comparison."""
        return self.pair.after

    def index(self, metric: str) -> float:
        """Return the other system's risk index, as a plain number.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days"}
            The index.

        Returns
        -------
        float
            The index, in hours, MWh or days a season.

        Notes
        -----
        If the other system is simulated against the same outages as the base, the change found is applied to the
        base's own estimate, which is usually more precise. A rise is added to it, and a fall is taken in proportion,
        so that the index cannot go below 0.
        """
        if self.system.exact:
            return (self.risk if self.baseline.system.exact else self.system.hindcast).mean(metric)
        if not self.pair.shared:
            return self.risk.mean(metric)
        return anchored(self.risk.mean(metric), self.base.mean(metric), self.baseline.result(metric).estimate)

    @property
    def lole(self) -> float:
        """The other system's loss of load expectation (LOLE), in hours a season."""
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
        """Return the other system's own risk index or need, with its confidence interval.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days", "firm_to_standard"}
            A risk index, or the firm capacity needed to meet the standard.

        Returns
        -------
        Result
            The value itself, and not its change: in hours, MWh or days a season, or in MW.
        """
        if self.system.exact and (metric != NEED or self.standards):
            return _result(self.system, self.standards, metric)
        if metric == NEED:
            return self._own_need()
        index = self.estimate(metric)
        return changes.with_own_limits(index, changes.scaled(self.risk.by_week(metric), index.estimate), self.system)

    def estimate(self, metric: str) -> Result:
        """Return `Comparison.value` without its confidence interval, which is quicker.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days", "firm_to_standard"}
            A risk index, or the firm capacity needed to meet the standard.

        Returns
        -------
        Result
            The other system's value, in hours, MWh or days a season, or in MW. Its limits are NaN.
        """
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
        """Return the change in a risk index or in the need, with its confidence interval.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days", "firm_to_standard"}
            A risk index, or the firm capacity needed to meet the standard. The last gives `Comparison.need`.

        Returns
        -------
        Result
            The other system's value less the base's, in hours, MWh or days a season, or in MW. It has a cautious
            interval if the two systems have the same seasons and weeks, and at least three seasons were recorded.
            Otherwise its ``note`` says why it has none.

        Notes
        -----
        The manual's page "Sensitivities" defines the interval, under "Changes".

        Examples
        --------
        Both hours stay short in the same outages, so 10 MW of firm capacity save 10 MW for each of the 0.2 expected
        hours of shortfall.

        >>> from adequacy_lib import Fleet, Sample, System, compare
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> change = compare(system, {"Firmer": system.plus_firm(10)})["Firmer"].change("eeu")
        >>> print(f"{change.estimate:+.1f} {change.unit}")
        -2.0 MWh/season
        """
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
        """The firm capacity that the other system must add to return to the base's LOLE, in MW.

        It includes the base's `Risk.slack_mw`, so that it is 0 for two systems that are alike. A negative value is
        capacity that the other system could give up. It is NaN if the base has no risk.
        """
        if not self.base.lole > 0:
            return math.nan
        # The least MW that reach the base's LOLE would leave none of the slack that the base has.
        return self.risk.firm_to_mw(self.base.lole) + self.base.slack_mw

    # Need

    @property
    def at_standards(self) -> AtStandards | None:
        """Both systems, each with enough firm capacity to be near its standard, as `Comparison.need` uses them.

        The object has their risks as ``pair``, the MW added to the other system as ``firm_mw``, and the change in
        need as ``rise``. It is None if there is no standard, or no firm capacity brings a system just to it.
        """
        if not self._at_standards:
            self._at_standards = [self.baseline.needs.beside(self.system, self.standards) if self.standards else None]
        return self._at_standards[0]

    @property
    def rise(self) -> Result:
        """The change in the firm capacity needed, as a `Result` in MW with no confidence interval.

        It is quicker than `Comparison.need`. Their estimates can differ by simulation noise if only the base is
        simulated, since this one then simulates both systems.
        """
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
        """The change in the firm capacity needed to meet the standard, as a `Result` in MW.

        It is positive if the other system needs more than the base, and its estimate is NaN if there is no standard.
        It has a cautious interval on the same terms as `Comparison.change`.
        """
        base, change = self.baseline, self._need_change()
        if self.at_standards is None:
            return change
        if fault := changes.why_no_limits(base.system, self.system):
            return replace(change, note=fault)
        level = base.system.settings.level
        reach_mw = changes.need_reach_mw(self.at_standards.pair, base.standards, self.standards, level)
        return changes.with_limits(change, (change.estimate - reach_mw, change.estimate + reach_mw))
