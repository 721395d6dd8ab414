"""Chapter 13: the steps from the previous scenario's need to this one's, and what differs in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adequacy_lib.model.standards import NEED
from adequacy_lib.model.system import System
from adequacy_lib.numbers import number
from adequacy_lib.present.kit import cases, changes
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import estimated_peaks
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, Chart, name_rows
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.deliveries import in_each_year
from adequacy_lib.present.kit.differs import at_most
from adequacy_lib.present.kit.names import capital
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words, briefly, figures
from adequacy_lib.study import Study
from adequacy_lib.study.changes import NOW, PREVIOUS
from adequacy_lib.study.notebook import check_applies
from adequacy_lib.study.sensitivities import indices

__all__ = [
    "both_orders",
    "by_step",
    "finding",
    "in_each_year",
    "peaks",
    "preamble",
    "then_and_now",
    "two_steps",
    "waterfall",
    "what_differs",
]

_UP, _DOWN = STYLES["sequential"]["color"], STYLES["hindcast"]["color"]


def finding(study: Study) -> list[Block]:
    """Give each delivery year's change and its largest causes, and name the previous scenario."""
    check_applies(study, "previous")  # a what-if may have taken the key away
    named = f"The previous scenario is “{study.steps.title}”."
    if study.scenario.year_studied:
        named += " Both scenarios are studied in the same years, so the passing of time is no cause here."
    return [Text(changes.finding(study), "finding"), Text(named)]


def _names(study: Study) -> list[str]:
    return [capital(changes.step_name(Words(study), step).removeprefix("the ")) for step in study.changes.steps]


def _metrics(study: Study) -> list[str]:
    return [NEED, *indices(study.answer)] if changes.measure(study) == NEED else indices(study.answer)


def waterfall(study: Study) -> list[Block]:
    """Draw the previous need, each step's change as a bar that starts where the last one ended, and today's need."""
    found, words, metric = study.changes, Words(study), changes.measure(study)
    if not found.steps:
        return []
    before, now = found.result(PREVIOUS, metric), found.result(NOW, metric)
    steps = [found.result(step, f"{metric}_change") for step in found.steps]
    sizes = np.array([before.estimate, *(one.estimate for one in steps), now.estimate])
    starts = np.array([0, *np.cumsum(sizes[:-2]), 0])
    ends = starts + sizes
    signed = [f"−{changes.size(one)}" if one.estimate < 0 else cases.signed(changes.size(one)) for one in steps]
    texts = [figures(before)[0], *signed, figures(now)[0]]
    subject = "need for firm capacity" if metric == NEED else "LOLE"
    caption = (
        f"From the previous {subject} to today's. Each bar starts where the one above it ends. The steps add up to "
        "the whole change, but their shares depend on their order."
    )
    alt = "A waterfall, with a bar for the previous value, one for each step, and one for today's value."
    with Chart(caption, alt, height_in=0.9 + 0.3 * len(sizes)) as chart:
        ax, rows = chart.axes[0], np.arange(len(sizes))
        colours = [GREY, *(_UP if one.estimate > 0 else _DOWN for one in steps), GREY]
        ax.barh(rows, sizes, 0.6, starts, color=colours)
        ax.vlines(ends[:-1], rows[:-1] - 0.3, rows[1:] + 0.3, color=INK, linewidth=0.7)
        for row, text in enumerate(texts):
            ax.annotate(text, (max(starts[row], ends[row]), row), (4, 0), textcoords="offset points", va="center")
        ax.axvline(0, color=INK, linewidth=1)
        ax.use_sticky_edges = False
        ax.margins(x=0.12)
        name_rows(ax, ["Previous", *_names(study), "Now"])
        ax.set(xlabel="Firm capacity to buy (MW; below 0 it is spare)" if metric == NEED else words.label("lole"))
    return [chart]


def what_differs(study: Study) -> list[Block]:
    """Tabulate what differs in each step, beside its effect."""
    found, words, metric = study.changes, Words(study), changes.measure(study)
    if not found.steps:
        return []
    table = tabulated(
        "What differs in each step, and its effect.",
        Column("Step", _names(study)),
        Column("What differs", [at_most(changes.what_differs(study, step)) for step in found.steps]),
        column(words, [found.result(step, f"{metric}_change") for step in found.steps], cases.change),
    )
    return [table, *(Text(remark, "small") for remark in found.route.remarks)]


def then_and_now(study: Study) -> list[Block]:
    """Tabulate the previous scenario's risk and need, and today's."""
    found, words = study.changes, Words(study)
    if not found.steps:
        return []
    columns = [column(words, [found.result(end, one) for end in (PREVIOUS, NOW)], briefly) for one in _metrics(study)]
    caption = "The two scenarios, each under its own standard."
    if study.answer.risk.bounded:
        caption += f" Brackets hold {words.level} limits."
    if any(found.result(PREVIOUS, metric).error for metric in _metrics(study)):
        caption += (
            " The previous scenario is simulated afresh, so it may differ from its own report by the simulation's "
            "error."
        )
    return [tabulated(caption, Column("Scenario", ["Previous", "Now"]), *columns)]


def by_step(study: Study) -> list[Block]:
    """Tabulate each step's change in risk, and say why any has no limits."""
    found, words = study.changes, Words(study)
    if not found.steps:
        return []
    results = [[found.result(step, f"{metric}_change") for step in found.steps] for metric in indices(study.answer)]
    caption = f"Each step's change in risk. Brackets hold cautious {words.level} limits."
    reasons = dict.fromkeys(one.note.partition("no interval: ")[2] for one in results[0] if not one.bounded)
    notes = [
        Text(f"A step has no confidence limits where {why.replace('cases', 'sides')}.", "small")
        for why in reasons
        if why
    ]
    return [
        tabulated(caption, Column("Step", _names(study)), *(column(words, one, cases.change) for one in results)),
        *notes,
    ]


class TwoSteps(NamedTuple):
    """The systems with `neither` of two steps, with the `first` or the `second` alone, and with `both`."""

    neither: System
    first: System
    second: System
    both: System


def two_steps(study: Study) -> list[TwoSteps]:
    """Return, in a list, the systems of two steps that can be taken in either order, if any two can. No store is in."""
    then = changes.leading_year(study)
    year, found = then.scenario.year_studied, then.changes
    if not found.route.swapped:
        return []
    first, second = found.route.swapped
    following = found.steps[found.steps.index(second) + 1 :]
    both = study.steps.before(year, following[0]) if following else then
    studies = study.steps.before(year, first), study.steps.before(year, second), study.steps.swapped(year), both
    return [TwoSteps(*(one.system.by_hindcast() for one in studies))]


def both_orders(study: Study, worked: Sequence[pd.DataFrame]) -> list[Block]:
    """Check two steps' changes in LOLE against the engine's, and tabulate them in both orders.

    A table has a row for each order, the report's first, and a column for each step.
    """
    then = changes.leading_year(study)
    found, words = then.changes, Words(then)
    if not worked:
        return [Text("No two steps here can change places, so there is no example to work.")]
    engine = [found.result(step, "lole_change") for step in found.route.swapped]
    (table,), (first, second) = worked, (changes.step_name(words, step) for step in found.route.swapped)
    when = f" in {words.year(year)}" if (year := then.scenario.year_studied) else ""
    caption = (
        f"Two steps' changes in LOLE{when}, taken in both orders. The sum is the same, and the shares need not be."
    )
    if (found.table["estimator"] != "hindcast").any():
        caption += " This example leaves out any stores."
    else:
        same("A step's change", table.iloc[0], [one.estimate for one in engine], atol=1e-9)
    orders = [f"{capital(first)} first, as above", f"{capital(second)} first"]
    rows = [
        [order, *(cases.signed(number(one)) for one in (*row, row.sum()))]
        for order, row in zip(orders, table.to_numpy(), strict=True)
    ]
    header = ["Order", *(f"{capital(name.removeprefix('the '))} ({words.hours})" for name in (first, second, "both"))]
    return [Table(caption, header, rows)]


def peaks(study: Study) -> list[Block]:
    """Say how far one season can move estimated reference peaks, or that none can."""
    if study.what_ifs.systems("median"):
        return [estimated_peaks(study)]
    if isinstance(study.scenario.peak_choice, dict | float):
        return [Text("This scenario gives its reference peaks, so a new season moves no other season's demand.")]
    return [Text("In this scenario, leaving any one season out of that median leaves the demand as it is.")]
