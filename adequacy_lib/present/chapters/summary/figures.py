"""The first page's three or four headline figures, and its one chart."""

from collections.abc import Iterator

from adequacy_lib.present.chapters.summary.risk_chart import draw_against_capacity, draw_as_bars
from adequacy_lib.present.kit import links, season
from adequacy_lib.present.kit.blocks import Figure, Figures
from adequacy_lib.present.kit.chart import Chart
from adequacy_lib.present.kit.outlook import figures as by_year
from adequacy_lib.present.kit.season_figures import draw_margin, margin_caption
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, allowed, figures, from_to
from adequacy_lib.study import Result, Study

MOST_FIGURES = 4
# A chart of this width can be read on a phone without scrolling.
_WIDTH_IN = 4.5
_INDICES = {"lole": "Time short (LOLE)", "lole_days": "Days short (LOLE)", "eeu": "Energy unserved (EEU)"}


def _limits(result: Result, limit: float | None = None) -> str:
    _, lower, upper = figures(result, limit)
    return f"({from_to(lower, upper)})" if result.bounded else "(no limits)"


def _index(then: Study, metric: str, chapter: str) -> Figure:
    words, result = Words(then), then.answer.result(metric)
    limit, unit = words.limit(metric), INDEX_NAMES[metric].unit
    against = f"; the standard is {allowed(limit)}" if limit else ""
    note = f"{_limits(result, limit)} a {words.period}{against}"
    return Figure(_INDICES[metric], f"{figures(result, limit)[0]} {unit}", note, chapter)


def _need(label: str, need: Result, chapter: str) -> Figure:
    """Give a need as MW to buy or to spare, with limits that say which they are."""
    estimate, at_best, at_worst = to_buy(need)
    size, _, sense = estimate.partition(" MW ")
    if not need.bounded:
        limits = "(no limits)"
    elif at_best.endswith(sense) and at_worst.endswith(sense) and sense:
        ends = [text.partition(" MW")[0] for text in (at_best, at_worst)]
        limits = f"({from_to(*ends) if need.estimate > 0 else from_to(*ends[::-1])})"
    else:
        limits = f"({at_best}, at best; {at_worst}, at worst)".replace(" MW", "")
    return Figure(label, f"{size} MW" if sense else "About none", f"{sense} {limits}".strip(), chapter)


def _worth(label: str, worth: Result, installed: str, chapter: str) -> Iterator[Figure]:
    if worth.defined:
        yield Figure(
            f"Firm worth of {label} (EFC)",
            f"{figures(worth)[0]} MW",
            f"{_limits(worth)} from {installed} installed",
            chapter,
        )


def _of_one_year(study: Study) -> Iterator[Figure]:
    words, answer = Words(study), study.answer
    chapter = "02_hindcast_bootstrap" if study.system.exact else "07_storage"
    yield from (_index(study, metric, chapter) for metric in dict.fromkeys(["lole", answer.metric]))
    if answer.need.defined and not answer.trends:
        yield _need("Base case, for the standard" if study.least_regret else "Firm capacity", answer.need, chapter)
    if study.system.neighbours:
        yield from _worth(
            "links", links.efc_of(study), words.capacity(sum(links.links_mw(study).values())), "10_neighbours"
        )
    yield from _worth(words.resource, answer.worth, words.capacity(study.headline_mw), chapter)
    power = words.capacity(sum(store.power_mw for store in study.stores))
    yield from _worth("storage", answer.stores_worth, power, "07_storage")
    yield from (_index(study, metric, chapter) for metric in ("eeu", "lole_days") if answer.result(metric).defined)


def _first_failure(study: Study) -> Figure:
    outlook, words = study.outlook, Words(study)
    if outlook.earliest is None:
        note = "(even at the upper limit)"
    elif outlook.latest is None:
        note = f"(from {words.year(outlook.earliest)}, or none)"
    else:
        note = f"({from_to(words.year(outlook.earliest), words.year(outlook.latest))})"
    label = "First of the years studied to fail" if outlook.skipped else "First year to fail"
    return Figure(label, words.year(outlook.first_to_fail) if outlook.first_to_fail else "No year", note, "08_outlook")


def _of_an_outlook(study: Study) -> Iterator[Figure]:
    outlook, then, words = study.outlook, study.deciding, Words(study)
    year = then.scenario.year_studied
    assert year
    if outlook.has_verdict:
        yield _first_failure(study)
    for metric in dict.fromkeys([then.answer.metric, "lole", "eeu", "lole_days"]):
        if then.answer.result(metric).defined:
            index = _index(then, metric, "08_outlook")
            yield index._replace(label=f"{index.label} in {words.year(year)}")
        if metric == then.answer.metric and outlook.has_verdict and then.answer.need.defined:
            label = "Base case's need" if then.least_regret else "Need"
            yield _need(f"{label} in {words.year(year)}", then.answer.need, "08_outlook")
            if outlook.neediest and outlook.neediest != year:
                yield _need(
                    f"{'Its greatest' if then.least_regret else 'Greatest'} need, in {words.year(outlook.neediest)}",
                    outlook.answers[outlook.neediest].need,
                    "08_outlook",
                )


def headline_figures(study: Study) -> Figures:
    """Return the figures that matter most, each with its limits."""
    found = _of_an_outlook(study) if study.scenario.outlook else _of_one_year(study)
    return Figures(list(dict.fromkeys(found))[:MOST_FIGURES])


def chart(study: Study) -> Chart | None:
    """Draw an outlook's need by year, or a season's margin by date, or else the verdict's index."""
    words, metric = Words(study), study.deciding.answer.metric
    index = INDEX_NAMES[metric].long
    if study.scenario.outlook:
        with_need = study.outlook.has_verdict and study.outlook.neediest is not None
        caption = (
            "Firm capacity to buy in each year. Below 0 it is to spare." if with_need else f"{index} in each year."
        )
        with Chart(caption, f"{caption} Bars are its limits.", height_in=2.0, width_in=_WIDTH_IN) as drawn:
            by_year.draw_need(drawn.axes[0], study) if with_need else by_year.draw_index(drawn.axes[0], study, metric)
        return drawn
    if study.scenario.outages:
        with Chart(margin_caption(study), "The margin by date.", height_in=2.1, width_in=_WIDTH_IN) as drawn:
            draw_margin(drawn.axes[0], words, season.days_of(study))
        return drawn
    if not any(study.answer_at(mw).result(metric).estimate for mw in study.capacities_mw):
        return None
    swept = len(study.capacities_mw) > 1
    caption = f"{index} against installed {words.resource}." if swept else f"{index}, with its limits."
    alt = f"The estimate of {index}, inside its limits, beside any standard."
    with Chart(caption, alt, height_in=2.3 if swept else 1.5, width_in=_WIDTH_IN) as drawn:
        (draw_against_capacity if swept else draw_as_bars)(drawn.axes[0], words, metric)
    return drawn
