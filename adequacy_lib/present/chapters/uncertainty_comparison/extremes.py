"""Chapter 5: the tail estimator's fit and threshold."""

import numpy as np
import pandas as pd

from adequacy_lib.model.estimators.pareto import Profile
from adequacy_lib.numbers import between, counted, exact, listed, number
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, Chart, log_scale
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study

# A tail ends wherever its shape is below 0, but nearer to 0 than this the end is too far off to quote.
_CLEARLY_ENDS = -0.05


def fit(study: Study, thresholds: pd.DataFrame) -> list[Block]:
    """Give the tail's fit and draw it, with the effect of the threshold; or say why there is none."""
    words = Words(study)
    lole = study.result("tail", "lole")
    if not lole.defined:
        if study.system.hours.conditions or study.system.hours.imports:
            return [Text(f"The tail does not apply: {lole.why_undefined}. That estimator is left out.", "caution")]
        return [
            Text(
                f"The tail has no usable fit{words.at()}: {lole.why_undefined}. That estimator is left out.", "caution"
            )
        ]
    profile = study.system.tail(study.scenario.tail.quantile)
    return [_fit_in_words(study, words, profile), _fit_chart(study, words, profile, thresholds)]


def _fit_in_words(study: Study, words: Words, profile: Profile) -> Text:
    found = profile.fit
    said = [
        f"The threshold{words.at()} is the {exact(100 * study.scenario.tail.quantile)}% quantile, "
        f"{words.power(found.threshold_mw)}, with {counted(found.excesses, 'hour')} above it."
    ]
    shape, scale = number(found.shape, 2), number(found.scale_mw)
    if found.shape < _CLEARLY_ENDS:
        end = words.power(found.threshold_mw - found.scale_mw / found.shape)
        said.append(f"The shape is {shape} and the scale {scale} MW, so the fitted tail ends at {end}.")
    else:
        said.append(f"The shape is {shape} and the scale {scale} MW.")
    lole = stated(study.result("tail", "lole"), words.hours)
    said.append(f"Without the stores, LOLE is {lole}." if study.stores else f"LOLE is {lole}.")
    failed = [words.capacity(mw) for mw in study.capacities_mw if not study.result("tail", "lole", mw).defined]
    if failed:
        said.append(f"There is no usable fit at {listed(failed)}.")
    return Text(" ".join(said))


def _fit_chart(study: Study, words: Words, profile: Profile, thresholds: pd.DataFrame) -> Chart:
    found = profile.fit
    survival = (np.arange(found.excesses) + 0.5) / found.excesses
    observed_mw = np.sort(profile.excess_mw)[::-1]
    fitted_mw = found.excess_mw(survival)
    misfit_mw = number(np.abs(observed_mw - fitted_mw).max(), 2)
    shapes = between(thresholds["shape"], "", 2).strip()
    loles = between(thresholds["estimate"].dropna(), words.hours, 2)
    caption = (
        f"Left: the fit, which is at most {misfit_mw} MW from the record at any rank. Centre and right: over these "
        f"thresholds the shape is {shapes} and LOLE {loles}.{words.bars}"
    )
    alt = "The fitted and recorded tail of net demand, and the shape and LOLE against the threshold."
    with Chart(caption, alt, columns=3, height_in=2.3, width_ratios=[4, 3, 3]) as chart:
        left, centre, right = chart.axes
        hours = survival * found.excesses / len(words.seasons)
        observed = (found.threshold_mw + observed_mw) / words.per_unit_mw
        fitted = (found.threshold_mw + fitted_mw) / words.per_unit_mw
        left.plot(observed, hours, ".", color=INK, markersize=3, rasterized=True, label="Record")
        left.plot(fitted, hours, color=STYLES["tail"]["color"], label="Fit")
        log_scale(left, "y")
        left.set(xlabel=f"Net demand ({words.unit})", ylabel=f"Hours a {words.period} above it")
        quantiles = 100 * thresholds["quantile"]
        right.vlines(quantiles, thresholds["lower"], thresholds["upper"], color=STYLES["tail"]["color"])
        for ax, column, label in [(centre, "shape", "Shape"), (right, "estimate", words.label("lole"))]:
            ax.axvline(100 * study.scenario.tail.quantile, color=GREY, linewidth=4, alpha=0.25, label="Threshold used")
            ax.plot(quantiles, thresholds[column], **STYLES["tail"])
            ax.set(xlabel="Threshold quantile (%)", ylabel=label)
        right.set_ylim(0)
    return chart
