"""Notices of outages laid on the coming season: whose each is, which hours it covers, and what is doubtful in them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import ENDED, Notice, fold, quoted, words
from adequacy_lib.inputs.record.fleet_changes import added_unit, check_alike, links_in
from adequacy_lib.inputs.record.record import Cut, Dated
from adequacy_lib.inputs.record.seasons import Log, season_days, season_hours
from adequacy_lib.inputs.scenario.keys.fleet import AddedUnit
from adequacy_lib.inputs.scenario.keys.source import zone
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import Unit
from adequacy_lib.model.sample import HOURS_PER_WEEK
from adequacy_lib.numbers import counted

KEY = "fleet.outages"
UNIT, LINK, STORE = "unit", "link", "store"
HOUR_S = 3600
_MOST_NAMED = 6


@dataclass(frozen=True)
class Plant:
    """Things of one `kind` that a notice may name: those `there` in the year studied, and those of any year."""

    kind: str
    there: Sequence[Unit]
    ever: Sequence[Unit]
    area: str = ""
    """The neighbour at a link's far end."""


def links_of(area: str, links: Sequence[AddedUnit], scenario: Scenario) -> Plant:
    """Return a neighbour's links, as plant that a notice may name."""
    ever = [added_unit(one) for one in links for _ in range(max(one.count, 1))]
    return Plant(LINK, links_in(scenario.year_studied, links, scenario.season), ever, area)


def links_and_stores(scenario: Scenario) -> list[Plant]:
    """Return what home's notices may name, besides its units."""
    stores = [Unit((keys.power_mw,), (1.0,), name) for name, keys in scenario.storage.items()]
    links = [links_of(area, keys.links, scenario) for area, keys in scenario.neighbours.items()]
    return [*links, Plant(STORE, [store for store in stores if store.capacity_mw], stores)]


def coming_hours(scenario: Scenario, year: int | None = None) -> pd.DataFrame:
    """Return the hours of the season that starts in a year, by default the one studied."""
    return season_hours(scenario.season, year or scenario.year_studied or 0, zone(scenario.timezone))


def laid_out(
    scenario: Scenario, notices: Sequence[Notice], plants: Sequence[Plant], log: Log, before: Sequence[Dated] = ()
) -> list[Dated]:
    """Return the notices that are for the scenario's plant, each with its hours counted from the season's start.

    `before` has the outages of a scenario that this one is a change to, which may have had other links and stores.
    """
    if not scenario.fleet.outages:
        return []
    hours, owners = coming_hours(scenario), _owners(plants)
    first_s, taken_away = int(hours.index[0].timestamp()), {one.name for one in before if one.kind != UNIT}
    found, skipped, clipped = [], [], []
    for notice in notices:
        named = owners.get(normalize("NFKC", notice.name), [])
        if not named and notice.may_be_skipped:
            skipped.append(notice)
        elif named or notice.name not in taken_away:
            plant = _owner(notice, named, owners)
            first, stop = ((moment_s - first_s) / HOUR_S for moment_s in (notice.start_s, notice.end_s))
            span = (math.floor(first), math.ceil(stop)) if stop > first else (0, 0)
            is_felt = bool(plant.there) and max(span[0], 0) < min(span[1], len(hours))
            found.append(Dated(notice, plant.ever[0].name, plant.kind, plant.area, *span, is_felt))
            clipped += [notice] * (is_felt and _has_excess(notice, plant))
    log.warnings += [*_skipped(skipped), *_clipped(clipped), *_ended(found)]
    log.cautions += _nearly_known(skipped, owners)
    if passed := sum(not one.is_felt for one in found):
        log.notes.append(f"{KEY}: {counted(passed, 'notice')} passed over: outside the season, or for closed plant.")
    return found


def _owners(plants: Sequence[Plant]) -> dict[str, list[Plant]]:
    """Return the plant of each name, in its normal form. A name that is of several kinds has an entry for each."""
    owners = defaultdict(list)
    for plant in plants:
        there, ever = defaultdict[str, list[Unit]](list), defaultdict[str, list[Unit]](list)
        for units, by_name in ((plant.there, there), (plant.ever, ever)):
            for unit in units:
                by_name[unit.name].append(unit)
        for name in filter(None, ever):
            owners[normalize("NFKC", name)].append(Plant(plant.kind, there[name], ever[name], plant.area))
    return owners


def _owner(notice: Notice, named: Sequence[Plant], owners: Mapping[str, list[Plant]]) -> Plant:
    """Return the plant that a notice is for, or refuse the notice."""
    if not named:
        raise InputError(
            f"{notice.place}: no unit, link or store is called '{notice.name}'. {suggest(notice.name, owners)} In a "
            "file, `names` maps its names to the scenario's, and `unknown: skip` passes over the rest."
        )
    plant, *others = [one for one in named if one.there] or named[:1]
    if others:
        both = (f"a link to {one.area}" if one.area else f"a {one.kind}" for one in (plant, others[0]))
        raise InputError(f"{notice.place}: '{notice.name}' is the name of {' and of '.join(both)}. Rename one.")
    if notice.fault:
        raise InputError(f"{notice.place}: {notice.fault}")
    if (notice.count or 0) > len(plant.ever):
        only = f"only {len(plant.ever)} are called '{notice.name}'"
        raise InputError(f"{notice.place}: its count is {notice.count}, and {only}. Lower it.")
    check_alike(plant.there, notice.count, notice.place)
    return plant


def _has_excess(notice: Notice, plant: Plant) -> bool:
    """Whether a notice has more MW than its plant, which is refused unless it may be clipped."""
    size_mw = notice.unavailable_mw if notice.available_mw is None else notice.available_mw
    capacity_mw = max(unit.capacity_mw for unit in plant.there)
    if size_mw is None or size_mw <= capacity_mw * (1 + 1e-9):
        return False
    if not notice.may_be_clipped:
        each = " each, and a notice's MW are for each" if len(plant.there) > 1 else ""
        which = "unavailable" if notice.available_mw is None else "available"
        raise InputError(
            f"{notice.place}: {size_mw:,g} MW is {which}, and '{notice.name}' "
            f"has only {capacity_mw:,g} MW{each}. Mend the notice or the capacity. In a file whose ratings differ a "
            "little from the fleet's, give `excess: clip`."
        )
    return True


def _lost_mw(notice: Notice) -> float | None:
    """Return the MW that a notice says are lost, if it says."""
    if notice.installed_mw is not None and notice.unavailable_mw is None:
        return max(notice.installed_mw - (notice.available_mw or 0), 0)
    return notice.unavailable_mw


def _skipped(notices: Sequence[Notice]) -> Iterator[str]:
    sizes_mw: dict[str, float] = {}
    for notice in notices:
        if (lost_mw := _lost_mw(notice)) is not None:
            sizes_mw[notice.name] = max(sizes_mw.get(notice.name, 0), lost_mw)
    if names := sorted(dict.fromkeys(one.name for one in notices), key=lambda name: -sizes_mw.get(name, 0)):
        text = f"{KEY}: the scenario lacks {quoted(names, _MOST_NAMED)}, so {counted(len(notices), 'notice')} in all"
        text += " is passed over." if len(notices) == 1 else " are passed over."
        if sizes_mw:
            text += f" That is {sum(sizes_mw.values()):,.0f} MW, with each name at its largest loss."
        if unsized := len(names) - len(sizes_mw):
            text += f" For {unsized:,} of the names, the file gives no loss in MW."
        yield f"{text} Map any that the scenario has under names."


def _nearly_known(skipped: Sequence[Notice], owners: Mapping[str, object]) -> Iterator[str]:
    known = {fold(name): name for name in owners}
    if near := list(dict.fromkeys(one.name for one in skipped if fold(one.name) in known)):
        yield (
            f"{KEY}: the notices for {quoted(near, _MOST_NAMED)} are passed over, though the scenario has "
            f"'{known[fold(near[0])]}'. Map them under names."
        )


def _clipped(notices: Sequence[Notice]) -> Iterator[str]:
    if notices:
        yield (
            f"{notices[0].place} has more MW than '{notices[0].name}', and is taken at that capacity "
            f"({len(notices):,} such in all)."
        )


def _ended(found: Sequence[Dated]) -> Iterator[str]:
    if ended := [one.notice for one in found if one.is_felt and words(one.notice.status) == ENDED]:
        yield (
            f"{ended[0].place} is inactive, but its dates are in the season, so it counts ({len(ended):,} such in "
            "all). To leave these out, list the statuses that hold under where."
        )


def none_felt(scenario: Scenario, found: Sequence[Dated]) -> Iterator[str]:
    """Warn if every outage is passed over. In an outlook that is usual in the later years, so any year will do."""
    years = scenario.outlook.years if scenario.outlook else ()
    others = [coming_hours(scenario, year).index for year in years if year != scenario.year_studied]
    spans = [(hours[0].timestamp(), hours[-1].timestamp() + HOUR_S) for hours in others]
    elsewhen = (one.notice.start_s < end and one.notice.end_s > start for one in found for start, end in spans)
    if not any(one.is_felt for one in found) and not any(elsewhen):
        first, after = season_days(scenario.season, scenario.year_studied or 0)
        yield (
            f"{KEY}: all are passed over, since none is in force for plant that is there between {first} and {after}. "
            "Check year, the dates and the names."
        )


def other_weekdays(scenario: Scenario, cut: Cut, outages: Sequence[Dated]) -> list[str]:
    """Warn if a short outage falls on other days of the week in the record than in the coming season."""
    if not any(one.is_felt and one.stop - one.first < HOURS_PER_WEEK for one in outages):
        return []
    recorded = cut.weather.recorded if cut.weather else cut.hours
    starts = pd.DatetimeIndex(recorded["date"] - pd.to_timedelta(recorded["day"], unit="D"))
    first = season_days(scenario.season, scenario.year_studied or 0)[0]
    if (starts.day_of_week == first.weekday()).all():
        return []
    return [
        f"{KEY}: the recorded seasons start on other weekdays than the coming one, and some outages are shorter than "
        "a week, so a weekend's outage may meet a weekday's demand. Give season.start a weekday, as in "
        f"'first Monday of {first:%B}'."
    ]
