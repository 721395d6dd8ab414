"""What could move the answer, in order of how far."""

import numpy as np
import pandas as pd

from adequacy_lib.model.estimators.hindcast import top_share
from adequacy_lib.numbers import SMALLEST, counted, exact, number, percent
from adequacy_lib.present.kit import coverage
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Result, Study, diagnostics, pick, sensitivity
from adequacy_lib.study.answer import SURE_SEASONS, Caveat

HANDFUL_DAYS, HANDFUL_SHARE = 10, 0.1
FEW_BLOCKS = 20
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
    if (standard := study.standard) is None or study.record.trends or study.stores:
        return None
    a, b = (study.answer.verdict_with(pick(table, "hindcast", standard.metric)) for table in both.values())
    change = f"“{a}” by the percentile interval and “{b}” by the studentised one"
    return f"The verdict depends on the bootstrap: it is {change}." if a != b else None


def _luck(study: Study) -> list[str]:
    """Say what makes this record a thin one."""
    words, found, all_days = Words(study), [], len(study.daily_peaks)
    hourly_lolp = study.what_ifs.hourly_lolp
    shares = top_share(np.asarray(np.bincount(study.sample.days, hourly_lolp), dtype=float))
    days = int(np.argmax(shares >= 0.5)) + 1
    if hourly_lolp.any() and days <= min(HANDFUL_DAYS, HANDFUL_SHARE * all_days):
        share = percent(shares[days - 1])
        found.append(f"A handful of days carry the result: {share} of it is from {days} of the {all_days:,}.")
    if (seasons := study.recorded_seasons) < SURE_SEASONS:
        found.append(f"The record has only {counted(seasons, words.period)}, which says little about how years differ.")
    if words.brackets and (blocks := len(set(study.sample.blocks))) < FEW_BLOCKS:
        found.append(f"The bootstrap has only {counted(blocks, 'block')}, so it is erratic and usually too narrow.")
    if study.standard and words.brackets and not study.stores:
        both = sensitivity.both_intervals(study, [study.standard.metric], ["hindcast"])
        found.append(changed_verdicts(study, both) or "")
    if (lole := study.answer.risk).error:
        found.append(f"The simulation adds a standard error of {percent(lole.error / lole.estimate)}.")
    if lole.interval == "cautious":
        found.append(
            f"In trials on {coverage.trial_lengths(seasons)} real seasons, cautious limits held the true LOLE "
            f"{coverage.held('cautious', 'lole', seasons)} of the time"
            + (f", and the true EFC {coverage.held('cautious', 'efc', seasons)}." if words.defined("efc") else ".")
        )
    return [text for text in found if text]


def sized(study: Study, others: pd.DataFrame | None = None) -> list[Text]:
    """Write the answer's caveats, in its order. `others` is not needed, since the study keeps its what-ifs."""
    return [_written(study, caveat) for caveat in study.answer.caveats]


def _hours(study: Study, value: float) -> str:
    """Write another LOLE, and say so if it is on the other side of the standard."""
    lole, limit = study.answer.risk, Words(study).limit("lole")
    figure = figures(Result(value, lole.lower, lole.upper), limit)[0]
    if limit is None or (value > limit) == (lole.estimate > limit):
        return f"{figure} h"
    return f"{figure} h, beyond the standard" if value > limit else f"{figure} h, within the standard"


def _reach(study: Study) -> list[str]:
    """Say how high the intervals on LOLE go."""
    lole, found = study.answer.risk, []
    if lole.upper > lole.estimate:
        found.append(f"LOLE's upper limit is {_hours(study, lole.upper)}.")
    if (bootstrap := lole.narrower) and bootstrap.upper > VISIBLY_HIGHER * lole.upper:
        if bootstrap.upper < study.hours_per_season:
            found.append(f"The {bootstrap.interval} bootstrap's is higher still: {_hours(study, bootstrap.upper)}.")
        else:
            found.append(f"The {bootstrap.interval} bootstrap's is higher still: the whole {Words(study).period}.")
    return found


def _written(study: Study, caveat: Caveat) -> Text:
    words = Words(study)
    match caveat.kind:
        case "record":
            return Text(" ".join(_reach(study) + _luck(study)), lead="The luck of the record.")
        case "normalisations":
            ways = "; ".join(f"{PEAK_CHOICES[choice]}, {_hours(study, lole)}" for choice, lole in caveat.loles.items())
            return Text(f"Other reference peaks give another LOLE: {ways}.", lead="How past demand is scaled.")
        case "rotations":
            loles = [study.answer.risk.estimate, *caveat.loles.values()]
            return Text(
                f"Which recorded one each borrows is arbitrary. LOLE could be as low as {_hours(study, min(loles))}, "
                f"or as high as {_hours(study, max(loles))}. The limits take the fit as exact.",
                lead=f"The modelled {words.period}s.",
            )
        case _:
            ((name, lole),) = caveat.loles.items()
            label = rule_label(words, name) if caveat.kind == "rules" else input_label(name, caveat.size_mw)
            would_be = "would be about" if study.stores else "would be"
            return Text(f"LOLE {would_be} {_hours(study, lole)}.", lead=f"{label}.")


def ordered(study: Study) -> list[Text]:
    """Return every caveat: faults in the data, whose effect has no bound; then what is measured; then what is not."""
    given_elsewhere = [diagnostics.cycle_warning(study), *(trend.warning for trend in study.record.trends)]
    faults = [Text(text, lead="The data.") for text in diagnostics.warnings(study) if text not in given_elsewhere]
    outages = "Outages that come together in extreme weather"
    if study.scenario.fleet.outage_rate_by_temperature:
        outages = "Errors in the outage rates, failures with a common cause such as fuel supply"
    elif study.fleet.sd_mw and (stressed := sensitivity.stressed_days(study)[1]) > SMALLEST:
        outages += (
            " (as an illustration, twice the rates on the 1% of days of highest demand would give "
            f"{number(stressed, 2)} h)"
        )
    left_out = (
        f"{outages}, maintenance that the scenario does not list, load that was shed and so not recorded, future "
        "demand "
        f"patterns, {'errors in modelled output, ' if study.resource else ''}and a changing climate."
    )
    left_out += f" {PLANNED}" if study.scenario.fleet.planned_outages_mw else ""
    if (log := study.record.log).repairs or log.warnings:
        found = f"{counted(len(log.repairs), 'repair')} and {counted(len(log.warnings), 'warning')}"
        left_out += f" Reading the data gave {found}, which the appendix lists."
    return [*faults, *sized(study), Text(left_out, lead="Not measured here.")]
