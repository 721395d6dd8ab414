"""What differs between two systems, as data. It is found from the systems, so it is true whatever cancelled what."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.conditions import Condition, forms_of
from adequacy_lib.model.differences.pairs import on_one_record
from adequacy_lib.model.fleet import FIRM, Floats, Ints, Unit
from adequacy_lib.model.standards import Standards, strictest
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System


class Difference(NamedTuple):
    """One thing that differs between two systems, with its size in each.

    `Comparison.differs` lists these. They are found by examining the two systems, so changes that cancel do not
    appear. Something that one system lacks has a size of 0 there.

    Parameters
    ----------
    kind : str
        What sort of thing differs. The table below lists the kinds.
    name : str
        Which load, unit, technology, resource, store or index it is. It is empty if the kind needs no name.
    before : float
        Its size in the base system, in the unit that the table gives.
    after : float
        Its size in the other system.
    area : str, default ""
        The name of the neighbour that it concerns. It is empty for the area being studied.

    Notes
    -----
    ===================== =============== ====================================================================
    ``kind``              ``name``        Size
    ===================== =============== ====================================================================
    ``record``                            The number of hours, if the seasons or weeks differ
    ``peak``                              The mean of the levels of peak demand, in MW
    ``peak spread``                       The standard deviation of those levels, in MW
    ``demand shape``                      Mean demand, in per cent of the peak
    ``load``              The load        A constant load, in MW
    ``varying load``      The load        The mean of a load that varies, in MW
    ``units``             The units       The installed MW of those units that are removed, or added
    ``links``             The units       The same for interconnectors
    ``availability``      The technology  The mean MW available from the units that both systems have
    ``link availability`` The technology  The same for interconnectors
    ``firm``                              Firm capacity, in MW
    ``repair``                            The mean time to repair, in hours, if either system is simulated
    ``resource``          The resource    Installed capacity, in MW
    ``output``            The resource    Mean load factor, in per cent
    ``store``             The store       Power, in MW
    ``store energy``      The store       Energy, in MWh
    ``store rules``       The store       NaN: its efficiency, charging, inflow, order or the like differs
    ``store outages``     The store       The mean of its ``power_share``, in per cent
    ``net demand``                        A neighbour's mean net demand, in MW
    ``standard``          The index       The limit, in hours, days or MWh a season
    ``day count``                         1 if the system is simulated and 0 if not, where days have a limit
    ===================== =============== ====================================================================

    Where the size is a mean over the hours, ``before`` and ``after`` can be equal although the hours differ.

    Examples
    --------
    The only difference is the 50 MW of firm capacity that was added.

    >>> from adequacy_lib import Fleet, Sample, System, compare
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> compare(system, {"Firmer": system.plus_firm(50)})["Firmer"].differs
    (Difference(kind='firm', name='', before=0.0, after=50.0, area=''),)
    """

    kind: str
    name: str
    before: float
    after: float
    area: str = ""


class _Plant(NamedTuple):
    """Some units, the conditions that they take, and which of those each hour has."""

    units: Sequence[Unit]
    conditions: Sequence[Condition]
    condition: Ints


def differences(
    base: System, other: System, standard: Standards = None, other_standard: Standards = None
) -> tuple[Difference, ...]:
    """Return all that differs from `base` to `other`, and between their standards: nothing, if risk cannot differ."""
    found = [*_demand(base, other), *_fleet(base, other), *_resources(base, other), *_stores(base, other)]
    if any(limit.metric == "lole_days" for limit in strictest(other_standard or standard)):
        found += _if_differs("day count", "", not base.exact, not other.exact)
    return (*found, *_neighbours(base, other), *_limits(standard, other_standard or standard))


def _same(ours: ArrayLike, theirs: ArrayLike) -> bool:
    """Whether two numbers or arrays are alike to rounding."""
    return np.shape(ours) == np.shape(theirs) and bool(np.allclose(ours, theirs, rtol=1e-10, atol=1e-9))


def _if_differs(kind: str, name: str, ours: ArrayLike, theirs: ArrayLike) -> Iterator[Difference]:
    """Yield a difference, with each side's mean, unless the two are alike. On other hours, only the means count."""
    means = float(np.mean(np.asarray(ours))), float(np.mean(np.asarray(theirs)))
    if not (_same(ours, theirs) if np.shape(ours) == np.shape(theirs) else _same(*means)):
        yield Difference(kind, name, *means)


def _demand(base: System, other: System) -> Iterator[Difference]:
    if on_one_record(base, other):
        yield from _if_differs("demand shape", "", 100 * base.hours.normalised, 100 * other.hours.normalised)
    else:
        yield Difference("record", "", len(base.hours.seasons), len(other.hours.seasons))
    yield from _peak(base, other)
    for name in {**base.loads_mw, **other.loads_mw}:
        ours, theirs = (one.loads_mw.get(name, np.zeros(len(one.hours.seasons))) for one in (base, other))
        yield from _if_differs("varying load" if np.ptp(ours) or np.ptp(theirs) else "load", name, ours, theirs)


def _peak(base: System, other: System) -> Iterator[Difference]:
    """An uncertain peak is its levels, whatever target they are multiples of."""

    def moments(system: System) -> Floats:
        multiples, chances = np.transpose(system.hours.forecast)
        mean = chances @ multiples
        return np.array([mean * system.hours.peak_mw, *(chances @ (multiples / mean - 1) ** k for k in (2, 3))])

    ours, theirs = moments(base), moments(other)
    yield from _if_differs("peak", "", ours[0], theirs[0])
    if not np.allclose(ours[1:], theirs[1:], rtol=1e-8, atol=1e-15):
        before_mw, after_mw = (float(one[0] * math.sqrt(one[1])) for one in (ours, theirs))
        yield Difference("peak spread", "", before_mw, after_mw)


def _fleet(base: System, other: System) -> Iterator[Difference]:
    def firm_mw(system: System) -> float:
        return system.firm_mw + sum(unit.capacity_mw for unit in system.fleet.units if unit.technology == FIRM)

    ours, theirs = (_Plant(one.fleet.units, one.hours.conditions, one.hours.condition) for one in (base, other))
    yield from _plant(ours, theirs, "units", "availability")
    yield from _if_differs("firm", "", firm_mw(base), firm_mw(other))
    if not (base.exact and other.exact):
        before, after = _repair_hours(base), _repair_hours(other)
        both = [unit for unit in before if unit in after]
        yield from _if_differs("repair", "", *([hours[unit] for unit in both] or 0 for hours in (before, after)))


def _identity(unit: Unit) -> tuple[str, str, float]:
    return unit.name, unit.technology, unit.capacity_mw


def _repair_hours(system: System) -> dict[tuple[str, str, float], float]:
    fallible = (unit for unit in system.fleet.units if unit.mean_mw < unit.capacity_mw)
    return {_identity(unit): unit.mttr_hours or system.mttr_hours for unit in fallible}


def survivors(units: Sequence[Unit], others: Sequence[Unit]) -> list[Unit]:
    """Return some units, with each that the `others` lack closed. Another availability is no closure."""
    left, found = Counter(map(_identity, others)), []
    for unit in units:
        left[_identity(unit)] -= 1
        found.append(unit if left[_identity(unit)] >= 0 or unit.technology == FIRM else unit.closed)
    return found


def _plant(ours: _Plant, theirs: _Plant, installed: str, available: str) -> Iterator[Difference]:
    """Yield the units that go or come, and then each technology in which those that stay offer something else."""
    if ours[:2] == theirs[:2] and _same(ours.condition, theirs.condition):
        return
    before, after = (
        Counter(_identity(unit) for unit in one.units if unit.technology != FIRM) for one in (ours, theirs)
    )
    gone_mw, new_mw = _by_name(before - after), _by_name(after - before)
    for name in {**gone_mw, **new_mw}:
        yield Difference(installed, name, gone_mw.get(name, 0.0), new_mw.get(name, 0.0))
    offered, now = (
        _offered(one._replace(units=survivors(one.units, two.units))) for one, two in ((ours, theirs), (theirs, ours))
    )
    for technology in (technology for technology in offered if technology in now):
        (our_means, our_variances), (their_means, their_variances) = offered[technology], now[technology]
        if any(_if_differs("", "", our_means, their_means)) or any(_if_differs("", "", our_variances, their_variances)):
            yield Difference(available, technology, float(our_means.mean()), float(their_means.mean()))


def _by_name(units: Counter[tuple[str, str, float]]) -> dict[str, float]:
    found: dict[str, float] = {}
    for (name, technology, capacity_mw), count in units.items():
        if capacity_mw:
            found[name or technology] = found.get(name or technology, 0.0) + capacity_mw * count
    return found


def _offered(plant: _Plant) -> dict[str, Floats]:
    """Return the mean and the variance (rows) of each technology's available capacity in each hour (column)."""
    forms = forms_of(plant.units, plant.conditions or [Condition()])
    means_mw = np.array([unit.mean_mw for unit in forms.units])
    variances = np.array([np.dot(unit.probabilities, np.square(unit.states_mw)) for unit in forms.units]) - means_mw**2
    found = {}
    for technology in dict.fromkeys(u.technology for u in plant.units if u.capacity_mw and u.technology != FIRM):
        own = np.array([unit.technology == technology for unit in forms.units])
        found[technology] = np.array([forms.total(own * means_mw), forms.total(own * variances)])[:, plant.condition]
    return found


def _resources(base: System, other: System) -> Iterator[Difference]:
    for name in {**base.resources, **other.resources}:
        ours, theirs = base.resources.get(name), other.resources.get(name)
        yield from _if_differs("resource", name, *(one.capacity_mw if one else 0 for one in (ours, theirs)))
        if ours and theirs and ours.capacity_mw and theirs.capacity_mw and on_one_record(base, other):
            yield from _if_differs("output", name, 100 * ours.load_factor, 100 * theirs.load_factor)


def _stores(base: System, other: System) -> Iterator[Difference]:
    for name in {**base.stores, **other.stores}:
        ours, theirs = base.stores.get(name), other.stores.get(name)
        if ours == theirs:
            continue
        yield from _if_differs("store", name, *(one.power_mw if one else 0 for one in (ours, theirs)))
        yield from _if_differs("store energy", name, *(one.energy_mwh if one else 0 for one in (ours, theirs)))
        if ours and theirs and _rules(ours, len(base.stores) > 1) != _rules(theirs, len(base.stores) > 1):
            yield Difference("store rules", name, math.nan, math.nan)
        if ours and theirs:
            yield from _if_differs(
                "store outages", name, *(100 * np.asarray(one.power_share) for one in (ours, theirs))
            )


def _rules(store: Store, beside_others: bool) -> Store:
    """Return a store of 1 MW and 1 MWh, with only those of its other keys that can bear on what it gives."""
    return replace(
        store,
        power_mw=1,
        energy_mwh=1,
        power_share=1,
        charge_mw=None if store.intake_mw == store.power_mw else store.intake_mw,
        efficiency=store.efficiency if store.intake_mw else 1,
        order=(store.rank if store.refills else store.order) if beside_others else None,
    )


def _neighbours(base: System, other: System) -> Iterator[Difference]:
    for name in {**base.neighbours, **other.neighbours}:
        found = _neighbour(base.neighbours.get(name), other.neighbours.get(name), on_one_record(base, other))
        yield from (one._replace(area=name) for one in found)


def _neighbour(ours: Neighbour | None, theirs: Neighbour | None, one_record: bool) -> Iterator[Difference]:
    none = _Plant((), (), np.zeros(1, np.intp))
    our_links, their_links = (
        _Plant(one.links, one.link_conditions, one.link_condition) if one else none for one in (ours, theirs)
    )
    yield from _plant(our_links, their_links, "links", "link availability")
    if ours and theirs and our_links.units and their_links.units:
        plants = (_Plant(one.fleet.units, one.conditions, one.condition) for one in (ours, theirs))
        yield from _plant(next(plants), next(plants), "units", "availability")
        firm_mw = (
            sum(unit.capacity_mw for unit in one.fleet.units if unit.technology == FIRM) for one in (ours, theirs)
        )
        yield from _if_differs("firm", "", *firm_mw)
        if one_record:
            yield from _if_differs("net demand", "", ours.net_demand_mw, theirs.net_demand_mw)


def _limits(standard: Standards, other: Standards) -> Iterator[Difference]:
    ours, theirs = ({limit.metric: limit.limit for limit in strictest(one)} for one in (standard, other))
    for metric in {**ours, **theirs}:
        yield from _if_differs("standard", metric, ours.get(metric, 0), theirs.get(metric, 0))
