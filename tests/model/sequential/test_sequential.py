"""The sequential estimator. Simulated values must be within four standard errors of those expected."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from systems import FLEET, near, series, warm_system, write_system

from adequacy_lib import Fleet, InputError, Sample, Standard, Store, Study, Unit, simulate
from adequacy_lib.inputs import rts79
from adequacy_lib.study import pick

TINY_MW = np.where(np.isin(np.arange(168) % 24, range(17, 21)), 250, 150)
TINY = Fleet([Unit((100,), (0.9,), mttr_hours=10)] * 3), Sample.from_arrays(TINY_MW)
REPAIR_HOURS = {12: 60, 20: 50, 50: 20, 76: 40, 100: 50, 155: 40, 197: 50, 350: 100, 400: 150}


@pytest.mark.parametrize(
    ("stores", "exact"),
    [
        ([], (11.508, 670.6, 2.911131)),
        ([Store(50, 100, 1)], (6.382389967, 406.6019816, 2.040834873)),
        ([Store(50, 100, 0.5)], (6.544260325, 411.8812295, 2.072803154)),
    ],
)
def test_three_units_against_their_markov_chain(stores, exact):
    table = simulate(*TINY, stores=stores, precision=0.003)
    assert pick(table, "sequential", "eeu").error <= 0.00305 * exact[1]
    for metric, expected in zip(("lole", "eeu", "events"), exact, strict=True):
        near(table, metric, expected)


def test_a_small_store_is_not_lost_in_the_noise():
    """Against a Markov chain of the units up and the whole MWh held, for 1 MW and 2 MWh with no losses."""
    one = np.array([[0.9, 0.1], [1 / 90, 89 / 90]])  # from down or up, to down or up
    up = np.array([state.bit_count() for state in range(8)])
    moves, chance, eeu_mwh = np.kron(np.kron(one, one), one), np.zeros((8, 3)), 0.0
    chance[:, 2] = 0.9**up * 0.1 ** (3 - up)
    for load_mw in TINY_MW:
        after = np.zeros_like(chance)
        for (state, held), p in np.ndenumerate(chance):
            margin = 100 * up[state] - load_mw
            left = np.clip(held + np.sign(margin), 0, 2)
            eeu_mwh += p * max(-margin - (held - left), 0) * (margin < 0)
            after[state, left] += p
        chance = moves.T @ after
    table = simulate(*TINY, stores=[Store(1, 2, 1)])
    worth_mw, found = (670.6 - eeu_mwh) / 11.508, pick(table, "sequential", "storage_efc")  # EEU falls by LOLE a MW
    near(table, "eeu", eeu_mwh)
    assert pick(table, "sequential", "eeu").error < 0.02 * 11.508
    assert found.estimate == pytest.approx(worth_mw, abs=0.1)  # which is the figure's last digit


@pytest.mark.parametrize("case", ["derated, uncertain and with a gap", "weather years and a changing fleet"])
def test_with_no_store_or_one_that_never_empties_it_is_hindcast(tmp_path, case):
    if case.startswith("derated"):
        fleet = {"add": [{"states": {80.5: 0.6, 30: 0.3}, "count": 2, "mttr_hours": 5}], "firm_mw": 10}
        keys = {"fleet": fleet, "demand": {"uncertainty": {"sd_percent": 4}}, "gaps": {"longer": "drop_week"}}
        path = write_system(tmp_path, series().drop(range(200, 300)), **keys)
    else:
        fleet = {
            "maintenance": [{"weeks": 2, "units": {"big": 1}}],
            "outage_rate_by_temperature": {"steam": {15: 0.02, 30: 0.4}},
        }
        path = warm_system(tmp_path, years="2016-2021", fleet=fleet)[0]
    study = Study.open(path)
    table, exact = (
        study.simulate(precision=0.01, standard=None, headline_mw=None),
        study.assess(estimators=["hindcast"]),
    )
    for metric in ("lole", "eeu"):
        near(table, metric, pick(exact, "hindcast", metric).estimate)
        assert pick(table, "sequential", metric).upper == pytest.approx(pick(exact, "hindcast", metric).upper, rel=0.06)
    table = study.simulate(precision=0.01, standard=None, headline_mw=None, stores=[Store(20, 20 * 400, 1)])
    firm = study.replace(fleet={"firm_mw": study.scenario.fleet.firm_mw + 20}).assess(estimators=["hindcast"])
    for metric in ("lole", "eeu"):
        near(table, metric, pick(firm, "hindcast", metric).estimate)


def test_the_fast_sampler_against_a_plain_loop_over_the_hours():
    units, store, count = [(100, 0.9, 20)] * 4 + [(40, 0.8, 4)] * 3, Store(60, 150, 0.8), 40_000
    demand_mw = 270 + 80 * np.sin(np.arange(96) * np.pi / 12)
    rng, (mw, running, repair_h) = np.random.default_rng(0), np.transpose(units)
    up, held, unserved = rng.random((count, len(mw))) < running, np.full(count, 150.0), []
    for load_mw in demand_mw:
        margin = up @ mw - load_mw
        given_mwh = np.minimum(np.clip(-margin, 0, 60), held)
        held = np.minimum(held - given_mwh + 0.8 * margin.clip(0, 60), 150)
        unserved.append((-margin).clip(0) - given_mwh)
        up ^= rng.random(up.shape) < np.where(up, (1 - running) / running, 1) / repair_h
    short = np.array(unserved) > 1e-6
    plain = {
        "lole": short.sum(axis=0),
        "eeu": np.sum(unserved, axis=0),
        "events": (np.diff(short.astype(int), axis=0, prepend=0) > 0).sum(axis=0),
        "lole_days": short.reshape(4, 24, -1).any(axis=1).sum(axis=0),
        "chance_short": short.any(axis=0),
    }
    fleet = Fleet(Unit((mw,), (p,), mttr_hours=hours) for mw, p, hours in units)
    table = simulate(fleet, Sample.from_arrays(demand_mw), stores=[store], precision=0.005)
    for metric, values in plain.items():
        near(table, metric, values.mean(), values.std() / count**0.5)


def test_firm_capacities_bring_what_they_promise(tmp_path):
    study = Study.open(
        write_system(tmp_path, storage={"b": {"power_mw": 50, "energy_mwh": 100}}, standard={"eeu_mwh": 20})
    )
    table = study.simulate(precision=0.01)
    pd.testing.assert_frame_equal(table, study.simulate(precision=0.01, threads=2))
    eeu = pick(table, "sequential", "eeu")
    for metric, capacity_mw, target in [("firm_to_standard", 200, 20), ("efc_eeu", 0, eeu.estimate)]:
        sample = replace(study.sample, offset_mw=study.sample.offset_mw - pick(table, "sequential", metric).estimate)
        again = simulate(study.fleet, sample, capacity_mw, stores=study.stores, precision=0.01, seed=2, headline_mw=-1)
        near(again, "eeu", target, 0.014 * target)
    net_mw = study.sample.net_demand_mw(200)
    worth_mw = brentq(lambda mw: 1008 * study.fleet.epu_mw(net_mw - mw).mean() - eeu.estimate, 0, 50)
    assert pick(table, "sequential", "storage_efc").estimate == pytest.approx(worth_mw, abs=0.1)


def test_no_risk_and_a_fleet_that_never_fails():
    sample, store = Sample.from_arrays(TINY_MW), Store(30, 90, 1)
    safe = simulate(Fleet.from_arrays(400, 1), sample, stores=[store], standard=Standard("eeu", 1))
    assert (pick(safe, "sequential", "lole").estimate, pick(safe, "sequential", "storage_efc").defined) == (0, False)
    short = simulate(Fleet.from_arrays(200, 1), sample, stores=[store])
    assert pick(short, "sequential", "eeu").estimate == pytest.approx(7 * (200 - 90))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"storage": {"b": {"power_mw": 50, "energy_mwh": 100, "efficiency": 85}}},
            "storage.b.efficiency: 85 is not a fraction",
        ),
        ({"storage": {"b": {"power_mw": 50, "energy_mwh": 100_000}}}, "storage.b: .* not kWh"),
        ({"sequential": {"mttr_hours": 1}}, "Unit 'big' .* at least 1.11 mttr_hours"),
        (
            {
                "sequential": {},
                "fleet_text": FLEET.replace("count", "count,MTTR Hr").replace(",6", ",6,").replace(",15", ",15,0.5"),
            },
            "Unit 'small'",
        ),
    ],
)
def test_bad_input_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, **keys))


def test_real_systems_against_a_separate_simulator(shared):
    studies = {
        "gb": Study.open(shared / "scenarios/gb_paper.yml"),
        "texas": Study.open(shared / "scenarios/ercot_summer.yml"),
    }
    systems = {name: (study.fleet, study.sample) for name, study in studies.items()}
    units = [replace(unit, mttr_hours=REPAIR_HOURS[unit.capacity_mw]) for unit in rts79.fleet().units]
    systems["rts79"] = Fleet(units), Sample.from_arrays(rts79.demand_mw())
    expected = pd.read_csv(shared / "expected/storage.csv").query("~case.str.startswith('tiny')")
    assert expected["case"].nunique() == 10
    for case, rows in expected.groupby("case"):
        name, capacity = re.match(r"(rts79|[a-z]+)(\d*)", case).groups()
        stores = [Store(int(mw), int(mw) * int(hours)) for mw, hours in re.findall(r"(\d+)x(\d+)h", case)]
        table = simulate(
            *systems[name], float(capacity or 0), stores=stores, precision=0.03, headline_mw=-1, replicates=0
        )
        for row in rows.itertuples():
            near(table, row.metric, row.estimate, row.standard_error)
