"""One answer, whoever reads it."""

import io
import json
import shutil

import pandas as pd
import pytest
from systems import ROOT, adequacy, series, write_system

from adequacy_lib import Answer, Fleet, InputError, Store, Study, Verdict
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit.words import Words
from adequacy_lib.present.overview import Headline
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.writing.folder import scenario_folders
from adequacy_lib.publish.writing.index import index_files
from adequacy_lib.study import reruns

HEADLINE = {"sweep": {"capacities_mw": []}}
GROWING = series().assign(load=lambda data: data["load"] * 1.06 ** (data["time"].dt.year - 2023))
SYSTEMS = {
    "four seasons": ({"standard": {"lole_hours": 500}}, Verdict.PROBABLY_MET),
    "six seasons": ({"data": series(range(2018, 2024)), "standard": {"eeu_mwh": 0.001}}, Verdict.NOT_MET),
    "no interval": (
        {"data": series([2020]), "bootstrap": {"replicates": 0}, "standard": {"lole_days": 40}},
        Verdict.WITHIN,
    ),
    "no standard": ({"standard": None}, Verdict.NO_STANDARD),
    "a trend and no standard": ({"data": GROWING, "standard": None}, Verdict.WITHHELD),
    "a store": (
        {
            "storage": {"site": {"power_mw": 30, "hours": 2}},
            "sequential": {"precision": 0.2},
            "standard": {"lole_hours": 500},
        },
        Verdict.PROBABLY_MET,
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_jupyter_the_page_the_index_and_the_terminal_have_one_answer(tmp_path, name):
    """Each standard is so far from the risk that the verdict follows from the record's length alone."""
    keys, verdict = SYSTEMS[name]
    path = write_system(tmp_path, **HEADLINE, **keys)
    quick = Study.open(path)
    assert f"Verdict: {verdict}" in quick._repr_html_()
    assert "results" not in vars(quick)
    (ended,) = Batch(tmp_path / "out").run(load_cases([path]))
    assert ended.message.startswith(f"verdict: {verdict}; LOLE ")
    rows = pd.read_csv(tmp_path / "out/small/results.csv", dtype=str, keep_default_na=False).to_dict("records")
    headline = Headline("small", json.loads((tmp_path / "out/small/provenance.json").read_bytes())["scenario"], rows)
    assert headline.answer.verdict == quick.answer.verdict == verdict
    assert headline.cells()["verdict"] == Words(quick).grade()
    assert headline.answer.estimator == quick.answer.estimator == quick.system.estimator
    for part in ("risk", "index", "need", "worth", "stores_worth"):
        ours, stored = getattr(quick.answer, part), getattr(headline.answer, part)
        assert (ours.estimate, ours.lower, ours.upper, ours.error) == pytest.approx(
            (stored.estimate, stored.lower, stored.upper, stored.error), rel=1e-6, nan_ok=True
        )


def test_compute_ends_with_the_answer_even_when_it_has_nothing_to_do(tmp_path):
    path = write_system(tmp_path, **HEADLINE, standard={"lole_hours": 500})
    first, again = (adequacy("compute", path, "--out", tmp_path / "out").stdout.splitlines() for _ in range(2))
    assert "1 unchanged" in again[-2]
    assert first[-1] == again[-1]
    assert first[-1].startswith("small: verdict: probably met; LOLE ")
    assert all(words in first[-1] for words in ("against 500", "MW to spare", "hydro worth", "synthetic data"))


@pytest.mark.parametrize("standard", [{"lole_hours": 3}, {"eeu_mwh": 50}, {"lole_days": 1}], ids=str)
def test_caveats_are_worked_out_when_asked_for_and_come_in_order_of_size(tmp_path, monkeypatch, standard):
    study = Study.open(write_system(tmp_path, **HEADLINE, standard=standard))
    with monkeypatch.context() as patch:
        patch.setattr(type(study.system), "together", None)
        own = study.answer.index.estimate
        assert study.answer.verdict
    caveats = {name: caveat for caveat in study.answer.caveats for name in caveat.values}
    closed = study.replace(fleet={"retire": {"big": 1}}).answer.index.estimate
    assert (caveats["unit"].values["unit"], caveats["unit"].effect) == pytest.approx((closed, closed - own))
    effects = [caveat.effect for caveat in study.answer.caveats]
    assert effects == sorted(effects, reverse=True)
    assert "stressed" in caveats
    assert [caveat.kind for caveat in Answer(study.results, study.standard, 200).caveats] == ["record"]


def test_the_answer_is_not_simulated_again_once_its_parts_are_done(tmp_path, monkeypatch):
    keys = {"storage": {"battery": {"power_mw": 30, "hours": 2}}, "sequential": {"precision": 0.1}}
    path = write_system(tmp_path, **HEADLINE, **keys)
    alone, study = Study.open(path).answer, Study.open(path)
    study.work.run(study.plan())
    monkeypatch.setattr(type(study.system), "results", None)
    assert (study.answer.risk, study.answer.need) == (alone.risk, alone.need)


def test_replace_keeps_what_was_set_on_the_study_or_refuses(tmp_path):
    study = Study.open(write_system(tmp_path, **HEADLINE))
    before = study.answer.risk.estimate
    study.fleet = Fleet(study.fleet.units[1:])
    expected = Study.open(write_system(tmp_path, **HEADLINE, fleet={"retire": {"big": 1}}, demand={"reserve_mw": 9}))
    assert study.answer.risk.estimate > before
    assert study.replace(demand={"reserve_mw": 9}).answer.risk.estimate == pytest.approx(expected.answer.risk.estimate)
    assert {len(other.fleet.units) for other in reruns.normalisations(study).values()} == {20}
    with pytest.raises(InputError, match=r"study\.fleet has been set"):
        study.replace(fleet={"firm_mw": 5})
    study.hours = study.hours.assign(own_column=1)
    study.scenario = study.scenario.model_copy(update={"standard": None})
    assert study.replace(storage={}).standard is None
    study.stores = (Store(10, 20),)
    assert study.replace(title="Another").system.estimator == "sequential"
    study.stores, study.sample = (), study.sample.take(study.sample.seasons > 2020)
    with pytest.raises(InputError, match=r"study\.sample has been set"):
        study.replace(title="Another")
    assert study.system.risk().estimate == pytest.approx(reruns.hindcast_lole(study))


def test_folders_of_three_releases_share_an_index_with_todays_columns(tmp_path):
    out = shutil.copytree(ROOT / "tests/stored/release_1/reports", tmp_path / "out")
    shutil.copytree(ROOT / "tests/stored/release_2/reports", out, dirs_exist_ok=True)
    Batch(out).run(load_cases([write_system(tmp_path, name="today", **HEADLINE)]))
    files = index_files(scenario_folders(out), with_page=True)
    combined = pd.read_csv(io.BytesIO(files["all_results.csv"]))
    assert (combined.columns[-1], set(combined["scenario"])) == ("error", {"stored", "stores", "today"})
    simulated = combined.query("estimator == 'sequential' and metric == 'eeu'")
    assert all(
        note.startswith(f"simulation standard error {error:g}")
        for note, error in simulated[["note", "error"]].to_numpy()
    )
    assert len(simulated) > 0 == combined.query("estimator == 'hindcast'")["error"].abs().sum(skipna=False)
    assert files["index.html"].decode().count("synthetic data") >= 3
