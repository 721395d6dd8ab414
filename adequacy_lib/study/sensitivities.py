"""Named cases beside the base: each one's risk and need, their changes with limits, and how much to buy."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy_lib.inputs.scenario.sensitivity_keys import BASE as BASE
from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.differences import changes
from adequacy_lib.model.differences.pairs import NO_CAPACITY, AtStandards, Needs, Pair, paired
from adequacy_lib.model.differences.regret import Costs, least_worst_mw
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.result import COLUMNS, Result, Row, pick, table_of, undefined, widest
from adequacy_lib.model.sequential.simulation import now_and_then
from adequacy_lib.model.standards import NEED
from adequacy_lib.model.system import System
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.standards import limits_of
from adequacy_lib.study.what_ifs import anchored

MONEY = "money/year"
# How many firm capacities a case's cost is worked out at: by hindcast, by the simulation, and for a figure.
EXACT_POINTS, DRAWN_POINTS, SHOWN_POINTS = 161, 33, 61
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


def _index(system: System, pair: Pair, metric: str, base: Result) -> tuple[Result, Result]:
    """Return a case's index, and its change from the `base`'s, each with the simulation's error."""
    found, before = pair.after.mean(metric), pair.before.mean(metric)
    value, error, share = found, float(np.linalg.norm(pair.after.noise(metric))), 0.0
    if system.exact:
        value, error = system.together([])[0].mean(metric), 0.0
    elif pair.shared and before > 0:
        # This share of the base's own estimate, and so of its error, is carried into the case's.
        value, share = anchored(found, before, base.estimate), min(found / before, 1)
        error = pair.error(share * pair.before.noise(metric), pair.after.noise(metric))
    unit = CATALOGUE[metric].unit
    return (
        Result(value, math.nan, math.nan, unit, error=math.hypot(error, share * base.error)),
        Result(value - base.estimate, math.nan, math.nan, unit, error=math.hypot(error, (1 - share) * base.error)),
    )


class _Comparison:
    """Sets cases beside a base, one at a time."""

    def __init__(
        self, base: Prepared, answer: Answer, cases: Mapping[str, Prepared], tell: Callable[[str], None]
    ) -> None:
        self.base, self.answer, self.cases, self.tell = base, answer, cases, tell
        self.level = base.scenario.bootstrap.level
        self.needs = Needs(base.system, base.standards, answer.need.estimate) if base.standards else None
        self.break_even = limits_of(base.scenario, base.demand_mwh).get("voll_per_mwh")
        """The LOLE at which one more MW just pays for itself."""
        self.span_mw = (math.nan, math.nan)

    def study(self, name: str) -> Prepared:
        return self.base if name == BASE else self.cases[name]

    def cheapest_mw(self, name: str) -> tuple[float, float]:
        """Return the least and the most firm capacity at which a case's cost may be least."""
        assert self.needs and self.break_even
        system = self.study(name).system
        self.tell(f"sensitivities, the cheapest capacity for {name}")
        near_mw = self.needs.guess_mw(system, [self.break_even])
        doubt_mw = system.fleet.sd_mw + sum(store.available_mw for store in system.stores.values()) / 2
        reach_mw = system.fleet.step_mw if system.exact else doubt_mw
        return near_mw - reach_mw, near_mw + reach_mw

    def found(self, name: str) -> _Found:
        study, place = self.study(name), f"sensitivities, {name}"
        self.tell(place)

        def tell(news: str) -> None:
            self.tell(f"{place}: {news}")

        system = study.system
        near = self.needs.beside(system, study.standards, tell) if self.needs else None
        if name == BASE:
            results = {metric: self.answer.result(metric) for metric in indices(self.answer)}
            results |= {NEED: self.answer.need} if self.needs else {}
        else:
            own, changed = self._risks(study, tell)
            if self.needs:
                own[NEED], changed[f"{NEED}_change"] = self._need(study, near)
            results = (self._exact(study, own) if system.exact else own) | changed
        return _Found(system.estimator, study.headline_mw, results, self._costs(study, near) if near else None)

    def _exact(self, study: Prepared, metrics: Mapping[str, Result]) -> dict[str, Result]:
        table = study.system.results(study.standards, with_worth=False)
        return {metric: widest(table, "hindcast", metric) for metric in metrics}

    def _risks(self, study: Prepared, tell: Callable[[str], None]) -> tuple[dict[str, Result], dict[str, Result]]:
        """Return a case's indices, and their changes."""
        base, system = self.base.system, study.system
        pair, fault = paired(base, system, tell=tell), changes.why_no_limits(base, system)
        own, changed = {}, {}
        for metric in indices(self.answer):
            own[metric], change = _index(system, pair, metric, self.answer.result(metric))
            if fault:
                change = replace(change, note=fault)
            else:
                limits = changes.index_limits(pair, metric, self.level, changes.recorded_seasons(base, system))
                change = changes.with_limits(change, limits)
            changed[f"{metric}_change"] = change
        return own, changed

    def _need(self, study: Prepared, near: AtStandards | None) -> tuple[Result, Result]:
        """Return a case's need, and its change."""
        if near is None:
            return (undefined("MW", self.answer.need.why_undefined or NO_CAPACITY),) * 2
        before, change = self.answer.need, near.rise
        if study.system.exact:  # its own need is exact, whatever the base's is
            change = replace(
                change, estimate=study.system.need_mw(study.standards) - before.estimate, error=before.error
            )
        change = replace(change, estimate=round(change.estimate, 6))  # so that no change is exactly 0
        own = replace(change, estimate=before.estimate + change.estimate, error=math.hypot(before.error, change.error))
        if fault := changes.why_no_limits(self.base.system, study.system):
            return own, replace(change, note=fault)
        reach_mw = changes.need_reach_mw(near.pair, self.base.standards, study.standards, self.level)
        return own, changes.with_limits(change, (change.estimate - reach_mw, change.estimate + reach_mw))

    def _costs(self, study: Prepared, near: AtStandards) -> Costs | None:
        keys = self.base.scenario.standard
        if (
            not (keys and keys.cone_per_kw_year and keys.voll_per_mwh and self.break_even)
            or np.isnan(self.span_mw).any()
        ):
            return None
        best_mw = None
        if not study.system.exact:
            firms_mw = np.linspace(*self.span_mw, DRAWN_POINTS)
            lole, eeu = near.pair.after.over(firms_mw - near.firm_mw)
        else:
            best_mw = study.system.need_mw([self.break_even])
            firms_mw = np.union1d(np.linspace(*self.span_mw, EXACT_POINTS), best_mw)
            lole, eeu = study.system.together([])[0].over(firms_mw)
        return Costs(firms_mw, lole, eeu, keys.cone_per_kw_year, keys.voll_per_mwh, best_mw)

    def once_bought(self, name: str, costs: Costs, firm_mw: float) -> dict[str, Result]:
        """Return a case's regret and its LOLE with that much firm capacity."""
        system = self.study(name).system
        if not system.exact:
            lole, note, error = costs.lole_at(firm_mw), "simulated, with an error that is not measured", math.nan
        else:
            lole, note, error = system.plus_firm(firm_mw).together([])[0].lole, "", 0.0
        return {
            "regret": Result(float(costs.regret(firm_mw)), math.nan, math.nan, MONEY, note=note, error=error),
            "lole_once_bought": Result(lole, math.nan, math.nan, CATALOGUE["lole"].unit, note=note, error=error),
        }


def compare(
    base: Prepared,
    answer: Answer,
    cases: Mapping[str, Prepared],
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
) -> Sensitivities:
    """Work out each case beside the base, whose `answer` is known; and with prices, the least worst regret."""
    comparison, names = _Comparison(base, answer, cases, now_and_then(progress)), [BASE, *cases]
    regrets = pd.DataFrame(columns=["sensitivity", "capacity_mw", "estimate"])
    with ThreadPoolExecutor(threads) as pool:
        if comparison.break_even:
            spans_mw = np.array(list(pool.map(comparison.cheapest_mw, names)))
            comparison.span_mw = spans_mw.min(), spans_mw.max()
        found = dict(zip(names, pool.map(comparison.found, names), strict=True))
    if comparison.break_even:
        to_buy = found[BASE].results["firm_least_regret"] = _choice(list(found.values()))
        costs = {name: one.costs for name, one in found.items() if one.costs}
        if to_buy.defined:
            for name in names:
                found[name].results |= comparison.once_bought(name, costs[name], to_buy.estimate)
            regrets = _regrets(costs, np.linspace(*comparison.span_mw, SHOWN_POINTS))
    return Sensitivities(stack({name: one.rows() for name, one in found.items()}), regrets)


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
