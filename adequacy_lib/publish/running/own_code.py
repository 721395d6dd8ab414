"""The analyst's own code that a kernel ran, and whether it is still the same.

A kernel notes each script that it reads, and each place where it looks for a module, since one that appears there later
would change what it runs. Python's own files, installed packages and this package are left out.
"""

import json
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.inputs.scenario.attachments.modules import SCRIPTS
from adequacy_lib.publish.writing.provenance import as_json, digest

LOG = "ADEQUACY_CODE_LOG"
"""The environment variable that names the file in which a kernel is to keep its notes."""
Seen = set[tuple[str, str]]
"""Paths, each with its `state`. One that changed between two chapters is there twice."""

_NEIGHBOURS = "*.py"
_NOT_OWN = (sysconfig.get_path("stdlib") + os.sep, f"{bundled.PACKAGE}{os.sep}")


def state(path: Path) -> str:
    """Return a hash of a file, or of the names of the modules in a folder; or nothing, where there is neither."""
    with suppress(OSError, ValueError):
        if path.name == _NEIGHBOURS:
            return _names(path.parent, ["*.py"])
        if path.is_dir():
            return _names(path, ["*.py", "*/__init__.py"])
        if path.is_file():
            return digest(path.read_bytes())
    return ""


def _names(folder: Path, patterns: Sequence[str]) -> str:
    names = (path.relative_to(folder).as_posix() for pattern in patterns for path in folder.glob(pattern))
    return digest(as_json(sorted(name for name in names if not name.startswith("."))))  # not an editor's lock


def fingerprint(origin: bytes, seen: Seen) -> str:
    """Return one hash of a scenario's provenance.json, the code that its chapters ran, and how they came to find it."""
    if not seen:
        return digest(origin)
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    python_path = [str(Path(entry).absolute()) for entry in entries if any(entries)]
    sites = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
    editable = sorted(state(path) for s in sites for kind in ("*.pth", "__editable__*.py") for path in s.glob(kind))
    return digest(origin + json.dumps([sorted(seen), python_path, editable]).encode())


def as_now(paths: Iterable[str], folder: Path) -> Seen:
    """Return paths that start from `folder`, each with the state that it is in now."""
    return {(path, state(folder / path)) for path in paths}


def read_notes(log: Path) -> Seen:
    """Return what a kernel noted."""
    return {(path, found) for path, found in map(json.loads, log.read_bytes().splitlines())} if log.exists() else set()


class Watcher:
    """Keeps a kernel's notes. Each is made before the file is read, so an edit during the run outdates the report."""

    def __init__(self, log: Path) -> None:
        self._log, self._noted = log, set[Path]()

    def start(self) -> None:
        """Watch this process, and those that it forks, until they end."""

        def hook(event: str, arguments: tuple[Any, ...]) -> None:  # called very often, and slower as a method
            if event == "open":
                self._opening(arguments[0], flags=arguments[2])
            elif event == "import" and _is_own(arguments[1]):  # only an extension module comes with its file
                self._note(Path(arguments[1]))

        sys.meta_path.insert(0, self)
        sys.addaudithook(hook)

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """Note where a module could be, and leave the finding to Python."""
        stem = name.rpartition(".")[2]
        for folder in filter(_is_own, sys.path if path is None else path):
            if os.path.isfile(folder):  # noqa: PTH113 (an archive; Path.is_file may raise)
                self._note(Path(folder))
            else:
                self._note(Path(folder, stem), Path(folder, f"{stem}.py"))

    def _opening(self, file: Any, flags: int) -> None:
        if flags & (os.O_WRONLY | os.O_RDWR) or not str(file).endswith((*SCRIPTS, ".pyc")) or not _is_own(file):
            return
        if (path := Path(file)).parent.name != "__pycache__":
            self._note(path, path.with_name(_NEIGHBOURS))  # a chapter may run every script in a folder
        elif sys._getframe(2).f_code.co_name == "get_data":
            # Python trusts bytecode whose source has kept its size and time. Refused it, the importer reads the source.
            raise FileNotFoundError(file)

    def _note(self, *paths: Path) -> None:
        with suppress(OSError):  # the chapter may have removed its working directory
            paths = tuple(path.absolute() for path in paths)
        for path in (path for path in paths if path not in self._noted):
            self._noted.add(path)
            with self._log.open("ab") as log:
                log.write(json.dumps([str(path), state(path)]).encode() + b"\n")


def _is_own(path: object) -> bool:
    if not isinstance(path, str | Path):
        return False
    installed = "site-packages" in str(path) or "dist-packages" in str(path)
    return not installed and not f"{path}{os.sep}".startswith(_NOT_OWN)
