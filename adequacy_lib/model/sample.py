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
    """An hourly record of demand and of a variable resource's load factor, over one or more seasons.

    A season is the period over which risk is summed, such as a winter or a whole year. The record also labels each
    hour with its season, week, day and bootstrap block. Most users build one with `Sample.from_arrays`, which works
    out those labels. Every array below has one entry for each hour.

    Parameters
    ----------
    normalised : numpy.ndarray
        Normalised demand: demand over its season's reference peak. It has no unit.
    peak_mw : float
        The peak to which normalised demand is scaled, in MW.
    offset_mw : numpy.ndarray
        The part of demand that does not grow with the peak, in MW: for instance reserve and planned outages, less the
        output of any variable resource that is not being studied.
    load_factor : numpy.ndarray
        The output of the resource being studied over its installed capacity, from 0 to 1.
    hours_per_season : float
        The mean length of a season, in hours. LOLE is the mean hourly LOLP times this.
    blocks : numpy.ndarray of int
        Each hour's bootstrap block. Hours with the same label are resampled together.
    strata : numpy.ndarray of int
        The stratum of each hour's block. The bootstrap replaces a block only with one of the same stratum, such as
        one holiday period with another.
    resource_blocks : numpy.ndarray of int
        Each hour's block for the estimators that resample the resource separately from demand, which are
        ``"independence"`` and ``"rescaled"``.
    days : numpy.ndarray of int
        Each hour's day, with a different label for every day of the record.
    groups : numpy.ndarray of int
        Each hour's group, such as its hour of the day. The estimators ``"independence"`` and ``"rescaled"`` pair an
        hour's demand only with output from the same group.
    scaling : Scaling, optional
        How the estimator ``"rescaled"`` reduces output at high demand. The default is the paper's: a factor of 1 up
        to a normalised demand of 0.95, falling to 0.5 at 1.03.
    forecast : tuple of (float, float), default ((1.0, 1.0),)
        The uncertainty of the peak, as pairs of a multiple of ``peak_mw`` and its probability. Risk is averaged over
        these levels. By default the peak is certain.
    seasons : numpy.ndarray of int, optional
        Each hour's season. Unless both this and ``weeks`` are given, both follow from ``hours_per_season``.
    weeks : numpy.ndarray of int, optional
        Each hour's week within its season.
    recorded_seasons : int, optional
        How many seasons of demand were measured, if the others were modelled from them. By default all were measured.
    conditions : tuple of Condition, default ()
        The conditions that the fleet can be in, if it changes from hour to hour. `Sample.under` sets this.
    condition : numpy.ndarray of int, optional
        Each hour's position in ``conditions``.
    added_mw : numpy.ndarray, optional
        The part of ``offset_mw`` that is really consumed, in MW: new loads, but not reserve. By default it is 0.
    imports : object, optional
        The neighbouring areas and what they can send. `Sample.with_neighbours` sets this.

    See Also
    --------
    Sample.from_arrays : Build a sample from hourly demand and load factor.
    System : A sample together with a fleet, resources and stores.

    Notes
    -----
    With :math:`d_t` the normalised demand, :math:`P` the peak and :math:`o_t` the offset, demand in hour :math:`t` is

    .. math::

        D_t = P d_t + o_t

    The manual's page "Method" says how a scenario's data become a sample, under "Preparing the data".

    References
    ----------
    Zachary and Dent, arXiv:1412.1786, sections 4.1 and 4.2.

    Examples
    --------
    The peak of these two hours is 200 MW, so the first has a normalised demand of 0.5. With 100 MW of wind installed,
    net demand is 100 − 50 and 200 − 10 MW.

    >>> from adequacy_lib import Sample
    >>> sample = Sample.from_arrays([100, 200], load_factor=[0.5, 0.1])
    >>> sample.peak_mw, sample.normalised.tolist()
    (200.0, [0.5, 1.0])
    >>> [round(float(mw)) for mw in sample.net_demand_mw(100)]
    [50, 190]
    """

    normalised: Floats
    peak_mw: float
    offset_mw: Floats
    load_factor: Floats
    hours_per_season: float
    blocks: Ints
    strata: Ints
    resource_blocks: Ints
    days: Ints
    groups: Ints
    scaling: Scaling = PAPER_SCALING
    forecast: tuple[tuple[float, float], ...] = ((1.0, 1.0),)
    seasons: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    weeks: Ints = field(default_factory=lambda: np.empty(0, np.intp))

    recorded_seasons: int | None = None
    conditions: tuple[Condition, ...] = ()
    condition: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    added_mw: Floats = field(default_factory=lambda: np.empty(0))
    imports: Imports | None = None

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
        """Build a sample from hourly demand and load factor.

        The values are consecutive hours, season after season, and each season starts at midnight. A pandas Series
        with a time index is sorted, is averaged to hours if its step is shorter, and takes its days and clock hours
        from the index. It may have gaps only between seasons.

        Parameters
        ----------
        demand_mw : array_like or pandas.Series
            Demand in each hour, in MW.
        load_factor : array_like or pandas.Series, optional
            The variable resource's output over its installed capacity in the same hours, from 0 to 1. By default it
            is 0.
        hours_per_season : float, optional
            The length of a season, in hours. LOLE is the mean hourly LOLP times this, so the record should hold whole
            seasons. By default the whole record is one season.
        reference_peak_mw : float, optional
            The peak by which demand is normalised, in MW. It does not change demand, but the estimator ``"rescaled"``
            and `System.plus_peak` work from it. By default it is the median of the seasons' highest hourly demands.
        block_hours : int, default 168
            The length of a bootstrap block, in hours. Blocks are counted from the start of each season.
        condition_on_hour : bool, default False
            Whether the estimators ``"independence"`` and ``"rescaled"`` pair demand only with output from the same
            hour of the day. Use it for a resource with a daily cycle, such as solar.
        scaling : Scaling, optional
            How the estimator ``"rescaled"`` reduces output at high demand. The default is the paper's: a factor of 1
            up to a normalised demand of 0.95, falling to 0.5 at 1.03.

        Returns
        -------
        Sample
            The record, with an offset of 0 and a certain peak.

        Raises
        ------
        InputError
            If a value is missing, masked or a fill value, a load factor is outside 0 to 1, the two series cover
            different hours, or a time index has a gap inside a season.

        Examples
        --------
        Six hours make three seasons of two hours. Their highest demands are 150, 170 and 200 MW, so the reference
        peak is the median, 170 MW.

        >>> from adequacy_lib import Sample
        >>> sample = Sample.from_arrays([80, 150, 90, 170, 100, 200], hours_per_season=2)
        >>> sample.seasons.tolist(), sample.peak_mw
        ([0, 0, 1, 1, 2, 2], 170.0)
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
        """Demand in each hour, in MW, which is ``normalised * peak_mw + offset_mw``."""
        return self.normalised * self.peak_mw + self.offset_mw

    @property
    def consumed_mw(self) -> Floats:
        """The power that customers use in each hour, in MW, averaged over the levels of an uncertain peak.

        It is normalised demand times the mean peak, plus ``added_mw``. Unlike `Sample.demand_mw`, it includes no
        reserve, and no resource's output is taken off.
        """
        mean_multiple = sum(multiple * chance for multiple, chance in self.forecast)
        return self.normalised * self.peak_mw * mean_multiple + self.added_mw

    @cached_property
    def week_cells(self) -> tuple[Ints, tuple[int, int], float]:
        """Where each hour falls in a table with a row for each season and a column for each week.

        This is a tuple of three: each hour's position in the flattened table, the table's shape, and the factor by
        which sums over the hours are scaled up to make good any hours that the seasons lack.
        """
        seasons, weeks = numbered(self.seasons), numbered(self.weeks)
        shape = int(seasons.max()) + 1, int(weeks.max()) + 1
        return seasons * shape[1] + weeks, shape, self.hours_per_season * shape[0] / len(seasons)

    def net_demand_mw(self, capacity_mw: float) -> Floats:
        """Return demand less the variable resource's output, in each hour.

        Parameters
        ----------
        capacity_mw : float
            The installed capacity of the resource, in MW.

        Returns
        -------
        numpy.ndarray
            ``demand_mw - capacity_mw * load_factor``, in MW.
        """
        return self.demand_mw - capacity_mw * self.load_factor

    def under(self, conditions: Sequence[Condition], which: ArrayLike | None = None) -> Self:
        """Return a copy of this sample in which the fleet's condition changes from hour to hour.

        Parameters
        ----------
        conditions : sequence of Condition
            The conditions that the fleet can be in. They replace any that the sample has.
        which : array_like of int, optional
            Each hour's position in ``conditions``. If it is left out, ``conditions`` must have one entry for each
            hour.

        Returns
        -------
        Sample
            The new sample. It keeps only the distinct conditions that some hour uses, and numbers them afresh.

        Raises
        ------
        InputError
            If some hour has no condition, or there are too many distinct conditions.

        See Also
        --------
        Condition : Has an example.
        """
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
        """The neighbouring areas, as a mapping from name to `Neighbour`. It is empty if there are none."""
        return self.imports.neighbours if self.imports else {}

    def with_neighbours(self, neighbours: Mapping[str, Neighbour]) -> Self:
        """Return a copy of this sample with these neighbouring areas in place of any that it has.

        Parameters
        ----------
        neighbours : mapping of str to Neighbour
            The areas by name. Their hours must be the same instants as the sample's. An empty mapping removes all
            neighbours.

        Returns
        -------
        Sample
            The new sample.

        Raises
        ------
        InputError
            If a neighbour's net demand does not have one value for each hour of the sample.
        """
        for name, one in neighbours.items():
            if one.net_demand_mw.shape != self.normalised.shape:
                raise InputError(f"Give {name} a net demand for each of the {len(self.normalised):,} hours.")
        return replace(self, imports=Imports(neighbours) if neighbours else None)

    def take(self, hours: NDArray[np.bool_], hours_per_season: float | None = None) -> Self:
        """Return a sample of only some of the hours.

        Parameters
        ----------
        hours : numpy.ndarray of bool
            Whether to keep each hour.
        hours_per_season : float, optional
            The length of the new sample's season, in hours. By default it is unchanged, so the hours that are kept
            stand for a whole season.

        Returns
        -------
        Sample
            The chosen hours, with their labels, conditions and neighbours.
        """
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        arrays: dict[str, Any] = {name: one[hours] for name, one in values.items() if isinstance(one, np.ndarray)}
        arrays["imports"] = self.imports and self.imports.take(hours)
        return replace(self, **arrays, hours_per_season=hours_per_season or self.hours_per_season)

    def forecast_levels(self) -> Iterator[tuple[float, Self]]:
        """Yield a sample for each level that an uncertain peak may take.

        Yields
        ------
        probability : float
            The probability of the level.
        sample : Sample
            This sample with its peak fixed at that level.
        """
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
