"""The systems from the `previous` scenario to this one, prepared once and kept as files. Source: docs/changes.md."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Generic

from pydantic import ConfigDict, TypeAdapter

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.checking import in_its_year
from adequacy_lib.inputs.scenario.previous import (
    OTHER,
    RECORD,
    SCALING,
    STANDARD,
    Scale,
    Side,
    between,
    in_previous,
    previous_case,
    step_names,
)
from adequacy_lib.model.differences.differs import Difference, differences
from adequacy_lib.numbers import listed
from adequacy_lib.study.prepared import Prepared, Studied

INDEX = "steps.json"
_SWAPPED = "swapped"


@dataclass
class Route:
    """The way from the previous scenario to this one, in one delivery year."""

    differs: dict[str, list[Difference]] = field(default_factory=dict)
    """Each step that is taken, in order, with what differs in it."""
    seasons: tuple[list[int], list[int]] = ([], [])
    """The seasons studied then, and those studied now."""
    fault: str = ""
    """Why the previous scenario cannot be studied in this year, if it cannot."""
    remarks: list[str] = field(default_factory=list)
    """Where the steps are not the usual ones, and why."""
    swapped: tuple[str, ...] = ()
    """Two steps that follow one another, and that can also be taken in the other order."""


@dataclass
class _Index:
    __pydantic_config__ = ConfigDict(ser_json_inf_nan="constants")

    title: str
    routes: dict[str, Route]
    warnings: list[str]


class Steps(Generic[Studied]):
    """The `previous` scenario's `title`, any `warnings` about it, and its route to a study in each delivery year."""

    def __init__(self, study: Studied, files: Mapping[str, bytes]) -> None:
        self._study = study
        self.files = files if INDEX in files else _prepared(study)
        index = TypeAdapter(_Index).validate_json(self.files[INDEX])
        self.title, self.warnings = index.title, index.warnings
        self.routes = {year: index.routes[str(year)] for year in study.scenario.delivery_years}

    def before(self, year: int | None, step: str) -> Studied:
        """Return the study as it stands before a step is taken. Before the first, it is the previous scenario."""
        return self._study.restored(self.files, _tag(year, list(self.routes[year].differs).index(step)))

    def swapped(self, year: int | None) -> Studied:
        """Return the study with the second of a route's `swapped` steps taken, and not the first."""
        return self._study.restored(self.files, _tag(year, _SWAPPED))


def _tag(year: int | None, place: int | str) -> str:
    return f"step-{year}-{place}"


def _prepared(study: Prepared) -> dict[str, bytes]:
    earlier = previous_case(study.case)
    if earlier is None:
        raise InputError(f"{study.case.place} names no earlier scenario. Add one, as in previous: last_year.yml.")
    with in_previous(study.case):  # what is wrong with it in its own year is bad input
        as_it_was = study.of_other_case(earlier)
    files: dict[str, bytes] = {}
    index = _Index(earlier.title, {}, [])
    for year in study.scenario.delivery_years:
        try:
            then = as_it_was.with_keys(**earlier.held_keys, year=year) if year else as_it_was
        except InputError as error:
            fault = " ".join(str(error).replace(f"{earlier.place}: ", "").split()).removesuffix(".")
            index.routes[str(year)] = Route(fault=f"the previous scenario cannot be studied in {year}: {fault}")
            index.warnings.append(f"The previous scenario cannot be studied in {year}: {fault}.")
            continue
        walk = _Walk(then, study.in_year(year))
        index.routes[str(year)] = walk.route
        for place, one in walk.studies.items():
            files = one.stored_as(_tag(year, place)) | files
    if earlier.scenario.synthetic and not study.scenario.synthetic:
        index.warnings.append("The previous scenario's data are synthetic, so the changes since then are not real.")
    return files | {INDEX: TypeAdapter(_Index).dump_json(index)}


def _side(study: Prepared) -> Side:
    records = {"": study.record, **study.record.neighbours}
    return Side(study.scenario, {name: Scale(one.recorded_peaks_mw, one.peak_mw) for name, one in records.items()})


class _Walk:
    """Finds one year's `route`, with the `studies` that stand before each of its steps, by their places."""

    def __init__(self, earlier: Prepared, later: Prepared) -> None:
        self._later, self._sides = later, (_side(earlier), _side(later))
        self.route = Route(seasons=(list(earlier.record.reference_peaks_mw), list(later.record.reference_peaks_mw)))
        self.studies: dict[int | str, Prepared] = {}
        self._taken: list[str] = []
        self._overtaken: set[str] = set()
        self._left = step_names(earlier.scenario, later.scenario)
        if not (earlier.standards and later.standards):  # a need takes a standard on both sides
            self._taken.append(self._left.pop(self._left.index(STANDARD)))
        if later.standards and not earlier.standards:
            self.route.remarks.append("The previous scenario set no standard, so it is judged by this one's.")
        try:
            self._here = self._study(self._taken, like=earlier)
        except InputError:  # this standard may not suit that season
            self._here, self._left = earlier, []
        while self._left and self._take_one():
            pass
        self._arrive(OTHER, later)
        self._swap_two()

    def _study(self, taken: Collection[str], like: Prepared) -> Prepared:
        scenario, _ = in_its_year(between(*self._sides, taken), "")
        case = Case(name=self._later.case.name, scenario=scenario, folder=self._later.case.folder)
        return self._later.of_other_case(case.replace({}), like)

    def _take_one(self) -> bool:
        """Take the first step that leaves a valid scenario: one that names a new store, say, waits for that store."""
        for step in self._left:
            try:
                is_idle = between(*self._sides, self._taken) == between(*self._sides, [*self._taken, step])
                after = self._here if is_idle else self._study([*self._taken, step], like=self._here)
            except InputError:
                continue
            if self._arrive(step, after):
                self._overtaken.update(self._left[: self._left.index(step)])
                if step in self._overtaken:
                    self.route.remarks.append(
                        f"The step “{step}” is taken later than usual. In its usual turn, it gives no valid scenario."
                    )
            self._taken.append(self._left.pop(self._left.index(step)))
            return True
        self.route.remarks.append(f"“Other changes” include {listed(self._left)}, which cannot be taken one by one.")
        return False

    def _arrive(self, step: str, after: Prepared) -> bool:
        """Move on to the study that a step gives, and return whether anything differs in it."""
        before, self._here = self._here, after
        if after is before:
            return False
        differs = differences(before.system, after.system, before.standards, after.standards)
        # Even where nothing has a name, such as another grid for the fleet, the changes must add up.
        if not differs and math.isclose(before.system.hindcast.eeu, after.system.hindcast.eeu, rel_tol=1e-9):
            return False
        self.studies[len(self.route.differs)] = before
        self.route.differs[step] = list(differs)
        return True

    def _swap_two(self) -> None:
        for place, (first, second) in self._pairs_to_swap():
            try:
                earlier_steps = self._taken[: self._taken.index(first)]
                self.studies[_SWAPPED] = self._study([*earlier_steps, second], like=self.studies[place])
            except InputError:
                continue
            self.route.swapped = (first, second)
            return

    def _pairs_to_swap(self) -> list[tuple[int, tuple[str, str]]]:
        """Return the neighbouring steps that hindcast can tell apart, with no stores and under one standard.

        Those of the record come last, since they are the hardest for a reader to picture.
        """
        pairs = [
            (place, pair)
            for place, pair in enumerate(pairwise(self.route.differs))
            if not any(step in (STANDARD, OTHER) or step.startswith("storage.") for step in pair)
        ]
        return sorted(pairs, key=lambda found: found[1][0] in (RECORD, SCALING))
