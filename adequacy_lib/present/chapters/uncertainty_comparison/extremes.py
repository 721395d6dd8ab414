"""Chapter 5: the tail estimator's fit and threshold."""

import numpy as np
import pandas as pd

from adequacy_lib.model.estimators.pareto import Profile
from adequacy_lib.model.sample import numbered
from adequacy_lib.numbers import between, counted, exact, listed, number
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, Chart, log_scale
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study


def fit(study: Study, thresholds: pd.DataFrame) -> list[Block]:
    """Give the tail's fit and draw it, with the effect of the threshold; or say why there is none."""
    words, lole, quantile = Words(study), study.result("tail", "lole"), study.scenario.tail.quantile
    if not lole.defined:
        fault = "does not apply" if study.sample.conditions else f"has no usable fit{words.at()}"
        return [Text(f"The tail {fault}: {lole.why_undefined}. It is left out.", "caution")]
    profile = Profile(study.sample.net_demand_mw(study.headline_mw), numbered(study.sample.blocks), quantile)
    found = profile.fit
    text = (
        f"The threshold{words.at()} is the {exact(100 * quantile)}% quantile, {words.power(found.threshold_mw)}, with "
        f"{counted(found.excesses, 'hour')} above it. The shape is {number(found.shape, 2)} and the scale "
        f"{number(found.scale_mw)} MW"
    )
    if found.shape < -0.05:
        text += f", so the fitted tail ends at {words.power(found.threshold_mw - found.scale_mw / found.shape)}"
    text += f". {'Without the stores, LOLE' if study.stores else 'LOLE'} is {stated(lole, words.hours)}."
    if failed := [words.capacity(mw) for mw in study.capacities_mw if not study.result("tail", "lole", mw).defined]:
        text += f" There is no usable fit at {listed(failed)}."
    survival = (np.arange(found.excesses) + 0.5) / found.excesses
    observed_mw, fitted_mw = np.sort(profile.excess_mw)[::-1], found.excess_mw(survival)
    caption = (
        f"Left: the fit, which is at most {number(np.abs(observed_mw - fitted_mw).max(), 2)} MW from the record at "
        f"any rank. Centre and right: over these thresholds the shape is {between(thresholds['shape'], '', 2).strip()} "
        f"and LOLE {between(thresholds['estimate'].dropna(), words.hours, 2)}.{words.bars}"
    )
    alt = "The fitted and recorded tail of net demand, and the shape and LOLE against the threshold."
    with Chart(caption, alt, columns=3, height_in=2.3, width_ratios=[4, 3, 3]) as chart:
        left, centre, right = chart.axes
        hours = survival * found.excesses / len(words.seasons)
        observed, fitted = ((found.threshold_mw + mw) / words.per_unit_mw for mw in (observed_mw, fitted_mw))
        left.plot(observed, hours, ".", color=INK, markersize=3, rasterized=True, label="Record")
        left.plot(fitted, hours, color=STYLES["tail"]["color"], label="Fit")
        log_scale(left, "y")
        left.set(xlabel=f"Net demand ({words.unit})", ylabel=f"Hours a {words.period} above it")
        x = 100 * thresholds["quantile"]
        right.vlines(x, thresholds["lower"], thresholds["upper"], color=STYLES["tail"]["color"])
        for ax, column, label in [(centre, "shape", "Shape"), (right, "estimate", words.label("lole"))]:
            ax.axvline(100 * quantile, color=GREY, linewidth=4, alpha=0.25, label="Threshold used")
            ax.plot(x, thresholds[column], **STYLES["tail"])
            ax.set(xlabel="Threshold quantile (%)", ylabel=label)
        right.set_ylim(0)
    return [Text(text), chart]
