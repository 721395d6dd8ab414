"""What a study's own record says: where its risk sits, and whether the estimators' assumptions hold."""

import numpy as np
import pandas as pd

from adequacy_lib.model import intervals
from adequacy_lib.model.estimators.hindcast import top_share
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.sample import numbered
from adequacy_lib.numbers import listed
from adequacy_lib.study import sense, trial
from adequacy_lib.study.between import closures_between
from adequacy_lib.study.study import Study

# Days of extreme demand less than a week apart belong to one weather event.
SPELL_GAP_DAYS = 7
# Solar is near 0.8 on this measure, and GB wind near 0.01.
STRONG_DAILY_CYCLE = 0.15
DEMAND_BANDS = (0.5, 0.1, 0.05, 0.01)


def spells(study: Study) -> pd.DataFrame:
    """Return the spells of days above the reference peak: `season`, `first`, `last`, `days`, `peak`, `load_factor`."""
    days = study.daily_peaks[study.daily_peaks["normalised"] > 1]
    starts = (days["date"].diff().dt.days >= SPELL_GAP_DAYS) | (days["season"] != days["season"].shift())
    return days.groupby(starts.cumsum().to_numpy()).agg(
        season=("season", "first"),
        first=("date", "min"),
        last=("date", "max"),
        days=("date", "size"),
        peak=("normalised", "max"),
        load_factor=("load_factor", "mean"),
    )


def risky_days(study: Study, capacity_mw: float) -> pd.DataFrame:
    """Return every day, riskiest first, with its `share` of hindcast LOLE and the state of its riskiest hour."""
    system = study.system.at(capacity_mw)
    hours = study.hours.assign(
        lolp=system.hindcast.hourly("lole"), demand_mw=system.sample.demand_mw, net_mw=system.net_demand_mw
    )
    by_day = hours.groupby(["season", "date"])
    with np.errstate(invalid="ignore"):
        share = by_day["lolp"].sum().to_numpy() / hours["lolp"].sum()
    riskiest = hours.sort_values(["lolp", "net_mw"], ascending=False).groupby(["season", "date"])["lolp"].idxmax()
    return hours.loc[riskiest].assign(share=share).sort_values("share", ascending=False, kind="stable")


def days_for_half(study: Study, capacity_mw: float) -> int:
    """Return the fewest days that carry half of hindcast LOLE, or 0 where there is no risk."""
    shares = shares_by_day(study, study.system.at(capacity_mw).hindcast.hourly("lole"))
    return int(np.argmax(shares >= 0.5)) + 1 if len(shares) else 0


def shares_by_day(study: Study, lolp: Floats) -> Floats:
    """Return the share of LOLE that the n riskiest days carry, for n = 1, 2, ...; or none, where there is no risk."""
    return top_share(np.asarray(np.bincount(study.system.hours.days, lolp), dtype=float)) if lolp.any() else np.empty(0)


def daily_cycle(study: Study) -> float:
    """Return the share of the load factor's variance that the hour of the day explains, from 0 to 1."""
    factor = study.hours["load_factor"]
    variance = float(np.var(factor))
    return float(np.var(factor.groupby(study.hours["hour"]).transform("mean"))) / variance if variance > 1e-12 else 0.0


def cycle_warning(study: Study) -> str | None:
    """Return a warning if the resource has a strong daily cycle that independence is not conditioned on."""
    if study.scenario.condition_on or study.system.hours.imports or (cycle := daily_cycle(study)) < STRONG_DAILY_CYCLE:
        return None
    return (
        f"The hour of the day explains {cycle:.0%} of the variation in {study.resource}, but the independence and "
        "rescaled estimators here pair each demand with output from any hour, so their results are not to be relied "
        "on. Set condition_on: hour_of_day in the scenario."
    )


def trial_warning(study: Study) -> str | None:
    """Return a warning if the weather years fail their trial."""
    return trial.warning(study.trial)


def warnings(study: Study) -> list[str]:
    """Return warnings about the scenario as a whole, as against single values in its files."""
    found = [trial_warning(study), *(trend.warning for trend in study.record.trends), cycle_warning(study)]
    found += [*sense.doubts(study), *study.further_doubts, _skipped_closures(study)]
    if study.scenario.sensitivities:
        found += [f"In the case “{name}”: {text}" for name, own in study.cases.warnings.items() for text in own]
    if study.scenario.previous:
        found += study.steps.warnings
    return [text for text in found if text]


def _skipped_closures(study: Study) -> str | None:
    """Warn of plant that closes in a year which the outlook passes over."""
    if not (closed_mw := closures_between(study)):
        return None
    each = listed(f"{mw:,.0f} MW in {year}" for year, mw in closed_mw.items())
    return (
        f"Plant closes in years that the outlook does not study: {each}. The standard may fail in those years, "
        "whatever it does in the others. Add them to outlook.years."
    )


def cautions(study: Study) -> list[str]:
    """Return what a reader of any one chapter must know: the warnings about the scenario, and then about its files."""
    return [*(text for text in warnings(study) if text != cycle_warning(study)), *study.record.log.warnings]


def notices(study: Study) -> list[str]:
    """Return the warnings, with a count of the repairs and oddities in the data."""
    log = study.record.log
    count = f"data repairs: {len(log.repairs)}; data warnings: {len(log.warnings)}. `adequacy check` lists them."
    return warnings(study) + ([count] if log.repairs or log.warnings else [])


def dependence(study: Study) -> pd.DataFrame:
    """Compare the load factor in the hours of highest demand with what independence expects of those hours.

    A row for each `top` share of hours: the mean `observed` and `expected`, and block-bootstrap limits `lower` and
    `upper` on observed - expected. Expected is the mean over all hours, or over the same clock hours if conditioned.
    """
    sample, settings, resampling = study.system.sample, study.scenario.bootstrap, study.system.resampling
    counts = np.vstack([np.ones(len(resampling.strata)), resampling.demand])
    blocks, groups = numbered(sample.blocks), numbered(sample.groups)
    width = int(groups.max()) + 1

    def resampled_sums(weights: np.ndarray) -> np.ndarray:
        table = np.bincount(blocks * width + groups, weights, counts.shape[1] * width).reshape(-1, width)
        return np.asarray(counts @ table)

    rows = []
    with np.errstate(invalid="ignore"):
        means = resampled_sums(sample.load_factor) / resampled_sums(np.ones(len(blocks)))
        for top in DEMAND_BANDS:
            chosen = (sample.demand_mw >= np.quantile(sample.demand_mw, 1 - top)).astype(float)
            hours = resampled_sums(chosen)
            observed = resampled_sums(chosen * sample.load_factor).sum(axis=1) / hours.sum(axis=1)
            expected = (hours * means).sum(axis=1) / hours.sum(axis=1)
            limits = intervals.percentile(observed - expected, settings.level) if resampling.varies else None
            rows.append((top, len(np.unique(blocks[chosen > 0])), observed[0], expected[0], *(limits or [np.nan] * 2)))
    return pd.DataFrame(rows, columns=["top", "blocks", "observed", "expected", "lower", "upper"])
