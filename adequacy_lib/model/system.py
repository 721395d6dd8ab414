"""All that risk depends on, as one value. A what-if is another system."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.areas.links import link_rows
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.assess import assess, replicate
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.catalogue import CATALOGUE, CAUTIOUS, SEQUENTIAL
from adequacy_lib.model.conditions import Condition, away_mw, forms_of, under
from adequacy_lib.model.estimators.pareto import Profile
from adequacy_lib.model.fleet import Fleet, Floats, Ints, Unit
from adequacy_lib.model.metrics import Metrics
from adequacy_lib.model.order import Choice, better_order, matters, placed, saving
from adequacy_lib.model.quantity import Settings
from adequacy_lib.model.result import Result, check_names, pick, table_of, widest
from adequacy_lib.model.sample import Sample, numbered
from adequacy_lib.model.sequential.example import Example, middling_season, traced
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.simulation import ROUGH, Effort, simulated
from adequacy_lib.model.sequential.table import Simulation, simulate
from adequacy_lib.model.standards import NEED, Standards, strictest
from adequacy_lib.model.store import Store
from adequacy_lib.model.together import Exact, Lacking, Risk, drawn

WORTH_METRIC = {"hindcast": "efc", SEQUENTIAL: "efc_eeu"}
"""What each estimator matches a resource's worth on. The dispatch aims to save energy, so with stores it is EEU."""


@dataclass(frozen=True, eq=False)
class Resource:
    """`capacity_mw` of wind, sun or the like, whose output in each hour is that times its `load_factor`."""

    capacity_mw: float
    load_factor: Floats


@dataclass(frozen=True, eq=False)
class System:
    """A power system over some recorded hours. In each, with X what the fleet has available, the margin in MW is

        X + firm_mw + the resources' output + imports - demand - the loads,

    and the stores, if there are any, give into what is short. Its results are by hindcast, which is exact; or, with
    stores, by the simulation. It alone makes that choice.
    """

    fleet: Fleet
    hours: Sample
    """Demand, the calendar, the fleet's conditions and any neighbours. Its own offset and load factor are not used."""
    resources: Mapping[str, Resource] = field(default_factory=dict)
    loads_mw: Mapping[str, Floats] = field(default_factory=dict)
    """What does not grow with the peak, such as the reserve, in each hour."""
    stores: Mapping[str, Store] = field(default_factory=dict)
    studied: str | None = None
    """The resource whose worth is assessed."""
    firm_mw: float = 0.0
    """Capacity that never fails, beside the fleet. Below 0 it is a flat load."""
    mttr_hours: float = 50.0
    """The time to repair of each unit that has none of its own."""
    settings: Settings = field(default_factory=Settings)
    simulated: bool = False
    """Whether it is simulated even with no store, so that `lole_days` counts each day with any short hour."""
    order: Choice | None = field(default=None, repr=False)
    """The order of stores that nothing refills, where a study holds one for all its systems. Otherwise it is tried."""

    def __post_init__(self) -> None:
        if self.studied is not None:
            self._check_resource(self.studied)
        hourly = {**self.loads_mw, **{name: one.load_factor for name, one in self.resources.items()}}
        for name, values in hourly.items():
            if np.shape(values) != self.hours.normalised.shape or not np.isfinite(values).all():
                raise InputError(f"Give {name} one number for each of the {len(self.hours.normalised):,} hours.")

    def _check_resource(self, name: str) -> None:
        if name not in self.resources:
            raise InputError(f"There is no resource '{name}'. {suggest(name, self.resources)}")

    # What-ifs

    def plus_firm(self, extra_mw: float) -> Self:
        """Return this system with more capacity that never fails, or with less."""
        return replace(self, firm_mw=self.firm_mw + extra_mw)

    def plus_peak(self, extra_mw: float) -> Self:
        """Return this system with demand scaled to a peak that is `extra_mw` higher."""
        return replace(self, hours=replace(self.hours, peak_mw=self.hours.peak_mw + extra_mw))

    def plus_output(self, output_mw: Floats) -> Self:
        """Return this system with more supply in each hour, which draws no outages of its own."""
        return self.with_load("less new output", self.loads_mw.get("less new output", 0.0) - output_mw)

    def with_load(self, name: str, load_mw: Floats | float) -> Self:
        """Return this system with a load, flat or hour by hour, in place of any of that name."""
        hourly_mw = np.full(len(self.hours.normalised), load_mw, float) if np.ndim(load_mw) == 0 else load_mw
        return replace(self, loads_mw={**self.loads_mw, name: np.asarray(hourly_mw, dtype=float)})

    def with_resource(self, name: str, capacity_mw: float) -> Self:
        """Return this system with another installed capacity of one of its resources."""
        self._check_resource(name)
        if not 0 <= capacity_mw < np.inf:
            raise InputError(f"Give {name} a capacity of 0 MW or more.")
        return replace(self, resources={**self.resources, name: replace(self.resources[name], capacity_mw=capacity_mw)})

    def at(self, capacity_mw: float) -> Self:
        """Return this system with another installed capacity of the resource studied, if it has one."""
        return self if self.studied is None else self.with_resource(self.studied, capacity_mw)

    def with_sample(self, sample: Sample) -> Self:
        """Return this system on other hours, whose own offset and load factor replace its loads and resources."""
        name = self.studied or "resource"
        resources = {name: Resource(self.capacity_mw, sample.load_factor)}
        return replace(
            self, hours=sample, resources=resources, loads_mw={"offset": sample.offset_mw}, studied=name, firm_mw=0.0
        )

    def with_settings(self, **changes: Any) -> Self:
        """Return this system with other `replicates`, `level`, `seed`, `interval` or `precision`."""
        return replace(self, settings=replace(self.settings, **changes))

    def with_stores(self, stores: Mapping[str, Store] | Sequence[Store]) -> Self:
        """Return this system with these stores in place of its own. A list of them is named by position."""
        named = stores if isinstance(stores, Mapping) else {str(k): store for k, store in enumerate(stores)}
        return replace(self, stores=dict(named))

    def by_hindcast(self) -> Self:
        """Return this system without its stores, and with exact results."""
        return replace(self, stores={}, simulated=False)

    def with_units(self, units: Sequence[Unit]) -> Self:
        """Return this system with these units in place of its own, on the same grid."""
        return replace(self, fleet=Fleet(units, self.fleet.step_mw))

    def without_unit(self, position: int) -> Self:
        """Return this system with one unit closed. It keeps its place and its name, for the draws and maintenance."""
        units = list(self.fleet.units)
        units[position] = units[position].closed
        return self.with_units(units)

    def with_neighbours(self, neighbours: Mapping[str, Neighbour]) -> Self:
        """Return this system with these neighbours in place of its own."""
        return replace(self, hours=self.hours.with_neighbours(neighbours))

    def with_known_peak(self) -> Self:
        """Return this system with every level of an uncertain peak at the target."""
        forecast = tuple((1.0, chance) for _, chance in self.hours.forecast)
        return replace(self, hours=replace(self.hours, forecast=forecast))

    def in_hours(self, chosen: NDArray[np.bool_], hours_per_season: float | None = None) -> Self:
        """Return this system, without its stores, over only some hours. By default a season is as long as before."""
        resources = {name: replace(one, load_factor=one.load_factor[chosen]) for name, one in self.resources.items()}
        loads_mw = {name: load_mw[chosen] for name, load_mw in self.loads_mw.items()}
        hours = self.hours.take(chosen, hours_per_season)
        return replace(self, hours=hours, resources=resources, loads_mw=loads_mw, stores={}, simulated=False)

    def under(self, conditions: Sequence[Condition], which: Ints | None = None) -> Self:
        """Return this system with the fleet in other conditions. By default each hour keeps its condition's number."""
        return replace(self, hours=self.hours.under(conditions, self.hours.condition if which is None else which))

    # What the engines are given

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The states that the fleet takes: one, where it does not change."""
        return self._as_given.conditions

    @property
    def neighbours(self) -> Mapping[str, Neighbour]:
        """The neighbouring areas, by name."""
        return self.hours.neighbours

    @property
    def capacity_mw(self) -> float:
        """The installed capacity of the resource that is studied."""
        return 0.0 if self.studied is None else self.resources[self.studied].capacity_mw

    def available_mw(self, technology: str | None = None) -> Floats:
        """Return the mean capacity that the fleet, or one technology of it, has available in each hour."""
        forms = forms_of(self.fleet.units, self.conditions)
        each_mw = (unit.mean_mw * (technology in (None, unit.technology)) for unit in forms.units)
        return forms.total(each_mw)[self.hours.condition]

    @property
    def away_mw(self) -> Floats:
        """The installed MW of home's units, links and stores that are under a cap in each hour."""
        found_mw = away_mw(self.fleet.units, self.conditions)[self.hours.condition]
        for one in self.neighbours.values():
            found_mw = found_mw + away_mw(one.links, one.link_conditions)[one.link_condition]
        return found_mw + sum(store.power_mw * (1 - np.asarray(store.power_share)) for store in self.stores.values())

    @cached_property
    def sample(self) -> Sample:
        """The hours with the studied resource's load factor, and an offset of loads - other output - `firm_mw`."""
        offset_mw = load_factor = np.zeros(len(self.hours.normalised))
        for load_mw in self.loads_mw.values():
            offset_mw = offset_mw + load_mw
        for name, resource in self.resources.items():
            if name == self.studied:
                load_factor = resource.load_factor
            else:
                offset_mw = offset_mw - resource.capacity_mw * resource.load_factor
        return replace(self.hours, offset_mw=offset_mw - self.firm_mw, load_factor=load_factor)

    @property
    def net_demand_mw(self) -> Floats:
        """Demand and the loads, less the resources' output and `firm_mw`, in each hour."""
        return self.sample.net_demand_mw(self.capacity_mw)

    @property
    def mean_margin_mw(self) -> Floats:
        """Supply less demand in each hour, before any stores: the mean over outages, imports and levels of the peak."""
        hours = self.hours
        beyond_target = sum(multiple * chance for multiple, chance in hours.forecast) - 1
        margin_mw = self.available_mw() - self.net_demand_mw - beyond_target * hours.peak_mw * hours.normalised
        return margin_mw + hours.imports.mean_mw if hours.imports else margin_mw

    @cached_property
    def _as_given(self) -> Inputs:
        return Inputs(self.fleet, self.sample, self.capacity_mw, tuple(self.stores.values()), self.mttr_hours)

    @property
    def inputs(self) -> Inputs:
        """This system as the simulation takes it, with each store's order settled."""
        if not matters(self.stores.values()):
            return self._as_given
        saved = (self.order and self.order.saved) or self.saving_by_order
        return replace(self._as_given, stores=placed(self.stores.values(), better_order(saved)))

    folded = inputs  # its released name

    @cached_property
    def saving_by_order(self) -> Result:
        """The EEU saved, in MWh a season, if the stores that nothing refills have order 0 and not 1."""
        return saving(self._as_given, self.rough_effort)

    @property
    def dispatched(self) -> dict[str, Store]:
        """The stores by name, each with the order in which it is drawn on."""
        return dict(zip(self.stores, self.inputs.stores, strict=True))

    @property
    def rough_effort(self) -> Effort:
        """The settings of a simulation that is run beside the main one."""
        return Effort(max(self.settings.precision, ROUGH), self.settings.seed)

    # Results

    @property
    def exact(self) -> bool:
        """Whether its results are by hindcast, and so have no simulation's error."""
        return not (self.stores or self.simulated)

    @property
    def estimator(self) -> str:
        """`hindcast`; or `sequential`, where stores make the order of the hours matter."""
        return "hindcast" if self.exact else SEQUENTIAL

    def risk(self, metric: str = "lole") -> Result:
        """Return `lole` in h a season, `eeu` in MWh a season, or another metric that needs no standard or search."""
        check_names(self.estimator, metric)
        table = self._exact([metric]) if self.exact else self._simulated_risks
        return widest(table, self.estimator, metric)

    def worth(self) -> Result:
        """Return the firm MW that leave the same risk as the resource studied: LOLE, or with stores EEU."""
        if not self.exact:
            rows = self._simulation.risks(self.inputs, with_worth=True)
            return widest(table_of(rows), SEQUENTIAL, WORTH_METRIC[SEQUENTIAL])
        return widest(self._exact(["efc"]), "hindcast", "efc")

    def firm_to(self, standard: Standards) -> Result:
        """Return the least firm MW to add for the standard's index to be within its limit. Below 0 they are spare."""
        if not self.exact:
            return widest(self.simulated_need(standard), SEQUENTIAL, "firm_to_standard")
        return widest(self._exact(["firm_to_standard"], standard), "hindcast", "firm_to_standard")

    def need_mw(self, standard: Standards) -> float:
        """Return the estimate of `firm_to` alone, which is quicker to find."""
        if not self.exact:
            return self.with_settings(replicates=0).firm_to(standard).estimate
        table = self.exact_table(estimators=["hindcast"], metrics=[NEED], replicates=0, standard=standard)
        return pick(table, "hindcast", NEED).estimate

    def results(self, standard: Standards = None, with_worth: bool = True) -> pd.DataFrame:
        """Return the rows of results.csv on which an answer rests: the indices, the need, and the worths if wanted."""
        if self.exact:
            metrics = [name.removesuffix("_cautious") for name in CAUTIOUS]
            return self._exact([name for name in metrics if with_worth or name != "efc"], standard)
        need = self._simulation.need(self.inputs, standard)
        return table_of([*self._simulation.risks(self.inputs, with_worth), *need])

    def links(self) -> pd.DataFrame:
        """Return the rows of the links' EFC, and of each area's LOLE alone. They are by hindcast, with no stores."""
        return table_of(link_rows(self.fleet, self.sample, self.capacity_mw, self.settings))

    def together(
        self, others: Sequence["System"], lacking: Lacking | None = None, tell: Callable[[str], None] | None = None
    ) -> list[Risk]:
        """Return the risk of this system and then of each other, found so that they can be subtracted.

        If any has stores all are simulated, on one set of draws. They must then have the same seasons, the same number
        of units, and the same levels of the peak. The precision is a rough one; or with `lacking`, the system's own
        and whatever more that asks. `tell` hears how far the draws have come.
        """
        systems = with_one_order([self, *others])
        if not all(system.exact for system in systems):
            effort = Effort(self.settings.precision, self.settings.seed) if lacking else self.rough_effort
            return drawn([system.inputs for system in systems], replace(effort, tell=tell or effort.tell), lacking)
        return [Exact(system.inputs) for system in systems]

    def _exact(self, metrics: Sequence[str], standard: Standards = None) -> pd.DataFrame:
        exact = [name for name in metrics if name in CATALOGUE and CATALOGUE[name].exact]
        cautious = [f"{name}_cautious" for name in exact if CATALOGUE[name].cautious]
        return self.exact_table(estimators=["hindcast"], metrics=[*exact, *cautious], standard=standard)

    # The exact engine, which leaves the stores out

    @cached_property
    def hindcast(self) -> Risk:
        """Its risk by hindcast and without any stores: hour by hour, week by week, and against firm capacity."""
        return Exact(replace(self._as_given, stores=()))

    def lolp(self, load_mw: Floats, hours: Ints) -> Floats:
        """Return P(X < load) for a load in MW in each of some `hours`, with that hour's fleet, imports and peak."""
        sample = self.hours
        fleet, which = under(self.fleet, sample.conditions), sample.condition[hours]
        risk = partial(sample.imports.risk, fleet, hours=hours) if sample.imports else fleet.risk
        demand_mw = sample.peak_mw * sample.normalised[hours]
        return np.asarray(sum(p * risk("lole", load_mw + (k - 1) * demand_mw, which) for k, p in sample.forecast))

    def exact_table(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Return the rows that `assess` gives, at these capacities or its own. `options` are that function's."""
        settings = {name: value for name, value in asdict(self.settings).items() if name != "precision"}
        capacities = [self.capacity_mw] if capacities_mw is None else capacities_mw
        return assess(self.fleet, self.sample, capacities, **settings | options)

    @property
    def resampling(self) -> Resampling:
        """The bootstrap's draws of its blocks. There are none where they cannot vary."""
        resampling = Resampling(self.hours, self.settings.replicates, self.settings.seed)
        return resampling if resampling.varies else Resampling(self.hours, 0, 0)

    def replicates(self, estimator: str, metric: str, standard: Standards = None, **options: Any) -> Floats:
        """Return a result in each replicate, or none where it is undefined. `options` are those of `assess`."""
        model = Metrics(estimator, self.fleet, self.sample, **options)
        models = [model.to(limit) for limit in strictest(standard) if metric == NEED] or [model]
        found = [replicate(one, [metric], self.capacity_mw, self.resampling, False).get(metric) for one in models]
        each = [one.rows[1:] for one in found if one and not one.note]
        return np.asarray(np.max(each, axis=0)) if len(each) == len(found) else np.empty(0)

    def tail(self, quantile: float) -> Profile:
        """Return the generalised Pareto fit to net demand above a quantile."""
        return Profile(self.net_demand_mw, numbered(self.hours.blocks), quantile)

    # The simulation

    def simulated_table(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Return the rows that `simulate` gives, at these capacities or its own. `options` are that function's."""
        own: dict[str, Any] = {
            "stores": self.inputs.stores,
            "mttr_hours": self.mttr_hours,
            "headline_mw": self.capacity_mw,
        }
        capacities = [self.capacity_mw] if capacities_mw is None else capacities_mw
        return simulate(self.fleet, self.sample, capacities, **asdict(self.settings) | own | options)

    def simulated_need(self, standard: Standards) -> pd.DataFrame:
        """Return the simulation's rows of `firm_to_standard`, even where hindcast would give them."""
        return table_of(self._simulation.need(self.inputs, standard))

    def simulated_links(self) -> pd.DataFrame:
        """Return the rows of the links' EFC, on EEU, and of home's LOLE alone, with the stores in place."""
        return table_of(self._simulation.links(self.inputs))

    def stores_worth(self) -> Result:
        """Return the firm MW that, in place of all the stores, leave the same EEU."""
        return widest(table_of(self._simulation.stores_worth(self.inputs)), SEQUENTIAL, "storage_efc")

    def shortfalls(self) -> pd.DataFrame:
        """Return a row a simulated shortfall: the `rate` a season that it stands for, its `hours` and its `mwh`."""
        run, _ = simulated(self.inputs, self.rough_effort)
        return run.events if run else pd.DataFrame(columns=["rate", "hours", "mwh"], dtype=float)

    def bad_season(self) -> Example:
        """Return a drawn season with a shortfall of middling size. It has no hours where no deficit was drawn."""
        return middling_season(self.inputs, self.settings.seed) or Example(0, np.empty(0), np.zeros(len(self.stores)))

    def traced(self, season: Example) -> tuple[Floats, Floats]:
        """Return the MWh that each store (column) holds after each hour (row) of a season, and the MWh unserved."""
        return traced(self.inputs.stores, self.hours, season)

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(self.sample, self.settings, progress=lambda news: None)

    @cached_property
    def _simulated_risks(self) -> pd.DataFrame:
        return table_of(self._simulation.risks(self.inputs, with_worth=False))


def with_one_order(systems: Sequence[System]) -> Sequence[System]:
    """Give systems that will be subtracted one order of stores: that of the first which has a choice to make."""
    choosing = [system for system in systems if matters(system.stores.values())]
    if len(choosing) < 2:
        return systems
    first = choosing[0]
    held = Choice((first.order and first.order.saved) or first.saving_by_order)
    return [replace(system, order=held) if system in choosing[1:] else system for system in systems]
