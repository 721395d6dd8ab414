"""How a notebook finds its study, whether JupyterLab, papermill or `adequacy report` runs it."""

import ast
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.cases import one_case
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.study import Study

PREPARED = "ADEQUACY_PREPARED"
"""The environment variable that names the folder in which the runner left the study, already computed."""
_NAMES = ["scenario", "variant", *Scenario.model_fields, "extends", "matrix"]


def open_study(
    scenario: str | Path | None = None, variant: str | None = None, *, needs_resource: bool = False
) -> Study:
    """Return the study that a notebook's parameters name; with none, the embedded synthetic example.

    Scenario keys that papermill injected (`-f FILE`) are the scenario, or are merged over `scenario`. Any other
    injected name is refused, so a misspelt parameter cannot quietly give the example.
    """
    keys = _injected()
    # What the notebook was handed counts even where it forgets to pass it on.
    handed = {name: keys.pop(name) for name in ("scenario", "variant") if name in keys}
    # A whole scenario stands by itself, whichever file the notebook would otherwise open.
    if scenario is None or "extends" in keys or {"demand", "fleet"} <= set(keys):
        scenario = handed.get("scenario")
    if scenario is not None and not str(scenario).strip():
        raise InputError("The parameter scenario is empty. Give the path of a scenario file.")
    if variant is None and str(scenario) == str(handed.get("scenario")):
        variant = handed.get("variant")
    path = Path(str(scenario)) if scenario is not None else None if keys else bundled.EXAMPLE
    study = (None if keys else _prepared(scenario, variant)) or Study.of_case(one_case(path, keys, variant))
    if needs_resource and not study.resource:
        raise InputError(f"{study.case.place} has no variable resource, so this notebook does not apply to it.")
    return study


def prepared_folder() -> Path:
    """Return the folder in which the runner left the study and its provenance."""
    return Path(os.environ[PREPARED])


def _prepared(scenario: str | Path | None, variant: str | None) -> Study | None:
    with suppress(KeyError, OSError, ValueError, EOFError):  # anything amiss, and the files are read again
        study = Study.from_files({file.name: file.read_bytes() for file in prepared_folder().iterdir()})
        if study.case.parameters == {"scenario": str(scenario), "variant": variant}:
            return study
    return None


def _injected() -> dict[str, Any]:
    """Return what papermill's cell assigned. The kernel's history is the only record of its names."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    namespace = {} if shell is None else shell.user_ns
    cells = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    statements = ast.parse(cells[-1]).body if cells else []
    names = [ast.unparse(line.targets[0]) for line in statements if isinstance(line, ast.Assign)]
    for name in (name for name in names if name not in _NAMES):
        raise InputError(f"There is no parameter '{name}'. {suggest(name, _NAMES)}")
    if not names and isinstance(demand := namespace.get("demand"), dict) and "files" in demand:
        names = [name for name in _NAMES[2:] if name in namespace]  # injected by something that leaves no such cell
    return {name: namespace[name] for name in names}
