"""The first page's what-ifs as a table, so that each number on that page has a source."""

import math
from dataclasses import replace

import pandas as pd

from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.model.result import Row
from adequacy_lib.present.kit import season
from adequacy_lib.present.kit.caveats import SIMULATED_DAYS, what_if_label
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Result, Study, outage_costs
from adequacy_lib.study.doubts import doubts
from adequacy_lib.study.sensitivities import BASE, stack
from adequacy_lib.study.what_ifs import KINDS

SHARED_DRAWS = "simulated on the same outages as the base, to about 5%"
# What `lole_days` counts, by whether it is simulated.
DAYS = {
    True: "counts each day with any short hour, as NERC does",
    False: "sums each day's highest hourly LOLP, a lower bound on NERC's count",
}


def what_ifs(study: Study) -> pd.DataFrame:
    """Return the rows of sensitivities.csv: the base, the scenario's own cases, and each what-if with its changes."""
    answer, words = study.answer, Words(study)
    metrics = list(dict.fromkeys(["lole", "eeu", answer.metric]))
    cases = {BASE: {metric: answer.result(metric) for metric in metrics}}
    for kind in KINDS:
        for name, compared in study.what_ifs.of_kind(kind).items():
            found = cases[what_if_label(words, kind, name, compared.size_mw)] = {}
            for metric in metrics:
                found |= {metric: _noted(compared.value(metric)), f"{metric}_change": _noted(compared.change(metric))}
    rows = {
        name: [Row(answer.estimator, study.headline_mw, *pair) for pair in found.items()]
        for name, found in cases.items()
    }
    for one in outage_costs.costs(study.work).to_dict("records") if study.scenario.outages else ():
        change = Result(-one["lole"], math.nan, math.nan, "h/season", note=one["place"])
        label = f"Without the outage of {season.plant(words, one)}, {season.dates(study, one)}"
        rows.setdefault(label, []).append(Row(answer.estimator, study.headline_mw, "lole_change", change))
    if answer.days_are_a_lower_bound:
        rows[SIMULATED_DAYS] = [Row(SEQUENTIAL, study.headline_mw, "lole_days", study.what_ifs.simulated_days)]
    table = pd.concat(
        [stack(rows).assign(year=study.scenario.year_studied or ""), *_need_changes(study)], ignore_index=True
    )
    if not study.scenario.sensitivities:
        return table
    own = study.tables("sensitivities")["sensitivities.csv"]
    named = own["sensitivity"][own["year"] == (study.scenario.year_studied or "")]
    return pd.concat([own, table[~table["sensitivity"].isin(named)]], ignore_index=True)


def _need_changes(study: Study) -> list[pd.DataFrame]:
    """Return how far each doubt moves the need in the deciding year, which is what the first page gives."""
    then = study.deciding
    rows = {
        what_if_label(Words(then), one.kind, one.name, one.size_mw): [
            Row(then.answer.estimator, then.headline_mw, one.change.metric, one.change)
        ]
        for one in doubts(study)
    }
    return [stack(rows).assign(year=then.scenario.year_studied or "")] if rows else []


def of_a_report(study: Study) -> dict[str, pd.DataFrame]:
    """Return the tables that a report adds to, or replaces among, those that are computed."""
    return {"sensitivities.csv": what_ifs(study)}


def _noted(result: Result) -> Result:
    return replace(result, note="; ".join(filter(None, [SHARED_DRAWS, result.note]))) if result.error else result


def with_meanings(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Say in the note of each row of `lole_days` how it counts days, where a study has a limit on it or both counts."""
    has_limit = any(limit.metric == "lole_days" for limit in study.standards)
    if "estimator" not in table or not (has_limit or study.scenario.simulation):
        return table
    meanings = (table["estimator"] == SEQUENTIAL).map(DAYS)
    noted = (meanings + "; " + table["note"]).str.removesuffix("; ")
    return table.assign(note=noted.where(table["metric"].str.match("(firm_to_standard_)?lole_days"), table["note"]))
