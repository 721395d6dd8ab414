"""Where a layer does something other than it seems to: it drops entries of a list, or misses a name."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from adequacy_lib.errors import InputError, is_slip, suggest
from adequacy_lib.inputs.scenario.keys.calendar import whole_numbers
from adequacy_lib.inputs.scenario.keys.group import MORE, listed
from adequacy_lib.inputs.scenario.layers import levels
from adequacy_lib.inputs.scenario.layers.dotted import Raw, Steps, is_mapping, spellings, steps_of, value_at
from adequacy_lib.inputs.scenario.layers.lists import UNNAMED, as_counts, settled
from adequacy_lib.inputs.scenario.layers.merging import PATHS, Part, holds_keys, merged
from adequacy_lib.numbers import listed as in_words

_WHEN_LEFT_OUT = {
    ("fleet", "retire"): "back in service",
    ("fleet", "add"): "no longer there",
    ("fleet", "maintenance"): "no longer away",
    ("fleet", "outages"): "no longer away",
    ("links",): "no longer there",
}
"""The lists of plant, at home or in a neighbour, and what becomes of an entry that a later one leaves out."""
_MOST_NAMED = 12


def laid(base: Raw, over: Raw) -> tuple[Raw, list[str]]:
    """Return one layer merged over another, and a warning for each thing that it probably did not mean."""
    base = settled(base)
    result = merged(base, over)
    found = []
    for at, value in _each_key(over):
        found += _left_out(base, result, value, at)
        if holds_keys(value) and is_mapping(at):
            found += _missed_names(value_at(base, at), value, at)
    if levels.moves_levels(base, over) and not levels.stated_target_mw(base):
        found.append(
            "demand.target_peak_mw: the earlier keys state no target, so the levels of peaks_mw are moved until their "
            "mean is the new one. To keep their distance from the target, give target_peak_mw beside them."
        )
    return result, found


def _each_key(layer: Raw, at: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    """Yield each key of a layer with its value. What is inside a case waits until the case is laid."""
    for key, value in layer.items():
        yield (*at, str(key)), value
        if holds_keys(value) and at != ("sensitivities",):
            yield from _each_key(value, (*at, str(key)))


def _left_out(base: Raw, result: Raw, value: Any, at: Steps) -> list[str]:
    """Name the entries of a list of plant that its replacement lacks. A null is taken to be meant."""
    fate = _WHEN_LEFT_OUT.get(at[2:] if at[0] == "neighbours" else at)
    if not fate or value is None or isinstance(value, Part):
        return []
    if at[-1] == "outages" and not any(isinstance(one, list | tuple) for one in (value, value_at(base, at))):
        return []  # one file of notices in place of another is how they are brought up to date
    weeks: dict[str, list[int]] = {}
    for name, week in _entries(base, at) - _entries(result, at):
        weeks.setdefault(name, []).extend([week] if week else [])
    gone = [f"{name} in {_span(sorted(own))}" if own else name for name, own in weeks.items()]
    if not gone:
        return []
    named = gone if len(gone) <= _MOST_NAMED else [*gone[: _MOST_NAMED - 1], f"{len(gone) - _MOST_NAMED + 1} more"]
    key, verb = at[-1], "is" if len(gone) == 1 else "are"
    return [
        f"{'.'.join(at)}: the new list replaces the earlier one, so {in_words(named)} {verb} left out, and {fate}. To "
        f"add to the earlier list, write {key}{MORE}. To start afresh, put {key}: null before {key}{MORE}."
    ]


def _span(weeks: list[int]) -> str:
    if len(weeks) == 1:
        return f"week {weeks[0]}"
    is_run = weeks[-1] - weeks[0] == len(weeks) - 1
    return f"weeks {weeks[0]} to {weeks[-1]}" if is_run else f"weeks {', '.join(map(str, weeks))}"


def _entries(keys: Raw, at: Steps) -> Counter[tuple[str, int | None]]:
    """Return what a list holds, by name and week. An outage counts once for each of its units and weeks."""
    value = value_at(keys, at)
    if at[-1] == "retire":
        paths = value_at(keys, PATHS)
        on_paths = [steps[-1] for steps in map(steps_of, paths if isinstance(paths, dict) else ()) if steps[:-1] == at]
        retired = {name: count for name, count in as_counts(value).items() if count}
        return Counter((name, None) for name in dict.fromkeys([*retired, *on_paths]))
    return Counter(item for entry in listed(value or ()) for item in _items(entry))


def _items(entry: Any) -> list[tuple[str, int | None]]:
    if not isinstance(entry, dict):
        return [(f"the table {entry}", None)]
    if "file" in entry:
        return [(f"the table {entry['file']}", None)]
    if "units" in entry:
        try:
            weeks = whole_numbers(entry.get("weeks"))
        except ValueError:  # the schema will say what is wrong
            return []
        return [(name, week) for name in as_counts(entry["units"]) for week in weeks]
    if (name := str(entry.get("name", UNNAMED))) != UNNAMED:
        return [(name, None)]
    size_mw = entry.get("capacity_mw")
    return [(f"the one of {size_mw:,g} MW" if isinstance(size_mw, int | float) else "the one with no name", None)]


def _missed_names(old: Any, new: Raw, at: Steps) -> Iterator[str]:
    """Warn of a null that takes nothing away, and of a new name that is nearly an old one."""
    known = list(as_counts(old)) if not isinstance(old, dict) else [str(name) for name in old]
    there = spellings(old) if isinstance(old, dict) else known
    for written, value in new.items():
        name, key = str(written), ".".join((*at, str(written)))
        if name in there or at[-1] == "planned_outages_mw":
            continue
        if value is None:
            hint = suggest(name, known) if known else "Take the null out."
            yield f"{key}: there is no '{name}' to take away, so this null changes nothing. {hint}"
        elif at != PATHS and (near := nearly(name, (one for one in known if one not in spellings(new)))):
            yield f"{key}: '{name}' is new, and is added beside '{near}'. Did you mean '{near}'?"


def nearly(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which `name` is probably a slip: in case, spacing, a plural, or one letter."""
    return next((other for other in known if other != name and _is_slip_of(name, other)), None)


def _is_slip_of(name: str, other: str) -> bool:
    ours, theirs = (re.findall(r"[^\W\d_]+|-?\d+", text.casefold()) for text in (name, other))
    if "".join(ours) == "".join(theirs):
        return not name.lstrip("-")[:1].isdigit()
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1:
        return False
    word, near = differing[0]
    # Numbers and letters tell apart things of one kind, as in battery_2h and Dungeness B; so do ccgt and ocgt.
    if not (word.isalpha() and near.isalpha()) or min(len(word), len(near)) < 3:
        return False
    if len(word) == len(near):
        slips = [k for k in range(len(word)) if word[k] != near[k]]
        swapped = len(slips) == 2 and slips[1] - slips[0] == 1 and sorted(word) == sorted(near)
        return swapped or (len(slips) == 1 and slips != [0] and len(word) > 4)
    short, long = sorted((word, near), key=len)
    plurals = (f"{short}es", f"{short[:-1]}ies")
    return long in plurals or any(long[:k] + long[k + 1 :] == short for k in range(len(long)))


def check_removals(base: Raw, over: Raw, at: Steps = ()) -> None:
    """Refuse a null that would take nothing away, because it misspells a name of the user's own."""
    names = [str(name) for name in base]
    for key, value in over.items():
        if holds_keys(value) and isinstance(base.get(key), dict):
            check_removals(base[key], value, (*at, str(key)))
        elif value is None and isinstance(key, str) and is_slip(key.removesuffix(MORE), names):
            raise InputError(f"{'.'.join((*at, key))}: there is no '{key}' to take away. {suggest(key, names)}")
