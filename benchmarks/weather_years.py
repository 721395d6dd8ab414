"""Do more weather years bring the estimate nearer the truth? A seeded study on the synthetic winters.

    python benchmarks/weather_years.py [--records 100]

Each record has seven winters of demand that grows by 2% a year, and the weather of 35. The truth is from 20,000.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib import Fleet, Study, Unit, bundled
from adequacy_lib.inputs import synthetic
from adequacy_lib.study import reruns

GROWTH, WIND_MW, TARGET_MW = 1.02, 10_000, 56_250
FLEET = Fleet(Unit((mw,), (p,)) for _, count, mw, p in synthetic.WINTER_FLEET for _ in range(count))


def truth_h(winters: int) -> float:
    """Return the long-run LOLE of a system whose median winter just reaches the target peak."""
    parts = [synthetic.winters(500, np.random.default_rng([1, k])) for k in range(winters // 500)]
    scale_mw = TARGET_MW / np.median([demand.max(axis=1) for demand, _ in parts])
    return float(np.mean([FLEET.lolp(scale_mw * demand - WIND_MW * wind).sum(axis=1) for demand, wind in parts]))


def estimates(seed: int, folder: Path) -> dict[str, float]:
    """Return one record's LOLE in each way, and the growth that the fit finds."""
    rng = np.random.default_rng([2, seed])
    demand, wind, temperature = synthetic.winter_weather(synthetic.EXAMPLE_YEARS, synthetic.WEATHER_YEARS, rng)
    temperature.rename("t").to_csv(folder / "t.csv", index_label="date")
    keys = {
        "season": {
            "start": "first Sunday of November",
            "weeks": 20,
            "years": "2011-2017",
            "holiday": {"date": "25 December"},
        },
        "demand": {"reference_peak_mw": "weather", "target_peak_mw": TARGET_MW},
        "variable": {"wind": {"capacity_mw": WIND_MW}},
        "fleet": {"file": str(bundled.ROOT / "data" / "synthetic_winter_fleet.csv")},
        "weather": {"temperature": {"files": str(folder / "t.csv")}},
    }
    grown = 50_000 * demand * GROWTH ** (demand.index.year - (demand.index.month < 7) - 2011)
    study = Study.open(keys, series={"demand": grown, "wind": wind})
    ways = {
        "7, estimate": study.replace(demand={"reference_peak_mw": "estimate"}),
        "7, weather": study,
        "35, weather": study.replace(weather={"years": "1983-2017"}),
    }
    peaks_mw = study.record.recorded_peaks_mw
    growth = (peaks_mw[2017] / peaks_mw[2011]) ** (1 / 6)
    return {name: reruns.hindcast_lole(one) for name, one in ways.items()} | {"growth": growth}


def errors(records: int, winters: int = 20_000) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Return each record's log(estimate / truth) in each way, and its growth."""
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame([estimates(seed, Path(folder)) for seed in range(records)])
    return np.log(table.drop(columns="growth") / truth_h(winters)), table["growth"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100)
    logs, growths = errors(parser.parse_args().records)
    ratios = np.exp(logs)
    print(
        pd.DataFrame(
            {
                "rms of log": (logs**2).mean() ** 0.5,
                "mean ratio": ratios.mean(),
                "s.e.": ratios.sem(),
                "median": ratios.median(),
            }
        )
    )
    print(f"growth: {growths.mean():.4f}, s.d. {growths.std():.4f}")
