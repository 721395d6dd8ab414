"""How often each interval held the truth in trials on real records, from benchmarks/interval_coverage.py."""

from functools import cache

import pandas as pd

from adequacy_lib import bundled
from adequacy_lib.present.kit.words import from_to

NOT_MODELLED = (
    "Those trials did not move demand into other years' weather. No interval covers errors in doing so, and with "
    "weather years the limits may hold far less often."
)


@cache
def _trials() -> pd.DataFrame:
    table = pd.read_csv(bundled.COVERAGE)
    return table[~table["population"].str.startswith("Synthetic")]


def trial_seasons(seasons: int) -> int:
    """Return the longest record tried that is no longer than `seasons`, or else the shortest."""
    tried = _trials()["seasons"]
    return int(tried[tried <= max(seasons, tried.min())].max())


def trial_lengths(seasons: int) -> str:
    """Write the length of the trials that `held` quotes."""
    return str(trial_seasons(seasons))


def held(interval: str, metric: str, seasons: int = 7) -> str:
    """Write the least and the most that a 95% interval covered, over the records and capacities tried."""
    rows = _trials()
    chosen = (rows["interval"] == interval) & (rows["metric"] == metric) & (rows["seasons"] == trial_seasons(seasons))
    coverage = rows["coverage"][chosen]
    return from_to(f"{coverage.min():.0f}", f"{coverage.max():.0f}") + "%"
