"""Chapter 5: the estimators side by side, and how far their intervals can be trusted."""

from itertools import combinations

import numpy as np
import pandas as pd

from adequacy_lib.numbers import NONE, between, counted, listed, number
from adequacy_lib.present.kit import caveats, coverage, sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.capacities import against_capacity, limit_ratio
from adequacy_lib.present.kit.caveats import changed_verdicts
from adequacy_lib.present.kit.chart import STYLES, Chart, risk_scale
from adequacy_lib.present.kit.standing import REJECTED, Standing
from adequacy_lib.present.kit.words import Words, figures, stated
from adequacy_lib.study import Study, pick


def _widest(study: Study, capacity_mw: float) -> str:
    """Say whose interval on LOLE is the widest and whose the narrowest, in proportion."""
    ratios = {name: limit_ratio(study.result(name, "lole", capacity_mw)) for name in study.estimators}
    ordered = sorted((ratio, name) for name, ratio in ratios.items() if np.isfinite(ratio))
    if not ordered:
        return ""
    (least, narrowest), (most, widest) = ordered[0], ordered[-1]
    opening = f"The upper limit of LOLE{Words(study).at(capacity_mw)} is {number(least, 2)} times the lower"
    if number(least, 2) == number(most, 2):
        return f"{opening} under {listed(name for _, name in ordered)}."
    return f"{opening} under {narrowest}, the least, and {number(most, 2)} times under {widest}, the most."


def finding(study: Study, others: pd.DataFrame) -> Text:
    """Give the verdict and the firm capacity, the largest doubt about them, and how far the cross-checks agree."""
    words, standing = Words(study), Standing(study)
    text = f"{words.verdicts()} {sentences.firm(study)}"
    if doubts := caveats.sized(study):
        text += f" Of what can be measured, this could move LOLE most: {doubts[0].lead[0].lower()}{doubts[0].lead[1:]}"
    sound = [name for name in words.defined("lole") if standing.of(name) != REJECTED]
    text += (
        f" {'Without the stores, under' if study.stores else 'Under'} {listed(sound)}, LOLE{words.at()} is "
        f"{words.spread('lole', words.hours, sound)}"
    )
    text += f" and EFC is {words.spread('efc', 'MW', sound)}." if "hindcast" in words.defined("efc") else "."
    if rejected := [name for name in words.defined("lole") if name not in sound]:
        text += f" The record rejects {listed(rejected)}."
    return Text(text, "finding")


def differences(study: Study) -> Table:
    """Tabulate the differences between estimators, from paired replicates."""
    words, rows = Words(study), []
    metrics = {"lole": words.label("lole")} | ({"efc": "EFC (MW)"} if words.defined("efc") else {})
    for earlier, later in combinations(words.defined("lole"), 2):
        results = [study.result(later, f"{metric}_minus_{earlier}") for metric in metrics]
        rows.append([f"{later.capitalize()} less {earlier}", *map(stated, results)])
    caption = f"Differences between estimators{words.at()}.{words.brackets}"
    caption += " One that holds 0 could be chance." if words.brackets else ""
    return Table(caption, ["Difference", *metrics.values()], rows)


def widths(study: Study) -> list[Block]:
    """Draw the widths of the estimators' intervals against installed capacity."""
    words, sentence = Words(study), _widest(study, study.capacities_mw[-1])
    if len(study.capacities_mw) < 2 or not sentence:
        return [Text(sentence or "There are no intervals to compare in proportion: a limit is missing or next to 0.")]
    with Chart(sentence, "The widths of the intervals on LOLE and EFC against installed capacity.", columns=2) as chart:
        left, right = chart.axes
        ratios = []
        for name in study.estimators:
            lole, efc = against_capacity(study, name, "lole"), against_capacity(study, name, "efc")
            ratio = lole["upper"] / lole["lower"].where(lole["lower"] > 1e-6)
            ratios += ratio.tolist()
            left.plot(lole.index / words.per_unit_mw, ratio, label=name.capitalize(), **STYLES[name])
            right.plot(efc.index / words.per_unit_mw, efc["upper"] - efc["lower"], **STYLES[name])
        risk_scale(left, ratios)
        axis = f"Installed {words.resource} ({words.unit})"
        left.set(xlabel=axis, ylabel="LOLE, upper limit over lower")
        right.set(xlabel=axis, ylabel="EFC, width of interval (MW)", ylim=(0, None))
    return [chart]


def two_intervals(study: Study, both: dict[str, pd.DataFrame]) -> list[Block]:
    """Tabulate hindcast under both bootstraps and the cautious interval, with how often each held in trials."""
    words, rows = Words(study), []
    metrics = {"lole": words.label("lole")} | ({"efc": "EFC (MW)"} if "hindcast" in words.defined("efc") else {})
    found = {kind: [pick(table, "hindcast", m) for m in metrics] for kind, table in both.items()}
    found["cautious"] = [study.result("hindcast", f"{metric}_cautious") for metric in metrics]
    for kind, results in found.items():
        rows.append([kind.capitalize()])
        for metric, result in zip(metrics, results, strict=True):
            _, lower, upper = figures(result, words.limit(metric))
            limits = f"{lower} to {upper}" if result.bounded and result.interval == kind else NONE
            rows[-1] += [limits, coverage.held(kind, metric, study.recorded_seasons)]
    if all(row[1] == NONE for row in rows):
        return [Text("This study has no intervals to compare.")]
    header = ["Interval", *(text for label in metrics.values() for text in (label, "Held in trials"))]
    caption = (
        f"Hindcast's {words.level} limits{words.at()}. The trials drew "
        f"{coverage.trial_lengths(study.recorded_seasons)} "
        "seasons at a time from real records of Great Britain and Texas, and counted how often a 95% interval held "
        f"the whole record's value. Elsewhere, “bootstrap” means the {study.scenario.bootstrap.interval} interval."
    )
    caption += " A dash marks limits that this record cannot give." if any(NONE in row for row in rows) else ""
    warning = changed_verdicts(study, both)
    return [Table(caption, header, rows), *([Text(warning, "caution")] if warning else [])]


def block_table(study: Study, by_length: dict[int | str, pd.DataFrame]) -> list[Block]:
    """Tabulate LOLE's interval for each length of block."""
    words = Words(study)
    results = {
        "Season" if isinstance(weeks, str) else counted(weeks, "week"): [
            pick(table, n, "lole") for n in words.defined("lole")
        ]
        for weeks, table in by_length.items()
    }
    results = {length: row for length, row in results.items() if row[0].bounded}
    if not results:
        return []
    uppers = between((row[0].upper for row in results.values()), "h", 2)
    caption = f"LOLE in hours a {words.period}, by length of block. Hindcast's upper limit is {uppers}."
    header = ["Block", *(name.capitalize() for name in words.defined("lole"))]
    return [Table(caption, header, [[length, *map(stated, row)] for length, row in results.items()])]


def season_table(study: Study, without: pd.DataFrame) -> list[Block]:
    """Tabulate hindcast with each season left out."""
    words, lole = Words(study), study.result("hindcast", "lole").estimate
    if without.empty:
        return [Text(f"There is only one {words.period}, so none can be left out.")]
    most = without.loc[(without["lole"] - lole).abs().nlargest(10).index]
    text = f"With all {words.period}s, hindcast LOLE is {number(lole, 2)} h; "
    text += f"with one left out it is {between(without['lole'], 'h', 2)}."
    if number(most["lole"].iloc[0], 2) != number(lole, 2):
        text += f" Leaving out {words.season(most.index[0])} moves it most."
    has_efc = bool(without["efc"].notna().any())
    rows = [
        [words.season(year), number(without["lole"][year], 2), *([number(without["efc"][year])] if has_efc else [])]
        for year in sorted(most.index)
    ]
    which = f"each {words.period}" if len(most) == len(without) else f"each of the ten most influential {words.period}s"
    header = [f"{words.period.capitalize()} left out", words.label("lole"), *(["EFC (MW)"] if has_efc else [])]
    return [Text(text), Table(f"Hindcast{words.at()}, with {which} left out in turn.", header, rows)]
