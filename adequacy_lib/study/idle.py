"""Keys and paths that describe the system and yet change nothing, found by changing them and seeing what differs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import fold
from adequacy_lib.inputs.scenario.keys.source import FleetFile, Source
from adequacy_lib.inputs.scenario.layers.dotted import Raw, Steps, group_at, holds_names, kinds_at
from adequacy_lib.inputs.scenario.layers.merging import nested
from adequacy_lib.inputs.scenario.layers.paths import values_in
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.study.prepared import Prepared

_OF_THE_SYSTEM = ("demand", "variable", "fleet", "storage", "neighbours", "standard")
_READING = {*Source.model_fields, *FleetFile.model_fields, "hourly"} - {"availability_by_technology"}
# Each trial prepares the system again, so what cannot be overridden is not tried, even on a path.
_ALWAYS_FELT = {"target_peak_mw", "reserve_mw", "firm_mw", "power_mw", "mw"}
# Nor, unless it has a path, is a size, the shape of a load, or what only some runs use.
_SIZES = ("_mw", "_mwh", "hours")
_NOT_TRIED = {*_READING, *_ALWAYS_FELT, "below_c", "above_c", "by_hour", "standard", "weather", "uncertainty", "order"}
_NOT_TRIED |= {"label", "outages"}


def idle_warnings(study: Prepared, base: Scenario | None = None) -> list[str]:
    """Return a warning for each key or path that makes no difference in any year. A case has only its own tried."""
    if study.hours_set_by_hand:
        return []
    inherited = _given(base) if base else {}
    idle = [steps for steps, value in _given(study.scenario).items() if inherited.get(steps) != value]
    for year in _years(study.scenario, base):
        try:
            idle = _idle_in(study.in_year(year), idle) if idle else []
        except InputError:  # what is wrong with a year is said where it is checked
            return []
    return [_warning(study.scenario, steps) for steps in idle]


def _years(scenario: Scenario, base: Scenario | None) -> list[int | None]:
    """Return the year studied and then the others, latest first, when the most has been built."""
    others: Sequence[int | None] = scenario.outlook.years if scenario.outlook else ()
    if base:  # a case is studied in the delivery years, unless it has a year of its own
        others = base.delivery_years if scenario.year_studied == base.year_studied else ()
    return list(dict.fromkeys([scenario.year_studied, *reversed(others)]))


def _given(scenario: Scenario) -> dict[Steps, Any]:
    """Return the keys to try, each with its value."""
    keys = scenario.model_dump(include=set(_OF_THE_SYSTEM), exclude_defaults=True)
    found = dict(_leaves(keys))
    for steps, value in _on_paths(scenario).items():
        if steps[0] in _OF_THE_SYSTEM and steps[-1] not in _ALWAYS_FELT:
            found[steps] = value
    return found


def _on_paths(scenario: Scenario) -> dict[Steps, float]:
    return values_in(scenario.outlook, scenario.year_studied) if scenario.outlook and scenario.year_studied else {}


def _leaves(keys: Raw, at: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    for key, value in keys.items():
        here = (*at, str(key))
        if group_at(at) and (key in _NOT_TRIED or key.endswith(_SIZES)):
            continue
        if isinstance(value, dict) and (group_at(at) or holds_names(at)):
            yield from _leaves(value, here)
        else:
            yield here, value


def _idle_in(study: Prepared, suspects: list[Steps]) -> list[Steps]:
    """Return the keys that change nothing in one year. One key under several names is tried for all at once."""
    given = _given(study.scenario)
    alike: dict[Steps, dict[Steps, Any]] = defaultdict(dict)
    for steps in suspects:
        named = _name_in(steps)
        alike[(*steps[:named], *steps[named + 1 :])][steps] = _another(steps, given.get(steps))
    idle = []
    for changes in alike.values():
        found = _differences(study, changes) if len(changes) > 1 else None
        felt = {fold(name) for one in found or () for name in (one.name, one.area)}
        unfelt = (steps for steps in changes if fold(steps[_name_in(steps)]) not in felt)
        idle += [steps for steps in unfelt if _differences(study, {steps: changes[steps]}) == ()]
    return idle


def _name_in(steps: Steps) -> int:
    """Return the position of the last name of the user's own in a dotted key; or, with none, that of its first step."""
    return max((depth for depth in range(len(steps)) if not group_at(steps[:depth])), default=0)


def _another(steps: Steps, value: Any) -> Any:
    """Return a number near to this one. Anything else is tried by taking it away."""
    if not isinstance(value, int | float):
        return None
    if float in kinds_at(steps):
        return 0.9 * value or 0.1
    return value - 1 if value > 0 else 1


def _differences(study: Prepared, changes: Mapping[Steps, Any]) -> tuple[Difference, ...] | None:
    """Return what some changes make differ, or None if the scenario cannot do without the keys as they are."""
    layer: Raw = {}
    for steps, value in changes.items():
        _put(layer, nested(steps, value))
    try:
        other = study.variant(**layer)
    except InputError:
        return None
    return differences(study.system, other.system, study.standards, other.standards)


def _put(layer: Raw, other: Raw) -> None:
    """Put one layer's keys in another, nulls and all."""
    for key, value in other.items():
        if key in layer and isinstance(value, dict):
            _put(layer[key], value)
        else:
            layer[key] = value


def _warning(scenario: Scenario, steps: Steps) -> str:
    key = ".".join(steps)
    subject = f"outlook.paths: the path of {key}" if steps in _on_paths(scenario) else key
    if "availability_by_technology" in steps:
        fleet = scenario.neighbours[steps[1]].fleet if steps[0] == "neighbours" else scenario.fleet
        if fold(steps[-1]) in map(fold, fleet.outage_rate_by_temperature):
            return (
                f"{subject} changes nothing, since outage_rate_by_temperature replaces it. Change that curve instead."
            )
    return (
        f"{subject} changes nothing: the system is the same with another value. Look for a key that overrides it, and "
        "check that what it describes is there in the years studied."
    )
