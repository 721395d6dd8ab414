"""What do weather years, a changing fleet and stores cost? Beside the plain study, and beside other simulators.

    python benchmarks/features.py [SCENARIOS] [--stores | --jobs | --assessment | --season | --update]

SCENARIOS is validation/scenarios unless given, and needs its data. assetra is timed if it is installed.
With --stores, only the systems with stores are run; and with --jobs, only the analyst's jobs, such as an outlook.
With --assessment, only the whole assessment is, and how its cost grows; and with --season, only dated outages.
With --update, only the steps since a previous scenario are run, with pack and verify.
"""

import argparse
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from gen_adequacy import Generator, SingleNodeSystem
from speed import measured, timed

from adequacy_lib import Study
from adequacy_lib.model.sequential.simulation import Effort, simulated
from adequacy_lib.present.sheets import sheets
from adequacy_lib.publish.rendering.workbook import workbook
from adequacy_lib.publish.writing.provenance import provenance

PRECISION, MTTR_HOURS, TIMED_SEASONS = 0.02, 50, 200


def plain_seasons(study: Study) -> float:
    """Return how many plainly drawn seasons give EEU to the precision, from its variance within each recorded one."""
    run, _ = simulated(study.system.inputs, Effort(PRECISION))
    draws = pd.DataFrame(run.draws)
    means, squares = ((draws["weight"] * draws["eeu"] ** k).groupby(draws["season"]).mean() for k in (1, 2))
    return float((squares - means**2).mean() / (PRECISION * means.mean()) ** 2)


def gen_adequacy_s(study: Study) -> float:
    """Return its time for one season's trace. Dispatch is left out, in its favour."""
    units = [
        Generator(u.capacity_mw, p := u.probabilities[0], MTTR_HOURS / max(1 - p, 1e-9)) for u in study.fleet.units
    ]
    system, rng = SingleNodeSystem(units, np.zeros(round(study.hours_per_season))), np.random.default_rng(1)
    return timed(lambda: [system.generation_trace(rng=rng) for _ in range(TIMED_SEASONS)])[0] / TIMED_SEASONS


def assetra_s(study: Study) -> float:
    """Return its time for one season with the store. Its outages do not last, so its answer is to another question."""
    from assetra import simulation, system, units
    from xarray import DataArray

    times = pd.date_range("2020", periods=round(study.hours_per_season), freq="h")

    def hourly(values: object) -> DataArray:
        return DataArray(np.broadcast_to(values, len(times)).astype(float), coords={"time": times})

    builder, (store,) = system.EnergySystemBuilder(), study.stores
    builder.add_unit(units.DemandUnit(0, hourly(study.sample.net_demand_mw(study.headline_mw)[: len(times)])))
    builder.add_unit(units.StorageUnit(1, *[store.power_mw] * 3, store.energy_mwh, store.efficiency))
    for k, unit in enumerate(study.fleet.units, 2):
        builder.add_unit(
            units.StochasticUnit(k, unit.capacity_mw, hourly(unit.capacity_mw), hourly(1 - unit.probabilities[0]))
        )
    run = simulation.ProbabilisticSimulation(times[0], times[-1], TIMED_SEASONS)
    run.assign_energy_system(builder.build())
    return timed(run.run)[0] / TIMED_SEASONS


def busy_year(scenarios: Path, out: Path) -> dict[str, object]:
    """Return keys for five Texas years, with other units away each week, and a temperature made hourly by a sine."""
    days = pd.read_csv(scenarios.parent / "data/ercot/temperature_daily.csv", index_col=0, parse_dates=True)
    hours = days.resample("h").ffill()
    swing = (hours.max(axis=1) - hours.min(axis=1)) / 2 * np.sin((hours.index.hour - 9) * np.pi / 12)
    (hours.mean(axis=1) + swing).round(1).rename("t").to_csv(out / "hourly.csv", index_label="time UTC")
    names, rng = (
        sorted({u.name for u in Study.open(scenarios / "ercot_summer.yml").fleet.units}),
        np.random.default_rng(0),
    )
    return {
        "season": {"start": "1 January", "weeks": "year", "years": "2018-2022"},
        "demand": {"target_peak_mw": 85_000},
        "gaps": {"longer": "drop_week"},
        "weather": {"temperature": {"files": "hourly.csv", "column": "t"}},
        "fleet": {
            "maintenance": [
                {"weeks": w, "units": dict.fromkeys(rng.choice(names, 6).tolist(), 1)} for w in range(1, 53)
            ]
        },
    }


def run_scenario(scenarios: Path, out: Path, command: str, base: str, label: str = "", **keys: object) -> float:
    (out / "case.yml").write_text(yaml.safe_dump({"extends": str(scenarios / f"{base}.yml"), **keys}))
    arguments = [command, out / "case.yml", "--out", out / "out", "--force"]
    return measured(f"{command} {base} {label}", "-m", "adequacy_lib", *arguments)


def register(sites: int, total_mw: float) -> dict[str, object]:
    """Return that many stores, no two alike, in place of a scenario's batteries."""
    shapes = np.random.default_rng(0).uniform([1, 0.75], [5, 0.95], (sites, 2)).tolist()
    stores = [{"power_mw": total_mw / sites, "hours": hours, "efficiency": share} for hours, share in shapes]
    return {"batteries": None} | {f"site {k}": store for k, store in enumerate(stores)}


def other_features(scenarios: Path, out: Path) -> None:
    run = partial(run_scenario, scenarios, out)
    for command, bases in [("compute", ["gb_weather"]), ("report", ["gb_weather"])]:
        plain_s = run(command, "gb_paper")
        for base in bases:
            print(f"  {run(command, base) / plain_s:.2f} times gb_paper")
    one_s = run("compute", "ercot_winter", "with one fleet", fleet={"outage_rate_by_temperature": None})
    print(f"  {run('compute', 'ercot_winter') / one_s:.2f} times that")
    run("compute", "ercot_winter", "as whole years, with maintenance", **busy_year(scenarios, out))
    files = str(scenarios.parent / "data/exports/eraa/NL00_{}*")
    keys = {
        "timezone": "Europe/Amsterdam",
        "demand": {"files": files.format("Demand"), "target_peak_mw": 57_000},
        "variable": {"resource": {"files": files.format("CapacityFactors"), "capacity_mw": 10_000}},
        "fleet": {"file": str(Path(__file__).resolve().parent.parent / "data" / "gb_fleet.csv")},
        "condition_on": "hour_of_day",
        "standard": {"lole_hours": 3},
    }
    (out / "years.yml").write_text(yaml.safe_dump(keys))
    measured(
        "report on 36 whole weather years", "-m", "adequacy_lib", "report", out / "years.yml", "--out", out / "out"
    )


def tenfold(path: Path) -> dict[str, object]:
    """Return nine more of each of a scenario's neighbours, links and all, each with its own reserve."""
    keys = yaml.safe_load(path.read_text().replace("../", f"{path.parent.parent.as_posix()}/"))["neighbours"]
    return {
        f"{name} {k}": one | {"demand": one["demand"] | {"reserve_mw": 20 * k}}
        for name, one in keys.items()
        for k in range(1, 10)
    }


def jobs(scenarios: Path, out: Path) -> None:
    run = partial(run_scenario, scenarios, out)
    same = {"variable": {"wind": {"capacity_mw": 21_000}}, "sweep": {"capacities_mw": [0, 10_000, 30_000]}}
    one_year_s = run("compute", "gb_weather", "at the outlook's capacities", **same)
    print(f"  {run('compute', 'gb_outlook') / one_year_s:.2f} times that")
    plain_s = run("compute", "gb_paper")
    print(f"  {run('compute', 'gb_accreditation') / plain_s:.2f} times gb_paper")
    print(f"  {run('compute', 'gb_neighbours') / plain_s:.2f} times gb_paper")
    run("compute", "gb_neighbours", "with 30 neighbours", neighbours=tenfold(scenarios / "gb_neighbours.yml"))
    print(f"  {run('compute', 'gb_sensitivities') / plain_s:.2f} times gb_paper")
    for count in (10, 100):
        cases = {f"case {k}": {"demand": {"target_peak_mw": 56_000 + 3000 * k / count}} for k in range(count - 6)}
        run("compute", "gb_sensitivities", f"with {count} cases", sensitivities=cases)
    study = Study.open(scenarios / "gb_paper.yml")
    tables, origin = {"results.csv": study.results}, provenance(study.case, {})
    print(f"the workbook of gb_paper: {timed(lambda: workbook(sheets(study, tables, origin), ''))[0]:.2f} s")


def assessment(scenarios: Path, out: Path) -> None:
    run = partial(run_scenario, scenarios, out, "compute")
    run("gb_neighbours", "once first, so that its loops are compiled")
    known_s = run("gb_neighbours")
    uncertain_s = run("gb_neighbours", "with an uncertain peak", demand={"uncertainty": {"sd_percent": 3}})
    print(f"  {uncertain_s / known_s:.2f} times that")

    def sized(years: int, delivery_years: int, cases: int) -> float:
        outlook = {"years": f"2027-{2026 + years}", "delivery_years": f"2027-{2026 + delivery_years}"}
        loads = {f"case {k}": {"demand": {"add": {"error": {"mw": 150 * (k + 1)}}}} for k in range(cases)}
        own = dict.fromkeys(yaml.safe_load((scenarios / "gb_assessment.yml").read_text())["sensitivities"])
        label = f"with {years} years, {delivery_years} for delivery and {cases} cases"
        return run("gb_assessment", label, outlook=outlook, sensitivities=own | loads)

    for size in [(1, 1, 1), (10, 1, 1), (10, 10, 1), (1, 1, 10)]:
        sized(*size)
    plain_s = run("gb_paper")
    print(f"  {run('gb_assessment') / plain_s:.2f} times gb_paper")


def notices(scenarios: Path, out: Path, count: int) -> dict[str, object]:
    """Write that many made-up notices for the GB units, of hours to weeks, and return the keys that name them."""
    units, rng = Study.open(scenarios / "gb_paper.yml").fleet.units, np.random.default_rng(0)
    chosen = [units[k] for k in rng.integers(len(units), size=count)]
    starts = pd.Timestamp("2026-11-01") + pd.to_timedelta(rng.integers(20 * 168, size=count), unit="h")
    ends = starts + pd.to_timedelta(np.ceil(rng.lognormal(2.5, 1.2, count)), unit="h")
    lost_mw = [round(unit.capacity_mw * rng.choice([1, rng.random()])) for unit in chosen]
    table = {"name": [unit.name for unit in chosen], "start": starts, "end": ends, "unavailable_mw": lost_mw}
    pd.DataFrame(table).to_csv(out / "notices.csv", index=False)
    return {"outages": {"file": str(out / "notices.csv")}}


def season(scenarios: Path, out: Path) -> None:
    run = partial(run_scenario, scenarios, out, "compute", "gb_season")
    plain_s = run("with no outages", fleet={"outages": None})
    print(f"  {run() / plain_s:.2f} times that")
    for count in (250, 2500):
        print(f"  {run(f'with {count:,} notices', fleet=notices(scenarios, out, count)) / plain_s:.2f} times that")
    run_scenario(scenarios, out, "report", "gb_season", "with 2,500 notices", fleet=notices(scenarios, out, 2500))


def stores(scenarios: Path, out: Path) -> None:
    run = partial(run_scenario, scenarios, out)
    run("compute", "gb_hydro", "once first, so that the dispatch is compiled")
    for command in ("compute", "report"):
        plain_s = run(command, "gb_paper")
        for base in ("gb_storage", "gb_hydro", "gb_stores", "gb_long_store"):
            print(f"  {run(command, base) / plain_s:.2f} times gb_paper")
    for sites in (50, 150, 500, 2000):
        run("compute", "gb_stores", f"as {sites} sites", storage=register(sites, 50_000))
    ours_s = run("compute", "gb_storage", "at its headline capacity", sweep={"capacities_mw": []})
    seasons = plain_seasons(study := Study.open(scenarios / "gb_storage.yml"))
    for name, time_s in [("gen-adequacy", gen_adequacy_s), *[("assetra", assetra_s)] * bool(find_spec("assetra"))]:
        each_s = time_s(study)
        print(f"{name}: {1000 * each_s:.1f} ms a season x {seasons:,.0f} = {each_s * seasons:,.0f} s (scaled)")
        print(f"  {each_s * seasons / ours_s:,.0f} times ours")


def update(scenarios: Path, out: Path) -> None:
    """Time five steps since a previous scenario, and an archive, each beside the plain study."""
    paper, command = scenarios / "gb_paper.yml", ["-m", "adequacy_lib"]
    changed = {
        "season": {"years": "2005-2012"},
        "demand": {"reference_peak_mw": {2011: 55_900, 2012: 55_500}, "target_peak_mw": 56_500},
        "fleet": {"firm_mw": 500},
        "variable": {"wind": {"capacity_mw": 15_000}},
    }
    (later := out / "update.yml").write_text(yaml.dump({"extends": str(paper), "previous": str(paper)} | changed))
    plain_s = measured("compute gb_paper", *command, "compute", paper, "--out", out, "--force", runs=5)
    for label, arguments in {
        "five steps": ["compute", later, "--out", out, "--force"],
        "pack": ["pack", paper, "--to", out / "paper.zip"],
        "verify": ["verify", out / "paper.zip"],
    }.items():
        print(f"  {measured(label, *command, *arguments, runs=5) / plain_s:.2f} times gb_paper")
    print(f"The archive has {(out / 'paper.zip').stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("scenarios", nargs="?", type=Path, default=Path("validation/scenarios"))
    parser.add_argument("--stores", action="store_true")
    parser.add_argument("--jobs", action="store_true")
    parser.add_argument("--assessment", action="store_true")
    parser.add_argument("--season", action="store_true")
    parser.add_argument("--update", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        chosen = [stores] * options.stores + [jobs] * options.jobs + [assessment] * options.assessment
        chosen += [season] * options.season + [update] * options.update
        for part in chosen or [other_features, stores, jobs, assessment, season, update]:
            part(options.scenarios.resolve(), Path(folder))
