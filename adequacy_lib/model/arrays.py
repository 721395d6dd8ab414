"""Arrays as programs hand them over: with masks, fill values and pandas indexes that must not be ignored."""

from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.fleet import Floats, Ints

MONTH_HOURS = 28 * 24
# Seasons differ in length by a leap day and a clock change.
SLACK_HOURS = 25


def hourly(demand_mw: Any, load_factor: Any) -> tuple[Floats, Floats, pd.DatetimeIndex | None]:
    """Return demand and load factor with one checked value an hour, and the hours' times if an index gives them."""
    given = {"demand_mw": demand_mw} | ({} if load_factor is None else {"load_factor": load_factor})
    times = _align(given)
    demand = _unmasked(given["demand_mw"])
    factor = np.zeros_like(demand) if load_factor is None else _unmasked(given["load_factor"])
    if demand.ndim != 1 or not demand.size or factor.shape != demand.shape:
        raise InputError(
            f"demand_mw has shape {demand.shape} and load_factor {factor.shape}. Give one value an hour in each."
        )
    for name, bad, remedy in [
        ("demand_mw", ~(np.abs(demand) < limits.FILL_VALUE), "It is missing, masked or a fill value: fill the gaps."),
        ("load_factor", ~((factor >= 0) & (factor <= 1)), "Give output over installed capacity, from 0 to 1."),
    ]:
        if bad.any():
            where = f"position {bad.argmax()}" if times is None else times[int(bad.argmax())]
            raise InputError(f"{name} has an unusable value at {where}. {remedy}")
    return demand, factor, times


def _unmasked(values: Any) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    return np.asarray(values, dtype=float)


def _align(given: dict[str, Any]) -> pd.DatetimeIndex | None:
    """Put Series with a time index in order, on the same hours, and return those."""
    series = {name: v.to_series() if hasattr(v, "coords") and v.ndim == 1 else v for name, v in given.items()}  # xarray
    series = {name: v for name, v in series.items() if isinstance(v, pd.Series)}
    series |= {name: v.to_timestamp() for name, v in series.items() if isinstance(v.index, pd.PeriodIndex)}
    timed = {name: v for name, v in series.items() if isinstance(v.index, pd.DatetimeIndex) and len(v) > 1}
    if not timed:
        indexes = [v.index for v in series.values()]
        if len(indexes) == 2 and not indexes[0].equals(indexes[1]) and set(indexes[0]) == set(indexes[1]):
            raise InputError("demand_mw and load_factor have one index in two orders. Sort both, or pass .to_numpy().")
        return None
    index = next(iter(timed.values())).index
    # A plain array goes with the Series beside it, row for row.
    plain = {name: v for name, v in given.items() if name not in timed and np.shape(v) == index.shape}
    timed |= {name: pd.Series(_unmasked(v), index) for name, v in plain.items()}
    given |= {name: _by_hour(name, values) for name, values in timed.items()}
    first, *others = (given[name].index for name in given if name in timed)
    for other in others:
        if (first.tz is None) != (other.tz is None) or len(first) != len(other) or (first != other).any():
            spans = " and ".join(f"{times[0]} to {times[-1]} ({len(times):,} hours)" for times in (first, other))
            raise InputError(f"demand_mw and load_factor cover {spans}. Give the same hours, in a zone or in none.")
    return pd.DatetimeIndex(first)


def _by_hour(name: str, values: "pd.Series[float]") -> "pd.Series[float]":
    """Sort a Series by time, and average steps under an hour."""
    if values.index.isna().any():
        raise InputError(f"The index of {name} has a missing time. Drop or mend that row.")
    if not (times := values.index).is_monotonic_increasing:
        # A clock that goes back repeats its times, which must then stay in their own order.
        back_s = -np.diff(times.to_numpy("datetime64[s]").astype(np.int64)).min()
        values = values if times.has_duplicates and back_s <= 3600 else values.sort_index(kind="stable")
    seconds = values.index.to_numpy("datetime64[s]").astype(np.int64)
    if (step_s := int(np.median(np.diff(seconds)))) == 3600:
        return values
    if step_s <= 0 or 3600 % step_s:
        raise InputError(f"{name} has a step of {step_s / 60:g} minutes. Give one value an hour, each time once.")
    parts = 3600 // step_s
    if len(values) % parts or (np.diff(seconds.reshape(-1, parts)) != step_s).any():
        raise InputError(f"{name} has a step of {step_s / 60:g} minutes, with some missing. Fill the gaps.")
    means = np.where(np.abs(raw := values.to_numpy(float, na_value=np.nan)) < limits.FILL_VALUE, raw, np.nan)
    return pd.Series(means.reshape(-1, parts).mean(axis=1), values.index[::parts])


def season_starts(count: int, length: float, times: pd.DatetimeIndex | None = None) -> Ints:
    """Return the position at which each season of about `length` hours starts. Only there may `times` have a gap."""
    whole = max(round(length), 1)
    starts = np.arange(0, count, whole)
    if whole >= MONTH_HOURS:
        starts = starts[(starts == 0) | (count - starts > 2 * SLACK_HOURS)]
        if 1 < whole % 24 < 23 and count % 24 == 0:  # a mean length, as 8,766 h is of common and leap years
            starts = np.rint(np.arange(len(starts)) * length / 24).astype(np.intp) * 24
    if times is None:
        return starts
    steps = np.diff(times.to_numpy("datetime64[s]").astype(np.int64)) / 3600
    for position in np.flatnonzero(steps != 1) + 1:
        step, after, near = steps[position - 1], times[int(position)], np.abs(starts - position).argmin()
        changing = after.tz is None and after.weekday() == 6 and after.hour <= 4 and after.month in (3, 4, 9, 10, 11)
        if (changing and step in (0, 2)) or (step == 25 and f"{after:%m-%d %H}" == "03-01 00" and after.is_leap_year):
            continue
        if step > 1 and near and abs(starts[near] - position) <= (2 * SLACK_HOURS if step > MONTH_HOURS else 0):
            starts[near] = position
        elif step <= MONTH_HOURS or count % whole:  # a season may be two parts of a year
            fault = f"lacks {step - 1:,.0f} h before" if step > 1 else "repeats"
            raise InputError(
                f"The index {fault} {after}, inside a season of {whole:,} h. Fill or mend it, or give the "
                "hours_per_season that makes each gap fall between seasons."
            )
    return starts


def positions(starts: Ints, count: int) -> tuple[Ints, Ints]:
    """Return each hour's season, and its place there."""
    season = np.searchsorted(starts, np.arange(count), side="right") - 1
    return season, np.arange(count) - starts[season]
