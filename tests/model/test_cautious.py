"""The cautious interval, trends, and the other choices of reference peak."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from systems import resource, series, write_system

from adequacy_lib import Fleet, Sample, Standard, Study, assess
from adequacy_lib.model import cautious, jackknife
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import diagnostics, reruns


def by_random_weights(weekly, level=0.95):
    """The definition, by Monte Carlo: an independent calculation, good to about 1%."""
    totals = weekly.sum(axis=1)
    unseen = max(totals.max(), max(3, 42 / len(totals)) * np.sort(weekly, axis=None)[-2:].sum())
    weights = np.random.default_rng(0).dirichlet(np.ones(len(totals) + 1), 400_000)
    tail = (1 - level) / 2
    return np.quantile(weights @ [*totals, 0], tail), np.quantile(weights @ [*totals, unseen], 1 - tail)


def test_the_chance_has_its_closed_forms():
    assert cautious.chance_positive(np.array([3.0, -1.0])) == pytest.approx(3 / 4)  # P(3a > b) for exponentials
    assert cautious.chance_positive(np.array([1.0, -1, -1, -1, 0])) == pytest.approx(1 / 8)
    assert [cautious.chance_positive(np.array([z])) for z in (2.0, 0.0, -2.0)] == [1, 0, 0]


def test_the_worked_example_of_the_method():
    weekly = np.array([[0.1, 0.4, 0, 0.1], [0.2, 2, 0.7, 0.1], [0, 0.3, 0.5, 0.1]])
    assert cautious.index_limits(weekly, 0.95) == pytest.approx((0.343414, 27.1905), rel=1e-5)
    assert cautious.index_limits(weekly, 0.8) == pytest.approx(by_random_weights(weekly, 0.8), rel=0.01)


@pytest.mark.parametrize("case", ["holiday", "uncertain peak", "dropped weeks", "whole years"])
def test_the_limits_are_those_of_random_weights_on_the_hours(tmp_path, case):
    data, keys, levels = series(), {"bootstrap": {"replicates": 0, "block_weeks": 2}}, {1: 1}
    if case == "holiday":
        keys["season"] = {"holiday": {"date": "16 June"}}
    elif case == "uncertain peak":
        keys["demand"] = {"target_peak_mw": 1000, "uncertainty": {"peaks_mw": {1000: 0.7, 1100: 0.3}}}
        levels = {1: 0.7, 1.1: 0.3}
    elif case == "dropped weeks":
        data, keys["gaps"] = data.drop([*range(200, 400), *range(1500, 1520)]), {"longer": "drop_week"}
    else:
        data, keys["season"] = series([2020], weeks=160), {"weeks": "year"}
    study = Study.open(write_system(tmp_path, data, **keys))
    hours = study.hours
    net_mw = {k: k * study.record.peak_mw * hours["normalised"] - 200 * hours["load_factor"] for k in levels}
    risk = hours.assign(lolp=sum(p * study.fleet.lolp(net_mw[k].to_numpy()) for k, p in levels.items()))
    weekly = risk.pivot_table("lolp", "season", "week", "sum", fill_value=0).to_numpy()
    weekly = weekly * len(weekly) * study.record.hours_per_season / len(hours)
    found = study.assess(estimators=["hindcast"], metrics=["lole_cautious"]).iloc[0]
    assert found.estimate == pytest.approx(weekly.sum(axis=1).mean())
    assert (found.lower, found.upper) == pytest.approx(by_random_weights(weekly), rel=0.01)


def test_arrays_give_the_rows_only_when_they_are_named_and_need_three_seasons():
    data, fleet = series(), Fleet.from_arrays([100] * 12, 0.9)

    def table(hours_per_season, **options):
        sample = Sample.from_arrays(data["load"], data["output"], hours_per_season=hours_per_season)
        return assess(fleet, sample, [200], replicates=0, **options)

    assert not table(1008)["metric"].str.contains("cautious").any()
    four, two = (table(hours, metrics=["efc_cautious"]).iloc[0] for hours in (1008, 2016))
    assert 0 <= four.lower < four.estimate < four.upper <= 200
    assert np.isnan(two.lower)
    assert "needs 3 seasons" in two.note


@pytest.mark.parametrize(
    ("seasons", "recorded", "multiplier"), [(3, None, 14), (7, None, 6), (20, None, 3), (20, 6, 7)]
)
def test_the_unseen_season_follows_the_number_that_were_recorded(seasons, recorded, multiplier):
    assert cautious.with_unseen(np.ones((seasons, 2)), recorded)[-1] == 2 * multiplier


@pytest.mark.parametrize("fleet", [Fleet.from_arrays([100] * 12, 0.9), Fleet.from_arrays([200] * 6, 0.9)])
def test_the_limits_of_efc_hold_a_jackknife_worked_out_from_whole_studies(fleet):
    """One season of five is mild, and has far more output. Student's t on 4 degrees is 2.776, from tables."""
    data = series(range(2020, 2025))
    mild = (data["time"].dt.year == 2022).to_numpy()
    load, output = data["load"].to_numpy() - 150 * mild, np.where(mild, 0.95, data["output"] / 3)
    sample = Sample.from_arrays(load, output, hours_per_season=1008)

    def found(hours, metric, capacity_mw=200, **options):
        part = sample.take(hours)
        return assess(fleet, part, capacity_mw, estimators="hindcast", metrics=metric, replicates=0, **options).iloc[0]

    every = sample.seasons >= 0
    standard = Standard("lole", found(every, "lole").estimate)
    left_out = [found(sample.seasons != k, "efc").estimate for k in range(5)]
    needs = [
        [found(sample.seasons == k, "firm_to_standard", mw, standard=standard).estimate for k in range(5)]
        for mw in (0, 200)
    ]
    reach = 2.776 * np.sqrt(4 * np.var(left_out) + np.var(np.subtract(*needs), ddof=1) / 5)
    efc = found(every, "efc_cautious")
    assert (efc.lower, efc.upper) == pytest.approx((max(efc.estimate - reach, 0), efc.estimate + reach), abs=0.5)


@pytest.mark.parametrize(
    ("name", "keys"), [("gb_neso", {}), ("ercot_winter", {"fleet": {"outage_rate_by_temperature": None}})]
)
def test_a_long_record_and_a_widened_efc_against_a_separate_program(shared, name, keys):
    study = Study.open({"extends": str(shared / "scenarios" / f"{name}.yml"), **keys})
    for row in pd.read_csv(shared / "expected" / f"{name}_cautious.csv").itertuples():
        found = study.answer.result(row.metric.removesuffix("_cautious"))
        tolerance = {"abs": 0.5} if found.unit == "MW" else {"rel": 1e-4}
        assert (found.estimate, *found.cautious) == pytest.approx((row.estimate, row.lower, row.upper), **tolerance)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_students_t_is_scipys(level):
    degrees = [2, 3, 6, 34, 500]
    assert [jackknife.student(n, level) for n in degrees] == pytest.approx(
        stats.t.ppf((1 + level) / 2, degrees), rel=1e-6
    )


def test_no_risk_at_all(tmp_path):
    study = Study.open(write_system(tmp_path, fleet={"firm_mw": 5000}))
    lole = study.result("hindcast", "lole_cautious")
    assert (lole.estimate, lole.lower, lole.upper) == (0, 0, 0)
    assert "no risk" in lole.note
    assert not study.result("hindcast", "efc_cautious").defined


@pytest.mark.parametrize(
    ("name", "grade", "choice", "lole"),
    [("gb_paper", "met", "estimate", 0.17), ("ercot_summer", "probably met", "trend", 1.07)],
)
def test_real_records_against_a_separate_program(shared, name, grade, choice, lole):
    study = Study.open(shared / "scenarios" / f"{name}.yml")
    expected = pd.read_csv(shared / "expected" / f"{name}_cautious.csv")
    assert len(expected) == 11
    for row in expected.itertuples():
        found = study.result("hindcast", row.metric, row.capacity_mw)
        tolerance = {"abs": 0.5} if found.unit == "MW" else {"rel": 1e-4}
        assert (found.estimate, found.lower, found.upper) == pytest.approx(
            (row.estimate, row.lower, row.upper), **tolerance
        ), row
    assert Words(study).grade() == grade
    assert study.record.trends == []
    other = reruns.normalisations(study)[choice].assess(estimators=["hindcast"], metrics=["lole"], replicates=0)
    assert other["estimate"][0] == pytest.approx(lole, abs=0.005)


def growing(column, rate):
    data = series(range(2017, 2024))
    return data.assign(**{column: data[column] * rate ** (data["time"].dt.year - 2023)})


@pytest.mark.parametrize("rate", [1.02, 0.97])
def test_a_trend_in_demand_is_flagged_until_a_reference_peak_corrects_it(tmp_path, rate):
    def study(choice):
        return Study.open(write_system(tmp_path, growing("load", rate), demand={"reference_peak_mw": choice}))

    for choice in (None, 1000, dict.fromkeys(range(2017, 2024), 1000)):
        (trend,) = study(choice).record.trends
        assert trend.percent == pytest.approx(100 * (rate**6 - 1), abs=3)  # the weather adds some noise
    assert "demand.reference_peak_mw" in diagnostics.warnings(study(None))[0]
    for choice in ("estimate", "trend", {year: 1000 * rate ** (year - 2023) for year in range(2017, 2024)}):
        assert diagnostics.warnings(study(choice)) == []


def test_a_load_factor_that_grows_like_capacity_is_flagged(tmp_path):
    (warning,) = diagnostics.warnings(Study.open(write_system(tmp_path, growing("output", 1.15))))
    assert "variable.hydro.installed_mw" in warning


def test_real_weather_years_are_no_trend(shared):
    files = str(shared / "data/exports/eraa/NL00_{}*")
    keys = {
        "timezone": "Europe/Amsterdam",
        "demand": {"files": files.format("Demand")},
        "variable": {"resource": {"files": files.format("CapacityFactors"), "capacity_mw": 1000}},
        "fleet": {"file": str(shared.parent / "data/gb_fleet.csv")},
    }
    study = Study.open(keys)
    assert len(study.record.reference_peaks_mw) == 36
    assert study.record.trends == []
    assert reruns.normalisations(study) == {}


@pytest.mark.parametrize("seed", range(10))
def test_weather_alone_is_no_trend(tmp_path, seed):
    data = series(range(2020, 2023 + seed % 5), seed=seed)
    assert Study.open(write_system(tmp_path, data, variable=resource("hydro"))).record.trends == []
