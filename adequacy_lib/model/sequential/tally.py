"""What happened to one system in the draws: its means, their standard errors, and its percentiles."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sequential.bank import Shortfalls
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Batch

COUNTED = ("lole", "eeu", "lole_days", "events")
# Too few shortfalls give a standard error that is itself unsure.
FEWEST_SHORT = 100
# The share of seasons that `hours_p95` and `eeu_cvar` call the worst.
TAIL = 0.05


def _jumps(values: Ints, step: int) -> NDArray[np.bool_]:
    """Return whether each value is the first, or is not `step` more than the one before."""
    found = np.ones(len(values), dtype=bool)
    found[1:] = values[1:] != values[:-1] + step
    return found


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
        self._table: dict[str, Floats] = {}
        self._means: dict[str, tuple[float, float]] = {}

    def add(self, batch: Batch, shortfalls: Shortfalls) -> None:
        """Count one batch's short hours."""
        cells, unserved_mwh = shortfalls
        season = batch.season[: len(batch.weight)]
        draw, hour = np.divmod(cells, self.replay.width)
        hour += self.replay.first[season[draw]]
        share = batch.weight / np.bincount(season)[season]
        new_draw = _jumps(draw, 0)
        new_day, new_event = new_draw | _jumps(self.sample.days[hour], 0), new_draw | _jumps(cells, 1)
        counts, shares = np.array([np.ones(len(cells)), unserved_mwh, new_day, new_event]), share[draw]
        for sums, count in zip(self._sums, counts, strict=True):
            np.add.at(sums, hour, shares * count)
        group = batch.group + self.batches * (batch.group.max() + 1)
        totals = [np.bincount(draw, count, len(share)) for count in counts]
        self._draws.append(np.array([season, group, batch.weight, *totals]))
        event = np.cumsum(new_event) - 1
        self._events.append(
            np.column_stack([share[draw[new_event]], np.bincount(event), np.bincount(event, unserved_mwh)])
        )
        self._table.clear()
        self._means.clear()

    @property
    def batches(self) -> int:
        """How many batches have been counted."""
        return len(self._draws)

    @property
    def draws(self) -> dict[str, Floats]:
        """Each draw's `season`, `group` and `weight`, the `chance` that it stands for, and its totals."""
        if not self._table:
            table = dict(zip(["season", "group", "weight", *COUNTED], np.concatenate(self._draws, axis=1), strict=True))
            season = table["season"].astype(np.intp)
            self._table = table | {"chance": table["weight"] / np.bincount(season)[season] / self.seasons}
        return self._table

    @property
    def seasons_drawn(self) -> int:
        """How many draws have been counted."""
        return len(self.draws["season"])

    @property
    def events(self) -> pd.DataFrame:
        """A row a simulated shortfall: how often it stands to come (`rate`, a season), its `hours` and its `mwh`."""
        table = pd.DataFrame(np.concatenate(self._events), columns=["rate", "hours", "mwh"])
        return table.assign(rate=table["rate"] * self.scale / self.batches / self.seasons)

    def hourly(self, metric: str) -> Floats:
        """Return the mean of a counted metric in each hour of the sample."""
        return np.asarray(self._sums[COUNTED.index(metric)] / self.batches)

    def noise(self, values: Floats) -> Floats:
        """Return each group's part in the error, from outage sampling alone, of the mean of a value of the draws.

            A_g / S,    A_g = sum over group g's draws of (w a - m_s) / sqrt(n_s (n_s - 1))

        a is a draw's value, and m_s the mean of w a in its season. `Tally` defines w, n_s and S. The length of the
        vector is the standard error. Draws in one group are not independent, so it is a cluster-robust one.
        """
        season, group = (self.draws[name].astype(np.intp) for name in ("season", "group"))
        count = np.bincount(season)[season]
        weighted = self.draws["weight"] * values
        centred = weighted - np.bincount(season, weighted)[season] / count
        return np.asarray(np.bincount(group, centred / np.sqrt(count * (count - 1))) / self.seasons, dtype=float)

    def covariance(self, first: Floats, second: Floats) -> float:
        """Return the covariance of the means of two of the draws' values: the product of their `noise`."""
        return float(self.noise(first) @ self.noise(second))

    def estimate(self, values: Floats) -> tuple[float, float]:
        """Return the mean of any value of the draws, and its standard error from outage sampling alone.

        The mean is the sum over draws of chance x value, and the error is the root of `covariance`. Both have the unit
        of `values`.
        """
        mean = float(self.draws["chance"] @ values)
        error = float(np.linalg.norm(self.noise(values)))
        return mean, error if error > 1e-12 * abs(mean) else 0.0  # what rounding leaves where every draw is alike

    def energy_mwh(self, values: Floats) -> tuple[float, float]:
        """Return the same for some part of each draw's energy unserved, which a control can correct."""
        return self.estimate(values)

    def _counted(self, metric: str) -> tuple[float, float]:
        if metric not in self._means:
            self._means[metric] = (self.energy_mwh if metric == "eeu" else self.estimate)(self.draws[metric])
        return self._means[metric]

    def mean(self, metric: str) -> float:
        """Return a counted metric's mean a season, scaled up for dropped weeks: in hours, MWh, days or events."""
        return self.scale * self._counted(metric)[0]

    def error(self, metric: str) -> float:
        """Return the standard error of that mean."""
        return self.scale * self._counted(metric)[1]

    def quantile(self, metric: str, tail: float = TAIL) -> float:
        """Return the least x with P(a season's total > x) <= `tail`."""
        chances = pd.Series(self.draws["chance"]).groupby(self.draws[metric]).sum()[::-1]
        beyond = chances.cumsum() > tail
        return float(chances.index[int(beyond.argmax())]) if beyond.any() else 0.0

    def quantile_error(self, metric: str) -> float:
        """Return the quantile's standard error, in the metric's unit, by Woodruff's method.

        It is (Q(a - 2 e) - Q(a + 2 e)) / 4, where Q is `quantile`, a is `TAIL`, and e is the standard error of the
        estimated chance of passing Q(a).
        """
        reach = 2 * self.estimate((self.draws[metric] > self.quantile(metric)).astype(float))[1]
        return (self.quantile(metric, TAIL - reach) - self.quantile(metric, TAIL + reach)) / 4
