"""Whole seasons of margins, drawn by importance: most are made to have many outages in a risky hour."""

from dataclasses import dataclass

import numpy as np

from adequacy_lib.model.conditions import under
from adequacy_lib.model.fleet import Fleet, Floats, Ints
from adequacy_lib.model.sample import Sample, numbered
from adequacy_lib.model.sequential.outages import Outages

# The share of ordinary draws, which bounds every weight; and the part of the draws that is shared out evenly.
ORDINARY, EVEN = 0.15, 0.1
# Deep shortfalls carry the energy, so the draws aim this many of the fleet's standard deviations beyond the load.
DEEPER = 0.4
PICKED_HOURS = 300
CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Seasons:
    """A batch of draws: each one's `season`, its `weight`, and its `margin_mw` of supply over load, hour by hour."""

    season: Ints
    weight: Floats
    margin_mw: Floats


class Sampler:
    """Draws seasons at one installed capacity, aimed at the hours that are risky with `aim_mw` of extra load."""

    def __init__(
        self, fleet: Fleet, sample: Sample, outages: Outages, capacity_mw: float, aim_mw: float, seed: int
    ) -> None:
        aim_mw -= DEEPER * fleet.sd_mw
        self.outages, self.seed, self.length = outages, seed, np.bincount(numbered(sample.seasons))
        self.first, self.width = np.cumsum(self.length) - self.length, int(self.length.max())
        inside = np.arange(self.width) < self.length[:, None]
        hours = np.where(inside, self.first[:, None] + np.arange(self.width), 0)
        supply, condition = under(fleet, sample.conditions), sample.condition[hours]
        self.level_chance = np.array([p for _, p in sample.forecast])
        # By level of the peak, season and hour. Past a season's end there is no load.
        loads_mw = np.array(
            [np.where(inside, one.net_demand_mw(capacity_mw)[hours], -1e12) for _, one in sample.forecast_levels()]
        )
        self.spare_mw = outages.best_mw[condition] - loads_mw
        lolp = supply.risk("lole", loads_mw + aim_mw, condition)
        # Where the aim leaves no risk at all, any that there is lies where the margin is least.
        lolp = np.where(
            lolp.any(axis=2, keepdims=True), lolp, 1e-300 * (self.spare_mw == self.spare_mw.min(axis=2, keepdims=True))
        )
        self.picked = np.argsort(-lolp, axis=2, kind="stable")[:, :, :PICKED_HOURS]
        pick = np.take_along_axis(lolp, self.picked, axis=2)
        self.pick = pick / pick.sum(axis=2, keepdims=True)
        risk = lolp.sum(axis=2) * self.level_chance[:, None]
        self.share = EVEN / len(self.length) + (1 - EVEN) * risk.sum(axis=0) / risk.sum()
        self.level_pick = EVEN * self.level_chance[:, None] + (1 - EVEN) * risk / risk.sum(axis=0)
        picked_condition = np.take_along_axis(np.broadcast_to(condition, lolp.shape), self.picked, axis=2)
        needed_mw = (self.pick * np.take_along_axis(self.spare_mw, self.picked, axis=2)).sum(axis=2) - aim_mw
        self.theta = self._tilts(needed_mw.ravel(), picked_condition[:, :, 0].ravel()).reshape(needed_mw.shape)
        self.log_mean = np.empty(self.pick.shape)
        for place in np.ndindex(self.theta.shape):
            distinct, which = np.unique(picked_condition[place], return_inverse=True)
            self.log_mean[place] = outages.tilted(np.full(len(distinct), self.theta[place]), distinct)[1][which]
        self.batch = max(
            min(CELLS_AT_ONCE // self.width, CELLS_AT_ONCE // int(1 + self.width * outages.rate @ outages.doubt)), 1
        )
        self.batch = max(min(self.batch, 4000), int(2 * len(self.length) / EVEN) + 1)

    def _tilts(self, needed_mw: Floats, condition: Ints) -> Floats:
        """Return the theta >= 0 at which the mean MW lost is what a shortfall needs, or nearly all that can be lost."""
        losses = self.outages.loss_mw[condition]
        needed_mw = np.minimum(needed_mw, 0.9 * losses.max(axis=2, initial=0).sum(axis=1))
        low, high = np.zeros(len(condition)), np.full(len(condition), 1e3 / max(losses.max(initial=0), 1e-9))
        for _ in range(24):
            middle = (low + high) / 2
            enough = (self.outages.tilted(middle, condition)[0] * losses).sum(axis=(1, 2)) >= needed_mw
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return low

    def draw(self, number: int) -> Seasons:
        """Return one batch, the same for the same `number`. Weights are the true chance over the sampler's."""
        rng = np.random.default_rng([self.seed, number])
        season = np.repeat(np.arange(len(self.share)), np.rint(self.share * self.batch).astype(np.intp))

        def chosen(chances: Floats) -> Ints:
            return np.asarray((np.cumsum(chances, axis=1)[:, :-1] < rng.random((len(season), 1))).sum(axis=1))

        level = chosen(self.level_pick.T[season])
        picked, pick, theta = self.picked[level, season], self.pick[level, season], self.theta[level, season]
        anchor = picked[np.arange(len(season)), chosen(pick)]
        tilt = np.where(rng.random(len(season)) < ORDINARY, 0, theta)
        lost_mw = self.outages.lost_mw(rng, self.first[season], self.length[season], anchor, tilt, self.width)
        logs = theta[:, None] * np.take_along_axis(lost_mw, picked, axis=1) - self.log_mean[level, season]
        likelier = ORDINARY + (1 - ORDINARY) * (pick * np.exp(np.minimum(logs, 600))).sum(axis=1)
        weight = self.level_chance[level] / self.level_pick[level, season] / likelier
        return Seasons(season, weight, self.spare_mw[level, season] - lost_mw)
