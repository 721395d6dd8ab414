"""What there is in each year of an outlook, and what closes and opens."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.numbers import NONE, counted, listed
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.names import capital, readable
from adequacy_lib.present.kit.studied import in_mw
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study
from adequacy_lib.study.accreditation import peak_mw

# A table has no more years than this across a page, and a cell names no more units.
_MOST_YEARS, _MOST_NAMED = 7, 4
# A sentence names no more resources than this, and a table no more stores.
_MOST_RESOURCES, _MOST_STORES = 2, 6


def _sizes_mw(then: Study) -> dict[str, float]:
    system, names = then.system, Words(then).names
    found: dict[str, float] = defaultdict(float)
    for unit in system.fleet.units:
        found[readable(unit.technology) or "technology not stated"] += unit.capacity_mw
    found["all plant"] = system.fleet.capacity_mw
    for name, resource in system.resources.items():
        found[f"{names.resource(name)} (variable)"] += resource.capacity_mw
    for name, store in system.stores.items():
        found[f"{names.store(name)} (store)" if len(then.scenario.storage) <= _MOST_STORES else "stores"] += (
            store.power_mw
        )
    for name, one in system.neighbours.items():
        found[f"links to {names.area(name)}"] += one.ties.capacity_mw
    return found


def capacities(study: Study) -> list[Block]:
    """Tabulate the installed capacity of each technology, resource, store and link in each year, above its peak."""
    words, years = Words(study), {year: study.of_year(year) for year in study.outlook.answers}
    sizes = {words.year(year): _sizes_mw(then) for year, then in years.items()}
    # What is first there in a later year still goes among its own kind.
    plant = [name for own in sizes.values() for name in list(own)[: list(own).index("all plant")]]
    order = list(dict.fromkeys([*plant, *(name for own in sizes.values() for name in own)]))
    table = pd.DataFrame(sizes).reindex(order).fillna(0)
    table.loc["peak demand, with new loads"] = [peak_mw(then) for then in years.values()]
    blocks: list[Block] = []
    for columns in np.array_split(range(len(years)), math.ceil(len(years) / _MOST_YEARS)):
        part = table.iloc[:, columns]
        rows = [[capital(str(name)), *(in_mw(mw).removesuffix(" MW") for mw in row)] for name, row in part.iterrows()]
        caption = "Installed capacity in each year, and the highest demand of the median season, in MW."
        blocks.append(Table(caption, ["MW", *part], rows))
    return blocks


def _plant(differs: tuple[Difference, ...]) -> list[Difference]:
    return [one for one in differs if one.kind == "links" or (one.kind == "units" and not one.area)]


def closures_and_openings(study: Study) -> list[Block]:
    """Tabulate the units and links that are gone, and those that are new, since the year studied before."""
    words, rows = Words(study), []

    def cells(sizes_mw: list[tuple[str, float]]) -> list[str]:
        names = [words.names.unit(name) or "unnamed" for name, mw in sorted(sizes_mw, key=lambda x: -x[1]) if mw]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [counted(len(names) - _MOST_NAMED + 1, "other")]
        return [f"{sum(mw for _, mw in sizes_mw):,.0f}", listed(names) if names else NONE]

    for before, year in pairwise(study.outlook.answers):
        if plant := _plant(differences(study.of_year(before).system, study.of_year(year).system)):
            closed, opened = ([(one.name, getattr(one, side)) for one in plant] for side in ("before", "after"))
            rows.append([words.year(year), *cells(closed), *cells(opened)])
    if not rows:
        return [Text("No unit or link closes or opens in the years studied.")]
    caption = "The units and links that close or open, by the first year studied that shows it."
    return [Table(caption, ["By", "Closed (MW)", "Which", "Opened (MW)", "Which"], rows)]


def closed_mw(first: Study, then: Study) -> float:
    """Return the plant at home that one year has and a later one lacks."""
    return sum(one.before for one in differences(first.system, then.system) if one.kind == "units" and not one.area)


def changes(first: Study, then: Study) -> list[str]:
    """Say what closes, what opens and what grows from one year to a later one, in a phrase each."""
    differs, names = differences(first.system, then.system), Words(first).names
    home = [one for one in differs if not one.area]

    def moved(subject: str, change_mw: float, plural: bool = False) -> str:
        verb = ("rise" if change_mw > 0 else "fall") + "s" * (not plural)
        return (
            f"{subject} {verb} by {in_mw(abs(change_mw))}" if abs(change_mw) > first.system.hours.peak_mw / 1e4 else ""
        )

    def net_mw(kind: str, among: list[Difference]) -> float:
        return sum(one.after - one.before for one in among if one.kind == kind)

    sizes_mw = {"closes": closed_mw(first, then), "opens": sum(one.after for one in home if one.kind == "units")}
    resources = sorted((one for one in home if one.kind == "resource"), key=lambda one: -abs(one.after - one.before))
    phrases = [
        *(f"{in_mw(mw)} of plant {verb}" for verb, mw in sizes_mw.items() if mw),
        moved("peak demand", peak_mw(then) - peak_mw(first)),
        *(moved(names.resource(one.name), one.after - one.before) for one in resources[:_MOST_RESOURCES]),
        moved("storage", net_mw("store", home)),
        moved("firm capacity", net_mw("firm", home)),
        moved("links", net_mw("links", list(differs)), plural=True),
        "availability changes" * any(one.kind == "availability" for one in home),
        "the neighbours change" * any(one.area and one.kind != "links" for one in differs),
        "the standard's limit moves" * any(one.kind == "standard" for one in home),
    ]
    return [phrase for phrase in phrases if phrase]
