"""Temperatures in weather services' layouts, written here from one synthetic series, which is the right answer."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from systems import series, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.record.doubts.temperature import LEAST_EXPLAINED
from adequacy_lib.inputs.record.response import fit_response
from adequacy_lib.study import diagnostics

DAYS = pd.date_range("2020-01-01", "2021-12-31")
NOISE = np.convolve(np.random.default_rng(0).normal(0, 1.6, len(DAYS) + 3), np.ones(4), "valid")
DAILY = pd.Series(2 + NOISE, DAYS).round(1)
HOURS = pd.date_range("2020-01-01", "2022-01-01", freq="h", inclusive="left", tz="UTC")
HOURLY = pd.Series(np.repeat(DAILY.to_numpy(), 24) + np.tile(np.arange(24) / 10, len(DAYS)), HOURS).round(1)
BAD_DAY = pd.Timestamp("2020-06-10")


@pytest.fixture
def opened(tmp_path):
    def opened(texts, clock="UTC", rates=None, **keys):
        for name, text in ({"t.txt": texts} if isinstance(texts, str) else texts).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        data = series([2020, 2021])
        data["load"] *= np.exp(-0.03 * (DAILY - DAILY.mean())[data["time"].dt.normalize()].to_numpy())
        fleet = {"firm_mw": 150, "outage_rate_by_temperature": {"steam": rates or {-10: 0.2, 10: 0.1}}}
        weather = {"temperature": {"files": "t*.txt"} | keys}
        return Study.open(write_system(tmp_path, data, weather=weather, timezone=clock, fleet=fleet))

    return opened


def said(study):
    return " ".join([*study.record.log.warnings, *diagnostics.warnings(study)])


def lines(head, row, values=DAILY):
    return head + "".join(row(time, value) + "\n" for time, value in values.items())


def tenths(celsius):
    return round(10 * celsius)


def dly(element, offset):
    def month(days):
        cells = [f"{tenths(t) + offset:5}  X" for t in days] + ["-9999   "] * (31 - len(days))
        return f"XX000000001{days.index[0]:%Y%m}{element}{''.join(cells)}\n"

    return "".join(month(days) for _, days in DAILY.groupby(DAILY.index.to_period("M")))


def bom(extreme, offset):
    head = (
        f"Product code,Bureau of Meteorology station number,Year,Month,Day,{extreme} temperature (Degree C),Quality\n"
    )
    return lines(head, lambda d, t: f"IDCJAC0010,000001,{d:%Y,%m,%d},{t + offset:.1f},Y")


def power(clock, columns):
    return (
        f"-BEGIN HEADER-\nNASA/POWER made up\nDates (month/day/year): 01/01/2020 through 12/31/2021{clock}\n"
        f"Location: Latitude  40.1   Longitude -88.2 \nT2M     Air at 2 m (C) \n-END HEADER-\n{columns},T2M,WS2M\n"
    )


def epw(values):
    head = "LOCATION,Nowhere,XX,XXX,made up,000000,40.10,-88.20,-5.0,201.0\nDESIGN CONDITIONS,0\nCOMMENTS 1,1999,2\n"
    head += "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
    return lines(head, lambda h, t: f"{h.year},{h.month},{h.day},{h.hour + 1},0,?9?9E0,{t},-16.1,73,99500", values)


GHCN = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","TMAX","TMAX_ATTRIBUTES","TMIN","TMIN_ATTRIBUTES"\n'
OLD = pd.concat([pd.Series(5.0, pd.date_range("1799-06-01", periods=300).union(pd.date_range("1870", "1871"))), DAILY])
DAILY_FORMS = {
    "GHCN access": lines(
        GHCN, lambda d, t: f'"X1","{d:%F}","1","2","3","A, B","{tenths(t) + 20:5}",",,Z","{tenths(t) - 20:5}","H,,Z"'
    ),
    "GHCN by station": lines(
        "",
        lambda d, t: "\n".join(
            f"XX000000001,{d:%Y%m%d},{what},{tenths(t) + k},,,E,"
            for what, k in [("TMAX", 9), ("TMIN", -9), ("PRCP", 99)]
        ),
    ),
    "GHCN dly": dly("TMAX", 30) + dly("PRCP", 500) + dly("TMIN", -30),
    "GSOD": lines(
        '"STATION","DATE","TEMP","TEMP_ATTRIBUTES","DEWP","MAX","MAX_ATTRIBUTES","FRSHTT"\n',
        lambda d, t: f'"1","{d:%F}","{t * 1.8 + 32:7.2f}","24","  22.6","  42.8","*","000000"',
    ),
    "GSOD op": lines(
        "STN--- WBAN   YEARMODA    TEMP       DEWP      MAX   PRCP   FRSHTT\n",
        lambda d, t: f"000010 99999  {d:%Y%m%d}  {t * 1.8 + 32:6.2f} 24    40.0  4    51.1*  0.00I  000000",
    ),
    "KNMI": lines(
        "Made up, for a test\nTG        = mean (in 0.1 graden Celsius)\n\n# STN,YYYYMMDD,DDVEC,   TG,   TN,   SP\n\n",
        lambda d, t: f"  260,{d:%Y%m%d},     ,{tenths(t):5},  -68,{d.day:5}",
    ),
    "DWD": lines("STATIONS_ID;MESS_DATUM;QN_4; TMK; TXK;eor\n", lambda d, t: f"  1;{d:%Y%m%d};  1;{t:7};-999;eor", OLD),
    "POWER by day of the year": lines(power("", "YEAR,DOY"), lambda d, t: f"{d.year},{d.day_of_year},{t},1.9"),
    "POWER by month": lines(power(" in LST", "YEAR,MO,DY"), lambda d, t: f"{d.year},{d.month},{d.day},{t},1.9"),
    "BoM": {"t_max.txt": bom("Maximum", 4), "t_min.txt": bom("Minimum", -4)},
    "tenths in the heading": lines("date,T (0.1 °C)\n", lambda d, t: f"{d:%F},{tenths(t)}"),
    "tenths in a legend": lines("T = air, in tenths of a degree C\n\ndate,T\n", lambda d, t: f"{d:%F},{tenths(t)}"),
    "dates under any name": lines("JJJJMMTT;t\n", lambda d, t: f"{d:%Y%m%d};{t}", OLD),
    "dates saved as decimals": lines("YYYYMMDD,t\n", lambda d, t: f"{d:%Y%m%d}.0,{t}"),
    "a total, and a row of units": lines("date,temp_k\n,-\n", lambda d, t: f"{d:%F},{t + 273.15}") + "Total,201000\n",
    "day first, less its zero": lines("DDMMYYYY,t\n", lambda d, t: f"{d.day}{d:%m%Y},{t}"),
    "year and day joined": lines("yyyyddd,t\n", lambda d, t: f"{d:%Y%j},{t}"),
    "a day that counts the year": lines("Year,Day,t\n", lambda d, t: f"{d.year},{d.day_of_year},{t}"),
    "days from 0": lines("Year,Day of year,t\n", lambda d, t: f"{d.year},{d.day_of_year - 1},{t}"),
}


@pytest.mark.parametrize("form", DAILY_FORMS)
def test_daily_files_need_no_key(opened, form):
    study = opened(DAILY_FORMS[form])
    assert study.hours["temperature"].to_numpy() == pytest.approx(DAILY[study.hours["date"]].to_numpy())
    assert said(study) == ""


ISD = '"STATION","DATE","REPORT_TYPE","TMP","DEW"\n'
HOURLY_FORMS = {
    "ISD": lines(ISD, lambda h, t: f'"1","{h:%FT%T}","FM-12","{tenths(t):+05},1","+9999,9"', HOURLY),
    "ISD-Lite": lines("", lambda h, t: f"{h:%Y %m %d %H}{tenths(t):6}" + " -9999" * 7, HOURLY),
    "KNMI": lines(
        "HH = hour, 12 UT=13 MET\n\n# STN,YYYYMMDD,   HH,    T,   TD\n\n",
        lambda h, t: f"  260,{h:%Y%m%d},{h.hour + 1:5},{tenths(t):5},  -26",
        HOURLY,
    ),
    "DWD": lines(
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n", lambda h, t: f" 1;{h:%Y%m%d%H}; 5;{t};84;eor", HOURLY
    ),
    "POWER in solar time": lines(
        power(" in LST", "YEAR,MO,DY,HR"), lambda h, t: f"{h:%Y,%m,%d,%H},{t},2", HOURLY.tz_convert("-06:00")
    ),
    "POWER in UTC": lines(power(" in UTC", "YEAR,MO,DY,HR"), lambda h, t: f"{h:%Y,%m,%d,%H},{t},2", HOURLY),
    "EPW": epw(HOURLY.tz_convert("-05:00")),
}


@pytest.mark.parametrize("form", HOURLY_FORMS)
def test_hourly_files_are_on_their_services_clock(opened, form):
    study = opened(HOURLY_FORMS[form], "America/Denver")
    instants = (study.hours["date"] + pd.to_timedelta(study.hours["hour"], "h")).dt.tz_localize("America/Denver")
    assert study.hours["temperature"].to_numpy() == pytest.approx(HOURLY[instants].to_numpy())
    assert study.record.log.warnings == []


def test_values_that_a_service_marks_as_bad_are_missing(opened):
    def flagged(day, t):
        high = '"  450",",I,Z"' if day == BAD_DAY else f'"{tenths(t)}",",,Z"'
        return f'"X1","{day:%F}","1","2","3","A",{high},"{tenths(t)}",",,Z"'

    def suspect(hour, t):
        return f'"1","{hour:%FT%T}","FM-12","{"+0450,3" if hour.hour == 5 else f"{tenths(t):+05},5"}","+9999,9"'

    assert "no mean for 2020-06-10" in opened(lines(GHCN, flagged)).record.log.repairs[0]
    assert opened(lines(ISD, suspect, HOURLY)).hours["temperature"].max() <= HOURLY.max()


def test_an_archive_is_read_without_its_papers_and_a_key_overrides_the_service(opened, tmp_path):
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("Metadaten.txt", "Stations_id;von_datum;Hoehe\n1;18900801;1213\n1;19500101;1214\n")
        archive.writestr("produkt.txt", DAILY_FORMS["DWD"])
    study = opened({}, files="dwd.zip")
    assert (study.hours["temperature"][0], said(study)) == (DAILY["2020-06-01"], "")
    lowest = opened(DAILY_FORMS["KNMI"], column="TN", unit="fahrenheit")
    assert lowest.hours["temperature"].to_numpy() == pytest.approx((-68 - 32) / 1.8)


def test_highest_and_lowest_in_two_files(opened):
    files = {f"t{name}.txt": (DAILY + k).rename(name).to_csv(index_label="date") for name, k in [("hi", 3), ("lo", -3)]}
    study = opened(files, column=["hi", "lo"])
    assert study.hours["temperature"].to_numpy() == pytest.approx(DAILY[study.hours["date"]].to_numpy())
    assert said(study) == ""
    with pytest.raises(InputError, match="List them in `column`: 'hi', 'lo'"):
        opened(files)
    with pytest.raises(InputError, match="no column 'low'"):
        opened(files, column=["hi", "low"])
    with pytest.raises(InputError, match="give each file's column its own name"):
        opened({name: text.replace("lo", "hi") for name, text in files.items()})


def plain(values, name="t"):
    return values.rename(name).to_csv(index_label="date")


def test_a_unit_that_is_not_stated_is_named_by_the_refusal(opened):
    with pytest.raises(InputError, match=r"could be tenths of a degree Celsius \(`unit: tenths`\)"):
        opened(plain((DAILY * 20).round()))
    with pytest.raises(InputError, match=r"could be Fahrenheit \(`unit: fahrenheit`\)\."):
        opened(plain(DAILY * 1.8 + 60))
    study = opened(plain((DAILY * 10).round()), unit="tenths")
    assert study.hours["temperature"].to_numpy() == pytest.approx(DAILY[study.hours["date"]].to_numpy())


def test_a_typical_year_is_refused_as_one(opened):
    year = HOURLY[:"2020-12-31"].drop(HOURLY["2020-02-29":"2020-02-29"].index)
    patchwork = year.set_axis([hour.replace(year=1990 + hour.month) for hour in year.index])
    for text in (epw(patchwork), lines("Month,Day,Hour,t\n", lambda h, t: f"{h:%m,%d,%H},{t}", year)):
        with pytest.raises(InputError, match="is a typical year"):
            opened(text)


@pytest.mark.parametrize("celsius", [DAILY - 1, DAILY / 2 - 4, DAILY * 2 - 22], ids=["mild", "steady", "bitter"])
def test_fahrenheit_in_a_cold_place_is_warned_of_until_a_unit_is_given(opened, celsius):
    fahrenheit = (celsius * 1.8 + 32).round(2).clip(-59, 54)
    assert "look more like Fahrenheit" in said(opened(plain(fahrenheit)))
    assert said(opened(plain(fahrenheit), unit="fahrenheit")) == said(opened(plain(celsius.round(2)))) == ""


def test_zeros_and_stuck_values_are_warned_of_only_on_days_that_are_studied(opened):
    def changed(values, days, value=0.0):
        return values.mask(values.index.isin(pd.to_datetime(days)), value)

    run, warm = pd.date_range(BAD_DAY, periods=9), (DAILY / 2 + 18).round(1)
    assert "exactly zero on 2020-06-10" in said(opened(plain(changed(warm, [BAD_DAY]))))
    assert "exactly zero on 2020-06-10" in said(opened(plain(changed(DAILY + 0.05, run[:4]))))
    assert "exactly zero" in said(opened(plain(changed(warm * 1.8 + 32, [BAD_DAY]), "t (F)")))
    both = pd.DataFrame({"hi": warm + 3, "lo": changed(warm - 3, [BAD_DAY])}).to_csv(index_label="date")
    assert "exactly zero" in said(opened(both, column=["hi", "lo"]))
    assert "does not change from 2020-06-10" in said(opened(plain(changed(warm, run, 18.05))))
    felt = {-10: 0.2, 30: 0.1}  # the usual curve is flat at these temperatures, and draws a warning of its own
    assert said(opened(plain(changed(warm, [BAD_DAY])), rates=felt, missing=[0])) == ""
    assert said(opened(plain(changed(warm, pd.date_range("2020-02-01", periods=9))), rates=felt)) == ""
    assert said(opened(plain(DAILY.round()))) == ""


def test_a_temperature_that_demand_does_not_follow_and_rates_that_are_availabilities(opened):
    other_year = pd.Series(np.roll(DAILY, 365), DAYS)
    assert "does not follow the temperature" in said(opened(plain(other_year)))
    assert "as availabilities would be" in said(opened(plain(DAILY), rates={-10: 0.8, 10: 0.9}))


@pytest.mark.parametrize(
    "zone", ["Pacific/Auckland", "Pacific/Tongatapu", "Asia/Kolkata", "Europe/Berlin", "America/Adak"]
)
def test_a_local_midnight_written_in_utc_is_its_own_day(opened, zone):
    in_utc = DAILY.tz_localize(zone).tz_convert("UTC")
    for text, keys in [(plain(in_utc), {}), (plain(in_utc.tz_localize(None)), {"timezone": "UTC"})]:
        hours = opened(text, zone, **keys).hours
        assert hours["temperature"].to_numpy() == pytest.approx(DAILY[hours["date"]].to_numpy())
    assert ("look like midnights" in said(opened(plain(in_utc.tz_localize(None)), zone))) == ("America" not in zone)


@pytest.mark.parametrize("name", ["gb_weather", "ercot_winter"])
def test_real_temperatures_are_quiet_and_those_of_the_year_before_are_not(shared, name):
    record = Study.open(shared / "scenarios" / f"{name}.yml").record
    assert record.log.cautions == []
    days = record.weather.response.days
    moved = days.assign(effective=record.weather.effective(days["date"] - pd.DateOffset(years=1))).dropna()
    assert (
        fit_response(moved, False).explained
        < LEAST_EXPLAINED / 2
        < 2 * LEAST_EXPLAINED
        < record.weather.response.explained
    )
