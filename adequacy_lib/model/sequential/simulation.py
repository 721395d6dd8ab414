"""Drawing seasons until energy unserved is known well enough, and tallying what happened in them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.dispatch import shortfalls
from adequacy_lib.model.sequential.sampler import Sampler, Seasons
from adequacy_lib.model.store import Store

COUNTED = ("lole", "eeu", "lole_days", "events")
FEWEST, MOST = 1_000, 2_000_000
# Too few shortfalls give a standard error that is itself unsure.
FEWEST_SHORT = 100
TAIL = 0.05


def most_seasons(precision: float) -> int:
    """Return the cap on the seasons drawn: 40,000 at a precision of 2%, and more for a finer one."""
    return int(np.clip(16 / precision**2, 5 * FEWEST, MOST))


class Simulation:
    """The shortfalls with each of `shifts_mw` of extra load, on the same draws. Precision is judged at the first.

    Give `batches` to draw just that many.
    """

    def __init__(
        self,
        sampler: Sampler,
        sample: Sample,
        stores: Sequence[Store],
        precision: float,
        shifts_mw: Sequence[float] = (0.0,),
        batches: int = 0,
    ) -> None:
        self.sampler, self.sample, self.stores, self.shifts_mw = sampler, sample, stores, list(shifts_mw)
        # Where weeks were dropped, the rest stand for them.
        self.scale = sample.hours_per_season * len(sampler.length) / len(sample.seasons)
        self._sums = np.zeros((len(COUNTED), len(shifts_mw), len(sample.seasons)))
        self._draws: list[Floats] = []
        self._events: list[Floats] = []
        wanted = batches or math.ceil(FEWEST / sampler.batch)
        most = batches or math.ceil(most_seasons(precision) / sampler.batch)
        while True:
            while len(self._draws) < wanted:
                self._add(sampler.draw(len(self._draws)))
            vars(self).pop("draws", None)
            eeu = self.draws["eeu"]
            short = int((eeu > 0).sum())
            # Before any correction, so that the hours short are as well known as the energy.
            mean, error = self.estimate(eeu)
            needed = max((error / mean / precision) ** 2, FEWEST_SHORT / short) if short else 4
            self.precise, self.batches = needed <= 1, wanted
            if self.precise or wanted >= most:
                break
            wanted = min(math.ceil(wanted * min(needed, 4)), most)

    def _placed(self, seasons: Seasons, cell: Ints) -> tuple[Ints, Ints, Floats]:
        """Return each cell's draw and its hour of the sample, and each draw's share of its season."""
        draw, hour = np.divmod(cell, self.sampler.width)
        share = seasons.weight / np.bincount(seasons.season)[seasons.season]
        return draw, self.sampler.first[seasons.season[draw]] + hour, share

    def _add(self, seasons: Seasons) -> None:
        shift, cell, unserved_mwh = shortfalls(seasons.margin_mw, self.stores, self.shifts_mw)
        draw, hour, share = self._placed(seasons, cell)
        fresh = (np.diff(draw, prepend=-1) != 0) | (np.diff(shift, prepend=-1) != 0)
        begins = fresh | (np.diff(cell, prepend=-2) != 1)
        counts = [np.ones(len(cell)), unserved_mwh, fresh | (np.diff(self.sample.days[hour], prepend=-1) != 0), begins]
        for sums, count in zip(self._sums, counts, strict=True):
            np.add.at(sums, (shift, hour), share[draw] * count)
        own = shift == 0
        totals = [np.bincount(draw[own], count[own], len(share)) for count in counts]
        self._draws.append(np.column_stack([seasons.season, seasons.weight, *totals]))
        event = np.cumsum(begins[own]) - 1
        self._events.append(
            np.column_stack([share[draw[own & begins]], np.bincount(event), np.bincount(event, unserved_mwh[own])])
        )

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row a draw: its `season`, `weight`, the `chance` that it stands for, and its totals."""
        table = pd.DataFrame(np.concatenate(self._draws), columns=["season", "weight", *COUNTED])
        return table.assign(
            chance=table["weight"] / table.groupby("season")["weight"].transform("size") / len(self.sampler.length)
        )

    @property
    def events(self) -> pd.DataFrame:
        """A row a simulated shortfall: how often it stands to come (`rate`, a season), its `hours` and its `mwh`."""
        table = pd.DataFrame(np.concatenate(self._events), columns=["rate", "hours", "mwh"])
        return table.assign(rate=table["rate"] * self.scale / self.batches / len(self.sampler.length))

    def hourly(self, metric: str, shift: int = 0) -> Floats:
        """Return the mean of a counted metric in each hour of the sample, with one of the shifts."""
        return np.asarray(self._sums[COUNTED.index(metric), shift] / len(self._draws))

    def covariance(self, first: "pd.Series[float]", second: "pd.Series[float]") -> float:
        """Return the covariance, from outage sampling alone, of the means of two of the draws' values."""
        season, weight = self.draws["season"], self.draws["weight"]
        x, y = (weight * one - (weight * one).groupby(season).transform("mean") for one in (first, second))
        counts = season.value_counts()
        return float(((x * y).groupby(season).sum() / (counts * (counts - 1))).sum() / len(self.sampler.length) ** 2)

    def estimate(self, values: "pd.Series[float]") -> tuple[float, float]:
        """Return the mean of any value of the draws, and its standard error from outage sampling alone."""
        return float(self.draws["chance"] @ values), math.sqrt(self.covariance(values, values))

    def energy_mwh(self, values: "pd.Series[float]") -> tuple[float, float]:
        """Return the same for some part of each draw's energy unserved, which a control can correct."""
        return self.estimate(values)

    def _counted(self, metric: str) -> tuple[float, float]:
        return (self.energy_mwh if metric == "eeu" else self.estimate)(self.draws[metric])

    def mean(self, metric: str) -> float:
        """Return the mean of a counted metric, a season."""
        return self.scale * self._counted(metric)[0]

    def error(self, metric: str) -> float:
        """Return the standard error of that mean."""
        return self.scale * self._counted(metric)[1]

    def quantile(self, metric: str, tail: float = TAIL) -> float:
        """Return the least x with P(a season's total > x) <= `tail`."""
        chances = self.draws.groupby(metric)["chance"].sum()[::-1]
        beyond = chances.cumsum() > tail
        return float(chances.index[int(beyond.argmax())]) if beyond.any() else 0.0

    def quantile_error(self, metric: str) -> float:
        """Return the quantile's standard error: a quarter of its move over two errors of the tail's chance each way."""
        reach = 2 * self.estimate((self.draws[metric] > self.quantile(metric)).astype(float))[1]
        return (self.quantile(metric, TAIL - reach) - self.quantile(metric, TAIL + reach)) / 4
