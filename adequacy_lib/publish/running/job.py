"""One scenario's work, as bytes in and bytes out, so that it runs the same here and on a cluster."""

import ctypes
import gc
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from adequacy_lib.present import appendix, sources
from adequacy_lib.present.kit import sentences
from adequacy_lib.publish.running.own_code import Seen
from adequacy_lib.study import Study


@dataclass(frozen=True)
class Job:
    """A checked scenario. With no `formats` it gives the numbers alone."""

    prepared: Mapping[str, bytes]
    """The study's files, and provenance.json."""
    notebooks: Mapping[str, bytes]
    formats: Sequence[str]
    folders: Mapping[str, Path]
    """The folder in which each notebook runs."""
    threads: int = 1
    own: Sequence[str] = ()
    """The notebooks that are the analyst's own."""


@dataclass
class Outcome:
    """A scenario's output files; or why it failed, with the notebooks that did."""

    files: dict[str, bytes] = field(default_factory=dict)
    failure: str = ""
    warnings: list[str] = field(default_factory=list)
    code: Seen = field(default_factory=set)
    """The analyst's own code that the notebooks ran."""
    answer: str = ""
    """What the study concludes, in one line."""


def _give_back_memory() -> None:
    """glibc keeps what the statistics freed, while the kernels need it."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, float_format="%.7g", lineterminator="\n").encode()


def _with_what_ifs(tables: dict[str, bytes], study: Study) -> dict[str, bytes]:
    return tables | {"sensitivities.csv": _csv(sources.what_ifs(study))}


def run_job(job: Job, workers: Executor, progress: Callable[[str], None] | None = None) -> Outcome:
    """Compute a scenario once, then run and render its notebooks on `workers`."""
    study = Study.from_files(job.prepared)
    computing = workers.submit(study.compute, job.threads, progress)
    if job.formats:  # Jupyter takes a second to import, and `compute` needs none of it
        from adequacy_lib.publish.running.report import Report
    study.results = computing.result()
    tables = {"results.csv": _csv(study.results)}
    files = {"provenance.json": job.prepared["provenance.json"]}
    answer = sentences.one_line(study.answer, study.resource) + ("; synthetic data" if study.scenario.synthetic else "")
    if not job.formats:
        return Outcome(tables | files, answer=answer)
    prepared = {**job.prepared, **study.to_files()}
    provenance = json.loads(files["provenance.json"])
    back_matter = [*appendix.glossary(study), *appendix.data_and_provenance(study, provenance)]
    with_what_ifs = workers.submit(_with_what_ifs, tables, study)
    report = Report(study.case, job.notebooks, job.folders, job.formats, job.own, with_what_ifs.result)
    del study
    _give_back_memory()
    documents, failure = report.build(prepared, back_matter, workers)
    warnings = [
        f"{name}: not shown: {what}." for name, found in report.omitted.items() for what in dict.fromkeys(found)
    ]
    return Outcome(
        documents if failure else with_what_ifs.result() | files | documents, failure, warnings, report.code, answer
    )
