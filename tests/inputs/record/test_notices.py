"""Notices of outages, as markets publish them and people save them. The files are synthetic; the headings are real."""

import json
from datetime import date, datetime

import openpyxl
import pytest
import yaml
from systems import abroad, series, write_system

from adequacy_lib import InputError, Study

HEAD = "name,start,end"
# From 06:00 UTC on 2 June to the same time a day later, at 40 MW.
EXPECTED = [("big", 31, 55, 40)]


@pytest.fixture
def read(tmp_path):
    def study(text=None, outages=None, file="notices.csv", scenario=None, **keys):
        if text is not None:
            (tmp_path / file).write_text(text, encoding="utf-8")
        others = {"year": 2026, "timezone": "Europe/London", "season": {"weeks": 1}, "variable": {}} | (scenario or {})
        fleet = {"outages": outages or {"file": file, **keys}}
        return Study.open(write_system(tmp_path, series(weeks=1), fleet=fleet, **others))

    return study


def spans(study):
    return [(one.name, one.first, one.stop, one.notice.available_mw) for one in study.record.outages]


def said(study):
    log = study.record.log
    return " ".join([*log.notes, *log.warnings, *log.cautions])


ENTSOE = """\
InstanceCode|Version|OldVersion|StartOutage(UTC)|EndOutage(UTC)|StartTimeSeries(UTC)|EndTimeSeries(UTC)|Status|Type|\
AreaCode|AreaTypeCode|AssetCode|AssetName|AssetType|AvailableCapacity[MW]|Reason|UpdateTime(UTC)
a|1|True|2026-06-01 00:00:00|2026-06-09 00:00:00|2026-06-01 00:00:00|2026-06-09 00:00:00|Active|Planned|X|BZN|1W|big|G|0|B19|2026-05-01
a|2|False|2026-06-01 00:00:00|2026-06-09 00:00:00|2026-06-02 06:00:00|2026-06-03 06:00:00|Active|Planned|X|BZN|1W|big|G|40|B19|2026-05-02
a|2|False|2026-06-01 00:00:00|2026-06-09 00:00:00|2026-06-02 06:00:00|2026-06-03 06:00:00|Active|Planned|X|CTA|1W|big|G|40|B19|2026-05-02
b|1|False|2026-06-01 00:00:00|2026-06-09 00:00:00|2026-06-01 00:00:00|2026-06-09 00:00:00|Cancelled|Planned|X|BZN|2W|small|G|0|B19|2026-05-02
""".replace("|", "\t")  # noqa: E501
ENTSOE_PY = """\
created_doc_time,docstatus,mrid,revision,production_resource_name,production_resource_psr_name,nominal_power,start,end,avail_qty
2026-05-01 10:00:00+02:00,,a,2,Station,big,97.0,2026-06-02 08:00:00+02:00,2026-06-03 08:00:00+02:00,40
2026-05-01 10:00:00+02:00,Cancelled,b,1,Station,small,41.0,2026-06-02 08:00:00+02:00,2026-06-03 08:00:00+02:00,0
"""
ONE_COLUMN = """\
"Status","Unavailability period (CET/CEST)","Unit Name","Installed [MW]","Available [MW]"
"Active","02.06.2026 08:00 - 03.06.2026 08:00 (CET/CEST)","big","97","40"
"Withdrawn","20.06.2026 08:00 - 23.06.2026 08:00 (CET/CEST)","small","41","0"
"""
TWO_COLUMNS = (
    "Unit;Start date;Start time;End date;End time;Available (GW)\nbig;2 Jun 2026;07:00;3 Jun 2026;07:00;0,04\n"
)
MESSAGE = {
    "mrid": "a",
    "revisionNumber": 2,
    "publishTime": "2026-05-01T10:00:00Z",
    "assetId": "big",
    "affectedUnit": "BIG-1",
    "normalCapacity": 97,
    "availableCapacity": 40,
    "unavailableCapacity": 50,
    "eventStatus": "Active",
    "eventStartTime": "2026-06-02T06:00:00Z",
    "eventEndTime": "2026-06-03T06:00:00Z",
    "relatedInformation": "Two lines,\nand a comma",
    "outageProfile": [{"startTime": "2026-06-02T06:00:00Z", "capacity": 40}],
}
ELEXON = json.dumps({"data": [MESSAGE | {"revisionNumber": 1, "eventEndTime": None}, MESSAGE]})


@pytest.mark.parametrize("text", [ENTSOE, ENTSOE_PY, ONE_COLUMN, TWO_COLUMNS, ELEXON], ids=range(5))
def test_a_markets_layout_needs_no_key(read, text):
    study = read(text)
    assert spans(study) == EXPECTED
    assert not [text for text in study.record.log.cautions if "fleet.outages" in text]


def test_other_headings_and_clocks_take_keys(read):
    columns = {"name": "Anlage", "start": "Von", "end": "Bis", "available_mw": "Rest"}
    text = "Anlage,Von,Bis,Rest\nBlock A,02/06/2026 08:00,03/06/2026 08:00,40\n"
    keys = {"columns": columns, "timezone": "Europe/Berlin", "names": {"Block A": "big"}}
    assert spans(read(text, date_order="dmy", **keys)) == EXPECTED
    with pytest.raises(InputError, match="date_order"):
        read(text, **keys)


def test_a_workbook_tells_midnight_from_a_bare_date_by_its_format(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [
        HEAD.split(","),
        ["big", date(2026, 6, 2), date(2026, 6, 3)],
        ["small", date(2026, 6, 2), datetime(2026, 6, 3)],
    ]:
        book.active.append(row)
    book.save(tmp_path / "notices.xlsx")
    assert spans(read(file="notices.xlsx")) == [("big", 24, 72, None), ("small", 24, 48, None)]


REVISED = f"""\
id,revision,status,{HEAD}
1,10,Withdrawn,big,2026-06-01,2026-06-02
1,9,Active,big,2026-06-01,2026-06-02
2,1,Active,small,2026-06-01,2026-05-01
2,2,Active,small,2026-06-03,
"""


@pytest.mark.parametrize("where", [{}, {"status": "Active"}])
def test_only_the_last_revision_counts_and_no_filter_brings_back_an_earlier(read, where):
    study = read(REVISED, where=where)
    assert [(one.name, one.first, one.stop > 168) for one in study.record.outages] == [("small", 48, True)]
    assert "4 notices read, and 1 in force. 2 left out: replaced by a later revision. 1 left out: with" in said(study)


def test_a_later_layer_adds_to_a_file_and_revises_it_from_another_folder(read, tmp_path):
    study = read(REVISED)
    (tmp_path / "later").mkdir()
    (tmp_path / "later/new.csv").write_text(f"id,revision,{HEAD}\n2,3,small,2026-06-05,2026-06-05\n")
    keys = {"extends": "../small.yml", "fleet": {"outages+": ["new.csv"]}}
    (tmp_path / "later/update.yml").write_text(yaml.safe_dump(keys))
    later = Study.open(tmp_path / "later/update.yml")
    assert spans(later) == [("small", 96, 120, None)]
    assert {path.name for path in later.case.input_files()} >= {"notices.csv", "new.csv"}
    replaced = study.replace(fleet={"outages": [{"name": "big", "start": date(2026, 6, 2)}]})
    assert "the table notices.csv is left out" in said(replaced)


def test_plant_that_is_not_ours_is_skipped_with_its_mw(read):
    rows = ["big,2026-06-01,,7", "Theirs,2026-06-01,soon,300", "Theirs,2026-06-02,,500", "SMALL,2026-06-01,,9"]
    text = "\n".join([f"{HEAD},unavailable_mw", *rows])
    study = read(text, unknown="skip")
    assert [one.name for one in study.record.outages] == ["big"]
    assert "That is 509 MW" in said(study)
    assert "though the scenario has 'small'" in said(study)
    with pytest.raises(InputError, match="row 3: no unit, link or store is called 'bigg'"):
        read(text, unknown="skip", names={"Theirs": "bigg"})


@pytest.mark.parametrize(
    ("extra", "row", "message"),
    [
        ("", "big,2026-06-03,2026-06-02", "row 3: its end, 2026-06-02, is before its start"),
        ("", "big,2026-06-03 10:00,2026-06-03 09:00", "row 3: its end, .* is before its start"),
        ("", "big,2026-06-31,", "row 3: the start '2026-06-31' is not a date"),
        ("", "big,,2026-06-03", "row 3: the start '' is not a date"),
        ("", "bigg,2026-06-03,", "row 3: no unit, link or store is called 'bigg'. Did you mean 'big'"),
        (",unavailable_mw", "big,2026-06-03,,98", "row 3: 98 MW is unavailable, and 'big' has only 97 MW"),
        (",available_mw", "big,2026-06-03,,400", "row 3: 400 MW is available"),
        (",available_mw", "big,2026-06-03,,-4", "row 3: '-4' in column 'available_mw' will not do"),
        (",count", "big,2026-06-03,,7", "row 3: its count is 7, and only 6"),
        (",status", "big,2026-06-03,,Tentative", "row 3: the status 'Tentative' is not known"),
        (",revision", "big,2026-06-03,,2", "no column says which notice"),
    ],
)
def test_a_bad_row_is_named(read, extra, row, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEAD}{extra}\nsmall,2026-06-01,2026-06-02{',' if extra else ''}\n{row}\n")


def test_a_bad_entry_of_a_list_is_named(read):
    with pytest.raises(InputError, match=r"fleet\.outages, entry 1: its end"):
        read(outages=[{"name": "big", "start": "2026-06-03", "end": "2026-06-01"}])
    twice = {"neighbours": {"north": abroad(links=[{"name": "big", "capacity_mw": 5, "availability": 1}])}}
    with pytest.raises(InputError, match="'big' is the name of a unit and of a link to north"):
        read(outages=[{"name": "big", "start": "2026-06-03"}], scenario=twice)


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (f"{HEAD}\nbig,2025-06-01,2025-06-30\n", {}, "all are passed over"),
        (f"{HEAD}\nbig,2026-06-02,2026-06-03\n", {}, "a weekend's outage may meet a weekday's demand"),
        (f"{HEAD}\nbig,46174,46176\nsmall,46174,46176.25\n", {}, "a day too long if it means midnight"),
        (f"{HEAD},MW\nbig,2026-06-01,,20\n", {}, "column 'MW', is not read, so each notice takes its units out whole"),
        (f"{HEAD},State\nbig,2026-06-01,,Cancelled\n", {}, "is not read, so withdrawn notices count"),
        (f"{HEAD},TimeZone\nbig,2026-06-01,,CET\n", {}, "may not be the clock of the times"),
        (f"{HEAD},status\nbig,2026-06-01,,Inactive\n", {}, "row 2 is inactive, but its dates are in the season"),
        (f"{HEAD},unavailable_mw\nbig,2026-06-01,,99\n", {"excess": "clip"}, "row 2 has more MW than 'big'"),
    ],
)
def test_what_is_doubtful_is_said(read, text, keys, warning):
    log = read(text, **keys).record.log
    assert warning in " ".join([*log.warnings, *log.cautions])
