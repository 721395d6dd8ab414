"""What a change to a system is worth: the next MW of something, or all of it.

Both are differences, so wherever there is a store the systems meet the same outages with the same weights.
Source: docs/accreditation.md.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from adequacy_lib.model.catalogue import Kind
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.quantity import Intervals, Quantity, Replicates
from adequacy_lib.model.result import UNDEFINED, Result
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.system import System
from adequacy_lib.model.together import Drawn, Risk

# Draws go on until every marginal worth has a standard error under this many points. An error is itself an estimate,
# so this leaves room under the one point that is promised.
ERROR_POINTS = 0.5
Tell = Callable[[str], None]


def undefined(unit: str, reason: str) -> Result:
    """Return a result that has no value."""
    return Result(math.nan, math.nan, math.nan, unit, note=f"{UNDEFINED}{reason}")


def marginal_worths(
    base: System, increment_mw: float, others: Sequence[System], tell: Tell | None = None
) -> list[Result]:
    """Return the worth of each other system's increment, in per cent of `increment_mw` of firm capacity.

        100 x log(EEU of the base / EEU with the increment) / log(EEU of the base / EEU with the firm capacity)

    The limits are the bootstrap's percentile ones, from the blocks' sums of the three EEUs.
    """
    firmer, wanted = base.plus_firm(increment_mw), Intervals(base.sample, base.settings)
    found: dict[int, Result] = {}
    # Without stores of its own, the base is drawn only to be set beside those that have one.
    for simulated in (False, True):
        chosen = {k: other for k, other in enumerate(others) if bool(other.stores) == simulated}
        if chosen:
            before, firm, *risks = base.together([firmer, *chosen.values()], _lacking, tell)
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
    remarks = (f"{before.seasons_drawn:,} seasons drawn", "that is the cap, short of the precision" * (error >= 1))
    return Quantity("%", Kind.OTHER, Replicates(rows), error=error, remarks=remarks).with_bootstrap(wanted)


class Removals:
    """How far a system's need rises when part of it is taken away. `need_mw` is its own need."""

    def __init__(self, system: System, standards: Sequence[Standard], need_mw: float) -> None:
        self.system, self.standards, self.need_mw = system, standards, need_mw
        self.stores_mw = self._without_stores_mw(system) - need_mw if system.stores else 0.0
        """What all the stores take off the need."""

    def _without_stores_mw(self, system: System) -> float:
        return system.with_stores([]).need_mw(self.standards)

    def rise(self, reduced: System, tell: Tell | None = None) -> Result:
        """Return the firm MW that make up for the difference between the system and a `reduced` one."""
        reduced_mw = self._without_stores_mw(reduced)
        if math.isnan(reduced_mw):
            return undefined("MW", "no firm capacity that was tried meets the standard without it")
        if not self.system.stores:
            return Result(reduced_mw - self.need_mw, math.nan, math.nan, "MW")
        # The two are put near their standards first, where the draws are wanted.
        power_mw, kept_mw = (sum(s.available_mw for s in one.stores.values()) for one in (self.system, reduced))
        guess_mw = reduced_mw - self.stores_mw * kept_mw / power_mw
        pair = self.system.plus_firm(self.need_mw).together([reduced.plus_firm(guess_mw)], _no_more, tell)
        (own_mw, own_noise), (other_mw, other_noise) = map(partial(_need, standards=self.standards), pair)
        if math.isnan(own_mw + other_mw):
            return undefined("MW", "no firm capacity that was simulated brings the risk to the standard")
        rise_mw = (guess_mw + other_mw) - (self.need_mw + own_mw)
        error_mw = max(float(np.linalg.norm(other_noise - own_noise)), self.system.fleet.step_mw / 20)
        return Result(rise_mw, math.nan, math.nan, "MW", error=error_mw)


def _no_more(risks: Sequence[Risk]) -> float:
    return 0.0


def _need(risk: Risk, standards: Sequence[Standard]) -> tuple[float, Floats]:
    """Return the greatest of the limits' needs, with its noise. A limit that allows a shortfall all season has none."""
    assert isinstance(risk, Drawn)
    real = [one for one in standards if one.can_bind(risk.system.sample.hours_per_season)]
    return max(map(risk.need, real), key=lambda found: math.inf if math.isnan(found[0]) else found[0])
