"""Which tables of a source's files hold its columns."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.files import LimitError
from adequacy_lib.inputs.reading.tables.services import Service
from adequacy_lib.inputs.reading.tables.table import Table, open_tables
from adequacy_lib.inputs.reading.timeseries.columns import Columns, find_columns
from adequacy_lib.inputs.reading.timeseries.units import unit_column
from adequacy_lib.inputs.reading.timeseries.values import (
    wanted_columns,
)
from adequacy_lib.inputs.scenario.source import Source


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


class Tables:
    """Opens each file once, however many sources read it."""

    def __init__(self) -> None:
        self._tables: dict[tuple[object, ...], list[Table]] = {}

    def pieces(
        self, files: Sequence[Path], source: Source, service: Service | None, remarks: Remarks
    ) -> list[tuple[Source, list[Part]]]:
        """Return the source with its tables; or, where no table has all its columns, a source for each column."""
        sources, searches = [source], [self._parts(files, source, service)]
        if not searches[0][0] and len(source.column or ()) > 1:
            sources = [source.model_copy(update={"column": (name,)}) for name in source.column or ()]
            searches = [self._parts(files, one, service) for one in sources]
        for parts, faults in searches:
            if not parts:
                raise next((fault for _, fault in faults if "`column`" in str(fault)), faults[0][1])
        used = {part.table.name for parts, _ in searches for part in parts}
        remarks.warnings += [f"Left out: {fault}" for name, fault in searches[0][1] if name not in used]
        return [(one, parts) for one, (parts, _) in zip(sources, searches, strict=True)]

    def _parts(
        self, files: Sequence[Path], source: Source, service: Service | None
    ) -> tuple[list[Part], list[tuple[str, InputError]]]:
        """Find the tables that have the columns asked for, and name each of the others with its fault."""
        names = [*(source.column or ()), *(source.time_columns or ()), *source.where]
        telling = tuple(name for name in (*names, *itertools.chain(*source.where.values())) if not name.isascii())
        parts, faults = [], []
        for position, path in enumerate(files):
            key = (path, source.sheet, source.encoding, source.separator, source.header_row, telling, bool(service))
            found, lacking = [], []
            try:
                if key not in self._tables:
                    self._tables[key] = open_tables(path, source, telling, service)
            except InputError as fault:
                if len(files) == 1 or isinstance(fault, LimitError):
                    raise
                lacking.append((path.name, fault))
            for table in self._tables.get(key, ()):
                try:
                    filters = [table.find(name, "where") for name in source.where]
                    columns = find_columns(table, source)
                    found.append(Part(position, table, columns, wanted_columns(table, columns, source), filters))
                except InputError as fault:
                    lacking.append((table.name, fault))
                    continue
                table.load(found[-1].used)
            sheets = list(dict.fromkeys(part.table.sheet for part in found if part.table.sheet))
            if len(sheets) > 1 and not source.sheet:
                raise InputError(
                    f'{path.name} has series on several sheets: {", ".join(sheets)}. Give `sheet`, or `sheet: "*"` '
                    "where they continue one another."
                )
            parts += found
            faults += [] if sheets and not source.sheet else lacking
        return parts, faults
