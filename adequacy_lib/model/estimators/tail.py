"""The tail estimator of Wilson and Zachary (2019): hindcast below a threshold, a generalised Pareto tail above."""

from collections.abc import Callable

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.estimators.curve import Curve, merged
from adequacy_lib.model.estimators.pareto import Profile, Refits, quantiles_mw
from adequacy_lib.model.fleet import Fleet, Floats, Index
from adequacy_lib.model.sample import Sample, numbered

# The tail is followed out to a probability of exp(-DEPTH), about 1e-13.
DEPTH = 30.0


def _quadrature(count: int) -> tuple[Floats, Floats]:
    """Return depths -log P(excess > x) and their probabilities, closest together where the probability is."""
    edges = DEPTH * np.linspace(0, 1, count + 1) ** 2
    weights = -np.diff(np.exp(-edges))
    return -np.diff((edges + 1) * np.exp(-edges)) / weights, weights


ESTIMATE_NODES = _quadrature(20_000)
REPLICATE_NODES = _quadrature(96)


class Tail(Curve):
    """Net demand is as observed up to a threshold h, and has a generalised Pareto excess E above it.

        R(s) = (sum over hours with n_t <= h of risk(n_t + s) + k x the mean of risk(h + E + s)) / N

    n_t is net demand in MW, and h its `quantile`, which k of the N hours pass. Risk is the fleet's LOLP, or its EPU in
    MW. The threshold stays where the record puts it, and each replicate has a fit of its own. Source: docs/method.md,
    "Estimators", after Wilson and Zachary (arXiv:1907.13050).
    """

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, quantile: float) -> None:
        net_mw = sample.net_demand_mw(capacity_mw)
        blocks = numbered(sample.blocks)
        self.profile = Profile(net_mw, blocks, quantile)
        fit = self.profile.fit
        below = ~self.profile.above
        self.body_mw, self.body_blocks = net_mw[below], blocks[below]
        self.sizes = np.bincount(blocks).astype(float)
        depths, weights = ESTIMATE_NODES
        loads_mw = np.concatenate([self.body_mw, fit.threshold_mw + fit.excess_mw(np.exp(-depths))])
        hours = np.concatenate([np.ones(len(self.body_mw)), weights * fit.excesses])
        super().__init__(fleet, *merged(fleet, loads_mw, hours / len(net_mw)))
        self.scale_mw = max(fleet.sd_mw, fit.scale_mw / 4)  # the far end of a heavy tail is no measure of scale
        self._kept: tuple[Floats, Refits, Floats] | None = None

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        """Return R(s) for each row of `draws`: the risk below the threshold, plus the share above x the tail's."""
        _, weights = REPLICATE_NODES
        fits, excess_mw = self._refitted(draws)

        def mean_risk(excess_mw: Floats) -> Floats:
            return self.fleet.risk(index, excess_mw + (self.profile.threshold_mw + shift_mw)) @ weights

        body = np.bincount(self.body_blocks, self.fleet.risk(index, self.body_mw + shift_mw), len(self.sizes))
        share = ratio(draws, self.profile.counts, self.sizes)
        risk = mean_risk(excess_mw)
        influence = None
        if share.influence is not None:
            refitting = _influence_through_fit(fits, mean_risk)
            influence = share.influence * risk[:, None] + draws.influence(share.rows[:, None] * refitting)
        return ratio(draws, np.asarray(body, dtype=float), self.sizes) + Value(share.rows * risk, influence)

    def _refitted(self, draws: Draws) -> tuple[Refits, Floats]:
        """Return each row's fit, and its excesses in MW at the nodes. Those of the last draws are kept."""
        if self._kept is not None:
            counts, fits, excess_mw = self._kept
            if counts is draws.demand and (fits.d_theta.size or not draws.with_influence):
                return fits, excess_mw
        depths, _ = REPLICATE_NODES
        fits = self.profile.refit(draws.demand, draws.with_influence)
        excess_mw = quantiles_mw(fits.theta, fits.scale_mw, depths)
        self._kept = draws.demand, fits, excess_mw
        return fits, excess_mw


def _influence_through_fit(fits: Refits, mean_risk: Callable[[Floats], Floats]) -> Floats:
    """Return each block's influence on the tail's mean risk, by the chain rule and central differences."""
    depths, _ = REPLICATE_NODES
    theta, scale_mw = fits.theta, fits.scale_mw

    def risk(theta: Floats, scale_mw: Floats) -> Floats:
        return mean_risk(quantiles_mw(theta, scale_mw, depths))

    step, step_mw = 0.01 / scale_mw, 0.01 * scale_mw
    by_theta = (risk(theta + step, scale_mw) - risk(theta - step, scale_mw)) / (2 * step)
    by_scale = (risk(theta, scale_mw + step_mw) - risk(theta, scale_mw - step_mw)) / (2 * step_mw)
    return by_theta[:, None] * fits.d_theta + by_scale[:, None] * fits.d_scale
