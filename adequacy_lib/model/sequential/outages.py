"""Outages through a season. Each unit holds a uniform number, and its state is that quantile of the hour's own."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition, forms_of
from adequacy_lib.model.fleet import Fleet, Floats, Ints, Unit, grid_states


def redraw_rate(unit: Unit, mttr_hours: float) -> float:
    """Return the chance an hour that a unit draws its state afresh: r = 1 / (a T).

    a is its chance of full capacity, and T its mean hours to repair, which are `mttr_hours` unless it has its own. A
    failed two-state unit then returns with probability r a = 1 / T an hour. Source: docs/storage.md, "The model".
    """
    hours = mttr_hours if unit.mttr_hours is None else unit.mttr_hours
    availability = sum(p for mw, p in zip(unit.states_mw, unit.probabilities, strict=True) if mw == unit.capacity_mw)
    if availability * hours >= 1:
        return 1 / (availability * hours)
    if availability:
        remedy = f"Give it at least {1 / availability:.3g} mttr_hours."
    else:
        remedy = "Give it some chance of full capacity."
    raise InputError(
        f"Unit '{unit.name}' has an availability of {availability:g} and {hours:g} hours to repair, which is too "
        f"short for a simulation by the hour. {remedy}"
    )


def check_repairs(units: Sequence[Unit], conditions: Sequence[Condition], mttr_hours: float) -> None:
    """Refuse a unit that can change state and is repaired too soon."""
    weathered = {technology for condition in conditions for technology in condition.outage_rates}
    for unit in units:
        if 0 < unit.mean_mw < unit.capacity_mw or (unit.capacity_mw and unit.technology in weathered):
            redraw_rate(unit, mttr_hours)


class Draws(NamedTuple):
    """For each draw: the `key` of its random numbers, its `season`, and that season's `length` in hours.

    In its `anchor` hour the units hold a row of `numbers`. With no rows, they start in the steady state.
    """

    key: NDArray[np.uint64]
    season: Ints
    length: Ints
    anchor: Ints
    numbers: Floats


class Chains(NamedTuple):
    """For each unit: its `stream` of random numbers, its `doubt`, and the scales of its geometric times."""

    stream: NDArray[np.uint64]
    doubt: Floats
    stay_hours: Floats
    wait_hours: Floats

    @classmethod
    def of(cls, fleets: Sequence["Outages"], streams: Iterable[int]) -> "Chains":
        """Return chains that serve several versions of one fleet. A unit's rate is that in the first where it fails."""
        doubt, rate = np.max([one.doubt for one in fleets], axis=0), np.zeros(len(fleets[0].units))
        for place in np.flatnonzero(doubt):
            fleet = next(one for one in fleets if one.doubt[place])
            rate[place] = redraw_rate(fleet.units[place], fleet.mttr_hours)
        with np.errstate(divide="ignore"):
            stay, wait = -1 / np.log1p(-np.minimum([rate, rate * doubt], 1))
        return cls(np.array(list(streams), np.uint64), doubt, stay, wait)


def hashed(*names: object) -> int:
    """Return 64 bits that follow from some names and numbers, the same in every process."""
    return int.from_bytes(hashlib.sha256(ascii(names).encode()).digest()[:8])


class Outages:
    """A fleet's units under each condition. `loss_mw[c, i, k]` is how far state k is below unit i's best there.

    `condition` has the number of each hour's condition, with a row for each season.
    """

    def __init__(self, fleet: Fleet, conditions: Sequence[Condition], condition: Ints, mttr_hours: float) -> None:
        self.units = fleet.units
        self.step_mw = fleet.step_mw
        self.mttr_hours = mttr_hours
        self.condition = np.ascontiguousarray(condition, np.intp)
        distinct, rows = forms_of(fleet.units, conditions)
        levels, chances = _state_tables(distinct, fleet.step_mw)
        self.best_mw = levels[:, -1][rows].sum(axis=1) * fleet.step_mw
        """The fleet's capacity in each condition, with nothing lost."""
        self.loss_mw = ((levels[:, -1:] - levels) * fleet.step_mw)[rows]
        self.chances = chances[rows]
        self.edges = np.cumsum(self.chances, axis=2)
        """A unit is in the first state whose edge is above its number."""
        self.doubt = (self.chances * (self.loss_mw > 0)).sum(axis=2).max(axis=0)
        """Above this quantile a unit is at its best in every condition, and nothing need be drawn."""
        self.loss_steps = np.rint(self.loss_mw / self.step_mw).astype(np.int32)
        changes = np.append(np.flatnonzero(np.diff(condition.ravel())) + 1, condition.size)
        next_change = np.repeat(changes, np.diff(changes, prepend=0)).reshape(condition.shape)
        self.next_change = next_change - condition.shape[1] * np.arange(len(condition))[:, None]
        """For each hour of each season, the next in which the condition is another."""

    def alike(self, other: "Outages") -> NDArray[np.bool_]:
        """Return, for each unit, whether the same draws lose the same steps in both."""
        if self.edges.shape != other.edges.shape or not np.array_equal(self.condition, other.condition):
            return np.zeros(len(self.units), dtype=bool)
        return np.asarray(((self.loss_steps == other.loss_steps) & (self.edges == other.edges)).all(axis=(0, 2)))

    def typical_loss_mw(self, deviations: float) -> Floats:
        """Return each hour's mean loss plus so many standard deviations, within what can be lost.

        It is sum E L_i + `deviations` x sqrt(sum var L_i), in MW, where L_i is the loss of independent unit i.
        """
        means_mw = (self.chances * self.loss_mw).sum(axis=2, keepdims=True)
        sd_mw = np.sqrt((self.chances * (self.loss_mw - means_mw) ** 2).sum(axis=(1, 2)))
        loss_mw = (means_mw.sum(axis=(1, 2)) + deviations * sd_mw).clip(0, self.loss_mw.max(axis=2).sum(axis=1))
        return np.asarray(loss_mw[self.condition])

    def tilted(self, theta: Floats, condition: Ints) -> tuple[Floats, Floats]:
        """Return each row's tilted chances q of each unit's states, and log M, by exponential tilting.

            q_ik = p_ik exp(theta l_ik) / M_i,    M_i = sum over k of p_ik exp(theta l_ik),    M = product of M_i

        Unit i has the true chance p_ik of state k, in which it loses l_ik MW. `theta` is per MW.
        """
        with np.errstate(divide="ignore"):
            logs = np.log(self.chances[condition]) + theta[:, None, None] * self.loss_mw[condition]
        top = logs.max(axis=2, keepdims=True)  # taken out, so that nothing overflows
        terms = np.exp(logs - top)
        sums = terms.sum(axis=2, keepdims=True)
        return terms / sums, (np.log(sums) + top).sum(axis=(1, 2))

    def numbers(self, rng: np.random.Generator, theta: Floats, condition: Ints) -> Floats:
        """Draw each unit's number in one hour, a row a draw, with its states tilted by `theta`.

        The state is drawn from the tilted chances, and the number is uniform over that state's true quantiles.
        """
        count, units = len(theta), len(self.units)
        (thetas, conditions), which = np.unique([theta, condition], axis=1, return_inverse=True)
        below = np.cumsum(self.tilted(thetas, conditions.astype(np.intp))[0], axis=2)[which.ravel(), :, :-1]
        state = (below < rng.random((count, units, 1))).sum(axis=2)
        place = condition[:, None], np.arange(units), state
        return np.asarray(self.edges[place] - self.chances[place] * rng.random((count, units)))


def _state_tables(units: Sequence[Unit], step_mw: float) -> tuple[Floats, Floats]:
    """Return each unit's grid levels, rising, and their chances. A short row is padded with its best, at no chance."""
    states = [sorted(grid_states(unit, step_mw)) for unit in units]
    levels, chances = np.zeros((2, len(states), max(map(len, states), default=1)))
    for row, own in enumerate(states):
        own_levels, own_chances = np.transpose(own)
        levels[row] = own_levels[-1]
        levels[row, : len(own)] = own_levels
        chances[row, : len(own)] = own_chances
    return levels, chances
