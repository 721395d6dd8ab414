"""The files that cover a whole output folder: index.html and the combined results."""

import csv
import io
import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from adequacy_lib import features
from adequacy_lib.numbers import NONE
from adequacy_lib.publish.rendering.formats import FORMATS
from adequacy_lib.publish.writing.folder import OutputFolder

COMBINED = "all_results.csv"
WORKBOOK = "all_results.xlsx"
TITLE = "Generation adequacy scenarios"
Stored = tuple[dict[str, Any], dict[str, list[dict[str, str]]]]
"""The scenario in a folder's provenance.json, and the rows of each of its CSV files, by name."""


def as_text(cell: str) -> str:
    """Return a cell that a spreadsheet shows as text and never runs as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def has_index(out: Path) -> bool:
    """Whether a run has written an index page here, which must then be kept up to date."""
    return (out / "index.html").is_file() and f"<title>{TITLE}</title>".encode() in (out / "index.html").read_bytes()


def _rows_of(text: str) -> list[dict[str, str]]:
    """Read a table of any release into today's columns."""
    from adequacy_lib.model.result import error_in_older_note  # a run with nothing to do must not wait for pandas

    rows = list(csv.DictReader(io.StringIO(text)))
    for row in (row for row in rows if "note" in row and "error" not in row):
        row["error"] = f"{error_in_older_note(row['note']):g}"
    return rows


def _stored(folder: OutputFolder) -> Stored | None:
    """Return a folder's scenario and results, if they are current and as they were written."""
    # Results that a later, failed run has outdated stay in their own folder, and out of the batch's.
    manifest = folder.manifest
    latest = {name: folder.latest(name) for name in [*features.files(), "provenance.json"]}
    tables = [name for name in features.files() if name == "results.csv" or latest[name] in manifest.files]
    if manifest.failure or not all(folder.is_intact(latest[n], manifest.files) for n in [*tables, "provenance.json"]):
        return None
    with suppress(OSError, ValueError):
        origin = json.loads((folder.path / latest["provenance.json"]).read_bytes())
        rows = {name: _rows_of((folder.path / latest[name]).read_text(encoding="utf-8")) for name in tables}
        return origin["scenario"], rows
    return None


def index_files(folders: Sequence[OutputFolder], with_page: bool) -> dict[str, bytes]:
    """Return the combined results, and the index page if it is wanted."""
    stored = {folder.name: found for folder in folders if (found := _stored(folder))}
    names = dict.fromkeys(["results.csv", *(name for _, tables in stored.values() for name in tables)])
    files = {f"all_{name}": _combined(stored, name) for name in names}
    combined = list(files)
    files[WORKBOOK] = _workbook(stored, list(names))
    if with_page:
        files["index.html"] = _page(folders, stored, combined).encode(errors="replace")
    return files


def _workbook(stored: dict[str, Stored], tables: list[str]) -> bytes:
    """Return the combined tables for Excel, which garbles the accents in a CSV file."""
    from adequacy_lib.present.sheets import of_a_batch
    from adequacy_lib.publish.rendering.workbook import workbook

    def as_typed(cell: str) -> str:
        return cell[1:] if as_text(cell[1:]) == cell else cell

    rows = {
        table: [
            {"scenario": name} | {column: as_typed(cell) for column, cell in row.items()}
            for name, (_, own) in stored.items()
            for row in own.get(table, [])
        ]
        for table in tables
    }
    return workbook(of_a_batch(rows), TITLE)


def _combined(stored: dict[str, Stored], table: str) -> bytes:
    """Return one table of every scenario that has it, with `scenario` as the first column."""
    rows = [{"scenario": as_text(name)} | row for name, (_, own) in stored.items() for row in own.get(table, [])]
    header = list(dict.fromkeys(["scenario", *(column for row in rows for column in row)]))
    writer = csv.DictWriter(combined := io.StringIO(), header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return combined.getvalue().encode(errors="replace")


def _links(folder: OutputFolder, has_results: bool) -> dict[str, Any]:
    """Return a folder's files, its main report, and what is wrong with it, if anything."""
    manifest = folder.manifest
    files = sorted(name for name in manifest.files | manifest.failure_files if (folder.path / name).is_file())
    main = next((f"{folder.name}/report.{form}" for form in FORMATS if f"report.{form}" in files), None)
    if manifest.failure and main:
        failure = "The last run failed. Its reports are from an earlier one."
    elif manifest.failure:
        failure = "The last run failed."
    elif not has_results:
        failure = "Its results have been altered, or cannot be checked. Run it again."
    else:
        failure = ""
    return {"name": folder.name, "files": files, "main": main, "failure": failure}


def _page(folders: Sequence[OutputFolder], stored: dict[str, Stored], combined: list[str]) -> str:
    from adequacy_lib.present import overview  # matplotlib and Typst are slow to import, and `compute` needs neither
    from adequacy_lib.publish.rendering.formulas import data_uri
    from adequacy_lib.publish.rendering.pages import fill

    headlines = {name: overview.Headline.of(name, *contents) for name, contents in stored.items()}
    cells = {name: headline.cells() for name, headline in headlines.items()}
    rows = [(cells.get(f.name) or overview.blank(f.name)) | _links(f, f.name in headlines) for f in folders]
    rows.sort(key=lambda row: (not row["failure"], row["rank"]))
    tally = Counter("failed" if row["failure"] else row["verdict"].replace(NONE, "no standard") for row in rows)
    figure = None
    if chart := overview.figure(list(headlines.values())):
        figure = {"caption": chart.caption, "alt": chart.alt, "address": data_uri(chart.svg.encode(), "image/svg+xml")}
    return fill(
        "index.html", title=TITLE, rows=rows, tally=tally, columns=overview.COLUMNS, figure=figure, combined=combined
    )
