"""From scenario and data files to the arrays that the model takes."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

# Programs may import these by their shorter paths too.
_FOLDERS = {
    "scenario": ["calendar", "cases", "yaml_file"],
    "reading": ["fleet_file"],
    "record": ["fleet_changes", "prepare", "quality", "seasons"],
}


def forward(module: str) -> Callable[[str], object]:
    """Return a module's `__getattr__` that looks in another, which is imported only then."""

    def look_up(name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{module}"), name)

    return look_up


for _folder, _names in _FOLDERS.items():
    for _name in _names:
        globals()[_name] = sys.modules[f"{__name__}.{_name}"] = _alias = ModuleType(f"{__name__}.{_name}")
        vars(_alias)["__getattr__"] = forward(f"{_folder}.{_name}")
