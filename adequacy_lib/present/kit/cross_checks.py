"""The other estimators beside the answer, each with what the record makes of its assumption."""

from adequacy_lib.numbers import NONE
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.credible_range import range_sentence
from adequacy_lib.present.kit.standing import Standing
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Study

ASSUMES = {
    "sequential": "history repeats, with the stores",
    "hindcast": "history repeats",
    "independence": "no link to demand",
    "rescaled": "a set link to demand",
    "tail": "a smooth tail",
}
CONDITIONED = {
    "independence": "a link to demand by hour of day only",
    "rescaled": "that, and a set link at high demand",
}


def _estimate(words: Words, estimator: str, metric: str) -> str:
    """Write an estimate for the table. The answer's own has the figures that it has on the first page."""
    result = words.widest(metric) if estimator == words.basis else words.study.result(estimator, metric)
    return figures(result, words.limit(metric))[0]


def _place(words: Words, standing: Standing, estimator: str) -> str:
    """Say what part an estimator has in the answer, or what the record makes of it."""
    if estimator == words.basis:
        return "the answer"
    if estimator == "hindcast":
        return "no stores"
    if _estimate(words, estimator, "lole") == NONE:
        return "not available"
    return standing.of(estimator)


def _table_caption(words: Words, with_efc: bool) -> str:
    if not words.study.stores:
        return f"Cross-checks{words.at()}. Only hindcast, which replays the record as it was, enters the answer."
    caption = f"Cross-checks{words.at()}. Only the first has the stores, so the others differ from it."
    if with_efc:
        caption += " Its EFC holds EEU equal, and theirs hold LOLE equal."
    return caption


def headline_table(study: Study, standing: Standing | None = None) -> Table:
    """Tabulate the other estimators' LOLE and EFC, each with what the record makes of its assumption."""
    words = Words(study)
    standing = standing or Standing(study)
    columns = {"lole": words.label("lole")}
    if words.defined("efc"):
        columns["efc"] = "EFC (MW)" if study.stores else "EFC on LOLE (MW)"
    assumes = (ASSUMES | CONDITIONED) if study.scenario.condition_on else ASSUMES
    others = [name for name in study.estimators if name != words.basis]
    rows = []
    for name in (words.basis, *others):
        estimates = [_estimate(words, name, metric) for metric in columns]
        rows.append([name.capitalize(), assumes[name], *estimates, _place(words, standing, name)])
    header = ["Estimator", "Assumes", *columns.values(), "Standing"]
    return Table(_table_caption(words, with_efc="efc" in columns), header, rows)


def cross_checks(study: Study) -> list[Block]:
    """Set the other estimators beside the answer, and give the paper's credible range where its premise holds."""
    standing = Standing(study)
    blocks: list[Block] = [headline_table(study, standing)]
    if study.headline_mw:
        notes = [standing.cycle or standing.objection(), range_sentence(standing)]
        if any(notes):
            blocks.append(Text(" ".join(note for note in notes if note), "small"))
    return blocks
