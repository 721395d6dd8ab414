"""Packing and verifying, and what an archive from someone else cannot do."""

import hashlib
import json
import shutil
import zipfile

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from systems import ROOT, abroad, adequacy, resource, series, write_chapter, write_system

from adequacy_lib import Study, limits
from adequacy_lib.cli import cli
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.publish.running import job

STORED = ROOT / "tests" / "stored" / "archive_1.zip"
QUICK = {"sweep": {"capacities_mw": []}, "bootstrap": {"replicates": 20}}


def run(*arguments, status=0):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def altered(folder, changes, rehash=True, **contents):
    """Write the stored archive with some members changed or taken out; and with `rehash`, as a forger would."""
    files = {name: data for name, data in (members(STORED) | changes).items() if data is not None}
    listed = json.loads(files.pop("archive.json")) | contents
    if rehash:
        listed["files"] = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    with zipfile.ZipFile(path := folder / "theirs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"archive.json": json.dumps(listed)}).items():
            archive.writestr(name, data)
    return path


def with_keys(folder, **keys):
    scenario = yaml.safe_load(members(STORED)["scenario.yml"]) | keys
    return altered(folder, {"scenario.yml": yaml.safe_dump(scenario).encode()})


def test_an_archive_verifies_elsewhere_once_its_sources_are_gone_and_gives_the_same_files(tmp_path):
    study, far = tmp_path / "study [1]", tmp_path / "far"
    write_system(far, series(seed=3), name="old")
    for year, rows in series().groupby(lambda row: row // 1008):
        (far / "by year" / str(year)).mkdir(parents=True)
        rows.to_csv(far / "by year" / str(year) / "load.csv", index=False)
    (far / "one.csv").write_text("name,capacity_mw,availability,count\n0123,100,0.9,13\n")
    path = write_system(
        study,
        **QUICK,
        demand={"files": str(far / "by year" / "*" / "load.csv"), "target_peak_mw": 1100},
        variable=resource("hydro") | resource("sun", 20),
        neighbours={"east": abroad("../far/")},
        storage={"a": {"power_mw": 20, "hours": 2}},
        sequential={"precision": 0.2},
        outlook={"years": [2030, 2031], "paths": {"demand.reserve_mw": {2030: 0, 2031: 9}}},
        previous="../far/old.yml",
    )
    text = path.read_text().replace("sweep:", "sweep:\n  resource: hydro")
    path.write_text(
        text + "sensitivities: {a: {fleet: {file: ../far/one.csv, retire: {0123: 1}}, neighbours: {east: null}}}"
    )
    run("compute", path, "--out", tmp_path / "direct")
    said = run("pack", path, "--to", tmp_path / "kept" / "a.zip")
    assert " kB, with " in said and "licences may forbid" in said
    shutil.rmtree(study)
    shutil.rmtree(far)
    packed = members(moved := (tmp_path / "kept" / "a.zip").rename(tmp_path / "b.zip"))
    assert not [name for name, data in packed.items() if tmp_path.name.encode() in data or tmp_path.name in name]
    assert "figures agree" in run("verify", moved)
    tables = {path.name: path.read_bytes() for path in (tmp_path / "direct" / "small").glob("*.csv")}
    assert len(tables) == 6 and all(packed[f"results/{name}"] == data for name, data in tables.items())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.zip", "direct", "kept"]


def test_the_stored_archive_verifies_computes_and_serves_as_previous_without_running_its_code(tmp_path, monkeypatch):
    """Its chapter, and the module beside that, each write a file into the folder that ADEQUACY_TEST_MARKS names."""
    monkeypatch.setenv("ADEQUACY_TEST_MARKS", str(tmp_path))
    assert "figures agree" in run("verify", STORED)
    assert "1 done" in run("compute", STORED, "--out", tmp_path / "out")
    assert "1 unchanged" in run("compute", STORED, "--out", tmp_path / "out")
    study = Study.open(write_system(tmp_path / "now", previous=str(STORED)))
    stored = pd.read_csv(tmp_path / "out" / "archive_1" / "changes.csv").set_index(["step", "metric"])["estimate"]
    assert study.changes.result("previous", "lole").estimate == pytest.approx(stored["now", "lole"], rel=1e-6)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["now", "out"]


@pytest.mark.slow
def test_a_report_runs_an_archives_own_chapters_only_when_that_is_allowed(tmp_path, monkeypatch):
    monkeypatch.setenv("ADEQUACY_TEST_MARKS", str(tmp_path))
    command = ["report", STORED, "--format", "html", "--out", tmp_path / "out"]
    assert "--allow-code" in adequacy(*command).stderr
    assert not list(tmp_path.glob("*.ran")) and (tmp_path / "out" / "archive_1" / "13_changes.html").is_file()
    adequacy(*command, "--allow-code")
    assert sorted(path.name for path in tmp_path.glob("*.ran")) == ["chapter.ran", "module.ran"]


def test_a_figure_that_differs_is_named_with_the_versions_that_do(tmp_path):
    rows = members(STORED)["results/results.csv"].decode().splitlines()
    place = next(k for k, row in enumerate(rows) if row.startswith("hindcast,200,lole,"))
    rows[place] = ",".join(["hindcast,200,lole,0.5", *rows[place].split(",")[4:]])
    said = run(
        "verify",
        altered(tmp_path, {"results/results.csv": "\n".join(rows).encode()}, packages={"numpy": "1.0"}),
        status=1,
    )
    assert "results.csv: estimator hindcast, capacity_mw 200, metric lole: estimate is 0.5 in the archive" in said
    assert "numpy was 1.0" in said


@pytest.mark.parametrize("name", ["inputs/01/fleet.csv", "results/results.csv"])
def test_a_forged_input_or_missing_results_do_not_verify(tmp_path, name):
    forged = members(STORED)[name].replace(b"0.9,", b"0.8,") if name.startswith("inputs") else None
    assert "NOT verified" in run("verify", altered(tmp_path, {name: forged}), status=1)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"inputs/01/fleet.csv": b"x"}, {"rehash": False}, "'inputs/01/fleet.csv' has changed"),
        ({"inputs/01/fleet.csv": None}, {"rehash": False}, "'inputs/01/fleet.csv' is missing"),
        ({"inputs/01/more.csv": b"x"}, {"rehash": False}, "has been added"),
        ({"01_data_visualisation": b"x"}, {}, "has been added"),
        *(
            ({name: b"x"}, {}, "leaves the archive's folder")
            for name in ("../x", "inputs/../../x", "/x", "C:x", "a\\b")
        ),
        ({}, {"format_version": 2}, "Install a later one"),
        ({}, {"packages": 3}, "archive.json is damaged"),
    ],
)
def test_a_damaged_archive_is_refused(tmp_path, changes, options, message):
    assert message in run("verify", altered(tmp_path, changes, **options), status=2)


def test_an_archive_that_is_cut_off_or_too_large_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    data = STORED.read_bytes()
    for number, broken in enumerate([data[: len(data) // 2], b"", data[:900] + bytes(900) + data[1800:]]):
        (path := tmp_path / f"{number}.zip").write_bytes(broken)
        assert "damaged or cut off" in run("compute", path, "--out", tmp_path / "out", status=2)
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    assert "over the limit" in run("verify", altered(tmp_path, {"inputs/big": bytes(10**6 + 1)}), status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "key", ["fleet", "extends", "previous", "case", "neighbour", "logo", "attachments", "notebooks"]
)
@pytest.mark.parametrize("how", ["absolute", "climbing"])
def test_an_archives_scenario_reads_nothing_outside_it(tmp_path, key, how):
    outside = write_system(tmp_path / "mine")
    folder = f"{outside.parent}/" if how == "absolute" else f"inputs/{'../' * 20}{outside.parent}/"
    fleet = {"fleet": {"file": f"{folder}fleet.csv"}}
    keys = {
        "fleet": fleet,
        "case": {"sensitivities": {"a": fleet}},
        "neighbour": {"neighbours": {"east": abroad(folder)}},
        "logo": {"report": {"logo": f"{folder}fleet.csv"}},
    }.get(key, {key: f"{folder}small.yml"})
    theirs = with_keys(tmp_path, **keys)
    if key == "extends":  # only the previous scenario is read as a file that may extend another
        theirs = altered(tmp_path, {"previous.yml": yaml.safe_dump(keys).encode()})
    assert "leads out of the archive" in run("compute", theirs, "--out", tmp_path / "out", status=2)
    if key in ("fleet", "neighbour"):
        mine = write_system(tmp_path / "now", previous=str(theirs))
        assert "leads out of the archive" in run("compute", mine, "--out", tmp_path / "out", status=2)


def test_a_failed_pack_leaves_nothing_and_an_earlier_archive_is_kept(tmp_path, monkeypatch):
    path, to = write_system(tmp_path / "study", **QUICK), tmp_path / "kept" / "a.zip"
    run("pack", path, "--to", to)
    first = to.read_bytes()
    assert "Another archive" not in run("pack", path, "--to", to) and to.read_bytes() == first
    write_system(tmp_path / "study", **QUICK, fleet={"firm_mw": 5})
    with monkeypatch.context() as patched:
        patched.setattr(job, "_computed", lambda study: 1 / 0)
        assert "Nothing was written" in run("pack", path, "--to", to, status=1)
    assert [one.read_bytes() for one in to.parent.iterdir()] == [first]
    assert "a.superseded-1.zip" in run("pack", path, "--to", to)
    assert to.with_name("a.superseded-1.zip").read_bytes() == first
    to.write_bytes(b"someone's data")
    assert "Choose another name" in run("pack", path, "--to", to, status=2)


def test_a_member_of_a_matrix_is_packed_with_its_chapters_and_what_they_read(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "helper.py").write_text("x = 1")
    (tmp_path / "notes.txt").write_text("read by the chapter")
    write_chapter(tmp_path / "book" / "mine.ipynb", "import helper")
    keys = {"notebooks": ["book/mine.ipynb"], "attachments": ["*.txt"], "matrix": {"fleet.firm_mw": [1, 2]}}
    path = write_system(tmp_path, **QUICK, **keys)
    assert "has a matrix" in run("pack", path, "--to", tmp_path / "a.zip", status=2)
    run("pack", path, "--to", tmp_path / "a.zip", "--variant", "firm_mw_2")
    (case,) = load_cases([tmp_path / "a.zip"], allow_code=True)
    found = [one.relative_to(case.folder).as_posix() for one in (*case.own_notebooks(), *case.attachments())]
    assert found == ["chapters/book/mine.ipynb", "chapters/book/helper.py", "chapters/notes.txt"]
    assert case.scenario.fleet.firm_mw == 2
