"""A scenario's `sensitivities`, prepared once and kept as files, so that a hundred take little room."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Generic

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.model.differences.pairs import on_one_record
from adequacy_lib.study import sense, trial
from adequacy_lib.study.idle import idle_warnings
from adequacy_lib.study.prepared import Prepared, Studied

INDEX = "sensitivities.json"


class Cases(Mapping[str, Studied], Generic[Studied]):
    """Each case's study, by name. `files` has what they are made from; columns that they share are there once.

    They are in the base's year, which may be any delivery year of the study that wrote the files.
    """

    def __init__(self, base: Studied, files: Mapping[str, bytes]) -> None:
        self._base = base
        self.files = files if INDEX in files else _prepared(base)
        index, year = json.loads(self.files[INDEX]), str(base.scenario.year_studied)
        self.warnings: dict[str, list[str]] = {name: one["warnings"] for name, one in index.items()}
        """What is doubtful in each case, and not in the base."""
        self.differs = {name: tuple(Difference(*cells) for cells in one[year]) for name, one in index.items()}
        """What differs in each case from the base."""

    def __len__(self) -> int:
        return len(self.warnings)

    def __iter__(self) -> Iterator[str]:
        return iter(self.warnings)

    def __getitem__(self, name: str) -> Studied:
        if name not in self.warnings:
            raise InputError(f"There is no sensitivity '{name}'. {suggest(name, self.warnings)}")
        number = f"{list(self.warnings).index(name)}-{self._base.scenario.year_studied}"
        return self._base.with_own_plant(self._base.restored(self.files, number))

    def __contains__(self, name: object) -> bool:
        return name in self.warnings


def _prepared(base: Prepared) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    index: dict[str, dict[str, Any]] = {}
    bases = {year: base.in_year(year) for year in base.years_assessed}
    known = [text for then in bases.values() for text in _doubts(then)]
    for number, name in enumerate(base.scenario.sensitivities):
        with base.case.in_sensitivity(name):
            studies = _in_each_year(base, name)
        for year, study in studies.items():
            files = study.stored_as(f"{number}-{year}") | files
        differs = {
            str(year): differences(bases[year].system, study.system, bases[year].standards, study.standards)
            for year, study in studies.items()
        }
        index[name] = {**differs, "warnings": _own_doubts(list(studies.values()), base, known, any(differs.values()))}
    return files | {INDEX: json.dumps(index).encode()}


def _in_each_year(base: Prepared, name: str) -> dict[int | None, Prepared]:
    """Return a case in each year that is assessed. One that sets `year` keeps it."""
    study = base.with_keys(**base.case.sensitivity_keys(name))
    same_hours = on_one_record(base.system, study.system) and base.hours_per_season == study.hours_per_season
    if name in base.scenario.chances and not same_hours:
        raise InputError(
            "it has a probability, so its risk is mixed with the base's week by week, but its seasons or weeks are "
            "not the base's. Give it the same ones, or take its probability out."
        )
    has_own_year = base.scenario.sensitivities[name].get("year")
    return {year: study if has_own_year else study.in_year(year) for year in base.years_assessed}


def _own_doubts(studies: list[Prepared], base: Prepared, known: list[str], differs: bool) -> list[str]:
    found: list[str] = []
    for study in studies:
        found += sense.beyond([*known, *found], _doubts(study))
    if not trial.has_modelled_years(base) and (failed := trial.warning(trial.trial(studies[0]))):
        found.insert(0, failed)
    idle = idle_warnings(studies[0], base.scenario)
    if not (differs or idle):
        idle = ["It changes nothing. Check its keys against the base's."]
    return found + idle


def _doubts(study: Prepared) -> list[str]:
    return [*(trend.warning for trend in study.record.trends), *sense.doubts(study)]
