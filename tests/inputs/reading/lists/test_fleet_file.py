"""Fleet files. Unless a test says otherwise, its expected values are those written in its own table."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from systems import ROOT

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.lists.fleet_file import read_fleet
from adequacy_lib.inputs.scenario.keys.source import FleetFile
from adequacy_lib.model.fleet import Unit

HEAD = "name,capacity_mw,availability\n"
TWO = HEAD + "A,1200,0.9\nB,450.5,0.85\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
        return read_fleet(FleetFile(file="fleet.csv", **keys), tmp_path)[0]

    return read


def pairs(units):
    return [(unit.capacity_mw, unit.probabilities[0]) for unit in units]


def test_rts_gmlc_reads_as_it_is(shared):
    """expected/test_systems.md gives 73 units and 8,076 MW; the first row's FOR is 0.1, and its MTTR 50 h."""
    keys = FleetFile(
        file="data/rts_gmlc/gen.csv",
        columns={"capacity_mw": "PMax MW", "forced_outage_rate": "FOR", "name": "GEN UID"},
        where={"Unit Type": ["CT", "CC", "STEAM", "NUCLEAR"]},
    )
    units, _ = read_fleet(keys, shared)
    assert (len(units), sum(unit.capacity_mw for unit in units)) == (73, 8076)
    assert units[0] == Unit((20,), (0.9,), "101_CT_1", mttr_hours=50)


@pytest.mark.parametrize("system", ["data/gb_fleet.csv", "validation/texas_fleet.csv"])
def test_plain_fleets_agree_with_pandas(system):
    rows = pd.read_csv(ROOT / system).itertuples()
    expected = [Unit((row.capacity_mw,), (row.availability,), row.name, row.technology) for row in rows]
    assert read_fleet(FleetFile(file=system), ROOT)[0] == expected


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Our fleet, 2030\n\n Name ;Capacity (MW);AVAILABILITY\nA;1.200;0,9\n\nB;450,5;0,85\nSource: us\n", {}),
        (HEAD + 'A,"1,200",90%\nB,450.5,85 %\n', {}),
        ("name,capacity_mw,Availability (%)\nA,1200,90\nB,450.5,85\n", {}),
        ("name,capacity_mw,availability\n,MW,%\nA,1200,90\nB,450.5,85\n", {}),
        (HEAD + "A,1200,90\nB,450.5,85\n", {"per_cent": True}),
        ("name,capacity_mw,forced_outage_rate\nA,1200,0.1\nB,450.5,0.15\n", {}),
        ("name,Capacity [GW],availability\nA,1.2,0.9\nB,0.4505,0.85\n", {}),
        ("1200,0.9\n450.5,0.85\n", {"columns": {"capacity_mw": 1, "availability": 2}}),
        ("name capacity_mw availability\nA 1200 0.9\nB 450.5 0.85\n", {}),
        ("technology,capacity_mw\nCoal,1200\ngas,450.5\n", {"availability_by_technology": {"coal": 0.9, "Gas": 0.85}}),
        ("land,capacity_mw,availability\nNO,1200,0.9\nSE,7,1\nNO,450.5,0.85\n", {"where": {"land": False}}),
        (TWO + "Total,1650.5,0.886\n", {}),
        (TWO + "TOTAL:,9999,1.75\n", {}),
        (TWO + "Total installed,1650.5,0.886\n", {}),
        (TWO + ",1650.5,0.886\n", {}),
        (TWO + "Yhteensä,1650.5,\n", {}),
        (TWO + "Whole lot,1650.5,0.886\n", {"totals": True}),
        (HEAD + "Total,1650.5,\nA,1200,0.9\nB,450.5,0.85\n", {}),
        (HEAD + "A,1200,0.9\nCoal total,1200,0.9\nB,450.5,0.85\nGas total,450.5,0.85\nGrand total,1650.5,0.9\n", {}),
    ],
)
def test_the_same_two_units_in_other_forms(read, text, keys):
    assert pairs(read(text, **keys)) == [(1200, 0.9), (450.5, 0.85)]


def test_units_that_only_resemble_totals_are_kept(read):
    assert len(read(TWO + "Total Refinery CHP,38,0.9\n")) == 3
    assert len(read("name,owner,capacity_mw,availability\nA,Total,38,0.9\nB,Us,70,0.9\n")) == 2
    assert len(read(HEAD + "A,100,0.9\nB,100,0.9\nC,200,0.9\n")) == 3
    assert len(read(HEAD + "A,100,0.9\n" * 5 + "B,500,0.9\n", totals=False)) == 6


def test_a_count_repeats_a_unit_and_its_total_is_left_out(read):
    units = read("name,count,capacity_mw,availability\nU12,3,12,0.98\nU20,0,20,0.9\nU50,1,50,0.99\n,4,86,\n")
    assert units == [Unit((12,), (0.98,), "U12")] * 3 + [Unit((50,), (0.99,), "U50")]


def test_derated_states_take_their_probability_from_full_capacity(read):
    """By hand: 1 - 0.05 - 0.1 - 0.02 = 0.83."""
    text = "capacity_mw,forced_outage_rate,derated_mw,derated_probability,derated_mw_2,derated_probability_2\n"
    assert read(text + "400,0.05,200,0.1,100,0.02\n50,0.1,,,,\n") == [
        Unit((400, 200, 100), (0.83, 0.1, 0.02)),
        Unit((50,), (0.9,)),
    ]


def test_a_workbook_with_a_cover_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "fleet.xlsx") as book:
        pd.DataFrame({"About": ["Made in 2024"]}).to_excel(book, sheet_name="Cover")
        units = pd.DataFrame({"capacity_mw": [1.234, 2.345], "availability": [0.9, 0.8]})
        units.to_excel(book, sheet_name="Units", startrow=3, startcol=2, index=False)
    assert pairs(read_fleet(FleetFile(file="fleet.xlsx"), tmp_path)[0]) == [(1.234, 0.9), (2.345, 0.8)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (HEAD + "A,100,0.9\nB,100,85\n", {}, "row 3: '85' in column 'availability'.*`per_cent: true`"),
        ("capacity_mw,FOR %\n100,0.5\n100,0.8\n", {}, "row 2.*may be a fraction or per cent"),
        (HEAD + "A,100,0.9\nB,tbc,0.9\n", {}, "row 3: 'tbc'.*not a capacity"),
        (HEAD + "A,100,0.9\nB,,0.9\n", {}, "row 3.*not a capacity"),
        (HEAD + "A,100,0.9\nB,-5,0.9\n", {}, "row 3: '-5'"),
        (HEAD + "A,100,0.9\nB,100,\n", {}, "row 3 has no availability"),
        (TWO + "C,1,200,0.9\n", {}, "row 4 has more or fewer cells"),
        ("name;capacity_mw;availability\nA;1.200;90%\nB;1.300;85%\n", {}, "'1.200' is ambiguous.*`decimal"),
        ("name,pmax,availability\nA,100,0.9\n", {}, "no column capacity_mw.*`columns`"),
        (TWO, {"columns": {"availability": "availabilty"}}, "Did you mean 'availability'"),
        (TWO, {"where": {"name": ["A", "Z"]}}, "no row with 'Z'"),
        ("technology,capacity_mw\ncoal,5\ngas,6\n", {"availability_by_technology": {"coal": 1}}, "row 3.*for gas"),
        ("technology,capacity_mw\ncoal,5\n", {"availability_by_technology": {"cole": 1}}, "no 'cole' units"),
        ("capacity_mw,availability,forced_outage_rate\n5,0.8,0.1\n", {}, "disagrees"),
        ("capacity_mw,availability,derated_mw,derated_probability\n9,0.9,5,0.2\n", {}, "add up to over 1"),
        ("capacity_mw,availability,count\n9,0.9,1.5\n", {}, "not a whole number"),
        (f"capacity_mw,availability,count\n9,0.9,{limits.UNITS + 1}\n", {}, "over the limit"),
        (HEAD + "A,100,0.9\n" * 5 + "Lot,500,0.9\n", {}, "row 7.*`totals: true`"),
        (HEAD, {}, "no rows of data"),
    ],
)
def test_faults_name_the_row_or_key(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


@given(
    units=st.lists(st.tuples(st.integers(1, 30_000), st.integers(2, 99)), min_size=1, max_size=4),
    separator=st.sampled_from(";\t|"),
    comma=st.booleans(),
    per_cent=st.booleans(),
    title=st.sampled_from(["", "Fleet for 2030\n\n", "# made by us, in 2024\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_layout_gives_back_the_units_written(tmp_path_factory, units, separator, comma, per_cent, title, encoding):
    lines = [separator.join(["Name", "Capacity MW", "Availability"])]
    lines += [separator.join(["Brück", f"{mw / 10}", f"{p}%" if per_cent else f"{p / 100}"]) for mw, p in units]
    folder = tmp_path_factory.mktemp("fleet")
    (folder / "f.txt").write_text(title + "\n".join(lines).replace(".", "," if comma else "."), encoding=encoding)
    assert read_fleet(FleetFile(file="f.txt"), folder)[0] == [Unit((mw / 10,), (p / 100,), "Brück") for mw, p in units]
