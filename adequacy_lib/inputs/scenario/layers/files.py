"""Keeping the paths of files right, when keys from files in several folders are laid over one another."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.inputs.scenario.keys.group import MORE
from adequacy_lib.inputs.scenario.layers.dotted import Steps, holds_names
from adequacy_lib.inputs.scenario.layers.merging import holds_keys

_PATH_KEYS = [
    "demand.files",
    "demand.add.*.files",
    "variable.*.files",
    "storage.*.inflow_mw.files",
    "weather.temperature.files",
    "fleet.file",
    "fleet.maintenance",
    "fleet.outages",
    "fleet.outages.file",
    "previous",
    "notebooks",
    "attachments",
    "report.logo",
    "report.word_template",
]


def with_paths(node: Any, change: Callable[[str, Steps], str], at: Steps = ()) -> Any:
    """Return keys with each path or glob put through `change`, which is also told its key."""
    if at == ("sensitivities",) and isinstance(node, dict):
        return type(node)({name: with_paths(keys, change) for name, keys in node.items()})
    if holds_keys(node):
        steps = {key: "*" if holds_names(at) else str(key).removesuffix(MORE) for key in node}
        return type(node)({key: with_paths(value, change, (*at, steps[key])) for key, value in node.items()})
    if ".".join(at).removeprefix("neighbours.*.") not in _PATH_KEYS:
        return node
    if isinstance(node, list | tuple):
        return [with_paths(item, change, at) for item in node]
    if not isinstance(node, str | Path) or node in ("", *bundled.REPORT_NOTEBOOKS):
        return node
    return change(str(node), at)


def rebased(node: Any, here: Path, folder: Path, at: Steps = ()) -> Any:
    """Return keys whose paths start from `here`, with their paths starting from `folder`."""
    return with_paths(node, lambda path, _: _rebased_path(path, here, folder), at)


def _rebased_path(path: str, here: Path, folder: Path) -> str:
    text = path.replace("\\", "/")  # a scenario written on Windows runs anywhere
    if here == bundled.PARAMETERS and not (here / text).parent.is_dir():
        # An install may be read-only, so what does not ship with it is under the working directory.
        return (Path.cwd() / text.removeprefix("../")).as_posix()
    if here == folder or text.startswith("~/"):
        return text
    return (Path(relative_to(here, folder)) / text).as_posix()


def relative_to(path: Path, folder: Path) -> str:
    """Return the way from `folder` to `path`, or the whole path where there is none, as across Windows drives."""
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()
