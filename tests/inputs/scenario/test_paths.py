"""An outlook's paths: their values, which layer wins, and what is refused."""

import pytest
import yaml
from systems import write_system

from adequacy_lib import InputError
from adequacy_lib.inputs.scenario.cases import cases_of, one_case

PEAK, CARS = "demand.target_peak_mw", "demand.add.cars.mw"
OUTLOOK = {"years": "2030-2034", "paths": {PEAK: {2030: 1000, 2032: 1100, 2034: 1110}, CARS: {2030: 0, 2034: 40}}}


@pytest.fixture
def base(tmp_path):
    return write_system(tmp_path, demand={"target_peak_mw": 900, "add": {"cars": {"mw": 7}}}, outlook=OUTLOOK)


def values(case):
    cars = case.scenario.demand.add.get("cars")
    return case.scenario.year_studied, case.scenario.demand.target_peak_mw, cars and cars.mw


LAYERS = {
    "the first year, by default": ({}, (2030, 1000, 0)),
    "between two points": ({"year": 2033}, (2033, 1105, 30)),
    "a later value": ({"year": 2033, "demand": {"target_peak_mw": 950}}, (2033, 950, 30)),
    "a later path, whole": ({"year": 2032, "outlook": {"paths": {PEAK: {2030: 800, 2034: 900}}}}, (2032, 850, 20)),
    "a path beside its value": (
        {"demand": {"target_peak_mw": 950}, "outlook": {"paths": {PEAK: {2030: 800, 2034: 900}}}},
        (2030, 800, 0),
    ),
    "a key removed": ({"year": 2031, "demand": {"add": {"cars": None}}}, (2031, 1050, None)),
    "a path removed": ({"outlook": {"paths": {PEAK: None}}}, (2030, 900, 0)),
    "the outlook removed": ({"outlook": None}, (None, 900, 7)),
    "other years": ({"outlook": {"years": [2032, 2034]}}, (2032, 1100, 20)),
}


@pytest.mark.parametrize(("keys", "expected"), LAYERS.values(), ids=LAYERS)
def test_the_later_layer_wins_in_a_file_and_in_a_what_if(base, keys, expected):
    (later := base.with_name("later.yml")).write_text(yaml.safe_dump({"extends": base.name, **keys}))
    assert values(one_case(later)) == expected
    assert one_case(base).replace(keys).scenario == one_case(later).scenario


def test_a_matrix_varies_paths_by_name_and_its_own_values_replace_them(base):
    high = {"paths": {PEAK: {2030: 1200, 2034: 1300}}}
    cases = cases_of(base, {"year": 2034, "matrix": {"outlook": {"usual": {}, "high": high}, CARS: [1, 2]}})
    assert {case.variant: values(case)[1:] for case in cases} == {
        "usual-cars_mw_1": (1110, 1),
        "usual-cars_mw_2": (1110, 2),
        "high-cars_mw_1": (1300, 1),
        "high-cars_mw_2": (1300, 2),
    }


def test_a_store_with_no_power_is_left_out_of_that_year_alone(base):
    paths = {"storage.a.power_mw": {2030: 0, 2034: 40}, "storage.a.energy_mwh": {2030: 0, 2034: 80}}
    case = one_case(base, {"storage": {"a": {"hours": 9}}, "outlook": {"paths": paths}})
    assert (case.scenario.stores, case.scenario.simulation) == ({}, None)
    assert case.replace({"year": 2031}).scenario.stores["a"].store().energy_mwh == 20
    assert case.replace({"year": 2031, "storage": {"a": {"hours": 3}}}).scenario.stores["a"].store().energy_mwh == 30


def path(key, points=None):
    return {"outlook": {"paths": {key: points or {2030: 1, 2034: 2}}}}


def load(**keys):
    return {"demand": {"add": {"new": keys}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"year": 2029}, "runs from 2030 to 2034, which misses 2029"),
        ({"outlook": {"years": "2030-2035"}}, "which misses 2035"),
        ({"year": 30}, "Write it in full"),
        ({"outlook": {"years": "30-34"}}, "write the years in full"),
        (path("demand.target_peak"), "Did you mean 'target_peak_mw'"),
        (path("demand.add.car.mw"), "Did you mean 'cars'"),
        (path("storage.battery.power_mw"), "Add it to the scenario first"),
        (path("title"), "title: that key is not a number"),
        (path("synthetic"), "not a number"),
        (path("fleet.add.0.capacity_mw"), "there is no '0' under fleet.add"),
        (path("year"), "have no path"),
        (path(PEAK, 5), "Write it like {2027"),
        (path(PEAK, {2030: "lots", 2034: 1}), "valid number"),
        (path("demand.reserve_mw", {2030: 5, 2034: -5}), "in 2033: demand.reserve_mw"),
        (load(mw=1, by_hour=[1] * 23), "it has 23 values. Give 24"),
        (load(mw_per_degree=1, below_c=15), "needs a temperature"),
        (load(mw_per_degree=1), "exactly one of below_c and above_c"),
        (load(mw=1, files="a.csv"), "exactly one of mw, mw_per_degree, files"),
        (load(mw=1, peak_mw=2), "for a series"),
        ({"fleet": {"add": [{"capacity_mw": 1, "availability": 1, "first_year": 2031, "last_year": 2030}]}}, "before"),
        ({"storage": {"a": {"power_mw": 0, "hours": 1}}}, "greater than 0"),
        ({"standard": {"neue_ppm": 20}}, "Give standard.annual_energy_mwh"),
        ({"standard": {"voll_per_mwh": 9000}}, "go together"),
        ({"standard": {"lole_hours": None, "annual_energy_mwh": 5}}, "give at least one"),
    ],
    ids=str,
)
def test_bad_keys_name_the_place_and_the_remedy(base, keys, message):
    with pytest.raises(InputError) as error:
        cases_of(base, keys)
    assert message in str(error.value)
    assert base.name in str(error.value)
