"""Results against installed capacity, which chapters 2 to 5 all show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.numbers import SMALLEST, compared, listed, percent
from adequacy_lib.present.kit.blocks import Block, Table
from adequacy_lib.present.kit.chart import INK, STYLES, Chart, risk_scale
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.words import Words, central, limit_on, stated
from adequacy_lib.study import Result, Study


def against_capacity(study: Study, estimator: str, metric: str) -> pd.DataFrame:
    """Return `estimate`, `lower` and `upper` by capacity, where there is an estimate."""
    rows = study.results[(study.results["estimator"] == estimator) & (study.results["metric"] == metric)]
    return rows.set_index("capacity_mw")[["estimate", "lower", "upper"]].dropna(subset="estimate")


def limit_ratio(result: Result) -> float:
    """Return the upper limit over the lower one, or NaN where the lower is next to nothing."""
    return result.upper / result.lower if result.lower > SMALLEST else np.nan


def draw_standard(ax: Axes, study: Study, across: bool = True, metric: str = "lole") -> list[float]:
    """Draw the standard if it is set on `metric`, and return its level."""
    if (limit := limit_on(metric, study.standards)) is None:
        return []
    draw_line = ax.axhline if across else ax.axvline
    draw_line(limit, color=INK, linewidth=1, label="Standard")
    return [limit]


def _draw(ax: Axes, rows: pd.DataFrame, estimator: str, with_limits: bool) -> None:
    style = STYLES[estimator]
    zorder = 4 if with_limits else 3  # the chapter's own estimator goes on top
    ax.plot(rows.index, rows["estimate"], label=estimator.capitalize(), zorder=zorder, **style)
    if with_limits and len(rows) > 1:
        ax.fill_between(rows.index, rows["lower"], rows["upper"], color=style["color"], alpha=0.2, linewidth=0)
    elif with_limits:
        ax.vlines(rows.index, rows["lower"], rows["upper"], color=style["color"], alpha=0.3, linewidth=8)


def _draw_lole(ax: Axes, words: Words, estimator: str, beside: Sequence[str]) -> None:
    drawn = draw_standard(ax, words.study)
    for name in (estimator, *beside):
        rows = against_capacity(words.study, name, "lole")
        with_limits = name == estimator
        _draw(ax, rows.set_axis(rows.index / words.per_unit_mw), name, with_limits)
        shown = rows if with_limits else rows["estimate"]
        drawn += shown.to_numpy().ravel().tolist()
    risk_scale(ax, drawn)
    ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel=words.label("lole"))


def _draw_efc(ax: Axes, words: Words, estimator: str, beside: Sequence[str]) -> None:
    for name in (estimator, *beside):
        rows = against_capacity(words.study, name, "efc")
        percents = rows.div(rows.index / 100, axis=0)
        _draw(ax, percents.set_axis(rows.index / words.per_unit_mw), name, with_limits=name == estimator)
    ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel="EFC on LOLE (% of installed)")
    ax.set_ylim(0)


def _lole_at_ends(words: Words, estimator: str, lole: pd.DataFrame) -> str:
    """Give LOLE at the least and at the most installed."""
    least_mw, most_mw = lole.index[[0, -1]]
    first = central(words.study.result(estimator, "lole", least_mw))
    last = central(words.study.result(estimator, "lole", most_mw))
    opening = f"{estimator.capitalize()} LOLE is {first} {words.hours}{words.at(least_mw)}"
    if len(lole) == 1:
        return f"{opening}."
    return f"{opening} and {last} h{words.at(most_mw)}."


def _efc_at_ends(words: Words, efc: pd.DataFrame) -> str:
    """Give EFC as a share of the least and of the most installed."""
    least_mw, most_mw = efc.index[[0, -1]]
    shares = efc["estimate"] / efc.index
    first, last = shares.iloc[0], shares.iloc[-1]
    if percent(first) == percent(last):
        change = "stays near"
    else:
        change = compared(last, first, "rises to", "falls to", "stays near")
    return (
        f"EFC is {percent(first)} of installed capacity at {words.capacity(least_mw)} and {change} {percent(last)} at "
        f"{words.capacity(most_mw)}."
    )


def figure(study: Study, estimator: str, beside: Sequence[str] = ()) -> list[Block]:
    """Draw an estimator's LOLE and EFC against installed capacity with their intervals, and others' estimates."""
    words = Words(study)
    lole, efc = against_capacity(study, estimator, "lole"), against_capacity(study, estimator, "efc")
    if not study.resource or not lole["estimate"].any():
        return []
    caption = [_lole_at_ends(words, estimator, lole)]
    if len(efc) > 1:
        caption.append(_efc_at_ends(words, efc))
    if words.has_bootstrap:
        caption.append(f"Shading is the {words.level} bootstrap interval.")
    panels = ["LOLE"] if efc.empty else ["LOLE", "EFC"]
    alt = f"{listed(panels)} against installed capacity under the {estimator} estimator."
    with Chart(" ".join(caption), alt, columns=len(panels)) as chart:
        _draw_lole(chart.axes[0], words, estimator, beside)
        if not efc.empty:
            _draw_efc(chart.axes[1], words, estimator, beside)
    return [chart]


def table(study: Study, estimator: str) -> Table:
    """Tabulate an estimator's indices and capacity values at every capacity."""
    words = Words(study)

    metrics = ["lole", "eeu", "efc", "elcc"] if study.resource else ["lole", "eeu"]
    columns = [
        column(words, [study.result(estimator, metric, mw) for mw in study.capacities_mw], stated) for metric in metrics
    ]
    if study.resource:
        columns.insert(0, Column("Installed", [words.capacity(mw) for mw in study.capacities_mw]))
    return tabulated(f"{estimator.capitalize()} results.{words.brackets}", *columns)
