"""From stamps on a file's own clock to UTC instants at the start of each interval."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import pandas as pd

from adequacy_lib.inputs.reading.text.cells import Flags, Ints
from adequacy_lib.inputs.reading.text.dates import DAY_S, NONE
from adequacy_lib.inputs.reading.text.zones import passes
from adequacy_lib.inputs.reading.timeseries.grid import distinct
from adequacy_lib.inputs.scenario.keys.source import zone as zone_of

HOUR_S = 3600


@dataclass(frozen=True)
class Wall:
    """Times as a clock on the wall shows them, in seconds since 1970, in the file's order.

    Where periods are numbered, `days` has their dates, and a time is that midnight plus so many periods.
    """

    times_s: Ints
    minutes: Ints
    offset_minutes: Ints
    second_pass: Flags
    filled: Flags
    ending: bool = False
    days: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    by_hour: bool = False


@dataclass(frozen=True)
class Placed:
    """UTC starts for the rows that are `kept`, and the wall times at which the data and the zone disagree."""

    starts_s: Ints
    kept: Flags
    impossible_s: Ints
    repeated_s: Ints
    lacking_s: Ints
    unordered_s: Ints

    @property
    def misfits(self) -> int:
        return len(self.impossible_s) + len(self.repeated_s) + len(self.lacking_s)


def descending(times_s: Ints) -> bool:
    """Say whether rows mostly run from the newest to the oldest."""
    return bool(np.sign(np.diff(times_s)).sum() < 0)


def _second_passes(wall: Wall, times_s: Ints, twice: Ints) -> tuple[Flags, Ints]:
    """Tell the two passes through a repeated hour by their marks, or else by the order of the rows."""
    second, unordered = np.zeros(len(times_s), dtype=bool), []
    backwards = len(twice) > 0 and descending(times_s)
    for day in distinct(times_s[twice] // DAY_S):
        rows = twice[times_s[twice] // DAY_S == day]
        if wall.second_pass[rows].any():
            second[rows] = wall.second_pass[rows]
            continue
        seen: dict[int, int] = {}
        for row in rows[::-1] if backwards else rows:
            time_s = int(times_s[row])
            alone = (times_s[rows] == time_s).sum() == 1
            second[row] = time_s < max(seen, default=time_s) if alone else seen.get(time_s, 0) % 2
            seen[time_s] = seen.get(time_s, 0) + 1
        around = times_s[max(rows[0] - 1, 0) : rows[-1] + 2]
        if len(rows) == 2 * len(seen) and np.ptp(around) > 6 * HOUR_S:
            unordered.append(times_s[rows[0]])
    return second, np.array(unordered, dtype=np.int64)


def _small_hours_of_a_change(times_s: Ints, late_too: bool) -> Ints:
    """Keep the times at which some country might change its clocks: early on a Sunday in spring or autumn."""
    months = times_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    hours, sunday = times_s % DAY_S // HOUR_S, times_s // DAY_S % 7 == 3
    return np.asarray(times_s[sunday & np.isin(months, (3, 4, 9, 10, 11)) & ((hours <= 3) | late_too & (hours == 23))])


def _judged(wall: Wall, starts_s: Ints, kept: Flags, unordered_s: Ints, late_too: bool = False) -> Placed:
    """Look for an hour too many or too few where clocks change."""
    rows = np.flatnonzero(kept & wall.filled)
    rows = rows[np.argsort(starts_s[rows], kind="stable")]
    steps_s, lengths_s = np.diff(starts_s[rows]), wall.minutes[rows[:-1]] * 60
    repeated = wall.times_s[rows[1:][steps_s == 0]]
    # Overlapping downloads repeat more than an hour.
    days, counts = np.unique(repeated // DAY_S, return_counts=True)
    repeated = repeated[np.isin(repeated // DAY_S, days[counts * wall.minutes.min() <= 60])]
    before = rows[:-1][steps_s - lengths_s == HOUR_S]
    lacking = wall.times_s[before] + (0 if wall.ending else wall.minutes[before] * 60)
    return Placed(
        starts_s,
        kept,
        wall.times_s[~kept & wall.filled],
        _small_hours_of_a_change(repeated, False),
        _small_hours_of_a_change(lacking, late_too),
        unordered_s,
    )


def _clock_starts(wall: Wall, zone: str, shift_first: bool) -> tuple[Ints, Flags, Ints]:
    """Read times as the clock shows them. An ending stamp is moved to the start before or after that."""
    shift_s = wall.minutes * 60 * wall.ending
    times_s = wall.times_s - shift_s * shift_first
    stated = wall.offset_minutes != NONE
    found = passes(times_s, zone)
    second, unordered_s = _second_passes(wall, times_s, np.flatnonzero((found.first_s != found.last_s) & ~stated))
    starts_s = np.where(second, found.last_s, found.first_s) - shift_s * (not shift_first)
    starts_s = np.where(stated, wall.times_s - shift_s - wall.offset_minutes * 60, starts_s)
    return starts_s, stated | ~found.skipped, unordered_s


def _by_period(wall: Wall, zone: str) -> Placed:
    """Read numbered periods. On the day of a change they either count on from midnight, or follow the clock."""
    midnights_s = wall.days * DAY_S
    elapsed_s = wall.times_s - midnights_s
    day_starts_s = passes(midnights_s, zone).first_s
    lengths_s = passes(midnights_s + DAY_S, zone).first_s - day_starts_s
    starts_s, kept, unordered_s = day_starts_s + elapsed_s, elapsed_s < lengths_s, np.zeros(0, dtype=np.int64)
    changing = np.flatnonzero(lengths_s != DAY_S)
    if len(changing):
        clock_starts_s, shown, unordered_s = _clock_starts(wall, zone, True)
    for day in distinct(wall.days[changing]):
        rows = changing[wall.days[changing] == day]
        used = rows[wall.filled[rows]]
        if lengths_s[rows[0]] < DAY_S:
            follows_clock = not kept[used].all() or (wall.by_hour and shown[used].all())
        else:
            repeats = 0 < (len(used) - len(distinct(elapsed_s[used]))) * wall.minutes[0] <= 60
            follows_clock = (wall.by_hour or repeats) and bool((elapsed_s[used] < DAY_S).all())
        if follows_clock:
            starts_s[rows], kept[rows] = clock_starts_s[rows], shown[rows] & (elapsed_s[rows] < DAY_S)
    return _judged(wall, starts_s, kept, unordered_s, late_too=not len(changing))


def place(wall: Wall, zone: str) -> Placed:
    """Put stamps on UTC. An hour that ends at a change may be named by either clock: take the one that fits."""
    if len(wall.days) and (wall.offset_minutes == NONE).any():
        return _by_period(wall, zone)
    placed = _judged(wall, *_clock_starts(wall, zone, True))
    if wall.ending and placed.misfits:
        return min(placed, _judged(wall, *_clock_starts(wall, zone, False)), key=lambda way: way.misfits)
    return placed


def when(times_s: Ints) -> str:
    """Name the first of some times, and count the rest."""
    first = str(np.datetime64(int(times_s.min()), "s"))[:16].replace("T", " ")
    return first if len(times_s) == 1 else f"{first} and {len(times_s) - 1:,} more"


class ClockWarning(str):
    """A warning that a file and its zone disagree about summer time, which in winter does no harm."""

    zone: str
    placed: Placed

    def bears_on(self, instants: pd.DatetimeIndex) -> bool:
        """Whether either clock might be on summer time at any of these instants."""
        local = instants.tz_convert(zone_of(self.zone))
        on, back = (
            pd.to_datetime(np.concatenate(times_s), unit="s").month
            for times_s in ([self.placed.impossible_s, self.placed.lacking_s], [self.placed.repeated_s])
        )
        year = pd.DatetimeIndex([f"{local[0].year}-01-15", f"{local[0].year}-07-15"], tz=local.tz)
        january, july = (time.utcoffset() or timedelta() for time in year)
        north = july > january if july != january else bool((on < 7).any() or (back > 7).any())
        day = 100 * local.month + local.day
        return not bool(((day >= 1108) | (day <= 307) if north else (day >= 408) & (day <= 831)).all())


def zone_warnings(placed: Placed, name: str, zone: str) -> list[str]:
    """Say where the data contradict the zone."""
    faults = [
        f"{fault} ({when(times_s)})"
        for fault, times_s in (
            ("has values, left out here, at times that this clock does not have", placed.impossible_s),
            ("repeats an hour that this clock does not", placed.repeated_s),
            ("lacks an hour where clocks may change", placed.lacking_s),
        )
        if len(times_s)
    ]
    warnings: list[str] = []
    if faults:
        remedy = "Check `timezone`."
        if len(faults) == 1 and len(placed.lacking_s):
            remedy += " If it is right, an hour near then was left out, such as the repeated one: a short gap."
        warnings.append(warning := ClockWarning(f"{name} is read in {zone}, but {' and '.join(faults)}. {remedy}"))
        warning.zone, warning.placed = zone, placed
    if len(placed.unordered_s):
        warnings.append(
            f"{name} is not in time order, so the two passes through a repeated hour ({when(placed.unordered_s)}) "
            "may be swapped."
        )
    return warnings
