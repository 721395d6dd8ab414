"""Every column and every MW is accounted for. Each file is set against the same system written plainly."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from systems import abroad, series, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.present.checklist import checklist
from adequacy_lib.study import diagnostics

SIZES_MW = np.array([97, 97, 120, 64, 64, 88, 91, 41, 41, 43, 150, 133, 75, 58])
PLAIN = pd.DataFrame(
    {
        "name": [f"Unit {letter}" for letter in "ABCDEFGHIJKLMN"],
        "technology": np.where(SIZES_MW > 90, "steam", "engine"),
        "capacity_mw": SIZES_MW,
        "availability": 0.9,
    }
)
BUILT = 1985 + 2 * np.arange(len(PLAIN))
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.fixture
def opened(tmp_path):
    def opened(table=PLAIN, data=None, **keys):
        return Study.open(write_system(tmp_path, data, fleet_text=table.to_csv(index=False), **keys))

    return opened


def said(study):
    return " ".join(diagnostics.cautions(study))


@pytest.mark.parametrize(
    ("heading", "values", "cause"),
    [
        ("Technical life", 40, "lifetime_years"),
        ("EOL", BUILT + 40, "last_year"),
        ("Partial outage rate", 0.07, "figures on outages"),
        ("Our stake (%)", np.resize([100, 50, 35], len(PLAIN)), "shares or rates"),
        ("Summer rating (MW)", (0.88 * SIZES_MW).round(), "another capacity"),
        ("Nameplate (MW)", (SIZES_MW / 0.9).round(1), "count twice"),
    ],
)
def test_an_unread_column_that_could_matter_is_named_until_it_is_ignored(opened, heading, values, cause):
    table = PLAIN.assign(**{heading: values})
    assert heading in (warning := said(opened(table)))
    assert cause in warning
    assert said(opened(table, fleet={"ignore": [heading]})) == ""


def test_columns_of_cost_and_place_and_nodes_draw_no_warning(opened):
    others = {"efficiency": 0.41, "latitude": 51.2, "Pmin MW": SIZES_MW // 3, "Fuel price": 2.5}
    assert said(opened(PLAIN.assign(**others))) == ""
    assert said(opened(PLAIN.rename(columns={"name": "Generator"}).assign(node="Bus_1"))) == ""


def test_a_lifetime_closes_a_unit_as_its_last_year_would(opened):
    keys = {"columns": {"lifetime_years": "life"}}
    by_life = opened(PLAIN.assign(first_year=BUILT, life=40), fleet=keys, year=2027)
    assert [unit.name for unit in by_life.fleet.units] == list(PLAIN["name"][BUILT + 39 >= 2027]) != list(PLAIN["name"])


def test_a_year_of_two_digits_closes_no_unit_in_silence(opened):
    closing = ["31-Dec-75", *["31-Dec-45"] * (len(PLAIN) - 1)]
    assert "stood for 2075" in said(opened(PLAIN.assign(last_year=closing), year=2027))


@pytest.fixture
def from_workbook(tmp_path, opened):
    def from_workbook(change):
        book = openpyxl.Workbook()
        for row in [list(PLAIN), *PLAIN.to_numpy().tolist()]:
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "fleet.xlsx")
        return opened(fleet={"file": "fleet.xlsx"})

    return from_workbook


def test_a_merged_label_is_every_rows_and_a_merged_size_is_refused(from_workbook):
    merged = from_workbook(lambda sheet: sheet.merge_cells("B2:B4"))
    assert [unit.technology for unit in merged.fleet.units] == list(PLAIN["technology"])
    with pytest.raises(InputError, match="row 2, is one cell merged"):
        from_workbook(lambda sheet: sheet.merge_cells("C2:C3"))


def test_hidden_rows_and_unsaved_formulas_are_named(from_workbook):
    assert "Row 5 of" in said(from_workbook(lambda sheet: setattr(sheet.row_dimensions[5], "hidden", True)))
    with pytest.raises(InputError, match="formula with no saved value"):
        from_workbook(lambda sheet: sheet.cell(3, 3, "=90+7"))


def test_the_ledger_goes_from_the_files_total_to_what_is_studied(opened):
    """By hand: the engines are 474 MW and the steam 688, of which Unit A is 97."""
    fleet = {"where": {"technology": "steam"}, "retire": ["Unit A"], "firm_mw": 500}
    *_, heading, _, _, _, total, resource = checklist(opened(fleet=fleet)).splitlines()
    assert heading.split()[:3] == ["in", "the", "file"]
    assert total.split() == ["all", "units", "1,162", "-474", "-97", "500", "1,091"]
    assert resource.split()[-1] == "200"


def test_a_link_or_a_reservoir_that_is_also_in_the_fleet_is_warned_of(opened):
    def with_unit(name, technology, mw):
        return pd.concat([PLAIN, pd.DataFrame([[name, technology, mw, 0.95]], columns=PLAIN.columns)])

    assert "twice" in said(opened(with_unit("North tie", "interconnector", 80), neighbours={"north": abroad()}))
    lake = {"lake": {"power_mw": 60, "hours": 100, "charge_mw": 0, "inflow_mw": 10}}
    assert "twice" in said(opened(with_unit("Falls", "hydro", 60), storage=lake))


def test_the_checks_of_sense_see_each_year_case_neighbour_and_price(opened):
    outlook = {"years": "2030-2032", "paths": {"demand.target_peak_mw": {2030: 1000, 2031: 1000, 2032: 10_000}}}
    assert "In 2032: Net demand peaks" in said(opened(outlook=outlook))
    assert "“Slip”: Net demand peaks" in said(opened(sensitivities={"Slip": {"demand": {"target_peak_mw": 9000}}}))
    in_kw = abroad(demand={"files": "series.csv", "column": "load", "target_peak_mw": 1e6})
    assert "neighbours.north: by itself it is short" in said(opened(neighbours={"north": in_kw}))
    assert "for a MWh, not a kWh" in said(opened(standard={"cone_per_kw_year": 60, "voll_per_mwh": 20}))


def test_one_spike_does_not_set_the_scale(opened):
    data = series([2020])
    data.loc[500, "load"] *= 10
    with pytest.raises(InputError, match="would set the reference peak"):
        opened(data=data, demand={"target_peak_mw": 1000})


@pytest.fixture
def inflow_mw(tmp_path, opened):
    def inflow_mw(table, **keys):
        table.to_csv(tmp_path / "inflow.csv", index=False)
        lake = {"power_mw": 60, "hours": 100, "charge_mw": 0, "inflow_mw": {"files": "inflow.csv", **keys}}
        return opened(storage={"lake": lake}).stores[0].inflow_mw

    return inflow_mw


def test_inflows_by_the_month_are_the_same_in_every_layout(inflow_mw):
    dates = pd.date_range("2020", "2023-12", freq="MS")
    long = pd.DataFrame({"year": dates.year, "month": dates.month, "inflow": np.arange(len(dates)) / 2 + 5})
    wide = long.pivot(index="year", columns="month", values="inflow").set_axis(MONTHS, axis=1).reset_index()
    dated = inflow_mw(pd.DataFrame({"date": dates, "inflow": long["inflow"]}))
    assert dated[0] == 7.5  # June 2020
    np.testing.assert_array_equal(inflow_mw(long), dated)
    np.testing.assert_array_equal(inflow_mw(wide), dated)
    with pytest.raises(InputError, match="is water"):
        inflow_mw(long.rename(columns={"inflow": "inflow (cumecs)"}))


def test_the_data_are_found_under_a_small_table(tmp_path, opened):
    (tmp_path / "export.csv").write_text("site,lat,lon\nA,51.2,0.4\n\n" + series().to_csv(index=False))
    found = opened(demand={"files": "export.csv"})
    np.testing.assert_array_equal(found.sample.demand_mw, opened().sample.demand_mw)
