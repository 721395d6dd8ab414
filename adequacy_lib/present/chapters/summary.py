"""The first page, which must stand alone."""

from matplotlib.axes import Axes

from adequacy_lib.numbers import NONE, listed
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Items, Table, Text
from adequacy_lib.present.kit.capacities import against_capacity, draw_standard
from adequacy_lib.present.kit.caveats import ordered
from adequacy_lib.present.kit.chart import BANDS, INK, STYLES, Chart, name_rows, risk_scale
from adequacy_lib.present.kit.credible_range import range_sentence
from adequacy_lib.present.kit.preamble import credit, synthetic
from adequacy_lib.present.kit.standing import Standing
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Study, Verdict

__all__ = ["answers", "caveat_list", "cross_checks", "headline_figure", "synthetic"]

ASSUMES = {
    "sequential": "history repeats, with the stores",
    "hindcast": "history repeats",
    "independence": "no link to demand",
    "rescaled": "a set link to demand",
    "tail": "a smooth tail",
}
CONDITIONED = {
    "independence": "a link to demand by hour of day only",
    "rescaled": "that, and a set link at high demand",
}
# A logarithmic axis shows no more than this many times below the standard or the highest estimate.
DEEPEST = 1e5


def answers(study: Study) -> list[Block]:
    """Give the verdict, LOLE, the firm capacity to buy or spare, and EFC, with any trend that undermines them."""
    blocks: list[Block] = [
        Text(f"{sentences.risk(study)} {sentences.firm(study)}", "finding", "Will supply meet demand?")
    ]
    blocks += [Text(trend.warning, "caution", "Correct this first.") for trend in study.record.trends]
    if study.headline_mw:
        blocks.append(Text(sentences.worth(study), "finding", f"What is {study.resource} worth?"))
    if study.stores:
        blocks.append(Text(sentences.stores_worth(study), "finding", "What is the storage worth?"))
    notes = {
        "Recorded and modelled.": sentences.basis(study),
        "Outages and the weather.": sentences.weather_outages(study),
    }
    return [*blocks, *(Text(text, "small", lead) for lead, text in notes.items() if text)]


def _draw_bands(ax: Axes, words: Words, metric: str) -> None:
    """Draw an index and its intervals against capacity; for one capacity, as bars across."""
    study, style, swept = words.study, STYLES[words.basis], len(words.study.capacities_mw) > 1
    ax.use_sticky_edges = False
    drawn, names = draw_standard(ax, study, swept, metric), list[str]()
    estimates = against_capacity(study, words.basis, metric)["estimate"]
    floor, x = max([*drawn, *estimates]) / DEEPEST, estimates.index / words.per_unit_mw
    for suffix, name, shade in BANDS:
        if (rows := against_capacity(study, words.basis, metric + suffix))["lower"].notna().any():
            drawn += rows.clip(floor).to_numpy().ravel().tolist()
            look = {"color": style["color"], "alpha": shade, "linewidth": 0}
            if swept:
                ax.fill_between(x, rows["lower"], rows["upper"], label=name, **look)
                if suffix:  # an edge, since the bootstrap's band can cover this one
                    ax.plot(x, rows[["lower", "upper"]], color=style["color"], linewidth=0.5)
            else:
                ax.barh(len(names), rows["upper"] - rows["lower"], 0.5, rows["lower"], **look)
                names.append(name)
    if swept:
        ax.plot(x, estimates, **style)
        here = study.headline_mw / words.per_unit_mw, estimates[study.headline_mw]
        ax.plot(*here, "o", markersize=9, markerfacecolor="none", color=INK, label="This system")
        ax.set(xlabel=f"Installed {words.resource} ({words.unit})", ylabel=words.label(metric))
    else:
        names = names or ["No interval"]
        ax.plot(estimates.repeat(len(names)), range(len(names)), "o", color=style["color"], label="Estimate")
        name_rows(ax, names)
        ax.set(xlabel=words.label(metric))
    risk_scale(ax, [*drawn, *estimates.clip(floor)], "y" if swept else "x")
    if ax.get_yscale() == "log":
        ax.set_ylim(max(ax.get_ylim()[0], floor), 1.5 * max([*drawn, *estimates]))


def headline_figure(study: Study) -> list[Block]:
    """Draw LOLE, and the standard's index if that is another, against installed capacity with both intervals."""
    words, swept = Words(study), len(study.capacities_mw) > 1
    if not against_capacity(study, words.basis, "lole")["estimate"].any():
        return []
    metrics = list(dict.fromkeys(["lole", study.standard.metric if study.standard else "lole"]))
    caption = f"LOLE against installed {words.resource}" if swept else f"LOLE{words.at()}"
    caption += f", with its {words.level} limits." if words.widest("lole").bounded else "."
    grades = []
    for grade in (Verdict.PROBABLY_MET, Verdict.MET) if swept else ():
        if found := [words.capacity(mw) for mw in study.capacities_mw if words.grade(mw) == grade]:
            grades.append(f"{grade} at {f'{found[0]} to {found[-1]}' if found[2:] else listed(found)}")
    caption += f" The standard is {', and '.join(grades)}." if grades else ""
    caption += " The bootstrap only reshuffles the weeks." if words.brackets else ""
    alt = "The estimate of LOLE, inside the bootstrap's interval and the cautious limits, beside the standard."
    with Chart(caption, alt, columns=len(metrics), height_in=2.5 if swept else 1.5) as chart:
        for ax, metric in zip(chart.axes, metrics, strict=True):
            _draw_bands(ax, words, metric)
    return [chart]


def headline_table(study: Study, standing: Standing | None = None) -> Table:
    """Tabulate the other estimators' LOLE and EFC, each with what the record makes of its assumption."""
    words, standing = Words(study), standing or Standing(study)
    metrics = {"lole": words.label("lole")} | ({"efc": "EFC (MW)"} if words.defined("efc") else {})
    assumes, rows = ASSUMES | (CONDITIONED if study.scenario.condition_on else {}), []
    for name in dict.fromkeys([words.basis, *study.estimators]):
        results = {
            metric: words.widest(metric) if name == words.basis else study.result(name, metric) for metric in metrics
        }
        cells = [figures(result, words.limit(metric))[0] for metric, result in results.items()]
        place = (
            "the answer"
            if name == words.basis
            else "no stores"
            if name == "hindcast"
            else standing.of(name)
            if cells[0] != NONE
            else "not available"
        )
        rows.append([name.capitalize(), assumes[name], *cells, place])
    caption = f"Cross-checks{words.at()}. Only hindcast, which replays the record as it was, enters the answer."
    if study.stores:
        caption = f"Cross-checks{words.at()}. Only the first has the stores, so the others differ from it."
        caption += " It also matches EFC on energy unserved, and they on LOLE." if "efc" in metrics else ""
    return Table(caption, ["Estimator", "Assumes", *metrics.values(), "Standing"], rows)


def cross_checks(study: Study) -> list[Block]:
    """Set the other estimators beside the answer, and give the paper's credible range where its premise holds."""
    standing = Standing(study)
    notes = [standing.cycle or standing.objection(), range_sentence(standing)] if study.headline_mw else []
    text = " ".join(note for note in notes if note)
    return [headline_table(study, standing), *([Text(text, "small")] if text else [])]


def caveat_list(study: Study) -> list[Block]:
    """List what could move the answer."""
    return [
        Text("", lead="What could move the answer, the largest first"),
        Items(ordered(study), numbered=True),
        *credit(study),
    ]


def caveats(study: Study) -> list[str]:
    """Return what a reader most needs to know before relying on the results, the gravest first."""
    trends = [trend.warning for trend in study.record.trends]
    return [*trends, *(f"{text.lead} {text.text}" for text in ordered(study))]


def first_page(study: Study) -> list[Block]:
    """Return the whole of the built-in first page."""
    return [*synthetic(study), *answers(study), *headline_figure(study), *cross_checks(study), *caveat_list(study)]
