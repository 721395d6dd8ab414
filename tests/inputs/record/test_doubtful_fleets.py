"""Lists of plant that cannot be what was meant. Each is set against the same fleet written plainly."""

import numpy as np
import pandas as pd
import pytest
from systems import ROOT, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.reading.lists.fleet_file import open_register
from adequacy_lib.inputs.scenario.keys.source import FleetFile
from adequacy_lib.present.checklist import checklist
from adequacy_lib.study import diagnostics

STATIONS = {"Ash": [97, 97], "Birch": [120, 64, 64], "Cedar": [88, 91], "Elm": [41, 41, 41, 43], "Fir": [150, 133]}
UNITS = pd.DataFrame(
    [(station, f"{station} {k}", mw) for station, sizes in STATIONS.items() for k, mw in enumerate(sizes, 1)],
    columns=["station", "name", "capacity_mw"],
).assign(technology=lambda units: np.where(units["capacity_mw"] > 90, "steam", "engine"), availability=0.92)
PLAIN = UNITS.drop(columns="station")
SUMS = pd.DataFrame({"station": list(STATIONS), "capacity_mw": map(sum, STATIONS.values())}).assign(
    name=list(STATIONS), technology="mixed", availability=0.92
)


@pytest.fixture
def opened(tmp_path):
    def opened(table=PLAIN, storage=None, **fleet):
        keys = {"storage": storage} if storage else {}
        return Study.open(write_system(tmp_path, fleet_text=table.to_csv(index=False), fleet=fleet, **keys))

    return opened


def said(study):
    return " ".join([*study.record.log.warnings, *diagnostics.warnings(study)])


def sizes(study):
    return sorted(unit.capacity_mw for unit in study.fleet.units)


def with_sums(sums=SUMS, units=UNITS, above=True):
    both = pd.concat([sums, units] if above else [units, sums])
    return both.sort_values("station", kind="stable").drop(columns="station")


CODED = UNITS.assign(name=[f"G{k}" for k in range(len(UNITS))])
STATION_LISTS = {
    "by name, above": with_sums(),
    "by name, below": with_sums(above=False),
    "by name, in order of size": with_sums().sort_values("capacity_mw"),
    "one station alone": with_sums(SUMS[1:2]),
    "one station, so called": pd.concat([PLAIN, SUMS[1:2].drop(columns="station").assign(name="Birch Power Station")]),
    "rounded to 5 MW, with no sign": with_sums(SUMS.assign(capacity_mw=5 * (SUMS["capacity_mw"] / 5).round()), CODED),
    "rounded": with_sums(SUMS.assign(capacity_mw=SUMS["capacity_mw"] - 1)),
    "no code": with_sums(SUMS[:2], CODED.assign(code=CODED["name"])),
    "one name and no code": with_sums(units=UNITS.assign(name=UNITS["station"], code=CODED["name"])),
    "a level": with_sums(SUMS[:2].assign(level="Station"), CODED.assign(level="Unit")),
    "no sign": with_sums(units=CODED),
    "no sign, below": with_sums(units=CODED, above=False),
}


@pytest.mark.parametrize("form", STATION_LISTS)
def test_stations_beside_their_units_are_refused_until_totals_says_what_they_are(opened, form):
    table = STATION_LISTS[form]
    with pytest.raises(InputError, match=r"sum of a station's units.*`totals: true`"):
        opened(table)
    assert sizes(opened(table, totals=True)) == sorted(UNITS["capacity_mw"])
    assert sizes(opened(table, totals=False)) == sorted(table["capacity_mw"])


def test_a_station_that_is_not_its_units_sum_stays_with_a_warning(opened):
    study = opened(with_sums(SUMS.replace({194: 150})), totals=True)
    assert sizes(study) == sorted([150, *UNITS["capacity_mw"]])
    assert "Row 2 of fleet.csv looks like a station" in said(study)


def test_round_sizes_that_add_up_by_chance_are_units(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "fleet.csv"
    for count in rng.integers(12, 80, 60):
        table = pd.DataFrame({"capacity_mw": rng.choice([50, 100, 150, 200, 400], count), "availability": 0.9})
        table = table.assign(name=[f"Unit {k}" for k in range(count)], remark=rng.choice(["", "new"], count))
        table.sort_values("capacity_mw" if count % 2 else "name").to_csv(path, index=False)
        register = open_register(FleetFile(file=path.name), tmp_path)
        units, remarks = register.units, register.remarks
        assert (len(units), remarks.cautions) == (count, [])


ROWS = pd.DataFrame({"name": list("ABCDE"), "technology": "gas", "n": [2, 4, 1, 3, 2], "each": [100, 104, 98, 96, 102]})
ROWS = ROWS.assign(whole=ROWS["n"] * ROWS["each"], availability=0.92)


def rows(**headings):
    return ROWS[["name", "technology", "availability", *headings]].rename(columns=headings)


def marked(heading, usual, odd):
    return PLAIN.assign(**{heading: [usual] * (len(PLAIN) - 2) + [odd] * 2})


def plus(**row):
    return pd.concat([PLAIN, pd.DataFrame([{"name": "New", "technology": "other", "availability": 0.95} | row])])


BY_TECHNOLOGY = pd.DataFrame(
    {"technology": ["coal", "gas", "oil"], "capacity_mw": [500, 450, 300], "availability": 0.9}
)
DOUBTS = {
    "total and size": (rows(whole="capacity_mw", each="x", n="count"), {}, "already 'x' times that"),
    "total by its heading": (rows(whole="Installed capacity", n="Units")[1:4], {}, "whole row's total"),
    "total by its spread": (rows(whole="capacity_mw", n="count"), {}, "whole row's total"),
    "total, named": (rows(whole="P", n="count")[1:4], {"columns": {"capacity_mw": "P"}}, "whole row's total"),
    "total with no count": (rows(whole="capacity_mw", each="Cap_Size"), {}, "multiple of 'Cap_Size'"),
    "count unread": (rows(each="capacity_mw", n="Number of turbines"), {}, "'Number of turbines', looks like a count"),
    "count in words": (marked("Configuration", "", "2 x 70 MW"), {}, "'Configuration', looks like a count"),
    "repeated in capitals": (plus(name="ASH  1", technology="steam", capacity_mw=97), {}, "unit 'ASH  1'"),
    "a row a technology and region": (
        pd.concat([BY_TECHNOLOGY.assign(name=BY_TECHNOLOGY["technology"] + side) for side in (" North", " South")]),
        {},
        "fails all at once",
    ),
    "station on each unit": (
        PLAIN.assign(own=PLAIN["capacity_mw"], capacity_mw=UNITS.groupby("station")["capacity_mw"].transform("sum")),
        {},
        "station's sum of 'own'",
    ),
    "status": (marked("Status", "OP", "RE"), {}, "is a status: 'OP', 'RE'"),
    "status as a flag": (marked("In service", 1, 0), {}, "'In service', is a status"),
    "closed": (marked("Remarks", "", "Mothballed 2021"), {}, "'Mothballed 2021' in 2 of its 13 rows"),
    "planned": (marked("Phase", "built", "Planned"), {}, "'Planned' in 2 of its 13 rows"),
    "closed, in the name": (plus(name="Oak (retired)", capacity_mw=50), {}, "'Oak (retired)' in 1 of"),
    "years": (marked("Closure year", "", "2019"), {}, "'Closure year', holds dates"),
    "dates": (marked("Until", "2040-01-31", "2019-06-30"), {}, "'Until', holds dates"),
    "joined to some boilers": (pd.concat([PLAIN, PLAIN[:2]]).assign(**{"Boiler ID": range(15)}), {}, "unit 'Ash 1' (2"),
    "joined to two years": (pd.concat([PLAIN.assign(case="low"), PLAIN.assign(case="high")]), {}, "repeats the unit"),
    "pasted twice": (pd.concat([PLAIN, PLAIN]), {}, "repeats the unit"),
    "a row a technology": (BY_TECHNOLOGY, {}, "The largest unit, 'coal', has 500 MW"),
    "named as technologies": (BY_TECHNOLOGY.rename(columns={"technology": "name"}), {}, "fails all at once"),
    "one technology lumped": (plus(capacity_mw=450), {}, "The largest unit, 'New', has 450 MW"),
    "larger than any unit": (PLAIN.assign(capacity_mw=PLAIN["capacity_mw"] * 20), {}, "has 3,000 MW"),
    "battery": (plus(technology="Li-ion BESS", capacity_mw=30), {}, "30 MW of units such as 'Li-ion BESS'"),
    "battery by name": (plus(name="Oak Battery", capacity_mw=30), {}, "such as 'Oak Battery'"),
    "battery by its fuel": (plus(fuel="Energy Storage", capacity_mw=30), {}, "'Energy Storage' in 1 of"),
    "battery by its energy": (plus(energy_mwh=60, capacity_mw=30), {}, "never runs out"),
    "rates as availabilities": (PLAIN.assign(availability=0.08), {}, "changed places"),
    "availabilities as rates": (PLAIN.rename(columns={"availability": "FOR"}), {}, "changed places"),
    "one technology's rate": (PLAIN, {"availability_by_technology": {"engine": 0.05}}, "such as 'engine'"),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubtful_fleet_is_warned_of(opened, doubt):
    table, keys, words = DOUBTS[doubt]
    assert words in said(opened(table, **keys))


SOUND = {
    "plain": (UNITS, {}),
    "all in service": (marked("Status", "Operating", "operating"), {}),
    "chosen by status": (marked("Status", "Operating", "Retired"), {"where": {"Status": "Operating"}}),
    "said not to matter": (marked("Built year", 1990, 2001), {"ignore": "Built year"}),
    "a state is a place": (marked("State", "TX", "OK"), {}),
    "closed loop": (marked("Cooling", "once through", "closed loop"), {}),
    "units told apart by number": (PLAIN.assign(name=UNITS["station"], **{"Unit no": PLAIN["name"].str[-1]}), {}),
    "identical units written out": (pd.DataFrame({"name": ["A"] * 9 + ["B"] * 4, "size": 90, "availability": 0.9}), {}),
    "a place's name": (plus(name="Battery Point", technology="ocgt", capacity_mw=60), {}),
    "one unit's size": (rows(each="capacity_mw", n="count"), {}),
    "size beside total": (rows(each="P", whole="Q", n="count"), {"columns": {"capacity_mw": "P"}}),
    "both named": (rows(each="Installed", n="N"), {"columns": {"capacity_mw": "Installed", "count": "N"}}),
    "pumped storage": (plus(technology="pumped storage", name="Battersea", capacity_mw=60), {}),
}


@pytest.mark.parametrize("form", SOUND)
def test_a_sound_fleet_draws_no_warning(opened, form):
    assert said(opened(SOUND[form][0], **SOUND[form][1])) == ""


@pytest.mark.parametrize("file", ["data/gb_fleet.csv", "validation/texas_fleet.csv", "data/synthetic_winter_fleet.csv"])
def test_our_own_fleet_files_draw_no_warning(file):
    remarks = open_register(FleetFile(file=file), ROOT).remarks
    assert remarks.warnings + remarks.cautions == []


def test_a_rows_total_is_shared_among_its_units(opened):
    study = opened(rows(whole="MW", n="N"), columns={"total_mw": "MW", "count": "N"})
    assert (sizes(study), said(study)) == (sorted(np.repeat(ROWS["each"], ROWS["n"])), "")
    with pytest.raises(InputError, match=r"Give `columns\.count`"):
        opened(rows(whole="MW"), columns={"total_mw": "MW"})
    assert sizes(opened(rows(whole="MW", n="count"), ignore="count")) == sorted(ROWS["whole"])


def test_stores_that_are_counted_twice_or_last_minutes(opened):
    site = {"power_mw": 30, "hours": 2}
    assert "counted twice" in said(opened(plus(technology="Batteries", capacity_mw=30), {"site": site}))
    pumped = plus(technology="pumped_storage", capacity_mw=30)
    assert "counted twice" in said(opened(pumped, {"pumped hydro": site}))
    assert said(opened(pumped, {"site": site})) == ""
    for power_mw, minutes in [(100, 2.4), (10, 24)]:
        assert f"lasts {minutes} minutes" in said(opened(storage={"site": {"power_mw": power_mw, "energy_mwh": 4}}))
    assert said(opened(storage={"site": {"power_mw": 100, "energy_mwh": 25}, "wheel": site | {"hours": 0.1}})) == ""


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        ("MTTR (days)", 48),
        ("MTTR (jours)", 48),
        ("MTTR Hr", 2),
        ("mttr_weeks", 336),
        ("Mean time to repair in d", 48),
        ("MttrDays", 48),
    ],
)
def test_times_to_repair_are_read_in_the_headings_unit(opened, heading, hours):
    assert {unit.mttr_hours for unit in opened(PLAIN.assign(**{heading: 2})).fleet.units} == {hours}


@pytest.mark.parametrize(
    ("heading", "size"),
    [("capacity_w", 1e6), ("Capacity_W", 1), ("CapacityKW", 1e3), ("Capacity in watts", 1e6), ("Capacity (GWe)", 1e-3)],
)
def test_capacities_are_read_in_the_headings_unit(opened, heading, size):
    table = PLAIN.assign(capacity_mw=PLAIN["capacity_mw"] * size).rename(columns={"capacity_mw": heading})
    assert sizes(opened(table)) == sorted(PLAIN["capacity_mw"])


def test_a_table_of_maintenance_says_what_it_read_and_what_it_left(opened, tmp_path):
    def scheduled(text):
        (tmp_path / "plan.csv").write_text(text)
        return opened(rows(each="capacity_mw", n="count"), maintenance="plan.csv")

    for heading in ("units", "No. of units", "Quantity"):
        study = scheduled(f"Unit, Start week, End week, {heading}, why\nB, 2, 3, 1, boiler\nTotal, 2, 3, 1,\n")
        assert ([dict(c.away) for c in study.record.conditions], said(study)) == ([{}, {"B": 1}], "")
        assert f"count from '{heading}'.\n    fleet.maintenance: Columns ignored: 'why'." in checklist(study)
    head = "name,first_week,last_week,"
    assert "looks like a count" in said(scheduled(head + "sets out\nB,2,3,1\n"))
    assert "'Withdrawn' in 1 of its 2 rows" in said(scheduled(head + "notice\nB,2,3,Planned\nA,1,1,Withdrawn\n"))
    assert "holds dates" in said(scheduled(head + "year\nB,2,3,2030\nB,1,1,2031\n"))
    assert "is a status: 'N', 'Y'" in said(scheduled(head + "Approved\nB,2,3,Y\nA,1,1,N\n"))
    assert "out whole" in said(scheduled(head + "Unavailable MW\nB,2,3,40\n"))
    assert said(scheduled(head + "kind\nB,2,3,Planned\n")) == ""


def test_check_gives_each_role_its_column_and_unit_and_lists_the_rest(opened):
    study = opened(UNITS.assign(availability="92%", **{"MTTR (days)": 2}))
    for shown in (study, study.replace(fleet={"firm_mw": 1}), Study.from_files(study.to_files())):
        assert (
            "capacity_mw from 'capacity_mw' (in MW), availability from 'availability' (in per cent), name from 'name', "
            "technology from 'technology', mttr_hours from 'MTTR (days)' (in days, converted to hours).\n"
            "    fleet: Columns ignored: 'station'."
        ) in checklist(shown)
    assert "demand: Columns ignored: 'output'." in checklist(study)
    assert "demand: No unit is stated, so values are taken as MW." in checklist(study)
