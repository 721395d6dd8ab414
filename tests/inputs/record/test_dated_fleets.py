"""Units that open and close, and loads that are added."""

import numpy as np
import pandas as pd
import pytest
from systems import series, warm_system, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.study import diagnostics, reruns

HEAD = "name,technology,capacity_mw,availability"


def dated(tmp_path, first, last, headings="first_year,last_year", **keys):
    text = f"{HEAD},{headings}\nsteady,gas,900,0.9,,\ndated,coal,100,0.9,{first},{last}\n"
    return Study.open(write_system(tmp_path, series([2020], 1), fleet_text=text, season={"weeks": 1}, **keys))


def years_there(study):
    return [year for year in range(2028, 2034) if len(study.replace(year=year).fleet.units) == 2]


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2030", "2031"),
        ("2030.0", "2031/32"),
        ("2030-06-01", "2031-06-01"),
        ("2029-06-02 00:00:00", "2032-05-31"),
        ("13/07/2029", "01/03/2032"),
        ("07/13/2029", "06/02/2031"),
        ("01/02/2030", "03/04/2032"),  # either order gives the same seasons
        ("1-Mar-30", "31 December 2031"),
        ("Jun 2030", "2031-06"),
        ("Q2 2030", "2032 Q1"),
        ("47484", "48213"),  # a spreadsheet's numbers for the first day of 2030 and the last of 2031
    ],
)
def test_years_and_dates_give_the_seasons_that_start_with_the_unit_there(tmp_path, first, last):
    """The seasons start on 1 June."""
    assert years_there(dated(tmp_path, first, last)) == [2030, 2031]


@pytest.mark.parametrize(
    "headings",
    [
        "Commissioning date,Decommissioning date",
        "Operating Year,Planned Retirement Year",
        "COD,Expected Closure Year",
        "StartYear,EndYear",
        "Inbetriebnahmedatum,Stilllegung",
        "Date of commissioning,Retirement Date (dd/mm/yyyy)",
        "from,until",
    ],
)
def test_the_usual_headings_are_read(tmp_path, headings):
    study = dated(tmp_path, 2030, 2031, headings, year=2030)
    assert years_there(study) == [2030, 2031]
    assert "dates" not in str(study.record.log.cautions)


@pytest.mark.parametrize("blank", ["", "n/a", "-", "0", "TBD", "9999", "31/12/9999", "1900-01-00"])
def test_a_placeholder_is_no_closure(tmp_path, blank):
    assert years_there(dated(tmp_path, 2031, blank)) == [2031, 2032, 2033]


@pytest.mark.parametrize(
    ("first", "last", "headings", "message"),
    [
        ("2031", "2030", "first_year,last_year", "row 3: its last year, 2030, is before its first, 2031"),
        ("2030", "soon", "first_year,last_year", "row 3: 'soon' in column 'last_year' is not a year or a date"),
        ("1/6/65", "", "first_year,last_year", "is not a year or a date"),
        ("01/07/2030", "", "first_year,last_year", "Give fleet.date_order"),
        ("2030", "2031", "Closure year,Retirement date", "several columns for last_year"),
    ],
)
def test_bad_dates_are_refused_only_once_there_is_a_year(tmp_path, first, last, headings, message):
    study = dated(tmp_path, first, last, headings)
    assert len(study.fleet.units) == 2
    with pytest.raises(InputError, match=message):
        study.replace(year=2030)


def test_keys_settle_what_a_file_leaves_open(tmp_path):
    keys = {"columns": {"first_year": "a", "last_year": "b"}, "date_order": "mdy"}
    assert years_there(dated(tmp_path, "01/07/2030", "01/07/2032", "a,b", fleet=keys)) == [2030, 2031]


def test_what_dates_leave_in_doubt_is_said(tmp_path):
    assert "no year, so every unit counts" in diagnostics.warnings(dated(tmp_path, "", 2031))[0]
    assert "100 MW closes during the season" in dated(tmp_path, "", "2031-06-03", year=2031).record.log.warnings[0]
    assert "is taken as the last year" in dated(tmp_path, "", 2031, "a,Retired", year=2031).record.log.warnings[0]


def test_a_technology_can_be_retired_and_what_has_gone_needs_no_maintenance_or_rates(tmp_path):
    fleet = {"maintenance": [{"weeks": 1, "units": {"big": 2}}], "outage_rate_by_temperature": {"steam": {0: 0.2}}}
    study = Study.open(warm_system(tmp_path, fleet=fleet)[0])
    gone = study.replace(fleet={"retire": ["Steam"]})
    assert ({unit.technology for unit in gone.fleet.units}, gone.sample.conditions) == ({"engine"}, ())
    assert [c.away for c in study.replace(fleet={"retire": {"big": 5}}).sample.conditions] == [{"big": 1}, {}]
    with pytest.raises(InputError, match="Did you mean 'steam'"):
        study.replace(fleet={"retire": ["stem"]})


def test_added_loads_are_their_definitions_in_each_weather_year(tmp_path):
    times = pd.date_range("2010", "2023", freq="h", name="time")
    pd.Series(times.year - 2016.0, times, name="mw").to_csv(tmp_path / "new.csv")
    loads = {
        "flat": {"mw": -5},
        "cars": {"mw": 10, "by_hour": list(range(24))},
        "cooling": {"mw_per_degree": 3, "above_c": 16},
        "heating": {"mw_per_degree": 2, "below_c": 16, "by_hour": [0.5] * 24},
        "series": {"files": "new.csv", "timezone": "UTC"},
        "scaled": {"files": "new.csv", "timezone": "UTC", "peak_mw": 50},
    }
    demand = {"add": loads, "reserve_mw": 9, "uncertainty": {"sd_percent": 2}}
    path, effective = warm_system(tmp_path, "America/Chicago", "2015-2021", demand=demand)
    study = Study.open(path)
    hours, te = study.hours, effective[study.hours["date"]].to_numpy()
    expected = {
        "flat": np.full(len(hours), -5),
        "cars": 10 * hours["hour"],
        "cooling": 3 * (te - 16).clip(0),
        "heating": (16 - te).clip(0),
        "series": hours["season"] - 2016,
        "scaled": 10 * (hours["season"] - 2016),
    }
    for name, load_mw in expected.items():
        np.testing.assert_allclose(study.system.loads_mw[name], load_mw, atol=1e-6)
    plain = study.replace(demand={"add": None})
    np.testing.assert_allclose(study.sample.demand_mw - plain.sample.demand_mw, sum(expected.values()), atol=1e-6)
    assert study.record.peak_mw == plain.record.peak_mw
    assert study.demand_mwh - plain.demand_mwh == pytest.approx(sum(expected.values()).sum() / 7)
    assert len(reruns.rotations(study)) == 3


def test_outage_rates_follow_the_temperature_under_every_rotation_of_the_donors(tmp_path):
    """The donors' demands differ only by their weather, so a rotation changes nothing."""
    rates = {"outage_rate_by_temperature": {"steam": {0: 0.6, 8: 0.05, 25: 0.2}}}
    loles = reruns.rotations(Study.open(warm_system(tmp_path, years="2015-2021", fleet=rates)[0]))
    assert loles.tolist() == pytest.approx([loles[0]] * 3, rel=0.01)
