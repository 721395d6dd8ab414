"""De-rating factors, the worth of whole classes, and the margins."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import FLEET, resource, series, warm_system, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.model.differences.increments import marginal_worths
from adequacy_lib.model.differences.pairs import Needs
from adequacy_lib.model.quantity import Settings
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.study.accreditation import increments, removals

BATTERY = {"a": {"power_mw": 50, "hours": 2}}


def by_name(study, metric):
    return {one.name: result for one, result in study.accreditation.results[metric].items()}


@pytest.mark.parametrize("case", [pytest.param("gb", marks=pytest.mark.slow), "gb_no_stores"])
def test_great_britain_against_a_separate_program(shared, case):
    keys = {"storage": None} if case == "gb_no_stores" else {}
    found = Study.open({"extends": str(shared / "scenarios/gb_accreditation.yml"), **keys}).accreditation.rows()
    expected = pd.read_csv(shared / "expected/accreditation.csv").query("case == @case")
    both = expected.merge(found, on=["class", "kind", "metric"], suffixes=("", "_ours"))
    assert len(both) == len(expected) == len(found.query("metric not in ['derated_capacity', 'capacity_needed']"))
    least = np.where(both["unit"] == "MW", 3, np.where(both["error_ours"] > 0, 0.3, 0.1))
    allowed = np.maximum(4 * np.hypot(both["error"], both["error_ours"]), least)
    assert both[(both["estimate"] - both["estimate_ours"]).abs() > allowed].empty
    assert both.query("metric == 'marginal'")["error_ours"].max() < 1


@pytest.mark.parametrize("stores", [{}, BATTERY], ids=["exact", "simulated"])
def test_plant_that_never_fails_is_worth_its_size_and_a_longer_store_more(tmp_path, stores):
    keys = {"storage": stores, "sequential": {"precision": 0.1}, "accreditation": {"increment_mw": 10}}
    study = Study.open(write_system(tmp_path, fleet_text=FLEET + "sure,perfect,20,1,2\n", **keys))
    marginal, whole = by_name(study, "marginal"), by_name(study, "whole")
    assert marginal["perfect"].estimate == pytest.approx(100)
    assert whole["perfect"].estimate == pytest.approx(40, abs=0.2)
    factors = [marginal[f"{hours} h"].estimate for hours in (0.5, 1, 2, 4, 8)]
    assert 0 < factors[0] < factors[1] < factors[2] < factors[3] < factors[4] <= 100 + 1e-9
    with pytest.raises(KeyError, match=r"has no 'marginal'. Choose from: .*derated_margin"):
        study.accreditation.of_system("marginal")


def test_each_figure_is_that_of_studies_written_out(tmp_path):
    """With weather years, a changing fleet, two resources, two limits, an added load and a year of an outlook."""
    fleet = {
        "maintenance": [{"weeks": 2, "units": {"big": 3}}],
        "outage_rate_by_temperature": {"steam": {15: 0.05, 30: 0.3}},
    }
    outlook = {"years": "2030-2032", "paths": {"demand.add.new.mw": {2030: 0, 2032: 40}}}
    keys = {"standard": {"lole_hours": 3, "eeu_mwh": 60}, "accreditation": {"increment_mw": 4, "store_hours": []}}
    demand = {"add": {"new": {}}, "reserve_mw": 15}
    study = Study.open(
        warm_system(tmp_path, years="2016-2021", fleet=fleet, demand=demand, outlook=outlook, year=2031, **keys)[0]
    )
    study = study.replace(variable=resource("other", 30, timezone="UTC"), sweep={"resource": "hydro"})
    need_mw, whole = study.answer.need.estimate, by_name(study, "whole")
    without = {
        "steam": {"fleet": {"retire": ["steam"]}},
        "other": {"variable": {"other": {"capacity_mw": 0}}},
        "portfolio": {"variable": {"other": {"capacity_mw": 0}, "hydro": {"capacity_mw": 0}}},
    }
    for name, change in without.items():
        assert whole[name].estimate == pytest.approx(study.replace(**change).answer.need.estimate - need_mw, abs=0.11)

    def log_eeu(load_mw, **change):
        changed = study.replace(demand={"add": {"slack": {"mw": load_mw - need_mw}}}, **change)
        return np.log(changed.system.risk("eeu").estimate)

    gain = (log_eeu(0) - log_eeu(0, variable={"other": {"capacity_mw": 34}})) / (log_eeu(0) - log_eeu(-4))
    assert by_name(study, "marginal")["other"].estimate == pytest.approx(100 * gain)
    peak_mw = (study.hours["normalised"] * study.record.peak_mw + 20).groupby(study.hours["season"]).max().median()
    lolp = study.lolp(study.hours["demand_mw"] - study.headline_mw * study.hours["load_factor"] - need_mw)
    margin_mw = np.average(study.system.available_mw(), weights=lolp) + whole["portfolio"].estimate - peak_mw - 15
    of = study.accreditation.of_system
    assert (of("derated_margin").estimate, of("margin_needed").estimate) == pytest.approx(
        (margin_mw, margin_mw + need_mw)
    )


@pytest.mark.slow
def test_the_stated_errors_match_the_spread_over_seeds(tmp_path):
    """With 72 seeds a standard deviation is known to 8%."""
    study = Study.open(write_system(tmp_path, series(weeks=2), season={"weeks": 2}, storage=BATTERY, accreditation={}))
    need_mw, found = study.answer.need.estimate, []
    for seed in range(72):
        system = replace(study.system, settings=Settings(replicates=0, seed=seed, precision=0.1))
        base = system.plus_firm(need_mw)
        more = {one.name: other for one, other in increments(base, study.scenario.accreditation, 5).items()}
        fewer = {one.name: other for one, other in removals(system).items()}
        results = marginal_worths(base, 5, [more["hydro"], more["1 h"]])
        results.append(Needs(system, study.standards, need_mw).beside(fewer["a"], study.standards).rise)
        found.append([(result.estimate, result.error) for result in results])
    estimates, errors = np.transpose(found)
    assert estimates.std(axis=1, ddof=1) / errors.mean(axis=1) == pytest.approx([1, 1, 1], abs=0.3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"standard": None}, "accreditation: it values capacity in a system that just meets its standard. Give one"),
        ({"accreditation": {"increment_mw": 0}}, "increment_mw: Input should be greater than 0"),
        ({"accreditation": {"increment_mw": 100}}, "too large to be marginal"),
        ({"accreditation": {"store_hours": [1, 0]}}, "store_hours: a store cannot last 0 hours"),
        ({"standard": {"lole_hours": 2000}}, "allows a shortfall all season"),
    ],
    ids=str,
)
def test_bad_keys_are_refused_before_anything_is_computed(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, **{"accreditation": {}} | keys))


def test_the_files_keep_a_users_names_as_text(tmp_path):
    keys = {"accreditation": {"store_hours": []}, "sweep": {"capacities_mw": []}, "variable": resource("7")}
    path = write_system(tmp_path, fleet_text=FLEET.replace("steam", "=1+1"), **keys)
    Batch(tmp_path / "out").run(load_cases([path]))
    table = pd.read_csv(tmp_path / "out/small/accreditation.csv")
    assert ",".join(table.columns) == "class,kind,installed_mw,metric,estimate,lower,upper,unit,error,note,year"
    assert table["class"][0] == "'=1+1"
    assert pd.read_excel(tmp_path / "out/small/results.xlsx", "Accreditation", engine="openpyxl")["class"][0] == "=1+1"
    study = Study.open(path)
    rows = study.accreditation.rows()
    pd.testing.assert_frame_equal(Study.from_files(study.to_files()).accreditation.rows(), rows)
