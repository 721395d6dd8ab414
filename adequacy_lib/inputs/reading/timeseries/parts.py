"""Which tables of a source's files hold its columns."""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.files import LimitError
from adequacy_lib.inputs.reading.tables.services import Service
from adequacy_lib.inputs.reading.tables.table import Table, open_tables
from adequacy_lib.inputs.reading.timeseries.columns import Columns, find_columns
from adequacy_lib.inputs.reading.timeseries.periods import with_dates
from adequacy_lib.inputs.reading.timeseries.units import unit_column
from adequacy_lib.inputs.reading.timeseries.values import wanted_columns
from adequacy_lib.inputs.scenario.keys.source import Inflow, Source


@dataclass(frozen=True)
class Part:
    """One table of a source, and the columns to read from it."""

    file: int
    table: Table
    columns: Columns
    wanted: list[int]
    filters: list[int]

    @property
    def used(self) -> list[int]:
        return [*self.filters, *self.columns.roles.values(), *self.wanted]

    @cached_property
    def unread(self) -> list[int]:
        """The other columns, but for one of units and any that have neither a name nor values."""
        others = set(range(len(self.table.names))) - {*self.used, unit_column(self.table)}
        return [column for column in sorted(others) if self.table.named[column] or self.table.kinds[column]]


# Much of the parsing lets another thread run.
FILES_AT_ONCE = 2


@dataclass
class _Search:
    """The tables that have a source's columns, and the name and fault of each that has not."""

    source: Source
    parts: list[Part] = field(default_factory=list)
    faults: list[tuple[str, InputError]] = field(default_factory=list)

    def try_table(self, position: int, table: Table) -> None:
        try:
            source = self.source
            if isinstance(source, Inflow) and not source.start and (dated := with_dates(table)):
                table, source = dated, source.model_copy(update={"time_columns": ("date",)})
            filters = [table.find(name, "where") for name in source.where]
            columns = find_columns(table, source)
            part = Part(position, table, columns, wanted_columns(table, columns, self.source), filters)
        except InputError as fault:
            self.faults.append((table.name, fault))
        else:
            table.load(part.used)
            self.parts.append(part)

    def add_file(self, path: Path, found: "_Search") -> None:
        """Take in what one file holds. With no `sheet`, one sheet must have the series, and the rest are no fault."""
        self.parts += found.parts
        sheets = list(dict.fromkeys(part.table.sheet for part in found.parts if part.table.sheet))
        if self.source.sheet or not sheets:
            self.faults += found.faults
        elif len(sheets) > 1:
            raise InputError(
                f'{path.name} has series on several sheets: {", ".join(sheets)}. Give `sheet`, or `sheet: "*"` '
                "where they continue one another."
            )

    def refuse_if_empty(self) -> None:
        if not self.parts:
            faults = [fault for _, fault in self.faults]
            raise next((fault for fault in faults if "`column`" in str(fault)), faults[0])


class Tables:
    """Opens each file once, however many sources read it."""

    def __init__(self) -> None:
        self._tables: dict[tuple[object, ...], list[Table]] = {}

    def pieces(
        self, files: Sequence[Path], source: Source, service: Service | None, remarks: Remarks
    ) -> list[tuple[Source, list[Part]]]:
        """Return the source with its tables; or, where no table has all its columns, a source for each column."""
        searches = self._searches(files, source, service)
        for search in searches:
            search.refuse_if_empty()
        used = {part.table.name for search in searches for part in search.parts}
        remarks.warnings += [f"Left out: {fault}" for name, fault in searches[0].faults if name not in used]
        return [(search.source, search.parts) for search in searches]

    def _searches(self, files: Sequence[Path], source: Source, service: Service | None) -> list[_Search]:
        together = self._search(files, source, service)
        names = source.column or ()
        if together.parts or len(names) < 2:
            return [together]
        return [self._search(files, source.model_copy(update={"column": (name,)}), service) for name in names]

    def _search(self, files: Sequence[Path], source: Source, service: Service | None) -> _Search:
        def in_file(position: int, path: Path) -> _Search:
            found = _Search(source)
            try:
                tables = self._open(path, source, service)
            except InputError as fault:
                if len(files) == 1 or isinstance(fault, LimitError):
                    raise
                tables, found.faults = [], [(path.name, fault)]
            for table in tables:
                found.try_table(position, table)
            return found

        search = _Search(source)
        with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
            for path, found in zip(files, pool.map(in_file, itertools.count(), files), strict=True):
                search.add_file(path, found)
        return search

    def _open(self, path: Path, source: Source, service: Service | None) -> list[Table]:
        names = [*(source.column or ()), *(source.time_columns or ()), *source.where]
        # A name outside ASCII tells which code page the file is in.
        telling = tuple(name for name in (*names, *itertools.chain(*source.where.values())) if not name.isascii())
        key = (path, source.sheet, source.encoding, source.separator, source.header_row, telling, bool(service))
        if key not in self._tables:
            self._tables[key] = open_tables(path, source, telling, service)
        return self._tables[key]
