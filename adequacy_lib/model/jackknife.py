"""Limits on a difference between two firm capacities, from how it varies between the seasons.

    estimate +- t sqrt(J + V / n)

J is the jackknife variance of the difference, leaving out one of the n seasons at a time, and V the sample variance of
the seasons' own differences. t is Student's upper point on n - 1 degrees of freedom. J alone misses a kind of season
that carries no risk on this record, and V sees it. Source: docs/method.md, "The cautious interval".
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.cautious import Search
from adequacy_lib.model.estimators.curve import EQUAL
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits

Weekly = Callable[[float | Floats], Floats]
"""From firm MW added, to all the seasons or to each, to the risk in each week (column) of each season (row)."""


def _least_each(within: Callable[[Floats], NDArray[np.bool_]], count: int, search: Search) -> Floats:
    """Bisect `count` searches at once. One that holds at the low end gives that, and one that never holds is NaN."""
    low, high = np.full(count, search.low), np.full(count, search.high)
    at_once, ever = within(low), within(high)
    for _ in range(math.ceil(math.log2((search.high - search.low) / search.tolerance))):
        middle = (low + high) / 2
        holds = within(middle)
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return np.select([at_once, ever], [search.low, high], np.nan)


def own_firm_mw(weekly: Weekly, seasons: int, goal: float, search: Search) -> Floats:
    """Return the least firm MW that bring each season alone within `goal`; NaN where the search does not bracket it."""
    firm_mw = _least_each(lambda each_mw: weekly(each_mw).sum(axis=1) <= goal * EQUAL, seasons, search)
    return np.where(firm_mw > search.low, firm_mw, np.nan)


def pooled_firm_mw(weekly: Weekly, goals: Floats, search: Search) -> Floats:
    """Return the least firm MW in the search that bring the seasons' mean risk within the mean of their `goals`.

    The first is for all the seasons, and each after it for all but one.
    """
    kept = np.vstack([np.ones(len(goals)), 1 - np.eye(len(goals))])

    @cache  # the searches share their first steps
    def totals(firm_mw: float) -> Floats:
        return np.asarray(weekly(firm_mw).sum(axis=1))

    def within(firms_mw: Floats) -> NDArray[np.bool_]:
        risks = (kept * np.array([totals(mw) for mw in firms_mw.tolist()])).sum(axis=1)
        return np.asarray(risks <= kept @ goals * EQUAL)

    return _least_each(within, len(kept), search)


@cache
def student(degrees: int, level: float) -> float:
    """Return the t with P(|T| < t) = `level`, for Student's T. Importing SciPy for this would add 4% to a whole run.

    With T = sqrt(`degrees`) tan(x), the density of x is in proportion to cos(x)^(`degrees` - 1).
    """
    edges = np.linspace(0, math.pi / 2, 100_001)
    chances = np.append(0, np.cumsum(np.cos((edges[:-1] + edges[1:]) / 2) ** (degrees - 1)))
    return math.sqrt(degrees) * math.tan(np.interp(level * chances[-1], chances, edges))


def limits(pooled_mw: Floats, own_mw: Floats, level: float) -> Limits:
    """Return the module's limits, in MW, from a difference of `pooled_firm_mw` and one of `own_firm_mw`.

    J = (n - 1) / n x the sum of squares of the n values with a season left out, about their mean. The limits are
    infinite where some season has no value.
    """
    estimate_mw, left_out_mw, n = float(pooled_mw[0]), pooled_mw[1:], len(own_mw)
    variance = (n - 1) * left_out_mw.var() + own_mw.var(ddof=1) / n
    if not np.isfinite(variance + estimate_mw):
        return -math.inf, math.inf
    reach_mw = student(n - 1, level) * math.sqrt(variance)
    return estimate_mw - reach_mw, estimate_mw + reach_mw


def worth_limits(with_it: Weekly, without: Weekly, level: float, search: Search) -> Limits:
    """Return the limits on a resource's EFC, in MW.

    With L the record's risk with the resource, a season's own EFC is the firm MW that bring it to L without the
    resource, less those that do so with it.
    """
    totals = with_it(0.0).sum(axis=1)
    seasons, goal = len(totals), float(totals.mean())
    own_mw = own_firm_mw(without, seasons, goal, search) - own_firm_mw(with_it, seasons, goal, search)
    return limits(pooled_firm_mw(without, totals, search._replace(low=0.0)), own_mw, level)
