"""Demand's response to temperature, fitted to the recorded days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.frames import Frame
from adequacy_lib.model.fleet import Floats

DAYS_A_TERM = 2


@dataclass(frozen=True, eq=False)
class Response:
    """log(daily peak) = log(level of the season) + weekday + time of season + f(TE), by ordinary least squares."""

    days: Frame
    """The days fitted: `season`, `date`, `day` of the season, `effective` temperature, `peak_mw` and `residual`."""
    levels_mw: dict[int, float]
    hinges_c: list[float]
    slopes: list[float]
    """The slope of f below the first hinge, and its change at each, in log demand a degree."""
    residual_sd: float
    explained: float = 1.0
    """The share of the variance left by the other terms that f(TE) accounts for: its partial R²."""

    def __call__(self, effective_c: ArrayLike) -> Floats:
        """Return f(TE), the effect of an effective temperature in °C on log demand, up to a constant."""
        return _hinged(np.asarray(effective_c, dtype=float), self.hinges_c) @ self.slopes


def _hinged(effective_c: Floats, hinges_c: list[float]) -> Floats:
    return np.stack([effective_c, *(np.maximum(effective_c - hinge, 0) for hinge in hinges_c)], axis=-1)


def fit_response(days: pd.DataFrame, whole_year: bool) -> Response:
    """Fit days that have a `season`, `date`, `day`, `effective` temperature and `peak_mw`."""
    from statsmodels.regression.linear_model import OLS  # slow to import

    seasons = pd.get_dummies(days["season"], dtype=float)
    day = days["day"].to_numpy(float)
    terms = seasons.shape[1] + 13  # six for the weekdays, four for the time of season, and three for f
    if len(days) < DAYS_A_TERM * terms:
        raise InputError(
            f"{len(days)} days outside the holiday are too few to fit {terms} terms. Lengthen the season, or add years"
        )
    if (days["peak_mw"] <= 0).any():
        raise InputError("a day's highest demand is not above zero, so it has no logarithm. Use gross demand")
    hinges_c = np.quantile(days["effective"], [1 / 3, 2 / 3]).tolist()
    harmonics = [wave(2 * np.pi * k * day / 365.25) for k in (1, 2) for wave in (np.sin, np.cos)]
    shape = harmonics if whole_year else [(day / max(day.max(), 1)) ** power for power in range(1, 5)]
    weekdays = pd.get_dummies(days["date"].dt.day_of_week, drop_first=True, dtype=float)
    design = np.column_stack([seasons, weekdays, *shape, _hinged(days["effective"].to_numpy(), hinges_c)])
    if np.linalg.matrix_rank(design) < np.linalg.matrix_rank(design[:, :-3]) + 3:
        raise InputError("the temperature hardly varies, so its effect cannot be fitted. Check weather.temperature")
    log_peak = np.log(days["peak_mw"].to_numpy())
    fit, calendar_alone = OLS(log_peak, design).fit(), OLS(log_peak, design[:, :-3]).fit()
    explained = max(1 - fit.ssr / calendar_alone.ssr, 0.0) if calendar_alone.ssr > 1e-12 else 0.0
    levels_mw = dict(zip(map(int, seasons.columns), np.exp(fit.params).tolist(), strict=False))
    fitted = days.assign(residual=fit.resid).reset_index(drop=True)
    return Response(fitted, levels_mw, hinges_c, fit.params[-3:].tolist(), float(np.sqrt(fit.scale)), float(explained))
