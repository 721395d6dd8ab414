"""The years ahead: one answer a year, and when the standard is first failed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from adequacy_lib.inputs.scenario.checking import in_year
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.result import COLUMNS
from adequacy_lib.study.answer import FACTS, Answer, Verdict
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import year_parts
from adequacy_lib.study.standards import needs_demand
from adequacy_lib.study.work import Part


@dataclass(frozen=True, eq=False)
class Outlook:
    """Each year's answer, at that year's own headline capacity."""

    answers: Mapping[int, Answer]
    scenarios: Mapping[int, Scenario]

    @classmethod
    def stored(cls, scenario: Scenario, table: pd.DataFrame, facts: pd.DataFrame) -> Self:
        """Return an outlook from its table. `facts` has the rows of results.csv that describe the record."""
        shared = facts[facts["metric"].str.match(FACTS) & (facts["metric"] != "season_demand")]
        answers, scenarios = {}, {}
        for label, rows in table.groupby("year"):
            year = int(str(label))
            scenarios[year] = in_year(scenario, year)
            results = pd.concat([rows[COLUMNS], shared], ignore_index=True)
            answers[year] = Answer.stored(
                results.assign(capacity_mw=scenarios[year].headline_mw), scenarios[year], rows["estimator"].iloc[0]
            )
        return cls(answers, scenarios)

    def rows(self, published: bool = True) -> pd.DataFrame:
        """Return the table of outlook.csv. With `published` off it has all the rows of each year's estimator."""
        return pd.concat(self._rows(published), ignore_index=True)[["year", *COLUMNS]]

    def _rows(self, published: bool) -> Iterator[pd.DataFrame]:
        for year, answer in self.answers.items():
            plain = dict.fromkeys(["lole", "eeu", *(limit.metric for limit in answer.standards), "firm_to_standard"])
            metrics = [*plain, *(f"{metric}_cautious" for metric in plain)]
            table = answer.results[answer.results["capacity_mw"] == answer.capacity_mw].assign(year=year)
            own = table[table["estimator"] == answer.estimator]
            yield from (own[own["metric"] == metric] for metric in metrics) if published else [own]
            if needs_demand(self.scenarios[year]):
                yield table[table["metric"] == "season_demand"]

    @property
    def has_verdict(self) -> bool:
        """Whether there is a standard, and no trend in the data that withholds a verdict."""
        return all(answer.standard and not answer.trends for answer in self.answers.values())

    @property
    def skipped(self) -> list[int]:
        """The years between the first and the last that were not studied, and of which nothing is known."""
        return [year for year in range(min(self.answers), max(self.answers)) if year not in self.answers]

    @property
    def failing(self) -> list[int]:
        """The years whose estimate is beyond some limit of the standard."""
        return [year for year, answer in self.answers.items() if answer.beyond]

    @property
    def first_to_fail(self) -> int | None:
        """The first of those, if there is one."""
        return next(iter(self.failing), None)

    @property
    def earliest(self) -> int | None:
        """The first year that is not plainly met: where the range of the first year to fail begins."""
        return next((year for year, answer in self.answers.items() if answer.verdict is not Verdict.MET), None)

    @property
    def latest(self) -> int | None:
        """The first year that is plainly not met: where that range ends."""
        return next((year for year, answer in self.answers.items() if answer.verdict is Verdict.NOT_MET), None)

    @property
    def recovering(self) -> list[int]:
        """The years after the first to fail whose estimate is within the standard again."""
        first, failing = self.first_to_fail, self.failing
        return [year for year in self.answers if first is not None and year > first and year not in failing]

    @property
    def neediest(self) -> int | None:
        """The year that needs the most firm capacity, or has the least to spare."""
        return self._neediest_of(self.answers)

    def _neediest_of(self, years: Iterable[int]) -> int | None:
        known = {year: need.estimate for year in years if (need := self.answers[year].need).defined}
        return max(known, key=lambda year: known[year], default=None)

    @property
    def deciding(self) -> int | None:
        """The delivery year of greatest need. With none named: the first to fail, or else that of greatest need."""
        keys = next(iter(self.scenarios.values())).outlook
        if keys and keys.delivery_years:
            return self._neediest_of(keys.delivery_years) or keys.delivery_years[0]
        return self.first_to_fail or self.neediest

    @property
    def verdict(self) -> Verdict:
        """The worst of the years' verdicts."""
        return Verdict.worst(answer.verdict for answer in self.answers.values())


def parts(study: Prepared) -> list[Part]:
    """Return the parts of each year's answer."""
    years = study.scenario.outlook.years if study.scenario.outlook else ()
    return [part for year in years for part in year_parts(study, year)]
