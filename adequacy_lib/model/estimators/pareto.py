"""Maximum likelihood for the generalised Pareto distribution, for the record and for every replicate at once.

With theta = shape / scale, the likelihood of excesses x is greatest at scale = mean(log(1 + theta x)) / theta. What
is left to minimise, log(scale) + theta x scale, needs only sums of log(1 + theta x): a block table.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adequacy_lib.model.fleet import Floats, Ints

MIN_EXCESSES = 30
# Below -1 the likelihood has no maximum, and from 1 the mean is infinite.
SHAPES = (-0.95, 0.9)
# theta x the mean excess, offset so that it is never 0.
_GRID = np.concatenate([np.arange(-0.7015, 0.1, 0.003), np.geomspace(0.103, 12, 60)])


class UnusableFitError(ArithmeticError):
    """The data give no usable generalised Pareto fit. The message says why."""


@dataclass(frozen=True)
class ParetoFit:
    """The generalised Pareto distribution of the excess of net demand over a threshold.

        P(excess > x) = (1 + shape x / scale)^(-1 / shape)

    x and the scale are in MW, and the shape has no unit. `excesses` is the number of hours that it was fitted to.
    """

    threshold_mw: float
    shape: float
    scale_mw: float
    excesses: int

    def excess_mw(self, survival: Floats) -> Floats:
        """Return the excess that is passed with probability p = `survival`: scale (p^-shape - 1) / shape, in MW."""
        return np.asarray(np.expm1(-self.shape * np.log(survival)) * self.scale_mw / self.shape)


class Refits(NamedTuple):
    """A fit for each row of block counts, and its derivatives in the count of each block (column)."""

    theta: Floats
    """Shape over scale, per MW."""
    scale_mw: Floats
    d_theta: Floats
    d_scale: Floats


def quantiles_mw(theta: Floats, scale_mw: Floats, depths: Floats) -> Floats:
    """Return, for each (theta, scale), the excesses passed with probabilities exp(-depths).

    At a depth of z, the generalised Pareto excess is (exp(theta x scale x z) - 1) / theta MW, with theta per MW.
    """
    return np.asarray(np.expm1(np.outer(theta * scale_mw, depths)) / theta[:, None])


class Profile:
    """The profile likelihood of the excesses over one threshold, tabulated by block over a grid of theta.

    With theta = shape / scale, per MW, the best scale for excesses of x MW is mean(log(1 + theta x)) / theta. The fit
    is the theta with the least misfit, log(scale) + theta x scale. The threshold is a `quantile` of net demand.
    Source: docs/method.md, "Estimators" and "Bootstrap".
    """

    def __init__(self, net_demand_mw: Floats, blocks: Ints, quantile: float) -> None:
        self.threshold_mw = float(np.quantile(net_demand_mw, quantile))
        self.above = net_demand_mw > self.threshold_mw
        order = np.argsort(blocks[self.above], kind="stable")
        self.excess_mw = (net_demand_mw[self.above] - self.threshold_mw)[order]
        if len(np.unique(self.excess_mw)) < MIN_EXCESSES:
            raise UnusableFitError(f"fewer than {MIN_EXCESSES} different values lie above the threshold")
        self.counts = np.bincount(blocks[self.above], minlength=int(blocks.max()) + 1).astype(float)
        self._starts = np.unique(blocks[self.above][order], return_index=True)[1]
        self.grid = _GRID / self.excess_mw.mean()

    @cached_property
    def fit(self) -> ParetoFit:
        """The fit to the record itself: the best point of the grid, then of ever finer grids around it."""
        grid = np.append(self.grid[::8], self.grid[-1])
        for _ in range(10):
            with np.errstate(all="ignore"):
                scales_mw = np.log1p(np.outer(grid, self.excess_mw)).mean(axis=1) / grid
            best = int(_misfit(grid, scales_mw).argmin())
            theta, scale_mw = float(grid[best]), float(scales_mw[best])
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 12)
        if not SHAPES[0] + 0.01 < theta * scale_mw < SHAPES[1] - 0.01:
            raise UnusableFitError(f"the likelihood has no maximum at a shape between {SHAPES[0]} and {SHAPES[1]}")
        return ParetoFit(self.threshold_mw, theta * scale_mw, scale_mw, len(self.excess_mw))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """Block sums of log(1 + theta x) / theta and its two derivatives; and where a block rules theta out."""
        tables = np.zeros((4, len(self.counts), len(self.grid)))
        count = max(100_000 // len(self.excess_mw), 1)  # thetas at a time, to bound memory
        for first in range(0, len(self.grid), count):
            grid = self.grid[first : first + count, None]
            product = grid * self.excess_mw
            ruled_out = product <= -1
            product[ruled_out] = 0
            value = np.log1p(product) / grid
            rate = self.excess_mw / (1 + product)
            slope = (rate - value) / grid
            bend = -(rate**2 + 2 * slope) / grid
            for table, terms in zip(tables, [value, slope, bend, ruled_out], strict=True):
                table[self.counts > 0, first : first + count] = np.add.reduceat(terms, self._starts, 1, float).T
        return tables[:3], tables[3]

    def refit(self, draws: Floats, derivatives: bool = True) -> Refits:
        """Return theta and scale for each row of block counts, and if asked their derivatives in those counts.

        With the scale a function s of theta, the misfit is m = log s + theta s. One step of Newton's method, -m' / m'',
        is taken from the best point of the grid, and goes no further than the grid's spacing there. The derivatives
        come from holding m' at 0: d theta = -d m' / m''.
        """
        tables, ruled_out = self._tables
        excesses = np.maximum(draws @ self.counts, 1)[:, None]
        scales_mw = draws @ tables[0] / excesses
        doubtful = int(ruled_out.any(axis=0).sum())  # only the lowest thetas can be ruled out
        scales_mw[:, :doubtful][draws @ ruled_out[:, :doubtful] > 0] = np.nan
        best = _misfit(self.grid, scales_mw).argmin(axis=1)
        scale, slope, bend = (np.einsum("bi,bi->b", draws, table.T[best])[:, None] / excesses for table in tables)
        theta = self.grid[best, None]
        scale = np.where(scale > 0, scale, self.fit.scale_mw)  # a replicate with no excess has no tail to weigh
        # One Newton step from the best grid point, on the derivative of the misfit.
        curvature = bend * (1 / scale + theta) - (slope / scale) ** 2 + 2 * slope
        curvature = np.where(curvature > 0, curvature, np.inf)
        reach = np.gradient(self.grid)[best, None]
        step = np.clip(-(slope / scale + scale + theta * slope) / curvature, -reach, reach)
        blocks = slice(None) if derivatives else slice(0)
        d_scale = (tables[0, blocks].T[best] - scale * self.counts[blocks]) / excesses
        d_slope = (tables[1, blocks].T[best] - slope * self.counts[blocks]) / excesses
        d_theta = -(d_slope * (1 / scale + theta) + d_scale * (1 - slope / scale**2)) / curvature
        return Refits(
            theta=(theta + step)[:, 0],
            scale_mw=(scale + slope * step + bend * step**2 / 2)[:, 0],
            d_theta=d_theta,
            d_scale=d_scale + slope * d_theta,
        )


def _misfit(theta: Floats, scales_mw: Floats) -> Floats:
    """Return minus the log-likelihood an excess, less 1; infinite where theta is not allowed."""
    shapes = theta * scales_mw
    with np.errstate(all="ignore"):
        allowed = (scales_mw > 0) & (shapes > SHAPES[0]) & (shapes < SHAPES[1])
        return np.where(allowed, np.log(scales_mw) + shapes, np.inf)
