"""Rows of a list of plant that add up other rows: totals, subtotals, and stations beside their units."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adequacy_lib.inputs.reading.lists.entries import Entries, Texts
from adequacy_lib.inputs.reading.text.cells import Flags, Floats, words

_TOTAL = r"(grand |sub ?)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|合計"
_STATION = re.compile(r"(?i)|(power )?(station|plant)|site|production unit")
_KIND_OF_SITE = re.compile(r"\b((power|generating) )?(station|plant|site|kraftwerk|centrale?|all units)\b")
# A station's figure is often rounded, even to 5 MW, or net of what it uses itself.
ROUNDING = 0.01
MOST_UNITS = 60
# Round sizes add up by chance, but seldom this many of them.
_TOO_MANY_FOR_CHANCE = 5


@dataclass(frozen=True)
class _Sizes:
    """Each row's capacity, and that times its count, in the file's own unit."""

    each: Floats
    whole: Floats

    def parts_of(self, head: int, rows: list[int]) -> int:
        """Return how many of `rows`, from the first, add up to the capacity of `head`; or 0."""
        size = self.each[head]
        rounded_to_five = min(2.5, 3 * ROUNDING * size) if size % 5 == 0 else 0
        slack = max(ROUNDING * size, rounded_to_five)
        near = np.abs(np.cumsum(self.whole[rows]) - size) < slack
        return int(near.argmax()) + 1 if near.any() else 0


Stations = dict[int, int]
"""The rows that look like stations, each with how many other rows add up to it: 0 where they do not."""


def leave_out_sums(entries: Entries, totals: bool | None) -> None:
    """Drop the rows that add up others. Where that is in doubt, refuse them unless `totals` says what they are."""
    is_total = _totals(entries, totals)
    entries.remarks.notes += [
        f"Row {entries.row(int(k))} is a total, and is left out." for k in np.flatnonzero(is_total)
    ]
    entries.keep(~is_total)
    if totals is not False and len(entries.rows):
        _leave_out_stations(entries, totals)


def _leave_out_stations(entries: Entries, totals: bool | None) -> None:
    stations = _stations(entries)
    if not stations:
        return
    is_sum = np.isin(np.arange(len(entries.rows)), [row for row, parts in stations.items() if parts])
    if totals is None:
        fault = (
            f"is the sum of a station's units, which are listed too, so it would count twice ({is_sum.sum():,} such in "
            "all). Give `totals: true` to leave them out, or `totals: false`."
        )
        entries.refuse(is_sum, entries.columns["capacity_mw"], fault)
    entries.remarks.notes.append(
        f"Stations' sums are left out: {is_sum.sum():,}, from row {entries.row(int(is_sum.argmax()))}."
    )
    if unequal := [row for row, parts in stations.items() if not parts]:
        entries.remarks.cautions.append(
            f"Row {entries.row(unequal[0])} of {entries.table.name} looks like a station beside its units, but is not "
            f"their sum, so both count ({len(unequal):,} such in all). If that is twice, delete the station's row."
        )
    entries.keep(~is_sum)


def _sizes(entries: Entries) -> _Sizes:
    each = np.nan_to_num(entries.numbers(entries.columns["capacity_mw"]).values)
    if "count" not in entries.columns or entries.shared:
        return _Sizes(each, each)
    return _Sizes(each, each * np.nan_to_num(entries.numbers(entries.columns["count"]).values, nan=1))


def _rows_summed(row: int, totals: Flags, sizes: _Sizes) -> int:
    """Return how many rows add up to this one's size: all the others, or those above or below as far as a total."""
    size = sizes.each[row]
    others = ~totals
    others[row] = False
    section = np.cumsum(~others)
    groups = (others, others & (section == section[row] - 1), others & (section == section[row]))
    near = [g for g in groups for mw in (sizes.each, sizes.whole) if abs(mw[g].sum() - size) < 1e-4 * size]
    return max((int(group.sum()) for group in near), default=0)


def _totals(entries: Entries, given: bool | None) -> Flags:
    """Find totals and subtotals: by their label, or by their sum where they lack a name or a figure."""
    sizes = _sizes(entries)
    labels = _labels(entries)
    totals, labelled = _called_totals(labels)
    bare = _lacking_a_cell(entries)
    # The total of all the others is half of the column's sum.
    large = sizes.each > 0.45 * min(sizes.each[~labelled].sum(), sizes.whole[~labelled].sum())
    for k in map(int, np.flatnonzero(~totals & (labelled | bare | large))):
        summed = _rows_summed(k, totals | labelled, sizes)
        if labelled[k]:
            totals[k] = bare[k] or summed > 0
            if not totals[k]:
                entries.remarks.notes.append(f"Row {entries.row(k)} is read as a unit.")
        elif summed >= 2 and given is not False:
            totals[k] = bare[k] or bool(given)
            if not totals[k]:
                _refuse_a_likely_total(entries, k, summed, labels[k])
    return totals


def _labels(entries: Entries) -> list[list[str]]:
    """Return the words of each row's first filled cell, of its name, and of its technology."""
    rows = zip(*map(entries.texts, range(len(entries.table.names))), strict=True)
    firsts = [next(filter(None, cells), "") for cells in rows]
    return [list(map(words, row)) for row in zip(firsts, *map(entries.texts, ("name", "technology")), strict=True)]


def called_totals(entries: Entries) -> Flags:
    """Return the rows that are called just a total."""
    return _called_totals(_labels(entries))[0]


def _called_totals(labels: list[list[str]]) -> tuple[Flags, Flags]:
    """Return the rows that are called just a total, and those that have the word anywhere.

    Total is also a company that owns plant, so only the word alone is proof.
    """
    alone = np.array([any(re.fullmatch(_TOTAL, label) for label in row) for row in labels])
    anywhere = np.array([bool(re.search(rf"\b({_TOTAL})\b", " ".join(row))) for row in labels])
    return alone, anywhere


def _lacking_a_cell(entries: Entries) -> Flags:
    """Return the rows that lack a name or a figure which most rows have."""
    lacking = np.zeros(len(entries.rows), dtype=bool)
    for role in {"name", "technology", "availability", "forced_outage_rate"} & set(entries.columns):
        blank = entries.texts(role) == ""
        if blank.mean() < 0.5:
            lacking |= blank
    return lacking


def _refuse_a_likely_total(entries: Entries, entry: int, summed: int, labels: list[str]) -> None:
    if summed >= _TOO_MANY_FOR_CHANCE or re.search(r"\b(all|fleet|system|overall)\b", " ".join(labels)):
        fault = "is the sum of other rows. Give `totals: true` to leave it out, or `totals: false`."
        entries.refuse(np.arange(len(entries.rows)) == entry, entries.columns["capacity_mw"], fault)


def _stations(entries: Entries) -> Stations:
    """Find stations by the sign that fits most of them. Round sizes add up by chance, so one sum alone is no proof."""
    sizes = _sizes(entries)
    names = entries.texts("name")
    coded = np.array([" ".join(cells) for cells in zip(names, *map(entries.texts, entries.identifiers), strict=True)])
    # Each with the fewest sums of several units that it takes to be believed.
    signs = [(_by_name(labels, sizes), 1) for labels in (names, coded)]
    for order in (list(range(len(names))), list(range(len(names)))[::-1]):
        signs += [(_by_mark(marked, order, sizes), 2) for marked in _marks(entries)]
        signs.append((_by_sums_alone(order, sizes), 3))
    believed = []
    for stations, fewest in signs:
        parts = np.array(list(stations.values()))
        if (parts >= 2).sum() >= fewest and (parts > 0).mean() > 0.5:
            believed.append(stations)
    return max(believed, key=lambda stations: sum(stations.values()), default={})


def _by_name(names: Texts, sizes: _Sizes) -> Stations:
    """A station's name begins those of its units."""
    parted = [tuple(_KIND_OF_SITE.sub("", words(name)).split()) for name in names]
    units = defaultdict(list)
    for row, name in enumerate(parted):
        for length in range(1, len(name)):
            units[name[:length]].append(row)
    stems = {row: units[name] for row, name in enumerate(parted) if name in units}
    return {row: len(own) if sizes.parts_of(row, own) == len(own) else 0 for row, own in stems.items()}


def _marks(entries: Entries) -> Iterator[Flags]:
    """Yield, for each column, the rows that it leaves blank or calls a station."""
    for column in range(len(entries.table.names)):
        cells = entries.texts(column)
        yield np.isin(cells, [cell for cell in set(cells) if _STATION.fullmatch(cell)])


def _by_mark(marked: Flags, order: list[int], sizes: _Sizes) -> Stations:
    """A station is marked, and the unmarked rows that follow are its units."""
    units: dict[int, list[int]] = defaultdict(list)
    station = None
    for row in order:
        if marked[row]:
            station = row
        elif station is not None:
            units[station].append(row)
    return {row: sizes.parts_of(row, own[:MOST_UNITS]) for row, own in units.items()}


def _by_sums_alone(order: list[int], sizes: _Sizes) -> Stations:
    """With no other sign, most of the list must be sums and their parts, and not in order of size."""
    stations = {}
    k = 0
    while k < len(order):
        parts = sizes.parts_of(order[k], order[k + 1 : k + 1 + MOST_UNITS])
        if parts >= 2:
            stations[order[k]] = parts
            k += parts
        k += 1
    rises = (np.diff(sizes.each[order]) > 0).sum()
    return stations if rises >= 2 and len(stations) + sum(stations.values()) > 2 / 3 * len(order) else {}
