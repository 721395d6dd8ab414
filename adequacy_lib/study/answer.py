"""What a study concludes, as data. Every page, the index, the terminal and Jupyter read it, and grade nothing."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import pandas as pd

from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.model.result import Result, pick, widest
from adequacy_lib.model.standards import NEED, Standard
from adequacy_lib.model.system import WORTH_METRIC
from adequacy_lib.numbers import SMALLEST, ranged
from adequacy_lib.study.standards import standards_of
from adequacy_lib.study.trial import fails
from adequacy_lib.study.what_ifs import WhatIfs

# With fewer seasons the cautious interval misses too often for a plain verdict.
SURE_SEASONS = 5
FACTS = "trend_|seasons_recorded|season_demand|lole_season_|lole_recorded|lole_swapped|firm_swapped"
"""How the rows of results.csv start that tell an answer about the record."""
# The kinds of what-if that are caveats: those whose choices make one caveat together, and those with one each.
_CHOICES, _CHANGES = ("normalisations", "median", "rotations"), ("inputs", "links", "rules", "timing", "outages")


class Verdict(StrEnum):
    """Whether a system meets its reliability standard, and how sure that is.

    A verdict sets two confidence intervals for the standard's index, such as LOLE, against its limit. The *bootstrap*
    interval resamples the recorded weeks. The *cautious* interval also allows for a worse season than any on record,
    and needs three seasons. Each member is a string, shown in quotes below. Those that most need attention come first.

    Attributes
    ----------
    NOT_MET : str
        "not met". The whole cautious interval is beyond the limit, on five or more recorded seasons.
    PROBABLY_NOT_MET : str
        "probably not met". The whole cautious interval is beyond the limit, but there are under five recorded seasons
        or the modelled weather years failed their check. Or the cautious interval does not decide, and the whole
        bootstrap interval is beyond the limit.
    BEYOND : str
        "beyond it, no interval". The estimate is beyond the limit, and there is no confidence interval.
    WITHHELD : str
        "none: the data trend". Demand or a load factor has a trend across the seasons that has not been corrected, so
        no verdict is given.
    CANNOT_TELL : str
        "the data cannot tell". Neither interval is wholly on one side of the limit, or there is no estimate.
    WITHIN : str
        "within it, no interval". The estimate is within the limit, and there is no confidence interval.
    PROBABLY_MET : str
        "probably met". The whole cautious interval is within the limit, but there are under five recorded seasons or
        the modelled weather years failed their check. Or the cautious interval does not decide, and the whole bootstrap
        interval is within the limit.
    MET : str
        "met". The whole cautious interval is within the limit, on five or more recorded seasons.
    NO_STANDARD : str
        "no standard". The scenario sets no reliability standard.

    See Also
    --------
    Answer.verdict : A study's verdict.

    Notes
    -----
    A value equal to the limit is within it. The manual's page "Method" gives the rules in order, under "The verdict".

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Their LOLE of
    168 × 0.028 = 4.7 h is beyond a standard of 3 h, and one week is too short for a confidence interval.

    >>> import pandas as pd
    >>> from adequacy_lib import Study, Verdict
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> study.answer.verdict is Verdict.BEYOND
    True
    >>> print(study.answer.verdict)
    beyond it, no interval
    """

    NOT_MET = "not met"
    PROBABLY_NOT_MET = "probably not met"
    BEYOND = "beyond it, no interval"
    WITHHELD = "none: the data trend"
    CANNOT_TELL = "the data cannot tell"
    WITHIN = "within it, no interval"
    PROBABLY_MET = "probably met"
    MET = "met"
    NO_STANDARD = "no standard"

    @staticmethod
    def worst(verdicts: Iterable["Verdict"]) -> "Verdict":
        """Return the verdict that most needs attention.

        Parameters
        ----------
        verdicts : iterable of Verdict
            One or more verdicts, such as those of several years.

        Returns
        -------
        Verdict
            The one that comes first in the list of members.

        Examples
        --------
        >>> from adequacy_lib import Verdict
        >>> print(Verdict.worst([Verdict.MET, Verdict.CANNOT_TELL, Verdict.PROBABLY_MET]))
        the data cannot tell
        """
        return min(verdicts, key=list(Verdict).index)


def verdict(result: Result, standard: Standard) -> Verdict:
    """Judge one interval against a standard: met if it is all within the limit, and not met if it is all beyond."""
    if not result.defined:
        return Verdict.CANNOT_TELL
    if not result.bounded:
        return Verdict.WITHIN if result.estimate <= standard.limit else Verdict.BEYOND
    if result.upper <= standard.limit:
        return Verdict.MET
    return Verdict.NOT_MET if result.lower > standard.limit else Verdict.CANNOT_TELL


def graded(
    bootstrap: Result, cautious: Result, standard: Standard, seasons: int, trending: bool = False, doubted: bool = False
) -> Verdict:
    """Give the verdict from the two intervals on the standard's index, and the number of seasons recorded.

    Where the record is `doubted`, as when weather years fail their trial, it is at most a "probably".
    """
    if trending:
        return Verdict.WITHHELD
    probably = {Verdict.MET: Verdict.PROBABLY_MET, Verdict.NOT_MET: Verdict.PROBABLY_NOT_MET}
    wide, narrow = verdict(cautious, standard), verdict(bootstrap, standard)
    if wide in probably:
        return wide if seasons >= SURE_SEASONS and not doubted else probably[wide]
    if narrow in probably:
        return probably[narrow]
    return Verdict.CANNOT_TELL if cautious.bounded else narrow


@dataclass(frozen=True)
class Caveat:
    """An uncertainty or an assumption that could change a study's risk, and by how much.

    `Answer.caveats` lists them. Each is measured on `Answer.index`, the risk index that the standard limits, such as
    LOLE in hours a season.

    Attributes
    ----------
    kind : str
        What is in doubt:

        - ``"record"``: the luck of the recorded weather. Its value, ``upper``, is the upper confidence limit.
        - ``"trial"``: the modelled weather years failed their check, `Study.trial`. It has no values.
        - ``"days"``: hindcast understates LOLE in days. Its value, ``simulated``, is the simulation's count, and is
          always in days a season.
        - ``"inputs"``: a higher ``peak``, the loss of the largest ``unit``, or ``availability`` that is one percentage
          point lower.
        - ``"outages"``: outage rates that are doubled on the days of highest demand (``stressed``) or do not follow the
          temperature (``steady``), or capacities that do not follow it (``rated``).
        - ``"timing"``: every dated outage comes a week ``earlier``, or a week ``later``.
        - ``"links"``: the loss of the largest interconnector (``link``), or more demand in a neighbour (``tighter``).
        - ``"rules"``: another dispatch order for the stores, or another charge at the start of the season.
        - ``"normalisations"``: other ways of finding each season's reference peak.
        - ``"median"``: estimated reference peaks as much ``lower`` or ``higher`` as one season can make them.
        - ``"rotations"``: other pairings of recorded demand with the modelled weather years.
    values : mapping of str to float
        The index under each alternative that was tried, by the alternative's name.
    effect : float
        The furthest that an alternative moves the index from its estimate, up or down, in the index's unit. It is
        infinite where nothing bounds it, as for ``"record"`` when there is no cautious interval.
    size_mw : float
        The size of the change that was tried, in MW, such as the capacity of the unit lost. It is NaN where the change
        has no such size.

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Without one of
    them both of the others are needed, so LOLE rises from 4.70 h to 168 × (1 − 0.9²) = 31.92 h.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> caveat = next(one for one in study.answer.caveats if "unit" in one.values)
    >>> print(f"{caveat.size_mw:.0f} MW less: {caveat.values['unit']:.2f} h, up by {caveat.effect:.2f} h")
    100 MW less: 31.92 h, up by 27.22 h
    """

    kind: str
    values: Mapping[str, float]
    effect: float
    size_mw: float = math.nan


@dataclass(frozen=True, eq=False)
class Answer:
    """What a study concludes: the risk, the firm capacity needed, and whether the standard is met.

    Get one from `Study.answer`. Its main parts are `Answer.verdict`, `Answer.risk`, `Answer.need`, `Answer.worth` and
    `Answer.caveats`. A report takes its conclusions from the same object, and in Jupyter it displays as a table.

    Each figure is a `Result`. Where it can, it has the *cautious* confidence interval, which allows for a worse season
    than any on record. Otherwise it has the bootstrap's.

    Attributes
    ----------
    results : pandas.DataFrame
        The results on which the answer rests, in the columns of `Study.results`.
    standard : Standard or None
        The reliability standard, or ``None`` if there is none. Of several limits, it is the one that *binds*, which is
        the one that needs the most firm capacity.
    capacity_mw : float
        The installed capacity of the variable resource under study, in MW.
    what_ifs : WhatIfs or None
        The changed systems from which the caveats are computed, as in `Study.what_ifs`. An answer that is made from a
        table of results alone has ``None``.
    others : tuple of Standard
        The standard's other limits, which must be met too.
    estimator : str
        The estimator on which the answer rests: ``"hindcast"``, or ``"sequential"`` for a system that is simulated, as
        one with stores is. If it is left empty, it is inferred from ``results``.

    See Also
    --------
    Verdict : What each verdict means.

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. Two or three are
    out with probability 0.028, so LOLE is 4.704 h. With 50 MW of firm capacity one unit would be enough, and LOLE would
    be within the standard of 3 h.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> answer = study.answer
    >>> print(f"LOLE {answer.risk.estimate:.3f} h, {answer.need.estimate:.0f} MW needed")
    LOLE 4.704 h, 50 MW needed
    >>> print(answer.verdict)
    beyond it, no interval
    """

    results: pd.DataFrame = field(repr=False)
    standard: Standard | None
    capacity_mw: float
    what_ifs: WhatIfs | None = field(default=None, repr=False)
    others: tuple[Standard, ...] = ()
    estimator: str = ""

    def __post_init__(self) -> None:
        if not self.estimator:
            # Only a system with stores has their worth, or lacks hindcast's risk.
            has_stores = "storage_efc" in self._metrics or not pick(self.results, "hindcast", "lole").defined
            object.__setattr__(self, "estimator", SEQUENTIAL if has_stores else "hindcast")

    @classmethod
    def of(cls, results: pd.DataFrame, standards: Sequence[Standard], capacity_mw: float, estimator: str = "") -> Self:
        """Make an answer from a table of results and the limits of a standard.

        For results of a study, `Study.answer_from` is better, since it adds what is known of the data, such as any
        trend and the number of seasons.

        Parameters
        ----------
        results : pandas.DataFrame
            Results in the columns of `Study.results`.
        standards : sequence of Standard
            The limits, all of which must be met. There may be none.
        capacity_mw : float
            The installed capacity of the resource whose rows are to be used, in MW.
        estimator : str, optional
            ``"hindcast"`` or ``"sequential"``. By default it is inferred from ``results``.

        Returns
        -------
        Answer
            The answer, whose ``standard`` is the limit that needs the most firm capacity.
        """
        unjudged = cls(results, None, capacity_mw, estimator=estimator)

        def tightness(limit: Standard) -> tuple[float, float]:
            need, index = unjudged.result(f"{NEED}_{limit.metric}"), unjudged.result(limit.metric)
            return need.estimate if need.defined else -math.inf, index.estimate / limit.limit

        ordered = sorted(standards, key=tightness, reverse=True) if len(standards) > 1 else standards
        return replace(unjudged, standard=next(iter(ordered), None), others=tuple(ordered[1:]))

    @classmethod
    def stored(cls, results: pd.DataFrame, scenario: Scenario, estimator: str = "") -> Self:
        """Make an answer from a scenario's saved results, without reading its data.

        The library uses it for a ``results.csv`` that was written earlier. Users seldom need it.

        Parameters
        ----------
        results : pandas.DataFrame
            Results in the columns of `Study.results`.
        scenario : Scenario
            The scenario's keys, as in ``study.scenario``. They give the standard and the capacity.
        estimator : str, optional
            ``"hindcast"`` or ``"sequential"``. By default it follows from the scenario's keys.

        Returns
        -------
        Answer
            The answer at the scenario's headline capacity.
        """
        demand_mwh = pick(results, "hindcast", "season_demand").estimate
        estimator = estimator or (SEQUENTIAL if scenario.stores or scenario.simulates_days else "hindcast")
        return cls.of(results, standards_of(scenario, demand_mwh), scenario.headline_mw, estimator)

    @property
    def standards(self) -> tuple[Standard, ...]:
        """Every limit of the standard, as a tuple of `Standard`, starting with the one that binds."""
        return (self.standard, *self.others) if self.standard else ()

    def against(self, limit: Standard) -> "Answer":
        """Return the answer judged against one limit alone.

        Use it to get a verdict for each limit of a standard that has several.

        Parameters
        ----------
        limit : Standard
            The limit, usually one of `Answer.standards`.

        Returns
        -------
        Answer
            An answer from the same results, whose index and verdict are for that limit. Its `Answer.need` is not
            computed again, so it is still that of the whole standard.
        """
        return Answer(self.results, limit, self.capacity_mw, estimator=self.estimator)

    @property
    def beyond(self) -> bool:
        """Whether the estimate of risk is above any limit of the standard, whatever its confidence interval."""
        return any(self.result(limit.metric).estimate > limit.limit for limit in self.standards)

    @cached_property
    def _metrics(self) -> list[str]:
        return list(self.results["metric"].unique())

    @cached_property
    def failed_trial(self) -> bool:
        """Whether the modelled weather years failed their check against the recorded seasons, `Study.trial`.

        They fail if the modelling moves the firm capacity needed by over 1% of the target peak. It is false if no
        season is modelled.
        """
        return fails(self.results)

    @property
    def trends(self) -> tuple[str, ...]:
        """The series that have an uncorrected trend across the seasons, as a tuple of names.

        It may hold ``"demand"`` and ``"load_factor"``. Unless it is empty, the verdict is withheld.
        """
        return tuple(metric.removeprefix("trend_") for metric in self._metrics if metric.startswith("trend_"))

    @property
    def recorded_seasons(self) -> int:
        """The number of seasons of recorded demand on which the answer rests. Modelled years are not counted."""
        if (stated := pick(self.results, "hindcast", "seasons_recorded")).defined:
            return int(stated.estimate)
        return sum(metric.startswith("lole_season_") for metric in self._metrics)

    def result(self, metric: str) -> Result:
        """Return any one metric of the answer's estimator, at the answer's capacity.

        Parameters
        ----------
        metric : str
            The quantity, such as ``"lole"`` (hours a season), ``"lole_days"`` (days a season) or ``"eeu"`` (MWh a
            season).

        Returns
        -------
        Result
            The result, with the cautious confidence interval if it has one, and otherwise the bootstrap's. Its estimate
            is NaN if the answer's ``results`` lack that metric. `Study.result` has the rest.

        Raises
        ------
        InputError
            If there is no metric of that name.
        """
        return widest(self.results, self.estimator, metric, self.capacity_mw)

    @cached_property
    def risk(self) -> Result:
        """The loss of load expectation (LOLE), as a `Result` in hours a season."""
        return self.result("lole")

    @property
    def metric(self) -> str:
        """The name of the risk index that the binding standard limits.

        It is ``"lole"``, ``"lole_days"`` or ``"eeu"``. With no standard it is ``"lole"``.
        """
        return self.standard.metric if self.standard else "lole"

    @cached_property
    def index(self) -> Result:
        """The risk index that `Answer.metric` names, as a `Result` in hours, days or MWh a season."""
        return self.result(self.metric)

    @property
    def worth_index(self) -> str:
        """The risk index that `Answer.worth` holds equal. It is ``"LOLE"``, or for a simulated system ``"EEU"``."""
        return "EEU" if self.estimator == SEQUENTIAL else "LOLE"

    @cached_property
    def need(self) -> Result:
        """The least firm capacity that must be added to meet the standard, as a `Result` in MW.

        Firm capacity is capacity that never fails. A value below 0 is capacity to spare. With no standard, the estimate
        is NaN.
        """
        return self.result("firm_to_standard")

    @cached_property
    def worth(self) -> Result:
        """The equivalent firm capacity (EFC) of the variable resource under study, as a `Result` in MW.

        It is the firm capacity that, in place of the resource, would leave the index `Answer.worth_index` the same. The
        estimate is NaN if there is no resource.
        """
        return self.result(WORTH_METRIC[self.estimator])

    @cached_property
    def stores_worth(self) -> Result:
        """The equivalent firm capacity (EFC) of all the stores together, as a `Result` in MW.

        It is the firm capacity that, in place of the stores, would leave the same expected energy unserved. The
        estimate is NaN if there are no stores.
        """
        return self.result("storage_efc")

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the standard is met, as a `Verdict`. With several limits, it is the worst of their verdicts."""
        return self.verdict_with(self.index.narrower or self.index)

    def verdict_with(self, bootstrap: Result) -> Verdict:
        """Return the verdict that another bootstrap interval would have given.

        Use it to see whether the verdict depends on a setting of the bootstrap, such as the length of its blocks. The
        cautious interval, and the verdicts on any other limits, stay as they are.

        Parameters
        ----------
        bootstrap : Result
            The index that `Answer.metric` names, with the other confidence interval, in the index's own unit.

        Returns
        -------
        Verdict
            The verdict with that interval in place of the answer's own bootstrap interval.
        """
        if self.standard is None:
            return Verdict.WITHHELD if self.trends else Verdict.NO_STANDARD
        cautious = self.index if self.index.cautious else Result(self.index.estimate, math.nan, math.nan)
        own = graded(bootstrap, cautious, self.standard, self.recorded_seasons, bool(self.trends), self.failed_trial)
        return Verdict.worst([own, *(self.against(limit).verdict for limit in self.others)])

    @property
    def probable_for_want_of_seasons(self) -> bool:
        """Whether the cautious interval settles the verdict, but under five seasons make it only "probably"."""
        return self.recorded_seasons < SURE_SEASONS and self._plain_by_limits

    @property
    def probable_for_failed_trial(self) -> bool:
        """Whether the cautious interval settles the verdict, but `Answer.failed_trial` makes it only "probably"."""
        return self.failed_trial and self._plain_by_limits

    @property
    def _plain_by_limits(self) -> bool:
        if self.standard is None or not self.index.cautious:
            return False
        plain = Verdict.worst(verdict(self.result(limit.metric), limit) for limit in self.standards)
        return plain in (Verdict.MET, Verdict.NOT_MET)

    @property
    def days_are_a_lower_bound(self) -> bool:
        """Whether the standard limits LOLE in days, and the answer's count of those days may be too low.

        Hindcast sums each day's highest hourly LOLP. That is a lower bound on the expected number of days with any
        shortfall, which is what NERC counts. The key ``standard.simulate_days`` gives NERC's count.
        """
        return self.estimator == "hindcast" and any(limit.metric == "lole_days" for limit in self.standards)

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        """What could change `Answer.index`, as a tuple of `Caveat` with the largest effect first.

        Most need a changed system to be studied, so they are computed when first asked for. Any that has no effect is
        left out.
        """
        record = self._caveat("record", {"upper": self.index.upper})
        found = [record if self.index.cautious else replace(record, effect=math.inf)]
        if self.failed_trial:
            found.insert(0, Caveat("trial", {}, math.inf))
        if self.what_ifs and self.days_are_a_lower_bound:
            found.append(self._simulated_days(self.what_ifs.simulated_days))
        if self.what_ifs:
            for kind in _CHOICES:
                if choices := self.what_ifs.of_kind(kind):
                    found.append(self._caveat(kind, {name: one.index(self.metric) for name, one in choices.items()}))
            for kind in _CHANGES:
                for name, tried in self.what_ifs.of_kind(kind).items():
                    found.append(self._caveat(kind, {name: tried.index(self.metric)}, tried.size_mw))
        return tuple(sorted((one for one in found if one.effect > SMALLEST), key=lambda one: -one.effect))

    def _simulated_days(self, days: Result) -> Caveat:
        """Where another limit binds, the effect is the same share of that limit as it is of the one on days."""
        limits: dict[str, float] = {one.metric: one.limit for one in self.standards}
        rise = abs(days.estimate - self.result("lole_days").estimate) if days.defined else math.inf
        return Caveat("days", {"simulated": days.estimate}, rise * limits[self.metric] / limits["lole_days"])

    def _caveat(self, kind: str, values: Mapping[str, float], size_mw: float = math.nan) -> Caveat:
        return Caveat(kind, values, max(abs(value - self.index.estimate) for value in values.values()), size_mw)

    def _repr_html_(self) -> str:
        named = {"LOLE": self.risk, "EEU": self.result("eeu"), f"EFC on {self.worth_index}": self.worth}
        named["Stores' EFC on EEU"] = self.stores_worth
        named |= {} if self.trends else {"Firm capacity to buy": self.need}
        rows = {
            label: [ranged(one.estimate, one.lower, one.upper, one.unit), one.interval if one.bounded else ""]
            for label, one in named.items()
            if one.defined
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=[self.estimator.capitalize(), "Limits"])
        return f"<p>Verdict: {html.escape(self.verdict)}</p>{table.to_html()}"
