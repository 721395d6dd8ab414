"""Laying one set of keys over another, as `extends`, a matrix, a path, a case and `replace` all do."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from adequacy_lib.inputs.scenario.keys.calendar import whole_numbers
from adequacy_lib.inputs.scenario.keys.fleet import CURVES
from adequacy_lib.inputs.scenario.keys.group import MORE, Keys, listed
from adequacy_lib.inputs.scenario.keys.stores import StoreKeys
from adequacy_lib.inputs.scenario.layers.dotted import (
    Raw,
    Steps,
    group_at,
    holds_entries,
    holds_names,
    is_list,
    spellings,
    steps_of,
    value_at,
)
from adequacy_lib.inputs.scenario.layers.levels import with_levels_moved, with_target_stated
from adequacy_lib.inputs.scenario.layers.lists import as_counts, joined, position_of, settled
from adequacy_lib.inputs.scenario.schema import CHANCES_TOLERANCE

RIVALS = {"energy_mwh": "hours", "hours": "energy_mwh"}
"""Two ways to give a store's size, of which the later layer's wins."""
PATHS = ("outlook", "paths")
_BY_WEEK = "planned_outages_mw"


class Whole(Raw):
    """A mapping that is one value, such as outages by week, and so replaces another whole."""


class Part(Raw):
    """A mapping that sets one name, point or entry of a value, and keeps the others, as a dotted key does."""


def nested(keys: Sequence[str], value: Any) -> Any:
    """Return the mappings, one inside another, that set a dotted key to a value."""
    if isinstance(value, dict) and not (group_at(keys) or holds_names(keys)):
        value = Whole(value)
    for depth in reversed(range(len(keys))):
        is_plain = group_at(keys[:depth]) or holds_names(keys[:depth])
        value = {keys[depth]: value} if is_plain else Part({keys[depth]: value})
    return value


def holds_keys(value: Any) -> bool:
    """Whether a value is a mapping that is not marked as one value."""
    return isinstance(value, dict) and not isinstance(value, Whole)


def merges(value: Any, at: Steps) -> bool:
    """Whether a later layer's value is merged with the earlier one, key by key, or else takes its place."""
    if not holds_keys(value) or at[:-1] == PATHS:
        return False
    if isinstance(value, Part) or None in value.values():
        return True
    if at[-2:] == ("uncertainty", "peaks_mw"):
        with suppress(TypeError):
            return bool(sum(value.values()) < 1 - CHANCES_TOLERANCE)
    return len(at) < 2 or at[-2] not in CURVES


def merged(base: Raw, over: Raw) -> Raw:
    """Lay one layer of a scenario over another. What the later one sets or takes away loses its path in the outlook."""
    base = with_levels_moved(with_target_stated(settled(base)), over)
    if isinstance(paths := value_at(base, PATHS), dict):
        kept = {left: path for key, path in paths.items() if (left := _path_left(str(key), over))}
        base = base | {"outlook": base["outlook"] | {"paths": kept}}
    return settled(overlaid(base, over))


def _path_left(dotted: str, over: Raw) -> str:
    """Return the key of an earlier path under a later layer: none if the layer sets it, or the weeks that it leaves."""
    *above, last = steps = steps_of(dotted)
    if _sets(over, steps):
        return ""
    if above[-1:] == [_BY_WEEK] and isinstance(later := value_at(over, above), dict):
        left = _weeks_left(last, later)
        return left and ".".join([*above, left])
    return dotted


def _sets(layer: Any, steps: Steps, at: Steps = ()) -> bool:
    """Whether a layer gives a dotted key a value, or replaces or removes something that holds it."""
    if not steps or not merges(layer, at):
        return True
    if len(steps) == 1 and layer.get(RIVALS.get(steps[0], "")) is not None:
        return True
    key = spellings(layer).get(steps[0])
    return key is not None and _sets(layer[key], steps[1:], (*at, steps[0]))


def overlaid(base: Raw, over: Raw, at: Steps = ()) -> Raw:
    """Merge mappings key by key. Anything else is replaced, and null takes a key away."""
    result = _making_way(base, over, at)
    group = group_at(at)
    known = spellings(base)
    in_a_case = at[:1] == ("sensitivities",) and len(at) > 1  # a case is a layer too, and will need its own nulls
    for written, value in over.items():
        key = known.setdefault(str(written), written)
        here = (*at, str(key))
        if value is None and not (in_a_case or _is_misspelt(key, group, base)):  # a misspelt key stays, to be refused
            result.pop(key, None)
        elif str(key).endswith(MORE) and is_list(here[2:] if in_a_case else here):
            result[key] = joined(result[key], value, here) if result.get(key) and value else value
        elif isinstance(value, Part) and is_list(here):
            result[key] = _with_part(result.get(key), value, here)
        elif merges(value, here):
            result[key] = overlaid(result[key] if isinstance(result.get(key), dict) else {}, value, here)
        else:
            result[key] = value
    return result


def _making_way(base: Raw, over: Raw, at: Steps) -> Raw:
    """Return `base` without what `over` takes the place of under another key."""
    if at[-1:] == (_BY_WEEK,):
        return _weeks_not_in(base, over)
    gone = {f"{key}{MORE}" for key in over}
    if group_at(at) is StoreKeys:
        gone |= {RIVALS[key] for key in RIVALS if over.get(key) is not None and RIVALS[key] not in over}
    return {key: value for key, value in base.items() if key not in gone}


def _weeks_not_in(base: Raw, over: Raw) -> Raw:
    """Return MW by weeks, less the weeks that a later layer gives."""
    if isinstance(over, Part) and spellings(over).keys() <= spellings(base).keys():
        return dict(base)
    kept: Raw = {}
    for weeks, mw in base.items():
        if left := _weeks_left(str(weeks), over):
            key = weeks if left == str(weeks) else left
            kept[key] = kept[key] + mw if key in kept else mw  # within one layer, weeks that overlap add up
    return kept


def _weeks_left(weeks: str, later: Raw) -> str:
    try:
        own, taken = whole_numbers(weeks), whole_numbers(list(map(str, later)))
    except ValueError:  # the schema will say what is wrong
        return weeks
    return weeks if set(own).isdisjoint(taken) else ",".join(str(week) for week in own if week not in taken)


def _with_part(old: Any, part: Part, at: Steps) -> Any:
    """Return a list with one entry changed. A list of names becomes counts by name."""
    if not holds_entries(at):
        return overlaid(as_counts(old), part, at)
    entries = list(listed(old or ()))
    for name, keys in part.items():
        position = position_of(str(name), old, at)
        is_change = holds_keys(keys) and isinstance(entries[position], dict)
        entries[position] = overlaid(entries[position], keys, (*at, str(name))) if is_change else keys
    return [entry for entry in entries if entry is not None]


def _is_misspelt(key: Any, group: type[Keys] | None, given: Raw) -> bool:
    return group is not None and str(key).removesuffix(MORE) not in (*group.model_fields, "extends", "matrix", *given)
