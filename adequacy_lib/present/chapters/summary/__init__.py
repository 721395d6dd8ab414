"""The first page, from which a director decides; and every finding in full."""

from adequacy_lib.present.chapters.summary.in_full import answers, caveat_list, caveats, first_page, headline_figure
from adequacy_lib.present.chapters.summary.page import Page, file_warnings
from adequacy_lib.present.kit.cross_checks import cross_checks
from adequacy_lib.present.kit.preamble import cautions, synthetic

__all__ = [
    "Page",
    "answers",
    "cautions",
    "caveat_list",
    "caveats",
    "cross_checks",
    "file_warnings",
    "first_page",
    "headline_figure",
    "synthetic",
]
