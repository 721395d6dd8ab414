"""A known series, written in each layout, comes back whole. The expected values are those that were written."""

import bz2
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adequacy_lib import InputError
from adequacy_lib.inputs.reading.timeseries.reader import SeriesReader
from adequacy_lib.inputs.scenario.keys.source import Source


def read(data, **keys):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data").write_bytes(data if isinstance(data, bytes) else data.encode())
        return SeriesReader(Path(folder), "UTC").read(Source(files="data", **keys))


@st.composite
def known(draw):
    first = pd.Timestamp(draw(st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2040").date())))
    minutes, days = draw(st.sampled_from([5, 15, 30, 60])), draw(st.integers(15, 45))
    times = pd.date_range(first, periods=days * 1440 // minutes, freq=f"{minutes}min")
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    return pd.Series(rng.uniform(500, 9000, len(times)).round(draw(st.sampled_from([0, 1, 2]))), times)


def lines(header, rows):
    return "\n".join([*header, *rows]) + "\n"


def undated(s):
    return {"start": str(s.index[0]), "step_minutes": (s.index[1] - s.index[0]).seconds // 60}


def plain(s):
    return lines(["time,load"], (f"{t},{v}" for t, v in s.items()))


def zipped(s, name):
    with tempfile.TemporaryFile() as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("a.csv", plain(s[:200]))
            archive.writestr("b.csv", plain(s[200:]))
            archive.writestr(
                name, f"About these data\n\nThe rows look like this:\n\n{plain(s[:2] + 1)}\nFree to use.\n"
            )
        file.seek(0)
        return file.read()


def r_table(s, mark, quote):
    rows = (f"{quote}{k}{quote}{mark}{quote}{t}{quote}{mark}{v}" for k, (t, v) in enumerate(s.items(), 1))
    return lines([f"{quote}time{quote}{mark}{quote}load{quote}"], rows), {}


def with_extras(s):
    extra = pd.Series(1.0, s.index[5::50] + pd.to_timedelta(np.resize([37, -20, 157], len(s[5::50])), "s"))
    return plain(pd.concat([s, extra]).sort_index()), {}


def dated_once(s, form):
    return (f"{t:{form}}" if t == t.normalize() else "," * form.count(",") for t in s.index)


LAYOUTS = {
    "a bare column": lambda s: (lines([], map(str, s)), undated(s)),
    "a bare matrix": lambda s: (lines([], (f"{v + 1}\t{v}\t7" for v in s)), undated(s) | {"column": 2}),
    "a count": lambda s: (lines(["Time_Index,Load"], (f"{k},{v}" for k, v in enumerate(s, 1))), undated(s)),
    "a count that runs back": lambda s: (lines(["t;MW"], [f"{k};{v}" for k, v in enumerate(s)][::-1]), undated(s)),
    "a title and units": lambda s: (
        lines(["Our load", "", "Load,Wind", "MW,MW"], (f"{v},1" for v in s)),
        undated(s) | {"column": "Load"},
    ),
    "undated days": lambda s: (
        lines([], (",".join(map(str, day)) for _, day in s.groupby(s.index.date))),
        {"start": str(s.index[0]), "layout": "days"},
    ),
    "R": lambda s: r_table(s, " ", '"'),
    "R with commas": lambda s: r_table(s, ",", '"'),
    "R with tabs and no quotes": lambda s: r_table(s, "\t", ""),
    "R with no quotes": lambda s: r_table(s, " ", ""),
    "R with times as row names": lambda s: (lines(['"load"'], (f'"{t}" {v}' for t, v in s.items())), {}),
    "a date once a day": lambda s: (
        lines(
            ["Date,Time,Load"],
            (f"{d},{t:%H:%M},{v}" for d, (t, v) in zip(dated_once(s, "%d/%m/%Y"), s.items(), strict=True)),
        ),
        {"date_order": "dmy"},
    ),
    "its parts once a day": lambda s: (
        lines(
            ["Year,Month,Day,Hour,Minute,Load"],
            (f"{d},{t:%H,%M},{v}" for d, (t, v) in zip(dated_once(s, "%Y,%m,%d"), s.items(), strict=True)),
        ),
        {},
    ),
    "watts": lambda s: (plain(s * 1e6), {"unit": "W"}),
    "extra readings": with_extras,
    "a zip with a README": lambda s: (zipped(s, "docs/README"), {}),
    "a zip with other notes": lambda s: (zipped(s, "about.txt"), {}),
    "quick bzip2": lambda s: (bz2.compress(plain(s).encode(), 1), {}),
    "sorted as text": lambda s: (lines(["time,load"], sorted(f"{t:%d/%m/%Y %H:%M},{v}" for t, v in s.items())), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(known())
def test_a_series_comes_back(layout, series):
    data, keys = LAYOUTS[layout](series)
    found = read(data, **keys).records[None]["value"].dropna()
    assert found.index.tz_localize(None).tolist() == series.index.tolist()
    assert found.to_numpy() == pytest.approx(series.to_numpy(), rel=1e-12)


@settings(max_examples=15)
@given(st.dates(pd.Timestamp("2000").date(), pd.Timestamp("2030").date()), st.integers(45, 400))
def test_swapped_days_and_months_are_refused(first, days):
    times = pd.date_range(first, periods=24 * days, freq="h")
    rows = (f"{t:%Y-%d-%m %H:%M},5" if t.day <= 12 else f"{t:%Y-%m-%d %H:%M},5" for t in times)
    with pytest.raises(InputError, match="swapped the day and the month"):
        read(lines(["time,load"], rows))


def test_undated_rows_keep_their_place_through_gaps_and_clock_changes():
    values = ["NA", *map(str, range(1, 3000))]
    values[9] = ""
    found = read(lines(["load"], values), start="2019-01-01", timezone="Europe/Berlin").records[None]["value"].dropna()
    assert (found.index == pd.Timestamp("2018-12-31 23:00Z") + pd.to_timedelta(found.to_numpy(), "h")).all()
    assert len(found) == 2998
    counted = read(lines(["hour,load"], (f"{k},{10 * k}" for k in range(1, 99) if k != 7)), start="2019-01-01")
    assert counted.records[None]["value"]["2019-01-01 07:00Z"] == 80


@pytest.mark.parametrize(("place", "cell", "replaces"), [(0, "n/a", 1), (0, "MW", 0), (30, "", 1), (30, "", 0)])
def test_whole_days_settle_whether_an_odd_line_is_a_missing_value(place, cell, replaces):
    values = [str(1000 + k * k) for k in range(48)]
    found = read(lines(["load"], [*values[:place], cell, *values[place + replaces :]]), start="2019-01-01")
    assert found.records[None]["value"]["2019-01-02 23:00Z"] == float(values[-1])
    assert "do not make whole days" in read(lines(["load"], values[1:]), start="2019-01-01").warnings[0]


def test_a_bare_matrix_is_weather_years_and_a_decimal_comma_is_not():
    matrix = np.random.default_rng(0).integers(900, 1100, (8760, 24))
    found = read(lines([], ("\t".join(map(str, row)) for row in matrix)), start="2019-01-01").records
    assert list(found) == list(range(1, 25))
    assert found[24]["value"].tolist() == matrix[:, -1].tolist()
    with pytest.raises(InputError, match="2 columns of numbers"):
        read(lines([], (f"{1000 + k % 7},{k * k % 10}" for k in range(500))), start="2019-01-01")


def test_start_is_offered_where_there_are_no_dates_and_refused_where_there_are():
    with pytest.raises(InputError, match="`start`, the first row's time"):
        read(lines([], (f"{v},{v}" for v in range(5000, 5100))))
    with pytest.raises(InputError, match="Leave out `start`"):
        read(plain(pd.Series(1.0, pd.date_range("2019", periods=50, freq="h"))), start="2020-01-01")


def test_a_number_split_at_its_comma_is_not_taken_for_a_row_name():
    times = pd.date_range("2019", periods=50, freq="h")
    with pytest.raises(InputError, match="do not line up"):
        read(lines(['"time","load"'], (f'"{t}",1,{200 + k}' for k, t in enumerate(times))), column="load")
