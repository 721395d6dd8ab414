"""Inputs that could give a wrong number in silence. Each is set against the same system written plainly."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import binom
from systems import FLEET, resource, series, write_system

from adequacy_lib import Fleet, InputError, Sample, Study
from adequacy_lib.study import diagnostics


def extended(tmp_path, text, **keys):
    write_system(tmp_path, **keys)
    (tmp_path / "own.yml").write_text(f"extends: small.yml\n{text}\n")
    return Study.open(tmp_path / "own.yml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fleet: {firm_mw:2000}", "line 2: .*space after the colon"),
        ("matrix: {fleet: [{firm_mw:2000}]}", "space after the colon"),
        ("variable: {hydro: {capacity_mw: 1,200}}", "thousands"),
        ("rescaling: {l2: 0,5}", "decimal comma"),
        ("sweep: {capacities_mw: [0, 1,200]}", "part of a number"),
        ("sweep: {capacities_mw: [0, 5,000]}", "part of a number"),
        ("matrix: {fleet.firm_mw: [600,1,200]}", "part of a number"),
        ("standrad: null", "Did you mean 'standard'"),
    ],
)
def test_slips_in_yaml_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        extended(tmp_path, text)


def test_tight_lists_and_nulls_stay_valid(tmp_path):
    study = extended(
        tmp_path, "sweep: {capacities_mw: [0,50,100,200]}\ncondition_on: null\nstandard: {eeu_mwh: , lole_days: null}"
    )
    assert study.capacities_mw == (0, 50, 100, 200)


@pytest.mark.parametrize(("typed", "row"), [("0123", 0), ("123", 1), ("1.10", 2), ("1.1", 3), ("012", 4), ("0.50", 5)])
def test_an_id_is_matched_as_it_was_typed(tmp_path, typed, row):
    ids = ["0123", "123", "1.10", "1.1", "012", "0.5"]
    data = pd.concat(series([2020]).assign(id=name, load=900 + k) for k, name in enumerate(ids))
    assert (
        extended(tmp_path, f"demand: {{where: {{id: {typed}}}}}", data=data, variable={}).hours["read_mw"][0]
        == 900 + row
    )


@pytest.mark.parametrize(("size_mw", "count"), [(62.5, 20), (33.3, 40), (100 / 3, 40), (0.125, 12), (412.75, 30)])
def test_units_off_the_megawatt_grid_give_the_binomial(size_mw, count):
    fleet = Fleet.from_arrays([size_mw] * count, 0.9)
    assert fleet.lolp(size_mw * (count - 4)) == pytest.approx(binom.cdf(count - 5, count, 0.9), rel=1e-9)
    assert Fleet.from_arrays([size_mw] * count, 0.9, step_mw=1).step_mw == 1


def test_a_grid_that_cannot_be_exact_says_so(tmp_path):
    study = Study.open(write_system(tmp_path, fleet_text=FLEET.replace("97", "97.123457")))
    assert "6 units are off the 1 MW grid" in study.record.log.warnings[0]


def warned(tmp_path, data=None, **keys):
    return " ".join(diagnostics.warnings(Study.open(write_system(tmp_path, data, **keys))))


def sunny(noon):
    data = series()
    return data.assign(output=np.cos((data["time"].dt.hour + 0.5 - noon) * np.pi / 12).clip(0) * 0.8)


def test_doubtful_inputs_are_warned_of_and_sound_ones_are_not(tmp_path):
    halves = series().set_index("time").resample("30min").ffill(limit=1).dropna().reset_index()
    metered = {"variable": resource("hydro", installed_mw=80)}
    assert "energy in each 30 minutes" in warned(tmp_path, halves.assign(output=halves["output"] * 40), **metered)
    assert warned(tmp_path, halves.assign(output=halves["output"] * 80), **metered) == ""
    for zone in ("UTC", "America/Denver"):
        options = {"timezone": zone, "condition_on": "hour_of_day"}
        assert "centred on 20:00" in warned(tmp_path, sunny(20), **options)
        assert warned(tmp_path, sunny(13), **options) == ""
    options = {"variable": resource("wind")}
    assert "counted twice" in warned(tmp_path, fleet_text=FLEET + "farm,Offshore Wind,20,0.9,2\n", **options)
    assert warned(tmp_path, fleet_text=FLEET + "Windsor,gas,20,0.9,2\n", **options) == ""


@pytest.mark.parametrize("abrupt", [False, True])
def test_net_demand_may_be_below_zero_and_a_loggers_faults_are_still_gaps(tmp_path, abrupt):
    sun = sunny(12)["output"]
    data = series().assign(load=lambda frame: frame["load"] - 1500 * (sun > 0.6 if abrupt else sun))
    assert Study.open(write_system(tmp_path, data)).hours["read_mw"].tolist() == pytest.approx(data["load"].tolist())
    assert (data["load"] < 0).sum() > 100
    for fault in (0, -9999, -1):
        with pytest.raises(InputError, match="is zero or less"):
            Study.open(
                write_system(tmp_path, data.assign(load=data["load"].mask(data.index.isin(range(43, 52)), fault)))
            )


@pytest.mark.parametrize("fault", [-800.0, 9.96921e36])
def test_a_lost_sign_and_a_fill_value_are_repaired(tmp_path, fault):
    data = series()
    data.loc[500, "load"] = fault
    found = Study.open(write_system(tmp_path, data)).hours["read_mw"][500]
    assert found == pytest.approx(data["load"][[499, 501]].mean())


@pytest.mark.parametrize("dated", [False, True])
def test_a_typical_year_repeats_on_standard_time_with_a_leap_day(tmp_path, dated):
    times = pd.date_range("2001", periods=8760, freq="h")
    typical = pd.DataFrame({"Month": times.month, "Day": times.day, "Hour": times.hour})
    typical = typical.assign(**({"Year": 1995 + times.month % 5} if dated else {}), **{"AC (W)": np.arange(8760) * 100})
    typical.to_csv(tmp_path / "pv.csv", index=False)
    data = pd.DataFrame({"time": pd.date_range("2019", "2021", freq="h", tz="UTC"), "load": 900.0})
    keys = {"timezone": "Europe/Berlin", "season": {"start": "20 February", "weeks": 10}}
    variable = {"pv": {"files": "pv.csv", "installed_mw": 1, "capacity_mw": 10}}
    study = Study.open(write_system(tmp_path, data, variable=variable, **keys))
    factor = study.hours.set_index(["date", "hour"]).sort_index()["load_factor"] * 10_000
    for day, same_as in [("2019-03-01", 59), ("2020-02-28", 58), ("2020-02-29", 58), ("2020-03-01", 59)]:
        assert factor[pd.Timestamp(day)].tolist() == pytest.approx(24 * same_as + np.arange(24))
    assert factor[pd.Timestamp("2020-04-10"), 13] == pytest.approx(24 * 99 + 12)  # summer time
    assert "no real link" in diagnostics.warnings(study)[0]


def test_fleets_from_r_and_from_print(tmp_path):
    plain = Study.open(write_system(tmp_path)).fleet.units
    r = '"name" "technology" "capacity_mw" "availability" "count"\n'
    r += '"1" "big" "steam" 97 0.9 6\n"2" "small" "engine" 41 0.95 15\n'
    assert Study.open(write_system(tmp_path, fleet_text=r)).fleet.units == plain
    assert Study.open(write_system(tmp_path, fleet_text=FLEET.replace(",6\n", ",6,(a)\n"))).fleet.units == plain
    book = openpyxl.Workbook()
    book.active.append(["Name", "Technology", "Capacity (MW)", "Capacity", "Availability", "Count"])
    book.active.append(["big", "steam", 97, "(1)", 0.9, 6])
    book.active.append(["small", "engine", 41, None, 0.95, 15, 2])
    book.save(tmp_path / "print.xlsx")
    assert Study.open(write_system(tmp_path, fleet={"file": "print.xlsx"})).fleet.units == plain


def test_series_that_do_not_overlap_give_their_spans(tmp_path):
    series([2012]).to_csv(tmp_path / "old.csv", index=False)
    with pytest.raises(InputError, match=r"demand runs from 2020-06-01 to 2023-07-12; variable.hydro runs from 2012"):
        Study.open(write_system(tmp_path, variable=resource("hydro", files="old.csv")))


@pytest.mark.parametrize(("start", "count"), [("1 January", 0), ("1 June", 1)])
def test_a_clock_change_is_warned_of_only_where_it_can_matter(tmp_path, start, count):
    data = series([2020], weeks=52).assign(time=pd.date_range("2019", periods=8736, freq="h"))
    study = Study.open(write_system(tmp_path, data, variable={}, timezone="Europe/Berlin", season={"start": start}))
    assert sum("2019-03-31" in warning for warning in study.record.log.warnings) == count


def test_arrays_follow_a_pandas_index():
    data = series().set_index("time")
    load, output, options = data["load"], data["output"], {"hours_per_season": 1008, "condition_on_hour": True}
    expected = Sample.from_arrays(load.to_numpy(), output.to_numpy(), **options)
    halves = pd.concat([load - 5, load.shift(freq="30min") + 5])
    for pair in [(load, output), (load[::-1], output.sample(frac=1, random_state=0)), (halves, output)]:
        found = Sample.from_arrays(*pair, **options)
        for name in ("demand_mw", "load_factor", "groups", "seasons", "blocks"):
            assert getattr(found, name) == pytest.approx(getattr(expected, name))
    late = Sample.from_arrays(load[7:1008], condition_on_hour=True)
    assert (late.groups[0], np.bincount(late.days)[1:3].tolist()) == (7, [17, 24])
    for pair, message in [
        ((load.drop(load.index[100:110]),), "lacks 10 h before 2020-06-05 14:00"),
        ((load, output.shift(freq="h")), "Give the same hours"),
        ((np.ma.masked_greater(load.to_numpy(), 1000),), "masked"),
        ((load.mask(load > 1000, 9.96921e36),), "fill value"),
        ((load.reset_index(drop=True), output.reset_index(drop=True)[::-1]), "two orders"),
    ]:
        with pytest.raises(InputError, match=message):
            Sample.from_arrays(*pair, **options)


def test_years_of_8766_hours_start_at_midnight_and_a_local_clock_is_no_gap():
    sample = Sample.from_arrays(np.ones(4 * 8766), hours_per_season=8766, condition_on_hour=True)
    assert (sample.groups == np.arange(4 * 8766) % 24).all()
    assert sorted(np.bincount(sample.seasons)) == [8760, 8760, 8760, 8784]
    times = pd.date_range("2019", periods=8760, freq="h", tz="Europe/Berlin")
    for index in (times, times.tz_localize(None)):
        assert Sample.from_arrays(pd.Series(np.arange(1.0, 8761), index)).demand_mw == pytest.approx(range(1, 8761))
