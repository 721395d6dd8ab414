"""One scenario's work, as bytes in and bytes out, so that it runs the same here and on a cluster."""

import ctypes
import gc
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy_lib import features
from adequacy_lib.present import appendix, sources
from adequacy_lib.present.features import one_line
from adequacy_lib.present.kit.blocks import Block
from adequacy_lib.present.sheets import sheets
from adequacy_lib.publish.rendering.workbook import workbook
from adequacy_lib.publish.running.own_code import Seen
from adequacy_lib.publish.writing.index import as_text
from adequacy_lib.study import Study
from adequacy_lib.study.work import Part

Keep = Callable[[str, bytes], None]
"""What is handed each part of the computation as it is finished: its file's name, and its contents."""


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
    parts: Sequence[Part] = ()
    """The parts of the computation that are not yet among the study's files."""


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


def _computed(study: Study) -> dict[str, pd.DataFrame]:
    """Return the tables of all that a scenario asks for, by their files' names."""
    tables = {"results.csv": study.results}
    for feature in features.switched_on(study.scenario):
        if feature.file:
            tables[feature.file] = study.tables(feature.key)[feature.file]
    return tables


def _start_parts(study: Study, parts: Sequence[Part], workers: Executor, keep: Keep) -> list[Future[None]]:
    def work_out(part: Part) -> None:
        keep(part.file, study.work.text(part.function, *part.arguments))

    return [workers.submit(work_out, part) for part in parts]


def _wait_for(futures: Sequence[Future[None]]) -> None:
    """Wait for them all. If one fails, drop those that have not begun."""
    try:
        for future in as_completed(futures):
            future.result()
    finally:
        for future in futures:
            future.cancel()


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a user's own names from running as formulas when a CSV file is opened."""
    return table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)


def _files(study: Study, tables: Mapping[str, pd.DataFrame], provenance: Mapping[str, Any]) -> dict[str, bytes]:
    """Return each table as a CSV file, and all of them as a workbook."""
    tables = {name: sources.with_meanings(study, table) for name, table in tables.items()}
    options: dict[str, Any] = {"index": False, "float_format": "%.7g", "lineterminator": "\n"}
    files = {name: _as_text(table).to_csv(**options).encode() for name, table in tables.items()}
    return files | {"results.xlsx": workbook(sheets(study, tables, provenance), study.case.title)}


def _with_what_ifs(
    study: Study, tables: dict[str, pd.DataFrame], provenance: Mapping[str, Any]
) -> tuple[dict[str, bytes], list[Block]]:
    """Return a report's files of numbers, and its back matter. Both take the what-ifs to be worked out."""
    back = [*appendix.findings(study), *appendix.glossary(study), *appendix.data_and_provenance(study, provenance)]
    return _files(study, tables | sources.of_a_report(study), provenance), back


def run_job(job: Job, workers: Executor, keep: Keep = lambda name, data: None) -> Outcome:
    """Compute a scenario once, then run and render its notebooks, all on `workers`."""
    study = Study.from_files(job.prepared)
    study.work.threads = job.threads
    computing = _start_parts(study, job.parts, workers, keep)
    if job.formats:  # Jupyter takes a second to import, and `compute` needs none of it
        from adequacy_lib.publish.running.report import Report
    _wait_for(computing)
    tables, answer = _computed(study), one_line(study)
    files = {"provenance.json": job.prepared["provenance.json"]}
    provenance = json.loads(files["provenance.json"])
    if not job.formats:
        return Outcome(_files(study, tables, provenance) | files, answer=answer)
    prepared = {**job.prepared, **study.to_files()}
    numbers = workers.submit(_with_what_ifs, study, tables, provenance)
    signing = study.logo, study.word_template
    report = Report(study.case, job.notebooks, job.folders, job.formats, job.own, lambda: numbers.result()[0], *signing)
    del study
    _give_back_memory()
    documents, failure = report.build(prepared, lambda: numbers.result()[1], workers)
    warnings = [
        f"{name}: not shown: {what}." for name, found in report.omitted.items() for what in dict.fromkeys(found)
    ]
    return Outcome(
        documents if failure else numbers.result()[0] | files | documents, failure, warnings, report.code, answer
    )
