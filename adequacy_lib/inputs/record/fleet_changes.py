"""The fleet that a scenario describes: its file in the year studied, with units added and retired."""

from collections.abc import Sequence
from datetime import date
from unicodedata import normalize

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import Life, Register, fold
from adequacy_lib.inputs.record.seasons import Log, season_days
from adequacy_lib.inputs.scenario.keys.fleet import ALL, AddedUnit, FleetKeys
from adequacy_lib.inputs.scenario.layers.lists import as_counts
from adequacy_lib.inputs.scenario.schema import Scenario, Season
from adequacy_lib.model.fleet import FIRM, Unit
from adequacy_lib.numbers import listed as in_words

Dated = list[tuple[Unit, Life]]


def scenario_units(scenario: Scenario, register: Register, log: Log) -> list[Unit]:
    """Return the units that count in the year studied: the file's less those retired, those added, and the firm."""
    year = scenario.year_studied
    log.add("fleet", register.remarks)
    if year is not None and register.fault:
        raise InputError(register.fault)
    dated = in_any_year(scenario, register, log)
    if year is None:
        _doubt_undated(scenario.fleet, register, log)
        return [unit for unit, _ in dated]
    units = [unit for unit, life in dated if counts_in(year, life, scenario.season)]
    if len(units) < len(dated):
        away_mw = sum(unit.capacity_mw for unit, _ in dated) - sum(unit.capacity_mw for unit in units)
        log.notes.append(f"fleet: in {year}, {away_mw:,g} MW is closed or not yet built, and is left out.")
    log.cautions += [f"fleet: {caution}" for caution in register.cautions]
    log.warnings += [f"fleet: {doubt}" for doubt in [*register.doubts, *_in_mid_season(dated, scenario.season, year)]]
    return units


def in_any_year(scenario: Scenario, register: Register, log: Log) -> Dated:
    """Return every unit that the scenario has in some year, with its life."""
    keys, year = scenario.fleet, scenario.year_studied
    dated = list(zip(register.units, register.lives, strict=True))
    for name, how_many in as_counts(keys.retire).items():
        count = None if how_many == ALL else how_many
        named = _named(dated, name, count, register.units)
        if year is not None:  # a count is of those that are there
            named.sort(key=lambda entry: not counts_in(year, entry[1], scenario.season))
        there = [unit for unit, life in named if year is None or counts_in(year, life, scenario.season)]
        check_alike(there, count, "fleet.retire")
        for entry in named[:count]:
            dated.remove(entry)
        log.notes.append(f"fleet: retired {name}, {sum(unit.capacity_mw for unit, _ in named[:count]):,g} MW.")
    for added in keys.add:
        dated += [(added_unit(added), Life(added.first_year, added.last_year))] * added.count
        log.notes.append(f"fleet: added {added.name}, {added.count * added_unit(added).capacity_mw:,g} MW.")
        if len(dated) > limits.UNITS:
            raise InputError(f"fleet.add: the fleet is over the limit of {limits.UNITS:,} units. Merge small ones.")
    if keys.firm_mw:
        dated.append((Unit((keys.firm_mw,), (1.0,), FIRM, FIRM), Life()))
    return dated


def check_alike(namesakes: Sequence[Unit], count: int | None, place: str) -> None:
    """Refuse to take some of the units of one name where they differ, since the order of rows would then decide."""
    kinds = list(dict.fromkeys(namesakes))
    if count and count < len(namesakes) and len(kinds) > 1:
        sizes = dict.fromkeys(f"{unit.capacity_mw:,g} MW" for unit in kinds)
        how = f"in size ({in_words(list(sizes)[:6])})" if len(sizes) > 1 else "in their outages or technology"
        raise InputError(
            f"{place}: the {len(namesakes)} units called '{kinds[0].name}' differ {how}, so which {count} is meant "
            "cannot be told. Give them different names, or take them all."
        )


def ever_added(scenario: Scenario) -> list[Unit]:
    """Return the units under `fleet.add`, as many of each as there are in any year."""
    paths = scenario.outlook.paths if scenario.outlook else {}
    units = []
    for position, added in enumerate(scenario.fleet.add):
        counts = [n for step in (added.name, position) for n in paths.get(f"fleet.add.{step}.count", {}).values()]
        units += [added_unit(added)] * min(round(max([added.count, *counts])), limits.UNITS)
    return units


def added_unit(added: AddedUnit) -> Unit:
    """Return one of the units of an entry under `fleet.add`."""
    states = added.states or {added.capacity_mw or 0.0: added.availability or 0.0}
    return Unit(tuple(states), tuple(states.values()), added.name, added.technology, added.mttr_hours)


def links_in(year: int | None, links: Sequence[AddedUnit], season: Season) -> list[Unit]:
    """Return the links that count in a year; with no year, all of them."""
    there = [one for one in links if year is None or counts_in(year, Life(one.first_year, one.last_year), season)]
    return [added_unit(one) for one in there for _ in range(one.count)]


def links_undated(links: Sequence[AddedUnit], year: int | None) -> list[str]:
    """With no year, say that links count whatever their dates."""
    if year is None and any(one.first_year or one.last_year for one in links):
        return ["links have years, but the scenario has no year, so every link counts. Give year."]
    return []


def _named(dated: Dated, name: str, count: int | None, listed: Sequence[Unit]) -> Dated:
    """Return the units of a name. A bare name that no unit has may be a technology."""

    def has_name(unit: Unit) -> bool:
        return normalize("NFKC", unit.name) == normalize("NFKC", name)

    def has_technology(unit: Unit) -> bool:
        return count is None and bool(unit.technology) and fold(unit.technology) == fold(name)

    matches = has_name if any(map(has_name, listed)) else has_technology
    if not any(map(matches, listed)):
        known = [unit.name for unit in listed] + [unit.technology for unit in listed if count is None]
        raise InputError(f"fleet.retire: no unit is called '{name}'. {suggest(name, filter(None, known))}")
    named = [(unit, life) for unit, life in dated if matches(unit)]
    if count is not None and count > len(named):
        raise InputError(f"fleet.retire: only {len(named)} units are called '{name}'. Retire at most that many.")
    return named


def years_of(life: Life, season: Season) -> tuple[int | None, int | None]:
    """Return the first and last years in which a unit counts. By dates, it must be there as the season starts."""

    def first_year(day: date) -> int:
        return day.year + (day > season_days(season, day.year)[0])

    def last_year(day: date) -> int:
        return day.year - (day < season_days(season, day.year)[0])

    found = []
    for bound, year_of in ((life.first, first_year), (life.last, last_year)):
        years = set(map(year_of, bound.values())) if isinstance(bound, dict) else {bound}
        if len(years) > 1:
            raise InputError(f"{life.place}: the day or the month may come first. Give fleet.date_order: dmy or mdy.")
        found.append(years.pop())
    _check_order(life)
    return found[0], found[1]


def _check_order(life: Life) -> None:
    first, last = (min(bound.values()) if isinstance(bound, dict) else bound for bound in (life.first, life.last))
    if first is None or last is None:
        return
    earliest = first if isinstance(first, date) else date(first, 1, 1)
    latest = last if isinstance(last, date) else date(last, 12, 31)
    if latest < earliest:
        raise InputError(f"{life.place}: its last year, {last}, is before its first, {first}. Mend one of the two.")


def counts_in(year: int, life: Life, season: Season) -> bool:
    """Whether a unit is there in the season that starts in `year`."""
    first, last = years_of(life, season)
    return (first is None or first <= year) and (last is None or year <= last)


def _in_mid_season(dated: Dated, season: Season, year: int) -> list[str]:
    """Warn of units that open or close inside the season, since each counts for all of it or none."""
    start, after = season_days(season, year)

    def inside(bound: object) -> bool:
        return isinstance(bound, dict) and any(start < day and (after - day).days > 1 for day in bound.values())

    opening_mw = sum(unit.capacity_mw for unit, life in dated if inside(life.first))
    closing_mw = sum(unit.capacity_mw for unit, life in dated if inside(life.last))
    found = []
    if closing_mw:
        found.append(f"{closing_mw:,g} MW closes during the season of {year}, and counts for all of it.")
    if opening_mw:
        found.append(f"{opening_mw:,g} MW opens during the season of {year}, and counts for none of it.")
    return found


def _doubt_undated(keys: FleetKeys, register: Register, log: Log) -> None:
    """With no year, say that units count whatever their dates."""
    so = "but the scenario has no year, so every unit counts, even one that is closed or not yet built. Give year"
    if any(added.first_year or added.last_year for added in keys.add):
        log.cautions.append(f"fleet.add has units with years, {so}.")
    for role, place in register.dated.items():
        # Most years of opening are long past.
        grave = role == "last_year" or "first year" in place.replace("_", " ").lower()
        doubt = f"fleet: {place}, holds dates, {so}, or list the column under fleet.ignore."
        (log.cautions if grave else log.warnings).append(doubt)
