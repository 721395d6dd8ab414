"""Which notebooks a scenario runs."""

import json
from pathlib import Path
from typing import Any

from adequacy_lib import bundled, features
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.publish.writing.folder import REPORT


def chapters(case: Case) -> dict[str, Path]:
    """Return the notebooks that apply to a scenario, by the name of their output files. The first is the first page."""
    found: dict[str, Path] = {}
    first_pages = []
    for path in (_path_of(case, entry) for entry in _entries(case)):
        if path.stem.casefold() in (REPORT, *map(str.casefold, found)):
            raise InputError(f"{case.place}: notebooks: the name '{path.stem}' is taken. Rename {path}.")
        settings = _settings(case, path)
        needs = "resource" if settings.get("needs_resource") else settings.get("needs")
        if path.stem in features.left_out(case.scenario):
            continue
        if not needs or getattr(case.scenario, str(needs), None):
            found[path.stem] = path
            first_pages += [path.stem] if settings.get("first_page") else []
    if first_pages:
        return {first_pages[0]: found[first_pages[0]]} | found
    name = bundled.SUMMARY
    while name in map(str.casefold, found):  # a chapter of the user's own may have that name
        name += "_"
    return {name: bundled.NOTEBOOKS / f"{bundled.SUMMARY}.ipynb"} | found


def left_out_tags(scenario: Scenario) -> set[str]:
    """Return the tags of the cells that say nothing of a scenario."""
    return features.left_out(scenario) | (set() if scenario.resource else {"needs-resource"})


def _entries(case: Case) -> list[str]:
    """Return the notebooks listed. A list that has every usual chapter is no selection, so it gains the others too."""
    entries = list(case.scenario.notebooks)
    listed = [Path(entry).stem.casefold() for entry in entries]
    if not set(listed) >= set(bundled.CHAPTERS):
        return entries
    method = min(map(listed.index, bundled.CHAPTERS))
    leading = [name for name in features.leading() if name not in listed]
    others = [name for name in features.chapters() if name not in (*listed, *leading)]
    return [*entries[:method], *leading, *entries[method:], *others]


def _path_of(case: Case, entry: str) -> Path:
    if (case.folder / entry).is_file():
        return case.folder / entry
    if (name := entry.removesuffix(".ipynb")) in (bundled.SUMMARY, *bundled.CHAPTERS, *features.chapters()):
        return bundled.NOTEBOOKS / f"{name}.ipynb"
    raise InputError(
        f"{case.place}: notebooks: '{entry}' is neither a file in {case.folder} nor a built-in notebook. "
        + suggest(entry, bundled.REPORT_NOTEBOOKS)
    )


def _settings(case: Case, path: Path) -> dict[str, Any]:
    """Check a notebook, and return what its metadata holds under `adequacy`."""
    try:
        notebook = json.loads(path.read_bytes())
        sources = [("".join(cell["source"]), cell["metadata"].get("tags", [])) for cell in notebook["cells"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{case.place}: notebooks: {path} is not a notebook. Save it again from JupyterLab.") from None
    # Without that tag papermill injects at the top, and the notebook's own default would quietly win.
    if not any("parameters" in tags for _, tags in sources) and any("open_study" in text for text, _ in sources):
        raise InputError(
            f"{case.place}: notebooks: {path} has no cell tagged 'parameters'. Add one that holds "
            "scenario = None and variant = None, before open_study(scenario, variant)."
        )
    return dict(notebook.get("metadata", {}).get("adequacy", {}))
