"""The firm capacities that take a search: to meet a standard, and to stand in for the resource."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from adequacy_lib.model import cautious
from adequacy_lib.model.bootstrap import Draws, Value
from adequacy_lib.model.estimators.hindcast import by_week
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.quantity import Intervals
from adequacy_lib.model.sequential.curve import Root, Simulated
from adequacy_lib.model.sequential.finding import Finding, Resampled, resampled_mean, undefined
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import Effort, draw_until_precise
from adequacy_lib.model.sequential.tally import Tally
from adequacy_lib.model.standards import ALL_SEASON, Standard

# Each pilot aims the draws at the root that the last one found. A poor aim costs draws, and biases nothing.
PILOTS = 8
# A search dispatches its draws some fifty times, so it stops at this share of the usual cap on them.
CAP_SHARE = 0.15
# The studentised interval reads every replicate, so their whole range is cut into about this many brackets.
BRACKETS = 12
NO_BRACKET = "no firm capacity that was simulated brings the risk to its target"


def firm_to(system: Inputs, standard: Standard, wanted: Intervals, effort: Effort) -> Finding:
    """Return the least firm MW that bring the system, with its stores, within the standard.

    It is the least v with R(v) <= `standard.limit`, where R(v) is the standard's index, simulated with v MW of firm
    capacity added. It is negative where there is some to spare. Source: docs/storage.md, "Firm capacities".
    """
    if not (standard.limit and standard.can_bind(system.sample.hours_per_season)):
        return undefined(ALL_SEASON if standard.limit else "the standard allows no shortfall")
    # The cautious upper limit lies where shortfalls are far rarer: about one standard deviation of the fleet away.
    curve = _aimed(system, standard.metric, standard.limit, effort, system.fleet.sd_mw)

    def limits_mw() -> Limits:
        return cautious.firm_roots(curve.weekly(), standard.limit, wanted.level, curve.search, wanted.recorded)

    found = _solved(curve, lambda draws: draws.constant(standard.limit), 0.0, limits_mw, wanted)
    if not callable(found.value):
        return found
    return replace(found, cautious=lambda: cautious.found(limits_mw()))


def worth(without: Inputs, most_mw: float, run: Tally | None, wanted: Intervals, effort: Effort) -> Finding:
    """Return the firm MW that give the same EEU as a resource or some links, with the stores in place on both sides.

    It is the least v with EEU(`without` it, v MW firm) <= EEU(with it), held from 0 to `most_mw`. `run` has the right
    side. Sources: Zachary and Dent (arXiv:1412.1786), section 2.3, with EEU in place of LOLP; docs/storage.md,
    "Firm capacities".
    """
    if run is None or not run.mean("eeu"):
        return undefined("no shortfall was drawn with it in place")
    curve = _aimed(without, "eeu", run.mean("eeu"), effort)
    with_it = by_week(run.sample, run.hourly("eeu"))

    def limits_mw() -> Limits:
        roots_mw = cautious.worth_roots(with_it, curve.weekly(), wanted.level, curve.search, wanted.recorded)
        # A limit is held between nothing and all that is installed, so the search need go no further than those.
        low_mw = 0.0 if curve.nodes_mw[0] <= 0 else -np.inf
        high_mw = most_mw if curve.nodes_mw[-1] >= most_mw else np.inf
        lower, upper = np.clip(roots_mw, low_mw, high_mw).tolist()
        return lower, upper

    found = _solved(curve, resampled_mean(run.sample, run.hourly("eeu")), run.error("eeu"), limits_mw, wanted)
    value = found.value
    if not callable(value):
        return found

    def within_capacity(draws: Draws) -> Value:
        roots = value(draws)
        return Value(roots.rows.clip(0, most_mw), roots.influence)

    return replace(found, value=within_capacity, cautious=limits_mw)


def _aimed(system: Inputs, metric: str, goal: float, effort: Effort, beyond_mw: float = 0.0) -> Simulated:
    """Return a curve on draws that are aimed where the metric reaches its goal, and that meet the precision there.

    They are made to serve as well with `beyond_mw` more firm capacity.
    """
    replay = Replay(system)
    aim_mw = replay.guess_mw(metric, goal)
    for _ in range(PILOTS):
        # The lower limits lie further off the other way, and rest on seasons that are quiet at the root.
        sampler = Sampler([replay], effort.seed, sorted({aim_mw - 3 * beyond_mw, aim_mw, aim_mw + beyond_mw}))
        pilot = Simulated(sampler, replay, metric, 1, effort.tell)
        root_mw = rough_root_mw(pilot, goal, aim_mw, pilot.scale_mw / 4)
        if math.isnan(root_mw):
            return pilot
        # The riskier end, since the other may have no shortfall by which to judge the precision.
        riskier_mw, _ = pilot.around(root_mw)
        moved_mw = riskier_mw - aim_mw
        aim_mw = riskier_mw
        if abs(moved_mw) <= pilot.scale_mw / 2:
            break
    tallies = [Tally(replay, firm_mw) for firm_mw in sorted({aim_mw, aim_mw + beyond_mw})]
    draw_until_precise(sampler, tallies, effort, CAP_SHARE)
    curve = Simulated(sampler, replay, metric, tallies[0].batches, effort.tell)
    for tally in tallies:
        curve.keep(tally)
    curve.simulate([aim_mw + pilot.scale_mw / 4])
    return curve


def rough_root_mw(curve: Simulated, goal: float, from_mw: float, width_mw: float) -> float:
    """Return the least firm MW that bring a curve within `goal`, bracketed to `width_mw`; NaN where none does."""
    curve.simulate([from_mw])
    curve.bracket(lambda: [Root(curve.root_mw(goal), width_mw)])
    root_mw = curve.root_mw(goal)
    return root_mw if math.isfinite(root_mw) else math.nan


def _solved(
    curve: Simulated, goal: Resampled, goal_error: float, limits_mw: Callable[[], Limits], wanted: Intervals
) -> Finding:
    """Bracket the root of R(v) = `goal` and all its limits, each to within the root's own standard error."""
    target = float(goal(next(wanted.resampling.batches())).rows[0])

    def reach_mw() -> list[float]:
        """The root, with the risk two standard errors lower and higher."""
        return [curve.root_mw(target, errors, goal_error) for errors in (-2, 2)]

    def error_mw() -> float:
        low, high = reach_mw()
        return max((high - low) / 4, curve.finest_mw) if math.isfinite(high - low) else curve.scale_mw

    def roots() -> Iterator[Root]:
        width_mw = error_mw()
        yield Root(curve.root_mw(target), width_mw)
        yield from (Root(mw, 2 * width_mw) for mw in reach_mw())
        if wanted.cautious:
            yield from (Root(mw, width_mw) for mw in limits_mw())
        if wanted.resampling.varies:
            rows = [curve.resampled_mw(goal(draws), draws).rows[1:] for draws in wanted.resampling.batches()]
            yield from _bootstrap_roots(np.concatenate(rows), width_mw, wanted)

    curve.bracket(roots)
    if not math.isfinite(curve.root_mw(target)):
        return undefined(NO_BRACKET)

    def value(draws: Draws) -> Value:
        found = curve.resampled_mw(goal(draws), draws)
        return Value(np.where(np.isfinite(found.rows), found.rows, np.nan), found.influence)

    return Finding(value, error_mw())


def _bootstrap_roots(rows_mw: Floats, width_mw: float, wanted: Intervals) -> Iterator[Root]:
    """Yield the replicates that must be bracketed: the extremes at all, and those that the limits rest on closely."""
    yield from (Root(float(mw), width_mw) for mw in (rows_mw.min(), rows_mw.max()) if math.isinf(mw))
    tail = (1 - wanted.level) / 2
    for method in ("lower", "higher"):
        yield from (Root(mw, width_mw) for mw in np.quantile(rows_mw, [tail, 1 - tail], method=method).tolist())
    if wanted.studentised and np.isfinite(rows_mw).all():
        coarse_mw = max(np.ptp(rows_mw) / BRACKETS, width_mw)
        middle_mw = np.quantile(rows_mw, np.linspace(tail / 2, 1 - tail / 2, 2 * BRACKETS), method="nearest")
        yield from (Root(mw, coarse_mw) for mw in middle_mw.tolist())
