"""How fast is it? Beside gen-adequacy and a plain NumPy loop, as commands, and at ten times the size.

    python benchmarks/speed.py [SCENARIO] [--batch 50]

The scenario is the synthetic example unless another is given. With --batch, only a batch of full reports is run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import nbformat
import numpy as np
import psutil
import yaml
from gen_adequacy import Generator, SingleNodeSystem

from adequacy_lib import Fleet, Sample, Standard, Study, Unit, assess, bundled
from adequacy_lib.inputs import synthetic
from adequacy_lib.model.assess import replicate
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.metrics import Metrics

CAPACITIES_MW = list(range(0, 30_001, 5000))
ESTIMATORS = ["hindcast", "independence"]
REPLICATES, SLOW_REPLICATES = 1000, 3
Risk = Callable[[float], float]
"""From firm capacity added, in MW, to LOLP."""


def efc_mw(without: Risk, lolp: float) -> float:
    low, high = 0.0, 16_384.0
    while high - low > 0.5:
        middle = (low + high) / 2
        low, high = (low, middle) if without(middle) <= lolp else (middle, high)
    return (low + high) / 2


def plain_numpy(fleet: Fleet) -> Callable[..., Risk]:
    def risk(demand_mw: np.ndarray, independent_mw: np.ndarray | None = None) -> Risk:
        if independent_mw is None:
            return lambda firm_mw: float(fleet.lolp(demand_mw - firm_mw).mean())
        total = np.convolve(fleet.probabilities, np.bincount(np.rint(independent_mw).astype(int)) / len(independent_mw))
        below = np.concatenate([[0], np.cumsum(total)])
        return lambda firm_mw: float(below[np.ceil(demand_mw - firm_mw).astype(int)].mean())

    return risk


def gen_adequacy(fleet: Fleet) -> Callable[..., Risk]:
    units = [Generator(unit.capacity_mw, unit.probabilities[0], 1000) for unit in fleet.units]
    outage_table = SingleNodeSystem(units, np.zeros(1)).generation_rv

    def risk(demand_mw: np.ndarray, independent_mw: np.ndarray | None = None) -> Risk:
        system = SingleNodeSystem(units, demand_mw, independent_mw)
        system._gen_rv = outage_table  # its own cache, so that the table is built once
        # Its quickest routes: lole() for one value, and lolp(), which keeps its margin, for a search.
        return lambda firm_mw: float(system.lolp(load_offset=-firm_mw) if firm_mw else system.lole() / len(demand_mw))

    return risk


def recompute(risk: Callable[..., Risk], sample: Sample, draws: Resampling) -> np.ndarray:
    """Rebuild each replicate's record, and return its (LOLE, EFC) by capacity and estimator."""

    def hours(labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return np.repeat(np.arange(len(labels)), counts[np.unique(labels, return_inverse=True)[1]])

    answers = []
    for u, v in zip(draws.demand, draws.resource, strict=True):
        t, s = hours(sample.blocks, u), hours(sample.resource_blocks, v)
        demand_mw = sample.demand_mw[t]
        without = risk(demand_mw)
        for mw in CAPACITIES_MW:
            paired = (
                [risk(demand_mw - mw * sample.load_factor[t]), risk(demand_mw, mw * sample.load_factor[s])]
                if mw
                else [without] * 2
            )
            answers += [(sample.hours_per_season * (p := r(0)), efc_mw(without, p) if mw else 0) for r in paired]
    return np.reshape(answers, (len(draws.demand), -1, 2))


def timed(work: Callable[[], object]) -> tuple[float, object]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def side_by_side(study: Study) -> None:
    fleet, sample, draws = study.fleet, study.sample, Resampling(study.sample, SLOW_REPLICATES, 1)
    models, expected = [Metrics(name, fleet, sample) for name in ESTIMATORS], []
    for mw in CAPACITIES_MW:
        for model in models:
            rows = [result.rows[1:] for result in replicate(model, ["lole", "efc"], mw, draws, False).values()]
            expected.append(rows if mw else [*rows, np.zeros(SLOW_REPLICATES)])
    ours = np.moveaxis(expected, 2, 0)
    options = {"estimators": ESTIMATORS, "metrics": ["lole", "efc"], "replicates": REPLICATES}
    ours_s = np.median([timed(lambda: assess(fleet, sample, CAPACITIES_MW, **options))[0] for _ in range(5)])
    print(f"block tables, {REPLICATES} replicates, one thread: {ours_s:.3f} s (median of 5)")
    for name, risk in [("plain NumPy", plain_numpy(fleet)), ("gen-adequacy", gen_adequacy(fleet))]:
        seconds, theirs = timed(lambda risk=risk: recompute(risk, sample, draws))
        lole_gap, efc_gap = np.abs(theirs[..., 0] / ours[..., 0] - 1).max(), np.abs(theirs - ours)[..., 1].max()
        scaled_s = seconds * REPLICATES / SLOW_REPLICATES
        print(
            f"{name}: {scaled_s:,.0f} s, scaled from {SLOW_REPLICATES} replicates; {scaled_s / ours_s:,.0f} times ours"
        )
        print(f"  on the same draws, LOLE differs by at most {lole_gap:.3%} and EFC by {efc_gap:.1f} MW")
        if lole_gap > 0.002 or efc_gap > 2:
            sys.exit(f"{name} disagrees.")


def measured(label: str, *arguments: object, runs: int = 1) -> float:
    """Run Python, print its median time and the peak memory of it and its children, and return the time.

    Memory is the sum of resident sets, and in brackets the same with each shared page counted once.
    """
    times, peak = [], np.zeros(2)
    for _ in range(runs):
        start = time.perf_counter()
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                resident = sum(p.memory_info().rss for p in family)
                if resident > 1.02 * peak[0]:  # the second measure is slow to read
                    peak = np.maximum(peak, [resident, sum(getattr(p.memory_full_info(), "pss", 0) for p in family)])
                process.wait(0.25)
        times.append(time.perf_counter() - start)
        if process.returncode:
            sys.exit(process.stdout.read().decode())
    said = process.stdout.read().decode() if "--size" in arguments else ""
    print(f"{label}: {np.median(times):.2f} s, {peak[0] / 2**20:,.0f} MB ({peak[1] / 2**20:,.0f}) {said}", flush=True)
    return float(np.median(times))


def stock_papermill_s(folder: Path) -> float:
    """Return the time that papermill takes for five notebooks that only import the stack, two at a time."""
    cell = nbformat.v4.new_code_cell("import numpy, pandas, scipy.stats, seaborn, statsmodels.api")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), folder / "in.ipynb")
    env = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}

    def run(k: int) -> None:
        command = [sys.executable, "-m", "papermill", "in.ipynb", f"{k}.ipynb", "-k", "python3", "-l", "python"]
        subprocess.run(command, cwd=folder, env=env, capture_output=True, check=True)

    with ThreadPoolExecutor(2) as pool:
        return timed(lambda: list(pool.map(run, range(5))))[0]


def at_size(seasons: int, replicates: int, fleets: int) -> None:
    """Print the time of every estimator and metric on a synthetic system, the convolution included."""
    normalised, factor = (array.ravel() for array in synthetic.winters(seasons, np.random.default_rng(1)))
    units = [Unit((mw,), (p,)) for _, count, mw, p in synthetic.WINTER_FLEET for _ in range(count * fleets)]
    # A larger fleet varies less in proportion, so demand rises to keep the risk much the same.
    sample = Sample.from_arrays(normalised * fleets * (58_000 - 1750 / fleets), factor, hours_per_season=3360)
    options = {"replicates": replicates, "standard": Standard("lole", 3), "marginal_mw": 1000 * fleets}
    seconds, _ = timed(lambda: assess(Fleet(units), sample, np.multiply(CAPACITIES_MW, fleets), **options))
    print(f"(the model alone: {seconds:.2f} s)", end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path, default=bundled.EXAMPLE)
    parser.add_argument("--batch", type=int)
    parser.add_argument("--size", type=int, nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.size:
        return at_size(*options.size)
    with tempfile.TemporaryDirectory() as out:
        report = ["-m", "adequacy_lib", "report", "--out", out]
        if options.batch:
            peaks = {"demand.target_peak_mw": [54_000 + 100 * k for k in range(options.batch)]}
            (grid := Path(out, "grid.yml")).write_text(
                yaml.dump({"extends": str(options.scenario.resolve()), "matrix": peaks})
            )
            measured(f"{options.batch} scenarios, HTML and PDF", *report, grid)
            measured("the same again", *report, grid)
            return None
        side_by_side(Study.open(options.scenario))
        measured("compute", "-m", "adequacy_lib", "compute", options.scenario, "--out", out, "--force", runs=5)
        measured("report", *report, options.scenario, "--force")
        # Watching memory takes time from two busy cores, so neither of these is watched.
        command = [sys.executable, *report, options.scenario, "--force"]
        ours = partial(subprocess.run, command, capture_output=True, check=True)
        pairs = [(timed(ours)[0], stock_papermill_s(Path(out))) for _ in range(5)]
        ours_s, stock_s = np.median(pairs, axis=0)
        print(f"report {ours_s:.1f} s; stock papermill, importing alone, {stock_s:.1f} s; ratio {ours_s / stock_s:.2f}")
        measured("report again", *report, options.scenario, runs=5)
    measured("help", "-m", "adequacy_lib", "--help", runs=5)
    sizes = {
        "base": (7, 1000, 1),
        "seasons x 10": (70, 1000, 1),
        "replicates x 10": (7, 10_000, 1),
        "units x 10": (7, 1000, 10),
    }
    for label, size in sizes.items():
        measured(label, __file__, "--size", *size)
    return None


if __name__ == "__main__":
    main()
