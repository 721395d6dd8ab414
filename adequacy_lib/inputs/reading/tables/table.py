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
from adequacy_lib.inputs.scenario.keys.source import TableKeys

Where = dict[str, tuple[str, ...]]
CELL_BYTES = 128
EXAMPLE_ROWS = 12
_TRUTHS = {"true": ("yes", "y", "on"), "false": ("no", "n", "off")}


class Table:
    """A table whose columns are parsed only when they are asked for."""

    def __init__(self, document: Document, keys: TableKeys) -> None:
        self.name = document.name
        self.sheet = document.sheet
        self.unseen = document.unseen
        self.guessed_encoding = document.guessed_encoding
        check_rows(self.name, document.text.count(b"\n"))
        separator = document.separator or keys.separator
        data, self.separator, layout = find_layout(self.name, document.text, separator, keys.header_row)
        self._mark = "\t" if self.separator == " " else self.separator
        self.has_header = layout.header is not None
        above = len(layout.head) if layout.header is None else layout.header
        below = layout.head[above + 1 :]
        header = layout.head[above] if self.has_header else []
        width = max(len(header), len(layout.kinds))
        header = _padded(header, width)
        self.names = [name or f"column {number}" for number, name in enumerate(header, 1)]
        self.named = list(map(bool, header))
        self.titles = _titles(self.names, below)
        self.kinds = _padded(layout.kinds, width)
        self.sample = _by_column(layout.sample, width)
        self.comments = list(document.legend) or _comments(layout.head[:above])
        # A header may take two rows, such as names and their units.
        self._other_headers = [row for row in layout.head if len(row) == width and all(row)]
        self.first_row = above + 1 + self.has_header
        self.rows_under_header = len(below)
        # Cells past the last name show a row that has split in the wrong place, as at an unquoted 1,234.
        self._spill = _past_last_name(header)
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

    def unmerge(self) -> dict[int, int]:
        """Give each row of a merged cell that cell's value. Return the first such row of each column that has any."""
        firsts: dict[int, int] = {}
        for column, top, end in self.unseen.merged:
            if column < len(self.names) and self.first_row <= top < end:
                cells, start = self.cells(column), top - self.first_row
                if start < len(cells) and cells[start]:
                    cells[start : end + 1 - self.first_row] = cells[start]
                    firsts[column] = min(top, firsts.get(column, top))
        return firsts

    def unsaved_formulas(self, columns: Iterable[int]) -> list[str]:
        """Warn of formulas in some columns that a program wrote and no spreadsheet has worked out."""
        read = set(columns)
        found = [(column, row) for column, row in self.unseen.unsaved if column in read and row >= self.first_row]
        if not found:
            return []
        return [
            f"{self.place(found[0][0])}, row {found[0][1]}, is a formula with no saved value, and is read as blank or "
            f"0 ({len(found):,} such in all). Open the workbook in a spreadsheet program, and save it again."
        ]

    def hidden_rows(self, rows: Ints) -> list[str]:
        """Warn if any of the rows that are read is hidden, as by a filter."""
        if not self.unseen.hidden or not len(hidden := np.intersect1d(rows + self.first_row, self.unseen.hidden)):
            return []
        return [
            f"Row {hidden[0]} of {self.name} is hidden, as by a filter, and counts like any other ({len(hidden):,} "
            "such in all). Choose rows with the key where, or delete or unhide them."
        ]

    @property
    def spilt(self) -> Cells:
        """The cells just past the last named column."""
        return self.cells(self._spill)

    @property
    def ragged(self) -> Flags:
        """The rows whose cells do not line up with the header."""
        spill = np.strings.strip(self.spilt)
        ragged = (spill != b"") & ~np.strings.startswith(spill, b"#")
        if self.separator == " ":
            ragged |= self.cells(self._spill - 1) == b""
        return np.asarray(ragged)

    def matches(self, name: str) -> list[int]:
        """Return the columns of this name: as it is spelt, or else in any case and spacing, or else punctuation."""
        for spelling in (str.strip, fold, _unpunctuated):
            if found := [i for i, own in enumerate(self.names) if spelling(own) == spelling(name)]:
                return found
        for row in reversed(self._other_headers):
            if found := [i for i, own in enumerate(row) if fold(own) == fold(name)]:
                return found
        return self._by_number(name)

    def _by_number(self, name: str) -> list[int]:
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
            fault = f"{self.name} has no column '{name}' (`{key}`). {suggest(name, self.names)}"
            if self.guessed_encoding:
                raise InputError(f"{fault} It was read as {self.guessed_encoding}; `encoding` changes that.")
            raise InputError(fault)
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


def _padded(cells: list[str], width: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for column in range(width)]


def _by_column(rows: list[list[str]], width: int) -> list[list[str]]:
    rows = [_padded(row, width) for row in rows]
    return [[row[column] for row in rows] for column in range(width)]


def _titles(names: list[str], below: list[list[str]]) -> list[str]:
    """Join each name to what stands between it and the data, such as its unit."""
    return [" ".join([name, *(row[i] for row in below if i < len(row))]) for i, name in enumerate(names)]


def _comments(rows: list[list[str]]) -> list[str]:
    return [", ".join(filter(None, row)) for row in rows if any(row)]


def _past_last_name(header: list[str]) -> int:
    return max((number for number, name in enumerate(header, 1) if name), default=len(header))


@lru_cache(maxsize=4096)
def _unpunctuated(name: str) -> str:
    return re.sub(r"[^\w%]", "", fold(name))


def _spellings(value: str) -> tuple[str, ...]:
    """YAML turns a bare NO, the code for Norway, into false, and a workbook's 1.5 arrives as 1.5e0."""
    folded = re.sub(r"(?<=\d)(e0|\.0+)$", "", fold(value))
    return (folded, *_TRUTHS.get(folded, ()))


def _held(tables: Sequence[Table], name: str) -> list[str]:
    """Return the distinct values in a column that `where` names."""
    columns = [table.cells(table.find(name, "where")) for table in tables]
    return sorted({text(cell).strip() for cells in columns for cell in np.unique(cells)})


def settled_where(tables: Sequence[Table], where: Where, warnings: list[str]) -> Where:
    """Return a filter whose values are all in the tables. A number may be there under another spelling."""
    faults = []
    settled = {}
    for name, values in where.items():
        held = _held(tables, name)
        known = {_spellings(value)[0] for value in held}
        found = list(values)
        for position, value in enumerate(values):
            if not known.isdisjoint(_spellings(value)):
                continue
            fault = f"{tables[0].name} has no row with '{value}' in column '{name}' (`where`)."
            number = pd.to_numeric(value, errors="coerce")
            equal = [own for own in held if pd.to_numeric(own, errors="coerce") == number]
            if len(equal) == 1:
                found[position] = equal[0]
                warnings.append(f"{fault} Those with '{equal[0].removesuffix('e0')}' are used.")
            else:
                faults.append(f"{fault} {suggest(value, filter(None, held))}")
        settled[name] = tuple(found)
    if faults:
        raise InputError(" ".join(faults))
    return settled


def open_tables(path: Path, keys: TableKeys, names: Sequence[str] = (), service: Service | None = None) -> list[Table]:
    """Return the tables in a file, passing over sheets and members that hold none."""
    found = documents(path, keys, names)
    tables = []
    faults = []
    for document in service.tidied(found) if service else found:
        try:
            tables.append(Table(document, keys))
        except NoTableError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else NoTableError(f"{path.name} holds no table. Check the file.")
    if len(tables) == 1 or keys.sheet:
        return tables
    return _without_examples(tables)


def _without_examples(tables: list[Table]) -> list[Table]:
    """A few rows set in prose, beside real tables, are an example of them."""
    real = [table for table in tables if table.sheet or not table.comments or len(table.ragged) > EXAMPLE_ROWS]
    return real if any(len(table.ragged) > 20 * EXAMPLE_ROWS for table in real) else tables
