"""The levels of an uncertain peak, which move in proportion when a later layer gives another target."""

from typing import Any

from adequacy_lib.inputs.scenario.layers.dotted import Raw, value_at

TARGET = ("demand", "target_peak_mw")
LEVELS = ("demand", "uncertainty", "peaks_mw")


def _number(value: Any) -> float | None:
    """Return a number above 0, or None for anything else, which the schema will refuse if it must."""
    try:
        return float(value) if float(value) > 0 else None
    except (TypeError, ValueError):
        return None


def _levels(keys: Raw) -> dict[float, float]:
    written = value_at(keys, LEVELS)
    if not isinstance(written, dict) or not all(map(_number, written)):
        return {}
    return {float(mw): chance for mw, chance in written.items()}


def stated_target_mw(keys: Raw) -> float | None:
    """Return the target for which some keys give their levels: as written, or where its path starts, or by default."""
    path = value_at(keys, ("outlook", "paths", ".".join(TARGET)))
    first = path[min(path, key=str)] if isinstance(path, dict) and path else None
    reference = value_at(keys, ("demand", "reference_peak_mw"))
    if isinstance(reference, dict) and reference:
        reference = reference[max(reference, key=str)]
    return _number(value_at(keys, TARGET)) or _number(first) or _number(reference)


def moves_levels(base: Raw, over: Raw) -> bool:
    """Whether a layer gives a target, and leaves the levels of an earlier one."""
    return bool(_levels(base) and _number(value_at(over, TARGET))) and value_at(over, LEVELS) is None


def with_levels_moved(base: Raw, over: Raw) -> Raw:
    """Return `base` with its levels about the target that `over` gives. With no target stated, their mean serves."""
    if not moves_levels(base, over):
        return base
    levels = _levels(base)
    mean_mw = sum(mw * (_number(chance) or 0) for mw, chance in levels.items())
    growth = float(value_at(over, TARGET)) / (stated_target_mw(base) or mean_mw or 1)
    moved = {float(f"{mw * growth:.12g}"): chance for mw, chance in levels.items()}
    demand = base["demand"]
    return base | {"demand": demand | {"uncertainty": demand["uncertainty"] | {"peaks_mw": moved}}}


def with_target_stated(keys: Raw) -> Raw:
    """Return keys whose levels keep their target, though a later layer should replace the path that implies it."""
    implied = value_at(keys, ("outlook", "paths", ".".join(TARGET))) and value_at(keys, TARGET) is None
    if not (implied and _levels(keys)):
        return keys
    return keys | {"demand": keys["demand"] | {"target_peak_mw": stated_target_mw(keys)}}
