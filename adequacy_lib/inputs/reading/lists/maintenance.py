"""The schedule of maintenance, from a scenario's own list or from a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.lists.entries import COUNT, NAME, Entries, Role, columns_for
from adequacy_lib.inputs.reading.lists.unread import doubt_unread
from adequacy_lib.inputs.reading.remarks import Remarks, quoted
from adequacy_lib.inputs.reading.tables.table import Table, open_tables
from adequacy_lib.inputs.reading.text.cells import words
from adequacy_lib.inputs.scenario.keys.fleet import Outage
from adequacy_lib.inputs.scenario.keys.group import listed
from adequacy_lib.inputs.scenario.keys.source import TableKeys, find_files

KEY = "fleet.maintenance"
_ROLES = {
    "name": NAME,
    "first_week": Role(r"(first|start|from) week|week (start|from)"),
    "last_week": Role(r"(last|end|to) week|week (end|to)"),
    "count": COUNT,
}


@dataclass(frozen=True)
class Schedule:
    """Each outage, with its place for messages; and what reading its table came across."""

    outages: list[tuple[str, Outage]] = field(default_factory=list)
    remarks: list[Remarks] = field(default_factory=list)


def read_schedule(maintenance: Sequence[Outage | str] | str, folder: Path) -> Schedule:
    """Return the outages that a scenario lists, and those in the tables that it names."""
    schedule = Schedule()
    for k, entry in enumerate(listed(maintenance), 1):
        if isinstance(entry, str):
            _read_into(schedule, entry, folder)
        else:
            schedule.outages.append((f"{KEY}, entry {k}", entry))
    return schedule


def _read_into(schedule: Schedule, pattern: str, folder: Path) -> None:
    tables = [t for path in find_files([pattern], folder) for t in open_tables(path, TableKeys())]
    for table in [t for t in tables if columns_for(t, "first_week", _ROLES["first_week"])] or tables[:1]:
        try:
            entries = _entries(table)
            schedule.outages.extend(_outages(entries))
        except InputError as error:
            raise InputError(f"{KEY}: {error}") from None
        doubt_unread(entries, of_plant=False)
        schedule.remarks.append(entries.say_what_was_read({}, []))


def _entries(table: Table) -> Entries:
    """Take the columns, and pass over blank rows, comments, repeated headers and footers."""
    entries = Entries(table)
    for key, role in _ROLES.items():
        found = columns_for(table, key, role)
        if len(found) > 1 and key != "name":
            raise InputError(f"{table.name} has several columns for {key}: {quoted([table.names[c] for c in found])}.")
        if not found and key != "count":
            raise InputError(f"{table.name} has no column '{key}'. {suggest(key, table.names)}")
        if found:
            entries.columns[key] = found[0]
    entries.units = dict.fromkeys(["first_week", "last_week"], "weeks of the season")
    rows = zip(*map(entries.texts, ("name", "first_week", "last_week")), strict=True)
    aside = [is_aside(name, name, first + last, entries.heading("name")) for name, first, last in rows]
    entries.keep(~np.array(aside, dtype=bool))
    return entries


def is_aside(first: str, name: str, when: str, heading: str) -> bool:
    """Whether a row is blank, a comment, a repeated header or a footer, by its first cell, its name and its times."""
    is_comment = bool(re.match(r"#(?!\d)|//", first)) or "total" in (words(first), words(name))
    is_prose = not words(name) or name == heading or ":" in name or len(name.split()) > 3
    return is_comment or (is_prose and not re.search(r"\d", when))


def _outages(entries: Entries) -> list[tuple[str, Outage]]:
    first, last = (entries.numbers(entries.columns[key]).values for key in ("first_week", "last_week"))
    whole = (first % 1 == 0) & (last % 1 == 0) & (first >= 0) & (first <= last) & (last <= 9999)
    faulty = ~whole | entries.table.ragged[entries.rows]
    entries.refuse(faulty, None, "has no weeks. Give whole numbers, with first_week no later than last_week.")
    entries.refuse(entries.texts("name") == "", None, "has no name. Give that of units in the fleet.")
    counts = np.full(len(entries.rows), np.nan)
    if (column := entries.columns.get("count")) is not None:
        numbers = entries.numbers(column)
        counts = numbers.values
        faulty = numbers.junk | (counts % 1 > 0) | (counts < 1)
        entries.refuse(faulty, column, "is not a count. Give a whole number of units, or a blank for all of them.")
    outages = []
    for k, name in enumerate(entries.texts("name").tolist()):
        units = [name] if np.isnan(counts[k]) else {name: min(int(counts[k]), limits.UNITS)}
        outage = Outage.model_validate({"weeks": f"{first[k]:.0f}-{last[k]:.0f}", "units": units})
        outages.append((f"{KEY}: {entries.table.name}, row {entries.row(k)}", outage))
    return outages
