"""A study's model run again at the headline capacity, with one thing changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.estimators.pareto import UnusableFitError
from adequacy_lib.model.result import pick
from adequacy_lib.model.scaling import Scaling
from adequacy_lib.study import what_ifs
from adequacy_lib.study.study import Study

BLOCK_WEEKS = (1, 2, 4, "season")
THRESHOLD_QUANTILES = (0.9, 0.925, 0.95, 0.97, 0.98, 0.99)


def both_intervals(study: Study, metrics: list[str], estimators: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """Return the results under the `percentile` and the `studentised` interval, from the same draws."""
    return {
        method: study.assess(metrics=metrics, interval=method, estimators=estimators or study.estimators)
        for method in ("percentile", "studentised")
    }


def block_lengths(study: Study) -> dict[int | str, pd.DataFrame]:
    """Return LOLE with its interval for blocks of 1, 2 and 4 weeks, and of whole seasons."""
    return {weeks: study.assess(sample=study.sample_in_blocks(weeks), metrics=["lole"]) for weeks in BLOCK_WEEKS}


def without_each_season(study: Study) -> pd.DataFrame:
    """Return hindcast `lole` (h a season) and `efc` (MW) with each season left out in turn; empty for one season."""
    rows, seasons = {}, study.hours["season"].to_numpy()
    for season in np.unique(seasons) if len(set(seasons)) > 1 else []:
        table = study.system.in_hours(seasons != season).exact_table(
            estimators=["hindcast"], metrics=["lole", "efc"], replicates=0
        )
        rows[int(season)] = [pick(table, "hindcast", metric).estimate for metric in ("lole", "efc")]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["lole", "efc"])


def normalisations(study: Study) -> dict[str, Study]:
    """Return the study under each other reasonable choice of reference peak: `estimate`, `trend`, `weather`."""
    return what_ifs.other_peaks(study)


def rotations(study: Study) -> "pd.Series[float]":
    """Return LOLE, with any stores, in h a season, under each rotation of the donors. The study's own is 0."""
    return pd.Series([study.answer.risk.estimate, *study.what_ifs.loles("rotations").values()])


def hindcast_lole(study: Study) -> float:
    """Return hindcast LOLE at the headline capacity, in h a season, without working out the other results."""
    return study.system.hindcast.lole


def scaling_sweep(study: Study, starts: list[float], factors: list[float], width: float = 0.08) -> pd.DataFrame:
    """Return rescaled `lole` and `efc` for lambda falling from 1 at `d1` to `l2` at d1 + `width`, for each pair."""
    rows = []
    for d1 in starts:
        for l2 in factors:
            sample = replace(study.system.sample, scaling=Scaling((d1, d1 + width), (1.0, l2)))
            table = study.assess(sample=sample, estimators=["rescaled"], metrics=["lole", "efc"], replicates=0)
            rows.append((d1, d1 + width, l2, *(pick(table, "rescaled", metric).estimate for metric in ("lole", "efc"))))
    return pd.DataFrame(rows, columns=["d1", "d2", "l2", "lole", "efc"])


def thresholds(study: Study) -> pd.DataFrame:
    """Return the tail's `shape` and its LOLE with limits, for each threshold `quantile` that gives a usable fit."""
    rows = []
    applies = not (study.system.hours.conditions or study.system.hours.imports)
    for quantile in sorted({*THRESHOLD_QUANTILES, study.scenario.tail.quantile}) if applies else []:
        try:
            shape = study.system.tail(quantile).fit.shape
        except UnusableFitError:
            continue
        lole = pick(study.assess(estimators=["tail"], metrics=["lole"], tail_quantile=quantile), "tail", "lole")
        rows.append((quantile, shape, lole.estimate, lole.lower, lole.upper))
    return pd.DataFrame(rows, columns=["quantile", "shape", "estimate", "lower", "upper"])


def other_uncertainties(study: Study, undo: bool = True) -> pd.DataFrame:
    """Run the answer's estimator again, with any stores, for each of `what_ifs.inputs`.

    Each row has the change's `size_mw`, the new `lole` in h a season, and `firm_mw`: the firm capacity that would
    bring LOLE back to where it was. That is NaN where there is no risk to restore, or without `undo`.
    """
    rows = {
        name: (tried.size_mw, tried.lole, tried.firm_to_undo_mw if undo else np.nan)
        for name, tried in study.what_ifs.of_kind("inputs").items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["size_mw", "lole", "firm_mw"])


def mean_outage_rates(study: Study) -> float:
    """Return LOLE, in h a season, with each technology held at its mean outage rate over the hours studied."""
    return study.what_ifs.loles("outages").get("steady", study.answer.risk.estimate)


def gain_from_rates_mw(study: Study) -> float:
    """Return mean available MW at the mean of the outage rates that follow the temperature, less that as listed."""
    steady = study.system.under(
        [Condition(outage_rates=what_ifs.mean_rates(study.system))], np.zeros_like(study.system.hours.condition)
    )
    return float(steady.available_mw()[0]) - study.system.fleet.mean_mw


def stressed_days(study: Study) -> tuple[int, float]:
    """Return how many days are the 1% of highest demand, and LOLE with outage rates doubled on them."""
    tried = study.what_ifs.of_kind("outages").get("stressed") or study.what_ifs.beside([what_ifs.stressed(study)])[0]
    return len(what_ifs.highest_days(study)), tried.lole


def known_peak(study: Study) -> pd.DataFrame:
    """Return each of the paper's estimators' LOLE as it would be if the target peak were certain."""
    return study.assess(sample=replace(study.system.sample, forecast=((1.0, 1.0),)), metrics=["lole"])
