"""What a workbook's sheet holds that its values do not show: merged cells, hidden rows, formulas and formats."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from xml.etree import ElementTree

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_LINKS = "xl/_rels/workbook.xml.rels"
_STYLES = "xl/styles.xml"
# Excel's own number for the format m/d/yy h:mm.
_DATE_AND_TIME = "22"
_STYLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? s="(\d+)"')
_ROW = re.compile(rb'<(?:\w+:)?row ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v>([^<]*)</v>)?')
# A sheet may hide every row after its last, by the million.
_MOST_REPEATS = 10_000


@dataclass
class Unseen:
    """Rows are counted from 1, as a spreadsheet shows them, and columns from 0."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, the first row and the last row of each merged cell."""
    hidden: list[int] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    """The column and the row of each formula that has no saved value."""
    timed: Callable[[], dict[int, set[int]]] = dict
    """Finds, by column, the rows that show a time of day. At midnight their values are the same as bare dates."""


def column_number(letters: bytes) -> int:
    """Return the number, from 1, of a column such as AB."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def unseen_in(archive: zipfile.ZipFile, sheet: str) -> Unseen:
    """Return what is unseen in a sheet of an Excel or OpenDocument workbook."""
    with suppress(KeyError, ValueError, ElementTree.ParseError):  # the values were read, whatever else is amiss
        return _in_ods(archive, sheet) if "content.xml" in archive.namelist() else _in_xlsx(archive, sheet)
    return Unseen()


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Unseen:
    book = archive.read("xl/workbook.xml")
    entries = {one.get("name"): one.attrib for one in ElementTree.fromstring(book).iterfind(".//{*}sheet")}
    (link,) = (value for key, value in entries[sheet].items() if key.endswith("}id"))
    targets = {one.get("Id"): one.get("Target", "") for one in ElementTree.fromstring(archive.read(_LINKS))}
    xml = archive.read(posixpath.join("/xl", targets[link]).lstrip("/"))

    styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b"<none/>"
    found = Unseen(timed=cache(partial(_timed, styles, xml)))
    if b"mergeCell" in xml:
        found.merged = [(column_number(c) - 1, int(top), int(end)) for c, top, end in _MERGED.findall(xml)]
    if b"hidden=" in xml:
        found.hidden = [int(row) for keys in _ROW.findall(xml) for row in re.findall(rb'\br="(\d+)"', keys)]
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    # Some programs write 0 for every formula, and ask the spreadsheet to work them out when it opens.
    placeholders = b'fullCalcOnLoad="1"' in book and all(value in (b"", b"0") for *_, value in formulas)
    for letters, row, keys, value in formulas:
        if placeholders or not (value or b't="str"' in keys):
            found.unsaved.append((column_number(letters) - 1, int(row)))
    return found


def _timed(styles: bytes, xml: bytes) -> dict[int, set[int]]:
    sheet = ElementTree.fromstring(styles)
    codes = {one.get("numFmtId"): one.get("formatCode", "") for one in sheet.iterfind(".//{*}numFmt")}
    with_hours = {
        _DATE_AND_TIME,
        *(k for k, code in codes.items() if "h" in re.sub(r'".*?"|\[.*?\]', "", code).lower()),
    }
    timed = [one.get("numFmtId") in with_hours for one in sheet.iterfind("{*}cellXfs/{*}xf")]
    found: dict[int, set[int]] = {}
    for letters, row, style in _STYLED.findall(xml):
        if any(timed[int(style) : int(style) + 1]):
            found.setdefault(column_number(letters) - 1, set()).add(int(row))
    return found


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Unseen:
    xml, found = archive.read("content.xml"), Unseen()
    if not re.search(rb"table:(visibility|number-rows-spanned)", xml):
        return found
    tables = {one.get(f"{_ODS}name"): one for one in ElementTree.fromstring(xml).iter(f"{_ODS}table")}
    number = 1
    for row in tables[sheet].iter(f"{_ODS}table-row"):
        repeats, column = int(row.get(f"{_ODS}number-rows-repeated", 1)), 0
        if row.get(f"{_ODS}visibility") in ("collapse", "filter"):
            found.hidden += range(number, number + min(repeats, _MOST_REPEATS))
        for cell in row:
            if (rows := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                found.merged.append((column, number, number + rows - 1))
            column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        number += repeats
    return found
