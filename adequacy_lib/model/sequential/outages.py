"""Outages through a season. Each unit holds a uniform number, and its state is that quantile of the hour's own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet, Floats, Ints, Unit, grid_states


def redraw_rate(unit: Unit, mttr_hours: float) -> float:
    """Return the chance an hour that a unit draws its state afresh: 1 / (availability x hours to repair)."""
    hours = mttr_hours if unit.mttr_hours is None else unit.mttr_hours
    availability = sum(p for mw, p in zip(unit.states_mw, unit.probabilities, strict=True) if mw == unit.capacity_mw)
    if not availability * hours >= 1:
        least = f"at least {1 / availability:.3g}" if availability else "some chance of full capacity"
        raise InputError(
            f"Unit '{unit.name}' has an availability of {availability:g} and {hours:g} hours to repair, which is too "
            f"short for a simulation by the hour. Give it {least}{' mttr_hours' * bool(availability)}."
        )
    return 1 / (availability * hours)


def check_repairs(units: Sequence[Unit], conditions: Sequence[Condition], mttr_hours: float) -> None:
    """Refuse a unit that can change state and is repaired too soon."""
    weathered = {technology for condition in conditions for technology in condition.outage_rates}
    for unit in units:
        if 0 < unit.mean_mw < unit.capacity_mw or (unit.capacity_mw and unit.technology in weathered):
            redraw_rate(unit, mttr_hours)


class Outages:
    """A fleet's units under each condition. `loss_mw[c, i, k]` is how far state k is below unit i's best there."""

    def __init__(self, fleet: Fleet, conditions: Sequence[Condition], condition: Ints, mttr_hours: float) -> None:
        members = [one.each(fleet.units) for one in conditions or [Condition()]]
        states = {unit: sorted(grid_states(unit, fleet.step_mw)) for unit in {u for units in members for u in units}}
        kinds = {unit: k for k, unit in enumerate(states)}
        levels, chances = np.zeros((2, len(states), max(map(len, states.values()))))
        for k, own in enumerate(states.values()):
            levels[k], (levels[k, : len(own)], chances[k, : len(own)]) = own[-1][0], np.transpose(own)
        kind = np.array([[kinds[unit] for unit in units] for units in members])
        self.best_mw = levels[:, -1][kind].sum(axis=1) * fleet.step_mw
        losses = (levels[:, -1:] - levels) * fleet.step_mw
        # Above this quantile a unit is at its best in every condition, and nothing need be drawn.
        doubt = (chances * (losses > 0)).sum(axis=1)[kind].max(axis=0)
        kind, self.doubt = kind[:, doubt > 0], doubt[doubt > 0]
        self.loss_mw, self.chances = losses[kind], chances[kind]
        self.edges = np.cumsum(self.chances, axis=2)
        self.rate = np.array([redraw_rate(fleet.units[k], mttr_hours) for k in np.flatnonzero(doubt > 0)], dtype=float)
        self.condition, self.changes = condition, np.append(0, np.flatnonzero(np.diff(condition)) + 1)
        self.run = np.cumsum(np.append(0, np.diff(condition) != 0))

    def tilted(self, theta: Floats, condition: Ints) -> tuple[Floats, Floats]:
        """Return each row's chances of each unit's states, times exp(theta x MW lost) and scaled; and log E exp."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.chances[condition]) + theta[:, None, None] * self.loss_mw[condition]
        terms = np.exp(logs - (top := logs.max(axis=2, keepdims=True)))
        sums = terms.sum(axis=2, keepdims=True)
        return terms / sums, (np.log(sums) + top).sum(axis=(1, 2))

    def lost_mw(
        self, rng: np.random.Generator, first: Ints, length: Ints, anchor: Ints, theta: Floats, width: int
    ) -> Floats:
        """Return the MW lost in each hour, a row a draw, for seasons that start at the sample's hours `first`.

        The states in each row's `anchor` hour are tilted by `theta`, and the reversible chain is walked both ways.
        """
        count, units = len(first), len(self.rate)
        condition = self.condition[first + anchor]
        state = (np.cumsum(self.tilted(theta, condition)[0], axis=2)[:, :, :-1] < rng.random((count, units, 1))).sum(
            axis=2
        )
        place = condition[:, None], np.arange(units), state
        number = (self.edges[place] - self.chances[place] * rng.random((count, units))).ravel()
        # A walker for each direction, draw and unit. It counts its hours from the anchor, and stops at `limit`.
        walker, unit = np.arange(2 * count * units, dtype=np.int32), np.tile(np.arange(units), 2 * count)
        limit = np.repeat(np.append(length - anchor, anchor + 1), units).astype(np.float32)
        with np.errstate(divide="ignore"):
            stay, wait = (
                -1 / np.log1p(-np.minimum(p, 1)).astype(np.float32) for p in (self.rate, self.rate * self.doubt)
            )
        number, now, spells = np.tile(number, 2), np.zeros(len(walker), np.float32), []

        def hours(means: NDArray[np.float32]) -> NDArray[np.float32]:
            return np.asarray(np.floor(rng.standard_exponential(len(means), np.float32) * means) + 1)

        while len(walker):
            # A unit that is surely at its best waits for a number low enough to matter, which is then uniform.
            well = number >= (doubt := self.doubt[unit])
            start = now + well * hours(wait[unit])
            number = np.where(well, rng.random(len(walker)) * doubt, number)
            now = start + hours(stay[unit])
            seen, going = np.flatnonzero(start < limit), np.flatnonzero(now < limit)
            spells.append([part.take(seen) for part in (walker, start, np.minimum(now, limit), number)])
            walker, unit, limit, now = walker.take(going), unit.take(going), limit.take(going), now.take(going)
            number = rng.random(len(walker))
        if not spells:
            return np.zeros((count, width))
        walker, start, stop, number = map(np.concatenate, zip(*spells, strict=True))
        (draw, unit), back = np.divmod(walker % (count * units), units), walker >= count * units
        here, start, stop = (first + anchor).astype(np.int32)[draw], start.astype(np.int32), stop.astype(np.int32)
        # The anchor's own hour belongs to the walk forward.
        start, stop = (
            np.where(back, here - stop + 1, here + start),
            np.where(back, here - np.maximum(start, 1) + 1, here + stop),
        )
        return self._summed(
            draw * (width + 1) - first[draw],
            unit,
            start.astype(np.intp),
            stop.astype(np.intp),
            number,
            (count, width + 1),
        )

    def _summed(
        self, offset: Ints, unit: Ints, start: Ints, stop: Ints, number: Floats, shape: tuple[int, int]
    ) -> Floats:
        """Add up spells, each from the sample's hour `start` to `stop`, cut where the fleet's condition changes."""
        steps = np.zeros(shape[0] * shape[1])
        ends = np.append(self.changes[1:], len(self.condition))
        while len(unit):
            run = self.run[start] if len(self.changes) > 1 else 0
            condition, until = self.condition[self.changes[run]], np.minimum(stop, ends[run])
            state = sum(self.edges[condition, unit, k] <= number for k in range(self.edges.shape[2] - 1))
            loss_mw = self.loss_mw[condition, unit, state]
            np.add.at(steps, offset + start, loss_mw)
            np.subtract.at(steps, offset + until, loss_mw)
            left = np.flatnonzero(until < stop)
            offset, unit, start, stop, number = offset[left], unit[left], until[left], stop[left], number[left]
        return np.cumsum(steps.reshape(shape), axis=1)[:, :-1]
