"""The margin by date, and risk by month and hour."""

import calendar
import math

import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.inputs.record.seasons import season_days
from adequacy_lib.numbers import percent
from adequacy_lib.present.kit.blocks import Block
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, Chart
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study

# A season of more days than this has a tick for each month.
_MONTHLY_TICKS = 100


def _by_date(ax: Axes, days: pd.DataFrame) -> "pd.Series[int]":
    """Label an axis of the season's days with their dates, and return the days."""
    dates = pd.to_datetime(days["date"])
    if len(days) > _MONTHLY_TICKS:
        ticks, form = days.index[dates.dt.day == 1], "%b"
    else:
        ticks, form = days.index[:: 7 * math.ceil(len(days) / 42)], "%d %b"
    ax.set_xticks(days["day"][ticks], dates[ticks].dt.strftime(form).str.lstrip("0"))
    ax.set_xlim(1, len(days))
    return days["day"]


def draw_margin(ax: Axes, words: Words, days: pd.DataFrame) -> None:
    """Draw each day's median margin, inside its 5th and 95th percentiles."""
    dates, colour = _by_date(ax, days), STYLES["hindcast"]["color"]
    low, median, high = (days[f"margin_{percentile}_mw"] / words.per_unit_mw for percentile in (5, 50, 95))
    ax.fill_between(dates, low, high, color=colour, alpha=0.22, linewidth=0, label="5% to 95%")
    ax.plot(dates, median, color=colour, linewidth=1.1, label="Median")
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set(ylabel=f"Margin ({words.unit})")


def draw_away(ax: Axes, words: Words, days: pd.DataFrame) -> None:
    """Draw the most that is away on each day."""
    ax.fill_between(_by_date(ax, days), days["away_mw"] / words.per_unit_mw, step="mid", color=GREY, linewidth=0)
    ax.set(ylabel=f"Away ({words.unit})", ylim=(0, None))


def margin_caption(study: Study) -> str:
    """Say what the margin is."""
    if study.stores:
        return "Supply less demand in each day's tightest hour, before the stores."
    return "Supply less demand in each day's tightest hour. Below 0 is a shortfall."


def heat_map(study: Study) -> list[Block]:
    """Draw the share of LOLE by month and hour of the day, if there is any risk."""
    words, table = Words(study), study.tables("hours")["hours.csv"]
    if not table["lole"].any():
        return []
    first_month = season_days(study.scenario.season, 2001)[0].month
    shares = table.pivot_table("lole", "month", "hour") / table["lole"].sum()
    shares = shares.reindex(index=sorted(shares.index, key=lambda month: (month - first_month) % 12), columns=range(24))
    month, hour = table[["month", "hour"]].to_numpy()[table["lole"].argmax()].tolist()
    stores = ", with the stores" if study.stores else ""
    caption = (
        f"LOLE by month and hour{words.at()}{stores}. The most, {percent(shares.max().max())}, is in "
        f"{calendar.month_name[month]} from {hour:02}:00."
    )
    with Chart(caption, "A heat map of the share of LOLE.", height_in=0.95 + 0.17 * max(len(shares), 3)) as chart:
        ax = chart.axes[0]
        cells = ax.pcolormesh(range(25), range(len(shares) + 1), 100 * shares.to_numpy(), cmap="Blues", vmin=0)
        ax.set_yticks([k + 0.5 for k in range(len(shares))], [calendar.month_abbr[k] for k in shares.index])
        ax.set(xlabel="Hour of the day", xticks=range(0, 25, 3), ylim=(len(shares), 0))
        ax.grid(visible=False)
        chart.figure.colorbar(cells, ax=ax, label="% of LOLE", pad=0.02, aspect=10)
    return [chart]
