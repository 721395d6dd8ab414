"""From a scenario's keys to the limits of its standard."""

import math

from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.standards import Standard, strictest


def limits_of(scenario: Scenario, demand_mwh: float = math.nan) -> dict[str, Standard]:
    """Return each limit that a scenario sets, under its key. Two of them are worked out:

        neue_ppm: EEU <= ppm x a year's demand in MWh / 1e6,    voll_per_mwh: LOLE <= 1,000 x CONE / VoLL hours.

    `demand_mwh` is the mean season's demand, which stands for a year's where the scenario gives none.
    """
    if (keys := scenario.standard) is None:
        return {}
    found = {}
    if keys.lole_hours:
        found["lole_hours"] = Standard("lole", keys.lole_hours)
    if keys.cone_per_kw_year and keys.voll_per_mwh:
        found["voll_per_mwh"] = Standard("lole", 1000 * keys.cone_per_kw_year / keys.voll_per_mwh)
    if keys.lole_days:
        found["lole_days"] = Standard("lole_days", keys.lole_days)
    if keys.eeu_mwh:
        found["eeu_mwh"] = Standard("eeu", keys.eeu_mwh)
    if keys.neue_ppm:
        found["neue_ppm"] = Standard("eeu", keys.neue_ppm * (keys.annual_energy_mwh or demand_mwh) / 1e6)
    return found


def needs_demand(scenario: Scenario) -> bool:
    """Whether a limit is a share of the season's own demand."""
    return bool(scenario.standard and scenario.standard.neue_ppm and not scenario.standard.annual_energy_mwh)


def standards_of(scenario: Scenario, demand_mwh: float = math.nan) -> tuple[Standard, ...]:
    """Return the strictest of a scenario's limits on each index."""
    return strictest(list(limits_of(scenario, demand_mwh).values()))


def standard_of(scenario: Scenario) -> Standard | None:
    """Return the first limit of a scenario's reliability standard, if it has one."""
    return next(iter(standards_of(scenario)), None)
