"""A reliability standard: one limit or several, all of which must be met."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.result import Result, Row

NEED = "firm_to_standard"
INDICES = ("lole", "lole_days", "eeu")
ALL_SEASON = "the standard allows a shortfall all season"


@dataclass(frozen=True)
class Standard:
    """A reliability standard: an upper limit on one risk index.

    A function that takes a standard also takes a list of them, all of which must then be met.

    Parameters
    ----------
    metric : {"lole", "lole_days", "eeu"}
        The index that is limited: loss of load expectation in hours, the same in days, or expected energy unserved.
    limit : float
        The most that the index may be: in hours, days or MWh a season. It is 0 or more.

    Raises
    ------
    InputError
        If the metric is none of the three, or the limit is negative.

    See Also
    --------
    System.firm_to : The firm capacity that a system needs to meet a standard.

    Examples
    --------
    Two 100 MW units, each available 90% of the time, have an LOLP of 0.19 at a load of 150 MW. With 50 MW of firm
    capacity one unit is enough, and the LOLP falls to 0.01. So a season of that one hour needs 50 MW to bring LOLE
    within 0.05 hours.

    >>> from adequacy_lib import Fleet, Sample, Standard, System
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([150]))
    >>> print(f"{system.firm_to(Standard('lole', 0.05)).estimate:.0f} MW")
    50 MW
    """

    metric: Literal["lole", "lole_days", "eeu"]
    limit: float

    def __post_init__(self) -> None:
        if self.metric not in INDICES or not self.limit >= 0:
            raise InputError("A standard is a limit of 0 or more on lole, lole_days or eeu.")

    def can_bind(self, hours_per_season: float) -> bool:
        """Return whether any system could fail this standard.

        Parameters
        ----------
        hours_per_season : float
            The length of the season, in hours.

        Returns
        -------
        bool
            False if the limit allows a shortfall in every hour, or on every day, of the season. A finite limit on EEU
            can always be failed.
        """
        return self.limit < {"lole": hours_per_season, "lole_days": hours_per_season / 24}.get(self.metric, math.inf)


Standards = Standard | Sequence[Standard] | None
"""One limit, several, or none."""


def strictest(standards: Standards) -> tuple[Standard, ...]:
    """Return the lowest limit on each index that has one."""
    given = list(standards) if isinstance(standards, list | tuple) else [standards] * (standards is not None)
    limits = [one for one in given if isinstance(one, Standard)]
    if len(limits) < len(given):
        raise InputError('Give standard like Standard("lole", 3), or a list of those.')
    by_index = [[one for one in limits if one.metric == metric] for metric in INDICES]
    return tuple(min(some, key=lambda one: one.limit) for some in by_index if some)


def greatest_need(rows: Mapping[Standard, Sequence[Row]]) -> list[Row]:
    """Return the rows of the firm capacity that meets every limit, from each limit's own rows at one capacity.

    It is the greatest of their needs, for the estimate and for each limit of its interval. With several, each one's
    own follows, as `firm_to_standard_lole` and so on. An estimator that cannot judge one of them has no rows.
    """
    if len(rows) == 1 or not all(rows.values()):
        return [row for own in rows.values() for row in own] if len(rows) == 1 else []
    found = []
    for metric in dict.fromkeys(row.metric for own in rows.values() for row in own):
        alike = [row for own in rows.values() for row in own if row.metric == metric]
        undefined = [row for own in rows.values() for row in own if not row.result.defined]
        found.append(alike[0]._replace(result=_greatest([row.result for row in [*alike, *undefined]])))
    return found + [own[0]._replace(metric=f"{NEED}_{standard.metric}") for standard, own in rows.items()]


def _greatest(needs: Sequence[Result]) -> Result:
    """A limit that any system meets never binds. If any other need is undefined, so is the greatest."""
    needs = [need for need in needs if need.why_undefined != ALL_SEASON] or needs
    binding = max(needs, key=lambda need: need.estimate if need.defined else math.inf)
    lower, upper = np.max([(need.lower, need.upper) for need in needs], axis=0).tolist()
    return replace(binding, lower=lower, upper=upper)
