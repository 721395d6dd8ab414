"""Laying one set of keys over another, as `extends`, `matrix` and overrides do, and keeping their paths right."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.errors import InputError, is_slip, suggest
from adequacy_lib.inputs.scenario.keys import Keys, group_in
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.inputs.scenario.store_keys import StoreKeys

Raw = dict[Any, Any]
"""Keys as they were written, before any check."""
NAMED = ("variable", "storage")
"""The mappings whose keys are names of the user's choice."""
_PATH_KEYS = [
    "demand.files",
    "variable.*.files",
    "storage.*.inflow_mw.files",
    "weather.temperature.files",
    "fleet.file",
    "fleet.maintenance",
    "notebooks",
    "attachments",
]
_RIVALS = {"energy_mwh": "hours", "hours": "energy_mwh"}
"""Two ways to give a store's size, of which the later layer's wins."""


class Whole(Raw):
    """A mapping that is one value, such as outages by week, and so replaces another whole."""


def group_at(keys: Sequence[str]) -> type[Keys] | None:
    """Return the group of keys that a dotted key leads to, if it leads to one."""
    if keys and keys[0] in NAMED:
        keys = [keys[0], *keys[2:]]  # the user's own name is no key
    group: type[Keys] | None = Scenario
    for key in keys:
        if group is None or key not in group.model_fields:
            return None
        group = group_in(group.model_fields[key].annotation)
    return group


def _holds_names(at: tuple[str, ...]) -> bool:
    return len(at) == 1 and at[0] in NAMED


def _holds_keys(value: Any) -> bool:
    return isinstance(value, dict) and not isinstance(value, Whole)


def merged(base: Raw, over: Raw, at: tuple[str, ...] = ()) -> Raw:
    """Merge mappings key by key. Anything else is replaced, and null takes a key away."""
    result = dict(base)
    group = None if _holds_names(at) else group_at(at)
    spellings = _spellings(base)
    for written, value in over.items():
        key = spellings.setdefault(str(written), written)
        if group is StoreKeys and _displaces_its_rival(key, value, over):
            result.pop(_RIVALS[key], None)
        if value is None and not _is_misspelt(key, group, result):  # a misspelt key stays, to be refused
            result.pop(key, None)
        elif _holds_keys(value):
            under = result[key] if isinstance(result.get(key), dict) else {}
            result[key] = merged(under, value, (*at, str(key)))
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
    return key in _RIVALS and value is not None and _RIVALS[key] not in layer


def _is_misspelt(key: Any, group: type[Keys] | None, given: Raw) -> bool:
    return group is not None and key not in (*group.model_fields, "extends", "matrix", *given)


def rebased(node: Any, here: Path, folder: Path, at: tuple[str, ...] = ()) -> Any:
    """Return keys whose paths start from `here`, with their paths starting from `folder`."""
    if _holds_keys(node):
        return {
            key: rebased(value, here, folder, (*at, "*" if _holds_names(at) else str(key)))
            for key, value in node.items()
        }
    if ".".join(at) not in _PATH_KEYS:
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
