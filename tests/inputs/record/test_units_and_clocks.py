"""Units in headings, and tables with no dates. Each is set against the same series written plainly."""

import numpy as np
import pandas as pd
import pytest
from systems import resource, series, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.reading.text.headings import DEGREES, unit_in
from adequacy_lib.inputs.reading.timeseries.units import SERIES_UNITS
from adequacy_lib.study import diagnostics

DATA = series([2020])


@pytest.mark.parametrize(
    ("unit", "headings"),
    [
        ("W", "power_w|PowerW|P/W|P in W|AC (watts)|ACPowerWatts|Load [W AC]"),
        ("kW", "kW|loadkw|LoadKw|PVkW|Kilowatts|kWp|output_kWac|2 MW turbine (kW)|㎾"),
        ("MW", "LOADMW|PmaxMW|MWe|MW_el|Load [MWh/h]|wind_mw_2|load_mw_W|load_mw_WH|Мощность, МВт|負荷MW"),
        ("MWh", "GrossConsumptionMWh|MWhTotal|Megawatt-hours"),
        ("kWh", "ConsumptionkWh|kilo watt hours"),
        ("TWh", "inflow TWh"),
        ("万kW", "実績(万kW)"),
        ("per cent", "share%|2 MW turbine (%)"),
        (None, "BHKW|W|WEST|W zone|Zone12W|Ramp MW/min|load_MWh/day|Load (1000 kW)"),
    ],
)
def test_powers_and_energies_however_they_are_written(unit, headings):
    assert {heading: unit_in(heading, SERIES_UNITS) for heading in headings.split("|")} == dict.fromkeys(
        headings.split("|"), unit
    )


@pytest.mark.parametrize(
    ("unit", "headings"),
    [
        ("celsius", "air_c|degC|T ℃|Temperature (oC)|Maximum (Degree C)|temperatureCelsius"),
        ("fahrenheit", "Temp (°F)|tmpf|TempF|T [deg. F]|T (ºF)"),
        ("kelvin", "t2m_K|T in kelvins"),
        ("tenths", "T (0.1 °C)|T in 0.1 &#176;C|T (°C x 10)|tenths of degrees C"),
        (None, "TMK|C|T2M|T of day"),
    ],
)
def test_degrees_however_they_are_written(unit, headings):
    assert [unit_in(heading, DEGREES) for heading in headings.split("|")] == [unit] * len(headings.split("|"))


@pytest.mark.parametrize(
    ("unit", "in_a_mw"), [("(kW)", 1e3), ("in watts", 1e6), ("_W", 1e6), ("GW", 1e-3), ("kWh", 1e3)]
)
def test_a_power_is_converted_where_it_can_mean_one_thing(tmp_path, unit, in_a_mw):
    load, output = f"load {unit}", f"AC {unit}"
    data = DATA.assign(**{load: DATA["load"] * in_a_mw, output: DATA["output"] * 4 * in_a_mw, "size (MW)": 4})
    for installed in [4, "size (MW)"][: 1 if unit == "kWh" else 2]:
        variable = resource("hydro", column=output, installed_mw=installed)
        hours = Study.open(write_system(tmp_path, data, demand={"column": load}, variable=variable)).hours
        assert hours[["read_mw", "load_factor"]].to_numpy() == pytest.approx(DATA[["load", "output"]].to_numpy())


def test_a_unit_that_can_mean_two_things_is_refused(tmp_path):
    with pytest.raises(InputError, match="Add unit: kW"):
        Study.open(write_system(tmp_path, DATA.assign(kW=DATA["output"]), variable=resource("hydro", column="kW")))
    quarters = DATA.set_index("time").resample("15min").ffill().rename(columns={"load": "GrossMWh"}).reset_index()
    with pytest.raises(InputError, match="Add unit: MWh"):
        Study.open(write_system(tmp_path, quarters, demand={"column": "GrossMWh"}))


def test_a_status_beside_a_series_is_warned_of(tmp_path):
    data = DATA.assign(status=np.where(DATA.index < 900, "actual", "forecast"))
    assert "is a status ('actual', 'forecast')" in Study.open(write_system(tmp_path, data)).record.log.warnings[0]


def undated(tmp_path, clock, minutes=15, rows=slice(None), **keys):
    times = pd.date_range("2020-06-01", periods=len(DATA) * 60 // minutes, freq=f"{minutes}min")
    table = pd.DataFrame(clock(times) | {"load": np.repeat(DATA["load"].to_numpy(), 60 // minutes)})
    table.iloc[rows].to_csv(tmp_path / "log.csv", index=False)
    demand = {"files": "log.csv", "start": "2020-06-01"} | keys
    return Study.open(write_system(tmp_path, DATA, demand=demand)).hours["read_mw"].to_numpy()


CLOCKS = {
    "time": lambda t: {"TIME": t.strftime("%H:%M")},
    "ending": lambda t: {"until": (t + t.freq).strftime("%H:%M:%S")},
    "a.m. and p.m.": lambda t: {"at": t.strftime("%I:%M %p")},
    "period": lambda t: {"Period": np.arange(len(t)) % (len(t) // 42) + 1},
    "a count with any name": lambda t: {"k": np.arange(len(t)) % (len(t) // 42)},
    "a spreadsheet's fraction": lambda t: {"Time": (t.hour + t.minute / 60) / 24},
    "an interval": lambda t: {"slot": t.strftime("%H:%M - ") + (t + t.freq).strftime("%H:%M")},
    "packed, under any name": lambda t: {"z": t.hour * 100 + t.minute},
    "hour and minute": lambda t: {"Hour": t.hour, "Minute": t.minute},
}


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_time_of_day_beside_start_gives_the_step(tmp_path, clock, minutes):
    assert undated(tmp_path, CLOCKS[clock], minutes) == pytest.approx(DATA["load"].to_numpy())


def test_a_time_of_day_that_disagrees_with_the_keys_or_the_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="every 15 minutes, and `step_minutes` is 30"):
        undated(tmp_path, CLOCKS["time"], step_minutes=30)
    with pytest.raises(InputError, match="starts again every 12 rows"):
        undated(tmp_path, CLOCKS["time"], rows=slice(None, None, 8))
    with pytest.raises(InputError, match="12-hour clock"):
        undated(tmp_path, twelve := lambda t: {"at": t.strftime("%I:%M")})
    assert undated(tmp_path, twelve, step_minutes=15) == pytest.approx(DATA["load"].to_numpy())
    for rows in (slice(24, None), np.r_[0:500, 520:4032]):
        with pytest.raises(InputError, match=r"starts a day in row \d+ \('00:00'\), but counting from `start`"):
            undated(tmp_path, CLOCKS["time"], rows=rows)


@pytest.mark.parametrize(
    ("start", "rows", "step", "warned"),
    [(2020, 8760, 60, True), (2019, 17520, 60, True), (2020, 17520, 30, True), (2020, 8784, 60, False)],
)
def test_years_of_365_days_across_a_leap_day(tmp_path, start, rows, step, warned):
    np.savetxt(tmp_path / "wind.txt", np.random.default_rng(0).random(rows), "%.3f")
    wind = {"files": "wind.txt", "start": f"{start}-01-01", "step_minutes": step, "capacity_mw": 10}
    study = Study.open(write_system(tmp_path, DATA, variable={"wind": wind}))
    assert ("passes a 29 February" in " ".join(diagnostics.warnings(study))) == warned


def test_a_zone_called_w_is_summed_with_the_others_in_the_files_own_unit(tmp_path):
    table = DATA.assign(load_W=0.75 * DATA["load"], load_E=0.25 * DATA["load"]).to_csv(index=False)
    (tmp_path / "zones.csv").write_text(f"Demand in MW\n{table}")
    study = Study.open(write_system(tmp_path, DATA, demand={"files": "zones.csv", "column": ["load_W", "load_E"]}))
    assert (study.hours["read_mw"].to_numpy(), study.record.log.warnings) == (
        pytest.approx(DATA["load"].to_numpy()),
        [],
    )
