"""A chapter's plain sums, checked against the engine. A disagreement stops the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.errors import InputError
from adequacy_lib.model.cautious import UNSEEN_WEEKS, chance_positive
from adequacy_lib.model.sample import Sample
from adequacy_lib.numbers import ranged
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Result, Study, pick

EXACT = 1e-6
# The engine pools near neighbours in place of summing every pair: finely for an estimate, coarsely for replicates.
POOLED, POOLED_LIMITS = 0.015, 0.07
# Sums of probabilities this small have lost their digits.
NEGLIGIBLE = 1e-200
# How far apart two EFCs may be, in steps of the fleet's grid.
_EFC_STEPS = 1.5


class DisagreementError(AssertionError):
    """A chapter's own result is not the engine's."""


def same(what: str, worked: ArrayLike, engine: ArrayLike, rtol: float = EXACT, atol: float = NEGLIGIBLE) -> None:
    """Raise unless |worked - engine| <= `atol` + `rtol` |engine| throughout."""
    ours, theirs = np.ravel(np.asarray(worked, dtype=float)), np.ravel(np.asarray(engine, dtype=float))
    if ours.shape != theirs.shape:
        fault = f"has {ours.size:,} values here and {theirs.size:,} in the engine"
    else:
        apart = ~np.isclose(ours, theirs, rtol, atol, equal_nan=True)
        if not apart.any():
            return
        fault = f"is {ours[apart][0]:.6g} here and {theirs[apart][0]:.6g} in the engine"
    raise DisagreementError(
        f"{what} {fault}. To ask a what-if, change the study with study.replace(...), which both will see. "
        "If no cell was changed, do not rely on this report."
    )


def _engine_result(study: Study, estimator: str, metric: str, sample: Sample | None, with_limits: bool) -> Result:
    """Return the study's own result, unless the chapter worked on another sample or with another kind of interval."""
    own = study.result(estimator, metric)
    other_interval = with_limits and own.interval == "studentised"
    if not sample and not other_interval:
        return own
    options: dict[str, Any] = {"estimators": [estimator], "metrics": [metric], "interval": "percentile"}
    if not with_limits:
        options["replicates"] = 0
    return pick(study.assess(None, fleet=None, sample=sample, **options), estimator, metric)


def _same_efc(study: Study, what: str, worked_mw: float, engine_mw: float) -> None:
    """Compare the risks first: where risk hardly changes with capacity, two capacities far apart can both be right."""

    def risk_with(firm_mw: float) -> float:
        return study.system.at(0).plus_firm(firm_mw).hindcast.lole

    if not np.isclose(risk_with(worked_mw), risk_with(engine_mw), rtol=EXACT, atol=0):
        same(what, worked_mw, engine_mw, atol=_EFC_STEPS * study.system.fleet.step_mw)


def _same_limits(what: str, limits: Sequence[float], engine: Result, rtol: float, pooled: bool) -> None:
    if pooled:
        rtol, atol = rtol + POOLED_LIMITS, POOLED_LIMITS * engine.estimate + NEGLIGIBLE
    else:
        rtol, atol = rtol + EXACT, NEGLIGIBLE
    same(f"A limit of {what}", limits, [engine.lower, engine.upper], rtol, atol)


def _has_fixed_multiplier(study: Study, limits: Sequence[float], rtol: float) -> bool:
    """Whether cautious limits are those of a released chapter 05, whose multiplier is 6 on any record."""
    weekly = study.system.hindcast.by_week("lole")
    totals, highest = weekly.sum(axis=1), np.sort(weekly, axis=None)[-UNSEEN_WEEKS:].sum()
    values = np.append(totals, max(totals.max(), 6 * highest))
    tail = (1 - study.scenario.bootstrap.level) / 2
    upper, rtol = limits[1], rtol + EXACT
    not_too_high = upper <= totals.mean() * (1 + EXACT) or chance_positive(values - upper * (1 - rtol)) >= tail
    not_too_low = upper >= study.hours_per_season or chance_positive(values - upper * (1 + rtol)) <= tail
    return not_too_high and not_too_low


def _outdated(words: Words, engine: Result) -> Text:
    return Text(
        "This copy multiplies the two riskiest weeks by 6, where the multiplier now follows the length of the "
        f"record. The results use the right one, and the cautious limits of LOLE are {stated(engine, words.hours)}. "
        "Take a new copy of this chapter to see them worked.",
        "caution",
        "This copy of the chapter is out of date.",
    )


def _worked(words: Words, what: str, metric: str, estimate: float, limits: Sequence[float]) -> str:
    """Give the chapter's own result."""
    unit = "MW" if metric == "efc" else words.hours
    if len(limits) == 0:
        return f"Worked this way{words.at()}, {what} is {ranged(estimate, np.nan, np.nan, unit)}."
    lower, upper = limits
    kind = "cautious" if metric.endswith("_cautious") else "percentile"
    return f"Worked this way{words.at()}, {what} is {ranged(estimate, lower, upper, unit)}, with its {kind} interval."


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
    what = f"{estimator} {metric.removesuffix('_cautious').upper()}"
    with_limits = len(limits) > 0
    pooled = estimator in ("independence", "rescaled") and study.headline_mw > 0
    engine = _engine_result(study, estimator, metric, sample, with_limits)
    if study.system.hours.imports and estimator != "hindcast":
        raise InputError(f"This chapter does not apply to a scenario with neighbours, because {engine.why_undefined}.")
    if metric == "efc":
        _same_efc(study, what, estimate, engine.estimate)
    else:
        same(what, estimate, engine.estimate, POOLED if pooled else EXACT)
    if with_limits:
        try:
            _same_limits(what, limits, engine, rtol, pooled)
        except DisagreementError:
            if metric == "lole_cautious" and _has_fixed_multiplier(study, limits, rtol):
                return _outdated(Words(study), engine)
            raise

    text = f"{_worked(Words(study), what, metric, estimate, limits)} That matches this report's result."
    if sample:
        text += " Output is rounded here to 1% of capacity, which the results elsewhere are not."
    return Text(text, "small")
