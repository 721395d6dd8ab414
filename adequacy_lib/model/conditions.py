"""A fleet that changes: each hour has one of a few conditions, and in each the units still fail independently."""

import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import and_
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


@dataclass(frozen=True)
class Condition:
    """The state of a fleet in some hours: how many units of each name are `away`, and technologies' `outage_rates`.

    A unit's outage rate q is its technology's, if that is given, and otherwise its own. Where q is above 0 it becomes

        min(q x `outage_factor` + `outage_added`, 1).

    Rates are fractions. The unit's other states keep their shares of the probability that is left.
    """

    away: Mapping[str, int] = field(default_factory=dict)
    outage_rates: Mapping[str, float] = field(default_factory=dict)
    outage_factor: float = 1.0
    outage_added: float = 0.0

    def __hash__(self) -> int:
        return hash((*sorted(self.away.items()), *sorted(self.outage_rates.items()), self.outage_factor))

    def applied(self, units: Sequence[Unit]) -> Counter[Unit]:
        """Return the units that are there, with their probabilities."""
        listed = Counter(units)
        if self.away:
            listed -= self._units_away(units)
        self._check_rates({unit.technology for unit in units})
        present: Counter[Unit] = Counter()
        for unit, count in listed.items():
            present[self._with_rate(unit)] += count
        return present

    def _units_away(self, units: Sequence[Unit]) -> Counter[Unit]:
        gone: Counter[Unit] = Counter()
        for name, count in self.away.items():
            named = [unit for unit in units if unit.name == name]
            if not named:
                raise InputError(f"No unit is called '{name}'. {suggest(name, (unit.name for unit in units))}")
            if not 0 <= count <= len(named):
                raise InputError(f"{count} units called '{name}' are away at once, and there are {len(named)}.")
            gone.update(named[:count])
        return gone

    def _check_rates(self, technologies: set[str]) -> None:
        for technology, rate in self.outage_rates.items():
            if technology not in technologies:
                raise InputError(f"No unit has the technology '{technology}'. {suggest(technology, technologies)}")
            if not 0 <= rate <= 1:
                raise InputError(f"The outage rate of {technology} is {rate:g}. Give a fraction, such as 0.05 for 5%.")

    def each(self, units: Sequence[Unit]) -> list[Unit]:
        """Return every unit in its place, with its probabilities. One that is away offers nothing."""
        self.applied(units)  # refuses what does not fit
        left = Counter(self.away)
        found = []
        for unit in units:
            left[unit.name] -= 1
            found.append(self._with_rate(unit) if left[unit.name] < 0 else Unit((0.0,), (1.0,)))
        return found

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


class Fleets(Fleet):
    """A fleet under each of several conditions, on one grid. `risk` takes each load's condition as `which`."""

    def __init__(self, fleet: Fleet, conditions: Sequence[Condition]) -> None:
        super().__init__(fleet.units, fleet.step_mw)
        if len(conditions) > limits.FLEETS:
            raise InputError(too_many(len(conditions)))
        self.probabilities = fleet.probabilities
        self._members = [condition.applied(self.units) for condition in conditions]
        # Neighbours then differ by a few units, and share the convolution of the rest.
        self._order = sorted(range(len(conditions)), key=lambda k: (repr(replace(conditions[k], away={})), k))

    @cached_property
    def tables(self) -> Tables:
        """Halve the conditions again and again, convolving what each half has in common only once."""
        first, length, place = np.zeros((3, len(self._members)), dtype=np.intp)
        room = len(self._members) * (len(self.probabilities) + 1)
        kind = np.float64 if room <= DOUBLE_ENTRIES else np.float32
        below, unserved = np.empty((2, len(self._members) * self._most_levels()), kind)  # unused pages cost nothing
        used = 0

        def fill(members: list[int], mass: Floats, start: int, done: Counter[Unit]) -> None:
            nonlocal used
            common = reduce(and_, (self._members[k] for k in members))
            mass, start = convolved(mass, start, (common - done).elements(), self.step_mw, LEAST)
            if len(members) > 1:
                for half in (members[: len(members) // 2], members[len(members) // 2 :]):
                    fill(half, mass, start, common)
                return
            sums = np.concatenate([[0.0], np.cumsum(mass)])
            first[members], length[members], place[members] = start, len(mass), used
            sums = sums / sums[-1]
            below[used : used + len(sums)] = sums
            unserved[used : used + len(sums)] = np.cumsum(sums) - sums
            used += len(sums)

        fill(self._order, np.ones(1), 0, Counter())
        return Tables(first, length, place, below, unserved)

    def _most_levels(self) -> int:
        return int(self.capacity_mw / self.step_mw) + len(self.units) + 2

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


def too_many(count: int) -> str:
    """Say that there are more fleets than can be worked out."""
    return (
        f"The fleet has {count:,} different states, over the limit of {limits.FLEETS:,}. Use daily temperatures, a "
        "narrower table of rates, or a schedule that changes in fewer weeks."
    )


_made: "WeakKeyDictionary[Fleet, tuple[tuple[Condition, ...], Fleets]]" = WeakKeyDictionary()
_making = threading.Lock()


def under(fleet: Fleet, conditions: tuple[Condition, ...]) -> Fleet:
    """Return a fleet under these conditions; with none, the fleet itself. The last is kept, as it is slow to make."""
    if not conditions or isinstance(fleet, Fleets):
        return fleet
    with _making:
        if fleet not in _made or _made[fleet][0] != conditions:
            _made[fleet] = conditions, Fleets(fleet, conditions)
            # The first risk builds the tables, which is done here so that only one thread does it.
            _made[fleet][1].risk("lole", np.zeros(1), np.zeros(1, dtype=np.intp))
        return _made[fleet][1]
