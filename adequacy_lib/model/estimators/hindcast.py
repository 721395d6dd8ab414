"""Hindcast: each hour's demand with that same hour's output."""

from collections.abc import Callable

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.conditions import under
from adequacy_lib.model.estimators.curve import Curve
from adequacy_lib.model.fleet import Fleet, Floats, Index, Ints
from adequacy_lib.model.sample import Sample, numbered


class Periods:
    """The hours or days of a sample, each with its net demand and its fleet. `hours` has one position for each."""

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, daily: bool = False) -> None:
        self.fleet, net_mw = under(fleet, sample.conditions), sample.net_demand_mw(capacity_mw)
        chosen: Ints | slice = slice(None)
        self.hours = chosen
        self.starts: Ints | None = None
        if daily:  # a day's risk is its highest, which is at the peak of one of its fleets
            days = numbered(sample.days)
            chosen = daily_peak_hours(net_mw, days * max(len(sample.conditions), 1) + sample.condition)
            starts = np.unique(days[chosen], return_index=True)[1]
            self.hours, self.starts = chosen[starts], starts if len(starts) < len(chosen) else None
        self.loads_mw, self.which = net_mw[chosen], sample.condition[chosen]

    def risks(self, index: Index, shift_mw: float = 0.0) -> Floats:
        """Return each period's risk with `shift_mw` added to its load."""
        risks = self.fleet.risk(index, self.loads_mw + shift_mw, self.which)
        return risks if self.starts is None else np.maximum.reduceat(risks, self.starts)


class Hindcast(Curve):
    """R(s) = mean over periods t of risk(d_t - y_t + s). A replicate is u . L / u . n, with L the blocks' risks."""

    nodes_per_sd, nodes_per_stair = 8, 16

    def __init__(self, fleet: Fleet, sample: Sample, capacity_mw: float, daily: bool = False) -> None:
        self.periods = periods = Periods(fleet, sample, capacity_mw, daily)
        count, self.additive = len(periods.loads_mw), periods.starts is None
        super().__init__(periods.fleet, periods.loads_mw, np.full(count, 1 / count), periods.which)
        self.blocks = numbered(sample.blocks[periods.hours])
        self.sizes = np.bincount(self.blocks).astype(float)

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        return super().estimate(index, shift_mw) if self.additive else float(self.periods.risks(index, shift_mw).mean())

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        totals = np.bincount(self.blocks, self.periods.risks(index, shift_mw))
        return ratio(draws, np.asarray(totals, dtype=float), self.sizes)


def daily_peak_hours(values: Floats, days: Ints) -> Ints:
    """Return the position of each day's highest value, the earliest where there are several."""
    days = numbered(days)
    highest = np.full(days.max(initial=0) + 1, -np.inf)
    np.maximum.at(highest, days, values)
    peaks = np.flatnonzero(values == highest[days])
    return peaks[np.unique(days[peaks], return_index=True)[1]]


def hourly_risk(fleet: Fleet, sample: Sample, capacity_mw: float, index: Index, shift_mw: float = 0.0) -> Floats:
    """Return each hour's risk(d_t - y_t + `shift_mw`), a probability or MW, averaged over the levels of the peak."""
    levels = [p * Periods(fleet, one, capacity_mw).risks(index, shift_mw) for p, one in sample.forecast_levels()]
    return np.asarray(np.sum(levels, axis=0))


def hourly_lolp(fleet: Fleet, sample: Sample, capacity_mw: float) -> Floats:
    """Return P(X < d_t - y_t) for each hour t, averaged over the levels that the peak may take."""
    return hourly_risk(fleet, sample, capacity_mw, "lole")


def _weeks(sample: Sample) -> tuple[Ints, tuple[int, int], float]:
    """Return each hour's cell in a table of seasons by weeks, its shape, and the full hours over those kept."""
    seasons, weeks = numbered(sample.seasons), numbered(sample.weeks)
    shape = int(seasons.max()) + 1, int(weeks.max()) + 1
    return seasons * shape[1] + weeks, shape, sample.hours_per_season * shape[0] / len(seasons)


def by_week(sample: Sample, hourly: Floats) -> Floats:
    """Sum hourly risks in each week (column) of each season (row), scaled up for any weeks dropped."""
    cells, shape, scale = _weeks(sample)
    return np.reshape(scale * np.bincount(cells, hourly, shape[0] * shape[1]), shape)


def weekly_risk(fleet: Fleet, sample: Sample, capacity_mw: float, metric: str) -> Callable[[float], Floats]:
    """Return a function from firm MW added to `lole`, `eeu` or `lole_days` in each week (column) of each season (row).

    Where weeks were dropped the rest are scaled up to stand for them, so the mean of the rows' sums is hindcast's.
    """
    cells, shape, scale = _weeks(sample)
    levels = [
        (p * scale, Periods(fleet, one, capacity_mw, metric == "lole_days")) for p, one in sample.forecast_levels()
    ]
    index: Index = "eeu" if metric == "eeu" else "lole"

    def weekly(firm_mw: float) -> Floats:
        sums = [p * np.bincount(cells[of.hours], of.risks(index, -firm_mw), shape[0] * shape[1]) for p, of in levels]
        return np.reshape(np.sum(sums, axis=0), shape)

    return weekly


def top_share(risks: Floats) -> Floats:
    """Return the share of the total that the n largest `risks` carry, for n = 1, 2, ...; NaN with no risk."""
    running = np.cumsum(np.sort(risks)[::-1])
    return running / running[-1] if running[-1] > 0 else np.full(len(risks), np.nan)
