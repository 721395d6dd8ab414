"""What each kind of capacity is worth: its next MW at the standard, all of it, and the de-rated margins."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.keys.accreditation import AccreditationKeys
from adequacy_lib.model.differences.comparison import Comparison
from adequacy_lib.model.differences.increments import marginal_worths
from adequacy_lib.model.fleet import FIRM, Floats, Unit
from adequacy_lib.model.quantity import Settings
from adequacy_lib.model.result import Result, undefined
from adequacy_lib.model.standards import NEED
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import baseline, joined, year_parts
from adequacy_lib.study.work import Part, Stage, Work

COLUMNS = ["class", "kind", "installed_mw", "metric", "estimate", "lower", "upper", "unit", "error", "note"]
# Each store's own worth takes a simulation, so a register of them has it for only the largest.
MOST_STORES = 20
# With stores the hours' shares of LOLE are simulated, so many times, and their spread gives the error.
REPEATS = 4


class Class(NamedTuple):
    """A `technology`, a `resource`, a `store`, a `new store`, a neighbour's `links`, or the `system`."""

    name: str
    kind: str
    installed_mw: float


@dataclass(frozen=True, eq=False)
class Accreditation:
    r"""The de-rating factor and the capacity value of each class of plant, and the system's de-rated margin.

    Get one from `Study.accreditation`, for a scenario with the keys ``standard`` and ``accreditation``. Everything is
    valued with the system brought just to its standard, by adding or removing firm capacity.

    A *class* is a named tuple of ``name``, ``kind`` and ``installed_mw``. Its kind is ``"technology"`` for the
    generating units of one technology, ``"resource"`` for wind or the like, ``"store"``, ``"new store"`` for a new one
    of some duration, ``"links"`` for the interconnectors to one neighbour, or ``"system"``. The one class of the last
    kind is the *portfolio*, which is every resource, store and interconnector together.

    Attributes
    ----------
    results : dict of str to dict
        For each metric, a dictionary from class to `Result`. These metrics are given class by class:

        - ``marginal``: the firm capacity that a small addition is worth, in per cent of its size.
        - ``marginal_as_link``: the same for more interconnector capacity that never fails. For interconnectors,
          ``marginal`` only approximates this, from the chance that the neighbour has more to send.
        - ``whole``: the firm capacity that would replace all of the class, in MW. The classes' values do not add up to
          the portfolio's.

        These are given for the system, in MW:

        - ``firm_to_standard``: the firm capacity to add to meet the standard. Below 0 it is capacity to spare.
        - ``peak``: the median of the seasons' highest demand, with added loads and without the reserve.
        - ``fleet_available``: the fleet's mean available capacity, with each hour weighted by its share of LOLE. It is
          left out where it equals the fleet's plain mean.
        - ``derated_capacity``: that capacity, plus the portfolio's ``whole``.
        - ``derated_margin``: ``derated_capacity`` less ``peak`` and the reserve.
        - ``capacity_needed``, ``margin_needed``: those two, each plus ``firm_to_standard``.
        - ``capacity_to_secure``: ``derated_capacity`` plus `Study.least_regret`, where there is one.

    Notes
    -----
    With :math:`E_0` the expected energy unserved at the standard, :math:`E_c` that with a small addition of a class,
    and :math:`E_f` that with as much firm capacity instead, the class's ``marginal`` is

    .. math:: 100 \times \frac{\log E_0 - \log E_c}{\log E_0 - \log E_f}.

    The manual's page "De-rating factors and margins" has the details.

    Examples
    --------
    Three 100 MW units, each available with probability 0.9, face a flat demand of 150 MW for one week. A MW more of
    them gives 0.9 MW on average, so their factor is 90%. The de-rated margin is 0.9 × 300 − 150 = 120 MW.

    >>> import pandas as pd
    >>> from adequacy_lib import Study
    >>> demand = pd.Series(150.0, pd.date_range("2025-01-01", periods=168, freq="h"))
    >>> units = [{"technology": "gas", "capacity_mw": 100, "availability": 0.9, "count": 3}]
    >>> keys = {"season": {"weeks": 1}, "fleet": {"add": units}, "standard": {"lole_hours": 3}}
    >>> study = Study.open(keys, series={"demand": demand})
    >>> accreditation = study.replace(accreditation={"store_hours": []}).accreditation
    >>> for one, factor in accreditation.factors.items():
    ...     print(f"{one.name}: {factor.estimate:.0f}%")
    gas: 90%
    >>> print(f"{accreditation.of_system('derated_margin').estimate:.0f} MW")
    120 MW
    """

    results: dict[str, dict[Class, Result]]

    def __post_init__(self) -> None:
        for metric, by_class in self.results.items():
            by_class.update({one: replace(result, metric=metric) for one, result in by_class.items()})

    @property
    def factors(self) -> dict[Class, Result]:
        """The de-rating factors, as a dictionary from each class to a `Result` in per cent.

        A class's factor is its ``marginal``, or for interconnectors their ``marginal_as_link``.
        """
        return self.results["marginal"] | self.results.get("marginal_as_link", {})

    def of_system(self, metric: str) -> Result:
        """Return one of the figures for the whole system.

        Parameters
        ----------
        metric : str
            One of the system's metrics, such as ``"derated_margin"`` or ``"capacity_needed"``; or ``"whole"`` for the
            capacity value of all the resources, stores and interconnectors together.

        Returns
        -------
        Result
            The figure, in MW. It has no confidence interval.

        Raises
        ------
        KeyError
            If the system has no such figure. `of_kind` gives those of the classes, such as ``"marginal"``.
        """
        figures = {name: result for name in self.results for result in self.of_kind(name, "system").values()}
        if metric not in figures:
            raise KeyError(f"The system as a whole has no '{metric}'. {suggest(metric, figures)}")
        return figures[metric]

    def of_kind(self, metric: str, *kinds: str) -> dict[Class, Result]:
        """Return one metric for each class of some kinds.

        Parameters
        ----------
        metric : str
            ``"marginal"`` or ``"marginal_as_link"``, in per cent; or ``"whole"``, in MW.
        *kinds : str
            The kinds of class wanted, such as ``"technology"``, ``"resource"`` or ``"new store"``.

        Returns
        -------
        dict
            The `Result` of each such class that has the metric, by class. It is empty if there is none.
        """
        return {one: result for one, result in self.results.get(metric, {}).items() if one.kind in kinds}

    def rows(self) -> pd.DataFrame:
        """Return every result as one table, which is this year's part of ``accreditation.csv``.

        Returns
        -------
        pandas.DataFrame
            A row for each class and metric. The columns ``class``, ``kind`` and ``installed_mw`` describe the class.
            ``metric``, ``estimate``, ``lower``, ``upper``, ``unit``, ``error`` and ``note`` are as in `Study.results`.
        """
        cells = [
            (*one, metric, result.estimate, result.lower, result.upper, result.unit, result.error, result.note)
            for metric, by_class in self.results.items()
            for one, result in by_class.items()
        ]
        return pd.DataFrame(cells, columns=COLUMNS)

    @classmethod
    def stored(cls, table: pd.DataFrame) -> Self:
        """Rebuild an accreditation from its table.

        Users seldom need it.

        Parameters
        ----------
        table : pandas.DataFrame
            One year's results, as `Accreditation.rows` returns them.

        Returns
        -------
        Accreditation
            The same results, by metric and class.
        """
        results: dict[str, dict[Class, Result]] = {"marginal": {}}
        for name, kind, installed_mw, metric, *numbers, unit, error, note in table[COLUMNS].to_numpy().tolist():
            estimate, lower, upper = numbers
            result = Result(estimate, lower, upper, unit, "" if math.isnan(lower) else "percentile", note, error)
            results.setdefault(metric, {})[Class(name, kind, installed_mw)] = result
        return cls(results)


def new_store(hours: float) -> Class:
    """Return the class of a new store of some duration."""
    return Class(f"{hours:g} h", "new store", 0.0)


def technologies(system: System) -> dict[str, float]:
    """Return the installed MW of each technology of the fleet. Firm capacity is none, and nor is a blank."""
    found: dict[str, float] = {}
    for unit in system.fleet.units:
        if unit.capacity_mw and unit.technology not in ("", FIRM):
            found[unit.technology] = found.get(unit.technology, 0.0) + unit.capacity_mw
    return found


def profiles(system: System) -> dict[Class, Floats]:
    """Return what one more MW of each technology, resource and neighbour's links gives in each hour, on average."""
    plant = {Class(name, "technology", mw): system.available_mw(name) / mw for name, mw in technologies(system).items()}
    variable = {Class(name, "resource", one.capacity_mw): one.load_factor for name, one in system.resources.items()}
    links = {
        Class(name, "links", one.ties.capacity_mw): one.chance_of_more() for name, one in system.neighbours.items()
    }
    return plant | variable | links


def increments(system: System, keys: AccreditationKeys, increment_mw: float) -> dict[Class, System]:
    """Return the system with `increment_mw` more of each class."""
    found = {one: system.plus_output(increment_mw * profile) for one, profile in profiles(system).items()}
    for hours in keys.store_hours:
        new = Store(increment_mw, efficiency=keys.store_efficiency, hours=hours)
        found[new_store(hours)] = system.with_stores([*system.stores.values(), new])
    return found


def wider_links(system: System, increment_mw: float) -> dict[Class, System]:
    """Return the system with `increment_mw` more of link that never fails, to each neighbour in turn."""
    found = {}
    for name, one in system.neighbours.items():
        wider = replace(one, links=(*one.links, Unit((increment_mw,), (1.0,))))
        found[Class(name, "links", one.ties.capacity_mw)] = system.with_neighbours({**system.neighbours, name: wider})
    return found


def in_the_limit(system: System, firm_mw: float) -> dict[Class, float]:
    """Return each profile's marginal worth, in per cent, for a tiny increment, with `firm_mw` and no stores."""
    base = replace(system.by_hindcast().plus_firm(firm_mw), settings=Settings(replicates=0))
    tiny_mw, each = system.fleet.step_mw / 1000, profiles(system)
    found = marginal_worths(base, tiny_mw, [base.plus_output(tiny_mw * profile) for profile in each.values()])
    return {one: result.estimate for one, result in zip(each, found, strict=True)}


def removals(system: System) -> dict[Class, System]:
    """Return the system without each class that it has."""
    found = {}
    for name, installed_mw in technologies(system).items():
        units = [unit.closed if unit.technology == name else unit for unit in system.fleet.units]
        found[Class(name, "technology", installed_mw)] = system.with_units(units)
    for name, resource in system.resources.items():
        found[Class(name, "resource", resource.capacity_mw)] = system.with_resource(name, 0)
    for name, neighbour in system.neighbours.items():
        rest = {other: one for other, one in system.neighbours.items() if other != name}
        found[Class(name, "links", neighbour.ties.capacity_mw)] = system.with_neighbours(rest)
    for name in sorted(system.stores, key=lambda name: -system.stores[name].power_mw)[:MOST_STORES]:
        others = {other: store for other, store in system.stores.items() if other != name}
        found[Class(name, "store", system.stores[name].power_mw)] = system.with_stores(others)
    return found


def peak_mw(study: Prepared) -> float:
    """Return the median of the seasons' highest demand, with added loads, before the reserve and the resources."""
    sample = study.system.sample
    demand_mw = pd.Series(sample.normalised * sample.peak_mw + sample.added_mw)
    return float(np.median(demand_mw.groupby(sample.seasons).max()))


def parts(study: Prepared) -> list[Part]:
    """Return the parts of each year's factors, wholes and margins."""
    return [part for year in study.years_assessed for part in (*year_parts(study, year), *_parts(study.in_year(year)))]


def _parts(study: Prepared) -> list[Part]:
    year = study.scenario.year_studied
    # These are quick and many, so they go last, where they keep every core busy to the end.
    wholes = [Part(Stage.CHOICES, whole, (year, one.name, one.kind)) for one in removals(study.system)]
    return [Part(Stage.COMPARISONS, marginals, (year,)), *wholes, Part(Stage.COMPARISONS, margins, (year,))]


def accredited(work: Work[Prepared], year: int | None, least_regret: Result | None) -> Accreditation:
    """Return a year's accreditation. With a least regret, in MW, it has the capacity to secure."""
    if work.study.scenario.accreditation is None:
        raise InputError(f"{work.study.case.place} has no accreditation. Add that key, as in accreditation: {{}}.")
    found = Accreditation.stored(joined(*(work.table(p.function, *p.arguments) for p in _parts(work.in_year(year)))))
    if least_regret is None:
        return found
    ((portfolio, derated),) = found.results["derated_capacity"].items()
    error_mw = math.hypot(found.of_system("capacity_needed").error, least_regret.error)
    to_secure = _exact(derated.estimate + least_regret.estimate, error_mw)
    return Accreditation(found.results | {"capacity_to_secure": {portfolio: to_secure}})


def _need(work: Work[Prepared], year: int | None) -> Result:
    """Return the firm capacity that brings a year's system to its standard, at which everything here is valued."""
    need = baseline(work, year).result(NEED)
    if not need.defined:
        raise InputError(
            f"{work.study.case.place}: accreditation: no firm capacity brings the system just to its standard, "
            f"because {need.why_undefined}. Change standard."
        )
    return need


def marginals(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the worth of the next MW of each class."""
    study = work.in_year(year)
    keys, at_standard = study.scenario.accreditation, study.system.plus_firm(_need(work, year).estimate)
    assert keys
    increment_mw = keys.increment_for(study.system.hours.peak_mw)
    more, wider = increments(at_standard, keys, increment_mw), wider_links(at_standard, increment_mw)
    factors = iter(marginal_worths(at_standard, increment_mw, [*more.values(), *wider.values()]))
    results = {
        "marginal": {one: next(factors) for one in more},
        "marginal_as_link": {one: next(factors) for one in wider},
    }
    return Accreditation(results).rows()


def whole(work: Work[Prepared], year: int | None, name: str, kind: str) -> pd.DataFrame:
    """Return the firm MW that would replace all of one class, with the system kept at its standard."""
    base = baseline(work, year)
    one, without = next((one, other) for one, other in removals(base.system).items() if one[:2] == (name, kind))
    worth = Comparison(base, without).rise if one.installed_mw else _exact(0.0)
    return Accreditation({"whole": {one: worth}}).rows()


def _exact(value_mw: float, error_mw: float = 0.0) -> Result:
    return Result(value_mw, math.nan, math.nan, "MW", error=error_mw)


def fleet_available(system: System) -> Result:
    """Return the fleet's mean available MW, with each hour weighted by its share of the system's LOLE.

    Planned outages in MW are taken off it, though the engines count them as demand.
    """
    hourly_mw = system.available_mw() - system.loads_mw.get("planned outages", 0.0)
    if not np.ptp(hourly_mw):
        return _exact(float(hourly_mw[0]))

    def weighted_mw(seed: int) -> float:
        seeded = system.with_settings(seed=seed)
        # Where nothing is left to chance, no hour may be short until capacity is just below the standard.
        for one in (seeded, seeded.plus_firm(-system.fleet.step_mw)):
            if (lolp := one.together([])[0].hourly("lole")).any():
                return float(np.average(hourly_mw, weights=lolp))
        return float(hourly_mw.mean())

    if system.exact:
        return _exact(weighted_mw(system.settings.seed))
    each_mw = [weighted_mw(system.settings.seed + k) for k in range(REPEATS)]
    return _exact(float(np.mean(each_mw)), float(np.std(each_mw, ddof=1)) / math.sqrt(REPEATS))


def margins(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the system's rows. The portfolio is every resource, store and link."""
    study, need = work.in_year(year), _need(work, year)
    system, valued = study.system, removals(study.system)
    bare = system.with_stores([]).with_neighbours({})
    for name in bare.resources:
        bare = bare.with_resource(name, 0)
    bare_need = bare.with_settings(replicates=0).firm_to(study.standards)

    stores = [Class(name, "store", store.power_mw) for name, store in system.stores.items()]
    too_many = undefined("MW", f"it is worked out for only the {MOST_STORES} largest stores")
    wholes = {one: too_many for one in stores if one not in valued}
    portfolio = Class("portfolio", "system", sum(x.installed_mw for x in (*valued, *wholes) if x.kind != "technology"))
    worth = wholes[portfolio] = _exact(bare_need.estimate - need.estimate, math.hypot(bare_need.error, need.error))

    peak, fleet = peak_mw(study), fleet_available(system.plus_firm(need.estimate))
    derated_mw = fleet.estimate + worth.estimate
    margin_mw = derated_mw - peak - study.scenario.demand.reserve_mw
    error_mw, needed_error_mw = math.hypot(fleet.error, worth.error), math.hypot(fleet.error, bare_need.error)
    rows = {
        "firm_to_standard": _exact(need.estimate, need.error),
        "peak": _exact(peak),
        "derated_margin": _exact(margin_mw, error_mw),
        "margin_needed": _exact(margin_mw + need.estimate, needed_error_mw),
    }
    if not math.isclose(fleet.estimate, system.fleet.mean_mw):
        rows["fleet_available"] = fleet
    rows["derated_capacity"] = _exact(derated_mw, error_mw)
    rows["capacity_needed"] = _exact(derated_mw + need.estimate, needed_error_mw)
    return Accreditation({"whole": wholes} | {metric: {portfolio: one} for metric, one in rows.items()}).rows()
