"""The indices and capacity values of one estimator, with their replicates."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from adequacy_lib.model import cautious, jackknife
from adequacy_lib.model.bootstrap import Draws, Value
from adequacy_lib.model.catalogue import CATALOGUE, Kind
from adequacy_lib.model.cautious import Search
from adequacy_lib.model.estimators import DAILY, curves
from adequacy_lib.model.estimators.curve import EQUAL, Curve
from adequacy_lib.model.estimators.hindcast import weekly_risk
from adequacy_lib.model.fleet import Fleet, Index
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.standards import ALL_SEASON
from adequacy_lib.model.standards import Standard as Standard


class UndefinedError(ArithmeticError):
    """A metric has no value for this system. The message says why."""


class Metrics:
    """Every metric of one estimator. Both sides of a capacity value come from that estimator and the same draws."""

    def __init__(
        self,
        estimator: str,
        fleet: Fleet,
        sample: Sample,
        *,
        standard: Standard | None = None,
        marginal_mw: float | Mapping[float, float] | None = None,
        tail_quantile: float = 0.95,
    ) -> None:
        self.estimator = estimator
        self.fleet = fleet
        self.sample = sample
        self.standard = standard
        self.marginal_mw = marginal_mw
        self.hours = sample.hours_per_season
        self.days = round(self.hours * len(np.unique(sample.days)) / len(sample.days), 9)
        # Room for no resource, the capacity in hand, and the next block beyond it.
        self.curve = lru_cache(3)(curves(estimator, fleet, sample, tail_quantile))
        self.daily_curve = lru_cache(1)(curves(DAILY, fleet, sample))

    def to(self, standard: Standard) -> "Metrics":
        """Return the same metrics against a standard, sharing the curves."""
        other = copy(self)
        other.standard = standard
        return other

    def applies(self, metric: str, capacity_mw: float) -> bool:
        """Whether this estimator has `metric` at all. Days need the hours in their true order, as in hindcast."""
        if metric == "firm_to_standard":
            return self.standard is not None and self.applies(self.standard.metric, capacity_mw)
        if metric == "lole_days":
            return self.estimator == "hindcast"
        if metric == "efc_marginal":
            return bool(_block_mw(self.marginal_mw, capacity_mw))
        return CATALOGUE[metric].kind is not Kind.WORTH or capacity_mw > 0

    def ceiling(self, metric: str) -> float:
        """Return the most that an index can be: a probability of 1, or all of a season's hours or days."""
        return {"lolp": 1.0, "lole": self.hours, "lole_days": self.days}.get(metric, np.inf)

    def most(self, metric: str, capacity_mw: float) -> float:
        """Return the most that a metric can be. A worth's is the resource's output, which rescaling may raise."""
        if CATALOGUE[metric].kind is not Kind.WORTH:
            return self.ceiling(metric)
        if self.estimator == "rescaled":
            return capacity_mw * max(1.0, *self.sample.scaling.factors)
        return float(capacity_mw)

    def cautious(self, metric: str, capacity_mw: float, level: float) -> Limits:
        """Return the cautious limits of one of hindcast's metrics, in its own unit. `cautious.py` has the equations."""
        weekly = partial(weekly_risk, self.fleet, self.sample)
        tolerance_mw = self.fleet.step_mw / 25
        standard, recorded = self.standard, self.sample.recorded_seasons
        if metric == "efc":
            with_it, without = weekly(capacity_mw, "lole"), weekly(0.0, "lole")
            lower, upper = cautious.worth_limits(with_it(0.0), without, capacity_mw, level, tolerance_mw, recorded)
            reach_mw = self.curve(0.0).span_mw + capacity_mw
            low, high = jackknife.worth_limits(with_it, without, level, Search(-reach_mw, reach_mw, tolerance_mw))
            return max(min(lower, low), 0.0), min(max(upper, high), capacity_mw)
        if metric == "firm_to_standard" and standard:
            # Far enough for a certain shortfall, and for a lower limit of EEU that is a hundredth of the estimate.
            reach_mw = self.curve(capacity_mw).span_mw + 100 * standard.limit / self.hours
            risks = weekly(capacity_mw, standard.metric)
            return cautious.firm_limits(risks, standard.limit, reach_mw, level, tolerance_mw, recorded)
        return cautious.index_limits(weekly(capacity_mw, metric)(0.0), level, recorded)

    def at(self, capacity_mw: float, draws: Draws) -> Callable[[str], Value]:
        """Return a function from a metric's name to its value at one capacity, in the catalogue's unit.

        With X available conventional capacity, Y the resource's output and D demand, all in MW:

            lolp = P(X + Y < D),    epu = E max(D - X - Y, 0),    lole and eeu = those x the hours in a season,
            efc = the least v >= 0 with P(X + v < D) <= lolp,
            elcc = the greatest v with P(X + Y < D + v) <= P(X < D).

        `efc_eeu` and `elcc_eeu` match EPU instead. Sources: Zachary and Dent (arXiv:1412.1786), sections 2.2 and 2.3;
        and docs/method.md, "Metrics", which has the others too.

        A new metric needs a line in `formulas`, below, and a row in catalogue.py.
        """
        terms = _Terms(self, draws)
        formulas: dict[str, Callable[[], Value]] = {
            "lolp": lambda: terms.risk("lole", capacity_mw),
            "lole": lambda: terms.risk("lole", capacity_mw) * self.hours,
            "epu": lambda: terms.risk("eeu", capacity_mw),
            "eeu": lambda: terms.risk("eeu", capacity_mw) * self.hours,
            "lole_days": lambda: self.daily_curve(capacity_mw).risk("lole", draws) * self.days,
            "efc": lambda: terms.worth("efc", "lole", capacity_mw),
            "elcc": lambda: terms.worth("elcc", "lole", capacity_mw),
            "efc_eeu": lambda: terms.worth("efc", "eeu", capacity_mw),
            "elcc_eeu": lambda: terms.worth("elcc", "eeu", capacity_mw),
            "efc_marginal": lambda: terms.marginal_efc(capacity_mw),
            "firm_to_standard": lambda: terms.need(capacity_mw),
        }

        def value_of(metric: str) -> Value:
            if metric not in formulas:
                raise NotImplementedError(
                    f"The exact engine has no formula for '{metric}'. Add one to `formulas` in Metrics.at, in "
                    "model/metrics.py. A metric that only the simulation gives has exact=False in model/catalogue.py."
                )
            if self.estimator != "hindcast" and self.sample.imports:
                raise UndefinedError("it would part home's demand and output from the weather abroad")
            if self.estimator == "tail" and self.sample.conditions:
                raise UndefinedError("it fits net demand alone, and here the fleet changes too")
            return formulas[metric]()

        return value_of


class _Terms:
    """What the metrics' formulas are made of, on one batch of draws. Each risk and worth is worked out once.

    R_Y(s) is the risk an hour with the resource, and with s MW added to demand. R_0(s) is that without the resource.
    """

    def __init__(self, model: Metrics, draws: Draws) -> None:
        self.model = model
        self.draws = draws
        self._risks: dict[tuple[Index, float], Value] = {}
        self._worths: dict[tuple[str, Index, float], Value] = {}

    def risk(self, index: Index, capacity_mw: float) -> Value:
        """Return R_Y(0): LOLP for `lole`, and EPU in MW for `eeu`."""
        key = index, capacity_mw
        if key not in self._risks:
            self._risks[key] = self.model.curve(capacity_mw).risk(index, self.draws)
        return self._risks[key]

    def worth(self, kind: Literal["efc", "elcc"], index: Index, capacity_mw: float) -> Value:
        """Return, in MW, EFC: the least v >= 0 with R_0(-v) <= R_Y(0); or ELCC: the greatest with R_Y(v) <= R_0(0)."""
        key = kind, index, capacity_mw
        if key not in self._worths:
            self._worths[key] = self._worth(kind, index, capacity_mw)
        return self._worths[key]

    def _worth(self, kind: str, index: Index, capacity_mw: float) -> Value:
        without, with_it = self.risk(index, 0.0), self.risk(index, capacity_mw)
        if without.rows[0] == 0:
            raise UndefinedError("there is no risk at all, even without the resource")
        if capacity_mw == 0:
            return self.draws.constant(0.0)
        if kind == "efc":
            value = _shift(self.model.curve(0.0), index, with_it, self.draws) * -1.0
        else:
            value = _shift(self.model.curve(capacity_mw), index, without, self.draws)
        # Two tail fits can disagree by more than the resource could ever give.
        most_mw = capacity_mw if self.model.estimator == "tail" and kind == "efc" else np.inf
        return Value(np.where(without.rows > 0, value.rows.clip(0, most_mw), np.nan), value.influence)

    def marginal_efc(self, capacity_mw: float) -> Value:
        """Return 100 (EFC(c + b) - EFC(c)) / b, in per cent, for a block of b MW beyond the c MW installed."""
        block_mw = _block_mw(self.model.marginal_mw, capacity_mw)
        if not block_mw:
            raise UndefinedError("no size of block was given")
        gain = self.worth("efc", "lole", capacity_mw + block_mw) - self.worth("efc", "lole", capacity_mw)
        return gain * (100 / block_mw)

    def need(self, capacity_mw: float) -> Value:
        """Return the least v, in MW, with R_Y(-v) <= the standard. It is negative where there is capacity to spare."""
        model, standard = self.model, self.model.standard
        if standard is None:
            raise UndefinedError("no standard was given")
        if standard.limit * EQUAL >= model.ceiling(standard.metric):
            raise UndefinedError(ALL_SEASON)
        if standard.metric == "lole_days":
            curve, periods = model.daily_curve(capacity_mw), model.days
        else:
            curve, periods = model.curve(capacity_mw), model.hours
        index: Index = "eeu" if standard.metric == "eeu" else "lole"
        return _shift(curve, index, self.draws.constant(standard.limit / periods), self.draws) * -1.0


def _block_mw(marginal_mw: float | Mapping[float, float] | None, capacity_mw: float) -> float | None:
    """Return the size of the block whose marginal EFC is wanted at this capacity, if one is."""
    return marginal_mw.get(capacity_mw) if isinstance(marginal_mw, Mapping) else marginal_mw


def _shift(curve: Curve, index: Index, target: Value, draws: Draws) -> Value:
    value = curve.shift_to(index, target, draws)
    if np.isnan(value.rows[0]):
        if curve.estimate(index, -curve.span_mw) > target.rows[0] * EQUAL:  # a fitted tail may have no end
            raise UndefinedError("no firm capacity that was tried brings the risk that low")
        raise UndefinedError("a shortfall is certain in every hour")
    return value
