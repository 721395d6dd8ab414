"""Two systems side by side: as they stand, or each brought to its standard."""

import math
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy_lib.model.fleet import Floats, Unit
from adequacy_lib.model.result import Result
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.system import System, with_one_order
from adequacy_lib.model.together import Drawn, Lacking, Risk, Tell

NO_CAPACITY = "no firm capacity that was tried brings the risk just to the standard"
_NO_UNIT = Unit((0.0,), (1.0,))
# A guess at what stores are worth, as a share of their power, where the base has none to go by.
_STORES_SHARE = 0.5
# A store that lasts longer is limited by its energy. That guess may then be so far out that the draws run to their cap.
_LONG_HOURS = 24
# Units that fail together take their pace from one of them, so the other's time to repair is out by the ratio of their
# availabilities. They may do so while that is within this share of 1.
_ALIKE_AVAILABILITY = 0.02
# Draws are aimed at the base's units. Where others hold this share of a fleet's variance, it is quicker drawn alone.
_MOST_UNAIMED = 0.5


@dataclass(frozen=True)
class Pair:
    """The risks of a base and of another system. `shared` is whether they met the same outages."""

    before: Risk
    after: Risk
    shared: bool

    def error(self, before: Floats, after: Floats) -> float:
        """Return the standard error of a difference, from the noise of each side."""
        if self.shared:
            return float(np.linalg.norm(after - before))
        return math.hypot(np.linalg.norm(before), np.linalg.norm(after))


def on_one_record(base: System, other: System) -> bool:
    """Whether two systems have the same seasons and weeks."""
    return np.array_equal(base.hours.seasons, other.hours.seasons) and np.array_equal(
        base.hours.weeks, other.hours.weeks
    )


def enough(risks: Sequence[Risk]) -> float:
    """Ask for a system's own precision, and no more draws than that takes."""
    return 0.0


def paired(base: System, other: System, lacking: Lacking | None = None, tell: Tell | None = None) -> Pair:
    """Work out two systems. If either has stores both are simulated, and their common units fail together."""
    if not (base.exact and other.exact):
        if not _can_share(base, other):
            (before,), (after,) = (one.together([], lacking, tell) for one in (base, other))
            return Pair(before, after, shared=False)
        base, other = _lined_up(base, other)
    before, after = base.together([other], lacking, tell)
    return Pair(before, after, shared=True)


class Anchor:
    """A base that many systems are `paired` with, at its own precision. Where it can, it is simulated once for all."""

    def __init__(self, system: System) -> None:
        self.system, self._drawing = system, threading.Lock()
        self._risk: Risk | None = None

    def __reduce__(self) -> tuple[type["Anchor"], tuple[System]]:
        """A lock can be neither copied nor pickled."""
        return Anchor, (self.system,)

    def paired(self, other: System, more_draws: bool = True) -> Pair | None:
        """Return the base's risk and another's: on the base's draws, if they serve it, and any more that it takes."""
        if self.system.exact or not _can_share(self.system, other):
            return None
        _, lined_up = with_one_order(_lined_up(self.system, other))
        if len(lined_up.fleet.units) != len(self.system.fleet.units):
            return None
        with self._drawing:
            risk = self._risk = self._risk or self.system.together([], enough)[0]
        both = risk.beside(lined_up.inputs, more_draws) if isinstance(risk, Drawn) else None
        return Pair(*both, shared=True) if both else None


def _can_share(base: System, other: System) -> bool:
    chances, other_chances = ([chance for _, chance in one.hours.forecast] for one in (base, other))
    if not (on_one_record(base, other) and chances == other_chances):
        return False
    new = _lined_up(base, other)[1].fleet.units[len(base.fleet.units) :]
    return sum(map(_variance, new)) <= _MOST_UNAIMED * sum(map(_variance, other.fleet.units))


def _variance(unit: Unit) -> float:
    return float(np.dot(unit.probabilities, np.square(np.subtract(unit.states_mw, unit.mean_mw))))


def _lined_up(base: System, other: System) -> tuple[System, System]:
    """Give each unit of either fleet a place in both, which is empty in a fleet that lacks it."""
    ours, theirs = (
        [replace(unit, mttr_hours=unit.mttr_hours or one.mttr_hours) for unit in one.fleet.units]
        for one in (base, other)
    )
    left, places = Counter(theirs), []
    for unit in ours:
        closed = replace(unit.closed, mttr_hours=other.mttr_hours)
        places.append(next((one for one in (unit, closed) if left[one] > 0), _NO_UNIT))
        left[places[-1]] -= 1
    new = list(left.elements())
    for place in (place for place, unit in enumerate(places) if unit is _NO_UNIT):
        if twin := next((one for one in new if _nearly_alike(ours[place], one)), None):
            places[place] = new.pop(new.index(twin))
    return base.with_units([*ours, *[_NO_UNIT] * len(new)]), other.with_units([*places, *new])


def _nearly_alike(unit: Unit, other: Unit) -> bool:
    """Whether two units differ only by a little in availability."""
    same = all(getattr(unit, key) == getattr(other, key) for key in ("name", "technology", "capacity_mw", "mttr_hours"))
    return same and math.isclose(_chance_of_full(unit), _chance_of_full(other), rel_tol=_ALIKE_AVAILABILITY)


def _chance_of_full(unit: Unit) -> float:
    return sum(chance for mw, chance in zip(unit.states_mw, unit.probabilities, strict=True) if mw == unit.capacity_mw)


@dataclass(frozen=True)
class AtStandards:
    """A `pair`, each near its standard. The other system has `firm_mw` added, and needs `rise` more than the base."""

    pair: Pair
    firm_mw: float
    rise: Result


class Needs:
    """How far the need for firm capacity differs between a system and others. `need_mw` is its own need."""

    def __init__(self, system: System, standards: Sequence[Standard], need_mw: float) -> None:
        self.system, self.standards, self.need_mw = system, standards, need_mw
        self._at_standard = Anchor(system.plus_firm(0.0 if math.isnan(need_mw) else need_mw))
        self._stores_share = _STORES_SHARE
        if system.stores:
            self._stores_share = (_steady(system).need_mw(standards) - need_mw) / _power_mw(system)

    def guess_mw(self, other: System, standards: Sequence[Standard]) -> float:
        """Return another system's need: exact without stores, and otherwise a guess from which to search."""
        if other.exact:
            return other.need_mw(standards)
        guess_mw = _steady(other).need_mw(standards) - self._stores_share * _power_mw(other)
        is_long = any(store.energy_mwh > _LONG_HOURS * store.power_mw for store in other.stores.values())
        if is_long and not math.isnan(guess_mw + self.need_mw):
            glance = self._at_standard.paired(other.plus_firm(guess_mw), more_draws=False)
            if glance and isinstance(glance.after, Drawn):
                roots_mw = np.array([glance.after.root_mw(one) for one in _real(standards, glance.after)])
                guess_mw += float(np.nan_to_num(roots_mw.max()))
        return guess_mw

    def beside(self, other: System, standards: Sequence[Standard]) -> AtStandards | None:
        """Bring both to their standards, where the draws are wanted. Return None if no capacity does that."""
        guess_mw = self.guess_mw(other, standards)
        if math.isnan(guess_mw + self.need_mw):
            return None
        near = other.plus_firm(guess_mw)
        pair = self._at_standard.paired(near) or paired(self._at_standard.system, near, enough)
        (own_mw, own_noise), (other_mw, other_noise) = _left(pair.before, self.standards), _left(pair.after, standards)
        if math.isnan(own_mw + other_mw):
            return None
        error_mw = 0.0
        if not (self.system.exact and other.exact):
            error_mw = max(pair.error(own_noise, other_noise), self.system.fleet.step_mw / 20)
        rise = Result(guess_mw + other_mw - self.need_mw - own_mw, math.nan, math.nan, "MW", error=error_mw)
        # The base's own need is better known than these draws give it, so the other's risk is moved to match.
        return AtStandards(pair, guess_mw - own_mw, rise)


def _steady(system: System) -> System:
    """Return a system with no stores, and with its imports at their mean, which is far quicker to work out."""
    imports = system.hours.imports
    return system.by_hindcast().with_neighbours({}).plus_output(imports.mean_mw) if imports else system.by_hindcast()


def _power_mw(system: System) -> float:
    return sum(store.available_mw for store in system.stores.values())


def _left(risk: Risk, standards: Sequence[Standard]) -> tuple[float, Floats]:
    """Return the need that is left near the standard, with its noise. An exact risk has been put right at it."""
    if not isinstance(risk, Drawn):
        return 0.0, np.zeros(1)
    needs = map(risk.need, _real(standards, risk))
    return max(needs, key=lambda found: math.inf if math.isnan(found[0]) else found[0])


def _real(standards: Sequence[Standard], risk: Risk) -> list[Standard]:
    return [one for one in standards if one.can_bind(risk.system.sample.hours_per_season)]
