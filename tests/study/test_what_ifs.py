"""Changing a study in a line, and asking it for things by name."""

import numpy as np
import pandas as pd
import pytest
from systems import resource, series, write_system

from adequacy_lib import InputError, Study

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
