"""How far each doubt about the inputs moves the need in the deciding year. A report's first page ranks them."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from adequacy_lib.model.result import Result, Row, pick, table_of
from adequacy_lib.model.standards import NEED
from adequacy_lib.study import outage_costs
from adequacy_lib.study.study import Study
from adequacy_lib.study.work import Part, Stage, Work

KINDS = ("normalisations", "median", "rotations", "inputs", "links", "rules", "timing")
"""The what-ifs that are real doubts. The others illustrate, or take apart what the scenario itself gives."""


class Doubt(NamedTuple):
    """A what-if, with the size of its change in MW where it has one, and the `change` in need."""

    kind: str
    name: str
    size_mw: float
    change: Result


def of_a_report(study: Study) -> list[Part]:
    """Return the parts that a report needs beyond the numbers."""
    return [*outage_costs.parts(study), *parts(study)]


def parts(study: Study) -> list[Part]:
    """Return a part for each kind of doubt."""
    return [Part(Stage.COMPARISONS, need_changes, (kind,)) for kind in KINDS if study.standards]


def need_changes(work: Work[Study], kind: str) -> pd.DataFrame:
    """Return a row for each what-if of a kind: its name as the `estimator`, and its size as the `capacity_mw`."""
    then = work.once("deciding", lambda: work.study.deciding)
    changes = then.what_ifs.need_changes(kind) if then.answer.need.defined else {}
    sizes_mw = {name: then.what_ifs.systems(kind)[name].size_mw for name in changes}
    return table_of(Row(f"{kind}: {name}", sizes_mw[name], f"{NEED}_change", one) for name, one in changes.items())


def doubts(study: Study, kinds: Sequence[str] = KINDS) -> list[Doubt]:
    """Return every doubt of some kinds whose effect on the deciding year's need is known."""
    found = []
    for part in (part for part in parts(study) if part.arguments[0] in kinds):
        table = study.work.table(part.function, *part.arguments)
        for called, size_mw in zip(table["estimator"], table["capacity_mw"], strict=True):
            kind, _, name = called.partition(": ")
            found.append(Doubt(kind, name, size_mw, pick(table, called, f"{NEED}_change")))
    return [doubt for doubt in found if doubt.change.defined]
