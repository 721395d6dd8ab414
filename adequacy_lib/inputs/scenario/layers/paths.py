"""An outlook's paths: numeric keys that take another value in each year."""

from bisect import bisect_left
from typing import Any

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.keys.years import OutlookKeys
from adequacy_lib.inputs.scenario.layers.merging import RIVALS, Raw, group_at, holds_names, kinds_at, nested, overlaid


def on_paths(keys: Raw, outlook: OutlookKeys, year: int) -> Raw:
    """Return a scenario's keys with each path's value in a year. A path is linear between its own years."""
    for dotted, points in outlook.paths.items():
        steps = dotted.split(".")
        _check_key(keys, steps)
        years = sorted(points)
        if not years[0] <= year <= years[-1]:
            raise InputError(
                f"outlook.paths: {dotted} runs from {years[0]} to {years[-1]}, which misses {year}. Give it a value "
                "in that year, or change year or outlook.years."
            )
        value = _between(points, year)
        keys = overlaid(keys, nested(steps, round(value) if float not in kinds_at(steps) else value))
    return keys


def _between(points: dict[int, float], year: int) -> float:
    if year in points:
        return points[year]
    years = sorted(points)
    before, after = years[bisect_left(years, year) - 1 :][:2]
    value = points[before] + (points[after] - points[before]) * (year - before) / (after - before)
    return float(f"{value:.12g}")  # so that a year is the same as its values written out


def displaced(keys: Raw, outlook: OutlookKeys) -> Raw:
    """Return the layer that gives back what the paths replace in a scenario's keys."""
    layer: Raw = {}
    for *parents, last in (dotted.split(".") for dotted in outlook.paths):
        group, into = _at(keys, parents), layer
        for step in parents:
            into = into.setdefault(step, {})
        for key in (last, RIVALS.get(last, last)):
            into[key] = _at(group, [key])
    return layer


def _at(node: Any, steps: list[str]) -> Any:
    for step in steps:
        node = {str(key): value for key, value in node.items()}.get(step) if isinstance(node, dict) else None
    return node


def _check_key(keys: Raw, steps: list[str]) -> None:
    place = f"outlook.paths: {'.'.join(steps)}"
    for depth, step in enumerate(steps):
        above = steps[:depth]
        if holds_names(above):
            known = [str(name) for name in _at(keys, above) or {}]
        elif group := group_at(above):
            known = list(group.model_fields)
        else:
            continue
        if step not in known:
            hint = suggest(step, known) if known else "Add it to the scenario first."
            raise InputError(f"{place}: there is no '{step}' under {'.'.join(above) or 'the scenario'}. {hint}")
    if steps[0] in ("year", "outlook"):
        raise InputError(f"{place}: the years themselves have no path. Take it out.")
    if not {int, float} & set(kinds_at(steps)):
        raise InputError(
            f"{place}: that key is not a number, so it cannot have a path. Vary it with a matrix, or give units "
            "first_year and last_year."
        )
