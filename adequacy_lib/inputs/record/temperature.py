"""From readings of temperature to each day's mean and effective temperature, and each hour's own."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Reading
from adequacy_lib.inputs.record.quality import fill_short_gaps
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.model.fleet import Floats

KEY = "weather.temperature"
MOST_MISSING_DAYS, MOST_MISSING_HOURS = 3, 6
# A day needs this share of its usual readings, or its mean leans to one time of day.
ENOUGH = 0.75


class Temperatures:
    """`days` has each local day's `temperature` T and `effective` TE[d] = (T[d] + TE[d-1]) / 2, in °C."""

    def __init__(self, reading: Reading, clock: tzinfo) -> None:
        frame = reading.records[None].dropna(subset="value")
        if frame.empty:
            raise InputError(
                f"{KEY}: its files give every time twice, with different values. If they hold the highest and the "
                "lowest, or several places, give each file's column its own name, and list them all in `column`."
            )
        self.file = reading.files[0].name
        self.daily = bool((frame["minutes"] == 1440).all())
        if not self.daily and (frame["minutes"] == 1440).any():
            raise InputError(f"{KEY}: some files are daily and some are finer. Give `files` of one kind.")
        self.readings = frame["value"]
        times = pd.DatetimeIndex(frame.index)
        local = times if self.daily else times.tz_convert(clock)
        by_day = self.readings.groupby(local.tz_localize(None).normalize())
        usual = by_day.size().rolling(61, min_periods=1, center=True).median()  # a station may change its routine
        means = by_day.mean().where(by_day.size() >= ENOUGH * usual).asfreq("D")
        filled = pd.Series(fill_short_gaps(means.to_numpy(), MOST_MISSING_DAYS)[0], means.index)
        self.mended = filled.index[filled.notna() & means.isna()]
        # It starts again after each gap that is too long to fill.
        by_run = filled.dropna().groupby(filled.isna().cumsum())
        effective = by_run.transform(lambda run: run.ewm(alpha=0.5, adjust=False).mean()).reindex(filled.index)
        self.days = pd.DataFrame({"temperature": filled, "effective": effective}).rename_axis("date")

    def of_hours(self, hours: pd.DataFrame, log: Log) -> Floats:
        """Return the temperature of each of `hours`, in °C: its own where the file has one, and otherwise its day's."""
        of_day = self.days["temperature"].reindex(hours["date"]).to_numpy()
        lacking = hours[np.isnan(of_day)]
        if len(lacking):
            raise self._missing(lacking["date"].iloc[0], lacking["season"].iloc[0])
        for day in self.mended.intersection(pd.DatetimeIndex(hours["date"].unique())):
            repair = f"{KEY} ({self.file}) has no mean for {day:%Y-%m-%d}: interpolated."
            if repair not in log.repairs:
                log.repairs.append(repair)
        return of_day if self.daily else self._hourly(hours, of_day)

    def at_instants(self, hours: pd.DataFrame) -> Floats:
        """Return the temperature of each `instant` from readings finer than daily, with NaN in a long gap."""
        return self._hourly(hours, np.full(len(hours), np.nan))

    def _missing(self, day: pd.Timestamp, season: int) -> InputError:
        first, last = self.days.index[0], self.days.index[-1]
        if first <= day <= last:
            fault = f"has a gap of over {MOST_MISSING_DAYS} days at {day:%Y-%m-%d}, inside the season"
        else:
            fault = f"runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which misses the season"
        remedy = "Give a fuller file, or leave that year out of season.years or weather.years."
        if 360 < len(self.days) < 368:
            remedy += " A typical year will not do."
        return InputError(f"{KEY} ({self.file}) {fault} that starts in {season}. {remedy}")

    def _hourly(self, hours: pd.DataFrame, of_day: Floats) -> Floats:
        """Return the mean of each hour's readings. With none, interpolate over a short gap, or take the day's."""
        read_s, hour_s = (
            pd.DatetimeIndex(t).as_unit("s").to_numpy("int64") for t in (self.readings.index, hours["instant"])
        )
        first, after = np.searchsorted(read_s, [hour_s, hour_s + 3600])
        values = self.readings.to_numpy()
        sums = np.append(0, np.cumsum(values))
        gap_s = read_s[first.clip(max=len(values) - 1)] - read_s[(first - 1).clip(0)]
        between = np.where(
            (gap_s > 0) & (gap_s <= 3600 * MOST_MISSING_HOURS), np.interp(hour_s, read_s, values), of_day
        )
        return np.where(after > first, (sums[after] - sums[first]) / np.maximum(after - first, 1), between).round(6)
