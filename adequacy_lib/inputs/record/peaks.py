"""Each season's reference peak, and demand normalised by it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.quality import upward_spikes
from adequacy_lib.inputs.record.weather import Weather

# A spike that moves the scale by less is only warned of.
SCALE_TOLERANCE = 0.03

Choice = Mapping[int, float] | float | str | None
"""What `demand.reference_peak_mw` may be."""


def reference_peaks_mw(choice: Choice, hours: pd.DataFrame) -> dict[int, float]:
    """Return each season's reference peak in MW, from the `season`, `date` and `read_mw` of its hours.

    `estimate` is the median daily peak times one constant, which makes the median of highest hour / reference peak 1.
    `trend` is the least-squares line through those estimates. With no choice, it is the median of the highest hours.
    """
    daily_mw = hours.groupby(["season", "date"])["read_mw"].max().groupby("season")
    highest_mw = daily_mw.max()
    years = highest_mw.index
    if isinstance(choice, Mapping):
        if missing := [str(year) for year in years if year not in choice]:
            raise InputError(
                f"demand.reference_peak_mw has no value for {', '.join(missing)}. Add it, or use estimate."
            )
        peaks_mw = pd.Series(choice).loc[years]
    elif isinstance(choice, str):
        peaks_mw = daily_mw.median() * (highest_mw / daily_mw.median()).median()
        if choice == "trend" and len(years) > 2:
            peaks_mw = pd.Series(np.polyval(np.polyfit(years, peaks_mw, 1), years), years)
    else:
        peaks_mw = pd.Series(choice or highest_mw.median(), years)
    return {int(year): float(mw) for year, mw in zip(years, peaks_mw, strict=True)}


def weather_peaks_mw(weather: Weather, studied: pd.DataFrame) -> dict[int, float]:
    """Return each recorded season's fitted level times one constant, in MW.

    The constant makes the median, over the seasons `studied`, of highest hour / reference peak 1.
    """
    if weather.response is None:
        raise InputError(f"demand.reference_peak_mw: weather: {weather.fault}.")
    levels_mw = weather.response.levels_mw
    if missing := set(weather.starts) - set(levels_mw):
        raise InputError(f"season.years: {min(missing)} has only holiday weeks left, so it has no level. Leave it out.")
    levelled = studied["read_mw"] / studied.get("donor", studied["season"]).map(levels_mw)
    ratio = float(levelled.groupby(studied["season"]).max().median())
    return {year: level_mw * ratio for year, level_mw in levels_mw.items()}


def check_peaks(choice: Choice, peaks_mw: Mapping[int, float], hours: pd.DataFrame) -> list[str]:
    """Refuse given peaks that are on another scale than demand, and return warnings of any far from it."""
    warnings = []
    for year, ratio in (hours.groupby("season")["read_mw"].max() / pd.Series(peaks_mw)).items():
        if not 0.2 < ratio < 5 and choice not in (None, "estimate", "weather"):
            raise InputError(
                f"demand.reference_peak_mw: the highest hour of {year} is {ratio:.3g} times its reference peak. "
                "Give the peak in MW, and check demand.unit."
            )
        if not 0.75 < ratio < 1.25:
            warnings.append(f"demand: the highest hour of {year} is {ratio:.0%} of its reference peak.")
    return warnings


def refuse_spike_as_scale(choice: Choice, target_mw: float | None, hours: pd.DataFrame) -> None:
    """Refuse a record in which a spike, by setting a reference peak, would scale all the other hours."""
    if not (choice is None or isinstance(choice, str)):
        return
    spiked = upward_spikes(hours["read_mw"].to_numpy())
    if not spiked.any():
        return

    def scales(some: pd.DataFrame) -> "pd.Series[float]":
        peaks_mw = pd.Series(reference_peaks_mw("estimate" if choice == "weather" else choice, some))
        return (target_mw or peaks_mw.iloc[-1]) / peaks_mw

    ratio = float((scales(hours) / scales(hours[~spiked])).min())
    if ratio < 1 - SCALE_TOLERANCE:
        worst = hours[spiked].nlargest(1, "read_mw").iloc[0]
        raise InputError(
            f"demand: it has a spike to {worst['read_mw']:.10g} MW on {worst['date']:%Y-%m-%d} at "
            f"{worst['hour']:02}:00 ({spiked.sum():,} such hours in all), which would set the reference peak, and "
            f"scale every other hour to {ratio:.2g} times its due. List the file's own reading under demand.missing; "
            "or, if it is real, give demand.reference_peak_mw."
        )


def factors_without_each_season(choice: Choice, recorded: pd.DataFrame, studied: pd.DataFrame) -> "pd.Series[float]":
    """Return the factor by which every estimated reference peak moves, with each season left out of their median.

    That median is of each season's highest hour over its level: over the seasons `studied` for `weather`, and
    otherwise over those `recorded`.
    """
    daily_mw = recorded.groupby(["season", "date"])["read_mw"].max().groupby("season")
    if choice == "weather":
        ratios = studied.groupby("season")["normalised"].max()
    else:
        ratios = daily_mw.max() / (daily_mw.median() if choice else 1)
    return pd.Series({season: ratios.drop(season).median() / ratios.median() for season in ratios.index})
