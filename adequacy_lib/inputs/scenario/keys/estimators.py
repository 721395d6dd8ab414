"""The keys that set the estimators and the bootstrap."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adequacy_lib import limits
from adequacy_lib.inputs.scenario.keys.group import Keys
from adequacy_lib.inputs.scenario.keys.source import Lower
from adequacy_lib.inputs.scenario.keys.values import BY_KIND, NUMBER, WORD


class SequentialKeys(Keys):
    """The sequential Monte Carlo simulation, which goes through the hours in order with random forced outages."""

    mttr_hours: Annotated[float, Field(ge=1, le=10_000)] = 50
    """The mean time to repair, in hours, of each unit that has no `mttr_hours` of its own."""
    precision: Annotated[float, Field(ge=0.001, le=0.5)] = 0.02
    """The simulation stops when the standard error of expected energy unserved (EEU) falls to this fraction of EEU."""


class Rescaling(Keys):
    """Zachary and Dent's factor on a resource's output: `l1` up to demand `d1`, `l2` from `d2`, and linear between."""

    d1: Annotated[float, Field(gt=0, le=5)] = 0.95
    """The demand at which the factor starts to move from `l1` to `l2`, as a fraction of the reference peak."""
    d2: Annotated[float, Field(gt=0, le=5)] = 1.03
    """The demand at which the factor reaches `l2`, as a fraction of the reference peak."""
    l1: Annotated[float, Field(ge=0, le=5)] = 1.0
    """The factor that multiplies the resource's output when demand is at or below `d1`."""
    l2: Annotated[float, Field(ge=0, le=5)] = 0.5
    """The factor that multiplies the resource's output when demand is at or above `d2`."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.d1 >= self.d2:
            raise ValueError(f"d1 ({self.d1:g}) is not below d2 ({self.d2:g}). Lower d1 or raise d2.")
        return self


def rising_points(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """Return the points of a scaling function in order of demand."""
    if not points or len(dict(points)) < len(points) or not all(0 <= v <= 5 for point in points for v in point):
        raise ValueError("give [normalised demand, factor] pairs, each demand once, such as [[0.95, 1], [1.03, 0.5]].")
    return tuple(sorted(points))


class TailKeys(Keys):
    """The `tail` estimator, which fits an extreme-value distribution to the highest net demands."""

    quantile: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The quantile of net demand above which a generalised Pareto distribution is fitted."""


class Bootstrap(Keys):
    """The block bootstrap, which gives confidence intervals by resampling the data in blocks of whole weeks."""

    replicates: Annotated[int, Field(ge=0, le=limits.REPLICATES)] = 1000
    """How many times the data are resampled. With 0, the bootstrap gives no confidence intervals."""
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The confidence level of the intervals: 0.95 is 95%."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of the random numbers, for both the bootstrap and the sequential simulation."""
    interval: Annotated[Literal["percentile", "studentised"], Lower] = "percentile"
    """The kind of confidence interval: `percentile`, as in Zachary and Dent's paper, or `studentised`, which contains
    the true value more often."""
    block_weeks: Annotated[
        Annotated[int, Field(ge=1, le=53), NUMBER] | Annotated[Literal["season"], Lower, WORD], BY_KIND
    ] = 1
    """The length of each resampled block, in weeks. With `season`, whole seasons are resampled."""
