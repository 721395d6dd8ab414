"""The hourly record that the estimators work on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.areas.imports import Imports
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.arrays import hourly, positions, season_starts
from adequacy_lib.model.conditions import Condition, too_many
from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.scaling import PAPER_SCALING, Scaling

HOURS_PER_WEEK = 168


@dataclass(frozen=True, eq=False)
class Sample:
    """Coincident demand and load factor, with the labels that resampling needs. Each array has one entry an hour.

    Demand is D = normalised x `peak_mw` + `offset_mw`. The offset holds what does not grow with the peak: reserve
    and planned outages, less any variable resource that is not under study. Normalised demand and load factor have no
    unit. Sources: Zachary and Dent (arXiv:1412.1786), sections 4.1 and 4.2; docs/method.md, "Preparing the data".
    """

    normalised: Floats
    peak_mw: float
    offset_mw: Floats
    load_factor: Floats
    hours_per_season: float
    blocks: Ints
    """Hours with one label are resampled together."""
    strata: Ints
    """A block is only ever replaced by one of its own stratum."""
    resource_blocks: Ints
    """The blocks in which the resource is resampled apart from demand."""
    days: Ints
    groups: Ints
    """Independence pairs hours only within a group, such as an hour of the day."""
    scaling: Scaling = PAPER_SCALING
    forecast: tuple[tuple[float, float], ...] = ((1.0, 1.0),)
    """The levels that the peak may take, as (multiple of `peak_mw`, probability)."""
    seasons: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    weeks: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """Each hour's season, and its week there. Left out, they follow from `hours_per_season`."""

    recorded_seasons: int | None = None
    """How many seasons of demand were recorded, where others were modelled from them."""
    conditions: tuple[Condition, ...] = ()
    condition: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The states that the fleet takes, if it changes, and which of them each hour has."""
    added_mw: Floats = field(default_factory=lambda: np.empty(0))
    """The part of the offset that is true demand, as new loads are and the reserve is not."""
    imports: Imports | None = None
    """What neighbours send, if there are any."""

    def __post_init__(self) -> None:
        if len(self.added_mw) != len(self.normalised):
            object.__setattr__(self, "added_mw", np.zeros(len(self.normalised)))
        if not self.conditions:
            object.__setattr__(self, "condition", np.zeros(len(self.normalised), np.intp))
        if not len(self.seasons) == len(self.weeks) == len(self.normalised):
            count = len(self.normalised)
            season, hour = positions(season_starts(count, self.hours_per_season), count)
            object.__setattr__(self, "seasons", season)
            object.__setattr__(self, "weeks", _weeks(hour, self.hours_per_season))

    @classmethod
    def from_arrays(
        cls,
        demand_mw: ArrayLike,
        load_factor: ArrayLike | None = None,
        *,
        hours_per_season: float | None = None,
        reference_peak_mw: float | None = None,
        block_hours: int = HOURS_PER_WEEK,
        condition_on_hour: bool = False,
        scaling: Scaling = PAPER_SCALING,
    ) -> Self:
        """Build a sample from consecutive hours, season after season, each season starting at midnight.

        By default the record is one season, and the reference peak, which only rescaling uses, is the median of
        the seasons' highest hours in MW. Blocks of `block_hours` are counted from each season's start. LOLE is
        the mean LOLP times `hours_per_season`, so the record should hold whole seasons.

        Series with a time index are sorted, averaged to hours, and take their days from it. A gap inside a season, a
        masked value and a fill value are refused.
        """
        demand, factor, times = hourly(demand_mw, load_factor)
        length = float(demand.size if hours_per_season is None else hours_per_season)
        if length < 1 or block_hours < 1:
            raise InputError("hours_per_season and block_hours must be at least 1.")
        season, hour = positions(season_starts(demand.size, length, times), demand.size)
        if times is None:
            day, clock_hour = np.divmod(hour, 24)
        else:
            day = np.cumsum(np.diff(times.day, prepend=0) != 0)
            clock_hour = np.asarray(times.hour, dtype=np.intp)
        peak_mw = reference_peak_mw or float(np.median(np.maximum.reduceat(demand, np.flatnonzero(hour == 0))))
        if not peak_mw > 0:
            raise InputError("Peak demand is not above 0 MW. Check demand_mw, or give reference_peak_mw.")
        blocks = season * demand.size + hour // block_hours
        none = np.zeros_like(hour)
        return cls(
            normalised=demand / peak_mw,
            peak_mw=peak_mw,
            offset_mw=np.zeros_like(demand),
            load_factor=factor,
            hours_per_season=length,
            blocks=blocks,
            strata=none,
            resource_blocks=blocks,
            days=season * demand.size + day,
            groups=clock_hour if condition_on_hour else none,
            scaling=scaling,
            seasons=season,
            weeks=_weeks(hour, length),
        )

    @property
    def demand_mw(self) -> Floats:
        """D = normalised x `peak_mw` + `offset_mw`, hour by hour, in MW."""
        return self.normalised * self.peak_mw + self.offset_mw

    @property
    def consumed_mw(self) -> Floats:
        """Each hour's mean demand over the levels of the peak, with added loads, before the reserve and the resources.

        It is normalised demand x `peak_mw` x the sum of p m, over the peak's multiples m and their chances p, plus
        `added_mw`.
        """
        mean_multiple = sum(multiple * chance for multiple, chance in self.forecast)
        return self.normalised * self.peak_mw * mean_multiple + self.added_mw

    @cached_property
    def week_cells(self) -> tuple[Ints, tuple[int, int], float]:
        """Each hour's cell in a table of seasons by weeks, its shape, and the full hours over those kept."""
        seasons, weeks = numbered(self.seasons), numbered(self.weeks)
        shape = int(seasons.max()) + 1, int(weeks.max()) + 1
        return seasons * shape[1] + weeks, shape, self.hours_per_season * shape[0] / len(seasons)

    def net_demand_mw(self, capacity_mw: float) -> Floats:
        """Return D - Y in MW, hour by hour, with Y = `capacity_mw` x load factor."""
        return self.demand_mw - capacity_mw * self.load_factor

    def under(self, conditions: Sequence[Condition], which: ArrayLike | None = None) -> Self:
        """Return this sample with a changing fleet: hour t is in `conditions[which[t]]`, or else `conditions[t]`."""
        chosen = np.arange(len(conditions)) if which is None else np.asarray(which)
        usable = chosen.dtype.kind in "iu" and chosen.shape == self.normalised.shape
        if not usable or chosen.min() < 0 or chosen.max() >= len(conditions):
            raise InputError(f"Give each of the {len(self.normalised):,} hours a condition, or the number of one.")
        used, chosen = np.unique(chosen, return_inverse=True)
        distinct: dict[Condition, int] = {}
        numbers = np.array([distinct.setdefault(conditions[k], len(distinct)) for k in used])
        if len(distinct) > limits.FLEETS:
            raise InputError(too_many(len(distinct)))
        as_listed = set(distinct) == {Condition()}
        return replace(self, conditions=() if as_listed else tuple(distinct), condition=numbers[chosen])

    @property
    def neighbours(self) -> Mapping[str, Neighbour]:
        """The neighbouring areas, by name."""
        return self.imports.neighbours if self.imports else {}

    def with_neighbours(self, neighbours: Mapping[str, Neighbour]) -> Self:
        """Return this sample with these neighbours in place of its own. Their hours must be the same instants."""
        for name, one in neighbours.items():
            if one.net_demand_mw.shape != self.normalised.shape:
                raise InputError(f"Give {name} a net demand for each of the {len(self.normalised):,} hours.")
        return replace(self, imports=Imports(neighbours) if neighbours else None)

    def take(self, hours: NDArray[np.bool_], hours_per_season: float | None = None) -> Self:
        """Return the sample of the chosen hours alone."""
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        arrays: dict[str, Any] = {name: one[hours] for name, one in values.items() if isinstance(one, np.ndarray)}
        arrays["imports"] = self.imports and self.imports.take(hours)
        return replace(self, **arrays, hours_per_season=hours_per_season or self.hours_per_season)

    def forecast_levels(self) -> Iterator[tuple[float, Self]]:
        """Yield the probability and the sample of each level that the peak may take."""
        for multiple, probability in self.forecast:
            yield probability, replace(self, peak_mw=self.peak_mw * multiple, forecast=((1.0, 1.0),))


def _weeks(hour: Ints, hours_per_season: float) -> Ints:
    """Return each hour's week from its place in the season. Odd days join the last."""
    return np.minimum(hour // HOURS_PER_WEEK, max(round(hours_per_season) // HOURS_PER_WEEK - 1, 0))


def normal_forecast(relative_sd: float) -> tuple[tuple[float, float], ...]:
    """Return nine Gauss-Hermite levels for a peak that is normal with mean 1 and s.d. `relative_sd`.

    Each is (1 + `relative_sd` x z, w / sum of w): a multiple of the peak and its probability. z and w are the nodes and
    weights of Gauss-Hermite quadrature for the standard normal. Source: docs/method.md, "Preparing the data".
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    return tuple((float(1 + relative_sd * z), float(w / weights.sum())) for z, w in zip(nodes, weights, strict=True))


def numbered(labels: Ints) -> Ints:
    """Return the labels as 0, 1, 2, ..., in their own order."""
    if len(labels) and labels.dtype.kind == "i" and np.ptp(labels) < 10 * len(labels):  # quicker than sorting
        offsets = labels - labels.min()
        return np.asarray((np.cumsum(np.bincount(offsets) > 0) - 1)[offsets])
    return np.unique(labels, return_inverse=True)[1]
