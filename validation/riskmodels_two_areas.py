"""Two areas with a perfect tie, here and in riskmodels under its `veto` policy, which is our rule for sharing.

riskmodels needs pydantic 1, so give it an environment of its own. The model on arrays needs only NumPy and pandas:

    python -m venv other && other/bin/pip install riskmodels==2.3.0
    PYTHONPATH=. other/bin/python validation/riskmodels_two_areas.py
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from riskmodels.adequacy.acg_models import NonSequential
from riskmodels.adequacy.capacity_models import BivariateNSEmpirical

from adequacy_lib import Fleet, Neighbour, Sample, Unit, assess
from adequacy_lib.inputs import rts79

DATA = Path(__file__).parent.parent / "data"


def theirs(fleets: list[Fleet], net_mw: np.ndarray, tie_mw: int) -> list[float]:
    tables = [[(round(unit.capacity_mw), unit.probabilities[0]) for unit in fleet.units] for fleet in fleets]
    plant = [NonSequential.from_generator_df(pd.DataFrame(t, columns=["capacity", "availability"])) for t in tables]
    model = BivariateNSEmpirical(net_mw, np.zeros_like(net_mw), plant, len(net_mw))
    return [model.lole(tie_mw, "veto"), model.eeu(tie_mw, "veto")]


def ours(fleets: list[Fleet], net_mw: np.ndarray, tie_mw: int) -> list[float]:
    neighbour = Neighbour(fleets[1], net_mw[:, 1], [Unit((tie_mw,), (1.0,))])
    sample = Sample.from_arrays(net_mw[:, 0]).with_neighbours({"other": neighbour})
    return assess(fleets[0], sample, estimators="hindcast", metrics=["lole", "eeu"], replicates=0)["estimate"].tolist()


def main() -> None:
    vars(np)["Inf"] = np.inf  # a name that riskmodels uses, and NumPy 2 has dropped
    warnings.simplefilter("ignore")  # riskmodels says that it takes whole MW, which is what both are given
    plant = pd.read_csv(DATA / "gb_fleet.csv")
    large = Fleet.from_arrays(plant["capacity_mw"].round(), plant["availability"])
    winter_mw = pd.read_csv(DATA / "synthetic_winter.csv", comment="#")["demand_mw"].to_numpy()[:3360]
    winter_mw, test_mw = winter_mw / winter_mw.max(), rts79.demand_mw()
    cases = {
        "RTS-79 and a copy an hour behind": ([rts79.fleet()] * 2, [test_mw, np.roll(test_mw, 1)], 300),
        "A GB fleet and the RTS-79, in a synthetic winter": (
            [large, rts79.fleet()],
            [57_000 * winter_mw, 2900 * winter_mw],
            500,
        ),
        "Two GB fleets, in a synthetic winter": ([large] * 2, [57_000 * winter_mw, 56_000 * winter_mw], 3000),
    }
    for name, (fleets, loads_mw, tie_mw) in cases.items():
        net_mw = np.column_stack(loads_mw).round()
        (lole, eeu), (their_lole, their_eeu) = (model(fleets, net_mw, tie_mw) for model in (ours, theirs))
        print(f"{name}, {tie_mw} MW: LOLE {lole:.6g} and {their_lole:.6g} h; EEU {eeu:.6g} and {their_eeu:.6g} MWh")


if __name__ == "__main__":
    main()
