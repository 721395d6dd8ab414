"""How often do the limits on a change hold the truth? On seven seasons drawn from each real record.

    python benchmarks/change_coverage.py SCENARIOS

The record stands as the whole population, and its own change as the truth.
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
from interval_coverage import LEVEL, REAL, real_study, redrawn

from adequacy_lib import Standard, System
from adequacy_lib.model.differences import changes
from adequacy_lib.model.differences.pairs import Needs, paired

SEASONS, RECORDS = 7, 200


def cases(system: System) -> dict[str, System]:
    return {
        "3% more demand": system.plus_peak(0.03 * system.hours.peak_mw),
        "7 GW of resource for 1.5 GW firm": system.with_resource(system.studied, system.capacity_mw + 7000).plus_firm(
            -1500
        ),
    }


def found(system: System, standards: list[Standard]) -> pd.DataFrame:
    """Return the estimate and the limits of each case's change in LOLE and in need."""
    needs, rows = Needs(system, standards, system.need_mw(standards)), {}
    for name, other in cases(system).items():
        pair, near = paired(system, other), needs.beside(other, standards)
        rows[name, "LOLE"] = pair.after.lole - pair.before.lole, *changes.index_limits(pair, "lole", LEVEL, SEASONS)
        rise_mw, reach_mw = near.rise.estimate, changes.need_reach_mw(near.pair, standards, standards, LEVEL)
        rows[name, "need"] = rise_mw, rise_mw - reach_mw, rise_mw + reach_mw
    return pd.DataFrame(rows, index=["estimate", "lower", "upper"]).T


def on_drawn_seasons(system: System, number: int) -> System:
    sample, hours = redrawn(system.hours, SEASONS, number)
    resources = {name: replace(one, load_factor=one.load_factor[hours]) for name, one in system.resources.items()}
    loads_mw = {name: load_mw[hours] for name, load_mw in system.loads_mw.items()}
    return replace(system, hours=sample, resources=resources, loads_mw=loads_mw)


if __name__ == "__main__":
    for population in REAL:
        study = real_study(Path(sys.argv[1]).resolve(), population)
        truth = found(study.system, study.standards)["estimate"]
        drawn = (found(on_drawn_seasons(study.system, number), study.standards) for number in range(RECORDS))
        held = sum(truth.between(one["lower"], one["upper"]) for one in drawn)
        print(population, (100 * held / RECORDS).to_string(), sep="\n", flush=True)
