"""Neighbours in the simulation. Their units and links fail and are repaired as home's do, and are drawn plainly."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.areas.imports import Imports
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet, Ints
from adequacy_lib.model.recent import Recent
from adequacy_lib.model.sequential.outages import Chains, Draws, Outages, hashed

Megawatts = NDArray[np.float32]
Surprises = dict[bytes, Megawatts]
"""For each system's imports, by their digest: how far they are above their mean, by draw and hour, in MW."""
# Draws are made, and kept, this many at a time.
BLOCK = 16
# So few units are as quick to draw again as to keep.
FEW_UNITS = 10
_blocks: Recent[NDArray[Any]] = Recent(most_bytes=160e6)
"""Lets the years and cases that have the same neighbours, or some of the same plant, share their draws."""


class _Plant:
    """A neighbour's units, or its links. Each has the same outages in any system that has it."""

    def __init__(
        self, name: object, fleet: Fleet, conditions: Sequence[Condition], which: Ints, mttr_hours: float
    ) -> None:
        self.outages = Outages(fleet, conditions or (Condition(),), which, mttr_hours)
        self.best_mw = self.outages.best_mw[which]
        seen, streams = Counter[object](), []
        for unit in fleet.units:
            seen[called := (unit.name, unit.capacity_mw)] += 1
            streams.append(hashed(name, called, seen[called]))
        self.chains = Chains.of([self.outages], streams)
        self._digest = hashed(
            name, fleet.units, fleet.step_mw, conditions, mttr_hours, which.shape, sha256(which.tobytes()).digest()
        )

    def lost_mw(self, draws: Draws) -> Megawatts:
        """Return what is lost in a block of draws."""
        from adequacy_lib.model.sequential.walk import lost_steps  # numba takes half a second to import

        def walked() -> NDArray[np.unsignedinteger]:
            steps = lost_steps(self.outages, self.chains, draws, np.arange(len(self.outages.units)))
            return steps.astype(np.min_scalar_type(steps.max()))

        many = len(self.outages.units) > FEW_UNITS
        steps = _blocks.get((self._digest, draws.key[0], draws.length[0]), walked) if many else walked()
        return np.asarray(np.multiply(steps, self.outages.step_mw, dtype=np.float32))


class _Area:
    """A neighbour laid out season by season. `hours` has the sample's hour for each place."""

    def __init__(self, name: str, neighbour: Neighbour, hours: Ints, mttr_hours: float) -> None:
        self.plant = _Plant(name, neighbour.fleet, neighbour.conditions, neighbour.condition[hours], mttr_hours)
        self.links = _Plant(
            (name, "links"), neighbour.ties, neighbour.link_conditions, neighbour.link_condition[hours], mttr_hours
        )
        self.spare_mw = (self.plant.best_mw - neighbour.net_demand_mw[hours]).astype(np.float32)

    def sent_mw(self, season: int, draws: Draws) -> Megawatts:
        links_mw = self.links.best_mw[season].astype(np.float32) - self.links.lost_mw(draws)
        surplus_mw: Megawatts = np.maximum(self.spare_mw[season] - self.plant.lost_mw(draws), 0)
        return np.asarray(np.minimum(surplus_mw, links_mw))


class ImportsLaidOut:
    """The imports of one system, ready to meet draws of outages. `hours` has a row for each season."""

    def __init__(self, imports: Imports, hours: Ints, mttr_hours: float) -> None:
        self.areas = [_Area(name, one, hours, mttr_hours) for name, one in imports.neighbours.items()]
        self.mean_mw = imports.mean_mw[hours]
        self._length = hours[:, -1] - hours[:, 0] + 1
        self.digest = imports.digest + repr((mttr_hours, hours.shape, self._length.tolist())).encode()

    @property
    def certain(self) -> bool:
        """Whether nothing abroad can fail."""
        return not any(area.plant.chains.doubt.any() or area.links.chains.doubt.any() for area in self.areas)

    def surprises_mw(self, seed: int, season: Ints, nth: Ints) -> Megawatts:
        """Return how far imports are above their mean in each hour (column) of the `nth` draw of each `season`."""
        found = np.empty((len(season), self.mean_mw.shape[1]), np.float32)
        blocks, places = np.divmod(nth, BLOCK)
        for own, block in set(zip(season.tolist(), blocks.tolist(), strict=True)):
            rows = np.flatnonzero((season == own) & (blocks == block))
            found[rows] = _blocks.get((self.digest, seed, own, block), partial(self._block, seed, own, block))[
                places[rows]
            ]
        return found

    def _block(self, seed: int, season: int, block: int) -> Megawatts:
        keys = np.array([hashed(seed, season, block, k) for k in range(BLOCK)], np.uint64)
        seasons = np.full(BLOCK, season)
        draws = Draws(keys, seasons, self._length[seasons], np.zeros_like(seasons), np.empty((0, 0)))
        sent_mw = np.sum([area.sent_mw(season, draws) for area in self.areas], axis=0)
        return np.asarray(sent_mw - self.mean_mw[season].astype(np.float32))
