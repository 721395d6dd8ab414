"""What is added to demand after it is scaled: the reserve, planned outages, and the scenario's new loads."""

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.inputs.scenario.keys.calendar import whole_numbers
from adequacy_lib.inputs.scenario.keys.years import AddedLoad, load_key
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import Floats


def added_loads_mw(scenario: Scenario, hours: pd.DataFrame, weather: Weather | None) -> dict[str, Floats]:
    """Return each entry of `demand.add`, by name, in MW in each of the hours as they were cut."""
    loads = scenario.demand.add
    by_degree = weather is not None and any(load.mw_per_degree is not None for load in loads.values())
    effective_c = weather.effective(hours["date"]) if weather and by_degree else np.empty(0)
    return {name: _load_mw(load, load_key(name), hours, effective_c) for name, load in loads.items()}


def _load_mw(load: AddedLoad, key: str, hours: pd.DataFrame, effective_c: Floats) -> Floats:
    if load.files:
        return _scaled_mw(hours[key].to_numpy(), load.peak_mw, key)
    shape: Floats = np.array(load.by_hour or [1.0] * 24)[hours["hour"].to_numpy()]
    if load.mw_per_degree is None:
        return shape * (load.mw or 0.0)
    beyond_c = effective_c - (load.above_c or 0.0) if load.below_c is None else load.below_c - effective_c
    return np.asarray(shape * load.mw_per_degree * beyond_c.clip(0))


def _scaled_mw(series_mw: Floats, peak_mw: float | None, key: str) -> Floats:
    if peak_mw is None:
        return series_mw
    if not series_mw.max() > 0:
        raise InputError(f"{key}: the series is never above 0, so it cannot be scaled to a peak. Leave out peak_mw.")
    return np.asarray(series_mw * peak_mw / series_mw.max())


def held_back_mw(scenario: Scenario, hours: pd.DataFrame) -> dict[str, Floats]:
    """Return the reserve and any planned outages, which count as demand, in each hour."""
    found = {"reserve": np.full(len(hours), float(scenario.demand.reserve_mw))}
    last_week = 52 if scenario.season.weeks == "year" else scenario.season.weeks
    for spec, outage_mw in scenario.fleet.planned_outages_mw.items():
        weeks = whole_numbers(spec)
        if weeks[0] < 1 or weeks[-1] > last_week:
            raise InputError(f"fleet.planned_outages_mw: '{spec}' is outside the season. Count weeks 1 to {last_week}.")
        found["planned outages"] = found.get("planned outages", 0) + outage_mw * np.isin(hours["week"], weeks)
    return found


def loads_mw(scenario: Scenario, hours: pd.DataFrame) -> dict[str, Floats]:
    """Return all that is added to demand and does not grow with the peak, by name, from a record's hours."""
    return held_back_mw(scenario, hours) | {name: hours[load_key(name)].to_numpy() for name in scenario.demand.add}
