"""One door to the engines, one comparison of systems, and one table of features."""

import pkgutil

import openpyxl
import pandas as pd
import pytest
from systems import abroad, write_system

from adequacy_lib import InputError, Study, bundled, compare, features
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.model.differences.differs import Difference
from adequacy_lib.present import features as shown
from adequacy_lib.present.kit.differs import in_words
from adequacy_lib.publish.running.batch import Batch


def test_the_system_cannot_be_set_whatever_was_read_first(tmp_path):
    study = Study.open(write_system(tmp_path))
    before = study.system.risk().estimate
    with pytest.raises(InputError, match=r"study.system cannot be set"):
        study.system = study.system.plus_firm(100)
    assert study.answer.risk.estimate == before


def test_firm_capacity_moves_the_need_by_just_its_size(tmp_path):
    study = Study.open(write_system(tmp_path))
    firmer = study.system.plus_firm(100)
    compared = compare(study.system, {"Firmer": firmer}, study.standard)["Firmer"]
    assert (compared.need.estimate, compared.need.lower, compared.need.upper) == pytest.approx((-100,) * 3, abs=1)
    change = compared.change("lole")
    assert change.estimate == pytest.approx(firmer.risk().estimate - study.system.risk().estimate)
    assert change.lower < change.estimate < change.upper
    assert compared.differs == (Difference("firm", "", 0, 100),)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fleet": {"retire": {"big": 2}}}, "194 MW of units out (big)"),
        ({"demand": {"target_peak_mw": 1100}}, "Peak demand from 1,000 to 1,100 MW"),
        ({"demand": {"add": {"pumps": {"mw": 12}}}}, "Pumps from 0 to 12 MW"),
        ({"variable": {"hydro": {"capacity_mw": 250}}}, "Hydro from 200 to 250 MW"),
        ({"storage": {"a": {"power_mw": 9, "hours": 2}}}, "A from 0 to 9 MW; the energy of a from 0 to 18 MWh"),
        ({"neighbours": {"east": abroad()}}, "In east, 80 MW of links in (added)"),
        ({"standard": {"lole_hours": 2}}, "The limit on LOLE from 3 to 2 h"),
        (
            {
                "fleet": {
                    "retire": {"big": 1},
                    "add": [{"name": "big", "technology": "steam", "capacity_mw": 97, "availability": 0.9}],
                }
            },
            "Nothing differs",
        ),
    ],
)
def test_what_differs_is_found_from_the_systems(tmp_path, keys, words):
    study = Study.open(write_system(tmp_path, demand={"target_peak_mw": 1000}))
    other = study.replace(**keys)
    compared = compare(study.system, {"": other.system}, study.standards)[""]
    compared.standards = other.standards
    assert in_words(compared.differs) == words


def test_every_entry_of_the_tables_names_what_exists(tmp_path):
    scenario = Study.open(write_system(tmp_path)).scenario
    for feature in features.FEATURES:
        assert feature.always or not getattr(scenario, feature.key)
        assert feature.always or (bundled.NOTEBOOKS / f"{feature.chapter}.ipynb").is_file()
        assert not feature.file or callable(pkgutil.resolve_name(feature.compute))
    assert {one.key for one in shown.SHOWN} <= {feature.key for feature in features.FEATURES}


def test_tables_under_an_unknown_key_are_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"no tables under 'changes'. Choose from: outlook, .*previous"):
        Study.open(write_system(tmp_path)).tables("changes")


def count_units(study):
    return {"units.csv": pd.DataFrame({"units": [len(study.system.fleet.units)]})}


def test_a_feature_needs_only_its_two_entries(tmp_path, monkeypatch):
    """The toy feature borrows the key `synthetic`."""

    def finding(study):
        return f"There are {study.tables('synthetic')['units.csv']['units'].item()} units."

    entry = features.Feature("synthetic", compute=f"{__name__}:count_units", file="units.csv")
    monkeypatch.setattr(features, "FEATURES", (*features.FEATURES, entry))
    monkeypatch.setattr(
        shown, "SHOWN", (*shown.SHOWN, shown.Shown("synthetic", "How many?", finding, one_line=finding))
    )
    path = write_system(tmp_path)
    (event,) = Batch(tmp_path / "out").run(load_cases([path]))
    assert "There are 21 units." in event.message
    assert (tmp_path / "out" / "small" / "units.csv").read_text() == "units\n21\n"
    assert "Units" in openpyxl.load_workbook(tmp_path / "out" / "small" / "results.xlsx").sheetnames
    assert [text.text for text in shown.findings(Study.open(path), shown.Place.LAST)] == ["There are 21 units."]
