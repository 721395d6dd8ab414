"""From scenario files to checked scenarios: `extends`, `matrix`, and paths."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from adequacy_lib import bundled, limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario import archive
from adequacy_lib.inputs.scenario.attachments.images import images_in
from adequacy_lib.inputs.scenario.attachments.logo import checked_logo
from adequacy_lib.inputs.scenario.attachments.modules import modules_of
from adequacy_lib.inputs.scenario.attachments.word_template import checked_template
from adequacy_lib.inputs.scenario.checking import in_its_year, in_year
from adequacy_lib.inputs.scenario.keys.group import listed
from adequacy_lib.inputs.scenario.keys.sensitivities import LABEL, PROBABILITY
from adequacy_lib.inputs.scenario.keys.source import check_inside, find_files
from adequacy_lib.inputs.scenario.layers import paths as outlook_paths
from adequacy_lib.inputs.scenario.layers.dotted import Raw
from adequacy_lib.inputs.scenario.layers.doubts import check_removals, laid
from adequacy_lib.inputs.scenario.layers.files import rebased
from adequacy_lib.inputs.scenario.layers.files import relative_to as relative_to
from adequacy_lib.inputs.scenario.layers.matrix import axes_of, members, variant_name
from adequacy_lib.inputs.scenario.layers.merging import Whole, overlaid
from adequacy_lib.inputs.scenario.layers.yaml_file import read_yaml
from adequacy_lib.inputs.scenario.schema import Scenario

# Most file systems take 255 bytes for a folder's name.
_LONGEST_NAME_BYTES = 200


class Case(BaseModel, frozen=True):
    """One scenario ready to run: its keys, the name of its output folder, and where its paths start."""

    name: str
    scenario: Scenario
    folder: Path
    path: Path | None = None
    variant: str | None = None
    """Which member of the file's matrix this is."""
    displaced: dict[str, Any] = {}
    """The values in `scenario` that were worked out, as on the outlook's paths: what was given in their place."""
    doubts: tuple[str, ...] = ()
    """Warnings of what its layers did, and probably did not mean."""
    archive: Path | None = None
    """The whole path of the archive that it came from. Its `folder` is then a temporary one."""
    held_back: tuple[str, ...] = ()
    """That archive's own chapters, where they have been left out since their code may not run."""

    @property
    def title(self) -> str:
        """The title of the reports."""
        return " ".join((self.scenario.title or self.name).split())

    @property
    def place(self) -> str:
        """What messages call the scenario."""
        return _place(self.path, self.variant)

    @property
    def parameters(self) -> dict[str, str | None]:
        """The notebook parameters that name this case."""
        file = self.archive or (self.path and self.folder / self.path.name)
        return {"scenario": str(file) if file else None, "variant": self.variant}

    @property
    def keys(self) -> Raw:
        """Its keys as they were given: with every layer merged, and before any path of the outlook is followed."""
        return outlook_paths.restored(self.scenario.model_dump(), self.displaced)

    def replace(self, keys: Mapping[str, Any]) -> "Case":
        """Return this case with `keys` merged over its own, as under `extends`."""
        return self._laid_over(keys)._counting_days_one_way()

    def _laid_over(self, keys: Mapping[str, Any]) -> "Case":
        over = rebased(dict(keys), self.folder, self.folder)
        check_removals(self.scenario.model_dump(), over)
        layered, doubts = laid(self.keys, over)
        scenario, displaced = in_its_year(layered, self.place)
        return self.model_copy(update={"scenario": scenario, "displaced": displaced, "doubts": (*self.doubts, *doubts)})

    def _counting_days_one_way(self) -> "Case":
        """Turn on `standard.simulate_days` if any year or case has a store, which only the simulation can judge."""
        keys = self.scenario.standard
        if not (keys and keys.lole_days) or keys.simulate_days or not any(one.stores for one in self._scenarios()):
            return self
        scenario = self.scenario.model_copy(update={"standard": keys.model_copy(update={"simulate_days": True})})
        undone = {"standard": self.displaced.get("standard", {}) | {"simulate_days": False}}
        return self.model_copy(update={"scenario": scenario, "displaced": self.displaced | undone})

    def _scenarios(self) -> Iterator[Scenario]:
        """Yield the scenario and each of its `sensitivities`, in the year studied and in each of the outlook's."""
        for name in (None, *self.scenario.sensitivities):
            with suppress(InputError):  # what is wrong with a case is said where it is checked
                scenario = (self._laid_over(self.sensitivity_keys(name)) if name else self).scenario
                yield scenario
                yield from (in_year(scenario, year) for year in (scenario.outlook.years if scenario.outlook else ()))

    @property
    def held_keys(self) -> Raw:
        """The keys that give any year or case of this scenario the same meaning of `lole_days`."""
        return {"standard": {"simulate_days": True}} if self.scenario.simulates_days else {}

    def sensitivity_keys(self, name: str) -> Raw:
        """Return the keys that make this scenario into one of its `sensitivities`, in which no worth is assessed."""
        scenario = self.scenario
        keys = {key: value for key, value in scenario.sensitivities[name].items() if key not in (PROBABILITY, LABEL)}
        variable = overlaid({"variable": dict.fromkeys(scenario.variable, True)}, keys).get("variable")
        variable = list(variable) if isinstance(variable, dict) else []
        resource = scenario.resource if scenario.resource in variable else next(iter(variable), None)
        plain = {"sweep": Whole(resource=resource), "year": scenario.year_studied}
        return plain | keys | self.held_keys | {"sensitivities": None, "accreditation": None, "previous": None}

    @contextmanager
    def in_sensitivity(self, name: str) -> Iterator[None]:
        """Name one of the `sensitivities` in any error."""
        try:
            yield
        except InputError as error:
            lines = (line.removeprefix(f"{self.place}: ") for line in str(error).splitlines())
            raise InputError("\n".join(f"{self.place}: sensitivities: {name}: {line}" for line in lines)) from None

    def logo(self) -> bytes | None:
        """Return the image that `report.logo` names."""
        return self._report_file("logo", checked_logo)

    def word_template(self) -> bytes | None:
        """Return the document that `report.word_template` names."""
        return self._report_file("word_template", checked_template)

    def _report_file(self, key: str, checked: Callable[[Path], bytes]) -> bytes | None:
        for path in self._report_files(key):
            try:
                return checked(path)
            except InputError as error:
                raise InputError(f"{self.place}: report.{key}: {path}: {error}") from None
        return None

    def _report_files(self, key: str) -> list[Path]:
        name = getattr(self.scenario.report, key)
        return self.files(f"report.{key}", [name])[:1] if name else []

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

    def previous_file(self) -> Path | None:
        """Return the scenario or the archive that `previous` names."""
        found = self.files("previous", [self.scenario.previous]) if self.scenario.previous else [None]
        if len(found) > 1:
            raise InputError(f"{self.place}: previous: '{self.scenario.previous}' matches several files. Name one.")
        return found[0]

    def input_files(self) -> list[Path]:
        """Return every data file that the scenario names."""
        named = _files_named(self.scenario)
        for name in self.scenario.neighbours:
            named |= {
                f"neighbours.{name}.{key}": one for key, one in _files_named(self.scenario.neighbour(name)).items()
            }
        found = {*self.attachments(), *self._report_files("logo"), *self._report_files("word_template")}
        found.update(path for key in named for path in self.files(key, named[key]))
        found.update(filter(None, [self.previous_file()]))
        for name in self.scenario.sensitivities:
            with self.in_sensitivity(name):
                found.update(self.replace(self.sensitivity_keys(name)).input_files())
        return sorted(found)

    def own_notebooks(self) -> list[Path]:
        """Return the notebooks that are listed by their paths, and not as built-in ones."""
        paths = [self.folder / entry for entry in self.scenario.notebooks]
        return [path for path in paths if path.is_file()]

    def attachments(self, whole_packages: bool = False) -> list[Path]:
        """Return the files that the scenario's own notebooks read: those listed, their images, and modules.

        `whole_packages` adds the modules that no code names, of packages that some code does.
        """
        own = self.own_notebooks()
        beside = {file for path in own for file in (*modules_of(path, whole_packages), *images_in(path))}
        return sorted({*self.files("attachments", self.scenario.attachments), *beside})


def _files_named(scenario: Scenario) -> dict[str, Sequence[str]]:
    """Return the paths and globs of one area's data, by their keys."""
    named: dict[str, Sequence[str]] = {"demand.files": scenario.demand.files}
    if scenario.fleet.file:
        named["fleet.file"] = (scenario.fleet.file,)
    named |= {f"{key}.files": source.files for key, source in (scenario.inflows | scenario.load_series).items()}
    named |= {f"variable.{name}.files": source.files for name, source in scenario.variable.items()}
    if scenario.weather:
        named["weather.temperature.files"] = scenario.weather.temperature.files
    if scenario.fleet.maintenance_tables:
        named["fleet.maintenance"] = scenario.fleet.maintenance_tables
    if scenario.fleet.notice_files:
        named["fleet.outages"] = scenario.fleet.notice_files
    return named


def load_cases(paths: Iterable[Path], allow_code: bool = False) -> list[Case]:
    """Return the cases of scenario files, archives and folders of scenarios, or raise with every problem found."""
    cases: dict[str, Case] = {}
    problems = []
    files = {file.resolve(): file for path in paths for file in _scenario_files(path)}
    for file in files.values():
        try:
            for case in [archived_case(file, allow_code)] if archive.is_archive(file) else cases_of(file):
                # Windows and macOS do not tell folders apart by letter case.
                other = cases.setdefault(case.name.casefold(), case)
                if other is not case:
                    problems.append(f"{other.place} and {case.place} would both write to '{case.name}'. Rename one.")
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return list(cases.values())


def cases_of(path: Path | None, overrides: Mapping[str, Any] | None = None) -> list[Case]:
    """Return the cases of one file, with `overrides` merged over it. Their paths start from the working directory."""
    path = None if path is None else _named(path)
    place = _place(path)
    if path and archive.is_archive(path):
        return [archived_case(path).replace(overrides or {})]
    if path:
        folder = path.parent.resolve()
        written, doubts = _extended(read_yaml(path), folder, folder, place, (path.resolve(),))
    else:
        folder = Path.cwd()
        written, doubts = {}, []
    passed, their_doubts = _extended(deepcopy(dict(overrides or {})), Path.cwd(), folder, place, ())
    whole, last_doubts = laid(written, passed)
    doubts += their_doubts + (last_doubts if path else [])
    return [_case(keys, labels, path, folder, doubts + own) for labels, keys, own in members(whole, place)]


def archived_case(path: Path, allow_code: bool = False) -> Case:
    """Return an archive's scenario. Its own chapters are left out, unless their code is allowed to run."""
    folder = archive.opened(path).folder
    keys = read_yaml(folder / archive.SCENARIO)
    entries = [str(entry) for entry in listed(keys.get("notebooks") or [])]
    own = [entry for entry in entries if entry.removesuffix(".ipynb") not in bundled.REPORT_NOTEBOOKS]
    for entry in own:
        check_inside(entry, folder)
    if own and not allow_code:
        # A copy of a built-in chapter, as `adequacy new` makes, gives way to the original.
        built_in = [Path(entry).stem for entry in entries if Path(entry).stem in bundled.REPORT_NOTEBOOKS]
        keys["notebooks"] = built_in or bundled.CHAPTERS
    facts = {"archive": path.resolve(), "held_back": () if allow_code else tuple(own)}
    return _case(keys, [], path, folder, []).model_copy(update=facts)


def _case(keys: Raw, labels: list[str], path: Path | None, folder: Path, doubts: list[str]) -> Case:
    """Check and name one member of a file's matrix. With no matrix there are no `labels`."""
    name = path.stem if path else "scenario"
    variant = variant_name(labels)
    if variant:
        keys = keys | {"title": f"{keys.get('title') or name}: {', '.join(labels)}"}
        name = f"{name}-{variant}"
    scenario, displaced = in_its_year(keys, _place(path, variant))
    for year in scenario.outlook.years if scenario.outlook else ():
        in_its_year(keys | {"year": year}, f"{_place(path, variant)}, in {year}")
    if name.startswith(".") or len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
        raise InputError(f"{_place(path)}: '{name}' cannot name a folder. Use a shorter name with no dot at its start.")
    case = Case(
        name=name,
        scenario=scenario,
        folder=folder,
        path=path,
        variant=variant,
        displaced=displaced,
        doubts=tuple(doubts),
    )
    _check_sensitivities(case)
    return case._counting_days_one_way()


def _check_sensitivities(case: Case) -> None:
    """Refuse, all at once, every one of the `sensitivities` that is no valid scenario."""
    problems = []
    for name in case.scenario.sensitivities:
        try:
            with case.in_sensitivity(name):
                case.replace(case.sensitivity_keys(name))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))


def _place(path: Path | None, variant: str | None = None) -> str:
    file = str(path or "the scenario")
    return f"{file} ({variant})" if variant else file


def one_case(path: Path | None, overrides: Mapping[str, Any] | None = None, variant: str | float | None = None) -> Case:
    """Return a file's only case, or the member of its matrix that `variant` names."""
    cases = {case.variant: case for case in cases_of(path, overrides)}
    names = [name for name in cases if name]
    if isinstance(variant, int | float):
        variant = _variant_numbered(variant, names)
    if variant in cases:
        return cases[variant]
    subject = path or "The scenario"
    if None in cases:
        raise InputError(f"{subject} has no matrix. Leave out variant.")
    raise InputError(f"{subject} has a matrix, so set variant to one of its members. {suggest(variant or '', names)}")


def _variant_numbered(number: float, names: list[str]) -> str:
    """Return the name that a number stands for. papermill makes a number of -p variant 2030, or of 1.10."""
    if str(number) in names:
        return str(number)
    equal = (name for name in names if re.fullmatch(r"\d+\.?\d*", name) and float(name) == number)
    return next(equal, str(number))


def _named(path: Path) -> Path:
    """Return a scenario's file. A bare name, such as example_summer, stands for one that ships with the package."""
    if os.path.lexists(path):
        return path
    is_bare = path.name == str(path)
    shipped = {one.stem: one for one in sorted(bundled.PARAMETERS.glob("*.yml"))} if is_bare else {}
    if path.name in shipped:
        return shipped[path.name]
    near = [one.name for one in sorted(path.parent.glob("*")) if one.suffix.lower() in (".yml", ".yaml", ".zip")]
    where = f"in {path.parent.resolve()}" + (", nor among the examples that ship with the package" if is_bare else "")
    hint = suggest(path.name, [*near, *shipped]) if near or shipped else ""
    raise InputError(f"Cannot read the scenario {path}: there is no such file {where}. Check the path. {hint}".strip())


def _scenario_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(f for f in path.iterdir() if f.suffix.lower() in (".yml", ".yaml") and f.name[0] not in "_.")
    if not files:
        raise InputError(f"{path} holds no scenario. Name a .yml file, or a folder of them.")
    return files


def _extended(raw: Raw, here: Path, folder: Path, place: str, chain: tuple[Path, ...]) -> tuple[Raw, list[str]]:
    """Return `raw` merged over its base, and any doubts. Its paths start from `here`, and come back from `folder`."""
    base = raw.pop("extends", None)
    raw = dict(rebased(raw, here, folder))
    if raw.get("matrix") is not None:
        raw["matrix"] = axes_of(raw["matrix"], here, folder, place)
    if base is None:
        return raw, []
    check_inside(str(base), here)
    path = (here / base).resolve() if isinstance(base, str) else None
    if path is None or not path.is_file():
        remedy = "Name one scenario file."
        if not chain:
            remedy += " With papermill -f, add --cwd with the scenario's folder."
        raise InputError(f"{place}: extends: there is no file '{base}' in {here}. {remedy}")
    if path in chain or len(chain) > limits.YAML_DEPTH:
        raise InputError(f"{place}: extends: '{base}' leads in a circle, or too far. Remove one extends.")
    under, earlier = _extended(read_yaml(path), path.parent, folder, str(path), (*chain, path))
    keys, doubts = laid(under, raw)
    return keys, [*earlier, *(f"{chain[-1].name}: {doubt}" if chain else doubt for doubt in doubts)]
