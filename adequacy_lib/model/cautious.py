"""The cautious interval: Gaffke's bound for a mean of seasons, allowing for a bad one that has not been seen.

Weight the recorded seasons and one more at random. For the upper limit the extra season is the unseen one, and for
the lower it has no risk. Everything here works on `weekly[s, w]`, the risk in week w of season s. `recorded` is how
many of the seasons were recorded, where others were modelled from them.

Sources: docs/method.md, "The cautious interval", which credits the bound to Learned-Miller and Thomas
(arXiv:1905.06208). C is `chance_positive` throughout, and a = (1 - level) / 2.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits

FEWEST_SEASONS = 3
# These were chosen by trial, partly on the records that docs/validation.md measures. They are no theorem.
LEAST_MULTIPLIER, MULTIPLIER_SEASONS, UNSEEN_WEEKS = 3, 42, 2

Weekly = Callable[[float], Floats]
"""From firm capacity added, in MW, to the weekly risks."""


def chance_positive(values: Floats) -> float:
    """Return C(z) = P(sum of g_i z_i > 0) for independent unit exponentials g, exactly.

    With p the positive entries and q the sizes of the negative ones, f(0, j) = 0, f(i, 0) = 1, and
    f(i, j) = (p_i f(i, j-1) + q_j f(i-1, j)) / (p_i + q_j).

    C is f at the last i and j. Scaled to add up to 1, the g are uniform random weights, so C(z) is also the chance that
    a mean of z = `values` with such weights is above 0. Source: docs/method.md, "The cautious interval".
    """
    negatives = (-values[values < 0]).tolist()
    f = [0.0] * (len(negatives) + 1)
    for p in values[values > 0].tolist():
        f[0] = 1.0
        for j, q in enumerate(negatives, 1):
            f[j] = (p * f[j - 1] + q * f[j]) / (p + q)
    return f[-1]


def multiplier(recorded: int) -> float:
    """Return m = max(3, 42 / r) for r recorded seasons: the shorter the record, the more it may have missed."""
    return max(LEAST_MULTIPLIER, MULTIPLIER_SEASONS / recorded)


def with_unseen(weekly: Floats, recorded: int | None = None) -> Floats:
    """Return the seasons' totals S, then the unseen season U = max(max S, `multiplier` x the two highest weeks' sum).

    Both are in the unit of `weekly`, and a negative week counts as 0 in U. Source: docs/method.md, "The cautious
    interval".
    """
    totals = weekly.sum(axis=1)
    highest = np.sort(weekly.clip(0), axis=None)[-UNSEEN_WEEKS:]
    seasons = min(len(weekly), recorded or len(weekly))
    return np.append(totals, max(totals.max(), multiplier(seasons) * highest.sum()))


def _lower_within(weekly: Floats, limit: float, tail: float) -> bool:
    return not weekly.any() or chance_positive(limit - np.append(weekly.sum(axis=1), 0)) >= tail


def _upper_within(weekly: Floats, limit: float, tail: float, recorded: int | None) -> bool:
    return chance_positive(with_unseen(weekly, recorded) - limit) <= tail


class Search(NamedTuple):
    """Where to look for a limit, and how closely."""

    low: float
    high: float
    tolerance: float


def least(holds: Callable[[float], bool], search: Search) -> float:
    """Return the least value at which `holds` turns true. It is infinite where that is not inside the search."""
    low, high, tolerance = search
    if holds(low):
        return -math.inf
    if not holds(high):
        return math.inf
    while high - low > max(tolerance, 4 * math.ulp(high)):
        middle = (low + high) / 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high


def found(roots: Limits) -> Limits:
    """Return limits with NaN for any that its search did not bracket."""
    lower, upper = (root if math.isfinite(root) else math.nan for root in roots)
    return lower, upper


def index_limits(weekly: Floats, level: float, recorded: int | None = None) -> Limits:
    """Return the cautious limits on the mean risk a season, in the unit of `weekly`.

        lower: the t with C(t - (S, 0)) = a,    upper: the t with C((S, U) - t) = a

    C is `chance_positive`, S the seasons' totals, U the unseen season of `with_unseen`, and a = (1 - `level`) / 2. Both
    lie from 0 to U, which brackets them. Source: docs/method.md, "The cautious interval".
    """
    if not weekly.any():
        return 0.0, 0.0
    tail = (1 - level) / 2
    most = float(with_unseen(weekly, recorded)[-1])
    search = Search(0.0, most, max(most * 1e-11, 1e-300))
    lower = least(lambda t: _lower_within(weekly, t, tail), search)
    upper = least(lambda t: _upper_within(weekly, t, tail, recorded), search)
    return found((lower, upper))


def change_limits(weekly: Floats, level: float, recorded: int | None = None) -> Limits:
    """Return the cautious limits on a mean change a season, from the change D in each week's risk, in its unit.

        upper: the u with C(A(D) - u) = a,    lower: minus that of -D

    C is `chance_positive`, A is `with_unseen`, and a = (1 - `level`) / 2. Source: docs/sensitivities.md, "Changes".
    """
    if not weekly.any():
        return 0.0, 0.0

    def upper(change: Floats) -> float:
        reach = 2 * float(np.abs(with_unseen(change, recorded)).max())
        search = Search(-reach, reach, max(reach * 1e-11, 1e-300))
        return least(lambda u: _upper_within(change, u, (1 - level) / 2, recorded), search) if reach else 0.0

    return -upper(-weekly), upper(weekly)


def worth_roots(with_it: Floats, without: Weekly, level: float, search: Search, recorded: int | None = None) -> Limits:
    """Return the cautious limits on a worth, in MW. One that lies outside the search is infinite.

        lower: the least v with C(A(G(v))) >= a,    upper: the least v with C(A(-G(v))) <= a

    G(v) = `with_it` - `without`(v) is the weekly risk with the resource, less that with v MW of firm capacity in its
    place. C is `chance_positive`, A is `with_unseen`, and a = (1 - `level`) / 2. Source: docs/method.md, "The cautious
    interval".
    """
    tail = (1 - level) / 2
    return (
        least(lambda v: chance_positive(with_unseen(with_it - without(v), recorded)) >= tail, search),
        least(lambda v: chance_positive(with_unseen(without(v) - with_it, recorded)) <= tail, search),
    )


def worth_limits(
    with_it: Floats, without: Weekly, most_mw: float, level: float, tolerance_mw: float, recorded: int | None = None
) -> Limits:
    """Return limits on the firm MW that give the same risk as a resource. It is worth from 0 to `most_mw`.

    They are `worth_roots`, found to `tolerance_mw` and held within that range.
    """
    roots_mw = worth_roots(with_it, without, level, Search(0.0, most_mw, tolerance_mw), recorded)
    lower, upper = np.clip(roots_mw, 0.0, most_mw).tolist()
    return lower, upper


def firm_roots(weekly: Weekly, limit: float, level: float, search: Search, recorded: int | None = None) -> Limits:
    """Return the least firm MW that bring the index's lower and upper limits within `limit`; infinite outside.

    The index's limits are those of `index_limits` on `weekly`(v), with v MW of firm capacity added. `limit` is in the
    unit of `weekly`, a season. Source: docs/method.md, "The cautious interval".
    """
    tail = (1 - level) / 2
    return (
        least(lambda v: _lower_within(weekly(v), limit, tail), search),
        least(lambda v: _upper_within(weekly(v), limit, tail, recorded), search),
    )


def firm_limits(
    weekly: Weekly, limit: float, reach_mw: float, level: float, tolerance_mw: float, recorded: int | None = None
) -> Limits:
    """Return `firm_roots`, in MW, to `tolerance_mw`. One that is not within `reach_mw` either way is NaN."""
    return found(firm_roots(weekly, limit, level, Search(-reach_mw, reach_mw, tolerance_mw), recorded))


def remark(lower: float, upper: float, most_mw: float = math.inf) -> str:
    """Say why a limit is missing, or that it stands at the most that its quantity can be."""
    if math.isnan(upper):
        return "no upper limit: no firm capacity that was tried brings the index's upper limit within the standard"
    if math.isnan(lower):
        return "no lower limit: the standard allows a shortfall for most of the season"
    return "the upper limit is held at the most that it can give" if upper >= most_mw else ""
