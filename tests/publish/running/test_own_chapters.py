"""An analyst's own chapter: it means the same whoever runs it, and loses nothing in silence."""

import base64
import os
import re
import subprocess
import sys
import sysconfig

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pypdf import PdfReader
from systems import adequacy, pdf_pages, shown_text, write_chapter, write_system

from adequacy_lib import Chart, InputError, Study, Table
from adequacy_lib.publish.running.report import render

DOT = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="{}"/></svg>'
OPEN = "from adequacy_lib import Fleet, open_study, show\nstudy = open_study(scenario, variant)\n"


def rendered(form, *cells):
    omitted = []
    return render(new_notebook(cells=list(cells)), form, omitted), omitted


def showing(kind, content):
    return new_code_cell("pass", outputs=[new_output("display_data", {kind: content, "text/plain": "<Thing at 0x0>"})])


def run(tool, folder, *arguments):
    env = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    command = [sys.executable, "-m", tool, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=env, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def test_inline_html_keeps_its_meaning():
    address = "data:image/svg+xml;base64," + base64.b64encode(DOT.format(4).encode()).decode()
    text = f'm<sup>2</sup>, CO<sub>2</sub>, <s>not *this*</s>, <img alt="dot" src="{address}"> and `![a](b.png)`'
    page, omitted = rendered("html", new_markdown_cell(text))
    for expected in ("m<sup>2</sup>", "CO<sub>2</sub>", "<del>not <em>this</em></del>", address, "![a](b.png)"):
        assert expected in page.decode()
    assert omitted == []


@pytest.mark.parametrize("form", ["html", "pdf"])
def test_what_cannot_be_shown_is_named(tmp_path, form):
    cells = [
        new_markdown_cell("![our site](image-1.png) <img src='http://127.0.0.1:9/x.png'>"),
        showing("application/vnd.plotly.v1+json", {"data": []}),
        showing("text/html", "<div id='a'></div><script>draw('a')</script>"),
    ]
    document, omitted = rendered(form, *cells)
    (path := tmp_path / "page").write_bytes(document)
    text = document.decode() if form == "html" else " ".join(pdf_pages(path))
    assert text.count("[Not shown:") == len(omitted) == 4
    assert all(word in text and word in " ".join(omitted) for word in ("image-1.png", "x.png", "plotly", "script"))
    assert "draw(" not in text


def test_a_latex_environment_needs_no_dollars():
    text = "Thus\n\\begin{align}\na_1 &= b_1 \\\\\n- c &= d * e * f\n\\end{align}\nand `\\begin{x}\\end{x}`."
    page = rendered("html", new_markdown_cell(text))[0].decode()
    assert page.count('class="math display"') == 1
    assert "<code>\\begin{x}\\end{x}</code>" in page


def test_a_wide_table_is_whole_and_never_overprints(tmp_path):
    columns = pd.MultiIndex.from_product([["hindcast", "independence"], [f"capacity_{k}_mw" for k in range(9)]])
    frame = pd.DataFrame(np.arange(36).reshape(2, 18) + 100_000, ["first", "second"], columns)
    (path := tmp_path / "wide.pdf").write_bytes(rendered("pdf", showing("text/html", frame.to_html()))[0])
    starts = {}

    def note(text, position, *_):
        if "capacity" in text:
            starts.setdefault(round(position[5]), []).append(position[4])

    PdfReader(path).pages[0].extract_text(visitor_text=note)
    assert all(str(value) in pdf_pages(path)[0] for value in frame.to_numpy().ravel())
    assert len(starts) > 1
    assert all((np.diff(sorted(row)) > 60).all() for row in starts.values())  # a name is under 60 points wide


def test_a_stylers_caption_takes_the_next_number(tmp_path):
    ours = Table("Ours.", ["a"], [[1]]).outputs()[0]
    cell = new_code_cell(outputs=[new_output("display_data", ours[0], metadata={"adequacy": ours[1]})])
    styled = showing("text/html", pd.DataFrame({"a": [1]}).style.set_caption("Theirs.").to_html())
    (path := tmp_path / "a.pdf").write_bytes(rendered("pdf", cell, styled)[0])
    assert re.findall(r"Table \d\S* \w+", pdf_pages(path)[0]) == ["Table 1. Ours", "Table 2. Theirs"]


def test_a_chart_takes_edits_after_its_block_and_a_ragged_table_names_its_row():
    with Chart("A line.") as chart:
        chart.axes[0].plot([1, 2], label="early")
    assert "late" not in chart.svg.replace("translate", "")
    chart.axes[0].plot([2, 1], label="late")
    assert (chart.svg.count("<!-- early -->"), chart.svg.count("<!-- late -->")) == (1, 1)
    with pytest.raises(InputError, match=r"Row 2 of the table 'T' has 1 cells"):
        Table("T", ["a", "b"], [[1, 2], [3]]).outputs()


@pytest.mark.slow
@pytest.mark.long
def test_a_named_image_is_an_input_and_a_missing_one_is_reported(tmp_path):
    (image := tmp_path / "site plan.svg").write_text(DOT.format(4))
    text = "# Ours\n\n![plan](<site plan.svg>) ![photo](gone.png)"
    scenario = write_system(tmp_path, notebooks=[write_chapter(tmp_path / "own.ipynb", "", text)])
    command = ["report", scenario, "--out", tmp_path / "out", "--format", "html"]
    assert "own: not shown: the image gone.png" in adequacy(*command).stderr
    assert Study.open(scenario).case.attachments() == [image]  # what a cluster is sent
    image.write_text(DOT.format(3))
    assert "1 done" in adequacy(*command).stdout
    assert base64.b64encode(image.read_bytes()) in (tmp_path / "out/small/report.html").read_bytes()


@pytest.mark.slow
@pytest.mark.long
def test_nothing_that_one_notebook_does_reaches_another(tmp_path):
    code = (
        "import os, numpy as np, seaborn\nfrom adequacy_lib import show\n"
        "show(f\"{hasattr(seaborn, 'mark')} {'MARK' in os.environ} {np.random.random()}\")\n"
        "seaborn.mark = os.environ['MARK'] = 'left'"
    )
    scenario = write_system(
        tmp_path, variable={}, notebooks=[write_chapter(tmp_path / f"{n}.ipynb", code) for n in "ab"]
    )
    adequacy("report", scenario, "--out", tmp_path / "out", "--format", "html", "--jobs", 1)
    a, b = (shown_text(tmp_path / f"out/small/{name}.ipynb").split() for name in "ab")
    assert a[:2] == b[:2] == ["False", "False"]
    assert a[2] != b[2]


@pytest.mark.slow
def test_nbconvert_executes_and_removes(tmp_path):
    cells = [
        new_code_cell("print(6 * 7)"),
        new_code_cell("print(8 * 9)", metadata={"tags": ["private"]}),
        new_code_cell("print(11 * 11)", metadata={"tags": ["remove-output"]}),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    options = ["--execute", "--no-input", "--TagRemovePreprocessor.remove_cell_tags=private", "a.ipynb"]
    run("nbconvert", tmp_path, "--to", "adequacy-pdf", *options)
    assert pdf_pages(tmp_path / "a.pdf") == ["42 1 of 1"]
    run("nbconvert", tmp_path, "--to", "adequacy-html", *options)
    assert "print" not in (tmp_path / "a.html").read_text(encoding="utf-8").partition("<main>")[2].replace(
        "printed", ""
    )


@pytest.mark.slow
@pytest.mark.long
def test_the_runner_and_papermill_agree_on_a_chapter_that_changes_its_study(tmp_path):
    code = OPEN + (
        "study.fleet = Fleet(study.fleet.units[1:])\n"
        "show(str(study.result('hindcast', 'lole').estimate), study.hours.head(1))"
    )
    name = write_chapter(tmp_path / "own.ipynb", code)
    notebook = nbformat.read(tmp_path / name, 4)
    notebook.cells.insert(2, new_code_cell("# Parameters\nthreshold = 5"))
    notebook.cells.append(new_code_cell("# Parameters\ntitle = 'Mine'"))
    notebook.cells.append(new_code_cell("show(open_study(scenario, variant).case.title)"))
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, tmp_path / name)
    scenario = write_system(tmp_path, notebooks=[name], matrix={"demand.reserve_mw": {2030: 10}})
    adequacy("report", scenario, "--out", tmp_path / "out", "--format", "html")
    run("papermill", tmp_path, name, "out.ipynb", "-p", "scenario", scenario, "-p", "variant", 2030)
    texts = shown_text(tmp_path / "out/small-2030/own.ipynb")
    assert texts == shown_text(tmp_path / "out.ipynb")
    fewer = Study.open(scenario, variant="2030").replace(fleet={"retire": {"big": 1}})
    assert float(texts.split()[0]) == pytest.approx(fewer.result("hindcast", "lole").estimate)
    assert texts.endswith("A small synthetic system: 2030")


@pytest.mark.slow
def test_injected_keys_replace_the_parameter_and_no_other_file(tmp_path):
    for name in "abc":
        write_system(tmp_path, name=name, title=name)
    code = OPEN + "show(*(s.case.title for s in [study, open_study('b.yml'), open_study('c.yml'), open_study()]))"
    notebook = nbformat.read(tmp_path / write_chapter(tmp_path / "own.ipynb", code), 4)
    notebook.cells[1].source = "scenario = 'c.yml'\nvariant = None"
    nbformat.write(notebook, tmp_path / "own.ipynb")
    run("papermill", tmp_path, "own.ipynb", "out.ipynb", "-f", "a.yml", "-k", "python3", "-l", "python")
    assert shown_text(tmp_path / "out.ipynb").split() == ["a", "b", "c", "a"]
