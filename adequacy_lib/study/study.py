"""A scenario, its results and its answer: the one object that a notebook talks to."""

import hashlib
import html
import json
import math
import pickle
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from adequacy_lib import features
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.record.record import Record
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.catalogue import CAUTIOUS, METRICS, PARTS, SEQUENTIAL
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.order import SAVING, order_rows
from adequacy_lib.model.result import Result, Row, check_names, pick, read_table, table_of
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.simulation import now_and_then
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.numbers import exact
from adequacy_lib.study import sense
from adequacy_lib.study.accreditation import Accreditation
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.cases import Cases
from adequacy_lib.study.idle import idle_warnings
from adequacy_lib.study.outlook import Outlook
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.sensitivities import Sensitivities
from adequacy_lib.study.standards import needs_demand
from adequacy_lib.study.trial import trial
from adequacy_lib.study.what_ifs import WhatIfs


def _joined(*tables: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


class Study(Prepared):
    """A scenario's prepared data, and the results computed from them when first asked for."""

    _derived = (
        *Prepared._derived,
        "trial",
        "further_doubts",
        "_tables",
        "results",
        "answer",
        "what_ifs",
        "outlook",
        "accreditation",
        "cases",
        "sensitivities",
    )

    def __init__(self, case: Case, record: Record) -> None:
        super().__init__(case, record)
        self._stored: dict[bytes, Mapping[str, bytes]] = {}

    def __setattr__(self, name: str, value: object) -> None:
        if name == "results":
            vars(self).pop("answer", None)
            vars(self).pop("what_ifs", None)
        super().__setattr__(name, value)

    def to_files(self) -> dict[str, bytes]:
        """Return the study as named files, with its results if they have been computed."""
        files = self.record.to_files() | {"case.json": self.case.model_dump_json().encode()}
        if len(self.trial):
            files["trial.csv"] = self.trial.to_csv(index=False).encode()
        files["doubts.json"] = json.dumps(self.further_doubts).encode()
        if self.logo:
            files["logo"] = self.logo
        if "results" in vars(self):
            files["results.csv"] = self.results.to_csv(index=False).encode()
        for key, tables in self._tables.items():
            files |= {f"{key}.{name}": table.to_csv(index=False).encode() for name, table in tables.items()}
        return {**self.cases.files, **files} if self.scenario.sensitivities else files

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> Self:
        """Return the study that `to_files` wrote."""
        study = cls(Case.model_validate_json(files["case.json"]), Record.from_files(files))
        vars(study)["further_doubts"] = json.loads(files.get("doubts.json", "[]"))
        vars(study)["logo"] = files.get("logo")
        if study.scenario.sensitivities or any(name.endswith(".csv") for name in files):
            study._stored = {study._fingerprint(): files}
        return study

    @cached_property
    def logo(self) -> bytes | None:
        """The image that `report.logo` names, as an SVG or a PNG."""
        return self.case.logo()

    def _own_files(self) -> Mapping[str, bytes]:
        """Return the files that the study came from, unless it has been changed since."""
        return self._stored.get(self._fingerprint(), {}) if self._stored else {}

    def _at_hand(self, name: str) -> pd.DataFrame | None:
        files = self._own_files()
        return read_table(files[name]) if name in files else None

    def _fingerprint(self) -> bytes:
        """Return a hash of what the results follow from, any of which a notebook may have changed."""
        columns = [self.hours[name].to_numpy() for name in (*PARTS, *self.scenario.inflows)]
        sample = replace(self.sample, imports=None), self.sample.imports and self.sample.imports.digest
        state = self.scenario.model_dump_json(), self.fleet.units, self.fleet.step_mw, sample, self.stores, columns
        return hashlib.sha256(pickle.dumps(state)).digest()

    def _repr_html_(self) -> str:
        lines = [
            repr(self),
            *(trend.warning for trend in self.record.trends),
            *sense.doubts(self),
            *self.further_doubts,
        ]
        if self.answer.risk.bounded:
            lines.append(f"Brackets hold {exact(100 * self.scenario.bootstrap.level)}% limits.")
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + self.answer._repr_html_()

    @cached_property
    def answer(self) -> Answer:
        """What the study concludes. Until `results` are asked for, only the rows that it rests on are worked out."""
        at_hand = "results" in vars(self) or "results.csv" in self._own_files()
        results = self.results if at_hand else self.system.results(self.standards)
        return replace(self.answer_from(results), what_ifs=self.what_ifs)

    def answer_from(self, results: pd.DataFrame) -> Answer:
        """Return the answer that some results of this study give, at the headline capacity. It has no what-ifs."""
        return self._answer(results, self.headline_mw)

    def _answer(self, results: pd.DataFrame, capacity_mw: float) -> Answer:
        return Answer.of(self._with_facts(results), self.standards, capacity_mw, self.system.estimator)

    def _with_facts(self, *results: pd.DataFrame) -> pd.DataFrame:
        return _joined(*results, table_of(self._facts(with_seasons=True)), self.trial)

    def answer_at(self, capacity_mw: float) -> Answer:
        """Return the answer at one of the capacities studied."""
        self._check_studied(capacity_mw)
        if capacity_mw == self.headline_mw:
            return self.answer
        return self._answer(self.results, capacity_mw)

    @property
    def standard(self) -> Standard | None:
        """The reliability standard, if the scenario has one. Of several limits, it is the one that binds."""
        standards = self.standards
        return self.answer.standard if len(standards) > 1 else next(iter(standards), None)

    @cached_property
    def trial(self) -> pd.DataFrame:
        """The rows of results.csv that try weather years on the recorded seasons, if any year is modelled."""
        stored = self._at_hand("trial.csv")
        return trial(self) if stored is None else stored

    @cached_property
    def further_doubts(self) -> list[str]:
        """The warnings that take other systems to find: of the outlook's years, and of keys that change nothing."""
        return [*sense.of_the_years(self), *idle_warnings(self)]

    def check(self) -> None:
        """Prepare each year of the outlook, which refuses what is wrong with it."""
        _ = self.further_doubts

    def in_year(self, year: int) -> Self:
        """Return this study in another `year`, with the same order of stores, meaning of days, and `trial`."""
        other = super().in_year(year)
        vars(other)["trial"] = self.trial
        return other

    def _saving_by_order(self) -> Result | None:
        if (stored := self._at_hand("results.csv")) is None:
            return super()._saving_by_order()
        saved = pick(stored, SEQUENTIAL, SAVING)
        return saved if saved.defined else None

    def _systems(self) -> Iterator[System]:
        yield from super()._systems()
        several = len(self.scenario.storage) > 1
        for name, keys in self.scenario.sensitivities.items():
            if several or "storage" in keys:
                yield self.cases[name].system
        if (keys_of_new := self.scenario.accreditation) and keys_of_new.store_hours:
            new = Store(keys_of_new.increment_for(self.system.hours.peak_mw), hours=keys_of_new.store_hours[-1])
            yield self.system.with_stores([*self.stores, new])

    @cached_property
    def _tables(self) -> dict[str, Mapping[str, pd.DataFrame]]:
        return {}

    def tables(
        self, key: str, threads: int = 1, progress: Callable[[str], None] | None = None
    ) -> Mapping[str, pd.DataFrame]:
        """Return the tables of a feature such as `outlook`, by their files' names. They are worked out once."""
        if key not in self._tables:
            files = {name: data for name, data in self._own_files().items() if name.endswith(".csv")}
            stored = {
                name.removeprefix(f"{key}."): read_table(files[name]) for name in files if name.startswith(f"{key}.")
            }
            self._tables[key] = stored or pkgutil.resolve_name(features.named(key).compute)(self, threads, progress)
        return self._tables[key]

    @cached_property
    def outlook(self) -> Outlook:
        """The answer in each of `outlook.years`."""
        return Outlook.stored(self.scenario, self.tables("outlook")["years.csv"], self._with_facts())

    def compute_outlook(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> Outlook:
        """Work out each year afresh, on `threads` threads. `progress` hears of each that is done, in a long run."""
        if self.scenario.outlook is None:
            raise InputError(f"{self.case.place} has no outlook. Add one, as in outlook: {{years: 2027-2036}}.")
        years, tell = self.scenario.outlook.years, now_and_then(progress)

        def answered(year: int) -> tuple[Answer, Scenario]:
            study = self.in_year(year)
            at_hand = "results" in vars(study)
            results = study.results if at_hand else study.system.results(study.standards, with_worth=False)
            tell(f"the outlook: year {years.index(year) + 1} of {len(years)}")
            return study.answer_from(results), study.scenario

        with ThreadPoolExecutor(threads) as pool:
            answers, scenarios = zip(*pool.map(answered, years), strict=True)
        return Outlook(dict(zip(years, answers, strict=True)), dict(zip(years, scenarios, strict=True)))

    @cached_property
    def accreditation(self) -> Accreditation:
        """What each kind of capacity is worth, and the de-rated margins."""
        return Accreditation.stored(self.tables("accreditation")["accreditation.csv"])

    @cached_property
    def cases(self) -> Cases[Self]:
        """Each of the scenario's `sensitivities` as a study of its own, by name."""
        return Cases(self, self._own_files())

    @cached_property
    def sensitivities(self) -> Sensitivities:
        """Each case's risk and need, their changes from this study's, and the least worst regret."""
        tables = self.tables("sensitivities")
        return Sensitivities(tables["sensitivities.csv"], tables["regrets.csv"])

    @cached_property
    def what_ifs(self) -> WhatIfs:
        """The other systems that a report sets beside this one."""
        return WhatIfs(self, lambda metric: self.answer.result(metric))

    def draw_blocks(self, of: Literal["block", "resource_block"] = "block") -> pd.DataFrame:
        """Return how often the bootstrap draws each block (column) of `hours[of]` in each replicate (row).

        Holiday blocks are drawn among themselves. There are no rows where there is no interval.
        """
        if of not in (kinds := ("block", "resource_block")):
            raise InputError(f"There are no blocks called '{of}'. {suggest(of, kinds)}")
        resampling = self.system.resampling
        return pd.DataFrame(resampling.demand if of == "block" else resampling.resource, dtype=float)

    def replicates(self, estimator: str, metric: str) -> "pd.Series[float]":
        """Return a result at the headline capacity in each replicate, in its own unit; empty where it has none."""
        check_names(estimator, metric)
        if metric not in METRICS:
            raise InputError(f"'{metric}' has no replicates of its own. {suggest(metric, METRICS)}")
        options: dict[str, Any] = {"marginal_mw": self.marginal_mw, "tail_quantile": self.scenario.tail.quantile}
        return pd.Series(
            self.system.replicates(estimator, metric, self.standards, **options), dtype=float, name=estimator
        )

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
        system = self.system.with_sample(sample) if sample else self.system
        system = replace(system, fleet=fleet) if fleet else system
        return system.exact_table(capacities_mw, **self._exact_options | options)

    @property
    def _exact_options(self) -> dict[str, Any]:
        """The keywords of `adequacy_lib.assess` that the scenario sets, besides those that its system holds."""
        return {
            "estimators": self.estimators,
            "standard": self.standards,
            "marginal_mw": self.marginal_mw,
            "tail_quantile": self.scenario.tail.quantile,
        }

    def simulate(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run the sequential estimator with the scenario's settings, or with any keyword of `adequacy_lib.simulate`."""
        return self.system.simulated_table(capacities_mw, **{"standard": self.standards} | options)

    @cached_property
    def results(self) -> pd.DataFrame:
        """The table of results.csv. It is worked out again after `fleet` or `sample` is set."""
        stored = self._at_hand("results.csv")
        return self.compute() if stored is None else stored

    def compute(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> pd.DataFrame:
        """Work out the table of results.csv afresh, on `threads` threads. `progress` is as for `simulate`."""
        options: dict[str, Any] = {"metrics": METRICS + CAUTIOUS, "marginal_mw": {self.headline_mw: self.marginal_mw}}
        main = self.assess(self.capacities_mw, differences=True, threads=threads, **options)
        simulation = self.scenario.simulation or not self.system.exact
        parts = [self.simulate(self.capacities_mw, threads=threads, progress=progress)] if simulation else []
        parts += [self.system.links()] if self.system.neighbours else []
        parts += [self._risk_of(part, label) for part in PARTS for label in np.unique(self.hours[part])]
        facts = self._facts(with_seasons=bool(self.scenario.weather_years))
        return _joined(main, *parts, table_of([*facts, *order_rows(self.order.saved, self.headline_mw)]), self.trial)

    def _facts(self, with_seasons: bool) -> list[Row]:
        """Return what an answer needs of the record, as rows, so that nothing made from results can overlook it."""
        facts = [
            (f"trend_{trend.kind}", Result(trend.percent, math.nan, math.nan, "%", note=trend.warning))
            for trend in self.record.trends
        ]
        if needs_demand(self.scenario):
            facts.append(("season_demand", Result(self.demand_mwh, math.nan, math.nan, "MWh/season")))
        if with_seasons:
            facts.append(("seasons_recorded", Result(self.recorded_seasons, math.nan, math.nan)))
        return [Row("hindcast", self.headline_mw, metric, result) for metric, result in facts]

    def _risk_of(self, part: str, label: int) -> pd.DataFrame:
        """Return hindcast LOLE for one season as a whole, or the part of it in one week or one hour of the day."""
        chosen = (self.hours[part] == label).to_numpy()
        system = self.system.in_hours(chosen, self.hours_per_season * (1 if part == "season" else chosen.mean()))
        if part == "week":  # a week is in the holiday block in some years only, and is its own stratum here
            system = replace(system, hours=replace(system.hours, strata=np.zeros_like(system.hours.strata)))
        row = system.exact_table(estimators=["hindcast"], metrics=["lole"], interval="percentile")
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
        self._check_studied(capacity_mw)
        return pick(self.results, estimator, metric, capacity_mw)

    def _check_studied(self, capacity_mw: float) -> None:
        if capacity_mw not in self.capacities_mw:
            raise InputError(f"{capacity_mw:g} MW was not studied. Add it to sweep.capacities_mw, or call assess.")
