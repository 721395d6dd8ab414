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
    """A scenario's hours, fleet and stores."""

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
        """Whether `sample` or `record` has been set since the hours were prepared."""
        return any(map(self._was_set, _HOURS))

    @classmethod
    def open(
        cls, scenario: str | Path | Mapping[str, Any], *, variant: str | None = None, series: Given | None = None
    ) -> Self:
        """Read a scenario, given as a file or as a mapping of its keys, and prepare its data.

        `variant` picks one member of a matrix. `series` maps "demand", or a resource's name, to a pandas Series with
        a time index, which takes the place of that source's `files`.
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
        """Prepare the data of a scenario that is already loaded."""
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
        """Return a new study with these scenario keys merged as under `extends`: `replace(fleet={"firm_mw": 500})`.

        What has been read is not read again. A new path starts from the scenario's folder. A fleet or stores that were
        set on this study are kept, and so their own keys are refused.
        """
        try:
            other = self.with_keys(**keys)
        except InputError as error:  # the slip is in the call, and not in the scenario's file
            raise InputError(str(error).replace(f"{self.case.place}: ", "study.replace(...): ")) from None
        other._replaced = {**self._replaced, **dotted_values(keys)}
        return other

    @property
    def what_if(self) -> list[str]:
        """What has been changed from Python since the scenario was opened, such as ``fleet.firm_mw = 500``."""
        by_hand = [f"study.{name} was set" for name in (*_PLANT, *_HOURS) if self._was_set(name)]
        return [*(f"{key} = {value!r:.60}" for key, value in self._replaced.items()), *by_hand]

    def with_keys(self, **keys: Any) -> Self:
        """Return `replace`, for the library's own use: its errors name the scenario, and it is no what-if."""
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
        return self.with_own_plant(self._prepared(case, dict(self._readers), self._given, like=self))

    def variant(self, **keys: Any) -> Self:
        """Return `replace` as a part of this study, with the same order of stores and meaning of `lole_days`."""
        return self.holding(self.with_keys(**self.case.held_keys, **keys))

    def holding(self, other: Self) -> Self:
        """Make another study a part of this one, which holds this one's order of stores, and return it."""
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
        """The year studied, which the chapters are about, and then any other delivery years."""
        return list(dict.fromkeys([self.scenario.year_studied, *self.scenario.delivery_years]))

    def each_year(self) -> Iterator[tuple[int, Self]]:
        """Yield each year of the outlook with its study, which is prepared only then."""
        for year in self.scenario.outlook.years if self.scenario.outlook else ():
            yield year, self.in_year(year)

    def on_cut(self, cut: Cut) -> Self:
        """Return this study on other hours of its series."""
        return self._from(replace(self.record, cut=cut))

    def with_notices(self, changed: Callable[[Notice], Notice | None]) -> Self:
        """Return this study with each notice of an outage, at home and abroad, changed or taken away."""

        def of_area(record: Record) -> Record:
            # One that is moved into the season has not been held to its plant's capacity.
            found = [replace(new, may_be_clipped=True) for one in record.outages if (new := changed(one.notice))]
            abroad = {name: of_area(one) for name, one in record.neighbours.items()}
            return replace(record, notices=replace(record.notices, in_force=found), neighbours=abroad)

        return self._from(of_area(self.record))

    def of_other_case(self, case: Case, like: Self | None = None) -> Self:
        """Prepare another scenario whose paths start from this one's folder, with what `like` has already read."""
        sources = {"demand": case.scenario.demand, **case.scenario.variable}
        given = {
            name: one for name, one in (self._given or {}).items() if name in sources and _GIVEN in sources[name].files
        }
        return self.holding(self._prepared(case, self._readers, given, like=like or self))

    def stored_as(self, tag: str) -> dict[str, bytes]:
        """Return the data as files, which may lie beside other studies' files. A column in common is there once."""
        files = self.record.to_files()
        files[f"record-{tag}.json"] = files.pop("record.json")
        return files | {f"case-{tag}.json": self.case.model_dump_json().encode()}

    def restored(self, files: Mapping[str, bytes], tag: str) -> Self:
        """Return a study that `stored_as` wrote, as a part of this one."""
        record = Record.from_files({**files, "record.json": files[f"record-{tag}.json"]})
        return self.holding(type(self)(Case.model_validate_json(files[f"case-{tag}.json"]), record))

    def _from(self, changed: Record) -> Self:
        record = prepare(self.case, like=(self.scenario, changed))
        return self.holding(self.with_own_plant(type(self)(self.case, record)))

    def with_own_plant(self, other: Self) -> Self:
        """Give another study any fleet or stores that were set on this one, and return it."""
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
        """The name of the variable resource under study, if there is one."""
        return self.scenario.resource

    @property
    def headline_mw(self) -> float:
        """Its installed capacity in the headline case, in MW."""
        return self.scenario.headline_mw

    @property
    def capacities_mw(self) -> tuple[float, ...]:
        """Every installed capacity studied, in MW."""
        return self.scenario.capacities_mw

    @property
    def recorded_seasons(self) -> int:
        """How many recorded seasons of demand the results rest on. Modelled seasons add none."""
        return int(self.hours["donor" if "donor" in self.hours else "season"].nunique())

    @property
    def hours_per_season(self) -> float:
        """The length of a full season, in hours."""
        return self.sample.hours_per_season

    @property
    def estimators(self) -> tuple[str, ...]:
        """The estimators that apply. Without a resource there is nothing to assume independent."""
        return ESTIMATORS if self.resource else ("hindcast", "tail")

    @property
    def marginal_mw(self) -> float | None:
        """The size of the next block of the resource, in MW."""
        default_mw = float(f"{0.02 * self.record.peak_mw:.1g}")
        return (self.scenario.sweep.marginal_mw or default_mw) if self.resource else None

    @cached_property
    def stores(self) -> tuple[Store, ...]:
        """The stores, which only the sequential estimator sees."""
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
        """All that the headline case's risk depends on. A what-if is another one."""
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
        """The order of the stores that nothing refills. It is chosen when first needed, and held throughout."""
        return Choice(self._saving_by_order)

    def _saving_by_order(self) -> Result | None:
        return self.try_orders()

    def try_orders(self) -> Result | None:
        """Return the EEU that order 0 saves, in MWh a season; or None, where no system has a choice to make."""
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
        """The mean season's demand, with any added loads."""
        return self.hours_per_season * float(self.system.hours.consumed_mw.mean())

    def demand_rows(self) -> list[Row]:
        """Return the row of `demand_mwh`, if the standard is a share of it."""
        demand = Result(self.demand_mwh, math.nan, math.nan, "MWh/season")
        return [Row("hindcast", self.headline_mw, "season_demand", demand)] if needs_demand(self.scenario) else []

    @property
    def exact_options(self) -> dict[str, Any]:
        """The keywords of `adequacy_lib.assess` that the scenario sets, besides those that its system holds."""
        return {
            "estimators": self.estimators,
            "standard": self.standards,
            "marginal_mw": self.marginal_mw,
            "tail_quantile": self.scenario.tail.quantile,
        }

    @property
    def standards(self) -> tuple[Standard, ...]:
        """The strictest limit that the scenario sets on each index. All must be met."""
        return standards_of(self.scenario, self.demand_mwh if needs_demand(self.scenario) else math.nan)

    @cached_property
    def daily_peaks(self) -> pd.DataFrame:
        """The row of `hours` with each day's highest demand."""
        return self.hours.iloc[daily_peak_hours(self.hours["normalised"].to_numpy(), self._days)]

    @property
    def high_peaks(self) -> pd.DataFrame:
        """The daily peaks above 90% of the reference peak, which the paper plots against load factor."""
        return self.daily_peaks[self.daily_peaks["normalised"] > HIGH_DEMAND]

    @cached_property
    def _days(self) -> Ints:
        return np.asarray(self.hours.groupby(["season", "date"]).ngroup(), dtype=np.intp)

    @cached_property
    def scaling(self) -> Scaling:
        """The scaling function of the `rescaled` estimator."""
        keys = self.scenario.rescaling
        if isinstance(keys, Rescaling):
            return Scaling((keys.d1, keys.d2), (keys.l1, keys.l2))
        if keys == "fitted":
            return Scaling.fitted(self.high_peaks["normalised"].to_numpy(), self.high_peaks["load_factor"].to_numpy())
        return Scaling(tuple(demand for demand, _ in keys), tuple(factor for _, factor in keys))

    def sample_in_blocks(self, block_weeks: int | str) -> Sample:
        """Return the model's arrays, in blocks of a number of weeks or of a whole `season`."""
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
        """Return P(X < load) for a load in MW in each of `hours`, with that hour's fleet and any uncertain peak.

        With neighbours, X includes that hour's imports.

        A Series may hold only some of the hours, under their own index.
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
