"""What was studied, in sentences, for a reader who is handed the first page alone."""

import numpy as np

from adequacy_lib.model.fleet import FIRM
from adequacy_lib.model.store import Store
from adequacy_lib.numbers import counted, exact, listed, number
from adequacy_lib.present.kit.blocks import Text
from adequacy_lib.present.kit.links import links_mw
from adequacy_lib.present.kit.names import Names
from adequacy_lib.present.kit.outlook import sentences as outlook_sentences
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study

# More resources or stores than this would not fit on the page, so the smallest are added up.
MOST_NAMED = 6


def in_mw(value_mw: float) -> str:
    """Write a capacity to the MW, or to three figures in a small system."""
    return f"{value_mw:,.0f} MW" if abs(value_mw) >= 100 else f"{exact(float(f'{value_mw:.3g}'))} MW"


def _demand(study: Study) -> str:
    keys = study.scenario.demand
    peak = f"Demand is scaled to an underlying peak of {in_mw(study.system.hours.peak_mw)}"
    if keys.uncertainty and keys.uncertainty.sd_percent:
        peak += f" (uncertain by {exact(keys.uncertainty.sd_percent)}%)"
    elif keys.uncertainty and keys.uncertainty.peaks_mw:
        peak += f" (uncertain, from {in_mw(min(keys.uncertainty.peaks_mw))} to {in_mw(max(keys.uncertainty.peaks_mw))})"
    if keys.reserve_mw:
        return f"{peak}, and a further {in_mw(keys.reserve_mw)} is held in reserve."
    return f"{peak}, and no reserve is held."


def _year(words: Words) -> str:
    year = words.study.scenario.year_studied
    if year is None:
        return ""
    if words.study.scenario.outlook:
        span = outlook_sentences.studied(words.study.outlook)
        return f"The outlook covers {span}, and these figures are for {words.year(year)}."
    return f"The year is {words.year(year)}."


def _added_loads(study: Study) -> str:
    names = list(map(Names(study.scenario).load, study.scenario.demand.add))
    if not names:
        return ""
    which = listed(names) if len(names) <= MOST_NAMED else counted(len(names), "load")
    added_mw = study.system.hours.added_mw
    if not np.ptp(added_mw):
        return f"Added to that is {in_mw(added_mw[0])} for {which}."
    return f"Added to that is {in_mw(added_mw.mean())} on average, and up to {in_mw(added_mw.max())}, for {which}."


def _fleet(study: Study) -> str:
    units = [unit for unit in study.system.fleet.units if unit.technology != FIRM]
    firm_mw = sum(unit.capacity_mw for unit in study.system.fleet.units if unit.technology == FIRM)
    if not units:
        return f"The only conventional plant is {in_mw(firm_mw)} of firm capacity." if firm_mw else "There is no fleet."
    installed_mw, mean_mw = sum(unit.capacity_mw for unit in units), sum(unit.mean_mw for unit in units)
    text = f"The fleet has {counted(len(units), 'unit')}, with {in_mw(installed_mw)} installed and {in_mw(mean_mw)}"
    if study.system.hours.conditions:
        hourly_mw = float(np.mean(study.system.available_mw())) - firm_mw
        text += f" available on average as listed ({in_mw(hourly_mw)} with {_what_changes(study)})."
    else:
        text += " available on average."
    return f"{text} There is also {in_mw(firm_mw)} of firm capacity." if firm_mw else text


def _what_changes(study: Study) -> str:
    keys = study.scenario.fleet
    changes = {
        "maintenance": keys.maintenance,
        "dated outages": keys.outages,
        "outage rates by temperature": keys.outage_rate_by_temperature,
        "capacity by temperature": keys.capacity_by_temperature,
    }
    return listed([name for name, given in changes.items() if given] or ["its changes by the hour"])


def _resources(study: Study) -> str:
    largest_first = sorted(study.system.resources.items(), key=lambda pair: -pair[1].capacity_mw)
    named = [
        f"{in_mw(resource.capacity_mw)} of {Names(study.scenario).resource(name)}"
        for name, resource in largest_first[:MOST_NAMED]
    ]
    if others := largest_first[MOST_NAMED:]:
        named.append(f"{in_mw(sum(one.capacity_mw for _, one in others))} of {counted(len(others), 'other')}")
    return f"Installed variable generation is {listed(named)}." if named else ""


def _size(stores: list[Store]) -> str:
    return f"({in_mw(sum(store.power_mw for store in stores))}, {in_mw(sum(store.energy_mwh for store in stores))}h)"


def _stores(study: Study) -> str:
    largest_first = sorted(study.system.stores.items(), key=lambda pair: -pair[1].power_mw)
    named = [f"{Names(study.scenario).store(name)} {_size([store])}" for name, store in largest_first[:MOST_NAMED]]
    if others := [store for _, store in largest_first[MOST_NAMED:]]:
        named.append(f"{counted(len(others), 'other')} {_size(others)}")
    if not named:
        return ""
    return f"The one store is {named[0]}." if len(named) == 1 else f"The stores are {listed(named)}."


def _neighbours(study: Study) -> str:
    largest_first = sorted(links_mw(study).items(), key=lambda pair: -pair[1])
    named = [f"{Names(study.scenario).area(name)} ({in_mw(size_mw)})" for name, size_mw in largest_first[:MOST_NAMED]]
    if others := largest_first[MOST_NAMED:]:
        named.append(f"{counted(len(others), 'other')} ({in_mw(sum(size_mw for _, size_mw in others))})")
    return f"There are links to {listed(named)}." if named else ""


def _record(words: Words) -> str:
    study = words.study
    length = "" if words.period == "year" else f" of {number(study.hours_per_season / 168, 2, 0)} weeks"
    if study.hours_per_season == 168:
        length = " of one week"
    record = f"The record is {words.record}{length}, {words.runs(words.seasons)}."
    if not words.modelled:
        return record
    recorded = study.record.recorded_peaks_mw
    return (
        f"{record} Demand was recorded in {counted(len(recorded), words.period)}, {words.runs(recorded)}, and is "
        f"modelled from the temperature in {counted(len(words.modelled), 'other')}."
    )


def _standard(words: Words) -> str:
    if words.study.standard is None:
        return "No reliability standard is set."
    spelt_out = words.standard().replace("LOLE", "a loss of load expectation (LOLE)", 1)
    return f"The standard is {spelt_out.replace('EEU', 'expected energy unserved (EEU)', 1)}."


def studied(study: Study) -> Text:
    """Give the peak and the reserve, the fleet, each resource and store, the record, and the standard."""
    words = Words(study)
    system = [_demand(study), _added_loads(study), _fleet(study), _resources(study), _stores(study), _neighbours(study)]
    sentences = [_year(words), *system, _record(words), _standard(words)]
    return Text(" ".join(filter(None, sentences)), lead="What was studied.")
