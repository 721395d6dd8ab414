"""Generating units from a table."""

import re
from pathlib import Path

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.lists.entries import COUNT, NAME, Entries, Role, columns_for
from adequacy_lib.inputs.reading.lists.register import doubt_rows
from adequacy_lib.inputs.reading.lists.totals import leave_out_sums
from adequacy_lib.inputs.reading.lists.unread import doubt_unread
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table, open_tables, settled_where
from adequacy_lib.inputs.reading.text.cells import Floats, fold, text, words
from adequacy_lib.inputs.reading.text.headings import DURATION, ENERGY, HOURS_IN, POWER, SHARE, bare_name, unit_in
from adequacy_lib.inputs.scenario.source import PER_CENT, UNIT_SIZES, FleetFile, find_files
from adequacy_lib.model.fleet import Unit

_ROLES = {
    "capacity_mw": Role(r"(unit |installed |net )?capacity|(unit )?size|", POWER),
    "availability": Role(r"availability", SHARE),
    "forced_outage_rate": Role(r"(forced )?outage rate|for|efor ?d?", SHARE),
    "name": NAME,
    "technology": Role(r"technology|tech"),
    "count": COUNT,
    "mttr_hours": Role(r"mttr|mean time to repair|(mean )?repair time", DURATION),
}
_DERATED = {
    "derated_mw": Role(r"derated ?\d*( capacity)? ?\d*", POWER),
    "derated_probability": Role(r"derated ?\d* prob(ability)? ?\d*", SHARE),
}
_FOOTNOTE = re.compile(r"[(\[]\w\w?[)\]]|\w\)|[a-z]|[*†‡¹²³]+|[Nn]ote \w+")


def open_fleet(keys: FleetFile, folder: Path) -> tuple[list[Unit], Remarks]:
    """Return the units of a fleet file, with how it was read and what in it is doubtful."""
    paths = find_files([keys.file], folder)
    if len(paths) > 1:
        raise InputError(f"'{keys.file}' matches {len(paths)} files. Give one `file` for the fleet.")
    named = [name for name in (*dict(keys.columns).values(), *keys.where) if isinstance(name, str)]
    tables = open_tables(paths[0], keys, [name for name in named if not name.isascii()])
    fleets = [table for table in tables if _has_capacities(table, keys)] or tables[:1]
    if len(fleets) > 1:
        raise InputError(f"There is more than one fleet: {', '.join(table.name for table in fleets)}. Give `sheet`.")
    fleet = _FleetTable(fleets[0], keys)
    return fleet.listed(), fleet.say_what_was_read(keys.where, fleet.set_aside)


def read_fleet(keys: FleetFile, folder: Path) -> tuple[list[Unit], list[str]]:
    """Return the units of a fleet file, and every remark on it."""
    units, remarks = open_fleet(keys, folder)
    return units, [*remarks.notes, *remarks.warnings, *remarks.cautions]


def _has_capacities(table: Table, keys: FleetFile) -> bool:
    given = keys.columns.total_mw or keys.columns.capacity_mw
    return bool(table.matches(given) if given else columns_for(table, "capacity_mw", _ROLES["capacity_mw"]))


class _FleetTable(Entries):
    """A fleet's table, narrowed to the rows that are units."""

    def __init__(self, table: Table, keys: FleetFile) -> None:
        super().__init__(table, keys.decimal)
        self.keys, self.shared = keys, bool(keys.columns.total_mw)
        self.set_aside = [table.find(name, "ignore") for name in keys.ignore]
        self.decided = {*self.set_aside, *(table.find(name, "where") for name in keys.where)}
        self._take_columns()
        self.rows = table.rows_where(settled_where([table], keys.where, self.remarks.warnings))
        if len(self.rows) > 10 * limits.UNITS:
            raise self._too_many()
        rows = zip(self.rows, *map(self.texts, range(len(table.names))), strict=True)
        self.keep(np.array([self._is_entry(row, cells) for row, *cells in rows], dtype=bool))
        if not len(self.rows):
            raise InputError(f"{table.name} has no units. Check the file, and `where`.")
        marked = [bool(_FOOTNOTE.fullmatch(text(cell).strip())) for cell in table.spilt[self.rows]]
        ragged = table.ragged[self.rows] & ~np.array(marked) & (table.sheet is None)
        self.refuse(ragged, None, "has more or fewer cells than the header. Quote any with a comma.")
        leave_out_sums(self, keys.totals)
        if not len(self.rows):
            raise InputError(f"{table.name} has only totals. Give a row for each unit.")

    def _take_columns(self) -> None:
        named = self.keys.columns
        if named.total_mw and named.capacity_mw:
            raise InputError(f"{self.table.name}: give `columns.capacity_mw` or `columns.total_mw`, and not both.")
        self.columns = {key: column for key in _ROLES if (column := self._column(key)) is not None}
        if "capacity_mw" not in self.columns:
            raise InputError(
                f"{self.table.name} has no column capacity_mw. Name it under `columns`, as in "
                f"`columns: {{capacity_mw: ...}}`. {suggest('capacity_mw', self.table.names)}"
            )
        if self.shared and "count" not in self.columns:
            raise InputError(f"{self.table.name} has no count to share `columns.total_mw` by. Give `columns.count`.")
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
        # In a table for print, a column of footnote marks may share the heading of the figures beside it.
        figures = {
            c: sum(kind_of(cell) == "number" and "(" not in cell for cell in self.table.sample[c]) for c in found
        }
        found = [column for column in found if 2 * figures[column] >= max(figures.values())]
        if len(found) > 1:
            options = ", ".join(f"'{self.table.names[column]}'" for column in found)
            raise InputError(f"{self.table.name} has several columns for {key}: {options}. Give `columns.{key}`.")
        return found[0]

    def _too_many(self) -> InputError:
        return InputError(f"{self.table.name} is over the limit of {limits.UNITS:,} units. Merge the smallest ones.")

    def _is_entry(self, row: int, cells: list[str]) -> bool:
        """Pass over blank rows, comments, repeated headers, and headings or footers with no figure of their own."""
        if cells == self.table.names or re.match(r"#(?!\d)|//", cells[0]) or not any(cells):
            return False
        capacity = cells[self.columns["capacity_mw"]]
        if re.match(r"\W*\d", capacity):
            return True
        figures = [cells[self.columns[key]] for key in ("availability", "forced_outage_rate") if key in self.columns]
        prose = sum(map(bool, cells)) == 1 or ":" in cells[0] or (len(cells[0].split()) > 3 and not all(cells))
        prose = prose or all(re.fullmatch(r"\W*([kMG]?W|p\.?u|text|units?)?\W*", cell, re.IGNORECASE) for cell in cells)
        if any(re.match(r"\W*\d", figure) for figure in figures) or not prose:
            return True
        self.remarks.notes.append(
            f"Row {row + self.table.first_row} has no capacity, and is left out: '{max(cells, key=len)}'."
        )
        return False

    def _megawatts(self, role: str) -> Floats:
        column = self.columns[role]
        numbers = self.numbers(column)
        self.refuse(numbers.junk | (numbers.values < 0), column, "is not a capacity. Give a number, 0 or more.")
        stated = unit_in(self.table.titles[column], POWER | ENERGY | {PER_CENT: SHARE[PER_CENT]})
        units = numbers.units or {stated or "MW"}
        unit = next(iter(units))
        if len(units) > 1 or unit not in POWER:
            raise InputError(f"{self.table.place(column)} is in {' and '.join(sorted(units))}. Give capacities in MW.")
        self.units[role] = "in MW" if unit == "MW" else f"in {unit}, converted to MW"
        return numbers.values * UNIT_SIZES[unit]

    def _chances(self, role: str) -> Floats:
        """Read probabilities as fractions, with NaN for a blank."""
        column = self.columns[role]
        numbers, per_cent = self.numbers(column), self.keys.per_cent
        self.refuse(numbers.junk, column, "is not a number. Give a fraction such as 0.85, or 85%.")
        bare = np.where(numbers.per_cent, np.nan, numbers.values)
        if per_cent is None and unit_in(self.table.titles[column], SHARE) == PER_CENT:
            # A spreadsheet stores a cell shown as 85% as 0.85.
            fault = "may be a fraction or per cent. Give `per_cent: true` or `per_cent: false`."
            self.refuse((bare > 0) & (not (bare > 1).any()), column, fault)
            per_cent = True
        chances = np.where(numbers.per_cent | bool(per_cent), numbers.values / 100, numbers.values)
        remedy = "" if per_cent else " If the column is in per cent, give `per_cent: true`."
        self.refuse((chances > 1) | (chances < 0), column, f"is not between 0 and {100 if per_cent else 1}.{remedy}")
        self.units[role] = "in per cent" if per_cent or numbers.per_cent.any() else "as a fraction"
        return chances

    def _derated_columns(self, key: str) -> list[int]:
        if given := getattr(self.keys.columns, key):
            return [self.table.find(name, f"columns.{key}") for name in given]
        role, found = _DERATED[key], []
        for column, name in enumerate(self.table.names):
            bare = bare_name(name, role.units)
            # With no unit, "Derated capacity" is more often a capacity market's figure than a state.
            if re.fullmatch(role.headings, bare) and (key != "derated_mw" or bare != words(name)):
                found.append(column)
        return [column for column in found if column not in self.set_aside]

    def _derated(self, capacity_mw: Floats) -> list[tuple[Floats, Floats]]:
        """Return each derated state's MW and probability, both 0 for the units that lack it."""
        sizes, chances = map(self._derated_columns, _DERATED)
        if len(sizes) != len(chances):
            raise InputError(
                f"{self.table.name} needs one derated_probability for each derated_mw. Check `columns`, or list a "
                "column that is no derated state under `ignore`."
            )
        states = []
        for number, (size, chance) in enumerate(zip(sizes, chances, strict=True), 1):
            size_role, chance_role = (key if number == 1 else f"{key}_{number}" for key in _DERATED)
            self.columns |= {size_role: size, chance_role: chance}
            mw, p = self._megawatts(size_role), self._chances(chance_role)
            self.refuse(np.isnan(mw) & (p > 0), size, "is blank, but that state has a probability. Give both.")
            self.refuse(np.isnan(p) & (mw > 0), chance, "is blank, but that state has a capacity. Give both.")
            self.refuse(mw > capacity_mw, size, "is above the unit's capacity. Give the MW still on offer.")
            states.append((np.nan_to_num(mw), np.nan_to_num(p)))
        return states

    def _availability(self, derated: Floats) -> Floats:
        """Return the probability of full capacity: by technology, or else as the file has it."""
        full = np.full(len(self.rows), np.nan)
        if "forced_outage_rate" in self.columns:
            full = 1 - self._chances("forced_outage_rate") - derated
        if "availability" in self.columns:
            stated = self._chances("availability")
            fault = "disagrees with the forced outage rate. Name the one to use under `columns`."
            self.refuse(np.abs(stated - full) > 0.005, self.columns["availability"], fault)
            full = np.where(np.isnan(stated), full, stated)
        technologies = self.texts("technology").tolist()
        for technology, availability in self.keys.availability_by_technology.items():
            alike = np.array([fold(own) == fold(technology) for own in technologies])
            full[alike] = availability
            if not alike.any():
                known = list(filter(None, technologies))
                hint = suggest(technology, known) if known else "Give `columns.technology`."
                raise InputError(
                    f"{self.table.name} has no '{technology}' units (`availability_by_technology`). {hint}"
                )
        if np.isnan(full).any():
            technology = technologies[int(np.isnan(full).argmax())]
            self.refuse(
                np.isnan(full),
                None,
                "has no availability. Give a column availability or forced_outage_rate, name yours under `columns`, "
                f"or give `availability_by_technology`{f' for {technology}' if technology else ''}.",
            )
        self.refuse((full < -1e-9) | (full + derated > 1 + 1e-9), None, "has probabilities that add up to over 1.")
        return np.asarray(np.maximum(full, 0))

    def _repair_hours(self) -> list[float | None]:
        """Read times to repair. One that is no number becomes 0, which only a simulation needs to refuse."""
        if (column := self.columns.get("mttr_hours")) is None:
            return [None] * len(self.rows)
        unit = unit_in(self.table.titles[column], DURATION) or "hours"
        self.units["mttr_hours"] = "in hours" if unit == "hours" else f"in {unit}, converted to hours"
        try:
            numbers = self.numbers(column)
        except InputError:
            return [0.0] * len(self.rows)
        hours = np.where(numbers.junk, 0, numbers.values) * HOURS_IN[unit]
        return [None if np.isnan(one) else float(one) for one in hours]

    def _counts(self) -> Floats:
        if "count" not in self.columns:
            return np.ones(len(self.rows))
        counts = self.numbers(self.columns["count"]).values
        self.refuse(~((counts >= 0) & (counts % 1 == 0)), self.columns["count"], "is not a whole number of units.")
        return counts

    def listed(self) -> list[Unit]:
        """Return a unit for each row, or as many as its count."""
        capacity_mw, counts = self._megawatts("capacity_mw"), self._counts()
        self.refuse(np.isnan(capacity_mw), self.columns["capacity_mw"], "is not a capacity. Give a number, in MW.")
        if counts.sum() > limits.UNITS:
            raise self._too_many()
        if self.shared:
            self.refuse((counts == 0) & (capacity_mw > 0), self.columns["count"], "has a capacity. Give 1 or more.")
            capacity_mw = capacity_mw / np.maximum(counts, 1)
            self.units["capacity_mw"] += ", shared among the row's units"
        derated = self._derated(capacity_mw)
        full = self._availability(sum((p for _, p in derated), np.zeros(len(self.rows))))
        units, repairs = [], self._repair_hours()
        for k, (name, technology) in enumerate(zip(self.texts("name"), self.texts("technology"), strict=True)):
            states = [(capacity_mw[k], full[k]), *((mw[k], p[k]) for mw, p in derated if p[k] > 0)]
            # Rounded, so that 1 - 0.07 and 93% are both 0.93.
            sizes, chances = (tuple(round(float(x), 12) for x in part) for part in zip(*states, strict=True))
            units += [Unit(sizes, chances, str(name), str(technology), repairs[k])] * int(counts[k])
        doubt_unread(self, of_plant=True)
        doubt_rows(self, counts, self.keys.columns)
        return units
