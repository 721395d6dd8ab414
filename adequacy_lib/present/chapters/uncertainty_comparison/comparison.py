"""Chapter 5: the estimators side by side, and how far their intervals can be trusted."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from adequacy_lib.numbers import NONE, SMALLEST, between, counted, listed, number
from adequacy_lib.present.kit import caveats, coverage, sentences
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.capacities import against_capacity, limit_ratio
from adequacy_lib.present.kit.caveats import changed_verdicts
from adequacy_lib.present.kit.chart import STYLES, Chart, risk_scale
from adequacy_lib.present.kit.columns import Column, column, heading, tabulated
from adequacy_lib.present.kit.evidence import REJECTED, Evidence
from adequacy_lib.present.kit.words import Words, figures, stated
from adequacy_lib.study import Result, Study, pick


def _metrics(with_efc: bool) -> list[str]:
    return ["lole", "efc"] if with_efc else ["lole"]


def _widest(study: Study, capacity_mw: float) -> str:
    """Say whose interval on LOLE is the widest and whose the narrowest, in proportion."""
    ratios = {name: limit_ratio(study.result(name, "lole", capacity_mw)) for name in study.estimators}
    ordered = sorted((ratio, name) for name, ratio in ratios.items() if np.isfinite(ratio))
    if not ordered:
        return ""
    least, narrowest = ordered[0]
    most, widest = ordered[-1]
    opening = f"The upper limit of LOLE{Words(study).at(capacity_mw)} is {number(least, 2)} times the lower"
    if number(least, 2) == number(most, 2):
        return f"{opening} under {listed(name for _, name in ordered)}."
    return f"{opening} under {narrowest}, the least, and {number(most, 2)} times under {widest}, the most."


def finding(study: Study, others: pd.DataFrame) -> Text:
    """Give the verdict and the firm capacity, the largest doubt about them, and how far the cross-checks agree."""
    words = Words(study)
    text = f"{words.verdicts()} {sentences.firm(study)}"
    if doubt := caveats.largest_measured(study):
        largest = doubt.lead
        text += f" Of what can be measured, this could move {words.index} most: {largest[0].lower()}{largest[1:]}"
    return Text(f"{text} {_cross_checks(study, words)}", "finding")


def _cross_checks(study: Study, words: Words) -> str:
    """Give the spread of the estimators that the record does not reject, and name those that it does."""
    judged = Evidence(study)
    estimators = words.defined("lole")
    rejected = [name for name in estimators if judged.of(name) == REJECTED]
    sound = [name for name in estimators if name not in rejected]

    spread = f"LOLE{words.at()} is {words.spread('lole', words.hours, sound)}"
    if "hindcast" in words.defined("efc"):
        spread += f" and EFC, on LOLE, is {words.spread('efc', 'MW', sound)}"
    opening = "Without the stores, under" if study.stores else "Under"
    text = f"{opening} {listed(sound)}, {spread}."
    if rejected:
        text += f" The record rejects {listed(rejected)}."
    return text


def differences(study: Study) -> Table:
    """Tabulate the differences between estimators, from paired replicates."""
    words = Words(study)
    pairs = list(combinations(words.defined("lole"), 2))
    if not pairs:
        return Table("", [], [])
    columns = [
        column(words, [study.result(later, f"{metric}_minus_{earlier}") for earlier, later in pairs], stated)
        for metric in _metrics(with_efc=bool(words.defined("efc")))
    ]
    caption = f"Differences between estimators{words.at()}.{words.brackets}"
    if words.brackets:
        caption += " One that holds 0 could be chance."
    names = [f"{later.capitalize()} less {earlier}" for earlier, later in pairs]
    return tabulated(caption, Column("Estimators", names), *columns)


def widths(study: Study) -> list[Block]:
    """Draw the widths of the estimators' intervals against installed capacity."""
    words = Words(study)
    sentence = _widest(study, study.capacities_mw[-1])
    if not sentence:
        return [Text("There are no intervals to compare in proportion: a limit is missing or next to 0.")]
    if len(study.capacities_mw) < 2:
        return [Text(sentence)]
    with Chart(sentence, "The widths of the intervals on LOLE and EFC against installed capacity.", columns=2) as chart:
        left, right = chart.axes
        ratios = []
        for name in study.estimators:
            lole = against_capacity(study, name, "lole")
            efc = against_capacity(study, name, "efc")
            ratio = lole["upper"] / lole["lower"].where(lole["lower"] > SMALLEST)
            ratios += ratio.tolist()
            left.plot(lole.index / words.per_unit_mw, ratio, label=name.capitalize(), **STYLES[name])
            right.plot(efc.index / words.per_unit_mw, efc["upper"] - efc["lower"], **STYLES[name])
        risk_scale(left, ratios)
        axis = f"Installed {words.resource} ({words.unit})"
        left.set(xlabel=axis, ylabel="LOLE, upper limit over lower")
        right.set(xlabel=axis, ylabel="EFC on LOLE, width of interval (MW)", ylim=(0, None))
    return [chart]


def two_intervals(study: Study, both: dict[str, pd.DataFrame]) -> list[Block]:
    """Tabulate hindcast under both bootstraps and the cautious interval, with how often each held in trials."""
    words = Words(study)
    metrics = _metrics(with_efc="hindcast" in words.defined("efc"))
    by_kind = _under_each_interval(study, both, metrics)
    rows = [_interval_row(study, words, kind, results) for kind, results in by_kind.items()]
    if all(lole_limits == NONE for _, lole_limits, *_ in rows):
        return [Text("This study has no intervals to compare.")]
    header = ["Interval"]
    for metric in metrics:
        header += [heading(words, (results[metric] for results in by_kind.values())), "Held in trials"]
    trial_lengths = coverage.trial_lengths(study.recorded_seasons)
    caption = (
        f"Hindcast's {words.level} limits{words.at()}. The trials drew {trial_lengths} "
        "seasons at a time from real records of Great Britain and Texas, and counted how often a 95% interval held "
        f"the whole record's value. Elsewhere, “bootstrap” means the {study.scenario.bootstrap.interval} interval."
    )
    if words.modelled:
        caption += f" {coverage.NOT_MODELLED}"
    if any(NONE in row for row in rows):
        caption += " A dash marks limits that this record cannot give."
    blocks: list[Block] = [Table(caption, header, rows)]
    if warning := changed_verdicts(study, both):
        blocks.append(Text(warning, "caution"))
    return blocks


def _under_each_interval(
    study: Study, bootstraps: dict[str, pd.DataFrame], metrics: Collection[str]
) -> dict[str, dict[str, Result]]:
    """Return hindcast's results by kind of interval, and then by metric."""
    by_kind = {}
    for kind, table in bootstraps.items():
        by_kind[kind] = {metric: pick(table, "hindcast", metric) for metric in metrics}
    by_kind["cautious"] = {metric: study.result("hindcast", f"{metric}_cautious") for metric in metrics}
    return by_kind


def _interval_row(study: Study, words: Words, kind: str, results: dict[str, Result]) -> list[str]:
    """Write one kind of interval's limits on each metric, and how often they held in trials."""
    row = [kind.capitalize()]
    for metric, result in results.items():
        _, lower, upper = figures(result, words.limit(metric))
        has_these_limits = result.bounded and result.interval == kind
        row.append(f"{lower} to {upper}" if has_these_limits else NONE)
        row.append(coverage.held(kind, metric, study.recorded_seasons))
    return row


def widened(study: Study, reach_mw: float) -> Text:
    """Check that the cautious limits of EFC hold the estimate give or take `reach_mw`, and say what sets them."""
    efc = study.result("hindcast", "efc_cautious")
    if np.isnan(reach_mw):
        return Text("Some season has no EFC of its own, so the limits run from 0 to all that is installed.", "small")
    worked_mw = np.clip([efc.estimate - reach_mw, efc.estimate + reach_mw], 0, study.headline_mw)
    # Each of the roots is found to a fraction of the grid's step, and Student's t magnifies that.
    slack_mw = 2 * study.system.fleet.step_mw + 0.01 * reach_mw
    held_mw = [min(worked_mw[0], efc.lower), max(worked_mw[1], efc.upper)]
    same("A limit of EFC", held_mw, [efc.lower, efc.upper], atol=slack_mw)
    sides = zip(("lower", "upper"), worked_mw, (efc.lower, efc.upper), strict=True)
    set_here = [side for side, worked, engine in sides if abs(worked - engine) <= slack_mw]
    _, lower, upper = figures(efc)
    effect = f"That sets the {listed(set_here)} end of" if set_here else "That lies within"
    return Text(
        f"Worked this way, EFC on LOLE is {number(efc.estimate)} MW, give or take {number(reach_mw, 2)} MW. {effect} "
        f"the cautious limits, {lower} to {upper} MW.",
        "small",
    )


def block_table(study: Study, by_length: dict[int | str, pd.DataFrame]) -> list[Block]:
    """Tabulate LOLE's interval for each length of block."""
    words = Words(study)
    estimators = list(words.defined("lole"))
    rows = []
    uppers = []
    for weeks, table in by_length.items():
        hindcast = pick(table, "hindcast", "lole")
        if hindcast.bounded:
            length = "Season" if isinstance(weeks, str) else counted(weeks, "week")
            rows.append([length, *(stated(pick(table, name, "lole")) for name in estimators)])
            uppers.append(hindcast.upper)
    if not rows:
        return []
    upper = between(uppers, "h", 2)
    caption = f"LOLE in hours a {words.period}, by length of block. Hindcast's upper limit is {upper}."
    return [Table(caption, ["Block", *map(str.capitalize, estimators)], rows)]


def season_table(study: Study, without: pd.DataFrame) -> list[Block]:
    """Tabulate hindcast with each season left out."""
    words = Words(study)
    if without.empty:
        return [Text(f"There is only one {words.period}, so none can be left out.")]
    lole = study.result("hindcast", "lole").estimate
    influential = (without["lole"] - lole).abs().nlargest(10).index
    text = (
        f"With all {words.period}s, hindcast LOLE is {number(lole, 2)} h; with one left out it is "
        f"{between(without['lole'], 'h', 2)}."
    )
    if number(without["lole"][influential[0]], 2) != number(lole, 2):
        text += f" Leaving out {words.season(influential[0])} moves it most."

    if len(influential) == len(without):
        caption = f"Hindcast{words.at()}, with each {words.period} left out in turn."
    else:
        caption = f"Hindcast{words.at()}, with each of the ten most influential {words.period}s left out in turn."
    has_efc = bool(without["efc"].notna().any())
    own = [heading(words, [study.result("hindcast", metric)]) for metric in _metrics(has_efc)]
    header = [f"{words.period.capitalize()} left out", *own]
    rows = []
    for year in sorted(influential):
        row = [words.season(year), number(without["lole"][year], 2)]
        if has_efc:
            row.append(number(without["efc"][year]))
        rows.append(row)
    return [Text(text), Table(caption, header, rows)]
