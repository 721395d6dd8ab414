"""What papermill handed to the running notebook. The kernel's history of cells is the only record of it."""

import ast
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from adequacy_lib.errors import InputError, is_slip, suggest


def _statements(cell: str) -> list[ast.stmt]:
    with suppress(SyntaxError, ValueError):
        return ast.parse(cell).body
    return []


def _assigned(cell: str) -> dict[str, ast.expr]:
    found: dict[str, ast.expr] = {}
    for line in _statements(cell):
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            targets = line.targets if isinstance(line, ast.Assign) else [line.target]
            found |= {n.id: line.value for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)}
    return found


def _looks_injected(cell: str) -> bool:
    lines = _statements(cell)
    return cell.startswith("# Parameters\n") and bool(lines) and all(isinstance(line, ast.Assign) for line in lines)


def _typed_paths(cell: str) -> list[object]:
    """Return the arguments that a cell spells out in a call of open_study."""
    calls = [node for line in _statements(cell) for node in ast.walk(line) if isinstance(node, ast.Call)]
    arguments = [argument for call in calls if "open_study" in ast.unparse(call.func) for argument in call.args]
    return [argument.value for argument in arguments if isinstance(argument, ast.Constant)]


class History:
    """The cells that this kernel has run. `names` are the parameters that any notebook may be given."""

    def __init__(self, names: Sequence[str]) -> None:
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self.names, self.namespace = names, {} if shell is None else shell.user_ns
        self.cells: list[str] = [cell for cell in self.namespace.get("In", []) if cell]
        # papermill's cell comes straight after the parameters cell, or first of all where there is none.
        after = next((k + 1 for k, cell in enumerate(self.cells) if "scenario" in _assigned(cell)), 0)
        self.declared = _assigned(self.cells[after - 1]) if after else {}
        place = self._first_injected([after, 0])
        self.handed = {} if place is None else self._as_last_run(_assigned(self.cells[place]))
        # JupyterLab names the cell that it runs, and papermill does not.
        by_hand = "cellId" in getattr(shell, "parent_header", {}).get("metadata", {})
        self.strict = place == after and not by_hand

    def _first_injected(self, places: Sequence[int]) -> int | None:
        return next((k for k in places if k < len(self.cells) and _looks_injected(self.cells[k])), None)

    def _as_last_run(self, handed: dict[str, ast.expr]) -> dict[str, ast.expr]:
        """papermill's cell may since have been edited and run again."""
        runs = [_assigned(cell) for cell in self.cells if _looks_injected(cell)]
        return [run for run in runs if set(run) == set(handed)][-1]

    def _value(self, name: str, expression: ast.expr) -> Any:
        with suppress(ValueError):
            return ast.literal_eval(expression)
        return self.namespace.get(name)

    def injected(self) -> dict[str, Any]:
        """Return the values handed in, and refuse a name that neither a scenario nor the parameters cell has."""
        unknown = [name for name in self.handed if name not in (*self.names, *self.declared)]
        # A cell that is run by hand may hold names of the user's own.
        for name in (name for name in unknown if self.strict or is_slip(name, self.names)):
            raise InputError(
                f"There is no parameter '{name}'. {suggest(name, self.names)} If you set it yourself, do so in the "
                "parameters cell, or in one that does not start with '# Parameters'."
            )
        if not self.handed and isinstance(demand := self.namespace.get("demand"), dict) and "files" in demand:
            # Injected by something that leaves no such cell.
            return {name: self.namespace[name] for name in self.names[2:] if name in self.namespace}
        return {name: self._value(name, value) for name, value in self.handed.items() if name in self.names}

    def is_parameter(self, path: str | Path) -> bool:
        """Whether `path` is the notebook's parameter `scenario`, as against a file that a cell names for itself."""
        if (expression := (self.declared | self.handed).get("scenario")) is None:
            return path is self.namespace.get("scenario")
        if path in _typed_paths(self.cells[-1]) and path is not self.namespace.get("scenario"):
            return False
        value = self._value("scenario", expression)
        return value is not None and Path(str(value)).resolve() == Path(str(path)).resolve()
