"""The keys that set the estimators and the bootstrap."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adequacy_lib import limits
from adequacy_lib.inputs.scenario.keys.group import Keys
from adequacy_lib.inputs.scenario.keys.source import Lower
from adequacy_lib.inputs.scenario.keys.values import BY_KIND, NUMBER, WORD


class SequentialKeys(Keys):
    """The simulation of the record in order."""

    mttr_hours: Annotated[float, Field(ge=1, le=10_000)] = 50
    """The mean time to repair, for units whose row in the fleet file has no `mttr_hours`."""
    precision: Annotated[float, Field(ge=0.001, le=0.5)] = 0.02
    """The relative standard error of EEU at which the simulation stops."""


class Rescaling(Keys):
    """The paper's scaling function: `l1` up to `d1`, `l2` from `d2`, and linear between."""

    d1: Annotated[float, Field(gt=0, le=5)] = 0.95
    """The normalised demand at which the change starts."""
    d2: Annotated[float, Field(gt=0, le=5)] = 1.03
    """The normalised demand at which it ends."""
    l1: Annotated[float, Field(ge=0, le=5)] = 1.0
    """The factor at low demand."""
    l2: Annotated[float, Field(ge=0, le=5)] = 0.5
    """The factor at high demand."""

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
    """The tail estimator."""

    quantile: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The quantile of net demand above which the generalised Pareto tail is fitted."""


class Bootstrap(Keys):
    """The block bootstrap."""

    replicates: Annotated[int, Field(ge=0, le=limits.REPLICATES)] = 1000
    """How many resampled records; 0 for no intervals."""
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The confidence level."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of the draws."""
    interval: Annotated[Literal["percentile", "studentised"], Lower] = "percentile"
    """The paper's `percentile` interval, or the `studentised` one, which holds the truth more often."""
    block_weeks: Annotated[
        Annotated[int, Field(ge=1, le=53), NUMBER] | Annotated[Literal["season"], Lower, WORD], BY_KIND
    ] = 1
    """The length of a block in weeks, or `season`."""
