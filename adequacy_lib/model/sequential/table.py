"""The simulation as an engine: from a system to rows of results."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from adequacy_lib.model import intervals
from adequacy_lib.model.assess import checked_capacities
from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.order import better_order, matters, order_rows, placed, saving
from adequacy_lib.model.quantity import Intervals, Quantity, Replicates, Settings
from adequacy_lib.model.result import Result, Row, table_of
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.finding import Finding
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.metrics import findings, storage_efc
from adequacy_lib.model.sequential.roots import firm_to, worth
from adequacy_lib.model.sequential.simulation import ROUGH, Effort, now_and_then, simulated
from adequacy_lib.model.standards import NEED, Standards, greatest_need, strictest
from adequacy_lib.model.store import Store


def simulate(
    fleet: Fleet,
    sample: Sample,
    capacities_mw: Iterable[float] | float = (0.0,),
    *,
    stores: Sequence[Store] = (),
    mttr_hours: float = 50.0,
    precision: float = 0.02,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    interval: intervals.Method = "percentile",
    standard: Standards = None,
    headline_mw: float | None = None,
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Compute risk indices and capacity values by sequential Monte Carlo simulation.

    Each recorded season is replayed in order, many times, against randomly drawn outages, and the stores are
    dispatched hour by hour. Use this for a system with storage, or to learn how often shortfalls come. Otherwise
    `assess` is quicker, and has no simulation error.

    Parameters
    ----------
    fleet : Fleet
        The conventional generating units.
    sample : Sample
        Hourly demand, and the variable resource's load factor in the same hours.
    capacities_mw : float or iterable of float, default (0.0,)
        The installed capacities of the resource at which to simulate the system, in MW.
    stores : sequence of Store, default ()
        The batteries, reservoirs and demand response.
    mttr_hours : float, default 50.0
        The mean time to repair, in hours, of each unit that has none of its own. A failed unit returns with
        probability ``1 / mttr_hours`` in each hour.
    precision : float, default 0.02
        Seasons are drawn until the standard error of EEU is this fraction of EEU. They also stop at a cap, which is
        40,000 seasons at the default precision, and the ``note`` then says so.
    replicates : int, default 1000
        The number of bootstrap replicates. With 0 there are no bootstrap intervals.
    level : float, default 0.95
        The confidence level of the intervals, as a fraction.
    seed : int, default 1
        The seed of the random numbers, both for the outages and for the bootstrap.
    interval : {"percentile", "studentised"}, default "percentile"
        The kind of bootstrap interval.
    standard : Standard or list of Standard, optional
        The reliability standard, or several that must all be met. Without one there is no ``firm_to_standard``.
    headline_mw : float, optional
        The one capacity among ``capacities_mw``, in MW, at which ``efc_eeu`` and ``firm_to_standard`` are given, since
        each takes a long search. If there is only one capacity, it is the default. Otherwise neither metric is given
        by default.
    threads : int, default 1
        How many simulations to run at once. It changes no result.
    progress : callable, optional
        Is called with a line of text every few seconds of a long run. By default the lines go to the standard error
        stream.

    Returns
    -------
    pandas.DataFrame
        A row for each capacity and metric, in the columns that `assess` gives, with ``"sequential"`` as the estimator.
        ``error`` is the standard error from sampling outages. ``lower`` and ``upper`` cover the sampling uncertainty
        of the record, and do not include that error. The metrics are:

        - ``lole``, ``lole_days`` and ``eeu``: the hours with a shortfall, the days with one, and the MWh unserved,
          each as a mean for a season.
        - ``events``: the mean number of runs of consecutive short hours in a season.
        - ``neue``: EEU over demand, in parts per million.
        - ``chance_short``: the probability that a season has any shortfall.
        - ``hours_p95``: the number of short hours that is exceeded in at most 5% of seasons.
        - ``eeu_cvar``: the mean MWh unserved in the worst 5% of seasons.
        - ``storage_efc`` and ``efc_eeu``: the firm MW that give the same EEU in place of all the stores, and in place
          of the resource. Each is given only if there is something to replace.
        - ``firm_to_standard``: the least firm MW to add to meet ``standard``.

        A metric that ends in ``_cautious`` repeats an estimate with the cautious interval, which allows for a season
        worse than any on record.

    Raises
    ------
    InputError
        If a capacity or a setting is out of range, or a store's hourly values do not match the sample's hours.

    See Also
    --------
    assess : The same indices without simulation, for systems with no storage.
    Store : How a store is described and dispatched.
    compare : The difference between two systems, on the same simulated outages.

    Notes
    -----
    A store that never refills, and that has no ``order``, may be dispatched either with the other stores or after
    them. Where it matters, both are tried at ``headline_mw``, or else at the least capacity. The rows ``store_order``
    and ``eeu_saved_by_order_0`` then give the choice and its reason.

    The manual's page "Storage" describes the outage model, the dispatch and the sampling.

    Examples
    --------
    A 100 MW unit that never fails is 20 MW short for three hours. A store of 50 MWh covers two of them and half of the
    third, which leaves one short hour and 10 MWh unserved.

    >>> from adequacy_lib import Fleet, Sample, Store, simulate
    >>> fleet, sample = Fleet.from_arrays([100], 1.0), Sample.from_arrays([120, 120, 120])
    >>> table = simulate(fleet, sample, stores=[Store(power_mw=20, energy_mwh=50)], replicates=0)
    >>> estimates = table.set_index("metric")["estimate"]
    >>> print(f"LOLE {estimates['lole']:.1f} h, EEU {estimates['eeu']:.1f} MWh")
    LOLE 1.0 h, EEU 10.0 MWh
    """
    capacities = checked_capacities(capacities_mw)
    simulation = Simulation(sample, Settings(replicates, level, seed, interval, precision), progress)
    if headline_mw is None and len(capacities) == 1:
        headline_mw = capacities[0]
    given = Inputs(fleet, sample, capacities[0] if headline_mw is None else headline_mw, tuple(stores), mttr_hours)
    saved = saving(given, Effort(max(precision, ROUGH), seed)) if matters(given.stores) else None
    settled = placed(given.stores, better_order(saved)) if saved else given.stores
    systems = {mw: replace(given, capacity_mw=mw, stores=settled) for mw in capacities}
    with ThreadPoolExecutor(threads) as pool:
        # The two searches take longest, so they go first.
        need = [pool.submit(simulation.need, systems[mw], standard) for mw in systems if standard and mw == headline_mw]
        headline_first = sorted(capacities, key=lambda mw: mw != headline_mw)
        risks = [pool.submit(simulation.risks, systems[mw], mw == headline_mw) for mw in headline_first]
        rows = [row for part in (*risks, *need) for row in part.result()]
    rows += order_rows(saved, given.capacity_mw)
    return table_of(sorted(rows, key=lambda row: row.capacity_mw))


class Simulation:
    """Works out the results of systems that have one sample's hours. `progress` hears how far a long run has come."""

    def __init__(self, sample: Sample, settings: Settings, progress: Callable[[str], None] | None = None) -> None:
        self._wanted = Intervals(sample, settings)
        self._tell = now_and_then(progress)
        self._effort = Effort(settings.precision, settings.seed)

    def risks(self, system: Inputs, with_worth: bool) -> list[Row]:
        """Return the indices and the stores' worth. `with_worth` adds the resource's, which takes a search."""
        stage = f"the risk with {system.capacity_mw:,g} MW of the resource" if system.capacity_mw else "the risk"
        run, drawn = simulated(system, self._working_on(stage))
        found = findings(system, run, self._wanted.level)
        if with_worth and system.capacity_mw:
            without, effort = replace(system, capacity_mw=0.0), self._working_on("the resource's worth")
            found["efc_eeu"] = worth(without, system.capacity_mw, run, self._wanted, effort)
        return [row for metric, one in found.items() for row in self._rows(system, metric, one, drawn)]

    def need(self, system: Inputs, standard: Standards) -> list[Row]:
        """Return the firm capacity, in MW, that brings a system within the standard: see `roots.firm_to`."""
        effort = self._working_on("the firm capacity to buy")
        found = {one: firm_to(system, one, self._wanted, effort) for one in strictest(standard)}
        return greatest_need({one: self._rows(system, NEED, need) for one, need in found.items()})

    def stores_worth(self, system: Inputs) -> list[Row]:
        """Return the stores' worth alone, in MW: see `metrics.storage_efc`."""
        run, _ = simulated(system, self._effort)
        return self._rows(system, "storage_efc", storage_efc(system, run, self._wanted.level))

    def links(self, system: Inputs) -> list[Row]:
        """Return `links_efc`, in all and with `_NAME` for each neighbour, matched on EEU; and home's `lole_alone`."""
        neighbours = system.sample.neighbours
        run, _ = simulated(system, self._effort)
        wanted = copy(self._wanted)
        wanted.cautious = False  # as by hindcast, these have the bootstrap's limits

        def without(names: Collection[str]) -> Inputs:
            rest = {name: one for name, one in neighbours.items() if name not in names}
            return replace(system, sample=system.sample.with_neighbours(rest))

        @cache
        def efc(*names: str) -> Result:
            most_mw = sum(neighbours[name].ties.capacity_mw for name in names)
            found = worth(without(names), most_mw, run, wanted, self._effort) if most_mw else Finding(0.0, 0.0)
            remarks = ("matched on EEU, with the stores in place", found.note)
            return Quantity.of("efc_eeu", self._replicates(found), most_mw, found.error, remarks).with_bootstrap(wanted)

        results = {"links_efc": efc(*neighbours)} | {f"links_efc_{name}": efc(name) for name in neighbours}
        alone, drawn = simulated(without(neighbours), self._effort)
        lole = findings(replace(without(neighbours), stores=()), alone, wanted.level)["lole"]
        results["lole_alone"] = self._rows(system, "lole", lole, drawn)[0].result
        return [Row(SEQUENTIAL, system.capacity_mw, metric, result) for metric, result in results.items()]

    def _working_on(self, stage: str) -> Effort:
        return replace(self._effort, tell=lambda news: self._tell(f"simulating {stage}: {news}"))

    def _rows(self, system: Inputs, metric: str, found: Finding, drawn: str = "") -> list[Row]:
        """Return a metric's row with the bootstrap's limits, and one with its cautious limits if it has them."""
        quantity = Quantity.of(metric, self._replicates(found), _most(system, metric), found.error, (drawn, found.note))
        results = {metric: quantity.with_bootstrap(self._wanted)}
        if found.cautious:
            results[f"{metric}_cautious"] = quantity.with_cautious(self._wanted, found.cautious)
        return [Row(SEQUENTIAL, system.capacity_mw, name, result) for name, result in results.items()]

    def _replicates(self, found: Finding) -> Replicates:
        if not callable(found.value):
            return Replicates(note=found.note) if math.isnan(found.value) else Replicates(np.array([found.value]))
        replicates = Replicates()
        for draws in self._wanted.resampling.batches(self._wanted.studentised):
            replicates.extend(found.value(draws), draws)
        return replicates


def _most(system: Inputs, metric: str) -> float:
    """Return the most that a metric can be."""
    return {
        "lole": system.sample.hours_per_season,
        "lole_days": system.sample.hours_per_season / 24,
        "storage_efc": sum(store.available_mw for store in system.stores),
        "efc_eeu": system.capacity_mw,
    }.get(metric, np.inf)
