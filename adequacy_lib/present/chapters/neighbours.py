"""Chapter 10: what neighbours can spare when it is needed, and what the links to them are worth."""

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats
from adequacy_lib.numbers import NONE, compared, number, percent
from adequacy_lib.present.kit import links
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.chart import INK, STYLES, Chart
from adequacy_lib.present.kit.columns import Column, column, heading, tabulated
from adequacy_lib.present.kit.names import Names
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words, central, stated
from adequacy_lib.study import Study
from adequacy_lib.study.imports import Hour, as_units, riskiest_hour, spare
from adequacy_lib.study.notebook import check_applies

__all__ = [
    "areas",
    "factors",
    "finding",
    "if_units",
    "preamble",
    "riskiest_hour",
    "spare",
    "spare_figure",
    "worked_hour",
]

# A figure of more neighbours than this would be a tangle, so it has those with the largest links.
_MOST_DRAWN = 5


def finding(study: Study) -> Text:
    """Say what the links are worth, and what is assumed in home's favour."""
    check_applies(study, "neighbours")  # a what-if may have taken the key away
    return Text(links.finding(study), "finding")


def areas(study: Study) -> Table:
    """Tabulate each neighbour's peak, fleet, resources and links."""
    words, rows = Words(study), []
    for name, one in study.system.neighbours.items():
        resources_mw = sum(keys.capacity_mw for keys in study.scenario.neighbours[name].variable.values())
        sizes_mw = study.record.neighbours[name].peak_mw, one.fleet.capacity_mw, one.fleet.mean_mw, resources_mw
        rows.append(
            [words.names.area(name), *(f"{mw:,.0f}" for mw in (*sizes_mw, one.ties.capacity_mw, one.ties.mean_mw))]
        )
    when = f" in {words.year(year)}" if (year := study.scenario.year_studied) else ""
    header = ["Area", "Peak demand", "Fleet", "Fleet available", "Variable resources", "Links", "Links available"]
    return Table(f"The neighbours{when}, in MW. What is available is the mean, after outages.", header, rows)


def worked_hour(study: Study, hour: Hour, imports_mw: Floats, chances: Floats, lolp: float) -> list[Block]:
    """Check one hour's LOLP against the engine's, and draw the distribution of its imports."""
    assert study.system.hours.imports
    # The engine moves each neighbour's imports to a node on one side or the other, and the chapter to its grid.
    slack_mw = (2 + len(hour.fleets)) * study.system.hours.imports.nodes(study.system.fleet).step_mw
    least, most = (chances @ hour.fleet.lolp(hour.net_demand_mw - imports_mw + mw) for mw in (-slack_mw, slack_mw))
    same("The hour's LOLP", np.clip(hour.lolp, least, most), hour.lolp, rtol=1e-5, atol=1e-12)
    words, row = Words(study), study.hours.iloc[hour.position]
    alone = float(hour.fleet.lolp(hour.net_demand_mw))
    caption = (
        f"Imports in the riskiest hour, {row['hour']:02}:00 on {words.day(row['date'], row['season'])}. The imports "
        f"average {number(float(chances @ imports_mw))} MW. The chance of a shortfall is {number(lolp, 2)} with the "
        f"imports, and {number(alone, 2)} without."
    )
    if any(condition.caps_mw for one in study.system.neighbours.values() for condition in one.link_conditions):
        caption += " The links' dated outages are left out of this example."
    with Chart(caption, "The chance that imports reach each level in one hour.", height_in=2.1) as chart:
        ax = chart.axes[0]
        reaching = 100 * np.cumsum(chances[::-1])[::-1]
        every = max(len(chances) // 2000, 1)
        ax.plot(imports_mw[::every], reaching[::every], color=STYLES["hindcast"]["color"], drawstyle="steps-pre")
        ax.set(xlabel="Imports (MW)", ylabel="Chance of at least that (%)", ylim=(0, 102), xlim=(0, None))
    return [chart]


def _share_name(share: float) -> str:
    return "All hours" if share == 1 else f"Top {100 * share:g}%"


def spare_figure(study: Study, means_mw: pd.DataFrame) -> list[Block]:
    """Draw and tabulate what each neighbour sends, on average, as home's hours get tighter."""
    sizes_mw, area = pd.Series(links.links_mw(study)), Names(study.scenario).area
    if not sizes_mw.any():
        return [Text("The links have no capacity, so nothing is sent.")]
    names = [_share_name(share) for share in means_mw.index]
    usual_mw, tight_mw = means_mw.sum(axis=1).iloc[[0, -1]]
    caption = (
        f"The neighbours can send {number(usual_mw)} MW on average, and {number(tight_mw)} MW in the "
        f"{100 * means_mw.index[-1]:g}% of hours with the highest net demand at home."
    )
    drawn = sizes_mw[sizes_mw > 0].nlargest(_MOST_DRAWN)
    with Chart(caption, "Each neighbour's mean imports in ever tighter hours.", height_in=2.3) as chart:
        ax = chart.axes[0]
        for (name, size_mw), style in zip(drawn.items(), STYLES.values(), strict=False):
            # A label that starts with an underscore would be left out of the legend.
            ax.plot(names, 100 * means_mw[name] / size_mw, label=f" {area(str(name))}", **style)
        ax.axhline(100, color=INK, linewidth=0.6)
        ax.set(xlabel="Hours at home, by net demand", ylabel="Mean imports (% of the links)")
    rows = [[area(str(name)), f"{size_mw:,.0f}", *map(number, means_mw[name])] for name, size_mw in sizes_mw.items()]
    return [chart, Table("What each neighbour can send, on average, in MW.", ["Neighbour", "Links", *names], rows)]


def factors(study: Study) -> list[Block]:
    """Tabulate each neighbour's EFC and de-rating factor, and each area's LOLE alone."""
    words, sizes_mw = Words(study), links.links_mw(study)
    efcs = [links.efc_of(study, name) for name in (*sizes_mw, "")]
    each_mw = [*sizes_mw.values(), sum(sizes_mw.values())]
    shares = [percent(efc.estimate / mw) if mw else NONE for efc, mw in zip(efcs, each_mw, strict=True)]
    columns = [
        Column("Neighbour", [*map(words.names.area, sizes_mw), "All the links"]),
        Column("Links (MW)", [f"{mw:,.0f}" for mw in each_mw]),
        column(words, efcs, stated),
        Column("Share of the links", shares),
        column(words, [*(study.result("hindcast", f"lole_alone_{name}") for name in sizes_mw), None], stated),
    ]
    stores = ", with the stores in place" if study.stores else ""
    caption = f"What the links are worth{words.at()}{stores}, and each neighbour's LOLE with none.{words.brackets}"
    blocks: list[Block] = [tabulated(caption, *columns)]
    if study.scenario.accreditation:
        text = (
            "These values are averages over the links' capacity, in the system as it stands. The de-rating factors "
            "value the next MW, at the standard."
        )
        blocks.append(Text(text, "small"))
    return blocks


def if_units(study: Study) -> list[Block]:
    """Set the results beside those of treating each link as a unit of the fleet."""
    words, (lole, efc_mw) = Words(study), as_units(study)
    true_lole, true_efc = study.result("hindcast", "lole"), study.result("hindcast", "links_efc")
    rows = [
        ["No links", central(study.result("hindcast", "lole_alone")), NONE],
        ["Links as units", number(lole), number(efc_mw)],
        ["Links to neighbours, as studied", number(true_lole.estimate), number(true_efc.estimate)],
    ]
    effect = compared(lole, true_lole.estimate, "overstates", "understates", "")
    if effect:
        caption = f"Treating the links as units {effect} LOLE by {percent(abs(1 - lole / true_lole.estimate))}"
    else:
        caption = "The neighbours nearly always have enough to spare, so treating the links as units changes little"
    header = ["Model", heading(words, [true_lole]), heading(words, [true_efc])]
    return [Table(f"{caption}{words.without_stores()}.", header, rows)]
