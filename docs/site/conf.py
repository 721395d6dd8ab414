"""Sphinx's settings. build.py runs it."""

import re

from docutils import nodes
from nbformat.v4 import new_markdown_cell, new_notebook
from sphinx.application import Sphinx

from adequacy_lib import __version__
from adequacy_lib.publish.running.report import render

project = html_title = "adequacy-reports"
release = __version__
language = "en"
extensions = ["myst_nb"]
exclude_patterns = [".doctrees"]
smartquotes = False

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
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_use_index = False
html_show_search_summary = False  # a browser cannot fetch them from a disk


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


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", draw_formulas)
    app.add_html_math_renderer("drawn", (None, None), (None, None))
