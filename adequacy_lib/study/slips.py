"""What a learner may type to ask a what-if, where it would otherwise do nothing."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.keys.fleet import FleetKeys
from adequacy_lib.inputs.scenario.keys.source import FleetFile, Source
from adequacy_lib.inputs.scenario.keys.stores import StoreKeys
from adequacy_lib.inputs.scenario.schema import Demand, Scenario, StandardKeys

# A program may keep its own notes on a study under these names.
_NO_PART_OF_THE_SYSTEM = {"title", "label", "report", "notebooks", "attachments", *Source.model_fields, "file", "add"}


def _calls(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield each name that seems to describe the system, with the arguments of `replace` that would change it."""
    yield from ((key, f"{key}=...") for key in Scenario.model_fields)
    yield from ((key, f'storage={{"NAME": {{"{key}": ...}}}}') for key in StoreKeys.model_fields if key.endswith("_mw"))
    groups = {"demand": Demand.model_fields, "standard": StandardKeys.model_fields, "fleet": FleetKeys.model_fields}
    for group, keys in groups.items():
        own = (key for key in keys if key not in FleetFile.model_fields)
        yield from ((key, f'{group}={{"{key}": ...}}') for key in own)
    yield from ((name, 'demand={"target_peak_mw": ...}') for name in ("peak_mw", "demand_mw"))
    yield "availability", 'fleet={"availability_by_technology": {"NAME": ...}}'
    studied = dict.fromkeys(["capacity_mw", "headline_mw", "installed_mw"], scenario.resource or "NAME")
    by_name = {typed: name for name in scenario.variable for typed in (name, f"{name}_mw")}
    for typed, name in (studied | by_name).items():
        yield typed, f'variable={{"{name}": {{"capacity_mw": ...}}}}'


def check_settable(study: Any, name: str) -> None:
    """Refuse to set an attribute that reads like a part of the system, and that no result would see."""
    if "_as_read" not in vars(study) or name in vars(study) or name in _NO_PART_OF_THE_SYSTEM:
        return
    if isinstance(getattr(type(study), name, None), cached_property):
        return
    if call := dict(_calls(study.scenario)).get(name):
        raise InputError(f"Setting study.{name} would change no result. Write: study = study.replace({call})")


def dotted_values(keys: Mapping[Any, Any], above: str = "") -> dict[str, Any]:
    """Return nested keys as dotted ones, each with its value."""
    found: dict[str, Any] = {}
    for key, value in keys.items():
        is_nested = isinstance(value, Mapping) and value
        found |= dotted_values(value, f"{above}{key}.") if is_nested else {f"{above}{key}": value}
    return found
