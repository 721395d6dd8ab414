"""The distribution of available conventional capacity, X."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.recent import Recent

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Index = Literal["lole", "eeu"]

FIRM = "firm capacity"
"""The name and the technology of the unit that stands for a scenario's `fleet.firm_mw`."""

# A load within this many grid steps of a capacity level is on it: 0.07 * 100 must not count as more than 7.
TIE = 1e-9
# The most grid points, and points times units, that are spent on holding the units exactly: under a second's work.
EXACT_POINTS, EXACT_WORK = 2_000_000, 3e8


@dataclass(frozen=True)
class Unit:
    """A generating unit that offers `states_mw[k]` with probability `probabilities[k]`, and otherwise nothing."""

    states_mw: tuple[float, ...]
    probabilities: tuple[float, ...]
    name: str = ""
    technology: str = ""
    mttr_hours: float | None = None
    """The mean time to repair, which only the sequential estimator uses."""

    def __post_init__(self) -> None:
        who = f"Unit '{self.name}'" if self.name else "A unit"
        if not self.states_mw or len(self.states_mw) != len(self.probabilities):
            raise InputError(f"{who} needs one probability for each of its states.")
        if not all(0 <= mw < math.inf for mw in self.states_mw):
            raise InputError(f"{who} has a capacity of {self.states_mw} MW. Give a number that is 0 or more.")
        if not (all(p >= 0 for p in self.probabilities) and sum(self.probabilities) <= 1 + 1e-9):
            raise InputError(
                f"{who} has an availability of {sum(self.probabilities):g}. Give fractions that are 0 or more "
                "and add up to at most 1, such as 0.85."
            )

    @property
    def capacity_mw(self) -> float:
        """The highest state, in MW."""
        return max(self.states_mw)

    @property
    def closed(self) -> "Unit":
        """This unit offering nothing. It keeps its name, for maintenance and outage rates to find."""
        return Unit((0.0,), (1.0,), self.name, self.technology)

    @property
    def mean_mw(self) -> float:
        """The expected available capacity, sum of state x probability, in MW."""
        return sum(mw * p for mw, p in zip(self.states_mw, self.probabilities, strict=True))


class Tables(NamedTuple):
    """Distributions of X, end to end, one a condition. Its `length` levels begin at level `first`, in entry `place`."""

    first: Ints
    length: Ints
    place: Ints
    below: NDArray[np.floating]
    """P(X < level)."""
    unserved_steps: NDArray[np.floating]
    """E max(load - X, 0), in steps of the grid, for a load on the level below."""


_convolutions: Recent[Floats] = Recent(most_bytes=30e6)
"""The years and cases of a study have most of their fleets in common."""


class Fleet:
    """The distribution of available conventional capacity X, the sum of independent units: an outage probability table.

    It is found by direct convolution (see `convolved`) on a grid of `step_mw`, by default that of `default_step_mw`.
    A state off the grid is split between its two neighbours, which keeps the mean. `probabilities[k]` is
    P(X = k x step_mw). With no units at all, X is 0. Source: Zachary and Dent (arXiv:1412.1786), sections 2.1 and 4.3.
    """

    def __init__(self, units: Iterable[Unit], step_mw: float | None = None) -> None:
        self.units = tuple(units)
        self.capacity_mw = sum((unit.capacity_mw for unit in self.units), 0.0)
        # A what-if may close every unit, which leaves each certain to offer nothing.
        if self.capacity_mw <= 0 and any(unit.probabilities != (1.0,) for unit in self.units):
            raise InputError("The fleet has no capacity. Give at least one unit above 0 MW.")
        if step_mw is not None and not step_mw > 0:
            raise InputError(f"The grid step is {step_mw} MW. Give a step_mw above 0.")
        self.step_mw = step_mw or default_step_mw(self.units)
        if self.capacity_mw / self.step_mw > limits.GRID_POINTS:
            raise InputError(
                f"{self.capacity_mw:,.0f} MW of units on a {self.step_mw:g} MW grid is over the limit of "
                f"{limits.GRID_POINTS:,} grid points. Check that capacities are in MW, or raise fleet.step_mw."
            )

    @classmethod
    def from_arrays(cls, capacity_mw: ArrayLike, availability: ArrayLike, step_mw: float | None = None) -> Self:
        """Build a fleet of two-state units: `capacity_mw` with probability `availability`, and otherwise 0."""
        sizes, chances = np.atleast_1d(capacity_mw), np.atleast_1d(availability)
        if chances.size not in (1, sizes.size):
            raise InputError(f"There are {sizes.size} capacities and {chances.size} availabilities. Give one each.")
        pairs = zip(sizes, np.broadcast_to(chances, sizes.shape), strict=True)
        return cls((Unit((float(mw),), (float(p),)) for mw, p in pairs), step_mw)

    @cached_property
    def probabilities(self) -> Floats:
        """P(X = k x step_mw) for k = 0, 1, ..., up to the highest level that X can take."""

        def convolve() -> Floats:
            mass, first = convolved(np.ones(1), 0, self.units, self.step_mw)
            return np.concatenate([np.zeros(first), mass])

        states = tuple((unit.states_mw, unit.probabilities) for unit in self.units if unit.capacity_mw)
        return _convolutions.get(repr((states, self.step_mw)), convolve).copy()

    @cached_property
    def tables(self) -> Tables:
        """The distribution as a compiled loop reads it."""
        first, length, place = np.array([[0], [len(self.probabilities)], [0]], dtype=np.intp)
        return Tables(first, length, place, self._below, np.append(0, np.cumsum(self._below[:-1])))

    @cached_property
    def lumpy(self) -> bool:
        """Whether a few large units make the risk a staircase: some level of X has a probability of over 1%."""
        return bool(self.probabilities.max() > 0.01)

    @cached_property
    def levels_mw(self) -> Floats:
        """The grid on which `probabilities` stands, in MW."""
        return np.arange(len(self.probabilities), dtype=float) * self.step_mw

    @cached_property
    def mean_mw(self) -> float:
        """E X = sum of x P(X = x) over the levels x, in MW."""
        return float(self.probabilities @ self.levels_mw)

    @cached_property
    def sd_mw(self) -> float:
        """The standard deviation of X, the root of the sum of (x - E X)^2 P(X = x) over the levels x, in MW."""
        return float(np.sqrt(self.probabilities @ (self.levels_mw - self.mean_mw) ** 2))

    @cached_property
    def _below(self) -> Floats:
        """P(X < k steps), for k from 0 to one past the grid."""
        below = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        return np.asarray(below / below[-1])

    @cached_property
    def _mean_below_mw(self) -> Floats:
        """E[X; X < k steps], on the same k."""
        return np.concatenate([[0.0], np.cumsum(np.diff(self._below) * self.levels_mw)])

    def _ceiling(self, load_mw: ArrayLike) -> Ints:
        steps = np.asarray(np.asarray(load_mw) / self.step_mw)  # the hot path, so the rest is done in place
        steps -= TIE
        return np.asarray(np.ceil(steps.clip(0, len(self._below) - 1, out=steps), out=steps), dtype=np.intp)

    def lolp(self, load_mw: ArrayLike) -> Floats:
        """Return the loss of load probability, LOLP = P(X < load), for each load in MW.

        The load is not rounded. Source: Zachary and Dent (arXiv:1412.1786), section 2.2, but with a strict inequality:
        see docs/method.md, "Departures from the paper".
        """
        return self._below.take(self._ceiling(load_mw))

    def epu_mw(self, load_mw: ArrayLike) -> Floats:
        """Return the expected power unserved, in MW, for each load in MW.

            EPU = E max(load - X, 0) = load x P(X < load) - E[X; X < load]

        The last term is the sum of x P(X = x) over the levels x below the load. Source: Zachary and Dent
        (arXiv:1412.1786), section 2.2.
        """
        above = self._ceiling(load_mw)
        unserved_mw: Floats = self._below.take(above) * np.asarray(load_mw) - self._mean_below_mw.take(above)
        return unserved_mw

    def risk(self, index: Index, load_mw: ArrayLike, which: Ints | None = None) -> Floats:
        """Return one hour's share of `index` at each load: hours for `lole`, MWh for `eeu`.

        `which` is each load's condition, which only a fleet that changes heeds.
        """
        return self.lolp(load_mw) if index == "lole" else self.epu_mw(load_mw)


def convolved(
    mass: Floats, first: int, units: Iterable[Unit], step_mw: float, least: float = 1e-300
) -> tuple[Floats, int]:
    """Add units to a distribution whose probabilities `mass` start at grid level `first`, and return the same two.

    Each unit is added by discrete convolution:

        P'(k) = sum over its states j of p_j P(k - k_j),

    where state j has level k_j, in steps of `step_mw`, and probability p_j. Ends no likelier than `least` are dropped.
    It is direct, since an FFT's rounding would swamp the far tail. Source: docs/method.md, "Metrics".
    """
    for unit in sorted(units, key=lambda unit: unit.capacity_mw):
        states = grid_states(unit, step_mw)
        grown = np.zeros(len(mass) + max(level for level, _ in states))
        for level, p in states:
            grown[level : level + len(mass)] += p * mass
        # Ends that have underflowed carry nothing, and dropping them keeps a large fleet's cost near linear.
        kept = grown > least
        start = int(kept.argmax())
        stop = len(grown) - int(kept[::-1].argmax())
        mass = grown[start:stop]
        first += start
    return mass, first


def default_step_mw(units: Sequence[Unit]) -> float:
    """Return the coarsest division of 1 MW that holds every state exactly, or 1 MW where that would be too costly.

    Below 1,000 MW of units it starts from a tenth of that for each power of ten. Too costly is over `EXACT_POINTS`
    points, or `EXACT_WORK` points times units. Source: docs/method.md, "Metrics".
    """
    total_mw = sum(unit.capacity_mw for unit in units) or 1.0
    step_mw = min(1.0, 10.0 ** math.floor(math.log10(total_mw) - 3))
    parts = 1
    most_parts = min(EXACT_POINTS, EXACT_WORK / max(len(units), 1)) * step_mw / total_mw
    for mw in {mw for unit in units for mw in unit.states_mw}:
        parts = math.lcm(parts, Fraction(mw / step_mw).limit_denominator(10_000).denominator)
        if parts > most_parts:
            return step_mw
    return step_mw / parts if all(is_on_grid(unit, step_mw / parts) for unit in set(units)) else step_mw


def is_on_grid(unit: Unit, step_mw: float) -> bool:
    """Whether every state of a unit is a whole number of steps."""
    return all(abs(mw / step_mw - round(mw / step_mw)) <= TIE for mw in unit.states_mw)


def grid_states(unit: Unit, step_mw: float) -> Sequence[tuple[int, float]]:
    """Return a unit's (grid level, probability) pairs, the outage among them.

    A state of (k + f) x `step_mw` MW and probability p, with k whole and f a fraction, gives p (1 - f) to level k and
    p f to level k + 1. That keeps the mean. Source: docs/method.md, "Metrics".
    """
    outage = 1 - sum(unit.probabilities)
    states = [(0, outage if outage > 1e-14 else 0.0)]
    for mw, p in zip(unit.states_mw, unit.probabilities, strict=True):
        level = math.floor(mw / step_mw + TIE)
        part = mw / step_mw - level
        states += [(level, p * (1 - part)), (level + 1, p * part)] if part > TIE else [(level, p)]
    return [state for state in states if state[1] > 0]
