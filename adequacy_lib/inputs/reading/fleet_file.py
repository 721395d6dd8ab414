"""Generating units from a table."""

import re
from pathlib import Path

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.cells import Flags, Floats, fold, text, words
from adequacy_lib.inputs.reading.layout import kind_of
from adequacy_lib.inputs.reading.numbers import Numbers
from adequacy_lib.inputs.reading.source import PER_CENT, UNIT_SIZES, FleetFile, find_files
from adequacy_lib.inputs.reading.table import Table, open_tables, settled_where
from adequacy_lib.inputs.reading.units import unit_in
from adequacy_lib.model.fleet import Unit

# Names that mean the same as the keys of `columns`, once a unit has been taken off.
_ALIASES = {
    "capacity_mw": r"(unit |installed |net )?capacity|(unit )?size|",
    "availability": r"availability",
    "forced_outage_rate": r"(forced )?outage rate|for|efor ?d?",
    "name": r"(unit |plant )?name|unit",
    "technology": r"technology|tech",
    "count": r"count|(number|no|num|n) (of )?units|units|number|quantity",
}
_FOOTNOTE = re.compile(r"[(\[]\w\w?[)\]]|\w\)|[a-z]|[*†‡¹²³]+|[Nn]ote \w+")
_TOTAL = r"(grand |sub ?)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|合計"


def read_fleet(keys: FleetFile, folder: Path) -> tuple[list[Unit], list[str]]:
    """Return the units of a fleet file, and notes on how it was read."""
    paths = find_files([keys.file], folder)
    if len(paths) > 1:
        raise InputError(f"'{keys.file}' matches {len(paths)} files. Give one `file` for the fleet.")
    named = [name for name in (*dict(keys.columns).values(), *keys.where) if isinstance(name, str)]
    tables = open_tables(paths[0], keys, [name for name in named if not name.isascii()])
    fleets = [table for table in tables if _matches(table, keys, "capacity_mw")] or tables[:1]
    if len(fleets) > 1:
        raise InputError(f"There is more than one fleet: {', '.join(table.name for table in fleets)}. Give `sheet`.")
    fleet = _FleetTable(fleets[0], keys)
    return fleet.units(), list(dict.fromkeys(fleet.notes))


def _matches(table: Table, keys: FleetFile, key: str) -> list[int]:
    if given := getattr(keys.columns, key):
        return table.matches(given)
    bare = [re.sub(r" ?\b([kmg]w|pct|per ?cent|fraction|p ?u)$", "", words(name)) for name in table.names]
    aliases = [i for i, name in enumerate(bare) if re.fullmatch(_ALIASES[key], name) and words(table.names[i])]
    if key in ("count", "name"):
        aliases = [i for i in aliases if (table.kinds[i] == "number") == (key == "count") or bare[i] == key]
        # "Number" may as well number the rows.
        aliases = [i for i in aliases if bare[i] != "number" or len(set(table.sample[i])) < len(table.sample[i]) / 2]
    return table.matches(key) or aliases


def _rows_summed(row: int, totals: Flags, sizes: Floats, weighted: Floats) -> int:
    """Return how many rows add up to this one's size: all the others, or those above or below as far as a total."""
    others = ~totals
    others[row] = False
    section = np.cumsum(~others)
    groups = (others, others & (section == section[row] - 1), others & (section == section[row]))
    near = [g for g in groups for mw in (sizes, weighted) if abs(mw[g].sum() - sizes[row]) < 1e-4 * sizes[row]]
    return max((int(group.sum()) for group in near), default=0)


class _FleetTable:
    """A fleet's table, narrowed to the rows that are units."""

    def __init__(self, table: Table, keys: FleetFile) -> None:
        self.table, self.keys = table, keys
        self.notes: list[str] = []
        self.columns = {key: column for key in _ALIASES if (column := self._column(key)) is not None}
        if "capacity_mw" not in self.columns:
            raise InputError(
                f"{table.name} has no column capacity_mw. Name it under `columns`, as in "
                f"`columns: {{capacity_mw: ...}}`. {suggest('capacity_mw', table.names)}"
            )
        given = {key for key in ("availability", "forced_outage_rate") if getattr(keys.columns, key)}
        if len(given) == 1:
            self.columns.pop(({"availability", "forced_outage_rate"} - given).pop(), None)
        table.load(range(len(table.names)))
        self.rows = table.rows_where(settled_where([table], keys.where, self.notes))
        if len(self.rows) > 10 * limits.UNITS:
            raise self._too_many()
        self.rows = self.rows[[self._is_entry(row) for row in self.rows]]
        if not len(self.rows):
            raise InputError(f"{table.name} has no units. Check the file, and `where`.")
        marked = [bool(_FOOTNOTE.fullmatch(text(cell).strip())) for cell in table.spilt[self.rows]]
        ragged = table.ragged[self.rows] & ~np.array(marked) & (table.sheet is None)
        self._refuse(ragged, None, "has more or fewer cells than the header. Quote any with a comma.")
        self.rows = self.rows[~self._totals()]

    def _column(self, key: str) -> int | None:
        if given := getattr(self.keys.columns, key):
            return self.table.find(given, f"columns.{key}")
        found = _matches(self.table, self.keys, key)
        if len(found) > 1 and key not in ("name", "technology"):
            # In a table for print, a column of footnote marks may share the heading of the figures beside it.
            figures = {
                c: sum(kind_of(cell) == "number" and "(" not in cell for cell in self.table.sample[c]) for c in found
            }
            found = [column for column in found if 2 * figures[column] >= max(figures.values())]
        if len(found) > 1 and key not in ("name", "technology"):
            options = ", ".join(f"'{self.table.names[column]}'" for column in found)
            raise InputError(f"{self.table.name} has several columns for {key}: {options}. Give `columns.{key}`.")
        return found[0] if found else None

    def _too_many(self) -> InputError:
        return InputError(f"{self.table.name} is over the limit of {limits.UNITS:,} units. Merge the smallest ones.")

    def _cell(self, column: int | None, row: int) -> str:
        return "" if column is None else text(self.table.cells(column)[row]).strip()

    def _texts(self, key: str) -> list[str]:
        return [self._cell(self.columns.get(key), row) for row in self.rows]

    def _is_entry(self, row: int) -> bool:
        """Pass over blank rows, comments, repeated headers, and headings or footers with no figure of their own."""
        cells = [self._cell(column, row) for column in range(len(self.table.names))]
        if cells == self.table.names or re.match(r"#(?!\d)|//", cells[0]) or not any(cells):
            return False
        capacity = cells[self.columns["capacity_mw"]]
        if re.match(r"\W*\d", capacity):
            return True
        figures = [cells[self.columns[key]] for key in ("availability", "forced_outage_rate") if key in self.columns]
        prose = sum(map(bool, cells)) == 1 or ":" in cells[0] or (len(cells[0].split()) > 3 and not all(cells))
        prose = prose or all(re.fullmatch(r"\W*([kMG]W|p\.?u|text|units?)?\W*", cell, re.IGNORECASE) for cell in cells)
        if any(re.match(r"\W*\d", figure) for figure in figures) or not prose:
            return True
        self.notes.append(
            f"Row {row + self.table.first_row} has no capacity, and is left out: '{max(cells, key=len)}'."
        )
        return False

    def _refuse(self, faulty: Flags, column: int | None, fault: str) -> None:
        if faulty.any():
            row = self.rows[faulty][0]
            cell = "" if column is None else f": '{self._cell(column, row)}' in column '{self.table.names[column]}'"
            raise InputError(f"{self.table.name}, row {row + self.table.first_row}{cell} {fault}")

    def _numbers(self, column: int) -> Numbers:
        numbers = self.table.numbers([column], self.rows, self.keys.decimal)
        self.notes += [numbers.doubt] if numbers.doubt else []
        return numbers

    def _megawatts(self, column: int) -> Floats:
        numbers = self._numbers(column)
        self._refuse(numbers.junk | (numbers.values < 0), column, "is not a capacity. Give a number, 0 or more.")
        units = numbers.units or {unit_in(self.table.titles[column]) or "MW"}
        unit = next(iter(units))
        if len(units) > 1 or not unit.endswith("W"):
            raise InputError(f"{self.table.place(column)} is in {' and '.join(sorted(units))}. Give capacities in MW.")
        self.notes += [f"'{self.table.names[column]}' is converted from {unit} to MW."] if unit != "MW" else []
        return numbers.values * UNIT_SIZES[unit]

    def _counts(self) -> Floats:
        return self._numbers(self.columns["count"]).values if "count" in self.columns else np.ones(len(self.rows))

    def _totals(self) -> Flags:
        """Find the rows that add up others: by their label, or by their sum where they lack a name or a figure."""
        sizes = np.nan_to_num(self._numbers(self.columns["capacity_mw"]).values)
        weighted = sizes * np.nan_to_num(self._counts(), nan=1)
        firsts = [next(filter(None, (self._cell(c, row) for c in range(len(self.table.names))))) for row in self.rows]
        labels = [list(map(words, row)) for row in zip(firsts, *map(self._texts, ("name", "technology")), strict=True)]
        # Total is also a company that owns plant, so only the word alone is proof.
        totals = np.array([any(re.fullmatch(_TOTAL, label) for label in row) for row in labels])
        labelled = np.array([bool(re.search(rf"\b({_TOTAL})\b", " ".join(row))) for row in labels])
        blanks = [np.array(self._texts(key)) == "" for key in self.columns if key not in ("capacity_mw", "count")]
        bare = np.any([np.zeros(len(sizes), dtype=bool), *(b for b in blanks if b.mean() < 0.5)], axis=0)
        large = sizes > 0.45 * min(sizes[~labelled].sum(), weighted[~labelled].sum())
        for i in np.flatnonzero(~totals & (labelled | bare | large)):
            summed = _rows_summed(int(i), totals | labelled, sizes, weighted)
            if labelled[i]:
                totals[i] = bare[i] or summed > 0
                self.notes += [] if totals[i] else [f"Row {self.rows[i] + self.table.first_row} is read as a unit."]
            elif summed >= 2 and self.keys.totals is not False:
                totals[i] = bare[i] or bool(self.keys.totals)
                doubtful = summed >= 5 or bool(re.search(r"\b(all|fleet|system|overall)\b", " ".join(labels[i])))
                fault = "is the sum of other rows. Give `totals: true` to leave it out, or `totals: false`."
                self._refuse((self.rows == self.rows[i]) & doubtful & ~totals, self.columns["capacity_mw"], fault)
        self.notes += [f"Row {row + self.table.first_row} is a total, and is left out." for row in self.rows[totals]]
        return totals

    def _chances(self, column: int) -> Floats:
        """Read probabilities as fractions, with NaN for a blank."""
        numbers, per_cent = self._numbers(column), self.keys.per_cent
        self._refuse(numbers.junk, column, "is not a number. Give a fraction such as 0.85, or 85%.")
        bare = np.where(numbers.per_cent, np.nan, numbers.values)
        if per_cent is None and unit_in(self.table.titles[column]) == PER_CENT:
            # A spreadsheet stores a cell shown as 85% as 0.85.
            fault = "may be a fraction or per cent. Give `per_cent: true` or `per_cent: false`."
            self._refuse((bare > 0) & (not (bare > 1).any()), column, fault)
            per_cent = True
        chances = np.where(numbers.per_cent | bool(per_cent), numbers.values / 100, numbers.values)
        remedy = "" if per_cent else " If the column is in per cent, give `per_cent: true`."
        self._refuse((chances > 1) | (chances < 0), column, f"is not between 0 and {100 if per_cent else 1}.{remedy}")
        self.notes += [f"'{self.table.names[column]}' is in per cent."] if per_cent or numbers.per_cent.any() else []
        return chances

    def _derated(self, capacity_mw: Floats) -> list[tuple[Floats, Floats]]:
        """Return each derated state's MW and probability, both 0 for the units that lack it."""
        sizes, chances = (
            [self.table.find(name, f"columns.{key}") for name in getattr(self.keys.columns, key)]
            or [i for i, name in enumerate(self.table.names) if re.fullmatch(pattern, words(name))]
            for key, pattern in (
                ("derated_mw", r"derated ?\d* (capacity )?mw ?\d*"),
                ("derated_probability", r"derated ?\d* prob(ability)? ?\d*( pct)?"),
            )
        )
        if len(sizes) != len(chances):
            raise InputError(f"{self.table.name} needs one derated_probability for each derated_mw. Check `columns`.")
        states = []
        for size, chance in zip(sizes, chances, strict=True):
            mw, p = self._megawatts(size), self._chances(chance)
            self._refuse(np.isnan(mw) & (p > 0), size, "is blank, but that state has a probability. Give both.")
            self._refuse(np.isnan(p) & (mw > 0), chance, "is blank, but that state has a capacity. Give both.")
            self._refuse(mw > capacity_mw, size, "is above the unit's capacity. Give the MW still on offer.")
            states.append((np.nan_to_num(mw), np.nan_to_num(p)))
        return states

    def _availability(self, derated: Floats) -> Floats:
        """Return the probability of full capacity: by technology, or else as the file has it."""
        full = np.full(len(self.rows), np.nan)
        if "forced_outage_rate" in self.columns:
            full = 1 - self._chances(self.columns["forced_outage_rate"]) - derated
        if "availability" in self.columns:
            stated = self._chances(self.columns["availability"])
            fault = "disagrees with the forced outage rate. Name the one to use under `columns`."
            self._refuse(np.abs(stated - full) > 0.005, self.columns["availability"], fault)
            full = np.where(np.isnan(stated), full, stated)
        technologies = self._texts("technology")
        for technology, availability in self.keys.availability_by_technology.items():
            alike = np.array([fold(own) == fold(technology) for own in technologies])
            full[alike] = availability
            if not alike.any():
                hint = (
                    suggest(technology, filter(None, technologies))
                    if any(technologies)
                    else "Give `columns.technology`."
                )
                raise InputError(
                    f"{self.table.name} has no '{technology}' units (`availability_by_technology`). {hint}"
                )
        if np.isnan(full).any():
            technology = technologies[int(np.isnan(full).argmax())]
            self._refuse(
                np.isnan(full),
                None,
                "has no availability. Give a column availability or forced_outage_rate, name yours under `columns`, "
                f"or give `availability_by_technology`{f' for {technology}' if technology else ''}.",
            )
        self._refuse((full < -1e-9) | (full + derated > 1 + 1e-9), None, "has probabilities that add up to over 1.")
        return np.asarray(np.maximum(full, 0))

    def _repair_hours(self) -> list[float | None]:
        """Read times to repair. One that is no number becomes 0, which only a simulation needs to refuse."""
        given, names = self.keys.columns.mttr_hours, self.table.names
        found = [
            c
            for c, name in enumerate(names)
            if re.fullmatch(r"(mttr|mean time to repair)( h(ou)?rs?| h)?", words(name))
        ]
        if not (found := [self.table.find(given, "columns.mttr_hours")] if given else found):
            return [None] * len(self.rows)
        self.notes.append(f"Times to repair are from '{names[found[0]]}', in hours.")
        try:
            numbers = self._numbers(found[0])
        except InputError:
            return [0.0] * len(self.rows)
        return [None if np.isnan(hours) else float(hours) for hours in np.where(numbers.junk, 0, numbers.values)]

    def units(self) -> list[Unit]:
        """Return a unit for each row, or as many as its count."""
        if not len(self.rows):
            raise InputError(f"{self.table.name} has only totals. Give a row for each unit.")
        capacity_mw, counts = self._megawatts(self.columns["capacity_mw"]), self._counts()
        self._refuse(np.isnan(capacity_mw), self.columns["capacity_mw"], "is not a capacity. Give a number, in MW.")
        self._refuse(~((counts >= 0) & (counts % 1 == 0)), self.columns.get("count"), "is not a whole number of units.")
        if counts.sum() > limits.UNITS:
            raise self._too_many()
        derated = self._derated(capacity_mw)
        full = self._availability(sum((p for _, p in derated), np.zeros(len(self.rows))))
        units, repairs = [], self._repair_hours()
        for i, (name, technology) in enumerate(zip(self._texts("name"), self._texts("technology"), strict=True)):
            states = [(capacity_mw[i], full[i]), *((mw[i], p[i]) for mw, p in derated if p[i] > 0)]
            # Rounded, so that 1 - 0.07 and 93% are both 0.93.
            sizes, chances = (tuple(round(float(x), 12) for x in part) for part in zip(*states, strict=True))
            units += [Unit(sizes, chances, name, technology, repairs[i])] * int(counts[i])
        used = ", ".join(f"{key} from '{self.table.names[column]}'" for key, column in self.columns.items())
        self.notes.insert(0, f"{self.table.name} gives {used}.")
        return units
