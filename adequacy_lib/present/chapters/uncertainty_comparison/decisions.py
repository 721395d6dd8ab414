"""Chapter 5: the numbers that decisions rest on, and the uncertainties that no interval covers."""

from collections.abc import Iterable

import pandas as pd

from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.numbers import NONE, between, counted, exact, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import PEAK_CHOICES, SAME_DRAWS, what_if_label
from adequacy_lib.present.kit.columns import Column, answer_columns, column, index_column, tabulated
from adequacy_lib.present.kit.evidence import REJECTED, Evidence
from adequacy_lib.present.kit.words import Words, stated
from adequacy_lib.study import Study, pick, reruns

to_standard = sentences.firm


def _limits(study: Study, words: Words) -> str:
    """Say what kind of limits the answer's brackets hold."""
    if study.answer.risk.cautious:
        return f" Brackets hold cautious {words.level} limits."
    return words.brackets


def by_capacity(study: Study) -> list[Block]:
    """Tabulate the answer at every capacity, and say what the next block is worth."""
    words = Words(study)
    caption = "The answer with the stores." if study.stores else f"The answer by {words.method}."
    caption += _limits(study, words)
    if study.standard:
        caption += " Firm capacity below 0 is to spare."
    answers = [study.answer_at(mw) for mw in study.capacities_mw]
    columns = answer_columns(words, answers)
    if study.resource:
        installed = Column("Installed", [words.capacity(mw) for mw in study.capacities_mw])
        columns = [installed, *columns, column(words, [answer.worth for answer in answers])]
    if study.system.exact:
        return [tabulated(caption, *columns), *_marginal_worth(study, words)]
    if len(answers) > 1:
        caption += " A dash marks what is searched for only at the headline capacity."
    return [tabulated(caption, *columns)]


def _marginal_worth(study: Study, words: Words) -> list[Text]:
    marginal = study.result("hindcast", "efc_marginal")
    if not marginal.defined:
        return []
    text = (
        f"A further {exact(study.marginal_mw or 0)} MW of {words.resource} would have a marginal EFC, on LOLE, of "
        f"{stated(marginal, '%')} of its size"
    )
    worth = study.answer.worth
    if worth.defined:
        text += f", against {percent(worth.estimate / study.headline_mw)} for what is there"
    text += ". That interval is the bootstrap's." if marginal.bounded else "."
    if study.scenario.accreditation:
        text += (
            " That worth is in the system as it stands. The de-rating factor differs, since it is found at the "
            "standard and on EEU."
        )
    return [Text(text)]


def normalisation(study: Study, others: dict[str, Study]) -> list[Block]:
    """Tabulate the headline result under each reasonable choice of reference peak."""
    words = Words(study)
    if not others:
        if len(words.seasons) > 1 and study.record.weather_years:
            return [Text("Weather years share one level of demand, so there is no other choice to compare.")]
        return [Text("The record is too short for a trend, so there is no other choice to compare.")]
    if study.answer.estimator == SEQUENTIAL:
        return [_simulated_normalisations(study, words, others)]
    return [_exact_normalisations(study, words, others)]


def _own_choice(study: Study) -> str:
    """Label the scenario's own choice of reference peak."""
    choice = study.scenario.peak_choice
    if isinstance(choice, str):
        return f"{PEAK_CHOICES[choice]} (this report)"
    return "as given (this report)" if choice else "one for all years (this report)"


def _exact_normalisations(study: Study, words: Words, others: dict[str, Study]) -> Table:
    answers = {_own_choice(study): study.answer}
    answers |= {PEAK_CHOICES[choice]: other.answer for choice, other in others.items()}
    each = list(answers.values())
    columns = [Column("Reference peaks", list(map(str.capitalize, answers))), index_column(words, each, "lole")]
    if words.defined("efc"):
        columns.append(column(words, [answer.worth for answer in each]))
    if study.standard:
        columns.append(Column("Verdict", [answer.verdict.value for answer in each]))
    spread = between([answer.risk.estimate for answer in answers.values()], words.hours, 2)
    caption = f"By the choice of reference peak, hindcast LOLE{words.at()} is {spread}.{_limits(study, words)}"
    return tabulated(caption, *columns)


def _simulated_normalisations(study: Study, words: Words, choices: Iterable[str]) -> Table:
    found = study.what_ifs.loles("normalisations")
    loles = {_own_choice(study): study.answer.risk.estimate}
    loles |= {PEAK_CHOICES[choice]: found[choice] for choice in choices}
    spread = between(loles.values(), words.hours, 2)
    caption = f"By the choice of reference peak, LOLE{words.at()} is {spread}. {SAME_DRAWS}"
    rows = [[label.capitalize(), number(lole, 2)] for label, lole in loles.items()]
    return Table(caption, ["Reference peaks", words.label("lole")], rows)


def table(study: Study) -> list[Block]:
    """Tabulate every headline result under every estimator."""
    words = Words(study)
    judged = Evidence(study)
    estimators = list(words.defined("lole"))
    header = ["Quantity"]
    for name in estimators:
        rejected = judged.of(name) == REJECTED
        header.append(f"{name.capitalize()} ({REJECTED})" if rejected else name.capitalize())
    rows = []
    for metric in ("firm_to_standard", "lole", "eeu", "efc", "elcc", "efc_eeu", "elcc_eeu", "efc_marginal"):
        if words.defined(metric):
            label, cells = column(words, [study.result(name, metric) for name in estimators], stated)
            rows.append([label, *cells])
    caption = f"Every estimator's results{words.without_stores()}.{words.brackets}"
    if words.defined("firm_to_standard"):
        caption += " Firm capacity below 0 is to spare."
    return [Table(caption, header, rows)]


def blind_spot(study: Study) -> Text:
    """Size the effect of outages that follow the weather: from the scenario's table, or else by an illustration."""
    words = Words(study)
    lole = study.answer.risk.estimate
    if study.scenario.fleet.outage_rate_by_temperature:
        return Text(f"Outage rates here follow the temperature. {sentences.weather_outages(study)}")
    if not study.system.fleet.sd_mw:
        return Text("No unit in this study can fail, in any weather.")
    days, stressed = reruns.stressed_days(study)
    return Text(
        "This study takes outages as independent of the weather, but cold and heat break plant when demand is highest. "
        f"With outage rates doubled on the 1% of days with the highest demand ({counted(days, 'day')}), LOLE would go "
        f"from {number(lole, 2)} to {number(stressed, 2)} {words.hours}. The doubling is not measured: to replace it "
        "with figures, give the scenario outage rates by temperature.",
        lead="An illustration.",
    )


def forecast(study: Study) -> Text:
    """Say whether the results allow for an uncertain peak, and what that does."""
    keys = study.scenario.demand.uncertainty
    if keys is None:
        return Text("The results take the underlying peak as known. A scenario can give it a spread instead.")
    if keys.peaks_mw:
        allowed = f"Every result allows for an uncertain peak, as {len(keys.peaks_mw)} weighted levels."
    else:
        allowed = f"Every result allows for an uncertain peak, as a normal spread of {keys.sd_percent:g}%."
    unit = Words(study).hours
    if study.answer.estimator == SEQUENTIAL:
        lole = study.answer.risk.estimate
        if_known = study.what_ifs.loles("forecast").get("known", lole)
        return Text(
            f"{allowed} In the simulation, LOLE is {number(lole, 2)} {unit}; with the peak known it would be "
            f"{number(if_known, 2)} h."
        )
    uncertain = stated(study.result("hindcast", "lole"), unit)
    known = stated(pick(reruns.known_peak(study), "hindcast", "lole"), "h")
    return Text(f"{allowed} Hindcast LOLE is {uncertain}; with the peak known it would be {known}.")


def other_uncertainties(study: Study, others: pd.DataFrame) -> list[Block]:
    """Tabulate the effects of peak demand, one unit, and availability."""
    words = Words(study)
    rows = [["As studied", number(study.answer.risk.estimate, 2), NONE]]
    for name, row in others.iterrows():
        rows.append(
            [
                what_if_label(words, "inputs", str(name), row["size_mw"]),
                number(row["lole"], 2),
                number(row["firm_mw"], 2),
            ]
        )
    header = ["Change", words.label("lole"), "Firm capacity to undo it (MW)"]
    if study.answer.estimator == SEQUENTIAL:
        return [Table(f"The simulation{words.at()}, run again with one input changed. {SAME_DRAWS}", header, rows)]
    return [Table(f"Hindcast{words.at()}, run again with one input changed.", header, rows)]
