"""Checking an archive: its hashes, and then each of its figures against the same figure computed again."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from adequacy_lib import features
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario import archive
from adequacy_lib.inputs.scenario.cases import archived_case
from adequacy_lib.publish.archiving.packing import computed
from adequacy_lib.publish.writing.provenance import code_digest, packages

# The files have seven figures, and another machine may round the last the other way.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 2e-6, 1e-9
_NAMING = ("year", "step", "sensitivity", "class", "kind", "estimator", "capacity_mw", "metric", "day", "month", "hour")
"""The columns that say which figure a row has."""
Row = dict[str, str]


@dataclass
class Verified:
    """How many `figures` an archive has, and a line for each figure and for each version that differs."""

    figures: int = 0
    differences: list[str] = field(default_factory=list)
    versions: list[str] = field(default_factory=list)


def verify(path: Path, jobs: int = 1) -> Verified:
    """Check an archive's hashes, compute its scenario again, and compare. None of the archive's code is run."""
    opened = archive.opened(path)
    fresh, _ = computed(archived_case(path), jobs)
    found = Verified(versions=list(_versions(opened.contents)))
    # A later release may give more figures. The same code may not.
    same_code = opened.contents.code == code_digest()
    tables = [name.partition("/")[2] for name in opened.contents.files if name.startswith(f"{archive.RESULTS}/")]
    for name in dict.fromkeys([*features.files(), *(name for name in tables if name.endswith(".csv"))]):
        if name in tables:
            stored = _rows(name, (opened.folder / archive.RESULTS / name).read_bytes())
            again = _rows(name, fresh.get(name, b""))
            found.figures += sum(map(_is_number, (row[key] for row in stored.values() for key in _compared(row))))
            found.differences += _differences(stored, again)
            found.differences += [f"{row}: not in the archive" for row in again if same_code and row not in stored]
        elif name in fresh and (same_code or name == "results.csv"):
            found.differences.append(f"{name}: not in the archive")
    if not found.figures:
        found.differences.append("the archive holds no figure")
    return found


def _versions(contents: archive.Contents) -> Iterator[str]:
    here = packages()
    for name, version in contents.packages.items():
        if here.get(name) != version:
            yield f"{name} was {version}, and is {here.get(name, 'not used')} here"
    if contents.code != code_digest() and contents.packages.get("adequacy-reports") == here["adequacy-reports"]:
        yield "adequacy-reports has the same version, but other code"


def _rows(name: str, data: bytes) -> dict[str, Row]:
    """Return a table's rows, each under words that say which it is."""
    rows, seen = {}, Counter[str]()
    try:
        for row in csv.DictReader(io.StringIO(data.decode(errors="replace")), restkey="more", restval=""):
            label = f"{name}: " + ", ".join(f"{key} {row[key]}" for key in _NAMING if row.get(key))
            seen[label] += 1
            rows[label + f" ({seen[label]})" * (seen[label] > 1)] = {key: str(cell) for key, cell in row.items()}
    except csv.Error as error:
        raise InputError(f"The archive's {name} is damaged ({error}). Ask for a new copy.") from None
    return rows


def _compared(row: Row) -> list[str]:
    """A note is for people, and its wording may change."""
    return [key for key in row if key not in (*_NAMING, "note")]


def _is_number(cell: str) -> bool:
    try:
        return not math.isnan(float(cell))
    except ValueError:
        return False


def _agree(ours: str, theirs: str) -> bool:
    if _is_number(ours) and _is_number(theirs):
        return math.isclose(float(ours), float(theirs), rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return ours == theirs


def _differences(stored: dict[str, Row], again: dict[str, Row]) -> Iterator[str]:
    for label, row in stored.items():
        if label not in again:
            yield f"{label}: in the archive, and not computed here"
            continue
        error = row.get("error", "")
        simulated = f" (simulated, with a standard error of {error})" if _is_number(error) and float(error) else ""
        for key in _compared(row):
            if not _agree(row[key], now := again[label].get(key, "")):
                yield f"{label}: {key} is {row[key] or 'blank'} in the archive, and {now or 'blank'} here{simulated}"
