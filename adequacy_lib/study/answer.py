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
    """Whether the standard is met (docs/method.md, "The verdict"). Those that most need attention come first."""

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
        """Return the one that most needs attention."""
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
    """Something that could move the answer, and how far."""

    kind: str
    """`record` for the luck of the record, `trial` for weather years that fail theirs, `days`, or a kind of what-if."""
    values: Mapping[str, float]
    """The index on which the verdict rests, a season, under each of its named alternatives."""
    effect: float
    """The most that it moves that index, up or down, in the same unit. It is infinite where nothing bounds it."""
    size_mw: float = math.nan


@dataclass(frozen=True, eq=False)
class Answer:
    """The conclusion at one installed capacity, from a table of results and the standard."""

    results: pd.DataFrame = field(repr=False)
    standard: Standard | None
    """The limit that binds the estimate."""
    capacity_mw: float
    what_ifs: WhatIfs | None = field(default=None, repr=False)
    """What works out the caveats. Results read back from a file have none."""
    others: tuple[Standard, ...] = ()
    """The standard's other limits, which must be met too."""
    estimator: str = ""
    """The estimator on which it rests: the system's. Only a program for an older release leaves it to be guessed."""

    def __post_init__(self) -> None:
        if not self.estimator:
            # Only a system with stores has their worth, or lacks hindcast's risk.
            has_stores = "storage_efc" in self._metrics or not pick(self.results, "hindcast", "lole").defined
            object.__setattr__(self, "estimator", SEQUENTIAL if has_stores else "hindcast")

    @classmethod
    def of(cls, results: pd.DataFrame, standards: Sequence[Standard], capacity_mw: float, estimator: str = "") -> Self:
        """Return the answer against some limits. The one that binds is the one that takes the most firm capacity."""
        unjudged = cls(results, None, capacity_mw, estimator=estimator)

        def tightness(limit: Standard) -> tuple[float, float]:
            need, index = unjudged.result(f"{NEED}_{limit.metric}"), unjudged.result(limit.metric)
            return need.estimate if need.defined else -math.inf, index.estimate / limit.limit

        ordered = sorted(standards, key=tightness, reverse=True) if len(standards) > 1 else standards
        return replace(unjudged, standard=next(iter(ordered), None), others=tuple(ordered[1:]))

    @classmethod
    def stored(cls, results: pd.DataFrame, scenario: Scenario, estimator: str = "") -> Self:
        """Return the answer of a scenario's headline case, from its results alone. Its keys tell the estimator."""
        demand_mwh = pick(results, "hindcast", "season_demand").estimate
        estimator = estimator or (SEQUENTIAL if scenario.stores or scenario.simulates_days else "hindcast")
        return cls.of(results, standards_of(scenario, demand_mwh), scenario.headline_mw, estimator)

    @property
    def standards(self) -> tuple[Standard, ...]:
        """Every limit, the one that binds first."""
        return (self.standard, *self.others) if self.standard else ()

    def against(self, limit: Standard) -> "Answer":
        """Return the answer as it would be with only one of its limits, but for the need."""
        return Answer(self.results, limit, self.capacity_mw, estimator=self.estimator)

    @property
    def beyond(self) -> bool:
        """Whether the estimate is beyond some limit."""
        return any(self.result(limit.metric).estimate > limit.limit for limit in self.standards)

    @cached_property
    def _metrics(self) -> list[str]:
        return list(self.results["metric"].unique())

    @cached_property
    def failed_trial(self) -> bool:
        """Whether weather years, tried on the recorded seasons, move the need by more than is allowed."""
        return fails(self.results)

    @property
    def trends(self) -> tuple[str, ...]:
        """What trends uncorrected in the data, if anything: `demand` or `load_factor`."""
        return tuple(metric.removeprefix("trend_") for metric in self._metrics if metric.startswith("trend_"))

    @property
    def recorded_seasons(self) -> int:
        """How many recorded seasons the answer rests on."""
        if (stated := pick(self.results, "hindcast", "seasons_recorded")).defined:
            return int(stated.estimate)
        return sum(metric.startswith("lole_season_") for metric in self._metrics)

    def result(self, metric: str) -> Result:
        """Return a metric with its cautious limits, or with the bootstrap's on too short a record."""
        return widest(self.results, self.estimator, metric, self.capacity_mw)

    @cached_property
    def risk(self) -> Result:
        """LOLE, in h a season."""
        return self.result("lole")

    @property
    def metric(self) -> str:
        """The name of the index on which the standard sets its limit: `lole`, where there is no standard."""
        return self.standard.metric if self.standard else "lole"

    @cached_property
    def index(self) -> Result:
        """That index, on which the verdict rests."""
        return self.result(self.metric)

    @property
    def worth_index(self) -> str:
        """The index that the resource's EFC holds equal: `LOLE`, or with stores `EEU`."""
        return "EEU" if self.estimator == SEQUENTIAL else "LOLE"

    @cached_property
    def need(self) -> Result:
        """The firm MW to buy for the standard to be met. Below 0 they are to spare."""
        return self.result("firm_to_standard")

    @cached_property
    def worth(self) -> Result:
        """The EFC of the resource studied, in MW."""
        return self.result(WORTH_METRIC[self.estimator])

    @cached_property
    def stores_worth(self) -> Result:
        """The EFC of all the stores together, in MW."""
        return self.result("storage_efc")

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the standard is met: the worst of its limits' verdicts."""
        return self.verdict_with(self.index.narrower or self.index)

    def verdict_with(self, bootstrap: Result) -> Verdict:
        """Return the verdict as it would be if the bootstrap had given this interval on the index."""
        if self.standard is None:
            return Verdict.WITHHELD if self.trends else Verdict.NO_STANDARD
        cautious = self.index if self.index.cautious else Result(self.index.estimate, math.nan, math.nan)
        own = graded(bootstrap, cautious, self.standard, self.recorded_seasons, bool(self.trends), self.failed_trial)
        return Verdict.worst([own, *(self.against(limit).verdict for limit in self.others)])

    @property
    def probable_for_want_of_seasons(self) -> bool:
        """Whether the cautious limits are on one side of the standard, and only the record's length says "probably"."""
        return self.recorded_seasons < SURE_SEASONS and self._plain_by_limits

    @property
    def probable_for_failed_trial(self) -> bool:
        """Whether the cautious limits are on one side of the standard, and the weather years' trial says "probably"."""
        return self.failed_trial and self._plain_by_limits

    @property
    def _plain_by_limits(self) -> bool:
        if self.standard is None or not self.index.cautious:
            return False
        plain = Verdict.worst(verdict(self.result(limit.metric), limit) for limit in self.standards)
        return plain in (Verdict.MET, Verdict.NOT_MET)

    @property
    def days_are_a_lower_bound(self) -> bool:
        """Whether a limit on days is judged by each day's highest LOLP, which is less than NERC's count."""
        return self.estimator == "hindcast" and any(limit.metric == "lole_days" for limit in self.standards)

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        """What could move `index`, the furthest first. They cost runs, so they are worked out when first asked for."""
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
