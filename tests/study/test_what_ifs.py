"""Changing a study in a line, and asking it for things by name."""

from types import SimpleNamespace

import IPython
import numpy as np
import pandas as pd
import pytest
from systems import resource, series, warm_system, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.study import pick, reruns
from adequacy_lib.study.parameters import History
from adequacy_lib.study.what_ifs import WhatIf, rules

CHANGES = [
    {"fleet": {"firm_mw": 50, "retire": {"big": 1}, "planned_outages_mw": {2: 30}}},
    {"demand": {"reference_peak_mw": "estimate", "target_peak_mw": 1050, "reserve_mw": 20}},
    {"variable": {"hydro": {"capacity_mw": 350}}, "condition_on": "hour_of_day"},
    {"standard": {"lole_hours": None, "eeu_mwh": 50}, "bootstrap": {"seed": 2}},
    {"sweep": {"resource": "other"}},
]
CUTS = [{"season": {"weeks": 4, "years": "2021-2023"}}, {"variable": {"other": None}}]


@pytest.mark.parametrize("keys", CHANGES + CUTS, ids=str)
def test_a_what_if_equals_extends_and_needs_no_files(tmp_path, keys):
    options = {"variable": resource("hydro") | resource("other", 40), "sweep": {"resource": "hydro"}}
    path = write_system(tmp_path, **options)
    study, expected = Study.open(path), Study.open({"extends": str(path), **keys}).assess()
    before = study.assess()
    for name in ("series.csv", "fleet.csv"):
        (tmp_path / name).unlink()
    for source in [study, *([Study.from_files(study.to_files())] if keys in CHANGES else [])]:
        pd.testing.assert_frame_equal(source.replace(**keys).assess(), expected)
    assert not before.equals(expected)
    pd.testing.assert_frame_equal(study.assess(), before)


def test_a_what_if_keeps_a_series_that_was_given_and_refuses_a_wrong_key(tmp_path):
    keys = {
        "season": {"start": "1 June", "weeks": 6},
        "fleet": {"file": str(write_system(tmp_path).with_name("fleet.csv"))},
    }
    study = Study.open(keys, series={"demand": series().set_index("time")["load"]})
    assert len(study.replace(season={"weeks": 2}).hours) == 4 * 2 * 168
    with pytest.raises(InputError, match="Did you mean 'firm_mw'"):
        study.replace(fleet={"firm": 5})


def test_a_misspelt_name_cannot_be_taken_away_in_silence(tmp_path):
    study = Study.open(write_system(tmp_path))
    with pytest.raises(InputError, match=r"variable\.hydor: .* Did you mean 'hydro'"):
        study.replace(variable={"hydor": None})
    assert study.replace(variable={"solar": None}).resource == "hydro"


def test_stored_results_serve_only_a_study_that_is_unchanged(tmp_path):
    study = Study.open(write_system(tmp_path))
    study.results = study.results.assign(note="stored")
    same, changed = (Study.from_files(study.to_files()) for _ in range(2))
    changed.sample = changed.replace(demand={"reserve_mw": 50}).sample
    assert same.result("hindcast", "lole").note == "stored"
    assert changed.result("hindcast", "lole").estimate > 2 * same.result("hindcast", "lole").estimate
    same.fleet = same.replace(fleet={"firm_mw": 50}).fleet
    assert same.result("hindcast", "lole").estimate < study.result("hindcast", "lole").estimate / 2


def test_names_are_checked_and_displays_hold_the_numbers(tmp_path):
    study = Study.open(write_system(tmp_path, title="<b>"))
    for names, nearest in [(("hindcast", "LOEL"), "lole"), (("hindcats", "lole"), "hindcast")]:
        with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
            study.result(*names)
    assert np.isnan(
        [study.result("tail", "lole_days").estimate, study.result("hindcast", "lole_week_40").estimate]
    ).all()
    lole = study.result("hindcast", "lole_cautious")
    assert f"{lole.estimate:.1f} h/season" in lole._repr_html_()
    assert f"{lole.estimate:.1f} h/season" in study._repr_html_()
    assert "&lt;b&gt;: 4 seasons of synthetic data" in study._repr_html_()


LEANING = {"fleet": {"retire": {"big": 3}}, "storage": {"a": {"power_mw": 400, "hours": 2}}}


def alone(study, **keys):
    """Return the LOLE of a changed scenario, from a simulation of its own with other draws."""
    table = study.replace(**keys).simulate(seed=9, precision=0.01, replicates=0, standard=None, headline_mw=-1)
    return pick(table, "sequential", "lole").estimate


@pytest.mark.slow
def test_every_what_if_dispatches_the_stores(tmp_path):
    """Each is checked against the same change made in the scenario. They are simulated to 5%, but on shared draws."""
    keys = {"sweep": {"capacities_mw": []}, "demand": {"uncertainty": {"sd_percent": 3}}}
    study = Study.open(write_system(tmp_path, **LEANING, **keys))
    others, peak_mw = reruns.other_uncertainties(study), study.record.peak_mw
    changes = {
        "peak": {"demand": {"target_peak_mw": peak_mw + 20}},
        "unit": {"fleet": {"retire": {"big": 4}}},
        "availability": {"fleet": {"availability_by_technology": {"steam": 0.89, "engine": 0.94}}},
    }
    for name, change in changes.items():
        assert others["lole"][name] == pytest.approx(alone(study, **change), rel=0.08)
        undone = change | {"fleet": change.get("fleet", {}) | {"firm_mw": others["firm_mw"][name]}}
        assert alone(study, **undone) == pytest.approx(study.result("sequential", "lole").estimate, rel=0.08)
    known = study.what_ifs.loles("forecast")["known"]
    assert known == pytest.approx(alone(study, demand={"uncertainty": None}), rel=0.08)


def test_what_ifs_share_their_draws(tmp_path):
    """So no change is no change, and one far smaller than the simulation's error still has its sign."""
    study = Study.open(write_system(tmp_path, **LEANING, sweep={"capacities_mw": []}, sequential={"precision": 0.1}))
    system, lole = study.system, study.result("sequential", "lole")
    same, up, down = study.what_ifs.beside([WhatIf(system.plus_peak(mw)) for mw in (0, 0.1, -0.1)])
    assert same.lole == pytest.approx(lole.estimate)
    assert lole.estimate - lole.error < down.lole < lole.estimate < up.lole < lole.estimate + lole.error


def test_a_store_that_never_empties_leaves_the_rotations_and_the_outage_rates_as_firm_capacity_does(tmp_path):
    """Firm capacity's are exact. The donors here differ in length, by a leap day."""
    rates = {"outage_rate_by_temperature": {"steam": {5: 0.3, 20: 0.05}}, "retire": {"big": 2}}
    keys = {"season": {"start": "1 January", "weeks": "year"}, "sweep": {"capacities_mw": []}, "standard": None}
    firm = Study.open(warm_system(tmp_path, years="2018-2021", fleet=rates | {"firm_mw": 10}, **keys)[0])
    stored = firm.replace(fleet={"firm_mw": 0}, storage={"a": {"power_mw": 10, "hours": 9000, "charge_mw": 0}})
    assert reruns.rotations(stored).tolist() == pytest.approx(reruns.rotations(firm).tolist(), rel=0.04)
    assert reruns.mean_outage_rates(stored) == pytest.approx(reruns.mean_outage_rates(firm), rel=0.04)
    assert reruns.stressed_days(stored) == pytest.approx(reruns.stressed_days(firm), rel=0.04)


BATTERY, RIVER = {"power_mw": 10, "hours": 2}, {"power_mw": 10, "hours": 20, "charge_mw": 0, "inflow_mw": 5}


@pytest.mark.parametrize(
    ("stores", "tried"),
    [
        ([BATTERY], []),
        ([BATTERY | {"charge_mw": 0}], []),
        ([BATTERY, BATTERY | {"charge_mw": 0}], ["one_order"]),
        ([BATTERY, RIVER], ["chargers_first"]),
        ([BATTERY, RIVER | {"order": -1}], ["one_order", "chargers_first"]),
        ([RIVER | {"inflow_mw": 0.1, "start": 0.4}], ["start_lower"]),
        ([RIVER | {"inflow_mw": 0.1, "start": 0}], ["start_full"]),
    ],
)
def test_the_other_order_and_another_start_are_tried_where_they_can_matter(tmp_path, stores, tried):
    study = Study.open(write_system(tmp_path, storage={f"s{k}": store for k, store in enumerate(stores)}))
    assert list(rules(study)) == tried


def test_a_misspelt_key_in_a_cell_that_is_run_by_hand_is_refused_and_a_name_of_ones_own_is_not(monkeypatch):
    def injected(line):
        cells = ["scenario = None\nvariant = None", f"# Parameters\n{line}"]
        shell = SimpleNamespace(user_ns={"In": cells}, parent_header={"metadata": {"cellId": "as JupyterLab sends"}})
        monkeypatch.setattr(IPython, "get_ipython", lambda: shell)
        return History(["scenario", "fleet"]).injected()

    assert injected("threshold = 5") == {}
    with pytest.raises(InputError, match="Did you mean 'fleet'"):
        injected("fleat = {'firm_mw': 5}")
