"""A folder of outputs: whether it is up to date, and replacing its files without losing any."""

import itertools
import json
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from adequacy_lib import features
from adequacy_lib.publish.rendering.formats import FORMATS
from adequacy_lib.publish.writing.kept import KeptParts
from adequacy_lib.publish.writing.provenance import digest

STATE = ".adequacy"
REPORT = "report"
"""The name of the files that hold every chapter."""
SUPERSEDED = "superseded"
REPLACING = threading.Lock()
"""Held while files move into place, so that an interrupted run can wait for that to end."""


class Manifest(BaseModel):
    """What was last written to a folder, and from what."""

    source: str = ""
    """The scenario file."""
    fingerprint: str = ""
    formats: list[str] = []
    files: dict[str, str] = {}
    """Each file's SHA-256."""
    code: list[str] = []
    """Where the chapters read or looked for the analyst's own code, from the scenario's folder. The fingerprint covers
    what was there."""
    answer: str = ""
    """What the results conclude, in one line, for a later run that has nothing to compute."""
    failure: str = ""
    failure_files: dict[str, str] = {}
    held: dict[str, str] = {}
    """The outdated files that another program had open, each with its SHA-256. A new version waits beside each."""


class OutputFolder:
    """One scenario's folder under `out`; or, with no name, the files of one `ledger` in `out` itself.

    The bookkeeping is in `out/.adequacy`.
    """

    def __init__(self, out: Path, name: str = "", ledger: str = ".index") -> None:
        self.name, self.path = name, out / name
        self._state = out / STATE / (name or ledger)

    def _beside(self, suffix: str) -> Path:
        return self._state.with_name(self._state.name + suffix)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait until no other run is writing here. The system frees the lock if its holder is killed."""
        self._state.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self._beside(".lock")):
            yield

    @property
    def manifest(self) -> Manifest:
        """The manifest. Where it is missing or damaged, one that names the outputs but vouches for none."""
        try:
            manifest = Manifest.model_validate_json(self._beside(".json").read_bytes())
        except (OSError, ValidationError):
            manifest = Manifest(files=dict.fromkeys(_outputs_named_in(self.path) if self.name else [], ""))
        inside = all(
            name == Path(name).name != ".." for name in manifest.files | manifest.failure_files | manifest.held
        )
        return manifest if inside else Manifest()

    def kept_parts(self, inputs: str) -> KeptParts:
        """Return where a run keeps the parts that it has computed from some inputs."""
        return KeptParts(self._beside(".parts"), inputs)

    def is_intact(self, name: str, files: Mapping[str, str] | None = None) -> bool:
        """Whether a file is just as the manifest, or `files`, says that it was written."""
        try:
            return digest((self.path / name).read_bytes()) == (self.manifest.files if files is None else files).get(
                name
            )
        except OSError:
            return False

    def is_current(self, fingerprint: str, formats: Sequence[str]) -> bool:
        """Whether the folder holds, unaltered, everything that these inputs and formats would give."""
        manifest = self.manifest
        same = manifest.fingerprint == fingerprint and set(formats) <= set(manifest.formats) and not manifest.failure
        whole = bool(manifest.files) and not manifest.held
        return same and whole and all(self.is_intact(name, manifest.files) for name in manifest.files)

    def latest(self, name: str) -> str:
        """Return the name under which the last run left a file."""
        return _waiting(name) if name in self.manifest.held else name

    def open_elsewhere(self) -> list[Path]:
        """Return the outputs that cannot be replaced, as on Windows while Excel or a viewer has them open."""
        manifest = self.manifest
        return [self.path / name for name in manifest.files | manifest.held if _is_open(self.path / name)]

    def catch_up(self) -> None:
        """Put in place whatever a run had to leave beside a file that was open."""
        if not self.manifest.held:
            return
        with self.locked():
            old = self.manifest
            ready = [name for name in old.held if self.is_intact(_waiting(name), old.files)]
            files = {name: (self.path / _waiting(name)).read_bytes() for name in ready}
            kept = {name: was for name, was in old.files.items() if name not in map(_waiting, old.held)}
            new = old.model_copy(update={"files": kept | _digests(files), "held": {}})
            if any(_waiting(name) in old.files and name not in ready for name in old.held):
                new.fingerprint = ""  # a waiting file has gone or been edited, so it must be made again
            self._replace(files, old, new)

    def commit(
        self,
        files: Mapping[str, bytes],
        fingerprint: str,
        formats: Sequence[str],
        source: str = "",
        code: Sequence[str] = (),
        answer: str = "",
    ) -> None:
        """Put new outputs in place. Earlier ones that they outdate and do not replace move to `superseded`."""
        old = self.manifest
        new = Manifest(
            source=source,
            fingerprint=fingerprint,
            formats=list(formats),
            files=_digests(files),
            code=list(code),
            answer=answer,
        )
        still_whole = not old.held and all(name in files or self.is_intact(name, old.files) for name in old.files)
        if old.fingerprint == fingerprint and still_whole:
            new.files, new.formats = old.files | new.files, sorted({*old.formats, *formats})
        elif old.source != source:  # another scenario's outputs, under the same name
            old.files = dict.fromkeys(old.files, "")
        self._replace(files, old, new)

    def record_failure(self, message: str, files: Mapping[str, bytes]) -> None:
        """Keep the failed notebooks beside the earlier outputs, which stay as they are."""
        old = self.manifest
        self._replace(files, old, old.model_copy(update={"failure": message, "failure_files": _digests(files)}))

    def _replace(self, files: Mapping[str, bytes], old: Manifest, new: Manifest) -> None:
        """Write everything aside first, so that a full disk changes nothing; then only rename."""
        stage = self._beside(".stage")
        shutil.rmtree(stage, ignore_errors=True)
        try:
            _write_safely(stage, {**files, STATE: new.model_dump_json(indent=1).encode()})
            self.path.mkdir(exist_ok=True)
            spent, aside = self._in_the_way(files, old, new)
            if aside:
                (self.path / SUPERSEDED).mkdir(exist_ok=True)
            with REPLACING:
                if held := self._move(stage, list(files), spent, aside):
                    was = old.files | old.failure_files | old.held
                    new.held = new.held | {name: was.get(name, "") for name in held}
                    new.files = {_waiting(name) if name in held else name: now for name, now in new.files.items()}
                    (stage / STATE).write_text(new.model_dump_json(indent=1), encoding="utf-8")
                (stage / STATE).replace(self._beside(".json"))
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _move(self, stage: Path, staged: list[str], spent: list[str], aside: list[str]) -> set[str]:
        """Move files aside, away and into place. Return those that are open, beside which their new versions go."""
        held = set()

        def attempt(name: str, move: Callable[[Path], object]) -> None:
            try:
                move(self.path / name)
            except PermissionError:
                held.add(name)

        for name in aside:
            attempt(name, lambda path: path.rename(_free_name(self.path / SUPERSEDED / path.name)))
        for name in spent:
            attempt(name, Path.unlink)
        for name in staged:
            if name not in held:
                attempt(name, (stage / name).replace)
            if name in held:
                (stage / name).replace(self.path / _waiting(name))
        return held

    def _in_the_way(self, files: Mapping[str, bytes], old: Manifest, new: Manifest) -> tuple[list[str], list[str]]:
        """Return the files to delete, which are earlier failures and stand-ins; and those to move aside."""
        ours = old.files | old.failure_files | old.held
        outdated = [name for name in ours if name not in new.files | new.failure_files | new.held]
        passing = old.failure_files | {
            _waiting(name): ours.get(_waiting(name), "") for name in old.held if name in files
        }
        spent = [name for name in outdated if self.is_intact(name, passing)]
        foreign = [name for name in files if not self._is_as_written(name, [ours, new.files, new.failure_files])]
        return spent, [name for name in [*outdated, *foreign] if name not in spent and (self.path / name).exists()]

    def _is_as_written(self, name: str, known: Sequence[Mapping[str, str]]) -> bool:
        """Whether a file has one of the hashes known for it. Any other may be someone's work."""
        return any(self.is_intact(name, digests) for digests in known)


def _write_safely(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True)
    for name, data in files.items():
        with (folder / name).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _is_open(path: Path) -> bool:
    try:
        path.open("r+b").close()
    except PermissionError:  # elsewhere, a file that is merely read-only can be replaced
        return sys.platform == "win32" or os.access(path, os.W_OK)
    except OSError:
        return False
    return False


def _waiting(name: str) -> str:
    """Return the name of a file's new version, while the old one is open."""
    return f"{Path(name).stem}.new{Path(name).suffix}"


def _outputs_named_in(folder: Path) -> list[str]:
    """Return the files that a folder's provenance.json shows a run to have written."""
    try:
        stems = [REPORT, *json.loads((folder / "provenance.json").read_bytes())["notebooks"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []
    names = [
        *features.files(),
        "results.xlsx",
        "provenance.json",
        *(f"{s}.{kind}" for s in stems for kind in ("ipynb", *FORMATS)),
    ]
    return [name for name in names if name != f"{REPORT}.ipynb" and (folder / name).is_file()]


def scenario_folders(out: Path) -> list[OutputFolder]:
    """Return the scenario folders that runs have written under `out`."""
    folders = [OutputFolder(out, path.name) for path in sorted(out.iterdir()) if path.is_dir()]
    return [f for f in folders if f.name not in (STATE, SUPERSEDED) and (f.manifest.files or f.manifest.failure)]


def _digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: digest(data) for name, data in files.items()}


def _free_name(path: Path) -> Path:
    names = itertools.chain([path], (path.with_stem(f"{path.stem}.{k}") for k in itertools.count(2)))
    return next(name for name in names if not name.exists())
