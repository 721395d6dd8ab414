"""An outlook in figures, for the first page and chapter 8."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, Chart, risk_scale
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Outlook, Result, Study

# Where more years than this share an inch, only some have their names on the axis.
_TICKS_AN_INCH = 1.55


def _draw_results(ax: Axes, outlook: Outlook, results: list[Result]) -> list[float]:
    """Draw a result in each year with both its intervals, and return the values drawn."""
    years = list(outlook.answers)
    style = STYLES[outlook.answers[years[-1]].estimator]
    drawn = [result.estimate for result in results]
    every_year = pd.Series(drawn, years).reindex(range(years[0], years[-1] + 1))  # no line through a year not studied
    ax.plot(every_year, label="Estimate", zorder=3, **style)
    for suffix, name, shade in BANDS:
        limits = [(one.cautious if suffix else one.bootstrap) or (math.nan, math.nan) for one in results]
        if np.isfinite(limits).any():
            lower, upper = np.transpose(limits)
            width = min(200 / len(years) / len(ax.figure.axes), 14)
            ax.vlines(years, lower, upper, color=style["color"], alpha=shade, linewidth=width, label=name)
            drawn += [*lower, *upper]
    return drawn


def name_years(ax: Axes, words: Words, years: list[int]) -> None:
    """Label an axis with the seasons' names."""
    every = math.ceil(
        len(years) / max(int(_TICKS_AN_INCH * ax.figure.bbox.width / ax.figure.dpi / len(ax.figure.axes)), 1)
    )
    ax.set_xticks(years[::every], [words.year(year) for year in years[::every]], fontsize=7.5)
    ax.set_xlim(years[0] - 0.6, years[-1] + 0.6)
    ax.grid(axis="x", visible=False)


def draw_index(ax: Axes, study: Study, metric: str) -> None:
    """Draw an index in each year, against that year's limit on it."""
    outlook, words = study.outlook, Words(study)
    drawn = _draw_results(ax, outlook, [answer.result(metric) for answer in outlook.answers.values()])
    limits = [one.limit for answer in outlook.answers.values() for one in answer.standards if one.metric == metric]
    if len(limits) == len(outlook.answers):
        years = np.array(list(outlook.answers))
        ax.hlines(limits, years - 0.5, years + 0.5, color=INK, linewidth=1, label="Standard")
    ax.set(ylabel=words.label(metric))
    risk_scale(ax, [*drawn, *limits])
    name_years(ax, words, list(outlook.answers))


def draw_need(ax: Axes, study: Study) -> None:
    """Draw the firm capacity to buy in each year."""
    outlook = study.outlook
    _draw_results(ax, outlook, [answer.need for answer in outlook.answers.values()])
    ax.axhline(0, color=INK, linewidth=1)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,g}".replace("-", "−"))
    ax.set(ylabel="Firm capacity to buy (MW)")
    name_years(ax, Words(study), list(outlook.answers))


def headline_figure(study: Study) -> Chart:
    """Draw the risk in each year, and beside it the need if there is a verdict."""
    outlook, words = study.outlook, Words(study)
    metric = outlook.answers[outlook.first_to_fail or max(outlook.answers)].metric
    caption = (
        f"The risk in each year studied, with its {words.level} limits." if study.answer.risk.bounded else "The risk."
    )
    with_need = outlook.has_verdict and outlook.neediest is not None
    if with_need:
        caption += " On the right is the firm capacity that meets the standard; below 0 it is to spare."
    with Chart(caption, "The risk and the need in each year.", columns=1 + with_need, height_in=2.2) as chart:
        draw_index(chart.axes[0], study, metric)
        if with_need:
            draw_need(chart.axes[1], study)
    return chart
