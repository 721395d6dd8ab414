"""What all the neighbours send together. It does not depend on home's load, so it is found once for each hour."""

import hashlib
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.areas.neighbour import Hours, Neighbour
from adequacy_lib.model.fleet import TIE, Fleet, Floats, Index, Ints
from adequacy_lib.model.recent import Recent

# Nodes are about this many to a standard deviation of home's fleet.
NODES_PER_SD = 64
# Hours times nodes are held to about this, by spacing the nodes more widely, within these bounds on their number.
MOST_CELLS, FEWEST_NODES, MOST_NODES = 2e7, 256, 4096
# Working on this many cells at a time keeps them in the processor's cache.
CELLS_AT_ONCE = 200_000
# A chance below this is the rounding of the Fourier transform.
ROUNDING = 1e-15
# A load is counted in whole steps of the grid, of which 64 bits hold more than this.
FURTHEST_STEPS = 1e18


def _in_parts(hours: int, nodes: int) -> Iterator[slice]:
    rows = max(CELLS_AT_ONCE // nodes, 1)
    return (slice(first, first + rows) for first in range(0, hours, rows))


@dataclass(frozen=True, eq=False)
class Nodes:
    """`chances[t, j]` is the chance that imports are j x `step_mw` in hour t."""

    step_mw: float
    chances: NDArray[np.float32]

    @classmethod
    def of(cls, neighbour: Neighbour, step_mw: float) -> "Nodes":
        """Return one neighbour's."""
        hours = len(neighbour.net_demand_mw)
        while neighbour.ties.capacity_mw / step_mw >= _most_nodes(hours):
            step_mw *= 2
        parts = _in_parts(hours, 1 + math.ceil(neighbour.ties.capacity_mw / step_mw))
        return cls(step_mw, np.vstack([neighbour.chances(step_mw, part).astype(np.float32) for part in parts]))

    @property
    def levels_mw(self) -> Floats:
        """The nodes."""
        return self.step_mw * np.arange(self.chances.shape[1], dtype=float)

    def _halved(self) -> "Nodes":
        """Share every other node between the two beside it, which keeps the mean."""
        even, half = self.chances[:, ::2], self.chances[:, 1::2] / 2
        chances = np.zeros((len(even), half.shape[1] + 1), np.float32)
        chances[:, : even.shape[1]] = even
        chances[:, :-1] += half
        chances[:, 1:] += half
        return Nodes(2 * self.step_mw, chances)

    def __add__(self, other: "Nodes") -> "Nodes":
        """Return the distribution of the sum, by convolution in each hour."""
        if other.step_mw != self.step_mw:
            finer, coarser = sorted([self, other], key=lambda nodes: nodes.step_mw)
            return finer._halved() + coarser
        hours, width = len(self.chances), self.chances.shape[1] + other.chances.shape[1] - 1
        if width > _most_nodes(hours):
            return self._halved() + other._halved()
        size = 32 * math.ceil(width / 32)
        chances = np.empty((hours, width), np.float32)
        for part in _in_parts(hours, size):
            ours, theirs = (np.fft.rfft(one.chances[part].astype(float), size) for one in (self, other))
            found = np.fft.irfft(ours * theirs, size)[:, :width]
            chances[part] = np.where(found > ROUNDING, found, 0)
        return Nodes(self.step_mw, chances)


def _most_nodes(hours: int) -> float:
    return min(max(MOST_CELLS / hours, FEWEST_NODES), MOST_NODES)


def _summed(parts: Sequence[Nodes]) -> Nodes:
    """Add by halves, which keeps the cost near linear in their number."""
    half = len(parts) // 2
    return _summed(parts[:half]) + _summed(parts[half:]) if half else parts[0]


def _all_but_each(parts: Sequence[Nodes], rest: Nodes | None = None) -> Iterator[Nodes | None]:
    """Yield, for each part in turn, the sum of the others and `rest`."""
    half = len(parts) // 2
    if not half:
        yield rest
        return
    for own, others in ((parts[:half], parts[half:]), (parts[half:], parts[:half])):
        yield from _all_but_each(own, _summed(others) + rest if rest else _summed(others))


_found: "WeakValueDictionary[tuple[bytes, float], Nodes]" = WeakValueDictionary()
"""Lets studies with the same neighbours, such as those of a report's what-ifs, share their imports."""
_means_mw: Recent[Floats] = Recent(most_bytes=10e6)


class Imports:
    """The sum of what `neighbours` send, over the hours of a sample."""

    def __init__(self, neighbours: Mapping[str, Neighbour], part_of: tuple["Imports", Hours] | None = None) -> None:
        self.neighbours = dict(neighbours)
        self._part_of = part_of
        self._nodes: dict[float, Nodes] = {}
        self._finding = threading.Lock()

    def __reduce__(self) -> tuple[type["Imports"], tuple[dict[str, Neighbour]]]:
        """A lock can be neither copied nor pickled."""
        return Imports, (self.neighbours,)

    def take(self, hours: Hours) -> "Imports":
        """Return the imports of the chosen hours alone."""
        return Imports({name: one.take(hours) for name, one in self.neighbours.items()}, (self, hours))

    @property
    def capacity_mw(self) -> float:
        """The capacity of all the links."""
        return sum(one.ties.capacity_mw for one in self.neighbours.values())

    @cached_property
    def mean_mw(self) -> Floats:
        """The mean imports in each hour."""
        return _means_mw.get(self.digest, lambda: np.sum([one.mean_mw() for one in self.neighbours.values()], axis=0))

    @cached_property
    def digest(self) -> bytes:
        """A hash of all that the imports follow from."""
        digest = hashlib.sha256()
        for name, one in self.neighbours.items():
            digest.update(
                repr(
                    (name, one.fleet.units, one.fleet.step_mw, one.links, one.conditions, one.link_conditions)
                ).encode()
            )
            digest.update(one.condition.tobytes() + one.link_condition.tobytes() + one.net_demand_mw.tobytes())
        return digest.digest()

    def _step_mw(self, home: Fleet) -> float:
        """Return the nodes' spacing: in whole steps of home's grid, and if possible one on which the links lie."""
        most = 1 if home.lumpy else max(int(home.sd_mw / NODES_PER_SD / home.step_mw), 1)
        links = [unit for one in self.neighbours.values() for unit in one.links]
        common = math.gcd(*(round(mw / home.step_mw) for unit in links for mw in unit.states_mw))
        return home.step_mw * next((steps for steps in range(most, most // 2, -1) if not common % steps), most)

    def nodes(self, home: Fleet) -> Nodes:
        """Return the distribution of imports in each hour, finely enough for this fleet at home."""
        step_mw = self._step_mw(home)
        with self._finding:
            if step_mw not in self._nodes:
                self._nodes = dict(list(self._nodes.items())[:1]) | {step_mw: self._worked_out(home, step_mw)}
            return self._nodes[step_mw]

    def _worked_out(self, home: Fleet, step_mw: float) -> Nodes:
        if self._part_of:
            whole = self._part_of[0].nodes(home)
            return Nodes(whole.step_mw, whole.chances[self._part_of[1]])
        if (nodes := _found.get((self.digest, step_mw))) is None:
            nodes = _found[self.digest, step_mw] = _summed([Nodes.of(one, step_mw) for one in self.neighbours.values()])
        return nodes

    def without_each(self, home: Fleet) -> Iterator[tuple[str, "Imports | None"]]:
        """Yield each neighbour's name with the imports from the others, if there are any."""
        parts = [Nodes.of(one, self._step_mw(home)) for one in self.neighbours.values()]
        for name, nodes in zip(self.neighbours, _all_but_each(parts), strict=True):
            others = Imports({other: one for other, one in self.neighbours.items() if other != name})
            if nodes:
                others._nodes[others._step_mw(home)] = nodes
            yield name, others if nodes else None

    def risk(self, home: Fleet, index: Index, loads_mw: Floats, which: Ints, hours: Hours = slice(None)) -> Floats:
        """Return P(X + I < load), or E max(load - X - I, 0) in MW, for a load in each of the `hours`."""
        from adequacy_lib.model.areas.sums import risks  # numba takes half a second to import

        nodes, tables, found = self.nodes(home), home.tables, np.empty((2, len(loads_mw)))
        which = np.ascontiguousarray(which, np.intp) * (len(tables.first) > 1)
        steps = (loads_mw / home.step_mw).clip(-FURTHEST_STEPS, FURTHEST_STEPS)
        chosen = np.ascontiguousarray(np.arange(len(nodes.chances))[hours])
        risks(tables, which, steps, nodes.chances, chosen, round(nodes.step_mw / home.step_mw), TIE, found)
        return np.asarray(found[0] if index == "lole" else found[1] * home.step_mw)
