"""Weather years, tried where the truth is known: each recorded season in every other recorded year's weather.

Source: docs/weather.md, "A trial on your own record".
"""

import math
from dataclasses import replace

import pandas as pd

from adequacy_lib.inputs.record.prepare import prepare
from adequacy_lib.inputs.record.record import Cut, Record
from adequacy_lib.inputs.scenario.keys.years import load_key
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.result import Result, Row, pick, table_of, undefined
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.system import System
from adequacy_lib.numbers import number
from adequacy_lib.study.prepared import Prepared

UNITS = {"lole_recorded": "h/season", "lole_swapped": "h/season", "firm_swapped": "MW", "firm_swapped_allowed": "MW"}
"""The trial's rows of results.csv."""
FEWEST_SEASONS, MOST_ROTATIONS = 3, 10
# The trial fails if moving demand changes the need by more than this share of the target peak, either way.
ALLOWED_SHARE = 0.01
# The need is taken at this LOLE, in h a season, where the standard has no limit on it.
USUAL_HOURS = 3.0
# A recorded season is in the trial if every series has this share of its hours.
COVERED_SHARE = 0.9


def has_modelled_years(study: Prepared) -> bool:
    """Whether any season studied has demand that was moved from another."""
    weather = study.record.weather
    return bool(weather and set(study.hours["season"].unique()) - set(weather.starts))


def trial(study: Prepared) -> pd.DataFrame:
    """Return the trial's rows, by hindcast at the study's own scale. There are none where no year is modelled."""
    if not has_modelled_years(study):
        return table_of([])
    assert study.record.cut
    years = _covered(study.record.cut)
    if len(years) < FEWEST_SEASONS:
        reason = f"it needs {FEWEST_SEASONS} recorded seasons that every series covers, and there are {len(years)}"
        found = {metric: undefined(unit, reason) for metric, unit in UNITS.items()}
    else:
        found = _results(study, *_systems(study, years))
    return table_of(Row("hindcast", study.headline_mw, metric, result) for metric, result in found.items())


def fails(results: pd.DataFrame) -> bool:
    """Whether some results have a trial, and it failed."""
    moved, allowed = (pick(results, "hindcast", metric) for metric in ("firm_swapped", "firm_swapped_allowed"))
    return bool(abs(moved.estimate) > allowed.estimate)


def finding(results: pd.DataFrame) -> str:
    """Say what the trial found."""
    recorded, swapped, moved, allowed = (pick(results, "hindcast", metric).estimate for metric in UNITS)
    return (
        f"Moved into one another's weather, the recorded seasons have a LOLE of {number(swapped, 2)} h a season, "
        f"against {number(recorded, 2)} h as they were. The move takes {number(abs(moved))} MW "
        f"{'more' if moved > 0 else 'less'} firm capacity, where {number(allowed)} MW is allowed."
    )


def warning(results: pd.DataFrame) -> str | None:
    """Return a warning if the trial fails."""
    if not fails(results):
        return None
    return (
        f"The weather years fail their trial, so the results may be far wrong. {finding(results)} No interval covers "
        "this. Give a temperature that stands for the whole system, or leave out weather.years."
    )


def _results(study: Prepared, recorded: System, swapped: System) -> dict[str, Result]:
    limit = next((one for one in study.standards if one.metric == "lole"), Standard("lole", USUAL_HOURS))
    before, after = recorded.together([swapped])
    values = {
        "lole_recorded": before.lole,
        "lole_swapped": after.lole,
        "firm_swapped": swapped.need_mw(limit) - recorded.need_mw(limit),
        "firm_swapped_allowed": ALLOWED_SHARE * study.record.peak_mw,
    }
    found = {metric: Result(value, math.nan, math.nan, UNITS[metric]) for metric, value in values.items()}
    if not found["firm_swapped"].defined:
        found["firm_swapped"] = undefined("MW", "no firm capacity brings the seasons just to the standard")
    return found


def _covered(cut: Cut) -> list[int]:
    """Return the recorded seasons that the other series cover."""
    assert cut.weather
    recorded = cut.weather.recorded["season"].value_counts()
    kept = cut.moved([(year, year) for year in cut.weather.starts]).hours["season"].value_counts()
    return [year for year in sorted(cut.weather.starts) if kept.get(year, 0) >= COVERED_SHARE * recorded[year]]


def _systems(study: Prepared, years: list[int]) -> tuple[System, System]:
    """Return the system on the recorded seasons as they were, and on each in the other years' weather."""
    assert study.record.cut
    turns = range(min(len(years) - 1, MOST_ROTATIONS) + 1)
    cut = study.record.cut.moved(
        [(years[(k + turn) % len(years)], year) for turn in turns for k, year in enumerate(years)]
    )
    as_recorded = (cut.hours["donor"] == cut.hours["season"]).to_numpy()
    # A year comes up once with each donor, so each pair is a season of its own.
    seasons = cut.hours.groupby(["donor", "season"], sort=False).ngroup()
    theirs = {name: replace(one, hours=one.hours.assign(season=seasons)) for name, one in cut.neighbours.items()}
    cut = replace(cut, hours=cut.hours.assign(season=seasons), neighbours=theirs)
    case = study.case.model_copy(update={"scenario": study.scenario}).replace(
        _held_scale(study.scenario, study.record, cut)
    )
    record = prepare(case, like=(study.scenario, replace(study.record, cut=cut)))
    system = study.with_own_plant(type(study)(case, record)).system
    return system.in_hours(as_recorded), system.in_hours(~as_recorded)


def _held_scale(scenario: Scenario, record: Record, cut: Cut) -> dict[str, object]:
    """Return the keys that scale the demand of `cut` as the study's is scaled, which its own hours would not."""
    assert record.cut
    loads = {
        name: {"peak_mw": load.peak_mw * cut.hours[load_key(name)].max() / record.cut.hours[load_key(name)].max()}
        for name, load in scenario.demand.add.items()
        if load.peak_mw
    }
    keys: dict[str, object] = {"demand": {"reference_peak_mw": record.recorded_peaks_mw, "add": loads}}
    if theirs := record.neighbours:
        keys["neighbours"] = {
            name: _held_scale(scenario.neighbour(name), theirs[name], cut.neighbours[name]) for name in theirs
        }
    return keys
