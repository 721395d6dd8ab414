"""The indices and capacity values, against enumeration, closed forms and their own definitions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from adequacy_lib import Fleet, InputError, Sample, Scaling, Standard, Unit, assess
from adequacy_lib.model.scaling import loess

THREE = ["hindcast", "independence", "rescaled"]
TOWN = Fleet.from_arrays([100, 100, 50], 0.9)


def estimates(fleet, sample, capacity_mw, estimator, **options):
    table = assess(fleet, sample, [capacity_mw], estimators=[estimator], replicates=0, **options)
    return table.set_index("metric")["estimate"]


def test_three_units_match_the_table_worked_by_hand():
    by_hand = {0: 0.001, 50: 0.009, 100: 0.018, 150: 0.162, 200: 0.081, 250: 0.729}
    found = {round(mw): p for mw, p in zip(TOWN.levels_mw, TOWN.probabilities, strict=True) if p}
    assert found == pytest.approx(by_hand)
    assert TOWN.lolp([0, 150, 150.01, 250, 251]) == pytest.approx([0, 0.028, 0.19, 0.271, 1])  # strictly less than
    assert TOWN.epu_mw([-5, 80, 300]) == pytest.approx([0, 0.35, 300 - 225])


def test_the_far_tail_is_the_binomial_closed_form():
    fleet = Fleet.from_arrays([100] * 200, 0.9)
    assert fleet.lolp(5001) == pytest.approx(stats.binom.cdf(50, 200, 0.9), rel=1e-9, abs=0)  # about 1e-105


def test_a_capacity_off_the_grid_is_split_and_keeps_the_mean():
    fleet = Fleet([Unit((10.25,), (0.8,))], step_mw=1)
    assert fleet.probabilities[[0, 10, 11]] == pytest.approx([0.2, 0.6, 0.2])
    assert fleet.mean_mw == pytest.approx(8.2)


@pytest.mark.parametrize("estimator", THREE)
def test_a_tiny_system_matches_enumeration(estimator):
    units = [((30,), (0.9,)), ((40, 15), (0.7, 0.2)), ((27,), (0.8,)), ((11,), (0.95,))]
    demand, factor = np.array([62.0, 85, 91, 70, 100]), np.array([0.9, 0.2, 0.55, 0.0, 0.35])
    scaling = Scaling((0.8, 1.0), (1.0, 0.5))
    states = [[(0, 1 - sum(ps)), *zip(mws, ps, strict=True)] for mws, ps in units]
    x, p = np.array([(sum(s[0] for s in c), np.prod([s[1] for s in c])) for c in product(*states)]).T
    lam = np.interp(demand / 100, (0.8, 1.0), (1.0, 0.5)) if estimator == "rescaled" else np.ones(5)
    net = demand - 40 * factor if estimator == "hindcast" else (demand[:, None] - 40 * np.outer(lam, factor)).ravel()
    risks = {
        "": lambda loads: np.mean((x < loads[:, None] - 1e-9) @ p),
        "_eeu": lambda loads: np.mean(np.maximum(loads[:, None] - x, 0) @ p),
    }
    sample = Sample.from_arrays(demand, factor, reference_peak_mw=100, scaling=scaling)
    found = estimates(Fleet(Unit(*u) for u in units), sample, 40, estimator, standard=Standard("lole", 0.3))
    lolp, epu = risks[""](net), risks["_eeu"](net)
    assert found[["lolp", "lole", "epu", "eeu"]].tolist() == pytest.approx([lolp, 5 * lolp, epu, 5 * epu], rel=1e-9)
    trials = np.arange(0, 45, 0.01)
    for kind, risk in risks.items():
        efc = min(v for v in trials if risk(demand - v) <= risk(net) + 1e-12)
        elcc = max(v for v in trials if risk(net + v) <= risk(demand) + 1e-12)
        assert found[[f"efc{kind}", f"elcc{kind}"]].tolist() == pytest.approx([efc, elcc], abs=0.021)
    need = min(v for v in trials if 5 * risks[""](net - v) <= 0.3)
    assert found["firm_to_standard"] == pytest.approx(need, abs=0.021)


@pytest.mark.parametrize("conditioned", [False, True])
def test_pooling_keeps_to_the_sum_over_all_pairs_on_a_lumpy_fleet(conditioned):
    rng = np.random.default_rng(4)
    hour = np.arange(4800) % 24
    demand = 2500 + 300 * np.sin(hour * np.pi / 24) + rng.normal(0, 150, 4800)
    factor = rng.beta(2, 2, 4800) * (np.abs(hour - 12) < 7)
    fleet = Fleet.from_arrays([500] * 8, 0.93)
    sample = Sample.from_arrays(demand, factor, reference_peak_mw=3000, condition_on_hour=conditioned)
    lam = np.interp(demand / 3000, (0.95, 1.03), (1, 0.5))
    pools = [factor[hour == h] if conditioned else factor for h in hour]
    expected = sum(fleet.lolp(d - 1500 * k * pool).mean() for d, k, pool in zip(demand, lam, pools, strict=True))
    assert estimates(fleet, sample, 1500, "rescaled")["lole"] == pytest.approx(expected, rel=1e-3)


def test_days_and_the_next_block_match_plain_sums():
    rng = np.random.default_rng(1)
    demand, factor = rng.normal(900, 60, 2400), rng.uniform(size=2400)
    fleet, sample = Fleet.from_arrays(range(20, 52), 0.9), Sample.from_arrays(demand, factor, hours_per_season=1200)
    found = estimates(fleet, sample, 100, "hindcast", marginal_mw=50, standard=Standard("lole_days", 0.1))
    peaks = (demand - 100 * factor).reshape(-1, 24).max(axis=1)
    assert found["lole_days"] == pytest.approx(fleet.lolp(peaks).sum() / 2)
    need = found["firm_to_standard"]
    assert fleet.lolp(peaks - need - 0.1).sum() / 2 <= 0.1 < fleet.lolp(peaks - need + 0.1).sum() / 2
    trials = np.arange(0, 150, 0.05)
    curve = np.array([fleet.lolp(demand - v).sum() for v in trials])
    efc = [trials[curve <= fleet.lolp(demand - mw * factor).sum()][0] for mw in (100, 150)]
    assert found["efc_marginal"] == pytest.approx(100 * (efc[1] - efc[0]) / 50, abs=0.4)
    need = estimates(fleet, sample, 100, "hindcast", standard=Standard("eeu", 25))["firm_to_standard"]
    assert fleet.epu_mw(demand - 100 * factor - need).sum() / 2 == pytest.approx(25, rel=0.005)


@pytest.mark.parametrize(("demand_mw", "why"), [(50, "no risk at all"), (5000, "shortfall is certain")])
def test_an_undefined_capacity_value_has_a_reason_and_no_number(demand_mw, why):
    fleet = Fleet([Unit((100,), (1.0,)), Unit((50,), (0.9,))])
    sample = Sample.from_arrays(np.full(336, demand_mw), np.full(336, 0.5))
    table = assess(fleet, sample, [20], estimators=THREE, metrics=["efc", "elcc"], replicates=20)
    assert len(table) == 6
    assert table[["estimate", "lower", "upper"]].isna().all(axis=None)
    assert table["note"].str.contains(why).all()


def test_loess_recovers_a_line_and_the_fitted_scaling_is_its_ratio():
    demand = np.linspace(0.9, 1.05, 40)
    assert loess(demand, 2.2 - 2 * demand)[1] == pytest.approx(2.2 - 2 * demand)
    falling, rising = Scaling.fitted(demand, 2.2 - 2 * demand), Scaling.fitted(demand, demand - 0.5)
    assert falling([0.5, 0.9, 1.0, 1.05, 2.0]) == pytest.approx([1, 1, 0.5, 0.25, 0.25])
    assert rising([0.9, 1.05]) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Fleet.from_arrays([100], [85]), "such as 0.85"),
        (lambda: Fleet.from_arrays([1e9], [0.9]), "grid points"),
        (lambda: Sample.from_arrays([1, np.nan]), "position 1"),
        (lambda: Sample.from_arrays([1, 2], [0.5, 40]), "from 0 to 1"),
        (lambda: Sample.from_arrays([1, 2], [0.5]), "one value an hour"),
        (lambda: assess(TOWN, Sample.from_arrays([1]), estimators=["hindcats"]), "'hindcast'"),
        (lambda: assess(TOWN, Sample.from_arrays([1]), level=95), "fraction"),
        (lambda: assess(TOWN, Sample.from_arrays([1]), replicates=10**7), "200,000"),
    ],
)
def test_bad_arrays_are_refused_with_the_remedy(call, message):
    with pytest.raises(InputError, match=message):
        call()


@st.composite
def systems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    fleet = Fleet.from_arrays(rng.integers(20, 150, 25), rng.uniform(0.8, 0.98, 25))
    return fleet, rng.normal(fleet.mean_mw * draw(st.floats(0.7, 0.95)), 80, 400), rng.beta(1.5, 2, 400)


@given(systems(), st.sampled_from(THREE))
def test_risk_falls_and_worth_rises_within_bounds_as_capacity_is_added(system, estimator):
    fleet, demand, factor = system
    table = assess(fleet, Sample.from_arrays(demand, factor), [0, 50, 200, 600], estimators=[estimator], replicates=0)
    found = table.pivot(index="capacity_mw", columns="metric", values="estimate")
    assert (found[["lole", "eeu"]].diff().dropna() < 0).all(axis=None)
    assert found["efc"].dropna().is_monotonic_increasing
    assert (found["efc"].dropna() < found.index[1:]).all()


@given(systems(), st.sampled_from(["hindcast", "independence"]), st.integers(1, 300))
def test_firm_capacity_is_worth_its_own_size(system, estimator, size_mw):
    fleet, demand, _ = system
    found = estimates(fleet, Sample.from_arrays(demand, np.ones(400)), size_mw, estimator)
    assert found[["efc", "elcc", "efc_eeu", "elcc_eeu"]].tolist() == pytest.approx([size_mw] * 4, abs=0.2)


@given(systems())
def test_a_scaling_of_one_is_independence_and_a_lower_one_is_riskier(system):
    fleet, demand, factor = system
    ones = Sample.from_arrays(demand, factor, scaling=Scaling((1.0,), (1.0,)))
    a, b = (assess(fleet, ones, [200], estimators=[name], replicates=30, metrics=["lole", "efc"]) for name in THREE[1:])
    assert a[["estimate", "lower", "upper"]].equals(b[["estimate", "lower", "upper"]])
    assert estimates(fleet, Sample.from_arrays(demand, factor), 200, "rescaled")["lole"] > a["estimate"][0]
