"""A table whose rows are entries in a list, of plant or of outages, and the column taken for each role."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks, ignored_note, quoted
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Flags, Floats, Ints, text, words
from adequacy_lib.inputs.reading.text.headings import Spellings, bare_name
from adequacy_lib.inputs.reading.text.numbers import Numbers

Texts = NDArray[np.str_]
# Among these, a heading such as "Unit" or "Units" is told apart by what its column holds.
_BY_CONTENT = {"name": "word", "count": "number"}
# Headings of the columns that tell one unit from another, as those of its boilers, owners, fuels and places do not.
_IDENTIFIER = re.compile(
    r"(?!.*(boiler|owner|fuel|company|utility|\b(node|bus|zone|region|area|country|substation)\b))"
    r".*(id\b|\b(code|eic|no|nr|number|units?|block|name|generator|asset)\b)"
)


@dataclass(frozen=True)
class Role:
    """What a column is for: a pattern for its usual headings, once any of its `units` has been taken off."""

    headings: str
    units: Spellings = field(default_factory=dict)


NAME = Role(r"(unit |plant )?name|unit")
COUNT = Role(r"count|(number|no|num|n) (of )?units|units|number|quantity")


def columns_for(table: Table, key: str, role: Role) -> list[int]:
    """Return the columns that are headed `key`, or else in one of the role's usual ways."""
    bare = [bare_name(name, role.units) for name in table.names]
    usual = [c for c, name in enumerate(bare) if re.fullmatch(role.headings, name) and words(table.names[c])]
    if key in _BY_CONTENT:
        usual = [c for c in usual if _holds_what_it_should(table, c, bare[c], key)]
    return table.matches(key) or usual


def _holds_what_it_should(table: Table, column: int, heading: str, key: str) -> bool:
    holds_numbers = table.kinds[column] == "number"
    if heading != key and holds_numbers != (_BY_CONTENT[key] == "number"):
        return False
    if heading == "number":  # it may as well number the rows, unless its values recur
        return len(set(table.sample[column])) < len(table.sample[column]) / 2
    return True


class Entries:
    """Some `rows` of a table. Arrays that it gives or takes have a value for each of them."""

    def __init__(self, table: Table, decimal: str | None = None) -> None:
        table.load(range(len(table.names)))
        self.table = table
        self.merged = table.unmerge()
        """The first row of a merged cell in each column that has one. Each of its rows has taken its value."""
        self.decimal = decimal
        self.remarks = Remarks()
        self.rows: Ints = np.arange(len(table.ragged))
        self.columns: dict[str, int] = {}
        """The column taken for each role."""
        self.units: dict[str, str] = {}
        """How each role's figures were taken, such as "in MW"."""
        self.shared = False
        """Whether a row's capacity is that of all its units together."""
        self.decided: set[int] = set()
        """Columns that the user has filtered on, or has said do not matter."""

    def keep(self, flags: Flags) -> None:
        """Narrow the rows."""
        self.rows = self.rows[flags]

    def row(self, entry: int) -> int:
        """Return an entry's row as a spreadsheet counts it."""
        return int(self.rows[entry]) + self.table.first_row

    def heading(self, role: str) -> str:
        """Return the name of the column taken for a role."""
        return self.table.names[self.columns[role]]

    def texts(self, column: int | str) -> Texts:
        """Return the cells of a column, or of a role's column; blanks for a role that has none."""
        found = self.columns.get(column) if isinstance(column, str) else column
        if found is None:
            return np.full(len(self.rows), "")
        return np.array([text(cell).strip() for cell in self.table.cells(found)[self.rows]], dtype=str)

    def numbers(self, column: int) -> Numbers:
        """Read a column as numbers."""
        numbers = self.table.numbers([column], self.rows, self.decimal)
        if numbers.doubt:
            self.remarks.warnings.append(numbers.doubt)
        return numbers

    def figures(self, column: int) -> Floats:
        """Return what numbers a column holds, with no fault if it holds none."""
        try:
            return self.table.numbers([column], self.rows, self.decimal).values
        except InputError:
            return np.full(len(self.rows), np.nan)

    def refuse(self, faulty: Flags, column: int | None, fault: str) -> None:
        """Raise for the first faulty entry, naming its row and its cell in `column`."""
        if faulty.any():
            entry = int(faulty.argmax())
            cell = "" if column is None else f": '{self.texts(column)[entry]}' in column '{self.table.names[column]}'"
            raise InputError(f"{self.table.name}, row {self.row(entry)}{cell} {fault}")

    @property
    def unread(self) -> list[int]:
        """The columns that have no role and are not blank, less those that the user has decided on."""
        others = set(range(len(self.table.names))) - {*self.columns.values(), *self.decided}
        return [column for column in sorted(others) if any(map(kind_of, set(self.texts(column))))]

    @property
    def identifiers(self) -> list[int]:
        """The columns besides the name that tell entries apart."""
        return [column for column in self.unread if _IDENTIFIER.match(words(self.table.names[column]))]

    def say_what_was_read(self, filters: Mapping[str, object], set_aside: list[int]) -> Remarks:
        """Return the remarks, headed by each role's column and unit, and the columns ignored."""
        taken = []
        for role, column in self.columns.items():
            unit = f" ({self.units[role]})" if role in self.units else ""
            taken.append(f"{role} from '{self.table.names[column]}'{unit}")
        said = [f"{self.table.name} gives {', '.join(taken)}."]
        if filters:
            said.append(f"Rows are chosen by {quoted(list(filters))}.")
        said.append(ignored_note([self.table.names[column] for column in sorted({*self.unread, *set_aside})]))
        found = self.remarks
        found.cautions += self.table.unsaved_formulas(self.columns.values()) + self.table.hidden_rows(self.rows)
        if merged := [self.table.names[column] for column in self.columns.values() if column in self.merged]:
            said.append(f"A merged cell in {quoted(merged)} holds for each of its rows.")
        return Remarks(*(list(dict.fromkeys(kind)) for kind in (said + found.notes, found.warnings, found.cautions)))
