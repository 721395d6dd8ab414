"""Laying one set of keys over another, as `extends`, `matrix` and overrides do, and keeping their paths right."""

import os
from collections.abc import Sequence
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from adequacy_lib import bundled
from adequacy_lib.errors import InputError, is_slip, suggest
from adequacy_lib.inputs.scenario.keys.group import Keys
from adequacy_lib.inputs.scenario.keys.stores import StoreKeys
from adequacy_lib.inputs.scenario.schema import Scenario

Raw = dict[Any, Any]
"""Keys as they were written, before any check."""
_PATH_KEYS = [
    "demand.files",
    "demand.add.*.files",
    "variable.*.files",
    "storage.*.inflow_mw.files",
    "weather.temperature.files",
    "fleet.file",
    "fleet.maintenance",
    "notebooks",
    "attachments",
    "report.logo",
]
RIVALS = {"energy_mwh": "hours", "hours": "energy_mwh"}
"""Two ways to give a store's size, of which the later layer's wins."""


class Whole(Raw):
    """A mapping that is one value, such as outages by week, and so replaces another whole."""


def _kinds(annotation: Any) -> list[Any]:
    """Return the types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for option in get_args(annotation) for kind in _kinds(option)]
    return [annotation]


def _is_group(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Keys)


def kinds_at(keys: Sequence[str]) -> list[Any]:
    """Return the types that a dotted key may hold: none, where there is no such key."""
    kinds: list[Any] = [Scenario]
    for key in keys:
        fields = [kind.model_fields[key].annotation for kind in kinds if _is_group(kind) and key in kind.model_fields]
        values = [get_args(kind)[1] for kind in kinds if get_origin(kind) is dict]
        kinds = [kind for annotation in fields + values for kind in _kinds(annotation)]
    return kinds


def group_at(keys: Sequence[str]) -> type[Keys] | None:
    """Return the group of keys that a dotted key leads to, if it leads to one."""
    return next(filter(_is_group, kinds_at(keys)), None)


def holds_names(keys: Sequence[str]) -> bool:
    """Whether a dotted key holds groups of keys under names of the user's choice, as `storage` does."""
    return any(get_origin(kind) is dict and _is_group(get_args(kind)[1]) for kind in kinds_at(keys))


def nested(keys: Sequence[str], value: Any) -> Any:
    """Return the mappings, one inside another, that set a dotted key to a value."""
    if isinstance(value, dict) and not (group_at(keys) or holds_names(keys)):
        value = Whole(value)
    for key in reversed(keys):
        value = {key: value}
    return value


def _holds_keys(value: Any) -> bool:
    return isinstance(value, dict) and not isinstance(value, Whole)


def merged(base: Raw, over: Raw) -> Raw:
    """Lay one layer of a scenario over another. What the later one sets or takes away loses its path in the outlook."""
    outlook = base.get("outlook")
    if isinstance(outlook, dict) and isinstance(outlook.get("paths"), dict):
        kept = {key: path for key, path in outlook["paths"].items() if not _sets(over, str(key).split("."))}
        base = base | {"outlook": outlook | {"paths": kept}}
    return overlaid(base, over)


def _sets(layer: Any, keys: Sequence[str]) -> bool:
    """Whether a layer gives a dotted key a value, or replaces or removes something that holds it."""
    if not keys or not _holds_keys(layer):
        return True
    if len(keys) == 1 and layer.get(RIVALS.get(keys[0], "")) is not None:
        return True
    key = _spellings(layer).get(keys[0])
    return key is not None and _sets(layer[key], keys[1:])


def overlaid(base: Raw, over: Raw, at: tuple[str, ...] = ()) -> Raw:
    """Merge mappings key by key. Anything else is replaced, and null takes a key away."""
    result = dict(base)
    group = group_at(at)
    spellings = _spellings(base)
    in_a_case = at[:1] == ("sensitivities",) and len(at) > 1  # a case is a layer too, and will need its own nulls
    for written, value in over.items():
        key = spellings.setdefault(str(written), written)
        if group is StoreKeys and _displaces_its_rival(key, value, over):
            result.pop(RIVALS[key], None)
        if value is None and not (in_a_case or _is_misspelt(key, group, result)):  # a misspelt key stays, to be refused
            result.pop(key, None)
        elif _holds_keys(value) and at != ("outlook", "paths"):  # a path is replaced whole
            under = result[key] if isinstance(result.get(key), dict) else {}
            result[key] = overlaid(under, value, (*at, str(key)))
        else:
            result[key] = value
    return result


def check_removals(base: Raw, over: Raw, at: tuple[str, ...] = ()) -> None:
    """Refuse a null that would take nothing away, because it misspells a name of the user's own."""
    names = [str(name) for name in base]
    for key, value in over.items():
        if _holds_keys(value) and isinstance(base.get(key), dict):
            check_removals(base[key], value, (*at, str(key)))
        elif value is None and isinstance(key, str) and is_slip(key, names):
            raise InputError(f"{'.'.join((*at, key))}: there is no '{key}' to take away. {suggest(key, names)}")


def _spellings(keys: Raw) -> dict[str, Any]:
    """Return keys by how they are written as text, which is how papermill hands over whole-number keys."""
    return {text: key for key in reversed(keys) for text in (str(key), str(key).removesuffix(".0"))}


def _displaces_its_rival(key: Any, value: Any, layer: Raw) -> bool:
    return key in RIVALS and value is not None and RIVALS[key] not in layer


def _is_misspelt(key: Any, group: type[Keys] | None, given: Raw) -> bool:
    return group is not None and key not in (*group.model_fields, "extends", "matrix", *given)


def rebased(node: Any, here: Path, folder: Path, at: tuple[str, ...] = ()) -> Any:
    """Return keys whose paths start from `here`, with their paths starting from `folder`."""
    if at == ("sensitivities",) and isinstance(node, dict):
        return type(node)({name: rebased(keys, here, folder) for name, keys in node.items()})
    if _holds_keys(node):
        return {
            key: rebased(value, here, folder, (*at, "*" if holds_names(at) else str(key)))
            for key, value in node.items()
        }
    if ".".join(at).removeprefix("neighbours.*.") not in _PATH_KEYS:
        return node
    if isinstance(node, list | tuple):
        return [rebased(item, here, folder, at) for item in node]
    if not isinstance(node, str | Path) or node in bundled.REPORT_NOTEBOOKS:
        return node
    return _rebased_path(node, here, folder)


def _rebased_path(path: str | Path, here: Path, folder: Path) -> str:
    text = str(path).replace("\\", "/")  # a scenario written on Windows runs anywhere
    if here == bundled.PARAMETERS and not (here / text).parent.is_dir():
        # An install may be read-only, so what does not ship with it is under the working directory.
        return (Path.cwd() / text.removeprefix("../")).as_posix()
    if here == folder or text.startswith("~/"):
        return text
    return (Path(relative_to(here, folder)) / text).as_posix()


def relative_to(path: Path, folder: Path) -> str:
    """Return the way from `folder` to `path`, or the whole path where there is none, as across Windows drives."""
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()
