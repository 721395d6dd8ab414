"""Which clock a table's stamps are on: the one that the file states, the user's, or the scenario's."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Ints
from adequacy_lib.inputs.reading.text.dates import DAY_S, NONE
from adequacy_lib.inputs.reading.text.zones import ABBREVIATIONS, named_zone
from adequacy_lib.inputs.reading.timeseries.columns import Columns, stated_zones
from adequacy_lib.inputs.reading.timeseries.stamps import DEFAULT_YEAR
from adequacy_lib.inputs.scenario.keys.source import Source, standard_zone, zone, zone_name

Zones = tuple[str, ...]
"""The zones that one name, such as CET, may stand for."""
ASSUMED = "assumed, as the file states no zone; the key timezone changes it"


@dataclass(frozen=True)
class Zoning:
    """All that bears on one table's zone. `names` are those written beside its stamps."""

    table: Table
    columns: Columns
    source: Source
    names: set[str]
    scenario_zone: str | None
    remarks: Remarks

    def is_loosely_named(self, offsets: Ints) -> bool:
        """One standard time's name on every row, summer too, may only be a name for the local clock."""
        if len(self.names) != 1 or NONE in offsets:
            return False
        (name,) = self.names
        if name not in ABBREVIATIONS or not ABBREVIATIONS[name][1]:
            return False
        given = self.source.timezone
        if given and given not in named_zone(name):
            # Such a name yields to `timezone` only where that clock goes by it too, as China's does by CST.
            return datetime(DEFAULT_YEAR, 1, 15, tzinfo=zone(given)).tzname() == name
        return True

    def choose(self, loosely_named: bool, laid_on_year: int | None) -> tuple[Zones, str]:
        """Return the zones that stamps without an offset may be in, and why."""
        zones, why = self._by_precedence(self._stated(loosely_named))
        if laid_on_year:
            return (standard_zone(zones[0], laid_on_year),), f"{why}, with no clock changes"
        if self.source.start:
            start = datetime.fromisoformat(self.source.start).replace(tzinfo=zone(zones[0]))
            return (zone_name(start.strftime("%z")),), f"that of {zones[0]} at the start, with no clock changes"
        return zones, why

    def _stated(self, loosely_named: bool) -> set[Zones]:
        """Return what the file says: beside its stamps, or in its headings, or at the least by an abbreviation."""
        stated = {named_zone(name) for name in self.names if loosely_named or name not in ABBREVIATIONS}
        return stated or self._in_headings() or {named_zone(name) for name in self.names if ABBREVIATIONS[name][1]}

    def _in_headings(self) -> set[Zones]:
        stated = stated_zones(self.table, self.columns.clock)
        if not stated and "date" in self.columns.roles:
            return stated_zones(self.table, self.columns.roles["date"])
        return stated

    def _by_precedence(self, stated: set[Zones]) -> tuple[Zones, str]:
        given = self.source.timezone
        only = next(iter(stated)) if len(stated) == 1 else ()
        if given:
            return self._given_or_stated(given, only)
        if only:
            return only, "as the file says"
        if stated:
            options = " and ".join(sorted(zones[0] for zones in stated))
            raise InputError(f"{self.table.name} names more than one time zone ({options}). Give `timezone`.")
        if self.scenario_zone:
            return (self.scenario_zone,), "the scenario's zone, as the file states none"
        return ("UTC",), ASSUMED

    def _given_or_stated(self, given: str, stated: Zones) -> tuple[Zones, str]:
        """`timezone` overrules the file, unless the stamps read are in UTC and there are local ones beside them."""
        if stated and self.columns.utc_beside_local and stated[0] == "UTC":
            return stated, "as the file says"
        if stated and given not in stated:
            self.remarks.warnings.append(f"`timezone` is {given}, but {self.table.name} says {stated[0]}.")
        return (given,), "from the key timezone"

    def local_days(self, days: Ints, seconds: Ints, offsets: Ints) -> Ints:
        """Return each daily row's date. A client may stamp it with its local midnight, written on another clock."""
        if (np.abs(seconds) > DAY_S).any():  # no time of day
            return days
        place = next((name for name in (self.source.timezone, self.scenario_zone) if name not in (None, "UTC")), "UTC")
        written_s = days * DAY_S + seconds
        instants = pd.to_datetime(written_s - 60 * np.where(offsets == NONE, 0, offsets), unit="s", utc=True)
        local_s = instants.tz_convert(zone(place)).tz_localize(None).as_unit("s").to_numpy("int64")
        nearest = (local_s + DAY_S // 2) // DAY_S
        # Some clients keep one offset all year, which is an hour out in the other season.
        midnights = np.isin(local_s - nearest * DAY_S, (-3600, 0, 3600)).mean() > 0.9
        if midnights and (local_s != written_s).any() and (nearest != days).any():
            if self._said_to_be_utc() or NONE not in offsets:
                self.remarks.notes.append(f"Each stamp is the midnight that starts its day in {place}.")
                return np.asarray(nearest)
            self.remarks.cautions.append(
                f"The stamps of {self.table.name} look like midnights in {place}, written in UTC, and are read as the "
                "day before. If they are, give `timezone: UTC`; if not, write the dates alone."
            )
        return np.asarray(days + (seconds > DAY_S // 2)) if (offsets == 0).all() else days

    def _said_to_be_utc(self) -> bool:
        return self.source.timezone == "UTC" or ("UTC",) in stated_zones(self.table, self.columns.clock)
