"""Columns of a list that have no role, and look as if they matter: a status, a count, a date or a store's energy."""

import re

import numpy as np

from adequacy_lib.inputs.reading.lists.entries import Entries
from adequacy_lib.inputs.reading.remarks import quoted
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.text.cells import Flags, Floats, words
from adequacy_lib.inputs.reading.text.headings import ENERGY, POWER, STATUS, unit_in

STORE = re.compile(
    r"\bbatter(y|ie\w*|ia)\b|\b(bess|ess|li ion|lithium|flywheels?|caes|dsr|demand (side )?response)\b|"
    r"^((energy|electricity|electrical|other|grid|\d+ ?h\w*) )*(storage|almacenamiento|stockage|accumulo)\b"
)
_NOT_THERE = re.compile(
    r"\b(retired|decommissioned|mothballed|closed(?! (cycle|loop))|shut ?down|dismantled|withdrawn|cancell?ed|"
    r"dismissed|inactive|out of service|proposed|announced|construction|stillgelegt|geplant)\b"
)
# An outage that is planned is what a schedule is for.
_NOT_YET_BUILT = re.compile(r"\b(planned|committed)\b")
_THINGS = (
    r"(units|unites|unidades|generators|gens|turbines|machines|engines|sets|blocks|blocke|einheiten|tranches|groupes)"
)
_COUNT = re.compile(rf"\b(count|qty|quantity|anzahl|aantal|antal|how many|n?{_THINGS})\b|\bunit num$|^(n|num|number)$")
_SO_MANY_OF = re.compile(r"(\d+) ?[x×*] ?\d")
_CLOSING = re.compile(r"retire|clos|shut|decommission|stillleg|\b(last|final|end|until|expir\w+)\b")
_DATE = re.compile(rf"year|\byr\b|date|jahr|annee|fecha|commission|online|\bcod\b|inbetrieb|{_CLOSING.pattern}")
_HAS_A_YEAR = re.compile(r"(?<![\d.,])(19|20)\d\d(?![\d,])")
_A_YEAR = re.compile(r"(FY ?)?(19\d\d|20\d\d|2100)([.,]0+|[-/]\d\d(\d\d)?)?")
_NOT_A_DATE = re.compile(r"\b(id|code|no|nr|number|bus|node|cost|price|capacity|rate|hours?|hrs?|mtt[fr])\b")
_ENERGY = re.compile(r"(energy|storage|sto) ?(capacity|volume)? ?([kmg]wh)?|duration( \w+)?")
OR_IGNORE = "or list the column under fleet.ignore if it does not matter"


def doubt_unread(entries: Entries, of_plant: bool) -> None:
    """Warn of each unread column that, by its heading or its cells, would change what the rows mean."""
    if of_plant:
        _doubt_plant(entries)
    else:
        _doubt_schedule(entries)


def _doubt_plant(entries: Entries) -> None:
    remarks = entries.remarks
    has_status = any(STATUS.search(words(name)) for name in entries.table.names)
    for column in entries.unread:
        remarks.cautions += _status(entries, column, of_plant=True) or _count(entries, column, of_plant=True)
        remarks.cautions += _stores(entries, column)
        if _may_be_closures(entries, column):
            remarks.cautions += _dates(entries, column, of_plant=True)
        elif not has_status:  # most years of opening are long past, and a status says as much
            remarks.warnings += _dates(entries, column, of_plant=True)
    # A register may give the status after the name.
    for role in sorted({"name", "technology"} & set(entries.columns)):
        closed = saying(entries, entries.columns[role], _NOT_THERE)
        if closed.any():
            remarks.cautions.append(
                f"{_rows(entries, entries.columns[role], closed)}, and they count like any other. If they are "
                "closed or not yet built, take them out with fleet.retire or fleet.where."
            )


def _may_be_closures(entries: Entries, column: int) -> bool:
    """Whether a column's heading says so; or else it holds years, and its heading says nothing that is known."""
    heading = words(entries.table.names[column])
    return bool(_CLOSING.search(heading)) or (holds_years(entries, column) and not _DATE.search(heading))


def holds_years(entries: Entries, column: int) -> bool:
    """Whether most of a column's filled cells have a year: any under a heading for dates, or else a year alone."""
    heading = entries.table.names[column]
    cells = [cell for cell in entries.texts(column) if kind_of(cell) and cell.strip("09.")]
    if _DATE.search(words(heading)):
        return bool(cells) and bool(np.mean([bool(_HAS_A_YEAR.search(cell)) for cell in cells]) > 0.8)
    is_a_figure = unit_in(heading, POWER | ENERGY) or _NOT_A_DATE.search(words(heading))
    return bool(cells) and not is_a_figure and all(map(_A_YEAR.fullmatch, cells))


def _doubt_schedule(entries: Entries) -> None:
    remarks = entries.remarks
    for column in entries.unread:
        remarks.cautions += _status(entries, column, of_plant=False) or _count(entries, column, of_plant=False)
        remarks.cautions += _partial(entries, column)
        remarks.warnings += _dates(entries, column, of_plant=False)


def names_a_store(label: str) -> bool:
    """Whether a name or a technology is that of a battery or another store that runs out within hours."""
    return bool(STORE.search(words(label)))


def saying(entries: Entries, column: int, pattern: re.Pattern[str]) -> Flags:
    """Return the entries whose cell in a column has these words."""
    cells = entries.texts(column)
    return np.isin(cells, [cell for cell in set(cells) if pattern.search(words(cell))])


def _rows(entries: Entries, column: int, chosen: Flags) -> str:
    values = sorted(set(entries.texts(column)[chosen]))
    return f"{entries.table.place(column)}, has {quoted(values, 3)} in {chosen.sum():,} of its {len(chosen):,} rows"


def _status(entries: Entries, column: int, of_plant: bool) -> list[str]:
    cells = set(entries.texts(column))
    said = set(map(words, cells))
    absent = saying(entries, column, _NOT_THERE)
    is_status = bool(STATUS.search(words(entries.table.names[column])))
    if of_plant:
        absent |= saying(entries, column, _NOT_YET_BUILT)
        remedy = f"Keep those in service with fleet.where, {OR_IGNORE}."
    else:
        is_status |= said <= {"", "y", "n", "yes", "no", "true", "false"}  # whether the outage holds
        remedy = "Delete those that do not hold, and that column."
    if absent.any():
        found = _rows(entries, column, absent)
    elif is_status and len(said) > 1:
        found = f"{entries.table.place(column)}, is a status: {quoted(sorted(cells), 6)}"
    else:
        return []
    return [f"{found}. It is not read, so every row counts, whatever its status. {remedy}"]


def _counts_in(entries: Entries, column: int) -> Floats:
    """Return the counts in cells such as "2 x 300", or else the figures under a heading such as "Turbines"."""
    matches = filter(None, map(_SO_MANY_OF.match, entries.texts(column)))
    counts = np.array([float(times[1]) for times in matches])
    if len(counts) or not _COUNT.search(words(entries.table.names[column])):
        return counts
    figures = entries.figures(column)
    return figures[~np.isnan(figures)]


def _count(entries: Entries, column: int, of_plant: bool) -> list[str]:
    if "count" in entries.columns:
        return []
    counts = _counts_in(entries, column)
    numbers_the_rows = len(counts) > 2 and (np.diff(counts) == 1).all()
    changes_nothing = of_plant and (counts == 1).all()
    if not len(counts) or (counts % 1).any() or numbers_the_rows or changes_nothing:
        return []
    found = f"{entries.table.place(column)}, looks like a count of units, and is not read"
    if not of_plant:
        return [f"{found}, so each row takes out every unit of its name. If it is one, head it count."]
    return [
        f"{found}, so each row is one unit. Name it as fleet.columns.count, with the capacity as "
        f"fleet.columns.total_mw if that is the whole row's, {OR_IGNORE}."
    ]


def _stores(entries: Entries, column: int) -> list[str]:
    stores = saying(entries, column, STORE) | (entries.texts(column) == "MWH")  # the EIA's code for a store's fuel
    if _ENERGY.fullmatch(words(entries.table.names[column])):
        has_energy = entries.figures(column) > 0
        stores = has_energy & ~has_energy.all()  # a figure for every unit is a year's output
    # Where the name or the technology says so too, the check of the finished fleet speaks.
    for role in {"name", "technology"} & set(entries.columns):
        stores &= ~saying(entries, entries.columns[role], STORE)
    if not stores.any():
        return []
    return [
        f"{_rows(entries, column, stores)}, as a battery or another store would, but a unit of the fleet never runs "
        f"out. Leave them out with fleet.where and give them under the key storage, {OR_IGNORE}."
    ]


def _partial(entries: Entries, column: int) -> list[str]:
    heading = entries.table.names[column]
    if entries.table.kinds[column] != "number" or not (unit_in(heading, POWER) or "capacity" in words(heading)):
        return []
    return [
        f"{entries.table.place(column)}, is a capacity, and is not read, so each row takes its units out whole. Give "
        "part of a unit under fleet.outages or fleet.planned_outages_mw, and delete that column."
    ]


def _dates(entries: Entries, column: int, of_plant: bool) -> list[str]:
    if entries.table.kinds[column] != "stamp" and not holds_years(entries, column):
        return []
    found = f"{entries.table.place(column)}, holds dates, and is not read"
    if not of_plant:
        return [f"{found}, so every outage recurs in every season. Give dated outages under fleet.outages."]
    return [
        f"{found}, so every unit counts, even one that is retired or not yet built. Name it as "
        f"fleet.columns.first_year or last_year and give year, {OR_IGNORE}."
    ]
