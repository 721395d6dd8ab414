"""A study's model run again at the headline capacity, with one thing changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.prepare import prepare
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet, Ints, Unit
from adequacy_lib.model.hindcast import hourly_lolp
from adequacy_lib.model.metrics import Standard
from adequacy_lib.model.pareto import Profile, UnusableFitError
from adequacy_lib.model.sample import Sample, numbered
from adequacy_lib.model.scaling import Scaling
from adequacy_lib.study import Study, pick

BLOCK_WEEKS = (1, 2, 4, "season")
THRESHOLD_QUANTILES = (0.9, 0.925, 0.95, 0.97, 0.98, 0.99)
STRESSED_SHARE = 0.01
# The paper's 1 GW, as a share of its peak.
PEAK_STEP = 1000 / 55_550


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
        sample = study.sample.take(seasons != season)
        table = study.assess(sample=sample, estimators=["hindcast"], metrics=["lole", "efc"], replicates=0)
        rows[int(season)] = [pick(table, "hindcast", metric).estimate for metric in ("lole", "efc")]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["lole", "efc"])


def normalisations(study: Study) -> dict[str, Study]:
    """Return the study under each other reasonable choice of reference peak: `estimate`, `trend`, `weather`.

    Weather years share one level of demand, so they have no other unless they trend.
    """
    record = study.record
    if record.weather_years and not any(trend.kind == "demand" for trend in record.trends):
        return {}
    seasons, scenario = len(record.recorded_peaks_mw), study.scenario
    possible = {
        "estimate": seasons > 1 and not scenario.weather_years,
        "trend": seasons > 2,
        "weather": seasons > 1
        and record.weather
        and len(record.weather.starts) == len(getattr(record.weather.response, "levels_mw", ())),
    }
    choices = [choice for choice in possible if possible[choice] and choice != scenario.peak_choice]
    return {choice: study.replace(demand={"reference_peak_mw": choice}) for choice in choices}


def rotations(study: Study) -> "pd.Series[float]":
    """Return hindcast LOLE, in h a season, under each rotation of the donors of the modelled seasons; ours is 0."""
    weather, cut, found = study.record.weather, study.record.cut, {0: hindcast_lole(study)}
    if not (weather and cut and set(study.scenario.weather_years) - set(weather.starts)):
        return pd.Series(found)
    for rotation in range(1, len(weather.starts)):
        hours = weather.moved(sorted(study.record.reference_peaks_mw), rotation)
        hours = hours.merge(weather.resources, how="left", on="instant").dropna()
        like = replace(
            study.record, cut=replace(cut, hours=hours.rename(columns={"demand": "read_mw"}).reset_index(drop=True))
        )
        found[rotation] = hindcast_lole(Study(study.case, prepare(study.case, like=(study.scenario, like))))
    return pd.Series(found)


def hindcast_lole(study: Study) -> float:
    """Return hindcast LOLE at the headline capacity, in h a season, without working out the other results."""
    return study.hours_per_season * float(hourly_lolp(study.fleet, study.sample, study.headline_mw).mean())


def stores_as_firm(study: Study) -> Study:
    """Return the study with its stores replaced by the firm capacity that they are worth."""
    if not study.stores:
        return study
    worth = study.result("sequential", "storage_efc")
    firm_mw = round(worth.estimate if worth.defined else sum(store.power_mw for store in study.stores))
    return study.replace(storage=None, sequential=None, fleet={"firm_mw": study.scenario.fleet.firm_mw + firm_mw})


def scaling_sweep(study: Study, starts: list[float], factors: list[float], width: float = 0.08) -> pd.DataFrame:
    """Return rescaled `lole` and `efc` for lambda falling from 1 at `d1` to `l2` at d1 + `width`, for each pair."""
    rows = []
    for d1 in starts:
        for l2 in factors:
            sample = replace(study.sample, scaling=Scaling((d1, d1 + width), (1.0, l2)))
            table = study.assess(sample=sample, estimators=["rescaled"], metrics=["lole", "efc"], replicates=0)
            rows.append((d1, d1 + width, l2, *(pick(table, "rescaled", metric).estimate for metric in ("lole", "efc"))))
    return pd.DataFrame(rows, columns=["d1", "d2", "l2", "lole", "efc"])


def thresholds(study: Study) -> pd.DataFrame:
    """Return the tail's `shape` and its LOLE with limits, for each threshold `quantile` that gives a usable fit."""
    rows, net_mw = [], study.sample.net_demand_mw(study.headline_mw)
    for quantile in [] if study.sample.conditions else sorted({*THRESHOLD_QUANTILES, study.scenario.tail.quantile}):
        try:
            shape = Profile(net_mw, numbered(study.sample.blocks), quantile).fit.shape
        except UnusableFitError:
            continue
        lole = pick(study.assess(estimators=["tail"], metrics=["lole"], tail_quantile=quantile), "tail", "lole")
        rows.append((quantile, shape, lole.estimate, lole.lower, lole.upper))
    return pd.DataFrame(rows, columns=["quantile", "shape", "estimate", "lower", "upper"])


def other_uncertainties(study: Study) -> pd.DataFrame:
    """Re-run hindcast with a higher `peak`, without the largest `unit`, and with `availability` one point lower.

    Each row has the change's `size_mw`, the new `lole` in h a season, and `firm_mw`: the firm capacity that would
    bring LOLE back to where it was. That is NaN where there is no risk to restore.
    """
    base = hindcast_lole(study)

    def rerun(fleet: Fleet, sample: Sample) -> tuple[float, float]:
        options = {"estimators": ["hindcast"], "metrics": ["lole", "firm_to_standard"], "replicates": 0}
        table = study.assess(None, fleet=fleet, sample=sample, standard=Standard("lole", base), **options)
        firm_mw = pick(table, "hindcast", "firm_to_standard").estimate if base > 0 else np.nan
        return pick(table, "hindcast", "lole").estimate, firm_mw

    fleet, sample = study.fleet, study.sample
    step_mw = float(f"{PEAK_STEP * sample.peak_mw:.1g}")
    changes = {"peak": (step_mw, fleet, replace(sample, peak_mw=sample.peak_mw + step_mw))}
    # Firm capacity is not a unit that can fail or close.
    if fallible := [unit for unit in fleet.units if unit.mean_mw < unit.capacity_mw]:
        others = list(fleet.units)
        others.remove(largest := max(fallible, key=lambda unit: unit.capacity_mw))
        if any(unit.capacity_mw for unit in others):  # its name stays, for a schedule of maintenance
            closed = Unit((0.0,), (1.0,), largest.name, largest.technology)
            changes["unit"] = largest.capacity_mw, Fleet([*others, closed], fleet.step_mw), sample
        worse = Fleet(Condition(outage_added=0.01).applied(fleet.units).elements(), fleet.step_mw)
        lowered = replace(sample, conditions=tuple(replace(c, outage_added=0.01) for c in sample.conditions))
        changes["availability"] = (
            fleet.mean_mw - worse.mean_mw,
            *((fleet, lowered) if sample.conditions else (worse, sample)),
        )
    before_mw = rerun(fleet, sample)[1]
    rows = {}
    for name, (size_mw, new_fleet, new_sample) in changes.items():
        lole, firm_mw = rerun(new_fleet, new_sample)
        rows[name] = size_mw, lole, firm_mw - before_mw
    return pd.DataFrame.from_dict(rows, orient="index", columns=["size_mw", "lole", "firm_mw"])


def _with(study: Study, conditions: Sequence[Condition], which: Ints) -> float:
    """Return hindcast LOLE, in h a season, with the fleet in other conditions."""
    sample = study.sample.under(conditions, which)
    return study.hours_per_season * float(hourly_lolp(study.fleet, sample, study.headline_mw).mean())


def _mean_rates(study: Study) -> dict[str, float]:
    conditions = study.sample.conditions or (Condition(),)
    shares = np.bincount(study.sample.condition, minlength=len(conditions)) / len(study.hours)
    return {kind: float(shares @ [c.outage_rates[kind] for c in conditions]) for kind in conditions[0].outage_rates}


def mean_outage_rates(study: Study) -> float:
    """Return hindcast LOLE, in h a season, with each technology held at its mean outage rate over the hours studied."""
    conditions, means = study.sample.conditions or (Condition(),), _mean_rates(study)
    return _with(study, [replace(c, outage_rates=means) for c in conditions], study.sample.condition)


def gain_from_rates_mw(study: Study) -> float:
    """Return mean available MW at the mean of the outage rates that follow the temperature, less that as listed."""
    units = Condition(outage_rates=_mean_rates(study)).applied(study.fleet.units)
    return sum(unit.mean_mw * count for unit, count in units.items()) - study.fleet.mean_mw


def stressed_days(study: Study) -> tuple[int, float]:
    """Return how many days are the 1% of highest demand, and hindcast LOLE with outage rates doubled on them."""
    days = study.daily_peaks.nlargest(max(round(STRESSED_SHARE * len(study.daily_peaks)), 1), "normalised")
    stressed = np.isin(study.sample.days, study.sample.days[days.index])
    usual = study.sample.conditions or (Condition(),)
    doubled = [replace(condition, outage_factor=2) for condition in usual]
    return len(days), _with(study, [*usual, *doubled], study.sample.condition + len(usual) * stressed)


def known_peak(study: Study) -> pd.DataFrame:
    """Return LOLE as it would be if the target peak were certain."""
    return study.assess(sample=replace(study.sample, forecast=((1.0, 1.0),)), metrics=["lole"])
