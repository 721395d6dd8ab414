"""What could move the answer, in order of how far."""

import numpy as np
import pandas as pd

from adequacy_lib.numbers import counted, exact, listed, number, percent
from adequacy_lib.present.kit import cases, coverage
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.differs import in_words
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, allowed, figures
from adequacy_lib.study import Result, Study, diagnostics, pick, reruns
from adequacy_lib.study.answer import SURE_SEASONS, Caveat
from adequacy_lib.study.doubts import doubts

# A handful is at most this many days, and at most this share of the record's.
HANDFUL_DAYS, HANDFUL_SHARE = 10, 0.1
# With fewer blocks the bootstrap is called erratic.
FEW_BLOCKS = 20
# The bootstrap's upper limit is mentioned only where it is over this many times the cautious one.
VISIBLY_HIGHER = 1.05
# The first page has room for so many of a scenario's own cases, and so many of the things that differ in each.
MOST_CASES, MOST_DIFFERENCES = 6, 2
WITHOUT_STORES = (
    "Hindcast, independence, rescaling and the tail ignore the order of the hours, so their results leave the stores "
    "out. The first page, every change of an input, and the chapters on decisions and on storage have them in."
)
SAME_DRAWS = "Every row meets the same outages, with any stores dispatched."
SIMULATED_DAYS = "Days with any short hour, as NERC counts them"
PLANNED = "Planned outages in MW count as demand, which overstates risk: fleet.maintenance is exact."
PEAK_CHOICES = {"estimate": "estimated year by year", "trend": "on a fitted trend", "weather": "corrected for weather"}


_LABELS = {
    ("inputs", "peak"): "Peak demand {size} MW higher",
    ("inputs", "unit"): "Largest unit ({rounded} MW) closed",
    ("inputs", "availability"): "Availability one percentage point lower",
    ("links", "link"): "Largest link ({size} MW, to {area}) lost",
    ("links", "tighter"): "A tighter neighbour: {size} MW more demand in {area}",
    ("rules", "one_order"): "All the stores drawn on together",
    ("rules", "chargers_first"): "Stores that can recharge drawn on first",
    ("rules", "start_full"): "Stores that fill slowly start each {period} full",
    ("rules", "start_lower"): "Stores that fill slowly start each {period} with half as much",
    ("outages", "steady"): "Outage rates held at their means",
    ("outages", "stressed"): "Outage rates doubled on the 1% of days of highest demand",
    ("outages", "rated"): "Capacity as listed, whatever the temperature",
    ("timing", "earlier"): "Every dated outage a week earlier",
    ("timing", "later"): "Every dated outage a week later",
    ("median", "lower"): "Reference peaks lower, with one {period} left out of their median",
    ("median", "higher"): "Reference peaks higher, with one {period} left out of their median",
    ("forecast", "known"): "Peak demand known for certain",
    **{("normalisations", choice): f"Reference peaks {how}" for choice, how in PEAK_CHOICES.items()},
}
"""What each of `what_ifs.KINDS` calls its what-ifs."""


def input_label(name: str, size_mw: float) -> str:
    """Name one of the usual `what_ifs.inputs`."""
    return _LABELS["inputs", name].format(size=exact(size_mw), rounded=number(size_mw, 4, 0))


def rule_label(words: Words, name: str) -> str:
    """Name one of `what_ifs.rules`."""
    return _LABELS["rules", name].format(period=words.period)


def what_if_label(words: Words, kind: str, name: str, size_mw: float) -> str:
    """Name any of a report's what-ifs, as the first page and sensitivities.csv do: if need be, by what differs."""
    if kind == "rotations":
        return f"Modelled {words.period}s from rotation {name} of the recorded ones"
    if (kind, name) not in _LABELS:
        return in_words(words.study.what_ifs.differs(kind, name), names=words.names)
    if kind == "links":
        area = words.names.area(words.study.what_ifs.differs(kind, name)[0].area)
        return _LABELS[kind, name].format(size=exact(size_mw), area=area)
    return input_label(name, size_mw) if kind == "inputs" else _LABELS[kind, name].format(period=words.period)


def changed_verdicts(study: Study, both: dict[str, pd.DataFrame]) -> str | None:
    """Say so if the percentile and the studentised interval give different verdicts."""
    answer = study.answer
    if answer.standard is None or answer.trends or not study.system.exact:
        return None
    intervals = [pick(table, "hindcast", answer.standard.metric) for table in both.values()]
    by_percentile, by_studentised = map(answer.verdict_with, intervals)
    if by_percentile == by_studentised:
        return None
    return (
        f"The verdict depends on the bootstrap: it is “{by_percentile}” by the percentile interval and "
        f"“{by_studentised}” by the studentised one."
    )


def _value(words: Words, other: float) -> str:
    """Write another value of the verdict's index, and say so if it is on the other side of the standard."""
    answer = words.study.answer
    index, standard = answer.index, answer.standard
    figure = figures(Result(other, index.lower, index.upper), words.limit(answer.metric))[0]
    text = f"{figure} {INDEX_NAMES[answer.metric][1]} a {words.period}"
    if standard is None or (other <= standard.limit) == (index.estimate <= standard.limit):
        return text
    return f"{text} ({'within' if other <= standard.limit else 'beyond'} the standard)"


def _moves(words: Words, other: float) -> str:
    """Write 'LOLE would rise to 0.9 h a winter'."""
    own = words.study.answer.index.estimate
    if _value(words, other) == _value(words, own):
        return f"{words.index} would stay near {_value(words, own)}"
    about = "" if words.study.system.exact else "about "
    return f"{words.index} would {'rise' if other > own else 'fall'} to {about}{_value(words, other)}"


def _upper_limit(words: Words) -> str | None:
    index = words.study.answer.index
    if index.upper > index.estimate:
        return f"Other years' weather could put {words.index} at its upper limit of {_value(words, index.upper)}."
    return None


def _higher_bootstrap(words: Words) -> str | None:
    answer = words.study.answer
    bootstrap = answer.index.narrower
    if not (bootstrap and bootstrap.upper > VISIBLY_HIGHER * answer.index.upper):
        return None
    higher = f"The {bootstrap.interval} bootstrap's upper limit is higher still"
    if answer.metric == "lole" and bootstrap.upper >= words.study.hours_per_season:
        return f"{higher}: the whole {words.period}."
    return f"{higher}, at {_value(words, bootstrap.upper)}."


def _few_days(study: Study) -> str | None:
    """Say so if a handful of days carry half of the risk. Unlike `diagnostics.days_for_half`, this counts stores."""
    shares = diagnostics.shares_by_day(study, study.what_ifs.hourly_lolp)
    if not len(shares):
        return None
    days = int(np.argmax(shares >= 0.5)) + 1
    all_days = len(study.daily_peaks)
    if days > min(HANDFUL_DAYS, HANDFUL_SHARE * all_days):
        return None
    share = percent(shares[days - 1])
    return f"A handful of days carry the risk: {share} of LOLE comes from {days} of the {all_days:,} studied."


def _few_seasons(words: Words) -> str | None:
    seasons = words.study.recorded_seasons
    if seasons >= SURE_SEASONS:
        return None
    return f"The record has only {counted(seasons, words.period)}, which says little about how years differ."


def _few_blocks(words: Words) -> str | None:
    if not words.has_bootstrap:
        return None
    blocks = len(set(words.study.system.hours.blocks))
    if blocks >= FEW_BLOCKS:
        return None
    return f"The bootstrap has only {counted(blocks, 'block')}, so it is erratic and usually too narrow."


def _bootstraps_disagree(words: Words) -> str | None:
    study = words.study
    if study.standard is None or not words.has_bootstrap or not study.system.exact:
        return None
    return changed_verdicts(study, reruns.both_intervals(study, [study.standard.metric], ["hindcast"]))


def _simulation_error(index: Result) -> str | None:
    if not index.error:
        return None
    return f"The simulation adds a standard error of {percent(index.error / index.estimate)}."


def _trials(words: Words) -> str | None:
    """Say how often cautious limits held the truth in trials on records of about this length."""
    if not words.study.answer.risk.cautious:
        return None
    if words.modelled:
        return "The limits do not cover errors in the modelled seasons, so they may hold far less often than they say."
    seasons = words.study.recorded_seasons
    held_lole = (
        f"In trials on real records of {coverage.trial_seasons(seasons)} seasons, cautious limits held the true LOLE "
        f"{coverage.held('cautious', 'lole', seasons)} of the time"
    )
    if not words.defined("efc"):
        return f"{held_lole}."
    return f"{held_lole}, and the true EFC {coverage.held('cautious', 'efc', seasons)}."


def _luck(words: Words) -> str:
    """Say how high the intervals on the index go, and what makes this record a thin one."""
    sentences = [
        _upper_limit(words),
        _higher_bootstrap(words),
        _few_days(words.study),
        _few_seasons(words),
        _few_blocks(words),
        _bootstraps_disagree(words),
        _simulation_error(words.study.answer.index),
        _trials(words),
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _simulated_days(words: Words) -> str:
    """Give NERC's count of days beside the exact engine's lower bound on it."""
    days, limit = words.study.what_ifs.simulated_days, words.limit("lole_days")
    if not days.defined or limit is None:
        return f"NERC's count is higher, and cannot be simulated: {days.why_undefined}"
    return (
        f"Simulated, LOLE is about {figures(days)[0]} days a {words.period}, which is "
        f"{'within' if days.estimate <= limit else 'beyond'} the limit of {allowed(limit)}. To judge by that count, "
        "set standard.simulate_days."
    )


def estimated_peaks(study: Study) -> Text:
    """Say how far risk and need move when one season is left out of the median that sets the reference peaks."""
    words, metric = Words(study), study.answer.metric
    sentences = [
        f"Those estimates rest on a median over the {words.period}s. A bad {words.period} that joins the record can "
        f"raise that median, which scales every other {words.period}'s demand down, and so can lower the risk."
    ]
    values = [study.answer.index.estimate, *(one.index(metric) for one in study.what_ifs.of_kind("median").values())]
    sentences.append(
        f"With any one {words.period} left out of the median, {words.index} is from {_value(words, min(values))} to "
        f"{_value(words, max(values))}."
    )
    if changes := [one.change for one in doubts(study, ["median"])]:
        fall_mw, rise_mw = (max(0, *(sign * one.estimate for one in changes)) for sign in (-1, 1))
        year = study.deciding.scenario.year_studied if study.scenario.outlook else None
        need = f"The need for firm capacity in {words.year(year)}" if year else "The need for firm capacity"
        sentences.append(f"{need} then falls by up to {number(fall_mw)} MW, or rises by up to {number(rise_mw)} MW.")
    return Text(" ".join(sentences), lead="The reference peaks are estimates.")


def _written(words: Words, caveat: Caveat) -> Text:
    match caveat.kind:
        case "record":
            return Text(_luck(words), lead="The luck of the record.")
        case "trial":
            return Text(
                "The modelled seasons may be far wrong, since they fail their trial.", lead="The weather years."
            )
        case "days":
            return Text(_simulated_days(words), lead=f"{SIMULATED_DAYS}.")
        case "normalisations":
            ways = [
                f"With past {words.period}s' underlying peaks {PEAK_CHOICES[choice]}, {_moves(words, value)}."
                for choice, value in caveat.values.items()
            ]
            return Text(" ".join(ways), lead="How past demand is scaled.")
        case "median":
            return estimated_peaks(words.study)
        case "rotations":
            values = [words.study.answer.index.estimate, *caveat.values.values()]
            return Text(
                f"Each modelled season borrows the demand of a recorded {words.period}, and the choice is arbitrary. "
                f"Other choices put {words.index} as low as {_value(words, min(values))}, or as high as "
                f"{_value(words, max(values))}.",
                lead=f"The modelled {words.period}s.",
            )
        case _:
            [(name, value)] = caveat.values.items()
            text = f"{_moves(words, value)}."
            if name == "stressed":
                text += " This only illustrates outages in extreme weather: the doubling is not measured."
            elif name == "steady":
                text += " The difference comes from outages that follow the temperature."
            elif name == "rated":
                text += " The difference comes from capacity that follows the temperature."
            return Text(text, lead=f"{what_if_label(words, caveat.kind, name, caveat.size_mw)}.")


def sized(study: Study, others: pd.DataFrame | None = None) -> list[Text]:
    """Write the answer's caveats, in its order. `others` is not needed, since the study keeps its what-ifs."""
    words, own = Words(study), _own_cases(study)
    # The scenario's own cases take the place of the changes that every report tries.
    elsewhere = ("trial", "inputs") if own else ("trial",)
    usual = [(one.effect, _written(words, one)) for one in study.answer.caveats if one.kind not in elsewhere]
    return [text for _, text in sorted([*usual, *own], key=lambda pair: -pair[0])]


def _own_cases(study: Study) -> list[tuple[float, Text]]:
    """Write the scenario's sensitivities that move the verdict's index most, each with how far."""
    if not study.scenario.sensitivities:
        return []
    words, found, metric = Words(study), study.sensitivities, study.answer.metric
    effects = {name: abs(found.result(name, f"{metric}_change").estimate) for name in found.names}
    written = []
    for name in sorted(effects, key=lambda name: -effects[name])[:MOST_CASES]:
        differs = in_words(study.cases.differs[name], MOST_DIFFERENCES, words.names)
        text = f"{differs}. {_moves(words, found.result(name, metric).estimate)}. {cases.need_changes(study, name)}"
        written.append((effects[name], Text(text, lead=f"{words.names.case(name)}.")))
    return written


def largest_measured(study: Study) -> Text | None:
    """Write the first caveat that is a real doubt: not an illustration, nor what the study's own outage rates add."""
    real = (caveat for caveat in study.answer.caveats if caveat.kind != "outages")
    return next((_written(Words(study), caveat) for caveat in real), None)


def faults(study: Study) -> list[Text]:
    """Give the warnings about the data, but for those that have a place of their own in the report."""
    given_elsewhere = [diagnostics.cycle_warning(study), *(trend.warning for trend in study.record.trends)]
    warnings = [text for text in diagnostics.warnings(study) if text not in given_elsewhere]
    failed = diagnostics.trial_warning(study)
    return [Text(text, "caution") if text == failed else Text(text, "small", "Check the data.") for text in warnings]


def not_measured(study: Study) -> Text:
    """Say what neither the limits nor the what-ifs cover."""
    if study.scenario.fleet.outage_rate_by_temperature:
        left_out = ["errors in the outage rates", "failures with a common cause such as fuel supply"]
    else:
        left_out = ["outages that come together in extreme weather"]
    left_out += ["maintenance that the scenario does not list", "load that was shed and so not recorded"]
    if study.resource:
        left_out.append("errors in modelled output")
    if Words(study).modelled:
        left_out.append("errors in the fit of demand to temperature")
    sentences = [f"The results do not allow for {', '.join(left_out)}, new patterns of demand, or a changing climate."]
    if study.scenario.fleet.planned_outages_mw:
        sentences.append(PLANNED)
    if len(study.trial) and not (moved := pick(study.trial, "hindcast", "firm_swapped")).defined:
        sentences.append(f"The weather years could not be tried on the record, because {moved.why_undefined}.")
    log = study.record.log
    if log.repairs or log.warnings:
        found = [counted(len(one), noun) for noun, one in (("repair", log.repairs), ("warning", log.warnings)) if one]
        sentences.append(f"The appendix lists {listed(found)} from reading the data.")
    return Text(" ".join(sentences), "small", "Not measured here.")


def ordered(study: Study) -> list[Text]:
    """Return every caveat: faults in the data, whose effect has no bound; then what is measured; then what is not."""
    return [*faults(study), *sized(study), not_measured(study)]
