"""Notices of outages, from a scenario's own list or from a market's table: which of them are in force."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.lists.entries import Entries
from adequacy_lib.inputs.reading.lists.maintenance import is_aside
from adequacy_lib.inputs.reading.lists.notice_columns import GONE, SIZES, TIMES, columns_of, doubts, take_columns
from adequacy_lib.inputs.reading.lists.notice_times import may_be_midnights, read_spans, split_interval
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.files import Document
from adequacy_lib.inputs.reading.tables.table import Table, open_tables, settled_where
from adequacy_lib.inputs.reading.text.cells import words
from adequacy_lib.inputs.reading.text.headings import POWER, unit_in
from adequacy_lib.inputs.reading.text.zones import header_zone
from adequacy_lib.inputs.scenario.keys.group import listed
from adequacy_lib.inputs.scenario.keys.outages import DatedOutage, NoticeFile
from adequacy_lib.inputs.scenario.keys.source import UNIT_SIZES, find_files
from adequacy_lib.numbers import counted

KEY = "fleet.outages"
ENDED = "inactive"
"""REMIT's status for an outage that is over. Its dates say as much, so it is not left out."""
# entsoe-py leaves an active notice's status blank, and A05 is ENTSO-E's code for one.
_IN_FORCE = ("", "active", "a05", ENDED)


@dataclass(frozen=True)
class Notice:
    """One outage, with its `place` for messages. Times are in seconds since 1970, UTC."""

    place: str
    name: str
    start_s: int
    end_s: int
    available_mw: float | None = None
    unavailable_mw: float | None = None
    installed_mw: float | None = None
    count: int | None = None
    id: str = ""
    status: str = ""
    may_be_skipped: bool = False
    may_be_clipped: bool = False
    """Whether the scenario lets it name plant that is not there, and more MW than the plant has."""
    fault: str = ""
    """What is wrong with it, which matters only if the plant is the scenario's."""


@dataclass(frozen=True)
class Notices:
    """The notices that are in force, and what reading them came across."""

    in_force: list[Notice] = field(default_factory=list)
    remarks: list[Remarks] = field(default_factory=list)
    clocks: tuple[str, ...] = ()
    """The clocks on which they were read."""


class _Row(NamedTuple):
    """A notice in any revision, and the entry of the scenario's list that it came from."""

    notice: Notice
    revision: float
    source: int
    chosen: bool | None = None
    """Whether `where` keeps its status, if `where` is on the status."""


def read_notices(
    outages: Sequence[DatedOutage | NoticeFile] | NoticeFile, folder: Path, clock: str, files_clock: str
) -> Notices:
    """Return the notices in force. Times that name no zone are on `clock`, or in a file on `files_clock`."""
    entries, remarks = listed(outages), list[Remarks]()
    rows = _listed({k: entry for k, entry in enumerate(entries, 1) if isinstance(entry, DatedOutage)}, clock)
    for source, keys in enumerate(entries, 1):
        if isinstance(keys, NoticeFile):
            try:
                for table in (one for path in find_files([keys.file], folder) for one in _tables(path, keys)):
                    rows += _of_a_table(table, keys, files_clock, source, remarks)
            except InputError as error:
                raise InputError(f"{KEY}: {error}") from None
    latest = _latest(rows)
    # ENTSO-E lists a notice once for each area that it is in.
    held = {replace(row.notice, place="") if row.notice.id else k: row for k, row in enumerate(latest) if _holds(row)}
    gone = sum(not _holds(row) for row in latest)
    reasons = {
        "replaced by a later revision": len(rows) - len(latest),
        "withdrawn, cancelled or dismissed": gone,
        "given twice": len(latest) - gone - len(held),
    }
    left_out = "".join(f" {count:,} left out: {why}." for why, count in reasons.items() if count)
    if entries:
        remarks.append(Remarks([f"{counted(len(rows), 'notice')} read, and {len(held):,} in force.{left_out}"]))
    return Notices([row.notice for row in held.values()], remarks, (clock, files_clock))


def _latest(rows: Sequence[_Row]) -> list[_Row]:
    """Keep each notice's highest revision. Two files may use one id for different plant, and are then kept apart."""
    highest: dict[tuple[str, object], float] = defaultdict(lambda: -math.inf)
    for row in rows:
        for key in ((row.notice.id, row.source), (row.notice.id, row.notice.name)):
            highest[key] = max(highest[key], row.revision)
    return [
        row
        for row in rows
        if not row.notice.id
        or all(row.revision >= highest[row.notice.id, key] for key in (row.source, row.notice.name))
    ]


def _holds(row: _Row) -> bool:
    return row.chosen is not False and not GONE.fullmatch(words(row.notice.status))


def _checked(notice: Notice, texts: tuple[str, str], span: tuple[int | None, int | None], is_chosen: bool) -> Notice:
    """Return a notice with its times, and with the first thing that is wrong with it."""
    start_s, end_s = span
    faults = [notice.fault]
    if not is_chosen and words(notice.status) not in _IN_FORCE:
        faults.append(
            f"the status '{notice.status}' is not known. Use active, withdrawn, cancelled or dismissed; or in a file, "
            "list the statuses that hold under `where`."
        )
    for role, text, moment in zip(TIMES, texts, span, strict=True):
        if moment is None:
            faults.append(f"the {role} '{text}' is not a date or a time. Write it like 2026-11-02 or 2026-11-02 07:00.")
    # A last day out of the day before the start ends just as the outage starts.
    if start_s is not None and end_s is not None and end_s < start_s + (":" not in texts[1]):
        faults.append(f"its end, {texts[1]}, is before its start, {texts[0]}. Mend one of the two.")
    return replace(notice, start_s=start_s or 0, end_s=end_s or 0, fault=next(filter(None, faults), ""))


def _listed(entries: dict[int, DatedOutage], clock: str) -> list[_Row]:
    starts, ends = [one.start for one in entries.values()], [one.end or "" for one in entries.values()]
    try:
        spans = read_spans(starts, ends, clock, None, KEY)
    except InputError:
        raise InputError(f"{KEY}: the day or the month may come first. Write dates like 2026-11-02.") from None
    rows = []
    for (k, one), texts, span in zip(entries.items(), zip(starts, ends, strict=True), spans, strict=True):
        sizes = one.available_mw, one.unavailable_mw, None, one.count
        notice = Notice(f"{KEY}, entry {k}", one.name, 0, 0, *sizes, one.id or "", one.status or "")
        rows.append(_Row(_checked(notice, texts, span, is_chosen=False), one.revision or 0, source=0))
    return rows


def _tables(path: Path, keys: NoticeFile) -> list[Table]:
    """Return the tables of a file that have starts, or else its first."""
    with path.open("rb") as file:
        is_json = file.read(100).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[")
    if is_json and path.stat().st_size <= limits.FILE_BYTES and (document := _from_json(path)):
        return [Table(document, keys)]
    named = [name for names in (*dict(keys.columns).values(), *keys.where) for name in listed(names or ())]
    tables = open_tables(path, keys, [name for name in (*named, *keys.names) if not name.isascii()])

    def has_starts(table: Table) -> bool:
        return bool(
            table.matches(keys.columns.start[0])
            if keys.columns.start
            else columns_of(table, NoticeFile(file=""), "start")
        )

    return list(filter(has_starts, tables)) or tables[:1]


def _from_json(path: Path) -> Document | None:
    """Return a list of messages, bare or under `data` as Elexon gives it, as a table of their plain fields."""
    try:
        found = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    messages = found.get("data") if isinstance(found, dict) else found
    if not (isinstance(messages, list) and messages and all(isinstance(one, dict) for one in messages)):
        return None
    plain = [
        {key: " ".join(str(v).split()) for key, v in one.items() if isinstance(v, str | int | float)}
        for one in messages
    ]
    return Document(path.name, pd.DataFrame(plain).to_csv(index=False, lineterminator="\n").encode(), ",")


def _of_a_table(table: Table, keys: NoticeFile, clock: str, source: int, remarks: list[Remarks]) -> list[_Row]:
    if len(table.ragged) > limits.NOTICES and not keys.where:
        raise InputError(f"{table.name} is over the limit of {limits.NOTICES:,} notices. Choose rows with `where`.")
    entries = Entries(table, keys.decimal)
    take_columns(entries, keys)
    chosen = _take_rows(entries, keys)
    clock = keys.timezone or next(iter(header_zone(entries.heading("start"))), clock)
    starts, ends = _times(entries)
    spans = read_spans(starts, ends, clock, keys.date_order, table.place(entries.columns["start"]))
    entries.units |= {"start": f"on the clock of {clock}, unless a time names its own"}
    faults = [""] * len(starts)
    figures = {role: _figures(entries, role, faults) for role in (*SIZES, "count", "revision")}
    rows = []
    for k, (name, called, status) in enumerate(
        zip(*(entries.texts(r).tolist() for r in ("name", "id", "status")), strict=True)
    ):
        available, unavailable, installed, count, revision = (values[k] for values in figures.values())
        notice = Notice(
            f"{KEY}: {table.name}, row {entries.row(k)}",
            keys.names.get(name, name),
            0,
            0,
            available,
            unavailable,
            installed,
            None if count is None else int(min(count, limits.UNITS + 1)),
            called,
            status,
            may_be_skipped=keys.unknown == "skip" and name not in keys.names,
            may_be_clipped=keys.excess == "clip",
            fault=faults[k],
        )
        notice = _checked(notice, (starts[k], ends[k]), spans[k], is_chosen=bool(chosen[k]))
        rows.append(_Row(notice, revision or 0, source, chosen[k]))
    entries.remarks.cautions += doubts(entries, keys)
    if may_be_midnights(ends):
        entries.remarks.warnings.append(
            f"{table.place(entries.columns['end'])}, holds a spreadsheet's numbers for days. A whole one is taken as "
            "the last day out, which is a day too long if it means midnight. Save the column as dates and times."
        )
    remarks.append(entries.say_what_was_read(keys.where, []))
    return rows


def _take_rows(entries: Entries, keys: NoticeFile) -> list[bool | None]:
    """Keep the rows that are notices, and return whether `where` keeps each one's status.

    A filter on the status waits for the revisions, or it would bring back a notice that was later withdrawn.
    """
    table, status = entries.table, entries.columns.get("status")
    where = settled_where([table], keys.where, entries.remarks.warnings)
    on_status = {name: values for name, values in where.items() if table.find(name, "where") == status}
    entries.rows = table.rows_where({name: values for name, values in where.items() if name not in on_status})
    cells = zip(entries.texts(0), *map(entries.texts, ("name", *TIMES)), strict=True)
    aside = [is_aside(first, name, start + end, entries.heading("name")) for first, name, start, end in cells]
    entries.keep(~np.array(aside, dtype=bool))
    ragged = table.ragged[entries.rows] & (table.sheet is None)
    entries.refuse(ragged, None, "has more or fewer cells than the header. Quote any with a comma.")
    return np.isin(entries.rows, table.rows_where(on_status)).tolist() if on_status else [None] * len(entries.rows)


def _times(entries: Entries) -> tuple[list[str], list[str]]:
    """Return the text of each start and end."""
    if entries.columns["start"] == entries.columns["end"]:
        both = [split_interval(cell) for cell in entries.texts("start").tolist()]
        return [start for start, _ in both], [end for _, end in both]
    found = []
    for role in TIMES:
        timed = entries.table.unseen.timed().get(entries.columns[role], set())
        midnights = ["00:00" if entries.row(k) in timed else "" for k in range(len(entries.rows))]
        cells = zip(entries.texts(role), entries.texts(f"{role} time"), midnights, strict=True)
        found.append([_joined(str(day), str(time) or midnight) for day, time, midnight in cells])
    return found[0], found[1]


def _joined(day: str, time: str) -> str:
    day = day.removesuffix("T00:00:00") if time else day
    return f"{day} {time}" if day and time and ":" not in day else day


def _figures(entries: Entries, role: str, faults: list[str]) -> list[float | None]:
    """Return a role's numbers, with sizes in MW, and enter a fault for each cell that holds none that will do."""
    if (column := entries.columns.get(role)) is None:
        return [None] * len(faults)
    numbers, cells = entries.numbers(column), entries.texts(column)
    values, wrong = numbers.values, numbers.junk | (numbers.values < 0)
    if role in SIZES:
        unit = unit_in(entries.table.titles[column], POWER, surely=True) or "MW"
        values, entries.units[role] = values * UNIT_SIZES[unit], f"in {unit}"
    if role == "revision":  # it decides which rows matter, so it cannot wait
        entries.refuse(wrong, column, "is not the number of a revision. Give 1, 2, 3 and so on.")
    wanted = "a whole number of units" if role == "count" else "a number of MW, 0 or more"
    if role == "count":
        wrong |= values % 1 > 0
    for k in np.flatnonzero(wrong) if role != "installed_mw" else ():  # that one only sizes a warning
        faults[k] = f"'{cells[k]}' in column '{entries.table.names[column]}' will not do. Give {wanted}, or a blank."
    return [value if math.isfinite(value) else None for value in values.tolist()]
