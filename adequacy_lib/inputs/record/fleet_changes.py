"""The fleet that a scenario describes: its file, with units added and retired."""

from unicodedata import normalize

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import Remarks
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.scenario.schema import FleetKeys
from adequacy_lib.model.fleet import Unit


def scenario_units(keys: FleetKeys, listed: tuple[list[Unit], Remarks], log: Log) -> list[Unit]:
    """Return the units of the fleet file, less those retired, with those added and the firm capacity."""
    units = list(listed[0])
    log.add("fleet", listed[1])
    for name in keys.retire:
        named = [unit for unit in units if normalize("NFKC", unit.name) == normalize("NFKC", name)]
        count = keys.retire[name] if isinstance(keys.retire, dict) else len(named)
        if not named:
            raise InputError(f"fleet.retire: no unit is called '{name}'. {suggest(name, (u.name for u in units))}")
        if count > len(named):
            raise InputError(f"fleet.retire: only {len(named)} units are called '{name}'. Retire at most that many.")
        for unit in named[:count]:
            units.remove(unit)
        log.notes.append(f"fleet: retired {name}, {sum(unit.capacity_mw for unit in named[:count]):,g} MW.")
    for added in keys.add:
        states = added.states or {added.capacity_mw or 0.0: added.availability or 0.0}
        units += [
            Unit(tuple(states), tuple(states.values()), added.name, added.technology, added.mttr_hours)
        ] * added.count
        log.notes.append(f"fleet: added {added.name}, {added.count * max(states):,g} MW.")
        if len(units) > limits.UNITS:
            raise InputError(f"fleet.add: the fleet is over the limit of {limits.UNITS:,} units. Merge small ones.")
    if keys.firm_mw:
        units.append(Unit((keys.firm_mw,), (1.0,), "firm capacity", "firm capacity"))
    return units
