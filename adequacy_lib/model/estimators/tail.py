"""The tail estimator of Wilson and Zachary (2019): hindcast below a threshold, a generalised Pareto tail above."""

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.estimators.curve import Curve, merged
from adequacy_lib.model.estimators.pareto import Profile, quantiles_mw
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
    """R(s) = (sum of risk(n_t + s) over hours below the threshold + excesses x E risk(threshold + excess + s)) / hours.

    The threshold stays where the record puts it, and each replicate has a fit of its own.
    """

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, quantile: float) -> None:
        net_mw, blocks = sample.net_demand_mw(capacity_mw), numbered(sample.blocks)
        self.profile = Profile(net_mw, blocks, quantile)
        fit, below = self.profile.fit, ~self.profile.above
        self.body_mw, self.body_blocks, self.sizes = net_mw[below], blocks[below], np.bincount(blocks).astype(float)
        depths, weights = ESTIMATE_NODES
        loads_mw = np.concatenate([self.body_mw, fit.threshold_mw + fit.excess_mw(np.exp(-depths))])
        hours = np.concatenate([np.ones(len(self.body_mw)), weights * fit.excesses])
        super().__init__(fleet, *merged(fleet, loads_mw, hours / len(net_mw)))
        self.scale_mw = max(fleet.sd_mw, fit.scale_mw / 4)  # the far end of a heavy tail is no measure of scale
        self._refit: tuple[Floats, tuple[Floats, Floats, Floats, Floats], Floats] | None = None

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        depths, weights = REPLICATE_NODES
        stale = self._refit is None or self._refit[0] is not draws.demand
        if stale or self._refit is None or (draws.with_influence and not self._refit[1][2].size):
            fits = self.profile.refit(draws.demand, draws.with_influence)
            self._refit = draws.demand, fits, quantiles_mw(fits[0], fits[1], depths)
        _, (theta, scale_mw, d_theta, d_scale), excess_mw = self._refit

        def mean_risk(excess_mw: Floats) -> Floats:
            return self.fleet.risk(index, excess_mw + (self.profile.threshold_mw + shift_mw)) @ weights

        body = np.bincount(self.body_blocks, self.fleet.risk(index, self.body_mw + shift_mw), len(self.sizes))
        share, risk = ratio(draws, self.profile.counts, self.sizes), mean_risk(excess_mw)
        influence = None
        if share.influence is not None:
            step, step_mw = 0.01 / scale_mw, 0.01 * scale_mw
            by_theta, by_scale = (
                mean_risk(quantiles_mw(theta + a, scale_mw + b, depths))
                - mean_risk(quantiles_mw(theta - a, scale_mw - b, depths))
                for a, b in [(step, 0 * step), (0 * step, step_mw)]
            )
            refitting = (by_theta / (2 * step))[:, None] * d_theta + (by_scale / (2 * step_mw))[:, None] * d_scale
            influence = share.influence * risk[:, None] + draws.influence(share.rows[:, None] * refitting)
        return ratio(draws, np.asarray(body, dtype=float), self.sizes) + Value(share.rows * risk, influence)
