"""Sums over every hour and every amount that may be imported, in compiled loops."""

import math

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.compiling import compiled
from adequacy_lib.model.fleet import Floats, Ints, Tables

Chances = NDArray[np.float32]


@compiled
def risks(
    tables: Tables, which: Ints, steps: Floats, chances: Chances, hours: Ints, stride: int, tie: float, found: Floats
) -> None:
    """Write each load's LOLP, and its EPU in steps of the fleet's grid, into the two rows of `found`.

    Load k is `steps[k]`, in the condition `which[k]`, and imports are j x `stride` steps with `chances[hours[k], j]`.
    """
    for k in range(len(steps)):
        own = steps[k] - tables.first[which[k]]
        top, length, place = math.ceil(own - tie), tables.length[which[k]], tables.place[which[k]]
        lolp = unserved = beyond = 0.0
        for j in range(min(chances.shape[1], max(-(-top // stride), 0))):  # more imports than that leave no risk
            level = min(top - j * stride, length)
            chance = chances[hours[k], j] * np.float64(tables.below[place + level])
            lolp += chance
            unserved += chances[hours[k], j] * np.float64(tables.unserved_steps[place + level])
            beyond += chance * (top - j * stride - level)
        found[0, k], found[1, k] = lolp, unserved + beyond + lolp * (own - top + 1)


@compiled
def pool(chances: Chances, hours: Ints, weight: Floats, cell: Ints, within: Floats, stride: int, found: Floats) -> None:
    """Add each hour's chances, times its `weight`, to row 0 of `found`: the jth at its `cell` + j x `stride`.

    Row 1 gains the same times `within`.
    """
    for k in range(len(hours)):
        own = chances[hours[k]]
        weights, moments = found[0, cell[k] :], found[1, cell[k] :]
        for j in range(len(own)):
            weights[j * stride] += weight[k] * own[j]
            moments[j * stride] += weight[k] * within[k] * own[j]
