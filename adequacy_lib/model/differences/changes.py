"""Cautious limits on the change from one system to another. Source: docs/sensitivities.md, "Changes"."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adequacy_lib.model import cautious, jackknife
from adequacy_lib.model.differences.pairs import Pair, on_one_record
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.result import Result
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.system import System
from adequacy_lib.model.together import Risk


def recorded_seasons(*systems: System) -> int:
    """Return the fewest seasons that any of them has on record."""
    return min(one.hours.recorded_seasons or len(np.unique(one.hours.seasons)) for one in systems)


def why_no_limits(base: System, other: System) -> str:
    """Say why a change can have no limits; or nothing, where it can."""
    if not on_one_record(base, other):
        return "no interval: the two cases have different seasons or weeks, so they do not share their weather"
    if recorded_seasons(base, other) < cautious.FEWEST_SEASONS:
        return f"no interval: the cautious one needs {cautious.FEWEST_SEASONS} recorded seasons"
    return ""


def index_limits(pair: Pair, metric: str, level: float, recorded: int) -> Limits:
    """Return the cautious limits on the change in an index, in its own unit a season."""
    return cautious.change_limits(pair.after.by_week(metric) - pair.before.by_week(metric), level, recorded)


def need_reach_mw(pair: Pair, before: Sequence[Standard], after: Sequence[Standard], level: float) -> float:
    """Return t sqrt(J + V / n) for the change in need, as in `jackknife.py`. It is infinite where that has no value."""
    pooled_mw, own_mw = (
        b - a for a, b in zip(_needs_mw(pair.before, before), _needs_mw(pair.after, after), strict=True)
    )
    lower, upper = jackknife.limits(pooled_mw, own_mw, level)
    return (upper - lower) / 2


def _needs_mw(risk: Risk, standards: Sequence[Standard]) -> tuple[Floats, Floats]:
    """Return the need with all the seasons and then with each left out; and each season's own need."""
    sample = risk.system.sample
    seasons, pooled_mw, own_mw = len(np.unique(sample.seasons)), [], []
    for standard in (one for one in standards if one.can_bind(sample.hours_per_season)):
        weekly, search = risk.against_firm(standard)
        pooled_mw.append(jackknife.pooled_firm_mw(weekly, np.full(seasons, standard.limit), search))
        own_mw.append(jackknife.own_firm_mw(weekly, seasons, standard.limit, search))
    return np.max(pooled_mw, axis=0), np.max(own_mw, axis=0)


def with_limits(change: Result, limits: Limits) -> Result:
    """Return a change with cautious limits, widened if need be to hold its estimate."""
    lower, upper = limits
    if not math.isfinite(upper - lower):
        return replace(change, note="no interval: some season cannot be brought just to the standard")
    lower, upper = min(lower, change.estimate) + 0.0, max(upper, change.estimate) + 0.0  # adding 0 clears a minus zero
    return replace(change, lower=lower, upper=upper, interval="cautious")


def scaled(weekly: Floats, mean: float) -> Floats:
    """Return weekly risks scaled so that the mean season has `mean`, which is better known than they are."""
    return weekly * (mean * len(weekly) / weekly.sum()) if weekly.any() else weekly


def with_own_limits(index: Result, weekly: Floats, *systems: System) -> Result:
    """Return an index with the cautious limits that its weeks give, on the record of some systems."""
    if fault := why_no_limits(systems[0], min(systems, key=recorded_seasons)):
        return replace(index, note=fault)
    return with_limits(index, cautious.index_limits(weekly, systems[0].settings.level, recorded_seasons(*systems)))
