"""The other systems that a report sets beside a study's own, and their risks.

To try another on the first page, add it to `inputs`. It is labelled by what differs, unless
`present/kit/caveats.py` has words for it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.peaks import factors_without_each_season
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.model.catalogue import CATALOGUE, SEQUENTIAL
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.differences.comparison import Baseline, Comparison, compare
from adequacy_lib.model.differences.differs import Difference
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.result import Result, undefined
from adequacy_lib.model.sequential.bank import carries_over
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.study.prepared import Prepared

# The paper's 1 GW, as a share of its peak.
PEAK_STEP = 1000 / 55_550
AVAILABILITY_STEP = 0.01
# The days of highest demand on which outage rates are doubled, as an illustration.
STRESSED_SHARE = 0.01
# A store that fills within this many hours has forgotten its start before it is likely to be needed.
SLOW_HOURS = 72
WEEK_S = 7 * 24 * 3600
Given = TypeVar("Given", bound=Prepared)


@dataclass(frozen=True)
class WhatIf:
    """Another system, with the size of the change in MW where it has one."""

    system: System
    size_mw: float = math.nan


def inputs(study: Prepared) -> dict[str, WhatIf]:
    """Return the system with a higher `peak`, without its largest `unit`, and with `availability` one point lower."""
    system, fleet = study.system, study.system.fleet
    step_mw = float(f"{PEAK_STEP * study.system.hours.peak_mw:.1g}")
    found = {"peak": WhatIf(system.plus_peak(step_mw), step_mw)}
    # Firm capacity is not a unit that can fail or close.
    fallible = [unit for unit in fleet.units if unit.mean_mw < unit.capacity_mw]
    if fallible and (largest := max(fallible, key=lambda unit: unit.capacity_mw)).capacity_mw < fleet.capacity_mw:
        # Of several alike, the last, since maintenance takes the first.
        position = max(k for k, unit in enumerate(fleet.units) if unit == largest)
        found["unit"] = WhatIf(system.without_unit(position), largest.capacity_mw)
    if fallible:
        found["availability"] = _less_available(system)
    return found


def _less_available(system: System) -> WhatIf:
    worse = system.with_units(Condition(outage_added=AVAILABILITY_STEP).each(system.fleet.units))
    lost_mw = system.fleet.mean_mw - worse.fleet.mean_mw
    if system.hours.conditions:  # their rates replace the units' own, so the step goes on them
        worse = system.under([replace(condition, outage_added=AVAILABILITY_STEP) for condition in system.conditions])
    return WhatIf(worse, lost_mw)


def links(study: Prepared) -> dict[str, WhatIf]:
    """Return the system without its largest `link`, and with a `tighter` neighbour: the one with the most links."""
    system = study.system
    linked = {name: one for name, one in system.neighbours.items() if one.links}
    if not linked:
        return {}

    def changed(name: str, **parts: Any) -> System:
        return system.with_neighbours({**system.neighbours, name: replace(linked[name], **parts)})

    name, largest = max(((n, link) for n, one in linked.items() for link in one.links), key=lambda x: x[1].capacity_mw)
    rest = list(linked[name].links)
    rest.remove(largest)
    found = {"link": WhatIf(changed(name, links=rest), largest.capacity_mw)}
    name = max(linked, key=lambda name: linked[name].ties.capacity_mw)
    if (step_mw := float(f"{PEAK_STEP * linked[name].net_demand_mw.max():.1g}")) > 0:
        found["tighter"] = WhatIf(changed(name, net_demand_mw=linked[name].net_demand_mw + step_mw), step_mw)
    return found


def other_peaks(study: Given) -> dict[str, Given]:
    """Return the study under each other reasonable choice of reference peak: `estimate`, `trend`, `weather`.

    Weather years share one level of demand, so they have no other unless they trend. Nor have hours set by hand.
    """
    record, scenario = study.record, study.scenario
    if study.hours_set_by_hand or (record.weather_years and not any(t.kind == "demand" for t in record.trends)):
        return {}
    seasons = len(record.recorded_peaks_mw)
    possible = {
        "estimate": seasons > 1 and not scenario.weather_years,
        "trend": seasons > 2,
        "weather": seasons > 1 and _fits_every_season(record.weather),
    }
    choices = [choice for choice in possible if possible[choice] and choice != scenario.peak_choice]
    return {choice: study.variant(demand={"reference_peak_mw": choice}) for choice in choices}


def _fits_every_season(weather: Weather | None) -> bool:
    return bool(weather and weather.response and len(weather.starts) == len(weather.response.levels_mw))


def normalisations(study: Prepared) -> dict[str, WhatIf]:
    """Return the system under each of `other_peaks`."""
    return {choice: WhatIf(other.system) for choice, other in other_peaks(study).items()}


def median(study: Prepared) -> dict[str, WhatIf]:
    """Return the system with its estimated reference peaks as far `lower` and `higher` as one season can move them.

    They share one constant, a median over the seasons. So a bad season that joins the record can raise them all, and
    scale every other season's demand down.
    """
    record, choice = study.record, study.scenario.peak_choice
    if study.hours_set_by_hand or isinstance(choice, dict | float) or len(record.reference_peaks_mw) < 2:
        return {}
    factors = factors_without_each_season(choice, record.cut.recorded_hours if record.cut else study.hours, study.hours)
    found = {}
    for name, factor in {"lower": factors.min(), "higher": factors.max()}.items():
        peaks_mw = {season: factor * peak_mw for season, peak_mw in record.recorded_peaks_mw.items()}
        other = study.variant(demand={"reference_peak_mw": peaks_mw}).system
        if not np.allclose(other.sample.demand_mw, study.system.sample.demand_mw, rtol=1e-9):
            found[name] = WhatIf(other)
    return found


def rotations(study: Prepared) -> dict[str, WhatIf]:
    """Return the system under each other rotation of the donors of the modelled seasons."""
    weather, cut, found = study.record.weather, study.record.cut, dict[str, WhatIf]()
    if study.hours_set_by_hand or not (weather and cut and set(study.scenario.weather_years) - set(weather.starts)):
        return found
    for rotation in range(1, len(weather.starts)):
        found[str(rotation)] = WhatIf(study.on_cut(cut.rotated(rotation)).system)
    return found


def mean_rates(system: System) -> dict[str, float]:
    """Return each technology's mean over the hours of its outage rate that follows the temperature."""
    conditions, which = system.conditions, system.hours.condition
    shares = np.bincount(which, minlength=len(conditions)) / len(which)
    return {kind: float(shares @ [c.outage_rates[kind] for c in conditions]) for kind in conditions[0].outage_rates}


def highest_days(study: Prepared) -> pd.DataFrame:
    """Return the daily peaks of the days that are stressed."""
    return study.daily_peaks.nlargest(max(round(STRESSED_SHARE * len(study.daily_peaks)), 1), "normalised")


def stressed(study: Prepared) -> WhatIf:
    """Return the system with outage rates doubled on the days of highest demand."""
    on_those_days = np.isin(study.system.hours.days, study.system.hours.days[highest_days(study).index])
    usual = study.system.conditions
    doubled = [replace(condition, outage_factor=2) for condition in usual]
    return WhatIf(study.system.under([*usual, *doubled], study.system.hours.condition + len(usual) * on_those_days))


def steady(study: Prepared) -> WhatIf:
    """Return the system with each technology held at its mean outage rate."""
    system, means = study.system, mean_rates(study.system)
    return WhatIf(system.under([replace(condition, outage_rates=means) for condition in system.conditions]))


def outages(study: Prepared) -> dict[str, WhatIf]:
    """Return one change of outage rates; and, where capacity follows the temperature, the units as `rated`."""
    keys, system = study.scenario.fleet, study.system
    found = {"steady": steady(study)} if keys.outage_rate_by_temperature else {"stressed": stressed(study)}
    if keys.capacity_by_temperature:
        found["rated"] = WhatIf(system.under([replace(one, capacity_factors={}) for one in system.conditions]))
    return found


def timing(study: Prepared) -> dict[str, WhatIf]:
    """Return the system with every dated outage a week `earlier`, and a week `later`."""
    if not study.scenario.outages or study.hours_set_by_hand:
        return {}

    def moved(by_s: int) -> WhatIf:
        other = study.with_notices(lambda one: replace(one, start_s=one.start_s + by_s, end_s=one.end_s + by_s))
        return WhatIf(other.system)

    return {"earlier": moved(-WEEK_S), "later": moved(WEEK_S)}


def forecast(study: Prepared) -> dict[str, WhatIf]:
    """Return the system with its peak `known`, where that is uncertain."""
    return {"known": WhatIf(study.system.with_known_peak())} if len(study.system.hours.forecast) > 1 else {}


def rules(study: Prepared) -> dict[str, WhatIf]:
    """Return the system under each other rule for its stores that could move the answer."""
    found = _other_orders(study.system.inputs.stores) | _other_starts(study)
    return {
        name: WhatIf(study.system.with_stores(dict(zip(study.system.stores, stores, strict=True))))
        for name, stores in found.items()
    }


def _other_orders(stores: Sequence[Store]) -> dict[str, list[Store]]:
    """Where some store cannot charge, return `one_order` and `chargers_first`, less the one that is studied."""

    def ranking(ranks: Sequence[int]) -> list[int]:
        return list(np.unique(ranks, return_inverse=True)[1].tolist())

    if all(store.intake_mw > 0 for store in stores):
        return {}
    orders = {"one_order": [0] * len(stores), "chargers_first": [int(store.intake_mw == 0) for store in stores]}
    tried, found = [ranking([store.rank for store in stores])], {}
    for name, ranks in orders.items():
        if ranking(ranks) not in tried:
            tried.append(ranking(ranks))
            found[name] = [replace(store, order=rank) for store, rank in zip(stores, ranks, strict=True)]
    return found


def _other_starts(study: Prepared) -> dict[str, list[Store]]:
    """Where a store is slow to fill, return `start_full` if it may start low, and otherwise `start_lower`."""

    def is_slow(store: Store) -> bool:
        # What nothing refills is an allowance for the season, which is whole at its start unless the user says not.
        return store.hours_to_fill > SLOW_HOURS and (store.refills or store.start is not None)

    slow = list(filter(is_slow, study.stores))
    if any(carries_over(store, study.system.hours) or store.start == 0 for store in slow):
        return {"start_full": [replace(s, start=1.0) if is_slow(s) else s for s in study.stores]}
    if slow:
        return {"start_lower": [replace(s, start=(s.start or 1.0) / 2) if is_slow(s) else s for s in study.stores]}
    return {}


KINDS: dict[str, Callable[[Prepared], dict[str, WhatIf]]] = {
    "normalisations": normalisations,
    "median": median,
    "rotations": rotations,
    "inputs": inputs,
    "links": links,
    "outages": outages,
    "timing": timing,
    "forecast": forecast,
    "rules": rules,
}
"""A report's what-ifs, by kind. Each gives the named ones that apply to a study."""


def _roughly(system: System) -> System:
    return system if system.exact else system.with_settings(precision=system.rough_effort.precision)


class WhatIfs:
    """A study's what-ifs, each kind worked out when it is first asked for. `own` gives the study's own results."""

    def __init__(self, study: Prepared, own: Callable[[str], Result]) -> None:
        self._study, self._baseline = study, Baseline(study.system, study.standards, own)
        self._rough = Baseline(_roughly(study.system), study.standards, own)
        self._tried: dict[str, dict[str, Comparison]] = {}
        self._systems: dict[str, dict[str, WhatIf]] = {}

    def systems(self, kind: str) -> dict[str, WhatIf]:
        """Return the other systems of one of the `KINDS`, by name, with nothing worked out."""
        if kind not in self._systems:
            self._systems[kind] = KINDS[kind](self._study)
        return self._systems[kind]

    def differs(self, kind: str, name: str) -> tuple[Difference, ...]:
        """Return what differs in one what-if."""
        return Comparison(self._baseline, self.systems(kind)[name].system).differs

    def need_changes(self, kind: str) -> dict[str, Result]:
        """Return how far each what-if of a kind moves the need for firm capacity, in MW, with no limits."""
        return {name: Comparison(self._rough, _roughly(one.system)).rise for name, one in self.systems(kind).items()}

    def of_kind(self, kind: str) -> dict[str, Comparison]:
        """Return the what-ifs of one of the `KINDS`, by name."""
        if kind not in self._tried:
            # One simulation serves every kind, so that it is run once and every page has the same numbers.
            kinds = list(KINDS) if self._study.system.estimator == SEQUENTIAL else [kind]
            named = {(one, name): what_if for one in kinds for name, what_if in self.systems(one).items()}
            tried = dict(zip(named, self.beside(list(named.values())), strict=True))
            self._tried |= {one: {name: tried[k, name] for k, name in tried if k == one} for one in kinds}
        return self._tried[kind]

    def loles(self, kind: str) -> Mapping[str, float]:
        """Return LOLE, in h a season, for each what-if of a kind."""
        return {name: tried.lole for name, tried in self.of_kind(kind).items()}

    @property
    def hourly_lolp(self) -> Floats:
        """The chance of a shortfall in each hour of the study's own system."""
        return self.of_kind("inputs")["peak"].base.hourly("lole")

    @cached_property
    def simulated_days(self) -> Result:
        """Days with any short hour, a season: NERC's LOLE, of which hindcast's `lole_days` is a lower bound."""
        system = self._study.system
        try:
            return replace(system, simulated=True).with_settings(replicates=0).risk("lole_days")
        except InputError as error:  # a scenario that asks for no simulation may have units that cannot be in one
            return undefined(CATALOGUE["lole_days"].unit, str(error), "lole_days")

    def beside(self, what_ifs: Sequence[WhatIf]) -> list[Comparison]:
        """Work out any what-ifs together with the study's own system."""
        compared = compare(self._baseline, {str(k): one.system for k, one in enumerate(what_ifs)}, at_once=True)
        for what_if, comparison in zip(what_ifs, compared.values(), strict=True):
            comparison.size_mw = what_if.size_mw
        return list(compared.values())
