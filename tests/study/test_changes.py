"""What changed since the previous scenario. Each expected value is that of the same system, written out by itself."""

import shutil

import numpy as np
import pandas as pd
import pytest
from printed import shown
from systems import abroad, resource, series, warm_system, write_system

from adequacy_lib import InputError, Study, bundled
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit import caveats, changes
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.study import diagnostics

NEED = "firm_to_standard"
METRICS = ("lole", "eeu", NEED)
PEAKS = {2020: 1000, 2021: 1010, 2022: 1005}
OLD = {"season": {"years": "2020-2022"}, "demand": {"reference_peak_mw": PEAKS, "target_peak_mw": 1040}}
LINKS = [{"capacity_mw": 70, "availability": 0.9, "count": 2}]
LAYERS = {
    "record": {"season": {"years": "2020-2023"}, "demand": {"reference_peak_mw": {2023: 1020}}},
    "scaling": {"demand": {"reference_peak_mw": {2021: 990}}},
    "demand": {"demand": {"target_peak_mw": 1080, "add": {"sites": {"mw": 15}}}},
    "fleet": {"fleet": {"retire": {"small": 1}, "firm_mw": 10}},
    "variable.hydro": {"variable": {"hydro": {"capacity_mw": 260}}},
    "storage.a": {"storage": {"a": {"power_mw": 60, "hours": 2}}},
    "neighbours.east": {"neighbours": {"east": {"links": LINKS}}},
    "standard": {"standard": {"lole_hours": 2}},
}


def updated(folder, old=OLD, **new):
    """Return a study whose `previous` has the keys `old`, and which lays `new` over them."""
    return Study.open(write_system(folder, name="old", **old)).replace(previous="old.yml", **new)


def running_totals(found, metric):
    steps = [found.result(step, f"{metric}_change").estimate for step in found.steps]
    return np.cumsum([found.result("previous", metric).estimate, *steps])


@pytest.mark.parametrize("left_out", ["storage.a neighbours.east", "storage.a", ""])
def test_each_running_total_is_that_system_by_itself_and_the_last_is_the_answer(tmp_path, left_out):
    layers = {step: keys for step, keys in LAYERS.items() if step not in left_out}
    old = OLD | ({"neighbours": {"east": abroad()}} if "neighbours.east" in layers else {})
    if "storage.a" in layers:
        old |= {"storage": {"a": {"power_mw": 20, "hours": 1}}, "sequential": {"precision": 0.05}}
    each = [Study.open(write_system(tmp_path, name="old", **old))]
    for keys in layers.values():
        each.append(each[-1].replace(**keys))
    study = each[-1].replace(previous="old.yml")
    found = study.changes
    assert found.steps == list(layers)
    for metric in METRICS:
        totals = running_totals(found, metric)
        assert totals[-1] == pytest.approx(study.answer.result(metric).estimate, rel=1e-7)
        assert totals[-1] == pytest.approx(found.result("now", metric).estimate, rel=1e-7)
        for total, one in zip(totals, each, strict=True):
            own = one.system.firm_to(one.standards) if metric == NEED else one.system.risk(metric)
            error = np.hypot(own.error, max(found.result(end, metric).error for end in ("previous", "now")))
            assert total == pytest.approx(own.estimate, rel=1e-7, abs=4 * error)
    assert not found.result("record", "lole_change").bounded
    change = found.result("demand", f"{NEED}_change")
    assert 0 < change.lower < change.estimate < change.upper


def test_a_steps_limits_are_those_of_the_same_change_as_a_case(tmp_path):
    case = Study.open(write_system(tmp_path, name="base", **OLD, sensitivities={"a": LAYERS["fleet"]})).sensitivities
    found = updated(tmp_path, **LAYERS["fleet"]).changes
    for metric in (f"{one}_change" for one in METRICS):
        assert found.result("fleet", metric).cautious == pytest.approx(case.result("a", metric).cautious, rel=1e-6)


def test_equal_scenarios_have_no_steps_whatever_their_folders_names_and_settings(tmp_path):
    keys = {"storage": {"a": {"power_mw": 20, "hours": 1}}, "neighbours": {"east": abroad()}}
    write_system(tmp_path / "then", **keys, title="Another", bootstrap={"seed": 5})
    study = Study.open(write_system(tmp_path / "now", **keys, previous="../then/small.yml"))
    assert list(study.changes.table["step"].unique()) == ["previous", "now"]
    assert study.changes.whole(NEED).estimate == 0
    assert changes.since_last_time(study).startswith("Nothing that bears on risk differs")


def test_files_are_compared_by_their_contents(tmp_path):
    write_system(tmp_path / "then", **OLD)
    data = series().assign(load=lambda table: table["load"] + 5)
    fleet = (tmp_path / "then" / "fleet.csv").read_text().replace("0.95", "0.93")
    found = Study.open(write_system(tmp_path / "now", data, fleet_text=fleet, **OLD, previous="../then/small.yml"))
    assert found.changes.steps == ["record", "fleet"]


def test_a_target_that_follows_the_last_season_moves_in_the_step_for_demand(tmp_path):
    data = series().assign(load=lambda table: table["load"] * 1.02 ** (table["time"].dt.year - 2020))
    old = {"data": data, "season": {"years": "2020-2022"}, "demand": {"reference_peak_mw": "estimate"}}
    study = updated(tmp_path, old, season={"years": "2020-2023"})
    (differs,) = study.changes.route.differs["demand"]
    assert (differs.kind, differs.after) == ("peak", study.record.peak_mw)
    assert changes.what_differs(study, "record") == ["2023 added"]


def test_demand_that_is_studied_as_read_has_no_scaling(tmp_path):
    study = updated(tmp_path, {"season": OLD["season"]}, season={"years": "2020-2023"}, fleet={"firm_mw": 5})
    assert study.changes.steps == ["record", "fleet"]


def test_a_step_waits_until_it_gives_a_valid_scenario(tmp_path):
    """The old resource's file ends before the new season, so it must go before the record can grow."""
    write_system(tmp_path)
    series(years=(2020, 2021, 2022)).to_csv(tmp_path / "short.csv", index=False)
    old = OLD | {"variable": resource("hydro", files="short.csv")}
    study = updated(tmp_path, old, variable={"hydro": None}, **LAYERS["record"])
    assert study.changes.steps == ["variable.hydro", "record"]
    assert "“record” is taken later than usual" in study.changes.route.remarks[0]
    assert running_totals(study.changes, "lole")[-1] == pytest.approx(study.answer.risk.estimate)


def test_a_store_whose_path_has_not_yet_begun_is_no_obstacle(tmp_path):
    outlook = {"years": "2030-2031", "paths": {"storage.a.power_mw": {2030: 0, 2031: 40}}}
    old = OLD | {"storage": {"a": {"hours": 2}}, "outlook": outlook}
    assert updated(tmp_path, old, **LAYERS["demand"], fleet={"firm_mw": 5}).changes.steps == ["demand", "fleet"]


def test_what_has_no_step_of_its_own_is_other(tmp_path):
    old = OLD | {"storage": {"a": {"power_mw": 20, "hours": 4}}, "sequential": {"precision": 0.1}}
    assert updated(tmp_path, old, sequential={"mttr_hours": 5}).changes.steps == ["other"]


def test_counting_days_another_way_is_a_step(tmp_path):
    old = OLD | {"standard": {"lole_days": 1}}
    study = updated(tmp_path, old, standard={"simulate_days": True})
    assert changes.what_differs(study, "standard") == ["days short counted by simulation"]
    assert study.changes.result("standard", "lole_days_change").estimate > 0


@pytest.mark.parametrize("without", ["old", "new"])
def test_a_standard_on_one_side_alone_is_no_step(tmp_path, without):
    standards = {"old": {"lole_hours": 3}, "new": {"lole_hours": 3}, without: None}
    study = updated(tmp_path, OLD | {"standard": standards["old"]}, standard=standards["new"], fleet={"firm_mw": 25})
    assert study.changes.steps == ["fleet"]
    change = study.changes.result("fleet", f"{NEED}_change")
    assert change.estimate == pytest.approx(-25, abs=0.11) if without == "old" else not change.defined


def test_weather_years_can_be_taken_up(tmp_path):
    path, _ = warm_system(tmp_path, name="old", demand={"target_peak_mw": 1000, "reference_peak_mw": "estimate"})
    study = Study.open(path).replace(
        previous="old.yml", weather={"years": "2012-2021"}, demand={"reference_peak_mw": None}
    )
    assert study.changes.steps == ["record", "scaling"]
    assert study.changes.result("previous", "lole").estimate == pytest.approx(Study.open(path).answer.risk.estimate)


def test_each_delivery_year_has_its_steps_or_the_reason_that_it_has_none(tmp_path):
    paths = {"demand.reserve_mw": {2029: 0, 2031: 20}}
    write_system(tmp_path, name="old", **OLD, outlook={"years": "2029-2031", "paths": paths})
    outlook = {
        "years": "2030-2032",
        "delivery_years": [2030, 2032],
        "paths": {"demand.reserve_mw": {2030: 50, 2032: 60}},
    }
    path = write_system(tmp_path, **OLD, outlook=outlook, previous="old.yml", sensitivities={"a": LAYERS["fleet"]})
    assert [event.state for event in Batch(tmp_path / "out").run(load_cases([path]))] == ["done"]
    table, cases = (pd.read_csv(tmp_path / "out" / "small" / name) for name in ("changes.csv", "sensitivities.csv"))
    assert list(table) == ["step", *cases]
    rows = table.set_index(["year", "step", "metric"])
    assert rows["estimate"][2030, "demand", f"{NEED}_change"] == pytest.approx(50 - 10, abs=0.11)
    assert np.isnan(rows["estimate"][2032, "previous", NEED]) and np.isfinite(rows["estimate"][2032, "now", NEED])
    assert "demand.reserve_mw runs from 2029 to 2031, which misses 2032" in rows["note"][2032, "previous", NEED]
    assert any("cannot be studied in 2032" in text for text in diagnostics.warnings(Study.open(path)))
    assert "Changes" in pd.read_excel(tmp_path / "out" / "small" / "results.xlsx", None, engine="calamine")


def test_a_change_to_the_previous_scenario_or_its_data_runs_it_again_and_a_kernel_needs_neither(tmp_path):
    old, path = write_system(tmp_path / "then", **OLD), write_system(tmp_path, **OLD, previous="then/small.yml")

    def run():
        return Batch(tmp_path / "out").run(load_cases([path]))[0].state

    assert [run(), run()] == ["done", "unchanged"]
    (old.parent / "fleet.csv").write_text((old.parent / "fleet.csv").read_text().replace("0.9,", "0.8,"))
    assert run() == "done"
    files = Study.open(path).to_files()
    shutil.rmtree(old.parent)
    assert Study.from_files(files).changes.steps == ["fleet"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "previous: No file matches 'old.yml'"),
        ("extends: small.yml\nmatrix: {fleet.firm_mw: [1, 2]}", "previous: .* has a matrix"),
        ("extends: small.yml\ndemand: {column: lode}", "previous: .*lode"),
    ],
)
def test_a_previous_scenario_that_cannot_be_read_is_refused(tmp_path, text, message):
    path = write_system(tmp_path, previous="old.yml")
    if text:
        (tmp_path / "old.yml").write_text(text)
    with pytest.raises(InputError, match=message):
        Batch(tmp_path / "out").run(load_cases([path]))


def test_the_first_page_has_the_change_and_its_two_largest_causes_and_the_chapter_both_orders(tmp_path):
    study = updated(
        tmp_path, demand={"reserve_mw": 30}, fleet={"firm_mw": 70}, variable={"hydro": {"capacity_mw": 201}}
    )
    text = " ".join(shown(study, [bundled.NOTEBOOKS / f"{name}.ipynb" for name in ("00_summary", "13_changes")]))
    assert text.count("causes are the fleet, taking off 70.0 MW, and demand, adding 30.0 MW.") == 2
    assert "The fleet first" in text


@pytest.mark.parametrize("choice", ["estimate", "trend", None])
def test_the_caveat_on_estimated_peaks_is_the_furthest_that_leaving_out_a_season_moves_the_need(tmp_path, choice):
    """The peaks are worked out here from the file, with each season left out of their median in turn."""
    study = Study.open(write_system(tmp_path, demand={"reference_peak_mw": choice, "target_peak_mw": 1050}))
    data = series()
    daily = data.groupby([data["time"].dt.year, data["time"].dt.date])["load"].max().groupby(level=0)
    levels, changes_mw = daily.median() if choice else daily.max() * 0 + 1, []
    for season in levels.index:
        peaks = levels * (daily.max() / levels).drop(season).median()
        if choice == "trend":
            peaks[:] = np.polyval(np.polyfit(peaks.index, peaks, 1), peaks.index)
        other = study.replace(demand={"reference_peak_mw": peaks.to_dict()})
        changes_mw.append(other.system.need_mw(study.standards) - study.answer.need.estimate)
    found = sorted(one.estimate for one in study.what_ifs.need_changes("median").values())
    assert found == pytest.approx([min(changes_mw), max(changes_mw)], abs=0.11)
    assert f"rises by up to {max(changes_mw):#.3g} MW" in " ".join(one.text for one in caveats.ordered(study))


def test_given_peaks_or_a_target_that_follows_them_have_no_such_caveat(tmp_path):
    for demand in (OLD["demand"], {"reference_peak_mw": "estimate"}):
        assert not Study.open(write_system(tmp_path, season=OLD["season"], demand=demand)).what_ifs.systems("median")


def test_a_bad_winter_lowers_great_britains_risk_through_the_scaling(shared):
    """1.63 and 1.37 h are from a separate program."""
    (shared / "scenarios/then.yml").write_text(
        "extends: gb_neso.yml\nseason: {years: 2009-2023}\ndemand: {target_peak_mw: 57500}\n"
    )
    found = (
        Study.open(shared / "scenarios/then.yml").replace(previous="then.yml", season={"years": "2009-2024"}).changes
    )
    before, with_record, with_scaling = running_totals(found, "lole")
    assert (round(before, 2), round(with_scaling, 2)) == (1.63, 1.37) and with_record > before
