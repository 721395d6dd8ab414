"""Sheets as an Excel workbook. Every cell is written by its type, so no text can become a formula or a link."""

import io
import math
import textwrap
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from numbers import Real
from typing import Any

from xlsxwriter import Workbook

from adequacy_lib.present.sheets import Sheet

_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#14507a"}
_TITLE = {"bold": True, "font_size": 14, "font_color": "#14507a"}
# In characters, and in points a line.
_NARROWEST, _WIDEST, _LINE_POINTS = 11, 70, 15
# No row may be taller than 409 points.
_MOST_LINES = 26
# Columns of values that were given, and so are shown as they are.
_AS_GIVEN = ("Value", "year")


def _number_format(value: float) -> str:
    """Show three or four figures. The cell keeps them all."""
    size = abs(value)
    if size >= 100 or value == round(value):
        return "#,##0"
    return "0." + "0" * (2 - math.floor(math.log10(size))) if size >= 1e-4 else "0.00E+00"


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.style = cache(lambda **properties: book.add_format(properties))

    def text(self, page: Any, row: int, column: int, text: str, **style: object) -> None:
        page.write_string(row, column, text.encode(errors="replace").decode(), self.style(**style))

    def cell(self, page: Any, row: int, column: int, value: object, as_given: bool) -> None:
        if isinstance(value, bool):
            page.write_boolean(row, column, value, self.style(align="right"))
        elif isinstance(value, Real):
            if math.isfinite(number := float(value)):
                form = "General" if as_given else _number_format(number)
                page.write_number(row, column, number, self.style(num_format=form))
        elif value:
            self.text(page, row, column, str(value), indent=1)

    def sheet(self, name: str, sheet: Sheet) -> None:
        page, table = self.book.add_worksheet(name), sheet.table
        top = 0
        if sheet.title:
            self.text(page, 0, 0, sheet.title, **_TITLE)
            top = 1
        is_year = (table["Unit"] == "year").tolist() if "Unit" in table else [False] * len(table)
        widths = []
        for column, (heading, values) in enumerate(table.items()):
            has_numbers = any(isinstance(value, Real) and math.isfinite(value) for value in values)
            # The indent also leaves room for a filter's button.
            self.text(page, top, column, str(heading), **_HEADER, align="right" if has_numbers else "left", indent=1)
            for row, value in enumerate(values.tolist()):
                self.cell(page, top + 1 + row, column, value, heading in _AS_GIVEN or is_year[row])
            longest = max(len(text) for text in [str(heading), *values] if isinstance(text, str))
            widths.append(min(max(longest + 5, _NARROWEST), _WIDEST))
            page.set_column(column, column, widths[-1])
        page.freeze_panes(top + 1, 0)
        if not sheet.title:
            page.autofilter(top, 0, top + len(table), len(widths) - 1)
        self.notes(page, top + len(table) + 2, sheet.notes, widths[:-1])
        page.set_landscape()
        page.fit_to_pages(1, 0)

    def notes(self, page: Any, first_row: int, notes: list[str], widths: list[int]) -> None:
        # A merged cell does not fit itself to its text, and a note too tall for one row goes on in the next.
        most = int(0.9 * _MOST_LINES * sum(widths))
        parts = [part for note in notes for part in (textwrap.wrap(note, most) if len(note) > most else [note])]
        for row, part in enumerate(parts, first_row):
            page.merge_range(row, 0, row, len(widths) - 1, "")
            self.text(page, row, 0, part, text_wrap=True, valign="top")
            page.set_row(row, _LINE_POINTS * math.ceil(len(part) / sum(widths)) + 6)


def workbook(sheets: Mapping[str, Sheet], title: str) -> bytes:
    """Return the bytes of an .xlsx file, the same from the same sheets."""
    with Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        printable = "".join(filter(str.isprintable, title))
        book.set_properties({"title": printable, "created": datetime(2000, 1, 1)})
        writer = _Writer(book)
        for name, sheet in sheets.items():
            writer.sheet(name, sheet)
    return data.getvalue()
