"""Rows that each stand for whole days, as inflows are published: by the day, the week or the month."""

from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Ints, commonest
from adequacy_lib.inputs.reading.timeseries.grid import distinct
from adequacy_lib.inputs.reading.timeseries.records import Reading

MONTH_DAYS = range(28, 32)
# A year of 52 weeks has up to two days over, which its last week covers.
ODD_DAYS = pd.Timedelta(days=2)


class Spans(NamedTuple):
    """Each row's first day, counted from 1970, and its length; and what a row is, in words."""

    first_day: Ints
    days: Ints
    what: str


def spans_of(dates: Ints, ending: bool, place: str) -> Spans:
    """Return the days that each dated row stands for. With `ending`, a week's date is its last day."""
    gaps = np.diff(distinct(dates))
    step = commonest(gaps) if len(gaps) else 1
    if step in MONTH_DAYS:
        month = dates.astype("datetime64[D]").astype("datetime64[M]")
        first, after = (one.astype("datetime64[D]").astype(np.int64) for one in (month, month + 1))
        return Spans(first, after - first, "the calendar month of its date")
    if step == 1:
        return Spans(dates, np.ones_like(dates), "a day")
    if step != 7:
        raise InputError(f"{place} has a row every {step:,} days. Give values by the hour, day, week or month.")
    if ending:
        return Spans(dates - 6, np.full_like(dates, 7), "the week that ends on its date")
    return Spans(dates, np.full_like(dates, 7), "the week that starts on its date (the key stamp changes that)")


def on_clock(reading: Reading, clock: tzinfo) -> Reading:
    """Move the rows that stand for whole days to the midnights of a clock. Finer rows are already in their place."""

    def local(times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
        earlier = np.ones(len(times), dtype=bool)
        return times.dt.tz_localize(None).dt.tz_localize(clock, earlier, "shift_forward").dt.tz_convert("UTC")

    def moved(frame: pd.DataFrame) -> pd.DataFrame:
        whole_days, starts = frame["minutes"] >= 1440, frame.index.to_series()
        ends = starts + pd.to_timedelta(frame["minutes"], unit="min")
        new_year = (starts + pd.offsets.YearBegin()).dt.normalize()
        following = starts.shift(-1).fillna(new_year.where(new_year >= ends, ends))
        ends = ends.mask((frame["minutes"] == 7 * 1440) & (following - ends <= ODD_DAYS), following)
        starts, ends = starts.mask(whole_days, local(starts)), ends.mask(whole_days, local(ends))
        minutes = (ends - starts) // pd.Timedelta(minutes=1)
        return frame.assign(minutes=minutes).set_index(pd.DatetimeIndex(starts)).sort_index()

    return replace(reading, records={year: moved(frame) for year, frame in reading.records.items()})
