"""Whole reports: their files, their numbers, users' text in them, and how they look in a browser."""

import html
import io
import json
import os
import re
import subprocess
import sys
import sysconfig
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright
from pypdf import PdfReader
from systems import FLEET, adequacy, pdf_pages, resource, series, shown_text, snapshot, write_chapter, write_system

from adequacy_lib import Chart, Study, bundled
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.numbers import ranged
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.running.chapters import chapters
from adequacy_lib.publish.running.report import render

pytestmark = pytest.mark.slow

TABLES = ("results.csv", "sensitivities.csv", "days.csv", "hours.csv", "results.xlsx")
TITLE = """<b>Île</b> $x^2$ #1 *a* @b {{ c }} {% d %} _e_ `f` \\g [h](i) | 1. -- ... ~ &amp; "j" // Ελλάδα Сеть"""
RESOURCE = "<i>éolien</i> $\\frac$ #2 *"
OWN_CODE = """\
import warnings
import beside_the_notebook
import matplotlib.pyplot as plt
from adequacy_lib import Text, open_study, show
study = open_study()  # forgets to pass its parameters on
warnings.warn("not for the page")
show(Text(f"We count {len(study.fleet.units)} units."))
print(study.case.title)
plt.plot([1, 2])
plt.show()
study.results.head(2)[["estimator", "metric"]]"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """One full report with awkward names everywhere, an analyst's chapter, and a foreign python3 kernel installed."""
    folder = tmp_path_factory.mktemp("reports") / "a {b} é $HOME"
    fleet = FLEET.replace("steam", "$a_{b$ #<u>").replace("big", "=1+1")
    keys = {"title": TITLE, "variable": resource(RESOURCE), "notebooks": [*bundled.CHAPTERS, "own #1.ipynb"]}
    scenario = write_system(folder, name="=odd {name}", fleet_text=fleet, fleet={"retire": {"=1+1": 1}}, **keys)
    (folder / "beside_the_notebook.py").touch()
    (folder / "dot.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>'
    )
    text = "# Our own chapter\n\n$a \\le b$ ![a dot](dot.svg) ![far away](http://127.0.0.1:9/x.png)"
    write_chapter(folder / "own #1.ipynb", OWN_CODE, text)
    spec = folder / "jupyter" / "kernels" / "python3"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text('{"argv": ["false"], "display_name": "foreign", "language": "python"}')
    long_tmp = folder / ("t" * 90)  # too long for a socket's path
    long_tmp.mkdir()
    env = os.environ | {"JUPYTER_PATH": str(folder / "jupyter"), "TMPDIR": str(long_tmp)}
    adequacy("report", scenario, "--out", folder / "out", env=env)
    assert not list(long_tmp.glob("adequacy-*"))
    return scenario, folder / "out" / scenario.stem


def test_the_files_are_those_promised_and_compute_gives_the_same_results(built, tmp_path):
    scenario, out = built
    pages = [
        f"{name}.{kind}" for name in (bundled.SUMMARY, *bundled.CHAPTERS, "own #1") for kind in ("ipynb", "html", "pdf")
    ]
    assert {p.name for p in out.iterdir()} == {*pages, "report.html", "report.pdf", "provenance.json", *TABLES}
    adequacy("compute", scenario, "--out", tmp_path, "--jobs", 1)
    for name in ("results.csv", "provenance.json"):
        assert (tmp_path / out.name / name).read_bytes() == (out / name).read_bytes()
    assert set(pd.read_csv(out.parent / "all_results.csv")["scenario"]) == {"'=odd {name}"}


def test_notebooks_and_pdfs_show_the_numbers_of_results_csv(built):
    _, out = built
    results = pd.read_csv(out / "results.csv").query("metric in ['lole', 'eeu', 'efc', 'elcc']")
    whole = pdf_pages(out / "report.pdf")
    for chapter, estimator in zip(bundled.CHAPTERS[1:4], ["hindcast", "independence", "rescaled"], strict=True):
        texts = [shown_text(out / f"{chapter}.ipynb"), " ".join(pdf_pages(out / f"{chapter}.pdf")), " ".join(whole)]
        rows = results[results["estimator"] == estimator]
        assert len(rows) == 18
        for row in rows.itertuples():
            assert all(ranged(row.estimate, row.lower, row.upper) in text for text in texts), row
    lole, efc = (
        pd.read_csv(out / "results.csv")
        .query("capacity_mw == 200 and metric in ['lole_cautious', 'efc_cautious']")
        .itertuples()
    )
    shown = re.search(r"([\d.]+) h .*?\(([\d.]+) to ([\d.]+)\) a season", whole[0]).groups()
    assert list(map(float, shown)) == pytest.approx([lole.estimate, lole.lower, lole.upper], rel=0.05)  # two figures
    shown = re.search(r"([\d.]+) MW [\d.]+ MWh .*\(([\d.]+) to ([\d.]+)\) from", whole[0]).groups()
    assert list(map(float, shown)) == pytest.approx([efc.estimate, efc.lower, efc.upper], abs=0.5)


def test_a_report_neither_runs_nor_shows_a_lesson(built):
    for name in bundled.CHAPTERS:
        assert b'"lesson"' in (bundled.NOTEBOOKS / f"{name}.ipynb").read_bytes()
        assert b'"lesson"' not in (built[1] / f"{name}.ipynb").read_bytes()
    assert "Exercises" not in " ".join(pdf_pages(built[1] / "report.pdf"))


def test_each_what_if_among_the_caveats_is_in_sensitivities_csv(built):
    text = " ".join(pdf_pages(built[1] / "report.pdf"))
    lole = pd.read_csv(built[1] / "sensitivities.csv").query("metric == 'lole'").set_index("sensitivity")["estimate"]
    shown = re.findall(r"\d\. ([^.]+)\. LOLE would \w+ to ([\d.]+) h", text)
    assert len(shown) == 4
    assert [float(hours) for _, hours in shown] == pytest.approx([lole[name] for name, _ in shown], rel=0.05)


def test_the_whole_report_has_its_parts_in_order(built):
    pages = pdf_pages(built[1] / "report.pdf")
    assert all(words in pages[0] for words in ("Synthetic data", "reliability standard", "Not allowed for", "Figure 1"))
    assert pages[1].startswith("Contents")
    body = " ".join(pages[2:])
    parts = [
        "1 The data",
        "2 Hindcast",
        "5 Comparing",
        "6 Our own chapter",
        "We count 20 units",
        "Glossary",
        "Provenance",
    ]
    assert [body.index(part) for part in parts] == sorted(body.index(part) for part in parts)
    for kind in ("Figure", "Table"):
        numbers = [int(n) for n in re.findall(rf"{kind} (\d+)\.", " ".join(pages))]
        assert numbers == list(range(1, len(numbers) + 1))
        assert len(numbers) >= 14
    assert not re.findall(r"Scenario:|not for the page|\bnan\b|<matplotlib", body)
    assert all("Synthetic data" in pdf_pages(built[1] / f"{name}.pdf")[0] for name in bundled.CHAPTERS)


def test_users_text_is_as_typed_in_the_pdf_and_in_figures(built):
    first = pdf_pages(built[1] / "report.pdf")[0].replace(" ", "")
    assert TITLE.replace(" ", "") in first
    assert f"Firm worth of {RESOURCE} (EFC)".replace(" ", "") in first
    assert TITLE.replace(" ", "") in pdf_pages(built[1] / f"{bundled.CHAPTERS[0]}.pdf")[0].split("Scenario:")[1][
        :150
    ].replace(" ", "")
    with Chart("caption") as chart:
        chart.axes[0].set(xlabel="$x_1$")
    # Five characters are five glyphs. Typeset as maths they would be two.
    assert chart.svg.split("<!-- $x_1$ -->")[1].split("</g>")[0].count("<use") == 5


@pytest.mark.long
def test_an_edited_first_page_reaches_the_report_and_a_crowded_one_stays_on_one_page(tmp_path):
    data = series()
    growth = 1.2 ** (data["time"].dt.year - 2023)
    data = data.assign(load=data["load"] * growth**0.3, output=data["output"] * growth).drop(range(200, 400))
    keys = {"gaps": {"longer": "drop_week"}, "standard": {"eeu_mwh": 50}, "title": "A long title " * 6}
    scenario = write_system(tmp_path, data, notebooks=[write_chapter(tmp_path / "own.ipynb"), "front.ipynb"], **keys)
    front = nbformat.read(bundled.NOTEBOOKS / "00_summary.ipynb", 4)
    front.cells.append(nbformat.v4.new_markdown_cell("## Signed\n\nBy the analyst."))
    nbformat.write(front, tmp_path / "front.ipynb")
    assert "Set demand.reference_peak_mw" in adequacy("report", scenario, "--out", tmp_path / "out").stderr
    pages = pdf_pages(tmp_path / "out/small/report.pdf")
    assert pages[0].count("Check the data") == 3  # two trends, and the dropped weeks
    assert "Signed By the analyst." in pages[0]
    assert pages[1].startswith("Contents 1 An analyst's chapter")
    assert not (tmp_path / "out/small/00_summary.pdf").exists()
    assert "none: the data trend" in (tmp_path / "out/index.html").read_text(encoding="utf-8")


def test_a_users_chapter_named_like_the_first_page_stays_a_chapter(tmp_path):
    scenario = write_system(tmp_path, notebooks=[write_chapter(tmp_path / "00_summary.ipynb")])
    found = chapters(Study.open(scenario).case)
    assert list(found.values()) == [bundled.NOTEBOOKS / "00_summary.ipynb", tmp_path / "00_summary.ipynb"]


def test_the_pdf_is_repeatable(built):
    notebook = nbformat.read(built[1] / f"{bundled.CHAPTERS[2]}.ipynb", 4)
    assert render(notebook, "pdf") == render(notebook, "pdf")


PAGE_FACTS = """() => ({
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  images: [...document.images].map((i) => [
    i.closest(".picture") ? "figure" : i.className, i.alt, i.naturalWidth, i.getBoundingClientRect().width]),
  links: [...document.links].map((a) => a.href),
  ids: [...document.querySelectorAll("[id]")].map((e) => e.id),
  openCode: document.querySelectorAll("details.code[open]").length,
  text: document.body.innerText,
})"""


def test_every_page_works_in_a_browser(built, chromium):
    out, faults, requests = built[1], [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_context(offline=True).new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        for path in [out.parent / "index.html", *out.glob("*.html")]:
            requests.clear()
            page.goto(path.as_uri())
            for width, media in [(360, "screen"), (700, "print"), (1280, "screen")]:
                page.set_viewport_size({"width": width, "height": 800})
                page.emulate_media(media=media)
                facts = page.evaluate(PAGE_FACTS)
                assert facts["overflow"] <= 0, (path.name, width)
                widths = [shown for kind, _, _, shown in facts["images"] if kind == "figure"]
                # The first page's chart is drawn for a phone. The others scroll, so as not to shrink.
                assert all(shown > 500 for shown in widths[path.stem in ("report", bundled.SUMMARY) :])
            assert len([url for url in requests if not url.startswith("data:")]) == 1
            assert all(alt and natural > 0 and shown > 3 for _, alt, natural, shown in facts["images"])
            assert any("math" in kind for kind, *_ in facts["images"]) == (path.stem not in ("index", "00_summary"))
            targets = set()
            for link in map(urlsplit, facts["links"]):
                targets.add(target := type(path)(url2pathname(link.path)))
                assert target.is_file(), link
                assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), link
            assert len(set(facts["ids"])) == len(facts["ids"])
            assert (set(out.iterdir()) if path.name == "index.html" else {out.parent / "index.html"}) <= targets
            assert TITLE in facts["text"]
            assert facts["openCode"] == 0
            assert "\\text" not in facts["text"]
        page.goto((out / "report.html").as_uri())
        page.emulate_media(media="null")
        assert PdfReader(io.BytesIO(page.pdf(format="A4"))).pages[1].extract_text().startswith("Contents")
        with page.expect_download() as download:
            page.click("nav >> text=results.csv")
        assert download.value.suggested_filename == f"{out.name}-results.csv"
        assert download.value.path().read_bytes() == (out / "results.csv").read_bytes()
        browser.close()
    assert faults == []


def papermill(chapter, tmp_path, *arguments):
    command = [sys.executable, "-m", "papermill", bundled.NOTEBOOKS / f"{chapter}.ipynb", tmp_path / "out.ipynb"]
    env = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, cwd=tmp_path, env=env, timeout=300)
    return done.returncode, done.stderr if done.returncode else shown_text(tmp_path / "out.ipynb")


@pytest.mark.parametrize(("chapter", "form"), list(zip(bundled.CHAPTERS, "fpfpf", strict=True)))
@pytest.mark.long(but=[1])
def test_stock_papermill_gives_the_runners_numbers(built, tmp_path, chapter, form):
    scenario, out = built
    # papermill expands no braces in a parameter, and --cwd is where the paths of -f start.
    arguments = ["-f", scenario, "--cwd", scenario.parent] if form == "f" else ["-p", "scenario", scenario]
    assert papermill(chapter, tmp_path, *arguments) == (0, shown_text(out / f"{chapter}.ipynb"))


@pytest.mark.long
def test_a_notebook_runs_the_example_only_when_it_is_handed_nothing(built, tmp_path):
    chapter = bundled.CHAPTERS[2]
    status, text = papermill(chapter, tmp_path)
    lole = Study.open("example").assess(estimators=["independence"], metrics=["lole"]).iloc[0]
    assert status == 0
    assert ranged(lole.estimate, lole.lower, lole.upper) in text
    for arguments, message in [
        (["-p", "senario", built[0]], "Did you mean 'scenario'"),
        (["-f", built[0]], "add --cwd"),
    ]:
        status, text = papermill(chapter, tmp_path, *arguments)
        assert status == 1
        assert message in text


@pytest.mark.long
def test_the_primer_runs_with_its_solutions_folded(tmp_path):
    adequacy("primer", "--out", tmp_path)
    assert (tmp_path / "primer.html").read_text(encoding="utf-8").count('<details class="solution">') >= 6
    text = " ".join(pdf_pages(tmp_path / "primer.pdf"))
    assert "LOLE 9.39418 h EEU 1,176 MWh" in text  # the published figures
    # The prose says that independence is narrower than hindcast, and that with a long record it is too low.
    found = re.findall(r"LOLE ([\d.]+) h/season \(([\d.]+) to ([\d.]+)\)", text)
    hindcast, independence, long_hindcast, long_independence = [list(map(float, row)) for row in found[:4]]
    assert independence[2] / independence[1] < hindcast[2] / hindcast[1]
    assert long_independence[2] < long_hindcast[1] < hindcast[0] < long_hindcast[2]


@pytest.mark.parametrize("path", sorted(bundled.NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_committed_without_outputs(path):
    assert not any(
        cell.get("outputs") or cell.get("execution_count") for cell in json.loads(path.read_bytes())["cells"]
    )


@pytest.mark.long
def test_a_signed_report_shows_its_names_as_text_and_a_new_logo_changes_no_number(tmp_path):
    signed = {"organisation": TITLE, "author": "=1+1", "date": "2030-01-02", "logo": "logo.jpg", "draft": True}
    signed["commentary"] = "<u>Ours</u> $a$\n\n# alone"
    cases = {"<i>Firm</i> $\\frac$": {"fleet": {"firm_mw": 20}}}
    scenario = write_system(tmp_path, report=signed, sensitivities=cases, notebooks=["11_sensitivities"])
    made = []
    for colour in ("red", "blue"):
        Image.new("RGB", (60, 20), colour).save(tmp_path / "logo.jpg")
        assert [end.state for end in Batch(tmp_path / "out", ["html", "pdf"], 2).run(load_cases([scenario]))] == [
            "done"
        ]
        made.append(snapshot(tmp_path / "out/small"))
    same = [
        made[0][name] == made[1][name] for name in ("results.csv", "sensitivities.csv", "report.pdf", "report.html")
    ]
    assert same == [True, True, False, False]
    pages, page = pdf_pages(tmp_path / "out/small/report.pdf"), made[1]["report.html"].decode()
    assert "small · draft" in (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert all("DRAFT" in text.replace(" ", "") for text in pages)
    for text in ("<b>Île</b> $x^2$", "=1+1 · 2030-01-02", "<u>Ours</u> $a$", "# alone", *cases):
        assert text in (" ".join(pages) if text in cases else pages[0])
        assert html.escape(text) in page
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out/small/results.xlsx")["Answer"] for cell in row]
    assert [cell.data_type for cell in cells if cell.value in (TITLE, "=1+1")] == ["s", "s"]
