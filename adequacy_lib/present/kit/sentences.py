"""The answer in sentences. It rests on hindcast, which assumes nothing of how demand and output are linked."""

import math

from adequacy_lib.model.order import LAST, better_order
from adequacy_lib.numbers import counted, listed, number, percent
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, allowed, briefly, figures
from adequacy_lib.study import Answer, Result, Study, Verdict, reruns
from adequacy_lib.study.answer import SURE_SEASONS

# A worth is called rough where the simulation's error is over this share of it.
_ROUGH_SHARE = 0.05
# The least that is worth a mention: as a share of LOLE, and as a share of the fleet's mean available capacity.
_VISIBLE_RISK, _VISIBLE_CAPACITY = 0.02, 0.005


def _span(lower: str, upper: str) -> str:
    return f"both {lower}" if lower == upper else f"{lower} to {upper}"


def _joined(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def risk(study: Study) -> str:
    """Give the verdict, then LOLE, then how sure that is."""
    words = Words(study)
    return _joined(
        words.verdicts(), _expected(words), _how_sure(words), _other_index(words), days(study), _why_probably(words)
    )


def _system(words: Words) -> str:
    """Write ' with 10 GW of wind, and with 3 GW and 6 GWh of storage', or as much of that as the system has."""
    if not words.study.stores:
        return words.at()
    if not words.resource:
        return f" with {words.stores()}"
    return f"{words.at()}, and with {words.stores()}"


def _expected(words: Words) -> str:
    """Give LOLE, beside the standard if that is set on LOLE."""
    answer, limit = words.study.answer, words.limit("lole")
    estimate = figures(answer.risk, limit)[0]
    demand = "As the data stand, demand" if answer.trends else "On average, demand"
    expected = f"{demand} is expected to exceed supply for {estimate} {words.hours}{_system(words)}"
    if not limit:
        return f"{expected}."
    if words.study.stores:
        return f"{expected}; the standard allows {allowed(limit)} h."
    return f"{expected}, and the standard allows {allowed(limit)} h."


def _how_sure(words: Words) -> str:
    """Name LOLE and give its limits, or say why it has none."""
    lole = words.study.answer.risk
    that_is_lole = "That is the loss of load expectation (LOLE)"
    if not lole.bounded:
        return f"{that_is_lole}. It has no interval, because {words.why_no_interval()}."
    if lole.upper == 0:
        risk_without_stores = words.study.result("hindcast", "lole").estimate
        if risk_without_stores:
            return (
                f"{that_is_lole}: the stores met every deficit that was simulated, which does not prove that they "
                "always will."
            )
        return f"{that_is_lole}: no hour of the {words.record} {words.on_record} carries any risk."
    _, lower, upper = figures(lole, words.limit("lole"))
    limits = _span(lower, upper)
    if lole.cautious:
        record = words.record if words.modelled else f"{words.record} of data"
        return (
            f"{that_is_lole}; on {record}, and allowing for a bad one not yet seen, its cautious {words.level} limits "
            f"are {limits} h."
        )
    return (
        f"{that_is_lole}. The record is too short for cautious limits, and the bootstrap's, {limits} h, are probably "
        "too narrow."
    )


def _several_limits(words: Words) -> str:
    """Give each index that has a limit, but for LOLE, and name the limit that binds."""
    answer = words.study.answer
    others = [
        f"{INDEX_NAMES[one.metric].long} is {briefly(answer.result(one.metric), one.limit)} "
        f"{INDEX_NAMES[one.metric].unit}, against {allowed(one.limit)}"
        for one in answer.standards
        if one.metric != "lole"
    ]
    return f"{listed(others)}. The limit that binds is the one on {INDEX_NAMES[answer.metric].long}."


def _other_index(words: Words) -> str:
    """Give the index on which the standard is set, where that is not LOLE."""
    answer = words.study.answer
    if answer.others:
        return _several_limits(words)
    if answer.standard is None or answer.standard.metric == "lole":
        return ""
    index = briefly(answer.index, answer.standard.limit)
    _, unit = INDEX_NAMES[answer.standard.metric]
    return f"The standard is {words.standard()}, and this system has {index} {unit}."


def days(study: Study) -> str:
    """Say how days are counted, where the standard has a limit on them."""
    if study.answer.days_are_a_lower_bound:
        return "Days are counted at their riskiest hour: a lower bound on NERC's count of days with any short hour."
    if not study.scenario.simulates_days:
        return ""
    if study.scenario.outlook or study.scenario.sensitivities:
        return "In every year and case, the simulation counts each day with any short hour, as NERC does."
    return "The simulation counts each day with any short hour, as NERC does."


def _why_probably(words: Words) -> str:
    """Say why the verdict is only probable, where it is."""
    answer = words.study.answer
    if answer.verdict not in (Verdict.PROBABLY_MET, Verdict.PROBABLY_NOT_MET):
        return ""
    if answer.probable_for_want_of_seasons:
        seasons = f"recorded {words.period}s" if words.modelled else f"{words.period}s"
        return f"With under {SURE_SEASONS} {seasons}, no verdict is surer than “probably”."
    if answer.probable_for_failed_trial:
        return "The verdict is only “probably” because the weather years fail their trial."
    if not answer.risk.cautious:
        return ""
    if answer.verdict is Verdict.PROBABLY_MET:
        return "The verdict is only “probably” because the upper limit is beyond the standard."
    return "The verdict is only “probably” because the lower limit is within the standard."


def _sizes(need: Result) -> list[str]:
    """Write a need's estimate and its limits without their signs."""
    return [figure.removeprefix("−") for figure in figures(need)]


def to_buy(need: Result) -> list[str]:
    """Write a need's estimate and its limits, each as '120 MW to buy' or '120 MW to spare'.

    An estimate that the simulation cannot tell from none is 'about none to buy'.
    """
    pairs = zip(_sizes(need), (need.estimate, need.lower, need.upper), strict=True)
    estimate, lower, upper = (f"{size} MW to buy" if mw > 0 else f"{size} MW to spare" for size, mw in pairs)
    if need.lost_in_error:
        estimate = "about none to buy"
    return [estimate, lower, upper]


def need_with_limits(need: Result) -> str:
    """Write '120 MW to buy (limits: 30 to 290 MW)', or name both sides where the limits lie on both."""
    estimate, at_best, at_worst = to_buy(need)
    _, lower, upper = _sizes(need)
    if not need.bounded or math.isnan(need.upper):
        return estimate
    if need.lower <= 0 < need.upper:
        return f"{estimate} (limits: from {at_best} to {at_worst})"
    return f"{estimate} (limits: {_span(lower, upper) if need.lower > 0 else _span(upper, lower)} MW)"


def _at_the_standard(need: Result) -> str:
    """Say that the need is within the simulation's error of none, and give its limits."""
    _, at_best, at_worst = to_buy(need)
    finding = (
        "The system is at the standard to within the simulation's error, which is "
        f"{number(need.error, 2)} MW of firm capacity."
    )
    if need.bounded:
        return f"{finding} The limits run from {at_best} to {at_worst}."
    if math.isnan(need.upper):
        return finding
    return f"{finding} The cautious limit is {at_worst}."


def firm(study: Study) -> str:
    """Say how much firm capacity is to be bought, or could be spared."""
    need = study.answer.need
    if not need.defined or study.answer.trends:
        return ""
    if need.lost_in_error:
        return _at_the_standard(need)
    size, lower_size, upper_size = _sizes(need)
    _, at_best, at_worst = to_buy(need)

    if need.estimate > 0:
        finding = f"Meeting the standard takes {size} MW more firm capacity"
    else:
        finding = f"The standard leaves {size} MW of firm capacity to spare"

    if math.isnan(need.upper):
        return f"{finding}."
    if not need.bounded:
        return f"{finding}, with a cautious limit of {at_worst}."
    if need.lower <= 0 < need.upper:
        return f"{finding}, and its limits run from {at_best} to {at_worst}."
    if need.lower > 0:
        return f"{finding} (limits: {_span(lower_size, upper_size)} MW)."
    return f"{finding} (limits: {_span(upper_size, lower_size)} MW)."


def _against_standard(answer: Answer) -> str:
    """Write LOLE for the terminal, and the standard's limit beside the index on which it is set."""
    standard = answer.standard
    if standard is None:
        return f"LOLE {briefly(answer.risk)} h a season"
    index, limit = briefly(answer.index, standard.limit), allowed(standard.limit)
    if standard.metric == "lole":
        return f"LOLE {index} h a season against {limit}"
    name, unit = INDEX_NAMES[standard.metric]
    return f"LOLE {briefly(answer.risk)} h a season; {name} {index} {unit} against {limit}"


def one_line(answer: Answer, resource: str | None) -> str:
    """Write an answer for the terminal."""
    parts = [f"verdict: {answer.verdict}", _against_standard(answer)]
    if answer.others:
        parts.append(f"{INDEX_NAMES[answer.metric].long} binds")
    if any(limit.metric == "lole_days" for limit in answer.standards):
        parts.append(
            "days are a lower bound on NERC's" if answer.days_are_a_lower_bound else "days as NERC counts them"
        )
    if answer.failed_trial:
        parts.append("the weather years fail their trial")
    if answer.need.defined and not answer.trends:
        parts.append(to_buy(answer.need)[0])
    if answer.worth.defined:
        parts.append(f"{resource} worth {briefly(answer.worth)} MW at equal {answer.worth_index}")
    if answer.stores_worth.defined:
        parts.append(f"stores worth {briefly(answer.stores_worth)} MW at equal EEU")
    if answer.risk.bounded:
        parts.append("cautious limits" if answer.risk.cautious else "bootstrap limits")
    line = "; ".join(parts)
    return " ".join(line.split())  # the resource's name is the user's, and may hold a line break


def basis(study: Study) -> str:
    """Say which seasons are recorded and which are modelled, where some are."""
    words, recorded = Words(study), study.record.recorded_peaks_mw
    if not words.modelled:
        return ""
    if len(words.modelled) == 1:
        modelled = "1 is modelled, by moving that demand into its own weather"
    else:
        modelled = f"{len(words.modelled)} are modelled, by moving that demand into their own weather"
    return (
        f"Demand was recorded in {counted(len(recorded), words.period)}: {words.runs(recorded)}. "
        f"Of the {words.record} studied, {modelled}: {words.runs(words.modelled)}."
    )


def _roughness(efc: Result) -> str:
    """Give the simulation's error where it is a large share of a worth."""
    if efc.error > _ROUGH_SHARE * efc.estimate:
        return f"This is rough: the simulation's standard error is {number(efc.error, 2)} MW."
    return ""


def _worth_limits(words: Words, efc: Result) -> str:
    if not efc.bounded:
        return ""
    _, lower, upper = figures(efc)
    return f"Its {'cautious' if efc.cautious else 'bootstrap'} {words.level} limits are {_span(lower, upper)} MW."


def worth(study: Study) -> str:
    """Give the resource's EFC."""
    words, efc = Words(study), study.answer.worth
    if not efc.defined:
        return f"Its firm equivalent is undefined, because {efc.why_undefined}."
    estimate = figures(efc)[0]
    finding = (
        f"{words.capacity(study.headline_mw)} does as much for reliability as {estimate} MW of firm capacity, which "
        f"never fails: {percent(efc.estimate / study.headline_mw)} of what is installed."
    )
    equal = "LOLE equal" if study.system.exact else "expected energy unserved (EEU) equal"
    if study.stores:
        equal += ", with the stores in place"
    that_is_efc = f"That is its equivalent firm capacity (EFC), which holds {equal}."
    average = "The EFC is an average over all that is installed, and not the worth of the next MW."
    return _joined(finding, that_is_efc, _worth_limits(words, efc), average, _roughness(efc))


def _how_run(study: Study) -> str:
    """Say what the stores' worth assumes. It is an upper bound only for perfect ones that can all recharge."""
    stores = study.system.inputs.stores
    if any(store.has_inflow for store in stores):
        return (
            "The stores follow set rules, which are not the best dispatch. All their water is kept for shortfalls, so "
            "their worth is overstated if some of it is sold in ordinary hours."
        )
    never_fail = all(store.availability == 1 for store in stores)
    kept_full = all(store.intake_mw >= store.power_mw and store.start in (None, 1) for store in stores)
    drawn_together = len({store.rank for store in stores}) == 1
    if never_fail and kept_full and drawn_together:
        return (
            "That EFC is an upper bound, since the storage is taken never to fail, and to be kept full for shortfalls."
        )
    return "The stores follow set rules, which are not the best dispatch. Nothing is sold in ordinary hours."


def chosen_order(study: Study) -> str:
    """Say where the stores that nothing refills were put, if the scenario left that open."""
    if (saved := study.order.saved) is None:
        return ""
    if better_order(saved) == LAST:
        return "Stores that nothing refills are kept for last (order 1)."
    return "Stores that nothing refills are drawn on with the others (order 0), which leaves less unserved."


def stores_worth(study: Study) -> str:
    """Give the stores' EFC."""
    efc = study.answer.stores_worth
    if not efc.defined:
        return f"Its firm equivalent is undefined, because {efc.why_undefined}."
    estimate, lower, upper = figures(efc)
    capacity = f"{estimate} MW of firm capacity"
    if efc.bounded:
        capacity += f" (limits: {_span(lower, upper)} MW)"
    share = percent(efc.estimate / sum(store.power_mw for store in study.stores))
    finding = f"It saves as much energy from being unserved as {capacity}. That EFC is {share} of its power."
    return _joined(finding, _how_run(study), chosen_order(study), _roughness(efc))


def weather_outages(study: Study) -> str:
    """Say how much of the risk comes from outages that follow the temperature, where they do."""
    lole = study.answer.risk.estimate
    if not study.scenario.fleet.outage_rate_by_temperature or not lole:
        return ""
    steady_lole = reruns.mean_outage_rates(study)
    hours = f"{number(steady_lole, 2)} {Words(study).hours}"
    held = f"With each technology held at its mean outage rate, LOLE would be {hours}"
    share = 1 - steady_lole / lole
    if share > _VISIBLE_RISK:
        finding = f"{held}, so {percent(share)} of the risk comes from outages that follow the temperature."
    else:
        finding = f"{held}, so outages that follow the temperature add next to nothing to the risk, or lower it."
    return _joined(finding, _against_listed_rates(study))


def _against_listed_rates(study: Study) -> str:
    """Say so if the rates that follow the temperature change the fleet's mean available capacity."""
    gain_mw = reruns.gain_from_rates_mw(study)
    if abs(gain_mw) > _VISIBLE_CAPACITY * study.system.fleet.mean_mw:
        change = f"{number(abs(gain_mw), 2)} MW {'more' if gain_mw > 0 else 'less'}"
        return f"On average those rates leave {change} available than the fleet's listed ones."
    return ""
