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
    r"""A function that scales a variable resource's output according to demand.

    Wind may be weaker when demand is at its highest. The estimator ``"rescaled"`` of `assess` allows for that: it
    treats demand and output as independent, but multiplies the output by this function of normalised demand, which is
    demand over the reference peak. The function is linear between the points given, and flat beyond them. Call it
    with normalised demands to get the factors.

    Parameters
    ----------
    demands : tuple of float
        The normalised demand at each point, strictly rising. It has no unit.
    factors : tuple of float
        The factor on output at each point, 0 or more. It has no unit.

    Raises
    ------
    InputError
        If there is not one factor for each demand, the demands do not rise, or a factor is negative.

    See Also
    --------
    Scaling.fitted : Estimate the function from data.
    Sample.from_arrays : Takes the function as ``scaling``.

    Notes
    -----
    Let :math:`\lambda` be this function, and :math:`F` the distribution function of output :math:`Y` over the whole
    season. At a normalised demand of :math:`d`, output is taken to have the distribution

    .. math::

        P(Y \leq y \mid d) = F(y / \lambda(d))

    References
    ----------
    Zachary and Dent, arXiv:1412.1786, sections 3.1 and 5.2.

    Examples
    --------
    This is the paper's function. A demand of 0.99 is halfway between its points, so the factor is halfway from 1 to
    0.5.

    >>> from adequacy_lib import Scaling
    >>> scaling = Scaling(demands=(0.95, 1.03), factors=(1.0, 0.5))
    >>> [round(float(factor), 2) for factor in scaling([0.9, 0.99, 1.1])]
    [1.0, 0.75, 0.5]
    """

    demands: tuple[float, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.demands or len(self.demands) != len(self.factors):
            raise InputError("A scaling function needs one factor for each normalised demand.")
        if not (np.all(np.diff(self.demands) > 0) and np.all(np.asarray(self.factors) >= 0)):
            raise InputError("A scaling function needs rising demands, and factors of 0 or more.")

    def __call__(self, normalised: ArrayLike) -> Floats:
        """Return the factor on output at each normalised demand.

        Parameters
        ----------
        normalised : float or array_like
            Demand over the reference peak. It has no unit.

        Returns
        -------
        numpy.ndarray
            The factors, in the shape of ``normalised``.
        """
        return np.asarray(np.interp(np.asarray(normalised, dtype=float), self.demands, self.factors))

    @classmethod
    def fitted(cls, normalised: Floats, load_factor: Floats) -> Self:
        r"""Estimate the scaling function from the load factors at times of high demand.

        Every point given is used, so choose them first. A scenario uses the daily peaks that are above 90% of the
        reference peak.

        Parameters
        ----------
        normalised : numpy.ndarray
            Demand over the reference peak at each chosen time. At least 10 of the values must differ.
        load_factor : numpy.ndarray
            The resource's load factor at the same times, from 0 to 1.

        Returns
        -------
        Scaling
            A function with a point at each distinct demand, and a factor of 1 at the lowest.

        Raises
        ------
        InputError
            If there are too few distinct demands, or the smoothed load factor at the lowest is not above 0.

        Notes
        -----
        Let :math:`m` be the LOESS curve of load factor on normalised demand, with a span of 0.75, and :math:`d_0` the
        lowest demand given. The function is the following ratio, clipped to lie from 0 to 1:

        .. math::

            \lambda(d) = m(d) / m(d_0)

        The paper plots this curve. Taking the scaling function from it is this library's addition: see the manual's
        page "Method".

        References
        ----------
        Zachary and Dent, arXiv:1412.1786, section 4.4.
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
