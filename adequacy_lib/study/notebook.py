"""How a notebook finds its study, whether JupyterLab, papermill or `adequacy report` runs it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from adequacy_lib import bundled, features
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import one_case
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.study.parameters import History
from adequacy_lib.study.study import Study

PREPARED = "ADEQUACY_PREPARED"
"""The environment variable that names the folder in which the runner left the study, already computed."""
_NAMES = ["scenario", "variant", *Scenario.model_fields, "extends", "matrix"]
# What a scenario lacks, where that is not the key of the same name.
_LACKS = {"resource": "variable resource", "simulation": "key storage or sequential", "outages": "key fleet.outages"}


def open_study(
    scenario: str | Path | None = None, variant: str | None = None, *, needs_resource: bool = False, needs: str = ""
) -> Study:
    """Open the study that a notebook's parameters name.

    Call it at the top of a notebook that is to be a chapter of a report. The same notebook then runs by hand in
    JupyterLab, under papermill, and under ``adequacy report``, which hands it a study that is already computed. In a
    script, use `Study.open`.

    Parameters
    ----------
    scenario : str or pathlib.Path, optional
        The path of a scenario file, or the name of a bundled example. Pass the notebook's parameter ``scenario``. If
        neither this nor papermill gives a scenario, a bundled synthetic example is opened.
    variant : str, optional
        The name of the member to open, if the scenario has a ``matrix`` of variants.
    needs_resource : bool, default False
        Whether to refuse a scenario that has no variable resource, such as wind or solar.
    needs : str, optional
        A scenario key that the notebook cannot do without, such as ``"outlook"`` or ``"neighbours"``. If no scenario is
        given and a bundled example shows that key, that example is opened.

    Returns
    -------
    Study
        The study, with its data prepared.

    Raises
    ------
    InputError
        If the scenario is not valid, or lacks what the notebook needs. Also if papermill passed a parameter that the
        notebook does not know, so that a misspelt name cannot quietly give the example.

    Notes
    -----
    papermill can pass scenario keys as parameters, with ``-f FILE``. If they include ``extends``, or both ``demand``
    and ``fleet``, they are the whole scenario. Otherwise they are merged over the file that the notebook's parameter
    ``scenario`` names. Any other file that the notebook opens is left as it is.

    Examples
    --------
    With no scenario, it opens the bundled example, which is synthetic and describes no real system.

    >>> from adequacy_lib import open_study
    >>> study = open_study(needs_resource=True)
    >>> print(f"{study.headline_mw:,.0f} MW of {study.resource}, {study.recorded_seasons} seasons")
    10,000 MW of wind, 7 seasons
    """
    scenario, variant, keys = _parameters(scenario, variant)
    if scenario is not None:
        path: Path | None = Path(str(scenario))
    elif keys:
        path = None
    else:
        path = bundled.EXAMPLES.get(needs, bundled.EXAMPLE)
    prepared = None if keys else _prepared(scenario, variant)
    study = prepared or Study.of_case(one_case(path, keys, variant))
    check_applies(study, "resource" if needs_resource else "")
    check_applies(study, needs)
    return study


def _parameters(
    scenario: str | Path | None, variant: str | None
) -> tuple[str | Path | None, str | None, dict[str, Any]]:
    """Return the scenario's file and variant, and the keys to merge over it, from the arguments and from papermill."""
    history = History(_NAMES)
    keys = history.injected() if scenario is None or history.is_parameter(scenario) else {}
    # What the notebook was handed counts even where it forgets to pass it on.
    handed_scenario, handed_variant = keys.pop("scenario", None), keys.pop("variant", None)
    # A whole scenario stands by itself, whichever file the notebook would otherwise open.
    if scenario is None or "extends" in keys or {"demand", "fleet"} <= set(keys):
        scenario = handed_scenario
    if scenario is not None and not str(scenario).strip():
        raise InputError("The parameter scenario is empty. Give the path of a scenario file.")
    if variant is None and str(scenario) == str(handed_scenario):
        variant = handed_variant
    return scenario, variant, keys


def check_applies(study: Study, needs: str) -> None:
    """Refuse a study that lacks what a chapter is about, and say what to add."""
    if needs and not getattr(study.scenario, needs):
        lack = _LACKS.get(needs, f"key {needs}")
        remedy = "Add wind, solar or the like under variable" if needs == "resource" else features.named(needs).remedy
        raise InputError(
            f"{study.case.place} has no {lack}, so this notebook does not apply to it. {remedy} to the scenario, or "
            "set scenario = None to see this chapter on an example."
        )


def prepared_folder() -> Path:
    """Return the folder in which the runner left the study and its provenance."""
    return Path(os.environ[PREPARED])


def _prepared(scenario: str | Path | None, variant: str | None) -> Study | None:
    with suppress(KeyError, OSError, ValueError, EOFError):  # anything amiss, and the files are read again
        study = Study.from_files({file.name: file.read_bytes() for file in prepared_folder().iterdir()})
        if study.case.parameters == {"scenario": str(scenario), "variant": variant}:
            return study
    return None
