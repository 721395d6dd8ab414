"""One neighbouring area, and the distribution of what it sends in each hour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition, under
from adequacy_lib.model.fleet import Fleet, Floats, Index, Ints, Unit

Hours = Ints | slice | NDArray[np.bool_]


@dataclass(frozen=True, eq=False, init=False)
class Neighbour:
    """An area that sends what it can spare: I = min(L, max(X - N, 0)) MW in an hour.

    X is its `fleet`'s available capacity, N its `net_demand_mw` (demand and reserve, less all its resources) and L the
    sum of its available `links`. Units and links fail independently. Source: docs/neighbours.md.
    """

    fleet: Fleet
    net_demand_mw: Floats
    links: tuple[Unit, ...]
    conditions: tuple[Condition, ...]
    condition: Ints
    """The states that its fleet takes, if it changes, and which of them each hour has."""
    link_conditions: tuple[Condition, ...]
    link_condition: Ints
    """The same for its links, which always have at least one."""

    def __init__(
        self,
        fleet: Fleet,
        net_demand_mw: ArrayLike,
        links: Sequence[Unit] | Fleet,
        conditions: Sequence[Condition] = (),
        condition: Ints | None = None,
        link_conditions: Sequence[Condition] = (Condition(),),
        link_condition: Ints | None = None,
    ) -> None:
        net_mw = np.asarray(net_demand_mw, dtype=float)
        if net_mw.ndim != 1 or not np.isfinite(net_mw).all():
            raise InputError("Give a neighbour's net_demand_mw as one number an hour, with no gaps.")
        units = tuple(unit for unit in (links.units if isinstance(links, Fleet) else links) if unit.capacity_mw)
        vars(self).update(
            fleet=fleet,
            net_demand_mw=net_mw,
            links=units,
            conditions=() if set(conditions) == {Condition()} else tuple(conditions),
            condition=np.zeros(len(net_mw), np.intp) if condition is None else condition,
            link_conditions=tuple(one.among(units) for one in link_conditions),  # a what-if may take a link away
            link_condition=np.zeros(len(net_mw), np.intp) if link_condition is None else link_condition,
        )

    def take(self, hours: Hours) -> Self:
        """Return this neighbour in the chosen hours alone."""
        hourly = {name: getattr(self, name)[hours] for name in ("net_demand_mw", "condition", "link_condition")}
        return replace(self, **hourly)

    @cached_property
    def ties(self) -> Fleet:
        """The distribution of L, with no link under a cap."""
        return Fleet(self.links)

    def ties_in(self, hour: int) -> Fleet:
        """Return the distribution of L in one hour."""
        condition = self.link_conditions[self.link_condition[hour]]
        return Fleet(condition.each(self.links)) if condition.caps_mw else self.ties

    @cached_property
    def _link_levels(self) -> dict[int, tuple[Floats, Floats]]:
        """The levels that L can take, in MW, and their chances, in each of the links' conditions."""
        numbers, hours = np.unique(self.link_condition, return_index=True)
        ties = dict(zip(numbers.tolist(), map(self.ties_in, hours), strict=True))
        return {
            k: (one.levels_mw[one.probabilities > 0], one.probabilities[one.probabilities > 0])
            for k, one in ties.items()
        }

    def _by_links(self, find: Callable[[Floats, Floats, Ints], Floats], hours: Hours = slice(None)) -> Floats:
        """Return a row an hour, which `find` gives from L's levels, their chances, and the hours that have them."""
        chosen = np.arange(len(self.link_condition))[hours]
        which = self.link_condition[chosen]
        parts = [find(*self._link_levels[k], chosen[which == k]) for k in np.unique(which)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)[np.argsort(np.argsort(which, kind="stable"))]

    def risk(self, index: Index, exports_mw: ArrayLike = 0.0, hours: Hours = slice(None)) -> Floats:
        """Return its own LOLP, or its EPU in MW, in each hour (row) if it had to send each of `exports_mw` (column)."""
        loads_mw = self.net_demand_mw[hours, None] + np.atleast_1d(exports_mw)
        return under(self.fleet, self.conditions).risk(index, loads_mw, self.condition[hours, None])

    def chances(self, step_mw: float, hours: Hours = slice(None)) -> Floats:
        """Return the chance, in each hour (row), that it sends 0, 1, 2, ... times `step_mw`.

        Each import is shared between its two nodes, keeping the mean. The chance up to a node is then the mean of
        P(I <= y) over the next cell. With q = P(L > y), that is 1 - q + q P(X - N <= y), and the integral of the last
        term is a difference of the neighbour's EPU.
        """
        nodes_mw = step_mw * np.arange(np.ceil(self.ties.levels_mw[-1] / step_mw - 1e-9) + 1)
        if len(nodes_mw) == 1:
            return np.ones((len(self.net_demand_mw[hours]), 1))

        def below(levels_mw: Floats, level_chances: Floats, own: Ints) -> Floats:
            edges_mw = np.union1d(nodes_mw.round(9), levels_mw.round(9).clip(max=nodes_mw[-1].round(9)))
            full = np.append(0, np.cumsum(level_chances))[levels_mw.round(9).searchsorted(edges_mw[:-1], "right")]
            pieces = full * np.diff(edges_mw) + (1 - full) * np.diff(self.risk("eeu", edges_mw, own), axis=1)
            return np.asarray(np.add.reduceat(pieces, edges_mw.searchsorted(nodes_mw[:-1].round(9)), axis=1) / step_mw)

        rising = np.maximum.accumulate(self._by_links(below, hours).clip(0, 1), axis=1)
        return np.asarray(np.diff(rising, axis=1, prepend=0, append=1))

    def mean_mw(self) -> Floats:
        """Return E I in each hour: the sum over the levels l of L of P(L = l) (l - EPU(N + l) + EPU(N))."""

        def mean_mw(levels_mw: Floats, chances: Floats, own: Ints) -> Floats:
            return np.asarray((levels_mw - self.risk("eeu", levels_mw, own) + self.risk("eeu", hours=own)) @ chances)

        return self._by_links(mean_mw)

    def chance_of_more(self) -> Floats:
        """Return P(X - N > L) in each hour: the chance that one more MW of link that never fails would be used."""

        def chance(levels_mw: Floats, chances: Floats, own: Ints) -> Floats:
            return np.asarray((1 - self.risk("lole", levels_mw + 1e-6 * self.fleet.step_mw, own)) @ chances)

        return self._by_links(chance)
