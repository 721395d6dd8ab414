"""Many scenarios: check them all, skip those that are up to date, and run the rest side by side."""

import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import Case, relative_to
from adequacy_lib.publish.running import launcher, own_code
from adequacy_lib.publish.running.chapters import chapters
from adequacy_lib.publish.writing.folder import SUPERSEDED, OutputFolder, scenario_folders
from adequacy_lib.publish.writing.index import has_index, index_files
from adequacy_lib.publish.writing.provenance import as_json, code_digest, digest, of_the_numbers, provenance

# What needs pandas or Jupyter is imported where it is used: a run with nothing to do must not wait for them.
if TYPE_CHECKING:
    from adequacy_lib.publish.running.job import Job, Keep, Outcome

Runner = Callable[[Case, "Job", "Keep"], "Outcome"]
_IS_OPEN = "is open in another program, or is read-only"


@dataclass(frozen=True)
class Event:
    """News of one scenario. The message of one that is done or unchanged is its answer."""

    name: str
    state: Literal["checked", "warning", "progress", "unchanged", "done", "failed"]
    message: str = ""
    share: float = 0.0
    """For `progress`: how much of this run's computing of the scenario is done, from 0 to 1."""


@dataclass
class Batch:
    """A run into the folder `out`. With no `formats` it gives the numbers alone."""

    out: Path
    formats: Sequence[str] = ()
    jobs: int = 1
    force: bool = False
    scheduler: str | None = None
    tell: Callable[[Event], None] = field(default=lambda event: None)
    no_fork: bool = False

    def run(self, cases: Sequence[Case]) -> list[Event]:
        """Bring every scenario's outputs up to date, and return how each ended. Bad input stops it before any runs."""
        try:
            return self._run(cases)
        finally:
            launcher.stop_server()

    def _run(self, cases: Sequence[Case]) -> list[Event]:
        for folder in [OutputFolder(self.out), *(OutputFolder(self.out, case.name) for case in cases)]:
            folder.catch_up()
        ends, todo = self._check(cases)
        try:
            with OutputFolder(self.out).locked():
                pass
        except OSError as error:
            raise InputError(f"Cannot write to {self.out}: {error.strerror}. Choose another --out.") from None
        if todo:
            self._check_closed([case.name for case, _ in todo])
            with self._runner(len(todo)) as (runner, at_once), _pool(at_once) as scenarios:
                pending = {scenarios.submit(self._produce, *item, runner) for item in todo}
                while pending:  # on Windows, Ctrl-C cannot end a wait that has no time-out
                    finished, pending = wait(pending, 0.5, FIRST_COMPLETED)
                    for future in finished:
                        ends.append(future.result())
                        self.tell(ends[-1])
        self._write_index()
        return ends

    def _check(self, cases: Sequence[Case]) -> tuple[list[Event], list[tuple[Case, "Job"]]]:
        unchanged, todo, problems = [], [], []
        readers: dict[Any, Any] = {}
        shared: dict[bytes, bytes] = {}  # the members of a matrix have most of their data in common
        for case in cases:
            try:
                notebooks = chapters(case)
                origin = as_json(provenance(case, notebooks))
                if ended := self._unchanged(case, origin):
                    unchanged.append(ended)
                else:
                    todo.append((case, self._job(case, notebooks, origin, readers, shared)))
            except InputError as error:
                problems.append(str(error))
        if problems:
            raise InputError("\n".join(problems))
        for event in unchanged:
            self.tell(event)
        return unchanged, todo

    def _check_closed(self, names: Sequence[str]) -> None:
        paths = [path for name in [*names, ""] for path in OutputFolder(self.out, name).open_elsewhere()]
        if paths:
            raise InputError("\n".join(f"{path} {_IS_OPEN}: close it, and run this again." for path in paths))

    def _tell_of_held(self, folder: OutputFolder) -> None:
        for name in folder.manifest.held:
            beside = f" The new one is {latest}." if (latest := folder.latest(name)) in folder.manifest.files else ""
            remedy = "To put it right, close it and run this again, which computes nothing."
            news = f"{folder.path / name} {_IS_OPEN}, so it is out of date.{beside} {remedy}"
            self.tell(Event(folder.name or str(self.out), "warning", news))

    def _unchanged(self, case: Case, origin: bytes) -> Event | None:
        """Return how a scenario ends if its folder is up to date with this provenance and with the analyst's code."""
        folder = OutputFolder(self.out, case.name)
        manifest = folder.manifest
        fingerprint = own_code.fingerprint(origin, own_code.as_now(manifest.code, case.folder))
        if self.force or not folder.is_current(fingerprint, self.formats):
            return None
        return Event(case.name, "unchanged", manifest.answer)

    def _job(
        self, case: Case, notebooks: dict[str, Path], origin: bytes, readers: dict[Any, Any], shared: dict[bytes, bytes]
    ) -> "Job":
        """Read and check a scenario's data, and tell of its warnings."""
        if self.formats and not self.scheduler and not self.no_fork:
            launcher.start_server()  # it imports on another core while the data are read
        from adequacy_lib.publish.running.job import Job
        from adequacy_lib.study import Study, diagnostics, doubts
        from adequacy_lib.study.work import in_order

        def held_once(data: bytes) -> bytes:
            return shared.setdefault(data, data)

        study = Study.of_case(case, readers)
        study.check()
        prepared = {name: held_once(data) for name, data in study.to_files().items()}
        sources = {name: held_once(path.read_bytes()) for name, path in notebooks.items()}
        folders = {name: path.parent for name, path in notebooks.items()}
        own = [name for name, path in notebooks.items() if path in case.own_notebooks()]
        self.tell(Event(case.name, "checked"))
        for warning in diagnostics.notices(study):
            self.tell(Event(case.name, "warning", warning))
        parts = in_order([*study.plan(), *(doubts.of_a_report(study) if self.formats else ())])
        return Job(prepared | {"provenance.json": origin}, sources, self.formats, folders, own=own, parts=parts)

    @contextmanager
    def _runner(self, scenarios: int) -> Iterator[tuple[Runner, int]]:
        """Yield what runs a job, and how many scenarios to have under way at once."""
        if self.scheduler:
            from adequacy_lib.publish.running.cluster import connected

            with connected(self.scheduler) as runner:
                yield runner, min(scenarios, _most_locks())
        else:
            from adequacy_lib.publish.running.job import run_job

            with _pool(self.jobs) as workers:
                threads = max(self.jobs // scenarios, 1)  # a lone scenario has the cores to itself

                def run_here(case: Case, job: "Job", keep: "Keep") -> "Outcome":
                    return run_job(replace(job, threads=threads), workers, keep)

                yield run_here, self.jobs

    def _produce(self, case: Case, job: "Job", runner: Runner) -> Event:
        folder = OutputFolder(self.out, case.name)
        try:
            with folder.locked():
                # Another run may have done it while this one waited.
                return self._unchanged(case, job.prepared["provenance.json"]) or self._remake(case, job, runner, folder)
        except Exception as error:  # whatever it is, it stops this scenario alone
            failure = f"{type(error).__name__}: {error}"
            with suppress(OSError), folder.locked():  # on a full disk nothing can be written, the index included
                folder.record_failure(failure, {})
            return Event(case.name, "failed", f"{failure}. Earlier outputs are as they were.")

    def _remake(self, case: Case, job: "Job", runner: Runner, folder: OutputFolder) -> Event:
        """Run a job, and put its outputs or its failure in its folder, which must be locked."""
        origin, earlier = job.prepared["provenance.json"], folder.manifest
        code = own_code.as_now(earlier.code, case.folder)
        same_inputs = earlier.fingerprint == own_code.fingerprint(origin, code)
        if same_inputs and job.formats:
            job = replace(job, formats=sorted({*job.formats, *earlier.formats}))  # pages link to both
        kept = folder.kept_parts(of_the_numbers(origin))
        finished = kept.read()
        parts = [part for part in job.parts if part.file not in finished]
        done = itertools.count(1)

        def keep(name: str, data: bytes) -> None:
            kept.write(name, data)
            self.tell(Event(case.name, "progress", share=next(done) / len(parts)))

        outcome = runner(case, replace(job, prepared={**job.prepared, **finished}, parts=parts), keep)
        for warning in outcome.warnings:
            self.tell(Event(case.name, "warning", warning))
        if outcome.failure:
            folder.record_failure(outcome.failure, outcome.files)
            notebooks = "".join(f"\n  see {folder.path / name}" for name in outcome.files)
            return Event(case.name, "failed", outcome.failure + notebooks)
        source = case.parameters["scenario"] or ""
        if earlier.source not in ("", source) and not same_inputs:
            news = f"{earlier.source} had this name before. Its outputs move to {folder.path / SUPERSEDED}."
            self.tell(Event(case.name, "warning", news))
        if job.formats:  # the numbers alone run no chapter, so a report that stays keeps its list
            code = {(relative_to(case.folder / path, case.folder), was) for path, was in outcome.code}
        paths = sorted({path for path, _ in code})
        folder.commit(outcome.files, own_code.fingerprint(origin, code), job.formats, source, paths, outcome.answer)
        kept.clear()
        self._tell_of_held(folder)
        return Event(case.name, "done", outcome.answer)

    def _write_index(self) -> None:
        root = OutputFolder(self.out)
        with root.locked():
            folders = scenario_folders(self.out)
            formats = ["html"] if self.formats or has_index(self.out) else []
            states = [(folder.name, folder.manifest.model_dump()) for folder in folders]
            fingerprint = digest(as_json([code_digest(), states]))
            if not root.is_current(fingerprint, formats):
                root.commit(index_files(folders, with_page=bool(formats)), fingerprint, formats)
                self._tell_of_held(root)


def _most_locks() -> int:
    """Return how many scenarios may be under way at once. Each holds a file open, and macOS allows only 256."""
    if sys.platform == "win32":
        return 64
    import resource

    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return 256 if allowed < 0 else max(min(allowed // 4, 256), 1)


@contextmanager
def _pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Yield a pool that, when interrupted, drops its queue and does not wait."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
