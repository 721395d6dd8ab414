"""What changed since the `previous` scenario: each step's change in risk and need. Source: docs/changes.md."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.differences.comparison import chained
from adequacy_lib.model.result import Result, Row, pick, undefined
from adequacy_lib.model.standards import NEED
from adequacy_lib.model.system import System
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import baseline, joined, year_parts
from adequacy_lib.study.sensitivities import BASE, indices, stack
from adequacy_lib.study.steps import Route
from adequacy_lib.study.work import Part, Stage, Work

PREVIOUS, NOW = "previous", "now"


@dataclass(frozen=True, eq=False)
class Changes:
    """What changed since the previous scenario, in one delivery year: its rows of changes.csv, and its `route`."""

    table: pd.DataFrame
    route: Route

    @property
    def steps(self) -> list[str]:
        """The steps in which something differs, in the order in which they were taken."""
        return list(self.route.differs)

    def result(self, step: str, metric: str) -> Result:
        """Return a result of `previous` or `now`, such as `lole`; or a step's change, such as `lole_change`."""
        rows = self.table[(self.table["step"] == step) & (self.table["metric"] == metric)]
        if rows.empty:
            return undefined("", f"the step '{step}' has no {metric}", metric)
        return pick(rows, rows["estimator"].iloc[0], metric)

    def whole(self, metric: str) -> Result:
        """Return the change in `lole`, `eeu` or `firm_to_standard` over all the steps, with no limits."""
        before, after = self.result(PREVIOUS, metric), self.result(NOW, metric)
        if not (before.defined and after.defined):
            return after if before.defined else before
        error = sum(self.result(step, f"{metric}_change").error ** 2 for step in self.steps) ** 0.5
        nothing = undefined(after.unit, "", f"{metric}_change")
        return replace(nothing, estimate=after.estimate - before.estimate, error=error, note="")


def parts(study: Prepared) -> list[Part]:
    """Return the parts of each delivery year's steps."""
    years = study.scenario.delivery_years
    answers = [part for year in years for part in year_parts(study, year)]
    return [*answers, *(Part(Stage.COMPARISONS, in_steps, (year,)) for year in years)]


def changes_in(work: Work[Prepared], year: int | None) -> Changes:
    """Return one delivery year's changes."""
    return Changes(work.table(in_steps, year), work.steps.routes[year])


def in_steps(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the rows of `previous`, of each step and of `now`.

    The steps are undone one by one from today's system, so that `now` is the study's own answer even where it is
    simulated.
    """
    now, route = baseline(work, year), work.steps.routes[year]
    metrics = [*indices(now), NEED] if now.standards else indices(now)
    tables = [_table(NOW, now.system, {metric: now.result(metric) for metric in metrics})]
    if route.fault:
        unknown = {metric: undefined(CATALOGUE[metric].unit, route.fault) for metric in metrics}
        return joined(_table(PREVIOUS, now.system, unknown), *tables)

    system, value = now.system, now.result
    earlier = (work.steps.before(year, step) for step in reversed(route.differs))
    comparisons = chained(now, ((one.system, one.standards) for one in earlier))
    for step, undone in zip(reversed(route.differs), comparisons, strict=True):
        after = undone.baseline.system
        changes = {f"{metric}_change": _reversed(undone.change(metric)) for metric in metrics}
        tables.append(_table(step, undone.system if after.exact and not undone.system.exact else after, changes))
        system, value = undone.system, undone.value
    tables.append(_table(PREVIOUS, system, {metric: value(metric) for metric in metrics}))
    return joined(*reversed(tables))


def _reversed(change: Result) -> Result:
    """Taking a change from 0, and not negating it, leaves no minus zero."""
    return replace(change, estimate=0 - change.estimate, lower=0 - change.upper, upper=0 - change.lower)


def _table(step: str, system: System, results: Mapping[str, Result]) -> pd.DataFrame:
    table = stack({BASE: [Row(system.estimator, system.capacity_mw, *pair) for pair in results.items()]})
    table.insert(0, "step", step)
    return table
