"""Fleets and stores that read without a fault, and are unlikely to be what was meant."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from adequacy_lib.inputs.reading import names_a_store, words
from adequacy_lib.inputs.record.fleet_changes import added_unit
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import Unit, default_step_mw, is_on_grid

# The largest generating unit built has about 1,750 MW, and the largest links that fail as one about 2,000.
LARGEST_UNIT_MW = 2000
# A real unit may be this share of a small system, or this many times the next largest, but hardly both.
LARGE_SHARE, LARGE_RATIO = 0.2, 2.5
# No working plant is out more often than not, and few grid batteries last under a quarter of an hour.
LOW_AVAILABILITY, SHORTEST_STORE_HOURS = 0.4, 0.25
_KINDS = [
    r"\w*wind|wind\w*(farm|park|power|kraft)|o(n|ff)shore|eolien\w*|eolic[ao]",
    r"solar\w*|\w?\w?pv|photovolta\w+|sun",
]
_PUMPED = r"pump\w*|phs|psh"
_HYDRO = r"hydro\w*|reservoirs?|water|dam|\w*wasser\w*|hydraul\w+|hidro\w*"
_LINK = r"inter ?connect\w*|intertie|imports?|links?|hvdc|cable|tie ?lines?|ntc"
# A store's power and its turbines' may be given gross in one place and net in another.
SAME_POWER = 0.05
_PLANT = re.compile(
    r"((fossil|hard|brown|natural|other|open cycle|combined cycle) )*"
    r"(coal|lignite|gas|ccgt|ocgt|oil|diesel|nuclear|hydro|biomass|waste|chp|geothermal|thermal)"
)
_TAKE_OUT = "Take them out with fleet.where or fleet.retire"


def cautions(scenario: Scenario, units: Sequence[Unit]) -> list[str]:
    """Return every doubt about the finished fleet and the stores that bears on the results as a whole."""
    return [
        *_lumped(units),
        *counted_twice(scenario.variable, units),
        *_stores_as_units(scenario, units),
        *_links_as_units(scenario, units),
        *_rates_swapped(scenario, units),
        *_brief_stores(scenario),
    ]


def _label(unit: Unit) -> str:
    return unit.technology or unit.name


def _some(units: Sequence[Unit], label: str = "") -> str:
    label = label or min(map(_label, units))
    total_mw = sum(unit.capacity_mw for unit in units)
    return f"{total_mw:,.0f} MW of units such as '{label}'" if label else f"{total_mw:,.0f} MW of units"


def _labelled(units: Sequence[Unit], pattern: str) -> list[Unit]:
    labels = {label for label in set(map(_label, units)) if re.search(rf"\b({pattern})\b", words(label))}
    return [unit for unit in units if _label(unit) in labels]


def _by_technology(units: Sequence[Unit]) -> bool:
    """Whether each row is one technology, or one in a region: it is named for that, with no number, and stands once."""

    def is_generic(unit: Unit) -> bool:
        name, technology = words(unit.name), words(unit.technology)
        if technology and (not name or re.search(rf"\b{re.escape(technology)}\b", name)):
            return not re.search(r"\d", name)
        return name == "other" or bool(_PLANT.fullmatch(name))

    return len({(unit.name, unit.technology) for unit in units}) == len(units) > 1 and all(map(is_generic, units))


def _fails_whole(unit: Unit) -> bool:
    return len(unit.states_mw) == 1 and 0 < unit.mean_mw < unit.capacity_mw


def _lumped(units: Sequence[Unit]) -> list[str]:
    """Look for a whole technology or station that fails as one unit, which overstates risk."""
    failing = list(filter(_fails_whole, units))
    if not failing:
        return []
    largest, *others = sorted(failing, key=lambda unit: -unit.capacity_mw)
    share = largest.capacity_mw / sum(unit.capacity_mw for unit in units)
    stands_out = bool(others) and share > LARGE_SHARE and largest.capacity_mw > LARGE_RATIO * others[0].capacity_mw
    if not (largest.capacity_mw > LARGEST_UNIT_MW or stands_out or _by_technology(failing)):
        return []
    name = largest.name or largest.technology
    subject = f"The largest unit, '{name}'," if name else "The largest unit"
    return [
        f"{subject} has {largest.capacity_mw:,.0f} MW, {share:.0%} of the fleet, and fails all at once. "
        "If it is a whole technology or station, the risk is overstated: list its units, or give their count and "
        "name the capacity as fleet.columns.total_mw."
    ]


def counted_twice(resources: Iterable[str], units: Sequence[Unit]) -> list[str]:
    """Look for units of the fleet whose technology, or else name, is that of a variable resource."""
    found = []
    for name in filter(words, resources):
        kinds = [kind for kind in _KINDS if re.search(rf"\b({kind})\b", words(name))] or [re.escape(words(name))]
        if alike := _labelled(units, "|".join(kinds)):
            found.append(
                f"The fleet has {_some(alike)}, and {name} is also a variable resource, so it may be counted twice. "
                f"{_TAKE_OUT}."
            )
    return found


def _store_label(unit: Unit) -> str:
    """Return a unit's technology or name, if it is a store's. Battery Point may be a gas turbine."""
    if names_a_store(unit.technology):
        return unit.technology
    return unit.name if names_a_store(unit.name) and not _PLANT.fullmatch(words(unit.technology)) else ""


def _namesakes(scenario: Scenario, units: Sequence[Unit]) -> list[Unit]:
    """Return the units that are called what a store is, or are a reservoir's turbines by their size."""
    names = set(map(words, scenario.storage)) - {""}
    has_pumped = any(re.search(rf"\b({_PUMPED})\b", name) for name in names)
    if has_pumped and (pumped := _labelled(units, _PUMPED)):  # pumped storage has several names
        return pumped
    found = [unit for unit in units if {words(unit.technology), words(unit.name)} & names]
    hydro = _labelled(units, f"{_HYDRO}|{_PUMPED}")
    for name, store in scenario.stores.items():
        called = [unit for unit in units if re.match(rf"{re.escape(words(name))}\b", words(unit.name))]
        for alike in (called, hydro if store.inflow_mw else []):
            same_size = math.isclose(sum(unit.capacity_mw for unit in alike), store.power_mw, rel_tol=SAME_POWER)
            found = found or (alike if same_size else [unit for unit in called if unit in hydro])
    return found


def _modelled_links(scenario: Scenario, units: Sequence[Unit]) -> list[Unit]:
    """Return the units that have a link's name; or that are links, with a neighbour's name or a link's size."""
    links = [link for keys in scenario.neighbours.values() for link in keys.links]
    names = {words(link.name) for link in links} - {"", "added"}
    areas = {word for name in scenario.neighbours for word in words(name).split()}
    sizes_mw = {added_unit(link).capacity_mw * count for link in links for count in (1, link.count)}
    found = [unit for unit in units if words(unit.name) in names]
    for unit in _labelled(units, _LINK):
        if unit not in found and (unit.capacity_mw in sizes_mw or areas & set(words(unit.name).split())):
            found.append(unit)
    return found


def _links_as_units(scenario: Scenario, units: Sequence[Unit]) -> list[str]:
    if not scenario.neighbours or not (found := _modelled_links(scenario, units)):
        return []
    return [
        f"The fleet has {_some(found, found[0].name)}, which look like links to a neighbour that is modelled too, so "
        f"they may be counted twice. {_TAKE_OUT}."
    ]


def other_links(scenario: Scenario, units: Sequence[Unit]) -> list[str]:
    """Point out interconnectors in the fleet of a scenario with neighbours, though they match none of its links."""
    if not scenario.neighbours or _modelled_links(scenario, units) or not (found := _labelled(units, _LINK)):
        return []
    return [f"The fleet has {_some(found)}. If they are the links to a neighbour, they count twice. {_TAKE_OUT}."]


def _stores_as_units(scenario: Scenario, units: Sequence[Unit]) -> list[str]:
    """Look for batteries in the fleet. Pumped storage often stands there by design, so it needs a namesake store."""
    found = [unit for unit in units if unit.capacity_mw and _store_label(unit)]
    found += [unit for unit in _namesakes(scenario, units) if not _store_label(unit)]
    if not found:
        return []
    some = _some(found, _store_label(found[0]))
    if scenario.storage:
        return [
            f"The fleet has {some}, which never run out, and the scenario has stores too, so they may be counted "
            f"twice. {_TAKE_OUT}, and give every store under the key storage alone."
        ]
    return [
        f"The fleet has {some}. A battery or another store runs out, but a unit never does, so the risk is "
        f"understated. {_TAKE_OUT}, and give them under the key storage."
    ]


def _rates_swapped(scenario: Scenario, units: Sequence[Unit]) -> list[str]:
    """Look for availabilities where outage rates belong, and the other way about."""
    found = []
    for technology, points in scenario.fleet.outage_rate_by_temperature.items():
        rate = float(np.median(list(points.values())))
        if rate > 1 - LOW_AVAILABILITY:
            found.append(
                f"The outage rates of {technology} by temperature are about {rate:.0%}, as availabilities would be. "
                "Give fleet.outage_rate_by_temperature the share that is out, which is 1 less the availability."
            )
    seldom = [unit for unit in units if len(unit.states_mw) == 1 and 0 < unit.probabilities[0] < LOW_AVAILABILITY]
    if seldom:
        found.append(
            f"The fleet has {_some(seldom)} that are out over {1 - LOW_AVAILABILITY:.0%} of the time, as if outage "
            "rates and availabilities had changed places. Check fleet.columns and fleet.availability_by_technology."
        )
    return found


def _is_too_brief(energy_mwh: float, power_mw: float) -> bool:
    # A small site's hours, taken as its energy, can pass for twenty minutes.
    may_be_hours = energy_mwh <= 12
    shortest_hours = 2 * SHORTEST_STORE_HOURS if may_be_hours else SHORTEST_STORE_HOURS
    return energy_mwh / power_mw < shortest_hours


def _brief_stores(scenario: Scenario) -> list[str]:
    """Look for a store whose energy is its hours, or is in GWh."""
    brief = []
    for name, keys in scenario.stores.items():
        if keys.energy_mwh and _is_too_brief(keys.energy_mwh, keys.power_mw):
            brief.append((name, keys.power_mw, keys.energy_mwh))
    if not brief:
        return []
    name, power_mw, energy_mwh = brief[0]
    more = f" The same goes for {len(brief) - 1:,} more." if brief[1:] else ""
    return [
        f"The store {name} has {energy_mwh:,g} MWh at {power_mw:,g} MW, so it lasts {60 * energy_mwh / power_mw:.2g} "
        f"minutes. If {energy_mwh:,g} is its duration, give hours: {energy_mwh:g} in place of energy_mwh; and if it is "
        f"that brief, give hours: {energy_mwh / power_mw:.3g}.{more}"
    ]


def off_grid(units: Sequence[Unit], step_mw: float | None) -> list[str]:
    """Say so where the grid of the convolution does not hold the units exactly."""
    step = step_mw or default_step_mw(units)
    count = sum(not is_on_grid(unit, step) for unit in units)
    if not count:
        return []
    if step_mw:
        found = f"{count:,} units are off the {step:g} MW grid that fleet.step_mw sets."
    else:
        found = f"{count:,} units are off the {step:g} MW grid used, and an exact one would be too large."
    return [
        f"fleet: {found} Each is shared between the two nearest levels, which matters only where a few large units "
        "meet a demand that hardly varies. fleet.step_mw changes the grid."
    ]
