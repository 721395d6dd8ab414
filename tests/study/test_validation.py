"""Published test systems, and the results of a separate brute-force implementation on real data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from systems import ROOT

from adequacy_lib import Sample, Study, assess
from adequacy_lib.inputs import rts79, synthetic
from adequacy_lib.model.estimators.pareto import Profile
from adequacy_lib.study import diagnostics, pick


def rts79_indices(scale):
    table = assess(rts79.fleet(), Sample.from_arrays(scale * rts79.demand_mw()), estimators=["hindcast"], replicates=0)
    return table.set_index("metric")["estimate"]


def test_ieee_rts79_gives_billinton_and_allans_figures():
    found = rts79_indices(1.0)
    assert found[["lole", "lole_days"]].tolist() == pytest.approx([9.39418, 1.36886], abs=1e-4)
    assert round(found["eeu"]) == 1176


@pytest.mark.parametrize(
    ("scale", "days"),
    [
        (0.84, 0.04756),
        (0.88, 0.12174),
        (0.92, 0.29734),
        (0.96, 0.65219),
        (1.04, 2.67126),
        (1.06, 3.7786),
        (1.1, 6.68051),
    ],
)
def test_ieee_rts79_gives_the_published_figures_at_other_peaks(scale, days):
    assert rts79_indices(scale)["lole_days"] == pytest.approx(days, abs=1e-4)


def test_rts_gmlc_gives_its_published_figures_from_the_files_as_they_are(shared):
    def source(name, **keys):
        path = shared / "data" / "rts_gmlc" / f"DAY_AHEAD_{name}.csv"
        return {"files": str(path), "column": list(pd.read_csv(path, nrows=0).columns[4:]), **keys}

    sizes_mw = {"hydro": (1000, 1000), "wind": (2507.9, 810), "pv": (1554.5, 250), "rtpv": (1161.4, 250)}
    study = Study.open(
        {
            "demand": source("regional_Load"),
            "variable": {name: source(name, installed_mw=a, capacity_mw=b) for name, (a, b) in sizes_mw.items()},
            "sweep": {"resource": "wind"},
            "fleet": {
                "file": str(shared / "data" / "rts_gmlc" / "gen.csv"),
                "columns": {"capacity_mw": "PMax MW", "forced_outage_rate": "FOR"},
                "where": {"Unit Type": ["CT", "CC", "STEAM", "NUCLEAR"]},
            },
        }
    )
    assert (len(study.fleet.units), study.fleet.capacity_mw, len(study.hours)) == (73, 8076, 8784)
    found = study.assess(estimators=["hindcast"], replicates=0).set_index("metric")["estimate"]
    assert found[["lole", "lole_days"]].tolist() == pytest.approx([0.236470, 0.100005], abs=1e-6)
    assert found["eeu"] == pytest.approx(36.85, abs=0.005)


@pytest.fixture(scope="module")
def studies(shared):
    return {name: Study.open(shared / "scenarios" / f"{name}.yml") for name in ("gb_paper", "ercot_summer")}


@pytest.mark.parametrize("name", ["gb_paper", "ercot_summer"])
def test_real_studies_match_the_brute_force_results(shared, studies, name):
    """The tolerances are those published with the expected values."""
    study, expected = studies[name], pd.read_csv(shared / "expected" / f"{name}.csv")
    options = {"estimators": ["hindcast", "independence", "rescaled"]}
    limits = study.assess(study.capacities_mw, metrics=["lole", "eeu", "efc"], replicates=10_000, **options)
    found = pd.concat([limits, study.assess(study.capacities_mw, metrics=["elcc"], replicates=0, **options)])
    both = expected.merge(found, on=["estimator", "capacity_mw", "metric"], suffixes=("", "_found"))
    assert len(both) == len(expected)
    for row in both.itertuples():
        is_index = row.metric in ("lole", "eeu")
        assert row.estimate_found == pytest.approx(row.estimate, **({"rel": 0.002} if is_index else {"abs": 2})), row
        if row.metric != "elcc":
            tolerance = 0.08 if is_index else 0.015
            assert (row.lower_found, row.upper_found) == pytest.approx((row.lower, row.upper), rel=tolerance), row


def test_gb_facts_match_the_separate_implementation(studies):
    study = studies["gb_paper"]
    assert (round(study.fleet.mean_mw), round(study.fleet.sd_mw)) == (58_826, 1950)
    assert (len(np.unique(study.sample.blocks)), len(np.unique(study.sample.resource_blocks))) == (133, 140)
    spells = diagnostics.spells(study)
    assert (spells["days"].sum(), spells["days"][spells["first"].dt.year == 2010].sum()) == (31, 24)
    assert diagnostics.risky_days(study, 30_000)["share"].head(6).sum() == pytest.approx(0.78, abs=0.005)
    options = {"estimators": ["hindcast"], "metrics": ["lole"], "interval": "studentised", "replicates": 20_000}
    assert study.assess([30_000], **options)["upper"].item() == pytest.approx(0.12, abs=0.01)


@pytest.mark.parametrize(("mw", "shape", "lole"), [(0, -0.30, 3.01), (10_000, -0.25, 0.333), (30_000, -0.27, 0.0254)])
def test_gb_tail_matches_the_separate_implementation(studies, mw, shape, lole):
    study = studies["gb_paper"]
    assert Profile(study.sample.net_demand_mw(mw), study.sample.blocks, 0.95).fit.shape == pytest.approx(
        shape, abs=0.01
    )
    assert pick(study.assess([mw], metrics=["lole"], replicates=0), "tail", "lole").estimate == pytest.approx(
        lole, rel=0.002
    )


def test_texas_without_conditioning_is_absurd_and_warns(shared, studies):
    study = Study.open({"extends": str(shared / "scenarios" / "ercot_summer.yml"), "condition_on": None})
    assert pick(study.assess(metrics=["lole"], replicates=0), "independence", "lole").estimate > 45
    assert "condition_on: hour_of_day" in diagnostics.cycle_warning(study)
    assert [diagnostics.cycle_warning(other) for other in studies.values()] == [None, None]


def test_the_shipped_neso_scenario_is_the_validated_one(shared):
    theirs = Study.open(shared / "scenarios" / "gb_neso.yml")
    files = {"files": str(shared / "data" / "gb" / "demanddata_*.csv")}
    ours = Study.open(
        {"extends": str(ROOT / "parameters" / "gb_neso.yml"), "demand": files, "variable": {"wind": files}}
    )
    assert ours.hours.equals(theirs.hours)
    assert ours.fleet.units == theirs.fleet.units
    assert ours.hours.groupby("season")["normalised"].max().agg(["size", "median"]).tolist() == pytest.approx([16, 1])


def test_the_generator_has_the_statistics_of_the_real_winters():
    demand, factor = synthetic.winters(350, np.random.default_rng(0))
    scores = stats.norm.ppf(stats.rankdata(factor).reshape(factor.shape) / (factor.size + 1))
    peaks = demand.reshape(350, -1, 24).max(axis=2)
    anomaly = peaks - peaks.mean(axis=0)
    assert factor.mean() == pytest.approx(0.38, abs=0.01)
    assert np.corrcoef(scores[:, 24:].ravel(), scores[:, :-24].ravel())[0, 1] == pytest.approx(0.5, abs=0.03)
    assert np.corrcoef(anomaly[:, 1:].ravel(), anomaly[:, :-1].ravel())[0, 1] == pytest.approx(0.75, abs=0.03)
    assert (peaks > 1).sum() / 50 == pytest.approx(30, abs=5)
    assert factor[demand > 1].mean() < 0.33


def test_the_embedded_data_are_the_generators(tmp_path):
    synthetic.write_examples(tmp_path)
    files = list(tmp_path.iterdir())
    assert len(files) == 6
    for file in files:
        pd.testing.assert_frame_equal(*(pd.read_csv(f, comment="#") for f in (file, ROOT / "data" / file.name)))


def test_the_example_shows_the_papers_pattern():
    table = Study.open("example").assess([30_000], metrics=["lole", "efc"]).set_index(["metric", "estimator"])
    ratio = (table["upper"] / table["lower"])["lole"]
    assert ratio["hindcast"] > 2 * max(ratio["independence"], ratio["rescaled"])
    assert table["estimate"]["efc", "rescaled"] < table["estimate"]["efc", "independence"]
