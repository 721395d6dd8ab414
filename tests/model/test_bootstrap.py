"""The block tables, against resampling the hours and working everything out again with the same draws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from systems import series

from adequacy_lib import Fleet, Sample, assess
from adequacy_lib.model import bootstrap
from adequacy_lib.model.assess import replicate
from adequacy_lib.model.bootstrap import Draws, Resampling, ratio
from adequacy_lib.model.estimators.pareto import Profile
from adequacy_lib.model.metrics import Metrics
from adequacy_lib.model.sample import normal_forecast

FLEET = Fleet.from_arrays(range(21, 54), 0.9)
DATA = series(years=(2020, 2021), weeks=6)
DEMAND, FACTOR = DATA["load"].to_numpy(), DATA["output"].to_numpy()
WEEK = np.arange(len(DATA)) // 168


def small_sample(conditioned=False):
    """Two seasons of six weeks, whose third and fourth make a holiday block."""
    sample = Sample.from_arrays(DEMAND, FACTOR, hours_per_season=1008, condition_on_hour=conditioned)
    return replace(sample, blocks=WEEK - (WEEK % 6 == 3), strata=np.isin(WEEK % 6, (2, 3)).astype(int))


def hours_drawn(labels, counts):
    blocks = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return np.concatenate([block for block, count in zip(blocks, counts, strict=True) for _ in range(count)])


def tables(estimator, sample, metrics, resampling, with_errors=False):
    found = replicate(Metrics(estimator, FLEET, sample), metrics, 200, resampling, with_errors)
    return [found[metric] for metric in metrics]


def test_each_stratum_keeps_its_number_of_blocks():
    draws = Resampling(small_sample(), 300, seed=1)
    assert draws.strata.tolist() == [0, 0, 1, 0, 0] * 2
    assert (draws.demand[:, draws.strata == 0].sum(axis=1) == 8).all()
    assert (draws.demand[:, draws.strata == 1].sum(axis=1) == 2).all()
    assert (draws.resource.sum(axis=1) == 12).all()
    assert draws.resource.var() == pytest.approx(11 / 12, rel=0.1)  # the multinomial's variance


@pytest.mark.parametrize(
    ("estimator", "conditioned"),
    [("hindcast", False), ("independence", False), ("rescaled", False), ("rescaled", True)],
)
def test_replicates_match_resample_and_recompute(estimator, conditioned):
    sample = small_sample(conditioned)
    draws = Resampling(sample, 4, seed=2)
    lole, eeu, efc, elcc = tables(estimator, sample, ["lole", "eeu", "efc", "elcc"], draws)
    for b in range(4):
        t, s = hours_drawn(sample.blocks, draws.demand[b]), hours_drawn(sample.resource_blocks, draws.resource[b])
        demand = DEMAND[t]
        lam = np.interp(demand / sample.peak_mw, (0.95, 1.03), (1, 0.5)) if estimator == "rescaled" else np.ones(len(t))
        outputs = FACTOR[s].reshape(-1, 24).T[t % 24] if conditioned else FACTOR[s]
        net = demand - 200 * FACTOR[t] if estimator == "hindcast" else demand[:, None] - 200 * lam[:, None] * outputs

        def shift_to(loads, target):
            return optimize.brentq(lambda v: np.log(FLEET.lolp(loads + v).mean() / target), -200, 200, xtol=0.02)

        assert lole.rows[b + 1] == pytest.approx(1008 * FLEET.lolp(net).mean(), rel=2e-3)
        assert eeu.rows[b + 1] == pytest.approx(1008 * FLEET.epu_mw(net).mean(), rel=2e-3)
        assert efc.rows[b + 1] == pytest.approx(-shift_to(demand, FLEET.lolp(net).mean()), abs=0.3)
        assert elcc.rows[b + 1] == pytest.approx(shift_to(net, FLEET.lolp(demand).mean()), abs=0.3)


def test_replicates_follow_the_steps_of_a_small_island():
    fleet, demand = Fleet.from_arrays([5, 5, 5, 2.5, 2.5], 0.9), np.round(DEMAND / 70)
    sample = Sample.from_arrays(demand, FACTOR, hours_per_season=1008)
    draws = Resampling(sample, 40, seed=1)
    found = replicate(Metrics("hindcast", fleet, sample), ["efc"], 4, draws, False)["efc"].rows[1:]
    for counts, efc_mw in zip(draws.demand, found, strict=True):
        t = hours_drawn(sample.blocks, counts)
        target = fleet.lolp(demand[t] - 4 * FACTOR[t]).sum()
        expected = min(v for v in np.arange(0, 4.5, 0.5) if fleet.lolp(demand[t] - v).sum() <= target)
        assert efc_mw == pytest.approx(expected, abs=0.025)


def test_both_intervals_match_the_textbook_formulas():
    sample = Sample.from_arrays(DEMAND, FACTOR, hours_per_season=1008)
    weekly = 6 * FLEET.lolp(DEMAND - 200 * FACTOR).reshape(-1, 168).sum(axis=1)
    records = np.array([np.repeat(weekly, counts) for counts in Resampling(sample, 500, seed=3).demand])
    t = np.log(records.mean(axis=1) / weekly.mean()) / (stats.sem(records, axis=1) / records.mean(axis=1))
    expected = {
        "percentile": np.quantile(records.mean(axis=1), [0.05, 0.95]),
        "studentised": weekly.mean() * np.exp(-np.quantile(t, [0.95, 0.05]) * stats.sem(weekly) / weekly.mean()),
    }
    for method, limits in expected.items():
        options = {"replicates": 500, "seed": 3, "level": 0.9, "interval": method}
        (row,) = assess(FLEET, sample, [200], estimators=["hindcast"], metrics=["lole"], **options).itertuples()
        assert (row.lower, row.upper) == pytest.approx(limits)
        assert row.interval == method


@pytest.mark.parametrize(
    ("estimator", "metric", "tolerance"),
    [("hindcast", "lole", 1e-3), ("rescaled", "eeu", 1e-3), ("tail", "eeu", 0.05), ("independence", "efc_eeu", 0.1)],
)
def test_influence_is_the_numerical_derivative_in_the_block_counts(estimator, metric, tolerance):
    sample = small_sample(conditioned=True)
    counts = np.vstack([np.ones(22), 1 + 0.01 * np.eye(22), 1 - 0.01 * np.eye(22)])
    draws = Draws(counts[:, :10], counts[:, 10:], np.zeros(10, int), with_influence=True)
    value = Metrics(estimator, FLEET, sample).at(200, draws)(metric)
    numerical = (value.rows[1:23] - value.rows[23:]) / 0.02
    assert np.abs(value.influence[0] - numerical).max() < tolerance * np.abs(numerical).max()


def test_differences_come_from_paired_replicates():
    sample, options = small_sample(), {"replicates": 300, "metrics": ["lole"], "differences": True}
    table = assess(FLEET, sample, [200], estimators=["independence", "rescaled"], **options).set_index("metric")
    a, b = (tables(name, sample, ["lole"], Resampling(sample, 300, 1))[0].rows for name in ("independence", "rescaled"))
    row = table.loc["lole_minus_independence"]
    assert [row.estimate, row.lower, row.upper] == pytest.approx(
        [b[0] - a[0], *np.quantile((b - a)[1:], [0.025, 0.975])]
    )
    assert row.lower > 0  # which the two overlapping intervals could not show


def test_batches_do_not_change_the_replicates(monkeypatch):
    draws = Resampling(small_sample(), 50, seed=1)
    whole = tables("rescaled", small_sample(), ["lole"], draws, True)[0]
    monkeypatch.setattr(bootstrap, "BATCH", 20)
    pieces = tables("rescaled", small_sample(), ["lole"], draws, True)[0]
    assert np.array([pieces.rows, pieces.errors]) == pytest.approx(np.array([whole.rows, whole.errors]))


def test_one_block_gives_no_interval_and_says_so():
    (row,) = assess(FLEET, Sample.from_arrays(DEMAND[:168]), estimators=["hindcast"], metrics=["lole"]).itertuples()
    assert np.isnan([row.lower, row.upper]).all()
    assert "too few blocks" in row.note


def test_a_normal_peak_matches_fine_numerical_integration():
    sample = replace(small_sample(), forecast=normal_forecast(0.03))
    z = np.linspace(-6, 6, 601)
    expected = np.average(
        [FLEET.lolp(DEMAND * (1 + 0.03 * k) - 200 * FACTOR).sum() / 2 for k in z], weights=stats.norm.pdf(z)
    )
    assert tables("hindcast", sample, ["lole"], Resampling(sample, 0, 1))[0].rows[0] == pytest.approx(
        expected, rel=1e-3
    )


def scipy_fit(excess):
    def tight(f, x0, args, disp):
        return optimize.fmin(f, x0, args, xtol=1e-8, ftol=1e-10, disp=disp)

    shape, _, scale = stats.genpareto.fit(excess, -0.05, floc=0, scale=excess.mean(), optimizer=tight)
    return shape, scale


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0.0, 0.3])
def test_the_pareto_fit_matches_scipy(shape):
    values = stats.genpareto.rvs(shape, scale=700, size=4000, random_state=5)
    fit = Profile(values, np.arange(4000) // 100, 0.8).fit
    expected = scipy_fit(values[values > fit.threshold_mw] - fit.threshold_mw)
    assert (fit.shape, fit.scale_mw) == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_tail_replicates_match_refitting_with_scipy():
    sample, net = small_sample(), DEMAND - 200 * FACTOR
    draws, threshold = Resampling(sample, 6, seed=4), np.quantile(net, 0.95)
    (lole,) = tables("tail", sample, ["lole"], draws)
    for b, counts in enumerate([np.ones(10, int), *draws.demand]):
        drawn = net[hours_drawn(sample.blocks, counts)]
        shape, scale = scipy_fit(drawn[drawn > threshold] - threshold)
        # P(X < threshold + excess), summed over the levels of X.
        above = FLEET.probabilities @ stats.genpareto.sf(FLEET.levels_mw - threshold, shape, scale=scale)
        expected = (FLEET.lolp(drawn[drawn <= threshold]).sum() + (drawn > threshold).sum() * above) / 2
        assert lole.rows[b] == pytest.approx(expected, rel=0.005 if b else 1e-4)


def test_tail_eeu_matches_integration_of_the_fitted_density():
    net = DEMAND - 200 * FACTOR
    fit = Profile(net, WEEK, 0.95).fit
    x = np.linspace(0, 2000, 40_001)
    above = integrate.trapezoid(
        FLEET.epu_mw(fit.threshold_mw + x) * stats.genpareto.pdf(x, fit.shape, scale=fit.scale_mw), x
    )
    expected = (FLEET.epu_mw(net[net <= fit.threshold_mw]).sum() + fit.excesses * above) / 2
    assert tables("tail", small_sample(), ["eeu"], Resampling(small_sample(), 0, 1))[0].rows[0] == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize("demand", [np.full(2000, 900.0), 1000 - np.linspace(0, 10, 2000) ** 2])
def test_an_unusable_tail_says_why_and_stops_nothing(demand):
    table = assess(FLEET, Sample.from_arrays(demand), metrics=["lole"], replicates=20).set_index("estimator")
    assert table["note"]["tail"].startswith("no usable fit")
    assert table["estimate"].isna().tolist() == [False, False, False, True]


def test_a_quotient_of_values_is_the_ratio_of_their_sums():
    """`ratio` differentiates the same quotient in one step, so it is an independent check of the influence."""
    sample = Sample.from_arrays(np.arange(1.0, 1681), hours_per_season=840)
    draws = next(Resampling(sample, 20, 0).batches(True))
    above, below, sizes = *np.random.default_rng(0).random((2, 10)), np.full(10, 168.0)
    found, expected = ratio(draws, above, sizes) / ratio(draws, below, sizes), ratio(draws, above, below)
    assert (found.rows, found.influence) == (pytest.approx(expected.rows), pytest.approx(expected.influence))
    assert np.isnan((found / draws.constant(0.0)).rows).all()
