"""A scenario's `matrix`: its axes, and the keys and the name of each member."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.layers.dotted import Raw, holds_names, steps_of
from adequacy_lib.inputs.scenario.layers.doubts import laid
from adequacy_lib.inputs.scenario.layers.files import rebased
from adequacy_lib.inputs.scenario.layers.merging import nested

Axes = dict[str, list[tuple[str, Raw]]]
"""Each dotted key with its options: a label, and the keys that it sets."""


def axes_of(matrix: Any, here: Path, folder: Path, place: str) -> Axes:
    """Return the axes of a matrix as it was written. Its paths start from `here`, and come back from `folder`."""
    if not isinstance(matrix, dict) or not all(isinstance(v, list | dict) and v for v in matrix.values()):
        raise InputError(f"{place}: matrix: give each key a list of values, as in demand.target_peak_mw: [900, 950].")
    axes: Axes = {}
    for dotted, options in matrix.items():
        keys = steps_of(dotted)
        patches: dict[str, Raw] = {}
        for label, value in _labelled(keys, options):
            if label in patches:
                raise InputError(f"{place}: matrix: {dotted} has '{label}' twice. Name the values: {{a: ..., b: ...}}.")
            patches[label] = rebased(nested(keys, value), here, folder)
        axes[dotted] = list(patches.items())
    return axes


def members(raw: Raw, place: str) -> Iterator[tuple[list[str], Raw, list[str]]]:
    """Yield the labels, the keys and the doubts of each member. With no matrix there is one, and it has no labels."""
    common = dict(raw)
    axes: Axes = common.pop("matrix", None) or {}
    count = math.prod(len(options) for options in axes.values())
    if count > limits.SCENARIOS:
        raise InputError(f"{place}: matrix: {count:,} scenarios are over the limit of {limits.SCENARIOS:,}. Split it.")
    for choice in itertools.product(*axes.values()):
        keys, doubts = common, []
        for _, patch in choice:
            try:
                keys, own = laid(keys, patch)
            except InputError as error:
                raise InputError(f"{place}: matrix: {error}") from None
            doubts += own
        yield [label for label, _ in choice], keys, doubts


def variant_name(labels: Sequence[str]) -> str | None:
    """Return a member's labels as one word that can name a folder."""
    return "-".join(re.sub(r"[^\w.+]+", "_", label).strip("_.") for label in labels) or None


def _labelled(keys: Sequence[str], options: Raw | list[Any]) -> list[tuple[str, Any]]:
    """Return an axis's values, each with the name that it was given, or else with a label made for it."""
    if isinstance(options, dict):
        return [(str(_plain(name)), value) for name, value in options.items()]
    return [(_label(keys, value, position), value) for position, value in enumerate(options, 1)]


def _label(keys: Sequence[str], value: Any, position: int) -> str:
    if keys[-1] in ("file", "files") and isinstance(value, str):
        return Path(value).stem
    own_name = next((depth for depth in range(len(keys)) if holds_names(keys[:depth])), -1)
    name = " ".join(keys[own_name:])
    if isinstance(value, dict | list):
        return f"{name} {position}"
    if "where" in keys:  # a filter matches text, so its spelling matters
        return f"{name} {value}"
    return f"{name} {_plain(value)}"


def _plain(value: Any) -> Any:
    """Return a number without its spelling, so that 0.50 and 0.5 name one folder."""
    return value + 0 if isinstance(value, int | float) and not isinstance(value, bool) else value
