"""Chapter 2: hindcast, and the few hours and days that carry its risk."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from adequacy_lib.model.estimators.hindcast import top_share
from adequacy_lib.model.fleet import Floats
from adequacy_lib.numbers import counted, listed, number, percent
from adequacy_lib.present.kit import capacities
from adequacy_lib.present.kit.agreement import agreement
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.capacities import limit_ratio
from adequacy_lib.present.kit.caveats import WITHOUT_STORES
from adequacy_lib.present.kit.chart import DASHES, INK, STYLES, Chart, log_scale
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.season_figures import heat_map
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
    "preamble",
    "resampling",
    "top_hours",
    "top_share",
    "worked_sum",
]

# A season, week or hour is named as the riskiest only if its risk is more than this many times the median one's.
STANDS_OUT = 1.05
_MOST_CURVES = 7
_MOST_DAYS = 6
# A curve of the cumulative share of LOLE is all but flat past this, and is drawn no further.
_CURVE_ENDS = 0.995
NO_RISK = Text("No hour of the record carries any risk here, so there is nothing to break down.")


def finding(study: Study) -> Text:
    """Give hindcast's answer, and how much of the record it rests on."""
    words = Words(study)
    text = f"By hindcast, {words.headline('hindcast')}{words.brackets}"
    cautious = study.result("hindcast", "lole_cautious")
    if cautious.upper > 0:
        _, lower, upper = figures(cautious, words.limit("lole"))
        text += f" The cautious limits of LOLE, which allow for an unseen {words.period}, are {lower} to {upper} h."
    days = diagnostics.days_for_half(study, study.headline_mw)
    if days:
        text += (
            f" At least half of the risk comes from {counted(days, 'day')} of the {len(study.daily_peaks):,} "
            f"{words.on_record}."
        )
    if study.stores:
        text += f" {WITHOUT_STORES}"
    return Text(text, "finding")


def worked_sum(study: Study, lolp: Floats) -> Text:
    """Show the hindcast sum in this scenario's numbers."""
    words = Words(study)
    hours = study.record.hours_per_season
    in_days = study.result("hindcast", "lole_days")
    imports = "Here X includes each hour's imports from the neighbours. " if study.system.neighbours else ""
    return Text(
        f"{imports}Over the {len(lolp):,} hours {words.on_record}{words.at()}, the mean probability of a shortfall is "
        f"{number(lolp.mean())}. A {words.period} has {hours:,.0f} hours, so LOLE is {number(lolp.mean() * hours)} h. "
        f"Counted in days, at each day's riskiest hour, it is {stated(in_days, 'days')}."
    )


def resampling(study: Study) -> Text:
    """Say what this scenario's bootstrap draws, and how wide its interval comes out."""
    words = Words(study)
    if not study.result("hindcast", "lole").bounded:
        return Text(f"This study has no intervals, because {words.why_no_interval()}.")
    return Text(f"{_what_is_drawn(study)} {_how_wide(study, words)}".rstrip())


def _what_is_drawn(study: Study) -> str:
    settings = study.scenario.bootstrap
    strata = study.system.resampling.strata
    replicates = counted(settings.replicates, "replicate")
    blocks = counted((strata == 0).sum(), "block")
    size = "a whole season" if settings.block_weeks == "season" else counted(settings.block_weeks, "week")
    if strata.any():
        holidays = counted(strata.sum(), "holiday block")
        return f"Here each of {replicates} draws {blocks} of {size}, and {holidays} from among themselves."
    return f"Here each of {replicates} draws {blocks} of {size}."


def _how_wide(study: Study, words: Words) -> str:
    """Give LOLE's upper limit over its lower, at the least and the most capacity at which there is such a ratio."""
    ratios = {mw: limit_ratio(study.result("hindcast", "lole", mw)) for mw in study.capacities_mw}
    with_ratio_mw = [mw for mw, ratio in ratios.items() if np.isfinite(ratio)]
    if not with_ratio_mw:
        return ""
    least_mw, most_mw = min(with_ratio_mw), max(with_ratio_mw)
    at_least = f"The upper limit of LOLE is {number(ratios[least_mw], 2)} times the lower{words.at(least_mw)}"
    if least_mw == most_mw:
        return f"{at_least}."
    return f"{at_least}, and {number(ratios[most_mw], 2)} times{words.at(most_mw)}."


def top_hours(study: Study, shares: dict[float, Floats]) -> list[Block]:
    """Draw the share of LOLE that the n riskiest hours carry, for each capacity."""
    words = Words(study)
    with_risk_mw = [mw for mw, share in shares.items() if np.isfinite(share).all()]
    if not with_risk_mw:
        return [NO_RISK]
    drawn_mw = _thinned(with_risk_mw, study.headline_mw)
    first_mw, last_mw = drawn_mw[0], drawn_mw[-1]
    caption = f"Half of hindcast LOLE comes from {_hours_for_half(shares[first_mw])} of the record{words.at(first_mw)}"
    if first_mw != last_mw:
        caption += f", and from {_hours_for_half(shares[last_mw])}{words.at(last_mw)}"
    with Chart(f"{caption}.", "Curves of the cumulative share of LOLE against the number of riskiest hours.") as chart:
        ax = chart.axes[0]
        for k, mw in enumerate(drawn_mw):
            most_hours = np.argmax(shares[mw] > _CURVE_ENDS) + 1
            hours = np.unique(np.geomspace(1, most_hours, num=150).round().astype(int))
            colour = mpl.colormaps["Blues"](0.4 + 0.6 * (k + 1) / len(drawn_mw))
            label = words.capacity(mw) if study.resource else None
            ax.plot(hours, 100 * shares[mw][hours - 1], color=colour, linestyle=DASHES[k % 4], label=label)
        log_scale(ax, "x")
        ax.set(xlabel="Number of hours, riskiest first", ylabel="Share of LOLE (%)", ylim=(0, 101))
    return [chart]


def _thinned(capacities_mw: list[float], headline_mw: float) -> list[float]:
    """Return few enough capacities to draw, evenly spread along the list and with both its ends."""
    if len(capacities_mw) <= _MOST_CURVES:
        return capacities_mw
    # The headline case is left out first, since it may crowd a neighbour.
    ends_mw = (capacities_mw[0], capacities_mw[-1])
    kept_mw = [mw for mw in capacities_mw if mw != headline_mw or mw in ends_mw]
    positions = np.unique(np.linspace(0, len(kept_mw) - 1, _MOST_CURVES).round().astype(int))
    return [kept_mw[k] for k in positions]


def _hours_for_half(cumulative_share: Floats) -> str:
    return counted(int(np.argmax(cumulative_share >= 0.5)) + 1, "hour")


def day_table(study: Study, days: pd.DataFrame) -> list[Block]:
    """List the days that carry the most risk."""
    words = Words(study)
    top = days[days["share"] > 0].head(_MOST_DAYS)
    if top.empty:
        return []
    if study.resource:
        header = ["Day", "Riskiest hour", "Demand", "Load factor", "Net demand", "Share of LOLE"]
    else:
        header = ["Day", "Riskiest hour", "Demand", "Share of LOLE"]
    rows = []
    for day in top.to_dict("records"):
        row = [words.day(day["date"], day["season"]), f"{day['hour']:02}:00", words.power(day["demand_mw"])]
        if study.resource:
            row += [percent(day["load_factor"]), words.power(day["net_mw"])]
        rows.append([*row, percent(day["share"])])
    caption = f"{percent(top['share'].sum())} of hindcast LOLE{words.at()} comes from {counted(len(top), 'day')}."
    return [Table(caption, header, rows)]


def _riskiest(study: Study, part: str) -> int | None:
    """Return the season, week or hour with the most risk for its length, unless it hardly stands out."""
    risk = study.risk_by(part)["estimate"]
    if part != "season":  # a season's LOLE is already that of a whole one
        risk = risk / study.hours[part].value_counts()
    if risk.max() > STANDS_OUT * risk.median():
        return int(risk.index[int(risk.argmax())])
    return None


def _where_riskiest(study: Study, words: Words, parts: dict[str, pd.DataFrame]) -> str:
    """Say which season, week and hour stand out, and in which of the three none does."""
    riskiest = {part: _riskiest(study, part) for part in parts}
    places = []
    if riskiest["season"] is not None:
        places.append(f"in {words.season(riskiest['season'])}")
    if riskiest["week"] is not None:
        places.append(f"in week {riskiest['week']}")
    if riskiest["hour"] is not None:
        by_hour = parts["hour"]["estimate"]
        share = percent(by_hour.max() / by_hour.sum())
        places.append(f"from {riskiest['hour']:02}:00, an hour that holds {share} of LOLE")
    nouns = {"season": words.period, "week": "week", "hour": "hour"}
    even = [nouns[part] for part, rows in parts.items() if riskiest[part] is None and len(rows) > 1]

    text = ""
    if places:
        text += f" The chance of a shortfall is highest {listed(places)}."
    if even:
        text += f" No {' or '.join(even)} stands out."
    return text


def breakdown(study: Study) -> list[Block]:
    """Draw hindcast LOLE by season, by week and by hour of the day; and the answer's by month and hour."""
    words = Words(study)
    parts = {part: study.risk_by(part) for part in ("season", "week", "hour")}
    if not parts["hour"]["estimate"].any():
        return [NO_RISK]
    caption = f"Hindcast LOLE{words.at()}, split three ways.{_where_riskiest(study, words, parts)}"
    if study.scenario.season.weeks == "year":
        caption += " Week 52 is longer than the rest."
    caption += words.bars
    if words.bars and len(words.seasons) == 1:
        caption += " One season gives the weeks none."
    season_label = "Weather year" if study.record.weather_years else "Season's first year"
    with Chart(caption, "Three bar charts of LOLE: by season, by week and by hour of the day.", columns=3) as chart:
        for ax, rows, label in zip(chart.axes, parts.values(), [season_label, "Week", "Hour of the day"], strict=True):
            ax.bar(rows.index, rows["estimate"], color=STYLES["hindcast"]["color"], alpha=0.75)
            ax.vlines(rows.index, rows["lower"], rows["upper"], color=INK, linewidth=0.7)
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
            ax.grid(axis="x", visible=False)
            ax.set(xlabel=label, xlim=(rows.index.min() - 1, rows.index.max() + 1))
        chart.axes[0].set(ylabel=words.label("lole"))
    return [chart, *heat_map(study)]
