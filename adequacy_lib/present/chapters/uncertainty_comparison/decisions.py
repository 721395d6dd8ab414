"""Chapter 5: the numbers that decisions rest on, and the uncertainties that no interval covers."""

from collections.abc import Iterable

import pandas as pd

from adequacy_lib.numbers import NONE, between, counted, exact, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import PEAK_CHOICES, SAME_DRAWS, input_label
from adequacy_lib.present.kit.standing import REJECTED, Standing
from adequacy_lib.present.kit.words import Words, briefly, stated
from adequacy_lib.study import Study, pick, sensitivity

to_standard = sentences.firm


def _limits(words: Words) -> str:
    cautious = words.widest("lole").interval == "cautious"
    return f" Brackets hold cautious {words.level} limits." if cautious else words.brackets


def by_capacity(study: Study) -> list[Block]:
    """Tabulate the answer at every capacity, and say what the next block is worth."""
    words, standard = Words(study), study.standard
    metric = standard.metric if standard else "lole"
    columns = {metric: words.label(metric)} | ({"firm_to_standard": "Firm to buy (MW)"} if standard else {})
    columns |= {"efc": "EFC (MW)"} if study.resource else {}
    rows = [
        ([words.capacity(mw)] if study.resource else [])
        + ([words.grade(mw)] if standard else [])
        + [briefly(words.widest(m, mw), words.limit(m)) for m in columns]
        for mw in study.capacities_mw
    ]
    header = [*(["Installed"] if study.resource else []), *(["Verdict"] if standard else []), *columns.values()]
    caption = (
        f"The answer {'with the stores' if study.stores else 'by hindcast'}.{_limits(words)}"
        + " Firm capacity below 0 is to spare." * bool(standard)
    )
    blocks: list[Block] = [Table(caption, header, rows)]
    if (marginal := study.result("hindcast", "efc_marginal")).defined and not study.stores:
        text = f"A further {exact(study.marginal_mw or 0)} MW of {words.resource} would have a marginal EFC of "
        text += f"{stated(marginal, '%')} of its size"
        efc = study.result("hindcast", "efc")
        text += f", against {percent(efc.estimate / study.headline_mw)} for what is there." if efc.defined else "."
        blocks.append(Text(text + " That interval is the bootstrap's." * marginal.bounded))
    return blocks


def normalisation(study: Study, others: dict[str, Study]) -> list[Block]:
    """Tabulate the headline result under each reasonable choice of reference peak."""
    words, standard, given = Words(study), study.standard, study.scenario.peak_choice
    if not others:
        why = "Weather years share one level of demand" if words.seasons[1:] and study.record.weather_years else ""
        return [Text(f"{why or 'The record is too short for a trend'}, so there is no other choice to compare.")]
    own = PEAK_CHOICES[given] if isinstance(given, str) else "as given" if given else "one for all years"
    studies = {f"{own} (this report)": study} | {PEAK_CHOICES[choice]: other for choice, other in others.items()}
    if study.stores:
        return [_normalisation_with_stores(study, own, others)]
    columns = {"lole": words.label("lole")} | ({"efc": "EFC (MW)"} if words.defined("efc") else {})
    rows, loles = [], []
    for label, one in studies.items():
        answer, results = one.answer, {"lole": one.answer.risk, "efc": one.answer.worth}
        cells = [briefly(results[metric], words.limit(metric)) for metric in columns]
        rows.append([label.capitalize(), *cells, *([answer.verdict.value] if standard else [])])
        loles.append(answer.risk.estimate)
    caption = f"By the choice of reference peak, hindcast LOLE{words.at()} is {between(loles, words.hours, 2)}."
    header = ["Reference peaks", *columns.values(), *(["Verdict"] if standard else [])]
    return [Table(caption + _limits(words), header, rows)]


def _normalisation_with_stores(study: Study, own: str, choices: Iterable[str]) -> Table:
    words, found = Words(study), study.what_ifs.loles("normalisations")
    loles = {f"{own} (this report)": study.result("sequential", "lole").estimate}
    loles |= {PEAK_CHOICES[choice]: found[choice] for choice in choices}
    spread = between(loles.values(), words.hours, 2)
    caption = f"By the choice of reference peak, LOLE{words.at()} is {spread}. {SAME_DRAWS}"
    rows = [[label.capitalize(), number(lole, 2)] for label, lole in loles.items()]
    return Table(caption, ["Reference peaks", words.label("lole")], rows)


def table(study: Study) -> list[Block]:
    """Tabulate every headline result under every estimator."""
    words, standing = Words(study), Standing(study)
    labels = {
        "firm_to_standard": "Firm to buy (MW)",
        "lole": words.label("lole"),
        "eeu": words.label("eeu"),
        "efc": "EFC (MW)",
        "elcc": "ELCC (MW)",
        "efc_eeu": "EFC on EEU (MW)",
        "elcc_eeu": "ELCC on EEU (MW)",
        "efc_marginal": "Marginal EFC (%)",
    }
    names = list(words.defined("lole"))
    rows = [[text, *(stated(study.result(n, m)) for n in names)] for m, text in labels.items() if words.defined(m)]
    header = [name.capitalize() + f" ({REJECTED})" * (standing.of(name) == REJECTED) for name in names]
    caption = f"Every estimator's results{words.without_stores()}.{words.brackets}"
    caption += " Firm capacity below 0 is to spare." if words.defined("firm_to_standard") else ""
    return [Table(caption, ["Quantity", *header], rows)]


def blind_spot(study: Study) -> Text:
    """Size the effect of outages that follow the weather: from the scenario's table, or else by an illustration."""
    words = Words(study)
    lole = study.result(words.basis, "lole").estimate
    if study.scenario.fleet.outage_rate_by_temperature:
        return Text(f"Outage rates here follow the temperature. {sentences.weather_outages(study)}")
    if not study.fleet.sd_mw:
        return Text("No unit in this study can fail, in any weather.")
    days, stressed = sensitivity.stressed_days(study)
    return Text(
        "This study takes outages as independent of the weather, but cold and heat break plant when demand is highest. "
        f"With outage rates doubled on the 1% of days with the highest demand ({counted(days, 'day')}), LOLE would go "
        f"from {number(lole, 2)} to {number(stressed, 2)} {words.hours}. The doubling is not measured: to replace it "
        "with figures, give fleet.outage_rate_by_temperature.",
        lead="An illustration.",
    )


def forecast(study: Study) -> Text:
    """Say whether the results allow for an uncertain peak, and what that does."""
    if (keys := study.scenario.demand.uncertainty) is None:
        return Text("The results take the underlying peak as known. A scenario can give it a spread instead.")
    spread = f"{len(keys.peaks_mw)} weighted levels" if keys.peaks_mw else f"a normal spread of {keys.sd_percent:g}%"
    if study.stores:
        lole = study.result("sequential", "lole").estimate
        sure = study.what_ifs.loles("forecast").get("known", lole)
        return Text(
            f"Every result allows for an uncertain peak, as {spread}. With the stores, LOLE is {number(lole, 2)} "
            f"{Words(study).hours}; with the peak known it would be {number(sure, 2)} h."
        )
    known = pick(sensitivity.known_peak(study), "hindcast", "lole")
    return Text(
        f"Every result allows for an uncertain peak, as {spread}. Hindcast LOLE is "
        f"{stated(study.result('hindcast', 'lole'), Words(study).hours)}; with the peak known it would be "
        f"{stated(known, 'h')}."
    )


def other_uncertainties(study: Study, others: pd.DataFrame) -> list[Block]:
    """Tabulate the effects of peak demand, one unit, and availability."""
    words = Words(study)
    rows = [["As studied", number(study.result(words.basis, "lole").estimate, 2), NONE]]
    for name, row in others.iterrows():
        rows.append([input_label(str(name), row["size_mw"]), number(row["lole"], 2), number(row["firm_mw"], 2)])
    header = ["Change", words.label("lole"), "Firm capacity to undo it (MW)"]
    if study.stores:
        return [Table(f"The simulation{words.at()}, run again with one input changed. {SAME_DRAWS}", header, rows)]
    return [Table(f"Hindcast{words.at()}, run again with one input changed.", header, rows)]
