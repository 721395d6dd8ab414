"""Every result that a report prints is in its CSV files, with several features on."""

import shutil

import pandas as pd
import pytest
from printed import page_of, read_against_files, tables_of
from systems import abroad, warm_system, write_system

from adequacy_lib import Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit.columns import MixedColumnError, column
from adequacy_lib.present.kit.words import Words
from adequacy_lib.publish.running.batch import Batch

PRICES = {"lole_hours": None, "cone_per_kw_year": 60, "voll_per_mwh": 20_000}
CASES = {"Higher": {"demand": {"reserve_mw": 30}}, "One closes": {"fleet": {"retire": {"big": 1}}}}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    root = tmp_path_factory.mktemp("printed")
    exact, _ = warm_system(
        root / "exact",
        name="exact",
        years="2017-2021",
        demand={"target_peak_mw": 1000},
        sweep={"capacities_mw": [0, 1500]},
        fleet={"maintenance": [{"weeks": "2-3", "units": {"big": 1}}]},
        standard=PRICES | {"eeu_mwh": 132},
        outlook={"years": [2030, 2032], "paths": {"standard.eeu_mwh": {2030: 132, 2032: 60}}},
        accreditation={"store_hours": []},
        sensitivities=CASES,
        previous="earlier.yml",
    )
    earlier = "extends: exact.yml\nseason: {years: 2019-2020}\ndemand: {reserve_mw: 20}\nfleet: {firm_mw: 50}\n"
    (root / "exact" / "earlier.yml").write_text(earlier)
    stores = {"battery": {"power_mw": 30, "hours": 2}, "industry": {"power_mw": 20, "hours": 30, "charge_mw": 0}}
    simulated = write_system(
        root / "simulated",
        name="simulated",
        demand={"target_peak_mw": 1050},
        sweep={"capacities_mw": []},
        storage=stores,
        year=2030,
        fleet={"outages": [{"name": "big", "count": 1, "start": "2030-06-10", "end": "2030-06-19"}]},
        sequential={"precision": 0.1},
        neighbours={"north": abroad()},
        standard=PRICES | {"lole_days": 1},
        accreditation={"store_hours": [2]},
        sensitivities={"Higher": CASES["Higher"]},
    )
    assert {event.state for event in Batch(root / "out", ["html"], 2).run(load_cases([exact, simulated]))} == {"done"}
    return root / "out"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exact", "simulated"])
def test_every_printed_result_is_in_the_files(out, name):
    checked, wrong = read_against_files(out / name)
    assert wrong == []
    assert checked > 120


@pytest.mark.slow
def test_the_limit_that_binds_changes_between_the_rows_of_both_tables(out):
    tables = [(header, rows) for _, header, rows in tables_of(page_of(out / "exact")) if "Binds" in header]
    binding = {header[0]: {row[header.index("Binds")] for row in rows} for header, rows in tables}
    assert binding == {"Installed": {"LOLE", "EEU"}, "Year": {"LOLE", "EEU"}}


@pytest.mark.slow
def test_the_reading_finds_a_column_under_another_heading(out, tmp_path):
    page = shutil.copytree(out / "exact", tmp_path / "exact") / "report.html"
    page.write_bytes(page.read_bytes().replace(b"EEU (MWh a", b"LOLE (h a"))
    assert {first for _, _, first, *_ in read_against_files(page.parent)[1]} >= {"LOLE (h a season)"}


@pytest.mark.slow
def test_the_batch_has_a_file_for_each_kind_of_result(out):
    for table, scenarios in {
        "outlook": ["exact"],
        "changes": ["exact"],
        "accreditation": ["exact", "simulated"],
        "sensitivities": ["exact", "simulated"],
    }.items():
        combined = pd.read_csv(out / f"all_{table}.csv")
        own = pd.concat({name: pd.read_csv(out / name / f"{table}.csv") for name in scenarios}, names=["scenario"])
        pd.testing.assert_frame_equal(combined, own.reset_index("scenario").reset_index(drop=True), check_dtype=False)
        assert f'href="all_{table}.csv"' in (out / "index.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_report_and_the_files_say_how_days_were_counted_and_stores_ordered(out):
    text = " ".join((out / "simulated" / "report.html").read_text(encoding="utf-8").split())
    assert "the simulation counts each day with any short hour" in text
    assert "orders 0 and 1 were tried on the same outages" in text
    assert "of batteries would be worth in place of the scenario" in text
    notes = pd.read_csv(out / "simulated" / "results.csv").query("metric == 'lole_days'").set_index("estimator")["note"]
    assert "lower bound" in notes["hindcast"]
    assert "any short hour" in notes["sequential"]


def test_a_column_takes_its_heading_from_its_results_and_refuses_a_mixture(tmp_path):
    study = Study.open(write_system(tmp_path))
    words, (lole, eeu, days) = Words(study), map(study.answer.result, ["lole", "eeu", "lole_days"])
    assert column(words, [eeu, None]).heading == "EEU (MWh a season)"
    for mixed in ([lole, eeu], [lole, days], [study.answer.need, study.answer.worth]):
        with pytest.raises(MixedColumnError, match="one quantity"):
            column(words, mixed)
