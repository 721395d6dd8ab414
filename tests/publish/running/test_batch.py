"""Skipping what is up to date, and never what is not."""

import re
import shutil
import sys
from contextlib import contextmanager, nullcontext

import pandas as pd
import pytest
from systems import adequacy, series, snapshot, write_chapter, write_system

from adequacy_lib import InputError, Study, bundled
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.publish.running import batch
from adequacy_lib.publish.writing import provenance
from adequacy_lib.publish.writing.folder import OutputFolder, scenario_folders
from adequacy_lib.publish.writing.index import index_files

QUICK = {"variable": {}, "bootstrap": {"replicates": 20}}


def states(paths, out, **options):
    return {event.name: event.state for event in batch.Batch(out, **options).run(load_cases(paths))}


@contextmanager
def replaced(path, old, new):
    before = path.read_bytes()
    assert old in before
    path.write_bytes(before.replace(old, new, 1))
    yield
    path.write_bytes(before)


def test_every_kind_of_change_runs_the_scenario_again(tmp_path, monkeypatch):
    write_system(tmp_path, name="base", notebooks=["own.ipynb"], attachments="notes.txt", **QUICK)
    write_chapter(tmp_path / "own.ipynb", "print(1)")
    (tmp_path / "notes.txt").write_text("a")
    (tmp_path / "helpers.py").write_text("x = 1")
    (scenario := tmp_path / "s.yml").write_text("extends: base.yml\ndemand: {files: series*.csv}\n")
    out = tmp_path / "out"

    def state(**options):
        return states([scenario], out, **options)["s"]

    assert (state(), state(), state(force=True)) == ("done", "unchanged", "done")
    (tmp_path / "series.csv").touch()
    with replaced(scenario, b"extends", b"# a comment\nextends"):
        assert state() == "unchanged"
    for path, old, new in [
        (tmp_path / "base.yml", b"lole_hours: 3", b"lole_hours: 4"),
        (tmp_path / "series.csv", b"01:00:00,6", b"01:00:00,7"),
        (tmp_path / "fleet.csv", b"97", b"98"),
        (tmp_path / "own.ipynb", b"print(1)", b"print(2)"),
        (tmp_path / "notes.txt", b"a", b"b"),
        (tmp_path / "helpers.py", b"1", b"2"),
    ]:
        with replaced(path, old, new):
            assert (state(), state()) == ("done", "unchanged"), path
        assert state() == "done"
    series(years=[2024]).to_csv(tmp_path / "series_new.csv", index=False)
    assert state() == "done"
    (out / "s" / "results.csv").unlink()
    assert state() == "done"
    for damage in (b"", b"\x80\x04", b'{"files": 3}', b'{"files": {"../../notes.txt": ""}}'):
        (out / ".adequacy" / "s.json").write_bytes(damage)
        assert (state(), state()) == ("done", "unchanged")
    monkeypatch.setattr(provenance, "packages", lambda: {"numpy": "other"})
    assert state() == "done"
    copy = shutil.copytree(bundled.PACKAGE, tmp_path / "code")
    monkeypatch.setattr(bundled, "PACKAGE", copy)
    monkeypatch.setattr(provenance, "code_digest", provenance.code_digest.__wrapped__)
    assert state() == "unchanged"
    for path in (copy / "model" / "fleet.py", copy / "publish" / "rendering" / "templates" / "style.css"):
        path.write_bytes(path.read_bytes() + b"\n")
        assert state() == "done"


def test_outdated_and_foreign_files_are_set_aside_and_nothing_is_deleted(tmp_path):
    folder = OutputFolder(tmp_path, "s")
    folder.commit({"report.pdf": b"old report", "results.csv": b"old", "report.html": b"old page"}, "one", ["pdf"])
    (folder.path / "notes.txt").write_bytes(b"mine")
    (folder.path / "report.html").write_bytes(b"edited by the analyst")
    folder.commit({"results.csv": b"new", "report.html": b"new page"}, "two", ["html"])
    assert snapshot(folder.path) == {"notes.txt": b"mine", "results.csv": b"new", "report.html": b"new page"}
    assert snapshot(folder.path / "superseded") == {
        "report.pdf": b"old report",
        "report.html": b"edited by the analyst",
    }
    folder.commit({"results.csv": b"new"}, "two", [])  # the numbers alone, from the same inputs
    assert folder.is_current("two", ["html"])
    assert not folder.is_current("two", ["html", "pdf"])


def test_no_report_goes_stale_when_the_manifests_are_lost_or_another_file_takes_the_name(tmp_path):
    out, scenario = tmp_path / "out", write_system(tmp_path / "a", **QUICK)
    states([scenario], out)
    (out / "small" / "report.pdf").write_bytes(b"an earlier report")
    shutil.rmtree(out / ".adequacy")
    states([write_system(tmp_path / "a", demand={"reserve_mw": 50}, **QUICK)], out)
    assert set(second := snapshot(out / "small")) == {
        "results.csv",
        "days.csv",
        "hours.csv",
        "results.xlsx",
        "provenance.json",
    }
    states([write_system(tmp_path / "b", **QUICK)], out)
    assert {b"an earlier report", *second.values()} <= set(snapshot(out / "small" / "superseded").values())


def test_all_scenarios_are_checked_before_any_runs(tmp_path):
    for name, keys in {"a": {}, "b": {"demand": {"column": "lode"}}, "c": {"notebooks": ["gone.ipynb"]}}.items():
        write_system(tmp_path, name=name, **QUICK, **keys)
    with pytest.raises(InputError, match=r"(?s)b.yml: demand.*lode.*c.yml: notebooks"):
        states([tmp_path], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_matrix_gives_one_combined_csv_whatever_jobs_is(tmp_path):
    scenario = write_system(tmp_path, matrix={"demand.reserve_mw": [0, 20], "fleet.firm_mw": [0, 20]}, **QUICK)
    for jobs in (1, 8):
        assert (
            "4 done, 0 unchanged, 0 failed"
            in adequacy("compute", scenario, "--out", tmp_path / f"{jobs}", "--jobs", jobs).stdout
        )
    assert snapshot(tmp_path / "1") == snapshot(tmp_path / "8")
    lole = pd.read_csv(tmp_path / "1" / "all_results.csv").query("estimator == 'hindcast' and metric == 'lole'")
    lole = lole.set_index("scenario")["estimate"]
    # Equal reserve and firm capacity cancel.
    assert lole["small-reserve_mw_20-firm_mw_20"] == pytest.approx(lole["small-reserve_mw_0-firm_mw_0"])
    assert lole.idxmax() == "small-reserve_mw_20-firm_mw_0"


def test_any_failure_takes_the_old_results_out_of_the_batch(tmp_path, monkeypatch):
    scenario, out = write_system(tmp_path, **QUICK), tmp_path / "out"
    states([scenario], out)
    monkeypatch.setattr(Study, "_results_of", lambda *_: {}["image-1.png"])
    assert states([scenario], out, force=True) == {"small": "failed"}
    assert pd.read_csv(out / "all_results.csv").empty
    assert "The last run failed" in index_files(scenario_folders(out), with_page=True)["index.html"].decode()
    monkeypatch.undo()
    assert states([scenario], out) == {"small": "done"}


def test_the_index_counts_the_verdicts_and_puts_the_worst_first(tmp_path):
    peaks = {"safe": 800, "short": 1300, "close": 1020}
    states(
        [write_system(tmp_path, matrix={"demand.target_peak_mw": peaks}, sweep={"capacities_mw": []})], tmp_path / "out"
    )
    page = index_files(scenario_folders(tmp_path / "out"), with_page=True)["index.html"].decode()
    tally = re.findall(r"<strong>(\d+)</strong> ([a-z ]+)<", page)
    assert tally == [("2", "probably not met"), ("1", "probably met")]
    assert re.findall(r"small-(\w+) ·", page) == ["short", "close", "safe"]
    need = pd.read_csv(tmp_path / "out/small-short/results.csv").query("metric == 'firm_to_standard'").iloc[0]
    assert f"{need.estimate:.0f} MW to buy" in page


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such limit")
def test_a_cluster_holds_fewer_locks_than_macos_allows_files(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _: (256, -1))
    monkeypatch.setattr("adequacy_lib.publish.running.cluster.connected", lambda _: nullcontext())
    with batch.Batch(None, scheduler="anywhere")._runner(1000) as (_, at_once):
        assert at_once == 64
