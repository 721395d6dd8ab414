"""Hindcast: each hour's demand with that same hour's output."""

from collections.abc import Callable
from typing import Self

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.curve import Curve
from adequacy_lib.model.fleet import Fleet, Floats, Index, Ints
from adequacy_lib.model.sample import Sample, numbered


class Hindcast(Curve):
    """R(s) = mean over periods t of risk(d_t - y_t + s). A replicate is u . L / u . n, with L the blocks' risks."""

    nodes_per_sd, nodes_per_stair = 8, 16

    def __init__(self, fleet: Fleet, net_demand_mw: Floats, blocks: Ints) -> None:
        super().__init__(fleet, net_demand_mw, np.full(len(net_demand_mw), 1 / len(net_demand_mw)))
        self.blocks = numbered(blocks)
        self.sizes = np.bincount(self.blocks).astype(float)

    @classmethod
    def hourly(cls, fleet: Fleet, sample: Sample, capacity_mw: float) -> Self:
        """Take every hour as a period."""
        return cls(fleet, sample.net_demand_mw(capacity_mw), sample.blocks)

    @classmethod
    def daily(cls, fleet: Fleet, sample: Sample, capacity_mw: float) -> Self:
        """Take every day as a period, at its peak net demand."""
        net_mw = sample.net_demand_mw(capacity_mw)
        peaks = daily_peak_hours(net_mw, sample.days)
        return cls(fleet, net_mw[peaks], sample.blocks[peaks])

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        totals = np.bincount(self.blocks, self.fleet.risk(index, self.loads_mw + shift_mw))
        return ratio(draws, np.asarray(totals, dtype=float), self.sizes)


def daily_peak_hours(values: Floats, days: Ints) -> Ints:
    """Return the position of each day's highest value, the earliest where there are several."""
    order = np.lexsort((-values, days))
    return order[np.unique(days[order], return_index=True)[1]]


def hourly_lolp(fleet: Fleet, sample: Sample, capacity_mw: float) -> Floats:
    """Return P(X < d_t - y_t) for each hour t, averaged over the levels that the peak may take."""
    levels = [p * fleet.lolp(level.net_demand_mw(capacity_mw)) for p, level in sample.forecast_levels()]
    return np.asarray(np.sum(levels, axis=0))


def weekly_risk(fleet: Fleet, sample: Sample, capacity_mw: float, metric: str) -> Callable[[float], Floats]:
    """Return a function from firm MW added to `lole`, `eeu` or `lole_days` in each week (column) of each season (row).

    Where weeks were dropped the rest are scaled up to stand for them, so the mean of the rows' sums is hindcast's.
    """
    seasons, weeks = numbered(sample.seasons), numbered(sample.weeks)
    shape = int(seasons.max()) + 1, int(weeks.max()) + 1
    scale, cells = sample.hours_per_season * shape[0] / len(seasons), seasons * shape[1] + weeks
    levels = []
    for p, level in sample.forecast_levels():
        net_mw = level.net_demand_mw(capacity_mw)
        periods = daily_peak_hours(net_mw, sample.days) if metric == "lole_days" else slice(None)
        levels.append((p * scale, cells[periods], net_mw[periods]))
    index: Index = "eeu" if metric == "eeu" else "lole"

    def weekly(firm_mw: float) -> Floats:
        sums = [p * np.bincount(at, fleet.risk(index, mw - firm_mw), shape[0] * shape[1]) for p, at, mw in levels]
        return np.reshape(np.sum(sums, axis=0), shape)

    return weekly


def top_share(risks: Floats) -> Floats:
    """Return the share of the total that the n largest `risks` carry, for n = 1, 2, ...; NaN with no risk."""
    running = np.cumsum(np.sort(risks)[::-1])
    return running / running[-1] if running[-1] > 0 else np.full(len(risks), np.nan)
