"""What a scenario's outputs were made from."""

import hashlib
import json
import platform
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import Case, relative_to
from adequacy_lib.inputs.scenario.previous import previous_case
from adequacy_lib.version import __version__

FORMAT_VERSION = 1
_PACKAGES = (
    "numpy numba pandas scipy statsmodels matplotlib seaborn pydantic python-calamine tzdata "
    "papermill nbconvert pypandoc-binary python-docx typst xlsxwriter"
)


def digest(data: bytes) -> str:
    """Return the SHA-256 of some bytes, in hexadecimal."""
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file. Scenarios that share an input hash it once."""
    try:
        status = path.stat()
        return _file_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None


@lru_cache(4096)
def _file_digest(path: Path, *_changes: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_digest() -> str:
    """Return a hash of this package's code and templates, the same on every platform."""
    files = [*bundled.PACKAGE.rglob("*.py"), *(bundled.PACKAGE / "publish" / "rendering" / "templates").iterdir()]
    contents = {file.relative_to(bundled.PACKAGE).as_posix(): file.read_bytes() for file in files}
    return digest(b"\0".join(contents[name].replace(b"\r\n", b"\n") for name in sorted(contents)))


@cache
def packages() -> dict[str, str]:
    """Return the versions of what computes and renders the results."""
    ours = {"adequacy-reports": __version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in _PACKAGES.split()}


def provenance(case: Case, chapters: Mapping[str, Path]) -> dict[str, Any]:
    """Return the contents of provenance.json. Paths in it start from the scenario file's folder."""
    inputs, previous = case.input_files(), {}
    if (earlier := previous_case(case)) and not earlier.archive:  # an archive's own hash covers all that is in it
        inputs = sorted({*inputs, *earlier.input_files()})
        previous = {"previous": earlier.scenario.model_dump(mode="json")}
    return {
        "format_version": FORMAT_VERSION,
        "name": case.name,
        "scenario": case.scenario.model_dump(mode="json"),
        "inputs": {relative_to(path, case.folder): file_digest(path) for path in inputs},
        **previous,
        "notebooks": {name: file_digest(path) for name, path in chapters.items()},
        "seed": case.scenario.bootstrap.seed,
        "code": code_digest(),
        "packages": packages(),
    }


def of_the_numbers(origin: bytes) -> str:
    """Return a hash of all in a provenance.json that a result can depend on."""
    return digest(as_json(json.loads(origin) | {"notebooks": None}))


def as_json(data: object) -> bytes:
    """Return data as the text of a JSON file."""
    return (json.dumps(data, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")
