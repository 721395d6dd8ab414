"""The three things that could most change the first page's answer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from adequacy_lib.numbers import number
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.caveats import what_if_label
from adequacy_lib.present.kit.differs import in_words
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, figures
from adequacy_lib.study import Result, Study
from adequacy_lib.study.doubts import KINDS, doubts

MOST = 3
# What differs in a case is given only if it takes no more words than this.
_FEW_WORDS = 11
_WEATHER, _METHOD, _CASES = "Other years' weather", "05_uncertainty_comparison", "11_sensitivities"
# The kinds of what-if whose members are alternatives, of which only the furthest counts.
_CHOICES = {
    "normalisations": "Another way of scaling past demand",
    "median": "One season fewer in estimating past peaks",
    "rotations": "Another way of modelling the weather",
}


class _Doubt(NamedTuple):
    size: float
    label: str
    effect: str
    chapter: str = "appendix"
    kind: str = ""
    detail: str = ""


def _effect(change: Result, need: Result) -> str:
    """Say how far a change moves the need, and to where."""
    if change.lost_in_error or not change.estimate:
        return "about no change"
    size = figures(Result(abs(change.estimate), math.nan, math.nan, "MW", error=change.error))[0]
    after = replace(need, estimate=need.estimate + change.estimate)
    return f"{size} MW {'more' if change.estimate > 0 else 'less'}, leaving {to_buy(after)[0]}"


def _cases(then: Study) -> dict[str, str]:
    """Return, for each case, a sentence on what differs, where that is short."""
    words, found = Words(then), {}
    for name in then.scenario.sensitivities if then.is_assessed else ():
        what = in_words(then.cases.differs[name], names=words.names)
        found[name] = f"{what}." if len(what.split()) <= _FEW_WORDS else ""
    return found


def _of_the_need(study: Study) -> Iterator[_Doubt]:
    then, need = study.deciding, study.deciding.answer.need
    words = Words(then)
    if need.cautious:
        yield _Doubt(
            need.upper - need.estimate,
            _WEATHER,
            f"up to {number(need.upper - need.estimate, 2)} MW more, as the brackets show",
            _METHOD,
        )
    else:
        yield _Doubt(math.inf, _WEATHER, "the record is too short to say how much", _METHOD)
    for name, detail in _cases(then).items():
        if (change := then.sensitivities.result(name, "firm_to_standard_change")).defined:
            yield _Doubt(abs(change.estimate), words.names.case(name), _effect(change, need), _CASES, detail=detail)
    for one in doubts(study):
        label = _CHOICES.get(one.kind) or what_if_label(words, one.kind, one.name, one.size_mw)
        yield _Doubt(abs(one.change.estimate), label, _effect(one.change, need), kind=one.kind)


def _of_the_risk(then: Study) -> Iterator[_Doubt]:
    words, answer = Words(then), then.answer
    name, unit = INDEX_NAMES[answer.metric]

    def doubt(label: str, value: float, how: str = "of") -> _Doubt:
        return _Doubt(abs(value - answer.index.estimate), label, f"{name} {how} {number(value, 2)} {unit}")

    if answer.index.cautious:
        yield doubt(_WEATHER, answer.index.upper, "of up to")._replace(chapter=_METHOD)
    else:
        yield _Doubt(math.inf, _WEATHER, "the record is too short to say how much", _METHOD)
    for case, detail in _cases(then).items():
        value = then.sensitivities.result(case, answer.metric).estimate
        yield doubt(words.names.case(case), value)._replace(chapter=_CASES, detail=detail)
    for caveat in (one for one in answer.caveats if one.kind in KINDS):
        for what, value in caveat.values.items():
            label = _CHOICES.get(caveat.kind) or what_if_label(words, caveat.kind, what, caveat.size_mw)
            yield doubt(label, value)._replace(kind=caveat.kind)


def could_change(study: Study) -> tuple[str, list[Text]]:
    """Return what the doubts are measured on, and the largest of them. An illustration is never among these."""
    then = study.deciding
    by_need = then.answer.need.defined and not then.answer.trends
    found = [one for one in (_of_the_need(study) if by_need else _of_the_risk(then)) if one.size > 0]
    if len(_cases(then)) >= MOST - 1:  # the scenario's own cases take the place of the changes that every report tries
        found = [one for one in found if one.kind != "inputs"]
    largest = {one.label: one for one in sorted(found, key=lambda one: one.size)}
    ranked = sorted(largest.values(), key=lambda one: -one.size)[:MOST]
    texts = [Text(f"{one.effect}. {one.detail}", lead=f"{one.label}:", chapter=one.chapter) for one in ranked]
    if not by_need:
        return INDEX_NAMES[then.answer.metric].long, texts
    return "the base case's need" if then.least_regret else "the need for firm capacity", texts
