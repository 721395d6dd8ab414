"""Chapter 1: the seasons, the fleet, and the resource against demand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.ticker import MaxNLocator

from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.scaling import HIGH_DEMAND
from adequacy_lib.numbers import counted, exact, listed, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import PLANNED
from adequacy_lib.present.kit.chart import GREY, INK, PALE, Chart, name_rows
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.scatter import draw_peaks, smoothed, trend
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study, diagnostics

__all__ = [
    "changing_fleet",
    "diagnostics",
    "finding",
    "fleet",
    "preamble",
    "preparation",
    "same",
    "scatter",
    "seasons",
    "smoothed",
    "spell_table",
]


def finding(study: Study, spells: pd.DataFrame) -> Text:
    """Say how much of the record is extreme."""
    words, days = Words(study), int(spells["days"].sum())
    text = (
        f"The {'study' if words.modelled else 'record'} holds {words.record} and "
        f"{counted(len(study.daily_peaks), 'day')}. "
    )
    text += f"{sentences.basis(study)} " if words.modelled else ""
    if len(words.seasons) == 1 and study.scenario.demand.reference_peak_mw in (None, "estimate", "trend"):
        return Text(f"{text}With one {words.period}, its highest hour has to serve as the reference peak.", "finding")
    if not days:
        highest = percent(study.hours["normalised"].max())
        return Text(
            f"{text}Demand never passes its {words.period}'s reference peak: the highest hour is {highest} of it.",
            "finding",
        )
    text += f"Demand passes its {words.period}'s reference peak on {counted(days, 'day')}, "
    text += f"in {counted(len(spells), 'spell')}."
    if study.resource:
        at_peaks = study.daily_peaks[study.daily_peaks["normalised"] > 1]["load_factor"].mean()
        text += (
            f" The load factor of {words.resource} at the peak hour averages {percent(at_peaks)} on those days, "
            f"against {percent(study.daily_peaks['load_factor'].mean())} on all days."
        )
    return Text(text, "finding")


def preparation(study: Study) -> Text:
    """Say how this scenario's demand was scaled."""
    words, scenario = Words(study), study.scenario
    demand, given = scenario.demand, scenario.peak_choice
    length = "a whole year" if scenario.season.weeks == "year" else counted(scenario.season.weeks, "week")
    start = scenario.season.start if scenario.season.start.split()[0][0].isdigit() else f"the {scenario.season.start}"
    length = f"a {words.period}: {length}" if words.period in ("winter", "summer") else length
    text = f"A season here is {length} from {start.replace('the the', 'the')}. "
    if len(words.seasons) == 1 and given in (None, "estimate", "trend"):
        text += "The reference peak is its highest hour. "
    elif given == "estimate":
        text += (
            "Reference peaks are estimated from each season's median daily peak. That removes growth, but also some "
            "real year-to-year weather. "
        )
    elif given == "weather":
        text += "Reference peaks are corrected for weather, by a fit of demand to temperature. "
    elif given == "trend":
        text += "Reference peaks lie on a straight line fitted to the seasons' median daily peaks. "
    elif given is None:
        text += "All seasons share one reference peak, the median of their highest hours. "
    else:
        text += "The scenario gives the reference peaks. "
    if demand.target_peak_mw:
        text += f"The target peak is {words.capacity(demand.target_peak_mw)}"
    elif len(set(study.record.reference_peaks_mw.values())) == 1:
        text += "There is no target peak, so demand is used as it is"
    else:
        text += f"The target is the last recorded season's reference peak, {words.power(study.record.peak_mw)}"
    text += f", and {exact(demand.reserve_mw)} MW of reserve is added." if demand.reserve_mw else "."
    if scenario.fleet.planned_outages_mw:
        text += f" {PLANNED}"
    others = [f"{words.capacity(r.capacity_mw)} of {n}" for n, r in scenario.variable.items() if n != study.resource]
    return Text(text + (f" Output from {listed(others)} is taken off demand hour by hour." if others else ""))


def seasons(study: Study) -> list[Block]:
    """Draw every day's peak through the season, and tabulate the seasons."""
    words, peaks = Words(study), study.daily_peaks
    top = int(peaks["season"].to_numpy()[peaks["normalised"].argmax()])
    first = peaks.groupby("season")["date"].transform("min")
    day = (peaks["date"] - first).dt.days + 7 * (peaks.groupby("season")["week"].transform("min") - 1)
    caption = (
        f"Daily peak demand through each {words.period}. The highest, {percent(peaks['normalised'].max())} of "
        f"the reference peak, came in {words.season(top)}."
    )
    with Chart(caption, "Lines of daily peak demand against week of the season, one for each season.") as chart:
        ax = chart.axes[0]
        for season, days in peaks.assign(day=day).groupby("season"):
            # Reindexing leaves a break in the line where a week was dropped.
            line = 100 * days.set_index("day")["normalised"].reindex(range(days["day"].max() + 1))
            look = {"color": INK, "zorder": 3} if season == top else {"color": PALE}
            ax.plot(
                line.index / 7,
                line,
                label=words.season(top) if season == top else f"Other {words.period}s",
                lw=0.9,
                **look,
            )
        ax.axhline(100, color=GREY, linestyle="--", linewidth=1, label="Reference peak")
        ax.set(xlabel=f"Weeks into the {words.period}", ylabel="Daily peak (% of reference)")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    rows = []
    for year, hours in study.hours.groupby("season"):
        year = int(str(year))
        above = int(((peaks["season"] == year) & (peaks["normalised"] > 1)).sum())
        reference, highest = words.power(study.record.reference_peaks_mw[year]), words.power(hours["read_mw"].max())
        factor = [percent(hours["load_factor"].mean())] if study.resource else []
        rows.append(
            [
                words.season(year) + " (modelled)" * (year in words.modelled),
                f"{len(hours):,}",
                reference,
                highest,
                above,
                *factor,
            ]
        )
    header = [words.period.capitalize(), "Hours", "Reference peak", "Highest hour", "Days above", "Mean load factor"]
    header = header[: len(rows[0])]
    return [chart, Table(f"The {words.period}s, and their days above the reference peak.", header, rows)]


def fleet(study: Study) -> list[Block]:
    """Draw the units by technology, and the distribution of X beside that of daily peak demand."""
    words, fleet = Words(study), study.fleet
    if not fleet.units:
        return [Text("This system has no conventional plant. Only its resources and its stores meet demand.")]
    units = pd.DataFrame(
        [(unit.technology or "not stated", unit.capacity_mw, unit.mean_mw) for unit in fleet.units],
        columns=["technology", "installed", "mean"],
    )
    by_kind = units.groupby("technology").sum().sort_values("installed", ascending=False) / words.per_unit_mw
    if len(by_kind) > 10:
        by_kind = pd.concat([by_kind[:9], by_kind[9:].sum().to_frame(f"{len(by_kind) - 9} others").T])
    peaks_mw = study.sample.demand_mw[study.daily_peaks.index]
    caption = (
        f"The fleet (left), and what it has available against what is asked of it (right). A shortfall needs the two "
        f"to overlap; the highest hour's demand is {words.power(study.sample.demand_mw.max())}."
    )
    alt = "Bars of capacity by technology, and histograms of daily peak demand and of available capacity."
    with Chart(caption, alt, columns=2, height_in=2.8, width_ratios=[2, 3]) as chart:
        left, right = chart.axes
        left.barh(range(len(by_kind)), by_kind["installed"], color="white", edgecolor=INK, label="Installed")
        left.barh(range(len(by_kind)), by_kind["mean"], color=INK, label="Available")
        name_rows(left, list(by_kind.index), 22)
        left.set(xlabel=f"Capacity ({words.unit})")
        likely = fleet.probabilities > 1e-5 * fleet.probabilities.max()
        levels, peaks = fleet.levels_mw[likely] / words.per_unit_mw, peaks_mw / words.per_unit_mw
        bins = np.histogram_bin_edges(np.concatenate([levels, peaks]), 45).tolist()
        look = {"bins": bins, "stat": "percent", "element": "step", "ax": right}
        sns.histplot(x=peaks, color=PALE, alpha=0.9, label="Daily peak demand", **look)
        sns.histplot(x=levels, weights=fleet.probabilities[likely], color=INK, alpha=0.7, **look)
        right.set(xlabel=f"Power ({words.unit})", ylabel="Probability (%)")
    text = (
        f"The fleet has {counted(len(fleet.units), 'unit')} and {words.power(fleet.capacity_mw)} installed. Available "
        f"capacity has a mean of {number(fleet.mean_mw, 4)} MW and a standard deviation of {number(fleet.sd_mw)} MW."
    )
    if study.sample.conditions:
        text += " That is the fleet as listed, with nothing away and at its file's outage rates."
    if study.scenario.fleet.outage_rate_by_temperature:
        text += " Units fail independently of one another at a given temperature, which their outage rates follow."
    else:
        text += " Units fail independently of one another, and of the weather."
    return [Text(text), chart]


def changing_fleet(study: Study) -> list[Block]:
    """Draw mean available capacity against temperature and by week, where it changes."""
    words, sample, hours = Words(study), study.sample, study.hours
    if not sample.conditions:
        return []

    def mean_mw(conditions: Sequence[Condition]) -> "pd.Series[float]":
        means = {c: sum(unit.mean_mw * n for unit, n in c.applied(study.fleet.units).items()) for c in set(conditions)}
        return pd.Series([means[condition] for condition in conditions]).iloc[sample.condition].set_axis(hours.index)

    by_week = mean_mw(sample.conditions).groupby(hours["week"]).agg(["min", "mean", "max"])
    caption = (
        f"Mean available capacity is lowest in week {by_week['mean'].idxmin()}, at "
        f"{words.power(by_week['mean'].min())}."
    )
    by_degree = None
    if study.scenario.fleet.outage_rate_by_temperature:
        at_work = mean_mw([replace(condition, away={}) for condition in sample.conditions])
        by_degree = at_work.groupby(np.floor(hours["temperature"] + 0.5)).mean()
        caption += (
            f" Shading is its range over the temperatures met. With nothing away, it is {words.power(by_degree.min())} "
            f"at {exact(by_degree.index[int(by_degree.argmin())])} °C and {words.power(by_degree.max())} at "
            f"{exact(by_degree.index[int(by_degree.argmax())])} °C."
        )
    alt = "Lines of the fleet's mean available capacity by week, and against temperature where it follows that."
    with Chart(caption, alt, columns=1 if by_degree is None else 2, height_in=2.3, sharey=True) as chart:
        ax, weekly = chart.axes[0], by_week / words.per_unit_mw
        ax.fill_between(weekly.index, weekly["min"], weekly["max"], step="mid", color=PALE, alpha=0.6, linewidth=0)
        ax.plot(weekly["mean"], color=INK, drawstyle="steps-mid")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(xlabel=f"Week of the {words.period}", ylabel=f"Mean available ({words.unit})")
        if by_degree is not None:
            chart.axes[1].plot(by_degree / words.per_unit_mw, color=INK)
            chart.axes[1].set(xlabel="Temperature (°C)")
        for ax in chart.axes:
            ax.axhline(study.fleet.mean_mw / words.per_unit_mw, color=GREY, linestyle="--", label="As listed")
    return [chart]


def scatter(study: Study, spans: list[float]) -> list[Block]:
    """Draw load factor against daily peak demand, with a LOESS curve for each span."""
    if not study.resource:
        return [Text("This scenario has no variable resource, so there is nothing to plot.")]
    if study.high_peaks.empty:
        return [
            Text(f"No day's peak is above {percent(HIGH_DEMAND)} of the reference peak, so there is nothing to plot.")
        ]
    caption = f"Load factor of {study.resource} at the daily peak, against that peak. {trend(study, spans)}"
    with Chart(
        caption, "A scatter of load factor against daily peak demand, with smoothed curves.", height_in=3
    ) as chart:
        draw_peaks(chart.axes[0], study, spans)
    return [chart]


def spell_table(study: Study, spells: pd.DataFrame) -> list[Block]:
    """List the longest spells of demand above the reference peak."""
    if spells.empty:
        return [Text("No day in this record is above the reference peak.")]
    words, longest = Words(study), spells.nlargest(10, "days").sort_index()
    header = ["From", "To", "Days above", "Highest (% of reference)", "Load factor at peaks"][
        : 5 if study.resource else 4
    ]
    rows = [
        [words.day(s["first"], s["season"]), words.day(s["last"], s["season"]), s["days"], number(100 * s["peak"], 4)]
        + ([percent(s["load_factor"])] if study.resource else [])
        for s in longest.to_dict("records")
    ]
    text = (
        f"The record has {counted(len(spells), 'such spell')}, in {counted(spells['season'].nunique(), words.period)}."
    )
    if len(spells) > 3:
        text += f" The three longest hold {spells['days'].nlargest(3).sum()} of the {spells['days'].sum()} days."
    which = "The spells" if len(spells) == len(longest) else "The ten longest spells"
    return [Text(text), Table(f"{which} of demand above the reference peak.", header, rows)]
