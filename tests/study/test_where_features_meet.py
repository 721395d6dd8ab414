"""One meaning of days, one order of stores, the trial of weather years, margins, and years that were not studied."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from printed import shown
from systems import FLEET, abroad, resource, warm_system, write_system

from adequacy_lib import Fleet, Result, Sample, Store, Study, Text, Verdict, bundled, simulate
from adequacy_lib.present.chapters import accreditation, summary
from adequacy_lib.present.kit import cases, sentences
from adequacy_lib.present.kit.outlook import sentences as outlook_sentences
from adequacy_lib.study import diagnostics, pick

ROUGH = {"sequential": {"precision": 0.1}, "sweep": {"capacities_mw": []}}
DAYS = {"standard": {"lole_days": 0.1}}
BATTERY = {"power_mw": 50, "hours": 2}


def first_page(study):
    """The text of page 1, and of the findings in full that end the report."""
    in_full = [text.text for text in summary.first_page(study) if isinstance(text, Text)]
    return " ".join([*shown(study, [bundled.NOTEBOOKS / "00_summary.ipynb"]), *in_full, *summary.caveats(study)])


@pytest.mark.parametrize(
    ("keys", "estimator"),
    [
        (
            {
                "storage": {"b": BATTERY},
                "outlook": {"years": "2030-2031", "paths": {"storage.b.power_mw": {2030: 0, 2031: 0.001}}},
            },
            "sequential",
        ),
        ({"sensitivities": {"Stored": {"storage": {"b": BATTERY}}, "Firmer": {"fleet": {"firm_mw": 5}}}}, "sequential"),
        ({"storage": {"b": BATTERY}, "sensitivities": {"None": {"storage": None}}}, "sequential"),
        (
            {
                "storage": {"b": BATTERY},
                "outlook": {"years": [2030], "paths": {"storage.b.power_mw": {2030: 0, 2031: 9}}},
            },
            "hindcast",
        ),
        ({"sensitivities": {"Firmer": {"fleet": {"firm_mw": 5}}}}, "hindcast"),
    ],
)
def test_every_year_and_case_counts_days_one_way(tmp_path, keys, estimator):
    study = Study.open(write_system(tmp_path, **DAYS, **ROUGH, **keys))
    parts = [study, *study.cases.values(), *(one for _, one in study.each_year())]
    assert {one.system.estimator for one in parts} == {estimator}


def test_a_tiny_store_does_not_raise_the_need(tmp_path):
    outlook = {"years": "2030-2031", "paths": {"storage.b.power_mw": {2030: 0, 2031: 0.001}}}
    study = Study.open(write_system(tmp_path, **DAYS, **ROUGH, storage={"b": BATTERY}, outlook=outlook))
    without, with_it = (answer.need for answer in study.outlook.answers.values())
    assert with_it.estimate == pytest.approx(without.estimate, abs=without.error)
    assert study.replace(storage=None).system.estimator == "hindcast"
    assert "as NERC does" in first_page(study)


def test_exact_days_are_called_a_lower_bound_and_the_simulated_count_is_a_caveat(tmp_path):
    """With repairs as quick as they can be, hours are independent: P(short day) = 1 - the product of 1 - LOLP."""
    fleet = "name,capacity_mw,availability,count,mttr_hours\nunit,60,0.8,24,1.25\n"
    study = Study.open(write_system(tmp_path, fleet_text=fleet, **DAYS))
    lolp = study.lolp(study.hours["demand_mw"] - study.headline_mw * study.hours["load_factor"])
    expected = (1 - (1 - lolp).groupby(study.sample.days).prod()).sum() / 4
    days = study.what_ifs.simulated_days
    assert days.estimate == pytest.approx(expected, abs=4 * days.error)
    assert days.estimate > 2 * study.answer.index.estimate
    assert [one.values for one in study.answer.caveats if one.kind == "days"] == [{"simulated": days.estimate}]
    assert "a lower bound on NERC's count" in (page := first_page(study))
    assert "Simulated, LOLE is about" in page


@pytest.mark.parametrize(
    ("deficits_mw", "hours", "order", "unserved_mwh"),
    [
        # Kept for last, it waits while the battery is spent, and alone it meets half of the second hour.
        ([10, 20], 100, 0, 0),
        # Drawn on with the battery, it is spent on the first deficit, and the battery alone meets half of the last.
        ([10, -20, 10, -20, 20], 1.5, 1, 0),
    ],
)
def test_a_store_that_nothing_refills_gets_the_better_order(deficits_mw, hours, order, unserved_mwh):
    """Worked on paper, for 10 MW of it beside a battery of 10 MW and 10 MWh, where nothing fails."""
    stores = [Store(10, 10, efficiency=1), Store(10, hours=hours, charge_mw=0)]
    table = simulate(Fleet.from_arrays(100, 1), Sample.from_arrays(np.add(100, deficits_mw)), stores=stores)
    assert pick(table, "sequential", "store_order").estimate == order
    assert pick(table, "sequential", "eeu").estimate == pytest.approx(unserved_mwh, abs=1e-6)
    assert abs(pick(table, "sequential", "eeu_saved_by_order_0").estimate) > 1


def test_a_store_that_cannot_run_out_is_nearly_firm_and_its_order_holds_throughout(tmp_path):
    stores = {"battery": BATTERY, "sea": {"power_mw": 60, "hours": 5000, "charge_mw": 0}}
    small = {"Small": {"storage": {"sea": {"hours": 2.5}}}}
    keys = {"demand": {"target_peak_mw": 1100}, "sweep": {"capacities_mw": []}, "sensitivities": small}
    study = Study.open(write_system(tmp_path, storage=stores, **keys))
    sea, firm = study.system.together([study.system.with_stores(study.stores[:1]).plus_firm(60)])
    assert sea.eeu == pytest.approx(firm.eeu, rel=0.05)
    assert study.cases["Small"].system.dispatched["sea"].rank == 0
    assert study.replace(**small["Small"]).system.dispatched["sea"].rank == 1  # a study of its own chooses afresh


def test_an_order_that_matters_only_in_a_case_is_chosen_there(tmp_path):
    sea = {"Sea": {"storage": {"sea": {"power_mw": 60, "hours": 5000, "charge_mw": 0}}}}
    study = Study.open(write_system(tmp_path, storage={"battery": BATTERY}, sensitivities=sea, **ROUGH))
    assert study.cases["Sea"].system.dispatched["sea"].rank == 0
    assert study.result("sequential", "store_order").estimate == 0


def test_the_trial_of_weather_years_on_real_records(shared):
    """The expected values are from a separate program."""
    texas = {"extends": str(shared / "scenarios" / "ercot_weather.yml"), "season": {"years": "2017-2021"}}
    scenarios = [shared / "scenarios" / "gb_weather.yml", texas | {"weather": {"years": "2017-2023"}}]
    for keys, loles, firm_mw in zip(scenarios, [(0.1726, 0.2193), (0.1145, 2.738)], [166, 3945], strict=True):
        study = Study.open(keys)
        found = study.trial.set_index("metric")["estimate"]
        assert found[["lole_recorded", "lole_swapped"]].tolist() == pytest.approx(loles, rel=0.002)
        assert found["firm_swapped"] == pytest.approx(firm_mw, abs=2)
        assert bool(diagnostics.trial_warning(study)) == (firm_mw > 1000)


def test_a_failed_trial_comes_first_and_leaves_no_plain_verdict(tmp_path):
    """The output is then made high just when its own demand is, which no donor's demand can know."""
    path, _ = warm_system(tmp_path, years="2015-2021", season={"years": "2016-2021"}, standard={"lole_hours": 100})
    study = Study.open(path)
    assert (study.answer.failed_trial, study.answer.verdict) == (False, Verdict.MET)
    data = pd.read_csv(tmp_path / "series.csv")
    high = np.repeat(np.random.default_rng(0).random(len(data)) < 0.3, 24)[: len(data)]
    data.assign(load=data["load"] * (1 + 0.1 * high), output=0.1 + 0.5 * high).to_csv(
        tmp_path / "series.csv", index=False
    )
    study = Study.open(path)
    assert (study.answer.verdict, study.answer.caveats[0].kind) == (Verdict.PROBABLY_MET, "trial")
    assert summary.caveats(study)[0].startswith("The weather years fail their trial")
    assert "because the weather years fail their trial" in sentences.risk(study)
    assert "In trials on real records" not in first_page(study)
    assert "The trial fails" in " ".join(shown(study, [bundled.NOTEBOOKS / "06_weather.ipynb"]))


def test_a_trial_that_cannot_be_made_says_so(tmp_path):
    path, _ = warm_system(tmp_path, years="2012-2016")
    data = pd.read_csv(tmp_path / "series.csv")
    data.assign(output=data["output"].where(data["time"] < "2020-06-20")).to_csv(tmp_path / "series.csv", index=False)
    assert "could not be tried on the record, because it needs 3 recorded seasons" in first_page(Study.open(path))


@pytest.mark.parametrize(
    "away", [{"maintenance": [{"weeks": "1-5", "units": {"block": 1}}]}, {"planned_outages_mw": {"1-5": 150}}]
)
def test_the_margin_weights_what_is_away_by_the_risk_at_the_standard(tmp_path, away):
    """The weights are worked out here from each hour's LOLP."""
    keys = {"fleet_text": f"{FLEET}block,block,150,1,1\n", "accreditation": {"store_hours": []}}
    study = Study.open(write_system(tmp_path, fleet=away, **keys))
    of, hours = study.accreditation.of_system, study.hours
    lolp = study.lolp(hours["demand_mw"] - study.headline_mw * hours["load_factor"] - study.answer.need.estimate)
    expected_mw = study.fleet.mean_mw - 150 * lolp[hours["week"] <= 5].sum() / lolp.sum()
    assert of("fleet_available").estimate == pytest.approx(expected_mw)
    assert of("derated_margin").estimate == pytest.approx(expected_mw + of("whole").estimate - of("peak").estimate)
    assert expected_mw < study.fleet.mean_mw - 145  # the listed mean would miss nearly all of it


def test_an_island_with_one_technology_and_a_battery_has_factors(tmp_path):
    """With no diesel left, the need is that of the battery alone, which is a study of its own."""
    diesel = {"file": "", "add": [{"technology": "diesel", "capacity_mw": 11, "availability": 0.95, "count": 3}]}
    keys = {"demand": {"target_peak_mw": 20}, "variable": {}, "storage": {"battery": {"power_mw": 3, "hours": 2}}}
    path = write_system(
        tmp_path, **keys, fleet=diesel, sequential={"precision": 0.1}, accreditation={"store_hours": [2]}
    )
    study = Study.open(path)
    [whole] = study.accreditation.of_kind("whole", "technology").values()
    alone = study.replace(fleet=None).answer.need
    allowed = 4 * np.hypot(whole.error, study.answer.need.error)
    assert whole.estimate == pytest.approx(alone.estimate - study.answer.need.estimate, abs=allowed)
    table, _ = accreditation.next_and_average(study)
    assert table.rows[-1][-1] == f"{study.accreditation.factors[accreditation.new_store(2)].estimate:.1f}"


def test_the_factor_of_links_is_that_of_the_link_itself(tmp_path):
    study = Study.open(write_system(tmp_path, neighbours={"north": abroad()}, accreditation={"store_hours": []}))
    [as_link] = study.accreditation.of_kind("marginal_as_link", "links").values()
    [as_profile] = study.accreditation.of_kind("marginal", "links").values()
    [row] = [row for row in accreditation.factors(study)[0].rows if row[0] == "North"]
    assert row[3] == f"{as_link.estimate:.1f}" != f"{as_profile.estimate:.1f}"


def test_an_amount_within_the_simulations_error_is_about_none():
    amount = Result(3, -700, 600, "MW", error=2)
    assert sentences.to_buy(amount)[0] == "about none to buy"
    assert "about no firm capacity" in cases.choice(amount)
    assert sentences.to_buy(Result(5, -700, 600, "MW", error=2))[0] == "5 MW to buy"


def test_only_the_years_studied_are_spoken_of(tmp_path):
    old = {"name": "old", "capacity_mw": 300, "availability": 0.9, "last_year": 2029}
    new = {"name": "new", "capacity_mw": 300, "availability": 0.9, "first_year": 2031}
    keys = {"fleet": {"add": [old, new]}, "demand": {"target_peak_mw": 1100}, "outlook": {"years": [2027, 2029, 2032]}}
    study = Study.open(write_system(tmp_path, **keys))
    assert study.replace(year=2030).answer.beyond
    page = first_page(study)
    assert "none of the three years studied fails" in page
    assert "300 MW in 2030" in page
    # Plant closes and opens in the years between, so that may be said of them. No result may.
    assert "2027 to 2032" not in page.replace(
        "From 2027 to 2032, 300 MW of plant closes", ""
    ) + outlook_sentences.one_line(study.outlook)
    every_year = study.replace(outlook={"years": "2027-2032"})
    assert not [text for text in diagnostics.warnings(every_year) if "does not study" in text]


def test_a_chapter_by_itself_shows_the_warnings_above_its_finding(tmp_path):
    slip = resource("hydro", installed_mw=10_000)
    study = Study.open(write_system(tmp_path, variable=slip, sweep={"capacities_mw": []}))
    texts = shown(study, [bundled.NOTEBOOKS / "02_hindcast_bootstrap.ipynb"])
    caution, finding = (
        next(k for k, text in enumerate(texts) if words in text) for words in ("never passes", "By hindcast")
    )
    assert caution < finding


@pytest.mark.parametrize("name", bundled.REPORT_NOTEBOOKS)
def test_every_notebook_shows_the_warnings_as_it_opens_its_study(name):
    cells = nbformat.read(bundled.NOTEBOOKS / f"{name}.ipynb", 4).cells
    [opening] = [cell.source for cell in cells if "open_study(scenario" in cell.source]
    assert "preamble(study)" in opening or "file_warnings(study)" in opening
