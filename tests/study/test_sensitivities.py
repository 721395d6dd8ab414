"""Named cases: their changes with limits, the least worst regret, and how they are refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from systems import abroad, resource, series, warm_system, write_system

from adequacy_lib import InputError, Study, compare
from adequacy_lib.inputs.scenario.cases import load_cases, one_case
from adequacy_lib.model.cautious import change_limits
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.study import diagnostics

PRICES = {"cone_per_kw_year": 60, "voll_per_mwh": 20_000}
BATTERY = {"a": {"power_mw": 50, "hours": 2}}
CASES = {
    "High": {"demand": {"target_peak_mw": 1080}},
    "Closure": {"fleet": {"retire": {"big": 1}}},
    "Unreliable": {"fleet": {"availability_by_technology": {"steam": 0.8}}},
    "No hydro": {"variable": {"hydro": None}},
    "Firm": {"fleet": {"firm_mw": 37}},
}


def study_of(folder, cases=CASES, **keys):
    keys = {"standard": PRICES, "demand": {"target_peak_mw": 1020}} | keys
    return Study.open(write_system(folder, sensitivities=cases, **keys))


def test_great_britain_against_a_separate_program(shared):
    """The tolerances are those published with the expected values."""
    found = Study.open(shared / "scenarios/gb_sensitivities.yml").sensitivities
    expected = pd.read_csv(shared / "expected/gb_sensitivities.csv")
    for row in expected.itertuples():
        ours, index = found.result(row.sensitivity, row.metric), row.metric.removesuffix("_change")
        tolerance = {"abs": 3}
        if index in ("lole", "eeu"):
            tolerance = {"rel": 0.002, "abs": 0.002 * found.result("base", index).estimate}
        elif index == "regret":
            tolerance = {"abs": 0.005 * expected["estimate"].max()}
        assert ours.estimate == pytest.approx(row.estimate, **tolerance), row
        if row.metric.endswith("_change"):
            assert ours.cautious == pytest.approx((row.lower, row.upper), **tolerance), row
    assert found.deciding == ["High demand", "Low demand"]


def test_the_limits_on_a_change_are_the_quantiles_of_random_weights():
    change = np.array([[3.0, -1, 0], [-2, 0, 0.5], [1, 1, -0.5], [0, 0, 0]])
    weights = np.random.default_rng(0).dirichlet(np.ones(5), 400_000)
    upper = np.quantile(weights @ [2, -1.5, 1.5, 0, 42 / 4 * (3 + 1)], 0.975)
    lower = np.quantile(weights @ [2, -1.5, 1.5, 0, -42 / 4 * (2 + 1)], 0.025)
    assert change_limits(change, 0.95) == pytest.approx((lower, upper), rel=0.01)


@pytest.mark.parametrize(
    "keys", [{}, {"neighbours": {"east": abroad()}}, {"demand": {"uncertainty": {"sd_percent": 2}}}]
)
def test_each_case_is_the_study_written_out_and_firm_capacity_counts_in_full(tmp_path, keys):
    found = study_of(tmp_path, **keys).sensitivities
    for name, own in CASES.items():
        alone = Study.open({"extends": str(tmp_path / "small.yml"), "sensitivities": None, **own}).answer
        for metric in ("lole", "eeu", "firm_to_standard"):
            ours, theirs = found.result(name, metric), alone.result(metric)
            assert (ours.estimate, *ours.cautious) == pytest.approx((theirs.estimate, *theirs.cautious)), name
    firm = found.result("Firm", "firm_to_standard_change")
    assert (firm.estimate, *firm.cautious) == pytest.approx([-37] * 3, abs=0.11)


def test_the_limits_on_a_change_in_need_are_those_of_studies_of_the_seasons(tmp_path):
    study, years = study_of(tmp_path, {"x": CASES["No hydro"]}, standard={"eeu_mwh": 100}), [2020, 2021, 2022, 2023]

    def change_mw(kept):
        some = study.replace(season={"years": kept}, demand={"reference_peak_mw": study.record.reference_peaks_mw})
        return some.replace(**CASES["No hydro"]).answer.need.estimate - some.answer.need.estimate

    jackknife = 3 * np.var([change_mw([other for other in years if other != year]) for year in years])
    reach_mw = stats.t.ppf(0.975, 3) * np.sqrt(jackknife + np.var([change_mw([year]) for year in years], ddof=1) / 4)
    found = study.sensitivities.result("x", "firm_to_standard_change")
    assert found.cautious == pytest.approx(change_mw(years) + reach_mw * np.array([-1, 1]), abs=0.5)


def test_the_least_regret_is_that_of_a_search_over_a_grid(tmp_path):
    study = study_of(tmp_path)
    grid_mw, names = np.arange(-150, 250, 0.5), ["base", *CASES]
    systems = [study.system, *(case.system for case in study.cases.values())]
    eeu = np.array([[system.plus_firm(mw).together([])[0].eeu for mw in grid_mw] for system in systems])
    costs = 60_000 * grid_mw + 20_000 * eeu
    assert 0 < costs.argmin(axis=1).min() <= costs.argmin(axis=1).max() < len(grid_mw) - 1
    regrets = costs - costs.min(axis=1, keepdims=True)
    found = study.sensitivities
    assert found.to_buy.estimate == pytest.approx(grid_mw[regrets.max(axis=0).argmin()], abs=0.5)
    expected = [np.interp(found.to_buy.estimate, grid_mw, own) for own in regrets]
    assert [found.result(name, "regret").estimate for name in names] == pytest.approx(
        expected, abs=0.005 * max(expected)
    )
    bought = study.cases["High"].system.plus_firm(found.to_buy.estimate).risk()
    assert found.result("High", "lole_once_bought").estimate == pytest.approx(bought.estimate)


def test_cases_with_stores_agree_with_their_own_simulations(tmp_path):
    cases = CASES | {
        "No store": {"storage": None},
        "New unit": {"fleet": {"add": [{"capacity_mw": 90, "availability": 0.6, "mttr_hours": 5}]}},
    }
    study = study_of(tmp_path, cases, storage=BATTERY, sequential={"precision": 0.04})
    found = study.sensitivities
    for name, case in study.cases.items():
        for metric in ("lole", "eeu", "firm_to_standard"):
            ours, theirs = found.result(name, metric), case.answer.result(metric)
            assert abs(ours.estimate - theirs.estimate) <= 4 * np.hypot(ours.error, theirs.error) + 1e-9, (name, metric)
            assert found.result(name, f"{metric}_change").cautious
    assert found.result("Firm", "firm_to_standard_change").estimate == pytest.approx(-37, abs=0.5)


def test_with_an_outlook_and_weather_years_each_case_is_of_the_year(tmp_path):
    outlook = {"years": "2030-2032", "paths": {"demand.target_peak_mw": {2030: 1000, 2032: 1100}}}
    cases = {
        "Later": {"year": 2032},
        "Flat": {"demand": {"target_peak_mw": 1000}},
        "Short": {"weather": {"years": None}},
    }
    study = Study.open(warm_system(tmp_path, years="2012-2021", outlook=outlook, year=2031, sensitivities=cases)[0])
    for name, year in {"base": 2031, "Later": 2032, "Flat": 2030}.items():
        assert study.sensitivities.result(name, "lole").estimate == pytest.approx(
            study.outlook.answers[year].risk.estimate
        )
    short = study.sensitivities.result("Short", "firm_to_standard_change")
    assert (short.defined, short.bounded) == (True, False)
    assert "different seasons or weeks" in short.note


def test_a_case_keeps_its_own_files_and_nulls_through_extends_and_a_change_to_them_is_seen(tmp_path):
    write_system(tmp_path / "a/other", series(seed=1))
    cases = {"=Other": {"demand": {"files": "other/series.csv"}}, "None": CASES["No hydro"], "Gone": CASES["High"]}
    write_system(tmp_path / "a", sensitivities=cases | {"Two": {"variable": resource("wind")}})
    (child := tmp_path / "child.yml").write_text("extends: a/small.yml\nsensitivities: {Gone: null, None: {title: x}}")

    def run():
        [end] = Batch(tmp_path / "out").run(load_cases([child]))
        table = pd.read_csv(tmp_path / "out/child/sensitivities.csv", keep_default_na=False)
        return end.state, table[table["metric"] == "lole_change"].set_index("sensitivity")["estimate"]

    _, first = run()
    assert list(first.index) == ["'=Other", "None", "Two"]
    assert first["None"] > 0 > first["Two"]
    assert run()[0] == "unchanged"
    write_system(tmp_path / "a/other", series(seed=2))
    assert run()[1]["'=Other"] != first["'=Other"]


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"High": {"demand": {"target_peek_mw": 5}}}, "sensitivities: High: demand.target_peek_mw: unknown key"),
        ({"A": {"standard": {"lole_hours": 1}}}, "the case 'A' may not hold standard"),
        ({"A": {"matrix": {}}}, "the case 'A' may not hold matrix"),
        ({"A": {"sensitivities": {}}}, "the case 'A' may not hold sensitivities"),
        ({"A": {"outlook": {"years": 2030}}}, "the case 'A' may not hold outlook.years"),
        ({"Base": {}}, "'Base' cannot name a case"),
        ({"A": 5}, "sensitivities.A: 5 will not do"),
        ({"A": {"fleet": {"firm_mw": "x"}}, "B": {"gap": 1}}, "(?s)A: fleet.firm_mw.*B: gap"),
        ({"A": {"fleet": {"retire": ["huge"]}}}, "sensitivities: A: fleet.retire"),
        ({"A": {"demand": {"files": "absent.csv"}}}, "sensitivities: A: demand.files"),
    ],
)
def test_a_bad_case_is_named_before_anything_is_computed(tmp_path, cases, message):
    with pytest.raises(InputError, match=message):
        Batch(tmp_path / "out").run(load_cases([write_system(tmp_path, sensitivities=cases)]))
    assert not (tmp_path / "out/small").exists()


def test_a_case_that_changes_nothing_is_a_warning(tmp_path):
    study = study_of(tmp_path, {"Same": {"demand": {"target_peak_mw": 1020}}, "Firm": CASES["Firm"]})
    assert [text[:38] for text in diagnostics.warnings(study)] == ["In the case “Same”: It changes nothing"]
    assert study.sensitivities.result("Same", "firm_to_standard_change").cautious == (0, 0)


def test_without_a_standard_or_three_seasons_there_are_estimates_of_risk_alone(tmp_path):
    table = study_of(tmp_path, standard=None, season={"years": "2020-2021"}).sensitivities.table
    assert set(table["metric"]) == {"lole", "eeu", "lole_change", "eeu_change"}
    assert table[table["metric"] == "lole_change"]["note"].str.contains("needs 3 recorded seasons").all()


@pytest.mark.parametrize("content", [b"plain text", b"\x89PNG\r\n\x1a\n cut short", b"<html></html>"])
def test_a_logo_that_is_no_image_is_refused(tmp_path, content):
    (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(InputError, match=r"report\.logo: .*logo\.png: it is not an image"):
        one_case(write_system(tmp_path, report={"logo": "logo.png"})).logo()


def test_a_fleet_that_cannot_fail_has_a_least_regret_though_its_cost_is_flat(tmp_path):
    """EEU is then the sum of the hours' deficits."""
    cases = {"High": {"demand": {"target_peak_mw": 1200}}, "No hydro": {"variable": None}}
    study = study_of(tmp_path, cases, demand={}).replace(fleet={"file": None, "firm_mw": 900})
    grid_mw = np.arange(0, 400, 0.25)
    deficits_mw = [one.sample.net_demand_mw(one.headline_mw) - 900 for one in (study, *study.cases.values())]
    eeu = np.array([(own - grid_mw[:, None]).clip(0).sum(axis=1) / 4 for own in deficits_mw])
    costs = 60_000 * grid_mw + 20_000 * eeu
    worst = (costs - costs.min(axis=1, keepdims=True)).max(axis=0)
    assert study.sensitivities.to_buy.estimate == pytest.approx(grid_mw[worst.argmin()], abs=0.5)


@pytest.mark.parametrize(("availability", "shared"), [(0.89, True), (0.7, False)])
def test_a_less_available_fleet_takes_no_more_draws_than_its_base_and_has_its_own_need(tmp_path, availability, shared):
    """The expected need is that of the same system simulated by itself."""
    study = Study.open(write_system(tmp_path, storage=BATTERY, sequential={"precision": 0.05}))
    worse = study.replace(fleet={"availability_by_technology": {"steam": availability}}).system
    compared = compare(study.system, {"worse": worse}, study.standards)["worse"]
    need, own = compared.value("firm_to_standard"), worse.firm_to(study.standards)
    assert need.estimate == pytest.approx(own.estimate, abs=4 * np.hypot(need.error, own.error))
    pair = compared.at_standards.pair
    assert pair.shared == shared and pair.after.seasons_drawn < 3000
