"""What happened to one system in the draws: its means, their standard errors, and its percentiles."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sequential.bank import Shortfalls
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Batch

COUNTED = ("lole", "eeu", "lole_days", "events")
# Too few shortfalls give a standard error that is itself unsure.
FEWEST_SHORT = 100
# The share of seasons that `hours_p95` and `eeu_cvar` call the worst.
TAIL = 0.05


class Tally:
    """The shortfalls of a system with `firm_mw` added, gathered batch by batch.

    The draws are stratified by season and weighted by importance. Of S seasons, let season s have n_s draws. A draw of
    it with weight w then stands for a chance of w / (n_s S).
    """

    def __init__(self, replay: Replay, firm_mw: float = 0.0) -> None:
        self.replay = replay
        self.firm_mw = firm_mw
        self.sample = replay.sample
        self.seasons = len(replay.length)
        # Where weeks were dropped, the rest stand for them.
        self.scale = self.sample.hours_per_season * self.seasons / len(self.sample.seasons)
        self._sums = np.zeros((len(COUNTED), len(self.sample.seasons)))
        self._draws: list[Floats] = []
        self._events: list[Floats] = []

    def add(self, batch: Batch, shortfalls: Shortfalls) -> None:
        """Count one batch's short hours."""
        cells, unserved_mwh = shortfalls
        season = batch.season[: len(batch.weight)]
        draw, hour = np.divmod(cells, self.replay.width)
        hour += self.replay.first[season[draw]]
        share = batch.weight / np.bincount(season)[season]
        new_draw = np.diff(draw, prepend=-1) != 0
        new_day = new_draw | (np.diff(self.sample.days[hour], prepend=-1) != 0)
        new_event = new_draw | (np.diff(cells, prepend=-2) != 1)
        counts = [np.ones(len(cells)), unserved_mwh, new_day, new_event]
        for sums, count in zip(self._sums, counts, strict=True):
            np.add.at(sums, hour, share[draw] * count)
        group = batch.group + self.batches * (batch.group.max() + 1)
        totals = [np.bincount(draw, count, len(share)) for count in counts]
        self._draws.append(np.column_stack([season, group, batch.weight, *totals]))
        event = np.cumsum(new_event) - 1
        self._events.append(
            np.column_stack([share[draw[new_event]], np.bincount(event), np.bincount(event, unserved_mwh)])
        )
        vars(self).pop("draws", None)  # the cached table is now out of date

    @property
    def batches(self) -> int:
        """How many batches have been counted."""
        return len(self._draws)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row a draw: its `season`, `group` and `weight`, the `chance` that it stands for, and its totals."""
        table = pd.DataFrame(np.concatenate(self._draws), columns=["season", "group", "weight", *COUNTED])
        season = table["season"].to_numpy(np.intp)
        return table.assign(chance=table["weight"] / np.bincount(season)[season] / self.seasons)

    @property
    def events(self) -> pd.DataFrame:
        """A row a simulated shortfall: how often it stands to come (`rate`, a season), its `hours` and its `mwh`."""
        table = pd.DataFrame(np.concatenate(self._events), columns=["rate", "hours", "mwh"])
        return table.assign(rate=table["rate"] * self.scale / self.batches / self.seasons)

    def hourly(self, metric: str) -> Floats:
        """Return the mean of a counted metric in each hour of the sample."""
        return np.asarray(self._sums[COUNTED.index(metric)] / self.batches)

    def noise(self, values: "pd.Series[float]") -> Floats:
        """Return each group's part in the error, from outage sampling alone, of the mean of a value of the draws.

            A_g / S,    A_g = sum over group g's draws of (w a - m_s) / sqrt(n_s (n_s - 1))

        a is a draw's value, and m_s the mean of w a in its season. `Tally` defines w, n_s and S. The length of the
        vector is the standard error. Draws in one group are not independent, so it is a cluster-robust one.
        """
        season, group = (self.draws[name].to_numpy(np.intp) for name in ("season", "group"))
        count = np.bincount(season)[season]
        weighted = self.draws["weight"].to_numpy() * values.to_numpy()
        centred = weighted - np.bincount(season, weighted)[season] / count
        return np.asarray(np.bincount(group, centred / np.sqrt(count * (count - 1))) / self.seasons, dtype=float)

    def covariance(self, first: "pd.Series[float]", second: "pd.Series[float]") -> float:
        """Return the covariance of the means of two of the draws' values: the product of their `noise`."""
        return float(self.noise(first) @ self.noise(second))

    def estimate(self, values: "pd.Series[float]") -> tuple[float, float]:
        """Return the mean of any value of the draws, and its standard error from outage sampling alone.

        The mean is the sum over draws of chance x value, and the error is the root of `covariance`. Both have the unit
        of `values`.
        """
        mean = float(self.draws["chance"] @ values)
        error = math.sqrt(self.covariance(values, values))
        return mean, error if error > 1e-12 * abs(mean) else 0.0  # what rounding leaves where every draw is alike

    def energy_mwh(self, values: "pd.Series[float]") -> tuple[float, float]:
        """Return the same for some part of each draw's energy unserved, which a control can correct."""
        return self.estimate(values)

    def _counted(self, metric: str) -> tuple[float, float]:
        if metric == "eeu":
            return self.energy_mwh(self.draws[metric])
        return self.estimate(self.draws[metric])

    def mean(self, metric: str) -> float:
        """Return a counted metric's mean a season, scaled up for dropped weeks: in hours, MWh, days or events."""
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
        """Return the quantile's standard error, in the metric's unit, by Woodruff's method.

        It is (Q(a - 2 e) - Q(a + 2 e)) / 4, where Q is `quantile`, a is `TAIL`, and e is the standard error of the
        estimated chance of passing Q(a).
        """
        reach = 2 * self.estimate((self.draws[metric] > self.quantile(metric)).astype(float))[1]
        return (self.quantile(metric, TAIL - reach) - self.quantile(metric, TAIL + reach)) / 4
