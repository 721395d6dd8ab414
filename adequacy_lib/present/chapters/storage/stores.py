"""Chapter 7: the simulation's results, the lengths of shortfalls, and what stores are worth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.model.order import ERRORS, is_open, matters
from adequacy_lib.model.sequential.bank import carries_over
from adequacy_lib.model.store import Store
from adequacy_lib.numbers import NONE, exact, number, percent
from adequacy_lib.numbers import listed as in_a_list
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import SAME_DRAWS, rule_label
from adequacy_lib.present.kit.chart import INK, STYLES, Chart
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.words import Words, briefly, figures, given
from adequacy_lib.study import Result, Study, what_ifs
from adequacy_lib.study.notebook import check_applies

# Where shortfalls are rarer than one year in 20, the metrics of the worst one in 20 say nothing that EEU does not.
RARE = 0.05
MOST_ROWS = 10
# Half, in per cent, less enough that rounding in a sum of shares cannot hide an exact half.
_HALF = 49.999
# A curve of the shortfalls that reach a length or a size stops where fewer than this per cent do.
_LEAST_DRAWN = 0.5


def finding(study: Study) -> Text:
    """Give the simulation's answer, and say why it is not hindcast's."""
    check_applies(study, "simulation")  # a what-if may have taken the keys away
    words = Words(study)
    lole = study.result("sequential", "lole")
    simulated_hours = figures(lole)[0]
    exact_hours = number(study.result("hindcast", "lole").estimate, 2)
    if study.stores:
        worth = sentences.stores_worth(study).replace("It saves", "The storage saves")
        text = (
            f"With {words.stores()}, LOLE{words.at()} is {simulated_hours} {words.hours}; without, it is "
            f"{exact_hours} h. {worth}"
        )
    else:
        text = (
            f"Simulated in order, LOLE{words.at()} is {simulated_hours} {words.hours}. With no store it differs from "
            f"hindcast's exact {exact_hours} h only by the simulation's error."
        )
    events = study.result("sequential", "events").estimate
    if events:
        chance = percent(study.result("sequential", "chance_short").estimate)
        mean_hours = number(lole.estimate / events, 2)
        text += f" A {words.period} has a {chance} chance of a shortfall, which lasts {mean_hours} h on average."
    return Text(text, "finding")


def listed(study: Study) -> list[Block]:
    """Tabulate the stores as they are dispatched, the largest first."""
    if not study.stores:
        return _order(study)
    named = sorted(study.system.dispatched.items(), key=lambda pair: -pair[1].energy_mwh)
    rows = [
        [
            Words(study).names.store(name),
            given(store.power_mw),
            f"{store.hours:,.4g}",
            given(store.intake_mw),
            percent(store.efficiency) if store.intake_mw else NONE,
            number(float(np.mean(store.inflow_mw))),
            _start(study, store),
            percent(store.availability),
            str(store.rank),
        ]
        for name, store in named[:MOST_ROWS]
    ]
    caption = "The stores." if len(rows) == len(named) else f"The {len(rows)} largest of the {len(named):,} stores."
    caption += " Inflow is a mean, and a lower order is drawn on first."
    if any(carries_over(store, study.system.hours) for store in study.stores):
        caption += " A charge that is carried starts each year as the year before left it."
    header = ["Store", "MW", "Hours", "Charging (MW)", "Efficiency", "Inflow (MW)", "Start", "Available", "Order"]
    return [Table(caption, header, rows), *_order(study)]


def _order(study: Study) -> list[Block]:
    """Say which order was chosen for the stores that nothing refills, and why, if there was a choice."""
    if (saved := study.order.saved) is None:
        return []
    words, size = Words(study), number(abs(saved.estimate), 2)
    if matters(study.stores):
        names = [words.names.store(name) for name, store in study.system.stores.items() if is_open(store)]
        who = in_a_list(names) if len(names) <= MOST_ROWS else f"{len(names):,} of the stores"
        tried = (
            f"Nothing refills {who}, and the scenario gives no order, so orders 0 and 1 were tried on the same outages."
        )
    else:
        tried = "Orders 0 and 1 were tried in the first year, case or increment that has a store which nothing refills."
    effect = (
        f"Order 0 leaves {size} MWh a {words.period} {'less' if saved.estimate > 0 else 'more'} unserved, with a "
        f"standard error of {number(saved.error, 2)}. Order 0 is chosen only if it saves over {ERRORS} standard errors."
    )
    return [Text(f"{tried} {effect} {sentences.chosen_order(study)}", "small")]


def _start(study: Study, store: Store) -> str:
    """Write how full a store is when a season starts."""
    if carries_over(store, study.system.hours):
        return "carried"
    return percent(1 if store.start is None else store.start)


def rules(study: Study) -> list[Block]:
    """Tabulate LOLE under the other orders and starts that could move it, if any could."""
    if not what_ifs.rules(study):
        return []
    words = Words(study)
    loles = study.what_ifs.loles("rules")
    rows = [["As studied", number(study.answer.risk.estimate, 2)]]
    rows += [[rule_label(words, name), number(lole, 2)] for name, lole in loles.items()]
    caption = f"LOLE{words.at()} under other rules for the stores, which are a choice. {SAME_DRAWS}"
    return [Table(caption, ["Rule", words.label("lole")], rows)]


def table(study: Study) -> list[Block]:
    """Tabulate the headline case's simulated results, each with the weather's interval and the simulation's error."""
    words = Words(study)
    metrics = ["lole", "lole_days", "events", "eeu", "neue", "chance_short", "hours_p95", "eeu_cvar", "storage_efc"]
    results = {metric: study.result("sequential", metric) for metric in [*metrics, "efc_eeu", "firm_to_standard"]}
    labels = {metric: column(words, [result]).heading for metric, result in results.items()}
    labels["efc_eeu"] += f", of {words.resource}"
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
        f"simulation's own. A day counts if any of its hours is short. For EEU: {results['eeu'].note}."
    )
    return [Table(caption, ["Quantity", "Result", "Standard error"], rows), *missing]


def lengths(study: Study, events: pd.DataFrame) -> list[Block]:
    """Draw how long shortfalls last, and how much goes unserved in them."""
    if events.empty:
        return [Text("No shortfall was drawn, so there are none to describe.")]
    words = Words(study)
    by_hours = _per_cent_reaching(events, "hours")
    by_mwh = _per_cent_reaching(events, "mwh")
    middle_hours, long_hours = _reached_by(by_hours, _HALF), _reached_by(by_hours, 10)
    middle_mwh, large_mwh = _reached_by(by_mwh, _HALF), _reached_by(by_mwh, 10)
    shortfalls = "shortfalls that the stores leave" if study.stores else "shortfalls"
    caption = (
        f"Half of the {shortfalls} last {middle_hours:.0f} h or more, and a tenth {long_hours:.0f} h or more. Half "
        f"leave at least {number(middle_mwh, 2)} MWh unserved, and a tenth {number(large_mwh, 2)} MWh."
    )
    panels = {
        "Length (h)": by_hours,
        f"Energy unserved ({words.unit}h)": by_mwh.set_axis(by_mwh.index / words.per_unit_mw),
    }
    alt = "The share of shortfalls that reach each length and each size."
    with Chart(caption, alt, columns=2, height_in=2.2) as chart:
        for ax, (label, reaching) in zip(chart.axes, panels.items(), strict=True):
            shown = reaching[: reaching.index[reaching >= _LEAST_DRAWN].max()]
            ax.step([0, *shown.index], [100, *shown], where="pre", color=INK)
            ax.set(xlabel=label, ylabel="Shortfalls that reach it (%)", ylim=(0, 102), xlim=(0, None))
    return [chart]


def _per_cent_reaching(events: pd.DataFrame, column: str) -> "pd.Series[float]":
    """Return the per cent of shortfalls that are at least as great as each value in a column."""
    rates = events.groupby(column)["rate"].sum()
    return 100 * rates[::-1].cumsum()[::-1] / float(rates.sum())


def _reached_by(reaching: "pd.Series[float]", per_cent: float) -> float:
    """Return the greatest value that at least this per cent of shortfalls reach."""
    return float(reaching.index[reaching >= per_cent].max())


def worth_table(study: Study, caption: str, heading: str, found: Mapping[str, tuple[float, Result]]) -> list[Block]:
    """Tabulate stores' EFC. `found` has each row's label, with the stores' power in MW and their worth."""
    worths = [worth for _, worth in found.values()]
    if not any(worth.defined for worth in worths):
        return [Text(f"A store's worth is undefined here, because {worths[0].why_undefined}.")]
    columns = [
        Column(heading, list(found)),
        # With no limits, the simulation's error alone decides the digits.
        column(Words(study), worths, lambda worth: figures(replace(worth, lower=np.nan, upper=np.nan))[0]),
        Column("Share of power", [percent(worth.estimate / power_mw) for power_mw, worth in found.values()]),
        Column("Standard error (MW)", [number(worth.error, 1) if worth.defined else NONE for worth in worths]),
    ]
    if not all(worth.defined for worth in worths):
        caption += " A dash is where no shortfall was drawn."
    return [tabulated(caption, *columns)]


def against_resource(study: Study) -> list[Block]:
    """Draw the stores' worth against the installed capacity of the resource."""
    words = Words(study)
    worths = {mw: study.result("sequential", "storage_efc", mw) for mw in study.capacities_mw}
    worths = {mw: worth for mw, worth in worths.items() if worth.defined}
    if len(worths) < 2:
        return []
    power_mw = sum(store.power_mw for store in study.stores)
    first_mw, *_, last_mw = worths
    caption = (
        f"The stores are worth {percent(worths[first_mw].estimate / power_mw)} of their {exact(power_mw)} MW"
        f"{words.at(first_mw)}, and {percent(worths[last_mw].estimate / power_mw)}{words.at(last_mw)}.{words.bars}"
    )
    installed = np.divide(list(worths), words.per_unit_mw)
    worths_mw = np.array([(worth.estimate, worth.lower, worth.upper) for worth in worths.values()])
    estimates, lowers, uppers = 100 * worths_mw.T / power_mw
    with Chart(caption, "The stores' EFC against the resource's installed capacity.", height_in=2) as chart:
        ax = chart.axes[0]
        ax.plot(installed, estimates, **STYLES["sequential"])
        ax.vlines(installed, lowers, uppers, color=STYLES["sequential"]["color"])
        ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel="EFC on EEU (% of power)", ylim=(0, 102))
    return [chart]
