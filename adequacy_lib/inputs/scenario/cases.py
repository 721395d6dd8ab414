"""From scenario files to checked scenarios: `extends`, `matrix`, and paths."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from adequacy_lib import bundled, limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.images import images_in
from adequacy_lib.inputs.scenario.keys import Keys, group_in
from adequacy_lib.inputs.scenario.modules import modules_of
from adequacy_lib.inputs.scenario.schema import Scenario, StoreKeys
from adequacy_lib.inputs.scenario.source import find_files
from adequacy_lib.inputs.scenario.yaml_file import read_yaml

Raw = dict[Any, Any]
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
_NAMED = (("variable",), ("storage",))
"""The mappings whose keys are names of the user's choice."""
_RIVALS = {"energy_mwh": "hours", "hours": "energy_mwh"}
"""Two ways to give a store's size, of which the later layer's wins."""


class _Whole(Raw):
    """A mapping that is one value, such as outages by week, and so replaces another whole."""


class Case(BaseModel, frozen=True):
    """One scenario ready to run: its keys, the name of its output folder, and where its paths start."""

    name: str
    scenario: Scenario
    folder: Path
    path: Path | None = None
    variant: str | None = None
    """Which member of the file's matrix this is."""

    @property
    def title(self) -> str:
        """The title of the reports."""
        return " ".join((self.scenario.title or self.name).split())

    @property
    def place(self) -> str:
        """What messages call the scenario."""
        return str(self.path or "the scenario") + (f" ({self.variant})" if self.variant else "")

    @property
    def parameters(self) -> dict[str, str | None]:
        """The notebook parameters that name this case."""
        return {"scenario": str(self.folder / self.path.name) if self.path else None, "variant": self.variant}

    def replace(self, keys: Mapping[str, Any]) -> "Case":
        """Return this case with `keys` merged over its own, as under `extends`."""
        merged = _merged(self.scenario.model_dump(), _rebased(dict(keys), self.folder, self.folder))
        return self.model_copy(update={"scenario": _validated(merged, self.place)})

    def files(self, key: str, patterns: Sequence[str]) -> list[Path]:
        """Return the files that a key names."""
        try:
            return find_files(patterns, self.folder)
        except InputError as error:
            wanted = Path(os.path.normpath(self.folder / patterns[0])) if patterns else Path()
            commands = [command for names, command in bundled.FETCHED.items() if fnmatch(wanted.name, names)]
            hint = "".join(f' To download them, run: {command} --out "{wanted.parent}"' for command in commands)
            if self.path is None:
                hint += (
                    " Keys passed as parameters (papermill -f) have paths that start from the working directory: "
                    "add --cwd with the scenario's folder, or use -p scenario FILE."
                )
            raise InputError(f"{self.place}: {key}: {error}{hint}") from None

    def input_files(self) -> list[Path]:
        """Return every data file that the scenario names."""
        scenario = self.scenario
        named = {"demand.files": scenario.demand.files}
        named |= {"fleet.file": (scenario.fleet.file,)} if scenario.fleet.file else {}
        named |= {f"{key}.files": source.files for key, source in scenario.inflows.items()}
        named |= {f"variable.{name}.files": source.files for name, source in scenario.variable.items()}
        named |= {"weather.temperature.files": scenario.weather.temperature.files} if scenario.weather else {}
        named |= {"fleet.maintenance": (file,)} if isinstance(file := scenario.fleet.maintenance, str) else {}
        return sorted({*self.attachments(), *(path for key in named for path in self.files(key, named[key]))})

    def own_notebooks(self) -> list[Path]:
        """Return the notebooks that are listed by their paths, and not as built-in ones."""
        return [path for entry in self.scenario.notebooks if (path := self.folder / entry).is_file()]

    def attachments(self, whole_packages: bool = False) -> list[Path]:
        """Return the files that the scenario's own notebooks read: those listed, their images, and modules.

        `whole_packages` adds the modules that no code names, of packages that some code does.
        """
        own = self.own_notebooks()
        beside = {file for path in own for file in (*modules_of(path, whole_packages), *images_in(path))}
        return sorted({*self.files("attachments", self.scenario.attachments), *beside})


def load_cases(paths: Iterable[Path]) -> list[Case]:
    """Return the cases of scenario files and of folders of them, or raise with every problem found."""
    cases: dict[str, Case] = {}
    problems = []
    files = {file.resolve(): file for path in paths for file in _scenario_files(path)}
    for file in files.values():
        try:
            for case in cases_of(file):
                # Windows and macOS do not tell folders apart by letter case.
                if (other := cases.setdefault(case.name.casefold(), case)) is not case:
                    problems.append(f"{other.place} and {case.place} would both write to '{case.name}'. Rename one.")
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return list(cases.values())


def cases_of(path: Path | None, overrides: Mapping[str, Any] | None = None) -> list[Case]:
    """Return the cases of one file, with `overrides` merged over it. Their paths start from the working directory."""
    path = None if path is None else _named(path)
    folder = path.parent.resolve() if path else Path.cwd()
    place, stem = str(path or "the scenario"), path.stem if path else "scenario"
    raw = _extended(read_yaml(path), folder, folder, place, (path.resolve(),)) if path else {}
    raw = _merged(raw, _extended(deepcopy(dict(overrides or {})), Path.cwd(), folder, place, ()))
    axes: dict[str, list[tuple[str, Raw]]] = raw.pop("matrix", None) or {}
    if (count := math.prod(len(options) for options in axes.values())) > limits.SCENARIOS:
        raise InputError(f"{place}: matrix: {count:,} scenarios are over the limit of {limits.SCENARIOS:,}. Split it.")
    cases = []
    for choice in itertools.product(*axes.values()):
        keys = raw
        for _, patch in choice:
            keys = _merged(keys, patch)
        labels = [label for label, _ in choice]
        variant = "-".join(re.sub(r"[^\w.+]+", "_", label).strip("_.") for label in labels) or None
        if variant:
            keys = keys | {"title": f"{keys.get('title') or stem}: {', '.join(labels)}"}
        scenario = _validated(keys, place + (f" ({variant})" if variant else ""))
        name = f"{stem}-{variant}" if variant else stem
        if name.startswith(".") or len(name.encode(errors="replace")) > 200:
            raise InputError(f"{place}: '{name}' cannot name a folder. Use a shorter name with no dot at its start.")
        cases.append(Case(name=name, scenario=scenario, folder=folder, path=path, variant=variant))
    return cases


def one_case(path: Path | None, overrides: Mapping[str, Any] | None = None, variant: str | float | None = None) -> Case:
    """Return a file's only case, or the member of its matrix that `variant` names."""
    cases = {case.variant: case for case in cases_of(path, overrides)}
    if isinstance(variant, int | float):  # papermill makes a number of -p variant 2030, or of 1.10
        numbered = (name for name in cases if re.fullmatch(r"\d+\.?\d*", name or "") and float(name or 0) == variant)
        variant = str(variant) if str(variant) in cases else next(numbered, str(variant))
    if variant not in cases:
        choices = suggest(variant or "", [name for name in cases if name])
        raise InputError(
            f"{path or 'The scenario'} has no matrix. Leave out variant."
            if None in cases
            else f"{path or 'The scenario'} has a matrix, so set variant to one of its members. {choices}"
        )
    return cases[variant]


def _named(path: Path) -> Path:
    """Let a bare name, such as example_summer, stand for a scenario that ships with the package."""
    shipped = bundled.PARAMETERS / f"{path}.yml"
    return shipped if not path.exists() and path.name == str(path) and shipped.is_file() else path


def _scenario_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(f for f in path.iterdir() if f.suffix.lower() in (".yml", ".yaml") and f.name[0] not in "_.")
    if not files:
        raise InputError(f"{path} holds no scenario. Name a .yml file, or a folder of them.")
    return files


def _extended(raw: Raw, here: Path, folder: Path, place: str, chain: tuple[Path, ...]) -> Raw:
    """Merge `raw` over its base. Its paths start from `here`, and come back starting from `folder`."""
    base = raw.pop("extends", None)
    raw = dict(_rebased(raw, here, folder))
    if raw.get("matrix") is not None:
        raw["matrix"] = _axes(raw["matrix"], here, folder, place)
    if base is None:
        return raw
    if not isinstance(base, str) or not (path := (here / base).resolve()).is_file():
        remedy = "" if chain else " With papermill -f, add --cwd with the scenario's folder."
        raise InputError(f"{place}: extends: there is no file '{base}' in {here}. Name one scenario file.{remedy}")
    if path in chain or len(chain) > limits.YAML_DEPTH:
        raise InputError(f"{place}: extends: '{base}' leads in a circle, or too far. Remove one extends.")
    return _merged(_extended(read_yaml(path), path.parent, folder, str(path), (*chain, path)), raw)


def _merged(base: Raw, over: Raw, at: tuple[str, ...] = ()) -> Raw:
    """Merge mappings key by key. Anything else is replaced, and null takes a key away."""
    merged, group = dict(base), None if at in _NAMED else _group_at(at)
    # papermill hands over whole-number keys as text.
    spellings = {text: known for known in reversed(base) for text in (str(known), str(known).removesuffix(".0"))}
    for key, value in over.items():
        key = spellings.setdefault(str(key), key)
        if group is StoreKeys and key in _RIVALS and value is not None and _RIVALS[key] not in over:
            merged.pop(_RIVALS[key], None)
        misspelt = group is not None and key not in (*group.model_fields, "extends", "matrix", *merged)
        if value is None and not misspelt:  # a misspelt key stays, to be refused
            merged.pop(key, None)
        elif isinstance(value, dict) and not isinstance(value, _Whole):
            merged[key] = _merged(merged[key] if isinstance(merged.get(key), dict) else {}, value, (*at, str(key)))
        else:
            merged[key] = value
    return merged


def _rebased(node: Any, here: Path, folder: Path, at: tuple[str, ...] = ()) -> Any:
    if isinstance(node, dict) and not isinstance(node, _Whole):
        return {
            key: _rebased(value, here, folder, (*at, "*" if at in _NAMED else str(key))) for key, value in node.items()
        }
    if ".".join(at) not in _PATH_KEYS:
        return node
    if isinstance(node, list | tuple):
        return [_rebased(item, here, folder, at) for item in node]
    if not isinstance(node, str | Path) or node in bundled.REPORT_NOTEBOOKS:
        return node
    text = str(node).replace("\\", "/")  # a scenario written on Windows runs anywhere
    if here == bundled.PARAMETERS and not (here / text).parent.is_dir():
        # An install may be read-only, so what does not ship with it is under the working directory.
        return (Path.cwd() / text.removeprefix("../")).as_posix()
    return text if here == folder or text.startswith("~/") else (Path(relative_to(here, folder)) / text).as_posix()


def relative_to(path: Path, folder: Path) -> str:
    """Return the way from `folder` to `path`, or the whole path where there is none, as across Windows drives."""
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()


def _axes(matrix: Any, here: Path, folder: Path, place: str) -> dict[str, list[tuple[str, Raw]]]:
    """Return each axis as a list of options: a label, and the keys that it sets."""
    if not isinstance(matrix, dict) or not all(isinstance(v, list | dict) and v for v in matrix.values()):
        raise InputError(f"{place}: matrix: give each key a list of values, as in demand.target_peak_mw: [900, 950].")
    axes: dict[str, list[tuple[str, Raw]]] = {}
    for dotted, options in matrix.items():
        keys = str(dotted).split(".")
        named = isinstance(options, dict)
        labels = [str(_plain(v)) if named else _label(keys, v, k) for k, v in enumerate(options)]
        axes[dotted] = []
        for label, patch in zip(labels, options.values() if isinstance(options, dict) else options, strict=True):
            if isinstance(patch, dict) and not _group_at(keys):
                patch = _Whole(patch)
            for key in reversed(keys):
                patch = {key: patch}
            if label in dict(axes[dotted]):
                raise InputError(f"{place}: matrix: {dotted} has '{label}' twice. Name the values: {{a: ..., b: ...}}.")
            axes[dotted].append((label, _rebased(patch, here, folder)))
    return axes


def _group_at(keys: Sequence[str]) -> type[Keys] | None:
    group: type[Keys] | None = Scenario
    for key in [keys[0], *keys[2:]] if keys and keys[0] in ("variable", "storage") else keys:
        group = group_in(group.model_fields[key].annotation) if group and key in group.model_fields else None
    return group


def _plain(value: Any) -> Any:
    """Return a number without its spelling, so that 0.50 and 0.5 name one folder."""
    return value + 0 if isinstance(value, int | float) and not isinstance(value, bool) else value


def _label(keys: Sequence[str], value: Any, position: int) -> str:
    if keys[-1] in ("file", "files") and isinstance(value, str):
        return Path(value).stem
    name = " ".join(keys[1:] if keys[0] in ("variable", "storage") and keys[1:] else keys[-1:])
    value = value if "where" in keys else _plain(value)
    return f"{name} {position + 1 if isinstance(value, dict | list) else value}"


def _validated(keys: Raw, place: str) -> Scenario:
    try:
        return Scenario.model_validate(keys)
    except ValidationError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in explain(error))) from None


def explain(error: ValidationError) -> list[str]:
    """Return one plain line for each problem that pydantic found."""
    lines: dict[str, str] = {}
    for problem in error.errors():
        key = ".".join(str(part) for part in problem["loc"] if not re.search(r"[<\[]", str(part)))
        if problem["type"] == "missing":
            text = "this key is missing. Add it."
        elif problem["type"] == "value_error":
            text = problem["msg"].removeprefix("Value error, ")
        elif problem["type"] in ("union_tag_invalid", "model_type", "dict_type", "tuple_type"):
            wanted = {"union_tag_invalid": "another form", "tuple_type": "a list"}.get(problem["type"], "keys under it")
            text = f"{problem['input']!r:.60} will not do: it takes {wanted}. See the scenario reference."
        else:
            text = f"{problem['msg']}, not {problem['input']!r:.60}."
        lines.setdefault(key, f"{key}: {text}" if key else text)
    return list(lines.values())
