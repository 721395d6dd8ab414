"""A known series, written in many layouts and read back. pandas' own zone rules give the expected instants."""

import csv
import gzip
import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adequacy_lib.inputs.reading.timeseries.reader import SeriesReader
from adequacy_lib.inputs.scenario.keys.source import Source

# Three days round a clock change, each with a day past the 12th so that the dates settle their own order.
SPANS = [
    ("Europe/Paris", "2023-03-25"),
    ("Europe/Paris", "2023-10-28"),
    ("Europe/London", "2023-10-28"),
    ("America/Chicago", "2023-03-11"),
    ("Australia/Sydney", "2023-09-30"),
    ("Asia/Kolkata", "2024-02-28"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%a %d %b %Y", "%Y/%m/%d"]


def utc(at):
    return at.tz_convert("UTC")


def hour_ending(at, step):
    minutes = at.hour * 60 + at.minute + step
    return f"{minutes // 60:02}:{minutes % 60:02}"


# A header, and a row's cells from its date as text, its start, its end, its period of the day and the step.
TIMES = {
    "stamp": (["Time"], lambda d, a, b, n, s: [f"{d} {a:%H:%M}"]),
    "twelve hours": (["Time"], lambda d, a, b, n, s: [f"{d} {a:%I:%M:%S %p}"]),
    "seconds off": (["Time"], lambda d, a, b, n, s: [f"{d} {a:%H:%M}:{n * 7 % 20:02}"]),
    "date and time": (["Date", "Time"], lambda d, a, b, n, s: [d, f"{a:%H:%M}"]),
    "offset": (["Time"], lambda d, a, b, n, s: [f"{d} {a:%H:%M%z}"]),
    "interval": (["MTU"], lambda d, a, b, n, s: [f"{d} {a:%H:%M} - {b:%H:%M}"]),
    "dashed interval": (["Date", "Time"], lambda d, a, b, n, s: [d, f"{a:%H:%M}-{b:%H:%M}"]),
    "from and to": (["Date", "To", "From"], lambda d, a, b, n, s: [d, f"{b:%H:%M}", f"{a:%H:%M}"]),
    "to 24:00": (["Time"], lambda d, a, b, n, s: [f"{d} {hour_ending(a, s)}"]),
    "ending instant": (["interval_end"], lambda d, a, b, n, s: [f"{b:%Y-%m-%d %H:%M}"]),
    "period": (["Settlement Date", "Settlement Period"], lambda d, a, b, n, s: [d, n]),
    "clock hour": (["Date", "Hour", "Interval"], lambda d, a, b, n, s: [d, a.hour + 1, a.minute // s + 1]),
    "parts": (["Year", "Month", "Day", "Period"], lambda d, a, b, n, s: [a.year, a.month, a.day, n]),
    "utc and local": (["local", "utc"], lambda d, a, b, n, s: [f"{d} {a:%H:%M}", f"{utc(a):%Y-%m-%d %H:%M}"]),
    "epoch": (["timestamp"], lambda d, a, b, n, s: [int(a.timestamp())]),
}
NUMBERS = [
    lambda x: f"{x:.1f}",
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:.1f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.1f}".replace(",", "\xa0"),
    lambda x: f"{x:.6E}",
]


@cache
def known(zone, first_day, step):
    last = pd.Timestamp(first_day) + pd.Timedelta(days=3)
    starts = pd.date_range(first_day, last, freq=f"{step}min", tz=zone, inclusive="left")
    periods = pd.Series(1, starts).groupby(starts.date).cumsum().tolist()
    values = np.random.default_rng(step).integers(5_000, 600_000, len(starts)) / 10
    return list(zip(starts, starts + pd.Timedelta(minutes=step), periods, values.tolist(), strict=True))


def check(folder, data, rows, step, **keys):
    (folder / "series.dat").write_bytes(data)
    reading = SeriesReader(folder, None).read(Source(files="series.dat", **keys))
    record = reading.records[None].dropna()
    assert list(record["value"].items()) == [(start, value) for start, _, _, value in rows]
    assert set(record["minutes"]) == {step}
    assert reading.warnings == ()


@pytest.mark.parametrize("layout", TIMES)
@settings(max_examples=20)
@given(
    span=st.sampled_from(SPANS),
    step=st.sampled_from([60, 30, 15, 5]),
    date=st.sampled_from(DATES),
    number=st.sampled_from(NUMBERS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    title=st.sampled_from([[], [["Demand report"], []], [["# made 2024-01-01"], ["Year", 2023]]]),
    footer=st.sampled_from([[], [[], ["Source: us"]], [["Total"]]]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    backwards=st.booleans(),
    packed=st.booleans(),
)
def test_a_row_an_interval(
    tmp_path_factory,
    layout,
    span,
    step,
    date,
    number,
    separator,
    encoding,
    title,
    footer,
    newline,
    quoting,
    backwards,
    packed,
):
    rows, (header, cells) = known(*span, step), TIMES[layout]
    body = [[*cells(a.strftime(date), a, b, n, step), "Zürich", number(x)] for a, b, n, x in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, [*header, "Area", "Load"], *(body[::-1] if backwards else body), *footer])
    data = text.getvalue().encode(encoding)
    check(tmp_path_factory.mktemp("rows"), gzip.compress(data) if packed else data, rows, step, timezone=span[0])


@given(
    span=st.sampled_from(SPANS),
    step=st.sampled_from([60, 30]),
    date=st.sampled_from(DATES),
    label=st.sampled_from(["{}", "H{:02}", "Period {}"]),
)
def test_a_row_a_day(tmp_path_factory, span, step, date, label):
    rows, days = known(*span, step), {}
    for start, _, _, value in rows:
        days.setdefault(start.strftime(date), []).append(str(value))
    lines = [["Date", *(label.format(n + 1) for n in range(25 * 60 // step))], *([d, *v] for d, v in days.items())]
    check(tmp_path_factory.mktemp("days"), "\n".join(map(";".join, lines)).encode(), rows, step, timezone=span[0])


@given(span=st.sampled_from(SPANS), order=st.randoms(use_true_random=False))
def test_rows_with_offsets_in_any_order(tmp_path_factory, span, order):
    rows = known(*span, 60)
    lines = order.sample([f"{a.isoformat()},{x}" for a, _, _, x in rows], len(rows))
    check(tmp_path_factory.mktemp("any"), "\n".join(lines).encode(), rows, 60)


PARIS = {"timezone": "Europe/Paris"}


@pytest.mark.parametrize("first_day", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize(
    ("header", "line", "keys"),
    [
        ("time load", lambda a, n, x: f"{a:%F %R} {x}", PARIS),
        ("# date   time   load", lambda a, n, x: f"  {a:%F   %R}   {x}".replace(".", ","), PARIS),
        ("Local time        Total load", lambda a, n, x: f"{a:%F %R}  {x}", PARIS),
        ("", lambda a, n, x: f"{a:%Y %m %d} {n} {x}", PARIS),
        ("Time (CET),load", lambda a, n, x: f"{a:%F %R},{x}", {}),
        ("Time (CET),load", lambda a, n, x: f"{a.tz_convert('+01:00'):%F %R},{x}", {}),
        ("time,load", lambda a, n, x: f"{a:%F %R} CET,{x}", {}),
        ("time,load", lambda a, n, x: f"{a:%c},{x}", PARIS),
        ("time,load", lambda a, n, x: f"{a:%F %R %Z},{x}", {}),
        ("time,Time Zone,Zone,load", lambda a, n, x: f"{a:%F %R,%Z},WEST,{x}", {}),
        ("time_utc,time zone,load", lambda a, n, x: f"{utc(a):%F %R},{a:%Z},{x}", {}),
        ("time,GMT Offset,load", lambda a, n, x: f"{a:%F %R},{a.utcoffset().seconds // 3600},{x}", {}),
        ("time,load\nUTC,MW", lambda a, n, x: f"{utc(a):%F %R},{x}", {"column": "load"}),
        ("time,area,load", lambda a, n, x: f"{a:%F %R},BZN|FR,{x}", PARIS),
        ("Date,HE,load", lambda a, n, x: f"{a:%F} 00:00:00,{a.hour + 1:02}{'X' * a.fold},{x}", PARIS),
        ("Date,Hour,load", lambda a, n, x: f"{a:%F},{a.hour},{x}", PARIS),
        ("Date,Hours,load", lambda a, n, x: f"{a:%F},{a:%H} - {(a.hour + 1) % 24:02},{x}", PARIS),
        ("Date,Time,load", lambda a, n, x: f"{a:%F,%H%M},{x}", PARIS),
        ("Date,End,load", lambda a, n, x: f"{a:%F},{(a.hour + 1) % 24}:00,{x}", PARIS),
        ("Datum;Zeit;Last", lambda a, n, x: f"{a.day}. {'März' if a.month == 3 else 'Okt.'} {a:%Y;%R};{x}", PARIS),
        ("年月日,コマ,需要", lambda a, n, x: f"{a.year}年{a.month}月{a.day}日,{n},{x}", PARIS),
        ("time,load", lambda a, n, x: f"{a.timestamp() / 86_400 + 25_569:.5f},{x}", {}),
        ("a,b,c,d", lambda a, n, x: f"{x},{n},7,{a:%F}", {"time_columns": ["d", "b"], "column": "a", **PARIS}),
        ("time,load,forecast", lambda a, n, x: f"{a},{x},1\n{a + pd.Timedelta('30min')},,1", {"column": "load"}),
        ("2024-01-01,to\ntime,load", lambda a, n, x: f"{a},{x}", {"column": "load"}),
    ],
)
def test_other_habits(tmp_path, first_day, header, line, keys):
    rows = known("Europe/Paris", first_day, 60)
    text = "\n".join([header, *(line(a, n, x) for a, _, n, x in rows)])
    check(tmp_path, text.encode(), rows, 60, **keys)


def test_a_flag_tells_the_repeated_hour_whatever_the_order(tmp_path):
    rows = known("Europe/Paris", "2023-10-28", 60)
    lines = [f"{a:%F},{a.hour + 1},{x},{'NY'[a.fold]}" for a, _, _, x in sorted(rows, key=lambda row: -row[0].fold)]
    check(tmp_path, "\n".join(["Day,Hour,Load,DSTFlag", *lines]).encode(), rows, 60, **PARIS)
