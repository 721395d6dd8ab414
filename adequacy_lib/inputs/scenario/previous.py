"""An earlier scenario, and the scenarios that lie between it and a later one. Source: docs/changes.md."""

import filecmp
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.cases import Case, cases_of
from adequacy_lib.inputs.scenario.keys.source import Source, find_files
from adequacy_lib.inputs.scenario.layers.dotted import Raw, Steps, value_at
from adequacy_lib.inputs.scenario.layers.files import rebased, with_paths
from adequacy_lib.inputs.scenario.schema import Scenario

RECORD, SCALING, STANDARD, OTHER = "record", "scaling", "standard", "other"
NAMED = ("variable", "storage", "neighbours")
"""The keys under which each name has a step of its own."""
_OF_THE_RECORD = ("season", "timezone", "gaps", "weather")
_OF_A_SERIES = (*Source.model_fields, "hourly", "installed_mw")
# What has no bearing on an earlier scenario's risk or need. Its files need not still be there.
_LEFT_OUT = ("previous", "sensitivities", "accreditation", "report", "notebooks", "attachments")


@contextmanager
def in_previous(case: Case) -> Iterator[None]:
    """Name the key `previous` in any error."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{case.place}: previous: {line}" for line in str(error).splitlines())) from None


def previous_case(case: Case) -> Case | None:
    """Return the scenario that `previous` names, with only what bears on its risk and need.

    Its paths start from the later scenario's folder. Where both have a file with the same contents, it names the
    later one's, which is then read once.
    """
    if (path := case.previous_file()) is None:
        return None
    with in_previous(case):
        members = cases_of(path)
        found = [one for one in members if len(members) == 1 or one.variant == case.variant]
        if not found:
            raise InputError(f"{path} has a matrix. Name one scenario, such as an archive of one of its members.")
        earlier = found[0].replace({**found[0].held_keys, **dict.fromkeys(_LEFT_OUT)})
        earlier.input_files()  # an archive's paths are held to its own folder only while they start from there
    later = _files_by_pattern(case)

    def moved(keys: Raw) -> Raw:
        found: Raw = rebased(keys, earlier.folder, case.folder)
        return dict(with_paths(found, lambda pattern, _: _twin(pattern, case.folder, later)))

    scenario = Scenario.model_validate(moved(earlier.scenario.model_dump()))
    return earlier.model_copy(
        update={"scenario": scenario, "displaced": moved(earlier.displaced), "folder": case.folder}
    )


def _files_by_pattern(case: Case) -> dict[str, list[Path]]:
    found = {}

    def note(pattern: str, _: Steps) -> str:
        with suppress(InputError):  # a series that is given from Python has no file
            found[pattern] = find_files([pattern], case.folder)
        return pattern

    with_paths(case.scenario.model_dump(exclude=set(_LEFT_OUT)), note)
    return found


def _twin(pattern: str, folder: Path, later: Mapping[str, list[Path]]) -> str:
    """Return the later scenario's pattern for files with the same contents as this one's; or, with none, this one."""
    files = find_files([pattern], folder)

    def is_alike(others: list[Path]) -> bool:
        pairs = zip(files, others, strict=True)
        return len(files) == len(others) and all(a.samefile(b) or filecmp.cmp(a, b, shallow=False) for a, b in pairs)

    return next((other for other in later if is_alike(later[other])), pattern)


class Scale(NamedTuple):
    """What an area's record made of its keys: each recorded season's reference peak, and the target peak."""

    reference_peaks_mw: Mapping[int, float]
    target_peak_mw: float


class Side(NamedTuple):
    """A scenario in one year, with the scale of each area by its name. Home has no name."""

    scenario: Scenario
    scales: Mapping[str, Scale]

    def keys(self, scaled: Collection[str]) -> Raw:
        """Return its keys, with those written out that would move with the record: its years, and `scaled` targets."""
        keys = self.scenario.model_dump(exclude={*_LEFT_OUT, "outlook", "sweep"})
        keys["storage"] = {name: keys["storage"][name] for name in self.scenario.stores}  # a path may empty one
        keys["year"] = self.scenario.year_studied
        keys["season"]["years"] = keys["season"]["years"] or tuple(sorted(self.scales[""].reference_peaks_mw))
        for name in scaled:
            value_at(keys, _area(name))["demand"]["target_peak_mw"] = self.scales[name].target_peak_mw
        return keys

    def scales_demand(self, name: str) -> bool:
        """Whether an area's demand is scaled. With one reference peak and no target, it is studied as it was read."""
        area = self.scenario.neighbour(name) if name else self.scenario
        return bool(area.demand.target_peak_mw) or isinstance(area.peak_choice, dict | str)


def _area(name: str) -> Steps:
    return ("neighbours", name) if name else ()


def step_names(earlier: Scenario, later: Scenario) -> list[str]:
    """Return every step from one scenario to another, in the usual order. `other` comes after them."""
    named = [f"{key}.{name}" for key in NAMED for name in getattr(later, key) | getattr(earlier, key)]
    return [RECORD, SCALING, "demand", "fleet", *named, STANDARD]


def between(earlier: Side, later: Side, taken: Collection[str]) -> Raw:
    """Return the keys of the earlier scenario with some steps taken from the later one, in whatever order."""
    in_both = [name for name in later.scales if name in earlier.scales]
    scaled = [name for name in in_both if earlier.scales_demand(name) or later.scales_demand(name)]
    old, new = earlier.keys(scaled), later.keys(scaled)
    # The bootstrap's settings and the precision change no system, so all are worked out alike.
    keys = deepcopy(old) | {"bootstrap": new["bootstrap"], "title": new["title"]}
    if new["sequential"]:
        keys["sequential"] = (old["sequential"] or {}) | {"precision": new["sequential"]["precision"]}
    for step in (step for step in taken if step not in (RECORD, SCALING)):
        _take(keys, new, tuple(step.split(".", 1)))
    if "fleet" in taken:
        _take(keys, new, ("year",))

    for at in _of_the_record(old, new):
        _take(keys, new if RECORD in taken else old, at)
    for name in scaled:
        before_mw, after_mw = (dict(side.scales[name].reference_peaks_mw) for side in (earlier, later))
        peaks_mw = before_mw | after_mw if SCALING in taken else after_mw | before_mw
        value_at(keys, _area(name))["demand"]["reference_peak_mw"] = dict(sorted(peaks_mw.items()))
    return keys | {"sweep": {"resource": next(iter(keys["variable"]), None)}}


def _take(keys: Raw, source: Raw, at: Steps) -> None:
    """Give a key the value that it has in `source`, or take it out where that lacks it."""
    parent, their_parent = value_at(keys, at[:-1]), value_at(source, at[:-1])
    if at[-1] in their_parent:
        parent[at[-1]] = deepcopy(their_parent[at[-1]])
    else:
        parent.pop(at[-1], None)


def _of_the_record(old: Raw, new: Raw) -> Iterator[Steps]:
    """Yield the keys of the seasons and the weather, and those of each series that both scenarios have."""
    yield from ((key,) for key in _OF_THE_RECORD)
    shared = [_area(name) for name in new["neighbours"] if name in old["neighbours"]]
    yield from ((*area, key) for area in shared for key in ("timezone", "weather"))
    series: list[Steps] = [("storage", name, "inflow_mw") for name in new["storage"]]
    for area in [(), *shared]:
        series += [(*area, "demand"), *((*area, "demand", "add", x) for x in value_at(new, area)["demand"]["add"])]
        series += [(*area, "variable", name) for name in value_at(new, area)["variable"]]
    for at in (at for at in series if value_at(old, (*at, "files")) and value_at(new, (*at, "files"))):
        yield from ((*at, key) for key in _OF_A_SERIES)
