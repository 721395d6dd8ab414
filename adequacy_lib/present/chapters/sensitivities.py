"""Chapter 11: the scenario's own cases, the limits on their changes, and the least worst regret."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from adequacy_lib.model.differences.changes import recorded_seasons
from adequacy_lib.numbers import NONE, counted, exact, number
from adequacy_lib.present.kit import cases, recommendation
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.chart import GREY, INK, PALE, STYLES, Chart, name_rows
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.deliveries import in_each_year
from adequacy_lib.present.kit.differs import in_words
from adequacy_lib.present.kit.names import Names
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words, briefly, figures
from adequacy_lib.study import Result, Study
from adequacy_lib.study.notebook import check_applies
from adequacy_lib.study.sensitivities import BASE, WEIGHTED, indices

__all__ = [
    "by_case",
    "by_chance",
    "changes_table",
    "finding",
    "in_each_year",
    "preamble",
    "recorded_seasons",
    "regret",
    "to_work",
    "tornado",
    "what_differs",
    "worked_change",
]

# A figure shows no more cases than this: those with the largest changes.
_MOST_BARS = 20
_MOST_SEASONS_NAMED = 12
_SUBJECTS = {"lole": "LOLE", "firm_to_standard": "the need for firm capacity"}


def _changes(study: Study) -> tuple[str, dict[str, Result]]:
    """Return the change by which cases are compared, in the need or else in LOLE, with the largest first."""
    found = study.sensitivities
    metric = "firm_to_standard" if study.answer.need.defined else "lole"
    results = {name: found.result(name, f"{metric}_change") for name in found.names}
    defined = [name for name in results if results[name].defined]
    return metric, {name: results[name] for name in sorted(defined, key=lambda name: -abs(results[name].estimate))}


def finding(study: Study) -> Text:
    """Name the case that matters most, those that the record cannot tell from none, and how much to buy."""
    check_applies(study, "sensitivities")  # a what-if may have taken the key away
    (metric, changes), words = _changes(study), Words(study)
    subject, unit = _SUBJECTS[metric], words.hours if metric == "lole" else "MW"
    sentences = []
    for name in list(changes)[:1]:
        sentences.append(
            f"Of the {counted(len(changes), 'case')}, {cases.quoted([name], words)} changes {subject} most, by "
            f"{cases.change(changes[name])} {unit}."
        )
    for one in dict.fromkeys([metric, "lole"]):
        unsure = [name for name in changes if cases.could_be_none(study.sensitivities.result(name, f"{one}_change"))]
        if unsure:
            sentences.append(
                f"The record cannot tell the change in {_SUBJECTS[one]} from none for {cases.quoted(unsure, words)}."
            )
        elif one == metric and changes and all(change.bounded for change in changes.values()):
            sentences.append(f"The record can tell every change in {_SUBJECTS[one]} from none.")
    return Text(
        " ".join(filter(None, [*sentences, cases.least_regret(study), recommendation.weighted(study)])), "finding"
    )


def what_differs(study: Study) -> Table:
    """Tabulate what each case changes in the system, whatever its keys are."""
    rows = [
        [_name(study, name), in_words(differs, names=Words(study).names)]
        for name, differs in study.cases.differs.items()
    ]
    return Table("What differs from the base in each case.", ["Case", "What differs"], rows)


def by_case(study: Study) -> Table:
    """Tabulate each case's own risk and need."""
    found, words = study.sensitivities, Words(study)
    names = [BASE, *found.names]

    def of_each(metric: str) -> Column:
        return column(
            words, [found.result(name, metric) for name in names], lambda one: briefly(one, words.limit(metric))
        )

    caption = "Each case as a study of its own."
    if study.answer.risk.bounded:
        caption += f" Brackets hold {words.level} limits."
    return tabulated(caption, _cases(study, names), *map(of_each, _metrics(study)))


def by_chance(study: Study) -> list[Block]:
    """Tabulate the cases that have a probability, the base with what is left, and their mixture."""
    if not (given := study.scenario.chances):
        return []
    found, words = study.sensitivities, Words(study)
    chances = {BASE: max(1 - sum(given.values()), 0)} | given | {WEIGHTED: 1}
    columns = [
        Column("Case", [*_cases(study, [BASE, *given]).cells, "Weighted"]),
        Column("Probability", [exact(round(chance, 9)) for chance in chances.values()]),
        *(column(words, [found.result(name, metric) for name in chances]) for metric in _metrics(study)),
    ]
    caption = (
        "The cases that have a probability exclude one another. The weighted risk is the mean of their risks, week "
        "by week. The weighted need brings that mean to the standard, and so is not the mean of their needs."
    )
    return [tabulated(caption, *columns)]


def _metrics(study: Study) -> list[str]:
    """Return what each case has, and has the change in."""
    return [*indices(study.answer), "firm_to_standard"] if study.standards else indices(study.answer)


def _name(study: Study, name: str) -> str:
    return "Base" if name == BASE else Names(study.scenario).case(name)


def _cases(study: Study, names: Iterable[str]) -> Column:
    return Column("Case", [_name(study, name) for name in names])


def to_work(study: Study) -> list[str]:
    """Return the case with the largest change that has limits, if there is one, in a list."""
    return [name for name in _changes(study)[1] if study.sensitivities.result(name, "lole_change").bounded][:1]


def worked_change(
    study: Study, name: str, before: pd.DataFrame, after: pd.DataFrame, limits: Sequence[float]
) -> list[Block]:
    """Check the limits on a change in LOLE against the engine's, and draw each season's LOLE in both cases."""
    engine, words = study.sensitivities.result(name, "lole_change"), Words(study)
    held = min(limits[0], engine.estimate), max(limits[1], engine.estimate)
    same("A limit of the change", held, [engine.lower, engine.upper], atol=0.03 * (engine.upper - engine.lower) + 1e-12)
    totals = [weekly.sum(axis=1).to_numpy() for weekly in (before, after)]
    higher, count = int((totals[1] > totals[0]).sum()), len(totals[0])
    when = f" of {words.year(year)}" if (year := study.scenario.year_studied) else ""
    caption = (
        f"LOLE in each {words.period}, in the base{when} and in {cases.quoted([name], words)}. LOLE is higher in that "
        f"case in {higher} of the {count}. The change is {cases.change(engine)} {words.hours}."
    )
    with Chart(caption, "Each season's LOLE in two cases.", height_in=2.3) as chart:
        ax, places = chart.axes[0], np.arange(count)
        ax.vlines(places, totals[0], totals[1], color=PALE, linewidth=3)
        ax.plot(places, totals[0], "o", color=GREY, label="Base")
        ax.plot(places, totals[1], "s", color=STYLES["hindcast"]["color"], label=f" {_name(study, name)}"[:60])
        every = -(-count // _MOST_SEASONS_NAMED)
        ax.set_xticks(places[::every], [words.season(year) for year in words.seasons[::every]], fontsize=7)
        ax.set(ylabel=words.label("lole"), ylim=(0, None))
    return [chart]


def tornado(study: Study) -> list[Block]:
    """Draw each case's change with its limits, the largest first."""
    (metric, changes), words = _changes(study), Words(study)
    if not changes:
        return []
    shown = dict(list(changes.items())[:_MOST_BARS])
    label = f"Change in {words.label('lole')}" if metric == "lole" else "Change in the firm capacity to buy (MW)"
    caption = "The change from the base" + (
        f", in the {_MOST_BARS} cases where it is largest." if shown != changes else "."
    )
    if any(change.bounded for change in shown.values()):
        caption += f" Lines are cautious {words.level} limits, and a pale bar is a change whose limits hold 0."
    with Chart(caption, "A bar for each case's change, with its limits.", height_in=0.9 + 0.32 * len(shown)) as chart:
        ax, rows = chart.axes[0], range(len(shown))
        estimates, lower, upper = np.transpose([(one.estimate, one.lower, one.upper) for one in shown.values()])
        colours = [PALE if cases.could_be_none(one) else STYLES["hindcast"]["color"] for one in shown.values()]
        ax.barh(rows, estimates, 0.6, color=colours)
        ax.errorbar(estimates, rows, xerr=[estimates - lower, upper - estimates], fmt="none", color=INK, capsize=3)
        ax.axvline(0, color=INK, linewidth=1)
        name_rows(ax, [_name(study, name) for name in shown], width=40)
        ax.set(xlabel=label)
    return [chart]


def changes_table(study: Study) -> list[Block]:
    """Tabulate every change with its limits, and say why any has none."""
    found, words = study.sensitivities, Words(study)
    metrics = [f"{metric}_change" for metric in _metrics(study)]
    columns = [column(words, [found.result(name, metric) for name in found.names], cases.change) for metric in metrics]
    caption = f"Each case's result less the base case's. Brackets hold cautious {words.level} limits."
    reasons: dict[str, list[str]] = {}
    for name in found.names:
        for note in {found.result(name, metric).note.partition(": ")[2] for metric in metrics} - {""}:
            reasons.setdefault(note, []).append(name)
    notes = [
        Text(f"Limits are missing in {cases.quoted(names, words)}, because {why}.", "small")
        for why, names in sorted(reasons.items())
    ]
    return [tabulated(caption, _cases(study, found.names), *columns), *notes]


def regret(study: Study) -> list[Block]:
    """Draw each case's regret against the capacity bought, and tabulate it at the least worst."""
    found, words = study.sensitivities, Words(study)
    if not found.to_buy.unit:
        return [Text("No regret is worked out, since the standard has no cost of new entry and no value of lost load.")]
    if not found.to_buy.defined:
        return [Text(f"The least worst regret is undefined, because {found.to_buy.why_undefined}.")]
    regrets = {name: found.result(name, "regret").estimate for name in (BASE, *found.names)}
    worst = max(regrets.values())
    scale, unit = (1e6, "million a year") if worst >= 1e6 else (1.0, "a year")
    unit = f"{currency} {unit}" if (currency := study.scenario.report.currency) else unit
    money = "" if currency else " Money is in the prices' currency, which the scenario does not state."
    table = tabulated(
        f"Each case with {figures(found.to_buy)[0]} MW bought. A case's regret is {recommendation.REGRET}.{money}",
        _cases(study, regrets),
        Column(f"Regret ({unit})", [number(value / scale) for value in regrets.values()]),
        column(
            words, [found.result(name, "lole_once_bought") for name in regrets], lambda one: number(one.estimate, 2)
        ),
        Column("Decides it", ["yes" if name in found.deciding else NONE for name in regrets]),
    )
    if not found.deciding:
        return [table]
    curves = found.regrets.pivot_table("estimate", "capacity_mw", "sensitivity") / scale
    caption = f"Each case's regret. The worst of the regrets is least at {figures(found.to_buy)[0]} MW."
    with Chart(caption, "A curve of regret against firm capacity for each case.") as chart:
        ax = chart.axes[0]
        others = [name for name in curves if name not in found.deciding]
        for number_drawn, name in enumerate(others):
            ax.plot(curves[name], color=PALE, linewidth=1, label=None if number_drawn else "Other cases")
        for name, style in zip(found.deciding, STYLES.values(), strict=False):
            ax.plot(
                curves[name], color=style["color"], linestyle=style["linestyle"], label=f" {_name(study, name)}"[:45]
            )
        ax.plot(found.to_buy.estimate, worst / scale, "o", color=INK, markersize=6, label="Least worst")
        ax.set(xlabel="Firm capacity bought (MW)", ylabel=f"Regret ({unit})", ylim=(0, 3 * worst / scale))
    return [chart, table]
