"""Chapter 7: the simulation's results, the lengths of shortfalls, and what stores are worth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from adequacy_lib.model.sequential.bank import carries_over
from adequacy_lib.numbers import NONE, exact, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import SAME_DRAWS, rule_label
from adequacy_lib.present.kit.chart import INK, STYLES, Chart
from adequacy_lib.present.kit.words import Words, briefly, figures
from adequacy_lib.study import Result, Study, what_ifs

RARE = 0.05
MOST_ROWS = 10


def finding(study: Study) -> Text:
    """Give the simulation's answer, and say why it is not hindcast's."""
    words, lole, events = Words(study), study.result("sequential", "lole"), study.result("sequential", "events")
    exact_h = number(study.result("hindcast", "lole").estimate, 2)
    if study.stores:
        text = (
            f"With {words.stores()}, LOLE{words.at()} is {figures(lole)[0]} {words.hours}; without, it is {exact_h} h. "
        )
        text += sentences.stores_worth(study).replace("It saves", "The storage saves")
    else:
        text = (
            f"Simulated in order, LOLE{words.at()} is {figures(lole)[0]} {words.hours}. With no store it differs from "
        )
        text += f"hindcast's exact {exact_h} h only by the simulation's error."
    if events.estimate:
        chance = percent(study.result("sequential", "chance_short").estimate)
        text += (
            f" A {words.period} has a {chance} chance of a shortfall, which lasts "
            f"{number(lole.estimate / events.estimate, 2)} h on average."
        )
    return Text(text, "finding")


def listed(study: Study) -> list[Block]:
    """Tabulate the stores as they are dispatched, the largest first."""
    if not study.stores:
        return []
    named = sorted(zip(study.scenario.storage, study.stores, strict=True), key=lambda pair: -pair[1].energy_mwh)
    rows = [
        [
            name,
            exact(store.power_mw),
            f"{store.hours:,.4g}",
            exact(store.intake_mw),
            percent(store.efficiency) if store.intake_mw else NONE,
            number(float(np.mean(store.inflow_mw))),
            "carried" if carries_over(store, study.sample) else percent(1 if store.start is None else store.start),
            percent(store.availability),
            str(store.rank),
        ]
        for name, store in named[:MOST_ROWS]
    ]
    caption = "The stores." if len(rows) == len(named) else f"The {len(rows)} largest of the {len(named):,} stores."
    caption += " Inflow is a mean, and a lower order is drawn on first."
    if any(carries_over(store, study.sample) for store in study.stores):
        caption += " A charge that is carried starts each year as the year before left it."
    header = ["Store", "MW", "Hours", "Charging (MW)", "Efficiency", "Inflow (MW)", "Start", "Available", "Order"]
    return [Table(caption, header, rows)]


def rules(study: Study) -> list[Block]:
    """Tabulate LOLE under the other orders and starts that could move it, if any could."""
    if not what_ifs.rules(study):
        return []
    words, loles = Words(study), study.what_ifs.loles("rules")
    rows = [["As studied", number(study.result("sequential", "lole").estimate, 2)]]
    rows += [[rule_label(words, name), number(lole, 2)] for name, lole in loles.items()]
    caption = f"LOLE{words.at()} under other rules for the stores, which are a choice. {SAME_DRAWS}"
    return [Table(caption, ["Rule", words.label("lole")], rows)]


def table(study: Study) -> list[Block]:
    """Tabulate the headline case's simulated results, each with the weather's interval and the simulation's error."""
    words, a = Words(study), f"a {Words(study).period}"
    labels = {
        "lole": words.label("lole"),
        "lole_days": f"Days with a shortfall ({a})",
        "events": f"Shortfalls ({a})",
        "eeu": words.label("eeu"),
        "neue": "EEU (millionths of demand)",
        "chance_short": f"Chance of a shortfall in {a}",
        "hours_p95": "Hours short, passed one year in 20",
        "eeu_cvar": "MWh unserved in the worst one year in 20",
        "storage_efc": "EFC of the stores (MW)",
        "efc_eeu": f"EFC of {words.resource}, on EEU (MW)",
        "firm_to_standard": "Firm to buy (MW)",
    }
    results = {metric: study.result("sequential", metric) for metric in labels}
    # Where shortfalls are rarer than one year in 20, these two say nothing that EEU does not.
    left_out = ("hours_p95", "eeu_cvar") if results["chance_short"].estimate < RARE else ()
    rows = [
        [labels[metric], briefly(result), number(result.error, 2) if result.error else NONE]
        for metric, result in results.items()
        if result.defined and metric not in left_out
    ]
    missing = [
        Text(f"{labels[metric]} is undefined, because {result.why_undefined}.", "small")
        for metric, result in results.items()
        if result.unit and not result.defined  # one that does not apply has no row, and so no unit
    ]
    caption = (
        f"The simulation's results{words.at()}.{words.brackets} They cover the weather; the standard error is the "
        f"simulation's own. For EEU: {results['eeu'].note}."
    )
    return [Table(caption, ["Quantity", "Result", "Standard error"], rows), *missing]


def lengths(study: Study, events: pd.DataFrame) -> list[Block]:
    """Draw how long shortfalls last, and how much goes unserved in them."""
    if events.empty:
        return [Text("No shortfall was drawn, so there are none to describe.")]

    def passed(column: str) -> "pd.Series[float]":
        rates = events.groupby(column)["rate"].sum()
        return 100 * rates[::-1].cumsum()[::-1] / float(rates.sum())

    hours, sizes = passed("hours"), passed("mwh")
    middle_h, long_h, middle_mwh, large_mwh = (
        s.index[s >= share].max() for s in (hours, sizes) for share in (49.999, 10)
    )
    caption = (
        f"Half of the shortfalls{' that the stores leave' * bool(study.stores)} last {middle_h:.0f} h or more, and a "
        f"tenth {long_h:.0f} h or more. Half leave at least {number(middle_mwh, 2)} MWh unserved, and a tenth "
        f"{number(large_mwh, 2)} MWh."
    )
    with Chart(
        caption, "The share of shortfalls that reach each length and each size.", columns=2, height_in=2.2
    ) as chart:
        words = Words(study)
        sizes.index = sizes.index / words.per_unit_mw
        panels = {"Length (h)": hours, f"Energy unserved ({words.unit}h)": sizes}
        for ax, (label, shares) in zip(chart.axes, panels.items(), strict=True):
            shown = shares[: shares.index[shares >= 0.5].max()]
            ax.step([0, *shown.index], [100, *shown], where="pre", color=INK)
            ax.set(xlabel=label, ylabel="Shortfalls that reach it (%)", ylim=(0, 102), xlim=(0, None))
    return [chart]


def worth_table(study: Study, caption: str, heading: str, found: Mapping[str, tuple[float, Result]]) -> list[Block]:
    """Tabulate stores' EFC. `found` has each row's label, with the stores' power in MW and their worth."""
    if not any(result.defined for _, result in found.values()):
        return [Text(f"A store's worth is undefined here, because {next(iter(found.values()))[1].why_undefined}.")]
    rows = [
        [
            label,
            figures(Result(r.estimate, np.nan, np.nan, "MW", error=r.error))[0],
            percent(r.estimate / power_mw),
            number(r.error, 1) if r.defined else NONE,
        ]
        for label, (power_mw, r) in found.items()
    ]
    caption += " A dash is where no shortfall was drawn." * any(row[1] == NONE for row in rows)
    return [Table(caption, [heading, "EFC (MW)", "Share of power", "Standard error (MW)"], rows)]


def against_resource(study: Study) -> list[Block]:
    """Draw the stores' worth against the installed capacity of the resource."""
    words, power_mw = Words(study), sum(store.power_mw for store in study.stores)
    found = {mw: r for mw in study.capacities_mw if (r := study.result("sequential", "storage_efc", mw)).defined}
    if len(found) < 2:
        return []
    (first, low), *_, (last, high) = found.items()
    caption = (
        f"The stores are worth {percent(low.estimate / power_mw)} of their {exact(power_mw)} MW{words.at(first)}, and "
        f"{percent(high.estimate / power_mw)}{words.at(last)}.{words.bars}"
    )
    with Chart(caption, "The stores' EFC against the resource's installed capacity.", height_in=2) as chart:
        x, values = (
            np.divide(list(found), words.per_unit_mw),
            np.array([(r.estimate, r.lower, r.upper) for r in found.values()]),
        )
        chart.axes[0].plot(x, 100 * values[:, 0] / power_mw, **STYLES["sequential"])
        chart.axes[0].vlines(x, *(100 * values[:, 1:].T / power_mw), color=STYLES["sequential"]["color"])
        chart.axes[0].set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel="EFC (% of power)", ylim=(0, 102))
    return [chart]
