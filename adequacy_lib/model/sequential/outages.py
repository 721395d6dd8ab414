"""Outages through a season. Each unit holds a uniform number, and its state is that quantile of the hour's own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition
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


class Spells(NamedTuple):
    """In a `draw`, a `unit` holds a `number` from hour `start` to `stop`. Otherwise it is at its best."""

    draw: Ints
    unit: Ints
    start: Ints
    stop: Ints
    number: Floats


class Outages:
    """A fleet's units under each condition. `loss_mw[c, i, k]` is how far state k is below unit i's best there.

    `condition` has the number of each hour's condition, with a row for each season.
    """

    def __init__(self, fleet: Fleet, conditions: Sequence[Condition], condition: Ints, mttr_hours: float) -> None:
        self.units = fleet.units
        self.step_mw = fleet.step_mw
        self.mttr_hours = mttr_hours
        self.condition = condition
        members = [one.each(fleet.units) for one in conditions]
        distinct = list({unit for units in members for unit in units})
        levels, chances = _state_tables(distinct, fleet.step_mw)
        row_of = {unit: row for row, unit in enumerate(distinct)}
        rows = np.array([[row_of[unit] for unit in units] for units in members], dtype=np.intp)
        self.best_mw = levels[:, -1][rows].sum(axis=1) * fleet.step_mw
        """The fleet's capacity in each condition, with nothing lost."""
        self.loss_mw = ((levels[:, -1:] - levels) * fleet.step_mw)[rows]
        self.chances = chances[rows]
        self.edges = np.cumsum(self.chances, axis=2)
        """A unit is in the first state whose edge is above its number."""
        self.doubt = (self.chances * (self.loss_mw > 0)).sum(axis=2).max(axis=0)
        """Above this quantile a unit is at its best in every condition, and nothing need be drawn."""
        self._loss_steps = np.rint(self.loss_mw / self.step_mw).astype(np.int32)
        changes = np.append(np.flatnonzero(np.diff(condition.ravel())) + 1, condition.size)
        self._next_change = np.repeat(changes, np.diff(changes, prepend=0))

    def matches(self, other: "Outages") -> bool:
        """Whether the same draws lose the same MW in both."""
        pairs = (self.loss_mw, other.loss_mw), (self.edges, other.edges), (self.condition, other.condition)
        return all(np.array_equal(ours, theirs) for ours, theirs in pairs)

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
        below = np.cumsum(self.tilted(theta, condition)[0], axis=2)[:, :, :-1]
        state = (below < rng.random((count, units, 1))).sum(axis=2)
        place = condition[:, None], np.arange(units), state
        return np.asarray(self.edges[place] - self.chances[place] * rng.random((count, units)))

    def lost_steps(self, spells: Spells, season: Ints) -> NDArray[np.unsignedinteger]:
        """Return what is lost in each hour, a row a draw, in steps of the fleet's grid: whole numbers, and so small."""
        draw, unit, start, stop, number = spells
        width = self.condition.shape[1]
        conditions = self.condition.ravel()
        loss = self._loss_steps
        jumps = np.zeros(len(season) * (width + 1), np.int32)
        while len(unit):  # a spell is cut wherever the fleet's condition changes
            place, until = unit, stop
            if len(self.best_mw) > 1:
                hour = season[draw] * width + start
                until = np.minimum(stop, start + self._next_change[hour] - hour)
                place = conditions[hour] * len(self.units) + unit
            state = sum(self.edges[:, :, k].take(place) <= number for k in range(self.edges.shape[2] - 1))
            lost = loss.take(place * loss.shape[2] + state)
            row = draw * (width + 1)
            np.add.at(jumps, row + start, lost)
            np.subtract.at(jumps, row + until, lost)
            left = np.flatnonzero(until < stop)
            draw, unit, start, stop, number = draw[left], unit[left], until[left], stop[left], number[left]
        steps = np.cumsum(jumps.reshape(len(season), -1), axis=1, dtype=np.int32)[:, :-1]
        return steps.astype(np.min_scalar_type(steps.max()))


def shared_rates(fleets: Sequence[Outages]) -> Floats:
    """Return the chance an hour that each place's unit draws afresh: in the first fleet where it can fail, or 0."""
    rates = np.zeros(len(fleets[0].units))
    for place in range(len(rates)):
        if fleet := next((one for one in fleets if one.doubt[place]), None):
            rates[place] = redraw_rate(fleet.units[place], fleet.mttr_hours)
    return rates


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


class _Walked(NamedTuple):
    """A `walker` holds a `number` from `start` to `stop`, which are hours away from its anchor."""

    walker: NDArray[np.int32]
    start: NDArray[np.floating]
    stop: NDArray[np.floating]
    number: Floats


def walk(rng: np.random.Generator, numbers: Floats, anchor: Ints, length: Ints, rate: Floats, doubt: Floats) -> Spells:
    """Walk each unit's reversible chain both ways through a season, from its number in the draw's `anchor` hour.

    A unit keeps its number for a geometric time, with mean 1 / `rate` hours. Numbers of `doubt` or more all leave it at
    its best, so they are passed over in one geometric wait, with mean 1 / (`rate` x `doubt`). `length` is the hours of
    each draw's season. Source: docs/storage.md, "The model" and "Why it is quick".
    """
    doubtful = np.flatnonzero(doubt > 0)
    count, units = len(numbers), len(doubtful)
    # A walker for each direction, draw and unit, with those that go forward first.
    limit = np.repeat(np.append(length - anchor, anchor + 1), units).astype(np.float32)
    unit = np.tile(np.arange(units), 2 * count)
    walked = _walked(rng, np.tile(numbers[:, doubtful].ravel(), 2), unit, limit, rate[doubtful], doubt[doubtful])
    draw = np.tile(np.repeat(np.arange(count), units), 2).take(walked.walker)
    here = anchor.astype(np.int32).take(draw)
    start, stop = walked.start.astype(np.int32), walked.stop.astype(np.int32)
    back = walked.walker >= count * units
    # The anchor's own hour belongs to the walk forward.
    begins = np.where(back, here - stop + 1, here + start)
    ends = np.where(back, here - np.maximum(start, 1) + 1, here + stop)
    return Spells(draw, np.tile(doubtful, 2 * count).take(walked.walker), begins, ends, walked.number)


def _walked(
    rng: np.random.Generator, number: Floats, unit: Ints, limit: NDArray[np.float32], rate: Floats, doubt: Floats
) -> _Walked:
    """Take each walker from its first `number` until it is `limit` hours from its anchor."""
    with np.errstate(divide="ignore"):
        stay, wait = (-1 / np.log1p(-np.minimum([rate, rate * doubt], 1))).astype(np.float32)
    walker = np.arange(len(unit), dtype=np.int32)
    now: NDArray[np.floating] = np.zeros(len(walker), np.float32)
    spells = [[walker[:0], now[:0], now[:0], number[:0]]]

    def geometric_hours(scales: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.asarray(np.floor(rng.standard_exponential(len(scales), np.float32) * scales) + 1)

    while len(walker):
        # A unit that is surely at its best waits for a number low enough to matter, which is then uniform.
        own_doubt = doubt[unit]
        well = number >= own_doubt
        start = now + well * geometric_hours(wait[unit])
        number = np.where(well, rng.random(len(walker)) * own_doubt, number)
        now = start + geometric_hours(stay[unit])
        seen = np.flatnonzero(start < limit)
        spells.append([part.take(seen) for part in (walker, start, np.minimum(now, limit), number)])
        going = np.flatnonzero(now < limit)
        walker, unit, limit, now = walker.take(going), unit.take(going), limit.take(going), now.take(going)
        number = rng.random(len(walker))
    return _Walked(*map(np.concatenate, zip(*spells, strict=True)))
