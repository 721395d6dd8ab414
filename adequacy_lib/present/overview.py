"""Many scenarios side by side, from their stored results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.numbers import NONE, exact
from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, Chart, name_rows, risk_scale
from adequacy_lib.present.kit.words import (
    BEYOND,
    CANNOT_TELL,
    INDEX_NAMES,
    MET,
    NOT_MET,
    PROBABLY_MET,
    PROBABLY_NOT_MET,
    WITHHELD,
    WITHIN,
    briefly,
    figures,
    graded,
)
from adequacy_lib.study import Result, standard_of

COLUMNS = {"lole": "LOLE (h a season)", "efc": "EFC (MW)"}
# Those that need attention come first, and within a grade those that need the most.
ORDER = [NOT_MET, PROBABLY_NOT_MET, BEYOND, WITHHELD, CANNOT_TELL, WITHIN, PROBABLY_MET, MET, NONE]
_NOTHING = Result(math.nan, math.nan, math.nan)


class Headline:
    """One scenario's headline case, from the scenario in its provenance.json and the rows of its results.csv."""

    def __init__(self, name: str, scenario: Mapping[str, Any], rows: Sequence[Mapping[str, str]]) -> None:
        self.name, self.scenario = name, Scenario.model_validate(scenario)
        self.basis = "sequential" if self.scenario.storage else "hindcast"
        self.standard = standard_of(self.scenario)
        self._rows = [r for r in rows if math.isclose(float(r["capacity_mw"]), self.scenario.headline_mw, rel_tol=1e-6)]

    def results(self, metric: str) -> dict[str, Result]:
        """Return each estimator's result, where it has one."""
        return {
            row["estimator"]: Result(
                float(row["estimate"]),
                float(row["lower"] or "nan"),
                float(row["upper"] or "nan"),
                row["unit"],
                row["interval"],
                row["note"],
            )
            for row in self._rows
            if row["metric"] == metric and row["estimate"]
        }

    def widest(self, metric: str) -> Result:
        """Return the answer's result with its cautious limits, or with the bootstrap's where there are none."""
        metric = "efc_eeu" if (self.basis, metric) == ("sequential", "efc") else metric
        cautious = self.results(f"{metric}_cautious").get(self.basis, _NOTHING)
        return cautious if cautious.bounded else self.results(metric).get(self.basis, _NOTHING)

    def _need(self, grade: str) -> list[str]:
        """Say what firm capacity meets the standard on the estimate, and at its upper limit."""
        need = self.widest("firm_to_standard")
        if not need.defined or grade == WITHHELD:
            return [NONE, ""]
        central, _, most = (
            f"{text.removeprefix('−')} MW to {'buy' if mw > 0 else 'spare'}"
            for text, mw in zip(figures(need), astuple(need), strict=False)
        )
        return [central, "" if math.isnan(need.upper) else f"at the upper limit, {most}"]

    def cells(self) -> dict[str, Any]:
        """Return the texts of this scenario's row in the index."""
        scenario, standard, metrics = self.scenario, self.standard, [row["metric"] for row in self._rows]
        about = [self.name, *(["synthetic data"] if scenario.synthetic else [])]
        about += [f"{exact(scenario.headline_mw)} MW of {scenario.resource}"] if scenario.resource else []
        if scenario.storage:
            about.append(f"{exact(sum(store.power_mw for store in scenario.storage.values()))} MW of storage")
        if self.widest("lole").bounded:
            kind = "cautious" if self.results("lole_cautious").get(self.basis, _NOTHING).bounded else "bootstrap"
            about.append(f"{kind} {exact(100 * scenario.bootstrap.level)}% limits")
        trending = any(metric.startswith("trend_") for metric in metrics)
        grade, asked = WITHHELD if trending else NONE, ""
        if standard:
            index, unit = INDEX_NAMES[standard.metric][:2]
            asked = f"standard: {index} {exact(standard.limit)} {unit}"
            both = [self.results(standard.metric + kind).get(self.basis, _NOTHING) for kind in ("", "_cautious")]
            seasons = sum(metric.startswith("lole_season_") for metric in metrics)
            seasons = int(self.results("seasons_recorded").get("hindcast", Result(seasons, 0, 0)).estimate)
            grade = graded(both[0], both[1], standard, seasons, trending)
        return {
            "title": scenario.title or self.name,
            "about": " · ".join(about),
            "verdict": grade,
            "standard": asked,
            "need": self._need(grade),
            "rank": (ORDER.index(grade), -need.estimate if (need := self.widest("firm_to_standard")).defined else 0),
            "numbers": [
                briefly(self.widest(m), standard.limit if standard and standard.metric == m else None) for m in COLUMNS
            ],
        }


def blank(name: str) -> dict[str, Any]:
    """Return the row of a scenario that has no results."""
    return {
        "title": name,
        "about": "",
        "verdict": NONE,
        "standard": "",
        "need": [NONE, ""],
        "rank": (ORDER.index(NONE), 0),
        "numbers": [NONE] * len(COLUMNS),
    }


def figure(headlines: Sequence[Headline]) -> Chart | None:
    """Draw every scenario's hindcast LOLE with both intervals, the riskiest first."""
    if not headlines:
        return None
    ordered = sorted(headlines, key=lambda headline: -headline.widest("lole").estimate)
    caption = "LOLE in each scenario's headline case, from the highest to the lowest."
    with Chart(
        caption,
        "Points and interval bars of LOLE for each scenario.",
        height_in=1.1 + (0.4 if len(ordered) < 20 else 0.3) * len(ordered),
    ) as chart:
        ax, drawn, style = chart.axes[0], [], STYLES["hindcast"]
        for suffix, label, shade in BANDS:
            found = {
                k: r for k, h in enumerate(ordered) if (r := h.results(f"lole{suffix}").get(h.basis, _NOTHING)).bounded
            }
            if found:
                lower, upper = [r.lower for r in found.values()], [r.upper for r in found.values()]
                ax.hlines(list(found), lower, upper, color=style["color"], alpha=shade, linewidth=9, label=label)
                drawn += lower + upper
        estimates = [headline.widest("lole").estimate for headline in ordered]
        ax.plot(estimates, range(len(ordered)), "o", color=style["color"], label="Estimate")
        limits = {row: h.standard.limit for row, h in enumerate(ordered) if h.standard and h.standard.metric == "lole"}
        if limits:
            ax.plot(list(limits.values()), list(limits), "|", color=INK, markersize=18, label="Standard")
        name_rows(ax, [h.name + (" (synthetic)" if h.scenario.synthetic else "") for h in ordered], 38)
        risk_scale(ax, [*drawn, *estimates, *limits.values()], "x")
        ax.tick_params(labeltop=len(ordered) > 12)
        ax.set(xlabel="LOLE (h a season)")
    return chart
