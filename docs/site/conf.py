"""Sphinx's settings. build.py runs it."""

import json
import re
from pathlib import Path

from bs4 import BeautifulSoup
from docutils import nodes
from nbformat.v4 import new_markdown_cell, new_notebook
from sphinx.application import Sphinx

from adequacy_lib import __version__
from adequacy_lib.publish.running.report import render

project = html_title = "adequacy-reports"
release = __version__
language = "en"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = [str(Path(__file__).with_name("templates"))]  # autosummary would look beside the pages
exclude_patterns = [".doctrees"]
smartquotes = False

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give each type, with its unit
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
napoleon_preprocess_types = napoleon_use_ivar = True
napoleon_use_rtype = False

myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_update_mathjax = False
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_output_stderr = "remove"
nb_merge_streams = True

html_theme = "furo"
html_math_renderer = "drawn"
html_static_path = ["site.css", "search.js"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_use_index = False


def draw_formulas(app: Sphinx, page: nodes.document, name: str) -> None:
    """Draw a page's formulas as a report does, since MathJax would come from the network."""
    formulas = list(page.findall(lambda node: isinstance(node, nodes.math | nodes.math_block)))
    if not formulas:
        return
    fences = ["$" if isinstance(node, nodes.math) else "$$" for node in formulas]
    lines = [f"{fence}{' '.join(node.astext().split())}{fence}" for fence, node in zip(fences, formulas, strict=True)]
    drawn = render(new_notebook(cells=[new_markdown_cell("\n\n".join(lines))]), "html").decode()
    for node, image in zip(formulas, re.findall(r'<img class="math [^>]+>', drawn), strict=True):
        node.replace_self(nodes.raw("", image, format="html"))


def write_texts(app: Sphinx, error: Exception | None) -> None:
    """Write every page's text, with its sections, for search.js to take excerpts from."""
    texts = {}
    for name in () if error else sorted(app.env.found_docs):
        page = BeautifulSoup(Path(app.outdir, f"{name}.html").read_bytes(), "html.parser").find(role="main")
        for unread in page.select("img, .headerlink, .cell_input, .sliders, details"):
            unread.decompose()
        for tag in page.find_all(lambda tag: tag.name != "section"):
            tag.unwrap()
        texts[f"{name}.html"] = str(page)
    Path(app.outdir, "texts.js").write_text(f"const PAGE_TEXTS = {json.dumps(texts)};\n", encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", draw_formulas)
    app.connect("build-finished", write_texts)
    app.add_html_math_renderer("drawn", (None, None), (None, None))
