"""What `adequacy check` says of a scenario."""

import numpy as np
import pandas as pd

from adequacy_lib.inputs.reading import Register
from adequacy_lib.inputs.record.ledger import ledger_mw
from adequacy_lib.model.order import is_open
from adequacy_lib.model.store import Store
from adequacy_lib.numbers import counted, exact, number, percent
from adequacy_lib.present.kit.differs import in_words
from adequacy_lib.present.kit.words import from_to
from adequacy_lib.study import Study, diagnostics

MOST_STORES = 10


def _facts(study: Study) -> list[str]:
    fleet, demand_mw = study.system.fleet, study.system.sample.demand_mw
    years = sorted(study.record.reference_peaks_mw)
    facts = [
        f"{counted(len(years), 'season')} ({from_to(years[0], years[-1])}), {len(study.record.hours):,} hours",
        f"demand from {demand_mw.min():,.0f} to {demand_mw.max():,.0f} MW, after scaling and offsets",
        f"{counted(len(fleet.units), 'unit')}, {fleet.capacity_mw:,.0f} MW installed, {fleet.mean_mw:,.0f} MW "
        f"available on average (s.d. {fleet.sd_mw:,.0f})",
    ]
    for name in study.scenario.demand.add:
        load_mw = study.system.loads_mw[name]
        least, mean, most = map(number, (load_mw.min(), load_mw.mean(), load_mw.max()))
        facts.append(f"{name}: {mean} MW added on average, from {least} to {most}")
    if study.resource:
        factor = percent(study.system.sample.load_factor.mean())
        facts.append(f"{study.resource}: {exact(study.headline_mw)} MW, mean load factor {factor}")
    return facts


def _stores(study: Study) -> list[str]:
    named = list(zip(study.scenario.stores, study.stores, strict=True))
    facts = [
        f"{name}: {exact(store.power_mw)} MW for {store.hours:,.4g} h, charging at up to {exact(store.intake_mw)} MW, "
        f"mean inflow {number(float(np.mean(store.inflow_mw)))} MW, order {_order(store)}"
        for name, store in named[:MOST_STORES]
    ]
    if len(named) > MOST_STORES:
        power_mw = sum(store.power_mw for store in study.stores)
        facts.append(f"{counted(len(named), 'store')} in all, {power_mw:,.0f} MW")
    return facts


def _order(store: Store) -> str:
    return "1, or 0 if that leaves less unserved" if is_open(store) else str(store.rank)


def _neighbours(study: Study) -> list[str]:
    return [
        f"{name}: net demand from {one.net_demand_mw.min():,.0f} to {one.net_demand_mw.max():,.0f} MW; "
        f"{counted(len(one.fleet.units), 'unit')}, {one.fleet.mean_mw:,.0f} MW available on average; "
        f"{one.ties.capacity_mw:,.0f} MW of links"
        for name, one in study.system.neighbours.items()
    ]


def _years(study: Study) -> list[str]:
    return [f"{year}: {_in_brief(one)}" for year, one in study.each_year()]


def _in_brief(study: Study) -> str:
    system = study.system
    return (
        f"demand up to {system.sample.demand_mw.max():,.0f} MW; {counted(len(system.fleet.units), 'unit')}, "
        f"{system.fleet.capacity_mw:,.0f} MW installed"
    )


def _cases(study: Study) -> list[str]:
    return [f"{name}: {_in_brief(one)}" for name, one in study.cases.items()]


def _steps(study: Study) -> list[str]:
    lines = []
    for year, route in study.steps.routes.items():
        found = [f"{step}: {in_words(differs)}" for step, differs in route.differs.items()]
        lines += [f"{year}, {line}" if year else line for line in found or [route.fault or "nothing differs"]]
    return lines


def _ledger(study: Study) -> list[str]:
    """Write every MW, from the fleet's file to what is studied, and then what else the system has."""
    table = ledger_mw(study.scenario, study.record.listed or Register(), study.system.fleet.units)
    table = table.loc[:, table.any() | table.columns.isin(["in the file", "studied"])].rename({"": "no technology"})
    table = pd.concat([table, table.sum().to_frame("all units").T])
    system = study.system
    others_mw = {f"{name} (resource)": one.capacity_mw for name, one in system.resources.items()}
    others_mw |= {f"{name} (links)": one.ties.capacity_mw for name, one in system.neighbours.items()}
    others_mw |= {"stores": sum(store.power_mw for store in study.stores)} if study.stores else {}
    table = pd.concat([table, pd.DataFrame({"studied": others_mw})]) if others_mw else table
    return table.to_string(float_format=lambda mw: f"{mw:,.1f}".removesuffix(".0"), na_rep="", col_space=12).split("\n")


def checklist(study: Study) -> str:
    """Return the facts of a scenario's data, how they were read, every repair and warning, and a ledger of its MW."""
    log = study.record.log
    data_heading = "Data (synthetic)" if study.scenario.synthetic else "Data"
    sections = {
        data_heading: _facts(study) + _stores(study) + _neighbours(study),
        **({"Outlook": _years(study)} if study.scenario.outlook else {}),
        **({"Sensitivities": _cases(study)} if study.scenario.sensitivities else {}),
        **({"Since the previous scenario": _steps(study)} if study.scenario.previous else {}),
        "How the files were read": log.notes,
        "Repairs": log.repairs or ["none"],
        "Warnings": [*log.warnings, *diagnostics.warnings(study)] or ["none"],
        "Ledger of capacity (MW)": _ledger(study),
    }
    lines = [f"{study.case.name}: {study.case.title}"]
    for heading, items in sections.items():
        lines += [f"  {heading}", *(f"    {item}" for item in items)]
    return "\n".join(lines)
