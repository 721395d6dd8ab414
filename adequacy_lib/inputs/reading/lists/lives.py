"""When each unit of a list opens and closes, from columns of years or of dates."""

import math
import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.lists.entries import Entries, Role
from adequacy_lib.inputs.reading.text.cells import as_cells, words
from adequacy_lib.inputs.reading.text.dates import NO_YEAR, NONE, read_moments
from adequacy_lib.inputs.reading.text.forms import month_number


def _headed(events: str, others: str) -> Role:
    """Return the role of a column that is headed by an event, as in "Expected closure year" or "Date of closure"."""
    hedge = r"((planned|expected|announced|scheduled|assumed|actual|est|estimated|full|unit) )*"
    when = r"(year|yr|date)"
    return Role(rf"{hedge}({when} (of )?)?({events})( {when})?( (yyyy|[dmy]+ [dmy]+ [dmy]+))?|{others}")


ROLES = {
    "first_year": _headed(
        r"first|start|start ?up|commission(ing|ed)?|on ?line|in service|cod|open(ing|ed)|built|build|entry|"
        r"commercial (operation|use)s?( start)?|(available|valid|operating) from",
        r"from( year| date)?|(year|date) (from|in)|operat(ing|ion(al)?) (year|date)|first year of operation|vintage|"
        r"inbetriebnahme\w*|baujahr|(date|annee) de mise en service|mise en service|(fecha|ano) de alta",
    ),
    "last_year": _headed(
        r"last|final|end|retire(ment|d)?|clos(ure|ing|ed?)|decommission(ing|ed)?|shut ?down|off ?line|exit|expiry|"
        r"end of life|(available|valid|operating) (to|until)",
        r"(to|until)( year| date)?|(year|date) (to|out)|last year of operation|stilll?egung\w*|ausserbetriebnahme\w*|"
        r"(date|annee) de fermeture|(fecha|ano) de (baja|cierre)",
    ),
}
_NO_BOUND = re.compile(r"(0+|n ?a|nan|nat|none|null|never|unknown|tb[acd]|existing|not (known|announced|set))?")
_YEAR = re.compile(r"(\d)[,. '\u00a0\u202f]?(\d{3})(?:[.,]0+)?")
_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
# Registers write a day that never comes, and spreadsheets an empty one, with years such as these.
_FAR_YEAR, _EMPTY_YEAR = re.compile(r"\b(9999|2999)\b"), re.compile(r"\b(1899|1900)\b")
_SPREADSHEET_DAY_0 = date(1899, 12, 30)
# Two digits from here to 68 may be a plant of the last century or of this one.
_UNSURE_YEARS = range(2050, 2069)
# A spreadsheet makes 1930 to 1999 of two digits, and few lists go back to closures before this.
_LONG_AGO = 1980
_ENDLESS_YEARS = 200

Bound = int | dict[str, date] | None
"""A year in which a unit counts; or a day, under each order in which its cell can be read; or no bound."""


@dataclass(frozen=True)
class Life:
    """When a unit opens and closes. `place` is where that was written."""

    first: Bound = None
    last: Bound = None
    place: str = ""


def read_lives(entries: Entries, date_order: str | None) -> list[Life]:
    """Return each entry's life. The order of day and month is settled for both columns together."""
    bounds = {role: _bounds(entries, role) for role in ROLES}
    days = [bound for column in bounds.values() for bound in column if isinstance(bound, dict) and "" not in bound]
    orders = {date_order} if date_order else {"dmy", "mdy"}
    orders = orders.intersection(*days)
    if not orders:
        raise InputError(f"{entries.table.name} has dates that are not all in one order. Check them, and `date_order`.")

    def settled(bound: Bound) -> Bound:
        if isinstance(bound, dict):
            return {order: day for order, day in bound.items() if not order or order in orders}
        return bound

    if "lifetime_years" in entries.columns:
        bounds["last_year"] = _by_lifetime(entries, bounds["first_year"], bounds["last_year"])
    pairs = enumerate(zip(*bounds.values(), strict=True))
    return [Life(settled(a), settled(b), f"{entries.table.name}, row {entries.row(k)}") for k, (a, b) in pairs]


def _by_lifetime(entries: Entries, firsts: list[Bound], lasts: list[Bound]) -> list[Bound]:
    """Return each last year as it is given, or else from the lifetime: built in 1990 for 40 years, 2029."""
    column = entries.columns["lifetime_years"]
    lifetimes = entries.figures(column)
    limited = (lifetimes > 0) & (lifetimes < _ENDLESS_YEARS) & np.array([last is None for last in lasts])
    fault = "is a lifetime with no first year to count it from. Give one, or name its column as `columns.first_year`."
    entries.refuse(limited & np.array([first is None for first in firsts]), column, fault)
    found = list(lasts)
    for k in np.flatnonzero(limited):
        first, years = firsts[k], math.ceil(lifetimes[k])
        if isinstance(first, dict):
            found[k] = {order: day + timedelta(round(365.25 * years) - 1) for order, day in first.items()}
        elif first:
            found[k] = first + years - 1
    return found


def closed_long_ago(entries: Entries, lives: list[Life]) -> list[str]:
    """Warn of closures that are in the last century, perhaps only because a year was written with two digits."""
    doubtful = []
    for k, (cell, life) in enumerate(zip(entries.texts("last_year"), lives, strict=True)):
        if cell and isinstance(life.last, dict):
            year = min(life.last.values()).year
            if year < (_LONG_AGO if re.search(r"\d{4}", cell) else 2000):
                doubtful.append((k, cell, year))
    if not doubtful:
        return []
    k, cell, year = doubtful[0]
    return [
        f"{entries.table.place(entries.columns['last_year'])}, row {entries.row(k)}: '{cell}' is taken as a closure in "
        f"{year}, so that unit is left out ({len(doubtful):,} such in all). If a two-digit year stood for "
        f"{year + 100}, write it in full."
    ]


def _bounds(entries: Entries, role: str) -> list[Bound]:
    cells = entries.texts(role)
    found: dict[str, Bound] = {}
    for cell in dict.fromkeys(cells.tolist()):
        try:
            found[cell] = _bound(cell, closing=role == "last_year")
        except ValueError:
            fault = "is not a year or a date. Write it like 2030 or 2030-03-31, or leave it blank for no bound."
            entries.refuse(cells == cell, entries.columns[role], fault)
    return [found[cell] for cell in cells.tolist()]


def _bound(cell: str, closing: bool) -> Bound:
    """Read one cell, or raise ValueError."""
    if _NO_BOUND.fullmatch(words(cell)) or _EMPTY_YEAR.search(cell):
        return None
    if far := _FAR_YEAR.search(cell):
        return int(far[1])
    if (year := _YEAR.fullmatch(cell)) and int(year[1] + year[2]) > 1800:
        return int(year[1] + year[2])
    if (season := _SEASON.fullmatch(cell)) and int(season[2]) % 100 == (int(season[1]) + 1) % 100:
        return int(season[1])
    if re.fullmatch(r"\d{5}(\.0+)?", cell):
        return {"": _SPREADSHEET_DAY_0 + timedelta(float(cell))}
    return _part_of_a_year(cell, closing) or _days(cell, closing)


def _part_of_a_year(cell: str, closing: bool) -> dict[str, date] | None:
    """Read a month or a quarter: as its first day for an opening, and its last for a closure."""
    parts = sorted(re.findall(r"[^\W_]+", cell), key=lambda part: part.isdigit() and len(part) == 4)
    if len(parts) != 2 or not re.fullmatch(r"\d{4}", parts[1]):
        return None
    part, year = parts[0], int(parts[1])
    if quarter := re.fullmatch(r"[Qq]([1-4])", part):
        month = 3 * int(quarter[1]) - (0 if closing else 2)
    else:
        month = int(part) if part.isdigit() else month_number(part)
    return {"": date(year, month, monthrange(year, month)[1] if closing else 1)}


def _days(cell: str, closing: bool) -> dict[str, date]:
    by_order = read_moments(as_cells([cell]), "").days_by_order
    days = {order: date(1970, 1, 1) + timedelta(int(day[0])) for order, day in by_order.items() if day[0] != NONE}
    years = {day.year for order, day in days.items() if order != "ymd"}
    century_unsure = not closing and not re.search(r"\d{4}", cell) and years & set(_UNSURE_YEARS)
    if not days or NO_YEAR in years or century_unsure:
        raise ValueError(cell)
    if "dmy" in by_order and "mdy" not in by_order and "dmy" in days:  # the month has a name
        return {"": days["dmy"]}
    return days
