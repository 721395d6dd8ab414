"""A scenario with its data prepared, and the system that they describe. Nothing here computes a result."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import Notice
from adequacy_lib.inputs.record.cutting import in_area
from adequacy_lib.inputs.record.fleet_changes import links_in
from adequacy_lib.inputs.record.fleet_conditions import dated_conditions
from adequacy_lib.inputs.record.loads import loads_mw
from adequacy_lib.inputs.record.outages import STORE
from adequacy_lib.inputs.record.prepare import Readers, prepare
from adequacy_lib.inputs.record.record import Cut, Record
from adequacy_lib.inputs.record.sources import Given
from adequacy_lib.inputs.scenario.cases import Case, one_case
from adequacy_lib.inputs.scenario.keys.accreditation import LARGEST_INCREMENT
from adequacy_lib.inputs.scenario.keys.estimators import Rescaling, SequentialKeys
from adequacy_lib.inputs.scenario.keys.stores import inflow_key
from adequacy_lib.inputs.scenario.keys.years import load_key
from adequacy_lib.model.areas.imports import Imports
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.catalogue import ESTIMATORS
from adequacy_lib.model.conditions import away_mw
from adequacy_lib.model.estimators.hindcast import daily_peak_hours
from adequacy_lib.model.fleet import Fleet, Floats, Ints, Unit
from adequacy_lib.model.order import Choice, matters
from adequacy_lib.model.quantity import Settings
from adequacy_lib.model.result import Result, Row
from adequacy_lib.model.sample import Sample, normal_forecast, numbered
from adequacy_lib.model.scaling import HIGH_DEMAND, Scaling
from adequacy_lib.model.sequential.outages import check_repairs
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import Resource, System
from adequacy_lib.numbers import counted, exact
from adequacy_lib.study.slips import check_settable, dotted_values
from adequacy_lib.study.standards import needs_demand, standards_of

Loads = TypeVar("Loads", "pd.Series[float]", Floats)
Studied = TypeVar("Studied", bound="Prepared", covariant=True)
_PLANT = {"fleet": "fleet", "stores": "storage"}
"""What may be set on a study and carried over to another, each with the scenario's key that describes it."""
_HOURS = ("sample", "record")
"""What may be set, and cannot be carried over, since another study prepares its hours again."""
_SETTABLE = (*_PLANT, *_HOURS, "scenario", "hours")
_GIVEN = "(pandas Series)"
"""What stands for the files of a series that is given from Python."""


class Prepared:
    """A scenario's hours, fleet and stores: the part of `Study` that computes no result."""

    _derived: tuple[str, ...] = ("system", "order")
    """The cached properties that follow from what a notebook may set."""

    def __init__(self, case: Case, record: Record) -> None:
        self.case, self.scenario, self.record, self.hours = case, case.scenario, record, record.hours
        try:
            self.fleet = Fleet(record.units, self.scenario.fleet.step_mw)
            self._imports = self._neighbours()
            self.sample = self.sample_in_blocks(self.scenario.bootstrap.block_weeks)
            if keys := self.scenario.simulation:
                check_repairs(self.fleet.units, record.conditions, keys.mttr_hours)
            self._check_accreditation()
        except InputError as error:
            raise InputError(f"{case.place}: {error}") from None
        labels = {"block": numbered(self.sample.blocks), "resource_block": numbered(self.sample.resource_blocks)}
        self.hours = record.hours.assign(demand_mw=self.sample.demand_mw, group=self.sample.groups, **labels)
        self._readers: Readers = {}
        self._given: Given | None = None
        self._replaced: dict[str, Any] = {}
        self._as_read = {name: getattr(self, name) for name in _SETTABLE}

    def _neighbours(self) -> Imports | None:
        found = {}
        for name, record in self.record.neighbours.items():
            keys, hours, simulation = self.scenario.neighbour(name), record.hours, self.scenario.simulation
            net_mw = hours["normalised"] * record.peak_mw + hours["offset_mw"] - keys.headline_mw * hours["load_factor"]
            links = links_in(self.scenario.year_studied, self.scenario.neighbours[name].links, keys.season)
            with in_area(name):
                fleet = Fleet(record.units, keys.fleet.step_mw)
                if simulation:
                    check_repairs([*fleet.units, *links], record.conditions, simulation.mttr_hours)
            outages = [one for one in (*self.record.outages, *record.outages) if one.area == name]
            capped = dated_conditions(self.scenario, outages, links, hours)
            found[name] = Neighbour(fleet, net_mw, links, record.conditions, hours["condition"].to_numpy(), *capped)
        return Imports(found) if found else None

    def _check_accreditation(self) -> None:
        if (keys := self.scenario.accreditation) is None:
            return
        peak_mw = self.sample.peak_mw
        if keys.increment_for(peak_mw) > LARGEST_INCREMENT * peak_mw:
            raise InputError(
                f"accreditation.increment_mw: {keys.increment_mw:,g} MW is too large to be marginal, at over "
                f"{LARGEST_INCREMENT:.0%} of the peak of {peak_mw:,.0f} MW. Give less, or leave it out."
            )
        if not any(limit.can_bind(self.hours_per_season) for limit in self.standards):
            raise InputError(
                "accreditation: the standard allows a shortfall all season, so no capacity brings the system just to "
                "it. Give a lower limit under standard."
            )

    def __setattr__(self, name: str, value: object) -> None:
        if name == "system":
            raise InputError(
                "study.system cannot be set, since the years and cases are built from the scenario. Ask the other "
                "system itself, as in study.system.plus_firm(500).risk(), or use study.replace(...)."
            )
        check_settable(self, name)
        if name in _SETTABLE:
            for derived in self._derived:
                vars(self).pop(derived, None)
        if name in ("scenario", "hours"):
            vars(self).pop("stores", None)
        super().__setattr__(name, value)
        if name in ("scenario", "hours") and "_as_read" in vars(self):
            self._as_read["stores"] = self.stores

    def _was_set(self, name: str) -> bool:
        return getattr(self, name) is not self._as_read[name]

    @property
    def hours_set_by_hand(self) -> bool:
        """Whether the attribute ``sample`` or ``record`` has been assigned to since the study was opened.

        If so, `Study.replace` is refused, since it would prepare the hours again and lose the change.
        """
        return any(map(self._was_set, _HOURS))

    @classmethod
    def open(
        cls, scenario: str | Path | Mapping[str, Any], *, variant: str | None = None, series: Given | None = None
    ) -> Self:
        """Read a scenario, prepare its data, and return the study.

        This is the usual way to make a `Study`. The input files are read and checked, short gaps are filled, and demand
        is scaled to the peak under study. No result is computed until one is asked for.

        Parameters
        ----------
        scenario : str, pathlib.Path or mapping
            The path of a scenario's YAML file or of an archive; the name of a bundled example, such as ``"example"``;
            or a mapping of the keys that such a file would hold. Paths in a file start from that file's folder, and
            paths in a mapping from the working directory. The manual's page "Scenario keys" lists every key.
        variant : str, optional
            The name of the member to open, if the scenario has a ``matrix`` of variants.
        series : mapping of str to pandas.Series, optional
            Time series to use in place of files, each with a time index. The name ``"demand"`` gives demand, by default
            in MW. Any other name is that of a resource under the key ``variable``, and gives its load factor from 0 to
            1, or its output if the resource has the key ``installed_mw``.

        Returns
        -------
        Study
            The study, with its data prepared.

        Raises
        ------
        InputError
            If a key is unknown or invalid, a file cannot be read, or the data cannot be used.

        See Also
        --------
        open_study : Open the study that a notebook's parameters name.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. There is a
        shortfall when two or three are out, which has probability 3 × 0.9 × 0.1² + 0.1³ = 0.028.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> print(f"{study.result('hindcast', 'lolp').estimate:.3f}")
        0.028

        The bundled example is a synthetic system, whose numbers describe no real one.

        >>> Study.open("example")
        A synthetic GB-like system, seven winters: 7 seasons of synthetic data, 186 units, 10,000 MW of wind
        """
        path, keys = (None, dict(scenario)) if isinstance(scenario, Mapping) else (Path(scenario), {})
        for name in series or {}:
            sources = keys if name == "demand" else keys.setdefault("variable", {})
            if name != "demand":
                sources = keys["variable"] = dict(sources)
            sources[name] = {**sources.get(name, {}), "files": _GIVEN}
        try:
            case = one_case(path, keys, variant)
        except InputError as error:
            hint = "\nEach name in series must be demand, or a resource under variable." if series else ""
            raise InputError(f"{error}{hint}") from None
        return cls._prepared(case, given=series)

    @classmethod
    def of_case(cls, case: Case, readers: Readers | None = None) -> Self:
        """Prepare a study from a scenario that the library has already loaded.

        Users seldom need it. See `Study.open`.

        Parameters
        ----------
        case : Case
            The checked scenario, with its name and the folder from which its paths start.
        readers : dict, optional
            A cache of file readers. Give several calls the same dictionary, and a file that they share is parsed once.

        Returns
        -------
        Study
            The study, with its data prepared.
        """
        return cls._prepared(case, readers)

    @classmethod
    def _prepared(
        cls, case: Case, readers: Readers | None = None, given: Given | None = None, like: Self | None = None
    ) -> Self:
        readers = {} if readers is None else readers
        study = cls(case, prepare(case, readers, given, (like.case.scenario, like.record) if like else None))
        study._readers, study._given = dict(readers), given
        return study

    def replace(self, **keys: Any) -> Self:
        """Return a new study in which some scenario keys are changed.

        Use it to ask what would happen with another fleet, peak, standard or setting. This study is left as it is.
        Files that have been read are not read again, unless a change such as a new ``season`` calls for it.

        Parameters
        ----------
        **keys
            Top-level scenario keys with their new values, such as ``fleet={"firm_mw": 500}``. They are merged as in a
            file that ``extends`` another. A mapping is merged key by key, a list or a single value replaces the old
            one, and ``None`` removes the key. A new path starts from the scenario's folder.

        Returns
        -------
        Study
            The changed study. It keeps any ``fleet`` or ``stores`` that were assigned to this one.

        Raises
        ------
        InputError
            If the keys do not give a valid scenario; if ``sample`` or ``record`` has been assigned to; or if the key
            ``fleet`` or ``storage`` is given after the attribute ``fleet`` or ``stores`` has been assigned to.

        See Also
        --------
        Study.what_if : The changes that have been made.
        compare : The difference between two systems, with a confidence interval.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. With 50 MW
        of firm capacity as well, one unit is enough. There is then a shortfall only when all three are out, so LOLE
        falls to 168 × 0.1³ = 0.168 h.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> firmer = study.replace(fleet={"firm_mw": 50})
        >>> print(f"{study.answer.risk.estimate:.3f} h, then {firmer.answer.risk.estimate:.3f} h")
        4.704 h, then 0.168 h
        >>> firmer.what_if
        ['fleet.firm_mw = 50']
        """
        try:
            other = self.with_keys(**keys)
        except InputError as error:  # the slip is in the call, and not in the scenario's file
            raise InputError(str(error).replace(f"{self.case.place}: ", "study.replace(...): ")) from None
        other._replaced |= dotted_values(keys)
        return other

    @property
    def what_if(self) -> list[str]:
        """The changes made from Python since the scenario was opened, as a list of strings.

        Each key given to `Study.replace` has an entry, such as ``"fleet.firm_mw = 500"``. So does an assignment to
        ``fleet``, ``stores``, ``sample`` or ``record``. The list is empty for a study that is as it was opened.
        """
        by_hand = [f"study.{name} was set" for name in (*_PLANT, *_HOURS) if self._was_set(name)]
        return [*(f"{key} = {value!r:.60}" for key, value in self._replaced.items()), *by_hand]

    def with_keys(self, **keys: Any) -> Self:
        """Return a new study with some scenario keys changed, without listing them in `Study.what_if`.

        This is the library's own form of `Study.replace`, whose errors name the scenario's file. Users seldom need it.

        Parameters
        ----------
        **keys
            Scenario keys with their new values, as for `Study.replace`.

        Returns
        -------
        Study
            The changed study.
        """
        for name in filter(self._was_set, _HOURS):
            raise InputError(
                f"study.{name} has been set, and replace would lose that, since it prepares the hours again. Call "
                "replace first and then set it, or ask a changed copy of study.system."
            )
        for name in (name for name, key in _PLANT.items() if key in keys and self._was_set(name)):
            raise InputError(
                f"study.{name} has been set, so the scenario's key {_PLANT[name]} no longer describes it. Call replace "
                "first and then set it, or ask a changed copy of study.system."
            )
        case = self.case.model_copy(update={"scenario": self.scenario}).replace(keys)
        other = self._prepared(case, dict(self._readers), self._given, like=self)
        other._replaced = dict(self._replaced)
        return self.with_own_plant(other)

    def variant(self, **keys: Any) -> Self:
        """Return a changed study whose results can be compared with this one's.

        It is as `Study.with_keys` gives it, but keeps this study's dispatch order of stores and its way of counting
        LOLE in days. It has nothing to do with the members of a ``matrix``. Users seldom need it.

        Parameters
        ----------
        **keys
            Scenario keys with their new values, as for `Study.replace`.

        Returns
        -------
        Study
            The changed study.
        """
        return self.holding(self.with_keys(**self.case.held_keys, **keys))

    def holding(self, other: Self) -> Self:
        """Make another study dispatch its stores in the order chosen for this one.

        Users seldom need it. See `Study.order`.

        Parameters
        ----------
        other : Study
            The study to change, in place.

        Returns
        -------
        Study
            ``other`` itself.
        """
        vars(other)["order"] = self.order
        return other

    def in_year(self, year: int | None) -> Self:
        """Return this study in another `year`, with the same order of stores and meaning of `lole_days`."""
        if year == self.scenario.year_studied:
            return self
        try:
            return self.variant(year=year)
        except InputError as error:
            raise InputError(f"In {year}: {error}") from None

    @property
    def years_assessed(self) -> list[int | None]:
        """The years that get de-rating factors and sensitivity cases, as a list.

        The year studied comes first, and then any other of the scenario's ``outlook.delivery_years``. A scenario with
        no year gives ``[None]``.
        """
        return list(dict.fromkeys([self.scenario.year_studied, *self.scenario.delivery_years]))

    def each_year(self) -> Iterator[tuple[int, Self]]:
        """Yield a study for each of the scenario's ``outlook.years``.

        Each is prepared only when the loop reaches it. A scenario with no ``outlook`` yields nothing.

        Yields
        ------
        year : int
            The year in which the season starts.
        study : Study
            The study in that year, as `Study.in_year` gives it.
        """
        for year in self.scenario.outlook.years if self.scenario.outlook else ():
            yield year, self.in_year(year)

    def on_cut(self, cut: Cut) -> Self:
        """Return this study on another set of hourly data.

        The library uses it to pair recorded demand with other years' weather. Users seldom need it.

        Parameters
        ----------
        cut : Cut
            The time series, cut into seasons and not yet scaled, in the form of ``study.record.cut``.

        Returns
        -------
        Study
            A study of the same scenario on those hours.
        """
        return self._from(replace(self.record, cut=cut))

    def with_notices(self, changed: Callable[[Notice], Notice | None]) -> Self:
        """Return this study with its dated outages changed or removed.

        The library uses it to move every outage by a week, at home and in the neighbouring areas. Users seldom need it.

        Parameters
        ----------
        changed : callable
            A function that takes one outage notice, and returns the notice to use in its place, or ``None`` to remove
            it.

        Returns
        -------
        Study
            A study of the same scenario under the changed notices.
        """

        def of_area(record: Record) -> Record:
            # One that is moved into the season has not been held to its plant's capacity.
            found = [replace(new, may_be_clipped=True) for one in record.outages if (new := changed(one.notice))]
            abroad = {name: of_area(one) for name, one in record.neighbours.items()}
            return replace(record, notices=replace(record.notices, in_force=found), neighbours=abroad)

        return self._from(of_area(self.record))

    def of_other_case(self, case: Case, like: Self | None = None) -> Self:
        """Prepare a study of another scenario, reusing data that have already been read.

        The library uses it for the scenario that the key ``previous`` names. Users seldom need it.

        Parameters
        ----------
        case : Case
            The other scenario, loaded and checked. Its paths must start from this scenario's folder.
        like : Study, optional
            The study whose data are reused where the two scenarios read them alike. By default it is this one.

        Returns
        -------
        Study
            The other study, with this one's dispatch order of stores.
        """
        sources = {"demand": case.scenario.demand, **case.scenario.variable}
        given = {
            name: one for name, one in (self._given or {}).items() if name in sources and _GIVEN in sources[name].files
        }
        return self.holding(self._prepared(case, self._readers, given, like=like or self))

    def stored_as(self, tag: str) -> dict[str, bytes]:
        """Return the scenario and its prepared data as named files, which can be kept beside other studies' files.

        A column of data that several studies share has the same name in each, so it is kept once. Nothing is written to
        disk. Users seldom need it.

        Parameters
        ----------
        tag : str
            A label that tells this study's files from the others'.

        Returns
        -------
        dict of str to bytes
            The contents of each file, by its name. `Study.restored` reads them.
        """
        files = self.record.to_files()
        files[f"record-{tag}.json"] = files.pop("record.json")
        return files | {f"case-{tag}.json": self.case.model_dump_json().encode()}

    def restored(self, files: Mapping[str, bytes], tag: str) -> Self:
        """Rebuild a study from the files that `Study.stored_as` returned.

        Users seldom need it.

        Parameters
        ----------
        files : mapping of str to bytes
            The contents of each file, by its name.
        tag : str
            The label under which the study was stored.

        Returns
        -------
        Study
            The stored study, with this one's dispatch order of stores.
        """
        record = Record.from_files({**files, "record.json": files[f"record-{tag}.json"]})
        return self.holding(type(self)(Case.model_validate_json(files[f"case-{tag}.json"]), record))

    def _from(self, changed: Record) -> Self:
        record = prepare(self.case, like=(self.scenario, changed))
        return self.holding(self.with_own_plant(type(self)(self.case, record)))

    def with_own_plant(self, other: Self) -> Self:
        """Give another study any ``fleet`` or ``stores`` that were assigned to this one.

        Users seldom need it.

        Parameters
        ----------
        other : Study
            The study to change, in place.

        Returns
        -------
        Study
            ``other`` itself.
        """
        for name in filter(self._was_set, _PLANT):
            setattr(other, name, getattr(self, name))
        return other

    def __repr__(self) -> str:
        seasons = counted(len(self.record.reference_peaks_mw), "season")
        if self.scenario.synthetic:
            seasons = f"{seasons} of synthetic data"
        parts = [seasons, counted(len(self.fleet.units), "unit")]
        if self.resource:
            parts.append(f"{exact(self.headline_mw)} MW of {self.resource}")
        changed = f" (a what-if: {'; '.join(self.what_if)})" if self.what_if else ""
        return f"{self.case.title}: {', '.join(parts)}{changed}"

    @property
    def resource(self) -> str | None:
        """The name of the variable resource whose capacity value is assessed, such as ``"wind"``.

        It is ``None`` if the scenario has no variable resource.
        """
        return self.scenario.resource

    @property
    def headline_mw(self) -> float:
        """The installed capacity of the resource under study, in MW, as its key ``capacity_mw`` gives it.

        Results are at this *headline capacity* unless another is asked for. It is 0 if there is no variable resource.
        """
        return self.scenario.headline_mw

    @property
    def capacities_mw(self) -> tuple[float, ...]:
        """The installed capacities of the resource under study at which there are results, in MW and in rising order.

        They are the headline capacity and those under the key ``sweep.capacities_mw``, which by default are 0, 0.5, 1.5
        and 2 times the headline.
        """
        return self.scenario.capacities_mw

    @property
    def recorded_seasons(self) -> int:
        """The number of seasons of recorded demand on which the results rest.

        A season that is modelled, by moving recorded demand into another year's weather, does not add to the count.
        """
        return int(self.hours["donor" if "donor" in self.hours else "season"].nunique())

    @property
    def hours_per_season(self) -> float:
        """The length of a full season, in hours. LOLE is the mean hourly LOLP times this."""
        return self.sample.hours_per_season

    @property
    def estimators(self) -> tuple[str, ...]:
        """The names of the analytical estimators that apply to this study, as a tuple.

        They are ``"hindcast"``, ``"independence"``, ``"rescaled"`` and ``"tail"``. With no variable resource, the
        second and third are left out. The simulation, ``"sequential"``, is never listed.
        """
        return ESTIMATORS if self.resource else ("hindcast", "tail")

    @property
    def marginal_mw(self) -> float | None:
        """The extra installed capacity over which the resource's marginal capacity value is measured, in MW.

        It is the key ``sweep.marginal_mw``, or by default 2% of the target peak to one significant figure. It is
        ``None`` if there is no variable resource.
        """
        default_mw = float(f"{0.02 * self.record.peak_mw:.1g}")
        return (self.scenario.sweep.marginal_mw or default_mw) if self.resource else None

    @cached_property
    def stores(self) -> tuple[Store, ...]:
        """The batteries, reservoirs and other energy-limited plant, as a tuple of `Store`.

        Only the sequential simulation takes account of them. Assign other stores, and the results follow.
        """
        stores = {name: keys.store(self.hours.get(inflow_key(name))) for name, keys in self.scenario.stores.items()}
        return tuple(self._with_outages(name, store) for name, store in stores.items())

    def _with_outages(self, name: str, store: Store) -> Store:
        if not (outages := [one for one in self.record.outages if (one.kind, one.name) == (STORE, name)]):
            return store
        as_unit = [Unit((store.power_mw,), (1.0,), name)]
        conditions, which = dated_conditions(self.scenario, outages, as_unit, self.hours)
        shares = (1 - away_mw(as_unit, conditions) / store.power_mw).clip(0, 1)
        return replace(store, power_share=tuple(shares[which].tolist()))

    @cached_property
    def system(self) -> System:
        """The `System` that the scenario describes, with the resource at its headline capacity.

        It holds the fleet, demand, resources, stores and neighbours. Its methods return changed copies, so it is the
        quickest way to try a change, as in ``study.system.plus_firm(500).risk()``. It cannot be assigned to.
        """
        keys = self.scenario.simulation or SequentialKeys()
        settings = Settings(**self.scenario.bootstrap.model_dump(exclude={"block_weeks"}), precision=keys.precision)
        resources, loads = self._parts()
        system = System(
            self.fleet,
            self.sample,
            resources,
            loads,
            studied=self.resource,
            mttr_hours=keys.mttr_hours,
            settings=settings,
            simulated=self.scenario.simulates_days,
            order=self.order,
        )
        if len(self.stores) != len(self.scenario.stores):  # they were set by hand, and have no names
            return system.with_stores(self.stores)
        return system.with_stores(dict(zip(self.scenario.stores, self.stores, strict=True)))

    @cached_property
    def order(self) -> Choice:
        """The choice of when to dispatch the stores that nothing refills, either last or together with the others.

        The choice is made when it is first needed, and is then held for every year and case of the study. Its attribute
        ``saved`` is the result of `Study.try_orders`. Users seldom need it.
        """
        return Choice(self._saving_by_order)

    def _saving_by_order(self) -> Result | None:
        return self.try_orders()

    def try_orders(self) -> Result | None:
        """Simulate both dispatch orders of the stores that nothing refills, and return the difference in EEU.

        Such a store, if it has no ``order`` of its own, is either kept for last (order 1) or dispatched together with
        the others (order 0). The manual's page "Storage" explains the choice. Users seldom need it.

        Returns
        -------
        Result or None
            EEU with order 1 less EEU with order 0, in MWh a season. It is of the first of the study's systems in which
            the order matters, starting with the year studied. It is ``None`` if the order matters in none.
        """
        return next((system.saving_by_order for system in self._systems() if matters(system.stores.values())), None)

    def _systems(self) -> Iterator[System]:
        """Yield the systems on which the order may be chosen. It is chosen on the first in which it matters."""
        yield self.system
        if len(self.scenario.storage) > 1 and not self.hours_set_by_hand:
            yield from (study.system for _, study in self.each_year())

    def _parts(self) -> tuple[dict[str, Resource], dict[str, Floats]]:
        """Return the resources and the loads by name. A sample that was set by hand has only its one offset."""
        if self.hours_set_by_hand or self._was_set("scenario") or not (cut := self.record.cut):
            studied = {self.resource: Resource(self.headline_mw, self.sample.load_factor)} if self.resource else {}
            return studied, {"offset": self.sample.offset_mw}
        resources = {
            name: Resource(keys.capacity_mw, cut.hours[f"variable.{name}"].to_numpy())
            for name, keys in self.scenario.variable.items()
        }
        return resources, loads_mw(self.scenario, self.hours)

    @property
    def demand_mwh(self) -> float:
        """The mean demand in a season, in MWh.

        It includes any added loads. It does not include the reserve, and the resources' output is not taken off it.
        """
        return self.hours_per_season * float(self.system.hours.consumed_mw.mean())

    def demand_rows(self) -> list[Row]:
        """Return the row of results that records `Study.demand_mwh`, if the standard is a share of that demand.

        Users seldom need it.

        Returns
        -------
        list of Row
            One row with the metric ``season_demand``, in MWh a season, if the standard has ``neue_ppm`` and no
            ``annual_energy_mwh``. Otherwise the list is empty.
        """
        demand = Result(self.demand_mwh, math.nan, math.nan, "MWh/season")
        return [Row("hindcast", self.headline_mw, "season_demand", demand)] if needs_demand(self.scenario) else []

    @property
    def exact_options(self) -> dict[str, Any]:
        """The keyword arguments that `Study.assess` takes from the scenario, besides the bootstrap's settings.

        It is a dictionary of ``estimators``, ``standard``, ``marginal_mw`` and ``tail_quantile``. Users seldom need it.
        """
        return {
            "estimators": self.estimators,
            "standard": self.standards,
            "marginal_mw": self.marginal_mw,
            "tail_quantile": self.scenario.tail.quantile,
        }

    @property
    def standards(self) -> tuple[Standard, ...]:
        """The limits of the reliability standard, as a tuple of `Standard`. All must be met.

        Where the scenario sets several limits on one index, only the strictest is here. The tuple is empty if there is
        no standard.
        """
        return standards_of(self.scenario, self.demand_mwh if needs_demand(self.scenario) else math.nan)

    @cached_property
    def daily_peaks(self) -> pd.DataFrame:
        """A DataFrame of the rows of ``hours`` that have each day's highest demand, by the column ``normalised``."""
        return self.hours.iloc[daily_peak_hours(self.hours["normalised"].to_numpy(), self._days)]

    @property
    def high_peaks(self) -> pd.DataFrame:
        """A DataFrame of the rows of `Study.daily_peaks` in which demand is above 90% of the reference peak.

        Plot ``load_factor`` against ``normalised`` to see whether the resource's output falls when demand is high.
        """
        return self.daily_peaks[self.daily_peaks["normalised"] > HIGH_DEMAND]

    @cached_property
    def _days(self) -> Ints:
        return np.asarray(self.hours.groupby(["season", "date"]).ngroup(), dtype=np.intp)

    @cached_property
    def scaling(self) -> Scaling:
        """The `Scaling` by which the ``rescaled`` estimator multiplies the resource's output at each level of demand.

        The scenario's key ``rescaling`` sets it. With ``rescaling: fitted`` it is fitted to `Study.high_peaks`.
        """
        keys = self.scenario.rescaling
        if isinstance(keys, Rescaling):
            return Scaling((keys.d1, keys.d2), (keys.l1, keys.l2))
        if keys == "fitted":
            return Scaling.fitted(self.high_peaks["normalised"].to_numpy(), self.high_peaks["load_factor"].to_numpy())
        return Scaling(tuple(demand for demand, _ in keys), tuple(factor for _, factor in keys))

    def sample_in_blocks(self, block_weeks: int | str) -> Sample:
        """Return the study's hours as a `Sample`, with bootstrap blocks of a given length.

        Pass it to `Study.assess` as ``sample`` to see how the confidence intervals depend on the length of a block.

        Parameters
        ----------
        block_weeks : int or str
            The length of a block in weeks, counted from the start of each season; or ``"season"`` for whole seasons.
            Any holiday weeks form a block of their own, except with ``"season"``.

        Returns
        -------
        Sample
            The hourly demand and load factor, with each hour's block.
        """
        if block_weeks != "season" and (isinstance(block_weeks, str) or block_weeks < 1):
            raise InputError(f"A block cannot last {block_weeks!r} weeks. Give a number from 1, or 'season'.")
        hours, whole = self.hours, isinstance(block_weeks, str)
        season = 100 * numbered(hours["season"].to_numpy())
        in_season = (hours["week"].to_numpy() - 1) // (100 if isinstance(block_weeks, str) else block_weeks)
        holiday = hours["holiday"].to_numpy() & (not whole)
        return Sample(
            normalised=hours["normalised"].to_numpy(),
            peak_mw=self.record.peak_mw,
            offset_mw=hours["offset_mw"].to_numpy(),
            load_factor=hours["load_factor"].to_numpy(),
            hours_per_season=self.record.hours_per_season,
            blocks=season + np.where(holiday, 99, in_season),
            strata=holiday.astype(np.intp),
            resource_blocks=season + in_season,
            days=self._days,
            groups=hours["hour"].to_numpy(np.intp) * (self.scenario.condition_on is not None),
            scaling=self.scaling,
            forecast=self._forecast(),
            seasons=hours["season"].to_numpy(np.intp),
            weeks=hours["week"].to_numpy(np.intp),
            recorded_seasons=self.recorded_seasons if self.scenario.weather_years else None,
            added_mw=hours[[load_key(name) for name in self.scenario.demand.add]].to_numpy(float).sum(axis=1),
            imports=self._imports,
        ).under(self.record.conditions, hours["condition"])

    def _forecast(self) -> tuple[tuple[float, float], ...]:
        keys = self.scenario.demand.uncertainty
        if keys and keys.peaks_mw:
            if far := [mw for mw in keys.peaks_mw if not 0.5 < mw / self.record.peak_mw < 2]:
                raise InputError(
                    f"demand.uncertainty.peaks_mw: {far[0]:g} is far from the peak of {self.record.peak_mw:,.0f} MW. "
                    "Give the levels in MW."
                )
            total = sum(keys.peaks_mw.values())
            return tuple((mw / self.record.peak_mw, p / total) for mw, p in keys.peaks_mw.items() if p)
        return normal_forecast(keys.sd_percent / 100) if keys and keys.sd_percent else ((1.0, 1.0),)

    def lolp(self, load_mw: Loads) -> Loads:
        r"""Return the loss of load probability (LOLP) in each hour, at the loads given.

        Use it to find the hours that carry the risk, or to work a result by hand. Stores are not counted. The output of
        the resource under study is not counted either, so take it off the load first.

        Parameters
        ----------
        load_mw : pandas.Series or numpy.ndarray
            The load that the fleet must meet, in MW. An array needs one value for each row of ``hours``. A Series may
            hold only some of the hours, under their labels in the index of ``hours``.

        Returns
        -------
        pandas.Series or numpy.ndarray
            The probability of a shortfall in each hour, from 0 to 1. A Series gives a Series with the same index.

        Raises
        ------
        InputError
            If the loads do not match the rows of ``hours``, or if one is NaN.

        Notes
        -----
        With :math:`X_t` the available capacity in hour :math:`t` and :math:`L_t` the load, both in MW,

        .. math:: \mathrm{LOLP}_t = P(X_t < L_t).

        :math:`X_t` allows for that hour's maintenance and outage rates, and includes any imports from neighbours. If
        the peak is uncertain, the result is averaged over its levels, and each level moves the load by as much as it
        moves that hour's demand.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Each hour is
        short if two or three are out, with probability 0.028. The sum over the 168 hours is LOLE.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> hours = study.hours
        >>> lolp = study.lolp(hours["demand_mw"] - study.headline_mw * hours["load_factor"])
        >>> print(f"LOLP {lolp.max():.3f}, LOLE {lolp.sum():.3f} h")
        LOLP 0.028, LOLE 4.704 h
        """
        rows = self.hours.index.get_indexer(load_mw.index) if isinstance(load_mw, pd.Series) else self.hours.index
        if np.shape(load_mw) != rows.shape or (rows < 0).any():
            raise InputError("Give a load for each row of study.hours, or a Series with some of their index.")
        loads_mw = np.asarray(load_mw, dtype=float)
        if np.isnan(loads_mw).any():
            raise InputError(f"The load at position {np.isnan(loads_mw).argmax()} is not a number. Fill the gaps.")
        chance = self.system.lolp(loads_mw, np.asarray(rows))
        if isinstance(load_mw, pd.Series):
            return pd.Series(chance, load_mw.index, name="lolp")
        return chance
