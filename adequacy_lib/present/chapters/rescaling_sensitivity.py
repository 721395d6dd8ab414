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
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.scatter import draw_peaks, smoothed
from adequacy_lib.present.kit.standing import REJECTED, Standing, band_facts
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study, diagnostics, sensitivity

__all__ = [
    "agreement",
    "capacities",
    "credible_range",
    "diagnostics",
    "finding",
    "function",
    "parameter_sweep",
    "preamble",
    "sensitivity",
]


def finding(study: Study) -> list[Block]:
    """Give the answer under rescaling, and the credible range where there is one."""
    words, standing = Words(study), Standing(study)
    text = f"Under rescaling, {words.headline('rescaled')}{words.brackets}"
    text += " The record rejects this estimator." if standing.of("rescaled") == REJECTED else ""
    warning = [Text(standing.cycle, "caution")] if standing.cycle else []
    return [Text(f"{text} {range_sentence(standing)}", "finding"), *warning]


def function(study: Study) -> list[Block]:
    """Say what the scaling function is, and draw it over the data."""
    scaling, peaks = study.scaling, study.high_peaks
    if study.scenario.rescaling == "fitted":
        text = (
            f"Here the function is fitted: the smoothed curve over its value at {percent(HIGH_DEMAND)} of the "
            "reference peak, capped at 1. It is held fixed in the bootstrap, so the intervals leave out the fit's own "
            "uncertainty."
        )
    else:
        points = (f"{exact(f)} at {exact(100 * d)}%" for d, f in zip(scaling.demands, scaling.factors, strict=True))
        text = f"Here the factor is {listed(points)} of the reference peak, linear between and flat beyond."
    if max(scaling.factors) > 1:
        text += " It passes 1, so it adds output at some demands and is not a pessimistic bound."
    blocks: list[Block] = [Text(text)]
    if peaks.empty:
        return blocks
    # What independence expects at the hours when peaks fall, which lambda then scales.
    group_means = study.hours["load_factor"].groupby(study.sample.groups).transform("mean")
    expected, highest = float(group_means.loc[peaks.index].mean()), float(peaks["normalised"].max())
    assumed = expected * float(scaling(highest))
    caption = f"At the highest demand on record, rescaling assumes a mean load factor of {percent(assumed)}"
    for _, smooth in smoothed(study, [LOESS_SPAN]).values():
        caption += f", {compared(assumed, smooth[-1], 'more than', 'less than')} the smoothed {percent(smooth[-1])}"
    alt = "The mean load factor that each estimator assumes, over a scatter of load factor against daily peak demand."
    with Chart(f"{caption}.", alt, height_in=2.8) as chart:
        draw_peaks(chart.axes[0], study, [LOESS_SPAN])
        demand = np.linspace(HIGH_DEMAND, highest, 200)
        for name, factor in [("independence", np.ones(200)), ("rescaled", scaling(demand))]:
            look = styled(name, marker="", linewidth=2.2, label=name.capitalize())
            chart.axes[0].plot(100 * demand, 100 * expected * factor, **look)
    return [*blocks, chart]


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
            label = f"Falls over {number(100 * rows['d1'].iloc[0], 3, 0)}–{number(100 * rows['d2'].iloc[0], 3, 0)}%"
            for ax, metric in zip(chart.axes, ["lole", "efc"], strict=True):
                ax.plot(rows["l2"], rows[metric], **styled("rescaled", linestyle=DASHES[k % 4], label=label))
        for ax, label in zip(chart.axes, [words.label("lole"), "EFC (MW)"], strict=True):
            ax.set(xlabel="Factor at the highest demands", ylabel=label, ylim=(0, 1.05 * ax.get_ylim()[1]))
    return [chart]


def credible_range(study: Study, evidence: pd.DataFrame) -> list[Block]:
    """Check the range's premise on the data, and tabulate the range with hindcast beside it."""
    words, standing = Words(study), Standing(study, evidence)
    top = standing.top if (against := standing.band(1)) is None else against
    facts, fails = f"T{band_facts(top)[1:]}.", "The premise fails here, so independence is no upper bound."
    if against is not None:
        premise = Text(f"{facts} {fails}", "caution")
    elif standing.premise_fails:
        above_mw = number(-standing.gap("independence").estimate, 2)
        premise = Text(
            f"Hindcast EFC is {above_mw} MW above that under independence, beyond chance. {fails}", "caution"
        )
    elif top["observed"] > top["expected"] and percent(top["observed"]) != percent(top["expected"]):
        why = "but by too little to matter" if top["lower"] > 0 else "though the record cannot rule out chance"
        premise = Text(f"{facts} That goes against the premise, {why}.")
    else:
        premise = Text(f"{facts} That agrees with the premise.")
    rows = []
    for mw in (mw for mw in study.capacities_mw if position(study, mw) != NONE):
        base, scaled = (study.result(name, "lole", mw).estimate for name in ("independence", "rescaled"))
        rows.append(
            [
                words.capacity(mw),
                between(range_mw(study, mw), "").strip(),
                stated(study.result("rescaled", "efc_minus_independence", mw)),
                number(scaled / base, 2) if base else NONE,
                f"{number(study.result('hindcast', 'efc', mw).estimate)} ({position(study, mw)})",
            ]
        )
    header = ["Installed", "The two EFCs (MW)", "Effect on EFC (MW)", "LOLE ratio", "Hindcast EFC (MW)"]
    fault = standing.no_range()
    caption = "EFC under independence and rescaling, what rescaling does to the results, and hindcast. "
    caption += f"The two are not bounds, because {fault}." if fault else "The two are the ends of the credible range."
    return [premise, Table(caption + words.brackets, header, rows)]
