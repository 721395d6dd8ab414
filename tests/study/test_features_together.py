"""Identities that must hold whichever features are on. Each seed switches on a random set, in a small system.

The expected value is always another study, of the same system written another way.
"""

import copy
import math

import numpy as np
import pandas as pd
import pytest
from systems import series

from adequacy_lib import Study

FEATURES = [
    "wind",
    "uncertain peak",
    "added load",
    "maintenance",
    "planned outages",
    "heat",
    "weather years",
    "neighbour",
    "battery",
    "reservoir",
    "demand response",
    "days",
    "energy",
    "dated outages",
    "lost capacity",
]
SEEDS = range(6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("together")
    for name, seed in (("home", 0), ("north", 1)):
        series(range(2019, 2024), weeks=3, seed=seed).to_csv(folder / f"{name}.csv", index=False)
    days = pd.date_range("2019", "2024", name="date")
    pd.Series(np.random.default_rng(2).normal(20, 2, len(days)).round(1), days, name="t").to_csv(folder / "air.csv")
    return folder


def switched_on(seed):
    """Return a random set of features. Each is on for just half of every six seeds in a row."""
    rng = np.random.default_rng(seed // 6)
    return {name for name in FEATURES if rng.permutation(6)[seed % 6] < 3}


def units(k):
    return [
        {"name": "big", "technology": "steam", "capacity_mw": 100 * k, "availability": 0.9, "count": 7},
        {"name": "small", "technology": "engine", "capacity_mw": 45 * k, "availability": 0.95, "count": 9},
    ]


def scenario(folder, on, k=1, peak_mw=1000):
    """Return the keys of a system with some features on, and every MW multiplied by `k`."""

    def source(name, column):
        return {"files": str(folder / f"{name}.csv"), "column": column}

    air = {"temperature": {"files": str(folder / "air.csv")}}
    north = {
        "timezone": "UTC",
        "demand": source("north", "load") | {"target_peak_mw": 950 * k},
        "fleet": {"add": units(k), "step_mw": k},
        "links": [{"name": "cable", "capacity_mw": 40 * k, "availability": 0.9}],
        "weather": air,
    }
    outages = [{"name": "big", "count": 1, "start": "2030-06-09 12:00", "unavailable_mw": 30 * k}]
    outages += [{"name": "cable", "start": "2030-06-12", "available_mw": 15 * k}] if "neighbour" in on else []
    outages += [{"name": "battery", "start": "2030-06-05", "available_mw": 10 * k}] if "battery" in on else []
    outages += [
        {"name": "small", "count": 2, "start": f"{year}-06-03", "end": f"{year}-06-11"} for year in (2030, 2031)
    ]
    changes = {
        "dated outages": {"year": 2030, "fleet": {"outages": outages}},
        "lost capacity": {"fleet": {"capacity_by_temperature": {"steam": {18: 1.02, 22: 0.9}}}},
        "wind": {"variable": {"wind": source("home", "output") | {"capacity_mw": 150 * k}}},
        "uncertain peak": {"demand": {"uncertainty": {"sd_percent": 2}}},
        "added load": {"demand": {"add": {"cooling": {"mw_per_degree": 5 * k, "above_c": 19}}}},
        "maintenance": {"fleet": {"maintenance": [{"weeks": 2, "units": {"small": 1}}]}},
        "planned outages": {"fleet": {"planned_outages_mw": {1: 20 * k}}},
        "heat": {"fleet": {"outage_rate_by_temperature": {"steam": {19: 0.08, 21: 0.12}}}},
        "weather years": {"weather": {"years": "2019-2023"}},
        "neighbour": {"neighbours": {"north": north}},
        "battery": {"storage": {"battery": {"power_mw": 40 * k, "hours": 2}}},
        "reservoir": {"storage": {"lake": {"power_mw": 20 * k, "hours": 30, "charge_mw": 0, "inflow_mw": k / 2}}},
        "demand response": {"storage": {"industry": {"power_mw": 25 * k, "hours": 20, "charge_mw": 0}}},
        "days": {"standard": {"lole_days": 0.5}},
        "energy": {"standard": {"eeu_mwh": 120 * k}},
    }
    keys = {
        "synthetic": True,
        "season": {"start": "1 June", "weeks": 3, "years": "2020-2022"},
        "demand": source("home", "load") | {"target_peak_mw": peak_mw * k, "reserve_mw": 10 * k},
        "weather": air,
        "fleet": {"add": units(k), "step_mw": k},
        "sequential": {"precision": 0.1},
        "bootstrap": {"replicates": 0},
        "standard": {"lole_hours": 3},
    }
    return laid_over(keys, *(changes[name] for name in FEATURES if name in on))


def laid_over(keys, *layers):
    keys = copy.deepcopy(keys)
    for layer in layers:
        for key, value in layer.items():
            keys[key] = laid_over(keys.get(key, {}), value) if isinstance(value, dict) else value
    return keys


def results(system, standards):
    """Return LOLE, EEU and days, and the need."""
    return {metric: system.risk(metric) for metric in ("lole", "eeu", "lole_days")} | {
        "firm_to_standard": system.firm_to(standards)
    }


def assert_same(found, expected, factor=1):
    """Exact results agree to rounding, or a root to the grid's step; and simulated ones to four standard errors."""
    allowed = 4 * math.hypot(found.error, factor * expected.error) + (0.2 * factor if found.unit == "MW" else 0)
    assert found.estimate == pytest.approx(factor * expected.estimate, rel=1e-5, abs=allowed), found.metric


def plainly(keys, whole):
    """Return a system as a study of its own, with the order of stores and the meaning of days of the `whole` study."""
    if "industry" in keys.get("storage", {}):
        order = whole.in_year(2031).system.dispatched["industry"].rank
        keys = laid_over(keys, {"storage": {"industry": {"order": order}}})
    return Study.open(laid_over(keys, {"standard": {"simulate_days": whole.scenario.simulates_days}}))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_year_and_a_case_are_each_the_same_system_written_plainly(folder, seed):
    on = switched_on(seed)
    new = {"storage": {"new": {"power_mw": 20, "hours": 1}}} if seed % 2 else {}
    paths = {"demand.target_peak_mw": {2030: 1000, 2032: 1080}}
    paths |= {"storage.new.power_mw": {2030: 0, 2032: 40}} if new else {}
    ahead = {"year": 2030, "outlook": {"years": [2031], "paths": paths}, "sensitivities": {"Later": {"year": 2031}}}
    whole = Study.open(laid_over(scenario(folder, on), new, ahead))
    plain = plainly(laid_over(scenario(folder, on, peak_mw=1040), new, {"year": 2031}), whole)
    expected = results(plain.system, plain.standards)
    for metric in ["lole", "eeu", "firm_to_standard", *(["lole_days"] if "days" in on else [])]:
        assert_same(whole.outlook.answers[2031].result(metric), expected[metric])
        assert_same(whole.sensitivities.result("Later", metric), expected[metric])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_store_or_a_link_of_no_size_changes_nothing(folder, seed):
    on = switched_on(seed + 6)
    keys = scenario(folder, on)
    no_link = laid_over(
        scenario(folder, {"neighbour"})["neighbours"]["north"], {"links": [{"capacity_mw": 0, "availability": 1}]}
    )
    none = {
        "neighbours": {"south": no_link},
        "storage": {"none": {"power_mw": 1, "hours": 2}},
        "outlook": {"years": [2030], "paths": {"storage.none.power_mw": {2030: 0}}},
    }
    base, other = Study.open(keys), Study.open(laid_over(keys, none))
    assert other.system.estimator == base.system.estimator
    for metric in ("lole", "eeu", "lole_days"):
        assert_same(other.system.risk(metric), base.system.risk(metric))


@pytest.mark.parametrize("seed", SEEDS)
def test_more_capacity_never_raises_risk(folder, seed):
    on = switched_on(seed + 12)
    system = Study.open(scenario(folder, on)).system
    more = [system.plus_firm(10), system.plus_output(np.resize([0.0, 20], len(system.hours.days)))]
    more += [system.with_resource("wind", 200)] if "wind" in on else []
    base, *others = system.together(more)
    for other in others:  # on the same draws, so there is no error to allow for
        assert 0 < other.eeu < base.eeu
        assert other.lole < base.lole
    if system.stores:  # how many hours are short depends on the dispatch, so only the energy is sure to fall
        base, larger = system.together([system.with_stores([one.scaled(1.5) for one in system.stores.values()])])
        assert larger.eeu < base.eeu


@pytest.mark.parametrize("seed", SEEDS)
def test_scaling_every_mw_scales_the_answers(folder, seed):
    on = switched_on(seed + 18)
    base, scaled = (Study.open(scenario(folder, on, k)) for k in (1, 8))
    expected = results(base.system, base.standards)
    for metric, found in results(scaled.system, scaled.standards).items():
        assert_same(found, expected[metric], 8 if metric in ("eeu", "firm_to_standard") else 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_days_and_the_hours_each_add_up_to_the_season(folder, seed):
    study = Study.open(scenario(folder, switched_on(seed + 24)))
    for table in (study.tables(key)[f"{key}.csv"] for key in ("days", "hours")):
        for metric in ("lole", "eeu"):
            assert table[metric].sum() == pytest.approx(study.answer.result(metric).estimate, rel=1e-6)
