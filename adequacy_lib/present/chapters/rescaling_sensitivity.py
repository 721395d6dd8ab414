"""Chapter 4: the scaling function, and the credible range that it gives."""

import numpy as np
import pandas as pd

from adequacy_lib.model.scaling import HIGH_DEMAND, LOESS_SPAN
from adequacy_lib.numbers import NONE, between, compared, exact, listed, number, percent
from adequacy_lib.present.kit import capacities
from adequacy_lib.present.kit.agreement import agreement
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.chart import DASHES, Chart, styled
from adequacy_lib.present.kit.credible_range import position, range_mw, range_sentence
from adequacy_lib.present.kit.evidence import REJECTED, Evidence, band_facts
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.scatter import draw_peaks, smoothed
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study, diagnostics, reruns

__all__ = [
    "agreement",
    "capacities",
    "credible_range",
    "diagnostics",
    "finding",
    "function",
    "parameter_sweep",
    "preamble",
    "reruns",
]


def finding(study: Study) -> list[Block]:
    """Give the answer under rescaling, and the credible range where there is one."""
    words = Words(study)
    judged = Evidence(study)
    text = f"Under rescaling, {words.headline('rescaled')}{words.brackets}"
    if judged.of("rescaled") == REJECTED:
        text += " The record rejects this estimator."
    blocks: list[Block] = [Text(f"{text} {range_sentence(judged)}", "finding")]
    if judged.cycle:
        blocks.append(Text(judged.cycle, "caution"))
    return blocks


def function(study: Study) -> list[Block]:
    """Say what the scaling function is, and draw it over the data."""
    if study.high_peaks.empty:
        return [_function_in_words(study)]
    return [_function_in_words(study), _function_chart(study)]


def _function_in_words(study: Study) -> Text:
    scaling = study.scaling
    if study.scenario.rescaling == "fitted":
        text = (
            f"Here the function is fitted: the smoothed curve over its value at {percent(HIGH_DEMAND)} of the "
            "reference peak, capped at 1. The function is held fixed in the bootstrap, so the intervals leave out "
            "the fit's own uncertainty."
        )
    else:
        points = [
            f"{exact(factor)} at {exact(100 * demand)}%"
            for demand, factor in zip(scaling.demands, scaling.factors, strict=True)
        ]
        text = f"Here the factor is {listed(points)} of the reference peak, linear between and flat beyond."
    if max(scaling.factors) > 1:
        text += " The function rises above 1, so it adds output at some demands and is not a pessimistic bound."
    return Text(text)


def _function_chart(study: Study) -> Chart:
    peaks = study.high_peaks
    # What independence expects at the hours when peaks fall, which lambda then scales.
    group_means = study.hours["load_factor"].groupby(study.system.hours.groups).transform("mean")
    expected = float(group_means.loc[peaks.index].mean())
    highest = float(peaks["normalised"].max())
    assumed = expected * float(study.scaling(highest))
    caption = f"At the highest demand on record, rescaling assumes a mean load factor of {percent(assumed)}"
    for _, smooth in smoothed(study, [LOESS_SPAN]).values():  # one curve, or none if it cannot be fitted
        caption += f", {compared(assumed, smooth[-1], 'more than', 'less than')} the smoothed {percent(smooth[-1])}"
    alt = "The mean load factor that each estimator assumes, over a scatter of load factor against daily peak demand."
    with Chart(f"{caption}.", alt, height_in=2.8) as chart:
        ax = chart.axes[0]
        draw_peaks(ax, study, [LOESS_SPAN])
        demand = np.linspace(HIGH_DEMAND, highest, num=200)
        factors = {"independence": np.ones_like(demand), "rescaled": study.scaling(demand)}
        for estimator, factor in factors.items():
            look = styled(estimator, marker="", linewidth=2.2, label=estimator.capitalize())
            ax.plot(100 * demand, 100 * expected * factor, **look)
    return chart


def parameter_sweep(study: Study, grid: pd.DataFrame) -> list[Block]:
    """Draw EFC and LOLE over a grid of scaling functions."""
    words = Words(study)
    if grid["efc"].isna().any():
        return [Text(f"EFC is undefined{words.at()}, so there is nothing for the function to move.")]
    caption = (
        f"Across these functions, EFC{words.at()} is {between(grid['efc'], 'MW')} and LOLE "
        f"{between(grid['lole'], words.hours, 2)}. The factor starts at 1, so the right-hand end is independence."
    )
    with Chart(caption, "LOLE and EFC against the factor at high demand, for several onsets.", columns=2) as chart:
        for k, (_, rows) in enumerate(grid.groupby("d1")):
            onset = number(100 * rows["d1"].iloc[0], digits=3, place=0)
            end = number(100 * rows["d2"].iloc[0], digits=3, place=0)
            look = styled("rescaled", linestyle=DASHES[k % 4], label=f"Falls over {onset}–{end}%")
            for ax, metric in zip(chart.axes, ["lole", "efc"], strict=True):
                ax.plot(rows["l2"], rows[metric], **look)
        for ax, label in zip(chart.axes, [words.label("lole"), "EFC on LOLE (MW)"], strict=True):
            ax.set(xlabel="Factor at the highest demands", ylabel=label, ylim=(0, 1.05 * ax.get_ylim()[1]))
    return [chart]


def credible_range(study: Study, evidence: pd.DataFrame) -> list[Block]:
    """Check the range's premise on the data, and tabulate the range with hindcast beside it."""
    judged = Evidence(study, evidence)
    return [_premise(judged), _range_table(study, judged)]


def _premise(judged: Evidence) -> Text:
    """Say whether the record bears out that output is no better at high demand than independence expects."""
    fails = "The premise fails here, so independence is no upper bound on the resource's worth."
    clearly_better = judged.band(1)
    if clearly_better is not None:
        return Text(f"{_band_sentence(clearly_better)} {fails}", "caution")
    if judged.premise_fails:
        above_mw = number(-judged.gap("independence").estimate, 2)
        return Text(f"Hindcast EFC is {above_mw} MW above that under independence, beyond chance. {fails}", "caution")

    top = judged.top
    facts = _band_sentence(top)
    visibly_better = top["observed"] > top["expected"] and percent(top["observed"]) != percent(top["expected"])
    if not visibly_better:
        return Text(f"{facts} That agrees with the premise.")
    if top["lower"] > 0:
        return Text(f"{facts} That goes against the premise, but by too little to matter.")
    return Text(f"{facts} That goes against the premise, though the record cannot rule out chance.")


def _band_sentence(band: "pd.Series[float]") -> str:
    facts = band_facts(band)
    return f"{facts[0].upper()}{facts[1:]}."


def _range_table(study: Study, judged: Evidence) -> Table:
    words = Words(study)
    header = ["Installed", "The two EFCs (MW)", "Effect on EFC (MW)", "LOLE ratio", "Hindcast EFC (MW)"]
    rows = []
    for mw in study.capacities_mw:
        place = position(study, mw)
        if place == NONE:
            continue
        independent_lole = study.result("independence", "lole", mw).estimate
        rescaled_lole = study.result("rescaled", "lole", mw).estimate
        rows.append(
            [
                words.capacity(mw),
                between(range_mw(study, mw), "").strip(),
                stated(study.result("rescaled", "efc_minus_independence", mw)),
                number(rescaled_lole / independent_lole, 2) if independent_lole else NONE,
                f"{number(study.result('hindcast', 'efc', mw).estimate)} ({place})",
            ]
        )
    caption = "EFC, on LOLE, under independence and rescaling, what rescaling does to the results, and hindcast."
    if fault := judged.no_range():
        caption += f" The two are not bounds, because {fault}."
    else:
        caption += " The two are the ends of the credible range."
    return Table(caption + words.brackets, header, rows)
