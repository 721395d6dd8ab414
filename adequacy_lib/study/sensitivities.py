"""Named cases beside the base: each one's risk and need, their changes with limits, and how much to buy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from adequacy_lib.inputs.scenario.keys.sensitivities import BASE as BASE
from adequacy_lib.inputs.scenario.keys.sensitivities import WEIGHTED as WEIGHTED
from adequacy_lib.model.differences.comparison import Baseline, Comparison
from adequacy_lib.model.differences.mixture import Member, Mixture
from adequacy_lib.model.differences.regret import Costs, Prices, least_worst_mw, once_bought
from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.result import COLUMNS, Result, Row, pick, table_of, undefined
from adequacy_lib.model.standards import NEED
from adequacy_lib.model.system import System
from adequacy_lib.study.answer import Answer
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import baseline, joined, year_parts
from adequacy_lib.study.work import Part, Stage, Work

# A figure has each case's regret at so many firm capacities.
SHOWN_POINTS = 61
# A case decides the choice if its regret is within this share of the greatest.
DECIDING = 0.005
# Rows that pass between the parts, and are not published. Their capacity_mw is firm capacity.
_CURVES, _REGRET = ("lole_with_firm", "eeu_with_firm", "cheapest_firm"), "regret_with_firm"


@dataclass(frozen=True, eq=False)
class Sensitivities:
    r"""The results of a study's sensitivity cases, their changes from the base case, and how much capacity to buy.

    Get one from `Study.sensitivities`. Each case is the scenario with some keys changed, and is named under the key
    ``sensitivities``. The scenario itself is called ``base``. Cases that share the base's weather have changes that are
    known far better than their own values are.

    Attributes
    ----------
    table : pandas.DataFrame
        This year's results, as in ``sensitivities.csv``. The column ``sensitivity`` has the case's name, and the others
        are those of `Study.results`. `Sensitivities.result` lists the metrics.
    regrets : pandas.DataFrame
        Each case's regret at a range of firm capacities, for plotting. The columns are ``sensitivity``, ``capacity_mw``
        (the firm capacity bought, in MW) and ``estimate`` (the regret, in money a year). It is empty unless the
        standard has ``cone_per_kw_year`` and ``voll_per_mwh``.

    See Also
    --------
    Study.cases : Each case as a study of its own.
    compare : The same changes, between any two systems.

    Notes
    -----
    With CONE the cost of new entry for a kW a year, and VoLL the value of a MWh of lost load, buying :math:`v` MW of
    firm capacity costs, in case :math:`k`,

    .. math:: C(k, v) = 1000 \times \mathrm{CONE} \times v + \mathrm{VoLL} \times \mathrm{EEU}(k, v).

    The *regret* is that cost less the least that case :math:`k` could cost. The rule of *least worst regret* buys the
    :math:`v` whose greatest regret, over the base and the cases, is least. See Zachary (arXiv:1608.00891), and the
    manual's page "Sensitivities".

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. If one is lost,
    both of the others are needed, so LOLE rises from 4.70 h to 168 × (1 − 0.9²) = 31.92 h.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> two_units = {"fleet": {"add": [{"capacity_mw": 100, "availability": 0.9, "count": 2}]}}
    >>> sensitivities = study.replace(sensitivities={"Closure": two_units}).sensitivities
    >>> lole, change = (sensitivities.result("Closure", metric) for metric in ("lole", "lole_change"))
    >>> print(f"{lole.estimate:.2f} h, up by {change.estimate:.2f} h")
    31.92 h, up by 27.22 h
    """

    table: pd.DataFrame
    regrets: pd.DataFrame

    @property
    def names(self) -> list[str]:
        """A list of the names of the scenario's own cases, without ``base`` or the mixture ``weighted``."""
        return list(self.table["sensitivity"][self.table["metric"] == "lole_change"])

    def result(self, name: str, metric: str) -> Result:
        """Return one result of one case.

        Parameters
        ----------
        name : str
            One of `Sensitivities.names`; ``"base"``; or, if some cases have a ``probability``, ``"weighted"`` for their
            mixture with the base.
        metric : str
            ``"lole"`` (hours a season), ``"eeu"`` (MWh a season), ``"lole_days"`` (days a season) if the standard
            limits it, or ``"firm_to_standard"`` (MW). Add ``_change``, as in ``"lole_change"``, for the case less the
            base. If the standard has prices, ``"regret"`` (money a year) and ``"lole_once_bought"`` (hours a season)
            are the case's values once `Sensitivities.to_buy` has been bought.

        Returns
        -------
        Result
            The result. Its estimate is NaN if there is no such case, or the case has no such metric.
        """
        rows = self.table[(self.table["sensitivity"].to_numpy() == name) & (self.table["metric"].to_numpy() == metric)]
        return (
            pick(rows, rows["estimator"].iloc[0], metric)
            if len(rows)
            else undefined("", f"there is no {metric}", metric)
        )

    @property
    def to_buy(self) -> Result:
        """The firm capacity of least worst regret, as a `Result` in MW. Below 0 it is capacity to do without.

        The estimate is NaN if the standard has no prices, or if some case has no least cost among the capacities tried.
        """
        return self.result(BASE, "firm_least_regret")

    @property
    def deciding(self) -> list[str]:
        """A list of the names of the cases that decide `Sensitivities.to_buy`, which may include ``base``.

        They are those whose regret at that capacity is above 0, and within 0.5% of the greatest.
        """
        regrets = self.table[self.table["metric"] == "regret"].set_index("sensitivity")["estimate"]
        return list(regrets.index[(regrets >= (1 - DECIDING) * regrets.max()) & (regrets > 0)])


def stack(rows: Mapping[str, list[Row]]) -> pd.DataFrame:
    """Return some cases' rows as the table of sensitivities.csv."""
    tables = [table_of(own).assign(sensitivity=name) for name, own in rows.items()]
    return pd.concat(tables, ignore_index=True)[["sensitivity", *COLUMNS]]


def indices(judged: Answer | Baseline) -> list[str]:
    """Return LOLE, EEU, and any other index that has a limit."""
    return list(dict.fromkeys(["lole", "eeu", *(limit.metric for limit in judged.standards)]))


def results_of(case: Comparison, metrics: list[str]) -> dict[str, Result]:
    """Return a case's own value of each metric, and then their changes."""
    return {metric: case.value(metric) for metric in metrics} | {f"{one}_change": case.change(one) for one in metrics}


def prices_of(study: Prepared) -> Prices | None:
    """Return the prices of a study's standard, if it has them."""
    keys = study.scenario.standard
    if keys and keys.cone_per_kw_year and keys.voll_per_mwh:
        return Prices(keys.cone_per_kw_year, keys.voll_per_mwh)
    return None


def parts(study: Prepared) -> list[Part]:
    """Return the parts of each year's cases, and of what is made from them."""
    found = []
    for year in study.years_assessed:
        found += year_parts(study, year)
        found += [Part(Stage.COMPARISONS, one_case, (year, name)) for name in (BASE, *study.scenario.sensitivities)]
        found += [Part(Stage.CHOICES, choice, (year,))] * bool(prices_of(study))
        found += [Part(Stage.CHOICES, weighted, (year,))] * bool(study.scenario.chances)
    return found


def compared(work: Work[Prepared], year: int | None) -> Sensitivities:
    """Return a year's cases beside its base; with prices, the least worst regret; and with chances, their mixture."""
    study = work.study
    names = [BASE, *study.scenario.sensitivities]
    tables = [work.table(one_case, year, name) for name in names]
    tables += [work.table(choice, year)] if prices_of(study) else []
    tables += [work.table(weighted, year)] if study.scenario.chances else []
    table = joined(*tables)
    table = table.sort_values("sensitivity", key=lambda column: column.map([*names, WEIGHTED].index), kind="stable")
    regrets = table.loc[table["metric"] == _REGRET, ["sensitivity", "capacity_mw", "estimate"]]
    published = table[~table["metric"].isin([_REGRET, *_CURVES])]
    return Sensitivities(published.reset_index(drop=True), regrets.reset_index(drop=True))


def _beside(work: Work[Prepared], year: int | None, name: str) -> Comparison:
    """Cases are made afresh each time, so that a thousand take little room."""
    study = work.in_year(year) if name == BASE else work.cases(year)[name]
    return Comparison(baseline(work, year), study.system, study.standards)


def _rows(system: System, results: Mapping[str, Result]) -> list[Row]:
    return [Row(system.estimator, system.capacity_mw, metric, result) for metric, result in results.items()]


def _curve(metric: str, firms_mw: Floats, values: Floats) -> list[Row]:
    return [Row("", mw, metric, Result(value, math.nan, math.nan)) for mw, value in zip(firms_mw, values, strict=True)]


def one_case(work: Work[Prepared], year: int | None, name: str) -> pd.DataFrame:
    """Return a case's results and their changes. With prices, its risk against firm capacity follows."""
    case, prices = _beside(work, year, name), prices_of(work.in_year(year))
    base = case.baseline
    metrics = [*indices(base), NEED] if base.standards else indices(base)
    rows = _rows(case.system, {one: base.result(one) for one in metrics} if name == BASE else results_of(case, metrics))
    if prices and (costs := prices.costs(case, *_span_mw(work, year))):
        best_mw = np.array([] if costs.known_best_mw is None else [costs.known_best_mw])
        curves = (costs.firms_mw, costs.lole), (costs.firms_mw, costs.eeu), (best_mw, best_mw)
        rows += [row for metric, curve in zip(_CURVES, curves, strict=True) for row in _curve(metric, *curve)]
    return stack({name: rows})


def span(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return, for each case, the least and the most firm MW at which its cost may be least."""
    prices, names = prices_of(work.in_year(year)), [BASE, *work.study.scenario.sensitivities]
    assert prices
    return pd.DataFrame([prices.cheapest_span_mw(_beside(work, year, x)) for x in names], columns=["lower", "upper"])


def _span_mw(work: Work[Prepared], year: int | None) -> tuple[float, float]:
    spans_mw = work.table(span, year).to_numpy()
    return spans_mw.min(), spans_mw.max()


def _costs(rows: pd.DataFrame, prices: Prices) -> Costs | None:
    lole, eeu, best = (rows[rows["metric"] == metric] for metric in _CURVES)
    curves = lole["capacity_mw"].to_numpy(), lole["estimate"].to_numpy(), eeu["estimate"].to_numpy()
    best_mw = next(iter(best["estimate"]), None)
    return Costs(*curves, prices.cone_per_kw_year, prices.voll_per_mwh, best_mw) if len(lole) else None


def choice(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the capacity of least worst regret, and each case's regret there and against firm capacity."""
    study = work.in_year(year)
    prices = prices_of(study)
    assert prices
    tables = {name: work.table(one_case, year, name) for name in (BASE, *study.scenario.sensitivities)}
    costs = {name: found for name, table in tables.items() if (found := _costs(table, prices))}
    firm_mw = least_worst_mw(list(costs.values())) if len(costs) == len(tables) else math.nan
    if math.isnan(firm_mw):
        reason = "in some case the cost has no least value among the capacities that were tried"
        return stack({BASE: _rows(study.system, {"firm_least_regret": undefined("MW", reason)})})
    # Its error is taken to be that of the least sure need.
    error_mw = max(table["error"][table["metric"] == NEED].item() for table in tables.values())
    rows = {BASE: _rows(study.system, {"firm_least_regret": Result(firm_mw, math.nan, math.nan, "MW", error=error_mw)})}
    shown_mw = np.linspace(*_span_mw(work, year), SHOWN_POINTS)
    for name, own in costs.items():
        system = _beside(work, year, name).system
        bought = _rows(system, once_bought(system, own, firm_mw))
        rows[name] = [*rows.get(name, []), *bought, *_curve(_REGRET, shown_mw, own.regret(shown_mw))]
    return stack(rows)


def weighted(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the risk and the need of the mixture of the cases that have a probability. The base has what is left."""
    base, chances = baseline(work, year), work.study.scenario.chances
    members = []
    for name, chance in ({BASE: 1 - sum(chances.values())} | chances).items():
        if chance > 1e-12:
            system, table = _beside(work, year, name).system, work.table(one_case, year, name)
            members.append(Member(chance, system, partial(pick, table, system.estimator)))
    mixture = Mixture(members)
    results = {metric: mixture.risk(metric) for metric in indices(base)}
    results |= {NEED: mixture.firm_to(base.standards)} if base.standards else {}
    rows = [Row(mixture.estimator, base.system.capacity_mw, metric, result) for metric, result in results.items()]
    return stack({WEIGHTED: rows})
