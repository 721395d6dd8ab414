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
    """An adequacy study of one power system, with its data, its results and its conclusion.

    A *scenario* describes the system: its demand, generating units, wind or solar, stores, neighbours and reliability
    standard. `Study.open` reads one and prepares its hourly data. Results are computed when they are first asked for,
    and are then kept.

    Start with `Study.answer`, which gives the risk, the firm capacity needed and the verdict on the standard.
    `Study.result` gives any one figure, `Study.results` gives them all, and `Study.replace` tries a change. In Jupyter,
    a study displays its answer.

    Parameters
    ----------
    case : Case
        The loaded scenario. Call `Study.open`, which makes this and ``record``, and not the class itself.
    record : Record
        The data read from the scenario's files.

    Attributes
    ----------
    scenario : Scenario
        The scenario's checked keys, as read-only attributes such as ``study.scenario.demand.reserve_mw``.
    hours : pandas.DataFrame
        One row for each hour studied, season after season. Its columns are:

        - ``season``: the year in which the season starts.
        - ``date``, ``hour``: the date and the hour of the day, from 0 to 23, on the scenario's clock.
        - ``week``: the week of the season, counted from 1.
        - ``day``, ``position``: the day and the hour of the season, counted from 0.
        - ``holiday``: whether the hour is in the season's holiday weeks.
        - ``read_mw``: demand before it is scaled, in MW.
        - ``normalised``: that demand over its season's reference peak, which is the peak in typical weather.
        - ``offset_mw``: the reserve, added loads and ``planned_outages_mw``, less the output of every variable resource
          but the one under study, in MW.
        - ``demand_mw``: ``normalised`` times the target peak, plus ``offset_mw``, in MW.
        - ``load_factor``: the output of the resource under study as a share of its capacity, from 0 to 1.
        - ``condition``: which of ``sample.conditions`` the fleet is in, counted from 0.
        - ``block``, ``resource_block``: the hour's bootstrap block for demand, and for output where that is resampled
          separately, counted from 0.
        - ``group``: the hour of the day if the scenario has ``condition_on``, and otherwise 0.

        A scenario with weather also has ``temperature`` in °C, and with weather years ``donor``, the recorded season
        from which the demand came. Each added load and each series of inflows has a column in MW.
    fleet : Fleet
        The conventional generating units. Assign another fleet, and the results follow.
    sample : Sample
        The hourly data as the arrays that the model takes. Assign another sample, and the results follow.
    record : Record
        All that was taken from the input files, such as the target peak in MW (``record.peak_mw``), each season's
        reference peak in MW (``record.reference_peaks_mw``) and the notes on the data (``record.log``).
    case : Case
        The scenario with its title (``case.title``) and the folder from which its paths start (``case.folder``).

    See Also
    --------
    Answer : What a study concludes.
    System : The power system alone, for trying changes quickly.
    adequacy_lib.assess : The same calculation on arrays, with no scenario.

    Notes
    -----
    The method is that of Zachary and Dent, *Estimation of joint distribution of demand and available renewables for
    generation adequacy assessment* (arXiv:1412.1786). The manual's page "Method" defines the indices, the estimators
    and the confidence intervals. Risk is given for a *season*, which is the part of each year that is studied.

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. There is a
    shortfall when two or three are out, which has probability 0.028. So the loss of load expectation (LOLE) is 168 ×
    0.028 = 4.704 h, against a standard of 3 h. With 50 MW more, one unit would be enough.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> print(f"LOLE {study.answer.risk.estimate:.3f} h, {study.answer.need.estimate:.0f} MW needed")
    LOLE 4.704 h, 50 MW needed
    """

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
        """Return the study as named files, with the results computed so far.

        This is how a study is passed to a notebook's kernel or to a cluster. Nothing is written to disk, and a
        ``fleet``, ``stores`` or ``sample`` that was assigned to the study is not included. Users seldom need it.

        Returns
        -------
        dict of str to bytes
            The contents of each file, by its name. `Study.from_files` reads them.
        """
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
        """Rebuild a study from the files that `Study.to_files` returned.

        Any results among the files are used until the study is changed. Users seldom need it.

        Parameters
        ----------
        files : mapping of str to bytes
            The contents of each file, by its name.

        Returns
        -------
        Study
            The study. The scenario's input files are not read again.
        """
        study = cls(Case.model_validate_json(files["case.json"]), Record.from_files(files))
        vars(study)["further_doubts"] = json.loads(files.get("doubts.json", "[]"))
        vars(study).update({name: files.get(name) for name in _OF_THE_REPORT})
        if study.scenario.sensitivities or study.scenario.previous or any(name.endswith(".csv") for name in files):
            study._stored = {study._fingerprint(): files}
        return study

    @cached_property
    def logo(self) -> bytes | None:
        """The image that the key ``report.logo`` names, as the bytes of an SVG or PNG file, or ``None`` without one."""
        return self.case.logo()

    @cached_property
    def word_template(self) -> bytes | None:
        """The Word document that the key ``report.word_template`` names, as bytes, or ``None`` without one."""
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
        """The study's conclusion at the headline capacity, as an `Answer`.

        It has the risk, the firm capacity needed, the capacity value of the resource and the verdict on the standard.
        It is quicker to get than `Study.results`, since only the figures that it rests on are computed.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Two or three
        are out with probability 0.028, so LOLE is 4.704 h. That is beyond the standard of 3 h, but one week of data
        gives no confidence interval.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> print(f"{study.answer.risk.estimate:.3f} h: {study.answer.verdict}")
        4.704 h: beyond it, no interval
        """
        at_hand = "results" in vars(self) or "results.csv" in self._own_files()
        if at_hand or self.work.has_begun(results_of.parts(self)):  # waiting is quicker than a second simulation
            results = self.results
        else:
            results = self.system.results(self.standards)
        return replace(self.answer_from(results), what_ifs=self.what_ifs)

    def answer_from(self, results: pd.DataFrame) -> Answer:
        """Return the conclusion that follows from a table of results that you have computed.

        Use it to judge results from `Study.assess` or `Study.simulate`, with settings of your own, against the
        scenario's standard.

        Parameters
        ----------
        results : pandas.DataFrame
            Results in the columns of `Study.results`. The rows that count are those at the headline capacity, of the
            estimator that `System.estimator` names.

        Returns
        -------
        Answer
            The conclusion. Its caveats do not include any that need other systems to be studied.
        """
        return self._answer(results, self.headline_mw)

    def _answer(self, results: pd.DataFrame, capacity_mw: float) -> Answer:
        return Answer.of(self._with_facts(results), self.standards, capacity_mw, self.system.estimator)

    def _with_facts(self, *results: pd.DataFrame) -> pd.DataFrame:
        return results_of.joined(*results, table_of(self._facts(with_seasons=True)), self.trial)

    def answer_at(self, capacity_mw: float) -> Answer:
        """Return the study's conclusion at another installed capacity of the resource under study.

        Parameters
        ----------
        capacity_mw : float
            The installed capacity, in MW. It must be one of `Study.capacities_mw`.

        Returns
        -------
        Answer
            The conclusion. Away from the headline capacity, it comes from `Study.results`, and its caveats do not
            include any that need other systems to be studied. With stores, the firm capacity needed and the capacity
            value of the resource are found only at the headline capacity.

        Raises
        ------
        InputError
            If that capacity was not studied.
        """
        self._check_studied(capacity_mw)
        if capacity_mw == self.headline_mw:
            return self.answer
        return self._answer(self.results, capacity_mw)

    @property
    def standard(self) -> Standard | None:
        """The scenario's reliability standard as a `Standard`, or ``None`` if it has none.

        If there are limits on several indices, this is the one that needs the most firm capacity, and finding it
        computes `Study.answer`. `Study.standards` has them all.
        """
        standards = self.standards
        return self.answer.standard if len(standards) > 1 else next(iter(standards), None)

    @cached_property
    def trial(self) -> pd.DataFrame:
        """A check of modelled weather years against the recorded seasons, as rows of `Study.results`.

        Each recorded season's demand is moved into the other recorded years' weather. The metrics ``lole_recorded`` and
        ``lole_swapped`` are LOLE before and after, in hours a season. ``firm_swapped`` is the resulting change in the
        firm capacity needed, and ``firm_swapped_allowed`` is the most that passes, both in MW. The table is empty if no
        season is modelled.
        """
        stored = self._at_hand("trial.csv")
        return trial(self) if stored is None else stored

    @cached_property
    def further_doubts(self) -> list[str]:
        """Warnings about the outlook's other years, and about scenario keys that change nothing, as a list of strings.

        Finding them means preparing other systems, so it is done when they are first asked for.
        """
        return [*sense.of_the_years(self), *idle_warnings(self)]

    def check(self) -> None:
        """Prepare each year of the outlook, so that a mistake in a later year is found before a long run.

        Any warnings are left in `Study.further_doubts`.

        Raises
        ------
        InputError
            If the scenario cannot be studied in one of its years.
        """
        _ = self.further_doubts

    def in_year(self, year: int | None) -> Self:
        """Return a study of the same scenario in another year.

        The year decides which units are open, and the value of each key under ``outlook.paths``. The recorded demand
        and weather stay the same. So do the dispatch order of the stores and the way of counting LOLE in days, so that
        the years can be compared.

        Parameters
        ----------
        year : int or None
            The year in which the season starts, so 2030 is the winter of 2030/31. It need not be one of
            ``outlook.years``. ``None`` removes the scenario's key ``year``.

        Returns
        -------
        Study
            A new study, which computes its own results; or this one, if it is already of that year.

        Raises
        ------
        InputError
            If the scenario is not valid in that year, as when the year is outside one of ``outlook.paths``.

        See Also
        --------
        Study.outlook : The conclusion in every year of the outlook.
        Study.of_year : One of those years, without computing it again.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face 150 MW for one week, and one closes after 2030.
        Both of the others are then needed, so LOLE rises to 168 × (1 − 0.9²) = 31.92 h.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> unit = {"capacity_mw": 100, "availability": 0.9}
        >>> units = [unit, unit, {**unit, "last_year": 2030}]
        >>> keys = {"year": 2030, "season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> print(f"{study.answer.risk.estimate:.2f} h, then {study.in_year(2031).answer.risk.estimate:.2f} h")
        4.70 h, then 31.92 h
        """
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
        """The store of this study's finished computations, which also runs any that are still needed.

        It lets the results, the outlook and the sensitivities share what they have in common. Users seldom need it.
        """
        return Work(self, self._own_files())

    def plan(self) -> list[Part]:
        """List the computations that the scenario asks for, without running them.

        The command ``adequacy`` shares them out among threads or a cluster. Users seldom need it.

        Returns
        -------
        list of Part
            Each computation once, after those that it depends on.
        """
        parts = [Part(Stage.FIRST, results_of.order), *results_of.parts(self)]
        for feature in (one for one in features.switched_on(self.scenario) if one.parts):
            parts += pkgutil.resolve_name(feature.parts)(self)
        return in_order(parts)

    def tables(self, key: str) -> Mapping[str, pd.DataFrame]:
        """Return the tables of one part of the assessment, such as the outlook.

        They are computed once, and then kept.

        Parameters
        ----------
        key : str
            ``"outlook"``, ``"accreditation"``, ``"sensitivities"`` or ``"previous"``, if the scenario has that key;
            ``"days"`` for each day's risk and margin; or ``"hours"`` for the risk by month and hour of the day.

        Returns
        -------
        mapping of str to pandas.DataFrame
            Each table under the name of its CSV file, such as ``"outlook.csv"``. The key ``"previous"`` gives
            ``"changes.csv"``.

        Raises
        ------
        InputError
            If ``key`` is none of these.
        """
        if not features.named(key).compute:
            known = [feature.key for feature in features.FEATURES if feature.compute]
            raise InputError(f"A study has no tables under '{key}'. {suggest(key, known)}")
        if key not in self._tables:
            files = {name: data for name, data in self._own_files().items() if name.endswith(".csv")}
            stored = {
                name.removeprefix(f"{key}."): read_table(files[name]) for name in files if name.startswith(f"{key}.")
            }
            self._tables[key] = stored or pkgutil.resolve_name(features.named(key).compute)(self)
        return self._tables[key]

    @cached_property
    def outlook(self) -> Outlook:
        """The conclusion in each of the scenario's ``outlook.years``, as an `Outlook`.

        Asking for it raises `InputError` if the scenario has no key ``outlook``.
        """
        return self._outlook_of(self.work)

    def compute_outlook(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> Outlook:
        """Compute every year of the outlook afresh, on several threads if wanted.

        Unlike `Study.outlook`, it neither uses results that are kept nor keeps its own.

        Parameters
        ----------
        threads : int, default 1
            The number of threads. It changes no result.
        progress : callable, optional
            A function that is called with a line of text every few seconds of a long run. By default that line goes to
            the standard error stream.

        Returns
        -------
        Outlook
            The conclusion in each year.

        Raises
        ------
        InputError
            If the scenario has no key ``outlook``.
        """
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
        """Return a study of one of the outlook's years, reusing what this study has computed.

        Its answer is that of `Study.outlook`, so the whole outlook is computed first. `Study.in_year` starts afresh
        instead, and takes years that are not in the outlook.

        Parameters
        ----------
        year : int or None
            One of the scenario's ``outlook.years``.

        Returns
        -------
        Study
            The study in that year; or this one, if ``year`` is ``None`` or is the year that it studies.

        Raises
        ------
        InputError
            If another year is asked for, and it is not in the outlook or there is no outlook.
        """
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
        """A list with a study for each year in which capacity is to be bought.

        Those are the scenario's ``outlook.delivery_years``. Without that key, the list holds this study alone.
        """
        return [self.of_year(year) for year in self.scenario.delivery_years]

    @property
    def deciding(self) -> Self:
        """The study in the year that matters most for a decision, which `Outlook.deciding` names.

        Without an outlook, it is this study.
        """
        return self.of_year(self.outlook.deciding) if self.scenario.outlook else self

    @property
    def is_whole(self) -> bool:
        """Whether this study stands by itself, and is not another study's year that `Study.of_year` gave.

        Such a year has its answer ready, but not its table of results. Users seldom need this.
        """
        return "_whole" not in vars(self)

    @property
    def is_assessed(self) -> bool:
        """Whether this study's year is one of the `Study.years_assessed` of the study that it came from.

        Only those years get de-rating factors and sensitivity cases in a report. It is false only for some of the
        studies that `Study.of_year` gives.
        """
        return self.scenario.year_studied in vars(self).get("_whole", self).years_assessed

    @cached_property
    def accreditation(self) -> Accreditation:
        """The de-rating factor of each kind of capacity, and the de-rated margin, as an `Accreditation`.

        It is for the year studied. Asking for it raises `InputError` if the scenario has no key ``accreditation``.
        """
        return accredited(self._assessing, self.scenario.year_studied, self.least_regret)

    @property
    def cases(self) -> Cases[Self]:
        """A mapping from the name of each of the scenario's ``sensitivities`` to a `Study` of that case.

        Use it to look into one case in full. `Study.sensitivities` compares them all with this study.
        """
        return self._assessing.cases(self.scenario.year_studied)

    @cached_property
    def sensitivities(self) -> Sensitivities:
        """The risk and the firm capacity needed in each sensitivity case, as a `Sensitivities`.

        It is for the year studied, and has each case's change from this study. If the standard has prices, it also has
        the capacity of least worst regret.
        """
        return compared(self._assessing, self.scenario.year_studied)

    @property
    def steps(self) -> Steps[Self]:
        """The intermediate systems that lead from the ``previous`` scenario to this one, in each delivery year.

        `Study.changes` has their results, so users seldom need this. Asking for it raises `InputError` if the scenario
        has no key ``previous``.
        """
        whole: Self = vars(self).get("_whole", self)
        return whole.work.steps

    @property
    def changes(self) -> Changes:
        """The change in risk and in the firm capacity needed since the ``previous`` scenario, as a `Changes`.

        Asking for it raises `InputError` if the scenario has no key ``previous``, or if it lists
        ``outlook.delivery_years`` and the year studied is not one. In the second case, ask one of `Study.deliveries`.
        """
        if (year := self.scenario.year_studied) not in self.steps.routes:
            raise InputError(f"{year} is not a delivery year, so it has no changes. Ask one of study.deliveries.")
        return changes_in(vars(self).get("_whole", self).work, year)

    @property
    def least_regret(self) -> Result | None:
        """The firm capacity to buy by the rule of least worst regret, as a `Result` in MW.

        `Sensitivities` explains the rule. It needs the keys ``sensitivities``, ``standard.cone_per_kw_year`` and
        ``standard.voll_per_mwh``. It is ``None`` without them, where `Study.is_assessed` is false, or where no such
        capacity is found.
        """
        if self.scenario.sensitivities and prices_of(self) and self.is_assessed and self.sensitivities.to_buy.defined:
            return self.sensitivities.to_buy
        return None

    @property
    def recommended(self) -> Result:
        """The firm capacity that a report recommends buying, as a `Result` in MW. Below 0 it is capacity to spare.

        It is `Study.least_regret` where there is one, and otherwise `Answer.need`.
        """
        return self.least_regret or self.answer.need

    # What could move the answer, and the results themselves

    @cached_property
    def what_ifs(self) -> WhatIfs:
        """The changed systems that a report tries by itself, such as a higher peak or the loss of the largest unit.

        `Answer.caveats` has their effects, so users seldom need this. For the changes that you have made yourself, see
        `Study.what_if`.
        """
        return WhatIfs(self, lambda metric: self.answer.result(metric))

    def draw_blocks(self, of: Literal["block", "resource_block"] = "block") -> pd.DataFrame:
        """Return how many times the bootstrap draws each block of hours in each replicate.

        A replicate is one resampled record. These are the draws behind the study's bootstrap intervals, so they let you
        check an interval by hand, or find one for a quantity of your own.

        Parameters
        ----------
        of : {"block", "resource_block"}, default "block"
            The column of ``hours`` that labels the blocks. ``"block"`` gives the draws of demand, in which a holiday
            block is replaced only by other holiday blocks. ``"resource_block"`` gives the separate draws of the
            resource's output that the ``independence`` and ``rescaled`` estimators use.

        Returns
        -------
        pandas.DataFrame
            The counts, with a row for each replicate and a column for each block. There are no rows if the scenario
            asks for no replicates, or has too few blocks to resample.

        Raises
        ------
        InputError
            If ``of`` is neither of those names.
        """
        if of not in (kinds := ("block", "resource_block")):
            raise InputError(f"There are no blocks called '{of}'. {suggest(of, kinds)}")
        resampling = self.system.resampling
        return pd.DataFrame(resampling.demand if of == "block" else resampling.resource, dtype=float)

    def replicates(self, estimator: str, metric: str) -> "pd.Series[float]":
        """Return the value of one result in each bootstrap replicate, at the headline capacity.

        Use it to plot a result's sampling distribution. The percentile interval is a pair of its quantiles.

        Parameters
        ----------
        estimator : str
            One of `Study.estimators`, such as ``"hindcast"``. None of them counts the stores.
        metric : str
            ``"lolp"``, ``"lole"``, ``"epu"``, ``"eeu"``, ``"lole_days"``, ``"efc"``, ``"elcc"``, ``"efc_eeu"``,
            ``"elcc_eeu"``, ``"efc_marginal"`` or ``"firm_to_standard"``.

        Returns
        -------
        pandas.Series
            One value for each replicate, in the metric's own unit. It is empty if the result is undefined, or if there
            are no replicates.

        Raises
        ------
        InputError
            If the estimator or the metric is not one of those.
        """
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
        """Compute risk indices and capacity values with the scenario's settings, or with some of them changed.

        This calls `adequacy_lib.assess` on the study's data. Use it for a capacity or a setting that `Study.results`
        lacks, or to compute only a few results. It leaves out any stores, for which see `Study.simulate`.

        Parameters
        ----------
        capacities_mw : sequence of float, optional
            The installed capacities of the resource under study, in MW. By default it is the headline capacity alone.
        fleet : Fleet, optional
            Generating units to use in place of the study's own.
        sample : Sample, optional
            Hourly demand and load factors to use in place of the study's own.
        **options
            Any keyword argument of `adequacy_lib.assess`, such as ``estimators``, ``metrics`` or ``replicates``. Each
            replaces the scenario's own setting.

        Returns
        -------
        pandas.DataFrame
            A row for each estimator, capacity and metric, in the columns of `Study.results`.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. It is 50 MW
        short with probability 0.027, and 150 MW short with probability 0.001. So the expected energy unserved (EEU) is
        168 × (1.35 + 0.15) = 252 MWh.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> table = study.assess(estimators=["hindcast"], metrics=["lole", "eeu"])
        >>> for row in table.itertuples():
        ...     print(f"{row.metric} {row.estimate:.1f} {row.unit}")
        lole 4.7 h/season
        eeu 252.0 MWh/season
        """
        system = self.system.with_sample(sample) if sample else self.system
        system = replace(system, fleet=fleet) if fleet else system
        return system.exact_table(capacities_mw, **self.exact_options | options)

    def simulate(self, capacities_mw: Sequence[float] | None = None, **options: Any) -> pd.DataFrame:
        """Run the sequential Monte Carlo simulation with the scenario's settings, or with some of them changed.

        This calls `adequacy_lib.simulate` on the study's data. It replays the hours in order against random outages, so
        it can dispatch stores and count separate shortfalls. It also runs on a scenario with no stores.

        Parameters
        ----------
        capacities_mw : sequence of float, optional
            The installed capacities of the resource under study, in MW. By default it is the headline capacity alone.
        **options
            Any keyword argument of `adequacy_lib.simulate`, such as ``stores``, ``precision`` or ``seed``. Each
            replaces the scenario's own setting.

        Returns
        -------
        pandas.DataFrame
            The results of the estimator ``sequential``, in the columns of `Study.results`. The column ``error`` has the
            simulation's standard error.
        """
        return self.system.simulated_table(capacities_mw, **{"standard": self.standards} | options)

    @cached_property
    def results(self) -> pd.DataFrame:
        """Every result of the study as a DataFrame, which is the table that a report writes to ``results.csv``.

        It has a row for each estimator, installed capacity and metric, and may take some seconds to compute. It is
        computed again after ``fleet``, ``stores`` or ``sample`` is assigned to. `Study.result` picks out one row. The
        columns are:

        - ``estimator``: one of `Study.estimators`, or ``sequential`` for the simulation.
        - ``capacity_mw``: the installed capacity of the resource under study, in MW.
        - ``metric``: the quantity's name, such as ``lole``. The manual's page "Commands and the files they write" lists
          them.
        - ``estimate``, ``lower``, ``upper``: the value and its confidence limits, or NaN where there is none.
        - ``unit``: their unit, such as ``h/season``.
        - ``interval``: the kind of confidence interval, which is ``percentile``, ``studentised`` or ``cautious``.
        - ``note``: any remark, such as why a value is missing.
        - ``error``: the standard error of a simulated estimate, and 0 for any other.
        """
        stored = self._at_hand("results.csv")
        return self._results_of(self.work) if stored is None else stored

    def compute(self, threads: int = 1, progress: Callable[[str], None] | None = None) -> pd.DataFrame:
        """Compute the table of `Study.results` afresh, on several threads if wanted.

        The table is returned, and is not kept. To keep it, write ``study.results = study.compute(threads=4)``.

        Parameters
        ----------
        threads : int, default 1
            The number of threads. It changes no result.
        progress : callable, optional
            A function that is called with a line of text every few seconds of a long run. By default that line goes to
            the standard error stream.

        Returns
        -------
        pandas.DataFrame
            Every result of the study.
        """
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
        """Break the loss of load expectation (LOLE) down by season, by week or by hour of the day.

        The figures are by hindcast at the headline capacity, so they leave out any stores. They come from
        `Study.results`, which is computed first if need be.

        Parameters
        ----------
        part : {"season", "week", "hour"}
            ``"season"`` gives each season's own LOLE. ``"week"`` and ``"hour"`` give the part of LOLE that falls in
            each week of the season or each hour of the day, and those parts add up to the whole.

        Returns
        -------
        pandas.DataFrame
            Rows of `Study.results`, indexed by the year in which the season starts, the week from 1, or the hour from
            0. The columns ``estimate``, ``lower`` and ``upper`` are in hours a season.

        Raises
        ------
        InputError
            If ``part`` is none of the three.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Every hour
        is short with probability 0.028, so each hour of the day has 7 × 0.028 = 0.196 h of LOLE.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> by_hour = study.risk_by("hour")["estimate"]
        >>> print(f"{by_hour[17]:.3f} h of {by_hour.sum():.3f} h")
        0.196 h of 4.704 h
        """
        if part not in PARTS:
            raise InputError(f"Risk is not broken down by '{part}'. Choose from: {', '.join(PARTS)}.")
        rows = self.results[self.results["metric"].str.startswith(f"lole_{part}_")]
        return rows.set_index(rows["metric"].str.rpartition("_")[2].astype(int).rename(part))

    def result(self, estimator: str, metric: str, capacity_mw: float | None = None) -> Result:
        """Return one result, with its confidence interval and its unit.

        It comes from `Study.results`, all of which is computed on the first call.

        Parameters
        ----------
        estimator : str
            ``"hindcast"``, which takes each hour's demand with that hour's own output; ``"independence"``,
            ``"rescaled"`` or ``"tail"``, which the manual's page "Method" defines; or ``"sequential"`` for the
            simulation, which alone counts stores.
        metric : str
            The quantity, such as ``"lole"`` (hours a season), ``"eeu"`` (MWh a season), ``"efc"``, ``"elcc"`` or
            ``"firm_to_standard"`` (MW). These have the bootstrap's interval. A name such as ``"lole_cautious"`` gives
            the cautious interval, which allows for a worse season than any on record.
        capacity_mw : float, optional
            The installed capacity of the resource under study, in MW. It must be one of `Study.capacities_mw`. By
            default it is the headline capacity.

        Returns
        -------
        Result
            The result. If this study does not have it, its estimate is NaN and its ``note`` says why.

        Raises
        ------
        InputError
            If the estimator or the metric is unknown, or the capacity was not studied.

        See Also
        --------
        Study.assess : Compute results at other capacities or with other settings.

        Examples
        --------
        Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Two or three
        are out with probability 0.028, so LOLE is 168 × 0.028 = 4.704 h.

        >>> import pandas as pd
        >>> from adequacy_lib import Study
        >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
        >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
        >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}}
        >>> study = Study.open(keys, series={"demand": demand})
        >>> lole = study.result("hindcast", "lole")
        >>> print(f"{lole.estimate:.3f} {lole.unit}")
        4.704 h/season
        """
        capacity_mw = self.headline_mw if capacity_mw is None else capacity_mw
        self._check_studied(capacity_mw)
        return pick(self.results, estimator, metric, capacity_mw)

    def _check_studied(self, capacity_mw: float) -> None:
        if capacity_mw not in self.capacities_mw:
            raise InputError(f"{capacity_mw:g} MW was not studied. Add it to sweep.capacities_mw, or call assess.")
