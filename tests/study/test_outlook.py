"""The years ahead, standards with several limits, and the workbook."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from systems import FLEET, resource, series, write_system

from adequacy_lib import Answer, InputError, Study, Verdict
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit.outlook import sentences
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.writing.folder import scenario_folders
from adequacy_lib.publish.writing.index import index_files
from adequacy_lib.study import diagnostics
from adequacy_lib.study.drivers import drivers

HEADLINE = {"sweep": {"capacities_mw": []}}
NEW = {"name": "new", "capacity_mw": 150, "availability": 0.9}
LIMITS = {"lole_hours": 3, "neue_ppm": 20, "annual_energy_mwh": 7e6}


def test_ten_years_of_great_britain_against_a_separate_program(shared):
    outlook = Study.open(shared / "scenarios/gb_outlook.yml").outlook
    expected, found = pd.read_csv(shared / "expected/gb_outlook.csv"), outlook.rows()
    names = ["year", "estimator", "capacity_mw", "metric"]
    assert found[names].to_numpy().tolist() == expected[names].to_numpy().tolist()
    for row, ours in zip(expected.itertuples(), found.itertuples(), strict=True):
        given = ["estimate", "lower", "upper"] if row.metric.endswith("cautious") else ["estimate"]
        tolerance = {"abs": 0.5} if ours.unit == "MW" else {"rel": 1e-4}
        assert [getattr(ours, c) for c in given] == pytest.approx([getattr(row, c) for c in given], **tolerance), row
    assert (outlook.earliest, outlook.first_to_fail, outlook.latest) == (2029, 2030, 2034)
    assert outlook.recovering == [2031, 2032]


def test_each_year_is_the_same_study_written_out(tmp_path):
    """The store comes in the last year, so the years have different engines."""
    common = {"sequential": {"precision": 0.2}, "bootstrap": {"replicates": 20}, **HEADLINE}
    common["fleet"] = {"maintenance": [{"weeks": 2, "units": {"small": 2}}]}
    paths = {
        "demand.target_peak_mw": {2030: 1000, 2032: 1040},
        "variable.hydro.capacity_mw": {2030: 200, 2032: 300},
        "storage.a.power_mw": {2030: 0, 2031: 0, 2032: 30},
        "standard.lole_hours": {2030: 3, 2032: 5},
    }
    text = (
        FLEET.replace("count", "count,last_year")
        .replace(",6\n", ",5,\nold,steam,97,0.9,1,2030\n")
        .replace("15\n", "15,\n")
    )
    keys = common | {"fleet": common["fleet"] | {"add": [NEW | {"first_year": 2032}]}, "storage": {"a": {"hours": 2}}}
    study = Study.open(write_system(tmp_path, fleet_text=text, outlook={"years": "2030-2032", "paths": paths}, **keys))
    rows = study.outlook.rows()
    for year, peak_mw, hydro_mw, lole in [(2030, 1000, 200, 3), (2031, 1020, 250, 4), (2032, 1040, 300, 5)]:
        keys = common | {"demand": {"target_peak_mw": peak_mw}, "standard": {"lole_hours": lole}}
        if year == 2032:
            keys |= {"fleet": common["fleet"] | {"add": [NEW]}, "storage": {"a": {"power_mw": 30, "hours": 2}}}
        plant = FLEET if year == 2030 else FLEET.replace(",6\n", ",5\n")
        alone = Study.open(
            write_system(tmp_path / "alone", fleet_text=plant, variable=resource("hydro", hydro_mw), **keys)
        )
        ours = rows[rows["year"] == year]
        expected = ours[["estimator", "metric"]].merge(alone.system.results(alone.standards, with_worth=False))
        assert set(ours["estimator"]) == {"sequential" if year == 2032 else "hindcast"}
        numbers = ["capacity_mw", "estimate", "lower", "upper"]
        np.testing.assert_allclose(ours[numbers], expected[numbers], rtol=1e-9)
    stored = Study.from_files(study.to_files() | {"results.csv": study.answer.results.to_csv(index=False).encode()})
    assert sentences.finding(stored.outlook) == sentences.finding(study.outlook)


def test_the_causes_of_the_need_where_they_are_known_exactly(tmp_path):
    """A flat load, and units that never fail, move the need by their own size."""
    firm = [{"name": "a", "last_year": 2030, "capacity_mw": 30}, {"name": "b", "first_year": 2031, "capacity_mw": 70}]
    keys = {"demand": {"add": {"flat": {"mw": 0}}}, "fleet": {"add": [one | {"availability": 1} for one in firm]}}
    outlook = {"years": "2030-2031", "paths": {"demand.add.flat.mw": {2030: 0, 2031: 20}}}
    changes = drivers(Study.open(write_system(tmp_path, outlook=outlook, **keys))).loc[2031]
    assert changes.tolist() == pytest.approx([20, 30, -70, 0, 0, 0, 0], abs=0.11)


@pytest.mark.parametrize("other", [{"eeu_mwh": 60}, {"eeu_mwh": 400}, {"lole_days": 0.5}, {"lole_days": 99}], ids=str)
def test_several_limits_give_the_worst_verdict_and_the_greatest_need(tmp_path, other):
    study = Study.open(write_system(tmp_path, series(range(2018, 2024)), standard={"lole_hours": 3} | other))
    each = [study.replace(standard=keys).answer for keys in ({"lole_hours": None}, dict.fromkeys(other))]
    known = [answer for answer in each if answer.need.defined]  # 99 days allows a shortfall all season
    need = study.answer.need
    assert [need.estimate, *need.cautious, *need.bootstrap] == pytest.approx(
        np.max([[one.need.estimate, *one.need.cautious, *one.need.bootstrap] for one in known], axis=0)
    )
    assert study.standard == max(known, key=lambda answer: answer.need.estimate).standard
    assert study.answer.verdict == Verdict.worst(answer.verdict for answer in each)


def test_limits_from_prices_and_from_a_years_demand(tmp_path):
    """47.18 and 16,950 give 2.78 h, by the method's own example. 8,760 h of 1,000 MW are 8.76 million MWh."""
    data = pd.DataFrame({"time": pd.date_range("2021", periods=8760, freq="h"), "load": 990.0})
    standard = {"lole_hours": 3, "cone_per_kw_year": 47.18, "voll_per_mwh": 16_950, "neue_ppm": 10}
    keys = {"season": {"start": "1 January", "weeks": "year"}, "demand": {"add": {"a": {"mw": 10}}, "reserve_mw": 50}}
    study = Study.open(write_system(tmp_path, data, variable={}, standard=standard, **keys))
    assert [limit.limit for limit in study.standards] == pytest.approx([2.78, 87.6], abs=0.005)
    assert Answer.stored(study.results, study.scenario).standards == study.answer.standards


def test_a_years_demand_that_stands_still_is_warned_of_only_if_demand_moves(tmp_path):
    def warnings(last_mw, **paths):
        outlook = {"years": [2030, 2031], "paths": {"demand.target_peak_mw": {2030: 1000, 2031: last_mw}, **paths}}
        return diagnostics.warnings(Study.open(write_system(tmp_path, outlook=outlook, standard=LIMITS)))

    assert "Demand moves by 6%" in warnings(1060)[0]
    assert warnings(1040) == warnings(1060, **{"standard.annual_energy_mwh": {2030: 7e6, 2031: 8e6}}) == []


def test_a_year_that_cannot_be_prepared_stops_the_run_before_it_starts(tmp_path):
    text = "capacity_mw,availability,count,last_year\n100,0.9,12,2030\n"
    with pytest.raises(InputError, match=r"In 2031: .* no unit counts in 2031"):
        Batch(tmp_path / "out").run(
            load_cases([write_system(tmp_path, fleet_text=text, outlook={"years": "2030-2031"})])
        )


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    """The risk is next to nothing in 2030 and 2032, and vast in 2031."""
    folder = tmp_path_factory.mktemp("outlook")
    outlook = {"years": "2030-2032", "paths": {"demand.add.=cmd|x.mw": {2030: -300, 2031: 300, 2032: -300}}}
    keys = {"title": "=1+1", "demand": {"add": {"=cmd|x": {"mw": 0}}}, "variable": resource("@SUM(A1) http://a.b")}
    path = write_system(folder, series(range(2019, 2024)), outlook=outlook, standard=LIMITS, **HEADLINE, **keys)
    (ended,) = Batch(folder / "out").run(load_cases([path]))
    return folder / "out", ended.message


def test_the_terminal_and_the_index_lead_with_the_first_year_to_fail(computed):
    out, line = computed
    need_mw = pd.read_csv(out / "small/outlook.csv").query("year == 2031 and metric == 'firm_to_standard'")["estimate"]
    need = f"{need_mw.item():.0f} MW to buy in 2031"
    assert line.startswith(f"outlook: first fails in 2031 (range 2031); {need}; in 2030, verdict: met")
    page = index_files(scenario_folders(out), with_page=True)["index.html"].decode()
    assert all(words in page for words in (">first fails in 2031", need, "<strong>1</strong> not met"))


def test_the_workbook_has_every_table_as_numbers_and_no_formula(computed):
    folder = computed[0] / "small"
    book = openpyxl.load_workbook(io.BytesIO((folder / "results.xlsx").read_bytes()))
    assert book.sheetnames == ["Answer", "Results", "Outlook", "Days", "Hours", "Inputs", "Provenance"]
    assert all(sheet.freeze_panes for sheet in book)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book["Answer"]["A1"].value == "=1+1 (synthetic data)"
    assert [cell.value for cell in book["Answer"][4][:4]] == ["First year to fail", 2031, 2031, 2031]
    for name in ("results", "outlook"):
        sheet, table = (
            pd.read_excel(folder / "results.xlsx", name.capitalize(), engine="openpyxl"),
            pd.read_csv(folder / f"{name}.csv"),
        )
        pd.testing.assert_frame_equal(sheet, table, rtol=1e-6, check_dtype=False)
    inputs, origin = (dict(book[name].values) for name in ("Inputs", "Provenance"))
    assert (inputs["title"], inputs["standard.neue_ppm"]) == ("=1+1", 20)
    assert origin["inputs.fleet.csv"] == json.loads((folder / "provenance.json").read_bytes())["inputs"]["fleet.csv"]
