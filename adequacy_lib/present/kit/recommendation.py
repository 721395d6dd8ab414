"""The one amount that a report recommends for a year, and the reasons for it."""

import math

from adequacy_lib.numbers import counted, number
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import Words, briefly, figures
from adequacy_lib.study import Result, Study
from adequacy_lib.study.sensitivities import BASE, WEIGHTED

REGRET = "the cost of having bought too much or too little"


def is_given(study: Study) -> bool:
    """Whether there is an amount to recommend."""
    return study.recommended.defined and not study.answer.trends


def years(study: Study) -> list[Study]:
    """Return the years that get a recommendation: the delivery years, or with none named the deciding year."""
    outlook = study.scenario.outlook
    return study.deliveries if outlook and outlook.delivery_years else [study.deciding]


def _for_the_year(study: Study) -> str:
    year = study.scenario.year_studied
    return f" for {Words(study).year(year)}" if year else ""


def advice(study: Study) -> str:
    """Say what to do."""
    amount, when = study.recommended, _for_the_year(study)
    if amount.lost_in_error:
        return f"Buy about no more firm capacity{when}, to within the simulation's error."
    size = figures(amount)[0].removeprefix("−")
    if amount.estimate > 0:
        return f"Secure {size} MW more firm capacity{when}."
    surely = "probably " if amount.upper > 0 else ""
    return f"Buy no more firm capacity{when}: there is {surely}{size} MW to spare."


def in_all(study: Study) -> Result | None:
    """Return the de-rated capacity that the recommendation comes to, where the year has de-rating factors."""
    if not (study.scenario.accreditation and study.is_assessed):
        return None
    return study.accreditation.of_system("capacity_to_secure" if study.least_regret else "capacity_needed")


def total(study: Study) -> str:
    """Give the amount as a market buys it."""
    amount = in_all(study)
    return f"That is {whole_mw(amount)} MW of de-rated capacity in all." if amount and amount.defined else ""


def whole_mw(amount: Result) -> str:
    """Write a total with the figures that show a change in it, but none finer than its error."""
    if not amount.defined:
        return figures(amount)[0]
    finest_mw = max(amount.error, abs(amount.estimate) / 1e4, 1e-9)
    return number(amount.estimate, 5, math.floor(math.log10(finest_mw)))


def beyond_every_need(study: Study) -> str:
    """Say why the least regret lies outside every case's need, if it does."""
    if (amount := study.least_regret) is None:
        return ""
    found = study.sensitivities
    needs = [need for name in (BASE, *found.names) if (need := found.result(name, "firm_to_standard")).defined]
    slack_mw = 2 * amount.error + study.system.fleet.step_mw
    gaps_mw = [amount.estimate - need.estimate for need in needs]
    if not needs or (min(gaps_mw) <= slack_mw and max(gaps_mw) >= -slack_mw):
        return ""
    side = "more than any" if min(gaps_mw) > 0 else "less than every"
    counts = {"lole": "counts hours", "lole_days": "counts days", "eeu": "sets a fixed limit"}[study.answer.metric]
    return f"That amount is {side} case needs, because regret weighs energy unserved and the standard {counts}."


def reason(study: Study) -> str:
    """Say how the amount was chosen, where that is not simply the need."""
    if not study.least_regret:
        return ""
    cases = counted(len(study.sensitivities.names), "other case")
    need = study.answer.need
    alone = f"The base case alone has {to_buy(need)[0]}. " if need.defined else ""
    return f"{alone}Over the base and {cases}, the amount advised has the least worst regret: {REGRET}."


def weighted(study: Study) -> str:
    """Give the risk and the need of the cases weighted by their chances, if any has one."""
    if not (study.scenario.chances and study.is_assessed):
        return ""
    found, words = study.sensitivities, Words(study)
    lole, need = found.result(WEIGHTED, "lole"), found.result(WEIGHTED, "firm_to_standard")
    text = f"With the cases weighted by their chances, LOLE is {briefly(lole, words.limit('lole'))} {words.hours}"
    return f"{text}, with {to_buy(need)[0]}." if need.defined and not study.answer.trends else f"{text}."


def one_line(study: Study) -> str:
    """Write each delivery year's least regret, and any weighted risk, for the terminal."""
    parts = []
    for one in study.deliveries:
        when = _for_the_year(one) if study.scenario.outlook else ""
        if one.least_regret and is_given(one):
            parts.append(f"least worst regret at {to_buy(one.least_regret)[0]}{when}")
        if study.scenario.chances:
            parts.append(f"weighted LOLE {briefly(one.sensitivities.result(WEIGHTED, 'lole'))} h{when}")
    return "; ".join(parts)


def rows(study: Study) -> list[Row]:
    """Return the workbook's rows: each delivery year's recommendation, and what it comes to in all."""
    found, words = [], Words(study)
    for one in filter(is_given, years(study)):
        how = "the least worst regret" if one.least_regret else "the need"
        when = _for_the_year(one)
        found.append(result_row(words, f"Recommended firm capacity to buy{when}: {how}", one.recommended))
        if amount := in_all(one):
            found.append(result_row(words, f"De-rated capacity to secure{when}", amount))
    return found
