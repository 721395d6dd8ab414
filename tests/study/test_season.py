"""Dated outages, capacity that follows the temperature, and risk by day."""

from itertools import product

import numpy as np
import pandas as pd
import plain
import pytest
from printed import shown
from systems import abroad, near, series, warm_system, write_system

from adequacy_lib import Condition, Fleet, InputError, Sample, Store, Study, System, Unit, bundled, simulate
from adequacy_lib.model import conditions
from adequacy_lib.study import diagnostics, outage_costs
from adequacy_lib.study.drivers import drivers

TOWN = "name,capacity_mw,availability,count\neast,100,0.9,1\nwest,100,0.8,2\n"
ROUGH = {"sequential": {"precision": 0.05}, "bootstrap": {"replicates": 0}}


def coming(folder, outages, data=None, **keys):
    fleet = {"outages": outages} | keys.pop("fleet", {})
    return Study.open(write_system(folder, data, **{"year": 2026, "fleet": fleet} | keys))


def town(folder, outages, **keys):
    """One week of a flat 150 MW, in two seasons."""
    data = series(years=(2020, 2021), weeks=1).assign(load=150.0)
    return coming(folder, outages, data, fleet_text=TOWN, season={"weeks": 1}, variable={}, **keys)


def days(study):
    return study.tables("days")["days.csv"].set_index("date")


def test_a_case_on_paper(tmp_path):
    """Alone, LOLP is the chance of one unit or none: 0.9 x 0.04 + 0.1 x 0.32 + 0.1 x 0.04 = 0.072."""
    outages = [
        {"name": "east", "start": "2026-06-02", "end": "2026-06-02"},  # both west units must work: 0.36
        {"name": "east", "start": "2026-06-03 09:30", "end": "2026-06-03 11:10"},  # three hours
        {"name": "west", "start": "2026-06-04", "end": "2026-06-05", "unavailable_mw": 30},  # 70 + 70 is short too
        {"name": "west", "start": "2026-06-05", "end": "2026-06-05", "available_mw": 40},  # all three must work
        {"name": "west", "start": "2026-06-07", "count": 1},  # east and the other must work: 0.28
    ]
    found = days(town(tmp_path, outages))
    lolps = [0.072, 0.36, (21 * 0.072 + 3 * 0.36) / 24, 0.072 + 0.1 * 0.64, 1 - 0.9 * 0.64, 0.072, 0.28]
    assert found["lole"].tolist() == pytest.approx([24 * lolp for lolp in lolps])
    assert found["away_mw"].tolist() == [0, 100, 100, 60, 120, 0, 100]
    # With nothing away, 0, 100, 200 and 300 MW have the chances 0.004, 0.068, 0.352 and 0.576.
    assert found.loc["2026-06-01"].iloc[-3:].tolist() == [-50, 150, 150]
    assert found.loc["2026-06-02"].iloc[-3:].tolist() == [-50, 50, 50]


def test_counts_fall_on_different_units_while_there_are_any_left(tmp_path):
    def caps(*outages, **keys):
        listed = [{"name": "west", "start": "2026-06-01"} | one for one in outages]
        (condition,) = town(tmp_path, listed, **keys).system.conditions
        return dict(condition.caps())["west"]

    sixty, twenty = ({"count": 1, "available_mw": mw} for mw in (60, 20))
    assert caps(sixty, twenty) == (20, 60)
    assert caps(sixty, twenty, {"count": 1}) == caps({"count": 1}, twenty, sixty) == (0, 20)
    assert caps(twenty, {"unavailable_mw": 10}) == (20, 90)
    assert caps(sixty, fleet={"maintenance": [{"weeks": 1, "units": {"west": 1}}]}) == (0, 60)


@pytest.mark.parametrize("storage", [{}, {"b": {"power_mw": 30, "hours": 2}}])
def test_whole_weeks_of_outage_are_maintenance(tmp_path, storage):
    keys = {"storage": storage, "bootstrap": {"replicates": 20}, "sweep": {"capacities_mw": []}}
    keys |= {"sequential": {"precision": 0.2}} if storage else {}
    dated = coming(tmp_path, [{"name": "big", "count": 2, "start": "2026-06-08", "end": "2026-06-21"}], **keys)
    weekly = coming(tmp_path, [], fleet={"maintenance": [{"weeks": "2-3", "units": {"big": 2}}]}, **keys)
    pd.testing.assert_frame_equal(dated.system.results(dated.standards), weekly.system.results(weekly.standards))
    pd.testing.assert_frame_equal(days(dated), days(weekly))


def test_hours_are_counted_from_the_start_whatever_the_clocks_and_leap_days_do(tmp_path):
    """The coming season has no 29 February, and its clocks go forward on 28 March."""
    times = pd.date_range("2019-01-01", "2021-01-02", freq="h", tz="UTC")
    data = pd.DataFrame({"time": times, "load": 900 + times.hour})
    outages = [{"name": "big", "start": "2027-04-01 01:00", "end": "2027-04-01 02:00"}]
    outages += [{"name": "small", "start": "2027-12-31 23:00"}]
    keys = {"season": {"start": "1 January", "weeks": "year"}, "timezone": "Europe/London", "variable": {}}
    study = coming(tmp_path, outages, data, year=2027, **keys)
    away = study.hours[study.system.away_mw > 0]
    assert away["position"].tolist() == [90 * 24, 8759] * 2
    found = days(study)
    assert (len(found), list(found.index[found["away_mw"] > 0])) == (365, ["2027-04-01", "2027-12-31"])
    assert found["lole"].sum() == pytest.approx(study.answer.risk.estimate)


def test_a_dropped_week_moves_no_outage(tmp_path):
    outages = [{"name": "big", "start": "2026-06-22", "end": "2026-06-22"}]
    study = coming(tmp_path, outages, series().drop(range(200, 300)), gaps={"longer": "drop_week"})
    assert set(study.hours["date"][study.system.away_mw > 0].dt.strftime("%m-%d")) == {"06-22"}
    assert days(study)["lole"].sum() == pytest.approx(study.answer.risk.estimate)


def test_a_link_and_a_unit_abroad_on_paper(tmp_path):
    """The neighbour has 200 MW for 150 MW of demand with probability 0.9, and its link never fails."""
    north = abroad(fleet={"add": [{"name": "dam", "capacity_mw": 200, "availability": 0.9}]})
    north["links"] = [{"name": "cable", "capacity_mw": 80, "availability": 1}]
    north["fleet"]["outages"] = [{"name": "dam", "start": "2026-06-04", "end": "2026-06-04", "available_mw": 160}]
    north["fleet"]["outages"] += [{"name": "cable", "start": "2026-06-05", "end": "2026-06-05"}]
    outages = [{"name": "cable", "start": "2026-06-02", "end": "2026-06-02", "available_mw": 30}]
    study = town(tmp_path, outages, neighbours={"north": north}, **ROUGH)
    helped = 0.9 * 0.004 + 0.1 * 0.072  # 50 MW ends the shortfall unless nothing works at home
    found = days(study)
    assert (found["lole"] / 24).tolist() == pytest.approx([helped, 0.072, helped, 0.072, 0.072, helped, helped])
    assert found["away_mw"].tolist() == [0, 50, 0, 0, 80, 0, 0]
    assert found["margin_50_mw"].tolist()[:2] == [200, 180]
    near(study.simulate(), "eeu", found["eeu"].sum())
    assert study.what_ifs.loles("links")["link"] == pytest.approx(168 * 0.072)
    assert "dated outages are left out" in " ".join(shown(study, [bundled.NOTEBOOKS / "10_neighbours.ipynb"]))


def test_a_store_under_a_cap_on_paper(tmp_path):
    """Supply is 100 MW for certain, so each hour lacks 50 MW but for what the store gives."""
    keys = {"fleet": {"file": "", "firm_mw": 100}, "storage": {"lake": {"power_mw": 50, "hours": 1000, "charge_mw": 0}}}
    outages = [{"name": "lake", "start": "2026-06-02", "end": "2026-06-02", "unavailable_mw": 20}]
    outages += [{"name": "lake", "start": "2026-06-03 10:00", "end": "2026-06-03 12:00"}]
    study = town(tmp_path, outages, **keys)
    found = days(study)
    assert found["eeu"].tolist() == pytest.approx([0, 24 * 20, 100, 0, 0, 0, 0])
    assert set(found["margin_50_mw"]) == {-50}  # before the store
    assert "dated outages left out" in " ".join(shown(study, [bundled.NOTEBOOKS / "07_storage.ipynb"]))


def test_capped_stores_against_a_plain_loop():
    rng = np.random.default_rng(0)
    margins_mw = rng.normal(0, 30, 336)
    first, second = np.repeat(rng.choice([0, 0.3, 1], (2, 28)), 12, axis=1)
    stores = [
        Store(20, 60, power_share=first),
        Store(20, 60),
        Store(10, 900, inflow_mw=2, charge_mw=0, power_share=second),
    ]
    table = simulate(Fleet.from_arrays([200], 1.0), Sample.from_arrays(200 - margins_mw), stores=stores, replicates=0)
    near(table, "eeu", plain.dispatch(stores, margins_mw[None])[0].sum())


def test_heat_multiplies_each_state_before_the_cap():
    unit = Unit((100, 60), (0.7, 0.2), "gas", "ccgt")
    condition = Condition(caps_mw={"gas": [80]}, capacity_factors={"ccgt": 1.1})
    assert condition.each([unit])[0].states_mw == pytest.approx((80, 66))
    cold = System(Fleet([unit]), Sample.from_arrays([105])).under([Condition(capacity_factors={"ccgt": 1.1})])
    assert cold.risk("lole").estimate == pytest.approx(0.3)


def test_heat_against_a_sum_over_the_units_states(tmp_path):
    fleet = "name,technology,capacity_mw,availability,count\ngas,ccgt,400,0.9,2\ncoal,coal,300,0.8,1\n"
    keys = {"fleet": {"capacity_by_temperature": {"CCGT": {10: 1.05, 30: 0.85}}}, "fleet_text": fleet}
    study = Study.open(warm_system(tmp_path, **keys)[0])
    gas_mw = 400 * np.interp(np.floor(study.hours["temperature"] + 0.5), [10, 30], [1.05, 0.85])
    net_mw = study.system.net_demand_mw
    states = product([(0, 0.01), (1, 0.18), (2, 0.81)], [(0, 0.2), (300, 0.8)])
    eeu = sum(p * q * (net_mw - n * gas_mw - coal_mw).clip(0).mean() for (n, p), (coal_mw, q) in states) * 1008
    assert study.system.risk("eeu").estimate == pytest.approx(eeu)
    near(study.simulate(precision=0.05, replicates=0, standard=None, headline_mw=-1), "eeu", eeu)
    as_rated = study.replace(fleet={"capacity_by_temperature": None})
    assert study.what_ifs.loles("outages")["rated"] == pytest.approx(as_rated.answer.risk.estimate)
    later = study.replace(fleet={"capacity_by_temperature": {"CCGT": {35: 1, 42: 0.9}}})
    assert later.scenario.fleet.capacity_by_temperature == {"CCGT": {35: 1, 42: 0.9}}
    warned = [
        any("beyond nearly all the temperatures" in text for text in diagnostics.warnings(one))
        for one in (study, later)
    ]
    assert warned == [False, True]


def test_thinned_tables_agree_with_full_ones(monkeypatch):
    rng = np.random.default_rng(0)
    units = [Unit((float(mw),), (0.88,), f"u{k}") for k, mw in enumerate(rng.integers(100, 700, 120))]
    sample = Sample.from_arrays(rng.normal(37_000, 1_500, 2000))
    caps = [Condition(caps_mw={f"u{k}": [50.5]}) for k in range(10)]

    def found():
        monkeypatch.setattr(conditions, "_made", {})
        system = System(Fleet(units), sample).under(caps, np.arange(2000) % 10)
        return conditions.under(system.fleet, system.conditions).step_mw, system.hindcast.lole, system.hindcast.eeu

    _, *full = found()
    monkeypatch.setattr(conditions, "THINNED_ENTRIES", 1000)
    step_mw, *thinned = found()
    assert step_mw >= 8
    assert thinned == pytest.approx(full, rel=5e-4)


def test_equal_fleets_share_their_tables_and_no_others_do():
    away = (Condition(away={"a": 1}), Condition())
    fleets = [Fleet([Unit((100,), (p,), "a")], step_mw) for p, step_mw in [(0.9, 1), (0.9, 1), (0.8, 1), (0.9, 2)]]
    first, *others = (conditions.under(fleet, away) for fleet in fleets)
    assert [other is first for other in others] == [True, False, False]


def test_each_year_of_an_outlook_takes_its_own_and_a_case_may_add_or_take_away(tmp_path):
    closes = {"name": "old", "capacity_mw": 50, "availability": 0.9, "last_year": 2026}
    outages = [
        {"name": "big", "count": 1, "start": "2027-01-01", "end": "2027-12-31"},
        {"name": "old", "start": "2027-06-01"},
    ]
    outages += [{"name": "b", "start": "2028-06-01"}]
    cases = {
        "More": {"fleet": {"outages+": [{"name": "small", "count": 1, "start": "2026-01-01"}]}},
        "None": {"storage": None},
    }
    keys = {
        "outlook": {"years": "2026-2028"},
        "fleet": {"add": [closes]},
        "storage": {"b": {"power_mw": 5, "hours": 1}},
    }
    study = coming(tmp_path, outages, sensitivities=cases, **keys, **ROUGH)
    assert [one.system.away_mw.max() for _, one in study.each_year()] == [0, 97, 5]
    assert [one.system.away_mw.max() for one in study.cases.values()] == [41, 0]
    assert not [text for text in diagnostics.warnings(study) if "fleet.outages" in text]
    exact = study.replace(storage=None, sensitivities=None, fleet={"outages": outages[:2]})
    without = exact.replace(year=2027, fleet={"retire": {"big": 1}, "outages": None}).answer.need.estimate
    cost_mw = without - exact.in_year(2028).answer.need.estimate
    assert drivers(exact)["dated outages"].tolist() == pytest.approx([0, cost_mw, 0], abs=0.2)


def test_what_each_outage_costs_and_their_timing_are_other_scenarios(tmp_path):
    def outages(days_later=0):
        first = pd.Timestamp("2026-06-03") + pd.Timedelta(days=days_later)
        spans = [(first + pd.Timedelta(days=k), first + pd.Timedelta(days=k + 9)) for k in (0, 12, 41)]
        return [{"name": "big", "count": 1, "start": str(start), "end": str(end)} for start, end in spans]

    study = coming(tmp_path, outages())

    def lole(listed):
        return study.replace(fleet={"outages": listed}).answer.risk.estimate

    assert study.what_ifs.loles("timing") == pytest.approx({"earlier": lole(outages(-7)), "later": lole(outages(7))})
    saved = [study.answer.risk.estimate - lole(outages()[k : k + 1]) for k in (0, 1)]
    assert outage_costs.costs(study.work)["lole"].tolist() == pytest.approx(sorted(saved, reverse=True))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "demand": {"uncertainty": {"peaks_mw": {950: 0.5, 1100: 0.5}}},
            "neighbours": {"north": abroad()},
            "storage": {"b": {"power_mw": 30, "hours": 2}},
            "sequential": {"precision": 0.2},
        },
    ],
)
def test_the_chapter_and_the_first_page_name_the_tightest_week(tmp_path, keys):
    study = coming(tmp_path, [{"name": "big", "count": 3, "start": "2026-06-15", "end": "2026-06-21"}], **keys)
    for name in ("00_summary", "12_season"):
        text = " ".join(shown(study, [bundled.NOTEBOOKS / f"{name}.ipynb"]))
        assert "15 Jun to 21 Jun 2026 has" in text
        assert "291 MW away" in text
        assert ("tightest hour, before the stores" if keys else "tightest hour. Below 0") in text


def test_with_no_year_days_have_no_date(tmp_path):
    study = Study.open(write_system(tmp_path))
    found = study.tables("days")["days.csv"]
    assert (found["day"].tolist(), set(found["date"])) == (list(range(1, 43)), {""})
    lolp = study.lolp(pd.Series(study.system.net_demand_mw))
    by_hand = lolp.groupby([study.hours["date"].dt.month, study.hours["hour"]]).sum() / 4
    assert study.tables("hours")["hours.csv"]["lole"].tolist() == pytest.approx(by_hand.tolist())
    with pytest.raises(InputError, match=r"fleet\.outages: their dates need the year"):
        study.replace(fleet={"outages": [{"name": "big", "start": "2026-06-01"}]})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gb_season", "ercot_heat"])
def test_real_seasons_against_a_separate_program(shared, name):
    study = Study.open(shared / f"scenarios/{name}.yml")
    found = study.assess(study.capacities_mw, estimators=["hindcast"], metrics=["lole", "eeu", "efc"], replicates=0)
    both = pd.read_csv(shared / f"expected/{name}.csv").merge(found, on=["capacity_mw", "metric"])
    assert len(both) == 8
    assert both["estimate_y"].tolist() == pytest.approx(both["estimate_x"].tolist(), rel=1e-4)
    if name == "gb_season":
        expected = pd.read_csv(shared / "expected/gb_season_days.csv", index_col="date")
        allowed = {"away_mw": 0, "lole": 1e-5, "eeu": 0.01} | dict.fromkeys(expected.columns[-3:], 1)
        assert ((days(study)[expected.columns] - expected).abs() <= pd.Series(allowed)).all(axis=None)
        assert study.what_ifs.loles("timing") == pytest.approx({"earlier": 1.048, "later": 1.081}, abs=5e-4)
