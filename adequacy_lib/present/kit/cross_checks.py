"""The other estimators beside the answer, each with what the record makes of its assumption."""

from adequacy_lib.model.system import WORTH_METRIC
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.credible_range import range_sentence
from adequacy_lib.present.kit.evidence import Evidence
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Result, Study

ASSUMES = {
    "sequential": "history repeats, in order",
    "hindcast": "history repeats",
    "independence": "no link to demand",
    "rescaled": "a set link to demand",
    "tail": "a smooth tail",
}
CONDITIONED = {
    "independence": "a link to demand by hour of day only",
    "rescaled": "that, and a set link at high demand",
}


def _result(words: Words, estimator: str, metric: str) -> Result:
    """The answer's own result has the limits, and so the figures, that it has on the first page."""
    return words.study.answer.result(metric) if estimator == words.basis else words.study.result(estimator, metric)


def _place(words: Words, judged: Evidence, estimator: str) -> str:
    """Say what part an estimator has in the answer, or what the record makes of it."""
    if estimator == words.basis:
        return "the answer"
    if estimator == "hindcast":
        return "no stores" if words.study.stores else "exact"
    if not _result(words, estimator, "lole").defined:
        return "not available"
    return judged.of(estimator)


def _table_caption(words: Words) -> str:
    if words.study.stores:
        return f"Cross-checks{words.at()}. Only the first has the stores, so the others differ from it."
    return f"Cross-checks{words.at()}. Only {words.basis}, which replays the record as it was, enters the answer."


def headline_table(study: Study, standing: Evidence | None = None) -> Table:
    """Tabulate the other estimators' LOLE and EFC, each with what the record makes of its assumption."""
    words = Words(study)
    judged = standing or Evidence(study)
    names = list(dict.fromkeys([words.basis, *study.estimators]))
    assumes = (ASSUMES | CONDITIONED) if study.scenario.condition_on else ASSUMES

    def estimates(metric: str) -> Column:
        results = [_result(words, name, metric) for name in names]
        return column(words, results, lambda result: figures(result, words.limit(metric))[0])

    return tabulated(
        _table_caption(words),
        Column("Estimator", [name.capitalize() for name in names]),
        Column("Assumes", [assumes[name] for name in names]),
        *map(estimates, ["lole", WORTH_METRIC[words.basis]] if words.defined("efc") else ["lole"]),
        Column("Standing", [_place(words, judged, name) for name in names]),
    )


def cross_checks(study: Study) -> list[Block]:
    """Set the other estimators beside the answer, and give the paper's credible range where its premise holds."""
    judged = Evidence(study)
    blocks: list[Block] = [headline_table(study, judged)]
    if study.headline_mw:
        notes = [judged.cycle or judged.objection(), range_sentence(judged)]
        if any(notes):
            blocks.append(Text(" ".join(note for note in notes if note), "small"))
    return blocks
