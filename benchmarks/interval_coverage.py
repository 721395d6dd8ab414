"""How often does an interval hold the truth? A seeded study on synthetic winters, and on draws from real records.

    python benchmarks/interval_coverage.py SCENARIOS [--records 1000] [--jobs 2]

SCENARIOS is the folder of the real-data scenarios. A real record stands as the whole population of seasons, and its
own hindcast as the truth. Writes interval_coverage.csv beside this file, which the reports and the docs quote.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from adequacy_lib import Study, assess
from adequacy_lib.inputs import synthetic
from adequacy_lib.model import intervals
from adequacy_lib.model.assess import replicate
from adequacy_lib.model.bootstrap import Draws, Resampling, Value
from adequacy_lib.model.catalogue import CAUTIOUS, ESTIMATORS
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.curve import Curve, merged
from adequacy_lib.model.fleet import Fleet, Index, Unit
from adequacy_lib.model.metrics import Metrics, Standard
from adequacy_lib.model.quantity import Replicates
from adequacy_lib.model.sample import Sample

SEED = 2014
CAPACITIES_MW = (0.0, 10_000.0, 30_000.0)
HOURS = 24 * synthetic.WINTER_DAYS
STANDARD = Standard("lole", 3)
LEVEL, Z = 0.95, 1.959964
FLEET = Fleet(Unit((mw,), (p,)) for _, count, mw, p in synthetic.WINTER_FLEET for _ in range(count))
KEYS = ["population", "seasons", "block_weeks", "estimator", "capacity_mw", "metric", "interval"]
HINDCAST_METRICS = ["lole", "efc", "eeu", "elcc", "firm_to_standard"]
SYNTHETIC = "Synthetic winters"
TEXAS_WINTERS = {
    "season": {"start": "1 December", "weeks": 13, "years": "2017-2022"},
    "demand": {"target_peak_mw": 78_000},
    "sweep": {"resource": "wind"},
}
# Each real population's scenario, the keys changed in it, and its capacities in MW.
REAL = {
    "GB, 35 winters": ("gb_weather.yml", {}, CAPACITIES_MW),
    "GB, 16 winters": ("gb_neso.yml", {}, CAPACITIES_MW),
    "GB, 7 winters": ("gb_paper.yml", {}, CAPACITIES_MW),
    "Texas, 7 summers": ("ercot_summer.yml", {}, (0.0, 15_000.0, 40_000.0)),
    "Texas, 6 winters": ("ercot_summer.yml", TEXAS_WINTERS, (0.0, 10_000.0, 37_000.0)),
}
SEASONS_DRAWN = (3, 5, 7, 16)


def record(seasons: int, rng: np.random.Generator, block_weeks: int = 1) -> Sample:
    """Return synthetic winters that have a season effect, prepared as the example is. 20 weeks is a whole season."""
    normalised, load_factor = (array.ravel() for array in synthetic.winters(seasons, rng, season_effect=True))
    plain = Sample.from_arrays(normalised, load_factor, hours_per_season=HOURS, reference_peak_mw=1)
    season, week = np.divmod(np.arange(len(normalised)) // 168, 20)
    holiday = np.isin(week, (7, 8)) & (block_weeks < 20)
    return replace(
        plain,
        peak_mw=55_550.0,
        offset_mw=plain.offset_mw + 700,
        blocks=100 * season + np.where(holiday, 99, week // block_weeks),
        strata=holiday.astype(np.intp),
        resource_blocks=100 * season + week // block_weeks,
    )


class Population(Curve):
    """The risk curve of a record so long that it needs no resampling."""

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        return Value(np.array([self.estimate(index, shift_mw)]))


def long_run(estimator: str, seasons: int) -> dict[tuple[float, str], float]:
    """Return what an estimator tends to with unlimited data. For hindcast that is the truth."""
    parts: dict[float, list[tuple[np.ndarray, np.ndarray]]] = {mw: [] for mw in CAPACITIES_MW}
    for chunk in range(chunks := max(seasons // 500, 1)):
        curve_at = curves(estimator, FLEET, record(500, np.random.default_rng([SEED, 0, chunk])))
        for mw, part in parts.items():
            curve = curve_at(mw)
            part.append(merged(FLEET, curve.loads_mw, curve.weights / chunks)[:2])
    whole = {mw: Population(FLEET, *merged(FLEET, *np.concatenate(part, axis=1))) for mw, part in parts.items()}
    draws = Draws(np.ones((1, 1)), np.ones((1, 1)), np.zeros(1, dtype=np.intp))

    def shift_mw(curve: Curve, target: float) -> float:
        return float(curve.shift_to("lole", draws.constant(target), draws).rows[0])

    found = {}
    for mw, curve in whole.items():
        found[mw, "lole"], found[mw, "eeu"] = HOURS * curve.estimate("lole"), HOURS * curve.estimate("eeu")
        found[mw, "efc"] = -shift_mw(whole[0], curve.estimate("lole"))
        found[mw, "elcc"] = shift_mw(curve, whole[0].estimate("lole"))
        found[mw, "firm_to_standard"] = -shift_mw(curve, STANDARD.limit / HOURS)
    return found


def candidates(result: Replicates, log: bool) -> dict[str, intervals.Limits | None]:
    """Return the library's two intervals, and the others that were tried."""
    rows, errors = result.rows, result.errors
    percentile = intervals.percentile(rows, LEVEL)
    found = {"percentile": percentile, "studentised": intervals.studentised(rows, errors, LEVEL, log=log) or percentile}
    found["studentised, 98%"] = intervals.studentised(rows, errors, 0.98, log=log) or intervals.percentile(rows, 0.98)
    if not log:
        return found | {"normal (delta)": (rows[0] - Z * errors[0], rows[0] + Z * errors[0])}
    spread = np.exp(Z * errors[0] / rows[0])
    root = intervals.studentised(np.sqrt(rows), errors / (2 * np.sqrt(rows)), LEVEL, log=False)
    return found | {
        "normal (delta)": (rows[0] / spread, rows[0] * spread),
        "basic, log": percentile and (rows[0] ** 2 / percentile[1], rows[0] ** 2 / percentile[0]),
        "studentised, root": root and (max(root[0], 0) ** 2, root[1] ** 2),
    }


def limits_found(
    fleet: Fleet, sample: Sample, capacities_mw: tuple[float, ...], standard: Standard, estimators: list[str], seed: int
) -> list[tuple[object, ...]]:
    """Return the estimator, capacity, metric, interval, estimate and limits of every interval on one record."""
    resampling, table = Resampling(sample, 1000, seed), []
    for name in estimators:
        model = Metrics(name, fleet, sample, standard=standard)
        for mw in capacities_mw:
            metrics = HINDCAST_METRICS if name == "hindcast" else ["lole", "efc"]
            for metric, result in replicate(model, metrics, mw, resampling, with_errors=True).items():
                found = {} if result.note else candidates(result, log=metric in ("lole", "eeu"))
                table += [(name, mw, metric, kind, result.rows[0], *(found[kind] or [np.nan] * 2)) for kind in found]
    metrics = [metric for metric in CAUTIOUS if metric.removesuffix("_cautious") in HINDCAST_METRICS]
    rows = assess(
        fleet, sample, capacities_mw, estimators=["hindcast"], metrics=metrics, replicates=0, standard=standard
    )
    return table + [
        ("hindcast", r.capacity_mw, r.metric.removesuffix("_cautious"), "cautious", r.estimate, r.lower, r.upper)
        for r in rows.dropna(subset="estimate").itertuples()
    ]


def synthetic_record(seasons: int, block_weeks: int, number: int) -> list[tuple[object, ...]]:
    """Return every interval for one record. A record's number fixes its weather, whatever the block length."""
    sample = record(seasons, np.random.default_rng([SEED, seasons, number]), block_weeks)
    estimators = list(ESTIMATORS) if (seasons, block_weeks) == (7, 1) else ["hindcast"]
    found = limits_found(FLEET, sample, CAPACITIES_MW, STANDARD, estimators, number)
    return [(SYNTHETIC, seasons, block_weeks, *row) for row in found]


@cache
def real_study(folder: Path, population: str) -> Study:
    return Study.open({"extends": str(folder / REAL[population][0]), **REAL[population][1]})


def redrawn(whole: Sample, seasons: int, number: int) -> tuple[Sample, np.ndarray]:
    """Return seasons drawn with replacement, and their hours' places. One drawn twice counts as two."""
    drawn = np.random.default_rng([SEED, seasons, number]).choice(np.unique(whole.seasons), seasons)
    parts = [np.flatnonzero(whole.seasons == season) for season in drawn]
    hours, place = np.concatenate(parts), np.repeat(np.arange(seasons), [len(part) for part in parts])
    arrays = {f.name: v[hours] for f in fields(whole) if isinstance(v := getattr(whole, f.name), np.ndarray)}
    for label in ("blocks", "resource_blocks", "days", "seasons"):
        arrays[label] = arrays[label] + 10**6 * place
    return replace(whole, **arrays, recorded_seasons=None), hours  # every season drawn stands for a recorded one


def real_record(folder: Path, population: str, seasons: int, number: int) -> list[tuple[object, ...]]:
    """Return hindcast's intervals for one draw of seasons."""
    study = real_study(folder, population)
    sample, _ = redrawn(study.sample, seasons, number)
    found = limits_found(study.fleet, sample, REAL[population][2], study.standard, ["hindcast"], number)
    return [(population, seasons, 1, *row) for row in found]


def real_truth(folder: Path, population: str) -> dict[tuple[float, str], float]:
    options = {"estimators": ["hindcast"], "metrics": HINDCAST_METRICS, "replicates": 0}
    table = real_study(folder, population).assess(REAL[population][2], **options)
    return table.set_index(["capacity_mw", "metric"])["estimate"].to_dict()


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Return coverage in per cent with its Monte Carlo error, the misses on each side, bias, and median width."""
    log = table["metric"].isin(["lole", "eeu"])
    scored = table[KEYS].assign(
        coverage=100.0 * table["truth"].between(table["lower"], table["upper"]),
        truth_above=100.0 * (table["truth"] > table["upper"]),
        truth_below=100.0 * (table["truth"] < table["lower"]),
        own_limit_coverage=100.0 * table["own_limit"].between(table["lower"], table["upper"]),
        estimate=table["estimate"],
        truth=table["truth"],
        width=np.where(log, table["upper"] / table["lower"], table["upper"] - table["lower"]),
    )
    groups = scored.groupby(KEYS)
    summary = groups.mean().assign(width=groups["width"].median(), records=groups.size())
    summary.insert(1, "error", np.sqrt(summary["coverage"] * (100 - summary["coverage"]) / summary["records"]))
    return summary.assign(estimate_error=groups["estimate"].sem()).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path)
    parser.add_argument("--records", type=int, default=1000)
    parser.add_argument("--truth-seasons", type=int, default=30_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".csv"))
    parser.add_argument("--only", choices=REAL, help="measure one real population again, and keep the other rows")
    options = parser.parse_args()
    records, folder = options.records, options.scenarios.resolve()
    cases = {(7, 1): records} | dict.fromkeys([(7, 2), (7, 4), (7, 20), (15, 1), (30, 1)], records // 4)
    made_up = [(*case, k) for case, count in cases.items() for k in range(count) if not options.only]
    names, seasons = ([options.only], 0) if options.only else (list(REAL), options.truth_seasons)
    real = [(folder, name, n, k) for name in names for n in SEASONS_DRAWN for k in range(records // 2)]
    with ProcessPoolExecutor(options.jobs) as pool:
        limits = dict(zip(ESTIMATORS[:3], pool.map(long_run, ESTIMATORS[:3], [seasons] * 3), strict=True))
        rows = [
            row
            for work, jobs in [(real_record, real), (synthetic_record, made_up)]
            if jobs
            for part in pool.map(work, *zip(*jobs, strict=True), chunksize=10)
            for row in part
        ]
    limits["tail"] = limits["hindcast"]  # the tail estimator aims at the truth
    truths = {SYNTHETIC: limits["hindcast"]} | {name: real_truth(folder, name) for name in names}
    table = pd.DataFrame(rows, columns=[*KEYS, "estimate", "lower", "upper"])
    table["truth"] = [truths[row[0]][row[4:6]] for row in rows]
    table["own_limit"] = [(limits[row[3]] if row[0] == SYNTHETIC else truths[row[0]])[row[4:6]] for row in rows]
    kept = pd.read_csv(options.out).query("population != @options.only") if options.only else None
    pd.concat([kept, summarise(table)]).sort_values(KEYS).to_csv(
        options.out, index=False, float_format="%.5g", lineterminator="\n"
    )


if __name__ == "__main__":
    main()
