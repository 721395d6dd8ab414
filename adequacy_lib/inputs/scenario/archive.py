"""The format of an archive: one zip file with a scenario, its inputs and its results. Source: docs/archives.md.

An archive may come from anyone, so each member's name, size and hash is checked before it is used.
"""

import hashlib
import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, ValidationError

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.keys.source import UNPACKED, leaves_its_folder

FORMAT_VERSION = 1
CONTENTS, SCENARIO, PREVIOUS = "archive.json", "scenario.yml", "previous.yml"
INPUTS, CHAPTERS, RESULTS = "inputs", "chapters", "results"
_BLOCK_BYTES = 2**20
# A fixed date, so that the same study gives the same bytes.
_DATE = (1980, 1, 1, 0, 0, 0)
# zipfile cannot hold the other methods to the size that a member states.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_NEW_COPY = "Ask for a new copy, or make one with `adequacy pack`."


class Contents(BaseModel):
    """What archive.json holds."""

    format_version: int = FORMAT_VERSION
    packages: dict[str, str]
    """The versions of Python and of the packages that computed the results."""
    code: str
    """A hash of this package's code."""
    files: dict[str, str]
    """Every other member's SHA-256."""


@dataclass(frozen=True)
class Opened:
    """An archive whose hashes hold, unpacked into a `folder` that lasts until the program ends."""

    folder: Path
    contents: Contents


_temporary: list[tempfile.TemporaryDirectory[str]] = []


def new_folder() -> Path:
    """Return an empty temporary folder, from which no scenario's path may lead out."""
    _temporary.append(tempfile.TemporaryDirectory(prefix="adequacy-archive-", ignore_cleanup_errors=True))
    folder = Path(_temporary[-1].name).resolve()
    (folder / UNPACKED).touch()
    return folder


def remove_folders() -> None:
    """Delete what has been unpacked. Python does so too, when a program ends in the usual way."""
    _opened.cache_clear()
    while _temporary:
        _temporary.pop().cleanup()


def is_archive(path: Path) -> bool:
    """Whether a file is a zip file, by its name or by its first bytes."""
    with suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() == ".zip" or file.read(4) == b"PK\x03\x04"
    return False


def check_sizes(sizes_bytes: Mapping[str, int]) -> None:
    """Refuse members that are misplaced, too many or too large."""
    if len(sizes_bytes) > limits.ARCHIVE_MEMBERS:
        raise InputError(f"it has {len(sizes_bytes):,} files, over the limit of {limits.ARCHIVE_MEMBERS:,}.")
    for name, size_bytes in sizes_bytes.items():
        if leaves_its_folder(name) or "\\" in name or PurePosixPath(name).as_posix() != name:
            raise InputError(f"the path of its member '{name}' leaves the archive's folder.")
        most_bytes = limits.ARCHIVE_CONTENTS_BYTES if name == CONTENTS else limits.FILE_BYTES
        if size_bytes > most_bytes:
            raise InputError(f"'{name}' unpacks to {size_bytes:,} bytes, over the limit of {most_bytes:,} a file.")
    if (total_bytes := sum(sizes_bytes.values())) > limits.UNPACKED_BYTES:
        raise InputError(f"it unpacks to {total_bytes:,} bytes, over the limit of {limits.UNPACKED_BYTES:,}.")


def add(archive: zipfile.ZipFile, name: str, data: bytes) -> str:
    """Write one member, and return its hash."""
    member = zipfile.ZipInfo(name, _DATE)
    member.create_system, member.external_attr = 3, 0o644 << 16  # the same on every platform
    archive.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=4)
    return hashlib.sha256(data).hexdigest()


def opened(path: Path) -> Opened:
    """Check an archive and unpack it, once for as long as it is unchanged."""
    try:
        status = path.stat()
        return _opened(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except InputError as error:
        raise InputError(f"{path} cannot be used: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot unpack {path}: {error.strerror or error}. Check the path, and the disk.") from None


@cache
def _opened(path: Path, size_bytes: int, *_changes: int) -> Opened:
    if size_bytes > limits.UNPACKED_BYTES:
        raise InputError(f"it has {size_bytes:,} bytes, over the limit of {limits.UNPACKED_BYTES:,}.")
    with _refusing_damage(), zipfile.ZipFile(path) as archive:
        members = [one for one in archive.infolist() if not _is_clutter(one)]
        check_sizes({one.filename: one.file_size for one in members})
        contents = _contents(archive, members)
        folder = new_folder()
        for name, expected in contents.files.items():
            if _unpack(archive, name, folder / name) != expected:
                raise InputError(f"'{name}' has changed since it was packed: its hash differs. {_NEW_COPY}")
    return Opened(folder, contents)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError) as error:
        raise InputError(f"it is damaged or cut off, or is no zip file ({error}). {_NEW_COPY}") from None


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    """Whether a member is what another program adds when it zips a folder again."""
    name = member.filename
    return not leaves_its_folder(name) and (name.endswith(("/", ".DS_Store")) or name.startswith("__MACOSX/"))


def _contents(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> Contents:
    """Return the list of contents, once it is known to name just what is there."""
    names = {one.filename for one in members}
    if CONTENTS not in names:
        raise InputError(f"it has no {CONTENTS}, so `adequacy pack` did not write it. Name a scenario or an archive.")
    if len(names) < len(members) or any(one.compress_type not in _METHODS for one in members):
        raise InputError(f"it holds a file twice, or one that is not compressed by Deflate. {_NEW_COPY}")
    with archive.open(CONTENTS) as file:
        written = json.loads(file.read(limits.ARCHIVE_CONTENTS_BYTES))
    if isinstance(written, dict) and (version := written.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"its format is {version!r:.20}, and this release reads {FORMAT_VERSION}. Install a later one."
        )
    try:
        contents = Contents.model_validate(written)
    except ValidationError:
        raise InputError(f"its {CONTENTS} is damaged. {_NEW_COPY}") from None
    for name in sorted({SCENARIO, *contents.files} - names):
        raise InputError(f"'{name}' is missing. {_NEW_COPY}")
    for name in sorted(names - {CONTENTS}):
        has_a_place = name in (SCENARIO, PREVIOUS) or name.startswith((f"{INPUTS}/", f"{CHAPTERS}/", f"{RESULTS}/"))
        if name not in contents.files or not has_a_place:
            raise InputError(f"'{name}' has been added since it was packed. {_NEW_COPY}")
    return contents


def _unpack(archive: zipfile.ZipFile, name: str, path: Path) -> str:
    """Write a member as a plain file, whatever it claims to be, and return its hash."""
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with archive.open(name) as member, path.open("xb") as file:
        while block := member.read(_BLOCK_BYTES):
            digest.update(block)
            file.write(block)
    return digest.hexdigest()
