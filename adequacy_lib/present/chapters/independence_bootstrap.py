"""Chapter 3: independence, and the evidence for and against it."""

import numpy as np
import pandas as pd

from adequacy_lib.numbers import compared, counted, number, percent, ranged
from adequacy_lib.present.kit import capacities
from adequacy_lib.present.kit.agreement import agreement
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.capacities import limit_ratio
from adequacy_lib.present.kit.chart import GREY, INK, Chart
from adequacy_lib.present.kit.evidence import Evidence
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study, diagnostics

__all__ = ["agreement", "capacities", "daily_shape", "diagnostics", "evidence_table", "finding", "pairing", "preamble"]


def objection(study: Study, evidence: pd.DataFrame) -> str | None:
    """Say how the record contradicts independence, if it does so by more than chance."""
    return Evidence(study, evidence).objection()


def judgement(study: Study, evidence: pd.DataFrame) -> str:
    """Say whether independence is tenable."""
    judged = Evidence(study, evidence)
    if judged.cycle:
        return judged.objection() or "The daily cycle rules that assumption out."
    if not judged.tested:
        return "With no intervals, independence cannot be tested."
    return judged.objection() or "The record shows no clear departure from independence, which does not prove it."


def finding(study: Study, evidence: pd.DataFrame) -> list[Block]:
    """Give the answer under independence, and whether to believe it."""
    words = Words(study)
    headline = words.headline("independence")
    if study.scenario.condition_on:
        text = f"If {words.resource} is independent of demand at each hour of the day, {headline}"
    else:
        text = f"If {words.resource} is independent of demand, {headline}"
    blocks: list[Block] = [Text(f"{text}{words.brackets} {judgement(study, evidence)}", "finding")]
    if warning := diagnostics.cycle_warning(study):
        blocks.append(Text(warning, "caution"))
    return blocks


def pairing(study: Study) -> Text:
    """Say which hours this scenario pairs, and what that does to the interval."""
    if study.scenario.condition_on:
        text = "This scenario pairs each hour's demand only with output from the same clock hour."
    else:
        text = "This scenario pairs each hour's demand with every hour's output."
    largest_mw = study.capacities_mw[-1]
    ratio = limit_ratio(study.result("independence", "lole", largest_mw))
    hindcast_ratio = limit_ratio(study.result("hindcast", "lole", largest_mw))
    if np.isfinite([ratio, hindcast_ratio]).all():
        wider_than = compared(ratio, hindcast_ratio, "wider than", "narrower than")
        text += (
            f" In proportion, the interval on LOLE{Words(study).at(largest_mw)} is {wider_than} hindcast's: its upper "
            f"limit is {number(ratio, 2)} times its lower, against {number(hindcast_ratio, 2)}."
        )
    return Text(text)


def evidence_table(study: Study, evidence: pd.DataFrame) -> list[Block]:
    """Tabulate the load factor at high demand against what independence expects."""
    header = ["Hours by demand", "Blocks they lie in", "Observed", "Expected", "Difference (points)"]
    rows = []
    for band in evidence.to_dict("records"):
        observed, expected = band["observed"], band["expected"]
        difference = ranged(_points(observed - expected), _points(band["lower"]), _points(band["upper"]))
        rows.append([f"Top {band['top']:.0%}", int(band["blocks"]), percent(observed), percent(expected), difference])
    caption = f"Mean load factor in the hours of highest demand, and what independence expects.{Words(study).brackets}"
    return [Table(caption, header, rows), _reading_the_evidence(study, evidence)]


def _points(share: float) -> float:
    """Return a share in percentage points, without the dust of floating point."""
    return round(100 * float(share), 6)


def _reading_the_evidence(study: Study, evidence: pd.DataFrame) -> Text:
    top = evidence.iloc[-1]
    text = (
        f"The top hours lie in {counted(int(top['blocks']), 'block')}; the fewer they are, the less can be concluded."
    )
    gap = study.result("independence", "efc_minus_hindcast")
    if gap.defined:
        text += f" From paired replicates, EFC under independence less EFC by hindcast is {stated(gap, 'MW')}."
    # More output in the top hours than independence expects should put its EFC below hindcast's, and less above.
    lean = Evidence(study, evidence).lean("independence")
    if lean * (top["observed"] - top["expected"]) > 0:
        text += (
            f" The mean load factor of the top {top['top']:.0%} of hours points the other way, and does not explain "
            "that: EFC weights each hour by its risk, and a mean does not."
        )
    return Text(text)


def daily_shape(study: Study) -> Chart:
    """Draw mean demand and load factor by hour of the day."""
    cycle = diagnostics.daily_cycle(study)
    by_hour = study.hours.groupby("hour")
    strength = "a strong daily cycle" if cycle >= diagnostics.STRONG_DAILY_CYCLE else "no strong daily cycle"
    caption = (
        f"The hour of the day explains {percent(cycle)} of the variance in the load factor, so "
        f"{Words(study).resource} has {strength}. Shading holds the middle 80% of days."
    )
    with Chart(caption, "Mean demand and mean load factor by hour of the day.", columns=2, height_in=2.1) as chart:
        labels = {"normalised": "Demand (% of reference)", "load_factor": "Load factor (%)"}
        for ax, (column, label) in zip(chart.axes, labels.items(), strict=True):
            low, high = (100 * by_hour[column].quantile(q) for q in (0.1, 0.9))
            ax.fill_between(low.index, low, high, color=GREY, alpha=0.2, linewidth=0)
            ax.plot(100 * by_hour[column].mean(), color=INK)
            ax.set(xlabel="Hour of the day", ylabel=label, xticks=range(0, 25, 6), ylim=(0, None))
    return chart
