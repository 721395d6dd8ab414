"""Generating units from a table."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.lists.entries import Role
from adequacy_lib.inputs.reading.lists.fleet_rows import FleetRows, fleet_table
from adequacy_lib.inputs.reading.lists.lives import ROLES as DATE_ROLES
from adequacy_lib.inputs.reading.lists.lives import Life, closed_long_ago, read_lives
from adequacy_lib.inputs.reading.lists.register import doubt_rows
from adequacy_lib.inputs.reading.lists.totals import called_totals
from adequacy_lib.inputs.reading.lists.unread import doubt_unread
from adequacy_lib.inputs.reading.lists.unread_figures import doubt_figures
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.text.cells import Floats, fold, words
from adequacy_lib.inputs.reading.text.headings import DURATION, ENERGY, HOURS_IN, POWER, SHARE, bare_name, unit_in
from adequacy_lib.inputs.scenario.keys.source import PER_CENT, UNIT_SIZES, FleetFile, find_files
from adequacy_lib.model.fleet import Unit

# No row of plant has as many MW, so larger figures headed W are watts, and not the winter's capacity.
MOST_MW = 2e5

_DERATED = {
    "derated_mw": Role(r"derated ?\d*( capacity)? ?\d*", POWER),
    "derated_probability": Role(r"derated ?\d* prob(ability)? ?\d*", SHARE),
}


@dataclass(frozen=True)
class Register:
    """The units of a fleet file, each with its life; and how the file was read, and what in it is doubtful."""

    units: list[Unit] = field(default_factory=list)
    lives: list[Life] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)
    dated: dict[str, str] = field(default_factory=dict)
    """Where each column of years or dates is, if it holds any."""
    fault: str = ""
    doubts: list[str] = field(default_factory=list)
    """Why those columns cannot be read, and what is doubtful in them. Both matter only to a scenario with a year."""
    cautions: list[str] = field(default_factory=list)
    """What is so doubtful in them that it belongs on the first page."""
    passed_over_mw: dict[str, float] = field(default_factory=dict)
    """The capacity in the rows that `where` leaves out, by technology."""


def open_register(keys: FleetFile, folder: Path) -> Register:
    """Read a fleet file."""
    paths = find_files([keys.file], folder)
    if len(paths) > 1:
        raise InputError(f"'{keys.file}' matches {len(paths)} files. Give one `file` for the fleet.")
    table = fleet_table(paths[0], keys)
    try:
        return _FleetTable(table, keys).register()
    except InputError as error:
        raise InputError(" ".join([str(error), *table.unsaved_formulas(range(len(table.names)))])) from None


def read_fleet(keys: FleetFile, folder: Path) -> tuple[list[Unit], list[str]]:
    """Return the units of a fleet file, and every remark on it."""
    register = open_register(keys, folder)
    remarks = register.remarks
    return register.units, [*remarks.notes, *remarks.warnings, *remarks.cautions]


class _FleetTable(FleetRows):
    """The figures of a fleet's rows."""

    def _megawatts(self, role: str) -> Floats:
        column = self.columns[role]
        numbers = self.numbers(column)
        self.refuse(numbers.junk | (numbers.values < 0), column, "is not a capacity. Give a number, 0 or more.")
        could_be_mw = not (numbers.values > MOST_MW).any()
        stated = unit_in(self.table.titles[column], POWER | ENERGY | {PER_CENT: SHARE[PER_CENT]}, surely=could_be_mw)
        units = numbers.units or {stated or "MW"}
        unit = next(iter(units))
        if len(units) > 1 or unit not in POWER:
            raise InputError(f"{self.table.place(column)} is in {' and '.join(sorted(units))}. Give capacities in MW.")
        self.units[role] = "in MW" if unit == "MW" else f"in {unit}, converted to MW"
        if role == "capacity_mw":
            self._mw_each = UNIT_SIZES[unit]
        return numbers.values * UNIT_SIZES[unit]

    def _chances(self, role: str) -> Floats:
        """Read probabilities as fractions, with NaN for a blank."""
        column = self.columns[role]
        numbers = self.numbers(column)
        per_cent = self.keys.per_cent
        self.refuse(numbers.junk, column, "is not a number. Give a fraction such as 0.85, or 85%.")
        bare = np.where(numbers.per_cent, np.nan, numbers.values)
        if per_cent is None and unit_in(self.table.titles[column], SHARE) == PER_CENT:
            # A spreadsheet stores a cell shown as 85% as 0.85.
            fault = "may be a fraction or per cent. Give `per_cent: true` or `per_cent: false`."
            self.refuse((bare > 0) & (not (bare > 1).any()), column, fault)
            per_cent = True
        chances = np.where(numbers.per_cent | bool(per_cent), numbers.values / 100, numbers.values)
        if per_cent:
            fault = "is not between 0 and 100."
        else:
            fault = "is not between 0 and 1. If the column is in per cent, give `per_cent: true`."
        self.refuse((chances > 1) | (chances < 0), column, fault)
        self.units[role] = "in per cent" if per_cent or numbers.per_cent.any() else "as a fraction"
        return chances

    def _derated_columns(self, key: str) -> list[int]:
        if given := getattr(self.keys.columns, key):
            return [self.table.find(name, f"columns.{key}") for name in given]
        role = _DERATED[key]
        found = []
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
            by_technology = (
                f"`availability_by_technology` for {technology}" if technology else "`availability_by_technology`"
            )
            fault = (
                "has no availability. Give a column availability or forced_outage_rate, name yours under `columns`, "
                f"or give {by_technology}."
            )
            self.refuse(np.isnan(full), None, fault)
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

    def register(self) -> Register:
        """Return the units with their lives."""
        units, counts = self._listed(), self._counts().astype(int)
        lives, fault = [Life()] * len(counts), self.date_fault
        try:
            lives = read_lives(self, self.keys.date_order)
        except InputError as error:
            fault = fault or str(error)
        filled = [role for role in DATE_ROLES if any(re.search(r"[1-9]", cell) for cell in self.texts(role))]
        return Register(
            units,
            [life for life, count in zip(lives, counts, strict=True) for _ in range(count)],
            self.say_what_was_read(self.keys.where, self.set_aside),
            {role: self.table.place(self.columns[role]) for role in filled},
            fault,
            self._bare_closing_years(lives),
            closed_long_ago(self, lives),
            self._passed_over_mw(),
        )

    def _passed_over_mw(self) -> dict[str, float]:
        others = self.passed_over()
        if not len(others.rows):
            return {}
        sizes_mw = others.figures(self.columns["capacity_mw"]) * self._mw_each
        if "count" in self.columns and not self.shared:
            sizes_mw *= np.nan_to_num(others.figures(self.columns["count"]), nan=1)
        is_plant = (sizes_mw > 0) & ~called_totals(others)
        by_technology = pd.Series(sizes_mw[is_plant]).groupby(others.texts("technology")[is_plant]).sum()
        return {str(technology): float(mw) for technology, mw in by_technology.items()}

    def _bare_closing_years(self, lives: list[Life]) -> list[str]:
        """A year of closure does not say whether the unit sees the season that starts in it."""
        if "last_year" not in self.columns:
            return []
        if not any(isinstance(life.last, int) for life in lives) or re.search(
            "(?i)last|final", self.heading("last_year")
        ):
            return []
        return [
            f"{self.table.place(self.columns['last_year'])}, is taken as the last year in which a unit counts, for "
            "the whole season that starts in it. If units close before that season, give dates or the year before."
        ]

    def _listed(self) -> list[Unit]:
        """Return a unit for each row, or as many as its count."""
        capacity_mw, counts = self._megawatts("capacity_mw"), self._counts()
        self.refuse(np.isnan(capacity_mw), self.columns["capacity_mw"], "is not a capacity. Give a number, in MW.")
        if counts.sum() > limits.UNITS:
            raise self.too_many()
        if self.shared:
            self.refuse((counts == 0) & (capacity_mw > 0), self.columns["count"], "has a capacity. Give 1 or more.")
            capacity_mw = capacity_mw / np.maximum(counts, 1)
            self.units["capacity_mw"] += ", shared among the row's units"
        derated = self._derated(capacity_mw)
        full = self._availability(sum((p for _, p in derated), np.zeros(len(self.rows))))
        repairs = self._repair_hours()
        units = []
        for k, (name, technology) in enumerate(zip(self.texts("name"), self.texts("technology"), strict=True)):
            states = [(capacity_mw[k], full[k]), *((mw[k], p[k]) for mw, p in derated if p[k] > 0)]
            # Rounded, so that 1 - 0.07 and 93% are both 0.93.
            sizes, chances = (tuple(round(float(x), 12) for x in part) for part in zip(*states, strict=True))
            units += [Unit(sizes, chances, str(name), str(technology), repairs[k])] * int(counts[k])
        doubt_unread(self, of_plant=True)
        doubt_figures(self, full, counts)
        doubt_rows(self, counts, self.keys.columns)
        return units
