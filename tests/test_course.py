"""The course as a student meets it: obvious edits, folded answers, sliders, and slips in a cell."""

import re

import IPython.display
import nbclient
import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import sync_playwright
from systems import write_system

from adequacy_lib import Chart, InputError, Study, bundled
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.sliders import Sliders


def primer(monkeypatch, edits, until):
    """Run the primer's code with some edits, up to the cell that has `until`. Return its names, and its cells' code."""
    monkeypatch.setattr(IPython.display, "display", lambda *_, **__: None)
    cells = [
        cell.source for cell in nbformat.read(bundled.NOTEBOOKS / "primer.ipynb", 4).cells if cell.cell_type == "code"
    ]
    names, made = {}, []
    for source in cells:
        for old, new in edits.items():
            made += [old] * source.count(old)
            source = source.replace(old, new)
        exec(source, names)
        if until in source:
            break
    assert sorted(made) == sorted(edits)
    return names, cells


@pytest.mark.parametrize(
    ("town", "lolp"), [("[100, 100, 50], 0.95", 0.05**2 + 2 * 0.95 * 0.05**2), ("[100, 100, 80], 0.9", 0.028)]
)
def test_the_town_can_be_changed(monkeypatch, town, lolp):
    """On paper, the town is short of 150 MW if both large units fail, or one of them and the small one."""
    names, cells = primer(monkeypatch, {"[100, 100, 50], 0.9": town}, until="town_demand_mw")
    exec(next(source for source in cells if "solution(1)" in source), names)
    assert names["town"].lolp(150) == pytest.approx(lolp)
    assert all(by_hand == convolved for _, by_hand, convolved, _ in names["rows"])


def test_the_record_can_be_lengthened_and_the_figure_is_of_the_record_in_the_text(monkeypatch):
    edits = {"winters(7)": "winters(10)", "range(100, 300)": "range(100, 108)"}  # the second only saves time
    names, _ = primer(monkeypatch, edits, until="def record_figure")
    assert np.allclose([names["lower_h"], names["upper_h"]], names["exact"][["lower", "upper"]].tolist(), rtol=0.02)
    assert f"LOLE is {names['HOURS'] * names['lolp'].mean():.3f} h" in names["record_figure"](10).caption


@pytest.mark.parametrize("path", sorted(bundled.NOTEBOOKS.glob("*.ipynb"))[1:], ids=lambda path: path.stem)
def test_each_exercise_has_a_labelled_solution_whose_code_and_answer_are_folded(path):
    cells = nbformat.read(path, 4).cells
    asked = [number for cell in cells for number in re.findall(r"^\*\*(\d+)\.\*\*", cell.source, re.MULTILINE)]
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    for number, cell in zip(asked, solutions, strict=True):
        label, opening, *body = cell.source.splitlines()
        assert label.startswith(f"# Solution to exercise {number}") and opening == f"with solution({number}):"
        assert cell.metadata["jupyter"]["source_hidden"] and all(line[:4] in ("", "    ") for line in body)
    assert asked


@pytest.mark.slow
def test_running_a_solution_shows_only_its_label():
    code = "from adequacy_lib import show, solution\nwith solution(3):\n    print('1 < 2')\n    show('Forty-two')"
    (cell,) = nbclient.execute(new_notebook(cells=[new_code_cell(code)])).cells
    (output,) = (one for one in cell.outputs if one.get("name") != "stderr")
    fold = r"<details><summary.*?>Show the answer to exercise 3</summary>.*1 &lt; 2.*Forty.*</details>"
    assert re.fullmatch(fold, output.data["text/markdown"], re.DOTALL)


@pytest.mark.slow
def test_sliders_change_the_figure_and_its_caption_with_no_kernel(chromium):
    def draw(count, height):
        with Chart(f"{count} bars <of> '{height}'") as chart:
            chart.axes[0].bar(range(count), height)
        return chart

    ((data, facts),) = Sliders(draw, ("Bars", [1, 2, 3], 2), ("Height", [0.5, 4], 4)).outputs()
    assert "image/svg+xml" in data and facts["alt"] == "2 bars <of> '4'"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_content(data["text/html"])
        before = page.get_attribute("img", "src")
        page.get_by_label("Bars").fill("2")
        page.get_by_label("Height").fill("0")
        assert page.inner_text("em") == "3 bars <of> '0.5'" and page.get_attribute("img", "src") != before


def test_a_what_if_says_that_it_is_one_and_a_year_of_the_scenario_does_not(tmp_path):
    study = Study.open(write_system(tmp_path, outlook={"years": "2030-2031"}))
    changed = study.replace(variable={"hydro": {"capacity_mw": 400}}).replace(fleet={"firm_mw": 5})
    said = "variable.hydro.capacity_mw = 400; fleet.firm_mw = 5"
    assert said in repr(changed) and any(said in block.text for block in preamble(changed))
    assert changed.in_year(2031).what_if == changed.what_if
    assert not study.what_if and not study.in_year(2031).what_if


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ("study.capacity_mw = 400", r'study.replace\(variable=\{"hydro": \{"capacity_mw"'),
        ("study.firm_mw = 400", r'study.replace\(fleet=\{"firm_mw"'),
        ("study.replace(flet={})", r"^study.replace\(...\): flet: .* Did you mean 'fleet'"),
        ("Study.open('exmple')", "no such file in .*, nor among the examples.* Did you mean 'example'"),
        ("Study.open(study.case.folder / 'smal.yml')", "Did you mean 'small.yml'"),
    ],
)
def test_a_slip_in_a_cell_is_named_with_its_remedy(tmp_path, slip, message):
    study = Study.open(write_system(tmp_path))
    study.my_own_note_mw = 3  # a program may keep its own attributes
    with pytest.raises(InputError, match=message):
        exec(slip, {"study": study, "Study": Study})
