"""A control variate: the same draws with firm capacity in place of the stores, whose true EEU is known.

Without it, a store's worth is the gap between a simulated EEU and an exact one, and a small store is lost in the noise.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sample import Sample, numbered
from adequacy_lib.model.sequential.dispatch import shortfalls
from adequacy_lib.model.sequential.sampler import Sampler, Seasons
from adequacy_lib.model.sequential.simulation import FEWEST_SHORT, Simulation
from adequacy_lib.model.store import Store


class Controlled(Simulation):
    """A simulation whose energy unserved is y + b (exact - c), in MWh, with b the slope of y on c over the draws.

    y is drawn with the stores and c with `firm_mw` in their place. `exact_mwh` is the true mean of c in each hour.
    """

    def __init__(
        self,
        sampler: Sampler,
        sample: Sample,
        stores: Sequence[Store],
        precision: float,
        firm_mw: float,
        exact_mwh: Floats,
    ) -> None:
        self.firm_mw, self.exact_mwh, self._drawn_mwh = firm_mw, exact_mwh, np.zeros(len(exact_mwh))
        self._controls: list[Floats] = []
        super().__init__(sampler, sample, stores, precision)
        self.control = pd.Series(np.concatenate(self._controls))

    def _add(self, seasons: Seasons) -> None:
        super()._add(seasons)
        _, cell, unserved_mwh = shortfalls(seasons.margin_mw, (), [-self.firm_mw])
        draw, hour, share = self._placed(seasons, cell)
        np.add.at(self._drawn_mwh, hour, share[draw] * unserved_mwh)
        self._controls.append(np.bincount(draw, unserved_mwh, len(share)).astype(float))

    def _slope(self, values: "pd.Series[float]") -> float:
        """Return the b that leaves the least variance, or 0 where too few draws were short to tell."""
        if min((values > 0).sum(), (self.control > 0).sum()) < FEWEST_SHORT:
            return 0.0
        variance = self.covariance(self.control, self.control)
        return self.covariance(values, self.control) / variance if variance else 0.0

    def energy_mwh(self, values: "pd.Series[float]") -> tuple[float, float]:
        slope = self._slope(values)
        mean, error = self.estimate(values - slope * self.control)
        return max(mean + slope * float(self.exact_mwh.sum()) / len(self.sampler.length), 0.0), error

    def hourly(self, metric: str, shift: int = 0) -> Floats:
        return self._hourly_mwh if metric == "eeu" else super().hourly(metric, shift)

    @cached_property
    def _hourly_mwh(self) -> Floats:
        """Each hour's corrected energy, spread evenly over the hours that share a week and a block."""
        hourly, sample = super().hourly("eeu"), self.sample
        if not (slope := self._slope(self.draws["eeu"])):
            return hourly
        hourly = hourly + slope * (self.exact_mwh - self._drawn_mwh / self.batches)
        parts = numbered(np.cumsum(np.diff([sample.seasons, sample.weeks, sample.blocks], prepend=0).any(axis=0)))
        # A week that was seldom drawn can be corrected to below zero. The rest then keep the total.
        kept = (np.bincount(parts, hourly).clip(0) / np.bincount(parts))[parts]
        return np.asarray(kept * max(hourly.sum(), 0) / (kept.sum() or 1))
