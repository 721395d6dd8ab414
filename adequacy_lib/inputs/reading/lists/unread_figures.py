"""Columns of figures in a fleet that have no role, and could change a unit: its life, its outages or its size.

A column is told by its heading where that is known, and else by what it holds. Each kind is warned of once.
"""

import re

import numpy as np

from adequacy_lib.inputs.reading.lists.entries import Entries
from adequacy_lib.inputs.reading.lists.unread import OR_IGNORE, holds_years
from adequacy_lib.inputs.reading.remarks import quoted
from adequacy_lib.inputs.reading.text.cells import Floats, words
from adequacy_lib.inputs.reading.text.headings import POWER, SHARE, unit_in
from adequacy_lib.inputs.scenario.keys.source import UNIT_SIZES

OWNERSHIP = re.compile(r"\b(own(ed|er\w*)|shares?|stake|equity|anteil\w*|participa\w+)\b")
_LIFE = re.compile(r"life|lebensdauer|laufzeit|nutzungsdauer|duree de vie|vida|vita utile|levensduur|levetid")
_OUTAGES = re.compile(
    r"outage|availab|de ?rat|failure|reliab|maint|partial|forced|planned|ausfall|verfugbar|disponib|"
    r"\b(e?for\w?|weford?|[ep]o[rf]|mor|eaf)\b"
)
_CAPACITY = re.compile(r"capacity|rating|nameplate|dependable|leistung|puissance|potencia|\b(p ?max|p nom|[iu]cap)\b")
_DERATED = re.compile(r"de ?rated|unforced|\bucap\b|accredited|\b(firm|equivalent)\b")
_BESIDE_THE_POINT = re.compile(
    r"efficien|wirkungsgrad|rendement|emission|\bco2|carbon|sul(f|ph)ur|cost|price|\b(vom|fom|wacc|irr)\b|discount|"
    r"interest|heat|therm|ramp|\bp? ?min|stable|start|damping|inertia|transformer|reactive|mva|power factor|volt|"
    r"setpoint|\bx p u|output pct|\b(lat|lon|lng)\w*|\b(inj|pump)|\b(id|code|no|nr|mtt[fr]|time|hours?|hrs?)\b"
)
"""The headings of what bears on cost, dispatch or the network, and not on adequacy."""
# Published figures are rounded.
_ROUNDING = 0.02


def doubt_figures(entries: Entries, availability: Floats, counts: Floats) -> None:
    """Warn of unread lifetimes, rates, shares and second capacities, and of a capacity that is de-rated already."""
    figures = _unread_figures(entries)
    headings = {column: words(entries.table.names[column]) for column in figures}
    lifetimes = [column for column in figures if _LIFE.search(headings[column])]
    sizes = {c: mw for c in figures if c not in lifetimes and (mw := _as_capacity(entries, c, figures[c])) is not None}
    others = [column for column in figures if column not in (*lifetimes, *sizes)]
    outages = [column for column in others if _OUTAGES.search(headings[column])]
    shares = [c for c in others if c not in outages and _holds_shares(entries, c, figures[c])]

    remarks = entries.remarks
    remarks.cautions += _lifetimes(entries, {column: figures[column] for column in lifetimes})
    remarks.cautions += _outages(entries, {column: figures[column] for column in outages}, availability)
    owned = [column for column in shares if OWNERSHIP.search(headings[column])]
    remarks.cautions += _shares(entries, owned)
    remarks.warnings += _shares(entries, [column for column in shares if column not in owned])
    if twice := _derated_twice(entries, sizes, availability):
        remarks.cautions += twice
    else:
        _doubt_sizes(entries, sizes, availability, counts)


def _unread_figures(entries: Entries) -> dict[int, Floats]:
    """Return the unread columns of numbers that are not all 0, and that may bear on adequacy."""
    found = {}
    for column in entries.unread:
        heading = words(entries.table.names[column])
        if _BESIDE_THE_POINT.search(heading) and not re.search("outage|life", heading):
            continue
        figures = entries.figures(column)
        if np.nan_to_num(figures).any() and not holds_years(entries, column):
            found[column] = figures
    return found


def _subject(entries: Entries, columns: list[int]) -> str:
    return f"{entries.table.name} has {quoted([entries.table.names[column] for column in columns], 4)}"


def _lifetimes(entries: Entries, figures: dict[int, Floats]) -> list[str]:
    open_ended = entries.texts("last_year") == ""
    columns = [column for column, years in figures.items() if ((years > 0) & (years < 200) & open_ended).any()]
    if not columns:
        return []
    return [
        f"{_subject(entries, columns)}: a lifetime, which is not read, so no unit closes when its life ends. Name it "
        f"as fleet.columns.lifetime_years and give year, {OR_IGNORE}."
    ]


def _outages(entries: Entries, figures: dict[int, Floats], availability: Floats) -> list[str]:
    def says_the_same(values: Floats) -> bool:
        forms = (availability, 1 - availability, 100 * availability, 100 - 100 * availability)
        return any(np.allclose(values, form, atol=1e-3) for form in forms)

    columns = [column for column, values in figures.items() if not says_the_same(values)]
    if not columns:
        return []
    return [
        f"{_subject(entries, columns)}: figures on outages, which are not read, so the risk may be understated. Name a "
        "rate under fleet.columns, give partial outages as derated_mw with derated_probability, and planned ones "
        f"under fleet.maintenance; {OR_IGNORE}."
    ]


def _holds_shares(entries: Entries, column: int, figures: Floats) -> bool:
    """Whether a column holds fractions or per cent, and some of them are less than the whole."""
    heading, known = entries.table.titles[column], figures[~np.isnan(figures)]
    in_per_cent = unit_in(heading, SHARE) or OWNERSHIP.search(words(heading)) or "%" in "".join(entries.texts(column))
    whole = 100 if in_per_cent and known.max() > 1 else 1
    return bool(known.min() >= 0 and known.max() <= whole and ((known > 0) & (known < whole)).any())


def _shares(entries: Entries, columns: list[int]) -> list[str]:
    if not columns:
        return []
    return [
        f"{_subject(entries, columns)}: shares or rates, which are not read, so each row counts at its full capacity. "
        f"Name an outage rate under fleet.columns, or multiply the capacity by a share; {OR_IGNORE}."
    ]


def _in_mw(entries: Entries, column: int, figures: Floats) -> Floats:
    return figures * UNIT_SIZES[unit_in(entries.table.titles[column], POWER, surely=True) or "MW"]


def _as_capacity(entries: Entries, column: int, figures: Floats) -> Floats | None:
    """Return a column in MW, if its heading says that it is a power, or its figures follow the capacity's."""
    heading, own = words(entries.table.names[column]), entries.figures(entries.columns["capacity_mw"])
    if unit_in(entries.table.titles[column], POWER, surely=True):
        return _in_mw(entries, column, figures)
    if np.nanmax(figures) <= 1 or re.search(r"factor|credit|value|energy|stor|[kmg]wh", heading):
        return None
    with np.errstate(all="ignore"):
        follows = len(set(own)) > 2 and (np.abs(np.log(figures / own)) < 0.4).mean() > 0.8
    return figures if follows or _CAPACITY.search(heading) else None


def _mostly_equal(ours: Floats, theirs: Floats) -> bool:
    return len(ours) > 0 and bool(np.isclose(ours, theirs, rtol=_ROUNDING, atol=0).mean() > 0.8)


def _derated_twice(entries: Entries, sizes_mw: dict[int, Floats], availability: Floats) -> list[str]:
    """Look for a capacity that has its outages taken off already: by another column, or by its heading."""
    column = entries.columns["capacity_mw"]
    own_mw, fallible = _in_mw(entries, column, entries.figures(column)), availability < 1 - 2 * _ROUNDING
    whole = [c for c, mw in sizes_mw.items() if _mostly_equal((mw * availability)[fallible], own_mw[fallible])]
    if not whole and not (_DERATED.search(words(entries.table.names[column])) and (availability < 1).any()):
        return []
    instead = f"'{entries.table.names[whole[0]]}'" if whole else "the full capacity"
    return [
        f"{entries.table.place(column)}, looks de-rated already, and the units fail as well, so their outages count "
        f"twice. Give {instead} as fleet.columns.capacity_mw."
    ]


def _doubt_sizes(entries: Entries, sizes_mw: dict[int, Floats], availability: Floats, counts: Floats) -> None:
    """Warn of a second capacity. It is for the first page if it is the lower, since risk may then be understated."""
    column = entries.columns["capacity_mw"]
    own_mw = _in_mw(entries, column, entries.figures(column))
    shares = {}
    for other, other_mw in sizes_mw.items():
        known = (other_mw > 0) & (own_mw > 0)
        # The same size for a row or for a unit, or the capacity as a market would de-rate it, tells nothing new.
        forms = (own_mw * counts, own_mw / np.maximum(counts, 1), own_mw * availability)
        explained = any(_mostly_equal(other_mw[known], form[known]) and (form != own_mw).any() for form in forms)
        if known.any() and not explained and not np.allclose(other_mw[known], own_mw[known], rtol=_ROUNDING / 4):
            shares[other] = other_mw[known].sum() / own_mw[known].sum()
    if not shares:
        return
    lowest = min(shares, key=lambda other: shares[other])
    said = entries.remarks.cautions if 0.5 < shares[lowest] < 1 - _ROUNDING else entries.remarks.warnings
    said.append(
        f"{_subject(entries, list(shares))}: another capacity, which is not read. '{entries.table.names[lowest]}' "
        f"comes to {shares[lowest]:.0%} of '{entries.table.names[column]}'. Give what the units offer in the season "
        f"studied as fleet.columns.capacity_mw, {OR_IGNORE}."
    )
