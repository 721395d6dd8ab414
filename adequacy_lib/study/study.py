"""A scenario and its results: the one object that a notebook talks to."""

import hashlib
import html
import io
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.record.prepare import Readers, prepare
from adequacy_lib.inputs.record.record import Record
from adequacy_lib.inputs.record.sources import Given
from adequacy_lib.inputs.scenario.cases import Case, one_case
from adequacy_lib.inputs.scenario.schema import Rescaling, Scenario, SequentialKeys, inflow_key
from adequacy_lib.model.assess import COLUMNS, assess, replicate
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.conditions import under
from adequacy_lib.model.estimators import ESTIMATORS
from adequacy_lib.model.estimators.hindcast import daily_peak_hours
from adequacy_lib.model.fleet import Fleet, Floats, Ints
from adequacy_lib.model.metrics import CAUTIOUS, METRICS, Metrics, Standard
from adequacy_lib.model.sample import Sample, normal_forecast, numbered
from adequacy_lib.model.scaling import HIGH_DEMAND, Scaling
from adequacy_lib.model.sequential.outages import check_repairs
from adequacy_lib.model.sequential.table import simulate
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.numbers import counted, exact, ranged
from adequacy_lib.study.results import PARTS, Result, check_names, pick

Loads = TypeVar("Loads", "pd.Series[float]", Floats)


class Study:
    """A scenario's prepared data, and the results computed from them when first asked for."""

    def __init__(self, case: Case, record: Record) -> None:
        self.case, self.scenario, self.record, self.hours = case, case.scenario, record, record.hours
        try:
            self.fleet = Fleet(record.units, self.scenario.fleet.step_mw)
            self.sample = self.sample_in_blocks(self.scenario.bootstrap.block_weeks)
            if keys := self.scenario.simulation:
                check_repairs(self.fleet.units, record.conditions, keys.mttr_hours)
        except InputError as error:
            raise InputError(f"{case.place}: {error}") from None
        labels = {"block": numbered(self.sample.blocks), "resource_block": numbered(self.sample.resource_blocks)}
        self.hours = record.hours.assign(demand_mw=self.sample.demand_mw, group=self.sample.groups, **labels)
        self._readers: Readers = {}
        self._given: Given | None = None
        self._stored: dict[bytes, pd.DataFrame] = {}

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("fleet", "sample", "scenario", "hours", "record"):
            vars(self).pop("results", None)
            vars(self).pop("stores", None)
        super().__setattr__(name, value)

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
            sources[name] = {**sources.get(name, {}), "files": "(pandas Series)"}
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

        What has been read is not read again. A new path starts from the scenario's folder.
        """
        return self._prepared(self.case.replace(keys), dict(self._readers), self._given, like=self)

    def to_files(self) -> dict[str, bytes]:
        """Return the study as named files, with its results if they have been computed."""
        files = self.record.to_files() | {"case.json": self.case.model_dump_json().encode()}
        if "results" in vars(self):
            files["results.csv"] = self.results.to_csv(index=False).encode()
        return files

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> Self:
        """Return the study that `to_files` wrote."""
        study = cls(Case.model_validate_json(files["case.json"]), Record.from_files(files))
        if "results.csv" in files:
            # Python's own float reads every digit back, whatever the version of pandas.
            numbers = dict.fromkeys(["capacity_mw", "estimate", "lower", "upper"], lambda cell: float(cell or "nan"))
            results = pd.read_csv(io.BytesIO(files["results.csv"]), converters=numbers, keep_default_na=False)
            study._stored = {study._fingerprint(): results}
        return study

    def _fingerprint(self) -> bytes:
        """Return a hash of what the results follow from, any of which a notebook may have changed."""
        columns = [self.hours[name].to_numpy() for name in (*PARTS, *self.scenario.inflows)]
        state = self.scenario.model_dump_json(), self.fleet.units, self.fleet.step_mw, self.sample, columns
        return hashlib.sha256(pickle.dumps(state)).digest()

    def __repr__(self) -> str:
        seasons = counted(len(self.record.reference_peaks_mw), "season")
        parts = [f"{seasons}{' of synthetic data' * self.scenario.synthetic}", counted(len(self.fleet.units), "unit")]
        parts += [f"{exact(self.headline_mw)} MW of {self.resource}"] if self.resource else []
        return f"{self.case.title}: {', '.join(parts)}"

    def _repr_html_(self) -> str:
        """Show the headline case by hindcast, which takes a moment where all the results take seconds."""
        names = {"lole": "LOLE", "eeu": "EEU", "efc": "EFC", "firm_to_standard": "Firm capacity to buy"}
        table = self.assess(estimators=["hindcast"], metrics=[f"{name}_cautious" for name in names], replicates=0)
        level = exact(100 * self.scenario.bootstrap.level)
        heading = f"Hindcast (cautious {level}% limits)" if table["upper"].any() else "Hindcast"
        values = {
            label: ranged(r.estimate, r.lower, r.upper, r.unit)
            for name, label in names.items()
            if (r := pick(table, "hindcast", f"{name}_cautious")).defined
        }
        heading += ", without the stores" * bool(self.stores)
        lines = [repr(self), *(trend.warning for trend in self.record.trends)]
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + pd.DataFrame({heading: values}).to_html()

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
        return tuple(keys.store(self.hours.get(inflow_key(name))) for name, keys in self.scenario.storage.items())

    @property
    def system(self) -> System:
        """All that the headline case's risk depends on. A what-if is another one."""
        keys = self.scenario.simulation or SequentialKeys()
        return System(self.fleet, self.sample, self.headline_mw, self.stores, keys.mttr_hours)

    @property
    def standard(self) -> Standard | None:
        """The reliability standard, if the scenario has one."""
        return standard_of(self.scenario)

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

        A Series may hold only some of the hours, under their own index.
        """
        rows = self.hours.index.get_indexer(load_mw.index) if isinstance(load_mw, pd.Series) else self.hours.index
        if np.shape(load_mw) != rows.shape or (rows < 0).any():
            raise InputError("Give a load for each row of study.hours, or a Series with some of their index.")
        demand_mw, loads_mw = self.sample.peak_mw * self.sample.normalised[rows], np.asarray(load_mw, dtype=float)
        if np.isnan(loads_mw).any():
            raise InputError(f"The load at position {np.isnan(loads_mw).argmax()} is not a number. Fill the gaps.")
        fleet, which = under(self.fleet, self.sample.conditions), self.sample.condition[rows]
        chance = sum(p * fleet.risk("lole", loads_mw + (k - 1) * demand_mw, which) for k, p in self.sample.forecast)
        if isinstance(load_mw, pd.Series):
            return pd.Series(chance, load_mw.index, name="lolp")
        return np.asarray(chance)

    def _resampling(self) -> Resampling:
        resampling = Resampling(self.sample, self.scenario.bootstrap.replicates, self.scenario.bootstrap.seed)
        return resampling if resampling.varies else Resampling(self.sample, 0, 0)

    def draw_blocks(self, of: Literal["block", "resource_block"] = "block") -> pd.DataFrame:
        """Return how often the bootstrap draws each block (column) of `hours[of]` in each replicate (row).

        Holiday blocks are drawn among themselves. There are no rows where there is no interval.
        """
        if of not in (kinds := ("block", "resource_block")):
            raise InputError(f"There are no blocks called '{of}'. {suggest(of, kinds)}")
        resampling = self._resampling()
        return pd.DataFrame(resampling.demand if of == "block" else resampling.resource, dtype=float)

    def replicates(self, estimator: str, metric: str) -> "pd.Series[float]":
        """Return a result at the headline capacity in each replicate, in its own unit; empty where it has none."""
        check_names(estimator, metric)
        if metric not in METRICS:
            raise InputError(f"'{metric}' has no replicates of its own. {suggest(metric, METRICS)}")
        options: dict[str, Any] = {"standard": self.standard, "marginal_mw": self.marginal_mw}
        model = Metrics(estimator, self.fleet, self.sample, tail_quantile=self.scenario.tail.quantile, **options)
        found = replicate(model, [metric], self.headline_mw, self._resampling(), False)
        rows = found[metric].rows[1:] if found and not found[metric].note else np.empty(0)
        return pd.Series(rows, dtype=float, name=estimator)

    def assess(
        self,
        capacities_mw: Sequence[float] | None = None,
        *,
        fleet: Fleet | None = None,
        sample: Sample | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Run the model with the scenario's settings, at the headline capacity unless others are given.

        `fleet`, `sample` and any keyword of `adequacy_lib.assess` replace the scenario's own.
        """
        settings: dict[str, Any] = self.scenario.bootstrap.model_dump(exclude={"block_weeks"}) | {
            "estimators": self.estimators,
            "standard": self.standard,
            "marginal_mw": self.marginal_mw,
            "tail_quantile": self.scenario.tail.quantile,
        }
        capacities = [self.headline_mw] if capacities_mw is None else capacities_mw
        return assess(fleet or self.fleet, sample or self.sample, capacities, **settings | options)

    def simulate(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run the sequential estimator with the scenario's settings, or with any keyword of `adequacy_lib.simulate`."""
        settings = (self.scenario.simulation or SequentialKeys()).model_dump()
        settings |= self.scenario.bootstrap.model_dump(exclude={"block_weeks"})
        settings |= {"stores": self.stores, "standard": self.standard, "headline_mw": self.headline_mw}
        capacities = [self.headline_mw] if capacities_mw is None else capacities_mw
        return simulate(self.fleet, self.sample, capacities, **settings | options)

    @cached_property
    def results(self) -> pd.DataFrame:
        """The table of results.csv. It is worked out again after `fleet` or `sample` is set."""
        stored = self._stored.get(self._fingerprint())
        return self.compute() if stored is None else stored

    def compute(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> pd.DataFrame:
        """Work out the table of results.csv afresh, on `threads` threads. `progress` is as for `simulate`."""
        options: dict[str, Any] = {"metrics": METRICS + CAUTIOUS, "marginal_mw": {self.headline_mw: self.marginal_mw}}
        main = self.assess(self.capacities_mw, differences=True, threads=threads, **options)
        simulation = self.scenario.simulation
        parts = [self.simulate(self.capacities_mw, threads=threads, progress=progress)] if simulation else []
        parts += [self._risk_of(part, label) for part in PARTS for label in np.unique(self.hours[part])]
        # Stored with the results, so that nothing made from them can overlook a trend.
        facts = [
            ("hindcast", self.headline_mw, f"trend_{trend.kind}", trend.percent, np.nan, np.nan, "%", "", trend.warning)
            for trend in self.record.trends
        ]
        if self.scenario.weather_years:
            facts.append(
                ("hindcast", self.headline_mw, "seasons_recorded", self.recorded_seasons, np.nan, np.nan, "", "", "")
            )
        return pd.concat([main, *parts, *(pd.DataFrame([row], columns=COLUMNS) for row in facts)], ignore_index=True)

    def _risk_of(self, part: str, label: int) -> pd.DataFrame:
        """Return hindcast LOLE for one season as a whole, or the part of it in one week or one hour of the day."""
        chosen = (self.hours[part] == label).to_numpy()
        sample = self.sample.take(chosen, self.sample.hours_per_season * (1 if part == "season" else chosen.mean()))
        if part == "week":  # a week is in the holiday block in some years only, and is its own stratum here
            sample = replace(sample, strata=np.zeros_like(sample.strata))
        row = self.assess(sample=sample, estimators=["hindcast"], metrics=["lole"], interval="percentile")
        return row.assign(metric=f"lole_{part}_{label:02}")

    def risk_by(self, part: str) -> pd.DataFrame:
        """Return hindcast LOLE at the headline capacity, in h a season, by `season`, `week` or `hour` of the day."""
        if part not in PARTS:
            raise InputError(f"Risk is not broken down by '{part}'. Choose from: {', '.join(PARTS)}.")
        rows = self.results[self.results["metric"].str.startswith(f"lole_{part}_")]
        return rows.set_index(rows["metric"].str.rpartition("_")[2].astype(int).rename(part))

    def result(self, estimator: str, metric: str, capacity_mw: float | None = None) -> Result:
        """Return one result, at the headline capacity unless another is given."""
        capacity_mw = self.headline_mw if capacity_mw is None else capacity_mw
        if capacity_mw not in self.capacities_mw:
            raise InputError(f"{capacity_mw:g} MW was not studied. Add it to sweep.capacities_mw, or call assess.")
        return pick(self.results, estimator, metric, capacity_mw)


def standard_of(scenario: Scenario) -> Standard | None:
    """Return a scenario's reliability standard, if it has one."""
    if (keys := scenario.standard) is None:
        return None
    if keys.lole_hours:
        return Standard("lole", keys.lole_hours)
    return Standard("lole_days", keys.lole_days) if keys.lole_days else Standard("eeu", keys.eeu_mwh or 0.0)
