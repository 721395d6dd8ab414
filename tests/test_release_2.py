"""The release at 476c1c1. Everything in tests/stored/release_2 came from that commit, and is never edited."""

import inspect
import json
import pkgutil
import shutil

import nbformat
import pandas as pd
import pytest
from systems import ROOT, pdf_pages, warm_system, write_system

from adequacy_lib import Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.publish.batch import Batch
from adequacy_lib.publish.folder import scenario_folders
from adequacy_lib.publish.index import index_files
from adequacy_lib.study import pick

RELEASE = ROOT / "tests" / "stored" / "release_2"
# Each public name, and each that a notebook or the manual uses, with its [argument, kind, default] if it is called.
NAMES = json.loads((RELEASE / "names.json").read_bytes())


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_takes_every_call_that_it_took(name):
    found = pkgutil.resolve_name(name)
    if NAMES[name] is None:
        return
    now = dict(inspect.signature(found).parameters)
    order = list(now)
    for position, (argument, kind, default) in enumerate(NAMES[name]):
        parameter = now.pop(argument)
        assert parameter.kind.name.lower() == kind
        assert kind != "positional_or_keyword" or order[position] == argument
        assert default == "required" or parameter.default is not parameter.empty
        assert default in ("required", "optional", repr(parameter.default))
    assert [added for added in now.values() if added.default is added.empty] == []


def test_its_output_folder_is_indexed_and_then_renewed(tmp_path):
    out = shutil.copytree(RELEASE / "reports", tmp_path / "out")
    before = (out / "stores" / "results.csv").read_bytes()
    Batch(out).run(load_cases([write_system(tmp_path)]))
    assert (out / "stores" / "results.csv").read_bytes() == before
    assert (pd.read_csv(out / "all_results.csv")["scenario"] == "stores").sum() == len(before.splitlines()) - 1
    assert "50 MW of storage" in index_files(scenario_folders(out), with_page=True)["index.html"].decode()
    assert [event.state for event in Batch(out).run(load_cases([RELEASE / "stores.yml"]))] == ["done"]
    assert (out / "stores" / "superseded" / "results.csv").read_bytes() == before


def test_its_stored_scenario_opens_and_gives_its_results(monkeypatch):
    """The stored results are this package's own, kept to detect a change. Simulated ones may differ by their errors."""
    monkeypatch.chdir(RELEASE)
    study = Study.open(json.loads((RELEASE / "reports/stores/provenance.json").read_bytes())["scenario"])
    assert study.scenario == Study.open("stores.yml").scenario
    stored = pd.read_csv(RELEASE / "reports/stores/results.csv").fillna({"note": ""})
    for row in stored.itertuples():
        then, now = (pick(table, row.estimator, row.metric, row.capacity_mw) for table in (stored, study.results))
        allowed = 4 * (then.error**2 + now.error**2) ** 0.5 + (row.metric == "hours_p95")
        assert now.estimate == pytest.approx(then.estimate, rel=1e-4, abs=allowed, nan_ok=True), row


@pytest.mark.slow
def test_copies_of_its_notebooks_make_a_report(tmp_path):
    copies = sorted(shutil.copytree(RELEASE / "notebooks", tmp_path / "notebooks").glob("0*"))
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
def test_a_copy_of_its_primer_runs_and_passes_its_own_checks():
    cells, names = nbformat.read(RELEASE / "notebooks" / "primer.ipynb", 4).cells, {}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert names["worth_mw"][1] < names["worth_mw"][4] < 200
