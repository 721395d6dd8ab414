"""What users build on. Names may be added here, and never removed or changed."""

import ast
import inspect
import json
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import nbformat
import pandas as pd
import pytest
import yaml
from systems import ROOT, pdf_pages, write_system

import adequacy_lib
from adequacy_lib import Study, bundled
from adequacy_lib.cli import cli
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.numbers import ranged
from adequacy_lib.present.overview import Headline
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.writing.folder import scenario_folders
from adequacy_lib.publish.writing.index import index_files

STORED = ROOT / "tests" / "stored"
SIGNATURES = {
    "Chart": "caption alt columns height_in width_in grid",
    "Condition": "away outage_rates outage_factor outage_added caps_mw capacity_factors",
    "Sample.under": "self conditions which",
    "Fleet": "units step_mw",
    "Fleet.from_arrays": "capacity_mw availability step_mw",
    "Fleet.lolp": "self load_mw",
    "Fleet.epu_mw": "self load_mw",
    "Neighbour": "fleet net_demand_mw links conditions condition link_conditions link_condition",
    "Sample.with_neighbours": "self neighbours",
    "System.links": "self",
    "Result": "estimate lower upper unit interval note error narrower metric",
    "Resource": "capacity_mw load_factor",
    "Settings": "replicates level seed interval precision",
    "System": "fleet hours resources loads_mw stores studied firm_mw mttr_hours settings simulated order",
    "System.plus_firm": "self extra_mw",
    "System.plus_peak": "self extra_mw",
    "System.with_load": "self name load_mw",
    "System.with_resource": "self name capacity_mw",
    "System.with_stores": "self stores",
    "System.risk": "self metric",
    "System.worth": "self",
    "System.firm_to": "self standard",
    "System.together": "self others lacking tell",
    "Answer": "results standard capacity_mw what_ifs others estimator",
    "Sample.from_arrays": "demand_mw load_factor hours_per_season reference_peak_mw block_hours condition_on_hour "
    "scaling",
    "Sample.net_demand_mw": "self capacity_mw",
    "Scaling": "demands factors",
    "Standard": "metric limit",
    "Study.open": "scenario variant series",
    "Study.assess": "self capacities_mw fleet sample options",
    "Study.replace": "self keys",
    "Study.lolp": "self load_mw",
    "Study.draw_blocks": "self of",
    "Study.replicates": "self estimator metric",
    "Study.result": "self estimator metric capacity_mw",
    "Study.risk_by": "self part",
    "Table": "caption header rows",
    "Text": "text kind lead signature chapter",
    "Unit": "states_mw probabilities name technology mttr_hours",
    "assess": "fleet sample capacities_mw estimators metrics replicates level seed interval standard marginal_mw "
    "tail_quantile differences threads",
    "compare": "base others standard at_once",
    "open_study": "scenario variant needs_resource needs",
    "show": "blocks",
    "solution": "exercise",
    "Store": "power_mw energy_mwh efficiency hours charge_mw inflow_mw start availability order power_share",
    "simulate": "fleet sample capacities_mw stores mttr_hours precision replicates level seed interval standard "
    "headline_mw threads progress",
}
OPTIONS = {
    "report": "scenarios --format --out --jobs --scheduler --force --no-fork --allow-code",
    "pack": "scenario --to --variant --jobs",
    "verify": "archive --jobs",
    "compute": "scenarios --out --jobs --scheduler --force",
    "check": "scenarios",
    "inspect": "files --column --timezone --stamp --where --unit --time-columns --date-order --step-minutes --layout "
    "--start --missing --decimal --separator --encoding --sheet --header-row --json",
    "new": "folder",
    "neso": "--years --out --api-url",
    "primer": "--out",
}


def test_the_public_names_and_their_arguments():
    assert set(adequacy_lib.__all__) == {name.split(".")[0] for name in SIGNATURES} | {
        *("Accreditation", "Caveat", "Changes", "Comparison", "Difference", "Outlook", "Risk", "Sensitivities"),
        *("InputError", "Verdict", "__version__"),
    }
    for dotted, arguments in SIGNATURES.items():
        found = adequacy_lib
        for name in dotted.split("."):
            found = getattr(found, name)
        assert list(inspect.signature(found).parameters) == arguments.split(), dotted


def test_the_commands_and_their_options():
    commands = cli.commands | cli.commands["fetch"].commands
    assert {
        name: " ".join(p.opts[0] for p in command.params) for name, command in commands.items() if name != "fetch"
    } == OPTIONS


def test_the_scenario_keys_and_the_notebook_parameters():
    groups = runpy.run_path(ROOT / "docs" / "generate.py")["groups"]()
    keys = {f"{path}.{name}".lstrip(".") for path, model in groups for name in model.model_fields}
    assert keys == set((STORED / "scenario_keys.txt").read_text().split())
    for name in bundled.REPORT_NOTEBOOKS:
        (cell,) = [
            c
            for c in nbformat.read(bundled.NOTEBOOKS / f"{name}.ipynb", 4).cells
            if "parameters" in c.metadata.get("tags", [])
        ]
        assert cell.source.endswith("scenario = None\nvariant = None")


@pytest.mark.parametrize("chapter", bundled.REPORT_NOTEBOOKS)
def test_no_notebook_uses_a_name_that_papermill_may_inject(chapter):
    cells = nbformat.read(bundled.NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    assert not {node.id for node in ast.walk(code) if isinstance(node, ast.Name)} & set(Scenario.model_fields)


@pytest.mark.parametrize("path", sorted(bundled.NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_imports_from_the_package_and_from_its_own_chapter_alone(path):
    own, chapters = re.sub(r"^\d\d_", "", path.stem), "adequacy_lib.present.chapters"
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    promised = pkgutil.resolve_name(f"{chapters}.{own}").__all__
    allowed = {"adequacy_lib": adequacy_lib.__all__, chapters: [own], f"{chapters}.{own}": promised}
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("adequacy_lib"):
            assert {alias.name for alias in node.names} <= set(allowed[node.module])
    assert set(re.findall(r"\bchapter\.(\w+)\(", code)) <= set(promised)


def test_the_names_that_users_copies_of_the_notebooks_call_are_still_there():
    names = (STORED / "notebook_names.txt").read_text().split()
    assert [name for name in names if pkgutil.resolve_name(name) is None] == []


def test_files_stored_in_format_1_open_and_are_made_again(tmp_path, monkeypatch):
    """The stored files are this package's own output, kept to detect a change; other tests show that it is right."""
    folder = STORED / "format_1"
    Batch(tmp_path).run(load_cases([folder / "stored.yml"]))
    stored, made = (pd.read_csv(f / "results.csv") for f in (folder, tmp_path / "stored"))
    made = made[made["metric"].isin(stored["metric"])].reset_index(drop=True)  # metrics may be added
    pd.testing.assert_frame_equal(made.drop(columns="error"), stored, rtol=1e-4)
    stored, made = (json.loads((f / "provenance.json").read_bytes()) for f in (folder, tmp_path / "stored"))
    assert set(stored) <= set(made)
    assert [made[key] for key in ("format_version", "inputs", "seed")] == [1, stored["inputs"], 1]
    monkeypatch.chdir(folder)
    study = Study.open(stored["scenario"])
    assert study.scenario == Study.open("stored.yml").scenario
    rows = pd.read_csv("results.csv", dtype=str, keep_default_na=False).to_dict("records")
    headline = Headline("stored", stored["scenario"], rows)
    assert headline.results("lole")["hindcast"].estimate == pytest.approx(study.result("hindcast", "lole").estimate)
    assert "bootstrap 95% limits" in headline.cells()["about"]


def test_an_output_folder_of_the_first_release_is_indexed_and_then_renewed(tmp_path):
    out = shutil.copytree(STORED / "release_1" / "reports", tmp_path / "out")
    before = (out / "stored" / "results.csv").read_bytes()
    Batch(out).run(load_cases([write_system(tmp_path)]))
    assert (out / "stored" / "results.csv").read_bytes() == before
    combined = pd.read_csv(out / "all_results.csv")
    assert (combined["scenario"] == "stored").sum() == len(before.splitlines()) - 1
    page = index_files(scenario_folders(out), with_page=True)["index.html"].decode()
    assert "stored · synthetic data · 200 MW of hydro · bootstrap 95% limits" in page
    assert [event.state for event in Batch(out).run(load_cases([STORED / "format_1" / "stored.yml"]))] == ["done"]
    assert (out / "stored" / "superseded" / "results.csv").read_bytes() == before  # it came from another path


@pytest.mark.slow
def test_copies_of_the_first_releases_notebooks_make_a_report(tmp_path):
    copies = sorted(shutil.copytree(STORED / "release_1" / "notebooks", tmp_path / "notebooks").iterdir())
    scenario = write_system(tmp_path, notebooks=[f"notebooks/{path.name}" for path in copies])
    assert [event.state for event in Batch(tmp_path / "out", ["pdf"], 2).run(load_cases([scenario]))] == ["done"]
    first, *rest = pdf_pages(tmp_path / "out" / "small" / "report.pdf")
    lole = Study.open(scenario).result("hindcast", "lole")
    assert "reliability standard is" in first
    assert ranged(lole.estimate, lole.lower, lole.upper) in " ".join(rest)
    assert "by length of block" in " ".join(rest)  # which only the copies have


def test_the_lists_of_dependencies_and_the_versions_agree():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [name.replace("matplotlib-base", "matplotlib").replace("_", "-") for name in conda]  # conda's own names
    assert set(conda + pip["pip"]) == {*wanted, "python>=3.11", "pip", "-e ."}
    constraints = (ROOT / "constraints.txt").read_text()
    assert all(re.search(rf"^{re.split('[<>=]', name)[0]}==", constraints, re.MULTILINE) for name in wanted)
    assert "://" not in constraints
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == adequacy_lib.__version__


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.split(r"[<>=\[]", name)[0] for name in project["dependencies"]} | {"pyarrow", "distributed"}
    nodes = [node for path in bundled.PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    owners = packages_distributions()
    for module in {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - {"adequacy_lib"}:
        assert {owner.lower().replace("_", "-") for owner in owners[module]} & declared, module


def test_every_module_of_each_release_imports_by_the_path_that_it_had():
    names = (STORED / "modules.txt").read_text().split()
    code = "import pkgutil, sys\nfor name in sys.argv[1:]: pkgutil.resolve_name(f'adequacy_lib.{name}')"
    assert subprocess.run([sys.executable, "-c", code, *names], capture_output=True).stderr == b""
