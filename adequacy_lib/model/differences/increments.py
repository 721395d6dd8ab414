"""What the next MW of something is worth.

It is a difference, so wherever there is a store the systems meet the same outages with the same weights.
Source: docs/accreditation.md.
"""

import math
from collections.abc import Sequence

import numpy as np

from adequacy_lib.model.catalogue import Kind
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.quantity import Intervals, Quantity, Replicates
from adequacy_lib.model.result import Result, undefined
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.system import System
from adequacy_lib.model.together import Drawn, Risk

# Draws go on until every marginal worth has a standard error under this many points. An error is itself an estimate,
# so this leaves room under the one point that is promised.
ERROR_POINTS = 0.5


def marginal_worths(base: System, increment_mw: float, others: Sequence[System]) -> list[Result]:
    """Return the worth of each other system's increment, in per cent of `increment_mw` of firm capacity.

        100 x log(EEU of the base / EEU with the increment) / log(EEU of the base / EEU with the firm capacity)

    The limits are the bootstrap's percentile ones, from the blocks' sums of the three EEUs.
    """
    firmer, wanted = base.plus_firm(increment_mw), Intervals(base.sample, base.settings)
    found: dict[int, Result] = {}
    # Without stores of its own, the base is drawn only to be set beside those that have one.
    for simulated in (False, True):
        chosen = {k: other for k, other in enumerate(others) if other.exact != simulated}
        if chosen:
            before, firm, *risks = base.together([firmer, *chosen.values()], _lacking)
            found |= {k: _marginal(before, firm, risk, wanted) for k, risk in zip(chosen, risks, strict=True)}
    return [found[k] for k in range(len(others))]


def _lacking(risks: Sequence[Risk]) -> float:
    """Return how many times as many draws the least precise worth calls for."""
    before, firm, *others = risks
    errors = [_error_points(before, firm, other) for other in others if not _why_undefined(before, firm, other)]
    return (max(errors, default=0.0) / ERROR_POINTS) ** 2


def _why_undefined(before: Risk, firm: Risk, other: Risk) -> str:
    if not before.eeu > 0:
        return "no energy is unserved at the standard, so there is none to save"
    if not (firm.eeu > 0 and other.eeu > 0):
        return "the increment leaves no risk at all, so it is not marginal. Give a smaller accreditation.increment_mw"
    return ""


def _error_points(before: Risk, firm: Risk, other: Risk) -> float:
    """Return the standard error of m = (b - c) / (b - f) by the delta method, where b, c and f are the logs of EEU."""
    b, f, c = (math.log(risk.eeu) for risk in (before, firm, other))
    db, df, dc = (risk.noise("eeu") / risk.eeu for risk in (before, firm, other))
    return 100 * float(np.linalg.norm((db - dc - (b - c) / (b - f) * (db - df)) / (b - f)))


def _marginal(before: Risk, firm: Risk, other: Risk, wanted: Intervals) -> Result:
    if reason := _why_undefined(before, firm, other):
        return undefined("%", reason)
    blocks = numbered(before.system.sample.blocks)
    by_block = np.column_stack([np.bincount(blocks, risk.hourly("eeu")) for risk in (before, firm, other)])
    counts = np.vstack([np.ones(len(by_block)), wanted.resampling.demand])
    with np.errstate(all="ignore"):
        b, f, c = np.log(counts @ by_block).T
        rows: Floats = 100 * (b - c) / (b - f)
    if not isinstance(before, Drawn):
        return Quantity("%", Kind.OTHER, Replicates(rows)).with_bootstrap(wanted)
    error = _error_points(before, firm, other)
    capped = "that is the cap, short of the precision" if error >= 1 else ""
    remarks = (f"{before.seasons_drawn:,} seasons drawn", capped)
    return Quantity("%", Kind.OTHER, Replicates(rows), error=error, remarks=remarks).with_bootstrap(wanted)
