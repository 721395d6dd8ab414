"""Writing an archive. Its results are computed from its own copies of the files, so they can be had again from it."""

import filecmp
import itertools
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from adequacy_lib import features
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario import archive
from adequacy_lib.inputs.scenario.cases import Case, one_case
from adequacy_lib.inputs.scenario.layers.dotted import Raw
from adequacy_lib.inputs.scenario.layers.files import with_paths
from adequacy_lib.publish.archiving.gathering import members
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.running.chapters import chapters
from adequacy_lib.publish.running.terminal import run_with_bar
from adequacy_lib.publish.writing.provenance import as_json, code_digest, packages


class FailedError(RuntimeError):
    """A scenario failed while it was computed."""


class Packed(NamedTuple):
    """What `pack` wrote: how many files, what they conclude, and where any earlier archive of that name now is."""

    files: int
    answer: str
    earlier: Path | None


def computed(case: Case, jobs: int) -> tuple[dict[str, bytes], str]:
    """Compute a scenario in a temporary folder. Return its CSV files and provenance.json by name, and its answer."""
    out = archive.new_folder()
    (ended,) = run_with_bar(Batch(out, jobs=jobs), [case])
    if ended.state == "failed":
        raise FailedError(f"{case.place} could not be computed.")
    paths = [out / case.name / name for name in (*features.files(), "provenance.json")]
    return {path.name: path.read_bytes() for path in paths if path.is_file()}, ended.message


def pack(case: Case, to: Path, jobs: int = 1) -> Packed:
    """Compute a scenario, and write it to the archive `to`. If that fails, nothing is left there."""
    chapters(case)
    case.logo()
    case.word_template()
    _check_target(case, to)
    folder, names = _laid_out(case)
    copy = one_case(folder / archive.SCENARIO).model_copy(update={"name": case.name, "path": case.path})
    if list(_systems(copy)) != list(_systems(case)):
        raise InputError(f"{case.place} would not read back the same from an archive. Write its cases out in full.")
    try:
        to.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=to.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write to {to.parent}: {error.strerror}. Choose another --to.") from None

    draft = archive.new_folder() / to.name
    with zipfile.ZipFile(draft, "w") as packed, ThreadPoolExecutor(1) as aside:
        adding = aside.submit(lambda: {name: archive.add(packed, name, (folder / name).read_bytes()) for name in names})
        results, answer = computed(copy, jobs)
        hashes = adding.result()
        for name, data in results.items():
            hashes[f"{archive.RESULTS}/{name}"] = archive.add(packed, f"{archive.RESULTS}/{name}", data)
        contents = archive.Contents(packages=packages(), code=code_digest(), files=hashes)
        archive.add(packed, archive.CONTENTS, as_json(contents.model_dump()))
    return Packed(len(hashes), answer, _put_in_place(draft, to))


def _systems(case: Case) -> Iterator[Raw]:
    """Yield the keys of a scenario and of each of its cases, without the names of their files."""
    cases = [case.replace(case.sensitivity_keys(name)) for name in case.scenario.sensitivities]
    for one in (case, *cases):
        yield with_paths(one.scenario.model_dump(exclude={"title", "sensitivities", "notebooks"}), lambda *_: "")


def _check_target(case: Case, to: Path) -> None:
    if to.suffix.lower() != ".zip" or to.is_dir():
        raise InputError(f"--to: {to} is not the name of a zip file. Give one such as {case.name}.zip.")
    inputs = case.input_files()
    if to.exists() and (any(map(to.samefile, inputs)) or not _is_ours(to)):
        raise InputError(f"--to: {to} is there already, and is an input or no archive. Choose another name.")


def _is_ours(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as file:
        return archive.CONTENTS in file.namelist()


def _laid_out(case: Case) -> tuple[Path, list[str]]:
    """Copy all but the results into a temporary folder, as the archive will unpack. Return it, and their names."""
    found: Mapping[str, Path | bytes] = members(case)
    try:
        archive.check_sizes({n: len(one) if isinstance(one, bytes) else one.stat().st_size for n, one in found.items()})
    except InputError as error:
        raise InputError(f"{case.place} cannot be packed: {error} Compress, split or rename its files.") from None
    folder = archive.new_folder()
    for name, source in found.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source if isinstance(source, bytes) else source.read_bytes())
    return folder, list(found)


def _put_in_place(draft: Path, to: Path) -> Path | None:
    """Copy beside the target and then rename, so that it is never there in part. Return where another one went."""
    with tempfile.TemporaryDirectory(prefix=".adequacy-", dir=to.parent) as beside:
        whole = Path(shutil.copyfile(draft, Path(beside, to.name)))
        earlier = None
        if to.exists() and not filecmp.cmp(whole, to, shallow=False):
            names = (to.with_suffix(f".superseded-{number}.zip") for number in itertools.count(1))
            earlier = to.rename(next(name for name in names if not name.exists()))
        whole.replace(to)
    return earlier
