"""A table: its columns by name, its rows by filter, and its cells."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.tables.files import Document, check_rows, documents
from adequacy_lib.inputs.reading.tables.layout import NoTableError, find_layout
from adequacy_lib.inputs.reading.tables.services import Service
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Ints, as_cells, fold, text
from adequacy_lib.inputs.reading.text.numbers import Numbers, read_numbers
from adequacy_lib.inputs.scenario.source import TableKeys

Where = dict[str, tuple[str, ...]]
CELL_BYTES = 128
EXAMPLE_ROWS = 12
_TRUTHS = {"true": ("yes", "y", "on"), "false": ("no", "n", "off")}


class Table:
    """A table whose columns are parsed only when they are asked for."""

    def __init__(self, document: Document, keys: TableKeys) -> None:
        self.name, self.sheet, self.guessed_encoding = document.name, document.sheet, document.guessed_encoding
        check_rows(self.name, document.text.count(b"\n"))
        separator = document.separator or keys.separator
        data, self.separator, layout = find_layout(self.name, document.text, separator, keys.header_row)
        self._mark = "\t" if self.separator == " " else self.separator
        self.has_header = layout.header is not None
        above = len(layout.head) if layout.header is None else layout.header
        header = layout.head[above] if self.has_header else []
        width = max(len(header), len(layout.kinds))
        header = header + [""] * (width - len(header))
        self.names = [name or f"column {number}" for number, name in enumerate(header, 1)]
        self.named = [bool(name) for name in header]
        self.kinds = layout.kinds + [""] * (width - len(layout.kinds))
        self.sample = [[row[i] if i < len(row) else "" for row in layout.sample] for i in range(width)]
        self.comments = list(document.legend) or [
            ", ".join(filter(None, row)) for row in layout.head[:above] if any(row)
        ]
        below = layout.head[above + 1 :]
        self.titles = [" ".join([n, *(row[i] for row in below if i < len(row))]) for i, n in enumerate(self.names)]
        # A header may take two rows, such as names and their units.
        self._other_headers = [row for row in layout.head if len(row) == width and all(row)]
        self.first_row = above + 1 + self.has_header
        self.rows_under_header = len(below)
        # Cells past the last name show a row that has split in the wrong place, as at an unquoted 1,234.
        self._spill = max(i for i in range(width) if header[i] or not self.has_header) + 1 if any(header) else width
        self._cells: dict[int, Cells] = {}
        numbered = self._mark.join(map(str, range(width + 1))).encode()
        self._text = b"\n".join([numbered, memoryview(data)[layout.body_start :]])

    def load(self, columns: Iterable[int]) -> None:
        """Parse these columns in one pass."""
        last = [self._spill - 1] if self.separator == " " else []
        wanted = sorted({*columns, self._spill, *last} - set(self._cells))
        samples = {column: self.sample[column] if column < len(self.sample) else [] for column in wanted}
        # Narrow cells are far quicker. A column that fills its width may have been cut, and is read again.
        widths = {column: min(max(map(len, cells), default=0) + 12, CELL_BYTES) for column, cells in samples.items()}
        self._parse(widths)
        self._parse({c: CELL_BYTES for c in wanted if CELL_BYTES > self._cells[c].itemsize == widths[c]})

    def _parse(self, widths: dict[int, int]) -> None:
        if not widths:
            return
        parts: dict[int, list[Cells]] = {column: [] for column in widths}
        try:
            with pd.read_csv(
                io.BytesIO(self._text),
                sep=self._mark,
                usecols=list(widths),
                dtype={str(column): f"S{width}" for column, width in widths.items()},
                index_col=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=max(100, 200_000 // len(self.names)),
            ) as chunks:
                for chunk in chunks:
                    for column in widths:
                        cells = np.asarray(chunk[str(column)].to_numpy(), dtype=np.bytes_)
                        parts[column].append(cells.astype(f"S{np.strings.str_len(cells).max(initial=1)}"))
        except pd.errors.ParserError:
            raise InputError(f'{self.name} cannot be split into columns. Look for a " that is not closed.') from None
        self._cells |= {column: np.concatenate(cells) for column, cells in parts.items()}

    def cells(self, column: int) -> Cells:
        """Return a column's cells, from the row after the header."""
        self.load([column])
        return self._cells[column]

    @property
    def spilt(self) -> Cells:
        """The cells just past the last named column."""
        return self.cells(self._spill)

    @property
    def ragged(self) -> Flags:
        """The rows whose cells do not line up with the header."""
        spill = np.strings.strip(self.spilt)
        ragged = (spill != b"") & ~np.strings.startswith(spill, b"#")
        return np.asarray(ragged | (self.cells(self._spill - 1) == b"") if self.separator == " " else ragged)

    def matches(self, name: str) -> list[int]:
        """Return the columns of this name: as it is spelt, or else in any case and spacing, or else punctuation."""
        for spelling in (str.strip, fold, _unpunctuated):
            if found := [i for i, own in enumerate(self.names) if spelling(own) == spelling(name)]:
                return found
        for row in reversed(self._other_headers):
            if found := [i for i, own in enumerate(row) if fold(own) == fold(name)]:
                return found
        numbered = re.fullmatch(r"column(\d+)" if self.has_header else r"(\d+)", fold(name))
        return [int(numbered[1]) - 1] if numbered and 0 < int(numbered[1]) <= len(self.names) else []

    def find(self, name: str, key: str) -> int:
        """Return the one column of this name, which the user gave under `key`."""
        found = self.matches(name)
        if key == "column":
            found = [column for column in found if self.kinds[column] == "number"] or found
        if len(found) > 1:
            options = " or ".join(f"'column {i + 1}'" for i in found)
            raise InputError(f"{self.name} has {len(found)} columns called '{name}'. Give `{key}` as {options}.")
        if not found:
            hint = f" It was read as {self.guessed_encoding}; `encoding` changes that." if self.guessed_encoding else ""
            raise InputError(f"{self.name} has no column '{name}' (`{key}`). {suggest(name, self.names)}{hint}")
        return found[0]

    def place(self, column: int) -> str:
        """Name a column in a message."""
        return f"{self.name}, column '{self.names[column]}'"

    def rows_where(self, where: Where) -> Ints:
        """Return the rows that pass the filter, in any case or spacing."""
        kept = np.ones(len(self.ragged), dtype=bool)
        for name, values in where.items():
            cells = self.cells(self.find(name, "where"))
            wanted = {spelling for value in values for spelling in _spellings(value)}
            kept &= np.isin(cells, [cell for cell in np.unique(cells) if _spellings(text(cell))[0] in wanted])
        return np.flatnonzero(kept)

    def numbers(self, columns: Sequence[int], rows: Ints, decimal: str | None) -> Numbers:
        """Read these rows of some columns as numbers, row by row, under one decimal mark."""
        self.load(columns)
        cells = np.column_stack([self.cells(column)[rows] for column in columns]).ravel()

        def others() -> Cells:
            numeric = [sample for sample, kind in zip(self.sample, self.kinds, strict=True) if kind == "number"]
            return as_cells([cell for sample in numeric for cell in sample])

        return read_numbers(cells, self.place(columns[0]), decimal, others, self.separator)


@lru_cache(maxsize=4096)
def _unpunctuated(name: str) -> str:
    return re.sub(r"[^\w%]", "", fold(name))


def _spellings(value: str) -> tuple[str, ...]:
    """YAML turns a bare NO, the code for Norway, into false, and a workbook's 1.5 arrives as 1.5e0."""
    folded = re.sub(r"(?<=\d)(e0|\.0+)$", "", fold(value))
    return (folded, *_TRUTHS.get(folded, ()))


def settled_where(tables: Sequence[Table], where: Where, warnings: list[str]) -> Where:
    """Return a filter whose values are all in the tables. A number may be there under another spelling."""
    faults, settled = [], {}
    for name, values in where.items():
        held = sorted({text(c).strip() for table in tables for c in np.unique(table.cells(table.find(name, "where")))})
        known, found = {_spellings(value)[0] for value in held}, list(values)
        for k, value in ((k, value) for k, value in enumerate(values) if known.isdisjoint(_spellings(value))):
            fault = f"{tables[0].name} has no row with '{value}' in column '{name}' (`where`)."
            number = pd.to_numeric(value, errors="coerce")
            if len(equal := [own for own in held if pd.to_numeric(own, errors="coerce") == number]) == 1:
                found[k] = equal[0]
                warnings.append(f"{fault} Those with '{equal[0].removesuffix('e0')}' are used.")
            else:
                faults.append(f"{fault} {suggest(value, filter(None, held))}")
        settled[name] = tuple(found)
    if faults:
        raise InputError(" ".join(faults))
    return settled


def open_tables(path: Path, keys: TableKeys, names: Sequence[str] = (), service: Service | None = None) -> list[Table]:
    """Return the tables in a file, passing over sheets and members that hold none."""
    tables, faults, found = [], [], documents(path, keys, names)
    for document in service.tidied(found) if service else found:
        try:
            tables.append(Table(document, keys))
        except NoTableError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else NoTableError(f"{path.name} holds no table. Check the file.")
    if len(tables) == 1 or keys.sheet:
        return tables
    # A few rows set in prose, beside real tables, are an example of them.
    real = [table for table in tables if table.sheet or not table.comments or len(table.ragged) > EXAMPLE_ROWS]
    return real if any(len(table.ragged) > 20 * EXAMPLE_ROWS for table in real) else tables
