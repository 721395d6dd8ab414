"""Named cases beside the base: each one's risk and need, their changes with limits, and how much to buy."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adequacy_lib.inputs.scenario.keys.sensitivities import BASE as BASE
from adequacy_lib.model.differences.comparison import Baseline, Comparison
from adequacy_lib.model.differences.regret import Costs, Prices, least_worst_mw, once_bought
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.result import COLUMNS, Result, Row, pick, table_of, undefined
from adequacy_lib.model.sequential.simulation import now_and_then
from adequacy_lib.model.standards import NEED
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.prepared import Prepared

# A figure has each case's regret at so many firm capacities.
SHOWN_POINTS = 61
# A case decides the choice if its regret is within this share of the greatest.
DECIDING = 0.005


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """The `table` of sensitivities.csv, and each case's `regrets` against firm capacity, if the standard has prices."""

    table: pd.DataFrame
    regrets: pd.DataFrame

    @property
    def names(self) -> list[str]:
        """The cases, without the base."""
        return [name for name in self.table["sensitivity"].unique() if name != BASE]

    def result(self, name: str, metric: str) -> Result:
        """Return one of a case's results. One that it lacks is undefined."""
        rows = self.table[(self.table["sensitivity"].to_numpy() == name) & (self.table["metric"].to_numpy() == metric)]
        return (
            pick(rows, rows["estimator"].iloc[0], metric)
            if len(rows)
            else undefined("", f"there is no {metric}", metric)
        )

    @property
    def to_buy(self) -> Result:
        """The firm MW whose greatest regret is least."""
        return self.result(BASE, "firm_least_regret")

    @property
    def deciding(self) -> list[str]:
        """The cases whose regret is the greatest at that capacity."""
        regrets = self.table[self.table["metric"] == "regret"].set_index("sensitivity")["estimate"]
        return list(regrets.index[(regrets >= (1 - DECIDING) * regrets.max()) & (regrets > 0)])


def stack(rows: Mapping[str, list[Row]]) -> pd.DataFrame:
    """Return some cases' rows as the table of sensitivities.csv."""
    tables = [table_of(own).assign(sensitivity=name) for name, own in rows.items()]
    return pd.concat(tables, ignore_index=True)[["sensitivity", *COLUMNS]]


def indices(answer: Answer) -> list[str]:
    """Return LOLE, EEU, and any other index that has a limit."""
    return list(dict.fromkeys(["lole", "eeu", *(limit.metric for limit in answer.standards)]))


@dataclass
class _Found:
    """One case's results, by metric, and its costs."""

    estimator: str
    capacity_mw: float
    results: dict[str, Result]
    costs: Costs | None = None

    def rows(self) -> list[Row]:
        return [Row(self.estimator, self.capacity_mw, metric, result) for metric, result in self.results.items()]


def results_of(case: Comparison, metrics: list[str]) -> dict[str, Result]:
    """Return a case's own value of each metric, and then their changes."""
    return {metric: case.value(metric) for metric in metrics} | {f"{one}_change": case.change(one) for one in metrics}


def compare(
    base: Prepared,
    answer: Answer,
    cases: Mapping[str, Prepared],
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
) -> Sensitivities:
    """Work out each case beside the base, whose `answer` is known; and with prices, the least worst regret."""
    baseline, tell = Baseline(base.system, base.standards, answer.result), now_and_then(progress)
    names, prices = [BASE, *cases], _prices(base)
    metrics = [*indices(answer), NEED] if base.standards else indices(answer)

    def beside(name: str) -> Comparison:
        """Cases are made afresh each time, so that a thousand take little room."""
        study = base if name == BASE else cases[name]
        tell(f"sensitivities, {name}")
        return Comparison(
            baseline, study.system, study.standards, tell=lambda news: tell(f"sensitivities, {name}: {news}")
        )

    def worked_out(name: str) -> _Found:
        case = beside(name)
        results = {metric: answer.result(metric) for metric in metrics} if name == BASE else results_of(case, metrics)
        costs = prices.costs(case, *span_mw) if prices else None
        return _Found(case.system.estimator, case.system.capacity_mw, results, costs)

    regrets = pd.DataFrame(columns=["sensitivity", "capacity_mw", "estimate"])
    with ThreadPoolExecutor(threads) as pool:
        if prices:
            spans_mw = np.array(list(pool.map(lambda name: prices.cheapest_span_mw(beside(name)), names)))
            span_mw = spans_mw.min(), spans_mw.max()
        found = dict(zip(names, pool.map(worked_out, names), strict=True))
    if prices:
        to_buy = found[BASE].results["firm_least_regret"] = _choice(list(found.values()))
        costs = {name: one.costs for name, one in found.items() if one.costs}
        if to_buy.defined:
            for name in names:
                found[name].results |= once_bought(beside(name).system, costs[name], to_buy.estimate)
            regrets = _regrets(costs, np.linspace(*span_mw, SHOWN_POINTS))
    return Sensitivities(stack({name: one.rows() for name, one in found.items()}), regrets)


def _prices(study: Prepared) -> Prices | None:
    keys = study.scenario.standard
    return (
        Prices(keys.cone_per_kw_year, keys.voll_per_mwh)
        if keys and keys.cone_per_kw_year and keys.voll_per_mwh
        else None
    )


def _choice(cases: list[_Found]) -> Result:
    """Return the least worst regret's capacity. Its error is taken to be that of the least sure need."""
    costs = [one.costs for one in cases if one.costs]
    firm_mw = least_worst_mw(costs) if len(costs) == len(cases) else math.nan
    if math.isnan(firm_mw):
        return undefined("MW", "in some case the cost has no least value among the capacities that were tried")
    return Result(firm_mw, math.nan, math.nan, "MW", error=max(one.results[NEED].error for one in cases))


def _regrets(costs: Mapping[str, Costs], firms_mw: Floats) -> pd.DataFrame:
    """Return a row for each case and firm `capacity_mw`, with the regret there as its `estimate`."""
    curves = [
        {"sensitivity": name, "capacity_mw": firms_mw, "estimate": one.regret(firms_mw)} for name, one in costs.items()
    ]
    return pd.concat(map(pd.DataFrame, curves), ignore_index=True)
