"""What a study's neighbours can spare when home needs it, and what their links would seem to be worth as units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.study.prepared import Prepared

TIGHTEST = (1.0, 0.1, 0.01, 0.001)
"""Shares of home's hours, from the highest net demand down."""


class Hour(NamedTuple):
    """One hour of the record, with each fleet as it then is, and the peak at its target."""

    position: int
    net_demand_mw: float
    fleet: Fleet
    fleets: dict[str, Fleet]
    lolp: float
    """The engine's, with imports."""


def riskiest_hour(study: Prepared) -> Hour:
    """Return the hour with the highest LOLP, or of those that tie the highest net demand, with no link capped."""
    system = study.system.with_known_peak()
    whole = {
        name: replace(one, link_conditions=(Condition(),), link_condition=0 * one.link_condition)
        for name, one in system.neighbours.items()
    }
    system = system.with_neighbours(whole)
    sample = system.sample
    lolp, net_mw = system.hindcast.hourly("lole"), system.net_demand_mw
    k = int(np.lexsort([net_mw, lolp])[-1])

    def as_then(fleet: Fleet, conditions: tuple[Condition, ...], number: int) -> Fleet:
        return Fleet(conditions[number].applied(fleet.units).elements(), fleet.step_mw) if conditions else fleet

    fleets = {name: as_then(one.fleet, one.conditions, one.condition[k]) for name, one in system.neighbours.items()}
    return Hour(k, float(net_mw[k]), as_then(system.fleet, sample.conditions, sample.condition[k]), fleets, lolp[k])


def spare(study: Prepared) -> pd.DataFrame:
    """Return each neighbour's (column) mean imports, in MW, in each of the `TIGHTEST` shares of home's hours (row)."""
    order = np.argsort(-study.system.net_demand_mw, kind="stable")
    means_mw = pd.DataFrame({name: one.mean_mw()[order] for name, one in study.system.neighbours.items()})
    return pd.DataFrame({share: means_mw.head(max(round(share * len(order)), 1)).mean() for share in TIGHTEST}).T


def as_units(study: Prepared) -> tuple[float, float]:
    """Return hindcast LOLE in h a season, and the links' EFC in MW, if the links were units of home's fleet."""
    alone = study.system.by_hindcast().with_neighbours({})
    links = [unit for one in study.system.neighbours.values() for unit in one.links]
    without, with_them = alone.together([alone.with_units([*alone.fleet.units, *links])])
    return with_them.lole, max(without.firm_to_mw(with_them.lole), 0.0) if without.lole else np.nan
