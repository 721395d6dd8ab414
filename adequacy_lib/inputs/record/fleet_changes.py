"""The fleet that a scenario describes: its file, with units added and retired."""

from unicodedata import normalize

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import Remarks
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.scenario.fleet_keys import AddedUnit, FleetKeys
from adequacy_lib.model.fleet import Unit

FIRM = "firm capacity"
"""The name and the technology of the unit that stands for `fleet.firm_mw`."""


def scenario_units(keys: FleetKeys, listed: tuple[list[Unit], Remarks], log: Log) -> list[Unit]:
    """Return the units of the fleet file, less those retired, with those added and the firm capacity."""
    in_file, remarks = listed
    units = list(in_file)
    log.add("fleet", remarks)
    for name in keys.retire:
        count = keys.retire[name] if isinstance(keys.retire, dict) else None
        _retire(units, name, count, log)
    for added in keys.add:
        _add(units, added, log)
    if keys.firm_mw:
        units.append(Unit((keys.firm_mw,), (1.0,), FIRM, FIRM))
    return units


def _retire(units: list[Unit], name: str, count: int | None, log: Log) -> None:
    """Take out `count` units of a name, or all of them."""
    named = [unit for unit in units if normalize("NFKC", unit.name) == normalize("NFKC", name)]
    if not named:
        raise InputError(f"fleet.retire: no unit is called '{name}'. {suggest(name, (u.name for u in units))}")
    if count is not None and count > len(named):
        raise InputError(f"fleet.retire: only {len(named)} units are called '{name}'. Retire at most that many.")
    retired = named[:count]
    for unit in retired:
        units.remove(unit)
    log.notes.append(f"fleet: retired {name}, {sum(unit.capacity_mw for unit in retired):,g} MW.")


def _add(units: list[Unit], added: AddedUnit, log: Log) -> None:
    states = added.states or {added.capacity_mw or 0.0: added.availability or 0.0}
    unit = Unit(tuple(states), tuple(states.values()), added.name, added.technology, added.mttr_hours)
    units.extend([unit] * added.count)
    log.notes.append(f"fleet: added {added.name}, {added.count * max(states):,g} MW.")
    if len(units) > limits.UNITS:
        raise InputError(f"fleet.add: the fleet is over the limit of {limits.UNITS:,} units. Merge small ones.")
