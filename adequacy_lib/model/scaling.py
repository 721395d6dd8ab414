"""The scaling function lambda, and the smoothed curve that it can be read from."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.errors import InputError
from adequacy_lib.model.fleet import Floats

HIGH_DEMAND = 0.9
"""The paper plots the days whose peak is above this share of the reference peak."""
LOESS_SPAN = 0.75
LOESS_MIN_POINTS = 10


@dataclass(frozen=True)
class Scaling:
    """The scaling function lambda(d), which multiplies the resource's output at a normalised demand of d.

    It is linear between the points (`demands[k]`, `factors[k]`) and flat beyond them. Neither has a unit. Given D = d,
    output then has the distribution F(y / lambda(d)), where F is its distribution over the whole season.
    Source: Zachary and Dent (arXiv:1412.1786), sections 3.1 and 5.2.
    """

    demands: tuple[float, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.demands or len(self.demands) != len(self.factors):
            raise InputError("A scaling function needs one factor for each normalised demand.")
        if not (np.all(np.diff(self.demands) > 0) and np.all(np.asarray(self.factors) >= 0)):
            raise InputError("A scaling function needs rising demands, and factors of 0 or more.")

    def __call__(self, normalised: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(normalised, dtype=float), self.demands, self.factors))

    @classmethod
    def fitted(cls, normalised: Floats, load_factor: Floats) -> Self:
        """Return lambda(d) = m(d) / m(d_0), held from 0 to 1, from the daily peaks above 0.9 and their load factors.

        The caller chooses those peaks. m is the `loess` curve of load factor on normalised demand d, and d_0 is the
        lowest d given. Sources: docs/method.md, "Estimators"; the curve is that of Zachary and Dent (arXiv:1412.1786),
        section 4.4.
        """
        curve = loess(normalised, load_factor)
        if curve is None or curve[1][0] <= 0:
            raise InputError(
                f"rescaling: fitted needs {LOESS_MIN_POINTS} different daily peaks above {HIGH_DEMAND:.0%} of the "
                "reference peak, with some output at the lowest. Add seasons, or give d1, d2, l1 and l2."
            )
        demands, smooth = curve
        return cls(tuple(demands.tolist()), tuple(np.clip(smooth / smooth[0], 0, 1).tolist()))


PAPER_SCALING = Scaling((0.95, 1.03), (1.0, 0.5))


def loess(x: Floats, y: Floats, span: float = LOESS_SPAN) -> tuple[Floats, Floats] | None:
    """Return the distinct x and the local linear estimate of E[y | x] there, or None with too few points.

    This is LOESS. At each x, a line is fitted by least squares to the nearest `span` of the points, with weights
    (1 - (r / h)^3)^3, where r is a point's distance from x and h the greatest of those. The estimate has y's unit.

    There are no robustness iterations: they would pull the curve from the mean of skewed data towards the median.
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess  # slow to import, and seldom needed

    if len(np.unique(x)) < LOESS_MIN_POINTS:
        return None
    with np.errstate(all="ignore"):
        curve = lowess(y, x, frac=span, it=0)
    distinct, first = np.unique(curve[:, 0], return_index=True)
    return (distinct, curve[first, 1]) if np.isfinite(curve).all() else None
