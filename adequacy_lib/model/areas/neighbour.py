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
    r"""A neighbouring area that exports its spare capacity to the area being studied, over interconnectors.

    The neighbour meets its own demand first, and never sheds load to help. It has no stores, and no interconnectors
    to other neighbours.

    Parameters
    ----------
    fleet : Fleet
        The neighbour's conventional generating units.
    net_demand_mw : array_like
        Its demand and reserve, less the output of all its variable resources, in MW. Give one value for each hour of
        the `Sample` that it will join, for the same instants.
    links : sequence of Unit, or Fleet
        The interconnectors, each with the MW that arrive and its availability. Any of 0 MW are dropped.
    conditions : sequence of Condition, default ()
        The conditions that its fleet can be in, if that changes from hour to hour.
    condition : numpy.ndarray of int, optional
        Each hour's position in ``conditions``. By default every hour has the first.
    link_conditions : sequence of Condition, optional
        The planned outages of the interconnectors, as conditions that set ``away`` or ``caps_mw``. By default there
        is one condition, which restricts nothing.
    link_condition : numpy.ndarray of int, optional
        Each hour's position in ``link_conditions``. By default every hour has the first.

    Raises
    ------
    InputError
        If ``net_demand_mw`` is not one finite number for each hour.

    See Also
    --------
    System.with_neighbours : Give a system neighbours.
    Sample.with_neighbours : The same for a sample, to pass to `assess` or `simulate`.
    System.links : The equivalent firm capacity of the interconnectors.

    Notes
    -----
    Let :math:`X` be the neighbour's available capacity, :math:`N` its net demand and :math:`L` the available capacity
    of the interconnectors, all in MW. In each hour it can send

    .. math::

        I = \min(L, \max(X - N, 0))

    Units and interconnectors all fail independently. See the manual's page "Neighbours".

    Examples
    --------
    The neighbour has 40 MW to spare while its one unit is available, which is 90% of the time, so it can send 36 MW
    on average. The home area needs 30 MW of imports, so it is short only in the other 10%.

    >>> from adequacy_lib import Fleet, Neighbour, Sample, System, Unit
    >>> north = Neighbour(Fleet.from_arrays([100], 0.9), net_demand_mw=[60], links=[Unit((50,), (1.0,))])
    >>> print(f"{north.mean_mw()[0]:.0f} MW")
    36 MW
    >>> home = System(Fleet.from_arrays([100], 1.0), Sample.from_arrays([130]))
    >>> print(f"{home.with_neighbours({'north': north}).risk('lolp').estimate:.2f}")
    0.10
    """

    fleet: Fleet
    net_demand_mw: Floats
    links: tuple[Unit, ...]
    conditions: tuple[Condition, ...]
    condition: Ints
    link_conditions: tuple[Condition, ...]
    link_condition: Ints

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
        """Return this neighbour in only some of the hours.

        Parameters
        ----------
        hours : numpy.ndarray or slice
            The hours to keep, as positions, a Boolean mask or a slice.

        Returns
        -------
        Neighbour
            The same area, with the net demand and conditions of those hours.
        """
        hourly = {name: getattr(self, name)[hours] for name in ("net_demand_mw", "condition", "link_condition")}
        return replace(self, **hourly)

    @cached_property
    def ties(self) -> Fleet:
        """The distribution of available interconnector capacity, as a `Fleet`, with no planned outages."""
        return Fleet(self.links)

    def ties_in(self, hour: int) -> Fleet:
        """Return the distribution of available interconnector capacity in one hour.

        Parameters
        ----------
        hour : int
            The position of the hour in the record, from 0.

        Returns
        -------
        Fleet
            The interconnectors, with that hour's planned outages.
        """
        condition = self.link_conditions[self.link_condition[hour]]
        return self.ties if condition == Condition() else Fleet(condition.each(self.links))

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
        """Return the neighbour's own risk in each hour, if it had to export fixed amounts.

        Parameters
        ----------
        index : {"lole", "eeu"}
            ``"lole"`` gives the loss of load probability, and ``"eeu"`` the expected power unserved.
        exports_mw : float or array_like, default 0.0
            The exports to add to its net demand, in MW. Each is tried in turn, whatever the interconnectors can carry.
        hours : numpy.ndarray or slice, optional
            The hours wanted, as positions, a Boolean mask or a slice. The default is all of them.

        Returns
        -------
        numpy.ndarray
            Probabilities, or MW, with a row for each hour and a column for each export.
        """
        loads_mw = self.net_demand_mw[hours, None] + np.atleast_1d(exports_mw)
        return under(self.fleet, self.conditions).risk(index, loads_mw, self.condition[hours, None])

    def chances(self, step_mw: float, hours: Hours = slice(None)) -> Floats:
        r"""Return the probability distribution of what the neighbour can send in each hour, on a grid.

        Parameters
        ----------
        step_mw : float
            The spacing of the grid, in MW.
        hours : numpy.ndarray or slice, optional
            The hours wanted, as positions, a Boolean mask or a slice. The default is all of them.

        Returns
        -------
        numpy.ndarray
            A row for each hour, which sums to 1. Column ``j`` is the probability of sending ``j * step_mw`` MW.

        Notes
        -----
        An amount between two points of the grid is shared between them in a way that keeps the mean. The cumulative
        probability at a point is then the mean of :math:`P(I \leq y)` over the next step. In the symbols of
        `Neighbour`, and with :math:`q = P(L > y)`,

        .. math::

            P(I \leq y) = 1 - q + q P(X - N \leq y)

        The last probability integrates to a difference of the neighbour's expected power unserved.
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
        r"""Return the expected power that the neighbour can send in each hour.

        Returns
        -------
        numpy.ndarray
            The mean over the outages of its units and interconnectors, in MW.

        Notes
        -----
        In the symbols of `Neighbour`, and with EPU the expected power unserved of its fleet at a load,

        .. math::

            E(I) = \sum_l P(L = l) (l - \mathrm{EPU}(N + l) + \mathrm{EPU}(N))
        """

        def mean_mw(levels_mw: Floats, chances: Floats, own: Ints) -> Floats:
            return np.asarray((levels_mw - self.risk("eeu", levels_mw, own) + self.risk("eeu", hours=own)) @ chances)

        return self._by_links(mean_mw)

    def chance_of_more(self) -> Floats:
        """Return the probability, in each hour, that the neighbour has more to spare than the interconnectors carry.

        This is the chance that it could fill one more MW of interconnector that never fails.

        Returns
        -------
        numpy.ndarray
            :math:`P(X - N > L)` in each hour, in the symbols of `Neighbour`.
        """

        def chance(levels_mw: Floats, chances: Floats, own: Ints) -> Floats:
            return np.asarray((1 - self.risk("lole", levels_mw + 1e-6 * self.fleet.step_mw, own)) @ chances)

        return self._by_links(chance)
