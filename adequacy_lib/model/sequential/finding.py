"""One simulated metric, before its limits are worked out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.result import UNDEFINED
from adequacy_lib.model.sample import Sample, numbered

Resampled = Callable[[Draws], Value]
"""From some draws of the weather to a quantity's value in each."""


@dataclass
class Finding:
    """A metric's value, its standard error from the simulation, and its cautious limits."""

    value: Resampled | float
    error: float
    """In the value's own unit. `Tally.estimate` gives that of the mean of any value of the draws."""
    cautious: Callable[[], Limits] | None = None
    note: str = ""


def undefined(reason: str) -> Finding:
    """Return a metric that has no value."""
    return Finding(math.nan, math.nan, note=f"{UNDEFINED}{reason}")


def resampled_ratio(sample: Sample, above: Floats, below: Floats) -> Resampled:
    """Return the sum of one hourly quantity over the sum of another.

    A replicate with block counts u has u . A / u . B, where A and B are each block's sums of `above` and `below`.
    Source: docs/method.md, "Bootstrap".
    """
    totals, sizes = (np.asarray(np.bincount(numbered(sample.blocks), one), dtype=float) for one in (above, below))
    return lambda draws: ratio(draws, totals, sizes)


def resampled_mean(sample: Sample, hourly: Floats) -> Resampled:
    """Return the mean a season of an hourly quantity: its mean over a replicate's hours, times `hours_per_season`."""
    return resampled_ratio(sample, hourly * sample.hours_per_season, np.ones(len(hourly)))
