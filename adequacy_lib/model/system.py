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
    """A variable resource, such as wind or solar: an installed capacity and an hourly load factor.

    Its output in each hour is the product of the two. A `System` holds its resources by name, in ``resources``.

    Parameters
    ----------
    capacity_mw : float
        The installed capacity, in MW.
    load_factor : numpy.ndarray
        Output over installed capacity, from 0 to 1, in each hour of the system's record.

    See Also
    --------
    System.with_resource : Change a resource's installed capacity.
    System.worth : A resource's equivalent firm capacity.

    Examples
    --------
    With 100 MW installed, load factors of 0.1 and 0.6 take 10 and 60 MW off demands of 80 and 150 MW.

    >>> import numpy as np
    >>> from adequacy_lib import Fleet, Resource, Sample, System
    >>> wind = Resource(capacity_mw=100, load_factor=np.array([0.1, 0.6]))
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]), resources={"wind": wind})
    >>> [round(float(mw)) for mw in system.net_demand_mw]
    [70, 90]
    """

    capacity_mw: float
    load_factor: Floats


@dataclass(frozen=True, eq=False)
class System:
    """A power system over a record of hours: its units, demand, variable resources, stores and neighbours.

    A system answers three main questions: what its risk is (`System.risk`), what a resource is worth in firm capacity
    (`System.worth`), and how much firm capacity it needs to meet a standard (`System.firm_to`). It cannot be changed.
    Methods such as `System.plus_firm` and `System.with_stores` return a new system, which `compare` sets beside the
    old one.

    Without stores, results are by hindcast: each hour's demand is paired with that same hour's output, and outages
    are handled by convolution. With stores, they are by sequential Monte Carlo simulation.

    Parameters
    ----------
    fleet : Fleet
        The conventional generating units.
    hours : Sample
        Hourly demand, with its calendar, the fleet's conditions and any neighbours. The sample's own ``offset_mw``
        and ``load_factor`` are ignored: give ``loads_mw`` and ``resources``, or use `System.with_sample`.
    resources : mapping of str to Resource, optional
        The variable resources, such as wind and solar, by name.
    loads_mw : mapping of str to numpy.ndarray, optional
        Further loads that do not grow with the peak, such as reserve, by name. Each has a value in MW for every hour.
    stores : mapping of str to Store, optional
        The batteries, reservoirs and demand response, by name.
    studied : str, optional
        The name of the resource whose capacity value is wanted. All the resources count towards supply either way.
    firm_mw : float, default 0.0
        Capacity that never fails, in addition to the fleet, in MW. A negative value is a constant load.
    mttr_hours : float, default 50.0
        The mean time to repair, in hours, of each unit that has none of its own. Only the simulation uses it.
    settings : Settings, optional
        How confidence intervals and simulations are computed.
    simulated : bool, default False
        Whether to simulate the system even if it has no stores. ``lole_days`` then counts every day with any
        shortfall, where hindcast sums each day's highest hourly LOLP.
    order : object, optional
        A ready-made choice of when to dispatch stores that never refill, by which a `Study` gives all its systems the
        same one. Leave it out, and the system makes its own choice: see `System.saving_by_order`.

    Raises
    ------
    InputError
        If ``studied`` is not among the resources, or a load or a load factor lacks a finite value for some hour.

    See Also
    --------
    compare : The change in risk, or in the need for capacity, from one system to another.
    Study : Builds a system from a scenario file.

    Notes
    -----
    In each hour the margin, in MW, is

    .. math::

        Z = X + F + Y + I - D - L

    where :math:`X` is the fleet's available capacity, :math:`F` the firm capacity, :math:`Y` the output of all the
    resources, :math:`I` the imports, :math:`D` demand and :math:`L` the further loads. There is a shortfall if
    :math:`Z < 0` and the stores cannot make it good. See the manual's pages "Method" and "Storage".

    References
    ----------
    Zachary and Dent, arXiv:1412.1786, sections 2 and 3.1.

    Examples
    --------
    Two 100 MW units are each available 90% of the time. The hour of 80 MW is short only if both are out, with
    probability 0.01. The hour of 150 MW is short if either is, with probability 0.19. LOLE is the sum.

    >>> from adequacy_lib import Fleet, Sample, System
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> lole = system.risk("lole")
    >>> print(f"{lole.estimate:.2f} {lole.unit}")
    0.20 h/season
    """

    fleet: Fleet
    hours: Sample
    resources: Mapping[str, Resource] = field(default_factory=dict)
    loads_mw: Mapping[str, Floats] = field(default_factory=dict)
    stores: Mapping[str, Store] = field(default_factory=dict)
    studied: str | None = None
    firm_mw: float = 0.0
    mttr_hours: float = 50.0
    settings: Settings = field(default_factory=Settings)
    simulated: bool = False
    order: Choice | None = field(default=None, repr=False)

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
        """Return a copy of this system with more firm capacity, which is capacity that never fails.

        Parameters
        ----------
        extra_mw : float
            The capacity to add, in MW. A negative value takes capacity away, as a constant load would.

        Returns
        -------
        System
            The new system.

        Examples
        --------
        With 50 MW more, one of the two units is enough in either hour. Each hour is then short only if both are out,
        with probability 0.01.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> print(f"{system.plus_firm(50).risk('lole').estimate:.2f} h")
        0.02 h
        """
        return replace(self, firm_mw=self.firm_mw + extra_mw)

    def plus_peak(self, extra_mw: float) -> Self:
        """Return a copy of this system with demand scaled to a higher peak.

        Every hour's demand grows in the same proportion. The loads in ``loads_mw`` do not change.

        Parameters
        ----------
        extra_mw : float
            The rise in the sample's ``peak_mw``, in MW. A negative value lowers it.

        Returns
        -------
        System
            The new system.

        Examples
        --------
        Raising a peak of 150 MW by 15 MW adds 10% to every hour.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> [round(float(mw)) for mw in system.plus_peak(15).net_demand_mw]
        [88, 165]
        """
        return replace(self, hours=replace(self.hours, peak_mw=self.hours.peak_mw + extra_mw))

    def plus_output(self, output_mw: Floats) -> Self:
        """Return a copy of this system with more supply in each hour, which is not subject to outages.

        Parameters
        ----------
        output_mw : numpy.ndarray
            The extra supply in each hour, in MW.

        Returns
        -------
        System
            The new system. It holds the supply as a negative load, named ``"less new output"``.
        """
        return self.with_load("less new output", self.loads_mw.get("less new output", 0.0) - output_mw)

    def with_load(self, name: str, load_mw: Floats | float) -> Self:
        """Return a copy of this system with a further load, which replaces any load of the same name.

        Parameters
        ----------
        name : str
            The load's name, such as ``"reserve"``.
        load_mw : float or numpy.ndarray
            The load in MW: one number for all hours, or one for each.

        Returns
        -------
        System
            The new system.

        Examples
        --------
        A reserve of 30 MW adds that much to every hour.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> [round(float(mw)) for mw in system.with_load("reserve", 30).net_demand_mw]
        [110, 180]
        """
        hourly_mw = np.full(len(self.hours.normalised), load_mw, float) if np.ndim(load_mw) == 0 else load_mw
        return replace(self, loads_mw={**self.loads_mw, name: np.asarray(hourly_mw, dtype=float)})

    def with_resource(self, name: str, capacity_mw: float) -> Self:
        """Return a copy of this system with another installed capacity of one of its variable resources.

        Parameters
        ----------
        name : str
            The name of a resource that the system already has.
        capacity_mw : float
            Its new installed capacity, in MW.

        Returns
        -------
        System
            The new system. The resource keeps its load factor.

        Raises
        ------
        InputError
            If there is no such resource, or the capacity is negative or not finite.
        """
        self._check_resource(name)
        if not 0 <= capacity_mw < np.inf:
            raise InputError(f"Give {name} a capacity of 0 MW or more.")
        return replace(self, resources={**self.resources, name: replace(self.resources[name], capacity_mw=capacity_mw)})

    def at(self, capacity_mw: float) -> Self:
        """Return a copy of this system with another installed capacity of the resource named by ``studied``.

        Parameters
        ----------
        capacity_mw : float
            The new installed capacity, in MW.

        Returns
        -------
        System
            The new system, or this one if ``studied`` is None.
        """
        return self if self.studied is None else self.with_resource(self.studied, capacity_mw)

    def with_sample(self, sample: Sample) -> Self:
        """Return a copy of this system that takes its demand, loads and variable resource from a sample.

        The sample's ``offset_mw`` becomes the only load, named ``"offset"``, and ``firm_mw`` becomes 0. The sample's
        ``load_factor`` becomes that of the only resource, which keeps the name and the capacity of the resource
        studied. If none was studied, it is named ``"resource"`` and has 0 MW until `System.at` gives it a capacity.

        Parameters
        ----------
        sample : Sample
            The new record of hours, with its own conditions and neighbours.

        Returns
        -------
        System
            The new system, with the same fleet, stores and settings.
        """
        name = self.studied or "resource"
        resources = {name: Resource(self.capacity_mw, sample.load_factor)}
        return replace(
            self, hours=sample, resources=resources, loads_mw={"offset": sample.offset_mw}, studied=name, firm_mw=0.0
        )

    def with_settings(self, **changes: Any) -> Self:
        """Return a copy of this system with other settings for its confidence intervals and simulations.

        Parameters
        ----------
        **changes
            New values for any of ``replicates``, ``level``, ``seed``, ``interval`` and ``precision``: see `Settings`.

        Returns
        -------
        System
            The new system.
        """
        return replace(self, settings=replace(self.settings, **changes))

    def with_stores(self, stores: Mapping[str, Store] | Sequence[Store]) -> Self:
        """Return a copy of this system with these stores in place of any that it has.

        Parameters
        ----------
        stores : mapping of str to Store, or sequence of Store
            The stores by name. Those in a sequence are named ``"0"``, ``"1"`` and so on.

        Returns
        -------
        System
            The new system. If it has any store, its results are simulated.

        Examples
        --------
        A 100 MW unit that never fails is 20 MW short for three hours. A battery of 40 MWh covers two of them.

        >>> from adequacy_lib import Fleet, Sample, Store, System
        >>> system = System(Fleet.from_arrays([100], 1.0), Sample.from_arrays([120, 120, 120]))
        >>> stored = system.with_stores({"battery": Store(power_mw=20, energy_mwh=40)})
        >>> print(f"{system.risk('lole').estimate:.0f} h, then {stored.risk('lole').estimate:.0f} h")
        3 h, then 1 h
        """
        named = stores if isinstance(stores, Mapping) else {str(k): store for k, store in enumerate(stores)}
        return replace(self, stores=dict(named))

    def by_hindcast(self) -> Self:
        """Return a copy of this system that has no stores and is not simulated.

        Returns
        -------
        System
            The new system, whose results are by hindcast and so have no simulation error.
        """
        return replace(self, stores={}, simulated=False)

    def with_units(self, units: Sequence[Unit]) -> Self:
        """Return a copy of this system with other generating units.

        Parameters
        ----------
        units : sequence of Unit
            The whole new fleet. To add a unit, give ``[*system.fleet.units, unit]``.

        Returns
        -------
        System
            The new system. Its fleet has the same ``step_mw`` as before.
        """
        return replace(self, fleet=Fleet(units, self.fleet.step_mw))

    def without_unit(self, position: int) -> Self:
        """Return a copy of this system with one generating unit closed.

        The unit stays in the fleet, with its name and 0 MW. Any `Condition` that names it still applies, and the two
        systems can be simulated against the same outages.

        Parameters
        ----------
        position : int
            The unit's position in ``fleet.units``, from 0.

        Returns
        -------
        System
            The new system.

        Examples
        --------
        The one unit left fails the hour of 80 MW with probability 0.1, and can never meet the hour of 150 MW.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> print(f"{system.without_unit(0).risk('lole').estimate:.2f} h")
        1.10 h
        """
        units = list(self.fleet.units)
        units[position] = units[position].closed
        return self.with_units(units)

    def with_neighbours(self, neighbours: Mapping[str, Neighbour]) -> Self:
        """Return a copy of this system with these neighbouring areas in place of any that it has.

        Parameters
        ----------
        neighbours : mapping of str to Neighbour
            The areas by name, each with a net demand for every hour of the system. An empty mapping removes all
            neighbours.

        Returns
        -------
        System
            The new system.

        See Also
        --------
        Neighbour : Has an example.
        """
        return replace(self, hours=self.hours.with_neighbours(neighbours))

    def with_known_peak(self) -> Self:
        """Return a copy of this system with no uncertainty in its peak demand.

        Returns
        -------
        System
            The new system, in which every level of the sample's ``forecast`` is at ``peak_mw``. The levels keep their
            probabilities, so the two systems can be simulated against the same outages.
        """
        forecast = tuple((1.0, chance) for _, chance in self.hours.forecast)
        return replace(self, hours=replace(self.hours, forecast=forecast))

    def in_hours(self, chosen: NDArray[np.bool_], hours_per_season: float | None = None) -> Self:
        """Return a copy of this system over only some of its hours, and without its stores.

        Parameters
        ----------
        chosen : numpy.ndarray of bool
            Whether to keep each hour.
        hours_per_season : float, optional
            The length of the new system's season, in hours. By default it is unchanged, so the hours that are kept
            stand for a whole season.

        Returns
        -------
        System
            The new system, whose results are by hindcast.
        """
        resources = {name: replace(one, load_factor=one.load_factor[chosen]) for name, one in self.resources.items()}
        loads_mw = {name: load_mw[chosen] for name, load_mw in self.loads_mw.items()}
        hours = self.hours.take(chosen, hours_per_season)
        return replace(self, hours=hours, resources=resources, loads_mw=loads_mw, stores={}, simulated=False)

    def under(self, conditions: Sequence[Condition], which: Ints | None = None) -> Self:
        """Return a copy of this system with other planned outages or outage rates.

        Parameters
        ----------
        conditions : sequence of Condition
            The conditions that the fleet can be in. They replace `System.conditions`.
        which : numpy.ndarray of int, optional
            Each hour's position in ``conditions``. By default each hour keeps the position that it has now, which is
            0 throughout if the fleet does not change.

        Returns
        -------
        System
            The new system.

        Examples
        --------
        Doubling the outage rates from 0.1 to 0.2 gives the two hours LOLPs of 0.2 × 0.2 and 1 − 0.8 × 0.8.

        >>> from adequacy_lib import Condition, Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> print(f"{system.under([Condition(outage_factor=2)]).risk('lole').estimate:.2f} h")
        0.40 h
        """
        return replace(self, hours=self.hours.under(conditions, self.hours.condition if which is None else which))

    # What the engines are given

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions that the fleet can be in, as a tuple of `Condition`.

        A fleet that is always as listed has the single condition ``Condition()``.
        """
        return self._as_given.conditions

    @property
    def neighbours(self) -> Mapping[str, Neighbour]:
        """The neighbouring areas, as a mapping from name to `Neighbour`. It is empty if there are none."""
        return self.hours.neighbours

    @property
    def capacity_mw(self) -> float:
        """The installed capacity of the resource named by ``studied``, in MW. It is 0 if none is named."""
        return 0.0 if self.studied is None else self.resources[self.studied].capacity_mw

    def available_mw(self, technology: str | None = None) -> Floats:
        """Return the fleet's expected available capacity in each hour, allowing for that hour's `Condition`.

        Parameters
        ----------
        technology : str, optional
            Count only the units of this technology. By default all are counted.

        Returns
        -------
        numpy.ndarray
            The mean over forced outages, in MW. It does not include ``firm_mw``.
        """
        forms = forms_of(self.fleet.units, self.conditions)
        each_mw = (unit.mean_mw * (technology in (None, unit.technology)) for unit in forms.units)
        return forms.total(each_mw)[self.hours.condition]

    @property
    def away_mw(self) -> Floats:
        """The installed capacity that is on planned outage in each hour, in MW.

        It counts what ``away`` and ``caps_mw`` take from this area's units and from the interconnectors, and what
        ``power_share`` takes from the stores. It does not count the neighbours' own units.
        """
        found_mw = away_mw(self.fleet.units, self.conditions)[self.hours.condition]
        for one in self.neighbours.values():
            found_mw = found_mw + away_mw(one.links, one.link_conditions)[one.link_condition]
        return found_mw + sum(store.power_mw * (1 - np.asarray(store.power_share)) for store in self.stores.values())

    @cached_property
    def sample(self) -> Sample:
        """The system's hours as one `Sample`, in the form that `assess` and `simulate` take.

        Its load factor is that of the resource studied. Its offset, in MW, is the further loads, less the output of
        the other resources and ``firm_mw``.
        """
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
        """Demand and the further loads, less all the resources' output and ``firm_mw``, in each hour, in MW."""
        return self.sample.net_demand_mw(self.capacity_mw)

    @property
    def mean_margin_mw(self) -> Floats:
        """Expected supply less demand in each hour, in MW, before any store is dispatched.

        It is the mean over forced outages, imports and the levels of an uncertain peak.
        """
        hours = self.hours
        beyond_target = sum(multiple * chance for multiple, chance in hours.forecast) - 1
        margin_mw = self.available_mw() - self.net_demand_mw - beyond_target * hours.peak_mw * hours.normalised
        return margin_mw + hours.imports.mean_mw if hours.imports else margin_mw

    @cached_property
    def _as_given(self) -> Inputs:
        return Inputs(self.fleet, self.sample, self.capacity_mw, tuple(self.stores.values()), self.mttr_hours)

    @property
    def inputs(self) -> Inputs:
        """The system as the simulation takes it, with the stores' order of dispatch settled.

        The object has the attributes ``fleet``, ``sample``, ``capacity_mw``, ``stores`` and ``mttr_hours``. Settling
        the order may take a simulation: see `System.saving_by_order`. ``folded`` is an older name for this property.
        """
        if not matters(self.stores.values()):
            return self._as_given
        saved = (self.order and self.order.saved) or self.saving_by_order
        return replace(self._as_given, stores=placed(self.stores.values(), better_order(saved)))

    folded = inputs  # its released name

    @cached_property
    def saving_by_order(self) -> Result:
        """The EEU saved by dispatching stores that never refill with the others, and not after them.

        This is a `Result` in MWh a season, from simulating orders 0 and 1 against the same outages. It concerns only
        stores with no ``order`` of their own. They get order 0 if the saving is over three standard errors, and
        otherwise order 1.
        """
        return saving(self._as_given, self.rough_effort)

    @property
    def dispatched(self) -> dict[str, Store]:
        """The stores as they are dispatched, as a dictionary from name to `Store`.

        Where the order of a store that never refills had to be chosen, its ``order`` is filled in.
        """
        return dict(zip(self.stores, self.inputs.stores, strict=True))

    @property
    def rough_effort(self) -> Effort:
        """The ``precision`` and ``seed`` of secondary simulations, such as those of `System.shortfalls`.

        The precision is 0.05, or that of the system's `Settings` if that is coarser.
        """
        return Effort(max(self.settings.precision, ROUGH), self.settings.seed)

    # Results

    @property
    def exact(self) -> bool:
        """Whether results are by hindcast and not simulated, as they are with no stores and ``simulated`` off."""
        return not (self.stores or self.simulated)

    @property
    def estimator(self) -> str:
        """The estimator behind the results, which is ``"hindcast"``, or ``"sequential"`` if they are simulated."""
        return "hindcast" if self.exact else SEQUENTIAL

    def risk(self, metric: str = "lole") -> Result:
        r"""Return a risk index, with its confidence interval.

        Parameters
        ----------
        metric : str, default "lole"
            The index wanted. Every system has ``"lole"`` in hours a season, ``"lole_days"`` in days a season and
            ``"eeu"`` in MWh a season. One that is not simulated also has ``"lolp"``, and ``"epu"`` in MW. One that is
            simulated also has ``"events"``, ``"neue"``, ``"chance_short"``, ``"hours_p95"`` and ``"eeu_cvar"``, which
            `simulate` defines.

        Returns
        -------
        Result
            The index. LOLE and EEU have the cautious interval if there are at least three recorded seasons. Otherwise
            the interval, if any, is the bootstrap's. The estimate is NaN if this system's estimator lacks the metric.

        Raises
        ------
        InputError
            If the library has no metric of that name.

        Notes
        -----
        Without stores, let :math:`Z_t` be the margin in hour :math:`t`, as in `System`. With :math:`N` hours on record
        and :math:`H` in a season,

        .. math::

            \mathrm{LOLE} = \frac{H}{N} \sum_t P(Z_t < 0), \quad \mathrm{EEU} = \frac{H}{N} \sum_t E \max(-Z_t, 0)

        References
        ----------
        Zachary and Dent, arXiv:1412.1786, sections 2.2 and 3.1.

        Examples
        --------
        With both units out, which has probability 0.01, the two hours lose 80 + 150 MWh. With one out, which has
        probability 0.18, they lose 50 MWh. So EEU is 2.3 + 9 MWh.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> eeu = system.risk("eeu")
        >>> print(f"{eeu.estimate:.1f} {eeu.unit}")
        11.3 MWh/season
        """
        check_names(self.estimator, metric)
        table = self._exact([metric]) if self.exact else self._simulated_risks
        return widest(table, self.estimator, metric)

    def worth(self) -> Result:
        r"""Return the equivalent firm capacity (EFC) of the resource named by ``studied``.

        This is the least firm capacity that, in place of the resource, leaves the risk no higher. The risk is LOLE,
        or EEU if the system is simulated, since stores are dispatched to save energy.

        Returns
        -------
        Result
            The EFC in MW, with the cautious interval if there are at least three recorded seasons, and otherwise with
            the bootstrap's. The estimate is NaN if no resource is studied, it has no capacity, or there is no risk
            even without it.

        See Also
        --------
        System.stores_worth : The same for the stores.
        System.links : The same for the interconnectors.
        assess : Also gives effective load carrying capability, and marginal EFC.

        Notes
        -----
        Let :math:`X` be the available conventional capacity, :math:`Y` the resource's output, and :math:`D` demand
        net of all other supply. Matched on LOLE, the EFC is the least :math:`v \geq 0` for which

        .. math::

            P(X + v < D) \leq P(X + Y < D)

        References
        ----------
        Zachary and Dent, arXiv:1412.1786, section 2.3.

        Examples
        --------
        Wind brings the second hour down from 150 to 90 MW, which one 100 MW unit can meet. It takes 50 MW of firm
        capacity to do the same.

        >>> import numpy as np
        >>> from adequacy_lib import Fleet, Resource, Sample, System
        >>> fleet, sample = Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150])
        >>> system = System(fleet, sample, {"wind": Resource(100, np.array([0.0, 0.6]))}, studied="wind")
        >>> print(f"{system.worth().estimate:.0f} MW")
        50 MW
        """
        if not self.exact:
            rows = self._simulation.risks(self.inputs, with_worth=True)
            return widest(table_of(rows), SEQUENTIAL, WORTH_METRIC[SEQUENTIAL])
        return widest(self._exact(["efc"]), "hindcast", "efc")

    def firm_to(self, standard: Standards) -> Result:
        """Return the least firm capacity that must be added for the system to meet a reliability standard.

        Parameters
        ----------
        standard : Standard or list of Standard
            The standard, or several that must all be met.

        Returns
        -------
        Result
            The capacity in MW, which is negative if there is capacity to spare. It has the cautious interval if there
            are at least three recorded seasons, and otherwise the bootstrap's.

        See Also
        --------
        System.need_mw : The estimate alone, which is quicker.

        Examples
        --------
        EEU is 11.3 MWh. At first each firm MW saves 1 MWh for every expected hour of shortfall, and LOLE is 0.2 hours.
        So it takes 1.3 / 0.2 MW to bring EEU down to 10 MWh.

        >>> from adequacy_lib import Fleet, Sample, Standard, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> print(f"{system.firm_to(Standard('eeu', 10)).estimate:.1f} MW")
        6.5 MW
        """
        if not self.exact:
            return widest(self.simulated_need(standard), SEQUENTIAL, "firm_to_standard")
        return widest(self._exact(["firm_to_standard"], standard), "hindcast", "firm_to_standard")

    def need_mw(self, standard: Standards) -> float:
        """Return the estimate of `System.firm_to` without its interval, which is quicker.

        Parameters
        ----------
        standard : Standard or list of Standard
            The reliability standard, or several that must all be met.

        Returns
        -------
        float
            The least firm capacity to add, in MW. It is negative if there is capacity to spare, and NaN if undefined.
        """
        if not self.exact:
            return self.with_settings(replicates=0).firm_to(standard).estimate
        table = self.exact_table(estimators=["hindcast"], metrics=[NEED], replicates=0, standard=standard)
        return pick(table, "hindcast", NEED).estimate

    def results(self, standard: Standards = None, with_worth: bool = True) -> pd.DataFrame:
        """Return the system's main results as a table.

        Parameters
        ----------
        standard : Standard or list of Standard, optional
            The reliability standard. Without one there is no ``firm_to_standard``.
        with_worth : bool, default True
            Whether to include the equivalent firm capacity of the resource studied.

        Returns
        -------
        pandas.DataFrame
            A table in the columns that `assess` gives. By hindcast its metrics are ``lole``, ``eeu``, ``lole_days``,
            ``efc`` and ``firm_to_standard``, each also with ``_cautious``. If the system is simulated they are the
            indices and capacities that `simulate` lists.
        """
        if self.exact:
            metrics = [name.removesuffix("_cautious") for name in CAUTIOUS]
            return self._exact([name for name in metrics if with_worth or name != "efc"], standard)
        need = self._simulation.need(self.inputs, standard)
        return table_of([*self._simulation.risks(self.inputs, with_worth), *need])

    def links(self) -> pd.DataFrame:
        """Return the equivalent firm capacity of the interconnectors, and each area's LOLE without them.

        The results are by hindcast, and ignore any stores. `System.simulated_links` allows for stores.

        Returns
        -------
        pandas.DataFrame
            A table in the columns that `assess` gives, which is empty if there are no neighbours. Its metrics are:

            - ``links_efc``: the least firm MW that, in place of all the interconnectors, give no higher LOLE.
            - ``links_efc_NAME``: the same for those to one neighbour, with the others in place.
            - ``lole_alone`` and ``lole_alone_NAME``: the LOLE of this area, and of a neighbour, with no
              interconnectors, in hours a season.
        """
        return table_of(link_rows(self.fleet, self.sample, self.capacity_mw, self.settings))

    def together(
        self, others: Sequence["System"], lacking: Lacking | None = None, tell: Callable[[str], None] | None = None
    ) -> list[Risk]:
        """Return the risks of this system and of others, computed so that they can be subtracted.

        If any of the systems is simulated, all are simulated against the same outages, so that much of the noise
        cancels in a difference. `compare` is the simpler way to get a difference with its confidence interval.

        Parameters
        ----------
        others : sequence of System
            The other systems.
        lacking : callable, optional
            A further rule for when to stop simulating. It is given the list of `Risk` so far, and returns how many
            times as many draws are wanted: 1 or less means enough. With it, the simulation also meets this system's
            own ``precision``, and its importance sampling is aimed at this system alone. Without it, the precision is
            that of `System.rough_effort`.
        tell : callable, optional
            Is called with a line of text on the progress of the simulation.

        Returns
        -------
        list of Risk
            The risk of this system, and then that of each of the others.

        Raises
        ------
        InputError
            If systems to be simulated differ in their number of units, of seasons or of levels of the peak.

        Examples
        --------
        With 50 MW more, one unit can meet the hour of 150 MW, whose LOLP falls from 0.19 to 0.01.

        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> before, after = system.together([system.plus_firm(50)])
        >>> print(f"{after.lole - before.lole:.2f} h")
        -0.18 h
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
        """The system's `Risk` by hindcast, ignoring any stores. It gives the risk in each hour and each week."""
        return Exact(replace(self._as_given, stores=()))

    def lolp(self, load_mw: Floats, hours: Ints) -> Floats:
        """Return the loss of load probability at given loads in given hours.

        Each hour has its own fleet condition and imports, and the result is averaged over the levels of an uncertain
        peak. The stores, the resources and ``firm_mw`` play no part, so give a load that is net of the last two, as
        `System.net_demand_mw` is.

        Parameters
        ----------
        load_mw : numpy.ndarray
            The load that the fleet and imports must meet in each of ``hours``, in MW, if the peak is ``peak_mw``.
        hours : numpy.ndarray of int
            The position in the record of each load's hour, from 0.

        Returns
        -------
        numpy.ndarray
            The probability of a shortfall at each load.
        """
        sample = self.hours
        fleet, which = under(self.fleet, sample.conditions), sample.condition[hours]
        risk = partial(sample.imports.risk, fleet, hours=hours) if sample.imports else fleet.risk
        demand_mw = sample.peak_mw * sample.normalised[hours]
        return np.asarray(sum(p * risk("lole", load_mw + (k - 1) * demand_mw, which) for k, p in sample.forecast))

    def exact_table(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run `assess` on this system, ignoring any stores.

        Parameters
        ----------
        capacities_mw : sequence of float, optional
            The installed capacities of the resource studied, in MW. The default is the system's own.
        **options
            Keyword arguments of `assess`, such as ``estimators`` and ``metrics``. They override the system's
            `Settings`.

        Returns
        -------
        pandas.DataFrame
            The table that `assess` returns.
        """
        settings = {name: value for name, value in asdict(self.settings).items() if name != "precision"}
        capacities = [self.capacity_mw] if capacities_mw is None else capacities_mw
        return assess(self.fleet, self.sample, capacities, **settings | options)

    @property
    def resampling(self) -> Resampling:
        """The block bootstrap's random draws for this system's record and settings.

        The object's ``demand`` is an array of how often each block (column) is drawn in each replicate (row). Its
        ``resource`` is the same for the resource's own blocks. Neither has rows if there are too few blocks to
        resample.
        """
        resampling = Resampling(self.hours, self.settings.replicates, self.settings.seed)
        return resampling if resampling.varies else Resampling(self.hours, 0, 0)

    def replicates(self, estimator: str, metric: str, standard: Standards = None, **options: Any) -> Floats:
        """Return the value of a metric in each bootstrap replicate, ignoring any stores.

        Parameters
        ----------
        estimator : {"hindcast", "independence", "rescaled", "tail"}
            The estimator, as in `assess`.
        metric : str
            One of the metrics of `assess`, such as ``"lole"`` or ``"efc"``, without ``_cautious``.
        standard : Standard or list of Standard, optional
            The reliability standard, which ``"firm_to_standard"`` needs.
        **options
            ``marginal_mw`` or ``tail_quantile``, as in `assess`.

        Returns
        -------
        numpy.ndarray
            A value for each replicate, in the metric's unit. It is empty if the metric is undefined, or there are too
            few blocks to resample.
        """
        model = Metrics(estimator, self.fleet, self.sample, **options)
        models = [model.to(limit) for limit in strictest(standard) if metric == NEED] or [model]
        found = [replicate(one, [metric], self.capacity_mw, self.resampling, False).get(metric) for one in models]
        each = [one.rows[1:] for one in found if one and not one.note]
        return np.asarray(np.max(each, axis=0)) if len(each) == len(found) else np.empty(0)

    def tail(self, quantile: float) -> Profile:
        """Return the generalised Pareto model of high net demand, as the estimator ``"tail"`` of `assess` uses it.

        Parameters
        ----------
        quantile : float
            The quantile of `System.net_demand_mw` that is the threshold, such as 0.95.

        Returns
        -------
        object
            The profile likelihood of the excesses over the threshold. Its ``fit`` has the maximum likelihood
            estimates ``shape`` and ``scale_mw``, with ``threshold_mw`` and the number of ``excesses``.

        Raises
        ------
        ArithmeticError
            If the data give no usable fit, as with fewer than 30 different excesses. That may be found only when
            ``fit`` is read.
        """
        return Profile(self.net_demand_mw, numbered(self.hours.blocks), quantile)

    # The simulation

    def simulated_table(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run `simulate` on this system, with its stores.

        Parameters
        ----------
        capacities_mw : sequence of float, optional
            The installed capacities of the resource studied, in MW. The default is the system's own.
        **options
            Keyword arguments of `simulate`, such as ``standard``. They override the system's stores, ``mttr_hours``
            and `Settings`. By default ``headline_mw`` is the system's own capacity.

        Returns
        -------
        pandas.DataFrame
            The table that `simulate` returns.
        """
        own: dict[str, Any] = {
            "stores": self.inputs.stores,
            "mttr_hours": self.mttr_hours,
            "headline_mw": self.capacity_mw,
        }
        capacities = [self.capacity_mw] if capacities_mw is None else capacities_mw
        return simulate(self.fleet, self.sample, capacities, **asdict(self.settings) | own | options)

    def simulated_need(self, standard: Standards) -> pd.DataFrame:
        """Return the firm capacity needed to meet a standard, by simulation even if the system has no stores.

        Parameters
        ----------
        standard : Standard or list of Standard
            The reliability standard, or several that must all be met.

        Returns
        -------
        pandas.DataFrame
            The rows of `simulate` whose metric starts with ``firm_to_standard``, in MW.
        """
        return table_of(self._simulation.need(self.inputs, standard))

    def simulated_links(self) -> pd.DataFrame:
        """Return the equivalent firm capacity of the interconnectors by simulation, with the stores in place.

        Returns
        -------
        pandas.DataFrame
            The rows ``links_efc``, ``links_efc_NAME`` and ``lole_alone``, as in `System.links`, except that the
            capacities are matched on EEU and not on LOLE.
        """
        return table_of(self._simulation.links(self.inputs))

    def stores_worth(self) -> Result:
        """Return the equivalent firm capacity of all the stores together.

        Returns
        -------
        Result
            The least firm capacity that gives no higher EEU in place of the stores, in MW. The estimate is NaN if
            there is no risk even without them, or if no shortfall was simulated with them.

        Examples
        --------
        The system is 20 MW short for three hours. The battery delivers 30 MWh, as 10 MW of firm capacity would.

        >>> from adequacy_lib import Fleet, Sample, Store, System
        >>> system = System(Fleet.from_arrays([100], 1.0), Sample.from_arrays([120, 120, 120]))
        >>> print(f"{system.with_stores([Store(power_mw=20, energy_mwh=30)]).stores_worth().estimate:.0f} MW")
        10 MW
        """
        return widest(table_of(self._simulation.stores_worth(self.inputs)), SEQUENTIAL, "storage_efc")

    def shortfalls(self) -> pd.DataFrame:
        """Simulate the system, and return the length and size of each shortfall.

        A shortfall is a run of consecutive hours with energy unserved. The precision is that of
        `System.rough_effort`.

        Returns
        -------
        pandas.DataFrame
            A row for each simulated shortfall, with its length in ``hours`` and its energy unserved in ``mwh``.
            ``rate`` is the number of shortfalls a season that the row stands for. The rows are not equally likely, so
            weight any statistic by ``rate``.
        """
        run, _ = simulated(self.inputs, self.rough_effort)
        return run.events if run else pd.DataFrame(columns=["rate", "hours", "mwh"], dtype=float)

    def bad_season(self) -> Example:
        """Return one simulated season with a typical shortfall, to plot or to pass to `System.traced`.

        About half of the expected energy unserved comes in seasons that are worse than this one. If the stores cover
        every deficit that was drawn, the season is chosen in the same way on the deficits before storage.

        Returns
        -------
        tuple
            A named tuple of three. ``first`` is the position of the season's first hour in the record. ``margin_mw``
            is supply less demand in each hour, before storage, in MW, and is empty if no deficit was drawn.
            ``start_mwh`` is the energy that each store starts with, in MWh.
        """
        return middling_season(self.inputs, self.settings.seed) or Example(0, np.empty(0), np.zeros(len(self.stores)))

    def traced(self, season: Example) -> tuple[Floats, Floats]:
        """Dispatch the stores through one simulated season, and return what happens in each hour.

        Parameters
        ----------
        season : tuple
            A season from `System.bad_season`.

        Returns
        -------
        held_mwh : numpy.ndarray
            The energy in each store (column) at the end of each hour (row), in MWh.
        unserved_mwh : numpy.ndarray
            The energy unserved in each hour, in MWh.

        Examples
        --------
        The system is 20 MW short for three hours, so a store of 50 MWh runs out halfway through the third.

        >>> from adequacy_lib import Fleet, Sample, Store, System
        >>> system = System(Fleet.from_arrays([100], 1.0), Sample.from_arrays([120, 120, 120]))
        >>> system = system.with_stores([Store(power_mw=20, energy_mwh=50)])
        >>> held_mwh, unserved_mwh = system.traced(system.bad_season())
        >>> [round(float(mwh)) for mwh in held_mwh[:, 0]], [round(float(mwh)) for mwh in unserved_mwh]
        ([30, 10, 0], [0, 0, 10])
        """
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
