"""Files that are open elsewhere, logos as programs save them, Excel, and a cache that cannot be used."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image
from systems import pdf_pages, snapshot, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.attachments.logo import checked_logo
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.sheets import Sheet
from adequacy_lib.publish.rendering.workbook import workbook
from adequacy_lib.publish.running.batch import Batch
from adequacy_lib.publish.running.report import render

QUICK = {"variable": {}, "bootstrap": {"replicates": 20}}
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="20"><text y="12">Réseau</text>{}</svg>'


def run(folder, name="small", **keys):
    events = []
    Batch(folder / "out", tell=events.append).run(load_cases([write_system(folder, name=name, **QUICK, **keys)]))
    return {event.state: event.message for event in events}


def hold(monkeypatch, held, from_the_start):
    """Behave as Windows does while a program has a file open."""
    opening, replacing = Path.open, Path.replace

    def refuse(path):
        if path == held:
            raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "replace", lambda path, target: refuse(target) or replacing(path, target))
    if from_the_start:
        monkeypatch.setattr(
            Path,
            "open",
            lambda path, mode="r", *a, **k: (mode == "r+b" and refuse(path)) or opening(path, mode, *a, **k),
        )


def test_an_open_file_is_named_before_anything_is_computed(tmp_path, monkeypatch):
    run(tmp_path)
    before = snapshot(tmp_path / "out") | snapshot(tmp_path / "out/small")
    hold(monkeypatch, tmp_path / "out/small/results.xlsx", from_the_start=True)
    with pytest.raises(InputError, match=r"results\.xlsx is open .* close it"):
        run(tmp_path, fleet={"firm_mw": 50})
    assert snapshot(tmp_path / "out") | snapshot(tmp_path / "out/small") == before


@pytest.mark.parametrize("name", ["small/results.xlsx", "small/results.csv", "all_results.xlsx"])
def test_a_file_that_is_opened_during_a_run_loses_nothing(tmp_path, monkeypatch, name):
    run(tmp_path)
    run(tmp_path / "fresh", fleet={"firm_mw": 50})
    out, fresh = tmp_path / "out", tmp_path / "fresh/out"
    with monkeypatch.context() as patch:
        hold(patch, out / name, from_the_start=False)
        ended = run(tmp_path, fleet={"firm_mw": 50})
    assert "done" in ended
    assert "close it" in ended["warning"]
    assert (out / name.replace(".", ".new.")).read_bytes() == (fresh / name).read_bytes()
    assert (out / "all_results.csv").read_bytes() == (fresh / "all_results.csv").read_bytes()
    assert list(run(tmp_path, fleet={"firm_mw": 50})) == ["unchanged"]
    assert (snapshot(out), snapshot(out / "small")) == (snapshot(fresh), snapshot(fresh / "small"))
    assert not list(out.rglob("superseded"))


def test_the_batch_has_a_workbook_with_its_accents_and_its_numbers(tmp_path):
    run(tmp_path, "2030", sensitivities={"-1 à Nîmes": {"fleet": {"firm_mw": 1}}})
    sheets = pd.read_excel(tmp_path / "out/all_results.xlsx", None, engine="calamine", dtype={"scenario": object})
    np.testing.assert_array_equal(
        sheets["Results"]["estimate"], pd.read_csv(tmp_path / "out/all_results.csv")["estimate"]
    )
    assert set(sheets["Results"]["scenario"]) == {"2030"}
    assert "-1 à Nîmes" in set(sheets["Sensitivities"]["sensitivity"])


def test_no_row_is_taller_than_excel_allows_and_markup_stays_text():
    note = " ".join(["word"] * 3000)
    table = pd.DataFrame({"a": ["<r>a & b</r>"], "b": [1], "c": [2]})
    page = openpyxl.load_workbook(io.BytesIO(workbook({"One": Sheet(table, "Title", [note])}, ""))).active
    assert max(row.height or 0 for row in page.row_dimensions.values()) <= 409
    assert page["A3"].value == "<r>a & b</r>"
    assert " ".join(cell.value for cell in page["A"][3:] if cell.value) == note


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "iso-8859-1", "utf-16"])
def test_an_svg_logo_in_any_encoding_is_the_same(tmp_path, encoding):
    declared = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    (logo := tmp_path / "logo.svg").write_text(declared + SVG.format(""), encoding=encoding)
    assert checked_logo(logo) == SVG.format("").encode()


def test_a_logo_with_a_linked_image_is_refused_and_deep_grey_stays_grey(tmp_path):
    (logo := tmp_path / "logo").write_text(SVG.format('<image href="mark.png"/>'), encoding="utf-8")
    with pytest.raises(InputError, match=r"links to mark\.png"):
        checked_logo(logo)
    Image.fromarray(np.full((4, 4), 100 * 257, np.uint16)).save(logo, "PNG")
    assert Image.open(io.BytesIO(checked_logo(logo))).getpixel((0, 0)) == (100, 100, 100, 255)


def test_a_notebook_carries_its_signature_to_nbconvert_and_a_study_its_logo_to_a_worker(tmp_path):
    (tmp_path / "logo.svg").write_text(SVG.format(""), encoding="utf-8")
    signed = {"organisation": "The operator", "draft": True, "logo": "logo.svg"}
    files = Study.open(write_system(tmp_path, report=signed, **QUICK)).to_files()
    (tmp_path / "logo.svg").unlink()
    shown = [output for block in preamble(Study.from_files(files)) for output in block.outputs()]
    outputs = [new_output("display_data", data, metadata={"adequacy": facts}) for data, facts in shown]
    (tmp_path / "a.pdf").write_bytes(render(new_notebook(cells=[new_code_cell(outputs=outputs)]), "pdf"))
    page = pdf_pages(tmp_path / "a.pdf")[0]
    assert all(words in page.replace(" ", "") for words in ("DRAFT", "Theoperator", "Réseau"))


DISPATCH = """
from adequacy_lib.model.compiling import compiled
def double(x):
    return 2 * x
print(compiled(double)(21))"""


@pytest.mark.slow
def test_a_cache_that_cannot_be_used_fails_no_run(tmp_path):
    (script := tmp_path / "double.py").write_text(DISPATCH)

    def answer(**env):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | env
        return subprocess.run([sys.executable, script], env=env, capture_output=True, text=True, check=True).stdout

    assert answer() == "42\n"
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert answer() == answer(NUMBA_DISABLE_JIT="1") == "42\n"
