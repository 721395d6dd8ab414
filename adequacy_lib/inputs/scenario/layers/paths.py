"""An outlook's paths: numeric keys that take another value in each year."""

from bisect import bisect_left
from typing import Any

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.keys.years import OutlookKeys
from adequacy_lib.inputs.scenario.layers import levels
from adequacy_lib.inputs.scenario.layers.dotted import (
    Raw,
    Steps,
    group_at,
    holds_entries,
    holds_names,
    kinds_at,
    steps_of,
    value_at,
)
from adequacy_lib.inputs.scenario.layers.lists import position_of
from adequacy_lib.inputs.scenario.layers.merging import RIVALS, nested, overlaid


def values_in(outlook: OutlookKeys, year: int) -> dict[Steps, float]:
    """Return each path's value in a year, by its key. A path is linear between its own years."""
    values = {}
    for dotted, points in outlook.paths.items():
        steps, years = steps_of(dotted), sorted(points)
        if not years[0] <= year <= years[-1]:
            raise InputError(
                f"outlook.paths: {dotted} runs from {years[0]} to {years[-1]}, which misses {year}. Give it a value "
                "in that year, or change year or outlook.years."
            )
        value = _between(points, year)
        values[steps] = value if float in kinds_at(steps) else round(value)
    return values


def on_paths(keys: Raw, outlook: OutlookKeys, year: int) -> Raw:
    """Return a scenario's keys with each path's value in a year."""
    for dotted in outlook.paths:
        try:
            _check_key(keys, steps_of(dotted))
        except InputError as error:
            raise InputError(f"outlook.paths: {dotted}: {error}") from None
    values = values_in(outlook, year)
    for steps in sorted(values, key=levels.TARGET.__eq__):  # the target is last, since it moves the levels
        layer = nested(steps, values[steps])
        keys = overlaid(levels.with_levels_moved(keys, layer), layer)
    return keys


def _between(points: dict[int, float], year: int) -> float:
    if year in points:
        return points[year]
    years = sorted(points)
    before, after = years[bisect_left(years, year) - 1 :][:2]
    value = points[before] + (points[after] - points[before]) * (year - before) / (after - before)
    return float(f"{value:.12g}")  # so that a year is the same as its values written out


def displaced(keys: Raw, outlook: OutlookKeys) -> Raw:
    """Return what the paths replace in a scenario's keys, for `restored`. A list or a mapping is there whole."""
    changed = [steps_of(dotted) for dotted in outlook.paths]
    if levels.TARGET in changed and value_at(keys, levels.LEVELS):
        changed.append(levels.LEVELS)
    layer: Raw = {}
    for steps in changed:
        depth = next(depth for depth in range(1, len(steps) + 1) if depth == len(steps) or not _opens(steps[:depth]))
        *parents, last = steps[:depth]
        into = layer
        for step in parents:
            into = into.setdefault(step, {})
        for key in (last, RIVALS.get(last, last)):
            into[key] = value_at(keys, [*parents, key])
    return layer


def restored(keys: Raw, layer: Raw, at: Steps = ()) -> Raw:
    """Return a scenario's keys with what `displaced` gave put back."""
    result = dict(keys)
    for key, value in layer.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and _opens((*at, key)):
            result[key] = restored(under if isinstance(under := keys.get(key), dict) else {}, value, (*at, key))
        else:
            result[key] = value
    return result


def _opens(steps: Steps) -> bool:
    return bool(group_at(steps)) or holds_names(steps)


def _check_key(keys: Raw, steps: Steps) -> None:
    for depth, step in enumerate(steps):
        above = steps[:depth]
        if holds_entries(above):
            position_of(step, value_at(keys, above), above)
        elif _opens(above) and step not in (known := _known(keys, above)):
            hint = suggest(step, known) if known else "Add it to the scenario first."
            raise InputError(f"there is no '{step}' under {'.'.join(above) or 'the scenario'}. {hint}")
    if steps[0] in ("year", "outlook"):
        raise InputError("the years themselves have no path. Take it out.")
    if not {int, float} & set(kinds_at(steps)):
        raise InputError(
            "that key is not a number, so it cannot have a path. Vary it with a matrix, or give units first_year and "
            "last_year."
        )


def _known(keys: Raw, at: Steps) -> list[str]:
    names: Any = group.model_fields if (group := group_at(at)) else value_at(keys, at)
    return [str(name) for name in names] if isinstance(names, dict) else []
