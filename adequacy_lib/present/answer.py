"""The answer in sentences. It rests on hindcast, which assumes nothing of how demand and output are linked."""

import math

from adequacy_lib.present.numbers import number, percent
from adequacy_lib.present.words import (
    INDEX_NAMES,
    PROBABLY_MET,
    PROBABLY_NOT_MET,
    SURE_SEASONS,
    Words,
    briefly,
    figures,
    reason,
    verdict,
)
from adequacy_lib.study import Study


def risk(study: Study) -> str:
    """Give the verdict, then LOLE, then how sure that is."""
    words, standard = Words(study), study.standard
    lole, limit = words.widest("lole"), words.limit("lole")
    estimate, lower, upper = figures(lole, limit)
    text = f"{words.verdicts()} Demand is expected to exceed supply for {estimate} {words.hours}{words.at()}"
    text += f", and the standard allows {limit:,g} h." if limit else "."
    name = "That figure, the loss of load expectation (LOLE),"
    if not lole.bounded:
        text += f" {name} has no interval, because {reason(lole) or 'the scenario asks for no replicates'}."
    elif lole.upper == 0:
        text += f" {name} is 0 because no hour of the {words.record} on record carries any risk."
    else:
        span = "stays there" if lower == upper else f"could be anywhere from {lower} to {upper} h"
        if lole.interval == "cautious":
            text += f" {name} rests on {words.record}, and allowing for a bad one not yet seen it {span}."
        else:
            text += f" {name} {span}, and perhaps well beyond: the record is too short for cautious limits."
    if standard and standard.metric != "lole":
        index = briefly(words.widest(standard.metric), standard.limit)
        text += f" The standard is {words.standard()}, and this system has {index} {INDEX_NAMES[standard.metric][1]}."
    if standard and words.grade() in (PROBABLY_MET, PROBABLY_NOT_MET):
        if words.grade().endswith(verdict(study.result("hindcast", f"{standard.metric}_cautious"), standard)):
            text += f" With under {SURE_SEASONS} {words.period}s, no verdict is surer than “probably”."
        elif lole.interval == "cautious":
            side = "within" if words.grade() == PROBABLY_MET else "beyond"
            text += f" Only the narrower bootstrap interval lies wholly {side} the standard, hence “probably”."
    return text


def firm(study: Study) -> str:
    """Say how much firm capacity is to be bought, or could be spared."""
    need = Words(study).widest("firm_to_standard")
    if not need.defined:
        return ""
    size = f"{number(abs(need.estimate), 2)} MW"
    text = f"Meeting the standard takes {size} more firm capacity"
    text = text if need.estimate > 0 else f"The standard leaves {size} of firm capacity to spare"
    best, worst = (number(abs(mw), 2) for mw in (need.lower, need.upper))
    if math.isnan(need.upper) or (best == worst and need.lower * need.upper >= 0):
        return f"{text}."
    ends = [f"{mw} MW to {'buy' if limit > 0 else 'spare'}" for mw, limit in [(best, need.lower), (worst, need.upper)]]
    return f"{text}: {f'at best {ends[0]}, and ' if need.bounded else ''}at worst {ends[1]}."


def worth(study: Study) -> str:
    """Give the resource's EFC."""
    words = Words(study)
    if not (efc := words.widest("efc")).defined:
        return f"Its firm equivalent is undefined, because {reason(efc)}."
    estimate, lower, upper = figures(efc)
    text = (
        f"{words.capacity(study.headline_mw)} does as much for reliability as {estimate} MW of firm capacity, which "
        f"never fails: {percent(efc.estimate / study.headline_mw)} of what is installed. That is its equivalent firm "
        "capacity (EFC)"
    )
    return text + (f", and it could be anywhere from {lower} to {upper} MW." if efc.bounded and lower != upper else ".")
