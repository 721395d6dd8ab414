"""Neighbours in a scenario: their files, their hours, and the other features."""

import numpy as np
import pandas as pd
import pytest
from systems import abroad, near, series, warm_system, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.present.checklist import checklist
from adequacy_lib.study import diagnostics, pick, reruns
from adequacy_lib.study.drivers import drivers
from adequacy_lib.study.imports import as_units


@pytest.fixture(scope="module")
def britain(shared):
    return Study.open(shared / "scenarios/gb_neighbours.yml")


def test_great_britain_against_a_separate_program(shared, britain):
    """Its limits have 40,000 replicates, and ours 10,000."""
    study = britain.replace(bootstrap={"replicates": 10_000})
    metrics = ["lole", "eeu", "efc", "firm_to_standard"]
    table = pd.concat([study.assess(study.capacities_mw, estimators="hindcast", metrics=metrics), study.system.links()])
    for row in pd.read_csv(shared / "expected/gb_neighbours.csv").itertuples():
        found = pick(table, "hindcast", row.metric, row.capacity_mw)
        assert found.estimate == pytest.approx(
            row.estimate, **({"abs": 0.5} if found.unit == "MW" else {"rel": 1e-4})
        ), row
        if row.metric != "firm_to_standard":
            assert found.bootstrap == pytest.approx(
                (row.lower, row.upper), rel=0.015 if found.unit == "MW" else 0.08
            ), row
    assert as_units(britain) == (pytest.approx(1.06, abs=0.005), pytest.approx(5413, abs=1))  # given to those figures


def test_great_britain_with_batteries_against_plain_sampling(britain):
    study = britain.replace(storage={"a": {"power_mw": 3000, "energy_mwh": 6000}})
    table = study.simulate(precision=0.04, replicates=0, standard=None, headline_mw=-1)
    near(table, "lole", 0.159, 0.005)
    near(table, "eeu", 209, 9)


def test_hours_are_matched_by_the_instant_and_a_gap_abroad_drops_the_week_for_all(tmp_path):
    data = series(range(2019, 2024), weeks=7)
    write_system(
        tmp_path / "east", data.assign(time=data["time"] + pd.Timedelta(hours=9)).iloc[1176:].drop(range(1400, 1420))
    )
    east = abroad("east/", timezone="Asia/Tokyo")
    study = Study.open(write_system(tmp_path, data, neighbours={"east": east}, gaps={"longer": "drop_week"}))
    assert sorted(study.hours["season"].unique()) == [2020, 2021, 2022, 2023]
    assert len(study.hours) == (4 * 6 - 1) * 168
    np.testing.assert_allclose(study.sample.neighbours["east"].net_demand_mw, study.sample.demand_mw)
    said = checklist(study)
    assert "neighbours.east.fleet: fleet.csv gives" in said
    assert "neighbours.east: demand (series.csv), for 20 h" in said
    assert said.count("weeks were dropped") == 1
    stored = Study.from_files(study.to_files())
    assert stored.replace(demand={"target_peak_mw": 900}).sample.imports.digest == study.sample.imports.digest


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"timezone": None}, "neighbours.a: demand: series.csv names no clock.* Give timezone"),
        ({"links": []}, "neighbours.a: it has no links"),
        ({"storage": {}}, "neighbours.a: a neighbour may not have storage"),
        ({"demand": {"files": "series.csv", "uncertainty": {"sd_percent": 2}}}, "may not have demand.uncertainty"),
        ({"weather": {"years": 2020}}, "may not have weather.years"),
        ({"link": []}, "Did you mean 'links'"),
        ({"fleet": {}}, "neighbours.a.fleet.file: this key is missing"),
        ({"fleet": {"file": "none.csv"}}, "neighbours.a.fleet.file: No file matches"),
        ({"fleet": {"file": "fleet.csv", "retire": "bog"}}, "neighbours.a: fleet.retire: .* Did you mean 'big'"),
        (abroad("old/"), "do not overlap: demand runs from 2020.*neighbours.a.demand runs from 2001"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_the_area(tmp_path, keys, message):
    write_system(tmp_path / "old", series([2001]))
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, neighbours={"a": abroad() | keys}))


def test_a_neighbour_that_is_mostly_short_is_warned_of(tmp_path):
    study = Study.open(write_system(tmp_path, neighbours={"a": abroad(fleet={"file": "fleet.csv", "retire": "big"})}))
    assert diagnostics.warnings(study)[0].startswith("neighbours.a: by itself it is short in")


def test_weather_years_move_every_area_from_the_same_donors(tmp_path):
    """The neighbour is a copy of home, so its net demand must be home's under every rotation."""
    rates = {"outage_rate_by_temperature": {"steam": {15: 0.05, 30: 0.3}}}
    twin = abroad(fleet={"file": "fleet.csv"} | rates)
    with pytest.raises(InputError, match="needs a temperature in every area"):
        Study.open(warm_system(tmp_path, years="2015-2021", neighbours={"a": twin})[0])
    twin["weather"] = {"temperature": {"files": "temperature.csv"}}
    study = Study.open(warm_system(tmp_path, years="2015-2021", fleet=rates, neighbours={"a": twin})[0])
    for one in (study, study.on_cut(study.record.cut.rotated(1))):
        np.testing.assert_allclose(one.sample.neighbours["a"].net_demand_mw, one.sample.demand_mw)
    assert pick(study.system.links(), "hindcast", "lole_alone_a").estimate == pytest.approx(
        study.system.with_neighbours({}).with_resource("hydro", 0).risk().estimate
    )
    assert reruns.rotations(study).tolist() == pytest.approx([study.answer.risk.estimate] * 3, rel=0.01)


def test_columns_of_weather_years_are_matched_by_year(tmp_path):
    times = pd.date_range("2030", periods=8760, freq="h")
    for name, years in (("home", [1990, 1991, 1992]), ("away", [1992, 1989, 1991, 1990])):
        table = pd.DataFrame({"Month": times.month, "Day": times.day, "Hour": times.hour + 1})
        table.assign(**{str(year): year - 1100.0 + times.hour for year in years}).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    keys = {"demand": {"files": "home.csv", "column": None}, "variable": {}}
    study = Study.open(write_system(tmp_path, neighbours={"a": abroad(demand={"files": "away.csv"})}, **keys))
    np.testing.assert_allclose(study.sample.neighbours["a"].net_demand_mw, study.sample.demand_mw)


def test_paths_and_dated_links_abroad_and_their_accreditation(tmp_path):
    """A neighbour with far more than it needs makes a link that never fails firm capacity."""
    rich = abroad(fleet={"firm_mw": 5000}, links=[{"capacity_mw": 40, "availability": 1, "first_year": 2031}])
    outlook = {"years": "2030-2031", "paths": {"neighbours.a.demand.reserve_mw": {2030: 0, 2031: 100}}}
    keys = {"outlook": outlook, "year": 2031, "accreditation": {"store_hours": []}, "bootstrap": {"replicates": 0}}
    study = Study.open(write_system(tmp_path, series(weeks=2), season={"weeks": 2}, neighbours={"a": rich}, **keys))
    assert study.sample.neighbours["a"].net_demand_mw[0] == pytest.approx(study.sample.demand_mw[0] + 100)
    assert drivers(study).loc[2031, "neighbours"] == pytest.approx(-40, abs=0.11)
    rows = study.accreditation.rows().set_index(["kind", "metric"])["estimate"].sort_index()
    assert [rows["links", "marginal"].item(), rows["links", "whole"].item()] == pytest.approx([100, 40], abs=0.11)
    assert rows["system", "whole"].item() == pytest.approx(rows["resource", "whole"].item() + 40, abs=0.21)
