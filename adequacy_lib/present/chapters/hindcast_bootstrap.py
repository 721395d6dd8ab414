"""Chapter 2: hindcast, and the few hours and days that carry its risk."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.estimators.hindcast import hourly_lolp, top_share
from adequacy_lib.model.fleet import Floats
from adequacy_lib.numbers import counted, listed, number, percent
from adequacy_lib.present.kit import capacities
from adequacy_lib.present.kit.agreement import agreement
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.capacities import limit_ratio
from adequacy_lib.present.kit.caveats import WITHOUT_STORES
from adequacy_lib.present.kit.chart import DASHES, INK, STYLES, Chart, log_scale
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words, figures, stated
from adequacy_lib.study import Study, diagnostics

__all__ = [
    "INK",
    "STYLES",
    "Words",
    "agreement",
    "breakdown",
    "capacities",
    "day_table",
    "diagnostics",
    "finding",
    "hourly_lolp",
    "preamble",
    "resampling",
    "top_hours",
    "top_share",
    "worked_sum",
]

STANDS_OUT = 1.05
NO_RISK = Text("No hour of the record carries any risk here, so there is nothing to break down.")


def finding(study: Study) -> Text:
    """Give hindcast's answer, and how much of the record it rests on."""
    words, days = Words(study), diagnostics.days_for_half(study, study.headline_mw)
    text = f"By hindcast, {words.headline('hindcast')}{words.brackets}"
    if (cautious := study.result("hindcast", "lole_cautious")).upper > 0:
        _, lower, upper = figures(cautious, words.limit("lole"))
        text += f" The cautious limits of LOLE, which allow for an unseen {words.period}, are {lower} to {upper} h."
    if days:
        text += (
            f" At least half of the risk comes from {counted(days, 'day')} of the {len(study.daily_peaks):,} "
            f"{words.on_record}."
        )
    return Text(f"{text} {WITHOUT_STORES}" if study.stores else text, "finding")


def worked_sum(study: Study, lolp: Floats) -> Text:
    """Show the hindcast sum in this scenario's numbers."""
    words = Words(study)
    hours, in_days = study.record.hours_per_season, study.result("hindcast", "lole_days")
    return Text(
        f"Over the {len(lolp):,} hours {words.on_record}{words.at()}, the mean probability of a shortfall is "
        f"{number(lolp.mean())}. A {words.period} has {hours:,.0f} hours, so LOLE is {number(lolp.mean() * hours)} h. "
        f"Counted in days, at each day's peak net demand, it is {stated(in_days, 'days')}."
    )


def resampling(study: Study) -> Text:
    """Say what this scenario's bootstrap draws, and how wide its interval comes out."""
    words, settings = Words(study), study.scenario.bootstrap
    if not study.result("hindcast", "lole").bounded:
        return Text(f"This study has no intervals, because {words.why_no_interval()}.")
    strata = Resampling(study.sample, 0, 0).strata
    size = "a whole season" if settings.block_weeks == "season" else counted(settings.block_weeks, "week")
    text = f"Here each of {counted(settings.replicates, 'replicate')} draws "
    text += f"{counted((strata == 0).sum(), 'block')} of {size}"
    text += f", and {counted(strata.sum(), 'holiday block')} from among themselves." if strata.any() else "."
    ratios = {mw: limit_ratio(study.result("hindcast", "lole", mw)) for mw in study.capacities_mw}
    ends = sorted(mw for mw, ratio in ratios.items() if np.isfinite(ratio))
    if ends:
        text += f" The upper limit of LOLE is {number(ratios[ends[0]], 2)} times the lower{words.at(ends[0])}"
        text += f", and {number(ratios[ends[-1]], 2)} times{words.at(ends[-1])}." if len(ends) > 1 else "."
    return Text(text)


def top_hours(study: Study, shares: dict[float, Floats]) -> list[Block]:
    """Draw the share of LOLE that the n riskiest hours carry, for each capacity."""
    words = Words(study)
    capacities = [mw for mw, share in shares.items() if np.isfinite(share).all()]
    if not capacities:
        return [NO_RISK]
    if len(capacities) > 7:  # the headline case is left out first where it crowds a neighbour
        capacities = [mw for mw in capacities if mw != study.headline_mw or mw in (capacities[0], capacities[-1])]
        capacities = [capacities[k] for k in np.unique(np.linspace(0, len(capacities) - 1, 7).round().astype(int))]
    half = {mw: counted(int(np.argmax(shares[mw] >= 0.5)) + 1, "hour") for mw in capacities}
    caption = f"Half of hindcast LOLE comes from {half[capacities[0]]} of the record{words.at(capacities[0])}"
    caption += f", and from {half[capacities[-1]]}{words.at(capacities[-1])}." if len(capacities) > 1 else "."
    with Chart(caption, "Curves of the cumulative share of LOLE against the number of riskiest hours.") as chart:
        ax = chart.axes[0]
        for k, mw in enumerate(capacities):
            n = np.unique(np.geomspace(1, np.argmax(shares[mw] > 0.995) + 1, 150).round().astype(int))
            colour = mpl.colormaps["Blues"](0.4 + 0.6 * (k + 1) / len(capacities))
            label = words.capacity(mw) if study.resource else None
            ax.plot(n, 100 * shares[mw][n - 1], color=colour, linestyle=DASHES[k % 4], label=label)
        log_scale(ax, "x")
        ax.set(xlabel="Number of hours, riskiest first", ylabel="Share of LOLE (%)", ylim=(0, 101))
    return [chart]


def day_table(study: Study, days: pd.DataFrame) -> list[Block]:
    """List the days that carry the most risk."""
    words, top = Words(study), days[days["share"] > 0].head(6)
    if top.empty:
        return []
    rows = [
        [words.day(day["date"], day["season"]), f"{day['hour']:02}:00", words.power(day["demand_mw"])]
        + ([percent(day["load_factor"]), words.power(day["net_mw"])] if study.resource else [])
        + [percent(day["share"])]
        for day in top.to_dict("records")
    ]
    header = [
        "Day",
        "Riskiest hour",
        "Demand",
        *(["Load factor", "Net demand"] if study.resource else []),
        "Share of LOLE",
    ]
    caption = f"{percent(top['share'].sum())} of hindcast LOLE{words.at()} comes from {counted(len(top), 'day')}."
    return [Table(caption, header, rows)]


def _riskiest(study: Study, part: str) -> int | None:
    """Return the season, week or hour with the most risk for its length, unless it hardly stands out."""
    rate = study.risk_by(part)["estimate"] / (1 if part == "season" else study.hours[part].value_counts())
    return int(rate.index[int(rate.argmax())]) if rate.max() > STANDS_OUT * rate.median() else None


def breakdown(study: Study) -> list[Block]:
    """Draw hindcast LOLE by season, by week and by hour of the day."""
    words, parts = Words(study), {part: study.risk_by(part) for part in ("season", "week", "hour")}
    if not parts["hour"]["estimate"].any():
        return [NO_RISK]
    riskiest = {part: _riskiest(study, part) for part in parts}
    share = parts["hour"]["estimate"].max() / parts["hour"]["estimate"].sum()
    season, week, hour = riskiest.values()
    places = [] if season is None else [f"in {words.season(season)}"]
    places += [] if week is None else [f"in week {week}"]
    places += [] if hour is None else [f"from {hour:02}:00, an hour that holds {percent(share)} of LOLE"]
    even = [part.replace("season", words.period) for part in parts if riskiest[part] is None and len(parts[part]) > 1]
    caption = f"Hindcast LOLE{words.at()}, split three ways."
    caption += f" The chance of a shortfall is highest {listed(places)}." if places else ""
    caption += f" No {' or '.join(even)} stands out." if even else ""
    caption += " Week 52 is longer than the rest." if study.scenario.season.weeks == "year" else ""
    caption += words.bars
    caption += " One season gives the weeks none." if words.bars and len(words.seasons) == 1 else ""
    with Chart(caption, "Three bar charts of LOLE: by season, by week and by hour of the day.", columns=3) as chart:
        labels = ["Weather year" if study.record.weather_years else "Season's first year", "Week", "Hour of the day"]
        for ax, rows, label in zip(chart.axes, parts.values(), labels, strict=True):
            ax.bar(rows.index, rows["estimate"], color=STYLES["hindcast"]["color"], alpha=0.75)
            ax.vlines(rows.index, rows["lower"], rows["upper"], color=INK, linewidth=0.7)
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
            ax.grid(axis="x", visible=False)
            ax.set(xlabel=label, xlim=(rows.index.min() - 1, rows.index.max() + 1))
        chart.axes[0].set(ylabel=words.label("lole"))
    return [chart]
