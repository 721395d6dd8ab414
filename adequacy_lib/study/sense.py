"""Checks of sense on a system as a whole. Each year, case and neighbour gets those that home's first year does."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from adequacy_lib.inputs.reading import pattern_of
from adequacy_lib.inputs.scenario.keys.source import Inflow
from adequacy_lib.model.store import Store
from adequacy_lib.numbers import counted, number
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.standards import limits_of

# Net demand peaks between these multiples of what a system has, in any system worth studying.
LOWEST_PEAK, HIGHEST_PEAK = 0.55, 1.5
# Published standards run from about 1 to 15 hours a year. A slip in a price's unit moves one by 1,000 times.
PRICED_HOURS = (0.1, 100)
# A reservoir's turbines run for more of the time than this.
LEAST_INFLOW = 0.01
# A path that falls this many times, and not to 0, has probably changed its unit.
SLIP = 100
DEMAND_MOVES = 0.05


def doubts(study: Prepared) -> list[str]:
    """Return what is doubtful in one system: in its record, and in the sizes of its parts."""
    found = [*study.record.log.cautions, *_home(study), *_neighbours(study), *_prices(study)]
    for (name, keys), store in zip(study.scenario.stores.items(), study.stores, strict=False):
        found += _inflow(name, store, keys.inflow_mw)
    return found


def beyond(known: Iterable[str], found: Iterable[str]) -> list[str]:
    """Return the warnings of a kind that is not among those `known`."""
    patterns = set(map(pattern_of, known))
    return [text for text in found if pattern_of(text) not in patterns]


def _home(study: Prepared) -> Iterator[str]:
    system = study.system
    power_mw = sum(store.power_mw for store in study.stores)
    links_mw = system.hours.imports.capacity_mw if system.hours.imports else 0.0
    if system.fleet.units:
        yield from _out_of_scale(system.net_demand_mw.max(), system.fleet.mean_mw, power_mw + links_mw)
    else:
        yield "The scenario has no plant but its resources and stores. If the system has, give fleet.file."
    if power_mw > 5 * max(system.fleet.capacity_mw, system.sample.demand_mw.max()):
        yield (
            f"The stores have {power_mw:,.0f} MW, far more than the fleet or the demand. Check that storage is in MW, "
            "not kW."
        )


def _out_of_scale(peak_mw: float, mean_mw: float, besides_mw: float = 0.0) -> Iterator[str]:
    if not LOWEST_PEAK * mean_mw < peak_mw < HIGHEST_PEAK * (mean_mw + besides_mw):
        yield (
            f"Net demand peaks at {peak_mw:,.0f} MW, far from the {mean_mw:,.0f} MW that the fleet has available on "
            "average. Check that the two describe the same system, in the same unit; that demand is not energy per "
            "interval; and that no unit counts twice, as where a row's total is multiplied by its count."
        )


def _neighbours(study: Prepared) -> Iterator[str]:
    for name, one in study.system.neighbours.items():
        if not one.fleet.capacity_mw:
            yield f"neighbours.{name}: it has no units, so it sends only what its resources give beyond its demand."
        elif (share := float(one.risk("lole").mean())) > 0.5:
            yield (
                f"neighbours.{name}: by itself it is short in {share:.0%} of hours, so its fleet is probably wrong, "
                "and it sends little. Check that its fleet is complete, and that its demand is in MW."
            )
        else:
            yield from (f"neighbours.{name}: {x}" for x in _out_of_scale(one.net_demand_mw.max(), one.fleet.mean_mw))
        if 0 < one.ties.capacity_mw < 2e-4 * study.system.hours.peak_mw:
            yield f"neighbours.{name}: its links have only {one.ties.capacity_mw:g} MW. Check that they are not in GW."


def _prices(study: Prepared) -> Iterator[str]:
    limits, keys = limits_of(study.scenario), study.scenario.standard
    priced = limits.get("voll_per_mwh")
    if keys and priced and not PRICED_HOURS[0] <= priced.limit <= PRICED_HOURS[1]:
        yield (
            f"standard: cone_per_kw_year of {keys.cone_per_kw_year:,g} and voll_per_mwh of {keys.voll_per_mwh:,g} set "
            f"a limit of {number(priced.limit)} hours, far from the 1 to 15 that are usual. Check their units: the "
            "cost of new entry is for a firm kW a year, not a MW; and the value of lost load is for a MWh, not a kWh."
        )
    elif study.standards and not any(limit.can_bind(study.hours_per_season) for limit in study.standards):
        yield "standard: it allows a shortfall all season, so any system meets it. Check its unit."


def _inflow(name: str, store: Store, keys: Inflow | float) -> Iterator[str]:
    inflow_mw = np.atleast_1d(store.inflow_mw)
    mean_mw, is_series = inflow_mw.mean(), isinstance(keys, Inflow)
    like_shares = isinstance(keys, Inflow) and not keys.unit and 0 < inflow_mw.max() <= 1 < store.power_mw / 5
    if mean_mw > 3 * store.power_mw:
        yield (
            f"The inflow of {name} averages {mean_mw:,.0f} MW, far more than its power. Check that it is in MW, and "
            "give a series of energy a day or a week its unit, such as MWh."
        )
    elif like_shares or (is_series and 0 < mean_mw < LEAST_INFLOW * store.power_mw):
        yield (
            f"The inflow of {name} averages {number(mean_mw)} MW, far less than its power. If it is a share of that "
            "power, convert it to MW; and if it is energy, give its unit, such as GWh."
        )
    if inflow_mw.min() < -0.5 * np.abs(inflow_mw).mean():
        yield (
            f"The inflow of {name} is below zero in {counted(int((inflow_mw < 0).sum()), 'hour')}, and as low as "
            f"{number(inflow_mw.min())} MW, which drains the store. If that marks a missing value, list it under "
            "missing."
        )
    if inflow_mw.max() > max(30 * np.quantile(inflow_mw, 0.95), 10 * store.power_mw):
        yield (
            f"The inflow of {name} has a spike to {number(inflow_mw.max())} MW, which fills the store. If that marks a "
            "missing value, list it under missing."
        )


def of_the_years(study: Prepared) -> list[str]:
    """Return what is doubtful in the outlook's other years, each kind once; and in its paths."""
    if not study.scenario.outlook or study.hours_set_by_hand:
        return []
    own, years_by_kind = doubts(study), dict[str, dict[int, str]]()
    demands_mwh, stores = [], {}
    for year, then in study.each_year():
        demands_mwh.append(then.demand_mwh)
        stores[year] = dict(zip(then.scenario.stores, then.stores, strict=False))
        for text in beyond(own, doubts(then)):
            years_by_kind.setdefault(pattern_of(text), {})[year] = text
    found = []
    for texts in years_by_kind.values():
        first, *others = texts
        also = f", and in {counted(len(others), 'later year')}" if others else ""
        found.append(f"In {first}{also}: {texts[first]}")
    return [*found, *_slips(study), *_shrinking(study, stores), *_fixed_annual_energy(study, demands_mwh)]


def _paths(study: Prepared) -> dict[str, dict[int, float]]:
    return study.scenario.outlook.paths if study.scenario.outlook else {}


def _slips(study: Prepared) -> Iterator[str]:
    for key, points in _paths(study).items():
        for before, after in pairwise(sorted(points)):
            if points[after] and abs(points[before]) >= SLIP * abs(points[after]):
                yield (
                    f"outlook.paths: {key} falls from {points[before]:,g} in {before} to {points[after]:,g} in "
                    f"{after}. Check that both are in the same unit, and neither in GW."
                )


def _shrinking(study: Prepared, stores: Mapping[int, Mapping[str, Store]]) -> Iterator[str]:
    """Warn of a store whose power has a path and whose energy has none, so that its duration moves."""
    for name, keys in study.scenario.storage.items():
        hours = [own[name].hours for own in stores.values() if name in own]
        is_fixed = keys.energy_mwh and f"storage.{name}.energy_mwh" not in _paths(study)
        if is_fixed and hours and max(hours) > 1.25 * min(hours):
            yield (
                f"The store {name} lasts {hours[0]:,.3g} h at first and {hours[-1]:,.3g} h at last, since power_mw has "
                "a path and energy_mwh has none. To keep its duration, give hours in place of energy_mwh."
            )


def _fixed_annual_energy(study: Prepared, demands_mwh: list[float]) -> Iterator[str]:
    """Warn of a limit on normalised energy whose year's demand stands still while the outlook's demand moves."""
    keys, moves = study.scenario.standard, max(demands_mwh) / min(demands_mwh) - 1
    is_fixed = keys and keys.neue_ppm and keys.annual_energy_mwh and "standard.annual_energy_mwh" not in _paths(study)
    if is_fixed and moves > DEMAND_MOVES:
        yield (
            f"Demand moves by {moves:.0%} over the outlook, but standard.annual_energy_mwh does not, and so neither "
            "does the limit on energy unserved. Give it a path under outlook.paths."
        )
