"""The unit that a file states for a column, and the way from a unit to MW."""

import re
import unicodedata

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.cells import Floats, Ints, text
from adequacy_lib.inputs.reading.source import PER_CENT, UNIT_SIZES, degrees_name, unit_name
from adequacy_lib.inputs.reading.table import Table

_UNIT = r"万kWh?|(?<![^\W\d_])[kMG]Wh?(?![^\W_]|\s?/\s?(?!h\b))|%|(?<![a-z])(?:per[ _]?cent|pct)(?![a-z])"


def unit_in(title: str) -> str | None:
    """Return the unit in a column's name. One in brackets counts before a rating, as in `2 MW turbine (kW)`."""
    bracketed = " ".join(re.findall(r"[(\[（][^)\]）]*", title))
    unrated = re.sub(r"(?i)(?<![a-z\d])\d+ ?([kMG]W|%)", "", title)
    found = re.findall(_UNIT, bracketed, re.IGNORECASE) or re.findall(_UNIT, unrated, re.IGNORECASE)
    # A W by itself is as likely to be a zone.
    found = found or re.findall(r"(?<=[(\[])Wh?(?=[)\]])|(?<![a-z])(?:[Ww]atts?|Wh)(?![a-z])", title)
    return unit_name(found[-1]) if found else None


def stated_unit(table: Table, column: int, rows: Ints) -> str | None:
    """Return the unit in a column's name, in a column of units, or in the lines above the table."""
    if unit := unit_in(table.titles[column]):
        return unit
    for labels in table.matches("unit") or table.matches("units"):
        cells = np.unique(table.cells(labels)[rows])
        units = {unit_in(text(cell)) for cell in cells if len(cell) < 10} - {None}
        if len(units) == 1:
            return units.pop()
    lead = rf"(?<!\w){re.escape(table.names[column])}\W+(?:in\W+)?"
    for pattern in (rf"{lead}({_UNIT})", rf"(?:\b(?:units?|einheit|in)\W+|[(\[])({_UNIT})"):
        units = {unit_name(unit) for line in table.comments for unit in re.findall(pattern, line, re.IGNORECASE)}
        if len(units) == 1:
            return units.pop()
    return None


def refuse_other_inflows(title: str, place: str) -> None:
    """Refuse a column of inflow whose name says that it is not in MW, and not plainly energy an interval."""
    if re.search(r"(?i)(?<![a-z])([hmk]?m\^?[3³]|cumecs?|cfs|acre.?f(ee)?t)(?![a-z]{2})", title):
        raise InputError(
            f"'{title}' in {place} is water, and not energy. Convert it to the MW that it would generate; or, if it "
            "is in MW already, give unit: MW."
        )
    if found := re.search(r"(?i)([kMG]Wh)\s*(?:/|_?per_?)\s*([dwm])", title):
        period = {"d": "day", "w": "week", "m": "month"}[found[2].lower()]
        raise InputError(
            f"'{title}' in {place} is energy a {period}. If each row is a {period}, give unit: {unit_name(found[1])}. "
            "Otherwise convert it to MW."
        )


def degrees_in(table: Table, column: int) -> str | None:
    """Return the unit of temperature that a column's name, or else a line above the table, states."""
    spelt = r"(?i)celsius|fahrenheit|kelvin|(?:[°º]|(?<![a-z])deg(?:rees?)?)[ _.]?[cfk](?![a-z])"
    lettered = r"(?i)(?<=[(\[])[cfk](?=[)\]])|(?<=[_ ])[cfk]$|(?<=temp)[cf]$|(?<=tmp)[cf]$"
    title = unicodedata.normalize("NFKC", table.titles[column]).strip()
    found = re.findall(spelt, title) or re.findall(lettered, title) or re.findall(spelt, " ".join(table.comments))
    return names.pop() if len(names := set(map(degrees_name, found))) == 1 else None


def in_celsius(values: Floats, unit: str) -> Floats:
    """Convert temperatures, and take the markers that weather services use for a missing one as missing."""
    values = np.where(np.isin(values, (-99, -99.9, -99.99, -999, -999.9, -9999, 999.9, 9999, 9999.9)), np.nan, values)
    return (values - 32) / 1.8 if unit == "fahrenheit" else values - 273.15 if unit == "kelvin" else values


def factors(unit: str, minutes: Ints) -> Floats:
    """Return what turns each interval's value into MW, or into a fraction."""
    per_hour = 60 / minutes if unit.endswith("Wh") else np.ones(len(minutes))
    return np.asarray(UNIT_SIZES[unit] * per_hour)


def unit_note(unit: str, given: bool) -> str:
    """Say what was done about a unit."""
    if not given:
        return f"The file gives its values in {unit}."
    result = "a fraction" if unit in (PER_CENT, "fraction") else "MW"
    return f"Values in {unit} (from `unit`) are read as {result}."
