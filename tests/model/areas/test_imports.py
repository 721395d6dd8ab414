"""Imports from neighbours, on plain arrays."""

import itertools
from collections import Counter

import numpy as np
import pytest
from systems import near, series

from adequacy_lib import Condition, Fleet, Neighbour, Sample, Standard, Store, System, Unit, assess, simulate
from adequacy_lib.inputs import rts79
from adequacy_lib.model.differences.increments import marginal_worths
from adequacy_lib.model.system import Resource
from adequacy_lib.study import pick
from adequacy_lib.study.accreditation import wider_links


def found(fleet, sample, metric, capacity_mw=0, **options):
    table = assess(fleet, sample, capacity_mw, estimators="hindcast", metrics=metric, replicates=0, **options)
    return table["estimate"].item()


def link(capacity_mw, availability=1.0):
    return Unit((capacity_mw,), (availability,))


def test_the_case_on_paper():
    """Imports are 50, 30 and 0 MW with chances 0.576, 0.288 and 0.136."""
    abroad = Neighbour(Fleet.from_arrays([100, 100], 0.8), [70], [link(50, 0.9)])
    fleet, sample = Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([140]).with_neighbours({"a": abroad})
    assert (found(fleet, sample, "lolp"), found(fleet, sample, "epu")) == pytest.approx((0.08632, 2.5232))
    links = System(fleet, sample).links().set_index("metric")["estimate"].to_dict()
    assert links == pytest.approx({"links_efc": 40, "links_efc_a": 40, "lole_alone": 0.19, "lole_alone_a": 0.04})
    assert abroad.chance_of_more() == pytest.approx([0.9 * 0.64 + 0.1 * 0.96])
    others = assess(fleet, sample, metrics="lole").query("estimator != 'hindcast'")
    assert others["estimate"].isna().all()
    assert others["note"].str.contains("weather abroad").all()


def test_a_link_follows_its_condition_in_each_hour():
    """On paper: the neighbour always has 50 MW to send, by a link that works 90%, 80% and 0% of the time."""
    conditions = [Condition(), Condition(outage_factor=2), Condition(away={"cable": 1})]
    cable = Unit((50,), (0.9,), name="cable")
    abroad = Neighbour(Fleet([link(100)]), [0, 0, 0], [cable], link_conditions=conditions, link_condition=np.arange(3))
    assert abroad.mean_mw() == pytest.approx([45, 40, 0])


@pytest.mark.parametrize(
    ("tie_mw", "lole", "eeu"), [(100, 4.49774, 527.499), (300, 1.10251, 124.309), (600, 0.489733, 61.5586)]
)
def test_two_copies_of_the_rts_79_against_a_separate_program(tie_mw, lole, eeu):
    fleet, demand_mw = rts79.fleet(), rts79.demand_mw()
    sample = Sample.from_arrays(demand_mw).with_neighbours({"twin": Neighbour(fleet, demand_mw, [link(tie_mw)])})
    assert (found(fleet, sample, "lole"), found(fleet, sample, "eeu")) == pytest.approx((lole, eeu), rel=0.002)


def states(units):
    """Every total of some units with its chance, by enumeration."""
    totals = Counter()
    options = [[(0, 1 - sum(u.probabilities)), *zip(u.states_mw, u.probabilities, strict=True)] for u in units]
    for choice in itertools.product(*options):
        totals[sum(mw for mw, _ in choice)] += np.prod([p for _, p in choice])
    return np.array(list(totals)), np.array(list(totals.values()))


@pytest.mark.parametrize("seed", range(5))
def test_random_small_systems_against_a_sum_over_every_state(seed):
    rng = np.random.default_rng(seed)

    def units(count, most_mw):
        return [link(float(rng.integers(10, most_mw)), rng.uniform(0.7, 0.98)) for _ in range(count)]

    fleet, demand_mw = Fleet(units(4, 150)), rng.integers(100, 260, 48).astype(float)
    areas = {
        name: Neighbour(Fleet(units(3, 90)), rng.integers(-20, 150, 48), units(2, 40)) for name in "abc"[: 1 + seed % 3]
    }

    def by_hour(firm_mw=0.0, names=tuple(areas)):
        risks = []
        for hour, load_mw in enumerate(demand_mw):
            supply_mw, chances = states(fleet.units)
            for area in map(areas.get, names):
                (plant_mw, p), (links_mw, q) = states(area.fleet.units), states(area.links)
                sent_mw = np.minimum.outer((plant_mw - area.net_demand_mw[hour]).clip(0), links_mw).ravel()
                supply_mw, where = np.unique(np.add.outer(supply_mw, sent_mw), return_inverse=True)
                chances = np.bincount(where.ravel(), np.outer(chances, np.outer(p, q)).ravel())
            short_mw = load_mw - firm_mw - supply_mw
            risks.append((chances @ (short_mw > 0), chances @ short_mw.clip(0)))
        return np.transpose(risks)

    sample = Sample.from_arrays(demand_mw).with_neighbours(areas)
    lolp, epu_mw = by_hour()
    expected = {"lole": lolp.sum(), "eeu": epu_mw.sum(), "lole_days": lolp.reshape(2, 24).max(axis=1).sum()}
    assert {metric: found(fleet, sample, metric) for metric in expected} == pytest.approx(expected, rel=1e-6)
    need_mw = found(fleet, sample, "firm_to_standard", standard=Standard("lole", 1))
    assert by_hour(need_mw + 0.05)[0].sum() <= 1 < by_hour(need_mw - 0.05)[0].sum()
    efc_mw = pick(System(fleet, sample).links(), "hindcast", "links_efc_a").estimate
    more, less = (by_hour(efc_mw + mw, tuple(areas)[1:])[0].sum() for mw in (0.05, -0.05))
    assert more <= lolp.sum() < less


def test_more_link_is_worth_less_than_the_chance_that_it_is_used():
    """In the case on paper, home with one unit is short only if the neighbour has under 50 MW to send.

    More link then helps only where the link is out (0.1) or home has no unit, so it saves 0.01 x 0.672 + 0.18 x 0.096
    MW of EPU for each MW, against the LOLP of 0.08632 that firm capacity saves. Its chance of use is 0.672.
    """
    abroad = Neighbour(Fleet.from_arrays([100, 100], 0.8), [70], [link(50, 0.9)])
    system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([140]).with_neighbours({"a": abroad}))
    others = [*wider_links(system, 0.01).values(), system.plus_output(0.01 * abroad.chance_of_more())]
    worths = [result.estimate for result in marginal_worths(system, 0.01, others)]
    assert worths == pytest.approx([100 * 0.024 / 0.08632, 67.2], abs=0.05)


FLEET = Fleet.from_arrays([97] * 6 + [41] * 14, 0.92)
DATA = series(weeks=2)
HOME = Sample.from_arrays(DATA["load"], DATA["output"], hours_per_season=336)
LINKS = [link(60, 0.9), Unit((50, 25), (0.8, 0.15))]


def assert_same_results(sample, fleet_alone):
    """Risks to 0.2% and capacities to 0.5 MW, since replicates' roots are interpolated."""
    ours, theirs = (
        System(fleet, hours, {"hydro": Resource(200, HOME.load_factor)}, studied="hydro").results(
            Standard("lole_days", 0.1)
        )
        for fleet, hours in [(FLEET, sample), (fleet_alone, HOME)]
    )
    for row, other in zip(ours.itertuples(), theirs.itertuples(), strict=True):
        tolerance = {"abs": 0.5} if row.unit == "MW" else {"rel": 0.002}
        assert row[4:7] == pytest.approx(other[4:7], **tolerance), row


def test_endless_surplus_is_its_links_as_units_and_links_of_no_capacity_are_none():
    endless = Neighbour(Fleet([link(1000)]), np.zeros(len(DATA)), LINKS)
    assert_same_results(HOME.with_neighbours({"a": endless}), Fleet([*FLEET.units, *LINKS]))
    assert_same_results(HOME.with_neighbours({"a": Neighbour(FLEET, HOME.demand_mw, [link(0)])}), FLEET)


def test_many_neighbours_on_coarser_nodes_are_still_their_links_as_units(monkeypatch):
    monkeypatch.setattr("adequacy_lib.model.areas.imports.MOST_NODES", 300)
    fleet, links = Fleet.from_arrays(np.arange(100, 300, 2), 0.9), [link(100 + 7 * k, 0.9) for k in range(12)]
    home = Sample.from_arrays(18 * DATA["load"])
    areas = {str(k): Neighbour(Fleet([link(1000)]), np.zeros(len(DATA)), [one]) for k, one in enumerate(links)}
    expected = found(Fleet([*fleet.units, *links]), home, "lole")
    assert found(fleet, home.with_neighbours(areas), "lole") == pytest.approx(expected, rel=0.002)


def test_the_simulation_agrees_with_hindcast_alone_and_with_a_store_that_never_empties():
    """Such a store is firm capacity."""
    areas = {
        "a": Neighbour(FLEET, 1.05 * HOME.demand_mw, LINKS),
        "b": Neighbour(FLEET, HOME.demand_mw[::-1], LINKS[:1]),
    }
    sample = HOME.with_neighbours(areas)
    for stores, firm_mw in [([], 0), ([Store(30, hours=9000)], 30)]:
        table = simulate(FLEET, sample, stores=stores, precision=0.02, replicates=0)
        for metric in ("lole", "eeu"):
            near(table, metric, System(FLEET, sample).plus_firm(firm_mw).risk(metric).estimate)
