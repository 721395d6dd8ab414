"""A scenario, its results and its answer: the one object that a notebook talks to."""

import hashlib
import html
import json
import math
import pickle
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import pandas as pd

from adequacy_lib import features
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.record.record import Record
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.model.catalogue import METRICS, PARTS, SEQUENTIAL
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.order import SAVING, order_rows
from adequacy_lib.model.result import Result, Row, check_names, pick, read_table, table_of
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.standards import Standard
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.numbers import exact
from adequacy_lib.study import results as results_of
from adequacy_lib.study import sense
from adequacy_lib.study.accreditation import Accreditation, accredited
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.cases import Cases
from adequacy_lib.study.changes import Changes, changes_in
from adequacy_lib.study.idle import idle_warnings
from adequacy_lib.study.outlook import Outlook
from adequacy_lib.study.outlook import parts as outlook_parts
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.sensitivities import Sensitivities, compared, prices_of
from adequacy_lib.study.steps import Steps
from adequacy_lib.study.trial import trial
from adequacy_lib.study.what_ifs import WhatIfs
from adequacy_lib.study.work import Part, Stage, Work, in_order

_OF_THE_REPORT = ("logo", "word_template")
"""The files that travel with a study, for its report."""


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
        "work",
        "sensitivities",
        "_whole",
        "_years",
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
        files |= {name: data for name in _OF_THE_REPORT if (data := getattr(self, name))}
        if "results" in vars(self):
            files["results.csv"] = self.results.to_csv(index=False).encode()
        files |= self.work.finished
        for key, tables in self._tables.items():
            files |= {f"{key}.{name}": table.to_csv(index=False).encode() for name, table in tables.items()}
        files = {**self.steps.files, **files} if self.scenario.previous else files
        return {**self.cases.files, **files} if self.scenario.sensitivities else files

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> Self:
        """Return the study that `to_files` wrote."""
        study = cls(Case.model_validate_json(files["case.json"]), Record.from_files(files))
        vars(study)["further_doubts"] = json.loads(files.get("doubts.json", "[]"))
        vars(study).update({name: files.get(name) for name in _OF_THE_REPORT})
        if study.scenario.sensitivities or study.scenario.previous or any(name.endswith(".csv") for name in files):
            study._stored = {study._fingerprint(): files}
        return study

    @cached_property
    def logo(self) -> bytes | None:
        """The image that `report.logo` names, as an SVG or a PNG."""
        return self.case.logo()

    @cached_property
    def word_template(self) -> bytes | None:
        """The document that `report.word_template` names."""
        return self.case.word_template()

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
        return results_of.joined(*results, table_of(self._facts(with_seasons=True)), self.trial)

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

    def in_year(self, year: int | None) -> Self:
        """Return this study in another `year`, with the same order of stores, meaning of days, and `trial`."""
        other = super().in_year(year)
        vars(other)["trial"] = self.trial
        return other

    def _saving_by_order(self) -> Result | None:
        saved = pick(self.work.table(results_of.order), SEQUENTIAL, SAVING)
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

    @cached_property
    def work(self) -> Work[Self]:
        """The parts of the computation that are finished, and what works out any other."""
        return Work(self, self._own_files())

    def plan(self) -> list[Part]:
        """Return every part of what the scenario asks for, in an order in which they can be worked out."""
        parts = [Part(Stage.FIRST, results_of.order), *results_of.parts(self)]
        for feature in (one for one in features.switched_on(self.scenario) if one.parts):
            parts += pkgutil.resolve_name(feature.parts)(self)
        return in_order(parts)

    def tables(self, key: str) -> Mapping[str, pd.DataFrame]:
        """Return the tables of a feature such as `outlook`, by their files' names. They are worked out once."""
        if key not in self._tables:
            files = {name: data for name, data in self._own_files().items() if name.endswith(".csv")}
            stored = {
                name.removeprefix(f"{key}."): read_table(files[name]) for name in files if name.startswith(f"{key}.")
            }
            self._tables[key] = stored or pkgutil.resolve_name(features.named(key).compute)(self)
        return self._tables[key]

    @cached_property
    def outlook(self) -> Outlook:
        """The answer in each of `outlook.years`."""
        return self._outlook_of(self.work)

    def compute_outlook(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> Outlook:
        """Work out each year afresh, on `threads` threads. In a long run, `progress` hears how far that has come."""
        work = Work(self, {}, threads)
        work.run(outlook_parts(self), progress)
        return self._outlook_of(work)

    def _outlook_of(self, work: Work[Self]) -> Outlook:
        if self.scenario.outlook is None:
            raise InputError(f"{self.case.place} has no outlook. Add one, as in outlook: {{years: 2027-2036}}.")
        tables = {year: results_of.in_year(work, year) for year in self.scenario.outlook.years}
        if (own := self.scenario.year_studied) in tables and not self.system.exact:
            tables[own] = results_of.joined(tables[own], table_of(self.demand_rows()))
        years = pd.concat([table.assign(year=year) for year, table in tables.items()], ignore_index=True)
        return Outlook.stored(self.scenario, years, self._with_facts())

    # The years for which capacity is bought

    @cached_property
    def _years(self) -> dict[int, Self]:
        return {}

    def of_year(self, year: int | None) -> Self:
        """Return one of the outlook's years as a study that shares this one's work, where `in_year` starts afresh."""
        if year is None or year == self.scenario.year_studied:
            return self
        if year not in self.outlook.answers:
            raise InputError(f"{year} was not studied. Add it to outlook.years, or call in_year.")
        if year not in self._years:
            other = self.in_year(year)
            vars(other)["answer"] = replace(self.outlook.answers[year], what_ifs=other.what_ifs)
            vars(other).update(outlook=self.outlook, _whole=self)
            self._years.setdefault(year, other)
        return self._years[year]

    @property
    def _assessing(self) -> Work[Self]:
        """The work that has this year's factors and cases."""
        whole: Self = vars(self).get("_whole", self)
        return whole.work if self.scenario.year_studied in whole.years_assessed else self.work

    @property
    def deliveries(self) -> list[Self]:
        """The study in each of `outlook.delivery_years`; or without that key, this one alone."""
        return [self.of_year(year) for year in self.scenario.delivery_years]

    @property
    def deciding(self) -> Self:
        """The study in the year that matters most: see `Outlook.deciding`. With no outlook it is this one."""
        return self.of_year(self.outlook.deciding) if self.scenario.outlook else self

    @property
    def is_whole(self) -> bool:
        """Whether this is a study as it was opened, and not one that `of_year` gave, which has no `results` at hand."""
        return "_whole" not in vars(self)

    @property
    def is_assessed(self) -> bool:
        """Whether this is a year that gets factors and cases."""
        return self.scenario.year_studied in vars(self).get("_whole", self).years_assessed

    @cached_property
    def accreditation(self) -> Accreditation:
        """What each kind of capacity is worth, the de-rated margins, and the amounts of de-rated capacity."""
        return accredited(self._assessing, self.scenario.year_studied, self.least_regret)

    @property
    def cases(self) -> Cases[Self]:
        """Each of the scenario's `sensitivities` as a study of its own, by name."""
        return self._assessing.cases(self.scenario.year_studied)

    @cached_property
    def sensitivities(self) -> Sensitivities:
        """Each case's risk and need, their changes from this study's, and the least worst regret."""
        return compared(self._assessing, self.scenario.year_studied)

    @property
    def steps(self) -> Steps[Self]:
        """The systems on the way from the `previous` scenario to this one, in each delivery year."""
        whole: Self = vars(self).get("_whole", self)
        return whole.work.steps

    @property
    def changes(self) -> Changes:
        """What changed since the `previous` scenario, step by step. The year studied must be a delivery year."""
        if (year := self.scenario.year_studied) not in self.steps.routes:
            raise InputError(f"{year} is not a delivery year, so it has no changes. Ask one of study.deliveries.")
        return changes_in(vars(self).get("_whole", self).work, year)

    @property
    def least_regret(self) -> Result | None:
        """The firm MW whose greatest regret is least, where there are cases and prices and it can be found."""
        if self.scenario.sensitivities and prices_of(self) and self.is_assessed and self.sensitivities.to_buy.defined:
            return self.sensitivities.to_buy
        return None

    @property
    def recommended(self) -> Result:
        """The firm MW to buy, or below 0 to spare: the least regret where there is one, and otherwise the need."""
        return self.least_regret or self.answer.need

    # What could move the answer, and the results themselves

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
        return system.exact_table(capacities_mw, **self.exact_options | options)

    def simulate(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run the sequential estimator with the scenario's settings, or with any keyword of `adequacy_lib.simulate`."""
        return self.system.simulated_table(capacities_mw, **{"standard": self.standards} | options)

    @cached_property
    def results(self) -> pd.DataFrame:
        """The table of results.csv. It is worked out again after `fleet` or `sample` is set."""
        stored = self._at_hand("results.csv")
        return self._results_of(self.work) if stored is None else stored

    def compute(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> pd.DataFrame:
        """Work out the table of results.csv afresh, on `threads` threads. `progress` is as for `simulate`."""
        work = Work(self, {}, threads)
        work.run(results_of.parts(self), progress)
        return self._results_of(work)

    def _results_of(self, work: Work[Self]) -> pd.DataFrame:
        parts = [work.table(part.function, *part.arguments) for part in results_of.parts(self)]
        facts = self._facts(with_seasons=bool(self.scenario.weather_years))
        return results_of.joined(
            *parts, table_of([*facts, *order_rows(self.order.saved, self.headline_mw)]), self.trial
        )

    def _facts(self, with_seasons: bool) -> list[Row]:
        """Return what an answer needs of the record, as rows, so that nothing made from results can overlook it."""

        def row(metric: str, value: float, unit: str = "", note: str = "") -> Row:
            return Row("hindcast", self.headline_mw, metric, Result(value, math.nan, math.nan, unit, note=note))

        trends = [row(f"trend_{trend.kind}", trend.percent, "%", trend.warning) for trend in self.record.trends]
        return [*trends, *self.demand_rows(), *[row("seasons_recorded", self.recorded_seasons)] * with_seasons]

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
