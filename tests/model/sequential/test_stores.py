"""Reservoirs, demand response and imperfect stores. Simulated values must be within four standard errors."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import ROOT, near, write_system

from adequacy_lib import Fleet, InputError, Sample, Standard, Store, Study, Unit, simulate
from adequacy_lib.model.sequential import simulation
from adequacy_lib.model.sequential.bank import Bank, Margins
from adequacy_lib.model.sequential.example import Example, traced
from adequacy_lib.study import pick

TINY_MW = np.where(np.isin(np.arange(168) % 24, range(17, 21)), 250, 150)
BATTERY = Store(50, 100, 0.5)
TINY_CASES = {
    "tiny": (0, [Store(50, 500, charge_mw=0, inflow_mw=5, start=0.1)]),
    "tiny_lending": (200, [Store(200, 8000, charge_mw=0, inflow_mw=100, start=0.75), BATTERY]),
    "tiny_order": (0, [Store(50, hours=10, charge_mw=0, order=1), BATTERY]),
}


@pytest.mark.parametrize("case", TINY_CASES)
def test_three_units_against_their_markov_chain(case):
    extra_mw, stores = TINY_CASES[case]
    fleet = Fleet([Unit((100,), (0.9,), mttr_hours=10)] * 3)
    table = simulate(fleet, Sample.from_arrays(TINY_MW + extra_mw), stores=stores, precision=0.004)
    exact = pd.read_csv(ROOT / "validation/expected/energy_limits.csv").query("case == @case")
    assert len(exact) == 4
    for row in exact.itertuples():
        near(table, row.metric, row.estimate)


HOURS = 60
STORE = st.builds(
    Store,
    st.integers(10, 100),
    efficiency=st.sampled_from([0.5, 0.85, 1]),
    hours=st.sampled_from([0.5, 2, 2, 10, 24, 30]),
    charge_mw=st.sampled_from([None, None, 0, 7, 150]),
    inflow_mw=st.sampled_from([0, 0, 6, 120]) | st.lists(st.integers(-5, 40), min_size=HOURS, max_size=HOURS),
    start=st.sampled_from([None, None, 0, 0.9]),
    availability=st.sampled_from([1, 0.8]),
    order=st.sampled_from([None, None, 0, 2]),
)


@settings(max_examples=60)
@given(st.lists(STORE, min_size=1, max_size=5), st.integers(0, 1000), st.integers(-80, 80))
def test_the_dispatch_against_a_plain_loop(stores, seed, mean_mw):
    """The engine skips idle hours and adds up like stores, of which the last here is one; the plain loop does not."""
    stores, sample = [*stores, stores[0].scaled(0.5)], Sample.from_arrays(np.ones(HOURS))
    margins = np.random.default_rng(seed).normal(mean_mw, 150, (4, HOURS)).round(1)
    expected, held_mwh = plain.dispatch(stores, margins)
    bank = Bank(stores, sample)
    cells, unserved = bank.shortfalls(Margins(margins), np.zeros(4, np.intp), bank.start_h)
    assert np.bincount(cells, unserved, margins.size) == pytest.approx(expected.ravel(), abs=1e-5)
    start_mwh = np.array([s.availability * s.energy_mwh * (1 if s.start is None else s.start) for s in stores])
    after_mwh, unserved = traced(stores, sample, Example(0, margins[0], start_mwh))
    assert (*after_mwh[-1], *unserved) == pytest.approx((*held_mwh[0], *expected[0]), abs=1e-5)


def two_years(first_mw, second_mw):
    return Sample.from_arrays(np.concatenate([first_mw, second_mw]), hours_per_season=8760)


def test_whole_years_carry_their_charge_over():
    """On paper. Supply is 100 MW. The first year's last 100 hours and the second's first 100 are each 10 MW short."""
    ending, firm = np.where(np.arange(8760) >= 8660, 110.0, 50), Fleet.from_arrays(100, 1)

    def eeu_mwh(sample, **keys):
        return pick(simulate(firm, sample, stores=[Store(10, 1500, **keys)]), "sequential", "eeu").estimate

    assert eeu_mwh(two_years(ending, ending[::-1])) == pytest.approx(500 / 2)
    assert eeu_mwh(two_years(ending[::-1], ending)) == pytest.approx(500 / 2)  # the first follows the last
    assert eeu_mwh(two_years(ending, ending[::-1]), start=1) == 0
    assert eeu_mwh(two_years(ending, ending[::-1]), start=0.5) == pytest.approx(250 / 2)
    assert eeu_mwh(two_years(ending, ending[::-1]), charge_mw=0) == 0  # an allowance, renewed each year
    assert eeu_mwh(Sample.from_arrays(np.append(ending[-4000:], ending[::-1][:4000]), hours_per_season=4000)) == 0


def test_a_reservoir_that_loses_a_little_each_year_ends_empty():
    """On paper: 10 MW are lacking in every hour and 9.9 flow in, so in the long run 0.1 MW goes unserved."""
    lake = Store(20, hours=1000, charge_mw=0, inflow_mw=9.9)
    sample = two_years(np.full(8760, 110.0), np.full(8760, 110.0))
    table = simulate(Fleet.from_arrays(100, 1), sample, stores=[lake], standard=Standard("eeu", 438))
    assert pick(table, "sequential", "eeu").estimate == pytest.approx(876)
    near(table, "firm_to_standard", 0.05)


def test_the_charge_carried_over_against_one_long_plain_run():
    units, lake = [(50, 0.9, 200)] * 4, Store(60, hours=1000, charge_mw=0, inflow_mw=12)
    year_mw = 172 + 30 * np.cos(2 * np.pi * np.arange(8760) / 8760)
    sample, draws = two_years(year_mw, year_mw - 6), 400
    margins = plain.supply_mw(units, 6 * 8760, draws, 0) - np.tile(sample.demand_mw, 3)
    settled = plain.dispatch([lake], margins)[0][:, -2 * 8760 :]
    table = simulate(Fleet(Unit((mw,), (p,), mttr_hours=h) for mw, p, h in units), sample, stores=[lake])
    for metric, values in plain.indices(settled).items():
        near(table, metric, values.mean() / 2, values.std() / 2 / draws**0.5)


def test_a_system_with_no_plant_at_all():
    """On paper: 10 MW all day, sun for 12 hours of it, and 100 MWh for nights that need 120. Seven nights are whole."""
    sample = Sample.from_arrays(np.full(168, 10.0), np.arange(168) % 24 < 12)
    table = simulate(Fleet([]), sample, 40, stores=[Store(30, 100)], standard=Standard("eeu", 70))
    assert [pick(table, "sequential", m).estimate for m in ("lole", "eeu")] == pytest.approx([14, 140])
    near(table, "firm_to_standard", 10 / 12)
    near(table, "efc_eeu", 10 - 240 / 168)  # without the sun the store gives its 100 MWh once
    near(table, "storage_efc", 100 / 12)


def test_a_system_that_is_short_in_most_hours_and_one_that_never_is():
    """A store that never empties is firm capacity, for which hindcast's sum is exact."""
    fleet, vast = Fleet.from_arrays([23] * 12, 0.9), Store(20, hours=1000)
    for load_mw in (TINY_MW + 160.5, TINY_MW - 149.5):
        load_mw = load_mw + np.arange(168) / 20
        table = simulate(fleet, Sample.from_arrays(load_mw), stores=[vast], standard=Standard("eeu", 30))
        need = pick(table, "sequential", "firm_to_standard")
        low, high = (fleet.epu_mw(load_mw - 20 - need.estimate - k * need.error).sum() for k in (4, -4))
        assert low < 30 < high
        if load_mw.min() > 300:
            near(table, "lole", fleet.lolp(load_mw - 20).sum())
    never = simulate(fleet, Sample.from_arrays(TINY_MW), stores=[Store(300, hours=1000)], precision=0.1)
    assert pick(never, "sequential", "lole").estimate == 0
    assert pick(never, "sequential", "storage_efc").note == "undefined: no shortfall was drawn with the stores"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Store(10), "either energy_mwh or hours"),
        (lambda: Store(10, 20, hours=2), "either energy_mwh or hours"),
        (lambda: Store(10, 20, start=40), "Give 0.4 for 40%"),
        (lambda: Store(10, 20, availability=95), "Give 0.95 for 95%"),
        (lambda: Store(10, 20, charge_mw=-1), "charge_mw of -1"),
        (lambda: Store(10, 20, order=0.5), "whole number"),
        (lambda: Store(10, 20, inflow_mw=-1), "0 or more"),
        (lambda: Store(10, 20, inflow_mw=[1, np.nan]), "position 1"),
        (lambda: Store(10, 1e6), "not kWh"),
        (lambda: Store(10, 20, inflow_mw=[1, 2]), "2 values, and the sample has 168 hours"),
    ],
)
def test_bad_stores_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        simulate(Fleet.from_arrays(200, 0.9), Sample.from_arrays(TINY_MW), stores=[make()])


def test_a_store_can_be_changed_as_the_released_chapter_does():
    assert replace(Store(10, hours=2), energy_mwh=50) == Store(10, hours=5)


def test_a_register_of_sites_is_answered_and_more_are_refused(tmp_path):
    """Stores of one duration are exactly one store, and a hair's difference between them must change nothing."""
    fleet, sample = Fleet([Unit((100,), (0.9,), mttr_hours=10)] * 3), Sample.from_arrays(TINY_MW)
    sites = [Store(50 / 2000, hours=2 + k * 1e-9, efficiency=0.5) for k in range(2000)]
    near(simulate(fleet, sample, stores=sites, precision=0.05), "eeu", 411.8812295)  # the Markov chain's, for one
    with pytest.raises(InputError, match="2,001 stores, over the limit of 2,000"):
        simulate(fleet, sample, stores=[*sites, BATTERY])
    with pytest.raises(InputError, match="storage: There are 5,000 stores"):
        Study.open(write_system(tmp_path, storage={f"s{k}": {"power_mw": 1, "hours": 2} for k in range(5000)}))


def test_a_long_simulation_tells_its_progress_and_a_short_one_does_not(monkeypatch, capsys):
    system, said = (Fleet.from_arrays([100] * 3, 0.9), Sample.from_arrays(TINY_MW)), []
    monkeypatch.setattr(simulation, "QUIET_SECONDS", 1000)
    simulate(*system, stores=[BATTERY], precision=0.1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(simulation, "QUIET_SECONDS", 0)
    simulate(*system, stores=[BATTERY], precision=0.1, standard=Standard("lole", 1), progress=said.append)
    assert "simulating the risk: 1,000 of at least 1,000 seasons drawn" in said
    assert any(news.startswith("simulating the firm capacity to buy") for news in said)


def test_a_scenario_with_no_simulation_and_no_neighbours_does_without_numba(tmp_path):
    path = write_system(tmp_path, sweep={"capacities_mw": []})
    code = "import sys, adequacy_lib as a; a.Study.open(sys.argv[1]).results; print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("case", ["gb_stores", "gb_long_store", "gb_hydro"])
@pytest.mark.long(but=[0, 2])
def test_real_systems_against_a_separate_simulator(shared, case):
    """The long store's reference is published with 10% and 300 MW more to spare, which is not needed."""
    study = Study.open(shared / "scenarios" / f"{case}.yml")
    expected = pd.concat(pd.read_csv(shared / f"expected/{name}.csv") for name in ("large_stores", "energy_limits"))
    table, alone = study.simulate(replicates=0, threads=2), {"standard": None, "headline_mw": None, "replicates": 0}
    others = {
        "lole_with_peak_1000_mw_higher": lambda: study.replace(demand={"target_peak_mw": study.record.peak_mw + 1000}),
        "lole_starting_full": lambda: study.replace(storage={"caverns": {"start": 1}}),
    }
    assert (expected["case"] == case).sum() >= 4
    for row in expected.query("case == @case").itertuples():
        if row.metric in others:
            near(others[row.metric]().simulate(**alone | {"headline_mw": -1}), "lole", row.estimate, row.standard_error)
        else:
            near(table, row.metric, row.estimate, row.standard_error)
