"""A control variate: the same draws with firm capacity in place of the stores, whose true EEU is known.

Without it, a store's worth is the gap between a simulated EEU and an exact one, and a small store is lost in the noise.
"""

from functools import cached_property

import numpy as np

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.sequential.bank import Shortfalls
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Batch
from adequacy_lib.model.sequential.tally import FEWEST_SHORT, Tally


class Controlled(Tally):
    """A tally whose energy unserved is corrected by a control variate.

        corrected = y + b (E c - c),    b = cov(y, c) / var(c)

    y is a draw's MWh unserved with the stores, and c the same draw's with a `likeness` that has none. The true mean E c
    is known: `exact_mwh` has it for each hour. Source: docs/storage.md, "Why it is quick".
    """

    def __init__(self, replay: Replay, likeness: Replay) -> None:
        super().__init__(replay)
        self.control = Tally(likeness)
        self.exact_mwh = np.tensordot(likeness.level_chance, likeness.risk("eeu", likeness.spare_mw), 1)[replay.inside]

    def add(self, batch: Batch, shortfalls: Shortfalls) -> None:
        """Count one batch's short hours, and the likeness's in the same draws."""
        super().add(batch, shortfalls)
        self.control.add(batch, next(batch.shortfalls(self.control.replay, [0.0])))

    def _slope(self, values: Floats) -> float:
        """Return the b that leaves the least variance, or 0 where the draws cannot tell."""
        control = self.control.draws["eeu"]
        if min((values > 0).sum(), (control > 0).sum()) < FEWEST_SHORT or not self.estimate(control)[1]:
            return 0.0
        return self.covariance(values, control) / self.covariance(control, control)

    def energy_mwh(self, values: Floats) -> tuple[float, float]:
        """Return the mean of y + b (E c - c), held at 0 or more, and its standard error, in MWh. y is `values`."""
        slope = self._slope(values)
        mean, error = self.estimate(values - slope * self.control.draws["eeu"])
        return max(mean + slope * float(self.exact_mwh.sum()) / self.seasons, 0.0), error

    def hourly(self, metric: str) -> Floats:
        """Return the mean of a counted metric in each hour of the sample. Only `eeu`, in MWh, is corrected."""
        return self._hourly_mwh if metric == "eeu" else super().hourly(metric)

    @cached_property
    def _hourly_mwh(self) -> Floats:
        """Each hour's corrected energy, spread evenly over the hours that share a week and a block."""
        hourly = super().hourly("eeu")
        slope = self._slope(self.draws["eeu"])
        if not slope:
            return hourly
        hourly = hourly + slope * (self.exact_mwh - self.control.hourly("eeu"))
        labels = [self.sample.seasons, self.sample.weeks, self.sample.blocks]
        starts_part = np.diff(labels, prepend=0).any(axis=0)
        parts = numbered(np.cumsum(starts_part))
        # A week that was seldom drawn can be corrected to below zero. The rest then keep the total.
        kept = (np.bincount(parts, hourly).clip(0) / np.bincount(parts))[parts]
        return np.asarray(kept * max(hourly.sum(), 0) / (kept.sum() or 1))
