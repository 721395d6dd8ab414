"""Chapter 7: the stores through one drawn season, and through its worst week."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.model.fleet import Floats
from adequacy_lib.numbers import number, percent
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, Chart
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study
from adequacy_lib.study.simulations import BadSeason

# A store that lasts longer than this is shown over the whole season.
LONG_HOURS = 12
LINES = [("#0072B2", "-"), ("#009E73", "--"), ("#CC79A7", ":"), (GREY, "-.")]
SHORT = STYLES["sequential"]["color"]


def _deficit_mwh(hours: pd.DataFrame) -> float:
    """Return the energy that would go unserved with no store."""
    return float(-hours["margin_mw"].clip(upper=0).sum())


def _first_day(words: Words, hours: pd.DataFrame) -> str:
    return words.day(hours["date"].iloc[0], hours["season"].iloc[0])


def worked(study: Study, drawn: BadSeason, unserved_mwh: float) -> Text:
    """Say what the largest store did by itself in the chapter's own loop."""
    words = Words(study)
    store = drawn.stores[drawn.largest]
    if drawn.hours.empty:
        return Text(f"No deficit was drawn, so there is no bad {words.period} to show.")
    season = words.season(drawn.hours["season"].iloc[0])
    deficit_mwh = _deficit_mwh(drawn.hours)
    size = f"{number(store.power_mw)} MW and {number(store.energy_mwh)} MWh"
    who = f"the largest store alone, of {size}," if len(drawn.stores) > 1 else f"a store of {size}"
    if store.power_share != 1:
        who += " with its dated outages left out"
    return Text(
        f"Worked this way for one draw of the outages in {season}, {who} cuts a deficit of {number(deficit_mwh)} MWh "
        f"to {number(unserved_mwh)} MWh.",
        "small",
    )


def _per_cent_held(drawn: BadSeason) -> pd.DataFrame:
    """Return how full the largest stores are, and the rest as one."""
    sizes_mwh = pd.Series({name: store.available_mw * store.hours for name, store in drawn.stores.items()})
    names = list(sizes_mwh.sort_values(ascending=False, kind="stable").index)
    if len(names) <= len(LINES):
        return 100 * drawn.held_mwh[names] / sizes_mwh[names]
    shown, rest = names[: len(LINES) - 1], names[len(LINES) - 1 :]
    held = drawn.held_mwh[shown] / sizes_mwh[shown]
    held[f"the other {len(rest):,}"] = drawn.held_mwh[rest].sum(axis=1) / sizes_mwh[rest].sum()
    return 100 * held


def _draw_held(ax: Axes, words: Words, days: Floats, held: pd.DataFrame) -> None:
    for name, (colour, style) in zip(held, LINES, strict=False):
        ax.plot(days, held[name], color=colour, linestyle=style, linewidth=1, label=words.names.store(str(name)))
    ax.set(ylabel="Held (%)", ylim=(-3, 103))


def week(study: Study, drawn: BadSeason) -> list[Block]:
    """Draw the margin, what the stores hold, and the energy unserved around the season's worst hour."""
    words = Words(study)
    hours = drawn.hours[drawn.week]
    if hours.empty:
        return []
    days = np.arange(len(hours)) / 24
    caption = (
        f"The worst week of that draw, from {_first_day(words, hours)}. Storage cuts a deficit of "
        f"{number(_deficit_mwh(hours))} MWh to {number(hours['unserved_mwh'].sum())} MWh."
    )
    alt = "The margin, the share of its energy that each store holds, and the power unserved, hour by hour."
    with Chart(caption, alt, height_in=3.6, nrows=3, sharex=True) as chart:
        margin, held, unserved = chart.axes
        margin.step(days, hours["margin_mw"] / words.per_unit_mw, where="post", color=INK, linewidth=1)
        margin.axhline(0, color=GREY, linewidth=0.8)
        margin.set(ylabel=f"Margin ({words.unit})")
        _draw_held(held, words, days + 1 / 24, _per_cent_held(drawn)[drawn.week])
        unserved.step(days, hours["unserved_mwh"] / words.per_unit_mw, where="post", color=SHORT, linewidth=1)
        unserved.set(xlabel="Days", ylabel=f"Unserved ({words.unit})")
    return [chart]


def whole_season(study: Study, drawn: BadSeason) -> list[Block]:
    """Draw the long stores' charge through the whole season, above each day's energy unserved."""
    long = {name: store for name, store in drawn.stores.items() if store.hours > LONG_HOURS or not store.refills}
    if drawn.hours.empty or not long:
        return []
    words = Words(study)
    held = _per_cent_held(replace(drawn, stores=long))
    days = np.arange(len(held)) / 24
    name = held.columns[0]  # the largest
    start = percent(drawn.start_mwh[name] / (long[name].available_mw * long[name].hours))
    caption = (
        f"The whole of that draw. A long store remembers the weeks before: {words.names.store(name)} starts at "
        f"{start} of its energy, is at {held[name].min():.0f}% at its lowest, and ends at "
        f"{held[name].iloc[-1]:.0f}%."
    )
    alt = "The share of its energy that each long store holds through the season, and each day's energy unserved."
    by_day_mwh = np.bincount(days.astype(int), drawn.hours["unserved_mwh"])
    with Chart(caption, alt, height_in=2.9, nrows=2, sharex=True) as chart:
        charge, unserved = chart.axes
        _draw_held(charge, words, days, held)
        unserved.stairs(by_day_mwh / words.per_unit_mw, color=SHORT, fill=True)
        unserved.set(xlabel=f"Days from {_first_day(words, drawn.hours)}", ylabel=f"Unserved ({words.unit}h)")
    return [chart]
