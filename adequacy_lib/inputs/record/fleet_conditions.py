"""Each hour's state of the fleet, from its maintenance, its dated outages and its curves against temperature."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import Schedule, fold
from adequacy_lib.inputs.record.fleet_changes import check_alike
from adequacy_lib.inputs.record.outages import coming_hours
from adequacy_lib.inputs.record.record import Dated
from adequacy_lib.inputs.scenario.keys.fleet import CURVES
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.conditions import Condition, too_many
from adequacy_lib.model.fleet import Floats, Ints, Unit


def _away(schedule: Schedule, units: Sequence[Unit], last_week: int) -> list[Counter[str]]:
    """Return how many units of each name are away in each week. Counts in entries that overlap add up."""
    there = Counter(unit.name for unit in units)
    spellings = _spellings(there)
    # What is away by a count, and what is away because all the units of a name are.
    counted: defaultdict[int, Counter[str]] = defaultdict(Counter)
    whole: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for place, outage in schedule.outages:
        if outage.weeks[0] < 1 or outage.weeks[-1] > last_week:
            raise InputError(f"{place}: a week is outside the season. Count weeks 1 to {last_week} from its start.")
        for written in outage.units:
            name = _unit_name(written, there, spellings, place)
            for week in outage.weeks:
                if isinstance(outage.units, dict):
                    counted[week][name] += outage.units[written]
                else:
                    whole[week][name] = there[name]
                if counted[week][name] > there[name]:
                    raise InputError(
                        f"{place}: {counted[week][name]} units called '{name}' are away in week {week}, and there "
                        f"are only {there[name]}. Lower the count, or move an outage that overlaps."
                    )
    return [counted[week] | whole[week] for week in range(last_week + 1)]


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Return names by their normal form, since an accent or a space can be saved in two ways."""
    return {normalize("NFKC", name): name for name in names}


def _unit_name(written: str, there: Counter[str], spellings: dict[str, str], place: str) -> str:
    """Return the fleet's own spelling of a name in the schedule."""
    name = written if written in there else spellings.get(normalize("NFKC", written))
    if name is None:
        raise InputError(f"{place}: no unit is called '{written}'. {suggest(written, there)}")
    return name


def degrees_of(temperature_c: ArrayLike) -> Floats:
    """Return temperatures rounded to whole degrees, with halves going up."""
    return np.asarray(np.floor(np.round(np.asarray(temperature_c, dtype=float), 6) + 0.5))


def _on_curves(scenario: Scenario, key: str, units: Sequence[Unit], temperature_c: ArrayLike) -> dict[str, Floats]:
    """Return each technology's value at these temperatures, on its curve under one key of `fleet`."""
    values: dict[str, Floats] = {}
    technologies = sorted({unit.technology for unit in units} - {""})
    for technology, points in getattr(scenario.fleet, key).items():
        alike = [own for own in technologies if fold(own) == fold(technology)]
        if not alike:
            hint = suggest(technology, technologies) if technologies else "Give the fleet file a column technology."
            raise InputError(f"fleet.{key}: no unit has the technology '{technology}'. {hint}")
        curve = np.interp(degrees_of(temperature_c), sorted(points), [points[c] for c in sorted(points)])
        values |= dict.fromkeys(alike, curve)
    return values


def outage_rates(scenario: Scenario, units: Sequence[Unit], temperature_c: Floats) -> dict[str, Floats]:
    """Return each technology's outage rate at these temperatures."""
    return _on_curves(scenario, "outage_rate_by_temperature", units, temperature_c)


class _Cap(NamedTuple):
    """A cap on so many `units` of a name, or with None on all: `available_mw`, or their capacity `less_mw`."""

    name: str
    units: int | None
    available_mw: float | None = 0.0
    less_mw: float = 0.0

    @classmethod
    def of(cls, outage: Dated) -> "_Cap":
        notice = outage.notice
        if notice.available_mw is None and notice.unavailable_mw is not None:
            return cls(outage.name, notice.count, None, notice.unavailable_mw)
        return cls(outage.name, notice.count, notice.available_mw or 0.0)

    def on(self, capacity_mw: float) -> float:
        return max(capacity_mw - self.less_mw, 0.0) if self.available_mw is None else self.available_mw


def _capped(caps: Iterable[_Cap], sizes_mw: Mapping[str, list[float]]) -> Condition:
    """Return the condition under some caps, given the capacity of each unit of each name.

    Counts fall on different units while there are any left, the lowest caps first. A unit has the lowest of its caps.
    """
    by_name = defaultdict(list)
    for cap in caps:
        by_name[cap.name].append(cap)
    away, caps_mw = {}, {}
    for name, own in by_name.items():
        sizes = sizes_mw.get(name, [])
        counted = sorted((cap for cap in own if cap.units), key=lambda cap: cap.on(max(sizes, default=0)))
        singly = [cap for cap in counted for _ in range(cap.units or 0)]
        on_all = [cap for cap in own if cap.units is None]
        each = [[*on_all, *singly[k : k + 1]] for k in range(len(sizes))]
        found = [min(cap.on(size_mw) for cap in on_it) for size_mw, on_it in zip(sizes, each, strict=True) if on_it]
        if whole := len(list(takewhile(lambda mw: not mw, found))):
            away[name] = whole
        if found[whole:]:
            caps_mw[name] = found[whole:]
    return Condition(away, caps_mw=caps_mw)


def _sizes_mw(units: Iterable[Unit]) -> dict[str, list[float]]:
    found = defaultdict(list)
    for unit in units:
        found[unit.name].append(unit.capacity_mw)
    return found


def _spells(scenario: Scenario, outages: Sequence[Dated], hours: pd.DataFrame) -> tuple[list[list[_Cap]], Ints]:
    """Cut the season wherever an outage starts or ends. Return the caps in each spell, and each hour's spell."""
    if not (felt := [one for one in outages if one.is_felt]):
        return [[]], np.zeros(len(hours), np.intp)
    ends = np.clip([(one.first, one.stop) for one in felt], 0, len(coming_hours(scenario)))
    edges = np.union1d(ends, [0])
    spells: list[list[_Cap]] = [[] for _ in edges]
    for cap, (first, stop) in zip(map(_Cap.of, felt), edges.searchsorted(ends), strict=True):
        for spell in spells[first:stop]:
            spell.append(cap)
    return spells, edges.searchsorted(hours["position"].to_numpy(), "right") - 1


def dated_conditions(
    scenario: Scenario, outages: Sequence[Dated], units: Sequence[Unit], hours: pd.DataFrame
) -> tuple[list[Condition], Ints]:
    """Return the conditions of some links or of a store under their outages, and which of them each hour has."""
    spells, spell = _spells(scenario, outages, hours)
    return _distinct([_capped(caps, _sizes_mw(units)) for caps in spells], spell)


def _distinct(conditions: Sequence[Condition], which: Ints) -> tuple[list[Condition], Ints]:
    numbers: dict[Condition, int] = {}
    renumbered = np.array([numbers.setdefault(condition, len(numbers)) for condition in conditions])
    if len(numbers) > limits.FLEETS:
        raise InputError(f"fleet: {too_many(len(numbers))}")
    return list(numbers), renumbered[which]


def with_former(units: Sequence[Unit], ever: Sequence[Unit]) -> list[Unit]:
    """Return the units of the year studied, and then those of `ever` that are retired or of other years."""
    return [*units, *(Counter(ever) - Counter(units)).elements()]


def hourly_conditions(
    scenario: Scenario,
    schedule: Schedule,
    units: Sequence[Unit],
    hours: pd.DataFrame,
    ever: Sequence[Unit] = (),
    outages: Sequence[Dated] = (),
) -> tuple[list[Condition], Ints]:
    """Return the conditions that the fleet takes, and which of them each hour has.

    `ever` has the units that are retired or of other years too. Their maintenance and their curves are passed over.
    """
    last_week = 52 if scenario.season.weeks == "year" else int(scenario.season.weeks)
    known, sizes_mw = with_former(units, ever), _sizes_mw(units)
    there, technologies = Counter(unit.name for unit in units), {unit.technology for unit in units}
    away = [in_week & there for in_week in _away(schedule, known, last_week)]
    for name, count in dict.fromkeys(pair for in_week in away for pair in in_week.items()):
        check_alike([unit for unit in units if unit.name == name], count, "fleet.maintenance")
    spells, spell = _spells(scenario, outages, hours)
    curves = {
        (key, technology): hourly
        for key in CURVES
        for technology, hourly in _on_curves(scenario, key, known, hours.get("temperature", 0.0)).items()
        if technology in technologies
    }

    @cache
    def capped(week: int, spell: int) -> Condition:
        return _capped([*(_Cap(name, count) for name, count in away[week].items()), *spells[spell]], sizes_mw)

    def condition(week: float, spell: float, *values: float) -> Condition:
        rates, factors = (
            {t: value for (k, t), value in zip(curves, values, strict=True) if k == key} for key in CURVES
        )
        return replace(capped(int(week), int(spell)), outage_rates=rates, capacity_factors=factors)

    table = {"week": hours["week"] if schedule.outages else 0, "spell": spell} | dict(enumerate(curves.values()))
    states = pd.DataFrame(table, hours.index).groupby(list(table))
    if states.ngroups > 2 * limits.FLEETS:  # few of them will be alike
        raise InputError(f"fleet: {too_many(states.ngroups)}")
    listed = [condition(*state) for state in states.size().index.to_frame().to_numpy(float).tolist()]
    return _distinct(listed, np.asarray(states.ngroup(), np.intp))
