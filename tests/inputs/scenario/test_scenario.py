"""Scenario files: their keys, extends, matrix, and what is refused."""

import jsonschema
import pytest
import yaml
from systems import FLEET, ROOT, resource, write_system

from adequacy_lib import InputError, Study, bundled
from adequacy_lib.inputs.scenario.cases import cases_of, load_cases, one_case
from adequacy_lib.inputs.scenario.keys.calendar import day_in
from adequacy_lib.publish.writing.scaffold import json_schema


@pytest.mark.parametrize(
    ("rule", "day"),
    [
        ("first Sunday of November", "2009-11-01"),
        ("last monday in May", "2009-05-25"),
        ("2nd Tue of Feb", "2009-02-10"),
        ("June 1st", "2009-06-01"),
        ("25 DEC", "2009-12-25"),
    ],
)
def test_days_are_those_of_the_2009_calendar(rule, day):
    assert str(day_in(rule, 2009)) == day


def test_extends_merges_mappings_replaces_lists_and_keeps_each_files_paths(tmp_path):
    write_system(tmp_path / "base [1]", sweep={"capacities_mw": [0, 50, 100]}, demand={"reserve_mw": 10})
    (tmp_path / "fleet.csv").write_text(FLEET.replace("97", "120"))
    child = tmp_path / "child.yml"
    child.write_text(
        "extends: base [1]/small.yml\nfleet: {file: fleet.csv}\nsweep: {capacities_mw: [70]}\n"
        "demand: {target_peak_mw: 900}\nstandard: {lole_hours: null, lole_days: 0.1}\n"
    )
    study = Study.open(child)
    assert (study.scenario.demand.reserve_mw, study.record.peak_mw, study.capacities_mw) == (10, 900, (70, 200))
    assert study.fleet.capacity_mw == 6 * 120 + 15 * 41
    assert study.standard.metric == "lole_days"


def test_a_matrix_gives_every_combination_a_readable_name(tmp_path):
    fleets = {name: {"firm_mw": mw} for name, mw in [("today", 0), ("plus 10", 10), ("a/b", 20), ("big", 90)]}
    cases = cases_of(write_system(tmp_path, matrix={"demand.target_peak_mw": [900, 950, 1000], "fleet": fleets}))
    assert len({case.name for case in cases}) == 12
    assert (cases[6].name, cases[6].title) == (
        "small-target_peak_mw_950-a_b",
        "A small synthetic system: target_peak_mw 950, a/b",
    )
    assert (cases[6].scenario.demand.target_peak_mw, cases[6].scenario.fleet.firm_mw) == (950, 20)
    assert one_case(cases[6].path, variant=cases[6].variant) == cases[6]
    with pytest.raises(InputError, match="set variant"):
        one_case(cases[6].path)


def test_a_matrix_replaces_a_mapping_that_is_one_value(tmp_path):
    matrix = {"fleet.planned_outages_mw": {"none": {}, "late": {"5-6": 20}}}
    cases = cases_of(write_system(tmp_path, fleet={"planned_outages_mw": {"1-3": 10}}, matrix=matrix))
    assert [case.scenario.fleet.planned_outages_mw for case in cases] == [{}, {"5-6": 20}]


def test_two_scenarios_with_one_name_are_refused(tmp_path):
    write_system(tmp_path / "a"), write_system(tmp_path / "b", name="SMALL")
    with pytest.raises(InputError, match="would both write to"):
        load_cases([tmp_path / "a", tmp_path / "b"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"demand": {"reserv_mw": 5}},
            r"small.yml: demand.reserv_mw: unknown key 'reserv_mw'. Did you mean 'reserve_mw'",
        ),
        ({"sesaon": {}, "bootstrap": {"level": 95}}, r"(?s)bootstrap.level.*Did you mean 'season'"),
        ({"demand": {"files": "gone.csv"}}, r"demand.files: No file matches 'gone.csv'"),
        ({"demand": {"column": "lode"}}, r"demand: .*series.csv.*'load'"),
        ({"demand": {"reference_peak_mw": {2020: 1000}}}, "no value for 2021, 2022, 2023"),
        ({"demand": {"reference_peak_mw": 1.05}}, "Give the peak in MW"),
        ({"demand": {"uncertainty": {"peaks_mw": {900: 0.5, 950: 0.4}}}}, "add up to 0.9"),
        ({"demand": {"uncertainty": {"peaks_mw": {0.9: 0.5, 1.1: 0.5}}}}, "Give the levels in MW"),
        ({"fleet_text": "capacity_mw,availability\n100,85\n"}, r"fleet.csv.*85"),
        ({"fleet": {"add": [{"capacity_mw": 5, "availability": 85}]}}, "fleet.add.0.availability: .*0.85"),
        ({"fleet": {"retire": ["bgi"]}}, "Did you mean 'big'"),
        ({"fleet": {"planned_outages_mw": {"5-9": 10}}}, "weeks 1 to 6"),
        ({"season": {"start": "06-01"}}, "like '1 June'"),
        ({"season": {"start": "29 February"}}, "not a day that every year has"),
        ({"season": {"holiday": {"date": "25 December"}}}, "not in the season"),
        ({"season": {"years": "2019-2021"}}, r"demand \(series.csv\).*2019-06-01.*season.years"),
        ({"variable": resource("pv", column="load")}, "not a load factor"),
        ({"variable": resource("a") | resource("b")}, "sweep.resource: say which"),
        ({"rescaling": {"d1": 1.1}}, "rescaling: d1 .* is not below d2"),
        ({"standard": {"lole_hours": None}}, "at least one of"),
        ({"bootstrap": {"replicates": 10**9}}, "bootstrap.replicates.*200000"),
        ({"sweep": {"capacities_mw": list(range(500))}}, "at most 200"),
        ({"matrix": {"bootstrap.seed": list(range(200)), "fleet.firm_mw": list(range(200))}}, "limit of 10,000"),
        ({"extends": "small.yml"}, "circle"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, **keys))


BOMB = "a0: &a0 [x, x, x, x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 5}]\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title: a\ntitle: b\n", "line 2: the key 'title' comes twice"),
        ("title: GB: winter\n", "line 1.*quotes"),
        ("sweep: {capacities_mw: [0, 5,000]}", "no thousands mark"),
        ("title: !!python/object/apply:builtins.print [1]", "line 1: could not determine a constructor"),
        ("a: " + "[" * 5000 + "]" * 5000, "levels of nesting"),
        (BOMB, "aliases written out"),
        ("a: &a [*a]", "aliases written out"),
        ("#" * 2**21, "over the limit"),
        ("", "holds no scenario keys"),
        ("title: caf\xe9", "again as UTF-8"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_yaml_is_refused_at_once(tmp_path, text, message):
    (tmp_path / "bad.yml").write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=message):
        cases_of(tmp_path / "bad.yml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = write_system(tmp_path, title="Île de Ré")
    expected = one_case(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert one_case(path) == expected


def test_words_and_offsets_that_yaml_would_convert_stay_as_typed(tmp_path):
    path = tmp_path / "s.yml"
    path.write_text("title: 2030-01-01\ntimezone: +10:00\nfleet: {file: f}\ndemand: {files: d, where: {area: NO}}\n")
    scenario = one_case(path).scenario
    assert (scenario.title, scenario.timezone, scenario.demand.where) == ("2030-01-01", "+10:00", {"area": ("NO",)})


def test_before_the_download_the_neso_scenario_names_the_command(tmp_path, monkeypatch):
    (shipped := tmp_path / "site" / "parameters").mkdir(parents=True)
    (shipped / "gb_neso.yml").write_bytes((ROOT / "parameters" / "gb_neso.yml").read_bytes())
    monkeypatch.setattr(bundled, "PARAMETERS", shipped)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as error:
        Study.open("gb_neso")
    assert f'adequacy fetch neso --out "{tmp_path / "data" / "downloads"}"' in str(error.value)


@pytest.mark.parametrize("path", sorted((ROOT / "parameters").glob("*.yml")), ids=lambda path: path.name)
def test_the_json_schema_accepts_the_shipped_scenarios_and_no_misspelling(path):
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))
    jsonschema.validate(keys, json_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(keys | {"demand": {"colum": "x"}}, json_schema())
