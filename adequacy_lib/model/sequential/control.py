"""A control variate: the same draws with firm capacity in place of the stores, whose true EEU is known.

Without it, a store's worth is the gap between a simulated EEU and an exact one, and a small store is lost in the noise.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.sequential.bank import Shortfalls
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Batch
from adequacy_lib.model.sequential.tally import FEWEST_SHORT, Tally


class Controlled(Tally):
    """A tally whose energy unserved is y + b (exact - c), in MWh, with b the slope of y on c over the draws.

    y is drawn with the stores, and c with a `likeness` that has none. `exact_mwh` is the true mean of c in each hour.
    """

    def __init__(self, replay: Replay, likeness: Replay) -> None:
        super().__init__(replay)
        self.control = Tally(likeness)
        self.exact_mwh = np.tensordot(likeness.level_chance, likeness.risk("eeu", likeness.spare_mw), 1)[replay.inside]

    def add(self, batch: Batch, shortfalls: Shortfalls) -> None:
        super().add(batch, shortfalls)
        self.control.add(batch, next(batch.shortfalls(self.control.replay, [0.0])))

    def _slope(self, values: "pd.Series[float]") -> float:
        """Return the b that leaves the least variance, or 0 where the draws cannot tell."""
        control = self.control.draws["eeu"]
        if min((values > 0).sum(), (control > 0).sum()) < FEWEST_SHORT or not self.estimate(control)[1]:
            return 0.0
        return self.covariance(values, control) / self.covariance(control, control)

    def energy_mwh(self, values: "pd.Series[float]") -> tuple[float, float]:
        slope = self._slope(values)
        mean, error = self.estimate(values - slope * self.control.draws["eeu"])
        return max(mean + slope * float(self.exact_mwh.sum()) / self.seasons, 0.0), error

    def hourly(self, metric: str) -> Floats:
        return self._hourly_mwh if metric == "eeu" else super().hourly(metric)

    @cached_property
    def _hourly_mwh(self) -> Floats:
        """Each hour's corrected energy, spread evenly over the hours that share a week and a block."""
        hourly, sample = super().hourly("eeu"), self.sample
        if not (slope := self._slope(self.draws["eeu"])):
            return hourly
        hourly = hourly + slope * (self.exact_mwh - self.control.hourly("eeu"))
        parts = numbered(np.cumsum(np.diff([sample.seasons, sample.weeks, sample.blocks], prepend=0).any(axis=0)))
        # A week that was seldom drawn can be corrected to below zero. The rest then keep the total.
        kept = (np.bincount(parts, hourly).clip(0) / np.bincount(parts))[parts]
        return np.asarray(kept * max(hourly.sum(), 0) / (kept.sum() or 1))
