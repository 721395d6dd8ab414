"""What changed since the previous scenario, in sentences: for the first page, the workbook and chapter 13."""

import math
from dataclasses import replace

import pandas as pd

from adequacy_lib.model.standards import NEED
from adequacy_lib.numbers import number
from adequacy_lib.present.kit.differs import phrases
from adequacy_lib.present.kit.names import capital
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Result, Study
from adequacy_lib.study.changes import NOW, PREVIOUS

_STEPS = {
    "record": "the weather record",
    "scaling": "the scaling of past demand",
    "demand": "demand",
    "fleet": "the fleet",
    "standard": "the standard",
    "other": "other changes",
}


def step_name(words: Words, step: str) -> str:
    """Name a step in a sentence: 'the fleet', or 'wind'."""
    key, _, name = step.partition(".")
    namers = {"variable": words.names.resource, "storage": words.names.store, "neighbours": words.names.area}
    return namers[key](name) if key in namers else _STEPS[step]


def measure(study: Study) -> str:
    """Return the metric in which a year's changes are told: the need where both sides have one, and otherwise LOLE."""
    found = study.changes
    results = [found.whole(NEED), *(found.result(step, f"{NEED}_change") for step in found.steps)]
    return NEED if all(one.defined for one in results) and not study.answer.trends else "lole"


def size(change: Result) -> str:
    """Write how large a change is, with no sign and no unit."""
    plain = replace(change, estimate=abs(change.estimate), lower=math.nan, upper=math.nan)
    return figures(plain)[0] if change.unit == "MW" else number(plain.estimate, 2)


def _largest_causes(study: Study, metric: str, unit: str) -> str:
    found, words = study.changes, Words(study)
    changes = {step: found.result(step, f"{metric}_change") for step in found.steps}
    felt = [step for step, change in changes.items() if change.estimate and not change.lost_in_error]
    largest = sorted(felt, key=lambda step: -abs(changes[step].estimate))[:2]
    if len(found.steps) == 1:
        return f"The one cause is {step_name(words, found.steps[0])}."
    causes = []
    for step in largest:
        name, amount = step_name(words, step), f"{size(changes[step])} {unit}"
        causes.append(f"{name}, adding {amount}" if changes[step].estimate > 0 else f"{name}, taking off {amount}")
    if len(causes) == 2:
        return f"The largest causes are {causes[0]}, and {causes[1]}."
    return f"The largest cause is {causes[0]}." if causes else ""


def since_last_time(study: Study) -> str:
    """Give a delivery year's change since the previous scenario, and its two largest causes."""
    found, words = study.changes, Words(study)
    if found.route.fault:
        return f"{capital(found.route.fault)}."
    when = f" in {words.year(year)}" if (year := study.scenario.year_studied) else ""
    if not found.steps:
        return f"Nothing that bears on risk{when} differs from the previous scenario."
    metric = measure(study)
    subject, unit = ("The need for firm capacity", "MW") if metric == NEED else ("LOLE", words.hours)
    if metric == NEED and study.scenario.sensitivities:
        subject = "The base case's need"
    whole = found.whole(metric)
    if whole.lost_in_error or not whole.estimate:
        text = f"{subject}{when} is about the same as in the previous scenario."
    else:
        way = "higher" if whole.estimate > 0 else "lower"
        before = found.result(PREVIOUS, metric)
        was = to_buy(before)[0] if metric == NEED else f"{figures(before)[0]} h"
        text = f"{subject}{when} is {size(whole)} {unit} {way} than in the previous scenario, which had {was}."
    return f"{text} {_largest_causes(study, metric, unit.split()[0])}".strip()


def leading_year(study: Study) -> Study:
    """Return the deciding year if it is a delivery year, and otherwise the first delivery year."""
    return study.deciding if study.deciding in study.deliveries else study.deliveries[0]


def finding(study: Study) -> str:
    """Give the change in every delivery year."""
    return " ".join(map(since_last_time, study.deliveries))


def one_line(study: Study) -> str:
    """Write the change for the terminal."""
    then = leading_year(study)
    whole = then.changes.whole(metric := measure(then))
    if not whole.defined:
        return ""
    subject, unit = ("need", "MW") if metric == NEED else ("LOLE", "h")
    when = f" in {Words(then).year(year)}" if study.scenario.outlook and (year := then.scenario.year_studied) else ""
    if not whole.estimate:
        return f"{subject}{when} as in the previous scenario"
    return f"{subject}{when} {'up' if whole.estimate > 0 else 'down'} {size(whole)} {unit} on the previous scenario"


def rows(study: Study) -> list[Row]:
    """Return the workbook's rows: each delivery year's need, or its LOLE, as it was and how far it has changed."""
    found, words = [], Words(study)
    for then in study.deliveries:
        metric, year = measure(then), then.scenario.year_studied
        subject = ("Firm capacity to buy" if metric == NEED else "LOLE") + (f" in {words.year(year)}" if year else "")
        found.append(result_row(words, f"{subject}, in the previous scenario", then.changes.result(PREVIOUS, metric)))
        if then.changes.result(NOW, metric).defined:
            found.append(result_row(words, f"{subject}: the change since then", then.changes.whole(metric)))
    return found


def what_differs(study: Study, step: str) -> list[str]:
    """Write each thing that differs in one step of a delivery year."""
    words, route = Words(study), study.changes.route
    others = [one for one in route.differs[step] if one.kind != "record" or step != "record"]
    return [*_seasons(study, step), *phrases(others, words.names)] or ["only the grid or the order of the sums"]


def _seasons(study: Study, step: str) -> list[str]:
    """Name the seasons that join or leave the record in a step."""
    route, words = study.changes.route, Words(study)
    if step != "record":
        return []
    before, after = (set(seasons) for seasons in route.seasons)
    found = [
        f"{words.runs(years)} {how}" for how, years in (("added", after - before), ("dropped", before - after)) if years
    ]
    return found or phrases([one for one in route.differs[step] if one.kind == "record"])


def sheets(study: Study) -> dict[str, pd.DataFrame]:
    """Return a sheet with a row for each thing that differs in each step."""
    cells = [
        (step, text, then.scenario.year_studied)
        for then in study.deliveries
        for step in then.changes.steps
        for text in what_differs(then, step)
    ]
    return {"What changed": pd.DataFrame(cells, columns=["step", "what differs from the step before", "year"])}
