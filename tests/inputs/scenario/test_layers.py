"""A layer does what it seems to. Each expected system is the same one written plainly, in a single file."""

import re

import pytest
import yaml
from systems import abroad, resource, warm_system, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.cases import cases_of, one_case
from adequacy_lib.inputs.scenario.layers.doubts import nearly
from adequacy_lib.model.differences.differs import differences
from adequacy_lib.study import diagnostics

NEW = {"name": "New", "capacity_mw": 50, "availability": 0.9}
EXTRA = {"name": "St. Mary", "capacity_mw": 20, "availability": 0.8}
LEVELS = {"target_peak_mw": 1000, "uncertainty": {"peaks_mw": {950: 0.25, 1000: 0.5, 1050: 0.25}}}
YEARS = [2030, 2031]


def extending(base, **keys):
    path = base.with_name("later.yml")
    path.write_text(yaml.safe_dump({"extends": base.name, **keys}, sort_keys=False), encoding="utf-8")
    return path


def by_each_layer(base, **keys):
    """Yield the study, and its warnings, with the keys in a file that extends, in `replace`, and in a case."""
    for study in (Study.open(extending(base, **keys)), Study.open(base).replace(**keys)):
        yield study, " ".join(diagnostics.warnings(study))
    study = Study.open(extending(base, sensitivities={"Other": keys}))
    yield study.cases["Other"], " ".join(study.cases.warnings["Other"])


def assert_same(study, plain_path):
    assert differences(Study.open(plain_path).system, study.system) == ()


def outlook(**paths):
    return {"years": YEARS, "paths": {key: dict(zip(YEARS, values, strict=True)) for key, values in paths.items()}}


@pytest.mark.parametrize(
    ("key", "old", "new", "named"),
    [
        ("retire", ["big"], {"small": 1}, "big is left out, and back in service"),
        ("retire", {"small": 2}, ["big"], "small is left out"),
        ("add", [NEW, {"capacity_mw": 7, "availability": 1}], [EXTRA], "New and the one of 7 MW are left out"),
        ("maintenance", [{"weeks": "1-4", "units": ["big"]}], [{"weeks": 1, "units": ["big"]}], "big in weeks 2 to 4"),
    ],
)
def test_a_list_is_replaced_with_a_warning_and_added_to_with_a_plus(tmp_path, key, old, new, named):
    base = write_system(tmp_path, fleet={key: old})
    for study, said in by_each_layer(base, fleet={key: new}):
        assert_same(study, write_system(tmp_path, name="plain", fleet={key: new}))
        assert named in said
        assert f"{key}+" in said
    for study, said in by_each_layer(base, fleet={key: None, f"{key}+": new}):
        assert_same(study, tmp_path / "plain.yml")
        assert "left out" not in said
    both = {"small": (old if isinstance(old, dict) else new)["small"], "big": 6} if key == "retire" else [*old, *new]
    for study, said in by_each_layer(base, fleet={f"{key}+": new}):
        assert_same(study, write_system(tmp_path, name="plain", fleet={key: both}))
        assert "left out" not in said


def test_a_plus_adds_up_through_files_and_cases_and_takes_a_table(tmp_path):
    (tmp_path / "deeper").mkdir()
    (tmp_path / "deeper" / "away.csv").write_text("name,first_week,last_week,count\nbig,2,3,1\n")
    away = {"weeks": 1, "units": {"small": 2}}
    write_system(tmp_path, fleet={"retire+": {"small": 1}, "maintenance": [away]}, neighbours={"east": abroad()})
    keys = {"fleet": {"retire+": {"small": 2}, "maintenance+": "away.csv"}, "neighbours": {"east": {"links+": [NEW]}}}
    keys |= {"extends": "../small.yml", "sensitivities": {"More": {"fleet": {"retire+": {"small": 4}}}}}
    (path := tmp_path / "deeper" / "later.yml").write_text(yaml.safe_dump(keys))
    fleet = {"retire": {"small": 7}, "maintenance": [away, {"weeks": "2-3", "units": {"big": 1}}]}
    east = abroad(links=[*abroad()["links"], NEW])
    assert_same(
        Study.open(path).cases["More"], write_system(tmp_path, name="x", fleet=fleet, neighbours={"east": east})
    )


@pytest.mark.parametrize("keys", [{"fleet": {"firm_mw+": 5}}, {"sweep": {"capacities_mw+": [5]}}])
def test_a_plus_with_no_list_to_add_to_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match="adds to a list, and there is none here"):
        one_case(extending(write_system(tmp_path), **keys))


def test_a_path_or_a_matrix_on_one_name_keeps_the_others(tmp_path):
    links = [NEW, EXTRA]
    base = write_system(tmp_path, fleet={"retire": ["big"], "add": links}, neighbours={"n.e": abroad(links=links)})
    paths = {
        "fleet.retire.small": (0, 2),
        "fleet.add.St. Mary.count": (0, 3),
        "neighbours.n.e.links.New.capacity_mw": (0, 80),
        "neighbours.n.e.links.1.availability": (0.5, 0.6),
    }
    study = Study.open(extending(base, outlook=outlook(**paths)))
    for year, (retired, count, mw, share) in zip(YEARS, zip(*paths.values(), strict=True), strict=True):
        fleet = {"retire": {"big": 6, "small": retired}, "add": [NEW, EXTRA | {"count": count}]}
        far = abroad(links=[NEW | {"capacity_mw": mw}, EXTRA | {"availability": share}])
        assert_same(study.in_year(year), write_system(tmp_path, name="plain", fleet=fleet, neighbours={"n.e": far}))
    assert study.in_year(2031).replace(outlook=None).scenario.fleet.retire == ("big",)
    assert "small is left out" in study.replace(fleet={"retire": ["big"]}).record.log.cautions[0]
    members = cases_of(extending(base, matrix={"fleet.retire.small": [1, 2]}))
    assert [one.scenario.fleet.retire for one in members] == [{"big": "all", "small": n} for n in (1, 2)]
    with pytest.raises(InputError, match=r"there is no 'Nwe' under fleet.add. Did you mean 'New'"):
        one_case(extending(base, outlook=outlook(**{"fleet.add.Nwe.count": (1, 2)})))


def test_a_curve_is_replaced_whole_unless_it_has_a_null(tmp_path):
    curves = {"steam": {-6: 0.2, 2: 0.06}, "engine": {0: 0.1}}
    base, _ = warm_system(tmp_path, fleet={"outage_rate_by_temperature": curves})
    for new, expected in [({5: 0.02}, {5: 0.02}), ({-6: None, 5: 0.02}, {2: 0.06, 5: 0.02})]:
        scenario = one_case(extending(base, fleet={"outage_rate_by_temperature": {"steam": new}})).scenario
        assert scenario.fleet.outage_rate_by_temperature == curves | {"steam": expected}
    on_a_path = extending(base, outlook=outlook(**{"fleet.outage_rate_by_temperature.steam.-6": (0.3, 0.4)}))
    assert one_case(on_a_path).scenario.fleet.outage_rate_by_temperature["steam"] == {-6: 0.3, 2: 0.06}


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ({900: 0.5, 1100: 0.5}, {900: 0.5, 1100: 0.5}),
        ({950: 0.1, 1050: 0.4}, {950: 0.1, 1000: 0.5, 1050: 0.4}),
        ({1050: None, 1100: 0.25}, {950: 0.25, 1000: 0.5, 1100: 0.25}),
    ],
)
def test_levels_are_replaced_whole_if_their_chances_are(tmp_path, new, expected):
    later = extending(write_system(tmp_path, demand=LEVELS), demand={"uncertainty": {"peaks_mw": new}})
    assert one_case(later).scenario.demand.uncertainty.peaks_mw == expected


def test_a_later_target_moves_the_levels_in_proportion(tmp_path):
    base = write_system(tmp_path, demand=LEVELS)
    moved = {"target_peak_mw": 1200, "uncertainty": {"peaks_mw": {1140: 0.25, 1200: 0.5, 1260: 0.25}}}
    plain = write_system(tmp_path, name="plain", demand=moved)
    for study, _ in by_each_layer(base, demand={"target_peak_mw": 1200}):
        assert_same(study, plain)
    ahead = Study.open(extending(base, outlook=outlook(**{"demand.target_peak_mw": (1100, 1200)})))
    assert_same(ahead.in_year(2031), plain)
    assert_same(ahead.in_year(2031).replace(demand={"target_peak_mw": 1000}), base)
    unstated = write_system(tmp_path, demand={"uncertainty": LEVELS["uncertainty"]})
    for study, said in by_each_layer(unstated, demand={"target_peak_mw": 1200}):
        assert_same(study, plain)
        assert "state no target" in said


def test_of_planned_outages_that_overlap_the_later_layers_win(tmp_path):
    base = write_system(tmp_path, fleet={"planned_outages_mw": {"1-4": 100, 4: 10}})
    plain = write_system(tmp_path, name="plain", fleet={"planned_outages_mw": {1: 100, "2-3": 30, 4: 110}})
    for study, _ in by_each_layer(base, fleet={"planned_outages_mw": {"2-3": 30}}):
        assert_same(study, plain)
    base = write_system(tmp_path, outlook=outlook(**{"fleet.planned_outages_mw.1-4": (100, 200)}))
    assert_same(Study.open(base).replace(fleet={"planned_outages_mw": {"2-3": 30, 4: 110}}), plain)


def test_a_name_that_is_missed_draws_a_warning_or_the_name_meant(tmp_path):
    base = write_system(tmp_path, demand={"add": {"data_centres": {"mw": 8}}})
    for _, said in by_each_layer(base, demand={"add": {"data_centre": {"mw": 4}}}):
        assert "'data_centre' is new, and is added beside 'data_centres'" in said
    for _, said in by_each_layer(base, storage={"lake": None}, fleet={"firm_mw": 1}):
        assert "there is no 'lake' to take away" in said
    said = one_case(extending(base, demand={"add": {"data_centre": None}})).doubts
    assert re.match("later.yml: demand.add.data_centre: there is no .* Did you mean 'data_centres'", said[0])
    with pytest.raises(InputError, match=r"variable\.Hydro: .* Did you mean 'hydro'\?$"):
        one_case(extending(base, variable={"Hydro": {"capacity_mw": 5}}, sweep={"resource": "hydro"}))
    renamed = extending(base, variable={"hydro": None, **resource("Hydro")})
    assert one_case(renamed).doubts == ()


@pytest.mark.parametrize(
    ("old", "slips", "others"),
    [
        ("battery_2h", ["Battery 2h", "batery_2h", "batteries_2h"], ["battery_4h", "battery"]),
        ("Dungeness A", ["Dungenses A", "dungeness-a"], ["Dungeness B"]),
        ("ccgt", ["CCGT", "ccgts"], ["ocgt"]),
        ("north", ["nroth"], ["south"]),
        ("offshore", ["ofshore"], ["onshore"]),
    ],
)
def test_which_names_are_nearly_another(old, slips, others):
    assert [name for name in (*slips, *others) if nearly(name, [old])] == slips


def test_what_changes_nothing_is_named_whether_a_key_a_path_or_a_case(tmp_path):
    fleet = {"outage_rate_by_temperature": {"steam": {0: 0.2, 20: 0.1}}}
    both = {"availability_by_technology": {"steam": 0.5, "engine": 0.9}}
    base, _ = warm_system(tmp_path, season={"weeks": 2}, fleet=fleet)
    assert Study.open(base).further_doubts == []
    for _, said in by_each_layer(base, fleet=both):
        assert re.findall(r"\S+ changes nothing", said) == ["fleet.availability_by_technology.steam changes nothing"]
    keys = {
        "fleet": {"add": [NEW | {"first_year": 2031}, EXTRA | {"last_year": 2020}]},
        "outlook": outlook(**{"fleet.add.New.capacity_mw": (5, 9), "fleet.add.1.capacity_mw": (5, 9)}),
        "sensitivities": {"Same": {"fleet": {"firm_mw": 0}}},
    }
    study = Study.open(extending(base, **keys))
    assert [text.partition(" changes nothing")[0] for text in study.further_doubts] == [
        "outlook.paths: the path of fleet.add.1.capacity_mw"
    ]
    assert Study.from_files(study.to_files()).further_doubts == study.further_doubts
    assert "changes nothing" in study.cases.warnings["Same"][0]


@pytest.mark.parametrize("keys", [{"retire": {"twin": 1}}, {"maintenance": [{"weeks": 1, "units": {"twin": 1}}]}])
def test_one_of_several_namesakes_that_differ_is_refused(tmp_path, keys):
    rows = "name,capacity_mw,availability,count\nrest,100,0.9,12\ntwin,120,0.9,1\ntwin,{},0.9,1\n"
    with pytest.raises(InputError, match=r"units called 'twin' differ in size \(120 MW and 20 MW\)"):
        Study.open(write_system(tmp_path, fleet_text=rows.format(20), fleet=keys))
    assert (
        Study.open(write_system(tmp_path, fleet_text=rows.format(120), fleet=keys)).system.available_mw().min() == 1188
    )


def test_a_case_may_not_give_the_standard_a_path(tmp_path):
    case = {"outlook": {"paths": {"standard.lole_hours": {2030: 9, 2031: 9}}}}
    with pytest.raises(InputError, match=r"may not hold a path on standard.lole_hours"):
        one_case(write_system(tmp_path, outlook={"years": YEARS}, sensitivities={"Lax": case}))
