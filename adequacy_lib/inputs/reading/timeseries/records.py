"""A series that has been read: its values by instant, and what was learned on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib.inputs.reading.remarks import gathered
from adequacy_lib.inputs.reading.text.cells import Floats, Ints, commonest


@dataclass(frozen=True)
class Reading:
    """A series at its files' own resolution.

    `records` has the one key None, or a key for each weather year. Each frame has a sorted, unique UTC index of
    interval starts, and the columns `value` (NaN where missing or in conflict), `minutes`, `file` (a position in
    `files`) and `conflict`. `needs_unit` says that the file states a unit in which the values are not MW or a
    fraction, and that they were left in it. A temperature is in °C, and has no `unit` where that was assumed.
    """

    records: dict[int | None, pd.DataFrame]
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    unit: str | None = None
    needs_unit: bool = False
    typical: bool = False
    """Whether the dates belong to no one year."""
    cautions: tuple[str, ...] = ()
    """Warnings that bear on every result."""
    ignored: tuple[str, ...] = ()
    """The names of the columns that were not read."""
    clock_assumed: bool = False
    """Whether nothing gave the clock of some stamps, so that they were taken to be in UTC."""


@dataclass(frozen=True)
class Rows:
    """One table's values, in any order and perhaps with repeats."""

    starts_s: Ints
    values: Floats
    minutes: Ints
    file: int


def merge(parts: Sequence[Rows]) -> pd.DataFrame:
    """Make one row an instant. Repeats that agree merge; a value wins over a blank, and a finer step over a coarser."""
    starts, values = np.concatenate([p.starts_s for p in parts]), np.concatenate([p.values for p in parts])
    minutes = np.concatenate([part.minutes for part in parts])
    files = np.concatenate([np.full(len(part.values), part.file) for part in parts])
    conflict = np.zeros(len(starts), dtype=bool)
    if not (np.diff(starts) >= minutes[:-1] * 60).all():
        order = _without_overlaps(starts, values, minutes)
        starts, values, minutes, files = starts[order], values[order], minutes[order], files[order]
        firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
        low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        conflict = high - low > 1e-9 * np.abs(high)
        starts, minutes, files = starts[firsts], minutes[firsts], files[firsts]
        values = np.where(conflict, np.nan, values[firsts])
    index = pd.DatetimeIndex((starts * 10**6).view("datetime64[us]"), tz="UTC", name="time")
    return pd.DataFrame({"value": values, "minutes": minutes, "file": files, "conflict": conflict}, index, copy=False)


def _without_overlaps(starts: Ints, values: Floats, minutes: Ints) -> Ints:
    """Return the rows in time order, values before blanks, less those that a better row of another step covers."""
    blank = np.isnan(values)
    kept = np.zeros(len(starts), dtype=bool)
    for step in np.unique(minutes):
        kept |= _uncovered(starts, minutes, kept, ~blank & (minutes == step))
    for step in np.unique(minutes):
        kept |= _uncovered(starts, minutes, kept, blank & (minutes == step))
    rows = np.flatnonzero(kept)
    return rows[np.argsort(starts[rows], kind="stable")]


def _uncovered(starts: Ints, minutes: Ints, kept: Any, offered: Any) -> Any:
    if not kept.any() or not offered.any():
        return offered
    ends = starts + minutes * 60
    begun = np.searchsorted(np.sort(starts[kept]), ends, "left")
    return offered & (begun == np.searchsorted(np.sort(ends[kept]), starts, "right"))


def add_up(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Sum records instant by instant. A part that is missing, or of another step, makes the sum missing."""
    groups = pd.concat(frames).groupby(level=0)
    total = groups.agg({"minutes": "max", "file": "first", "conflict": "any"})
    alike = groups["minutes"].min() == total["minutes"]
    total.insert(0, "value", groups["value"].sum(min_count=len(frames)).where(alike))
    return total


def summarise(reading: Reading) -> dict[str, Any]:
    """Describe a reading, over all its weather years, in values that JSON can hold. Times are interval starts."""
    rows = pd.concat(reading.records.values())
    known = rows[rows["value"].notna()]
    summary: dict[str, Any] = {"count": len(known), "step_minutes": commonest(rows["minutes"].to_numpy())}
    if len(known):
        values = known["value"].to_numpy()
        times = {"first": known.index.min(), "last": known.index.max()}
        times["max"] = known.index[values == values.max()].min()
        summary |= {f"{name}_utc": f"{time:%Y-%m-%dT%H:%M:%SZ}" for name, time in times.items()}
        summary |= {"mean": float(values.mean()), "min": float(values.min()), "max": float(values.max())}
    else:
        summary |= dict.fromkeys(("first_utc", "last_utc", "max_utc", "mean", "min", "max"))
    return summary | {
        "conflicts": int(rows["conflict"].sum()),
        "weather_years": [year for year in reading.records if year is not None],
        "unit": reading.unit,
        "needs_unit": reading.needs_unit,
        "notes": list(reading.notes),
        "ignored": list(reading.ignored),
        "warnings": gathered([*reading.cautions, *reading.warnings]),
    }
