"""Moving recorded demand into the weather of other years."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.frames import Frame
from adequacy_lib.inputs.record.response import Response


@dataclass(frozen=True, eq=False)
class Weather:
    """The recorded seasons with their temperatures, and what it takes to move them."""

    days: Frame
    """Each `date` with its `temperature` and `effective` temperature, in °C."""
    recorded: Frame
    """The recorded hours: `instant` in UTC, the calendar, and `demand` in MW."""
    starts: dict[int, date]
    lengths: dict[int, int]
    """Each recorded season's first day, and its hours before any were dropped."""
    response: Response | None
    fault: str = ""
    """Why there is no response."""
    resources: Frame = field(default_factory=pd.DataFrame)
    """The other series by `instant`, around each year studied or recorded, from which any donor can be tried."""

    def donor(self, year: int, rotation: int = 0) -> int:
        """Return the recorded season that a year borrows: its own, or number (year - first + rotation) mod n."""
        seasons = sorted(self.starts)
        return year if year in seasons else seasons[(year - seasons[0] + rotation) % len(seasons)]

    def effective(self, dates: "pd.Series[pd.Timestamp]") -> "np.ndarray":
        """Return the effective temperature on some dates, in °C."""
        return self.days.set_index("date")["effective"].reindex(dates).to_numpy()

    def moved(self, years: Sequence[int], rotation: int = 0) -> pd.DataFrame:
        """Return the donors' hours on these years' dates, with demand times exp(f(TE then) - f(TE in the donor))."""
        return self._moved([(self.donor(year, rotation), year) for year in years])

    def _moved(self, pairs: Sequence[tuple[int, int]]) -> pd.DataFrame:
        """Move each pair's donor into its year."""
        assert self.response is not None
        by_season = dict(list(self.recorded.groupby("season")))
        seasons = []
        for donor, year in pairs:
            hours, start = by_season[donor], self.starts[donor]
            from_leap_day = (start.month, start.day) == (2, 29) and year != donor
            shift = date(year, start.month, 28 if from_leap_day else start.day) - start
            seasons.append(
                hours.assign(
                    season=year,
                    donor=donor,
                    was=hours["date"],
                    date=hours["date"] + shift,
                    instant=hours["instant"] + shift,
                )
            )
        hours = pd.concat(seasons, ignore_index=True)
        change = self.response(self.effective(hours["date"])) - self.response(self.effective(hours.pop("was")))
        return hours.assign(demand=hours["demand"] * np.exp(change))

    def with_series(self, pairs: Sequence[tuple[int, int]]) -> pd.DataFrame:
        """Return each pair's donor moved into its year, beside that year's other series, with NaN in any gap."""
        hours = self._moved(pairs).merge(self.resources, how="left", on="instant")
        of_day = hours["date"].map(self.days.set_index("date")["temperature"])
        hours["temperature"] = hours.get("temperature", of_day).fillna(of_day)
        return hours.rename(columns={"demand": "read_mw"})
