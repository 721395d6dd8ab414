"""Running jobs on a Dask cluster that shares no file system with this machine."""

import json
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import Case, relative_to
from adequacy_lib.publish.running.job import Job, Keep, Outcome, run_job
from adequacy_lib.publish.running.layout import Layout, place
from adequacy_lib.publish.writing.provenance import as_json, code_digest, digest, packages
from adequacy_lib.study import Study
from adequacy_lib.study.work import Function
from adequacy_lib.version import __version__

CONNECT_TIMEOUT_S = 10
WORKER_TIMEOUT_S = 600


def identity() -> str:
    """Return this package's version with a hash of its code, since an edited copy keeps its version number."""
    return f"{__version__} ({code_digest()[:12]})"


@contextmanager
def connected(address: str) -> Iterator[Callable[[Case, Job, Keep], Outcome]]:
    """Connect to a scheduler, check its workers, and yield a function that runs one job there."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, and that `dask scheduler` runs."
        ) from None
    with client:
        _check_workers(client, address)
        blobs: dict[str, Any] = {}
        sending = threading.Lock()

        def sent(files: Mapping[str, bytes]) -> dict[str, Any]:
            # A task, unlike scattered data, outlives the worker that holds it: the scheduler can make it again.
            with sending:
                for data in (data for data in files.values() if digest(data) not in blobs):
                    blobs[digest(data)] = client.submit(bytes, data, key=f"input-{digest(data)}")
            return {name: blobs[digest(data)] for name, data in files.items()}

        def computed(job: Job, keep: Keep) -> dict[str, bytes]:
            """Share a job's parts among the workers, a stage at a time. Return its files, with theirs."""
            files = dict(job.prepared)
            for _, stage in groupby(job.parts, lambda part: part.stage):
                inputs = sent(files)
                futures = {client.submit(_part, identity(), inputs, *part[1:], pure=False): part for part in stage}
                for future, data in as_completed(futures, loop=client.loop, with_results=True):
                    files[futures[future].file] = data
                    keep(futures[future].file, data)
            return files

        def run(case: Case, job: Job, keep: Keep) -> Outcome:
            attachments = case.attachments(whole_packages=True)
            layout = Layout.of([case.folder, *job.folders.values(), *attachments])
            folders = {name: place(path) for name, path in job.folders.items()}
            attached = sent({place(path): path.read_bytes() for path in attachments})
            inputs = sent(computed(job, keep)), sent(job.notebooks), attached
            where = layout, place(case.folder), folders
            future = client.submit(_on_worker, identity(), *inputs, *where, list(job.formats), job.own, pure=False)
            outcome: Outcome = future.result()
            return outcome

        yield run


def _check_workers(client: Any, address: str) -> None:
    def theirs() -> str:  # defined here so that it travels by value, and runs where the package is missing
        try:
            from adequacy_lib.publish.running.cluster import identity as remote_identity
        except ImportError:
            return "none"
        return remote_identity()

    if client.run_on_scheduler(theirs) == "none":
        raise InputError(
            f"The scheduler at {address} lacks adequacy-reports, which it needs to read tasks. Install it."
        )
    try:  # an adaptive cluster starts no worker until it has a task
        client.submit(int, pure=False).result(timeout=WORKER_TIMEOUT_S)
    except TimeoutError:
        raise InputError(f"The scheduler at {address} has had no worker for {WORKER_TIMEOUT_S} s. Start one.") from None
    for worker, found in client.run(theirs).items():
        if found != identity():
            raise InputError(_mismatch(f"The worker {worker}", found, identity()))


def _mismatch(who: str, theirs: str, ours: str) -> str:
    return f"{who} has adequacy-reports version {theirs}, and the runner has {ours}. Install the same on both."


_studies: dict[bytes, Study] = {}
"""On a worker, the study of the last part, by its provenance. The next part is likely to be of the same one."""


def _part(expected: str, files: Mapping[str, bytes], function: Function, arguments: tuple[object, ...]) -> bytes:
    if identity() != expected:
        raise RuntimeError(_mismatch("A worker", identity(), expected))
    study = _studies.get(files["provenance.json"]) or Study.from_files(files)
    _studies.clear()
    _studies[files["provenance.json"]] = study
    study.work.take(files)
    return study.work.text(function, *arguments)


def _on_worker(
    expected: str,
    prepared: Mapping[str, bytes],
    notebooks: Mapping[str, bytes],
    attachments: Mapping[str, bytes],
    layout: Layout,
    scenario_folder: str,
    folders: Mapping[str, str],
    formats: Sequence[str],
    own: Sequence[str],
) -> Outcome:
    if identity() != expected:  # a worker may join after the check
        return Outcome(failure=_mismatch("A worker", identity(), expected))
    origin = json.loads(prepared["provenance.json"])
    if origin["packages"] != packages():  # the runner read the data, and this worker does the rest
        origin |= {"packages": packages(), "runner_packages": origin["packages"]}
        prepared = {**prepared, "provenance.json": as_json(origin)}
    with tempfile.TemporaryDirectory(prefix="adequacy-") as temporary, ThreadPoolExecutor(1) as one_at_a_time:
        layout.make(root := Path(temporary).resolve(), attachments)
        here = {name: root / folder for name, folder in folders.items()}
        outcome = run_job(Job(prepared, notebooks, formats, here, own=own), one_at_a_time)
    # The runner checks its own copy of what it sent. Any other code it looks for where this worker had it.
    outcome.code = {
        (relative_to(Path(path), root / scenario_folder) if Path(path).is_relative_to(root) else path, state)
        for path, state in outcome.code
    }
    return outcome
