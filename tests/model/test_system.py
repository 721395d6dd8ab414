"""A system and its what-ifs, against the binomial distribution and against the same change made in the scenario."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from scipy.stats import binom
from systems import resource, write_system

from adequacy_lib import Fleet, InputError, Sample, Standard, Store, Study, System, assess, simulate
from adequacy_lib.study import pick

HOURS = 336
FLEET = Fleet.from_arrays([100] * 10, 0.9)


def flat(demand_mw, seasons=3):
    return Sample.from_arrays(np.full(seasons * HOURS, float(demand_mw)), hours_per_season=HOURS)


def test_what_ifs_on_a_flat_demand_are_binomial():
    system = System(FLEET, flat(750))
    for other, units_needed in [
        (system, 8),
        (system.plus_firm(100), 7),
        (system.plus_firm(-100), 9),
        (system.with_load("pumps", 120), 9),
        (system.with_load("pumps", 120).with_load("pumps", 20), 8),
        (system.plus_peak(200), 10),
    ]:
        assert other.risk().estimate == pytest.approx(HOURS * binom.cdf(units_needed - 1, 10, 0.9))
    assert system.without_unit(0).risk().estimate == pytest.approx(HOURS * binom.cdf(7, 9, 0.9))
    # Six units leave 0.55 h and seven 4.3 h, so a standard of 3 h needs demand brought down to 600 MW.
    need = system.firm_to(Standard("lole", 3))
    assert (need.estimate, need.unit, need.error) == (pytest.approx(150, abs=0.1), "MW", 0)
    assert (system.firm_mw, system.loads_mw) == (0, {})
    with pytest.raises(FrozenInstanceError):
        system.firm_mw = 1


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    keys = {"variable": resource("hydro") | resource("tide", 50), "sweep": {"resource": "hydro", "capacities_mw": []}}
    keys |= {"demand": {"reserve_mw": 30}, "fleet": {"planned_outages_mw": {"2-3": 40}}}
    return Study.open(write_system(tmp_path_factory.mktemp("system"), **keys))


def test_a_studys_system_keeps_its_parts_by_name_and_gives_its_results(study):
    system = study.system
    assert {name: one.capacity_mw for name, one in system.resources.items()} == {"hydro": 200, "tide": 50}
    assert {name: mw.max() for name, mw in system.loads_mw.items()} == {"reserve": 30, "planned outages": 40}
    for found, metric in [
        (system.risk("eeu"), "eeu"),
        (system.worth(), "efc"),
        (system.firm_to(study.standard), "firm_to_standard"),
    ]:
        wide, narrow = study.result("hindcast", f"{metric}_cautious"), study.result("hindcast", metric)
        assert (found.estimate, *found.cautious, *found.bootstrap) == pytest.approx(
            (wide.estimate, wide.lower, wide.upper, narrow.lower, narrow.upper)
        )


def test_a_change_to_one_part_is_the_same_change_to_the_scenario(study):
    for changed, keys in [
        (study.system.with_resource("tide", 120), {"variable": {"tide": {"capacity_mw": 120}}}),
        (study.system.with_resource("hydro", 0), {"variable": {"hydro": {"capacity_mw": 0}}}),
        (study.system.with_load("reserve", 0), {"demand": {"reserve_mw": 0}}),
        (study.system.plus_firm(25), {"fleet": {"firm_mw": 25}}),
    ]:
        expected = pick(study.replace(**keys).assess(estimators="hindcast", metrics="lole"), "hindcast", "lole")
        assert changed.risk().estimate == pytest.approx(expected.estimate, rel=1e-9)
        assert study.system.together([changed])[1].by_week("lole").sum(axis=1).mean() == pytest.approx(
            expected.estimate
        )


def test_stores_choose_the_simulation_and_systems_run_together_share_their_draws(study):
    stored = study.system.with_stores({"site": Store(30, hours=1)})
    assert (study.system.estimator, stored.estimator) == ("hindcast", "sequential")
    assert stored.risk("eeu").error > 0 == study.system.risk("eeu").error
    without, same, more, endless, firm = study.system.together(
        [study.system.plus_firm(0), stored, stored.with_stores([Store(30, hours=1e4)]), study.system.plus_firm(30)]
    )
    assert (without.hourly("eeu") == same.hourly("eeu")).all()
    assert endless.eeu == pytest.approx(firm.eeu)  # a store that never empties is firm capacity, draw for draw
    assert firm.eeu < more.eeu < without.eeu


def test_what_cannot_be_found_has_its_reason_and_bad_what_ifs_are_refused(study):
    safe = study.system.plus_firm(1e4)
    assert (safe.worth().defined, safe.worth().why_undefined) == (
        False,
        "there is no risk at all, even without the resource",
    )
    assert study.system.worth().why_undefined == ""
    stored = study.system.with_stores([Store(30, hours=1)])
    for change, message in [
        (lambda: study.system.with_resource("hdyro", 1), "Did you mean 'hydro'"),
        (lambda: study.system.with_resource("hydro", -1), "0 MW or more"),
        (lambda: study.system.with_load("pumps", np.ones(3)), "one number for each of the 4,032 hours"),
        (lambda: study.system.risk("lolle"), "Did you mean 'lole'"),
        (lambda: stored.together([stored.with_units(study.fleet.units[1:])]), "same number of units"),
    ]:
        with pytest.raises(InputError, match=message):
            change()


@pytest.mark.parametrize(("peak_mw", "interval"), [(800, "studentised"), (1100, "percentile")])
def test_both_engines_leave_the_log_scale_where_shortfalls_are_the_rule(peak_mw, interval):
    weekly = np.repeat(np.random.default_rng(0).uniform(0.75, 1, 12), 168)
    sample = Sample.from_arrays(peak_mw * weekly, hours_per_season=2 * HOURS)
    options = {"interval": "studentised", "replicates": 200}
    exact = pick(assess(FLEET, sample, estimators="hindcast", metrics="lole", **options), "hindcast", "lole")
    table = simulate(FLEET, sample, precision=0.05, **options)
    simulated = pick(table, "sequential", "lole")
    assert (exact.estimate > HOURS) == (interval == "percentile")
    assert exact.interval == simulated.interval == interval
    assert table.columns[-1] == "error"
    assert pick(table.assign(note=""), "sequential", "lole").error == simulated.error > 0
    assert replace(simulated, note="simulation standard error 99").error == simulated.error
