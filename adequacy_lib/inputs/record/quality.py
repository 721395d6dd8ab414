"""Finding and mending faults in one season of a series."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib.model.fleet import Floats, Ints

STUCK_HOURS = 6
# Longer than any night outside the polar circles.
ZERO_HOURS = 24
SPIKE_STEPS = 8


@dataclass(frozen=True)
class Fault:
    """A run of steps with something wrong: from `start` up to, and not including, `stop`."""

    kind: str
    start: int
    stop: int


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the (start, stop) of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def on_grid(frame: pd.DataFrame, grid: pd.DatetimeIndex) -> Ints:
    """Return the row of a reading that covers each instant of `grid`, or -1 where none does."""
    first = max(int(frame.index.searchsorted(grid[0])) - 1, 0)
    nearby = frame.iloc[first : int(frame.index.searchsorted(grid[-1])) + 1]
    starts, instants = (pd.DatetimeIndex(index).as_unit("s").to_numpy("int64") for index in (nearby.index, grid))
    rows = np.searchsorted(starts, instants, side="right") - 1
    return np.where((rows >= 0) & (instants < starts[rows] + 60 * nearby["minutes"].to_numpy()[rows]), first + rows, -1)


def fill_short_gaps(values: Floats, most_steps: float) -> tuple[Floats, list[Fault]]:
    """Interpolate gaps of up to `most_steps` that have a value on each side. Return the result and every gap."""
    filled, faults = values.copy(), []
    for start, stop in runs(np.isnan(values)):
        short = start > 0 and stop < len(values) and stop - start <= most_steps
        if short:
            filled[start:stop] = np.linspace(values[start - 1], values[stop], stop - start + 2)[1:-1]
        faults.append(Fault("filled" if short else "long", start, stop))
    return filled, faults


def false_demand(values: Floats) -> NDArray[np.bool_]:
    """Return where demand of zero or less is a fault. Net demand can truly be below zero.

    A logger's zeros, a marker such as -9999 and a lost sign all come at a jump, or stay at one value.
    """
    low, moves = values <= 0, np.abs(np.diff(values))
    if not (values < 0).any() or not (usual := moves[(values[1:] > 0) & (values[:-1] > 0)]).size:
        return low
    padded, reach = np.pad(values, 1, constant_values=np.nan), 3 * np.quantile(usual, 0.99)
    marker = np.isin(values, [1 - 10**digits for digits in range(3, 9)] + [-32768, -32767]) & (values < -reach)

    def smooth(start: int, stop: int) -> bool:
        return not (np.abs(padded[[start, stop + 1]] - values[[start, stop - 1]]) > reach).any()

    def lost_sign(start: int, stop: int) -> bool:
        return not (np.abs(padded[[start, stop + 1]] + values[[start, stop - 1]]) > reach / 3).any()

    below = runs((values < 0) & ~marker)
    varied = {(a, b) for a, b in below if np.ptp(values[a:b]) > 0}
    real = {(a, b) for a, b in below if smooth(a, b) and (b - a < 3 or (a, b) in varied)}
    if len(abrupt := {run for run in varied if not lost_sign(*run)}) >= 3:  # it happens again and again
        floor = 2 * min(values[a:b].min() for a, b in abrupt)
        real |= abrupt | {(a, b) for a, b in below if b - a == 1 and values[a] > floor and not lost_sign(a, b)}
    real |= {(a, b) for a, b in runs(values == 0) if real and b - a < 3 and smooth(a, b)}
    for start, stop in real:
        low[start:stop] = False
    return low


def oddities(values: Floats, steps_per_hour: int) -> list[Fault]:
    """Return long runs of zeros, stuck values and lone spikes. Any of them may be real, so none is changed."""
    change = np.diff(values)
    faults = [Fault("zeros", a, b) for a, b in runs(values == 0) if b - a >= ZERO_HOURS * steps_per_hour]
    faults += [
        Fault("stuck", a, b + 1)
        for a, b in runs((change == 0) & (values[1:] != 0))
        if b + 1 - a >= STUCK_HOURS * steps_per_hour
    ]
    moves = np.abs(change[np.abs(change) > 0])
    if len(moves):
        # Out and straight back, by far more than the series usually moves, and by a good part of its size.
        least = max(min(SPIKE_STEPS * np.quantile(moves, 0.9), 0.9 * np.nanmedian(values)), 4 * np.quantile(moves, 0.9))
        least = max(least, 0.1 * np.nanquantile(np.abs(values), 0.99))
        jumps = np.flatnonzero(np.abs(change) > least)
        faults += [
            Fault("spike", int(out) + 1, int(back) + 1)
            for out, back in pairwise(jumps)
            if back - out <= 2 * steps_per_hour and change[out] * change[back] < 0
        ]
    return faults
