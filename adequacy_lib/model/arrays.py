"""Arrays as programs hand them over: with masks, fill values and pandas indexes that must not be ignored."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.fleet import Floats, Ints

MONTH_HOURS = 28 * 24
# Seasons differ in length by a leap day and a clock change.
SLACK_HOURS = 25


def hourly(demand_mw: Any, load_factor: Any) -> tuple[Floats, Floats, pd.DatetimeIndex | None]:
    """Return demand in MW and load factor, with one checked value an hour, and their times if an index gives them."""
    given = {"demand_mw": demand_mw}
    if load_factor is not None:
        given["load_factor"] = load_factor
    given, times = _aligned(given)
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


def _aligned(given: dict[str, Any]) -> tuple[dict[str, Any], pd.DatetimeIndex | None]:
    """Return the values with any that have a time index put in order, on the same hours; and those hours."""
    series = _series_among(given)
    timed = {name: one for name, one in series.items() if isinstance(one.index, pd.DatetimeIndex) and len(one) > 1}
    if not timed:
        _check_same_order([one.index for one in series.values()])
        return given, None
    index = next(iter(timed.values())).index
    for name, values in given.items():
        if name not in timed and np.shape(values) == index.shape:  # it goes with the Series beside it, row for row
            timed[name] = pd.Series(_unmasked(values), index)
    by_hour = {name: _by_hour(name, values) for name, values in timed.items()}
    return given | by_hour, _shared_hours(by_hour)


def _series_among(given: dict[str, Any]) -> dict[str, "pd.Series[float]"]:
    """Return the values that have an index, as Series. Periods become the times at which they start."""
    found = {}
    for name, values in given.items():
        if hasattr(values, "coords") and values.ndim == 1:  # xarray
            values = values.to_series()
        if isinstance(values, pd.Series):
            found[name] = values.to_timestamp() if isinstance(values.index, pd.PeriodIndex) else values
    return found


def _check_same_order(indexes: list[Any]) -> None:
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]) and set(indexes[0]) == set(indexes[1]):
        raise InputError("demand_mw and load_factor have one index in two orders. Sort both, or pass .to_numpy().")


def _shared_hours(series: dict[str, Any]) -> pd.DatetimeIndex:
    """Return the hours of demand and of load factor, which must be the same."""
    first, *others = (series[name].index for name in ("demand_mw", "load_factor") if name in series)
    for other in others:
        if (first.tz is None) != (other.tz is None) or len(first) != len(other) or (first != other).any():
            spans = " and ".join(f"{times[0]} to {times[-1]} ({len(times):,} hours)" for times in (first, other))
            raise InputError(f"demand_mw and load_factor cover {spans}. Give the same hours, in a zone or in none.")
    return pd.DatetimeIndex(first)


def _seconds(times: "pd.Index[Any]") -> NDArray[np.int64]:
    return times.to_numpy("datetime64[s]").astype(np.int64)


def _by_hour(name: str, values: "pd.Series[float]") -> "pd.Series[float]":
    """Sort a Series by time, and average steps under an hour."""
    if values.index.isna().any():
        raise InputError(f"The index of {name} has a missing time. Drop or mend that row.")
    values = _in_order(values)
    seconds = _seconds(values.index)
    step_s = int(np.median(np.diff(seconds)))
    if step_s == 3600:
        return values
    if step_s <= 0 or 3600 % step_s:
        raise InputError(f"{name} has a step of {step_s / 60:g} minutes. Give one value an hour, each time once.")
    parts = 3600 // step_s
    if len(values) % parts or (np.diff(seconds.reshape(-1, parts)) != step_s).any():
        raise InputError(f"{name} has a step of {step_s / 60:g} minutes, with some missing. Fill the gaps.")
    raw = values.to_numpy(float, na_value=np.nan)
    usable = np.where(np.abs(raw) < limits.FILL_VALUE, raw, np.nan)
    return pd.Series(usable.reshape(-1, parts).mean(axis=1), values.index[::parts])


def _in_order(values: "pd.Series[float]") -> "pd.Series[float]":
    times = values.index
    if times.is_monotonic_increasing:
        return values
    # A clock that goes back repeats its times, which must then stay in their own order.
    furthest_back_s = -np.diff(_seconds(times)).min()
    if times.has_duplicates and furthest_back_s <= 3600:
        return values
    return values.sort_index(kind="stable")


def season_starts(count: int, length: float, times: pd.DatetimeIndex | None = None) -> Ints:
    """Return the position at which each season of about `length` hours starts. Only there may `times` have a gap."""
    whole = max(round(length), 1)
    starts = _even_starts(count, length, whole)
    if times is None:
        return starts
    steps_hours = np.diff(_seconds(times)) / 3600
    for position in np.flatnonzero(steps_hours != 1) + 1:
        step_hours = steps_hours[position - 1]
        after = times[int(position)]
        if _is_clock_change(step_hours, after) or _is_dropped_leap_day(step_hours, after):
            continue
        nearest = np.abs(starts - position).argmin()
        slack_hours = 2 * SLACK_HOURS if step_hours > MONTH_HOURS else 0
        if step_hours > 1 and nearest > 0 and abs(starts[nearest] - position) <= slack_hours:
            starts[nearest] = position
        elif step_hours <= MONTH_HOURS or count % whole:  # a season may be two parts of a year
            raise InputError(_broken_season(step_hours, after, whole))
    return starts


def _even_starts(count: int, length: float, whole: int) -> Ints:
    """Return where seasons start if all are alike. `whole` is their `length`, rounded to hours."""
    starts = np.arange(0, count, whole)
    if whole < MONTH_HOURS:
        return starts
    starts = starts[(starts == 0) | (count - starts > 2 * SLACK_HOURS)]
    if 1 < whole % 24 < 23 and count % 24 == 0:  # a mean length, as 8,766 h is of common and leap years
        starts = np.rint(np.arange(len(starts)) * length / 24).astype(np.intp) * 24
    return starts


def _is_clock_change(step_hours: float, after: pd.Timestamp) -> bool:
    """Whether times with no zone repeat or skip an hour early on a Sunday, in a month when clocks change."""
    early_sunday = after.weekday() == 6 and after.hour <= 4
    return step_hours in (0, 2) and after.tz is None and early_sunday and after.month in (3, 4, 9, 10, 11)


def _is_dropped_leap_day(step_hours: float, after: pd.Timestamp) -> bool:
    return step_hours == 25 and f"{after:%m-%d %H}" == "03-01 00" and after.is_leap_year


def _broken_season(step_hours: float, after: pd.Timestamp, season_hours: int) -> str:
    if step_hours > 1:
        fault = f"The index lacks {step_hours - 1:,.0f} h before {after}, inside a season of {season_hours:,} h."
    else:
        fault = f"The index repeats {after}, inside a season of {season_hours:,} h."
    return f"{fault} Fill or mend it, or give the hours_per_season that makes each gap fall between seasons."


def positions(starts: Ints, count: int) -> tuple[Ints, Ints]:
    """Return each hour's season, and the hours since that season started."""
    season = np.searchsorted(starts, np.arange(count), side="right") - 1
    return season, np.arange(count) - starts[season]
