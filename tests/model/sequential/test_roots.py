"""Firm capacities close: buy one, compute again, and the risk is at its target. Tried on random small systems."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import plain
import pytest
from systems import near

from adequacy_lib import Fleet, Sample, Standard, Store, Unit, assess, simulate
from adequacy_lib.model import cautious
from adequacy_lib.study import pick

HOURS, SEASONS, WIND_MW, DRAWS = 168, 4, 120, 500


class Small(NamedTuple):
    units: list
    sample: Sample
    stores: list
    standard: Standard

    def simulate(self, capacity_mw=WIND_MW, firm_mw=0.0, **options):
        fleet = Fleet((Unit((mw,), (p,), mttr_hours=hours) for mw, p, hours in self.units), 0.1)
        sample = replace(self.sample, offset_mw=self.sample.offset_mw - firm_mw)
        return simulate(fleet, sample, capacity_mw, stores=self.stores, **{"precision": 0.03} | options)

    def plainly(self, metric, capacity_mw=WIND_MW, firm_mw=0.0):
        """Return an index and its standard error, by the plain loop."""
        loads_mw = self.sample.net_demand_mw(capacity_mw).reshape(SEASONS, 1, HOURS) - firm_mw
        supply_mw = plain.supply_mw(self.units, HOURS, SEASONS * DRAWS, 7).reshape(SEASONS, DRAWS, HOURS)
        margins = (supply_mw - loads_mw).reshape(-1, HOURS)
        unserved = plain.dispatch(self.stores, margins)[0] if self.stores else (-margins).clip(0)
        values = plain.indices(unserved)[metric].reshape(SEASONS, DRAWS)
        return values.mean(), math.sqrt(values.var(axis=1, ddof=1).mean() / values.size)


def small_system(seed, leaning):
    """Demand is near 100 MW. As `leaning` goes from 0 to 1, stores take the place of all the plant."""
    rng, hour = np.random.default_rng(seed), np.arange(HOURS * SEASONS)
    cold, breeze = (np.convolve(rng.normal(size=len(hour) + 23), np.ones(24), "valid") / 24**0.5 for _ in range(2))
    demand_mw = 85 + 15 * np.sin(hour * np.pi / 12) + 6 * cold
    sample = Sample.from_arrays(demand_mw, 1 / (1 + np.exp(-1.5 * breeze)), hours_per_season=HOURS, block_hours=24)
    sizes_mw = rng.uniform(1, 3, rng.integers(4, 12))
    sizes_mw = (sizes_mw * 105 * (1 - leaning) / sizes_mw.sum()).round(1)
    units = [(mw, round(rng.uniform(0.8, 0.95), 2), rng.integers(3, 40)) for mw in sizes_mw if mw]
    kinds = [{}, {"charge_mw": 0, "inflow_mw": 3 * leaning, "start": 0.6}, {"availability": 0.9, "order": 1}]
    chosen = rng.permutation(3)[: rng.integers(1, 3)] if leaning else []
    power_mw = 90 * leaning / max(len(chosen), 1)
    stores = [Store(power_mw, hours=rng.uniform(1, 12), efficiency=rng.uniform(0.5, 1), **kinds[k]) for k in chosen]
    return Small(units, sample, stores, Standard("lole", 2.1) if seed % 2 else Standard("eeu", 25))


SYSTEMS = [(seed, [0, 0.1, 0.3, 0.6, 0.85, 1][seed // 2]) for seed in range(12)]


@pytest.mark.parametrize(("seed", "leaning"), SYSTEMS)
@pytest.mark.long(but=[0, 3, 4, 7, 9])
def test_risk_and_roots_agree_with_a_plain_loop(seed, leaning):
    system = small_system(seed, leaning)
    table = system.simulate(standard=system.standard)
    for metric in ("lole", "eeu"):
        near(table, metric, *system.plainly(metric))
    eeu = pick(table, "sequential", "eeu")
    for name, capacity_mw, metric, target in [
        ("firm_to_standard", WIND_MW, system.standard.metric, system.standard.limit),
        ("efc_eeu", 0, "eeu", eeu.estimate),
    ]:
        root = pick(table, "sequential", name)
        assert 0 < root.error < 1
        less, more = (system.plainly(metric, capacity_mw, root.estimate + k * root.error) for k in (-4, 4))
        assert less[0] + 4 * less[1] >= target >= more[0] - 4 * more[1], name


@pytest.mark.parametrize(("seed", "leaning"), SYSTEMS)
@pytest.mark.long(but=[2, 5, 7, 11])
def test_the_need_and_each_of_its_limits_close(seed, leaning):
    """Each is bought, less and more four errors, and that same limit of the index must pass the standard between.

    The error is the estimate's. A cautious limit rests on a few weeks and is noisier, so it is the mean of three seeds.
    """
    system = small_system(seed, leaning)
    tables = [system.simulate(standard=system.standard)]
    tables += [system.simulate(standard=system.standard, seed=seed) for seed in (2, 3)]
    metric, limit = vars(system.standard).values()
    for kind, end in [("", "estimate"), ("", "lower"), ("", "upper"), ("_cautious", "lower"), ("_cautious", "upper")]:
        # Another seed would move the bootstrap's limits, since it draws other blocks.
        needs = [pick(table, "sequential", f"firm_to_standard{kind}") for table in (tables if kind else tables[:1])]
        need_mw = np.mean([getattr(need, end) for need in needs])
        less, more = (
            pick(
                system.simulate(firm_mw=need_mw + k * needs[0].error, headline_mw=-1, precision=0.02),
                "sequential",
                metric + kind,
            )
            for k in (-4, 4)
        )
        spare = [1 + 4 * one.error / (one.estimate or 1) for one in (less, more)]
        assert getattr(less, end) * spare[0] >= limit >= getattr(more, end) / spare[1], (kind, end)


@pytest.mark.parametrize("interval", ["percentile", "studentised"])
def test_with_no_store_the_roots_and_their_limits_are_hindcasts(interval):
    system = small_system(0, 0)._replace(units=[(5 + k / 10, 0.85, 10) for k in range(18)])
    fleet, options = Fleet.from_arrays(*np.transpose(system.units)[:2]), {"interval": interval}
    options["standard"], metrics = system.standard, ["efc_eeu", "firm_to_standard", "firm_to_standard_cautious"]
    exact = assess(fleet, system.sample, WIND_MW, estimators=["hindcast"], metrics=metrics, **options)
    table = system.simulate(precision=0.01, **options)
    for metric in metrics:
        ours, theirs = pick(table, "sequential", metric), pick(exact, "hindcast", metric)
        assert ours.interval == theirs.interval
        near(table, metric, theirs.estimate)
        width_mw = theirs.upper - theirs.lower
        assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), abs=0.05 * width_mw)


def test_a_limit_that_nothing_brackets_is_undefined_and_says_why():
    """With four seasons the lower limit never passes 40% of the season, so no loss of capacity takes it to 150 h."""
    table = small_system(4, 0.3).simulate(standard=Standard("lole", 150))
    need = pick(table, "sequential", "firm_to_standard_cautious")
    assert (need.defined, math.isnan(need.lower), need.upper > need.estimate) == (True, True, True)
    assert "no lower limit" in need.note
    whole = pick(small_system(4, 0.3).simulate(standard=Standard("lole", 168)), "sequential", "firm_to_standard")
    assert (whole.defined, whole.note) == (False, "undefined: the standard allows a shortfall all season")


def test_the_end_of_a_search_is_not_passed_off_as_a_cautious_limit():
    """Risk here falls to no less than 5 h a season, so nothing brings either limit within 1 h."""
    limits = cautious.firm_limits(lambda mw: np.full((5, 1), 5 + math.exp(-mw)), 1, 100, 0.95, 0.1)
    assert np.isnan(limits).all()
    assert cautious.remark(*limits).startswith("no upper limit")


@pytest.mark.parametrize("units", [[], [Unit((2,), (0.9,))]])
def test_independence_finds_a_need_that_is_far_larger_than_the_fleet(units):
    """Against the sum over every pair of hours."""
    fleet, sample = Fleet(units), small_system(0, 1).sample
    table = assess(fleet, sample, WIND_MW, estimators=["independence"], standard=Standard("lole", 3), replicates=0)
    need_mw = pick(table, "independence", "firm_to_standard").estimate
    pairs_mw = sample.demand_mw[:, None] - WIND_MW * sample.load_factor
    assert HOURS * fleet.lolp(pairs_mw - need_mw).mean() == pytest.approx(3, rel=0.01)
