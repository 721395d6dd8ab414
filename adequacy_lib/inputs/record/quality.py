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
# What loggers write for a missing value: -999 to -99999999, and the lowest 16-bit numbers.
_MARKERS = [1 - 10**digits for digits in range(3, 9)] + [-32768, -32767]
# A run of up to this many steps may stay at one value by chance.
_BRIEF_STEPS = 2
# Demand that drops abruptly below zero this many times is taken to do so in truth.
_RECURRING = 3

_Run = tuple[int, int]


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
    filled = values.copy()
    faults = []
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
    faulty = values <= 0
    if not (values < 0).any():
        return faulty
    usual_moves = np.abs(np.diff(values))[(values[1:] > 0) & (values[:-1] > 0)]
    if usual_moves.size:
        for start, stop in _Dips(values, jump=3 * np.quantile(usual_moves, 0.99)).real():
            faulty[start:stop] = False
    return faulty


class _Dips:
    """The runs in which demand is zero or less. `jump` is more than demand moves in one step."""

    def __init__(self, values: Floats, jump: float) -> None:
        self.values = values
        self.jump = jump
        self.padded = np.pad(values, 1, constant_values=np.nan)
        is_marker = np.isin(values, _MARKERS) & (values < -jump)
        self.negative = runs((values < 0) & ~is_marker)
        self.varied = {(start, stop) for start, stop in self.negative if np.ptp(values[start:stop]) > 0}

    def real(self) -> set[_Run]:
        """Return those that are no fault. Zeros count only if demand truly goes below zero elsewhere."""
        below_zero = self._gradual() | self._recurring()
        if not below_zero:
            return set()
        return below_zero | {run for run in runs(self.values == 0) if _is_brief(run) and self._is_smooth(run)}

    def _gradual(self) -> set[_Run]:
        """Return the negative runs that come and go without a jump, and do not stick at one value."""
        return {run for run in self.negative if self._is_smooth(run) and (_is_brief(run) or run in self.varied)}

    def _recurring(self) -> set[_Run]:
        """Return the runs that vary, if they come again and again; and with them, lone values of a like depth."""
        abrupt = {run for run in self.varied if not self._has_lost_sign(run)}
        if len(abrupt) < _RECURRING:
            return set()
        floor = 2 * min(self.values[start:stop].min() for start, stop in abrupt)
        lone = [(start, stop) for start, stop in self.negative if stop - start == 1 and self.values[start] > floor]
        return abrupt | {run for run in lone if not self._has_lost_sign(run)}

    def _edges(self, run: _Run) -> tuple[Floats, Floats]:
        """Return the values on each side of a run, NaN beyond the series; and the run's own first and last."""
        start, stop = run
        return self.padded[[start, stop + 1]], self.values[[start, stop - 1]]

    def _is_smooth(self, run: _Run) -> bool:
        beside, ends = self._edges(run)
        return not (np.abs(beside - ends) > self.jump).any()

    def _has_lost_sign(self, run: _Run) -> bool:
        beside, ends = self._edges(run)
        return not (np.abs(beside + ends) > self.jump / 3).any()


def _is_brief(run: _Run) -> bool:
    start, stop = run
    return stop - start <= _BRIEF_STEPS


def oddities(values: Floats, steps_per_hour: int) -> list[Fault]:
    """Return long runs of zeros, stuck values and lone spikes. Any of them may be real, so none is changed."""
    change = np.diff(values)
    faults = [Fault("zeros", a, b) for a, b in runs(values == 0) if b - a >= ZERO_HOURS * steps_per_hour]
    faults += [
        Fault("stuck", a, b + 1)
        for a, b in runs((change == 0) & (values[1:] != 0))
        if b + 1 - a >= STUCK_HOURS * steps_per_hour
    ]
    return faults + _spikes(values, change, steps_per_hour)


def upward_spikes(values: Floats) -> NDArray[np.bool_]:
    """Return the hours that jump up and come straight back, or that are over twice what nearly all the others are."""
    found = values > 2 * max(np.nanquantile(values, 0.95), 0)
    for fault in _spikes(values, np.diff(values), 1):
        found[fault.start : fault.stop] |= values[fault.start] > values[fault.start - 1]
    return found & ~found.all()


def _spikes(values: Floats, change: Floats, steps_per_hour: int) -> list[Fault]:
    """Find moves out and straight back, by far more than the series usually moves, and by a good part of its size."""
    moves = np.abs(change[np.abs(change) > 0])
    if not len(moves):
        return []
    usual_move = np.quantile(moves, 0.9)
    far = min(SPIKE_STEPS * usual_move, 0.9 * np.nanmedian(values))
    least = max(far, 4 * usual_move, 0.1 * np.nanquantile(np.abs(values), 0.99))
    jumps = np.flatnonzero(np.abs(change) > least)
    return [
        Fault("spike", int(out) + 1, int(back) + 1)
        for out, back in pairwise(jumps)
        if back - out <= 2 * steps_per_hour and change[out] * change[back] < 0
    ]
