"""What the workbook holds: the answer, each table of results, the inputs and the provenance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from adequacy_lib.present.features import Place, findings, shown
from adequacy_lib.present.kit import recommendation, sentences
from adequacy_lib.present.kit.preamble import commentary, credit, synthetic
from adequacy_lib.present.kit.rows import COLUMNS, Row, result_row, row
from adequacy_lib.present.kit.studied import studied
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, given, grade
from adequacy_lib.study import Study, diagnostics

# A sheet holds 1,048,576 rows.
MOST_ROWS = 1_000_000
_NUMBERS = ["year", "capacity_mw", "installed_mw", "estimate", "lower", "upper", "error"]


@dataclass(frozen=True)
class Sheet:
    """A table, with a `title` above it and paragraphs of `notes` below."""

    table: pd.DataFrame
    title: str = ""
    notes: list[str] = field(default_factory=list)


def _answer_rows(study: Study, words: Words) -> Iterator[Row]:
    answer = study.answer
    if study.scenario.outlook or study.scenario.accreditation or study.least_regret:  # there are several amounts
        yield from recommendation.rows(study)
    for feature in shown(study, Place.FIRST):
        yield from feature.rows(study)
    if year := study.scenario.year_studied:
        yield row("Year studied", year, "year", "The rows below are of this year.")
    yield row(
        f"Verdict in {words.year(year)}" if year else "Verdict",
        grade(answer.verdict) if answer.standard or answer.trends else "no standard",
    )
    for metric in dict.fromkeys(["lole", "eeu", *(limit.metric for limit in answer.standards)]):
        yield result_row(words, INDEX_NAMES[metric].long, answer.result(metric))
    for limit in answer.standards:
        note = "This limit binds." if answer.others and limit == answer.standard else ""
        unit = answer.result(limit.metric).unit.replace("season", words.period)
        yield row(f"Standard: the most {INDEX_NAMES[limit.metric].long}", limit.limit, unit, note)
    if answer.standard and not answer.trends:
        yield result_row(words, "Firm capacity to buy (below 0: to spare)", answer.need)
    if study.headline_mw:
        label = f"EFC of {given(study.headline_mw)} MW of {words.resource}, on {answer.worth_index}"
        yield result_row(words, label, answer.worth)
    if study.stores:
        yield result_row(words, "EFC of the stores, on EEU", answer.stores_worth)
    for feature in shown(study, Place.AFTER_VERDICT, Place.LAST):
        yield from feature.rows(study)


def _answer(study: Study) -> Sheet:
    words = Words(study)
    keys = study.scenario.report
    names = {"Organisation": keys.organisation, "Author": keys.author, "Date": keys.date}
    rows = [*_answer_rows(study, words), *(row(label, None, note=text) for label, text in names.items() if text)]
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    notes = [f"{text.lead} {text.text}" for text in [*synthetic(study), studied(study)]]
    notes += [recommendation.advice(one) for one in recommendation.years(study) if recommendation.is_given(one)]
    notes += [text.text for text in findings(study, Place.FIRST)]
    notes.append(f"{sentences.risk(study)} {sentences.firm(study)}")
    notes += [f"{text.lead} {text.text}".strip() for text in commentary(study)]
    notes += [text.text for text in findings(study, Place.AFTER_VERDICT)]
    notes += [f"Check the data. {warning}" for warning in diagnostics.warnings(study)]
    notes.append("The confidence limits cover the luck of the recorded weather, and no error in the inputs.")
    notes += [text.text for text in credit(study)]
    title = f"{study.case.title} (synthetic data)" if study.scenario.synthetic else study.case.title
    return Sheet(table, f"DRAFT: {title}" if keys.draft else title, notes)


def _flattened(node: Any, key: str = "") -> Iterator[tuple[str, object]]:
    """Yield each value that is set, under its dotted key."""
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _flattened(value, f"{key}.{name}" if key else str(name))
    elif isinstance(node, list) and any(isinstance(item, dict | list) for item in node):
        yield from _flattened(dict(enumerate(node, 1)), key)
    elif isinstance(node, list):
        yield from _flattened(node[0] if len(node) == 1 else ", ".join(map(str, node)), key)
    elif node is not None and node != "":
        yield key, node


def sheets(study: Study, tables: Mapping[str, pd.DataFrame], provenance: Mapping[str, Any]) -> dict[str, Sheet]:
    """Return the sheets by name. `tables` has each table of results under its file's name."""
    origin = {key: value for key, value in provenance.items() if key not in ("scenario", "previous")}
    keys = {"Inputs": provenance["scenario"], "Provenance": origin}
    return (
        {"Answer": _answer(study)}
        | {name.removesuffix(".csv").capitalize(): Sheet(table) for name, table in tables.items()}
        | {name: Sheet(table) for feature in shown(study) for name, table in feature.sheets(study).items()}
        | {
            name: Sheet(pd.DataFrame(_flattened(one), columns=["Key", "Value"], dtype=object))
            for name, one in keys.items()
        }
    )


def of_a_batch(tables: Mapping[str, list[dict[str, str]]]) -> dict[str, Sheet]:
    """Return a batch's sheets, from the rows of text of each of its tables. A table too long for one sheet goes on."""
    found = {}
    for name, rows in tables.items():
        table = pd.DataFrame(rows, columns=None if rows else ["scenario"], dtype=object).fillna("")
        for column in table.columns.intersection(_NUMBERS):
            table[column] = pd.to_numeric(table[column])
        for part, first in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
            title = name.removesuffix(".csv").capitalize() + (f" {part}" if first else "")
            found[title] = Sheet(table[first : first + MOST_ROWS])
    return found
