"""The length of each interval, and the grid on which stamps stand."""

from dataclasses import dataclass

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Flags, Ints, commonest

# So many equal steps in a row are a change of resolution, and not missing rows.
RUN = 12


@dataclass(frozen=True)
class Grid:
    """Stamps moved on to their grid, each with its interval's length. `kept` is false for those between its lines."""

    stamps_s: Ints
    minutes: Ints
    kept: Flags
    errors_s: Ints


def distinct(values: Ints) -> Ints:
    """Return the sorted distinct values; quick for those already in order."""
    ordered = np.sort(values, kind="stable")
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def _steps_minutes(slots_s: Ints, ending: bool, place: str) -> Ints:
    """Return the step at each distinct stamp, following a change of resolution within the file."""
    gaps = np.diff(slots_s) // 60
    if not len(gaps):
        raise InputError(f"{place} has only one time. Check the file, or give `time_columns` or `step_minutes`.")
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    lengths, steps = np.diff(np.append(starts, len(gaps))), gaps[starts]
    usual = commonest(gaps)
    if 60 % usual:
        raise InputError(
            f"{place} has a step of {usual:,} minutes, and a step must divide an hour. Use hourly or finer data, "
            "or give `time_columns` if the time of day is in another column."
        )
    steady = np.flatnonzero((lengths >= RUN) & (60 % steps == 0))
    if not len(steady):
        return np.full(len(slots_s), usual)
    latest = steady[np.maximum(np.searchsorted(steady, np.arange(len(steps)), "right") - 1, 0)]
    by_gap = np.repeat(steps[latest], lengths)
    return np.append(by_gap[0], by_gap) if ending else np.append(by_gap, by_gap[-1])


def _usual_minutes(stamps_s: Ints) -> int:
    gaps = np.diff(distinct((stamps_s + 30) // 60))
    return int(np.median(gaps)) if len(gaps) else 0


def snap(stamps_s: Ints, filled: Flags, ending: bool, step_minutes: int | None, place: str) -> Grid:
    """Find the step of stamps in any order, and round those that are a little off it.

    The step is that of the `filled` rows, since a half-hourly column may sit in a table of quarter hours.
    """
    usual = _usual_minutes(stamps_s[filled])
    if not 0 < usual <= 61:
        usual, filled = _usual_minutes(stamps_s), np.ones(len(filled), dtype=bool)
    grain_s = 60 if (step_minutes or usual) in (1, 2, 3, 6, 12) or step_minutes == 4 else 300
    rounded = (stamps_s + grain_s // 2) // grain_s * grain_s
    slots = distinct(rounded[filled])
    by_slot = np.full(len(slots), step_minutes) if step_minutes else _steps_minutes(slots, ending, place)
    slot = np.minimum(np.searchsorted(slots, rounded), len(slots) - 1)
    steps, kept = by_slot[slot], np.zeros(len(rounded), dtype=bool)
    for step in distinct(by_slot):
        kept |= (steps == step) & (rounded % (step * 60) == commonest(slots[by_slot == step] % (step * 60)))
    if (error_s := np.abs(stamps_s - rounded)).any():
        # An extra reading between two regular ones gives way to them. One within a minute may be the second pass
        # through a repeated hour, so `nearest` judges it once the times are in UTC.
        least_s = np.full(len(slots), grain_s)
        np.minimum.at(least_s, slot[filled], error_s[filled])
        kept &= error_s <= least_s[slot] + 60
    return Grid(rounded, steps, kept, error_s)


def nearest(starts_s: Ints, errors_s: Ints, filled: Flags) -> Flags:
    """Of the readings that were rounded to one instant, keep those whose stamps were nearest to it."""
    slots = np.unique(starts_s, return_inverse=True)[1]
    least_s = np.full(len(starts_s), np.iinfo(np.int64).max)
    np.minimum.at(least_s, slots[filled], errors_s[filled])
    return np.asarray(errors_s <= least_s[slots])


def periods_a_day(days: Ints, periods: Ints, place: str) -> int:
    """Return how many periods make an ordinary day, from the highest that most days reach."""
    order = np.argsort(days, kind="stable")
    firsts = np.flatnonzero(np.append(True, np.diff(days[order]) != 0))
    highest = np.sort(np.maximum.reduceat(periods[order], firsts))[len(firsts) // 2]
    fits = [count for count in (24, 48, 96, 144, 288) if count * 22 / 24 <= highest <= count * 25 / 24]
    if not fits or len(firsts) * 2 > len(days):
        raise InputError(
            f"{place}: the days have {highest} periods, which gives no usual step. "
            "Give `step_minutes`, or `time_columns` if the time is in other columns."
        )
    return fits[0]
