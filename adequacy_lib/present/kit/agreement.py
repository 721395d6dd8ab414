"""A chapter's plain sums, checked against the engine. A disagreement stops the report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.model.estimators.hindcast import hourly_lolp
from adequacy_lib.model.sample import Sample
from adequacy_lib.numbers import ranged
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study, pick

EXACT = 1e-6
# The engine pools near neighbours in place of summing every pair: finely for an estimate, coarsely for replicates.
POOLED, POOLED_LIMITS = 0.015, 0.07
# Sums of probabilities this small have lost their digits.
NEGLIGIBLE = 1e-200


class DisagreementError(AssertionError):
    """A chapter's own result is not the engine's."""


def same(what: str, worked: ArrayLike, engine: ArrayLike, rtol: float = EXACT, atol: float = NEGLIGIBLE) -> None:
    """Raise unless |worked - engine| <= `atol` + `rtol` |engine| throughout."""
    ours, theirs = np.ravel(np.asarray(worked, dtype=float)), np.ravel(np.asarray(engine, dtype=float))
    if ours.shape != theirs.shape:
        fault = f"has {ours.size:,} values here and {theirs.size:,} in the engine"
    elif (apart := ~np.isclose(ours, theirs, rtol, atol, equal_nan=True)).any():
        fault = f"is {ours[apart][0]:.6g} here and {theirs[apart][0]:.6g} in the engine"
    else:
        return
    raise DisagreementError(
        f"{what} {fault}. To ask a what-if, change the study with study.replace(...), which both will see. "
        "If no cell was changed, do not rely on this report."
    )


def agreement(
    study: Study,
    estimator: str,
    metric: str,
    estimate: float,
    limits: Sequence[float] = (),
    *,
    sample: Sample | None = None,
    rtol: float = 0.0,
) -> Text:
    """Check a worked `lole`, `lole_cautious` or `efc` at the headline capacity, with any limits, and say so.

    A bootstrap's limits are percentile ones. `sample` is what the chapter worked on, if that is not the study's own,
    and `rtol` is the error of limits that were found by random draws.
    """
    words, paired = Words(study), estimator in ("independence", "rescaled") and study.headline_mw > 0
    engine = study.result(estimator, metric)
    if sample or (len(limits) and engine.interval == "studentised"):
        options = {"estimators": [estimator], "metrics": [metric], "interval": "percentile"}
        table = study.assess(None, fleet=None, sample=sample, **options, **({} if len(limits) else {"replicates": 0}))
        engine = pick(table, estimator, metric)
    name = f"{estimator} {metric.removesuffix('_cautious').upper()}"
    if metric == "efc":
        # Where risk hardly changes with capacity, two capacities far apart can both be right.
        shifted = (replace(study.sample, offset_mw=study.sample.offset_mw - mw) for mw in (estimate, engine.estimate))
        risks = [hourly_lolp(study.fleet, one, 0).mean() for one in shifted]
        if not np.isclose(risks[0], risks[1], EXACT, 0):
            same(name, estimate, engine.estimate, atol=1.5 * study.fleet.step_mw)
    else:
        same(name, estimate, engine.estimate, POOLED if paired else EXACT)
    if len(limits):
        slack = POOLED_LIMITS * engine.estimate * paired + NEGLIGIBLE
        same(
            f"A limit of {name}",
            limits,
            [engine.lower, engine.upper],
            rtol + (POOLED_LIMITS if paired else EXACT),
            slack,
        )
    lower, upper = limits if len(limits) else (np.nan, np.nan)
    kind = "cautious" if metric.endswith("_cautious") else "percentile"
    value = ranged(estimate, lower, upper, "MW" if metric == "efc" else words.hours)
    text = f"Worked this way{words.at()}, {name} is {value}{f', with its {kind} interval' * bool(len(limits))}."
    rounded = " Output is rounded here to 1% of capacity, which the results elsewhere are not." if sample else ""
    return Text(f"{text} The engine that gives the report's results agrees.{rounded}", "small")
