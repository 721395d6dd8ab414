"""The first page, the order of the chapters, readable names, Word, and a phone."""

import re
import zipfile

import docx
import pytest
from bs4 import BeautifulSoup
from docx.shared import Pt
from playwright.sync_api import sync_playwright
from printed import read_against_files, text_of
from systems import abroad, pdf_pages, resource, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.cases import load_cases, one_case
from adequacy_lib.present.chapters.summary.page import Page, count_words
from adequacy_lib.present.kit.names import Names
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.running.chapters import chapters

TITLE = "<w:b/> *Île* $x$ & co"
KEYS = {
    "title": TITLE,
    "variable": resource("run_of_river"),
    "sweep": {"capacities_mw": []},
    "demand": {"target_peak_mw": 1050, "add": {"data_centres": {"mw": 10}}},
    "fleet": {"add": [{"name": "old_oil", "capacity_mw": 60, "availability": 0.9, "last_year": 2030}]},
    "neighbours": {"far_north": abroad(), "se": abroad(label="Sverige")},
    "standard": {"cone_per_kw_year": 60, "voll_per_mwh": 20_000},
    "accreditation": {"store_hours": []},
    "outlook": {
        "years": "2030-2036",
        "delivery_years": [2030, 2033],
        "paths": {"demand.add.data_centres.mw": {2030: 10, 2036: 110}},
    },
    "sensitivities": {
        "hard": {"label": "A hard year", "demand": {"reserve_mw": 30}},
        "type_fault": {"probability": 0.1, "fleet": {"retire": {"big": 1}}},
    },
}


def template(path):
    document = docx.Document()
    document.styles["Heading 1"].font.size = Pt(23)
    document.sections[0].header.paragraphs[0].text = "Our letterhead"
    document.save(path)
    return path.name


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decision")
    report = {
        "currency": "£",
        "draft": True,
        "organisation": "The operator",
        "word_template": template(folder / "a.docx"),
    }
    (event,) = Batch(folder / "out", ["html", "pdf", "docx"], 2).run(
        load_cases([write_system(folder, report=report, **KEYS)])
    )
    assert event.state == "done", event.message
    return folder / "out/small"


@pytest.mark.slow
def test_the_first_page_is_short_and_about_the_deciding_year(out):
    first, contents = pdf_pages(out / "report.pdf")[:2]
    assert len(first.split()) <= 400
    assert "Contents" in contents[:20]
    assert len(re.findall(r"Secure \S+ MW more firm capacity for 2033\.", first)) == first.count("Secure") == 1
    for words in ("For 2030:", "60 MW of plant closes", "paths of demand and plant", "weighted by their", "too much"):
        assert words in first
    checked, wrong = read_against_files(out, {"A hard year": "hard", "Sverige": "se"})
    assert (wrong, checked > 150) == ([], True)
    index = text_of(BeautifulSoup((out.parent / "index.html").read_bytes(), "html.parser").tbody)
    assert f"{re.search(r'Secure (.*?) more', first)[1]} to buy in 2033" in index


@pytest.mark.slow
def test_no_name_of_a_key_reaches_the_reader_before_the_appendices(out):
    text = " ".join(pdf_pages(out / "report.pdf")).rpartition("Appendix: every finding")[0]
    assert re.findall(r"\w+_\w+|[Ee]ngine (?:agrees|that)|[1-9]\.\d{6}", text) == []
    for words in ("Far North", "Sverige", "A hard year", "Data centres: load (MW)", "£60 a firm kW", "£ a year"):
        assert words in text


@pytest.mark.slow
def test_word_has_real_parts_in_the_templates_styles(out):
    document = docx.Document(out / "report.docx")
    styled = [(one.style.name, one.text) for one in document.paragraphs]
    assert ("Title", TITLE) in styled
    assert ("Author", "The operator") in styled
    assert next(text for style, text in styled if style == "Heading 1").endswith("The years ahead")
    assert document.styles["Heading 1"].font.size == Pt(23)
    assert [one.text for one in document.sections[0].header.paragraphs] == ["Our letterhead", "DRAFT"]
    xml = zipfile.ZipFile(out / "report.docx").read("word/document.xml").decode()
    page = (out / "report.html").read_text(encoding="utf-8")
    assert xml.count("SEQ Table") == page.count('<figure class="table">')
    assert xml.count("SEQ Figure") == len(re.findall('<wp:docPr descr="[^"]', xml)) == page.count("<figure>")
    assert xml.count("<m:oMath>") == page.count('class="math')
    assert document.inline_shapes[0].width.inches == pytest.approx(4.5, abs=0.05)


@pytest.mark.slow
def test_on_a_phone_whatever_is_cut_says_so_and_the_index_shows_each_amount(out, chromium):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 390, "height": 800})
        page.goto((out / "report.html").as_uri())
        page.wait_for_selector(".scrolls table")
        boxes = page.eval_on_selector_all(
            ".scroll",
            "all => all.map(e => [e.scrollWidth > e.offsetWidth + 1, getComputedStyle(e, '::before').content])",
        )
        assert all(cut == ("Scroll" in hint) for cut, hint in boxes)
        assert not boxes[0][0]  # the first page's chart
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        left = "e => (e.scrollLeft = 60, e.querySelector('td').getBoundingClientRect().x - e.getBoundingClientRect().x)"
        assert abs(page.eval_on_selector(".scrolls:has(table)", left)) < 2
        shrunk = (
            "all => all.filter(e => e.width + 1 < parseFloat(e.style.width) * parseFloat(getComputedStyle(e).fontSize))"
        )
        assert page.eval_on_selector_all("img.math.display", shrunk) == []
        page.click(".figures a")
        assert page.locator(":target").inner_text().endswith("The years ahead")
        page.goto((out.parent / "index.html").as_uri())
        amount = page.locator("tbody strong").bounding_box()
        assert amount["x"] + amount["width"] <= 390


def test_decisions_come_before_the_method_unless_the_scenario_says_otherwise(tmp_path):
    def order(**keys):
        return " ".join(name[:2] for name in chapters(one_case(write_system(tmp_path, **keys))))

    assert order() == "00 01 02 03 04 05"
    assert order(**KEYS) == "00 08 11 09 10 01 02 05"
    assert order(**KEYS, notebooks=["02_hindcast_bootstrap", "08_outlook"]) == "00 02 08"


@pytest.mark.parametrize(
    "keys",
    [
        {"standard": None, "variable": {}},
        {"standard": {"lole_days": 1, "eeu_mwh": 50}, "season": {"years": "2020-2021"}},
        {"fleet": {"firm_mw": 5000}, "standard": None, "outlook": {"years": [2030, 2032]}},
        {"outlook": {"years": "2030-2031"}, "sensitivities": {f"A case of no use, {k}": {} for k in range(30)}},
    ],
    ids=["bare", "short, with two limits", "no risk", "many warnings"],
)
def test_any_first_page_is_short_and_ranks_no_illustration(tmp_path, keys):
    page = Page(Study.open(write_system(tmp_path, **keys)))
    blocks = [*page.decision, *page.evidence, *page.reasons]
    assert count_words(blocks) <= 380
    assert len(page.evidence[0].figures) in (3, 4)
    assert "doubled" not in str([block for block in blocks if hasattr(block, "items")])


def test_paths_are_named_in_words(tmp_path):
    names = Names(one_case(write_system(tmp_path, **KEYS)).scenario)
    assert names.path("demand.target_peak_mw") == "Peak demand (MW)"
    assert names.path("neighbours.se.links.0.capacity_mw") == "Sverige, link 1: capacity (MW)"
    assert names.path("fleet.availability_by_technology.ccgt") == "CCGT: availability"


def test_a_template_that_is_no_document_is_refused(tmp_path):
    (tmp_path / "a.docx").write_text("text")
    with pytest.raises(InputError, match=r"report\.word_template: .* not a Word document"):
        one_case(write_system(tmp_path, report={"word_template": "a.docx"})).word_template()
