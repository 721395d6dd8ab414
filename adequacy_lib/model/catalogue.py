"""Every metric: its unit and its kind."""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    """What sort of quantity a metric is, which settles how its limits are found."""

    INDEX = auto()
    """A risk: 0 or more, and skewed, so its studentised interval is on the log scale."""
    WORTH = auto()
    """The firm capacity that something stands in for: from 0 to what is installed."""
    NEED = auto()
    """Firm capacity to buy, which is below 0 where there is some to spare."""
    OTHER = auto()
    """Anything else. It has percentile limits alone."""


@dataclass(frozen=True)
class Metric:
    """A quantity that has rows in the results. `exact` is whether `metrics.py` works it out."""

    unit: str
    kind: Kind
    exact: bool = True
    cautious: bool = False
    """Whether hindcast gives it cautious limits too."""


CATALOGUE = {
    "lolp": Metric("", Kind.INDEX),
    "lole": Metric("h/season", Kind.INDEX, cautious=True),
    "epu": Metric("MW", Kind.INDEX),
    "eeu": Metric("MWh/season", Kind.INDEX, cautious=True),
    "lole_days": Metric("d/season", Kind.INDEX, cautious=True),
    "efc": Metric("MW", Kind.WORTH, cautious=True),
    "elcc": Metric("MW", Kind.WORTH),
    "efc_eeu": Metric("MW", Kind.WORTH),
    "elcc_eeu": Metric("MW", Kind.WORTH),
    "efc_marginal": Metric("%", Kind.OTHER),
    "firm_to_standard": Metric("MW", Kind.NEED, cautious=True),
    "events": Metric("1/season", Kind.OTHER, exact=False),
    "neue": Metric("ppm", Kind.OTHER, exact=False),
    "chance_short": Metric("", Kind.OTHER, exact=False),
    "hours_p95": Metric("h/season", Kind.OTHER, exact=False),
    "eeu_cvar": Metric("MWh/season", Kind.OTHER, exact=False),
    "storage_efc": Metric("MW", Kind.WORTH, exact=False),
}
"""The metrics, in the order of the rows of results.csv. A new one goes last."""

ESTIMATORS = ("hindcast", "independence", "rescaled", "tail")
"""The exact engine's estimators."""
SEQUENTIAL = "sequential"
"""The simulation's."""
METRICS = tuple(name for name, metric in CATALOGUE.items() if metric.exact)
CAUTIOUS = tuple(f"{name}_cautious" for name, metric in CATALOGUE.items() if metric.cautious)
COMPARED = ("lole", "efc")
"""The metrics whose differences between estimators are given."""
PARTS = ("season", "week", "hour")
"""What LOLE is broken down by."""
