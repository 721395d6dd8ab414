"""Real downloads, read in place."""

import json

import pandas as pd
import pytest

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading import SeriesReader, summarise
from adequacy_lib.inputs.scenario.keys.source import Source

CASES = 20


@pytest.mark.parametrize("number", range(CASES))
def test_each_export_reads_right_with_just_its_options(shared, number):
    """The right readings are in expected/exports.json, with means to six decimals."""
    cases = json.loads((shared / "expected" / "exports.json").read_text(encoding="utf-8"))
    assert len(cases) == CASES
    case = cases[number]
    keys = dict(option.removeprefix("--").split("=", 1) for option in case["options"])
    keys["where"] = dict([keys["where"].split("=")]) if "where" in keys else {}
    summary = summarise(SeriesReader(shared / "data", None).read(Source(files=case["file"], **keys)))
    for name in ("count", "step_minutes", "first_utc", "last_utc", "max_utc"):
        assert summary[name] == case[name], name
    assert (summary["mean"], summary["max"]) == pytest.approx((case["mean"], case["max"]), abs=1e-6, rel=0)
    assert summary["warnings"] == []
    assert summary["needs_unit"] == ("ninja" in case["file"])


@pytest.mark.parametrize(("name", "mean", "decimals"), [("Demand", 20_552.59, 2), ("CapacityFactors", 0.119101, 6)])
def test_eraa_files_have_36_weather_years(shared, name, mean, decimals):
    """The means are over every cell under WS01 to WS36, worked out apart from this reader."""
    reading = SeriesReader(shared / "data", "Europe/Amsterdam").read(Source(files=f"exports/eraa/NL00_{name}*"))
    assert list(reading.records) == list(range(1, 37))
    for record in reading.records.values():
        assert record.index.equals(pd.date_range("2017-12-31 23:00Z", periods=8760, freq="h"))
    assert round(summarise(reading)["mean"], decimals) == mean


def test_gb_settlement_periods_fall_on_every_half_hour(shared):
    """Each row follows the last, but for periods 49 and 50 of 2005 to 2008, which data/README.md says are missing."""
    paths = sorted((shared / "data" / "gb").glob("demanddata_*.csv"))
    reading = SeriesReader(paths[0].parent, "Europe/London").read(Source(files="demanddata_*.csv", column="ND"))
    record = reading.records[None]
    assert record["value"].tolist() == pd.concat(pd.read_csv(path, usecols=["ND"]) for path in paths)["ND"].tolist()
    lacking = pd.date_range("2005-03-31 23:00Z", "2025-12-03 23:30Z", freq="30min").difference(record.index)
    assert list(lacking.strftime("%F %R")) == [
        f"{day} {time}"
        for day in ("2005-10-30", "2006-10-29", "2007-10-28", "2008-10-26")
        for time in ("23:00", "23:30")
    ]
    assert reading.warnings == ()


def test_all_of_pjms_areas_need_where(shared):
    with pytest.raises(InputError, match=r"`where: {load_area"):
        SeriesReader(shared / "data", None).read(Source(files="exports/pjm_all*/*.csv", column="mw"))
