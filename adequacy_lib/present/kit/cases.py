"""A scenario's own sensitivities in sentences, for the first page, the workbook and chapter 11."""

import pandas as pd

from adequacy_lib.numbers import counted, listed, number
from adequacy_lib.present.kit.differs import phrases
from adequacy_lib.present.kit.recommendation import REGRET, beyond_every_need
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Result, Study
from adequacy_lib.study.sensitivities import BASE

# More cases than this would not fit in a sentence.
_MOST_NAMED = 4


def quoted(names: list[str], words: Words) -> str:
    """Write some cases' names, each in quotation marks."""
    shown = ["the base case" if name == BASE else f"“{words.names.case(name)}”" for name in names[:_MOST_NAMED]]
    return listed(shown + [counted(len(names) - _MOST_NAMED, "other")] * (len(names) > _MOST_NAMED))


def signed(text: str) -> str:
    """Give a number that is above 0 its sign."""
    return text if text.startswith(("−", "<", ">", "–")) or text == "0" else f"+{text}"


def change(result: Result) -> str:
    """Write a change with its sign and its limits."""
    if result.unit == "MW":
        narrow = result.upper - result.lower < 0.1 * abs(result.estimate)
        values = (result.estimate, result.lower, result.upper)
        texts = [number(mw, 4, 0) if abs(mw) >= 10 else number(round(mw, 1), 4) for mw in values]
        texts = texts if narrow else figures(result)
    else:
        texts = [number(value, 2) for value in (result.estimate, result.lower, result.upper)]
    estimate, lower, upper = map(signed, texts)
    return f"{estimate} ({lower} to {upper})" if result.bounded and lower != upper else estimate


def could_be_none(result: Result) -> bool:
    """Whether a change's limits hold 0."""
    return result.lower <= 0 <= result.upper


def need_changes(study: Study, name: str) -> str:
    """Say how a case changes the need, or why that has no limits."""
    need = study.sensitivities.result(name, "firm_to_standard_change")
    if not need.defined or study.answer.trends:
        return ""
    if need.lost_in_error:
        return (
            f"The need for firm capacity changes by no more than the simulation's error of {number(need.error, 2)} MW."
        )
    text = f"The need for firm capacity changes by {change(need)} MW"
    if not need.bounded:
        return f"{text}, with no limits, since {need.note.removeprefix('no interval: ')}."
    return f"{text}, which the record cannot tell from none." if could_be_none(need) else f"{text}."


def choice(amount: Result) -> str:
    """Write 'buying 330 MW of firm capacity'."""
    if amount.lost_in_error:
        return "buying about no firm capacity, to within the simulation's error"
    size = figures(amount)[0].removeprefix("−")
    return f"buying {size} MW of firm capacity" if amount.estimate > 0 else f"having {size} MW less firm capacity"


def least_regret(study: Study) -> str:
    """Say how much to buy, which cases decide that, and the risk that is left. It is empty without prices."""
    if not study.scenario.sensitivities or study.answer.trends or not study.sensitivities.to_buy.unit:
        return ""
    found, words = study.sensitivities, Words(study)
    if not found.to_buy.defined:
        return f"The least worst regret is undefined, because {found.to_buy.why_undefined}."
    others = counted(len(found.names), "other case")
    sentences = [f"Over the base and its {others}, the worst regret is least for {choice(found.to_buy)}."]
    sentences.append(f"A case's regret is {REGRET}, if it comes true.")
    if found.deciding:
        sentences.append(f"That amount is decided by {quoted(found.deciding, words)} alone, however unlikely they are.")
    loles = {name: found.result(name, "lole_once_bought").estimate for name in (BASE, *found.names)}
    worst = max(loles, key=lambda name: loles[name])
    sentences.append(
        f"That rule weighs costs, and does not promise the standard: LOLE is then as high as {number(loles[worst], 2)} "
        f"{words.hours}, in {quoted([worst], words)}."
    )
    return " ".join(filter(None, [*sentences, beyond_every_need(study)]))


def rows(study: Study) -> list[Row]:
    """Return the workbook's row, where there are prices."""
    label = "Firm capacity with the least worst regret"
    return [result_row(Words(study), label, study.sensitivities.to_buy)] if least_regret(study) else []


def sheets(study: Study) -> dict[str, pd.DataFrame]:
    """Return a sheet with a row for each thing that differs in each case."""
    cells = [
        (name, text, one.scenario.year_studied)
        for one in study.deliveries
        for name, differs in one.cases.differs.items()
        for text in phrases(differs, Words(study).names)
    ]
    return {"What differs": pd.DataFrame(cells, columns=["sensitivity", "what differs from the base", "year"])}
