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
    """A generating unit or an interconnector, with the probability of each level of available capacity.

    The unit has ``states_mw[k]`` available with probability ``probabilities[k]``. With the probability that is left
    it is on forced outage, and has nothing available. A two-state unit therefore lists one state, and a unit that can
    be derated lists several.

    Parameters
    ----------
    states_mw : tuple of float
        The capacities that the unit can have available, in MW. Each is 0 or more.
    probabilities : tuple of float
        The probability of each state, as a fraction. They add up to at most 1.
    name : str, default ""
        The name by which a `Condition` takes the unit out for maintenance. Several units may share a name.
    technology : str, default ""
        A label such as ``"gas"``, by which a `Condition` sets outage rates and capacity factors.
    mttr_hours : float, optional
        The mean time to repair, in hours. Only the sequential simulation uses it. By default the unit takes the
        ``mttr_hours`` of the `System`, or of `simulate`.

    Raises
    ------
    InputError
        If the states and probabilities differ in number, a capacity is negative or not finite, or the probabilities
        are negative or add up to more than 1.

    See Also
    --------
    Fleet : The distribution of the total capacity available from many units.

    Examples
    --------
    This unit is fully available 80% of the time and derated to half 10% of the time. On average it has
    0.8 × 500 + 0.1 × 250 = 425 MW available.

    >>> from adequacy_lib import Unit
    >>> unit = Unit(states_mw=(500, 250), probabilities=(0.8, 0.1), name="Riverside", technology="gas")
    >>> print(f"{unit.mean_mw:.0f} MW of {unit.capacity_mw:.0f} MW")
    425 MW of 500 MW
    """

    states_mw: tuple[float, ...]
    probabilities: tuple[float, ...]
    name: str = ""
    technology: str = ""
    mttr_hours: float | None = None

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
        """The unit's installed capacity, in MW, which is the highest of its states."""
        return max(self.states_mw)

    @property
    def closed(self) -> "Unit":
        """A copy of this unit that always has 0 MW available.

        The copy keeps the name and the technology, so a `Condition` that refers to either still applies.
        """
        return Unit((0.0,), (1.0,), self.name, self.technology)

    @property
    def mean_mw(self) -> float:
        """The unit's expected available capacity, in MW, which is the sum of each state times its probability."""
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
    r"""The distribution of available conventional capacity: a capacity outage probability table.

    A fleet is a set of units that fail independently of one another. It gives the risk of a shortfall at any load,
    and is the supply side of a `System`, of `assess` and of `simulate`.

    Parameters
    ----------
    units : iterable of Unit
        The generating units. With none, the available capacity is always 0.
    step_mw : float, optional
        The spacing of the grid of capacities on which the distribution is held, in MW. The default is 1 MW, or ten
        times finer for each power of ten by which the fleet falls below 1,000 MW. That is divided further to hold
        every unit's states exactly, unless the grid would then be too costly.

    Attributes
    ----------
    units : tuple of Unit
        The units, in the order given.
    capacity_mw : float
        The total installed capacity, in MW.
    step_mw : float
        The spacing of the grid that is used, in MW.

    Raises
    ------
    InputError
        If the units can fail but have no capacity at all, ``step_mw`` is not above 0, or the grid would have too many
        points.

    See Also
    --------
    Fleet.from_arrays : Build a fleet of two-state units from their capacities and availabilities.
    Condition : Maintenance, and outage rates that change from hour to hour.

    Notes
    -----
    The available capacity :math:`X` is the sum of the units' available capacities. Its distribution is found by
    direct convolution, one unit at a time. A unit that has :math:`c_j` MW available with probability :math:`p_j`,
    counting its outage as a state of 0 MW, turns the distribution :math:`P` into

    .. math::

        P'(x) = \sum_j p_j P(x - c_j)

    A state that is not on the grid is shared between the two nearest levels in a way that keeps the mean.

    References
    ----------
    Zachary and Dent, arXiv:1412.1786, sections 2.1 and 4.3.

    Examples
    --------
    Two units of 100 MW are each available 90% of the time. Both are out with probability 0.1 × 0.1 = 0.01, and both
    are available with probability 0.9 × 0.9 = 0.81. A load of 150 MW needs both, so its LOLP is 1 − 0.81.

    >>> from adequacy_lib import Fleet, Unit
    >>> fleet = Fleet([Unit((100,), (0.9,))] * 2, step_mw=100)
    >>> for level_mw, probability in zip(fleet.levels_mw, fleet.probabilities):
    ...     print(f"{level_mw:.0f} MW: {probability:.2f}")
    0 MW: 0.01
    100 MW: 0.18
    200 MW: 0.81
    >>> print(f"{fleet.lolp(150):.2f}")
    0.19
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
        """Build a fleet of two-state units, each either fully available or on outage.

        Parameters
        ----------
        capacity_mw : array_like
            The capacity of each unit, in MW.
        availability : float or array_like
            The probability that a unit is available, which is 1 less its forced outage rate. Give one fraction for
            all the units, or one for each.
        step_mw : float, optional
            The spacing of the grid of capacities, in MW. See `Fleet` for the default.

        Returns
        -------
        Fleet
            A fleet whose units have no names or technologies.

        Raises
        ------
        InputError
            If the availabilities do not match the capacities in number, or are not fractions from 0 to 1.

        Examples
        --------
        The mean available capacity is 0.9 × 100 + 0.8 × 50 = 130 MW.

        >>> from adequacy_lib import Fleet
        >>> fleet = Fleet.from_arrays([100, 50], [0.9, 0.8])
        >>> print(f"{fleet.mean_mw:.0f} MW of {fleet.capacity_mw:.0f} MW")
        130 MW of 150 MW
        """
        sizes, chances = np.atleast_1d(capacity_mw), np.atleast_1d(availability)
        if chances.size not in (1, sizes.size):
            raise InputError(f"There are {sizes.size} capacities and {chances.size} availabilities. Give one each.")
        pairs = zip(sizes, np.broadcast_to(chances, sizes.shape), strict=True)
        return cls((Unit((float(mw),), (float(p),)) for mw, p in pairs), step_mw)

    @cached_property
    def probabilities(self) -> Floats:
        """The probability that exactly each of `Fleet.levels_mw` is available, as an array that sums to 1."""

        def convolve() -> Floats:
            mass, first = convolved(np.ones(1), 0, self.units, self.step_mw)
            return np.concatenate([np.zeros(first), mass])

        states = tuple((unit.states_mw, unit.probabilities) for unit in self.units if unit.capacity_mw)
        return _convolutions.get(repr((states, self.step_mw)), convolve).copy()

    @cached_property
    def tables(self) -> Tables:
        """The cumulative distribution, in the packed arrays that the library's compiled loops read.

        To read the distribution yourself, use `Fleet.probabilities`, `Fleet.lolp` or `Fleet.epu_mw`.
        """
        first, length, place = np.array([[0], [len(self.probabilities)], [0]], dtype=np.intp)
        return Tables(first, length, place, self._below, np.append(0, np.cumsum(self._below[:-1])))

    @cached_property
    def lumpy(self) -> bool:
        """Whether some one level of available capacity has a probability of over 1%.

        That is so for a fleet of a few large units. Its risk then rises with load in steps, and not smoothly.
        """
        return bool(self.probabilities.max() > 0.01)

    @cached_property
    def levels_mw(self) -> Floats:
        """The grid of available capacities, in MW, as an array from 0 to the highest level, in steps of ``step_mw``."""
        return np.arange(len(self.probabilities), dtype=float) * self.step_mw

    @cached_property
    def mean_mw(self) -> float:
        """The expected available capacity, in MW."""
        return float(self.probabilities @ self.levels_mw)

    @cached_property
    def sd_mw(self) -> float:
        """The standard deviation of the available capacity, in MW."""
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
        r"""Return the loss of load probability (LOLP) at each load.

        Parameters
        ----------
        load_mw : float or array_like
            The load that the fleet must meet, in MW. It is not rounded to the grid.

        Returns
        -------
        numpy.ndarray or float
            The probability that less than the load is available, in the shape of ``load_mw``.

        Notes
        -----
        With :math:`X` the available capacity and :math:`d` the load,

        .. math::

            \mathrm{LOLP} = P(X < d)

        The inequality is strict, so a load that is exactly met is no shortfall. The paper counts it as one: see
        "Departures from the paper" on the manual's page "Method".

        References
        ----------
        Zachary and Dent, arXiv:1412.1786, section 2.2.

        Examples
        --------
        A load of 100 MW is lost only if both units are out, with probability 0.1 × 0.1. A load of 150 MW is lost
        unless both are available, so with probability 1 − 0.9 × 0.9.

        >>> from adequacy_lib import Fleet
        >>> fleet = Fleet.from_arrays([100, 100], 0.9)
        >>> [round(float(p), 2) for p in fleet.lolp([100, 150])]
        [0.01, 0.19]
        """
        return self._below.take(self._ceiling(load_mw))

    def epu_mw(self, load_mw: ArrayLike) -> Floats:
        r"""Return the expected power unserved (EPU) at each load.

        Parameters
        ----------
        load_mw : float or array_like
            The load that the fleet must meet, in MW. It is not rounded to the grid.

        Returns
        -------
        numpy.ndarray or float
            The mean shortfall in MW, in the shape of ``load_mw``. Over one hour, it is the expected energy unserved
            in MWh.

        Notes
        -----
        With :math:`X` the available capacity and :math:`d` the load,

        .. math::

            \mathrm{EPU} = E \max(d - X, 0) = \sum_{x < d} (d - x) P(X = x)

        References
        ----------
        Zachary and Dent, arXiv:1412.1786, section 2.2.

        Examples
        --------
        A load of 150 MW is 50 MW short with one unit out, which has probability 0.18, and 150 MW short with both out,
        which has probability 0.01. The mean is 9 + 1.5 MW.

        >>> from adequacy_lib import Fleet
        >>> fleet = Fleet.from_arrays([100, 100], 0.9)
        >>> print(f"{fleet.epu_mw(150):.1f} MW")
        10.5 MW
        """
        above = self._ceiling(load_mw)
        unserved_mw: Floats = self._below.take(above) * np.asarray(load_mw) - self._mean_below_mw.take(above)
        return unserved_mw

    def risk(self, index: Index, load_mw: ArrayLike, which: Ints | None = None) -> Floats:
        """Return what one hour at each load contributes to LOLE or to EEU.

        Parameters
        ----------
        index : {"lole", "eeu"}
            The risk index: ``"lole"`` gives `Fleet.lolp`, and ``"eeu"`` gives `Fleet.epu_mw`.
        load_mw : float or array_like
            The load that the fleet must meet, in MW.
        which : numpy.ndarray of int, optional
            The number of the `Condition` that goes with each load. A plain `Fleet` ignores it. The library passes it
            to its own subclass for a fleet that changes from hour to hour.

        Returns
        -------
        numpy.ndarray or float
            Hours for ``"lole"``, or MWh for ``"eeu"``, in the shape of ``load_mw``.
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
