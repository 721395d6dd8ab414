"""One quantity with all that is known of it, and the table in which such quantities are stored."""

import html
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.catalogue import CATALOGUE, CAUTIOUS, COMPARED, ESTIMATORS, PARTS, SEQUENTIAL
from adequacy_lib.model.intervals import Limits
from adequacy_lib.numbers import ranged

COLUMNS = ["estimator", "capacity_mw", "metric", "estimate", "lower", "upper", "unit", "interval", "note", "error"]
NUMBERS = ["capacity_mw", "estimate", "lower", "upper", "error"]
ERROR_NOTE = "simulation standard error"
UNDEFINED, NO_FIT = "undefined: ", "no usable fit: "
"""How a table stores why there is no estimate: the note is one of these, and then the reason."""
_NAMES = (
    *CATALOGUE,
    *CAUTIOUS,
    "storage_efc_cautious",
    "efc_eeu_cautious",
    *(f"{metric}_minus_{estimator}" for metric in COMPARED for estimator in ESTIMATORS),
    "trend_demand",
    "trend_load_factor",
    "seasons_recorded",
    "season_demand",
    "store_order",
    "eeu_saved_by_order_0",
    "lole_recorded",
    "lole_swapped",
    "firm_swapped",
    "firm_swapped_allowed",
    *(f"firm_to_standard_{metric}" for metric in ("lole", "lole_days", "eeu")),
)
_OF_A_PART = re.compile(rf"lole_({'|'.join(PARTS)})_\d\d+|(links_efc|lole_alone)(_.+)?", re.DOTALL)


@dataclass(frozen=True)
class Result:
    """An estimate of one quantity, with its unit and its confidence interval.

    Methods such as `System.risk` and `Study.result` return one. An estimate or a limit that is not known is NaN.

    Parameters
    ----------
    estimate : float
        The value found from the record, in ``unit``.
    lower : float
        The lower confidence limit, in ``unit``.
    upper : float
        The upper confidence limit, in ``unit``.
    unit : str, default ""
        The unit, such as ``"h/season"`` or ``"MW"``. It is empty for a probability.
    interval : str, default ""
        The kind of interval. ``"percentile"`` and ``"studentised"`` are from the block bootstrap. ``"cautious"`` is an
        interval that treats whole seasons as the observations, and allows for one worse than any on record.
    note : str, default ""
        Remarks for a reader, such as why there is no estimate or no interval.
    error : float, default 0.0
        The Monte Carlo standard error of a simulated estimate, in ``unit``, and 0 for any other. The limits cover the
        sampling uncertainty of the record of demand and weather, and do not include this error.
    narrower : Result, optional
        If the limits are cautious, the same quantity with the bootstrap's limits, where that has been computed.
    metric : str, default ""
        The quantity's name in the tables of results, such as ``"lole"``, without any ``_cautious``.

    Notes
    -----
    The manual's page "Method" defines each kind of interval. Two results that differ only in ``narrower`` or
    ``metric`` compare equal.

    Examples
    --------
    The two hours have LOLPs of 0.01 and 0.19, which add up to 0.20 hours. So short a record gives no interval.

    >>> from adequacy_lib import Fleet, Sample, System
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> result = system.risk("lole")
    >>> print(f"{result.estimate:.2f} {result.unit}")
    0.20 h/season
    >>> result.bounded, result.note
    (False, 'no interval: there are too few blocks to resample')
    """

    estimate: float
    lower: float
    upper: float
    unit: str = ""
    interval: str = ""
    note: str = ""
    error: float = 0.0
    narrower: "Result | None" = field(default=None, repr=False, compare=False)
    metric: str = field(default="", repr=False, compare=False)

    @property
    def defined(self) -> bool:
        """Whether there is an estimate. If there is none, `Result.why_undefined` gives the reason."""
        return not math.isnan(self.estimate)

    @property
    def bounded(self) -> bool:
        """Whether there is a confidence interval, of any kind."""
        return not math.isnan(self.lower)

    @property
    def lost_in_error(self) -> bool:
        """Whether a simulated estimate is less than two standard errors from 0, and so cannot be told from it."""
        return abs(self.estimate) < 2 * self.error

    @property
    def why_undefined(self) -> str:
        """The reason that there is no estimate, in words. It is an empty string if there is an estimate."""
        return "" if self.defined else self.note.removeprefix(UNDEFINED).removeprefix(NO_FIT)

    @property
    def cautious(self) -> Limits | None:
        """The cautious interval as ``(lower, upper)``, in the result's unit, or None if the result has none."""
        return (self.lower, self.upper) if self.interval == "cautious" and not math.isnan(self.upper) else None

    @property
    def bootstrap(self) -> Limits | None:
        """The bootstrap interval as ``(lower, upper)``, in the result's unit, or None if the result has none.

        If the result's own limits are cautious, these are the limits of ``narrower``.
        """
        if self.interval == "cautious":
            return self.narrower.bootstrap if self.narrower else None
        return (self.lower, self.upper) if self.bounded else None

    def _repr_html_(self) -> str:
        value = ranged(self.estimate, self.lower, self.upper, self.unit) if self.defined else ""
        parts = [value, f"{self.interval} interval" if self.bounded and self.interval else "", self.note]
        return f"<p>{html.escape('; '.join(filter(None, parts)))}</p>"


def undefined(unit: str, reason: str, metric: str = "") -> Result:
    """Return a result that has no value."""
    return Result(math.nan, math.nan, math.nan, unit, note=f"{UNDEFINED}{reason}", metric=metric)


class Row(NamedTuple):
    """A result, with what it is of."""

    estimator: str
    capacity_mw: float
    metric: str
    result: Result


def table_of(rows: Iterable[Row]) -> pd.DataFrame:
    """Return results in the columns of results.csv. `error` is 0 for those that were not simulated."""
    cells = [
        (*names, one.estimate, one.lower, one.upper, one.unit, one.interval, one.note, one.error)
        for *names, one in rows
    ]
    return pd.DataFrame(cells, columns=COLUMNS)


def read_table(data: bytes) -> pd.DataFrame:
    """Return results from the text of a CSV file. Python's own float reads every digit back, whatever pandas does."""
    numbers = dict.fromkeys([*NUMBERS, "installed_mw", "lole", "eeu"], lambda cell: float(cell or "nan"))
    names = dict.fromkeys(["class", "sensitivity", "plant", "area"], str)
    return pd.read_csv(io.BytesIO(data), converters=numbers | names, keep_default_na=False)


def error_in_older_note(note: str) -> float:
    """Return the simulation's error from a row of a release that had no column for it, or 0."""
    found = re.match(rf"{ERROR_NOTE} ([\d.e+-]+)", note)
    return float(found[1]) if found else 0.0


def pick(table: pd.DataFrame, estimator: str, metric: str, capacity_mw: float | None = None) -> Result:
    """Return an estimator's result from a table of results. Name the capacity where it has several."""
    # A report asks hundreds of times, and selecting from the frame is ten times as slow.
    rows = (table["estimator"].to_numpy() == estimator) & (table["metric"].to_numpy() == metric)
    if capacity_mw is not None:
        rows &= table["capacity_mw"].to_numpy() == capacity_mw
    name = metric.removesuffix("_cautious")
    if not rows.any():
        check_names(estimator, metric)
        note = f"{estimator} has no {metric} at this capacity"
        return Result(math.nan, math.nan, math.nan, note=note, metric=name)
    cells = {column: table[column].array[int(rows.argmax())] for column in COLUMNS[3:] if column in table}
    # pandas reads a blank cell as NaN.
    unit, interval, note = ("" if pd.isna(cells[one]) else cells[one] for one in ("unit", "interval", "note"))
    error = float(cells["error"]) if "error" in cells else error_in_older_note(note)
    numbers = cells["estimate"], cells["lower"], cells["upper"]
    return Result(*numbers, unit, interval, note, error if error > 0 else 0.0, metric=name)


def widest(table: pd.DataFrame, estimator: str, metric: str, capacity_mw: float | None = None) -> Result:
    """Return a result with its cautious limits, or with the bootstrap's where it has none."""
    narrower = pick(table, estimator, metric, capacity_mw)
    if f"{metric}_cautious" not in _NAMES:
        return narrower
    cautious = pick(table, estimator, f"{metric}_cautious", capacity_mw)
    return replace(cautious, narrower=narrower) if cautious.cautious else narrower


def check_names(estimator: str, metric: str) -> None:
    """Refuse a name that no study has."""
    if estimator not in (estimators := (*ESTIMATORS, SEQUENTIAL)):
        raise InputError(f"There is no estimator '{estimator}'. {suggest(str(estimator), estimators)}")
    if metric not in _NAMES and not _OF_A_PART.fullmatch(str(metric)):
        known = (*_NAMES, "lole_season_2010", "lole_week_07", "lole_hour_07")
        raise InputError(f"There is no metric '{metric}'. {suggest(str(metric), known)}")
