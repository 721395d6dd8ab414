"""Each unit's outages through a season, in a compiled loop. Source: docs/storage.md, "Why it is quick".

A unit's random numbers follow from its own `stream` and the draw's `key` alone, by Steele, Lea and Flood's SplitMix64.
So it has the same outages in every system that has it, whatever else is there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.compiling import compiled, inlined
from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sequential.outages import Chains, Draws, Outages

_STEP, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class _States(NamedTuple):
    """The arrays of `Outages` that the loop reads."""

    edges: Floats
    loss_steps: NDArray[np.int32]
    condition: Ints
    next_change: Ints


@inlined
def _mixed(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * _FIRST
    state = (state ^ (state >> np.uint64(27))) * _SECOND
    return state ^ (state >> np.uint64(31))


@inlined
def _two_uniforms(state: np.uint64) -> tuple[float, float]:
    """Return two numbers strictly between 0 and 1, from the two halves of 64 bits."""
    bits = _mixed(state)
    return (np.int64(bits >> np.uint64(32)) + 0.5) / 2**32, (np.int64(bits & np.uint64(2**32 - 1)) + 0.5) / 2**32


@inlined
def _geometric_hours(uniform: float, scale: float) -> int:
    return 1 + int(min(-math.log(uniform) * scale, 1e9))


@inlined
def _hold(
    jumps: NDArray[np.int32], states: _States, season: int, unit: int, number: float, start: int, stop: int
) -> None:
    """Add what a unit loses while it holds a number. The spell is cut wherever the fleet's condition changes."""
    while start < stop:
        condition, until, state = 0, stop, 0
        if len(states.edges) > 1:
            condition, until = states.condition[season, start], min(stop, states.next_change[season, start])
        for k in range(states.edges.shape[2] - 1):
            state += states.edges[condition, unit, k] <= number
        jumps[start] += states.loss_steps[condition, unit, state]
        jumps[until] -= states.loss_steps[condition, unit, state]
        start = until


@compiled
def _walk(
    draws: Draws, chains: Chains, states: _States, units: Ints, jumps: NDArray[np.int32], lost: NDArray[np.int32]
) -> None:
    """Do the work of `lost_steps`, adding to `lost`."""
    for row in range(len(draws.key)):
        season, anchor = draws.season[row], draws.anchor[row]
        for hour in range(len(jumps)):
            jumps[hour] = 0
        for unit in units:
            doubt, stay, wait = chains.doubt[unit], chains.stay_hours[unit], chains.wait_hours[unit]
            state = _mixed(_mixed(draws.key[row]) ^ chains.stream[unit])
            first = draws.numbers[row, unit] if len(draws.numbers) else _two_uniforms(state)[0]
            for back in range(2 if anchor else 1):
                number, now, limit = first, 0, anchor + 1 if back else draws.length[row] - anchor
                while now < limit:
                    to_wait, to_stay = _two_uniforms(state + _STEP)
                    state = state + _STEP + _STEP
                    low, following = _two_uniforms(state)
                    if number >= doubt:  # it waits for a number low enough to matter, which is then uniform
                        number, now = low * doubt, now + _geometric_hours(to_wait, wait)
                        if now >= limit:
                            break
                    until = min(now + _geometric_hours(to_stay, stay), limit)
                    if back:  # the anchor's own hour belongs to the walk forward
                        _hold(jumps, states, season, unit, number, anchor - until + 1, anchor - max(now, 1) + 1)
                    else:
                        _hold(jumps, states, season, unit, number, anchor + now, anchor + until)
                    number, now = following, until
        steps = 0
        for hour in range(lost.shape[1]):
            steps += jumps[hour]
            lost[row, hour] += steps


def lost_steps(outages: Outages, chains: Chains, draws: Draws, units: Ints) -> NDArray[np.int32]:
    """Return what some of a fleet's `units` lose in each hour, a row a draw, in steps of its grid.

    Each unit's reversible chain is walked both ways through the season, from its number in the draw's anchor hour. It
    keeps a number for a geometric time, with mean 1 / r hours, where r is its `redraw_rate`. Numbers of `doubt` or more
    all leave it at its best, so they are passed over in one geometric wait, with mean 1 / (r x `doubt`).
    """
    width = outages.condition.shape[1]
    states = _States(outages.edges, outages.loss_steps, outages.condition, outages.next_change)
    lost = np.zeros((len(draws.key), width), np.int32)
    with np.errstate(over="ignore"):  # the generator wraps round, which NumPy would warn of if nothing were compiled
        _walk(draws, chains, states, units[chains.doubt[units] > 0], np.zeros(width + 1, np.int32), lost)
    return lost


@compiled
def write_margins(
    spare_mw: Floats,
    level: Ints,
    season: Ints,
    lost: NDArray[np.integer],
    step_mw: float,
    surprises_mw: NDArray[np.float32],
    found_mw: Floats,
) -> None:
    """Write `spare_mw[level, season]`, less the steps `lost`, plus any `surprises_mw`, in one pass."""
    for row in range(len(lost)):
        own_mw = spare_mw[level[row], season[row]]
        for hour in range(lost.shape[1]):
            found_mw[row, hour] = own_mw[hour] - lost[row, hour] * step_mw
        for hour in range(surprises_mw.shape[1]):
            found_mw[row, hour] += surprises_mw[row, hour]
