"""Chapter 9: de-rating factors at the standard, the worth of all of each class, and the margins."""

import math
from collections.abc import Iterable

import numpy as np

from adequacy_lib.numbers import NONE, exact, listed, number, percent
from adequacy_lib.present.kit import margins
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Items, Table, Text
from adequacy_lib.present.kit.chart import STYLES, Chart, log_scale
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.deliveries import in_each_year
from adequacy_lib.present.kit.names import Names, capital, readable
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.recommendation import whole_mw
from adequacy_lib.present.kit.words import Words, figures, stated
from adequacy_lib.study import Result, Study
from adequacy_lib.study.accreditation import Class, in_the_limit, new_store, profiles, technologies
from adequacy_lib.study.notebook import check_applies

__all__ = [
    "amounts",
    "at_the_standard",
    "duration_figure",
    "factors",
    "finding",
    "in_each_year",
    "margin_table",
    "next_and_average",
    "portfolio",
    "preamble",
    "profiles",
    "weighted_means",
]

_KINDS = {"technology": "Plant", "resource": "Resource", "store": "Store", "new store": "New store", "links": "Links"}
# A gap is put down to chance unless it is this many of the simulation's standard errors.
_ERRORS = 2


def _factor(result: Result) -> str:
    return f"{result.estimate:.1f}" if result.defined else NONE


def _mw(result: Result) -> str:
    return figures(result)[0] if result.estimate else "0"


def _name(study: Study, one: Class) -> str:
    names = Names(study.scenario)
    return {"resource": names.resource, "store": names.store, "links": names.area}.get(one.kind, readable)(one.name)


def _classes(study: Study, classes: Iterable[Class]) -> Column:
    return Column("Class", [capital(_name(study, one)) for one in classes])


def _label(study: Study, one: Class) -> str:
    return f"{one.name} store" if one.kind == "new store" else _name(study, one)


def finding(study: Study) -> Text:
    """Give the margins, and the range of the factors."""
    check_applies(study, "accreditation")  # a what-if may have taken the key away
    defined = {one: r for one, r in study.accreditation.factors.items() if r.defined}
    text = margins.sentence(study)
    if len(defined) > 1:
        least, *_, most = sorted(defined, key=lambda one: defined[one].estimate)
        text += (
            f" At the standard, the next MW is worth from {_factor(defined[least])}% of a firm MW "
            f"({_label(study, least)}) to {_factor(defined[most])}% ({_label(study, most)})."
        )
    return Text(text, "finding")


def at_the_standard(study: Study) -> Text:
    """Say how the system is brought to its standard."""
    need, words = study.answer.need, Words(study)
    if need.lost_in_error:
        return Text(f"The system is already at its standard ({words.standard()}), to within the simulation's error.")
    size = _mw(need).removeprefix("−")
    how = f"adding {size} MW of firm capacity" if need.estimate > 0 else f"adding a steady load of {size} MW"
    text = f"The system is brought to its standard ({words.standard()}) by {how}."
    if not study.answer.risk.estimate:
        text = f"As it stands, the system has no risk at all, so more capacity would be worth nothing. {text}"
    return Text(text)


def weighted_means(study: Study, means: dict[Class, float], firm_mw: float) -> list[Block]:
    """Check the LOLP-weighted means, in per cent, against the engine, and set them beside the plain ones."""
    if not means:
        return [Text("The system has no technology and no resource, so there is no profile to weight.")]
    engine = in_the_limit(study.system, firm_mw)
    if np.isnan([*means.values(), *engine.values()]).any():
        return [Text("At the standard no hour carries any risk, so there is nothing to weight by.")]
    same("A weighted mean", list(means.values()), [engine[one] for one in means], atol=0.1)
    plain, found = profiles(study.system), study.accreditation.factors
    columns = [
        _classes(study, means),
        Column("Over all hours", [f"{100 * plain[one].mean():.1f}" for one in means]),
        Column("Weighted by LOLP", [f"{mean:.1f}" for mean in means.values()]),
        column(Words(study), [found[one] for one in means], _factor),
    ]
    caption = "Each profile's mean, in per cent. The weighted mean is the de-rating factor for a tiny increment"
    if study.stores:
        caption += " and no stores. The factors have the stores in place, which move the risk to other hours."
    else:
        caption += ". The factors are for the scenario's own."
    if study.system.neighbours:
        caption += " A link's factor is from adding the link itself, which its profile flatters."
    return [tabulated(caption, *columns)]


def factors(study: Study) -> list[Block]:
    """Tabulate the de-rating factors, as a market would publish them."""
    keys, words, found = study.scenario.accreditation, Words(study), study.accreditation.factors
    assert keys
    simulated = any(result.error for result in found.values())
    if not found:
        return [Text(note, "small") for note in _notes(study)]
    results = list(found.values())
    columns = [
        _classes(study, found),
        Column("Kind", [_KINDS[one.kind] for one in found]),
        Column("Installed (MW)", [NONE if one.kind == "new store" else f"{one.installed_mw:,.0f}" for one in found]),
        column(words, results, _factor),
        Column(f"{words.level} limits", [f"{r.lower:.1f} to {r.upper:.1f}" if r.bounded else NONE for r in results]),
    ]
    caption = (
        f"De-rating factors: the worth of the next {exact(keys.increment_for(study.system.hours.peak_mw))} MW at the "
        "standard, in per cent of as much firm capacity, on EEU. The confidence limits are from the bootstrap, and "
        "cover the weather alone."
    )
    if simulated:
        caption += " The standard error is the simulation's, in points."
        columns.append(Column("Standard error", [number(one.error, 1) if one.error else NONE for one in results]))
    return [tabulated(caption, *columns), *(Text(note, "small") for note in _notes(study))]


def _notes(study: Study) -> list[str]:
    found = study.accreditation.factors
    reasons = dict.fromkeys(result.why_undefined for result in found.values() if not result.defined)
    notes = [f"A dash marks a factor that is undefined, because {reason}." for reason in reasons]
    if rough := [_label(study, one) for one, result in found.items() if result.error >= 1]:
        notes.append(f"The simulation reached its cap with an error of a point or more for {listed(rough)}.")
    as_profiles = study.accreditation.of_kind("marginal", "links")
    if flattering := [f"{_factor(r)}% for {_name(study, one)}" for one, r in as_profiles.items() if r.defined]:
        notes.append(
            "A link's factor is from adding more link that never fails. If the link were valued by its hourly "
            f"imports, as plant is by its output, the factor would be {listed(flattering)}. That figure can be too "
            "high, since this system is likeliest to be short just when the neighbour has nothing more to send."
        )
    unnamed_mw = sum(unit.capacity_mw for unit in study.system.fleet.units if not unit.technology)
    if not technologies(study.system):
        notes.append("No unit of the fleet has a technology, so no plant has a factor. Give a column technology.")
        return notes
    if unnamed_mw:
        notes.append(f"{unnamed_mw:,.0f} MW of units have no technology, and so no factor.")
    notes.append(
        "Plant is taken never to run out. That assumption flatters any pumped storage or hydro that is listed among "
        "the units: for such plant, read the factor of a new store of the same duration."
    )
    return notes


def duration_figure(study: Study) -> list[Block]:
    """Draw a new store's factor against its duration."""
    keys, words = study.scenario.accreditation, Words(study)
    assert keys
    results = study.accreditation.of_kind("marginal", "new store").values()
    found = {hours: result for hours, result in zip(keys.store_hours, results, strict=True) if result.defined}
    if len(found) < 2:
        return []
    first, *_, last = found
    beside = f", beside the {words.stores()} that is there" if study.stores else ""
    caption = (
        f"A new store is worth {_factor(found[first])}% of firm capacity if it lasts {first:g} h, and "
        f"{_factor(found[last])}% if it lasts {last:g} h{beside}."
    )
    if words.has_bootstrap:
        caption += f" Shading is the {words.level} bootstrap interval."
    with Chart(caption, "A new store's de-rating factor against its duration.", height_in=2.3) as chart:
        ax, style = chart.axes[0], STYLES["sequential"]
        estimates, lower, upper = np.transpose([(one.estimate, one.lower, one.upper) for one in found.values()])
        ax.plot(list(found), estimates, **style)
        ax.fill_between(list(found), lower, upper, color=style["color"], alpha=0.2, linewidth=0)
        log_scale(ax, "x")
        ax.set_xticks(list(found)[:: math.ceil(len(found) / 8)])
        ax.set(xlabel="Duration (h)", ylabel="De-rating factor (%)", ylim=(0, 102))
    return [chart]


def next_and_average(study: Study) -> list[Block]:
    """Set each class's next MW beside its average MW, and say why the report's other figures differ from both."""
    found = study.accreditation
    wholes = found.of_kind("whole", "technology", "resource", "links", "store")
    shown = {one: whole for one, whole in wholes.items() if one.installed_mw and whole.defined}
    left_out = [f"{len(gone)} classes have no figure, because {gone[0]}."] if (gone := _reasons(wholes)) else []
    notes = Items([*left_out, *_other_figures(study)] if study.is_whole else left_out)
    if not shown:
        return [notes]
    words, results, factors = Words(study), list(shown.values()), [_next_mw(study, one) for one in shown]
    columns = [
        _classes(study, shown),
        Column("Installed (MW)", [f"{one.installed_mw:,.0f}" for one in shown]),
        column(words, results, _mw),
    ]
    if any(whole.error for whole in results):
        columns.append(Column("Standard error (MW)", [number(whole.error, 1) for whole in results]))
    columns.append(Column("Average MW (%)", [f"{100 * r.estimate / one.installed_mw:.1f}" for one, r in shown.items()]))
    caption = "The firm capacity that would replace all of each class, with the system kept at the standard."
    if any(factors):
        columns.append(column(words, factors, _factor))
        caption += " The de-rating factor is the next MW's."
    stores = [factor for one, factor in zip(shown, factors, strict=True) if one.kind == "store"]
    if any(stores):
        caption += " A battery's is that of a new store of its duration, which never fails."
    if not all(stores):
        caption += " A dash marks a store that is not a battery of one of the durations valued."
    return [tabulated(caption, *columns), notes]


def _next_mw(study: Study, one: Class) -> Result | None:
    """Return a class's de-rating factor. A battery has that of the new store of its duration, if one was valued."""
    factors = study.accreditation.factors
    if one.kind != "store":
        return next(result for other, result in factors.items() if other[:2] == one[:2])
    store = study.system.stores[one.name]
    is_battery = store.intake_mw >= store.power_mw and not store.has_inflow
    return factors.get(new_store(store.hours)) if is_battery else None


def _reasons(results: dict[Class, Result]) -> list[str]:
    return [result.why_undefined for result in results.values() if not result.defined]


def _other_figures(study: Study) -> list[str]:
    """Say why each other figure for a resource's or a store's worth differs from this chapter's."""
    answer, words, found = study.answer, Words(study), []
    if technologies(study.system) and study.system.fleet.sd_mw:
        found.append(
            "Plant's average MW can be worth less than its next. Real units fail whole, which adds to the risk, and "
            "the next MW is too small to do so."
        )
    if answer.worth.defined:
        found.append(
            f"This report gives {words.resource} an EFC of {figures(answer.worth)[0]} MW. That EFC is in the system "
            f"as it stands, with {answer.worth_index} held equal; the table is at the standard."
        )
    if study.system.exact and (marginal := study.result("hindcast", "efc_marginal")).defined:
        found.append(
            f"The marginal EFC of {words.resource}, in the comparison of uncertainties, is {stated(marginal, '%')}. "
            f"That figure is for a further {exact(study.marginal_mw or 0)} MW in the system as it stands, and on LOLE."
        )
    if answer.stores_worth.defined:
        found.append(
            f"This report gives the stores an EFC of {figures(answer.stores_worth)[0]} MW, on EEU in the system as "
            f"it stands. The table is at the standard. A store can end more hours of shortfall than "
            "its energy would suggest, so on LOLE the stores can be worth much more."
        )
    if study.system.neighbours:
        found.append(
            "The chapter on neighbours gives the links' EFC in the system as it stands. Here the next MW of link is "
            "taken never to fail, so its factor leaves out a new link's outages."
        )
    if study.scenario.simulation:
        found.append(
            "The chapter on storage values a whole fleet of batteries of each duration, alone in the system as it "
            "stands. A new store's factor is for the next MW at the standard, beside any stores that are there."
        )
    return found


def portfolio(study: Study) -> Text:
    """Say by how much the resources and the stores, taken one at a time, differ from their worth together."""
    parts = {
        one: r
        for one, r in study.accreditation.of_kind("whole", "resource", "links", "store").items()
        if one.installed_mw
    }
    whole = study.accreditation.of_system("whole")
    if not parts:
        return Text("The system has no variable resource and no store, so its portfolio is worth nothing.")
    members = "resource, store and link" if study.system.neighbours else "resource and store"
    text = f"Every {members} together is worth {_mw(whole)} MW."
    if len(parts) == 1:
        return Text(f"{text} There is only one, so there is nothing to add up.")
    total_mw = sum(result.estimate for result in parts.values())
    if math.isnan(total_mw):
        return Text(text)
    gap_mw, error_mw = whole.estimate - total_mw, math.hypot(whole.error, *(r.error for r in parts.values()))
    text += f" Taken away one at a time, they add up to {number(total_mw)} MW, which is {number(abs(gap_mw), 2)} MW"
    text += " less." if gap_mw > 0 else " more."
    if abs(gap_mw) <= _ERRORS * error_mw + study.system.fleet.step_mw / 5:
        return Text(f"{text} That is too little to tell from the error of the working.")
    if gap_mw > 0:
        return Text(f"{text} They partly cover the same hours, so each is missed less while the others remain.")
    return Text(f"{text} They help one another, so taking one away also lowers the worth of the rest.")


def margin_table(study: Study) -> Table:
    """Tabulate the de-rated margin, from its parts."""
    of = study.accreditation.of_system
    peak_mw, changes = of("peak").estimate, "fleet_available" in study.accreditation.results
    parts_mw = {
        "The fleet's available capacity": of("fleet_available").estimate if changes else study.system.fleet.mean_mw,
        "The portfolio": of("whole").estimate,
        "Less the median peak demand": -peak_mw,
        "Less the reserve": -study.scenario.demand.reserve_mw,
        "De-rated margin": of("derated_margin").estimate,
        "Firm capacity to buy (below 0: to spare)": of("firm_to_standard").estimate,
        "Margin needed": of("margin_needed").estimate,
    }
    place = min(math.floor(math.log10(peak_mw)) - 3, 0)
    rows = [[label, number(mw, 7, place), percent(mw / peak_mw)] for label, mw in parts_mw.items()]
    caption = "The margins of the system as it stands. Margins count de-rated capacity, and not what is installed."
    if changes:
        caption += (
            " The fleet's is its mean in each hour, less what is away, weighted by that hour's share of LOLE at the "
            f"standard. As listed, its mean is {number(study.system.fleet.mean_mw, 7, place)} MW."
        )
    return Table(caption, ["Quantity", "MW", "Share of the peak"], rows)


def amounts(study: Study) -> Table:
    """Tabulate each delivery year's de-rated capacity, what the standard needs, and what is to be secured."""
    words, years = Words(study), study.deliveries

    def of_each(metric: str) -> Column:
        has = [one.accreditation.of_system(metric) if metric in one.accreditation.results else None for one in years]
        return column(words, has, whole_mw)

    names = [words.year(year) if (year := one.scenario.year_studied) else "As studied" for one in years]
    columns = [Column("Delivery year", names), *map(of_each, ["derated_capacity", "capacity_needed"])]
    caption = "The capacity that can be counted on, and that which just meets the standard."
    if any(one.least_regret for one in years):
        columns.append(of_each("capacity_to_secure"))
        caption += " The capacity to secure, which has the least worst regret over the cases, is the one recommended."
    return tabulated(caption, *columns)
