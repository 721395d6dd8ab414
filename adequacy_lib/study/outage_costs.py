"""How much of the season's risk each of the largest dated outages costs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.outages import LINK, STORE, coming_hours
from adequacy_lib.inputs.record.record import Dated
from adequacy_lib.model.differences.comparison import compare
from adequacy_lib.model.fleet import Floats
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import baseline
from adequacy_lib.study.work import Part, Stage, Work

# Each takes a run of its own, so only this many are tried: of home's units, links and stores, and of plant abroad.
MOST_AT_HOME, MOST_ABROAD = 8, 3
COLUMNS = ["plant", "kind", "area", "first", "stop", "lost_mw", "lole", "place"]


class Outage(NamedTuple):
    """The `rows` of one notice, in the `area` whose plant it is for, with the MW that they take in each hour."""

    area: str
    rows: list[Dated]
    lost_mw: Floats


def _sizes_mw(study: Prepared, area: str, one: Dated) -> list[float]:
    """Return the capacity of each unit that a notice takes."""
    system = study.system
    if one.kind == STORE:
        return [study.scenario.storage[one.name].power_mw]
    fleet = system.neighbours[area].fleet if area else system.fleet
    units = system.neighbours[one.area].links if one.kind == LINK else fleet.units
    return [unit.capacity_mw for unit in units if unit.name == one.name][: one.notice.count]


def _lost_mw(study: Prepared, area: str, one: Dated, hours: int) -> Floats:
    sizes_mw, notice = np.array(_sizes_mw(study, area, one)), one.notice
    if notice.available_mw is None and notice.unavailable_mw is not None:
        each_mw = sizes_mw.clip(max=notice.unavailable_mw)
    else:
        each_mw = (sizes_mw - (notice.available_mw or 0.0)).clip(0)
    position = np.arange(hours)
    return np.asarray(each_mw.sum() * ((position >= one.first) & (position < one.stop)))


def outages(study: Prepared) -> list[Outage]:
    """Return the outages that touch the season. The rows of one `id` are one outage."""
    hours, rows = len(coming_hours(study.scenario)), defaultdict(list)
    for area, record in {"": study.record, **study.record.neighbours}.items():
        for one in (one for one in record.outages if one.is_felt):
            rows[area, one.name, one.notice.id or one.notice.place].append(one)
    return [
        Outage(area, own, np.max([_lost_mw(study, area, one, hours) for one in own], axis=0))
        for (area, *_), own in rows.items()
    ]


def _likeliest(study: Prepared, found: list[Outage]) -> list[Outage]:
    """Return those that take the most MW in risky hours, beyond what other outages of the same plant take anyway."""
    hours = len(coming_hours(study.scenario))
    risk = np.bincount(study.hours["position"], study.system.hindcast.hourly("lole"), hours)[:hours]
    whole = defaultdict(list)
    for one in (one for one in found if one.rows[0].notice.count is None):
        whole[one.area, one.rows[0].name].append(one)

    def weight(one: Outage) -> float:
        others = [other.lost_mw for other in whole[one.area, one.rows[0].name] if other is not one]
        return float(risk @ (one.lost_mw - np.max([np.zeros(hours), *others], axis=0)).clip(0))

    ranked = sorted(found, key=weight, reverse=True)
    abroad = [one for one in ranked if one.area and one.rows[0].kind != LINK]
    at_home = [one for one in ranked if not one.area or one.rows[0].kind == LINK]
    return at_home[:MOST_AT_HOME] + abroad[:MOST_ABROAD]


def parts(study: Prepared) -> list[Part]:
    """Return the part that a report needs."""
    return [Part(Stage.COMPARISONS, _costs)] if study.scenario.outages else []


def _costs(work: Work[Prepared]) -> pd.DataFrame:
    study, base = work.study, baseline(work, work.study.scenario.year_studied)
    tried = [] if study.hours_set_by_hand else _likeliest(study, outages(study))

    def saved_h(one: Outage) -> float:
        own = {id(row.notice) for row in one.rows}
        without = study.with_notices(lambda notice: None if id(notice) in own else notice)
        return base.result("lole").estimate - compare(base, {"": without.system})[""].lole

    rows = []
    for one in tried:
        (hours,), first = np.nonzero(one.lost_mw), one.rows[0]
        if len(hours):
            where = first.name, first.kind, one.area or first.area, hours[0], hours[-1] + 1
            rows.append((*where, one.lost_mw.max(), saved_h(one), first.notice.place))
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("lole", ascending=False, kind="stable")


def costs(work: Work[Prepared]) -> pd.DataFrame:
    """Return a row for each outage that was tried, the costliest first.

    It has the `plant`, its `kind` and any `area`, the season's hours from `first` up to `stop`, the most `lost_mw`, the
    notice's `place`, and the `lole`, in h a season, that would be saved without that outage alone.
    """
    return work.table(_costs)
