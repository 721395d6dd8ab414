"""Where the table is in a text: its separator, its header and its first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import shape_of, text
from adequacy_lib.inputs.reading.text.forms import form_of
from adequacy_lib.inputs.reading.text.numbers import MARKER, is_number

SAMPLE_ROWS = 40
TITLE_ROWS = 1000
SMALL_TABLE_ROWS = 30
_UNITS = re.compile(r"[(\[]?(万?[kmg]?wh?|%|p\.?u\.?|utc|units?|-|[ymdh:/. -]{5,})[)\]]?", re.IGNORECASE)
# In text set out with spaces, a gap is any run of them; or any but the one inside a stamp; or two and more.
_GAPS = (rb"[ \t]+", rb"(?:(?<!\d)|(?! \d\d?:\d\d| [AaPp][Mm]\b))[ \t]+", rb"[ \t]{2,}|\t")


class NoTableError(InputError):
    """A document holds no table, as with a cover sheet or an archive's licence."""


@lru_cache(maxsize=4096)
def _shape_kind(shape: str) -> str:
    if MARKER.fullmatch(shape):
        return ""
    return "number" if is_number(shape) else "stamp" if form_of(shape) else "word"


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    """Return `number`, `stamp`, `word`, or "" for a blank or a marker of a missing value."""
    return _shape_kind(shape_of(cell))


def _split(line: bytes, separator: str) -> list[str]:
    cells = next(csv.reader([text(line[:100_000])], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _lines(data: bytes, count: int) -> list[bytes]:
    """Return the first rows of a text. A line break inside quotes does not end one."""
    row = re.compile(rb'(?:(?<![^,;\t|\n])"(?:[^"]|""){0,2000}+"|[^\n])*+\n?')
    lines: list[bytes] = []
    position = 0
    while position < len(data) and len(lines) < count and (found := row.match(data, position)):
        lines.append(found[0])
        position = found.end()
    return lines


def _body_lines(data: bytes) -> list[bytes]:
    """Return lines from all through a text, most of which are sure to be data."""
    if len(data) < 20_000:
        lines = data.split(b"\n")
    else:
        starts = (data.find(b"\n", int(len(data) * (k * 0.618034 % 1))) + 1 for k in range(1, SAMPLE_ROWS + 1))
        lines = [data[start : data.find(b"\n", start)] for start in starts if start]
    lines = [line for line in lines if re.search(rb"\d", line) and not line.startswith(b"#")]
    return lines[:: max(1, len(lines) // SAMPLE_ROWS)]


def _separator(lines: list[bytes]) -> str:
    """Choose the mark that frees the most numbers and stamps, and a comma only where no other does as well."""
    freed = {}
    for mark in "\t;|,":
        rows = _rows_split_by(lines, mark)
        if rows and len(rows) >= len(lines) / 2:
            freed[mark] = sum(kind_of(cell) in ("number", "stamp") for row in rows for cell in row)
    mark = max(freed, key=lambda mark: freed[mark], default=" ")
    return " " if mark == "," and _commas_are_in_numbers(lines[len(lines) // 2 :]) else mark


def _rows_split_by(lines: list[bytes], mark: str) -> list[list[str]]:
    rows = [_split(line, mark) for line in lines if mark.encode() in line]
    return [row for row in rows if len(row) > 1]


def _commas_are_in_numbers(lines: list[bytes]) -> bool:
    """Whether lines are set out with spaces, and have commas only as in 12,5."""
    texts = [text(line).strip() for line in lines]
    if not all(" " in line and kind_of(line.partition(",")[0]) == "word" for line in texts):
        return False
    with_commas = [cell for line in texts for cell in line.split() if "," in cell]
    return all(kind_of(cell) == "number" and cell[-1] != "," for cell in with_commas)


@dataclass(frozen=True)
class Layout:
    """`sample` is rows from all through the data; `head` those above it, of which one may be the `header`."""

    sample: list[list[str]]
    kinds: list[str]
    head: list[list[str]]
    header: int | None
    body_start: int


def _column_kinds(sample: list[list[str]]) -> list[str]:
    valued = [row for row in sample if any(kind_of(cell) in ("number", "stamp") for cell in row)]
    if not valued:
        return []
    width = max(Counter(map(len, valued)).items(), key=lambda item: (item[1], item[0]))[0]
    kinds = []
    for column in range(width):
        counts = Counter(kind_of(row[column]) for row in reversed(valued) if column < len(row))
        del counts[""]
        kinds.append(counts.most_common(1)[0][0] if counts else "")
    return kinds


def _is_data(row: list[str], kinds: list[str]) -> bool:
    pairs = [(kind, kind_of(cell)) for kind, cell in zip(kinds, row, strict=False) if kind in ("number", "stamp")]
    if sum(map(bool, row)) < min(2, sum(map(bool, kinds))):
        return False
    if "stamp" in kinds:
        return next((found for kind, found in pairs if kind == "stamp"), "") == "stamp"
    return next((found for _, found in pairs if found), "") == "number"


def _continues(row: list[str], kinds: list[str]) -> bool:
    """Whether a row is data that leaves its date to a row above."""
    found = [kind_of(cell) for kind, cell in zip(kinds, row, strict=False) if kind in ("number", "stamp")]
    return "stamp" in kinds and "word" not in found and sum(map(bool, found)) >= 2 and not found[0]


def _first_row(rows: list[list[str]], kinds: list[str], start: int) -> int | None:
    """Find the first row that is data through and through, as a title may begin with a date; or else nearly so."""
    data = [index for index in range(start, len(rows)) if _is_data(rows[index], kinds)]
    for index in data:
        if all(
            kind in ("", "word") or kind_of(cell) in (kind, "") for kind, cell in zip(kinds, rows[index], strict=False)
        ):
            return index
    return next(iter(data), None)


def _past_small_tables(rows: list[list[str]], kinds: list[str], first: int, lines: int) -> int:
    """Return the first row of data under any small tables above it, such as one of a station's site."""
    names = {cell for row in rows[:first] for cell in row if cell}
    for index in range(first + 1, min(first + SMALL_TABLE_ROWS, len(rows))):
        over_values = [cell for kind, cell in zip(kinds, rows[index], strict=False) if kind in ("number", "stamp")]
        cells = [cell for cell in rows[index] if cell]
        is_header = len(over_values) > 1 and all(kind_of(cell) == "word" for cell in over_values)
        is_another = is_header and len(names.intersection(cells)) < len(cells) / 2
        below = _first_row(rows, kinds, index) if is_another and lines - index > index - first else None
        if below is not None and below <= index + 3 and not all(map(_UNITS.fullmatch, over_values)):
            return _past_small_tables(rows, kinds, below, lines)
    return first


def _header(rows: list[list[str]], kinds: list[str]) -> int | None:
    """Choose, among the rows above the data, the full one with the most words over columns of values."""
    filled: dict[int, int] = {}
    for index, row in enumerate(rows):
        if _could_be_header(row, kinds, fullest_above=max(filled.values(), default=0)):
            filled[index] = sum(map(bool, row[: len(kinds)]))

    def merit(index: int) -> tuple[bool, int, int]:
        pairs = zip(kinds, rows[index], strict=False)
        named = sum(kind != "word" and kind_of(cell) == "word" for kind, cell in pairs)
        return not rows[index][0].startswith(("#", "//", "\\")), named, index

    fullest = max(filled.values(), default=0)
    return max((index for index in filled if filled[index] > 0.6 * fullest), key=merit, default=None)


def _could_be_header(row: list[str], kinds: list[str], fullest_above: int) -> bool:
    """Whether a row is not blank, nor stamped like the data, nor a title, nor the units of a header above it."""
    cells = [cell for cell in row if cell]
    stamped = any(kind == "stamp" == kind_of(cell) for kind, cell in zip(kinds, row, strict=False))
    if not cells or stamped:
        return False
    is_title = len(cells) == 1 and row[0] and sum(map(bool, kinds)) > 1
    mostly_units = sum(map(bool, map(_UNITS.fullmatch, cells))) >= len(cells) / 2
    return not is_title and not (mostly_units and fullest_above >= len(cells))


def _given_or_found_header(rows: list[list[str]], kinds: list[str], header_row: int | None) -> int | None:
    """`header_row` counts from 1, and is 0 for a table with no header."""
    if header_row is None:
        return _header(rows, kinds)
    return header_row - 1 if header_row else None


def _without_tables(rows: list[list[str]], kinds: list[str]) -> list[list[str]]:
    """Blank out a small table above the header, as far as its last row of values, so that its own is not taken."""
    valued = [k for k, row in enumerate(rows) if k and _is_data(row, kinds) and any(map(any, rows[k + 1 :]))]
    if not valued or _header([[] if k <= valued[-1] else row for k, row in enumerate(rows)], kinds) is None:
        return rows
    return [[] if k <= valued[-1] else row for k, row in enumerate(rows)]


def _back_over_missing(rows: list[list[str]], first: int) -> int:
    """With no dates, a row of missing values above the first number still takes its place in time."""
    while first and rows[first - 1] and all(re.fullmatch("(?i)nan?", cell) for cell in rows[first - 1]):
        first -= 1
    return first


def _with_sparse_kinds(kinds: list[str], first_row: list[str]) -> list[str]:
    """A column may be blank in most rows, as where each day's date is written once. The first row shows its kind."""
    kinds = list(kinds)
    for column, cell in enumerate(first_row[: len(kinds) - 1]):
        if not kinds[column] and kind_of(cell) != "word":
            kinds[column] = kind_of(cell)
    return kinds


def _data_rows(rows: list[list[str]], kinds: list[str]) -> list[list[str]]:
    return [row for row in rows if _is_data(row, kinds) or _continues(row, kinds)]


def _layout(name: str, data: bytes, separator: str, header_row: int | None) -> Layout:
    sample = [_split(line, separator) for line in _body_lines(data)]
    kinds = _column_kinds(sample)
    for count in (SAMPLE_ROWS // 4, TITLE_ROWS):
        lines = _lines(data, count + (header_row or 0))
        head = [_split(line.rstrip(b"\n").replace(b"\n", b" "), separator) for line in lines]
        first = _first_row(head, kinds, header_row or 0)
        if first is None or (first + 3 >= count and count < TITLE_ROWS):
            continue
        if header_row is None:
            lines = _lines(data, first + 2 * SMALL_TABLE_ROWS)
            head = [_split(line.rstrip(b"\n").replace(b"\n", b" "), separator) for line in lines]
            first = _past_small_tables(head, kinds, first, data.count(b"\n", 0, 1_000_000))
        first = _back_over_missing(head, first)
        kinds = _with_sparse_kinds(kinds, head[first])
        header = _given_or_found_header(_without_tables(head[:first], kinds), kinds, header_row)
        body_line = first if header is None else header + 1
        sample = _data_rows([*head[first : first + 5], *sample], kinds)
        return Layout(sample, kinds, head[:first], header, sum(map(len, lines[:body_line])))
    raise NoTableError(f"{name} has no rows of data. Check the file, or give `separator` or `header_row`.")


def _with_row_names(layout: Layout, data: bytes, separator: str) -> Layout | None:
    """Where the rows begin with their own names and the header has no cell for them, as R writes, give it one."""
    if layout.header is None or len(layout.head[layout.header]) != len(layout.kinds) - 1:
        return None
    if not _rows_have_names(layout, data, separator):
        return None
    return replace(layout, head=[["", *row] if k == layout.header else row for k, row in enumerate(layout.head)])


def _rows_have_names(layout: Layout, data: bytes, separator: str) -> bool:
    rows = {tuple(row) for row in layout.sample}
    names = {row[0] for row in rows}
    numbered = all(map(str.isdigit, names))
    quoted = data.startswith(b'"', layout.body_start)
    if not numbered and not quoted:
        return False
    # Between commas, a cell too many is more often a number that has split in two.
    if separator == "," and not (numbered and (quoted or layout.kinds[1] != "number")):
        return False
    return len(names) == len(rows) and all(row[-1] for row in rows)


def _spaced(name: str, data: bytes, header_row: int | None) -> tuple[bytes, Layout]:
    """Turn the gaps into tabs, in the first way that gives the header and the rows the same columns."""
    data = re.sub(rb"(?m)^[ \t]*(?:# *)?|[ \t]+$", b"", data)
    short: list[tuple[bytes, Layout]] = []
    for gap in _GAPS:
        tabbed = re.sub(rb'("[^"\n]*")|' + gap, lambda found: found[1] or b"\t", data)
        try:
            layout = _layout(name, tabbed, "\t", header_row)
        except NoTableError:
            if not short:
                raise
            continue
        if layout.header is None or len(layout.head[layout.header]) == len(layout.kinds):
            return tabbed, layout
        if mended := _with_row_names(layout, tabbed, "\t"):
            short.append((tabbed, mended))
    if short:
        return short[0]
    raise NoTableError(
        f"{name}: the header and the rows have different numbers of columns. Give `separator` or `header_row`."
    )


def find_layout(name: str, data: bytes, separator: str | None, header_row: int | None) -> tuple[bytes, str, Layout]:
    """Return a text, its separator and its layout. One set out with spaces comes back with tabs."""
    separator = separator or _separator(_body_lines(data))
    if separator == " ":
        data, layout = _spaced(name, data, header_row)
        return data, separator, layout
    layout = _layout(name, data, separator, header_row)
    return data, separator, _with_row_names(layout, data, separator) or layout
