"""How each entry of the table of features is shown: among the findings, in the workbook and in the terminal."""

from collections.abc import Callable, Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from adequacy_lib.present.kit import cases, changes, links, margins, recommendation, season, sentences
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.outlook import sentences as outlook_sentences
from adequacy_lib.present.kit.rows import Row
from adequacy_lib.present.kit.words import year_name
from adequacy_lib.study import Study


class Place(Enum):
    """Where a feature's finding stands."""

    FIRST = auto()
    AFTER_VERDICT = auto()
    LAST = auto()


class Shown(NamedTuple):
    """A feature's part of the findings and of the workbook. Its CSV file is a sheet without being named here."""

    key: str
    question: str
    finding: Callable[[Study], str]
    """The answer to that question; or nothing, where this study has none."""
    place: Place = Place.LAST
    rows: Callable[[Study], Iterable[Row]] = lambda study: []
    """Its rows of the workbook's first sheet."""
    sheets: Callable[[Study], Mapping[str, pd.DataFrame]] = lambda study: {}
    """Any more sheets, by name."""
    one_line: Callable[[Study], str] = lambda study: ""
    """Its part of the terminal's line."""
    figure: Callable[[Study], Block] | None = None
    """What takes the place of the first page's figure."""


def _outlook_figure(study: Study) -> Block:
    from adequacy_lib.present.kit.outlook.figures import headline_figure  # `compute` must not wait for matplotlib

    return headline_figure(study)


SHOWN = (
    Shown(
        "outlook",
        "In which year does it fall short?",
        lambda study: outlook_sentences.finding(study.outlook),
        Place.FIRST,
        rows=outlook_sentences.rows,
        one_line=lambda study: outlook_sentences.one_line(study.outlook),
        figure=_outlook_figure,
    ),
    Shown(
        "sensitivities",
        "How much should be bought?",
        cases.least_regret,
        Place.AFTER_VERDICT,
        rows=cases.rows,
        sheets=cases.sheets,
        one_line=recommendation.one_line,
    ),
    Shown(
        "previous",
        "What changed since last time?",
        changes.finding,
        rows=changes.rows,
        sheets=changes.sheets,
        one_line=changes.one_line,
    ),
    Shown("outages", "Which days are tight?", season.finding, rows=season.rows, one_line=season.one_line),
    Shown("neighbours", "What are the links worth?", links.finding, rows=links.rows),
    Shown("accreditation", "What is the margin?", margins.sentence, rows=margins.rows),
)


def shown(study: Study, *places: Place) -> list[Shown]:
    """Return the entries that a study has: in some places, or in any."""
    return [one for one in SHOWN if getattr(study.scenario, one.key) and one.place in (places or Place)]


def findings(study: Study, *places: Place) -> list[Text]:
    """Return those entries' findings, each under its question."""
    return [Text(text, "finding", one.question) for one in shown(study, *places) if (text := one.finding(study))]


def one_line(study: Study) -> str:
    """Write all that a study concludes for the terminal."""
    answer = sentences.one_line(study.answer, study.resource)
    if year := study.scenario.year_studied:
        answer = f"in {year_name(study.scenario.season, year)}, {answer}"
    before = [one.one_line(study) for one in shown(study, Place.FIRST)]
    after = [one.one_line(study) for one in shown(study, Place.AFTER_VERDICT, Place.LAST)]
    return "; ".join(filter(None, [*before, answer, *after, "synthetic data" if study.scenario.synthetic else ""]))
