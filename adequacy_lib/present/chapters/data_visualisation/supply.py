"""Chapter 1: the fleet and the resource, each against demand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adequacy_lib.inputs.scenario.keys.fleet import CURVES
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.scaling import HIGH_DEMAND
from adequacy_lib.numbers import counted, exact, number, percent
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.chart import GREY, INK, PALE, Chart, name_rows
from adequacy_lib.present.kit.names import readable
from adequacy_lib.present.kit.scatter import draw_peaks, trend
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study

# With more technologies than this, the smallest share the last bar.
_MOST_BARS = 10
# A level of capacity that is less likely than this, as a share of the likeliest, would only stretch the axis.
_TOO_RARE_TO_SEE = 1e-5


def fleet(study: Study) -> list[Block]:
    """Draw the units by technology, and the distribution of X beside that of daily peak demand."""
    if not study.system.fleet.units:
        return [Text("This system has no conventional plant. Only its resources and its stores meet demand.")]
    words = Words(study)
    caption = (
        "The fleet (left), and what it has available against what is asked of it (right). A shortfall needs the two "
        f"to overlap; the highest hour's demand is {words.power(study.system.sample.demand_mw.max())}."
    )
    alt = "Bars of capacity by technology, and histograms of daily peak demand and of available capacity."
    with Chart(caption, alt, columns=2, height_in=2.8, width_ratios=[2, 3]) as chart:
        left, right = chart.axes
        _draw_technologies(left, study, words)
        _draw_overlap(right, study, words)
    return [_fleet_in_words(study, words), chart]


def _fleet_in_words(study: Study, words: Words) -> Text:
    fleet = study.system.fleet
    text = (
        f"The fleet has {counted(len(fleet.units), 'unit')} and {words.power(fleet.capacity_mw)} installed. Available "
        f"capacity has a mean of {number(fleet.mean_mw, 4)} MW and a standard deviation of {number(fleet.sd_mw)} MW."
    )
    if study.system.hours.conditions:
        text += (
            " These figures are for the fleet as listed: no unit is on maintenance, and outage rates are the file's."
        )
    if study.scenario.fleet.outage_rate_by_temperature:
        text += " Units fail independently of one another at a given temperature, which their outage rates follow."
    else:
        text += " Units fail independently of one another, and of the weather."
    if study.scenario.fleet.capacity_by_temperature:
        text += " What a working unit can offer follows the temperature."
    return Text(text)


def _draw_technologies(ax: Axes, study: Study, words: Words) -> None:
    units = pd.DataFrame(
        [
            (readable(unit.technology) or "not stated", unit.capacity_mw, unit.mean_mw)
            for unit in study.system.fleet.units
        ],
        columns=["technology", "installed", "mean"],
    )
    bars = units.groupby("technology").sum().sort_values("installed", ascending=False) / words.per_unit_mw
    if len(bars) > _MOST_BARS:
        largest, rest = bars[: _MOST_BARS - 1], bars[_MOST_BARS - 1 :]
        bars = pd.concat([largest, rest.sum().to_frame(f"{len(rest)} others").T])
    ax.barh(range(len(bars)), bars["installed"], color="white", edgecolor=INK, label="Installed")
    ax.barh(range(len(bars)), bars["mean"], color=INK, label="Available")
    name_rows(ax, list(bars.index), width=22)
    ax.set(xlabel=f"Capacity ({words.unit})")


def _draw_overlap(ax: Axes, study: Study, words: Words) -> None:
    """Draw histograms of daily peak demand and of available capacity, on the same bins."""
    probabilities = study.system.fleet.probabilities
    likely = probabilities > _TOO_RARE_TO_SEE * probabilities.max()
    levels = study.system.fleet.levels_mw[likely] / words.per_unit_mw
    peaks = study.system.sample.demand_mw[study.daily_peaks.index] / words.per_unit_mw
    bins = np.histogram_bin_edges(np.concatenate([levels, peaks]), bins=45).tolist()
    look = {"bins": bins, "stat": "percent", "element": "step", "ax": ax}
    sns.histplot(x=peaks, color=PALE, alpha=0.9, label="Daily peak demand", **look)
    sns.histplot(x=levels, weights=probabilities[likely], color=INK, alpha=0.7, **look)
    ax.set(xlabel=f"Power ({words.unit})", ylabel="Probability (%)")


def changing_fleet(study: Study) -> list[Block]:
    """Draw mean available capacity against temperature and by week, where it changes."""
    if not study.system.hours.conditions:
        return []
    words = Words(study)
    hourly_mw = _hourly_mean_mw(study, study.system.hours.conditions)
    by_week = hourly_mw.groupby(study.hours["week"]).agg(["min", "mean", "max"])
    caption = (
        f"Mean available capacity is lowest in week {by_week['mean'].idxmin()}, at "
        f"{words.power(by_week['mean'].min())}."
    )
    by_degree = _mean_mw_by_degree(study)
    if by_degree is not None:
        worst_c = by_degree.index[int(by_degree.argmin())]
        best_c = by_degree.index[int(by_degree.argmax())]
        caption += (
            f" Shading is its range over the hours. With nothing away, it is {words.power(by_degree.min())} "
            f"at {exact(worst_c)} °C and {words.power(by_degree.max())} at {exact(best_c)} °C."
        )
    alt = "Lines of the fleet's mean available capacity by week, and against temperature where it follows that."
    with Chart(caption, alt, columns=1 if by_degree is None else 2, height_in=2.3, sharey=True) as chart:
        ax = chart.axes[0]
        weekly = by_week / words.per_unit_mw
        ax.fill_between(weekly.index, weekly["min"], weekly["max"], step="mid", color=PALE, alpha=0.6, linewidth=0)
        ax.plot(weekly["mean"], color=INK, drawstyle="steps-mid")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(xlabel=f"Week of the {words.period}", ylabel=f"Mean available ({words.unit})")
        if by_degree is not None:
            chart.axes[1].plot(by_degree / words.per_unit_mw, color=INK)
            chart.axes[1].set(xlabel="Temperature (°C)")
        for ax in chart.axes:
            ax.axhline(study.system.fleet.mean_mw / words.per_unit_mw, color=GREY, linestyle="--", label="As listed")
    return [chart]


def _hourly_mean_mw(study: Study, conditions: Sequence[Condition]) -> "pd.Series[float]":
    """Return the fleet's mean available capacity in each hour, with these conditions in place of the sample's."""
    return pd.Series(study.system.under(conditions).available_mw(), study.hours.index)


def _mean_mw_by_degree(study: Study) -> "pd.Series[float] | None":
    """Return mean available capacity with nothing away, by the nearest °C, if it follows the temperature."""
    if not any(getattr(study.scenario.fleet, key) for key in CURVES):
        return None
    nothing_away = [replace(condition, away={}, caps_mw={}) for condition in study.system.hours.conditions]
    nearest_c = np.floor(study.hours["temperature"] + 0.5)
    return _hourly_mean_mw(study, nothing_away).groupby(nearest_c).mean()


def scatter(study: Study, spans: list[float]) -> list[Block]:
    """Draw load factor against daily peak demand, with a LOESS curve for each span."""
    if not study.resource:
        return [Text("This scenario has no variable resource, so there is nothing to plot.")]
    if study.high_peaks.empty:
        high = percent(HIGH_DEMAND)
        return [Text(f"No day's peak is above {high} of the reference peak, so there is nothing to plot.")]
    caption = f"Load factor of {Words(study).resource} at the daily peak, against that peak. {trend(study, spans)}"
    alt = "A scatter of load factor against daily peak demand, with smoothed curves."
    with Chart(caption, alt, height_in=3) as chart:
        draw_peaks(chart.axes[0], study, spans)
    return [chart]
