"""The releases at 476c1c1 (2) and 786b528 (3). What tests/stored has of each came from it, and is never edited."""

import inspect
import json
import pkgutil
import shutil

import nbformat
import pandas as pd
import pytest
from printed import shown
from systems import ROOT, pdf_pages, warm_system, write_system

from adequacy_lib import Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.publish.batch import Batch
from adequacy_lib.publish.folder import scenario_folders
from adequacy_lib.publish.index import index_files
from adequacy_lib.study import pick

SECOND, THIRD = (ROOT / "tests" / "stored" / f"release_{number}" for number in (2, 3))
STORED = [pytest.param(SECOND, "stores", id="2"), pytest.param(THIRD, "whole", id="3")]


def check_signature(name, arguments):
    found = pkgutil.resolve_name(name)
    if arguments is None:
        return
    now = dict(inspect.signature(found).parameters)
    order = list(now)
    for position, (argument, kind, default) in enumerate(arguments):
        parameter = now.pop(argument)
        assert parameter.kind.name.lower() == kind, name
        assert kind != "positional_or_keyword" or order[position] == argument, name
        assert default == "required" or parameter.default is not parameter.empty, name
        assert default in ("required", "optional", repr(parameter.default)), name
    assert [added for added in now.values() if added.default is added.empty] == [], name


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=["2", "3"])
def test_a_released_name_takes_every_call_that_it_took(release):
    """The file has each name that is public, or that a notebook or the manual uses, with [argument, kind, default]."""
    for name, arguments in json.loads((release / "names.json").read_bytes()).items():
        check_signature(name, arguments)


@pytest.mark.parametrize(
    ("release", "name", "in_index"), [(SECOND, "stores", "50 MW of storage"), (THIRD, "whole", "11.3 MW to spare in")]
)
def test_an_output_folder_is_indexed_and_then_renewed(tmp_path, release, name, in_index):
    out = shutil.copytree(release / "reports", tmp_path / "out")
    before = (out / name / "results.csv").read_bytes()
    Batch(out).run(load_cases([write_system(tmp_path)]))
    assert (out / name / "results.csv").read_bytes() == before
    assert (pd.read_csv(out / "all_results.csv")["scenario"] == name).sum() == len(before.splitlines()) - 1
    assert in_index in index_files(scenario_folders(out), with_page=True)["index.html"].decode()
    assert [event.state for event in Batch(out, force=True).run(load_cases([release / f"{name}.yml"]))] == ["done"]
    assert (out / name / "superseded" / "results.csv").read_bytes() == before
    for table in {path.name for path in (release / "reports" / name).glob("*.csv")} - {"results.csv"}:
        then, now = (pd.read_csv(folder / table) for folder in (release / "reports" / name, out / name))
        assert list(now)[: len(list(then))] == list(then)
        both = then.merge(now, on=[one for one in ("year", "class", "kind", "sensitivity", "metric") if one in then])
        assert len(both) == len(then)
        if table == "accreditation.csv":  # that release's margins took no account of the planned outages
            listed_mw = Study.open(release / f"{name}.yml").system.fleet.mean_mw
            away_mw = listed_mw - now.query("metric == 'fleet_available'")["estimate"].item()
            both.loc[both["metric"].isin(["derated_margin", "margin_needed"]), "estimate_x"] -= away_mw
        allowed = 4 * (both["error_x"] ** 2 + both["error_y"] ** 2) ** 0.5 + 1e-4 * both["estimate_x"].abs()
        assert not ((both["estimate_x"] - both["estimate_y"]).abs() > allowed).any(), table


@pytest.mark.parametrize(("release", "name"), STORED)
def test_a_stored_scenario_opens_and_gives_its_results(monkeypatch, release, name):
    """The stored results are this package's own, kept to detect a change. Simulated ones may differ by their errors."""
    monkeypatch.chdir(release)
    study = Study.open(json.loads((release / "reports" / name / "provenance.json").read_bytes())["scenario"])
    assert study.scenario == Study.open(f"{name}.yml").scenario
    stored = pd.read_csv(release / "reports" / name / "results.csv").fillna({"note": ""})
    for row in stored.itertuples():
        then, now = (pick(table, row.estimator, row.metric, row.capacity_mw) for table in (stored, study.results))
        allowed = 4 * (then.error**2 + now.error**2) ** 0.5 + (row.metric == "hours_p95")
        assert now.estimate == pytest.approx(then.estimate, rel=1e-4, abs=allowed, nan_ok=True), row


@pytest.mark.slow
@pytest.mark.long
def test_copies_of_the_second_releases_notebooks_make_a_report(tmp_path):
    copies = sorted(shutil.copytree(SECOND / "notebooks", tmp_path / "notebooks").glob("0*"))
    stores = {"battery": {"power_mw": 50, "energy_mwh": 100}}
    keys = {"storage": stores, "sequential": {"precision": 0.1}, "sweep": {"capacities_mw": [0]}}
    scenario, _ = warm_system(tmp_path, years="2016-2021", notebooks=[f"notebooks/{p.name}" for p in copies], **keys)
    assert [event.state for event in Batch(tmp_path / "out", ["pdf"], 2).run(load_cases([scenario]))] == ["done"]
    first, *rest = pdf_pages(tmp_path / "out" / "small" / "report.pdf")
    assert len(copies) == 8
    assert "What is the storage worth?" in first
    assert "This copy of the chapter is out of date" in " ".join(rest)  # its multiplier is 6, on three seasons
    assert "here they are shown as one" in " ".join(rest)  # which only the copy of chapter 07 says


@pytest.mark.slow
def test_copies_of_the_third_releases_chapters_run_and_pass_their_own_checks(tmp_path):
    cases = {"Firmer": {"fleet": {"firm_mw": 20}}}
    keys = {"outlook": {"years": "2030-2031"}, "accreditation": {"store_hours": []}, "sensitivities": cases}
    path, _ = warm_system(tmp_path, years="2018-2021", sweep={"capacities_mw": []}, **keys)
    copies = {path.stem[:2]: path for path in (THIRD / "notebooks").iterdir()}
    alone = shown(Study.open(path), [copies[f"{number:02}"] for number in (0, 1, 2, 3, 4, 5, 6, 8, 9, 11)])
    linked = shown(Study.open(THIRD / "whole.yml"), [copies["07"], copies["10"]])
    assert "the first year to fail" in " ".join(alone)
    assert "MW of links have an EFC" in " ".join(linked)


@pytest.mark.slow
def test_a_copy_of_the_second_releases_primer_runs_and_passes_its_own_checks():
    cells, names = nbformat.read(SECOND / "notebooks" / "primer.ipynb", 4).cells, {}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert names["worth_mw"][1] < names["worth_mw"][4] < 200
