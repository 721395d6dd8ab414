"""Temperatures that read without a fault, and are unlikely to be the weather that demand met."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib.inputs.reading import Reading
from adequacy_lib.inputs.record.quality import runs
from adequacy_lib.inputs.record.temperature import KEY
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.scenario.keys.fleet import CURVES, FleetKeys
from adequacy_lib.model.fleet import Floats

# Daily means in °C that few inhabited places reach: the hottest; a month's range; and its range if it is also hot.
HOTTEST_DAY_C, WIDEST_MONTH_C, WIDEST_HOT_MONTH_C, HOT_C = 44, 42, 30, 28
# Nobody heats above this, so demand that falls as it gets warmer shows another unit.
HEATING_ENDS_C = 22
ZEROS_C = (0.0, -32 / 1.8)
ZERO_JUMP_C, ZERO_DAYS, STUCK_DAYS = 10, 3, 7
# With the right years' temperatures, real records give a third or more; with other years', seldom a fifth.
LEAST_EXPLAINED = 0.2
POOR_FIT = 0.04
# The share of the hours under which a curve is hardly reached.
SELDOM = 0.01


def not_celsius(weather: Weather, studied: "pd.Series[pd.Timestamp]") -> list[str]:
    """Look for Fahrenheit that is cold enough to pass for Celsius, where the file states no unit."""
    means = weather.days.set_index("date")["temperature"]
    means = means.where(means.index.isin(studied) & (means != 0))  # zeros have a check of their own
    highest, lowest = means.rolling(30, min_periods=1).max(), means.rolling(30, min_periods=1).min()
    too_wide = (highest - lowest > WIDEST_MONTH_C) | ((highest - lowest > WIDEST_HOT_MONTH_C) & (highest > HOT_C))
    heats_when_hot = False
    if response := weather.response:
        middle, warm = response.days["effective"].quantile([0.5, 0.9])
        falls = response(warm) < response(middle) and response.explained > LEAST_EXPLAINED
        heats_when_hot = bool(falls and (middle + warm) / 2 > HEATING_ENDS_C)
    if means.max() > HOTTEST_DAY_C or too_wide.any():
        sign = f"daily means from {means.min():.0f} to {means.max():.0f}"
    elif heats_when_hot:
        sign = f"days above {HEATING_ENDS_C} on which demand falls as it gets warmer"
    else:
        return []
    return [
        f"The temperature is read as Celsius, but {sign} look more like Fahrenheit, or tenths of a degree. "
        f"Give {KEY}.unit as fahrenheit, tenths or celsius."
    ]


def filled_in(reading: Reading, studied: "pd.Series[pd.Timestamp]") -> list[str]:
    """Look for zeros that stand for missing readings, and for a value that sticks, on the days studied."""
    series = reading.records[None]["value"].dropna().tz_localize(None)
    values, times = series.to_numpy(), pd.DatetimeIndex(series.index)
    matters = times.normalize().isin(studied)
    if matters.sum() < 2:
        return []
    step = times.to_series().diff().median()
    # Whole degrees repeat far more often than tenths do.
    coarse = np.diff(np.unique(values.round(3))).min(initial=np.inf) > 0.45
    day = pd.Timedelta(days=2 if coarse else 1)
    for zero_c in ZEROS_C:
        start = _first_false_zero(values, zero_c, matters, step, ZERO_DAYS * day)
        if start is not None:
            count = (np.isclose(values, zero_c) & matters).sum()
            return [
                f"The temperature is exactly zero on {times[start]:%Y-%m-%d}, and in {count:,} "
                f"readings studied in all, as if 0 stood for a missing one. If so, give {KEY}.missing: [0]."
            ]
    for start, stop in runs(np.diff(values) == 0):
        if matters[start:stop].any() and (stop + 1 - start) * step >= STUCK_DAYS * day:
            return [
                f"The temperature does not change from {times[start]:%Y-%m-%d} to {times[stop]:%Y-%m-%d}, as if a gap "
                "had been filled with one value. Mend the file, or give another station's."
            ]
    return []


def _first_false_zero(
    values: Floats, zero_c: float, matters: NDArray[np.bool_], step: pd.Timedelta, too_long: pd.Timedelta
) -> int | None:
    """Return the start of the first run of zeros that matters and is too common, too sudden or too long."""
    is_zero = np.isclose(values, zero_c)
    commonest_other = pd.Series(values[matters & ~is_zero]).value_counts().max()
    too_many = (is_zero & matters).sum() > 3 * max(commonest_other, 2)
    for start, stop in runs(is_zero):
        beside = _beside(values, start, stop) - zero_c
        jumps = (beside > ZERO_JUMP_C).all() or (beside < -ZERO_JUMP_C).all()
        lasts = (stop - start) * step >= too_long and (np.abs(beside) > 1).any()  # a thaw may hover there
        if matters[start:stop].any() and (too_many or jumps or lasts):
            return start
    return None


def _beside(values: Floats, start: int, stop: int) -> Floats:
    return values[[k for k in (start - 1, stop) if 0 <= k < len(values)]]


def poor_fit(weather: Weather, corrects_demand: bool) -> list[str]:
    """Say so if demand does not follow the temperature; or follows it too loosely to be corrected by it."""
    if (response := weather.response) is None:
        return []
    if response.explained < LEAST_EXPLAINED:
        return [
            f"Demand does not follow the temperature, which explains {response.explained:.0%} of how the daily peak "
            f"varies beyond the calendar. Check that {KEY} is of the same place and the same years, with its dates "
            "read right."
        ]
    if corrects_demand and response.residual_sd > POOR_FIT:
        return [
            f"Temperature explains demand poorly: the fit leaves a residual s.d. of {response.residual_sd:.1%} in "
            "the daily peak, so growth and weather are not cleanly told apart. Average places where the demand is."
        ]
    return []


def curves_not_reached(fleet: FleetKeys, degrees_c: Floats) -> list[str]:
    """Warn of each curve that changes only beyond nearly all the temperatures, in whole degrees, that it meets."""
    found = []
    for key in CURVES:
        for technology, points in getattr(fleet, key).items():
            slopes = [(cold, warm) for cold, warm in pairwise(sorted(points)) if points[cold] != points[warm]]
            if not slopes:
                continue
            first_c, last_c = slopes[0][0], slopes[-1][1]
            if min((degrees_c > first_c).mean(), (degrees_c < last_c).mean()) < SELDOM:
                found.append(
                    f"fleet.{key}: the curve of {technology} changes from {first_c:g} to {last_c:g} °C, beyond nearly "
                    f"all the temperatures, which run from {degrees_c.min():g} to {degrees_c.max():g} °C. If the curve "
                    "is for a day's extreme and they are its mean, give hourly temperatures, or that extreme."
                )
    return found
