"""The commands that start no kernel."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from systems import series, snapshot, write_system

from adequacy_lib import Study, __version__, bundled
from adequacy_lib.cli import cli


def run(*arguments, status=0):
    done = CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def test_help_and_version_import_nothing_heavy():
    assert __version__ in run("--version")
    code = "import sys, adequacy_lib.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_check_lists_what_it_found_and_every_repair(tmp_path):
    said = run("check", write_system(tmp_path, series().drop([50, 900])))
    assert "4 seasons (2020 to 2023), 4,032 hours" in said
    assert "21 units, 1,197 MW installed" in said
    assert said.count("interpolated") == 4


@pytest.mark.parametrize("command", ["check", "compute", "report"])
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert "drop_week" in run(command, write_system(tmp_path, series().drop(range(50, 60))), status=2)
    assert "Check the path" in run(command, "gone.yml", status=2)
    assert not (tmp_path / "reports").exists()


def test_inspect_takes_a_sources_keys(tmp_path):
    rows = [f"{area};13/01/2020 {hour:02}:00;{hour + 10 * k},5" for hour in (1, 2, 3) for k, area in enumerate("AB")]
    (path := tmp_path / "load.txt").write_text("\n".join(["area;time;load", *rows]))
    options = ["--column=load", "--where=area=B", "--timezone=-05:00", "--stamp=ending", "--unit=GW"]
    found = json.loads(run("inspect", path, *options, "--json"))
    expected = {"count": 3, "step_minutes": 60, "first_utc": "2020-01-13T05:00:00Z", "mean": 12_500, "max": 13_500}
    assert {key: found[key] for key in expected} == expected
    assert "UTC" in run("inspect", path, "--where=area=A").split("notes")[1]
    assert "where" in run("inspect", path, status=2)
    assert "not a time zone" in run("inspect", path, "--timezone=Mars", status=2)


def test_new_makes_a_study_of_its_own_and_overwrites_nothing(tmp_path):
    run("new", folder := tmp_path / "my study")
    study = Study.open(folder / "scenario.yml")
    assert study.hours.equals(Study.open(bundled.EXAMPLE).hours)
    assert all(folder in path.parents for path in study.case.input_files())
    assert all(
        'scenario = \\"../scenario.yml\\"' in (folder / name).read_text("utf-8") for name in study.scenario.notebooks
    )
    (folder / "scenario.yml").write_text("mine")
    before = snapshot(folder)
    assert "not an empty folder" in run("new", folder, status=2)
    assert snapshot(folder) == before
