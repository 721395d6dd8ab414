"""Block draws, and values that carry their replicates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sample import Sample, numbered

# Replicates are worked this many at a time, which bounds memory.
BATCH = 2000


@dataclass(frozen=True, eq=False)
class Value:
    """A quantity on the record itself (`rows[0]`) and on each replicate.

    `influence[b, i]` is its derivative in the count of block i, demand blocks first and resource blocks after.
    """

    rows: Floats
    influence: Floats | None = None

    def __add__(self, other: Self) -> Self:
        if self.influence is None or other.influence is None:
            return type(self)(self.rows + other.rows)
        return type(self)(self.rows + other.rows, self.influence + other.influence)

    def __mul__(self, factor: float) -> Self:
        return type(self)(self.rows * factor, None if self.influence is None else self.influence * factor)

    def __sub__(self, other: Self) -> Self:
        return self + other * -1.0


@dataclass(frozen=True, eq=False)
class Draws:
    """How often each block comes up: a row a replicate, after a first row of ones for the record itself."""

    demand: Floats
    resource: Floats
    strata: Ints
    """The stratum of each demand block."""
    with_influence: bool = False

    def influence(self, demand: Floats, resource: Floats | None = None) -> Floats:
        """Join the derivatives in the demand blocks and in the resource blocks."""
        return np.hstack([demand, np.zeros_like(self.resource) if resource is None else resource])

    def constant(self, value: float) -> Value:
        """Return a quantity that no draw changes."""
        rows = np.full(len(self.demand), value)
        return Value(rows, self.influence(np.zeros_like(self.demand)) if self.with_influence else None)

    def standard_errors(self, value: Value) -> Floats:
        """Return each row's standard error: the root of the sum over strata of n/(n-1) sum u_i (e_i - mean e)^2."""
        if value.influence is None:
            return np.full(len(value.rows), np.nan)
        counts = np.hstack([self.demand, self.resource])
        strata = np.concatenate([self.strata, np.full(self.resource.shape[1], -1)])
        variance = np.zeros(len(counts))
        for stratum in np.unique(strata):
            u, e = counts[:, strata == stratum], value.influence[:, strata == stratum]
            if (n := u.shape[1]) > 1:
                centred = e - (u * e).sum(axis=1, keepdims=True) / n
                variance += (u * centred**2).sum(axis=1) * n / (n - 1)
        return np.sqrt(variance)


class Resampling:
    """The seeded draws of a block bootstrap, shared by every estimator and capacity."""

    def __init__(self, sample: Sample, replicates: int, seed: int) -> None:
        self.strata = sample.strata[np.unique(sample.blocks, return_index=True)[1]]
        resource_blocks = int(numbered(sample.resource_blocks).max()) + 1
        draw = _drawn if replicates <= BATCH else _drawn.__wrapped__
        self.demand, self.resource = draw(tuple(self.strata.tolist()), resource_blocks, replicates, seed)

    @property
    def varies(self) -> bool:
        """Whether there are replicates, and two blocks of one stratum for them to choose between."""
        return len(self.demand) > 0 and len(np.unique(self.strata)) < len(self.strata)

    @classmethod
    def record_alone(cls, sample: Sample) -> "Draws":
        """Return draws that hold the record itself, and no replicate."""
        return next(cls(sample, 0, 0).batches())

    def batches(self, with_influence: bool = False) -> Iterator[Draws]:
        """Yield the replicates in batches, each headed by the record itself."""
        for start in range(0, max(len(self.demand), 1), BATCH):
            yield Draws(*(self._only if len(self.demand) <= BATCH else self._batch(start)), self.strata, with_influence)

    @cached_property
    def _only(self) -> tuple[Floats, Floats]:
        """The same arrays each time, so that what is made from them can be kept."""
        return self._batch(0)

    def _batch(self, start: int) -> tuple[Floats, Floats]:
        demand, resource = (
            np.vstack([np.ones(c.shape[1]), c[start : start + BATCH]]) for c in (self.demand, self.resource)
        )
        return demand, resource


@lru_cache(2)  # the breakdowns by hour, week and season ask for the same draws again and again
def _drawn(strata: tuple[int, ...], resource_blocks: int, replicates: int, seed: int) -> list[NDArray[np.uint8]]:
    kinds = [np.array(strata), np.zeros(resource_blocks, dtype=np.intp)]
    return [
        _counts(kind, replicates, rng) for kind, rng in zip(kinds, np.random.default_rng(seed).spawn(2), strict=True)
    ]


def _counts(strata: Ints, replicates: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    # A count is near Poisson with mean 1, so a byte holds it.
    counts = np.empty((replicates, len(strata)), dtype=np.uint8)
    for start in range(0, replicates, BATCH):
        batch = counts[start : start + BATCH]
        for stratum in np.unique(strata):
            n = int((strata == stratum).sum())
            picks = rng.integers(n, size=(len(batch), n)) + n * np.arange(len(batch))[:, None]
            batch[:, strata == stratum] = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
    return counts


def ratio(draws: Draws, totals: Floats, sizes: Floats) -> Value:
    """Return (u . totals) / (u . sizes) for each row u of the demand draws."""
    total, size = (draws.demand @ np.column_stack([totals, sizes])).T
    rows = total / size
    if not draws.with_influence:
        return Value(rows)
    return Value(rows, draws.influence((totals - rows[:, None] * sizes) / size[:, None]))


def plain(draws: Draws) -> Draws:
    """Return the same draws, for values that need no standard error."""
    return replace(draws, with_influence=False)
