"""Dotted keys, such as `storage.battery.hours`: their steps, and what the schema allows at each."""

import re
from collections.abc import Sequence
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from adequacy_lib.inputs.scenario.keys.group import MORE, Keys
from adequacy_lib.inputs.scenario.schema import Scenario

Raw = dict[Any, Any]
"""Keys as they were written, before any check."""
Steps = tuple[str, ...]


def _kinds(annotation: Any) -> list[Any]:
    """Return the types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for option in get_args(annotation) for kind in _kinds(option)]
    return [annotation]


def _is_group(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Keys)


def _under(kind: Any, step: str) -> list[Any]:
    """Return the types one step below a type: of a group's key, a mapping's value, or an entry of a list of groups."""
    if _is_group(kind):
        field = kind.model_fields.get(step.removesuffix(MORE))
        return _kinds(field.annotation) if field else []
    if get_origin(kind) is dict:
        key, value = get_args(kind)
        return _kinds(value) if str in _kinds(key) or re.fullmatch(r"[-+]?[\d.]+", step) else []
    return list(filter(_is_group, _kinds(get_args(kind)[0]))) if get_origin(kind) is tuple else []


def kinds_at(steps: Sequence[str]) -> list[Any]:
    """Return the types that a dotted key may hold: none, where there is no such key."""
    return list(_kinds_at(tuple(steps)))


@cache
def _kinds_at(steps: Steps) -> tuple[Any, ...]:
    if not steps:
        return (Scenario,)
    return tuple(below for kind in _kinds_at(steps[:-1]) for below in _under(kind, steps[-1]))


def group_at(steps: Sequence[str]) -> type[Keys] | None:
    """Return the group of keys that a dotted key leads to, if it leads to one."""
    return next(filter(_is_group, kinds_at(steps)), None)


def holds_names(steps: Sequence[str]) -> bool:
    """Whether a dotted key holds groups of keys under names of the user's choice, as `storage` does."""
    return any(get_origin(kind) is dict and _is_group(get_args(kind)[1]) for kind in kinds_at(steps))


def holds_entries(steps: Sequence[str]) -> bool:
    """Whether a dotted key holds a list of groups of keys, as `fleet.add` does."""
    return any(get_origin(kind) is tuple and _under(kind, "") for kind in kinds_at(steps))


def is_mapping(steps: Sequence[str]) -> bool:
    """Whether a dotted key may hold a mapping whose keys are the user's own: names, or numbers."""
    return any(get_origin(kind) is dict for kind in kinds_at(steps))


def is_list(steps: Sequence[str]) -> bool:
    """Whether a dotted key may hold a list."""
    return any(get_origin(kind) is tuple for kind in kinds_at(steps))


def steps_of(dotted: object, above: Steps = ()) -> Steps:
    """Split a dotted key. A name of the user's own may have dots in it, as in `fleet.retire.St. Fergus`."""
    words = str(dotted).split(".")
    if above == ("sensitivities",):  # a case holds the keys of a scenario
        return (words[0], *(steps_of(".".join(words[1:])) if words[1:] else ()))
    is_named = is_mapping(above) or holds_entries(above)
    for length in range(1, len(words) if is_named else min(len(words), 2)):
        step = ".".join(words[:length])
        steps = (step, *steps_of(".".join(words[length:]), (*above, step)))
        if not is_named or kinds_at((*above, *steps)):
            return steps
    if holds_names(above) or holds_entries(above):  # no key fits, and the likeliest reading makes the clearest error
        return tuple(words)
    return (str(dotted),)


def value_at(node: Any, steps: Sequence[str]) -> Any:
    """Return what some keys hold under a dotted key, or None."""
    for step in steps:
        node = node.get(spellings(node).get(step)) if isinstance(node, dict) else None
    return node


def spellings(keys: Raw) -> dict[str, Any]:
    """Return keys by how they are written as text, which is how papermill hands over whole-number keys."""
    return {text: key for key in reversed(keys) for text in (str(key), str(key).removesuffix(".0"))}
