"""A fleet that changes: each hour has one of some conditions, and in each the units still fail independently."""

import math
import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.fleet import TIE, Fleet, Floats, Index, Ints, Tables, Unit, convolved

# Levels less likely than this are left out of the tables, of which there may be thousands.
LEAST = 1e-32
# Past this many entries they are kept to seven figures.
DOUBLE_ENTRIES = 10_000_000
# Past this many, a smooth fleet's are kept on a coarser grid, which still has so many steps to a standard deviation.
THINNED_ENTRIES, STEPS_PER_SD = 15_000_000, 150
_AWAY = Unit((0.0,), (1.0,))


@dataclass(frozen=True)
class Condition:
    r"""The state of a fleet in some hours: its planned outages, and the effect of the weather on its units.

    To model maintenance, or outage rates that depend on temperature, give each hour a condition with `Sample.under`.
    Within any one condition the units still fail independently. ``Condition()`` leaves every unit as it is.

    Parameters
    ----------
    away : mapping of str to int, optional
        For each unit name, how many units of that name are on planned outage. They are the first so many in the fleet.
    outage_rates : mapping of str to float, optional
        For each technology, a forced outage rate that replaces its units' own, as a fraction.
    outage_factor : float, default 1.0
        A factor on every unit's forced outage rate.
    outage_added : float, default 0.0
        A fraction added to every forced outage rate that is above 0, after ``outage_factor``.
    caps_mw : mapping of str to sequence of float, optional
        For each unit name, the most that units of that name can give, in MW, with one entry for each unit that is
        restricted. The entries apply to the units that follow any that are ``away``.
    capacity_factors : mapping of str to float, optional
        For each technology, a factor on its units' capacities, such as 0.9 for gas turbines on a hot day.

    See Also
    --------
    Sample.under : Give each hour of a sample a condition.
    System.under : The same for a system.

    Notes
    -----
    Let :math:`q` be a unit's forced outage rate: its technology's in ``outage_rates``, or else its own. With :math:`k`
    for ``outage_factor`` and :math:`a` for ``outage_added``, a rate above 0 becomes

    .. math::

        q' = \min(k q + a, 1)

    A rate of 0 stays 0. The unit's other states keep their shares of the probability that is left. A state of
    :math:`x` MW then becomes :math:`\min(f x, c)`, where :math:`f` is the technology's capacity factor and :math:`c`
    is any cap on the unit.

    Names and technologies are checked when the condition is applied to a fleet, and not when it is made.

    Examples
    --------
    Demand is 80 MW in both hours, so one 100 MW unit is enough. In the first hour both units must fail for a
    shortfall, with probability 0.1 × 0.1. In the second, one is on maintenance, so the probability is 0.1.

    >>> from adequacy_lib import Condition, Fleet, Sample, System, Unit
    >>> fleet = Fleet([Unit((100,), (0.9,), name="coal")] * 2)
    >>> sample = Sample.from_arrays([80, 80]).under([Condition(), Condition(away={"coal": 1})])
    >>> [round(float(p), 2) for p in System(fleet, sample).hindcast.hourly("lole")]
    [0.01, 0.1]
    """

    away: Mapping[str, int] = field(default_factory=dict)
    outage_rates: Mapping[str, float] = field(default_factory=dict)
    outage_factor: float = 1.0
    outage_added: float = 0.0
    caps_mw: Mapping[str, Sequence[float]] = field(default_factory=dict)
    capacity_factors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "caps_mw", {name: tuple(caps) for name, caps in self.caps_mw.items()})

    def __hash__(self) -> int:
        return hash((frozenset(self.away.items()), frozenset(self.caps_mw.items()), self.weather))

    @property
    def weather(self) -> tuple[object, ...]:
        """The outage rates and capacity factors, with their adjustments, as a tuple that can serve as a key.

        Two conditions that differ only in ``away`` and ``caps_mw`` have the same key.
        """
        curves = (tuple(sorted(curve.items())) for curve in (self.outage_rates, self.capacity_factors))
        return *curves, self.outage_factor, self.outage_added

    def applied(self, units: Sequence[Unit]) -> Counter[Unit]:
        """Count the units that are in service in this condition.

        Parameters
        ----------
        units : sequence of Unit
            The units of the fleet.

        Returns
        -------
        collections.Counter of Unit
            Each distinct unit, as this condition changes it, with how many there are. Units that are away, or capped
            at 0 MW, are left out.
        """
        return Counter(unit for unit in self.each(units) if unit is not _AWAY)

    def each(self, units: Sequence[Unit]) -> list[Unit]:
        """Return every unit as it is in this condition.

        Parameters
        ----------
        units : sequence of Unit
            The units of the fleet.

        Returns
        -------
        list of Unit
            The changed units, in the same order. One that is away becomes a unit of 0 MW with no name.

        Raises
        ------
        InputError
            If the condition names a unit or a technology that is not there, or restricts more units than there are.

        Examples
        --------
        The first unit is away, the second is held to 200 MW, and the third is untouched.

        >>> from adequacy_lib import Condition, Unit
        >>> condition = Condition(away={"coal": 1}, caps_mw={"coal": (200,)})
        >>> [round(unit.capacity_mw) for unit in condition.each([Unit((500,), (0.9,), "coal")] * 3)]
        [0, 200, 500]
        """
        forms, (own,) = forms_of(units, [self])
        return [forms[k] for k in own]

    def caps(self) -> Iterator[tuple[str, tuple[float, ...]]]:
        """Yield the restrictions of ``away`` and ``caps_mw`` together, one unit name at a time.

        Yields
        ------
        name : str
            A name that is in either mapping.
        caps_mw : tuple of float
            The most that each of the first units of that name can give, in MW. A unit that is away has 0.

        Raises
        ------
        InputError
            If a count or a cap is negative.
        """
        for name in {**self.away, **self.caps_mw}:
            if self.away.get(name, 0) < 0 or not all(mw >= 0 for mw in self.caps_mw.get(name, ())):
                raise InputError(f"The units called '{name}' have a count away or a cap below 0. Give 0 or more.")
            yield name, (*[0.0] * self.away.get(name, 0), *self.caps_mw.get(name, ()))

    def among(self, units: Iterable[Unit]) -> Self:
        """Return this condition without its restrictions on units that are not there.

        Parameters
        ----------
        units : iterable of Unit
            The units that remain, as after some have been removed from a fleet.

        Returns
        -------
        Condition
            A condition with no more caps for a name than there are units of it. Units that were ``away`` have a cap
            of 0 MW in ``caps_mw`` instead.
        """
        there = Counter(unit.name for unit in units)
        return replace(self, away={}, caps_mw={name: caps[: there[name]] for name, caps in self.caps() if there[name]})

    def in_weather(self, units: Sequence[Unit]) -> list[Unit]:
        """Return every unit at this condition's outage rates and capacity factors, ignoring ``away`` and ``caps_mw``.

        Parameters
        ----------
        units : sequence of Unit
            The units of the fleet.

        Returns
        -------
        list of Unit
            The changed units, in the same order.

        Raises
        ------
        InputError
            If the condition names a technology that no unit has, or one of ``outage_rates`` is not from 0 to 1.
        """
        technologies = {unit.technology for unit in units}
        for technology in {**self.outage_rates, **self.capacity_factors}:
            if technology not in technologies:
                raise InputError(f"No unit has the technology '{technology}'. {suggest(technology, technologies)}")
            if not 0 <= (rate := self.outage_rates.get(technology, 0)) <= 1:
                raise InputError(f"The outage rate of {technology} is {rate:g}. Give a fraction, such as 0.05 for 5%.")
        changed = {unit: self._with_factor(self._with_rate(unit)) for unit in set(units)}
        return [changed[unit] for unit in units]

    def _with_rate(self, unit: Unit) -> Unit:
        running = sum(unit.probabilities)
        own = max(1 - running, 0)
        rate = self.outage_rates.get(unit.technology, own)
        if rate > 1e-12:  # a unit that never fails stays so
            rate = min(rate * self.outage_factor + self.outage_added, 1)
        if rate == own:
            return unit
        # A derated state keeps its share of the probability that is left.
        shares = [p / running for p in unit.probabilities] if running else [1] + [0] * (len(unit.states_mw) - 1)
        return replace(unit, probabilities=tuple((1 - rate) * share for share in shares))

    def _with_factor(self, unit: Unit) -> Unit:
        factor = self.capacity_factors.get(unit.technology, 1)
        return unit if factor == 1 else replace(unit, states_mw=tuple(factor * mw for mw in unit.states_mw))


class Forms(NamedTuple):
    """The forms that some units take. In condition c, unit i is `units[numbers[c, i]]`."""

    units: list[Unit]
    numbers: Ints

    def total(self, each: Iterable[float]) -> Floats:
        """Return the sum over the fleet, in each condition, of a value that is given for each of `units`."""
        return np.asarray(np.fromiter(each, float)[self.numbers].sum(axis=1))


def forms_of(units: Sequence[Unit], conditions: Sequence[Condition]) -> Forms:
    """Return what each unit becomes in each condition. Conditions share most of that, so it is found only once."""
    places = defaultdict(list)
    for place, unit in enumerate(units):
        places[unit.name].append(place)
    found, known = list[Unit](), dict[Unit, int]()

    def number(unit: Unit) -> int:
        if known.setdefault(unit, len(found)) == len(found):
            found.append(unit)
        return known[unit]

    in_weather, capped = dict[object, list[int]](), dict[tuple[int, float], int]()
    numbers = np.empty((len(conditions), len(units)), np.intp)
    number(_AWAY)
    for row, condition in zip(numbers, conditions, strict=True):
        if (weather := condition.weather) not in in_weather:
            in_weather[weather] = [number(unit) for unit in condition.in_weather(units)]
        row[:] = free = in_weather[weather]
        for name, caps_mw in condition.caps():
            if name not in places:
                raise InputError(f"No unit is called '{name}'. {suggest(name, places)}")
            if len(caps_mw) > (there := len(places[name])):
                raise InputError(f"{len(caps_mw)} units called '{name}' are away at once, and there are {there}.")
            for place, cap_mw in zip(places[name], caps_mw, strict=False):
                if (key := (free[place], cap_mw)) not in capped:
                    capped[key] = number(_capped(found[free[place]], cap_mw))
                row[place] = capped[key]
    return Forms(found, numbers)


def _capped(unit: Unit, cap_mw: float) -> Unit:
    return replace(unit, states_mw=tuple(min(mw, cap_mw) for mw in unit.states_mw)) if cap_mw else _AWAY


def away_mw(units: Sequence[Unit], conditions: Sequence[Condition]) -> Floats:
    """Return the installed MW that caps take from some units in each condition, whatever the weather."""
    forms = forms_of(units, [Condition(one.away, caps_mw=one.caps_mw) for one in conditions])
    return np.round(sum(unit.capacity_mw for unit in units) - forms.total(one.capacity_mw for one in forms.units), 6)


class Fleets(Fleet):
    """A fleet under each of several conditions, on one grid. `risk` takes each load's condition as `which`."""

    def __init__(self, fleet: Fleet, conditions: Sequence[Condition]) -> None:
        super().__init__(fleet.units, fleet.step_mw)
        if len(conditions) > limits.FLEETS:
            raise InputError(too_many(len(conditions)))
        self._forms = forms = forms_of(self.units, conditions)
        self.capacity_mw = max(self.capacity_mw, *forms.total(unit.capacity_mw for unit in forms.units))
        self._fine_mw, self._stride = fleet.step_mw, stride_of(fleet, len(conditions))
        self.step_mw = self._stride * fleet.step_mw
        self.probabilities = _thinned(fleet.probabilities, 0, self._stride)[0]
        # Neighbours then differ by a few units, and share the convolution of the rest.
        self._order = np.array(sorted(range(len(conditions)), key=lambda k: conditions[k].weather))

    @cached_property
    def tables(self) -> Tables:
        """Halve the conditions again and again, convolving what each half has in common only once."""
        units, numbers = self._forms
        first, length, place = np.zeros((3, len(numbers)), dtype=np.intp)
        kind = np.float64 if len(numbers) * (len(self.probabilities) + 1) <= DOUBLE_ENTRIES else np.float32
        most_levels = int(self.capacity_mw / self.step_mw) + len(self.units) + 4
        below, unserved = np.empty((2, len(numbers) * most_levels), kind)  # unused pages cost nothing
        used = 0

        def fill(members: Ints, left: Ints, mass: Floats, start: int) -> None:
            nonlocal used
            own = numbers[np.ix_(members, left)]
            common = (own == own[0]).all(axis=0)
            mass, start = convolved(mass, start, (units[k] for k in own[0, common] if k), self._fine_mw, LEAST)
            if len(members) > 1:
                for half in np.array_split(members, 2):
                    fill(half, left[~common], mass, start)
                return
            mass, start = _thinned(mass, start, self._stride)
            sums = np.concatenate([[0.0], np.cumsum(mass)])
            first[members], length[members], place[members] = start, len(mass), used
            sums = sums / sums[-1]
            below[used : used + len(sums)] = sums
            unserved[used : used + len(sums)] = np.cumsum(sums) - sums
            used += len(sums)

        fill(self._order, np.arange(len(self.units)), np.ones(1), 0)
        return Tables(first, length, place, below, unserved)

    def risk(self, index: Index, load_mw: ArrayLike, which: Ints | None = None) -> Floats:
        """Return P(X < load) for `lole`, or EPU(load) = E max(load - X, 0) in MW for `eeu`, in the conditions `which`.

        With x the highest level of the grid that is below the load, EPU(load) = EPU(x) + (load - x) P(X < load).
        Source: docs/method.md, "Metrics".
        """
        tables = self.tables
        assert which is not None
        steps = np.asarray(load_mw) / self.step_mw - tables.first[which]
        level = np.ceil(steps - TIE).clip(0, tables.length[which]).astype(np.intp)
        entry = level + tables.place[which]
        chance: Floats = tables.below.take(entry).astype(float, copy=False)
        if index == "lole":
            return chance
        return np.asarray((tables.unserved_steps.take(entry) + chance * (steps - level + 1)) * self.step_mw)


def stride_of(fleet: Fleet, conditions: int) -> int:
    """Return how many steps of a fleet's grid make one step of its tables, and refuse tables that are too large."""
    entries = conditions * len(fleet.probabilities)
    most = 1 if fleet.lumpy else max(int(fleet.sd_mw / fleet.step_mw / STEPS_PER_SD), 1)
    stride = min(math.ceil(entries / THINNED_ENTRIES), most)
    if entries / stride > limits.TABLE_ENTRIES:
        raise InputError(
            f"The fleet has {conditions:,} different states, each on {len(fleet.probabilities):,} grid points, which "
            f"is over the limit of {limits.TABLE_ENTRIES:,} in all. Raise fleet.step_mw above {fleet.step_mw:g}."
        )
    return stride


def _thinned(mass: Floats, first: int, stride: int) -> tuple[Floats, int]:
    """Move probabilities that start at level `first` to every `stride`th level, in shares that keep the mean."""
    if stride == 1:
        return mass, first
    cells = np.pad(mass, (first % stride, -(first + len(mass)) % stride)).reshape(-1, stride)
    up = np.arange(stride) / stride
    return np.append(cells @ (1 - up), 0) + np.append(0, cells @ up), first // stride


def too_many(count: int) -> str:
    """Say that there are more fleets than can be worked out."""
    return (
        f"The fleet has {count:,} different states, over the limit of {limits.FLEETS:,}. Use daily temperatures, a "
        "narrower curve, or outages that start and end at fewer times, such as on whole days."
    )


_made: "WeakKeyDictionary[Fleet, tuple[tuple[Condition, ...], Fleets]]" = WeakKeyDictionary()
_making = threading.Lock()


def under(fleet: Fleet, conditions: tuple[Condition, ...]) -> Fleet:
    """Return a fleet under these conditions; with none, the fleet itself. The last is kept, as it is slow to make."""
    if not conditions or isinstance(fleet, Fleets):
        return fleet
    with _making:
        if fleet not in _made or _made[fleet][0] != conditions:
            # A what-if that prepares the record again has an equal fleet, which may already have been worked out.
            wanted = fleet.units, fleet.step_mw, conditions
            alike = [made for other, made in _made.items() if (other.units, other.step_mw, made[0]) == wanted]
            _made[fleet] = alike[0] if alike else (conditions, Fleets(fleet, conditions))
            # The first risk builds the tables, which is done here so that only one thread does it.
            _made[fleet][1].risk("lole", np.zeros(1), np.zeros(1, dtype=np.intp))
        return _made[fleet][1]
