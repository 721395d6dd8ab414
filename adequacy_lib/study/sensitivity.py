"""A study's model run again at the headline capacity, with one thing changed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.prepare import prepare
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.estimators.hindcast import hourly_lolp
from adequacy_lib.model.estimators.pareto import Profile, UnusableFitError
from adequacy_lib.model.fleet import Fleet, Floats
from adequacy_lib.model.sample import numbered
from adequacy_lib.model.scaling import Scaling
from adequacy_lib.model.system import System
from adequacy_lib.study.results import pick
from adequacy_lib.study.simulations import other_rules
from adequacy_lib.study.study import Study
from adequacy_lib.study.what_ifs import WhatIfs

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


def _normalised(study: Study) -> dict[str, System]:
    return {choice: other.system for choice, other in normalisations(study).items()}


def _rotated(study: Study) -> dict[str, System]:
    """Return the system under each other rotation of the donors of the modelled seasons."""
    weather, cut, found = study.record.weather, study.record.cut, dict[str, System]()
    if not (weather and cut and set(study.scenario.weather_years) - set(weather.starts)):
        return found
    for rotation in range(1, len(weather.starts)):
        hours = weather.moved(sorted(study.record.reference_peaks_mw), rotation)
        hours = hours.merge(weather.resources, how="left", on="instant").dropna()
        like = replace(
            study.record, cut=replace(cut, hours=hours.rename(columns={"demand": "read_mw"}).reset_index(drop=True))
        )
        found[str(rotation)] = Study(study.case, prepare(study.case, like=(study.scenario, like))).system
    return found


def rotations(study: Study) -> "pd.Series[float]":
    """Return LOLE, with any stores, in h a season, under each rotation of the donors. The study's own is 0."""
    own = study.result("sequential", "lole").estimate if study.stores else hindcast_lole(study)
    return pd.Series([own, *loles(study, "rotations").values()])


def hindcast_lole(study: Study) -> float:
    """Return hindcast LOLE at the headline capacity, in h a season, without working out the other results."""
    return study.hours_per_season * float(hourly_lolp(study.fleet, study.sample, study.headline_mw).mean())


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


def input_changes(study: Study) -> dict[str, tuple[float, System]]:
    """Return the system with a higher `peak`, without its largest `unit`, and with `availability` one point lower.

    Each comes with the size of the change, in MW.
    """
    system, fleet = study.system, study.fleet
    step_mw = float(f"{PEAK_STEP * study.sample.peak_mw:.1g}")
    changes = {"peak": (step_mw, system.plus_peak(step_mw))}
    # Firm capacity is not a unit that can fail or close.
    if not (fallible := [unit for unit in fleet.units if unit.mean_mw < unit.capacity_mw]):
        return changes
    largest = max(fallible, key=lambda unit: unit.capacity_mw)
    if largest.capacity_mw < fleet.capacity_mw:  # of several alike, the last, since maintenance takes the first
        position = max(k for k, unit in enumerate(fleet.units) if unit == largest)
        changes["unit"] = largest.capacity_mw, system.without_unit(position)
    worse = Fleet(Condition(outage_added=0.01).each(fleet.units), fleet.step_mw)
    if study.sample.conditions:
        lowered = system.under([replace(condition, outage_added=0.01) for condition in system.conditions])
    else:
        lowered = replace(system, fleet=worse)
    return changes | {"availability": (fleet.mean_mw - worse.mean_mw, lowered)}


def other_uncertainties(study: Study, undo: bool = True) -> pd.DataFrame:
    """Run the answer's estimator again, with any stores, for each of `input_changes`.

    Each row has the change's `size_mw`, the new `lole` in h a season, and `firm_mw`: the firm capacity that would
    bring LOLE back to where it was. That is NaN where there is no risk to restore, or without `undo`.
    """
    sizes_mw = {name: size_mw for name, (size_mw, _) in input_changes(study).items()}
    tried = _tried(study, "inputs")
    found = {
        "size_mw": list(sizes_mw.values()),
        "lole": [tried.lole[f"inputs.{name}"] for name in sizes_mw],
        "firm_mw": list(tried.firm_to_undo_mw([f"inputs.{name}" for name in sizes_mw]).values()) if undo else np.nan,
    }
    return pd.DataFrame(found, index=list(sizes_mw))


def _other_inputs(study: Study) -> dict[str, System]:
    return {name: system for name, (_, system) in input_changes(study).items()}


def _mean_rates(study: Study) -> dict[str, float]:
    conditions = study.system.conditions
    shares = np.bincount(study.sample.condition, minlength=len(conditions)) / len(study.hours)
    return {kind: float(shares @ [c.outage_rates[kind] for c in conditions]) for kind in conditions[0].outage_rates}


def _at_mean_rates(study: Study) -> System:
    system, means = study.system, _mean_rates(study)
    return system.under([replace(condition, outage_rates=means) for condition in system.conditions])


def mean_outage_rates(study: Study) -> float:
    """Return LOLE, in h a season, with each technology held at its mean outage rate over the hours studied."""
    return _outage_lole(study, "steady", _at_mean_rates)


def gain_from_rates_mw(study: Study) -> float:
    """Return mean available MW at the mean of the outage rates that follow the temperature, less that as listed."""
    units = Condition(outage_rates=_mean_rates(study)).applied(study.fleet.units)
    return sum(unit.mean_mw * count for unit, count in units.items()) - study.fleet.mean_mw


def _highest_days(study: Study) -> pd.DataFrame:
    return study.daily_peaks.nlargest(max(round(STRESSED_SHARE * len(study.daily_peaks)), 1), "normalised")


def _stressed(study: Study) -> System:
    stressed = np.isin(study.sample.days, study.sample.days[_highest_days(study).index])
    usual = study.system.conditions
    doubled = [replace(condition, outage_factor=2) for condition in usual]
    return study.system.under([*usual, *doubled], study.sample.condition + len(usual) * stressed)


def stressed_days(study: Study) -> tuple[int, float]:
    """Return how many days are the 1% of highest demand, and LOLE with outage rates doubled on them."""
    return len(_highest_days(study)), _outage_lole(study, "stressed", _stressed)


def _other_outages(study: Study) -> dict[str, System]:
    """Return the one change of outage rates that a report tries."""
    if study.scenario.fleet.outage_rate_by_temperature:
        return {"steady": _at_mean_rates(study)}
    return {"stressed": _stressed(study)}


def _outage_lole(study: Study, name: str, changed: Callable[[Study], System]) -> float:
    found = loles(study, "outages")
    return found[name] if name in found else WhatIfs(study, {name: changed(study)}).lole[name]


def known_peak(study: Study) -> pd.DataFrame:
    """Return each of the paper's estimators' LOLE as it would be if the target peak were certain."""
    return study.assess(sample=replace(study.sample, forecast=((1.0, 1.0),)), metrics=["lole"])


def _peak_known(study: Study) -> dict[str, System]:
    return {"known": study.system.with_known_peak()} if len(study.sample.forecast) > 1 else {}


KINDS: dict[str, Callable[[Study], dict[str, System]]] = {
    "normalisations": _normalised,
    "rotations": _rotated,
    "inputs": _other_inputs,
    "outages": _other_outages,
    "forecast": _peak_known,
    "rules": other_rules,
}
"""A report's what-ifs, by kind. Each gives the named systems that apply to a study."""
_simulated: "WeakKeyDictionary[Study, tuple[pd.DataFrame, WhatIfs]]" = WeakKeyDictionary()


def _tried(study: Study, kind: str) -> WhatIfs:
    """Work out one kind of what-if. With stores all kinds share one run, so that every page has the same numbers."""

    def run(kinds: Iterable[str]) -> WhatIfs:
        return WhatIfs(study, {f"{one}.{name}": system for one in kinds for name, system in KINDS[one](study).items()})

    if not study.stores:
        return run([kind])
    if study not in _simulated or _simulated[study][0] is not study.results:  # new results mean a changed study
        _simulated[study] = study.results, run(KINDS)
    return _simulated[study][1]


def loles(study: Study, kind: str) -> dict[str, float]:
    """Return LOLE, in h a season, for each what-if of one of the `KINDS`. Any stores are dispatched."""
    found = _tried(study, kind).lole
    return {name.removeprefix(f"{kind}."): lole for name, lole in found.items() if name.startswith(f"{kind}.")}


def answer_lolp(study: Study) -> Floats:
    """Return each hour's chance of a shortfall, with any stores."""
    return _tried(study, "rules").hourly_lolp
