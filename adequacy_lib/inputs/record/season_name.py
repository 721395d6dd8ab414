"""What a reader calls a scenario's season."""

from datetime import datetime
from importlib.resources import files

from adequacy_lib.inputs.record.seasons import season_days
from adequacy_lib.inputs.scenario.keys.source import zone
from adequacy_lib.inputs.scenario.schema import Scenario

TROPICS_DEGREES = 23


def season_name(scenario: Scenario) -> str:
    """Return `winter`, `summer` or `year` where the season surely is one, and otherwise `season`."""
    weeks = scenario.season.weeks
    if weeks in ("year", 52):
        return "year"
    if weeks not in range(4, 32):
        return "season"
    first, after = season_days(scenario.season, 2001)
    middle = first + (after - first) / 2
    match _hemisphere(scenario.timezone), middle.month:
        case ("north", 6 | 7 | 8) | ("south", 12 | 1 | 2):
            return "summer"
        case ("north", 12 | 1 | 2) | ("south", 6 | 7 | 8):
            return "winter"
    return "season"


def _hemisphere(timezone: str) -> str | None:
    """Return `north` or `south` for a clock outside the tropics, and None for any other, such as UTC."""
    for line in (files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8").splitlines():
        cells = line.split("\t")
        if cells[2:3] == [timezone]:
            latitude = int(cells[1][:3])
            if abs(latitude) < TROPICS_DEGREES:
                return None
            return "north" if latitude > 0 else "south"
    # A zone that is not listed is placed by when it keeps summer time.
    july, january = (int(datetime(2015, month, 15, tzinfo=zone(timezone)).strftime("%z")) for month in (7, 1))
    if july == january:
        return None
    return "north" if july > january else "south"
