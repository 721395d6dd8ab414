"""Seasons, scaling and repairs. Expected values are worked from the series that each test writes."""

import numpy as np
import pandas as pd
import pytest
from systems import FLEET, resource, series, write_system

from adequacy_lib import Fleet, InputError, Study
from adequacy_lib.study import diagnostics, reruns

PLAIN_FLEET = Fleet.from_arrays([97] * 6 + [41] * 15, [0.9] * 6 + [0.95] * 15)


def opened(tmp_path, data=None, **keys):
    return Study.open(write_system(tmp_path, data, **keys))


def continuous(start, end, freq="h"):
    times = pd.date_range(start, end, freq=freq, tz="UTC", inclusive="left")
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {"time": times, "load": rng.uniform(700, 1000, len(times)), "output": rng.uniform(size=len(times))}
    )


def test_demand_is_normalised_scaled_and_offset(tmp_path):
    data, peaks = series(), {2020: 1000, 2021: 1010, 2022: 990, 2023: 1050}
    study = opened(
        tmp_path,
        demand={"reference_peak_mw": peaks, "target_peak_mw": 1100, "reserve_mw": 30},
        variable=resource("hydro") | resource("tidal", 60, installed_mw=2),
        sweep={"resource": "hydro"},
        fleet={"planned_outages_mw": {"2-3": 25, 3: 5}},
    )
    normalised = data["load"] / data["time"].dt.year.map(peaks)
    outages = np.tile(np.repeat([0, 25, 30, 0, 0, 0], 168), 4)
    assert study.sample.normalised == pytest.approx(normalised)
    assert study.sample.demand_mw == pytest.approx(1100 * normalised + 30 + outages - 60 * data["output"] / 2)


def test_estimated_reference_peaks_follow_their_definition(tmp_path):
    daily = series()["load"].to_numpy().reshape(4, 42, 24).max(axis=2)
    peaks = np.array(
        list(opened(tmp_path, demand={"reference_peak_mw": "estimate"}).record.reference_peaks_mw.values())
    )
    assert np.median(daily.max(axis=1) / peaks) == pytest.approx(1)
    assert np.ptp(peaks / np.median(daily, axis=1)) < 1e-12
    assert opened(tmp_path).sample.demand_mw == pytest.approx(series()["load"])


@pytest.mark.parametrize("how", ["max", "mean"])
def test_half_hours_become_hours_and_load_factors_are_divided_averaged_then_clipped(tmp_path, how):
    data = continuous("2020-06-01", "2020-07-13", "30min").assign(register=lambda d: np.linspace(0.8, 1.2, len(d)))
    study = opened(tmp_path, data, demand={"hourly": how}, variable=resource("hydro", installed_mw="register"))
    factor = (data["output"] / data["register"]).to_numpy().reshape(-1, 2).mean(axis=1)
    assert study.sample.demand_mw == pytest.approx(getattr(np, how)(data["load"].to_numpy().reshape(-1, 2), axis=1))
    assert study.sample.load_factor == pytest.approx(factor.clip(0, 1))
    assert f"in {(factor > 1).sum()} of 1,008 hours" in study.record.log.repairs[0]


@pytest.mark.parametrize(
    ("timezone", "season", "hours", "odd_weeks"),
    [
        ("Europe/London", {"start": "1 October", "weeks": 6}, [1009, 1009], {169}),
        ("Australia/Sydney", {"start": "1 December", "weeks": 20}, [3361, 3361], {169}),
        ("America/New_York", {"start": "1 January", "weeks": "year"}, [8760, 8784], {167, 169, 192, 216}),
        ("Asia/Kolkata", {"start": "1 June", "weeks": 6}, [1008, 1008], set()),
        ("America/Santiago", {"start": "8 September", "weeks": 2}, [335, 336], {167}),  # a midnight that is skipped
    ],
)
def test_seasons_follow_the_local_clock(tmp_path, timezone, season, hours, odd_weeks):
    study = opened(
        tmp_path, continuous("2018-12-25", "2021-05-01"), timezone=timezone, season=season | {"years": "2019-2020"}
    )
    assert study.hours.groupby("season").size().tolist() == hours
    assert study.record.hours_per_season == np.mean(hours)
    assert set(np.bincount(study.sample.blocks)) - {0, 168} == odd_weeks


@pytest.mark.parametrize(
    ("block_weeks", "sizes", "resource_sizes"),
    [(1, [1, 1, 1, 1, 2], [1] * 6), (4, [2, 2, 2], [4, 2]), ("season", [6], [6])],
)
def test_blocks_count_from_the_start_around_the_holiday(tmp_path, block_weeks, sizes, resource_sizes):
    season = {"holiday": {"date": "17 June", "weeks": 2}, "years": 2020}
    sample = opened(tmp_path, season=season, bootstrap={"block_weeks": block_weeks}).sample
    weeks = [(np.unique(b, return_counts=True)[1] // 168).tolist() for b in (sample.blocks, sample.resource_blocks)]
    assert weeks == [sizes, resource_sizes]
    assert np.flatnonzero(sample.strata[::168]).tolist() == ([] if block_weeks == "season" else [2, 3])


@pytest.mark.parametrize("fault", ["absent", "empty", "zero", "conflict"])
def test_a_short_gap_is_interpolated_and_listed(tmp_path, fault):
    clean, rows = series(), [100, 101, 102]
    data = {
        "absent": clean.drop(rows),
        "empty": clean.assign(load=clean["load"].mask(clean.index.isin(rows))),
        "zero": clean.assign(load=clean["load"].mask(clean.index.isin(rows), 0)),
        "conflict": pd.concat([clean, clean.loc[rows].assign(load=5)]),
    }[fault]
    study = opened(tmp_path, data)
    assert study.sample.demand_mw[99:104] == pytest.approx(np.linspace(clean["load"][99], clean["load"][103], 5))
    cause = {"zero": "is zero or less", "conflict": "has duplicate rows that disagree"}.get(fault, "has no value")
    assert study.record.log.repairs[0] == f"demand (series.csv), for 3 h from 2020-06-05 04:00, {cause}: interpolated."


def test_a_long_gap_offers_the_choices_and_each_works(tmp_path):
    clean = series()
    data = clean.drop(range(1200, 1204))
    with pytest.raises(InputError, match=r"series.csv.*4 h from 2021-06-09 00:00.*drop_week.*drop_season.*max_hours"):
        opened(tmp_path, data)
    assert len(opened(tmp_path, data, gaps={"max_hours": 4}).hours) == len(clean)
    assert list(opened(tmp_path, data, gaps={"longer": "drop_season"}).record.reference_peaks_mw) == [2020, 2022, 2023]
    kept = clean.drop(range(1176, 1344))
    expected = 1008 * PLAIN_FLEET.lolp(kept["load"] - 200 * kept["output"]).mean()  # still for a full season
    study = opened(tmp_path, data, gaps={"longer": "drop_week"})
    assert study.result("hindcast", "lole").estimate == pytest.approx(expected)
    assert diagnostics.warnings(study)[0].startswith("1 of the record's 24 weeks were dropped")
    assert opened(tmp_path, data, season={"years": [2020, 2022]}).record.log.repairs == []


def test_a_season_that_the_data_nearly_cover_is_filled_or_named(tmp_path):
    data, season = continuous("2018-01-01", "2020-01-01"), {"start": "1 January", "weeks": "year"}
    berlin = opened(tmp_path, data, season=season, timezone="Europe/Berlin")
    assert list(berlin.record.reference_peaks_mw) == [2018, 2019]
    assert berlin.sample.demand_mw[:3] == pytest.approx(data["load"][[0, 0, 1]])
    assert "for 1 h from 2018-01-01 00:00, has no value: filled with the nearest" in berlin.record.log.repairs[0]
    new_york = opened(tmp_path, data, season=season, timezone="America/New_York")
    assert "starts in 2019 is left out, because the data miss 5 h" in diagnostics.warnings(new_york)[0]
    winters = opened(tmp_path, data, season={"start": "1 November", "weeks": 20})
    assert "left out" not in " ".join(diagnostics.warnings(winters))
    assert "starts in 2017 is left out, because the data miss 1,464 h" in " ".join(winters.record.log.warnings)


def test_weather_years_may_leave_out_the_leap_day(tmp_path):
    data = continuous("2028-01-01", "2029-01-01").rename(columns={"load": "WS01"}).drop(columns="output")
    data = data[data["time"].dt.strftime("%m%d") != "0229"].assign(WS02=lambda table: table["WS01"] + 10)
    study = opened(tmp_path, data, season={"start": "1 January", "weeks": "year"}, demand={"column": None}, variable={})
    assert study.sample.demand_mw == pytest.approx(np.concatenate([data["WS01"], data["WS02"]]))


def test_zeros_spikes_and_stuck_values_only_warn(tmp_path):
    data = series()
    assert opened(tmp_path, data).record.log.warnings == []
    data.loc[30, "load"] *= 2
    data.loc[240:249, "load"] = 777.0
    data.loc[480:527, "output"] = 0.0
    study = opened(tmp_path, data)
    assert sorted(study.record.log.warnings) == [
        "demand (series.csv), for 1 h from 2020-06-02 06:00, jumps and comes straight back: used as it is.",
        "demand (series.csv), for 10 h from 2020-06-11 00:00, does not change: used as it is.",
        "demand: the highest hour of 2020 is 146% of its reference peak.",
        "variable.hydro (series.csv), for 48 h from 2020-06-21 00:00, is zero: used as it is.",
    ]
    assert study.sample.demand_mw == pytest.approx(data["load"])


def test_units_are_added_and_retired(tmp_path):
    link = {"name": "link", "states": {100: 0.7, 50: 0.2}, "count": 2}
    fleet = opened(tmp_path, fleet={"retire": {"big": 2}, "add": [link], "firm_mw": 30}).fleet
    assert fleet.mean_mw == pytest.approx(4 * 97 * 0.9 + 15 * 41 * 0.95 + 2 * 80 + 30)
    assert fleet.lolp(30) == 0
    assert opened(tmp_path, fleet={"retire": "big"}).fleet.capacity_mw == 15 * 41


def test_pandas_series_stand_in_for_files(tmp_path):
    data, path = series().set_index("time"), write_system(tmp_path)
    keys = {"season": {"start": "1 June", "weeks": 6}, "fleet": {"file": str(tmp_path / "fleet.csv")}}
    given = {"demand": data["load"], "hydro": data["output"]}
    study = Study.open(keys | {"variable": {"hydro": {"capacity_mw": 200}}}, series=given)
    pd.testing.assert_frame_equal(study.hours, Study.open(path).hours)
    with pytest.raises(InputError, match="a pandas Series is taken as it is"):
        Study.open(keys | {"variable": {"hydro": {"capacity_mw": 200, "installed_mw": "register"}}}, series=given)


def test_each_weather_year_is_a_season(shared, tmp_path):
    folder = shared / "data" / "exports" / "eraa"
    (tmp_path / "fleet.csv").write_text(FLEET)
    keys = {
        "timezone": "Europe/Amsterdam",
        "demand": {"files": str(folder / "*Demand*")},
        "variable": {"solar": {"files": str(folder / "*PV*"), "capacity_mw": 5000}},
        "fleet": {"file": str(tmp_path / "fleet.csv")},
    }
    sample = Study.open(keys).sample
    assert (len(sample.days), sample.hours_per_season) == (36 * 8760, 8760)
    assert (round(sample.demand_mw.mean(), 2), round(sample.load_factor.mean(), 6)) == (20_552.59, 0.119101)
    with pytest.raises(InputError, match="must end by 31 December"):
        Study.open(keys | {"season": {"start": "1 November", "weeks": 20}})


def test_risk_by_season_week_and_hour_is_the_plain_sum(tmp_path):
    study, data = opened(tmp_path), series()
    lolp = PLAIN_FLEET.lolp(data["load"] - 200 * data["output"]).reshape(4, 6, 7, 24)
    expected = {"season": lolp.sum((1, 2, 3)), "week": lolp.sum((0, 2, 3)) / 4, "hour": lolp.sum((0, 1, 2)) / 4}
    for part, values in expected.items():
        rows = study.risk_by(part)
        assert rows["estimate"].to_numpy() == pytest.approx(values)
        assert ((rows["lower"] < rows["estimate"]) & (rows["estimate"] < rows["upper"])).all()
    left_out = (expected["season"].sum() - expected["season"]) / 3
    assert reruns.without_each_season(study)["lole"].to_numpy() == pytest.approx(left_out)


def test_weighted_peaks_and_a_table_of_points_match_plain_sums(tmp_path):
    data, peaks = series(years=[2020]), {950: 0.2, 1000: 0.5, 1080: 0.3}
    demand = {"reference_peak_mw": 1000, "reserve_mw": 20, "uncertainty": {"peaks_mw": peaks}}
    study = opened(tmp_path, data, demand=demand, rescaling=[[1.0, 0.2], [0.8, 1.1], [0.9, 0.9]])
    normalised = data["load"].to_numpy()[:, None] / 1000
    output = 200 * np.interp(normalised, [0.8, 0.9, 1.0], [1.1, 0.9, 0.2]) * data["output"].to_numpy()
    expected = sum(p * 1008 * PLAIN_FLEET.lolp(mw * normalised + 20 - output).mean() for mw, p in peaks.items())
    assert study.assess(estimators=["rescaled"], metrics=["lole"])["estimate"].item() == pytest.approx(
        expected, rel=2e-4
    )


def test_other_uncertainties_are_reruns_of_the_plain_sum(tmp_path):
    study, data = opened(tmp_path, demand={"reference_peak_mw": 1000}), series()
    net = (data["load"] - 200 * data["output"]).to_numpy()
    changes = {
        "peak": (PLAIN_FLEET, net + 0.02 * data["load"]),
        "unit": (Fleet(PLAIN_FLEET.units[1:]), net),
        "availability": (Fleet.from_arrays([97] * 6 + [41] * 15, [0.89] * 6 + [0.94] * 15), net),
    }
    found = reruns.other_uncertainties(study)
    for name, (fleet, loads) in changes.items():
        assert found["lole"][name] == pytest.approx(fleet.lolp(loads).sum() / 4)
        assert fleet.lolp(loads - found["firm_mw"][name]).sum() == pytest.approx(PLAIN_FLEET.lolp(net).sum(), rel=0.005)
    top = data[data["load"] >= data["load"].quantile(0.99)]["output"].mean()
    assert diagnostics.dependence(study).iloc[-1][["observed", "expected"]].tolist() == pytest.approx(
        [top, data["output"].mean()]
    )
