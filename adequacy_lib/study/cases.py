"""A scenario's `sensitivities`, prepared once and kept as files, so that a hundred take little room."""

import json
from collections.abc import Iterator, Mapping
from typing import Generic

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.record.record import Record
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.study import sense, trial
from adequacy_lib.study.idle import idle_warnings
from adequacy_lib.study.prepared import Prepared, Studied

INDEX = "sensitivities.json"


class Cases(Mapping[str, Studied], Generic[Studied]):
    """Each case's study, by name. `files` has what they are made from; columns that they share are there once."""

    def __init__(self, base: Studied, files: Mapping[str, bytes]) -> None:
        self._base = base
        self.files = files if INDEX in files else _prepared(base)
        index = json.loads(self.files[INDEX])
        self.warnings: dict[str, list[str]] = {name: one["warnings"] for name, one in index.items()}
        """What is doubtful in each case, and not in the base."""
        self.differs = {name: tuple(Difference(*cells) for cells in one["differs"]) for name, one in index.items()}
        """What differs in each case from the base."""

    def __len__(self) -> int:
        return len(self.warnings)

    def __iter__(self) -> Iterator[str]:
        return iter(self.warnings)

    def __getitem__(self, name: str) -> Studied:
        if name not in self.warnings:
            raise InputError(f"There is no sensitivity '{name}'. {suggest(name, self.warnings)}")
        number = list(self.warnings).index(name)
        record = Record.from_files({**self.files, "record.json": self.files[f"record-{number}.json"]})
        study = type(self._base)(Case.model_validate_json(self.files[f"case-{number}.json"]), record)
        return self._base.holding(self._base.with_own_plant(study))

    def __contains__(self, name: object) -> bool:
        return name in self.warnings


def _prepared(base: Prepared) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    index, known = {}, _doubts(base)
    for number, name in enumerate(base.scenario.sensitivities):
        with base.case.in_sensitivity(name):
            study = base.replace(**base.case.sensitivity_keys(name))
        own = study.record.to_files()
        own[f"record-{number}.json"] = own.pop("record.json")
        files = own | files | {f"case-{number}.json": study.case.model_dump_json().encode()}
        differs = differences(base.system, study.system, base.standards, study.standards)
        index[name] = {"differs": differs, "warnings": _own_doubts(study, base, known, bool(differs))}
    return files | {INDEX: json.dumps(index).encode()}


def _own_doubts(study: Prepared, base: Prepared, known: list[str], differs: bool) -> list[str]:
    found = sense.beyond(known, _doubts(study))
    if not trial.has_modelled_years(base) and (failed := trial.warning(trial.trial(study))):
        found.insert(0, failed)
    idle = idle_warnings(study, base.scenario)
    if not (differs or idle):
        idle = ["It changes nothing. Check its keys against the base's."]
    return found + idle


def _doubts(study: Prepared) -> list[str]:
    return [*(trend.warning for trend in study.record.trends), *sense.doubts(study)]
