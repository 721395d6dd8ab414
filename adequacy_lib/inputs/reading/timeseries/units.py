"""The unit that a file states for a series, and the way from a unit to MW or °C."""

import re
from collections.abc import Sequence

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Floats, Ints, text
from adequacy_lib.inputs.reading.text.headings import DEGREES, ENERGY, POWER, SHARE, Spellings, unit_in
from adequacy_lib.inputs.scenario.keys.source import PER_CENT, TENTHS, UNIT_SIZES, unit_name

SERIES_UNITS = POWER | ENERGY | {PER_CENT: SHARE[PER_CENT]}
_WATER = re.compile(
    r"(?i)(?<![a-z])(?:(?:[hmk]|da)?m\^?[3³]|ft\^?[3³]|(?:cu[ms]ecs?|k?cfs|cms|[tkm]af|acre.?f(?:ee)?t|[mb]cm|tmc|"
    r"[mg]l|mld|mgd|l ?/ ?s|(?:mega|giga)?lit(?:re|er)s?|gallons?|cubic)(?![a-z]))|[(\[](?:mm|af)\b(?![-/.:][dy]{2})"
)
_MISSING_DEGREES = (-99, -99.9, -99.99, -999, -999.9, -9999, 999.9, 9999, 9999.9)


def unit_column(table: Table) -> int | None:
    """Return the column that gives each row's unit, if there is one."""
    return next(iter(table.matches("unit") or table.matches("units")), None)


def stated_unit(table: Table, column: int, rows: Ints, units: Spellings = SERIES_UNITS) -> str | None:
    """Return the unit in a column's name; or else in a column of units; or else in the lines above the table."""
    title, name = table.titles[column], table.names[column]
    if unit := unit_in(title, units, surely=True) or unit_in(name, units, surely=True):
        return unit
    for phrases in (_unit_cells(table, rows), *_unit_comments(table, column, units)):
        stated = {unit_in(phrase, units) for phrase in phrases} - {None}
        if len(stated) == 1:
            return stated.pop()
    return unit_in(title, units) or unit_in(name, units)


def _unit_cells(table: Table, rows: Ints) -> list[str]:
    """Return what a column of units holds, in brackets so that a single letter counts."""
    column = unit_column(table)
    if column is None:
        return []
    return [f"({text(cell)})" for cell in np.unique(table.cells(column)[rows]) if len(cell) < 20]


def _unit_comments(table: Table, column: int, units: Spellings) -> tuple[list[str], list[str]]:
    """Return the phrases above the table that may give a unit: those about this column, and those about any."""
    name = re.escape(table.names[column])
    if units is DEGREES:
        # A line may explain the column at length, as in "TG = Daily mean temperature (in 0.1 degrees Celsius)".
        about = rf"^\W*{name}\W+(.*)"
        general = r"(.*(?:temp|unit|deg|°|celsius|fahrenheit|kelvin).*)"
    else:
        about = rf"(?<!\w){name}\W+(?:in\W+)?(\S+)"
        general = r"(?:\b(?:units?|einheit|in)\W+|[(\[])(\S+)"
    return (
        [f"- {phrase}" for line in table.comments for phrase in re.findall(about, line, re.IGNORECASE)],
        [phrase for line in table.comments for phrase in re.findall(general, line, re.IGNORECASE)],
    )


def refuse_other_inflows(title: str, place: str, beside: Sequence[str] = ()) -> None:
    """Refuse a column of inflow that is water, by its name or by what is `beside` it; or is energy in some period."""
    is_energy = any(unit_in(phrase, SERIES_UNITS, surely=True) for phrase in beside)
    for phrase in [title, *([] if is_energy or unit_in(title, SERIES_UNITS, surely=True) else beside)]:
        if _WATER.search(phrase):
            raise InputError(
                f"'{phrase}' in {place} is water, and not energy. Convert it to the MW that it would generate; or, if "
                "it is in MW already, give unit: MW."
            )
    if found := re.search(r"(?i)([kMGT]Wh)\s*(?:/|_?per_?)\s*([dwm])", title):
        period = {"d": "day", "w": "week", "m": "month"}[found[2].lower()]
        raise InputError(
            f"'{title}' in {place} is energy a {period}. If each row is a {period}, give unit: {unit_name(found[1])}. "
            "Otherwise convert it to MW."
        )


def unit_phrases(table: Table, rows: Ints) -> list[str]:
    """Return all that may give a unit, besides a column's own name: a column of units, and the lines above."""
    return [*_unit_cells(table, rows), *table.comments]


def in_celsius(values: Floats, unit: str) -> Floats:
    """Convert temperatures, and take the markers that weather services use for a missing one as missing."""
    # In tenths, -99 is a cold day.
    markers = [marker for marker in _MISSING_DEGREES if unit != TENTHS or marker != -99]
    values = np.where(np.isin(values, markers), np.nan, values)
    zero, size = {"celsius": (0, 1), "fahrenheit": (32, 1.8), "kelvin": (273.15, 1), TENTHS: (0, 10)}[unit]
    return (values - zero) / size


def factors(unit: str, minutes: Ints) -> Floats:
    """Return what turns each interval's value into MW, or into a fraction."""
    per_hour = 60 / minutes if unit.endswith("Wh") else np.ones(len(minutes))
    return np.asarray(UNIT_SIZES[unit] * per_hour)


def unit_note(unit: str, given: bool) -> str:
    """Say what was done about a unit."""
    if not given:
        return f"The file gives its values in {unit}."
    result = "a fraction" if unit in (PER_CENT, "fraction") else "MW"
    return f"Values in {unit} are read as {result}."
