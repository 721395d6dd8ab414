"""Temperature, the fit, and weather years."""

import runpy

import numpy as np
import pandas as pd
import pytest
from systems import ROOT, warm_system, write_system

from adequacy_lib import InputError, Study, bundled
from adequacy_lib.inputs import synthetic
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import reruns


@pytest.mark.parametrize(
    ("zone", "season", "keys"),
    [
        ("Australia/Sydney", {"start": "first Sunday of December", "weeks": 18}, {"condition_on": "hour_of_day"}),
        ("Europe/Berlin", {"start": "1 January", "weeks": "year"}, {"demand": {"uncertainty": {"sd_percent": 2}}}),
        ("Asia/Kolkata", {"start": "last Saturday of February", "weeks": 8, "holiday": {"date": "20 March"}}, {}),
    ],
)
def test_a_known_response_and_growth_come_back_and_move_demand_exactly(tmp_path, zone, season, keys):
    """Demand is exp(0.01 TE) times 3% growth a year, so a moved year is known in closed form."""
    path, effective = warm_system(tmp_path, zone, season=season | {"years": "2019-2021"}, years="2011-2020", **keys)
    study = Study.open(path)
    peaks_mw, response = study.record.recorded_peaks_mw, study.record.weather.response
    assert np.cumsum(response.slopes) == pytest.approx([0.01] * 3, abs=2e-5)
    assert peaks_mw[2021] / peaks_mw[2019] == pytest.approx(1.03**2, rel=1e-4)
    assert study.record.peak_mw == peaks_mw[2021]
    assert study.hours.groupby("season")["donor"].first().tolist() == [2020, 2021, 2019] * 3 + [2020]
    unexplained = np.log(study.daily_peaks["normalised"]) - 0.01 * effective[study.daily_peaks["date"]].to_numpy()
    assert np.ptp(unexplained) < 1e-3
    assert study.hours.groupby("season")["normalised"].max().median() == pytest.approx(1)
    year = study.hours["date"].dt.year[study.hours["date"].dt.month == 3]  # the load factor spells the year
    assert study.hours["load_factor"][year.index].to_numpy() == pytest.approx((year % 10 + 1).to_numpy() / 20)


FORMS = {
    "Met Office": lambda t: (
        "Daily Central England Temperature\n\nDate        Value\n1772-01-01    3.2\n1800-01-01  -99.9\n"
        + "".join(f"{d:%Y-%m-%d}  {v:5.1f}\n" for d, v in t.items())
    ),
    "Fahrenheit": lambda t: (t * 1.8 + 32).rename("Temp (°F)").to_csv(index_label="Date", date_format="%m/%d/%Y"),
    "kelvin": lambda t: (t + 273.15).rename("t2m_K").to_csv(index_label="date"),
    "in parts": lambda t: (
        "Year;Month;Day;T\n" + "".join(f"{d:%Y;%m;%d};{v:.1f}\n".replace(".", ",") for d, v in t.items())
    ),
    "Open-Meteo": lambda t: (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n52.5,13.4,38.0,3600,Europe/Berlin,GMT+1\n\n"
        + t.resample("h")
        .ffill()
        .shift(freq="h")
        .rename("temperature_2m (°C)")
        .to_csv(index_label="time", date_format="%Y-%m-%dT%H:%M")
    ),
    "every three hours": lambda t: t.resample("3h").ffill().rename("temp").to_csv(index_label="time"),
}


@pytest.mark.parametrize("form", FORMS)
def test_temperature_files_as_they_come(tmp_path, form):
    days = pd.date_range("2020-01-01", "2023-12-31")
    truth = pd.Series(np.random.default_rng(0).normal(15, 5, len(days)).round(1), days)
    (tmp_path / "t.txt").write_text(FORMS[form](truth), encoding="utf-8")
    study = Study.open(write_system(tmp_path, weather={"temperature": {"files": "t.txt"}}))
    hours = study.hours[study.hours["hour"] <= (21 if "three" in form else 23)]  # later ones lean to the next day
    assert hours["temperature"].to_numpy() == pytest.approx(truth[hours["date"]].to_numpy())
    assert study.record.log.warnings == []


def test_bad_weather_is_refused_with_its_remedy_and_short_gaps_are_filled(tmp_path):
    path, _ = warm_system(tmp_path, years="2012-2021")
    table = pd.read_csv(tmp_path / "temperature.csv", index_col=0, parse_dates=True)

    def opened(changed, **keys):
        changed.to_csv(tmp_path / "temperature.csv")
        return Study.open({"extends": str(path), **keys})

    assert len(opened(table.drop(pd.date_range("2015-06-10", periods=3))).record.log.repairs) == 3
    for changed, keys, message in [
        (table.drop(pd.date_range("2015-06-10", periods=4)), {}, "gap of over 3 days at 2015-06-10"),
        (table["2014":], {}, "runs from 2014-01-01 .* season that starts in 2012"),
        (table * 1.8 + 32, {}, "outside -60 to 55. Give `unit`"),
        (table * 0, {}, "hardly varies"),
        (
            table,
            {"weather": {"years": "2005-2021"}},
            "variable.hydro runs from .* misses the season that starts in 2005",
        ),
        (table, {"demand": {"reference_peak_mw": "estimate"}}, "twice"),
        (table, {"weather": None, "demand": {"reference_peak_mw": "weather"}}, "needs a temperature"),
        (table, {"demand": {"files": str(tmp_path / "m.txt"), "column": None, "start": "2019-01-01"}}, "no real dates"),
    ]:
        np.savetxt(tmp_path / "m.txt", np.full((8760, 2), 900), "%d")
        with pytest.raises(InputError, match=message):
            opened(changed, **keys)


def test_modelled_seasons_do_not_count_towards_a_verdict(tmp_path):
    def study(recorded):
        return Study.open(
            warm_system(tmp_path, season={"years": recorded}, years="2011-2021", fleet={"firm_mw": 400})[0]
        )

    assert "of recorded demand" in study("2020-2021").result("hindcast", "lole_cautious").note
    assert Words(study("2019-2021")).grade() == "probably met"


@pytest.mark.parametrize("name", ["gb_weather", "ercot_weather"])
def test_real_records_against_a_separate_program(shared, name):
    study = Study.open(shared / "scenarios" / f"{name}.yml")
    expected = pd.concat(map(pd.read_csv, (shared / "expected").glob(f"{name}*.csv")))
    options = {"estimators": expected["estimator"].unique(), "metrics": expected["metric"].unique(), "replicates": 0}
    study.results = found = study.assess(expected["capacity_mw"].unique(), **options)
    both = expected.merge(found, on=["estimator", "capacity_mw", "metric"])
    assert len(both) == len(expected) >= 10
    for row in both.itertuples():
        tolerance = {"abs": 2} if row.unit == "MW" else {"rel": 0.002}
        pairs = [row.estimate_y, row.lower_y, row.upper_y], [row.estimate_x, row.lower_x, row.upper_x]
        assert pairs[0] == pytest.approx(pairs[1], nan_ok=True, **tolerance)
    if name == "gb_weather":
        assert reruns.rotations(study).agg(["min", "max"]).tolist() == pytest.approx([0.143, 0.197], abs=5e-4)


@pytest.mark.slow
def test_more_weather_years_bring_the_estimate_nearer_the_generators_truth():
    logs, growth = runpy.run_path(ROOT / "benchmarks" / "weather_years.py")["errors"](records=8, winters=3000)
    assert (logs["35, weather"] ** 2).mean() < 0.6 * (logs["7, weather"] ** 2).mean()
    assert growth.to_numpy() == pytest.approx(1.02, abs=0.001)


def test_the_example_recovers_the_generators_response_and_no_growth():
    study = Study.open(bundled.EXAMPLES["weather"])
    response = study.record.weather.response
    # A degree adds 0.019 / 3 of the reference peak on a mild day and twice that in a spell; days average 0.91 of it.
    cold, _, mild = np.cumsum(response.slopes)
    assert (cold, mild) == pytest.approx(np.array([2 / 0.96, 1 / 0.91]) * -0.019 / synthetic.SD_C, rel=0.15)
    assert np.ptp(np.log(list(response.levels_mw.values()))) < 0.004
    assert (len(study.record.reference_peaks_mw), study.recorded_seasons) == (35, 7)
