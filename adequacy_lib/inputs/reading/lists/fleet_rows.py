"""Which table of a file is the fleet, which of its columns are read, and which of its rows are units."""

import re
from copy import copy
from pathlib import Path

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.lists.entries import COUNT, NAME, Entries, Role, columns_for
from adequacy_lib.inputs.reading.lists.lives import ROLES as DATE_ROLES
from adequacy_lib.inputs.reading.lists.totals import leave_out_sums
from adequacy_lib.inputs.reading.remarks import quoted
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table, open_tables, settled_where
from adequacy_lib.inputs.reading.text.cells import text
from adequacy_lib.inputs.reading.text.headings import DURATION, POWER, SHARE
from adequacy_lib.inputs.scenario.keys.source import FleetFile

_ROLES = {
    "capacity_mw": Role(r"(unit |installed |net )?capacity|(unit )?size|", POWER),
    "availability": Role(r"availability", SHARE),
    "forced_outage_rate": Role(r"(forced )?outage rate|for|efor ?d?", SHARE),
    "name": NAME,
    "technology": Role(r"technology|tech"),
    "count": COUNT,
    "mttr_hours": Role(r"mttr|mean time to repair|(mean )?repair time", DURATION),
}
_FOOTNOTE = re.compile(r"[(\[]\w\w?[)\]]|\w\)|[a-z]|[*†‡¹²³]+|[Nn]ote \w+")
_COMMENT = re.compile(r"#(?!\d)|//")
_FIGURE = re.compile(r"\W*\d")
_UNIT_OR_BLANK = re.compile(r"\W*([kMG]?W|p\.?u|text|units?)?\W*", re.IGNORECASE)


def fleet_table(path: Path, keys: FleetFile) -> Table:
    """Return the one table of a file that has capacities, or else its first."""
    named = [name for name in (*dict(keys.columns).values(), *keys.where) if isinstance(name, str)]
    tables = open_tables(path, keys, [name for name in named if not name.isascii()])
    fleets = [table for table in tables if _has_capacities(table, keys)] or tables[:1]
    if len(fleets) > 1:
        raise InputError(f"There is more than one fleet: {', '.join(table.name for table in fleets)}. Give `sheet`.")
    return fleets[0]


def _has_capacities(table: Table, keys: FleetFile) -> bool:
    given = keys.columns.total_mw or keys.columns.capacity_mw
    return bool(table.matches(given) if given else columns_for(table, "capacity_mw", _ROLES["capacity_mw"]))


class FleetRows(Entries):
    """A fleet's table, narrowed to the rows that are units."""

    def __init__(self, table: Table, keys: FleetFile) -> None:
        super().__init__(table, keys.decimal)
        self.keys = keys
        self.shared = bool(keys.columns.total_mw)
        self.set_aside = [table.find(name, "ignore") for name in keys.ignore]
        self.decided = {*self.set_aside, *(table.find(name, "where") for name in keys.where)}
        self.date_fault = ""
        """Why it is not known which columns hold the units' dates."""
        self._take_columns()
        self._take_date_columns()
        self._keep_one_rate()
        self._refuse_merged_sizes()
        self._take_rows()

    def too_many(self) -> InputError:
        """Return the error for a fleet that is over the limit."""
        return InputError(f"{self.table.name} is over the limit of {limits.UNITS:,} units. Merge the smallest ones.")

    def _take_columns(self) -> None:
        named = self.keys.columns
        if named.total_mw and named.capacity_mw:
            raise InputError(f"{self.table.name}: give `columns.capacity_mw` or `columns.total_mw`, and not both.")
        found = {key: self._column(key) for key in _ROLES}
        self.columns = {key: column for key, column in found.items() if column is not None}
        if "capacity_mw" not in self.columns:
            raise InputError(
                f"{self.table.name} has no column capacity_mw. Name it under `columns`, as in "
                f"`columns: {{capacity_mw: ...}}`. {suggest('capacity_mw', self.table.names)}"
            )
        if self.shared and "count" not in self.columns:
            raise InputError(f"{self.table.name} has no count to share `columns.total_mw` by. Give `columns.count`.")

    def _take_date_columns(self) -> None:
        if given := self.keys.columns.lifetime_years:
            self.columns["lifetime_years"] = self.table.find(given, "columns.lifetime_years")
        for key, role in DATE_ROLES.items():
            if given := getattr(self.keys.columns, key):
                self.columns[key] = self.table.find(given, f"columns.{key}")
                continue
            taken = {*self.set_aside, *self.columns.values()}
            found = [column for column in columns_for(self.table, key, role) if column not in taken]
            if not self.table.matches(key):  # "Retired" or "Online" may as well head a yes or a no
                found = [column for column in found if any(re.search(r"\d\d", cell) for cell in self.texts(column))]
            if len(found) == 1:
                self.columns[key] = found[0]
            elif found:
                options = quoted([self.table.names[column] for column in found])
                self.date_fault = f"{self.table.name} has several columns for {key}: {options}. Give `columns.{key}`."

    def _keep_one_rate(self) -> None:
        """Where the user names the availability or the outage rate, leave the other unread."""
        named = self.keys.columns
        if named.availability and not named.forced_outage_rate:
            self.columns.pop("forced_outage_rate", None)
        if named.forced_outage_rate and not named.availability:
            self.columns.pop("availability", None)

    def _column(self, key: str) -> int | None:
        own_key = "total_mw" if key == "capacity_mw" and self.shared else key
        if given := getattr(self.keys.columns, own_key):
            return self.table.find(given, f"columns.{own_key}")
        found = [column for column in columns_for(self.table, key, _ROLES[key]) if column not in self.set_aside]
        if len(found) < 2 or key in ("name", "technology", "mttr_hours"):
            return next(iter(found), None)
        return self._column_of_figures(key, found)

    def _column_of_figures(self, key: str, found: list[int]) -> int:
        """In a table for print, a column of footnote marks may share the heading of the figures beside it."""
        figures = {
            c: sum(kind_of(cell) == "number" and "(" not in cell for cell in self.table.sample[c]) for c in found
        }
        found = [column for column in found if 2 * figures[column] >= max(figures.values())]
        if len(found) > 1:
            options = ", ".join(f"'{self.table.names[column]}'" for column in found)
            raise InputError(f"{self.table.name} has several columns for {key}: {options}. Give `columns.{key}`.")
        return found[0]

    def _refuse_merged_sizes(self) -> None:
        for column in (self.columns[role] for role in ("capacity_mw", "count") if role in self.columns):
            if column in self.merged:
                raise InputError(
                    f"{self.table.place(column)}, row {self.merged[column]}, is one cell merged over several rows, so "
                    "it may be each row's figure or their sum. Unmerge it, and give each row its own."
                )

    def _take_rows(self) -> None:
        table = self.table
        self.rows = self.chosen = table.rows_where(settled_where([table], self.keys.where, self.remarks.warnings))
        if len(self.rows) > 10 * limits.UNITS:
            raise self.too_many()
        rows = zip(self.rows, *map(self.texts, range(len(table.names))), strict=True)
        self.keep(np.array([self._is_entry(row, cells) for row, *cells in rows], dtype=bool))
        if not len(self.rows):
            raise InputError(f"{table.name} has no units. Check the file, and `where`.")
        marked = [bool(_FOOTNOTE.fullmatch(text(cell).strip())) for cell in table.spilt[self.rows]]
        ragged = table.ragged[self.rows] & ~np.array(marked) & (table.sheet is None)
        self.refuse(ragged, None, "has more or fewer cells than the header. Quote any with a comma.")
        leave_out_sums(self, self.keys.totals)
        if not len(self.rows):
            raise InputError(f"{table.name} has only totals. Give a row for each unit.")

    def passed_over(self) -> Entries:
        """Return the rows that `where` leaves out."""
        others = copy(self)
        others.rows = np.setdiff1d(np.arange(len(self.table.ragged)), self.chosen)
        return others

    def _is_entry(self, row: int, cells: list[str]) -> bool:
        """Pass over blank rows, comments, repeated headers, and headings or footers with no figure of their own."""
        if cells == self.table.names or _COMMENT.match(cells[0]) or not any(cells):
            return False
        if self._has_a_figure(cells) or not _is_prose(cells):
            return True
        self.remarks.notes.append(
            f"Row {row + self.table.first_row} has no capacity, and is left out: '{max(cells, key=len)}'."
        )
        return False

    def _has_a_figure(self, cells: list[str]) -> bool:
        roles = ("capacity_mw", "availability", "forced_outage_rate")
        return any(_FIGURE.match(cells[self.columns[role]]) for role in roles if role in self.columns)


def _is_prose(cells: list[str]) -> bool:
    """Whether a row reads as a heading, a footer, or a line of units of measure."""
    stands_alone = sum(map(bool, cells)) == 1
    is_a_sentence = ":" in cells[0] or (len(cells[0].split()) > 3 and not all(cells))
    return stands_alone or is_a_sentence or all(map(_UNIT_OR_BLANK.fullmatch, cells))
