"""Every MW of a fleet, by technology, from the file's total to what is studied."""

from collections.abc import Iterable

import pandas as pd

from adequacy_lib.inputs.reading import Register
from adequacy_lib.inputs.record.fleet_changes import added_unit, in_any_year
from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.fleet import FIRM, Unit


def _by_technology(units: Iterable[Unit]) -> "pd.Series[float]":
    listed = list(units)
    sizes_mw = pd.Series([unit.capacity_mw for unit in listed], dtype=float)
    return sizes_mw.groupby([unit.technology for unit in listed] or sizes_mw.index, sort=False).sum()


def ledger_mw(scenario: Scenario, register: Register, studied: Iterable[Unit]) -> pd.DataFrame:
    """Return a row for each technology. `in the file` and the four changes after it add up to `studied`."""
    added = [added_unit(one) for one in scenario.fleet.add for _ in range(one.count)]
    added += [Unit((scenario.fleet.firm_mw,), (1.0,), FIRM, FIRM)] if scenario.fleet.firm_mw else []
    stages = {
        "read": _by_technology(register.units),
        "passed over": pd.Series(register.passed_over_mw, dtype=float),
        "added": _by_technology(added),
        "in any year": _by_technology(unit for unit, _ in in_any_year(scenario, register, Log())),
        "studied": _by_technology(studied),
    }
    mw = pd.concat(stages, axis=1).fillna(0.0)
    columns = {
        "in the file": mw["read"] + mw["passed over"],
        "left out by where": -mw["passed over"],
        "retired": mw["in any year"] - mw["read"] - mw["added"],
        "added": mw["added"],
        "closed or not yet built": mw["studied"] - mw["in any year"],
        "studied": mw["studied"],
    }
    return pd.DataFrame(columns).round(6) + 0.0
