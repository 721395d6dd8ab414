"""Neighbours in the simulation. Their units and links fail and are repaired as home's do, and are drawn plainly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.model.areas.imports import Imports
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet, Floats, Ints
from adequacy_lib.model.sequential.outages import Outages, shared_rates, walk

Surprises = dict[bytes, NDArray[np.float32]]
"""For each system's imports, by their digest: how far they are above their mean, by draw and hour, in MW."""
# Draws are walked this many at a time, which bounds memory.
DRAWS_AT_ONCE = 100


class _Area:
    """A neighbour laid out season by season. `hours` has the sample's hour for each place."""

    def __init__(self, neighbour: Neighbour, hours: Ints, mttr_hours: float) -> None:
        conditions = neighbour.conditions or (Condition(),)
        self.plant = Outages(neighbour.fleet, conditions, neighbour.condition[hours], mttr_hours)
        # Links that never fail need no draws, so systems that differ only in those can share them.
        fallible = Fleet(link for link in neighbour.links if link.mean_mw < link.capacity_mw)
        self.links = Outages(fallible, (Condition(),), np.zeros_like(hours), mttr_hours)
        self.links_mw = self.links.best_mw[0] + neighbour.ties.capacity_mw - fallible.capacity_mw
        self.spare_mw = self.plant.best_mw[self.plant.condition] - neighbour.net_demand_mw[hours]


class ImportsLaidOut:
    """The imports of one system, ready to meet draws of outages."""

    def __init__(self, imports: Imports, hours: Ints, mttr_hours: float) -> None:
        self.digest = imports.digest
        self.areas = {name: _Area(one, hours, mttr_hours) for name, one in imports.neighbours.items()}
        self.mean_mw = imports.mean_mw[hours]

    @property
    def certain(self) -> bool:
        """Whether nothing abroad can fail."""
        return not any(area.plant.doubt.any() or area.links.doubt.any() for area in self.areas.values())


def surprises(rng: np.random.Generator, systems: Sequence[ImportsLaidOut], season: Ints, length: Ints) -> Surprises:
    """Draw the imports of several systems. Neighbours of one name meet the same outages in all of them."""
    distinct = {one.digest: one for one in systems}
    found = {digest: -one.mean_mw.astype(np.float32)[season] for digest, one in distinct.items()}
    for name in dict.fromkeys(name for one in systems for name in one.areas):
        areas = {digest: one.areas[name] for digest, one in distinct.items() if name in one.areas}
        for first in range(0, len(season), DRAWS_AT_ONCE):
            rows = slice(first, first + DRAWS_AT_ONCE)
            plant_mw = _lost_mw(rng, [area.plant for area in areas.values()], season[rows], length)
            links_mw = _lost_mw(rng, [area.links for area in areas.values()], season[rows], length)
            for (digest, area), plant, links in zip(areas.items(), plant_mw, links_mw, strict=True):
                found[digest][rows] += (area.spare_mw[season[rows]] - plant).clip(0, area.links_mw - links)
    return found


def _lost_mw(rng: np.random.Generator, fleets: Sequence[Outages], season: Ints, length: Ints) -> list[Floats]:
    """Return what each of some versions of one fleet loses, by draw and hour, from a start in the steady state."""
    if len({len(one.units) for one in fleets}) > 1:
        raise InputError("Systems that share their draws need the same number of units and links in each neighbour.")
    doubt = np.max([one.doubt for one in fleets], axis=0)
    numbers = rng.random((len(season), len(doubt)))
    spells = walk(rng, numbers, np.zeros_like(season), length[season], shared_rates(fleets), doubt)
    return [one.lost_steps(spells, season) * float(one.step_mw) for one in fleets]
