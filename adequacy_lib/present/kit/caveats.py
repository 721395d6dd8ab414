"""What could move the answer, in order of how far."""

import math

import numpy as np
import pandas as pd

from adequacy_lib.model.estimators.hindcast import top_share
from adequacy_lib.numbers import SMALLEST, counted, exact, number, percent
from adequacy_lib.present.kit import coverage
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.words import SURE_SEASONS, Words, figures, graded
from adequacy_lib.study import Result, Study, diagnostics, pick, sensitivity

HANDFUL_DAYS, HANDFUL_SHARE = 10, 0.1
FEW_BLOCKS = 20
WITHOUT_STORES = (
    "Hindcast, independence, rescaling and the tail ignore the order of the hours, so their results leave the stores "
    "out. The first page, every change of an input and the chapter on storage have them in."
)
SAME_DRAWS = "The stores are dispatched in every row, against the same outages."
PLANNED = "Planned outages in MW count as demand, which overstates risk: fleet.maintenance is exact."
PEAK_CHOICES = {"estimate": "estimated year by year", "trend": "on a fitted trend", "weather": "corrected for weather"}


def input_labels(others: pd.DataFrame) -> dict[str, str]:
    """Name the rows of `sensitivity.other_uncertainties`."""
    labels = {
        "peak": f"Peak demand {exact(others['size_mw']['peak'])} MW higher",
        "unit": f"Largest unit ({number(others['size_mw'].get('unit', 0), 4, 0)} MW) closed",
        "availability": "Availability one point lower",
    }
    return {key: labels[key] for key in others.index}


def rule_label(words: Words, name: str) -> str:
    """Name one of `simulations.other_rules`."""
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
    cautious, seasons = study.result("hindcast", f"{standard.metric}_cautious"), study.recorded_seasons
    a, b = (graded(pick(table, "hindcast", standard.metric), cautious, standard, seasons) for table in both.values())
    change = f"“{a}” by the percentile interval and “{b}” by the studentised one"
    return f"The verdict depends on the bootstrap: it is {change}." if a != b else None


def _luck(study: Study) -> list[str]:
    """Say what makes this record a thin one."""
    words, found, all_days = Words(study), [], len(study.daily_peaks)
    hourly_lolp = sensitivity.answer_lolp(study)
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
    if (lole := words.widest("lole")).error:
        found.append(f"The simulation adds a standard error of {percent(lole.error / lole.estimate)}.")
    if lole.interval == "cautious":
        found.append(
            f"In trials on {coverage.trial_lengths(seasons)} real seasons, cautious limits held the true LOLE "
            f"{coverage.held('cautious', 'lole', seasons)} of the time"
            + (f", and the true EFC {coverage.held('cautious', 'efc', seasons)}." if words.defined("efc") else ".")
        )
    return [text for text in found if text]


def sized(study: Study, others: pd.DataFrame | None = None) -> list[Text]:
    """Return the doubts that can be measured, by the factor by which each could change LOLE, the largest first.

    `others` is `sensitivity.other_uncertainties`, where that has been worked out already.
    """
    words, lole = Words(study), Words(study).widest("lole")
    limit, about = words.limit("lole"), "about " if study.stores else ""
    choices, turns = sensitivity.loles(study, "normalisations"), sensitivity.loles(study, "rotations")
    others = sensitivity.other_uncertainties(study, undo=False) if others is None else others
    changes = {label: others["lole"][name] for name, label in input_labels(others).items()}
    changes |= {rule_label(words, name): value for name, value in sensitivity.loles(study, "rules").items()}

    def hours(value: float) -> str:
        crosses = limit is not None and (value > limit) != (lole.estimate > limit)
        side = f", {'within' if lole.estimate > value else 'beyond'} the standard" if crosses else ""
        return f"{figures(Result(value, lole.lower, lole.upper), limit)[0]} h{side}"

    def factor(*values: float) -> float:
        return max(abs(math.log(max(value, SMALLEST) / max(lole.estimate, SMALLEST))) for value in values)

    found = []
    reach = [f"LOLE's upper limit is {hours(lole.upper)}."] if lole.upper > lole.estimate else []
    if (bootstrap := study.result(words.basis, "lole")).upper > 1.05 * lole.upper:
        higher = hours(bootstrap.upper) if bootstrap.upper < study.hours_per_season else f"the whole {words.period}"
        reach.append(f"The {bootstrap.interval} bootstrap's is higher still: {higher}.")
    # With no cautious limits, nothing bounds it.
    size = factor(lole.upper) if lole.interval == "cautious" else math.inf
    found.append((size, Text(" ".join(reach + _luck(study)), lead="The luck of the record.")))
    if choices:
        ways = "; ".join(f"{PEAK_CHOICES[choice]}, {hours(value)}" for choice, value in choices.items())
        text = f"Other reference peaks give another LOLE: {ways}."
        found.append((factor(*choices.values()), Text(text, lead="How past demand is scaled.")))
    if turns:
        least, most = min(lole.estimate, *turns.values()), max(lole.estimate, *turns.values())
        text = (
            f"Which recorded one each borrows is arbitrary. LOLE could be as low as {hours(least)}, or as high "
            f"as {hours(most)}. The limits take the fit as exact."
        )
        found.append((factor(least, most), Text(text, lead=f"The modelled {words.period}s.")))
    for label, value in changes.items():
        found.append((factor(value), Text(f"LOLE would be {about}{hours(value)}.", lead=f"{label}.")))
    return [text for size, text in sorted(found, key=lambda item: -item[0]) if size > 0]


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
