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
    """The change in risk and in the firm capacity needed since an earlier scenario, split into its causes.

    Get one from `Study.changes`, for a scenario whose key ``previous`` names the earlier one. That scenario is turned
    into the present one a step at a time, with both studied in the same delivery year. The steps' changes add up to the
    whole change, but each step's share depends on their order.

    Attributes
    ----------
    table : pandas.DataFrame
        This year's results, as in ``changes.csv``. The column ``step`` has ``previous``, then each step, and then
        ``now``. The column ``sensitivity`` is always ``base``, and the others are those of `Study.results`.
    route : Route
        How the steps were taken. ``route.differs`` maps each step to a list of what differs in it, and
        ``route.remarks`` notes any departure from the usual steps. If the earlier scenario cannot be studied in this
        year, ``route.fault`` says why.

    Notes
    -----
    The usual order of the steps is ``record`` (the seasons and their data), ``scaling`` (the reference peaks),
    ``demand``, ``fleet``, each ``variable.NAME``, ``storage.NAME`` and ``neighbours.NAME``, ``standard``, and
    ``other``. The manual's page "What changed since last time" says what each holds.

    Examples
    --------
    The bundled example, which is synthetic, is compared here with its own file after 500 MW of firm capacity is added.
    Only the fleet differs, and the firm capacity needed falls by just that much.

    >>> from adequacy_lib import Study
    >>> study = Study.open("example").replace(previous="example.yml", fleet={"firm_mw": 500})
    >>> study.changes.steps
    ['fleet']
    >>> print(f"{study.changes.result('fleet', 'firm_to_standard_change').estimate:.0f} MW")
    -500 MW
    """

    table: pd.DataFrame
    route: Route

    @property
    def steps(self) -> list[str]:
        """A list of the names of the steps in which something differs, in the order in which they were taken."""
        return list(self.route.differs)

    def result(self, step: str, metric: str) -> Result:
        """Return the change that one step makes, or a result of the earlier or the present scenario.

        Parameters
        ----------
        step : str
            One of `Changes.steps`; or ``"previous"`` or ``"now"``.
        metric : str
            For ``"previous"`` and ``"now"``, it is ``"lole"`` (hours a season), ``"eeu"`` (MWh a season),
            ``"lole_days"`` (days a season) if the standard limits it, or ``"firm_to_standard"`` (MW). For a step, add
            ``_change``, as in ``"lole_change"``.

        Returns
        -------
        Result
            The result. A change is the value after the step less the value before it. The estimate is NaN if there is
            no such step, or the step has no such metric.
        """
        rows = self.table[(self.table["step"] == step) & (self.table["metric"] == metric)]
        if rows.empty:
            return undefined("", f"the step '{step}' has no {metric}", metric)
        return pick(rows, rows["estimator"].iloc[0], metric)

    def whole(self, metric: str) -> Result:
        """Return the change over all the steps, which is the present value less the earlier one.

        Parameters
        ----------
        metric : str
            ``"lole"`` (hours a season), ``"eeu"`` (MWh a season), ``"lole_days"`` (days a season) if the standard
            limits it, or ``"firm_to_standard"`` (MW).

        Returns
        -------
        Result
            The change, in the metric's unit and with no confidence interval. Its estimate is NaN if either value is
            undefined.
        """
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
