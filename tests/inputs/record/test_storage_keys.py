"""The keys of a store in a scenario, and its inflow from a file. Expected values are the files' own, by date."""

import numpy as np
import pandas as pd
import pytest
from systems import resource, series, warm_system, write_system

from adequacy_lib import InputError, Store, Study
from adequacy_lib.inputs.scenario.cases import cases_of
from adequacy_lib.study import diagnostics

LAKE = {"power_mw": 100, "hours": 500, "charge_mw": 0}


def lake(**keys):
    return {"lake": LAKE | {"inflow_mw": {"files": "inflow.csv", **keys}}}


def write_inflow(folder, dates, values, header="inflow"):
    pd.DataFrame({"date": dates, header: values}).to_csv(folder / "inflow.csv", index=False)


def test_every_key_reaches_the_model(tmp_path):
    keys = {"hours": 4, "efficiency": 0.7, "charge_mw": 5, "inflow_mw": 2, "start": 0.5, "availability": 0.9}
    study = Study.open(write_system(tmp_path, storage={"a": {"power_mw": 10, "order": 3} | keys}))
    assert study.stores == (Store(10, order=3, **keys),)


def test_of_energy_and_hours_the_later_layer_wins(tmp_path):
    path = write_system(tmp_path, storage={"a": {"power_mw": 10, "energy_mwh": 20}})
    longer = Study.open(path).replace(storage={"a": {"hours": 4}})
    assert longer.replace(storage={"a": {"power_mw": 20}}).stores == (Store(20, 80),)
    assert longer.replace(storage={"a": {"energy_mwh": 30}}).stores == (Store(10, 30),)
    cases = cases_of(path, {"matrix": {"storage.a.hours": [1, 8]}})
    assert [case.scenario.storage["a"].store().energy_mwh for case in cases] == [10, 80]


@pytest.mark.parametrize(
    ("store", "message"),
    [
        ({"hours": 2, "energy_mwh": 20}, "storage.a: give exactly one of energy_mwh, hours"),
        ({}, "storage.a: give exactly one of energy_mwh, hours"),
        ({"energy_mwh": 10_000}, "not kWh or kW; or, if it lasts that long, give hours: 1000"),
        ({"hours": 2, "start": 40}, "storage.a.start: 40 is not a fraction"),
        ({"hours": 2, "availability": 95}, "storage.a.availability: 95 is not a fraction"),
        ({"hours": 2, "inflow_mw": -1}, "storage.a.inflow_mw: .* greater than or equal to 0"),
        ({"hours": 2, "inflow_mw": "river.csv"}, "storage.a.inflow_mw: .* {files: river.csv}"),
        ({"hours": 2, "inflow_mw": {"files": "river.csv"}}, "storage.a.inflow_mw.files: No file matches"),
        ({"hours": 2, "inflow": 1}, "Did you mean 'inflow_mw'"),
    ],
)
def test_bad_keys_are_refused(tmp_path, store, message):
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, storage={"a": {"power_mw": 10} | store}))


def test_an_hourly_inflow_is_not_clipped_and_is_an_input_of_the_scenario(tmp_path):
    times = series()["time"]
    write_inflow(tmp_path, times, values := np.arange(len(times)) % 90 - 2.0)
    (tmp_path / "deeper").mkdir()
    (child := tmp_path / "deeper" / "child.yml").write_text(
        f"extends: ../{write_system(tmp_path, storage=lake()).name}"
    )
    study = Study.open(child)
    assert study.stores[0].inflow_mw == tuple(values)
    assert "inflow.csv" in [path.name for path in study.case.input_files()]
    (tmp_path / "inflow.csv").unlink()
    changed = Study.from_files(study.to_files()).replace(storage={"lake": {"start": 0.5}})
    assert changed.stores[0].inflow_mw == tuple(values)
    assert study.replace(storage={"lake": {"inflow_mw": 3}}).stores[0].inflow_mw == 3


@pytest.mark.parametrize(
    ("step", "period", "keys"),
    [("D", "D", {}), ("W-MON", "W-SUN", {}), ("W-SUN", "W-SUN", {"stamp": "ending"}), ("MS", "M", {}), ("ME", "M", {})],
)
@pytest.mark.parametrize("unit", ["MW", "GWh"])
def test_a_daily_weekly_or_monthly_value_holds_throughout_on_the_local_clock(tmp_path, step, period, keys, unit):
    """The season has a change of the clocks in it."""
    dates = pd.date_range("2018-12-01", "2022-02-01", freq=step)
    mw = pd.Series(np.arange(len(dates)) % 50 + 1.0, dates.to_period(period))
    hours = 24 * ((mw.index.end_time - mw.index.start_time).days + 1)
    write_inflow(tmp_path, dates, (mw * hours / 1000 if unit == "GWh" else mw).to_numpy(), f"inflow ({unit})")
    keys = {"storage": lake(unit=unit, **keys), "season": {"start": "1 October"}}
    study = Study.open(warm_system(tmp_path, "Europe/Oslo", **keys)[0])
    assert study.stores[0].inflow_mw == pytest.approx(mw[study.hours["date"].dt.to_period(period)].to_numpy())
    assert not [line for line in study.record.log.repairs + study.record.log.warnings if "inflow" in line]


def test_with_weather_years_an_inflow_is_that_years_own(tmp_path):
    dates = pd.date_range("2010", "2023")
    write_inflow(tmp_path, dates, dates.year - 2000)
    study = Study.open(warm_system(tmp_path, years="2016-2021", storage=lake())[0])
    assert study.stores[0].inflow_mw == tuple(study.hours["season"] - 2000)


def test_a_weekly_table_with_a_column_for_each_weather_year(tmp_path):
    hours, weeks = pd.date_range("2030", periods=8760, freq="h"), pd.date_range("2030", periods=52, freq="7D")
    pd.DataFrame({"1990": 800.0, "1991": 810.0}, hours.rename("time")).to_csv(tmp_path / "load.csv")
    pd.DataFrame({"1990": range(52), "1991": range(100, 152)}, weeks.rename("date")).to_csv(tmp_path / "inflow.csv")
    keys = {"demand": {"files": "load.csv", "column": None}, "season": {"start": "1 January", "weeks": "year"}}
    study = Study.open(write_system(tmp_path, variable={}, storage=lake(), **keys))
    assert study.stores[0].inflow_mw == tuple(study.hours["week"] - 1 + 100 * (study.hours["season"] - 1990))


def test_faults_in_an_inflow_are_named(tmp_path):
    dates, path = pd.date_range("2020", "2024"), write_system(tmp_path, storage=lake())
    write_inflow(tmp_path, dates.drop(["2021-06-10"]), 5)
    with pytest.raises(InputError, match=r"storage.lake.inflow_mw \(inflow.csv\), for 24 h from 2021-06-10"):
        Study.open(path)
    write_inflow(tmp_path, dates, 5, "inflow (GWh)")
    with pytest.raises(InputError, match="Add unit: GWh"):
        Study.open(path)
    write_inflow(tmp_path, dates[::10], 5)
    with pytest.raises(InputError, match="a row every 10 days"):
        Study.open(path)
    write_inflow(tmp_path, dates, 5, "inflow (m3/s)")
    with pytest.raises(InputError, match="water, and not energy"):
        Study.open(path)
    write_inflow(tmp_path, dates, 5, "MWh/day")
    with pytest.raises(InputError, match="If each row is a day, give unit: MWh"):
        Study.open(path)
    write_inflow(tmp_path, dates, 2400)
    assert "The inflow of lake averages 2,400 MW" in diagnostics.warnings(Study.open(path))[0]


def test_only_a_scenario_with_stores_may_have_no_fleet(tmp_path):
    keys = {"fleet": None, "variable": resource("hydro", 2500)}
    study = Study.open(write_system(tmp_path, storage={"a": {"power_mw": 1000, "hours": 20}}, **keys))
    assert study.fleet.units == ()
    assert "has no plant" in diagnostics.warnings(study)[0]
    with pytest.raises(InputError, match=r"fleet\.file: this key is missing"):
        Study.open(write_system(tmp_path, **keys))
