"""Trends across the seasons, which make a record stand for no one year's system."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# How unlikely a slope must be by chance, and how many seasons' worth of weight the usual scatter gets.
SIGNIFICANCE, PRIOR_SEASONS = 0.02, 3
FULL_SEASON_HOURS = 13 * 168


@dataclass(frozen=True)
class Trend:
    """A change of `percent` from the first season to the last, in `demand` or a `load_factor`."""

    kind: str
    percent: float
    warning: str


def change_percent(levels: "pd.Series[float]", usual_sd: float, least: float) -> float:
    """Return the change over the record along a line through log `levels`, or 0 if it is under `least` or is chance.

    The slope has a t test. A few seasons may lie on a line by luck, so their scatter is pooled with `usual_sd`.
    """
    levels = levels[levels > 0]
    if len(levels) < 2:
        return 0.0
    x, y = (values - values.mean() for values in (levels.index.to_numpy(float), np.log(levels.to_numpy())))
    slope = x @ y / (x @ x)
    if abs(slope) * np.ptp(x) < np.log1p(least):
        return 0.0
    from scipy.special import stdtr  # slow to import, and most records stop above

    freedom = len(x) - 2 + PRIOR_SEASONS
    variance = (((y - slope * x) ** 2).sum() + PRIOR_SEASONS * usual_sd**2) / freedom
    chance = 2 * stdtr(freedom, -abs(slope) * np.sqrt(x @ x / variance))
    return float(100 * np.expm1(slope * np.ptp(x))) if chance < SIGNIFICANCE else 0.0


def _shortness(seasons: "pd.Series[int]") -> float:
    """Return how many times more the weather scatters these seasons than it does those of full length."""
    return float(np.sqrt(max(FULL_SEASON_HOURS * seasons.nunique() / len(seasons), 1)))


def _moves(percent: float) -> str:
    return f"{'rises' if percent > 0 else 'falls'} by about {abs(percent):,.0f}% over the record"


def demand_trend(hours: pd.DataFrame, peaks_by_year: bool) -> list[Trend]:
    """Look for a trend in the seasons' median daily peak of `normalised` demand."""
    levels = hours.groupby(["season", "date"])["normalised"].max().groupby("season").median()
    percent = change_percent(levels, usual_sd=0.015 * _shortness(hours["season"]), least=0.03)
    if not percent:
        return []
    if peaks_by_year:
        found = f"Demand {_moves(percent)}, a trend that the reference peaks given do not correct."
    else:
        found = f"Demand {_moves(percent)}, and no reference peak corrects for that trend."
    warning = (
        f"{found} Set demand.reference_peak_mw to estimate, to trend, or "
        "to each year's underlying peak, and demand.target_peak_mw to that of the year studied."
    )
    return [Trend("demand", percent, warning)]


def load_factor_trend(name: str, load_factor: "pd.Series[float]", seasons: "pd.Series[int]") -> list[Trend]:
    """Look for a trend in the seasons' near-highest load factor, which follows capacity and hardly feels weather."""
    levels = load_factor.groupby(seasons).quantile(0.99)
    percent = change_percent(levels, usual_sd=0.05 * _shortness(seasons), least=0.2)
    if not percent:
        return []
    warning = (
        f"The load factor of {name} in its best hours {_moves(percent)}, a trend as if capacity had "
        f"{'grown' if percent > 0 else 'shrunk'}. Set variable.{name}.installed_mw to a column of the capacity at "
        "each time, or give a load factor."
    )
    return [Trend("load_factor", percent, warning)]
