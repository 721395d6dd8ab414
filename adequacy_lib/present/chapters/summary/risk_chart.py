"""An index with both its intervals: against installed capacity, or as bars."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.present.kit.capacities import against_capacity, draw_standard
from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, name_rows, risk_scale
from adequacy_lib.present.kit.words import Words

# A logarithmic axis shows no more than this many times below the standard or the highest estimate.
DEEPEST = 1e5


class _Band(NamedTuple):
    """One kind of interval on an index, at each installed capacity."""

    name: str
    shade: float
    is_cautious: bool
    rows: pd.DataFrame


def _bands(words: Words, metric: str) -> list[_Band]:
    """Return the intervals that the answer has on an index."""
    bands = []
    for suffix, name, shade in BANDS:
        rows = against_capacity(words.study, words.basis, metric + suffix)
        if rows["lower"].notna().any():
            bands.append(_Band(name, shade, suffix == "_cautious", rows))
    return bands


def _scale(ax: Axes, axis: str, levels: list[float], estimates: "pd.Series[float]", bands: list[_Band]) -> None:
    """Scale the axis of risk to hold the standard's level, the estimates and the bands."""
    floor = max([*levels, *estimates]) / DEEPEST
    drawn = [*levels, *estimates.clip(floor)]
    for band in bands:
        drawn += band.rows.clip(floor).to_numpy().ravel().tolist()
    risk_scale(ax, drawn, axis)
    if ax.get_yscale() == "log":
        ax.set_ylim(max(ax.get_ylim()[0], floor), 1.5 * max(drawn))


def draw_against_capacity(ax: Axes, words: Words, metric: str) -> None:
    """Draw an index and its intervals against installed capacity, and ring the headline case."""
    study, style = words.study, STYLES[words.basis]
    estimates = against_capacity(study, words.basis, metric)["estimate"]
    bands = _bands(words, metric)
    installed = estimates.index / words.per_unit_mw
    levels = draw_standard(ax, study, across=True, metric=metric)
    for band in bands:
        look = {"color": style["color"], "alpha": band.shade, "linewidth": 0}
        ax.fill_between(installed, band.rows["lower"], band.rows["upper"], label=band.name, **look)
        if band.is_cautious:  # an edge, since the bootstrap's band can cover this one
            ax.plot(installed, band.rows[["lower", "upper"]], color=style["color"], linewidth=0.5)
    ax.plot(installed, estimates, **style)
    here = study.headline_mw / words.per_unit_mw, estimates[study.headline_mw]
    ax.plot(*here, "o", markersize=9, markerfacecolor="none", color=INK, label="This system")
    ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel=words.label(metric))
    _scale(ax, "y", levels, estimates, bands)


def draw_as_bars(ax: Axes, words: Words, metric: str) -> None:
    """Draw an index at the only capacity, with a bar across for each interval."""
    colour = STYLES[words.basis]["color"]
    estimates = against_capacity(words.study, words.basis, metric)["estimate"]
    bands = _bands(words, metric)
    levels = draw_standard(ax, words.study, across=False, metric=metric)
    for row, band in enumerate(bands):
        lower, upper = band.rows["lower"], band.rows["upper"]
        ax.barh(row, upper - lower, height=0.5, left=lower, color=colour, alpha=band.shade, linewidth=0)
    names = [band.name for band in bands] or ["No interval"]
    ax.plot(estimates.repeat(len(names)), range(len(names)), "o", color=colour, label="Estimate")
    name_rows(ax, names)
    ax.set(xlabel=words.label(metric))
    _scale(ax, "x", levels, estimates, bands)
