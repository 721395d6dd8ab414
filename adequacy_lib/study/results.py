"""One row of the results, and finding it by name."""

import html
import math
import re
from dataclasses import dataclass

import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.assess import COMPARED
from adequacy_lib.model.estimators import ESTIMATORS
from adequacy_lib.model.metrics import CAUTIOUS, ERROR_NOTE, METRICS, SEQUENTIAL_UNITS
from adequacy_lib.numbers import ranged

PARTS = ("season", "week", "hour")
_DIFFERENCES = [f"{metric}_minus_{name}" for metric in COMPARED for name in ESTIMATORS]
_SIMULATED = (*SEQUENTIAL_UNITS, "storage_efc_cautious", "efc_eeu_cautious")
_METRICS = (*METRICS, *CAUTIOUS, *_SIMULATED, *_DIFFERENCES, "trend_demand", "trend_load_factor", "seasons_recorded")


@dataclass(frozen=True)
class Result:
    """One row of the results. A number that is undefined is NaN, and `note` says why."""

    estimate: float
    lower: float
    upper: float
    unit: str = ""
    interval: str = ""
    note: str = ""

    @property
    def defined(self) -> bool:
        """Whether there is an estimate."""
        return not math.isnan(self.estimate)

    @property
    def bounded(self) -> bool:
        """Whether there is an interval."""
        return not math.isnan(self.lower)

    @property
    def error(self) -> float:
        """The standard error of a simulated estimate, and 0 for any other."""
        found = re.match(rf"{ERROR_NOTE} ([\d.e+-]+)", self.note)
        return float(found[1]) if found else 0.0

    def _repr_html_(self) -> str:
        value = ranged(self.estimate, self.lower, self.upper, self.unit) if self.defined else ""
        parts = [value, f"{self.interval} interval" if self.bounded and self.interval else "", self.note]
        return f"<p>{html.escape('; '.join(filter(None, parts)))}</p>"


def pick(table: pd.DataFrame, estimator: str, metric: str, capacity_mw: float | None = None) -> Result:
    """Return an estimator's result from a table of results. Name the capacity where it has several."""
    # A report asks hundreds of times, and selecting from the frame is ten times as slow.
    rows = (table["estimator"].to_numpy() == estimator) & (table["metric"].to_numpy() == metric)
    if capacity_mw is not None:
        rows &= table["capacity_mw"].to_numpy() == capacity_mw
    if not rows.any():
        check_names(estimator, metric)
        return Result(math.nan, math.nan, math.nan, note=f"{estimator} has no {metric} at this capacity")
    return Result(
        *(table[name].array[int(rows.argmax())] for name in ("estimate", "lower", "upper", "unit", "interval", "note"))
    )


def check_names(estimator: str, metric: str) -> None:
    """Refuse a name that no study has."""
    if estimator not in (estimators := (*ESTIMATORS, "sequential")):
        raise InputError(f"There is no estimator '{estimator}'. {suggest(str(estimator), estimators)}")
    if metric not in _METRICS and not re.fullmatch(rf"lole_({'|'.join(PARTS)})_\d\d+", str(metric)):
        known = (*_METRICS, "lole_season_2010", "lole_week_07", "lole_hour_07")
        raise InputError(f"There is no metric '{metric}'. {suggest(str(metric), known)}")
