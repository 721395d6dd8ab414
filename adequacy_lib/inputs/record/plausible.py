"""Inputs that read without a fault and are still likely to be wrong."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from adequacy_lib.inputs.reading.cells import words
from adequacy_lib.inputs.record.seasons import Series
from adequacy_lib.model.fleet import Unit, default_step_mw, is_on_grid

# Clock noon is within this of the sun's everywhere, summer time included.
NOON_HOURS = (9.5, 15.5)
_KINDS = [
    r"\w*wind|wind\w*(farm|park|power|kraft)|o(n|ff)shore|eolien\w*|eolic[ao]",
    r"solar\w*|\w?\w?pv|photovolta\w+|sun",
]


def energy_per_interval(one: Series) -> list[str]:
    """Look for output whose highest value is the share of its capacity that its step is of an hour."""
    frame = pd.concat(one.reading.records.values())
    if one.reading.unit or (isinstance(one.installed, float) and one.installed == 1):
        return []
    installed = (
        one.installed if isinstance(one.installed, float) else pd.concat(one.installed.records.values())["value"].max()
    )
    share, minutes = frame["value"].max() / installed, int(frame["minutes"].max())
    if minutes == 60 or not 0 < share <= 1.02 * minutes / 60:
        return []
    return [
        f"{one.key} never passes {share:.0%} of its installed capacity, as if it were energy in each {minutes} "
        "minutes. If so, give unit: MWh; if not, unit: MW."
    ]


def sun_at_night(hours: pd.DataFrame, key: str, timezone: str) -> list[str]:
    """Look for output that has a night and a day, but not at the clock's."""
    by_hour = hours.groupby("hour")[[key, "demand"]].mean()
    output = by_hour[key].clip(0)
    if (output < 0.02 * output.max()).sum() < 4:
        return []
    noon = np.angle(output @ np.exp(2j * np.pi * (output.index + 0.5) / 24)) * 12 / np.pi % 24
    # UTC may be nobody's clock, but demand still shows when night is.
    follows_demand = timezone == "UTC" and 5 <= (noon - int(by_hour["demand"].argmin())) % 24 <= 13
    if NOON_HOURS[0] <= noon <= NOON_HOURS[1] or follows_demand:
        return []
    return [
        f"{key} is centred on {round(noon) % 24:02}:00 in {timezone}, far from midday. If it is solar, its times are "
        f"read in the wrong zone: check {key}.timezone."
    ]


def counted_twice(resources: Iterable[str], units: Sequence[Unit]) -> list[str]:
    """Look for units of the fleet whose technology, or else name, is that of a variable resource."""
    found = []
    for name in resources:
        kinds = [kind for kind in _KINDS if re.search(rf"\b({kind})\b", words(name))] or [re.escape(words(name))]
        pattern = re.compile(rf"\b({'|'.join(kinds)})\b")
        labels = {
            label for label in {u.technology or u.name for u in units} if words(name) and pattern.search(words(label))
        }
        if alike := [unit for unit in units if (unit.technology or unit.name) in labels]:
            found.append(
                f"The fleet has {sum(unit.capacity_mw for unit in alike):,.0f} MW of units such as '{min(labels)}', "
                f"and {name} is also a variable resource, so it may be counted twice. Take them out with fleet.where "
                "or fleet.retire."
            )
    return found


def off_grid(units: Sequence[Unit], step_mw: float | None) -> list[str]:
    """Say so where the grid of the convolution does not hold the units exactly."""
    step = step_mw or default_step_mw(units)
    if not (count := sum(not is_on_grid(unit, step) for unit in units)):
        return []
    why = "that fleet.step_mw sets" if step_mw else "used, and an exact one would be too large"
    return [
        f"fleet: {count:,} units are off the {step:g} MW grid {why}. Each is shared between the two nearest levels, "
        "which matters only where a few large units meet a demand that hardly varies. fleet.step_mw changes the grid."
    ]
