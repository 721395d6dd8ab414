"""Series of output that read without a fault and are still likely to be wrong."""

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.seasons import Series

# Clock noon is within this of the sun's everywhere, summer time included.
NOON_HOURS = (9.5, 15.5)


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
