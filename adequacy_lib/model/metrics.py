"""The indices and capacity values of one estimator, with their replicates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Literal

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model import cautious
from adequacy_lib.model.bootstrap import Draws, Value
from adequacy_lib.model.catalogue import CATALOGUE, Kind
from adequacy_lib.model.estimators import DAILY, curves
from adequacy_lib.model.estimators.curve import EQUAL, Curve
from adequacy_lib.model.estimators.hindcast import weekly_risk
from adequacy_lib.model.fleet import Fleet, Index
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.sample import Sample


class UndefinedError(ArithmeticError):
    """A metric has no value for this system. The message says why."""


@dataclass(frozen=True)
class Standard:
    """A reliability standard: `metric` is to be at most `limit`, in hours, days or MWh a season."""

    metric: Literal["lole", "lole_days", "eeu"]
    limit: float

    def __post_init__(self) -> None:
        if self.metric not in ("lole", "lole_days", "eeu") or not self.limit >= 0:
            raise InputError("A standard is a limit of 0 or more on lole, lole_days or eeu.")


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
        self.estimator, self.standard, self.marginal_mw = estimator, standard, marginal_mw
        self.fleet, self.sample, self.hours = fleet, sample, sample.hours_per_season
        self.days = round(self.hours * len(np.unique(sample.days)) / len(sample.days), 9)
        # Room for no resource, the capacity in hand, and the next block beyond it.
        self.curve = lru_cache(3)(curves(estimator, fleet, sample, tail_quantile))
        self.daily_curve = lru_cache(1)(curves(DAILY, fleet, sample))

    def applies(self, metric: str, capacity_mw: float) -> bool:
        """Whether this estimator has `metric` at all. Days need the hours in their true order, as in hindcast."""
        if metric == "firm_to_standard":
            return self.standard is not None and self.applies(self.standard.metric, capacity_mw)
        if metric == "lole_days":
            return self.estimator == "hindcast"
        if metric == "efc_marginal":
            return bool(self._block_mw(capacity_mw))
        return CATALOGUE[metric].kind is not Kind.WORTH or capacity_mw > 0

    def _block_mw(self, capacity_mw: float) -> float | None:
        return self.marginal_mw.get(capacity_mw) if isinstance(self.marginal_mw, Mapping) else self.marginal_mw

    def ceiling(self, metric: str) -> float:
        """Return the most that an index can be."""
        return {"lolp": 1.0, "lole": self.hours, "lole_days": self.days}.get(metric, np.inf)

    def most(self, metric: str, capacity_mw: float) -> float:
        """Return the most that a metric can be. A worth's is the resource's output, which rescaling may raise."""
        if CATALOGUE[metric].kind is not Kind.WORTH:
            return self.ceiling(metric)
        return capacity_mw * (max(1.0, *self.sample.scaling.factors) if self.estimator == "rescaled" else 1.0)

    def cautious(self, metric: str, capacity_mw: float, level: float) -> Limits:
        """Return the cautious limits of one of hindcast's metrics."""
        weekly, tolerance_mw = partial(weekly_risk, self.fleet, self.sample), self.fleet.step_mw / 25
        if metric == "efc":
            with_it, without = weekly(capacity_mw, "lole")(0.0), weekly(0.0, "lole")
            return cautious.worth_limits(with_it, without, capacity_mw, level, tolerance_mw)
        if metric == "firm_to_standard" and (standard := self.standard):
            # Far enough for a certain shortfall, and for a lower limit of EEU that is a hundredth of the estimate.
            reach_mw = self.curve(capacity_mw).span_mw + 100 * standard.limit / self.hours
            risks = weekly(capacity_mw, standard.metric)
            return cautious.firm_limits(risks, standard.limit, reach_mw, level, tolerance_mw)
        return cautious.index_limits(weekly(capacity_mw, metric)(0.0), level)

    def at(self, capacity_mw: float, draws: Draws) -> Callable[[str], Value]:
        """Return a function from a metric's name to its value at one capacity, in the catalogue's unit."""

        @cache
        def risk(index: Index, installed_mw: float) -> Value:
            return self.curve(installed_mw).risk(index, draws)

        @cache
        def worth(kind: str, index: Index, installed_mw: float) -> Value:
            """EFC: least v >= 0 with R_0(-v) <= R_Y(0). ELCC: greatest v with R_Y(v) <= R_0(0)."""
            without, with_it = risk(index, 0.0), risk(index, installed_mw)
            if without.rows[0] == 0:
                raise UndefinedError("there is no risk at all, even without the resource")
            if installed_mw == 0:
                return draws.constant(0.0)
            if kind == "efc":
                value = _shift(self.curve(0.0), index, with_it, draws) * -1.0
            else:
                value = _shift(self.curve(installed_mw), index, without, draws)
            # Two tail fits can disagree by more than the resource could ever give.
            most_mw = installed_mw if (self.estimator, kind) == ("tail", "efc") else np.inf
            return Value(np.where(without.rows > 0, value.rows.clip(0, most_mw), np.nan), value.influence)

        def value_of(metric: str) -> Value:
            if self.estimator == "tail" and self.sample.conditions:
                raise UndefinedError("it fits net demand alone, and here the fleet changes too")
            if metric in ("lolp", "lole"):
                return risk("lole", capacity_mw) * (self.hours if metric == "lole" else 1.0)
            if metric in ("epu", "eeu"):
                return risk("eeu", capacity_mw) * (self.hours if metric == "eeu" else 1.0)
            if metric == "lole_days":
                return self.daily_curve(capacity_mw).risk("lole", draws) * self.days
            if metric == "efc_marginal" and (block_mw := self._block_mw(capacity_mw)):
                gain = worth("efc", "lole", capacity_mw + block_mw) - worth("efc", "lole", capacity_mw)
                return gain * (100 / block_mw)
            if metric == "firm_to_standard" and self.standard:
                return self._firm_to(self.standard, capacity_mw, draws)
            return worth(metric.removesuffix("_eeu"), "eeu" if metric.endswith("_eeu") else "lole", capacity_mw)

        return value_of

    def _firm_to(self, standard: Standard, capacity_mw: float, draws: Draws) -> Value:
        """Return the least v, in MW, with R_Y(-v) <= the standard. It is negative where there is capacity to spare."""
        if standard.limit * EQUAL >= self.ceiling(standard.metric):
            raise UndefinedError("the standard allows a shortfall all season")
        daily = standard.metric == "lole_days"
        curve = self.daily_curve(capacity_mw) if daily else self.curve(capacity_mw)
        target = draws.constant(standard.limit / (self.days if daily else self.hours))
        return _shift(curve, "eeu" if standard.metric == "eeu" else "lole", target, draws) * -1.0


def _shift(curve: Curve, index: Index, target: Value, draws: Draws) -> Value:
    value = curve.shift_to(index, target, draws)
    if np.isnan(value.rows[0]):
        if curve.estimate(index, -curve.span_mw) > target.rows[0] * EQUAL:  # a fitted tail may have no end
            raise UndefinedError("no firm capacity that was tried brings the risk that low")
        raise UndefinedError("a shortfall is certain in every hour")
    return value
