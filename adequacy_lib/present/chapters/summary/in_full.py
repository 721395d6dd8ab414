"""Every finding and caveat, in full. They end a report, and are the first page in older copies of its notebook."""

from adequacy_lib.numbers import listed
from adequacy_lib.present.chapters.summary.risk_chart import draw_against_capacity, draw_as_bars
from adequacy_lib.present.features import Place, findings, shown
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Items, Text
from adequacy_lib.present.kit.capacities import against_capacity
from adequacy_lib.present.kit.caveats import MOST_CASES, faults, not_measured, ordered, sized
from adequacy_lib.present.kit.chart import Chart
from adequacy_lib.present.kit.preamble import commentary, credit, signed, synthetic
from adequacy_lib.present.kit.studied import studied
from adequacy_lib.present.kit.words import INDEX_NAMES, Words
from adequacy_lib.study import Study, Verdict

# A lower limit under this share of another can be seen to be lower.
VISIBLY_LOWER = 0.95


def answers(study: Study) -> list[Block]:
    """Say what was studied, and give the verdict, LOLE, the need and EFC. An outlook's first year to fail leads."""
    blocks: list[Block] = [*findings(study, Place.FIRST), signed(study, studied(study))]
    year = study.scenario.year_studied
    question = f"Will supply meet demand in {Words(study).year(year)}?" if year else "Will supply meet demand?"
    blocks.append(Text(f"{sentences.risk(study)} {sentences.firm(study)}", "finding", question))
    blocks += [Text(trend.warning, "caution", "Correct this first.") for trend in study.record.trends]
    blocks += commentary(study)
    blocks += findings(study, Place.AFTER_VERDICT)
    if study.headline_mw:
        blocks.append(Text(sentences.worth(study), "finding", f"What is {Words(study).resource} worth?"))
    if study.stores:
        blocks.append(Text(sentences.stores_worth(study), "finding", "What is the storage worth?"))
    return [*blocks, *findings(study, Place.LAST)]


def _where_met(study: Study, words: Words) -> list[str]:
    """Write 'probably met at 5 GW' and 'met from 10 GW to 30 GW', or whichever of them holds at some capacity."""
    places = []
    for verdict in (Verdict.PROBABLY_MET, Verdict.MET):
        capacities = [words.capacity(mw) for mw in study.capacities_mw if study.answer_at(mw).verdict is verdict]
        if len(capacities) > 2:
            places.append(f"{verdict} from {capacities[0]} to {capacities[-1]}")
        elif capacities:
            places.append(f"{verdict} at {listed(capacities)}")
    return places


def _figure_caption(study: Study, words: Words, swept: bool) -> str:
    subject = f"LOLE against installed {words.resource}" if swept else f"LOLE{words.at()}"
    caption = f"{subject}, with its {words.level} limits." if study.answer.risk.bounded else f"{subject}."
    places = _where_met(study, words) if swept else []
    if places:
        caption += f" The standard is {', and '.join(places)}."
    if words.has_bootstrap:
        caption += f" {_two_bands(words)}"
    return caption


def _two_bands(words: Words) -> str:
    """Say what the bootstrap's band is, and why it may reach below the cautious one."""
    resampled = "The bootstrap's limits come from resampling the record's own weeks, so they tend to understate risk."
    bootstrap, cautious = (against_capacity(words.study, words.basis, name) for name in ("lole", "lole_cautious"))
    if not (bootstrap["lower"] < VISIBLY_LOWER * cautious["lower"].reindex(bootstrap.index)).any():
        return resampled
    return (
        f"{resampled} They reach below the cautious ones where a few weeks carry the risk, since a resample can "
        "leave all of those out."
    )


def headline_figure(study: Study) -> list[Block]:
    """Draw LOLE, and the standard's index if that is another, against installed capacity with both intervals.

    With an outlook it is against the year.
    """
    words = Words(study)
    if own := [one.figure(study) for one in shown(study) if one.figure]:
        return own[:1]
    if not against_capacity(study, words.basis, "lole")["estimate"].any():
        return []
    metrics = list(dict.fromkeys(["lole", study.answer.metric]))
    swept = len(study.capacities_mw) > 1
    draw, height_in = (draw_against_capacity, 2.5) if swept else (draw_as_bars, 1.5)
    alt = "The estimate of LOLE, inside the bootstrap's interval and the cautious limits, beside the standard."
    with Chart(_figure_caption(study, words, swept), alt, columns=len(metrics), height_in=height_in) as chart:
        for ax, metric in zip(chart.axes, metrics, strict=True):
            ax.use_sticky_edges = False
            draw(ax, words, metric)
    return [chart]


def caveat_list(study: Study) -> list[Block]:
    """List any fault in the data, then what could move the verdict's index, and then what is not measured."""
    subject = INDEX_NAMES[study.answer.metric].long
    if year := study.scenario.year_studied:
        subject += f" in {Words(study).year(year)}"
    ranked = sized(study)
    cut = len(study.scenario.sensitivities) > MOST_CASES
    some = f"(with {MOST_CASES} of the {len(study.scenario.sensitivities)} cases)" if cut else ""
    heading = [Text(some, lead=f"What could move {subject}, the largest change first")] if ranked else []
    return [*faults(study), *heading, Items(ranked, numbered=True), not_measured(study), *credit(study)]


def caveats(study: Study) -> list[str]:
    """Return what a reader most needs to know before relying on the results, the gravest first."""
    trends = [trend.warning for trend in study.record.trends]
    return [*trends, *(f"{text.lead} {text.text}".lstrip() for text in ordered(study))]


def first_page(study: Study) -> list[Block]:
    """Return the findings, their figure and the caveats."""
    return [*synthetic(study), *answers(study), *headline_figure(study), *caveat_list(study)]
