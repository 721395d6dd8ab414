"""The manual's examples are run, on synthetic files with the names that it uses."""

import json
import os
import re
import runpy
import subprocess
import sysconfig
from collections import Counter
from itertools import product

import IPython.display
import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from systems import ROOT, pdf_pages, write_chapter

from adequacy_lib import Study
from adequacy_lib.inputs.scenario.cases import cases_of, load_cases
from adequacy_lib.inputs.scenario.keys.fleet import FleetKeys
from adequacy_lib.inputs.scenario.schema import Demand
from adequacy_lib.publish.running.chapters import chapters
from adequacy_lib.study import pick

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


def outage_table(units):
    """Return each level of available MW, with its chance."""
    table = {0.0: 1.0}
    for unit in units:
        states = [*zip(unit.states_mw, unit.probabilities, strict=True), (0, 1 - sum(unit.probabilities))]
        added = Counter()
        for (mw, chance), (state_mw, own) in product(table.items(), states):
            added[round(mw + state_mw, 6)] += chance * own
        table = added
    return np.array(sorted(table.items())).T


def plain_lole(system):
    """Return hindcast LOLE by listing the states of the fleet, and of each neighbour and its links."""
    lolp = np.zeros(len(system.net_demand_mw))
    imports = [(0.0, 1.0)]
    for area in system.neighbours.values():
        pairs = product(outage_table(area.fleet.units).T, outage_table(area.links).T)
        sent = [
            (np.clip(mw - area.net_demand_mw, 0, link_mw), p * q) for (mw, p), (link_mw, q) in pairs if p * q > 1e-9
        ]
        imports = [(before_mw + sent_mw, p * q) for (before_mw, p), (sent_mw, q) in product(imports, sent)]
    for number, condition in enumerate(system.conditions):
        levels_mw, chances = outage_table(condition.each(system.fleet.units))
        below, hours = np.append(0, np.cumsum(chances)), system.hours.condition == number
        for (multiple, p), (import_mw, q) in product(system.hours.forecast, imports):
            load_mw = system.net_demand_mw + (multiple - 1) * system.hours.peak_mw * system.hours.normalised - import_mw
            lolp[hours] += p * q * below[np.searchsorted(levels_mw, load_mw[hours] - 1e-7)]
    return system.hours.hours_per_season * lolp.mean()


@pytest.mark.parametrize("text", examples("yaml", "input-files.md", *GUIDES))
def test_scenario_examples_give_the_risk_of_a_plain_convolution(arrays, tmp_path, text):
    (tmp_path / "example.yml").write_text(text)
    [case] = cases_of(tmp_path / "example.yml")
    assert chapters(case)
    study = Study.of_case(case)
    lole = study.assess(metrics=["lole"], replicates=0).set_index("estimator")["estimate"]
    changes = bool(re.search("maintenance|outages|by_temperature", text))
    # The tail takes no fleet that changes, and only hindcast takes neighbours.
    assert study.scenario.neighbours or (lole.drop(["tail"] * changes) > 0).all()
    assert lole["hindcast"] == pytest.approx(plain_lole(study.system), rel=2e-3)


def test_the_examples_of_input_keys_are_valid():
    demand, fleet = map(yaml.safe_load, blocks("input-files.md", "yaml"))
    assert Demand.model_validate(demand["demand"]).timezone == "+10:00"
    assert FleetKeys.model_validate(fleet["fleet"]).columns.forced_outage_rate == "FOR"


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_print_what_the_page_says(arrays, capsys, monkeypatch, code):
    monkeypatch.setattr(IPython.display, "display", lambda *_, **__: None)
    exec(code, arrays)
    said = re.findall(r"# prints: (.*)", code)
    assert said and capsys.readouterr().out.splitlines() == said


def shell(commands):
    env = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    done = subprocess.run(["sh", "-e", "-c", commands], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="runs a POSIX shell")
@pytest.mark.parametrize("page", GUIDES)
@pytest.mark.long(but=[1, 6, 8])
def test_a_guide_leads_to_its_figures(arrays, tmp_path, page):
    """Each row that the guide names has a figure, and each scenario's LOLE is that of a plain convolution."""
    text, commands = PAGES[page].read_text(encoding="utf-8"), "".join(blocks(page, "sh"))
    assert "grep" not in commands
    shell(commands)
    sheets = pd.read_excel(re.findall(r"reports/[\w/-]*results", text)[0] + ".xlsx", None, engine="calamine")
    named = re.findall(r"^\| \*([\w ]+)\* \| (.*) \|", text, re.MULTILINE)
    for sheet, rows in named:
        table, words = sheets[sheet], set(re.findall(r"`(\w+)`", rows))
        assert words <= {*table.to_numpy().ravel(), *table}
        if "metric" in table:
            figures = table[table["metric"].isin(words)].groupby("metric")["estimate"]
            assert figures.count().all()
    assert named
    files = [tmp_path / name for name in re.findall(r"adequacy (?:report|compute) (\S+\.yml)", commands)]
    for case in load_cases(files):
        written = pd.read_csv(tmp_path / "reports" / case.name / "results.csv")
        expected = plain_lole(Study.of_case(case).system)
        assert pick(written, "hindcast", "lole", case.scenario.headline_mw).estimate == pytest.approx(
            expected, rel=2e-3
        )
    assert files


def test_the_first_guides_risk_is_that_of_its_files(arrays):
    """Worked here from the files, by the rules that docs/method.md gives."""
    load, wind = (pd.read_csv(f"{name}.csv", index_col=0, parse_dates=True).iloc[:, 0] for name in ("load", "wind"))
    hours = pd.DataFrame({"load": load, "wind": wind * 1200 / 800}).tz_convert("Europe/Berlin")
    seasons = [hours[f"{year}-01-01" :].iloc[: 10 * 168] for year in (2019, 2020, 2021)]
    seasons[0] = hours.reindex(pd.date_range("2019", periods=10 * 168, freq="h", tz="Europe/Berlin")).bfill()
    levels = np.array([one["load"].groupby(one.index.date).max().median() for one in seasons])
    peaks = levels * np.median([one["load"].max() for one in seasons] / levels)
    net_mw = np.concatenate([one["load"] / peak * 5200 - one["wind"] for one, peak in zip(seasons, peaks, strict=True)])
    large, small = np.meshgrid(np.arange(13), np.arange(11))
    chances = stats.binom.pmf(large, 12, 0.92) * stats.binom.pmf(small, 10, 0.92)
    lole = (
        sum(
            chance * (net_mw > mw).sum()
            for mw, chance in zip((400 * large + 150 * small).flat, chances.flat, strict=True)
        )
        / 3
    )
    assert Study.open("study.yml").system.hindcast.lole == pytest.approx(lole, rel=1e-6)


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
