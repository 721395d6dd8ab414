"""Delivery years, the amounts, cases with a chance, and work that is shared out and resumed."""

import numpy as np
import pandas as pd
import pytest
from systems import abroad, series, snapshot, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit import recommendation
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.study.work import Work

OUTLOOK = {"years": "2030-2032", "paths": {"demand.target_peak_mw": {2030: 1000, 2032: 1060}}}
ASSESSMENT = {
    "outlook": OUTLOOK | {"delivery_years": [2031, 2032]},
    "sweep": {"capacities_mw": []},
    "standard": {"cone_per_kw_year": 60, "voll_per_mwh": 20_000},
    "accreditation": {"store_hours": []},
    "sensitivities": {
        "Fault": {"probability": 0.2, "fleet": {"retire": {"big": 1}}},
        "Slower": {"outlook": {"paths": {"demand.target_peak_mw": {2030: 1000, 2032: 1010}}}},
        "Then": {"year": 2030},
    },
}
STORE = {"storage": {"battery": {"power_mw": 30, "hours": 2}}, "sequential": {"precision": 0.1}}


def published(study, key):
    return study.tables(key)[f"{key}.csv"]


@pytest.mark.parametrize("stores", [{}, STORE], ids=["exact", "simulated"])
def test_a_delivery_year_is_the_scenario_in_that_year(tmp_path, stores):
    study = Study.open(write_system(tmp_path, **ASSESSMENT, **stores))
    alone = Study.open(write_system(tmp_path, **ASSESSMENT | {"outlook": OUTLOOK, "year": 2032}, **stores))
    assert (study.scenario.year_studied, study.deciding.scenario.year_studied) == (2031, 2032)
    for key in ("accreditation", "sensitivities"):
        table = published(study, key)
        assert list(table["year"].unique()) == [2031, 2032]
        pd.testing.assert_frame_equal(table.query("year == 2032").reset_index(drop=True), published(alone, key))
    for then in study.deliveries:
        of, cases = then.accreditation.of_system, then.sensitivities
        derated_mw = of("derated_margin").estimate + of("peak").estimate
        assert of("derated_capacity").estimate == pytest.approx(derated_mw)
        assert of("capacity_needed").estimate == pytest.approx(derated_mw + then.answer.need.estimate)
        assert of("capacity_to_secure").estimate == pytest.approx(derated_mw + then.recommended.estimate)
        assert then.recommended.estimate == cases.to_buy.estimate
        own, in_2030 = cases.result("Then", "firm_to_standard"), study.outlook.answers[2030].need
        errors = 4 * np.hypot(own.error, in_2030.error)
        assert own.estimate == pytest.approx(in_2030.estimate, abs=errors + 1e-6)
        assert (own.lower, own.upper) == pytest.approx((in_2030.lower, in_2030.upper), abs=3 * errors + 1e-6)


def test_great_britains_chances_against_a_separate_program(shared):
    found = Study.open(shared / "scenarios/gb_chances.yml").sensitivities
    for row in pd.read_csv(shared / "expected/gb_chances.csv").itertuples():
        ours = found.result(row.sensitivity, row.metric)
        expected = pytest.approx((row.estimate, row.lower, row.upper), rel=1e-4, nan_ok=True)
        assert (ours.estimate, ours.lower, ours.upper) == expected


@pytest.mark.parametrize(
    "stores", [{}, {"storage": {"a": {"power_mw": 0.001, "hours": 1}}}], ids=["exact", "simulated"]
)
def test_a_mixture_worked_on_paper(tmp_path, stores):
    """One unit of 100 MW is out a tenth of the time, against a flat 60 MW for 1,008 h. With chance 1/4 it is 80 MW.

    EEU with v MW firm is 100.8 (60 - v), or 100.8 (80 - v). For 252 MWh the two need 57.5 and 77.5 MW, whose mean
    is 62.5. But past 60 MW only the second is short, so 25.2 (80 - v) = 252, and v = 70.
    """
    keys = {
        "variable": {},
        "standard": {"eeu_mwh": 252},
        "sequential": {"precision": 0.05} if stores else None,
        "fleet_text": "capacity_mw,availability\n100,0.9\n",
    }
    cases = {"Higher": {"probability": 0.25, "demand": {"reserve_mw": 20}}}
    found = Study.open(write_system(tmp_path, series().assign(load=60.0), sensitivities=cases, **keys, **stores))
    for metric, expected in {"lole": 100.8, "eeu": 100.8 * 65, "firm_to_standard": 70}.items():
        ours = found.sensitivities.result("weighted", metric)
        assert ours.estimate == pytest.approx(expected, rel=1e-4, abs=4 * ours.error + 0.01)
    assert found.sensitivities.names == ["Higher"]
    assert "weighted by their chances" in recommendation.weighted(found)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outlook": OUTLOOK | {"delivery_years": [2033]}}, "2033, which is not among years"),
        ({"sensitivities": {"a": {"probability": 0.6}, "b": {"probability": 0.5}}}, "add up to 1.1"),
        ({"sensitivities": {"a": {"probability": "5%"}}}, "Give a fraction"),
        ({"sensitivities": {"a": {"probability": 0.1}, "Weighted": {}}}, "it is the mixture"),
        ({"sensitivities": {"a": {"probability": 0.1, "season": {"years": "2021-2023"}}}}, "a: .* not the base's"),
    ],
)
def test_bad_input_is_refused_before_any_computing(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Batch(tmp_path / "out").run(load_cases([write_system(tmp_path, **keys)]))
    assert not (tmp_path / "out").exists()


def test_links_that_never_fail_to_an_endless_neighbour_are_worth_their_size_beside_a_store(tmp_path):
    north = abroad(fleet={"firm_mw": 5000}, links=[{"capacity_mw": 40, "availability": 1}])
    study = Study.open(write_system(tmp_path, neighbours={"north": north}, sweep={"capacities_mw": []}, **STORE))
    efc = study.result("sequential", "links_efc")
    assert efc.estimate == pytest.approx(40, abs=4 * efc.error)
    lost, alone = study.what_ifs.of_kind("links")["link"].value("lole"), study.result("sequential", "lole_alone")
    assert lost.estimate == pytest.approx(alone.estimate, abs=4 * np.hypot(lost.error, alone.error))


@pytest.mark.parametrize("stores", [{}, STORE], ids=["exact", "simulated"])
def test_a_neighbour_with_no_units_in_a_year_sends_nothing_then(tmp_path, stores):
    north = abroad(fleet={"add": [{"capacity_mw": 300, "availability": 0.9, "count": 5, "first_year": 2031}]})
    study = Study.open(write_system(tmp_path, neighbours={"north": north}, outlook={"years": "2030-2031"}, **stores))
    first, later = (answer.risk for answer in study.outlook.answers.values())
    alone = study.system.with_neighbours({}).risk()
    assert first.estimate == pytest.approx(alone.estimate, rel=1e-6, abs=4 * np.hypot(first.error, alone.error))
    assert later.estimate < first.estimate / 1.5
    assert not study.result("hindcast", "links_efc").estimate > 0.1


@pytest.mark.long
def test_an_interrupted_run_keeps_its_parts_and_jobs_change_no_number(tmp_path, monkeypatch):
    cases = load_cases([write_system(tmp_path, neighbours={"north": abroad()}, **ASSESSMENT, **STORE)])
    shares = []
    Batch(tmp_path / "whole", jobs=3, tell=lambda event: shares.append(event.share)).run(cases)
    planned = sum(share > 0 for share in shares)
    assert max(shares) == 1

    text = Work.text

    def until_the_choice(work, function, *arguments):
        assert function.__name__ != "choice", "the power fails"
        return text(work, function, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Work, "text", until_the_choice)
        assert [event.state for event in Batch(tmp_path / "out").run(cases)] == ["failed"]
    kept = sorted((tmp_path / "out/.adequacy/small.parts").iterdir())
    assert len(kept) >= planned - 4
    kept[0].write_bytes(kept[0].read_bytes()[:-9])
    events = []
    Batch(tmp_path / "out", tell=events.append).run(cases)
    assert sum(event.state == "progress" for event in events) == planned - len(kept) + 1
    assert snapshot(tmp_path / "out/small") == snapshot(tmp_path / "whole/small")
    assert not (tmp_path / "out/.adequacy/small.parts").exists()
