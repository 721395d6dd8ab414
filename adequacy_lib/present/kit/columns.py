"""Tables of results. A column's heading and unit come from the results in it, so none can be another quantity's."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.numbers import NONE
from adequacy_lib.present.kit.blocks import Table
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, briefly, grade, limit_on
from adequacy_lib.study import Answer, Result

# What each metric is called. Two that share a name may share a column.
_NAMES = {
    "lole": "LOLE",
    "lole_days": "LOLE",
    "lole_alone": "LOLE with no links",
    "lole_once_bought": "LOLE once it is bought",
    "lole_recorded": "LOLE",
    "lole_swapped": "LOLE",
    "firm_swapped": "Change in firm to buy",
    "eeu": "EEU",
    "neue": "EEU",
    "events": "Shortfalls",
    "chance_short": "Chance of a shortfall in a season",
    "hours_p95": "Time short, passed one year in 20",
    "eeu_cvar": "Energy unserved in the worst one year in 20",
    "efc": "EFC on LOLE",
    "efc_eeu": "EFC on EEU",
    "elcc": "ELCC on LOLE",
    "elcc_eeu": "ELCC on EEU",
    "efc_marginal": "Marginal EFC on LOLE",
    "storage_efc": "EFC of the stores, on EEU",
    "links_efc": "EFC of the links, on LOLE",
    "firm_to_standard": "Firm to buy",
    "marginal": "De-rating factor",
    "marginal_as_link": "De-rating factor",
    "whole": "All of it",
    "firm_least_regret": "Least worst regret",
    "derated_capacity": "De-rated capacity",
    "capacity_needed": "Capacity needed",
    "capacity_to_secure": "Capacity to secure",
}
_UNITS = {"d/season": "days/season", "1/season": "number/season", "ppm": "millionths of demand"}
# A neighbour's name or another estimator's may follow a metric's own.
_METRIC = re.compile(r"(?P<of_area>links_efc|lole_alone)(_.*)?|(?P<own>.*?)(?P<how>_change|_minus_.*)?", re.DOTALL)


class MixedColumnError(AssertionError):
    """A column was given results of more than one quantity."""


class Column(NamedTuple):
    """A heading, and the cells below it."""

    heading: str
    cells: Sequence[object]


def _heading(result: Result, period: str) -> str:
    parts = _METRIC.fullmatch(result.metric)
    if not parts or (metric := parts["of_area"] or parts["own"]) not in _NAMES:
        raise MixedColumnError(f"A result named '{result.metric}' has no heading. Name it in present/kit/columns.py.")
    name = _NAMES[metric].replace("season", period)
    if parts["how"]:
        name = name if name.split()[0].isupper() else name.lower()
        name = f"Change in {name}" if parts["how"] == "_change" else f"Difference in {name}"
    unit = result.unit or (CATALOGUE[metric].unit if metric in CATALOGUE else "")
    unit = _UNITS.get(unit, unit).replace("/season", f" a {period}")
    return f"{name} ({unit})" if unit else name


def heading(words: Words, results: Iterable[Result]) -> str:
    """Write the one quantity that some results are of, with its unit: 'LOLE (h a winter)'."""
    found = list(dict.fromkeys(_heading(result, words.period) for result in results))
    if len(found) != 1:
        raise MixedColumnError(f"A column must hold one quantity, and this holds {found}. Give each its own.")
    return found[0]


def column(
    words: Words, results: Sequence[Result | None], write: Callable[[Result], str] | Sequence[str] = briefly
) -> Column:
    """Return results under their own heading. `write` makes a cell of one, or has the cells. None gives a dash."""
    cells = [write(one) if one else NONE for one in results] if callable(write) else write
    return Column(heading(words, filter(None, results)), cells)


def tabulated(caption: str, *columns: Column) -> Table:
    """Return columns side by side."""
    return Table(caption, [one.heading for one in columns], list(zip(*(one.cells for one in columns), strict=True)))


def index_column(words: Words, answers: Sequence[Answer], metric: str) -> Column:
    """Return one index of some answers, each with the figures that keep it on its side of its own limit."""
    results = [answer.result(metric) for answer in answers]
    limits = [limit_on(metric, answer.standards) for answer in answers]
    return column(words, results, list(map(briefly, results, limits)))


def answer_columns(words: Words, answers: Sequence[Answer]) -> list[Column]:
    """Return some answers' verdicts, LOLE, each other index that has a limit, their needs, and the limit that binds."""
    metrics = dict.fromkeys(["lole", *(limit.metric for limit in words.study.standards)])
    columns = [index_column(words, answers, metric) for metric in metrics]
    if not words.study.standards:
        return columns
    needs = [NONE if answer.trends else briefly(answer.need) for answer in answers]
    columns = [
        Column("Verdict", [grade(answer.verdict) for answer in answers]),
        *columns,
        column(words, [answer.need for answer in answers], needs),
    ]
    if len(words.study.standards) > 1:
        columns.append(Column("Binds", [INDEX_NAMES[answer.metric].long for answer in answers]))
    return columns
