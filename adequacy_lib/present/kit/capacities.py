"""Results against installed capacity, which chapters 2 to 5 all show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.numbers import NONE, compared, percent
from adequacy_lib.present.kit.blocks import Block, Table
from adequacy_lib.present.kit.chart import INK, STYLES, Chart, risk_scale
from adequacy_lib.present.kit.words import Words, central, stated
from adequacy_lib.study import Result, Study


def against_capacity(study: Study, estimator: str, metric: str) -> pd.DataFrame:
    """Return `estimate`, `lower` and `upper` by capacity, where there is an estimate."""
    rows = study.results[(study.results["estimator"] == estimator) & (study.results["metric"] == metric)]
    return rows.set_index("capacity_mw")[["estimate", "lower", "upper"]].dropna(subset="estimate")


def limit_ratio(result: Result) -> float:
    """Return the upper limit over the lower one, or NaN where the lower is next to nothing."""
    return result.upper / result.lower if result.lower > 1e-6 else np.nan


def draw_standard(ax: Axes, study: Study, across: bool = True, metric: str = "lole") -> list[float]:
    """Draw the standard if it is set on `metric`, and return its level."""
    if study.standard is None or study.standard.metric != metric:
        return []
    (ax.axhline if across else ax.axvline)(study.standard.limit, color=INK, linewidth=1, label="Standard")
    return [study.standard.limit]


def _draw(ax: Axes, rows: pd.DataFrame, estimator: str, with_limits: bool) -> None:
    style = STYLES[estimator]
    ax.plot(rows.index, rows["estimate"], label=estimator.capitalize(), zorder=3 + with_limits, **style)
    if with_limits and len(rows) > 1:
        ax.fill_between(rows.index, rows["lower"], rows["upper"], color=style["color"], alpha=0.2, linewidth=0)
    elif with_limits:
        ax.vlines(rows.index, rows["lower"], rows["upper"], color=style["color"], alpha=0.3, linewidth=8)


def figure(study: Study, estimator: str, beside: Sequence[str] = ()) -> list[Block]:
    """Draw an estimator's LOLE and EFC against installed capacity with their intervals, and others' estimates."""
    words = Words(study)
    lole, efc = against_capacity(study, estimator, "lole"), against_capacity(study, estimator, "efc")
    if not study.resource or not lole["estimate"].any():
        return []
    first, last = (central(study.result(estimator, "lole", mw)) for mw in lole.index[[0, -1]])
    caption = f"{estimator.capitalize()} LOLE is {first} {words.hours}{words.at(lole.index[0])}"
    caption += f" and {last} h{words.at(lole.index[-1])}." if len(lole) > 1 else "."
    shares = efc["estimate"] / efc.index
    if len(efc) > 1:
        change = compared(shares.iloc[-1], shares.iloc[0], "rises to", "falls to", "stays near")
        change = "stays near" if percent(shares.iloc[0]) == percent(shares.iloc[-1]) else change
        caption += (
            f" EFC is {percent(shares.iloc[0])} of installed capacity at {words.capacity(efc.index[0])} and {change} "
            f"{percent(shares.iloc[-1])} at {words.capacity(efc.index[-1])}."
        )
    caption += f" Shading is the {words.level} bootstrap interval." if words.bars else ""
    alt = f"LOLE{' and EFC' if len(efc) else ''} against installed capacity under the {estimator} estimator."
    with Chart(caption, alt, columns=2 if len(efc) else 1) as chart:
        drawn = draw_standard(chart.axes[0], study)
        for name in (estimator, *beside):
            rows = against_capacity(study, name, "lole")
            _draw(chart.axes[0], rows.set_axis(rows.index / words.per_unit_mw), name, name == estimator)
            drawn += (rows if name == estimator else rows["estimate"]).to_numpy().ravel().tolist()
            if len(efc):
                rows = against_capacity(study, name, "efc")
                rows = rows.div(rows.index / 100, axis=0).set_axis(rows.index / words.per_unit_mw)
                _draw(chart.axes[1], rows, name, name == estimator)
        risk_scale(chart.axes[0], drawn)
        for ax, label in zip(chart.axes, [words.label("lole"), "EFC (% of installed)"], strict=False):
            ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel=label)
        if len(efc):
            chart.axes[1].set_ylim(0)
    return [chart]


def table(study: Study, estimator: str) -> Table:
    """Tabulate an estimator's indices and capacity values at every capacity."""
    words = Words(study)
    columns = {"lole": "LOLE (h)", "eeu": "EEU (MWh)"} | (
        {"efc": "EFC (MW)", "elcc": "ELCC (MW)"} if study.resource else {}
    )
    rows = [
        [words.capacity(mw) if study.resource else NONE, *(stated(study.result(estimator, m, mw)) for m in columns)]
        for mw in study.capacities_mw
    ]
    skip = 0 if study.resource else 1
    caption = f"{estimator.capitalize()} results, with LOLE and EEU for one {words.period}.{words.brackets}"
    return Table(caption, ["Installed", *columns.values()][skip:], [row[skip:] for row in rows])
