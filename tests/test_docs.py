"""The manual's examples are run, on synthetic files with the names that it uses."""

import io
import json
import os
import re
import runpy
import subprocess
import sysconfig

import IPython.display
import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from systems import ROOT, pdf_pages, write_chapter

from adequacy_lib import Study
from adequacy_lib.inputs.scenario.cases import cases_of
from adequacy_lib.inputs.scenario.keys.fleet import FleetKeys
from adequacy_lib.inputs.scenario.schema import Demand
from adequacy_lib.publish.running.chapters import chapters

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}
GUIDES = [name for name, path in PAGES.items() if path.parent.name == "guides"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def examples(language, *left_out):
    found = [(page, k, text) for page in PAGES if page not in left_out for k, text in enumerate(blocks(page, language))]
    return [pytest.param(text, id=f"{page}-{k}") for page, k, text in found]


@pytest.fixture
def arrays(tmp_path, monkeypatch):
    """Move to a folder with the guides' files, and return the arrays that the Python examples take as given."""
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2019-01-01", "2021-05-01", freq="h", tz="UTC", name="time")
    rng = np.random.default_rng(0)
    load, factor = rng.normal(4500, 250, len(times)).round(), rng.beta(2, 3, len(times)).round(3)
    pd.DataFrame({"load_mw": load}, times).to_csv("load.csv")
    pd.DataFrame({"load_factor": factor}, times).to_csv("solar.csv")
    longer = pd.date_range("2016-01-01", times[-1].tz_localize(None), freq="h", tz="UTC", name="time")
    pd.DataFrame({"output_mw": 800 * np.resize(factor, len(longer))}, longer).to_csv("wind.csv")
    days = pd.date_range("2015", "2022", name="date")
    pd.DataFrame(rng.normal(5, 4, (len(days), 2)).round(1), days, ["max_c", "min_c"]).to_csv("temperature.csv")
    pd.DataFrame({"load_mw": np.roll(load, 1)}, times).to_csv("north_load.csv")
    pd.DataFrame({"inflow": rng.gamma(9, 15, len(days[::7])).round()}, days[::7]).to_csv("inflow.csv")
    for guide in (PAGES[name].read_text(encoding="utf-8") for name in GUIDES):
        for text, name in re.findall(r"```text\n(.*?)```\s+Save this as `(.*?)`", guide, re.DOTALL):
            (tmp_path / name).write_text(text)
        for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", guide, re.DOTALL):
            (tmp_path / name).write_text(text)
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "a.csv").touch()
    write_chapter(tmp_path / "margins.ipynb")
    return {"demand_mw": load[:5040], "load_factor": factor[:5040], "scenario": "study.yml", "variant": None}


@pytest.mark.parametrize("text", examples("yaml", "input-files.md", *GUIDES))
def test_scenario_examples_give_a_result(arrays, tmp_path, text):
    (tmp_path / "example.yml").write_text(text)
    [case] = cases_of(tmp_path / "example.yml")
    assert chapters(case)
    lole = Study.of_case(case).assess(metrics=["lole"], replicates=0).set_index("estimator")["estimate"]
    changes = bool(re.search("maintenance|outages|by_temperature", text))
    assert (lole.drop(["tail"] * changes) > 0).all()  # the tail takes no fleet that changes


def test_the_examples_of_input_keys_are_valid():
    demand, fleet = map(yaml.safe_load, blocks("input-files.md", "yaml"))
    assert Demand.model_validate(demand["demand"]).timezone == "+10:00"
    assert FleetKeys.model_validate(fleet["fleet"]).columns.forced_outage_rate == "FOR"


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_show_a_number(arrays, capsys, monkeypatch, code):
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: print(data.get("text/markdown", "")))
    exec(code, arrays)
    assert re.search(r"\d", capsys.readouterr().out)


def shell(commands):
    env = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    done = subprocess.run(["sh", "-e", "-c", commands], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="runs a POSIX shell")
@pytest.mark.parametrize("page", GUIDES)
@pytest.mark.long(but=[1, 6, 8])
def test_a_guide_leads_to_its_figures(arrays, page):
    commands = "".join(blocks(page, "sh")).splitlines()
    for command in commands:
        printed = shell(command)
        if command.startswith("grep"):
            estimates = pd.read_csv(io.StringIO(printed))["estimate"]
            assert len(estimates) >= 2
            assert estimates.notna().all(), printed
    text = PAGES[page].read_text(encoding="utf-8")
    sheets = (
        pd.read_excel(re.findall(r"reports/[\w/]*results", text)[0] + ".xlsx", None, engine="calamine")
        if "| *" in text
        else {}
    )
    for sheet, rows in re.findall(r"\| \*(\w+)\* \| (.*) \|", text):
        assert set(re.findall(r"`(\w+)`", rows)) - {"marginal_as_link"} <= set(sheets[sheet].to_numpy().ravel())


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="runs a POSIX shell")
@pytest.mark.long
def test_stock_papermill_runs_a_chapter_whole_and_the_exporter_leaves_its_lesson_out(arrays, tmp_path):
    shell("".join(blocks("commands.md", "sh")))
    solutions = [cell for cell in nbformat.read("by_path.ipynb", 4).cells if "solution" in cell.metadata["tags"]]
    assert solutions
    assert all(cell.outputs for cell in solutions)
    text = " ".join(pdf_pages(tmp_path / "by_keys.pdf"))
    assert "Hindcast" in text
    assert "Exercises" not in text


def schema_of(text):
    """By its version, pydantic writes 0 or 0.0, and does or does not spell out that other keys are allowed."""
    return json.loads(
        text, object_pairs_hook=lambda pairs: dict(p for p in pairs if p != ("additionalProperties", True))
    )


def test_the_generated_pages_are_up_to_date():
    for name, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]().items():
        read = schema_of if name.endswith(".json") else str
        assert read((ROOT / "docs" / name).read_text(encoding="utf-8")) == read(text), "run: make docs"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor
