"""Chapter 8: the risk and the need in each year ahead, and what moves them."""

from typing import Any

import numpy as np
import pandas as pd

from adequacy_lib.numbers import exact, listed, number
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.chart import INK, Chart
from adequacy_lib.present.kit.columns import Column, answer_columns, tabulated
from adequacy_lib.present.kit.names import capital
from adequacy_lib.present.kit.outlook import figures, sentences
from adequacy_lib.present.kit.outlook.plant import capacities, closures_and_openings
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, allowed, given, limit_on, year_name
from adequacy_lib.study import Study
from adequacy_lib.study.drivers import drivers, register
from adequacy_lib.study.notebook import check_applies

__all__ = [
    "built",
    "by_year",
    "capacities",
    "closures_and_openings",
    "drivers",
    "finding",
    "need_figure",
    "paths_table",
    "preamble",
    "register",
    "risk_figure",
    "same",
    "what_moves_it",
]

# Colours that are safe for colour-blind readers, and hatching for grey print.
_CAUSES = {
    "demand": ("Demand", "#D55E00", ""),
    "closures": ("Closures", "#E69F00", "////"),
    "new plant": ("New plant", "#0072B2", ""),
    "resources": ("Variable resources", "#56B4E9", "...."),
    "stores": ("Stores", "#009E73", "\\\\\\\\"),
    "neighbours": ("Neighbours", "#CC79A7", "||"),
    "dated outages": ("Dated outages", "#F0E442", "--"),
    "standard": ("The standard", "#999999", "xx"),
}


def finding(study: Study) -> Text:
    """Give the first year to fail, its range, and the need."""
    check_applies(study, "outlook")  # a what-if may have taken the key away
    return Text(sentences.finding(study.outlook), "finding")


def paths_table(study: Study, values: dict[str, float], year: int) -> list[Block]:
    """Tabulate each path's own points, and its value in one year."""
    assert study.scenario.outlook
    if not values:
        return [Text("The outlook has no paths, so only the units' dates change from year to year.")]
    path = Words(study).names.path
    rows = [
        [path(key), "; ".join(f"{y}: {exact(value)}" for y, value in sorted(points.items())), given(values[key])]
        for key, points in study.scenario.outlook.paths.items()
    ]
    return [
        Table(
            "The paths, each linear between its years.", ["What moves", "Given", f"In {Words(study).year(year)}"], rows
        )
    ]


def built(then: Study, loads_mw: pd.DataFrame, units: pd.DataFrame, there: "pd.Series[bool]") -> list[Block]:
    """Say what one year's demand and fleet are made of. `there` marks the `units` that count in it."""
    year = then.scenario.year_studied
    assert year is not None
    name = year_name(then.scenario.season, year)
    capacity_mw = pd.Series([unit.capacity_mw for unit in units["unit"]], dtype=float)
    closed, unbuilt = units["last_year"] < year, units["first_year"] > year
    text = (
        f"In {name} the fleet has {capacity_mw[there].sum():,.0f} MW. It lacks "
        f"{capacity_mw[closed].sum():,.0f} MW that has closed, and {capacity_mw[unbuilt & ~closed].sum():,.0f} MW that "
        "is not yet built."
    )
    peak = int(loads_mw.sum(axis=1).argmax())
    called = Words(then).names.load
    rows = [
        [capital(called(str(load))), *(number(x) for x in (mw.mean(), mw.iloc[peak], mw.max()))]
        for load, mw in loads_mw.items()
    ]
    caption = f"Demand in {name}, in MW, over all the hours studied."
    return [Text(text), Table(caption, ["Load", "Mean", "In the highest hour", "Its own highest"], rows)]


def _metrics(study: Study) -> list[str]:
    """Return LOLE, and each other index that has a limit."""
    return list(dict.fromkeys(["lole", *(limit.metric for limit in study.standards)]))


def risk_figure(study: Study) -> list[Block]:
    """Draw each index in each year, against the standard."""
    outlook, words, metrics = study.outlook, Words(study), _metrics(study)
    risks = {year: answer.risk.estimate for year, answer in outlook.answers.items()}
    if not any(risks.values()):
        return [Text("No year studied has any risk at all.")]
    worst = max(risks, key=lambda year: risks[year])
    caption = (
        f"Of the years studied, LOLE is highest in {words.year(worst)}, at {number(risks[worst], 2)} {words.hours}."
    )
    if outlook.answers[worst].risk.bounded:
        caption += (
            f" Bars are {words.level} limits. The years share their weather, so their errors from it go the same way."
        )
    with Chart(
        caption, "Each index in each year, with its confidence limits and the standard.", columns=len(metrics)
    ) as chart:
        for ax, metric in zip(chart.axes, metrics, strict=True):
            figures.draw_index(ax, study, metric)
    return [chart]


def by_year(study: Study) -> Table:
    """Tabulate each year's verdict, indices and need, and the limit that binds where there are several."""
    words, answers = Words(study), study.outlook.answers
    caption = "The answer in each year studied."
    if study.answer.risk.bounded:
        caption += f" Brackets hold {'cautious' if study.answer.risk.cautious else 'bootstrap'} {words.level} limits."
    if study.standards:
        caption += " Firm capacity below 0 is to spare."
    years = Column("Year", [words.year(year) for year in answers])
    columns = answer_columns(words, list(answers.values()))
    for limit in study.standards:  # each follows its own index
        limits = [allowed(limit_on(limit.metric, answer.standards) or np.nan) for answer in answers.values()]
        place = [one.heading for one in columns].index(words.label(limit.metric))
        columns.insert(place + 1, Column(f"Limit ({INDEX_NAMES[limit.metric].unit})", limits))
    return tabulated(caption, years, *columns)


def need_figure(study: Study) -> list[Block]:
    """Draw the firm capacity to buy in each year."""
    outlook = study.outlook
    if not outlook.has_verdict or outlook.neediest is None:
        return [Text("Without a standard to judge the years by, there is no need to show.")]
    caption = f"The firm capacity that meets the standard: {listed(sentences.needs_briefly(outlook))}."
    with Chart(caption, "The firm capacity to buy in each year, with its confidence limits.") as chart:
        figures.draw_need(chart.axes[0], study)
    return [chart]


def what_moves_it(study: Study, changes_mw: pd.DataFrame) -> list[Block]:
    """Draw and tabulate the change in need since the first year, by cause."""
    changes_mw = changes_mw.dropna()
    largest_mw = changes_mw.abs().max()
    causes = [cause for cause in _CAUSES if largest_mw.get(cause, 0) > study.system.fleet.step_mw / 5]
    if len(changes_mw) < 2 or not causes:
        return [Text("There is no change in the need to divide among its causes.")]
    words, years = Words(study), list(changes_mw.index)
    total_mw = changes_mw.sum(axis=1)
    parts = [f"{_signed(changes_mw[cause].iloc[-1])} MW from {_CAUSES[cause][0].lower()}" for cause in causes]
    caption = (
        f"From {words.year(years[0])} to {words.year(years[-1])} the need changes by {_signed(total_mw.iloc[-1])} MW: "
        f"{listed(parts)}."
    )
    with Chart(caption, "Stacked bars of each cause's part in the change in need, year by year.") as chart:
        ax = chart.axes[0]
        above, below = np.zeros((2, len(years)))
        for cause in causes:
            label, colour, hatch = _CAUSES[cause]
            part_mw = changes_mw[cause].to_numpy()
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            ax.bar(years, part_mw, 0.7, bottom=np.where(part_mw > 0, above, below), label=label, **look)
            above, below = above + part_mw.clip(0), below + part_mw.clip(max=0)
        ax.plot(total_mw.reindex(range(years[0], years[-1] + 1)), "o-", color=INK, label="In all")
        ax.set(ylabel=f"Change in need since {words.year(years[0])} (MW)")
        figures.name_years(ax, words, years)
    header = ["Year", *(_CAUSES[cause][0] for cause in causes), "In all"]
    rows = [[words.year(y), *map(_signed, [*changes_mw.loc[y, causes], total_mw[y]])] for y in years[1:]]
    return [chart, Table(f"The change in need since {words.year(years[0])}, in MW of firm capacity.", header, rows)]


def _signed(change_mw: float) -> str:
    change_mw = round(change_mw, 1)
    return f"+{number(change_mw)}" if change_mw > 0 else number(change_mw)
