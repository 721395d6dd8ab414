"""Chapter 12: the coming season's margin by date, its tightest days, and the outages that cost the most."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from adequacy_lib.numbers import counted, listed, number, percent
from adequacy_lib.present.kit import season
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.chart import Chart
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.season_figures import draw_away, draw_margin, margin_caption
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study, outage_costs
from adequacy_lib.study.days import MARGINS, by_week, day_of_hours, tightest_first
from adequacy_lib.study.notebook import check_applies

__all__ = [
    "costliest",
    "day_of_hours",
    "finding",
    "margin_figure",
    "preamble",
    "tightest_day",
    "tightest_days",
    "timing",
    "weeks",
    "worked_day",
]

_MOST_DAYS = 7


def finding(study: Study) -> Text:
    """Name the tightest week and day."""
    check_applies(study, "outages")  # a what-if may have taken the key away
    return Text(season.finding(study), "finding")


def margin_figure(study: Study) -> Chart:
    """Draw the margin by date, above the MW that are away."""
    words, days = Words(study), season.days_of(study)
    maintenance = " and maintenance" if study.scenario.fleet.maintenance else ""
    caption = (
        f"{margin_caption(study)} The band is over outages and the weather of {words.record}. Beneath is the most "
        f"that is away on each day, under {season.in_force(study)}{maintenance}."
    )
    alt = "The margin by date, as a line in a band, and the capacity away by date."
    with Chart(caption, alt, nrows=2, sharex=True, height_in=3.4, height_ratios=[5, 2]) as chart:
        draw_margin(chart.axes[0], words, days)
        draw_away(chart.axes[1], words, days)
    return chart


def tightest_day(study: Study) -> int:
    """Return the day of the season, from 1, that has the most LOLE."""
    return int(tightest_first(season.days_of(study))["day"].iloc[0])


def worked_day(study: Study, day: int, tightest: pd.DataFrame, percentiles_mw: Sequence[float]) -> Text:
    """Check one day's percentiles against the engine's, and say what they rest on."""
    words, row = Words(study), season.days_of(study).iloc[day - 1]
    same("The day's margin", percentiles_mw, row[MARGINS].to_numpy(float), atol=2 * study.system.fleet.step_mw)
    means_mw = tightest["margin_mw"]
    least, most = season.mw(means_mw.min()), season.mw(means_mw.max())
    return Text(
        f"On {season.on(row['date'])}, the mean margin in the tightest hour runs from {least} MW, in "
        f"the weather of {words.season(int(tightest['season'].iloc[means_mw.argmin()]))}, to {most} "
        f"MW. With the chance of breakdowns, its 5th, 50th and 95th percentiles over "
        f"{counted(len(tightest), words.period)} are {listed(map(season.mw, row[MARGINS]))} MW."
    )


def _cells(row: "pd.Series[float]", total_h: float) -> list[str]:
    share = row["lole"] / total_h if total_h else float("nan")
    return [
        number(row["lole"], 2),
        percent(share),
        season.whole(row["away_mw"]),
        *(season.mw(row[name]) for name in MARGINS[:2]),
    ]


def weeks(study: Study) -> Table:
    """Tabulate risk by week."""
    found = by_week(season.days_of(study))
    rows = [[season.span(row["first"], row["last"]), *_cells(row, found["lole"].sum())] for _, row in found.iterrows()]
    header = ["Week", "LOLE (h)", "Share", "Most away (MW)", "Lowest 5% margin (MW)", "Lowest median margin (MW)"]
    stores = " LOLE is with the stores, and the margins are before them." if study.stores else ""
    return Table(f"Risk by week{Words(study).at()}, summed from its days.{stores}", header, rows)


def tightest_days(study: Study) -> Table:
    """List the days with the most LOLE."""
    words, days = Words(study), season.days_of(study)
    rows = [
        [f"{date.fromisoformat(row['date']):%a} {season.on(row['date'])}", *_cells(row, days["lole"].sum())]
        for _, row in tightest_first(days).head(_MOST_DAYS).iterrows()
    ]
    header = ["Day", "LOLE (h)", "Share", "Away (MW)", "5% margin (MW)", "Median margin (MW)"]
    caption = (
        f"The tightest days. Each day's risk rests on one day's weather from each of {words.record}, so it has no "
        "confidence limits."
    )
    return Table(caption, header, rows)


def costliest(study: Study) -> list[Block]:
    """List the outages whose absence would save the most LOLE."""
    words, found = Words(study), outage_costs.costs(study.work)
    if found.empty:
        return [Text(f"No dated outage takes any capacity in this {words.period}.")]
    total_h = study.answer.risk.estimate
    rows = [
        [
            season.plant(words, one),
            season.dates(study, one),
            season.whole(one["lost_mw"]),
            number(one["lole"], 2),
            percent(one["lole"] / total_h if total_h else float("nan")),
        ]
        for one in found.to_dict("records")
    ]
    caption = "The LOLE that would be saved without each outage alone. The savings do not add up."
    if len(found) < len(outage_costs.outages(study)):
        caption += " Only those that take the most MW in risky hours were tried."
    if not study.system.exact:
        caption += " The savings are simulated, on the same outages as the base, to about 5% of LOLE."
    return [Table(caption, ["Plant", "Away", "Most lost (MW)", "LOLE saved (h)", "Share"], rows)]


def timing(study: Study) -> list[Block]:
    """Give LOLE with every dated outage a week earlier, and a week later."""
    if not (loles := study.what_ifs.loles("timing")):
        return []
    return [
        Text(
            f"LOLE is {number(study.answer.risk.estimate)} {Words(study).hours} as announced. With every dated outage "
            f"a week earlier it would be {number(loles['earlier'])} h, and a week later {number(loles['later'])} h."
        )
    ]
