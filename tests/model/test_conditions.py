"""A fleet that changes with the calendar and the cold."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import write_system

from adequacy_lib import Condition, Fleet, InputError, Sample, Scaling, Study, Unit, assess
from adequacy_lib.inputs import rts79
from adequacy_lib.study import pick, reruns

# Allan, Billinton and Abdel-Gawad (1986): the sizes of the units that are away in each week.
RTS_SCHEDULE = """
3-5:76 6-7:155 8:197,155 9:197,155,20,12 10:400,197,20,12 11:400,197,155 12-13:400,155,20,20 14:400,155
15:400,197,76 16-17:197,76,50 18:197 20:100 21-22:100,50 26:155,12 27:155,100,50,12 28:155,100,50 29:155,100 30:76
31-32:350,76,50 33:350,20,12 34:350,76,20,12 35:400,350,76 36:400,155,76 37:400,155 38-39:400,155,50,12 40:400,197
41-42:197,100,50,12 43:197,100"""


def test_the_rts_with_its_schedule_gives_the_published_lole():
    weeks = [Condition()] * 52
    for span, sizes in (entry.split(":") for entry in RTS_SCHEDULE.split()):
        for week in range(int(span.split("-")[0]), int(span.split("-")[-1]) + 1):
            weeks[week - 1] = Condition({size: sizes.split(",").count(size) for size in sizes.split(",")})
    fleet = Fleet(replace(unit, name=f"{unit.capacity_mw:.0f}") for unit in rts79.fleet().units)
    sample = Sample.from_arrays(rts79.demand_mw()).under(weeks, np.arange(8736) // 168)
    table = assess(fleet, sample, replicates=0)
    assert pick(table, "hindcast", "lole_days").estimate == pytest.approx(2.66659, abs=1e-5)
    assert pick(table, "hindcast", "lole").estimate == pytest.approx(17.9116, abs=2e-4)
    assert "fleet changes" in pick(table, "tail", "lole").note


def test_every_index_against_enumeration():
    """Three units by hand, with one away on the second day and a derated one that feels each evening's cold."""
    rng = np.random.default_rng(0)
    demand, factor = rng.uniform(80, 260, 72), rng.uniform(0, 1, 72)
    away, cold = np.arange(72) // 24 == 1, np.arange(72) % 24 > 17
    units = [Unit((100,), (0.9,), "a"), Unit((100,), (0.9,), "a"), Unit((120, 50), (0.6, 0.2), "b", "gas")]
    conditions = [Condition({"a": 1} if a else {}, {"gas": 0.6} if c else {}) for a, c in zip(away, cold, strict=True)]
    scaling = Scaling((0.5, 1), (1, 0.5))
    sample = Sample.from_arrays(demand, factor, reference_peak_mw=260, scaling=scaling).under(conditions)

    def risks(hour, loads):
        gas = {120: 0.3, 50: 0.1, 0: 0.6} if cold[hour] else {120: 0.6, 50: 0.2, 0: 0.2}
        states = itertools.product(gas.items(), *[{100: 0.9, 0: 0.1}.items()] * (2 - away[hour]))
        gaps = [(np.prod([p for _, p in state]), loads - sum(mw for mw, _ in state)) for state in states]
        return sum(p * np.mean(gap > 0) for p, gap in gaps), sum(p * np.mean(gap.clip(0)) for p, gap in gaps)

    outputs = {
        "hindcast": factor[:, None],
        "independence": np.tile(factor, (72, 1)),
        "rescaled": np.outer(scaling(demand / 260), factor),
    }
    table = assess(Fleet(units), sample, 40, replicates=0)
    for name, output in outputs.items():
        hourly = np.array([risks(t, demand[t] - 40 * output[t]) for t in range(72)])
        assert [pick(table, name, m).estimate for m in ("lole", "eeu")] == pytest.approx(hourly.sum(axis=0), rel=1e-9)
        efc = pick(table, name, "efc").estimate
        with_firm = [sum(risks(t, demand[t : t + 1] - mw)[0] for t in range(72)) for mw in (efc + 0.02, efc - 0.02)]
        assert with_firm[0] <= hourly[:, 0].sum() < with_firm[1]
        if name == "hindcast":
            assert pick(table, name, "lole_days").estimate == pytest.approx(
                hourly[:, 0].reshape(3, 24).max(axis=1).sum()
            )


def test_a_fleet_that_is_the_same_in_every_condition_gives_the_same_intervals(tmp_path):
    text = "name,technology,capacity_mw,availability,count\n" + "".join(f"u{k},t,{20 + k},0.9,2\n" for k in range(20))
    study = Study.open(
        write_system(tmp_path, fleet_text=text + "idle,t,0,1,5\n", bootstrap={"interval": "studentised"})
    )
    sample = study.sample.under([Condition({"idle": k}) for k in range(5)], study.hours["week"] % 5)
    one, many = (study.assess(sample=s, estimators=study.estimators[:3]) for s in (study.sample, sample))
    for column in ("estimate", "lower", "upper"):
        assert many[column].to_numpy() == pytest.approx(
            one[column].to_numpy(), rel=0.01, abs=0.2 * (column != "estimate") + 1e-9
        )


def test_a_schedule_as_keys_and_as_a_table(tmp_path):
    entries = [
        {"weeks": "2-3", "units": {"big": 1}},
        {"weeks": 3, "units": {"big": 2}},
        {"weeks": 5, "units": ["small"]},
    ]
    study = Study.open(write_system(tmp_path, fleet={"maintenance": entries}))
    away = {
        week: dict(study.sample.conditions[k].away)
        for week, k in zip(study.hours["week"], study.sample.condition, strict=True)
    }
    assert away == {1: {}, 2: {"big": 1}, 3: {"big": 3}, 4: {}, 5: {"small": 15}, 6: {}}
    (tmp_path / "plan.csv").write_text("Name;First week;Last week;Count\nbig;2;3;1\nbig;3;3;2\n\nsmall;5;5;\n")
    from_table = Study.open(write_system(tmp_path, fleet={"maintenance": "plan.csv"}))
    assert reruns.hindcast_lole(from_table) == reruns.hindcast_lole(Study.from_files(study.to_files()))
    assert tmp_path / "plan.csv" in from_table.case.input_files()
    assert len(study.fleet.units) == 21


def test_a_schedule_finds_a_name_however_its_accent_is_saved(tmp_path):
    fleet_text = "name,capacity_mw,availability,count\nK\u00f6ln,100,0.9,10\n"
    schedule = [{"weeks": "1-6", "units": {"Ko\u0308ln": 2}}]
    study = Study.open(write_system(tmp_path, fleet_text=fleet_text, fleet={"maintenance": schedule}))
    assert [dict(condition.away) for condition in study.sample.conditions] == [{"K\u00f6ln": 2}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"maintenance": [{"weeks": 2, "units": "bgi"}]}, "entry 1: no unit is called 'bgi'. Did you mean 'big'"),
        ({"maintenance": [{"weeks": "6-7", "units": "big"}]}, "outside the season. Count weeks 1 to 6"),
        ({"maintenance": [{"weeks": 2, "units": {"big": 4}}] * 2}, "entry 2: 8 units .* only 6"),
        ({"outage_rate_by_temperature": {"stem": {0: 0.1}}}, "Did you mean 'steam'"),
        ({"outage_rate_by_temperature": {"steam": {0: 14.9}}}, "per cent, give 0.149"),
    ],
)
def test_bad_keys_are_refused(tmp_path, keys, message):
    pd.Series(5.0, pd.date_range("2020", "2024"), name="t").to_csv(tmp_path / "t.csv", index_label="date")
    with pytest.raises(InputError, match=message):
        Study.open(write_system(tmp_path, fleet=keys, weather={"temperature": {"files": "t.csv"}}))


def test_rates_see_whole_degrees_with_halves_going_up_and_too_many_fleets_are_refused(tmp_path):
    pd.Series(-2.5, pd.date_range("2020", "2024"), name="t").to_csv(tmp_path / "t.csv", index_label="date")
    keys = {"fleet": {"outage_rate_by_temperature": {"Steam": {-10: 0.3, 0: 0.2}}}}
    study = Study.open(write_system(tmp_path, weather={"temperature": {"files": "t.csv"}}, **keys))
    assert study.sample.conditions[0].outage_rates == pytest.approx({"steam": 0.22})
    with pytest.raises(InputError, match="over the limit of 12,000"):
        Sample.from_arrays([100] * 12_001).under([Condition(outage_factor=1 + k / 1e5) for k in range(12_001)])


def test_texas_winters_against_a_separate_program(shared):
    study = Study.open(shared / "scenarios" / "ercot_winter.yml")
    expected = pd.read_csv(shared / "expected" / "ercot_winter.csv")
    both = expected.merge(
        study.assess(expected["capacity_mw"].unique(), replicates=0), on=["estimator", "capacity_mw", "metric"]
    )
    assert len(both) == len(expected) >= 10
    for row in both.itertuples():
        assert row.estimate_y == pytest.approx(row.estimate_x, **{"abs": 2} if row.unit == "MW" else {"rel": 0.002})
    assert reruns.mean_outage_rates(study) == pytest.approx(0.0649, abs=5e-5)
