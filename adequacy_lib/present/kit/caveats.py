"""What could move the answer, in order of how far."""

import math

import numpy as np
import pandas as pd

from adequacy_lib.model.estimators.hindcast import top_share
from adequacy_lib.numbers import SMALLEST, counted, exact, number, percent
from adequacy_lib.present.kit import coverage
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Result, Study, Verdict, diagnostics, pick, sensitivity
from adequacy_lib.study.answer import SURE_SEASONS, Caveat, verdict

# A handful is at most this many days, and at most this share of the record's.
HANDFUL_DAYS, HANDFUL_SHARE = 10, 0.1
# With fewer blocks the bootstrap is called erratic.
FEW_BLOCKS = 20
# The bootstrap's upper limit is mentioned only where it is over this many times the cautious one.
VISIBLY_HIGHER = 1.05
WITHOUT_STORES = (
    "Hindcast, independence, rescaling and the tail ignore the order of the hours, so their results leave the stores "
    "out. The first page, every change of an input and the chapter on storage have them in."
)
SAME_DRAWS = "The stores are dispatched in every row, against the same outages."
PLANNED = "Planned outages in MW count as demand, which overstates risk: fleet.maintenance is exact."
PEAK_CHOICES = {"estimate": "estimated year by year", "trend": "on a fitted trend", "weather": "corrected for weather"}


def input_label(name: str, size_mw: float) -> str:
    """Name one of `what_ifs.inputs`."""
    return {
        "peak": f"Peak demand {exact(size_mw)} MW higher",
        "unit": f"Largest unit ({number(size_mw, 4, 0)} MW) closed",
        "availability": "Availability one point lower",
    }[name]


def rule_label(words: Words, name: str) -> str:
    """Name one of `what_ifs.rules`."""
    return {
        "one_order": "All the stores drawn on together",
        "chargers_first": "Stores that can recharge drawn on first",
        "start_full": f"Stores that fill slowly start each {words.period} full",
        "start_lower": f"Stores that fill slowly start each {words.period} with half as much",
    }[name]


def changed_verdicts(study: Study, both: dict[str, pd.DataFrame]) -> str | None:
    """Say so if the percentile and the studentised interval give different verdicts."""
    answer = study.answer
    if answer.standard is None or answer.trends or study.stores:
        return None
    intervals = [pick(table, "hindcast", answer.standard.metric) for table in both.values()]
    by_percentile, by_studentised = map(answer.verdict_with, intervals)
    if by_percentile == by_studentised:
        return None
    return (
        f"The verdict depends on the bootstrap: it is “{by_percentile}” by the percentile interval and "
        f"“{by_studentised}” by the studentised one."
    )


def _hours(words: Words, other_lole: float) -> str:
    """Write another LOLE, and say so if it is on the other side of the standard."""
    lole, standard = words.study.answer.risk, words.study.answer.standard
    figure = figures(Result(other_lole, lole.lower, lole.upper), words.limit("lole"))[0]
    if standard is None or standard.metric != "lole":
        return f"{figure} h"
    own_side = verdict(Result(lole.estimate, math.nan, math.nan), standard)
    other_side = verdict(Result(other_lole, math.nan, math.nan), standard)
    if other_side is own_side:
        return f"{figure} h"
    if other_side is Verdict.BEYOND:
        return f"{figure} h, beyond the standard"
    return f"{figure} h, within the standard"


def _upper_limit(words: Words) -> str | None:
    lole = words.study.answer.risk
    if lole.upper > lole.estimate:
        return f"LOLE's upper limit is {_hours(words, lole.upper)}."
    return None


def _higher_bootstrap(words: Words) -> str | None:
    lole = words.study.answer.risk
    bootstrap = lole.narrower
    if not (bootstrap and bootstrap.upper > VISIBLY_HIGHER * lole.upper):
        return None
    if bootstrap.upper < words.study.hours_per_season:
        return f"The {bootstrap.interval} bootstrap's is higher still: {_hours(words, bootstrap.upper)}."
    return f"The {bootstrap.interval} bootstrap's is higher still: the whole {words.period}."


def _few_days(study: Study) -> str | None:
    """Say so if a handful of days carry half of the risk. Unlike `diagnostics.days_for_half`, this counts stores."""
    daily_risks = np.asarray(np.bincount(study.sample.days, study.what_ifs.hourly_lolp), dtype=float)
    if not daily_risks.any():
        return None
    shares = top_share(daily_risks)
    days = int(np.argmax(shares >= 0.5)) + 1
    all_days = len(study.daily_peaks)
    if days > min(HANDFUL_DAYS, HANDFUL_SHARE * all_days):
        return None
    return f"A handful of days carry the result: {percent(shares[days - 1])} of it is from {days} of the {all_days:,}."


def _few_seasons(words: Words) -> str | None:
    seasons = words.study.recorded_seasons
    if seasons >= SURE_SEASONS:
        return None
    return f"The record has only {counted(seasons, words.period)}, which says little about how years differ."


def _few_blocks(words: Words) -> str | None:
    if not words.has_bootstrap:
        return None
    blocks = len(set(words.study.sample.blocks))
    if blocks >= FEW_BLOCKS:
        return None
    return f"The bootstrap has only {counted(blocks, 'block')}, so it is erratic and usually too narrow."


def _bootstraps_disagree(words: Words) -> str | None:
    study = words.study
    if study.standard is None or not words.has_bootstrap or study.stores:
        return None
    return changed_verdicts(study, sensitivity.both_intervals(study, [study.standard.metric], ["hindcast"]))


def _simulation_error(lole: Result) -> str | None:
    if not lole.error:
        return None
    return f"The simulation adds a standard error of {percent(lole.error / lole.estimate)}."


def _trials(words: Words) -> str | None:
    """Say how often cautious limits held the truth in trials on records of about this length."""
    if not words.study.answer.risk.cautious:
        return None
    seasons = words.study.recorded_seasons
    held_lole = (
        f"In trials on {coverage.trial_lengths(seasons)} real seasons, cautious limits held the true LOLE "
        f"{coverage.held('cautious', 'lole', seasons)} of the time"
    )
    if not words.defined("efc"):
        return f"{held_lole}."
    return f"{held_lole}, and the true EFC {coverage.held('cautious', 'efc', seasons)}."


def _luck(words: Words) -> str:
    """Say how high the intervals on LOLE go, and what makes this record a thin one."""
    sentences = [
        _upper_limit(words),
        _higher_bootstrap(words),
        _few_days(words.study),
        _few_seasons(words),
        _few_blocks(words),
        _bootstraps_disagree(words),
        _simulation_error(words.study.answer.risk),
        _trials(words),
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _written(words: Words, caveat: Caveat) -> Text:
    match caveat.kind:
        case "record":
            return Text(_luck(words), lead="The luck of the record.")
        case "normalisations":
            ways = "; ".join(f"{PEAK_CHOICES[choice]}, {_hours(words, lole)}" for choice, lole in caveat.loles.items())
            return Text(f"Other reference peaks give another LOLE: {ways}.", lead="How past demand is scaled.")
        case "rotations":
            loles = [words.study.answer.risk.estimate, *caveat.loles.values()]
            return Text(
                f"Which recorded one each borrows is arbitrary. LOLE could be as low as {_hours(words, min(loles))}, "
                f"or as high as {_hours(words, max(loles))}. The limits take the fit as exact.",
                lead=f"The modelled {words.period}s.",
            )
        case _:
            [(name, lole)] = caveat.loles.items()
            label = rule_label(words, name) if caveat.kind == "rules" else input_label(name, caveat.size_mw)
            if words.study.stores:
                return Text(f"LOLE would be about {_hours(words, lole)}.", lead=f"{label}.")
            return Text(f"LOLE would be {_hours(words, lole)}.", lead=f"{label}.")


def sized(study: Study, others: pd.DataFrame | None = None) -> list[Text]:
    """Write the answer's caveats, in its order. `others` is not needed, since the study keeps its what-ifs."""
    words = Words(study)
    return [_written(words, caveat) for caveat in study.answer.caveats]


def _faults(study: Study) -> list[Text]:
    """Give the warnings about the data, but for those that have a place of their own on the page."""
    given_elsewhere = [diagnostics.cycle_warning(study), *(trend.warning for trend in study.record.trends)]
    return [Text(text, lead="The data.") for text in diagnostics.warnings(study) if text not in given_elsewhere]


def _outages_left_out(study: Study) -> str:
    if study.scenario.fleet.outage_rate_by_temperature:
        return "Errors in the outage rates, failures with a common cause such as fuel supply"
    if study.fleet.sd_mw:
        stressed_lole = sensitivity.stressed_days(study)[1]
        if stressed_lole > SMALLEST:
            return (
                "Outages that come together in extreme weather (as an illustration, twice the rates on the 1% of days "
                f"of highest demand would give {number(stressed_lole, 2)} h)"
            )
    return "Outages that come together in extreme weather"


def _not_measured(study: Study) -> Text:
    left_out = [
        _outages_left_out(study),
        "maintenance that the scenario does not list",
        "load that was shed and so not recorded",
        "future demand patterns",
    ]
    if study.resource:
        left_out.append("errors in modelled output")
    sentences = [f"{', '.join(left_out)}, and a changing climate."]
    if study.scenario.fleet.planned_outages_mw:
        sentences.append(PLANNED)
    log = study.record.log
    if log.repairs or log.warnings:
        repairs, warnings = counted(len(log.repairs), "repair"), counted(len(log.warnings), "warning")
        sentences.append(f"Reading the data gave {repairs} and {warnings}, which the appendix lists.")
    return Text(" ".join(sentences), lead="Not measured here.")


def ordered(study: Study) -> list[Text]:
    """Return every caveat: faults in the data, whose effect has no bound; then what is measured; then what is not."""
    return [*_faults(study), *sized(study), _not_measured(study)]
