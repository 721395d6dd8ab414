"""Many scenarios side by side, from their stored results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.result import NUMBERS
from adequacy_lib.numbers import NONE, exact
from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, Chart, name_rows, risk_scale
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import INDEX_NAMES, briefly, grade
from adequacy_lib.study import Answer, Result, Verdict, pick, standard_of

COLUMNS = {"lole": "LOLE (h a season)", "efc": "EFC (MW)"}
# results.csv gives capacities to seven figures.
WRITTEN_TO = 1e-6


class Headline:
    """One scenario's headline case, from the scenario in its provenance.json and the rows of its results.csv."""

    def __init__(self, name: str, scenario: Mapping[str, Any], rows: Sequence[Mapping[str, str]]) -> None:
        self.name, self.scenario = name, Scenario.model_validate(scenario)
        headline_mw = self.scenario.headline_mw
        own = [row for row in rows if math.isclose(float(row["capacity_mw"]), headline_mw, rel_tol=WRITTEN_TO)]
        table = pd.DataFrame([{k: float(v or "nan") if k in NUMBERS else v for k, v in row.items()} for row in own])
        self.answer = Answer(table.assign(capacity_mw=headline_mw), standard_of(self.scenario), headline_mw)

    def results(self, metric: str) -> dict[str, Result]:
        """Return each estimator's result, where it has one."""
        table = self.answer.results
        found = {estimator: pick(table, estimator, metric) for estimator in table["estimator"].unique()}
        return {estimator: result for estimator, result in found.items() if result.defined}

    def _about(self) -> str:
        scenario, risk, about = self.scenario, self.answer.risk, [self.name]
        if scenario.synthetic:
            about.append("synthetic data")
        if scenario.resource:
            about.append(f"{exact(scenario.headline_mw)} MW of {scenario.resource}")
        if scenario.storage:
            about.append(f"{exact(sum(store.power_mw for store in scenario.storage.values()))} MW of storage")
        if risk.bounded:
            kind = "cautious" if risk.cautious else "bootstrap"
            about.append(f"{kind} {exact(100 * scenario.bootstrap.level)}% limits")
        return " · ".join(about)

    def _need(self) -> list[str]:
        """Say what firm capacity meets the standard on the estimate, and at its upper limit."""
        need = self.answer.need
        if not need.defined or self.answer.verdict is Verdict.WITHHELD:
            return [NONE, ""]
        central, _, most = to_buy(need)
        return [central, "" if math.isnan(need.upper) else f"at the upper limit, {most}"]

    def cells(self) -> dict[str, Any]:
        """Return the texts of this scenario's row in the index."""
        answer, asked, lole_limit = self.answer, "", None
        if standard := answer.standard:
            index, unit = INDEX_NAMES[standard.metric]
            asked = f"standard: {index} {exact(standard.limit)} {unit}"
            lole_limit = standard.limit if standard.metric == "lole" else None
        return {
            "title": self.scenario.title or self.name,
            "about": self._about(),
            "verdict": grade(answer.verdict),
            "standard": asked,
            "need": self._need(),
            # Those that need attention come first, and within a verdict those that need the most.
            "rank": (list(Verdict).index(answer.verdict), -answer.need.estimate if answer.need.defined else 0),
            "numbers": [briefly(answer.risk, lole_limit), briefly(answer.worth)],
        }


def blank(name: str) -> dict[str, Any]:
    """Return the row of a scenario that has no results."""
    return {
        "title": name,
        "about": "",
        "verdict": NONE,
        "standard": "",
        "need": [NONE, ""],
        "rank": (list(Verdict).index(Verdict.NO_STANDARD), 0),
        "numbers": [NONE] * len(COLUMNS),
    }


def figure(headlines: Sequence[Headline]) -> Chart | None:
    """Draw every scenario's hindcast LOLE with both intervals, the riskiest first."""
    if not headlines:
        return None
    ordered = sorted(headlines, key=lambda headline: -headline.answer.risk.estimate)
    caption = "LOLE in each scenario's headline case, from the highest to the lowest."
    with Chart(
        caption,
        "Points and interval bars of LOLE for each scenario.",
        height_in=1.1 + (0.4 if len(ordered) < 20 else 0.3) * len(ordered),
    ) as chart:
        ax, drawn, style = chart.axes[0], list[float](), STYLES["hindcast"]
        for suffix, label, shade in BANDS:
            bands = [h.answer.risk.cautious if suffix else h.answer.risk.bootstrap for h in ordered]
            if found := {row: band for row, band in enumerate(bands) if band}:
                lower, upper = zip(*found.values(), strict=True)
                ax.hlines(list(found), lower, upper, color=style["color"], alpha=shade, linewidth=9, label=label)
                drawn += [*lower, *upper]
        estimates = [headline.answer.risk.estimate for headline in ordered]
        ax.plot(estimates, range(len(ordered)), "o", color=style["color"], label="Estimate")
        standards = {row: headline.answer.standard for row, headline in enumerate(ordered)}
        limits = {row: one.limit for row, one in standards.items() if one and one.metric == "lole"}
        if limits:
            ax.plot(list(limits.values()), list(limits), "|", color=INK, markersize=18, label="Standard")
        name_rows(ax, [h.name + (" (synthetic)" if h.scenario.synthetic else "") for h in ordered], 38)
        risk_scale(ax, [*drawn, *estimates, *limits.values()], "x")
        ax.tick_params(labeltop=len(ordered) > 12)
        ax.set(xlabel="LOLE (h a season)")
    return chart
