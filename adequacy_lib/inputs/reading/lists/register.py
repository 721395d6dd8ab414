"""Signs in a list of plant that a row is not as many separate units, of the size given, as it is read to be."""

import re

import numpy as np
import pandas as pd

from adequacy_lib.inputs.reading.lists.entries import Entries
from adequacy_lib.inputs.reading.lists.unread_figures import OWNERSHIP
from adequacy_lib.inputs.reading.remarks import quoted
from adequacy_lib.inputs.reading.text.cells import Floats, words
from adequacy_lib.inputs.scenario.keys.source import FleetColumns

_OF_ONE_UNIT = re.compile(r"\b(unit|each|size|per)\b")
_OF_A_ROW = re.compile(r"\b(total|installed|existing|station|plant|site|aggregated?|cluster|sum)\b")
_PARTS = re.compile(r"stage|phase|stufe|etape|step|revision|version|effective|boiler|fuel|company|utility")
_NAME_IT = "Name it as fleet.columns.total_mw, with the number of units as fleet.columns.count."
# Published sizes are rounded.
ROUNDING = 0.02


def doubt_rows(entries: Entries, counts: Floats, named: FleetColumns) -> None:
    """Warn of rows that are repeated, or whose capacity is not one unit's."""
    if repeated := _repeated(entries):
        entries.remarks.cautions += repeated
    else:
        _doubt_namesakes(entries)
    if entries.shared:
        return
    sizes = entries.figures(entries.columns["capacity_mw"])
    others = {c: entries.figures(c) for c in entries.unread if entries.table.kinds[c] == "number"}
    if (counts > 1).any():
        entries.remarks.cautions += _multiplied(entries, sizes, counts, others, named)
    else:
        entries.remarks.cautions += _several_in_one(entries, sizes, others) or _station_on_each(entries, sizes, others)


def _equal(a: Floats, b: Floats) -> bool:
    return len(a) > 0 and bool(np.isclose(a, b, rtol=ROUNDING, atol=0).mean() > 0.8)


def _multiplied(
    entries: Entries, sizes: Floats, counts: Floats, others: dict[int, Floats], named: FleetColumns
) -> list[str]:
    """Look for a row's whole capacity that has been multiplied by its count."""
    several = (counts > 1) & (sizes > 0)
    found = f"{entries.table.place(entries.columns['capacity_mw'])}, is multiplied by '{entries.heading('count')}'"
    for column, other in others.items():
        if _equal(other[several] * counts[several], sizes[several]):
            each = entries.table.names[column]
            return [f"{found}, but it is already '{each}' times that. Give '{each}' as fleet.columns.capacity_mw."]
    total_is_elsewhere = any(_equal(other[several], (sizes * counts)[several]) for other in others.values())
    if total_is_elsewhere or not _may_be_a_total(entries, sizes, counts, named):
        return []
    return [
        f"{found}, and may be the whole row's total already. If it is, name it as fleet.columns.total_mw. If it is "
        "one unit's, name both columns, as fleet.columns.capacity_mw and fleet.columns.count."
    ]


def _may_be_a_total(entries: Entries, sizes: Floats, counts: Floats, named: FleetColumns) -> bool:
    """Whether the capacity may be a whole row's: by what the user named, by its heading, or by its figures."""
    heading = words(entries.heading("capacity_mw"))
    if (named.capacity_mw and named.count) or _OF_ONE_UNIT.search(heading):
        return False
    # Whoever names the capacity alone may not have seen that a count is read too.
    return bool(named.capacity_mw or _OF_A_ROW.search(heading) or _grows_with(sizes, counts, entries))


def _grows_with(sizes: Floats, counts: Floats, entries: Entries) -> bool:
    """Whether, within each technology, dividing by the count takes away most of the spread in size."""
    known = (sizes > 0) & (counts > 0)
    logs = pd.DataFrame({"as read": np.log(sizes[known]), "divided": np.log(sizes[known] / counts[known])})
    by_technology = logs.groupby(entries.texts("technology")[known])
    spread = ((logs - by_technology.transform("mean")) ** 2).sum()
    return len(logs) - by_technology.ngroups >= 3 and bool(spread["divided"] < 0.2 * spread["as read"])


def _several_in_one(entries: Entries, sizes: Floats, others: dict[int, Floats]) -> list[str]:
    """Look for a column of one unit's size, of which the capacity is a multiple."""
    for column, each in others.items():
        known = (each > 0) & (sizes > 0)
        units = sizes[known] / each[known]
        is_size = re.search(r"\b(size|each|per unit|unit (cap\w*|mw))\b", words(entries.table.names[column]))
        if is_size and (units > 1.5).any() and _equal(units, units.round()):
            return [
                f"{entries.table.place(entries.columns['capacity_mw'])}, is a multiple of "
                f"'{entries.table.names[column]}', so several units are read as one that fails whole. {_NAME_IT}"
            ]
    return []


def _station_on_each(entries: Entries, sizes: Floats, others: dict[int, Floats]) -> list[str]:
    """Look for a capacity that stands on several rows together, and is the sum of another column over them."""
    runs = np.cumsum(np.append(0, np.diff(sizes) != 0))
    several = np.bincount(runs) > 1
    station_sizes = np.bincount(runs, sizes) / np.bincount(runs)
    for column, each in others.items():
        sums = np.bincount(runs, np.nan_to_num(each))
        matching = np.isclose(sums, station_sizes, rtol=ROUNDING, atol=0) & (sums > 0)
        if matching[several].any() and matching.mean() > 0.5 and matching.sum() >= 3:
            name = entries.table.names[column]
            return [
                f"{entries.table.place(entries.columns['capacity_mw'])}, is a station's sum of '{name}', repeated on "
                f"each of its units, so it counts twice or more. Give '{name}' as fleet.columns.capacity_mw."
            ]
    return []


def _labelled(entries: Entries) -> tuple[pd.DataFrame, list[int]]:
    """Return the cells of the rows that have a label, and the columns that label them. The name is the last."""
    cells = pd.DataFrame({column: entries.texts(column) for column in range(len(entries.table.names))})
    telling = entries.identifiers
    if "name" in entries.columns:
        telling.append(entries.columns["name"])
    elif telling:  # names under a heading that is not known differ from row to row
        wordy = (column for column in entries.unread if entries.table.kinds[column] == "word")
        telling += [c for c in wordy if c not in telling and cells[c].is_unique and not _is_part(entries, c)]
    if telling:
        cells[telling] = cells[telling].map(words)
    return cells[(cells[telling] != "").any(axis=1)], telling


def _is_part(entries: Entries, column: int) -> bool:
    heading = words(entries.table.names[column])
    return bool(_PARTS.search(heading) or OWNERSHIP.search(heading))


def _doubt_namesakes(entries: Entries) -> None:
    """Look for one unit on several rows of other sizes: its stages, or its owners' shares."""
    cells, telling = _labelled(entries)
    if "last_year" in entries.columns:  # a row that ends may be followed by the same unit at another size
        cells = cells[cells[entries.columns["last_year"]] == ""]
    if not telling or cells.empty:
        return
    sizes = cells.groupby(telling)[entries.columns["capacity_mw"]]
    again = cells[sizes.transform("nunique") > 1]
    if again.empty:
        return
    by_name = again.groupby(telling)
    parts = [c for c in entries.unread if _is_part(entries, c) and (by_name[c].nunique() > 1).mean() > 0.5]
    if not parts and by_name.ngroups > sizes.ngroups / 2:  # the list names stations, and has a row for each unit
        return
    first = int(again.index[0])
    name = entries.texts(telling[-1])[first]
    differing = f", and differ in {quoted([entries.table.names[column] for column in parts])}" if parts else ""
    said = entries.remarks.cautions if parts or re.search(r"\d$", name) else entries.remarks.warnings
    said.append(
        f"Several rows of {entries.table.name} have the same name, '{name}', from row {entries.row(first)}{differing} "
        f"({by_name.ngroups:,} such in all). Each counts as a unit that fails by itself. If they are stages of one "
        "unit, keep the last, by hand or with fleet.where; if they are its owners' shares, add them into one row; and "
        "if they are separate units, name them apart."
    )


def _repeated(entries: Entries) -> list[str]:
    """Look for one unit on several rows, as a join to its boilers, fuels or owners leaves it."""
    cells, telling = _labelled(entries)
    if not telling:
        return []
    codes = entries.identifiers
    key = [*telling, *(entries.columns[role] for role in ("capacity_mw", "last_year") if role in entries.columns)]
    again = cells.duplicated(key)
    if not again.any():
        return []
    times = cells.groupby(key).size()
    # A list may write out identical units under one name. Then most names recur, unevenly, on rows that are alike.
    written_out = (times > 1).mean() >= 0.5 and (times.nunique() > 1 or len(times) < 4)
    if written_out and not codes and again.equals(cells.duplicated()):
        return []
    first = int(cells.index[again][0])
    return [
        f"Row {entries.row(first)} of {entries.table.name} repeats the unit '{entries.texts(telling[-1])[first]}' "
        f"({again.sum():,} such in all), and each row counts. If one unit has several rows, keep one, by hand or with "
        "fleet.where. If they are separate units, give each its own name, or one row with a count."
    ]
