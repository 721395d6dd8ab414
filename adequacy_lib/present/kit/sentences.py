"""The answer in sentences. It rests on hindcast, which assumes nothing of how demand and output are linked."""

import math

from adequacy_lib.numbers import counted, exact, number, percent
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, briefly, figures
from adequacy_lib.study import Answer, Result, Study, Verdict, sensitivity
from adequacy_lib.study.answer import SURE_SEASONS


def _span(lower: str, upper: str) -> str:
    return f"both {lower}" if lower == upper else f"{lower} to {upper}"


def risk(study: Study) -> str:
    """Give the verdict, then LOLE, then how sure that is."""
    words, standard = Words(study), study.standard
    lole, limit = study.answer.risk, words.limit("lole")
    estimate, lower, upper = figures(lole, limit)
    opening = "As the data stand, demand" if study.record.trends else "Demand"
    text = f"{words.verdicts()} {opening} is expected to exceed supply for {estimate} {words.hours}{words.at()}"
    text += f"{', and with' if words.at() else ' with'} {words.stores()}" if study.stores else ""
    text += f"{'; ' if study.stores else ', and '}the standard allows {limit:,g} h." if limit else "."
    text += " That is the loss of load expectation (LOLE)"
    if not lole.bounded:
        text += f". It has no interval, because {words.why_no_interval()}."
    elif lole.upper == 0 and study.result("hindcast", "lole").estimate:
        text += ": the stores met every deficit that was simulated, which does not prove that they always will."
    elif lole.upper == 0:
        text += f": no hour of the {words.record} {words.on_record} carries any risk."
    elif lole.interval == "cautious":
        text += (
            f"; on {words.record}{' of data' * (not words.modelled)}, and allowing for a bad one not yet seen, its "
            f"cautious {words.level} limits "
            f"are {_span(lower, upper)} h."
        )
    else:
        text += (
            f". The record is too short for cautious limits, and the bootstrap's, {_span(lower, upper)} h, are "
            "probably too narrow."
        )
    if standard and standard.metric != "lole":
        index = briefly(study.answer.index, standard.limit)
        text += f" The standard is {words.standard()}, and this system has {index} {INDEX_NAMES[standard.metric][1]}."
    if standard and study.answer.verdict in (Verdict.PROBABLY_MET, Verdict.PROBABLY_NOT_MET):
        if study.answer.probable_for_want_of_seasons:
            text += (
                f" With under {SURE_SEASONS} {'recorded ' * bool(words.modelled)}{words.period}s, no verdict is "
                "surer than “probably”."
            )
        elif lole.interval == "cautious":
            end, side = ("upper", "beyond") if study.answer.verdict is Verdict.PROBABLY_MET else ("lower", "within")
            text += f" The {end} limit is {side} the standard, hence “probably”."
    return text


def to_buy(need: Result) -> list[str]:
    """Write a need's estimate and its limits, each as '120 MW to buy' or '120 MW to spare'."""
    sizes = [figure.removeprefix("−") for figure in figures(need)]
    pairs = zip(sizes, (need.estimate, need.lower, need.upper), strict=True)
    return [f"{size} MW to buy" if mw > 0 else f"{size} MW to spare" for size, mw in pairs]


def one_line(answer: Answer, resource: str | None) -> str:
    """Write an answer for the terminal."""
    standard, risk = answer.standard, answer.risk
    lole_limit = standard.limit if standard and standard.metric == "lole" else None
    parts = [f"verdict: {answer.verdict}", f"LOLE {briefly(risk, lole_limit)} h a season"]
    if standard:
        index, unit = INDEX_NAMES[standard.metric]
        if standard.metric != "lole":
            parts.append(f"{index} {briefly(answer.index, standard.limit)} {unit}")
        parts[-1] += f" against {exact(standard.limit)}"
    if answer.need.defined and not answer.trends:
        parts.append(to_buy(answer.need)[0])
    if answer.worth.defined:
        parts.append(f"{resource} worth {briefly(answer.worth)} MW")
    if answer.stores_worth.defined:
        parts.append(f"stores worth {briefly(answer.stores_worth)} MW")
    if risk.bounded:
        parts.append("cautious limits" if risk.cautious else "bootstrap limits")
    return " ".join("; ".join(parts).split())


def firm(study: Study) -> str:
    """Say how much firm capacity is to be bought, or could be spared."""
    need = study.answer.need
    if not need.defined or study.record.trends:
        return ""
    size, best, worst = (text.removeprefix("−") for text in figures(need))
    text = f"Meeting the standard takes {size} MW more firm capacity"
    text = text if need.estimate > 0 else f"The standard leaves {size} MW of firm capacity to spare"
    if not need.bounded:
        end = f"{worst} MW to {'buy' if need.upper > 0 else 'spare'}"
        return f"{text}." if math.isnan(need.upper) else f"{text}, with a cautious limit of {end}."
    if need.lower <= 0 < need.upper:
        return f"{text}, and its limits run from {best} MW to spare to {worst} MW to buy."
    return f"{text} (limits: {_span(best, worst) if need.lower > 0 else _span(worst, best)} MW)."


def basis(study: Study) -> str:
    """Say which seasons are recorded and which are modelled, where some are."""
    words, recorded = Words(study), study.record.recorded_peaks_mw
    if not words.modelled:
        return ""
    verb, whose = ("are", "their") if words.modelled[1:] else ("is", "its")
    modelled = f"{verb} modelled, by moving that demand into {whose} own"
    return (
        f"Demand was recorded in {counted(len(recorded), words.period)}: {words.runs(recorded)}. Of the {words.record} "
        f"studied, {len(words.modelled)} {modelled} weather: "
        f"{words.runs(words.modelled)}."
    )


def _noise(efc: Result) -> str:
    """Give the simulation's error where it is over 5% of a worth."""
    if not efc.error > 0.05 * efc.estimate:
        return ""
    return f" This is rough: the simulation's standard error is {number(efc.error, 2)} MW."


def _how_run(study: Study) -> str:
    """Say what the stores' worth assumes. It is an upper bound only for perfect ones that can all recharge."""
    stores = study.stores
    if any(store.has_inflow for store in stores):
        return (
            "That follows set rules, which are not the best dispatch. Nothing is sold in ordinary hours, so water "
            "that would be must be left out of a store's energy and inflow."
        )
    perfect = all(s.availability == 1 and s.intake_mw >= s.power_mw and s.start in (None, 1) for s in stores)
    if perfect and len({store.rank for store in stores}) == 1:
        return "That is an upper bound: here it never fails, and is kept as full as it can be for shortfalls."
    return "That follows set rules, which are not the best dispatch. Nothing is sold in ordinary hours."


def stores_worth(study: Study) -> str:
    """Give the stores' EFC."""
    power_mw = sum(store.power_mw for store in study.stores)
    if not (efc := study.answer.stores_worth).defined:
        return f"Its firm equivalent is undefined, because {efc.why_undefined}."
    estimate, lower, upper = figures(efc)
    limits = f" (limits: {_span(lower, upper)} MW)" if efc.bounded else ""
    return (
        f"It saves as much energy from being unserved as {estimate} MW of firm capacity{limits}, or "
        f"{percent(efc.estimate / power_mw)} of its power. {_how_run(study)}{_noise(efc)}"
    )


def weather_outages(study: Study) -> str:
    """Say how much of the risk comes from outages that follow the temperature, where they do."""
    words = Words(study)
    lole = study.answer.risk.estimate
    if not study.scenario.fleet.outage_rate_by_temperature or not lole:
        return ""
    steady = sensitivity.mean_outage_rates(study)
    text = f"With each technology held at its mean outage rate, LOLE would be {number(steady, 2)} {words.hours}"
    if steady < 0.98 * lole:
        text += f", so {percent(1 - steady / lole)} of the risk comes from outages that follow the temperature."
    else:
        text += ", so outages that follow the temperature add next to nothing to the risk, or lower it."
    if abs(gain_mw := sensitivity.gain_from_rates_mw(study)) > 0.005 * study.fleet.mean_mw:
        text += (
            f" On average those rates leave {number(abs(gain_mw), 2)} MW {'more' if gain_mw > 0 else 'less'} "
            "available than the fleet's listed ones."
        )
    return text


def worth(study: Study) -> str:
    """Give the resource's EFC."""
    words = Words(study)
    if not (efc := study.answer.worth).defined:
        return f"Its firm equivalent is undefined, because {efc.why_undefined}."
    estimate, lower, upper = figures(efc)
    text = (
        f"{words.capacity(study.headline_mw)} does as much for reliability as {estimate} MW of firm capacity, which "
        f"never fails: {percent(efc.estimate / study.headline_mw)} of what is installed. That is its equivalent firm "
        f"capacity (EFC){', matched on energy unserved with the stores in place' * bool(study.stores)}"
    )
    kind = "cautious" if efc.interval == "cautious" else "bootstrap"
    text += f", whose {kind} {words.level} limits are {_span(lower, upper)} MW." if efc.bounded else "."
    return text + _noise(efc)
