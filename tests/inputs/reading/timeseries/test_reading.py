"""Small series files. The expected values are those written in each file, with times moved to UTC by hand."""

import gzip
import io
import subprocess
import sys
import zipfile
from datetime import date, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pydantic import ValidationError

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import SeriesReader, from_pandas, summarise
from adequacy_lib.inputs.scenario.keys.source import Source, find_files, zone


def hourly(*cells, header="time,load", start="2024-01-15", step="h"):
    times, mark = pd.date_range(start, periods=len(cells), freq=step), ";" if ";" in header else ","
    return "\n".join([header, *(f"{at:%Y-%m-%d %H:%M}{mark}{cell}" for at, cell in zip(times, cells, strict=True))])


@pytest.fixture
def read(tmp_path):
    def read(*texts, scenario_zone=None, nominal_year=None, **keys):
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return SeriesReader(tmp_path, scenario_zone).read(Source(files="*.*", **keys), nominal_year=nominal_year)

    return read


def values(reading):
    return [None if np.isnan(value) else value for value in reading.records[None]["value"]]


def times(reading, year=None):
    return list(reading.records[year].index.strftime("%Y-%m-%d %H:%M"))


@pytest.mark.parametrize(
    ("given", "name"), [(600, "+10:00"), (-300, "-05:00"), ("UTC+5:30", "+05:30"), ("europe/london", "Europe/London")]
)
def test_zones_are_normalised(given, name):
    assert Source(files="x", timezone=given).timezone == name


def test_an_offset_keeps_its_sign_in_the_minutes():
    assert zone("-03:30").utcoffset(None) == -timedelta(hours=3, minutes=30)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"timezone": "Europe/Londn"}, "Europe/London'"), ({"unit": "hp"}, "not a unit"), ({"encoding": "x"}, "cp1252")],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Source(files="x", **keys)


def test_the_keys_load_without_pandas():
    code = "import sys, adequacy_lib.inputs.scenario.keys.source; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_files_are_found_among_brackets_and_lock_files(tmp_path):
    folder = tmp_path / "study [1]"
    folder.mkdir()
    for name in ("a[1].csv", "a1.csv", "~$a1.csv", "b [MW] 1.txt"):
        (folder / name).touch()
    assert find_files(["a[1].csv"], folder) == [folder / "a[1].csv"]
    assert find_files(["*.csv", "b [MW] *"], folder) == [folder / n for n in ("a1.csv", "a[1].csv", "b [MW] 1.txt")]
    assert find_files([str(tmp_path / "*" / "a1.*")], folder / "elsewhere") == [folder / "a1.csv"]
    with pytest.raises(InputError, match=r"'c\*' in .*study"):
        find_files(["c*"], folder)


@pytest.mark.parametrize(
    ("cells", "keys", "expected"),
    [
        (["1.234", "1.234,5", "-"], {}, [1234, 1234.5, None]),
        (["1.234", "0.125", "n/e"], {}, [1.234, 0.125, None]),
        (["1.234", "2.345", "NA"], {"decimal": ","}, [1234, 2345, None]),
        (["1\u202f234,5", "−7", "(8)", "1'000"], {}, [1234.5, -7, -8, 1000]),
        (["1,5E-03", "１２", "#N/A"], {}, [0.0015, 12, None]),
        (["5", "-9999", "x"], {"missing": [-9999, "x"]}, [5, None, None]),
        (["0." + "1" * 30, *["1"] * 3], {}, [float("0." + "1" * 30), 1, 1, 1]),
    ],
)
def test_numbers(read, cells, keys, expected):
    reading = read(hourly(*cells, header="time;load"), **keys)
    assert (values(reading), reading.warnings) == (expected, ())


def test_a_long_cell_that_the_sample_misses_is_read_whole(read):
    assert values(read(hourly(*[1] * 2000, "0" * 30 + "7", *[1] * 7)))[2000] == 7


def test_another_column_settles_the_decimal_mark(read):
    assert values(read(hourly("1.234;0,5", "2.345;7", header="time;a;b"), column="a")) == [1234, 2345]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (hourly("1.234", "2.345", header="time;load"), {}, "'1.234' is ambiguous.*`decimal"),
        (hourly("1.5", "2,5", "1.234", header="time;load"), {}, "both decimal points and decimal commas"),
        ("t,v\n01/02/2024 00:00,1\n01/02/2024 01:00,2", {}, "`date_order: dmy` or `date_order: mdy`"),
        ("t,v\n" + "13/01/2024 00:00,1\n01/14/2024 01:00,2\n" * 3, {}, "some with the month first"),
        (hourly("1,2", "3,4", header="time,a,b"), {}, "Give `column`, from: 'a', 'b'"),
        (hourly("1,2", "3,4", header="time,a,a"), {"column": "a"}, "'column 2' or 'column 3'"),
        (hourly(1, 2), {"column": "lode"}, "Did you mean 'load'"),
        (hourly("1,234", "1,235", "1,236"), {}, "row 2: the cells do not line up"),
        (hourly(1, 2, 3, step="D"), {}, "step of 1,440 minutes"),
        (hourly("x,1", "y,2", header="time,a,b"), {"column": "a"}, "'a' has no numbers"),
        (hourly("A,1", "A,2", header="time,area,v"), {"where": {"area": "B"}}, "no row with 'B'.*Choose from: A"),
        (hourly("1,2", "3,4", header="t,a,b") + "\n" + hourly("1,2", header="t,b,a"), {"column": "a"}, "second header"),
        ("t,ws10,ws50\n2020-01-01 00:00,1,2\n2022-01-01 01:00,1,2", {}, "`layout: rows`"),
        ("a,b\n5,6\n7,8", {}, "`time_columns`"),
        ("# Times: CET\n# Times: UTC\n" + hourly(1, 2), {}, "more than one time zone"),
        ("", {}, "no rows of data"),
        ("<!DOCTYPE html>\n<html>404</html>", {}, "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not text"),
        (gzip.compress(hourly(1, 2).encode(), mtime=0)[:-9], {}, "cannot be read"),
        (hourly(1, 2, '"3', 4), {}, "not closed"),
    ],
)
def test_refusals_name_the_cause_or_key(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_dates_half_converted_by_a_spreadsheet_are_refused(read):
    days = pd.date_range("2024-01-01", "2024-02-28 23:00", freq="h")
    text = "\n".join(f"{at:%Y-%d-%m %H:%M},1" if at.day <= 12 else f"{at:%d/%m/%Y %H:%M},1" for at in days)
    with pytest.raises(InputError, match="swapped"):
        read("t,v\n" + text)


def test_date_order_comes_from_the_key_or_the_other_files(read):
    first = "t,v\n01/02/2024 00:00,1\n01/02/2024 01:00,2"
    assert times(read(first, date_order="dmy"))[0] == "2024-02-01 00:00"
    assert times(read(first, first.replace("/02/", "/13/")))[0] == "2024-01-02 00:00"


@pytest.mark.parametrize(
    ("header", "keys", "first", "warned"),
    [
        ("time,load", {}, "2024-01-15 00:00", False),
        ("time,load", {"scenario_zone": "Asia/Tokyo"}, "2024-01-14 15:00", False),
        ("time_est,load", {"scenario_zone": "Asia/Tokyo"}, "2024-01-15 05:00", False),
        ("# Time zone: Europe/Athens\ntime,load", {"scenario_zone": "Asia/Tokyo"}, "2024-01-14 22:00", False),
        ("# Created 2024-03-01 09:00 UTC\ntime,load", {"scenario_zone": "Asia/Tokyo"}, "2024-01-14 15:00", False),
        ("Time (UTC+02:00),load", {}, "2024-01-14 22:00", False),
        ("Time (UTC),load", {"timezone": "+01:00"}, "2024-01-14 23:00", True),
        ("Date et heure,load", {}, "2024-01-15 00:00", False),
        ("Time (converted to UTC),load", {}, "2024-01-15 00:00", False),
        ("Eastern European Time,load", {}, "2024-01-14 22:00", False),
        ("Times are Australian Eastern Standard Time\ntime,load", {}, "2024-01-14 14:00", True),
        ("UTC offset: -3\ntime,load", {}, "2024-01-15 03:00", False),
        ("Hour Ending,load", {}, "2024-01-14 23:00", False),
    ],
)
def test_the_zone_is_the_keys_then_the_files_then_the_scenarios(read, header, keys, first, warned):
    reading = read(hourly(1, 2, header=header), **keys)
    assert (times(reading)[0], bool(reading.warnings)) == (first, warned)


@pytest.mark.parametrize(
    ("hours", "day", "timezone", "warning"),
    [
        ([0, 1, 2, 3, 4], "2024-03-31", "Europe/Paris", "times that this clock does not have (2024-03-31 02:00)"),
        ([0, 1, 2, 3, 4], "2024-10-27", "Europe/Paris", "lacks an hour"),
        ([0, 1, 3, 4, 5], "2024-03-31", "UTC", "lacks an hour"),
        ([0, 1, 2, 2, 3], "2024-10-27", "UTC", "repeats an hour"),
    ],
)
def test_clock_changes_show_a_wrong_zone(read, hours, day, timezone, warning):
    text = "t,v\n" + "\n".join(f"{day} {hour:02}:00,{value}" for value, hour in enumerate(hours))
    assert warning in read(text, timezone=timezone).warnings[0]


@pytest.mark.parametrize(("timezone", "first"), [("UTC", "2024-01-15 06:00"), ("Asia/Shanghai", "2024-01-14 16:00")])
def test_a_zones_name_in_the_stamp_yields_only_to_a_clock_of_that_name(read, timezone, first):
    assert times(read("t,v\n2024-01-15 00:00 CST,1\n2024-01-15 01:00 CST,2", timezone=timezone))[0] == first


def test_stamps_that_look_like_endings_warn(read):
    assert "`stamp: ending`" in read(hourly(*range(24), start="2024-01-15 01:00")).warnings[0]


def test_overlaps_merge_and_conflicts_are_flagged(read):
    reading = read(hourly(1, 2, 3, ""), hourly(2, 9, 4, 5, start="2024-01-15 01:00"))
    assert values(reading) == [1, 2, None, 4, 5]
    assert reading.records[None]["conflict"].tolist() == [False, False, True, False, False]
    assert reading.records[None]["file"].tolist() == [0, 0, 0, 1, 1]
    assert "2024-01-15 02:00" in reading.warnings[0]


def test_faults_in_some_rows_or_files_only_warn(read):
    text = hourly("1,1", "oops,1", "3,", "4,1", header="time,a,b") + "\n2024-02-31 00:00,5,1"
    reading = read(text, hourly(7, 8, start="2025"), "", column=["a", "b"])
    assert values(reading) == [2, None, None, 5]
    for fault in ("1.csv has no column 'a'", "2.csv has no rows", "row 3: 'oops'", "row 6: '2024-02-31 00:00'"):
        assert any(fault in warning for warning in reading.warnings), fault


def test_the_step_may_change_within_a_file_and_between_files(read):
    text = hourly(*[1] * 24) + hourly(*[2] * 96, header="", start="2024-01-16", step="15min")
    record = read(text, hourly(3, 3, 3, start="2024-01-16 23:00")).records[None]
    assert record["minutes"].tolist() == [60] * 24 + [15] * 96 + [60] * 2
    assert record["value"].tolist() == [1] * 24 + [2] * 96 + [3] * 2


def test_an_extra_reading_off_the_grid_is_left_out(read):
    reading = read(hourly(*range(9), step="5min") + "\n2024-01-15 00:07:10,99")
    assert values(reading) == list(range(9))
    assert "00:07" in reading.warnings[0]


def test_a_long_table_needs_where_and_a_list_is_summed(read):
    text = hourly("N,1", "N,2", header="time,area,v") + hourly("S,10", "S,20", header="")
    with pytest.raises(InputError, match=r"`where: {area: S}`"):
        read(text)
    assert values(read(text, where={"AREA": "n"})) == [1, 2]
    assert values(read(text, where={"area": ["N", "S"]})) == [11, 22]


@pytest.mark.parametrize(
    ("name", "step", "given", "unit", "needs_unit", "value"),
    [
        ("load", "h", None, None, False, 50),
        ("Load [MWh]", "h", None, "MWh", False, 50),
        ("Load [MWh]", "15min", None, "MWh", True, 50),
        ("Load [MWh]", "15min", "mwh", "MWh", False, 200),
        ("load_kw", "h", None, "kW", True, 50),
        ("load_kw", "h", "KW", "kW", False, 0.05),
        ("2 MW turbine (%)", "h", None, "per cent", True, 50),
        ("wind", "h", "percent", "per cent", False, 0.5),
        ("load", "30min", "GWh per interval", "GWh", False, 100_000),
    ],
)
def test_units(read, name, step, given, unit, needs_unit, value):
    reading = read(hourly(50, 50, header=f"time,{name}", step=step), **({"unit": given} if given else {}))
    assert (reading.unit, reading.needs_unit, values(reading)[0]) == (unit, needs_unit, pytest.approx(value))


def test_weather_years_lie_on_one_calendar_with_no_clock_change(read):
    text = "Month,Day,Hour,1995,2008\n" + "\n".join(f"7,1,{hour},{hour},{hour * 2}" for hour in range(1, 25))
    reading = read(text, scenario_zone="Europe/Paris", nominal_year=2030)
    assert {year: record["value"].iloc[0] for year, record in reading.records.items()} == {1995: 1, 2008: 2}
    assert times(reading, 2008)[0] == "2030-06-30 23:00"


@pytest.mark.parametrize(("name", "encoding"), [("Zużycie", "cp1250"), ("Нагрузка", "cp1251"), ("需要実績", "cp932")])
def test_the_column_asked_for_settles_a_code_page(read, name, encoding):
    assert values(read(hourly("1,3", "2,4", header=f"time,x,{name}").encode(encoding), column=name)) == [3, 4]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return packed.getvalue()


def test_a_zip_of_days_with_a_licence(read):
    data = zipped({"a/1.csv": hourly(1, 2), "a/2.csv": hourly(3, 4, start="2024-01-16"), "LICENCE": "Free to use."})
    assert values(read(data)) == [1, 2, 3, 4]
    assert values(read(data, sheet="2.*")) == [3, 4]


def test_a_workbook_with_dates_and_times_as_cells(read, tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("South")):
        sheet.append(["Date", "Hour ending", "Load"])
        for clock, value in ((time(22), 1.234), (time(23), 2.345), (timedelta(hours=24), 3.456)):
            sheet.append([date(2024, 1, 2), clock, value])
    book.save(tmp_path / "load.xlsx")
    with pytest.raises(InputError, match=r"Sheet, South. Give `sheet`"):
        read()
    reading = read(sheet="south")
    assert (values(reading), times(reading)[-1]) == ([1.234, 2.345, 3.456], "2024-01-02 23:00")


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(tmp_path / "load.xlsx")
    with pytest.raises(InputError, match="1,000,000 rows and 702 columns"):
        read()


def test_parquet_keeps_its_zone_and_its_digits(read, tmp_path):
    pytest.importorskip("pyarrow")
    index = pd.date_range("2024-07-01", periods=3, freq="h", tz="Europe/Paris")
    pd.DataFrame({"load": [1.234, np.nan, 0.1 + 0.2]}, index).to_parquet(tmp_path / "load.parquet")
    reading = read()
    assert (values(reading), times(reading)[0]) == ([1.234, None, 0.1 + 0.2], "2024-06-30 22:00")


def test_parquet_without_pyarrow_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"`parquet` extra: pip install pyarrow"):
        read(b"PAR1")


@pytest.mark.parametrize(
    ("limit", "pack"),
    [
        ("FILE_BYTES", bytes),
        ("ROWS", bytes),
        ("UNPACKED_BYTES", gzip.compress),
        ("UNPACKED_BYTES", lambda data: zipped({"a.csv": data})),
    ],
)
def test_limits_stop_a_glob_too(read, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="limit of 100"):
        read(hourly(1, 2), pack(hourly(*range(200)).encode()))


def test_a_pandas_series_naive_or_aware():
    index = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Paris")
    for stamps in (index, index.tz_localize(None)):
        reading = from_pandas(pd.Series(range(6), stamps), "Europe/Paris")
        assert reading.records[None].index.equals(index.tz_convert("UTC"))
        assert values(reading) == list(range(6))
    assert summarise(from_pandas(pd.Series(1.0, index), None, "ending"))["first_utc"] == "2024-10-26T21:00:00Z"
    with pytest.raises(InputError, match="DatetimeIndex"):
        from_pandas(pd.Series([1.0, 2.0]), None)
