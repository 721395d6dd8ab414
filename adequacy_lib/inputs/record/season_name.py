"""What a reader calls a scenario's season."""

from datetime import datetime
from importlib.resources import files

from adequacy_lib.inputs.record.seasons import season_days
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.inputs.scenario.source import zone

TROPICS_DEGREES = 23


def season_name(scenario: Scenario) -> str:
    """Return `winter`, `summer` or `year` where the season surely is one, and otherwise `season`."""
    weeks = scenario.season.weeks
    if weeks in ("year", 52):
        return "year"
    first, after = season_days(scenario.season, 2001)
    month = (first + (after - first) / 2).month
    warmth = ((month in (6, 7, 8)) - (month in (12, 1, 2))) * _hemisphere(scenario.timezone)
    return {1: "summer", -1: "winter", 0: "season"}[warmth if weeks in range(4, 32) else 0]


def _hemisphere(timezone: str) -> int:
    """Return 1 for a clock north of the tropics, -1 for one south of them, and 0 for any other, such as UTC."""
    for line in (files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8").splitlines():
        if (cells := line.split("\t"))[2:3] == [timezone]:
            latitude = int(cells[1][:3])
            return (latitude >= TROPICS_DEGREES) - (latitude <= -TROPICS_DEGREES)
    july, january = (datetime(2015, month, 15, tzinfo=zone(timezone)).strftime("%z") for month in (7, 1))
    return (int(july) > int(january)) - (int(july) < int(january))
