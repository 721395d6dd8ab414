"""The metrics that one simulation gives: the indices, those of whole seasons, and the stores' worth."""

import math
from functools import partial

import numpy as np

from adequacy_lib.model import cautious
from adequacy_lib.model.bootstrap import Draws, Resampling, Value
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.hindcast import by_week, weekly_risk
from adequacy_lib.model.sequential.finding import Finding, resampled_mean, resampled_ratio, undefined
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.tally import COUNTED, TAIL, Tally


def findings(system: Inputs, run: Tally | None, level: float) -> dict[str, Finding]:
    """Return the metrics that every capacity has. `run` is None where there is no risk.

    With H a season's short hours and U its MWh unserved:

        lole = E H,    eeu = E U,    neue = 1e6 E U / a season's demand in MWh,    chance_short = P(H > 0),
        hours_p95 = the least k with P(H > k) <= 0.05,    eeu_cvar = q + E max(U - q, 0) / 0.05,

    where q is that same percentile of U. `lole_days` and `events` are the mean counts of days with a short hour, and of
    runs of short hours. `level` is that of the cautious limits. Source: docs/storage.md, "Results".
    """
    sample = system.sample
    found: dict[str, Finding] = {}
    hourly = {metric: run.hourly(metric) if run else np.zeros(len(sample.seasons)) for metric in COUNTED}
    for metric, risks in hourly.items():
        error = run.error(metric) if run else math.nan
        limits = partial(cautious.index_limits, by_week(sample, risks), level, sample.recorded_seasons)
        found[metric] = Finding(resampled_mean(sample, risks), error, None if metric == "events" else limits)
    per_million = 1e6 / (sample.hours_per_season * sample.consumed_mw.mean())
    neue = resampled_ratio(sample, 1e6 * hourly["eeu"], sample.consumed_mw)
    found["neue"] = Finding(neue, found["eeu"].error * per_million)
    found |= (
        _whole_seasons(run) if run else dict.fromkeys(["chance_short", "hours_p95", "eeu_cvar"], Finding(0.0, math.nan))
    )
    if system.stores:
        found["storage_efc"] = storage_efc(system, run, level)
    return found


def _whole_seasons(run: Tally) -> dict[str, Finding]:
    chance, chance_error = run.estimate((run.draws["lole"] > 0).astype(float))
    worst_mwh = run.quantile("eeu")
    beyond_mwh, error_mwh = run.energy_mwh((run.draws["eeu"] - worst_mwh).clip(0) / TAIL)
    note = "" if abs(run.scale - 1) < 1e-3 else "of the hours kept, and not scaled up for the weeks dropped"
    return {
        "chance_short": Finding(min(chance, 1.0), chance_error, note=note),
        "hours_p95": Finding(run.quantile("lole"), run.quantile_error("lole"), note=note),
        "eeu_cvar": Finding(worst_mwh + beyond_mwh, error_mwh, note=note),
    }


def storage_efc(system: Inputs, run: Tally | None, level: float) -> Finding:
    """Return the least firm MW that, in place of all the stores, give the same EEU. That side is exact.

    It is the least v with EEU(no stores, v MW firm) <= EEU(stores), held from 0 to the stores' power. Its error is half
    of how far v moves as the simulated EEU is multiplied and divided by 1 + its relative standard error.
    Source: docs/storage.md, "Results" and "Firm capacities".
    """
    if run is None:
        return undefined("there is no risk at all, even without the stores")
    if not run.mean("eeu"):
        return undefined("no shortfall was drawn with the stores")
    fleet, sample = system.fleet, system.sample
    exact = curves("hindcast", fleet, sample)(system.capacity_mw)
    eeu = resampled_mean(sample, run.hourly("eeu"))
    power_mw = sum(store.available_mw for store in system.stores)
    record = Resampling.record_alone(sample)

    def firm_mw(eeu_mwh: Value, draws: Draws) -> Value:
        return exact.shift_to("eeu", eeu_mwh * (1 / sample.hours_per_season), draws) * -1.0

    def value(draws: Draws) -> Value:
        worth = firm_mw(eeu(draws), draws)
        return Value(worth.rows.clip(0, power_mw), worth.influence)

    spread = 1 + run.error("eeu") / run.mean("eeu")
    low, high = (float(firm_mw(eeu(record) * factor, record).rows[0]) for factor in (spread, 1 / spread))
    with_them = by_week(sample, run.hourly("eeu"))
    without = weekly_risk(fleet, sample, system.capacity_mw, "eeu")
    limits = partial(
        cautious.worth_limits, with_them, without, power_mw, level, fleet.step_mw / 5, sample.recorded_seasons
    )
    # The exact root is rounded to a tenth of the fleet's step, which must not pass for no error.
    return Finding(value, max((high - low) / 2, fleet.step_mw / 20), limits)
