"""The reports' sentences, on systems where the paper's conclusions fail. The notebooks run here without a kernel."""

import html
import re

import IPython.display
import nbformat
import numpy as np
import pandas as pd
import pytest
from printed import shown
from systems import abroad, resource, series, warm_system, write_system

from adequacy_lib import Chart, InputError, Result, Standard, Study, bundled
from adequacy_lib.inputs.record.season_name import season_name
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.numbers import between, number, ranged
from adequacy_lib.present import appendix
from adequacy_lib.present.chapters import hindcast_bootstrap as concentration
from adequacy_lib.present.chapters import independence_bootstrap as dependence
from adequacy_lib.present.chapters import rescaling_sensitivity as scaling
from adequacy_lib.present.chapters import summary
from adequacy_lib.present.chapters import weather as long_run
from adequacy_lib.present.kit import sentences as answer
from adequacy_lib.present.kit.agreement import DisagreementError
from adequacy_lib.present.kit.blocks import show
from adequacy_lib.present.kit.words import briefly
from adequacy_lib.publish.running.chapters import chapters
from adequacy_lib.publish.running.report import render
from adequacy_lib.study import diagnostics
from adequacy_lib.study.answer import graded, verdict


@pytest.fixture
def told(tmp_path, monkeypatch):
    """Return a function that gives the findings' text and the whole report's, checked for what no page may show."""
    texts = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: texts.append(data.get("text/markdown", "")))

    def run(data=None, path=None, only="", drawn=False, **keys):
        study = Study.open(path or write_system(tmp_path, data, **keys))
        monkeypatch.setattr(Study, "of_case", lambda case: study)
        show(appendix.findings(study))
        first = "\n".join(texts).replace("\\", "")
        texts.extend(
            shown(study, [path for name, path in chapters(study.case).items() if name.startswith((only, "00"))], drawn)
        )
        show(appendix.glossary(study))
        whole = "\n".join(texts).replace("\\", "")
        assert not re.findall(r"\b(?i:nan|inf|wind|winters?|ACS|GW|dtype)\b|\bNone\b|np\.\w|– (?:h|MW)|is –", whole)
        return first, whole

    return run


pytestmark = pytest.mark.filterwarnings("error")
PRICES = {"cone_per_kw_year": 60, "voll_per_mwh": 20_000}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ranged(0.33400, 0.1412, 0.5711, "h"), "0.33 h (0.14 to 0.57)"),
        (ranged(2134.4, 1838.2, 2451.9), "2,130 (1,840 to 2,450)"),
        (ranged(0.0268, 0.00004, 0.117), "0.027 (0.00004 to 0.117)"),
        (ranged(-2370, -3012, 12), "−2,370 (−3,010 to 10)"),
        (ranged(2.6, 0.21, 1680), "2.6 (0.2 to 1,680)"),
        (ranged(5, np.nan, np.nan), "5.00"),
        (number(1e-30), "< 0.000001"),
        (number(999.7), "1,000"),
        (between([2.04, 1.96], "h", 2), "2.0 h"),
    ],
)
def test_numbers_show_the_digits_that_their_interval_supports(text, expected):
    assert text == expected


@pytest.mark.parametrize(
    ("limits", "word"),
    [
        ((1, 3), "met"),
        ((3.01, 9), "not met"),
        ((2, 4), "the data cannot tell"),
        ((np.nan,) * 2, "within it, no interval"),
    ],
)
def test_a_verdict_needs_the_whole_interval(limits, word):
    assert verdict(Result(2.5, *limits), Standard("lole", 3)) == word


@pytest.mark.parametrize(
    ("bootstrap", "cautious", "seasons", "word"),
    [
        ((2, 2.8), (1, 3), 5, "met"),
        ((2, 2.8), (1, 3), 4, "probably met"),
        ((4, 9), (3.1, 20), 5, "not met"),
        ((4, 9), (3.1, 20), 4, "probably not met"),
        ((2, 3), (1, 9), 7, "probably met"),
        ((3.1, 5), (1, 9), 7, "probably not met"),
        ((2, 4), (1, 9), 7, "the data cannot tell"),
        ((2, 3), (np.nan,) * 2, 2, "probably met"),
        ((np.nan,) * 2, (1, 9), 7, "the data cannot tell"),
        ((np.nan,) * 2, (1, 3), 7, "met"),
        ((np.nan,) * 2, (np.nan,) * 2, 1, "within it, no interval"),
    ],
)
def test_the_verdict_follows_the_table_in_the_manual(bootstrap, cautious, seasons, word):
    assert graded(Result(2.5, *bootstrap), Result(2.5, *cautious), Standard("lole", 3), seasons) == word


def test_rounding_never_puts_a_limit_on_the_standard():
    assert briefly(Result(0.334, 0.112, 2.77), 3) == "0.33 (0.11 to 2.8)"
    assert briefly(Result(0.334, 0.112, 3.004), 3) == "0.33 (0.11 to 3.004)"


def test_a_resource_that_rises_with_demand(told):
    first, whole = told(series(link=3), standard={"lole_hours": 4.5})
    assert "Independence is untenable" in whole
    assert "The reliability standard is probably met." in first
    assert re.findall(r"\| (\w+) \|.*\| rejected \|", whole) == ["Independence", "Rescaled"]
    assert "give a credible range" not in whole
    assert "The smoothed mean rises" in whole
    assert "The premise fails here" in whole
    assert "(above)" in whole


def test_a_resource_that_falls_with_demand(told):
    first, whole = told(
        series(link=-3),
        rescaling="fitted",
        standard={"lole_hours": 0.1},
        demand={"uncertainty": {"peaks_mw": {1000: 0.5, 1050: 0.5}}},
    )
    assert "The reliability standard is probably not met." in first
    assert "more firm capacity" in first
    assert "The smoothed mean falls" in whole
    assert "agrees with the premise" in whole
    assert "leave out the fit's own uncertainty" in whole
    assert "allows for an uncertain peak" in whole


def test_a_difference_too_small_to_show_is_not_held_against_the_premise(tmp_path):
    study = Study.open(write_system(tmp_path, series(link=-3)))
    evidence = diagnostics.dependence(study).assign(expected=0.368, lower=-0.05, upper=0.05)
    texts = [scaling.credible_range(study, evidence.assign(observed=mean))[0].text for mean in (0.372, 0.39)]
    assert "37%, where independence expects 37%. That agrees with the premise" in texts[0]
    assert "39%, where independence expects 37%. That goes against the premise" in texts[1]


def test_next_to_no_risk(told):
    first, _ = told(fleet={"firm_mw": 700}, bootstrap={"interval": "studentised"})
    assert "for < 0.000001 h a season" in first
    assert "With under 5 seasons, no verdict is surer" in first
    assert "to spare" in first


def test_no_risk_at_all(told):
    first, whole = told(fleet={"firm_mw": 5000}, drawn=True)
    assert "undefined, because there is no risk at all" in first
    assert "nothing to break down" in whole


def test_certain_shortfall(told):
    first, _ = told(demand={"target_peak_mw": 4000}, standard={"eeu_mwh": 100}, drawn=True)
    assert "for 1,000 h a season" in first
    assert "undefined, because a shortfall is certain" in first
    assert "in the same unit" in first


def test_a_single_season_and_one_capacity(told):
    first, whole = told(series(years=[2020]), sweep={"capacities_mw": [200]}, standard={"lole_days": 0.1})
    assert "only 1 season" in first
    assert "too short for cautious limits" in first
    assert "The standard is LOLE of at most 0.1 days a season" in first
    assert "none can be left out" in whole
    assert "falls to" not in whole


def test_one_week_has_no_interval_and_no_tail(told):
    first, whole = told(season={"weeks": 1, "years": 2020}, demand={"reference_peak_mw": 1200})
    assert "It has no interval, because there are too few blocks" in first
    assert "has no interval to show how sure that is" in first
    assert "The tail has no usable fit" in whole
    assert "never passes its season's reference peak" in whole
    assert "Brackets hold" not in whole


def test_no_resource_leaves_out_what_does_not_apply(told):
    first, whole = told(variable={}, standard=None)
    assert "no verdict" in first
    assert not re.findall("EFC|ELCC|[Ll]oad factor|ndependence|escal", whole)


def test_a_headline_of_nothing_and_a_resource_that_gives_nothing(told):
    first, _ = told(series().assign(output=0.0), variable=resource("hydro", 0), sweep={"capacities_mw": [100]})
    assert "with no hydro" in first
    assert "worth" not in first


def test_an_unconditioned_daily_cycle_rejects_two_estimators(told):
    data = series()
    _, whole = told(data.assign(output=data["output"] * data["time"].dt.hour.between(8, 17)))
    assert re.search(r"The hour of the day explains .* condition_on: hour_of_day", whole)
    assert whole.count("| rejected |") == 2
    assert "has a strong daily cycle" in whole
    assert "give a credible range" not in whole


def test_conditioned_pairs_are_not_said_to_have_no_link(told):
    _, whole = told(condition_on="hour_of_day")
    assert "| no link" not in whole
    assert "by hour of day only" in whole


def test_a_trend_withholds_the_verdict_and_names_the_remedy(told):
    data = series()
    first, whole = told(data.assign(load=data["load"] * 1.05 ** (data["time"].dt.year - 2023)))
    assert "No verdict can be given" in first
    assert "Set demand.reference_peak_mw" in first
    assert not re.findall("standard is (?:probably )?(?:not )?met", whole)
    assert re.search(r"On a fitted trend \|.*(met|cannot tell) \|", whole)


def flat_text(tmp_path, days, **season):
    data = pd.DataFrame({"time": pd.date_range("2021-01-01", periods=24 * days, freq="h"), "load": 950.0})
    study = Study.open(write_system(tmp_path, data, variable={}, season={"start": "1 January", **season}))
    return " ".join([*summary.caveats(study), concentration.breakdown(study)[0].caption])


def test_a_flat_load_has_no_riskiest_week_and_no_handful_of_days(tmp_path):
    assert "No week or hour stands out" in flat_text(tmp_path, 365, weeks="year")
    assert "handful" not in flat_text(tmp_path, 14, weeks=2)


@pytest.mark.parametrize(
    ("timezone", "start", "weeks", "word"),
    [
        ("Europe/London", "first Sunday of November", 20, "winter"),
        ("America/Chicago", "1 June", 17, "summer"),
        ("Australia/Brisbane", "1 December", 13, "summer"),
        ("US/Central", "1 December", 13, "winter"),
        ("Europe/London", "1 March", 10, "season"),
        ("Asia/Singapore", "1 June", 13, "season"),
        ("UTC", "1 June", 13, "season"),
        ("Europe/London", "1 January", "year", "year"),
    ],
)
def test_a_season_is_named_only_where_it_surely_is_one(timezone, start, weeks, word):
    keys = {"demand": {"files": "x"}, "fleet": {"file": "x"}, "season": {"start": start, "weeks": weeks}}
    assert season_name(Scenario.model_validate(keys | {"timezone": timezone})) == word


def test_caveats_are_ranked_and_warn_of_a_verdict_that_depends_on_the_bootstrap():
    keys = {"extends": str(bundled.EXAMPLE), "sweep": {"capacities_mw": []}}
    uppers = [Study.open(keys).assess(metrics=["lole"], interval=m)["upper"][0] for m in ("percentile", "studentised")]
    study = Study.open(keys | {"standard": {"lole_hours": float(np.mean(uppers))}})
    caveats = summary.caveats(study)
    (luck,) = (text for text in caveats if text.startswith("The luck"))
    assert "“probably met” by the percentile interval and “the data cannot tell” by the studentised" in luck
    assert "A handful of days" in luck
    base = study.result("hindcast", "lole").estimate
    sizes = [max(abs(float(h) - base) for h in re.findall(r"([\d.]+) h\b", text)) for text in caveats[:-1]]
    assert len(sizes) == 6
    assert sizes == sorted(sizes, reverse=True)


def test_texas_chapters_agree_that_the_premise_fails(shared):
    changes = {"season": {"years": "2019-2023"}, "variable": {"solar": {"capacity_mw": 2000}}}
    study = Study.open(
        {"extends": str(shared / "scenarios/ercot_summer.yml"), "sweep": {"capacities_mw": []}} | changes
    )
    evidence = diagnostics.dependence(study)
    assert "The premise fails" in scaling.credible_range(study, evidence)[0].text
    assert re.match("Independence is untenable|The record casts doubt", dependence.judgement(study, evidence))
    assert "credible range" not in scaling.finding(study)[0].text


@pytest.mark.long
def test_texas_winters_have_a_ceiling_and_no_explanation_that_points_the_wrong_way(shared):
    keys = {
        "extends": str(shared / "scenarios/ercot_summer.yml"),
        "season": {"start": "1 December", "weeks": 13, "years": "2017-2022"},
        "demand": {"target_peak_mw": 70_000},
        "sweep": {"resource": "wind", "capacities_mw": [10_000]},
        "bootstrap": {"interval": "studentised"},
    }
    study = Study.open(keys)
    worth = study.results.query("metric in ['efc', 'elcc', 'efc_eeu', 'elcc_eeu', 'efc_cautious']").dropna()
    assert (worth["upper"] <= worth["capacity_mw"]).all()
    assert worth["note"].str.contains("held at the most").any()
    evidence = diagnostics.dependence(study)
    assert evidence["observed"].iloc[-1] < evidence["expected"].iloc[-1]
    text = dependence.judgement(study, evidence)
    assert "below hindcast's" in text
    assert "load factor" not in text
    assert "hindcast EFC is clearly above" in scaling.finding(study)[0].text


CORNERS = {
    "no replicates": {"bootstrap": {"replicates": 0}},
    "studentised, in seasons": {"bootstrap": {"interval": "studentised", "block_weeks": "season", "level": 0.999}},
    "conditioned, uncertain and with a holiday": {
        "condition_on": "hour_of_day",
        "demand": {"uncertainty": {"sd_percent": 3}, "reserve_mw": 20},
        "season": {"holiday": {"date": "16 June"}},
        "bootstrap": {"block_weeks": 2, "replicates": 50},
    },
    "two large units": {"fleet_text": "capacity_mw,availability,count\n500,0.9,2\n"},
    "only firm capacity": {"fleet_text": "capacity_mw,availability\n880,1\n"},
    "a vast resource": {"variable": resource("hydro", 20_000), "rescaling": [[0.9, 1.3], [1.0, 0.2]]},
}


@pytest.mark.slow
@pytest.mark.parametrize("keys", CORNERS.values(), ids=CORNERS)
@pytest.mark.long(but=[0, 1, 3])
def test_the_chapters_agree_with_the_engine(told, keys):
    assert told(**keys)[1].count("matches this report") == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "old", "new"),
    [
        (0, "+ hours.offset_mw", "+ 1"),
        (0, "it=0)", "it=3)"),
        (1, "* lolp.mean()\n", "* lolp.mean() * 1.001\n"),
        (1, "hours.demand_mw - firm_mw", "hours.demand_mw - 0.9 * firm_mw"),
        (1, "study.draw_blocks()", 'study.draw_blocks("resource_block")'),
        (2, "* load_factor)", "* load_factor * 0.95)"),
        (3, "factor * study", "study"),
        (4, "42 / study", "32 / study"),
        (4, "(n - 1) * without", "99 * without"),
        (4, "!= left_out", "== left_out"),
        (4, 'study.replicates("hindcast", "lole")', "lole"),
    ],
)
def test_a_slip_in_a_chapter_stops_it(tmp_path, chapter, old, new):
    cells = nbformat.read(bundled.NOTEBOOKS / f"{bundled.CHAPTERS[chapter]}.ipynb", 4).cells
    code = "\n".join(
        c.source for c in cells if c.cell_type == "code" and "parameters" not in c.metadata.get("tags", [])
    )
    assert old in code
    with pytest.raises(DisagreementError):
        exec(code.replace(old, new), {"scenario": write_system(tmp_path), "variant": None})


@pytest.mark.slow
def test_weather_years_with_a_fleet_that_changes(told, tmp_path):
    fleet = {
        "maintenance": [{"weeks": 2, "units": {"big": 1}}],
        "outage_rate_by_temperature": {"steam": {15: 0.1, 30: 0.3}},
    }
    first, whole = told(path=warm_system(tmp_path, years="2015-2021", fleet=fleet)[0])
    assert "recorded in 3 seasons, 2019 to 2021, and is modelled from the temperature in 4 others" in first
    assert "The difference comes from outages that follow the temperature" in first
    assert "with maintenance and outage rates by temperature" in first
    assert "Under the 3 rotations" in whole
    assert not re.findall("independent(?:ly)? of (?:one another, and of )?the weather|An illustration", whole)


def test_the_level_that_modelled_seasons_set_is_that_between_two_studies(tmp_path):
    keys = {"demand": {"reference_peak_mw": "weather", "target_peak_mw": 1000}}
    longer = Study.open(warm_system(tmp_path, years="2011-2021", **keys)[0])
    a, b = (
        s.hours.query("season == 2020")["demand_mw"].max() for s in (longer, longer.replace(weather={"years": None}))
    )
    said = re.search(r"therefore ([\d.]+)% (higher|lower)", str(long_run.doubts(longer)[0].outputs()))
    assert float(said[1]) * (1 if said[2] == "higher" else -1) == pytest.approx(100 * (a / b - 1), abs=0.06)


def test_rates_kinder_than_the_listed_ones_are_pointed_out(tmp_path):
    """Ten units of 100 MW with outage rates of 0.05 in place of 0.1 have 50 MW more."""
    fleet_text = "name,technology,capacity_mw,availability,count\nunit,gas,100,0.9,10\n"
    path, _ = warm_system(tmp_path, fleet_text=fleet_text, fleet={"outage_rate_by_temperature": {"gas": {0: 0.05}}})
    assert "leave 50 MW more available" in answer.weather_outages(Study.open(path))


def test_a_temperature_that_cannot_be_fitted_and_outages_that_ignore_it(told, tmp_path):
    pd.Series(5.0, pd.date_range("2020", "2024"), name="t").to_csv(tmp_path / "t.csv", index_label="date")
    first, whole = told(weather={"temperature": {"files": "t.csv"}}, fleet={"planned_outages_mw": {2: 50}})
    assert "cannot be fitted: the temperature hardly varies" in whole
    assert "An illustration." in whole
    assert "overstates risk: fleet.maintenance" in first


BATTERY = {"power_mw": 50, "energy_mwh": 100}
SPARSE = {"retire": {"big": 6}}
LAKE = {"power_mw": 20, "hours": 1000, "charge_mw": 0, "inflow_mw": 1, "start": 0.1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"storage": {"a": BATTERY, "b": BATTERY | {"energy_mwh": 300}}},
            r"Sequential \|.*the answer(?s:.*)upper bound",
        ),
        ({"sequential": {}, "variable": {}}, r"Hindcast \|.*the answer(?s:.*)only by the simulation's error"),
        ({"storage": {"a": BATTERY}, "fleet": {"firm_mw": 5000}}, "no risk at all, even without the stores"),
        (
            {"storage": {"a": {"power_mw": 2000, "energy_mwh": 50_000}}, "standard": {"lole_days": 0.1}},
            "supply for (0|< 0.000001) h",
        ),
        (
            {"storage": {"a": BATTERY, "lake": LAKE, "cuts": {"power_mw": 20, "hours": 5, "charge_mw": 0}}},
            r"^(?s:(?!upper bound).)*$",
        ),
        (
            {"storage": {"a": BATTERY, "lake": LAKE}},
            r"water is kept for shortfalls(?s:.*)can recharge drawn on first(?s:.*)lake starts at 10% of its energy",
        ),
        (
            {"storage": {"a": {"power_mw": 900, "hours": 3}}, "fleet": None, "variable": resource("hydro", 2000)},
            "no conventional plant(?s:.*)nothing had to be drawn",
        ),
        (
            {"storage": {f"s{k}": LAKE | {"hours": 20 + k} for k in range(5)}, "fleet": SPARSE, "variable": {}},
            "probably not met",
        ),
    ],
    ids=["two stores", "none", "no risk", "a vast store", "no bound", "a reservoir", "no plant", "mostly short"],
)
@pytest.mark.long(but=[0, 2, 4, 5])
def test_stores(told, keys, expected):
    keys = {"sequential": {"precision": 0.1}, "sweep": {} if "variable" in keys else {"capacities_mw": [0]}} | keys
    assert re.search(expected, told(**keys)[1])


@pytest.mark.parametrize(("capacity_mw", "rough"), [(20, True), (200, False)])
def test_a_worth_that_the_simulation_barely_resolves_is_called_rough(told, capacity_mw, rough):
    variable = {"hydro": resource("hydro")["hydro"] | {"capacity_mw": capacity_mw}}
    first, _ = told(storage={"a": BATTERY}, sweep={"capacities_mw": [0]}, variable=variable, standard=None, only="07")
    assert ("This is rough" in first) == rough


CLOSING = {
    "add": [{"capacity_mw": 200, "availability": 0.9, "last_year": 2030}, {"states": {300: 1}, "first_year": 2032}]
}
YEARS = {"years": "2030-2032"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"fleet": CLOSING, "standard": {"lole_days": 0.2, "cone_per_kw_year": 10, "voll_per_mwh": 9000}},
            "first year to fail the standard is 2031, when the limit on .* within the standard again in 2032",
        ),
        ({"standard": None, "variable": {}}, "no year can fail it"),
        ({"fleet": {"firm_mw": 5000}}, "no year studied fails the standard .2030 to 2032."),
    ],
    ids=["a recovery", "no standard", "no risk"],
)
def test_outlooks(told, keys, expected):
    first, whole = told(outlook=YEARS, only="08", sweep={} if "variable" in keys else {"capacities_mw": []}, **keys)
    assert re.search(expected, first.split("What was studied")[0])
    assert "that is not yet built" in whole


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"storage": {"a": BATTERY}, "sequential": {"precision": 0.2}}, "gives the stores an EFC(?s:.*)they add up to"),
        ({"fleet": {"firm_mw": 5000}}, "As it stands, the system has no risk at all"),
        (
            {"fleet_text": "capacity_mw,availability,count\n100,0.9,12\n", "variable": {}},
            "No unit of the fleet has a tech",
        ),
        (
            {"fleet_text": "technology,capacity_mw,availability\nsure,900,1\n", "standard": {"lole_hours": 0.1}},
            "no energy is",
        ),
    ],
    ids=["a store", "no risk", "no technology", "nothing to chance"],
)
def test_accreditation(told, keys, expected):
    first, whole = told(
        only="09",
        accreditation={"store_hours": [1, 4]},
        sweep={} if "variable" in keys else {"capacities_mw": []},
        **keys,
    )
    assert re.search(r"The de-rated margin is \S+ MW.* just met at a margin of", first)
    assert re.search(expected, whole)


@pytest.mark.slow
def test_neighbours_in_every_chapter(told):
    keys = {"storage": {"a": BATTERY}, "sequential": {"precision": 0.2}, "accreditation": {"store_hours": 1}}
    keys |= {"season": {"weeks": 1}, "sweep": {"capacities_mw": []}, "bootstrap": {"replicates": 50}}
    first, whole = told(neighbours={"east": abroad(), "west": abroad()}, **keys)
    assert "links to East (80 MW) and West (80 MW)" in first
    assert "Two assumptions flatter this system" in first
    assert "Treating the links as units understates LOLE" in whole
    assert not re.findall("# Independence|# Rescaling|A fitted tail|credible range", whole)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"fleet": {"firm_mw": 5000}, "neighbours": {"a": abroad()}}, "no risk at all, even without the links"),
        ({"neighbours": {"a": abroad(links=[{"capacity_mw": 0, "availability": 1}])}}, "The links have no capacity"),
    ],
    ids=["no risk", "no capacity"],
)
def test_links_that_are_worth_nothing(told, keys, expected):
    assert expected in told(only="10", season={"weeks": 1}, sweep={"capacities_mw": []}, **keys)[0]


def test_the_first_page_says_what_was_studied(tmp_path):
    """Six units of 97 MW at 0.9 and fifteen of 41 MW at 0.95 are 1,197 MW, with 1,108 available."""
    stores = {f"s{k}": {"power_mw": 10 - k, "hours": 2} for k in range(8)}
    keys = {"demand": {"target_peak_mw": 1000, "reserve_mw": 20}, "fleet": {"firm_mw": 5}, "storage": stores}
    study = Study.open(write_system(tmp_path, **keys))
    study.results = study.replace(storage=None, sweep={"capacities_mw": []}).results  # nothing here needs a simulation
    text = summary.studied(study).text
    for words in [
        "peak of 1,000 MW, and a further 20 MW is held in reserve",
        "21 units, with 1,197 MW installed and 1,108 MW available on average. There is also 5 MW of firm capacity.",
        "200 MW of hydro",
        "s5 (5 MW, 10 MWh) and 2 others (7 MW, 14 MWh)",
        "4 seasons of 6 weeks, 2020 to 2023",
        "(LOLE) of at most 3 h a season",
    ]:
        assert words in text


def test_a_chapter_says_what_a_what_if_took_from_it(tmp_path):
    with pytest.raises(InputError, match="has no key weather, so this notebook does not apply") as e:
        long_run.finding(Study.open(write_system(tmp_path)))
    assert e.value._render_traceback_() == [f"InputError: {e.value}"]


def test_backticks_in_a_users_own_names_stay_text(tmp_path):
    data = series().rename(columns={"load": "`unit` of `load`"})
    study = Study.open(write_system(tmp_path, data, demand={"column": "`unit` of `load`"}))
    blocks = appendix.data_and_provenance(study, {"inputs": {}, "packages": {}})
    markdown = "\n\n".join(shown["text/markdown"] for block in blocks for shown, _ in block.outputs())
    page = render(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(markdown)]), "html").decode()
    assert "Values are '`unit` of `load`'." in " ".join(html.unescape(page).split())


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, "No regret is worked out"),
        ({"standard": None, "season": {"years": "2020-2021"}}, "because the cautious one needs 3 recorded seasons"),
        ({"standard": PRICES}, "That amount is decided by “High” and “Low” alone"),
        ({"standard": PRICES, "fleet": {"firm_mw": 5000}}, "MW less firm capacity"),
        ({"standard": PRICES, "storage": {"a": BATTERY}, "sequential": {"precision": 0.2}}, "Brackets hold 95% limits"),
    ],
)
def test_sensitivities(told, keys, expected):
    cases = {name: {"demand": {"target_peak_mw": mw}} for name, mw in [("High", 1100), ("Low", 950)]}
    first, whole = told(only="11", demand={"target_peak_mw": 1020}, sensitivities=cases, **keys)
    assert "**High.** Peak demand from 1,020 to 1,100 MW. LOLE would" in first
    assert "Largest unit" not in first
    assert expected in whole


def test_a_users_logarithmic_axes_have_plain_ticks():
    with Chart("A caption") as chart:
        chart.axes[0].loglog([2, 5], [0.001, 10])
    texts = re.findall(r"<!-- (.*?) -->", chart.svg)  # matplotlib notes each text beside its outline
    assert {"0.01", "3"} <= set(texts)
    assert not [text for text in texts if "$" in text]
