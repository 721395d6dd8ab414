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
    """A study's conclusion in each of the years ahead, and the first year that fails the standard.

    Get one from `Study.outlook`, for a scenario with the key ``outlook``. Every year is studied on the same recorded
    demand and weather, with that year's own fleet, peak and resources. A year is that in which the season starts, so
    2030 is the winter of 2030/31. The manual's page "The years ahead" has the details.

    Attributes
    ----------
    answers : mapping of int to Answer
        Each year's risk, firm capacity needed and verdict, in order of year. The capacity needed is the whole of that
        year's, and not the rise from the year before.
    scenarios : mapping of int to Scenario
        The scenario's keys as they stand in each year.

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand for one week. At 90 MW one unit is
    enough, so LOLE is 168 × 0.1³ = 0.168 h. At 150 MW two are needed, and LOLE is beyond the standard of 3 h.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> paths = {"demand.target_peak_mw": {2030: 90, 2031: 150}}
    >>> outlook = study.replace(outlook={"years": [2030, 2031], "paths": paths}).outlook
    >>> for year, answer in outlook.answers.items():
    ...     print(f"{year}: LOLE {answer.risk.estimate:.3f} h, need {answer.need.estimate:.0f} MW")
    2030: LOLE 0.168 h, need -10 MW
    2031: LOLE 4.704 h, need 50 MW
    >>> outlook.first_to_fail
    2031
    """

    answers: Mapping[int, Answer]
    scenarios: Mapping[int, Scenario]

    @classmethod
    def stored(cls, scenario: Scenario, table: pd.DataFrame, facts: pd.DataFrame) -> Self:
        """Make an outlook from tables of results that have already been computed.

        Users seldom need it.

        Parameters
        ----------
        scenario : Scenario
            The scenario's keys, as in ``study.scenario``.
        table : pandas.DataFrame
            Each year's results, as `Outlook.rows` returns them.
        facts : pandas.DataFrame
            Rows of `Study.results`. Those that describe the data, such as any trend and the number of seasons, are
            given to every year.

        Returns
        -------
        Outlook
            The conclusion in each year of ``table``.
        """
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
        """Return every year's results as one table.

        Parameters
        ----------
        published : bool, default True
            If true, the table is that of ``outlook.csv``. It has LOLE, EEU, any other index that the standard limits,
            and the firm capacity needed, each also with its cautious interval. If false, it has every row of each
            year's estimator.

        Returns
        -------
        pandas.DataFrame
            The column ``year``, and then the columns of `Study.results`.
        """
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
        """Whether every year can be judged, which takes a standard, and data with no uncorrected trend."""
        return all(answer.standard and not answer.trends for answer in self.answers.values())

    @property
    def skipped(self) -> list[int]:
        """A list of the years between the first and the last that were not studied. Any of them might fail."""
        return [year for year in range(min(self.answers), max(self.answers)) if year not in self.answers]

    @property
    def failing(self) -> list[int]:
        """A list of the years whose estimate of risk is above some limit of the standard."""
        return [year for year, answer in self.answers.items() if answer.beyond]

    @property
    def first_to_fail(self) -> int | None:
        """The first year whose estimate of risk is above some limit of the standard, or ``None`` if there is none.

        `Outlook.earliest` and `Outlook.latest` give its range, allowing for the uncertainty in the weather.
        """
        return next(iter(self.failing), None)

    @property
    def earliest(self) -> int | None:
        """The earliest that the first failure could be, which is the first year whose verdict is not "met".

        It is ``None`` if the standard is met in every year.
        """
        return next((year for year, answer in self.answers.items() if answer.verdict is not Verdict.MET), None)

    @property
    def latest(self) -> int | None:
        """The latest that the first failure could be, which is the first year whose verdict is "not met".

        It is ``None`` if no year has that verdict. "Probably not met" does not count.
        """
        return next((year for year, answer in self.answers.items() if answer.verdict is Verdict.NOT_MET), None)

    @property
    def recovering(self) -> list[int]:
        """A list of the years after the first failure whose estimate of risk is within the standard again."""
        first, failing = self.first_to_fail, self.failing
        return [year for year in self.answers if first is not None and year > first and year not in failing]

    @property
    def neediest(self) -> int | None:
        """The year that needs the most firm capacity, or has the least to spare.

        It is ``None`` if the capacity needed is known in no year, as when there is no standard.
        """
        return self._neediest_of(self.answers)

    def _neediest_of(self, years: Iterable[int]) -> int | None:
        known = {year: need.estimate for year in years if (need := self.answers[year].need).defined}
        return max(known, key=lambda year: known[year], default=None)

    @property
    def deciding(self) -> int | None:
        """The year that matters most for a decision on how much capacity to buy.

        If the scenario lists ``outlook.delivery_years``, it is the one of them that needs the most firm capacity.
        Otherwise it is `Outlook.first_to_fail`, or `Outlook.neediest` if no year fails.
        """
        keys = next(iter(self.scenarios.values())).outlook
        if keys and keys.delivery_years:
            return self._neediest_of(keys.delivery_years) or keys.delivery_years[0]
        return self.first_to_fail or self.neediest

    @property
    def verdict(self) -> Verdict:
        """The `Verdict` on the outlook as a whole, which is the worst of the years' verdicts."""
        return Verdict.worst(answer.verdict for answer in self.answers.values())


def parts(study: Prepared) -> list[Part]:
    """Return the parts of each year's answer."""
    years = study.scenario.outlook.years if study.scenario.outlook else ()
    return [part for year in years for part in year_parts(study, year)]
