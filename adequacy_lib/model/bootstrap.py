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

    def __truediv__(self, other: Self) -> Self:
        """Return q = a / b, which is NaN in a row where b is 0. Its influence is (da - q db) / b."""
        below = np.where(other.rows != 0, other.rows, np.nan)
        rows = self.rows / below
        if self.influence is None or other.influence is None:
            return type(self)(rows)
        return type(self)(rows, (self.influence - rows[:, None] * other.influence) / below[:, None])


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
        """Return each row's standard error, in the value's own unit, by the nonparametric delta method.

            s.e.^2 = sum over strata of n / (n - 1) x sum over blocks i of u_i (e_i - m)^2,    m = sum of u_i e_i / n

        The stratum has n blocks, u_i is the row's count of block i, and e_i is that block's influence. The resource's
        blocks are one more stratum. It is NaN for a value with no influence. Source: docs/method.md, "Bootstrap".
        """
        if value.influence is None:
            return np.full(len(value.rows), np.nan)
        counts = np.hstack([self.demand, self.resource])
        strata = np.concatenate([self.strata, np.full(self.resource.shape[1], -1)])
        variance = np.zeros(len(counts))
        for stratum in np.unique(strata):
            u, e = counts[:, strata == stratum], value.influence[:, strata == stratum]
            n = u.shape[1]
            if n > 1:
                centred = e - (u * e).sum(axis=1, keepdims=True) / n
                variance += (u * centred**2).sum(axis=1) * n / (n - 1)
        return np.sqrt(variance)


class Resampling:
    """The seeded draws of a block bootstrap, shared by every estimator and capacity.

    A replicate draws, with replacement, as many blocks from each stratum as that stratum has. The resource's blocks are
    drawn apart, for the estimators that part them from demand. Only the counts are kept, and no record is rebuilt.
    Source: Zachary and Dent (arXiv:1412.1786), sections 3.2 and 5.1.1.
    """

    def __init__(self, sample: Sample, replicates: int, seed: int) -> None:
        self.strata = sample.strata[np.unique(sample.blocks, return_index=True)[1]]
        resource_blocks = int(numbered(sample.resource_blocks).max()) + 1
        draw = _drawn if replicates <= BATCH else _drawn.__wrapped__  # large draws bypass the cache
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
            demand, resource = self._only if len(self.demand) <= BATCH else self._batch(start)
            yield Draws(demand, resource, self.strata, with_influence)

    @cached_property
    def _only(self) -> tuple[Floats, Floats]:
        """The same arrays each time, so that what is made from them can be kept."""
        return self._batch(0)

    def _batch(self, start: int) -> tuple[Floats, Floats]:
        def headed_by_record(counts: NDArray[np.uint8]) -> Floats:
            return np.vstack([np.ones(counts.shape[1]), counts[start : start + BATCH]])

        return headed_by_record(self.demand), headed_by_record(self.resource)


@lru_cache(2)  # the breakdowns by hour, week and season ask for the same draws again and again
def _drawn(strata: tuple[int, ...], resource_blocks: int, replicates: int, seed: int) -> list[NDArray[np.uint8]]:
    for_demand, for_resource = np.random.default_rng(seed).spawn(2)
    one_stratum = np.zeros(resource_blocks, dtype=np.intp)
    return [_counts(np.array(strata), replicates, for_demand), _counts(one_stratum, replicates, for_resource)]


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
    """Return r = (u . L) / (u . n) for each row u of the demand blocks' counts.

    L is each block's sum in `totals`, and n its size in `sizes`, so r has the unit of the one over the other. Block i's
    influence is dr / du_i = (L_i - r n_i) / (u . n). Source: docs/method.md, "Bootstrap".
    """
    total, size = (draws.demand @ np.column_stack([totals, sizes])).T
    rows = total / size
    if not draws.with_influence:
        return Value(rows)
    return Value(rows, draws.influence((totals - rows[:, None] * sizes) / size[:, None]))


def plain(draws: Draws) -> Draws:
    """Return the same draws, for values that need no standard error."""
    return replace(draws, with_influence=False)
