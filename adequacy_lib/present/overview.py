"""Many scenarios side by side, from their stored results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.result import NUMBERS
from adequacy_lib.numbers import NONE, counted, exact
from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, Chart, name_rows, risk_scale
from adequacy_lib.present.kit.names import Names
from adequacy_lib.present.kit.outlook import sentences as outlook_sentences
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import INDEX_NAMES, allowed, briefly, given, grade, limit_on, year_name
from adequacy_lib.study import Answer, Outlook, Result, Verdict, pick

COLUMNS = {"lole": "LOLE (h a season)", "efc": "EFC (MW)"}
# results.csv gives capacities to seven figures.
WRITTEN_TO = 1e-6
# A figure of more scenarios than this repeats its scale at the top, and one of this many sets its rows closer.
_TALL_ROWS, _CLOSE_ROWS = 12, 20
Rows = Sequence[Mapping[str, str]]


def _with_numbers(row: Mapping[str, str]) -> dict[str, str | float]:
    return {column: float(cell or "nan") if column in NUMBERS else cell for column, cell in row.items()}


class Headline:
    """One scenario's headline case, from the scenario in its provenance.json and the rows of its results.csv.

    `years` and `cases` have the rows of any outlook.csv and sensitivities.csv. `answer` is that of the deciding year.
    """

    def __init__(self, name: str, scenario: Mapping[str, Any], rows: Rows, years: Rows = (), cases: Rows = ()) -> None:
        self.name = name
        self.scenario = Scenario.model_validate(scenario)
        headline_mw = self.scenario.headline_mw
        own = [row for row in rows if math.isclose(float(row["capacity_mw"]), headline_mw, rel_tol=WRITTEN_TO)]
        table = pd.DataFrame([_with_numbers(row) for row in own])
        self.answer = Answer.stored(table.assign(capacity_mw=headline_mw), self.scenario)
        by_year = pd.DataFrame([_with_numbers(row) for row in years])
        self.outlook = Outlook.stored(self.scenario, by_year, table) if years else None
        self.year, self._worth = self.scenario.year_studied, self.answer.worth
        if self.outlook and (year := self.outlook.deciding) and year != self.year:
            self.year, self.answer = year, self.outlook.answers[year]
        # Before there were delivery years, the cases were all of the year studied.
        own_cases = [
            row for row in cases if row.get("year", str(self.scenario.year_studied or "")) == str(self.year or "")
        ]
        regrets = [_with_numbers(row) for row in own_cases if row["metric"] == "firm_least_regret" and row["estimate"]]
        self._least_regret = next(
            (Result(float(x["estimate"]), math.nan, math.nan, "MW", error=float(x["error"])) for x in regrets), None
        )

    @classmethod
    def of(cls, name: str, scenario: Mapping[str, Any], tables: Mapping[str, Rows]) -> "Headline":
        """Return it from the rows of each of the scenario's CSV files."""
        return cls(
            name, scenario, tables["results.csv"], tables.get("outlook.csv", ()), tables.get("sensitivities.csv", ())
        )

    def results(self, metric: str) -> dict[str, Result]:
        """Return each estimator's result, where it has one."""
        table = self.answer.results
        found = {estimator: pick(table, estimator, metric) for estimator in table["estimator"].unique()}
        return {estimator: result for estimator, result in found.items() if result.defined}

    def _about(self) -> str:
        scenario, risk = self.scenario, self.answer.risk
        about = [self.name]
        if scenario.report.draft:
            about.append("draft")
        if scenario.synthetic:
            about.append("synthetic data")
        if self.outlook:
            about.append(outlook_sentences.studied(self.outlook))
        elif self.year:
            about.append(self.when.strip())
        if scenario.resource and not self.outlook:
            about.append(f"{given(scenario.headline_mw)} MW of {Names(scenario).resource(scenario.resource)}")
        if scenario.stores and not self.outlook:
            about.append(f"{given(sum(store.power_mw for store in scenario.stores.values()))} MW of storage")
        if scenario.neighbours:
            about.append(counted(len(scenario.neighbours), "neighbour"))
        if risk.bounded:
            kind = "cautious" if risk.cautious else "bootstrap"
            about.append(f"{kind} {exact(100 * scenario.bootstrap.level)}% limits")
        return " · ".join(about)

    @property
    def when(self) -> str:
        """' in 2030/31', or nothing for a scenario that has no year."""
        return f" in {year_name(self.scenario.season, self.year)}" if self.year else ""

    def _amount(self) -> list[str]:
        """Give the first page's recommendation; and how it was chosen, or the need at its upper limit."""
        amount = self._least_regret or self.answer.need
        if not amount.defined or self.answer.verdict is Verdict.WITHHELD:
            return [NONE, ""]
        estimate, _, at_worst = to_buy(amount)
        limit = "" if math.isnan(amount.upper) else f"at the upper limit, {at_worst}"
        return [estimate + self.when * bool(self.outlook), "by least worst regret" if self._least_regret else limit]

    def _standard(self) -> str:
        limits = [(*INDEX_NAMES[one.metric], allowed(one.limit)) for one in self.answer.standards]
        written = [f"{index} {limit} {unit}" for index, unit, limit in limits]
        if len(written) > 1:
            written[0] += " (binds)"
        return f"standard: {', '.join(written)}" if written else ""

    def cells(self) -> dict[str, Any]:
        """Return the texts of this scenario's row in the index."""
        answer, outlook, amount = self.answer, self.outlook, self._least_regret or self.answer.need
        year = self.scenario.year_studied
        worth_when = f" in {year_name(self.scenario.season, year)}" if outlook and year else ""
        return {
            "title": self.scenario.title or self.name,
            "lead": outlook_sentences.first_failure(outlook) if outlook and outlook.has_verdict else (),
            "about": self._about(),
            "verdict": grade(answer.verdict),
            "standard": self.when.strip() if outlook else self._standard(),
            "need": self._amount(),
            # Those that need attention come first, and within a verdict those that need the most.
            "rank": (list(Verdict).index(answer.verdict), -amount.estimate if amount.defined else 0),
            "numbers": [briefly(answer.risk, limit_on("lole", answer.standards)), briefly(self._worth)],
            "notes": [self.when.strip(), f"at equal {answer.worth_index}{worth_when}" if self._worth.defined else ""],
        }


def blank(name: str) -> dict[str, Any]:
    """Return the row of a scenario that has no results."""
    return {
        "title": name,
        "lead": (),
        "about": "",
        "verdict": NONE,
        "standard": "",
        "need": [NONE, ""],
        "rank": (list(Verdict).index(Verdict.NO_STANDARD), 0),
        "numbers": [NONE for _ in COLUMNS],
        "notes": ["" for _ in COLUMNS],
    }


def _draw_risks(ax: Axes, risks: Sequence[Result]) -> list[float]:
    """Draw each LOLE with both its intervals, one to a row, and return the values drawn."""
    colour = STYLES["hindcast"]["color"]
    drawn: list[float] = []
    for suffix, label, shade in BANDS:
        intervals = [risk.cautious if suffix == "_cautious" else risk.bootstrap for risk in risks]
        by_row = {row: limits for row, limits in enumerate(intervals) if limits}
        if by_row:
            lower, upper = zip(*by_row.values(), strict=True)
            ax.hlines(list(by_row), lower, upper, color=colour, alpha=shade, linewidth=9, label=label)
            drawn += [*lower, *upper]
    estimates = [risk.estimate for risk in risks]
    ax.plot(estimates, range(len(risks)), "o", color=colour, label="Estimate")
    return drawn + estimates


def _draw_standards(ax: Axes, limits: Sequence[float | None]) -> list[float]:
    """Mark the standard in each row that has one, and return the values drawn."""
    by_row = {row: limit for row, limit in enumerate(limits) if limit is not None}
    if by_row:
        ax.plot(list(by_row.values()), list(by_row), "|", color=INK, markersize=18, label="Standard")
    return list(by_row.values())


def _row_name(headline: Headline) -> str:
    return headline.name + headline.when + " (synthetic)" * headline.scenario.synthetic


def figure(headlines: Sequence[Headline]) -> Chart | None:
    """Draw every scenario's hindcast LOLE with both intervals, the riskiest first."""
    if not headlines:
        return None
    ordered = sorted(headlines, key=lambda headline: -headline.answer.risk.estimate)
    caption = "LOLE in each scenario's headline case or deciding year, from the highest to the lowest."
    alt = "Points and interval bars of LOLE for each scenario."
    row_in = 0.4 if len(ordered) < _CLOSE_ROWS else 0.3
    with Chart(caption, alt, height_in=1.1 + row_in * len(ordered)) as chart:
        ax = chart.axes[0]
        drawn = _draw_risks(ax, [headline.answer.risk for headline in ordered])
        drawn += _draw_standards(ax, [limit_on("lole", headline.answer.standards) for headline in ordered])
        name_rows(ax, [_row_name(headline) for headline in ordered], width=38)
        risk_scale(ax, drawn, "x")
        ax.tick_params(labeltop=len(ordered) > _TALL_ROWS)
        ax.set(xlabel="LOLE (h a season)")
    return chart
