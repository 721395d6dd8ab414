"""From what either engine has found to a `Result`: the one place where an interval is chosen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model import cautious, intervals
from adequacy_lib.model.bootstrap import Draws, Resampling, Value
from adequacy_lib.model.catalogue import CATALOGUE, Kind
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.result import ERROR_NOTE, Result
from adequacy_lib.model.sample import Sample


@dataclass(frozen=True)
class Settings:
    """How a system's confidence intervals and simulations are computed.

    The settings change how closely the risk is estimated and which interval goes with it, but not the risk itself.
    A `System` holds them as ``settings``, and `System.with_settings` changes them.

    Parameters
    ----------
    replicates : int, default 1000
        The number of bootstrap replicates, from 0 to 200,000. With 0 there are no bootstrap intervals.
    level : float, default 0.95
        The confidence level of every interval, as a fraction between 0 and 1.
    seed : int, default 1
        The seed of the random numbers, both for the bootstrap and for simulated outages.
    interval : {"percentile", "studentised"}, default "percentile"
        The kind of bootstrap interval. The manual's page "Method" defines both.
    precision : float, default 0.02
        A simulation stops when the standard error of EEU is this fraction of EEU, or else at a cap on the number of
        seasons drawn. A simulation refuses a value that is not above 0 and at most 0.5.

    Raises
    ------
    InputError
        If ``replicates`` or ``level`` is out of range, or ``interval`` is neither kind.

    Examples
    --------
    The settings that are named change, and the others keep their defaults.

    >>> from adequacy_lib import Fleet, Sample, System
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> settings = system.with_settings(replicates=200, level=0.9).settings
    >>> settings.replicates, settings.level, settings.interval
    (200, 0.9, 'percentile')
    """

    replicates: int = 1000
    level: float = 0.95
    seed: int = 1
    interval: intervals.Method = "percentile"
    precision: float = 0.02

    def __post_init__(self) -> None:
        if self.interval not in (methods := ("percentile", "studentised")):
            raise InputError(f"There is no interval '{self.interval}'. {suggest(self.interval, methods)}")
        if not 0 <= self.replicates <= limits.REPLICATES:
            raise InputError(f"Give from 0 to {limits.REPLICATES:,} replicates, not {self.replicates:,}.")
        if not 0 < self.level < 1:
            raise InputError(f"level is {self.level}. Give a fraction, such as 0.95.")


class Intervals:
    """The limits that are wanted on one sample, and the draws of the weather that they rest on."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.resampling = Resampling(sample, settings.replicates, settings.seed)
        self.level, self.studentised = settings.level, settings.interval == "studentised"
        self.recorded = sample.recorded_seasons
        """How many seasons were recorded, where others are modelled."""
        seasons = min(len(np.unique(sample.seasons)), sample.recorded_seasons or math.inf)
        self.cautious = seasons >= cautious.FEWEST_SEASONS
        """Whether the record is long enough for cautious limits."""


@dataclass
class Replicates:
    """A result's estimate (row 0) and replicates, with their standard errors, gathered batch by batch."""

    rows: Floats = field(default_factory=lambda: np.empty(0))
    errors: Floats = field(default_factory=lambda: np.empty(0))
    note: str = ""
    """Why there is no value, if there is none."""

    def extend(self, value: Value, draws: Draws) -> None:
        """Add a batch. Every batch starts with the estimate, which is kept once."""
        new = slice(1 if len(self.rows) else 0, None)
        self.rows = np.concatenate([self.rows, value.rows[new]])
        self.errors = np.concatenate([self.errors, draws.standard_errors(value)[new]])


@dataclass(frozen=True)
class Quantity:
    """A metric as an engine hands it over, in the unit that the catalogue gives."""

    unit: str
    kind: Kind
    replicates: Replicates
    most: float = math.inf
    """The most that it can be: an index's whole season, or all that a resource or a store can give."""
    error: float | None = None
    """Its standard error, if it was simulated."""
    remarks: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        metric: str,
        replicates: Replicates,
        most: float = math.inf,
        error: float | None = None,
        remarks: tuple[str, ...] = (),
    ) -> "Quantity":
        """Return a metric of the catalogue."""
        return cls(CATALOGUE[metric].unit, CATALOGUE[metric].kind, replicates, most, error, remarks)

    @property
    def estimate(self) -> float:
        """The value on the record itself."""
        return float(self.replicates.rows[0]) if len(self.replicates.rows) else math.nan

    @property
    def ceiling(self) -> float:
        """What no limit may pass. A lumpy fleet's ELCC can itself be more than the resource's output."""
        return max(self.most, self.estimate)

    def with_bootstrap(self, wanted: Intervals) -> Result:
        """Return the result with the block bootstrap's limits.

        They are studentised where that is wanted, but for the kind OTHER, and for an index above half its ceiling:
        the log scale suits a rare event, and not one that is more likely than not.
        """
        rows, note = self.replicates.rows, ""
        if self.replicates.note or len(rows) == 1:
            return self._result(None, "", self.replicates.note)
        if not wanted.resampling.varies:
            return self._result(None, "", "no interval: there are too few blocks to resample")
        common = self.kind is Kind.INDEX and self.estimate > self.most / 2
        if wanted.studentised and self.kind is not Kind.OTHER and not common:
            if found := intervals.studentised(rows, self.replicates.errors, wanted.level, log=self.kind is Kind.INDEX):
                return self._studentised(*found)
            note = "the studentised interval has no finite limits here"
        if found := intervals.percentile(rows, wanted.level):
            return self._result(found, "percentile", note)
        return self._result(None, "", "no interval: the value is undefined in too many replicates")

    def _studentised(self, lower: float, upper: float) -> Result:
        """Hold the limits within what the quantity can be. Percentile ones are values that it took."""
        held = self.kind is Kind.WORTH and upper > self.ceiling
        note = "the upper limit is held at the most that it can give" if held else ""
        floor = -math.inf if self.kind is Kind.NEED else 0.0
        return self._result((min(max(lower, floor), self.ceiling), min(upper, self.ceiling)), "studentised", note)

    def with_cautious(self, wanted: Intervals, find: Callable[[], Limits]) -> Result:
        """Return the result with the cautious limits that `find` gives, widened if need be to hold the estimate."""
        if self.replicates.note:
            return self._result(None, "cautious", self.replicates.note)
        if not wanted.cautious:
            seasons = "seasons of recorded demand" if wanted.recorded else "seasons"
            note = f"no interval: the cautious one needs {cautious.FEWEST_SEASONS} {seasons}"
            return self._result(None, "cautious", note)
        lower, upper = find()
        lower, upper = min(lower, self.estimate), max(min(upper, self.ceiling), self.estimate)
        if self.kind is Kind.INDEX and upper == 0 and self.error is None:  # a simulation may only have drawn none
            note = "there is no risk at all on this record, so both limits are 0"
        else:
            note = cautious.remark(lower, upper, self.most if self.kind is Kind.WORTH else math.inf)
        return self._result((lower, upper), "cautious", note)

    def _result(self, found: Limits | None, interval: str, note: str) -> Result:
        lower, upper = found or (math.nan, math.nan)
        notes, error = [note], 0.0
        if not math.isnan(self.estimate):
            notes = [*self.remarks, note]
        if self.error is not None and self.error >= 0:
            notes, error = [f"{ERROR_NOTE} {float(f'{self.error:.2g}'):g}", *notes], self.error
        # Adding 0 clears a minus zero.
        numbers = self.estimate + 0.0, lower + 0.0, upper + 0.0
        return Result(*numbers, self.unit, interval, "; ".join(filter(None, notes)), error)
