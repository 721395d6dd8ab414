"""A scenario's files under the names that they have in an archive, which tell nothing of where they were."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario import archive
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.keys.source import find_files
from adequacy_lib.inputs.scenario.layers.dotted import Steps
from adequacy_lib.inputs.scenario.layers.files import with_paths
from adequacy_lib.inputs.scenario.layers.yaml_file import as_yaml
from adequacy_lib.inputs.scenario.previous import previous_case


def members(case: Case) -> dict[str, Path | bytes]:
    """Return all that an archive holds but its results, by name: the file to copy, or the contents."""
    scenarios = {archive.SCENARIO: case.keys | {"title": case.title, "previous": None}}
    if earlier := previous_case(case):
        scenarios[archive.PREVIOUS] = earlier.keys | {"title": earlier.title}
    places = _Places(case)
    found: dict[str, Path | bytes] = {}
    for name, keys in scenarios.items():
        placed = with_paths(keys, places.of)
        if earlier and name == archive.SCENARIO:
            placed["previous"] = archive.PREVIOUS
        found[name] = as_yaml(_without_nulls(placed))
    return found | dict(sorted(places.files.items()))


class _Places:
    """Gives each path of a scenario its place in an archive, and gathers the `files`.

    Each folder of data gets a number. The analyst's chapters and what they read keep their places beside one another,
    since their code names them.
    """

    def __init__(self, case: Case) -> None:
        self._folder = case.folder
        self._numbers: dict[Path, int] = {}
        own = [_tidy(path) for path in (*case.own_notebooks(), *case.attachments(whole_packages=True))]
        self._top = Path(os.path.commonpath([path.parent for path in own])) if case.own_notebooks() else None
        self.files = {self._among_chapters(path): path for path in own if self._top}

    def _among_chapters(self, path: Path) -> str:
        return Path(archive.CHAPTERS, path.relative_to(self._top or "")).as_posix()

    def of(self, pattern: str, key: Steps) -> str:
        """Return what a path or a glob becomes."""
        if key == ("notebooks",):
            path = _tidy(self._folder / pattern)
            return self._among_chapters(path) if path.is_file() else pattern
        whole = self._folder / (Path(pattern).expanduser() if pattern.startswith("~/") else pattern)
        start = next(folder for folder in whole.parents if folder.is_dir())  # all that comes before any wildcard
        if key == ("attachments",) and self._top:
            return self._among_chapters(_tidy(whole))
        number = self._numbers.setdefault(start.resolve(), len(self._numbers) + 1)
        place = Path(archive.INPUTS, f"{number:02}")
        if ".." in whole.relative_to(start).parts:
            raise InputError(f"'{pattern}' has .. after a wildcard, and cannot be packed. List the files.")
        for path in find_files([pattern], self._folder):
            self.files[(place / path.relative_to(start)).as_posix()] = path
        return (place / whole.relative_to(start)).as_posix()


def _tidy(path: Path) -> Path:
    """Take out each .., and leave links as they are, since a chapter names a file by its link."""
    return Path(os.path.normpath(path))


def _without_nulls(node: Any) -> Any:
    """Leave out the keys that are not set. In a case a null stays, since there it takes a key away."""
    if isinstance(node, Mapping):
        kept = {key: value for key, value in node.items() if value is not None}
        return {key: value if key == "sensitivities" else _without_nulls(value) for key, value in kept.items()}
    return list(map(_without_nulls, node)) if isinstance(node, list | tuple) else node
