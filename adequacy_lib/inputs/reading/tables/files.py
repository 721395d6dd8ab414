"""From a file of any kind to UTF-8 text: archives, workbooks, Parquet and encodings."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.tables.sheets import Unseen, column_number, unseen_in
from adequacy_lib.inputs.scenario.keys.source import TableKeys, is_paperwork

PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
PACKERS |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
# UTF-32's mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1254", "cp1257")
CODE_PAGES_BY_NAME = (*CODE_PAGES, "iso8859_2", "iso8859_15", "euc_jp", "cp850", "mac_roman", "koi8_r")
NESTING = 3
FULL_WIDTH = str.maketrans("０１２３４５６７８９．：／－＋％", "0123456789.:/-+%")


class LimitError(InputError):
    """Input is too large. Unlike a broken file among many, it is never passed over."""


@dataclass(frozen=True)
class Document:
    """One text file, archive member or sheet, as UTF-8."""

    name: str
    text: bytes
    separator: str | None = None
    sheet: str | None = None
    guessed_encoding: str | None = None
    legend: tuple[str, ...] = ()
    """What its publisher's documents say of it, which stands in place of its own comments."""
    unseen: Unseen = field(default_factory=Unseen)


def documents(path: Path, keys: TableKeys, names: Sequence[str] = ()) -> list[Document]:
    """Open a file by its content, whatever its extension. `names` that it should hold settle a code page."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise LimitError(f"{path.name} is over the limit of {limits.FILE_BYTES:,} bytes a file. Split it.")
        return list(_Opener(keys, names).open(path.name, path.read_bytes(), 0))
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Download or save it again.") from error


class _Opener:
    """Unpacks one file, within one allowance of unpacked bytes."""

    def __init__(self, keys: TableKeys, names: Sequence[str]) -> None:
        self.keys = keys
        self.names = names
        self.unpacked_bytes = 0

    def open(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        if depth > NESTING:
            raise LimitError(f"{name} is packed more than {NESTING} archives deep. Unpack it.")
        packer = next((packer for magic, packer in PACKERS.items() if data.startswith(magic)), None)
        if packer:
            # These state no size that can be trusted, so measure before holding anything.
            with packer(io.BytesIO(data)) as stream:
                while block := stream.read(2**24):
                    self._spend(name, len(block))
                stream.seek(0)
                yield from self.open(name, stream.read(), depth + 1)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._zip(name, data, depth)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield from self._workbook(name, data)
        elif data.startswith(b"PAR1"):
            yield self._parquet(name, data)
        else:
            yield _text(name, data, self.keys.encoding, self.names)

    def _spend(self, name: str, size_bytes: int) -> None:
        self.unpacked_bytes += size_bytes
        if self.unpacked_bytes > limits.UNPACKED_BYTES:
            raise LimitError(f"{name} unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes. Split it.")

    def _chosen(self, name: str, parts: Sequence[str]) -> Sequence[str]:
        if self.keys.sheet is None:
            return parts
        wanted = self.keys.sheet.strip().casefold()
        chosen = [part for part in parts if part.strip().casefold() == wanted]
        chosen = chosen or [part for part in parts if fnmatchcase(PurePosixPath(part).name.casefold(), wanted)]
        if not chosen:
            raise InputError(f"{name} has no `sheet` '{self.keys.sheet}'. {suggest(self.keys.sheet, parts)}")
        return chosen

    def _zip(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._spend(name, sum(member.file_size for member in archive.infolist()))
            members = sorted(archive.namelist())
            if any(member.startswith("xl/") or member == "content.xml" for member in members):
                for member in filter(lambda member: member.startswith("xl/worksheets/sheet"), members):
                    _check_extent(name, archive, member)
                yield from self._workbook(name, data, archive)
                return
            for member in self._data_members(name, members):
                yield from self.open(f"{name} ({PurePosixPath(member).name})", archive.read(member), depth + 1)

    def _data_members(self, name: str, members: list[str]) -> Sequence[str]:
        """Return the members of an archive that may hold the table."""
        members = [m for m in members if not re.search(r"/$|(^|/)(\.[^/]|~\$|__MACOSX)|\.(pdf|docx?)$", m)]
        if not self.keys.sheet:
            members = [member for member in members if not is_paperwork(member)] or members
        # Where the archive holds workbooks, `sheet` is meant for them.
        if any(re.search(r"\.(xls.?|ods|zip)$", member) for member in members):
            return members
        return self._chosen(name, members)

    def _workbook(self, name: str, data: bytes, archive: zipfile.ZipFile | None = None) -> Iterator[Document]:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            for sheet in self._chosen(name, book.sheet_names):
                text = io.StringIO()
                page = book.get_sheet_by_name(sheet)
                rows = page.to_python(skip_empty_area=False)
                if archive:
                    unseen = unseen_in(archive, sheet)
                else:
                    unseen = Unseen([(c, top + 1, end + 1) for (top, c), (end, _) in page.merged_cell_ranges or ()])
                csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
                label = name if len(book.sheet_names) == 1 else f"{name} (sheet {sheet})"
                yield Document(label, _plain_digits(text.getvalue().encode()), ",", sheet, unseen=unseen)
        except CalamineError as error:
            raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from error

    def _parquet(self, name: str, data: bytes) -> Document:
        try:
            from pyarrow import ArrowException, parquet
        except ImportError:
            raise InputError(f"{name} is Parquet. It needs the `parquet` extra: pip install pyarrow") from None
        try:
            file = parquet.ParquetFile(io.BytesIO(data))
            check_rows(name, file.metadata.num_rows)
            self._spend(name, 8 * file.metadata.num_rows * file.metadata.num_columns)
            frame = file.read().to_pandas()
        except ArrowException as error:
            raise InputError(f"{name} cannot be read as Parquet ({error}). Save it again.") from error
        index = isinstance(frame.index, pd.DatetimeIndex) or any(frame.index.names)
        return Document(name, frame.to_csv(index=index, float_format=_float_text, lineterminator="\n").encode(), ",")


def check_rows(name: str, rows: int) -> None:
    """Refuse more rows than the limit."""
    if rows > limits.ROWS:
        raise LimitError(f"{name} is over the limit of {limits.ROWS:,} rows. Keep only the years or areas studied.")


def _check_extent(name: str, archive: zipfile.ZipFile, member: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could take all the memory."""

    def extent(cells: list[tuple[bytes, bytes]]) -> tuple[int, int]:
        letters = max((letters for letters, _ in cells), key=lambda letters: (len(letters), letters), default=b"")
        return max((int(row) for _, row in cells), default=0), column_number(letters)

    with archive.open(member) as sheet:
        rows, columns = extent(re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096)))
    if not 0 < rows * columns <= limits.ROWS:
        # The stated size may be missing, or count cells that are only formatted.
        rows, columns = extent(re.findall(rb'c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(member)))
    if rows * columns > limits.ROWS:
        raise LimitError(
            f"{name} has a sheet of {rows:,} rows and {columns:,} columns, over the limit of {limits.ROWS:,} cells. "
            "Delete any stray cells, or save it as CSV."
        )


def _float_text(value: float) -> str:
    """Write a stored number with an exponent, so that its point is never taken for a thousands mark."""
    text = str(value)
    if text.endswith(".0"):
        return text[:-2]
    return text if "e" in text else f"{text}e0"


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return _float_text(cell)
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if isinstance(cell, date) and cell.toordinal() <= date(1900, 1, 1).toordinal():
        # A time of 24:00 is stored as the first day of the workbook's calendar.
        return f"{int(f'{cell:%H}') + 24}:{cell:%M}"
    return cell.isoformat() if isinstance(cell, datetime | time) else " ".join(str(cell).split())


def _text(name: str, data: bytes, encoding: str | None, names: Sequence[str]) -> Document:
    encoding = encoding or _marked_encoding(data)
    guessed = None
    if not encoding and not data.isascii() and not _decodes(data, "utf-8"):
        encoding = guessed = _code_page(data, names)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(f"{name} is not {encoding} text. Give the right `encoding`, or save it as CSV.") from None
    data = (data if data.isascii() else data.replace(codecs.BOM_UTF8, b"")).rstrip(b"\x00\x1a")
    _refuse_other_formats(name, data)
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\r\n" in data[:100_000] else b"\n")
    return Document(name, _plain_digits(data), guessed_encoding=guessed)


def _refuse_other_formats(name: str, data: bytes) -> None:
    if b"\x00" in data or data.startswith(b"%PDF"):
        raise InputError(f"{name} is not text, Excel, Parquet, zip or gzip. Save it as CSV.")
    if re.match(rb'\s*(<[!?a-z][^>]*>\s*<|<html|\[\s*\{|\{\s*")', data, re.IGNORECASE):
        raise InputError(f"{name} holds a web page, XML or JSON and not a table. Download it as CSV or Excel.")


def _plain_digits(data: bytes) -> bytes:
    return data if data.isascii() or b"\xef\xbc" not in data else data.decode().translate(FULL_WIDTH).encode()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page_showing(names: Sequence[str], sample: bytes, data: bytes) -> str | None:
    """Return a code page in which one of `names` appears in the sample."""
    for name in names:
        for encoding in CODE_PAGES_BY_NAME:
            if name.casefold() in sample.decode(encoding, "replace").casefold() and _decodes(data, encoding):
                return encoding
    return None


def _code_page(data: bytes, names: Sequence[str]) -> str:
    """Guess a legacy encoding. Digits are the same in all of them, so a wrong guess can only garble words."""
    sample = b"\n".join(line for line in data[: 2**20].split(b"\n")[:-1] if not line.isascii())[:20_000]
    if encoding := _code_page_showing(names, sample, data):
        return encoding
    # A few accents among plain letters are too little for statistics, and are most often Western European.
    if not re.search(rb"[\x80-\xff]{3}", sample) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    guesses = from_bytes(sample, cp_isolation=list(CODE_PAGES))
    return next((guess.encoding for guess in guesses if _decodes(data, guess.encoding)), "latin-1")
