"""What `adequacy check` says of a scenario."""

import numpy as np

from adequacy_lib.numbers import counted, exact, number, percent
from adequacy_lib.study import Study, diagnostics

MOST_STORES = 10


def checklist(study: Study) -> str:
    """Return the facts of a scenario's data, how they were read, and every repair and warning."""
    record, fleet, demand_mw = study.record, study.fleet, study.sample.demand_mw
    years = sorted(record.reference_peaks_mw)
    span = " to ".join(map(str, sorted({years[0], years[-1]})))
    facts = [
        f"{counted(len(years), 'season')} ({span}), {len(record.hours):,} hours",
        f"demand from {demand_mw.min():,.0f} to {demand_mw.max():,.0f} MW, after scaling and offsets",
        f"{counted(len(fleet.units), 'unit')}, {fleet.capacity_mw:,.0f} MW installed, {fleet.mean_mw:,.0f} MW "
        f"available on average (s.d. {fleet.sd_mw:,.0f})",
    ]
    if study.resource:
        factor = percent(study.sample.load_factor.mean())
        facts.append(f"{study.resource}: {exact(study.headline_mw)} MW, mean load factor {factor}")
    for name, store in list(zip(study.scenario.storage, study.stores, strict=True))[:MOST_STORES]:
        facts.append(
            f"{name}: {exact(store.power_mw)} MW for {store.hours:,.4g} h, charging at up to {exact(store.intake_mw)} "
            f"MW, mean inflow {number(float(np.mean(store.inflow_mw)))} MW, order {store.rank}"
        )
    if len(study.stores) > MOST_STORES:
        facts.append(f"{counted(len(study.stores), 'store')} in all, {sum(s.power_mw for s in study.stores):,.0f} MW")
    sections = {
        "Data" + (" (synthetic)" if study.scenario.synthetic else ""): facts,
        "How the files were read": record.log.notes,
        "Repairs": record.log.repairs or ["none"],
        "Warnings": [*record.log.warnings, *diagnostics.warnings(study)] or ["none"],
    }
    lines = [f"{study.case.name}: {study.case.title}"]
    for heading, items in sections.items():
        lines += [f"  {heading}", *(f"    {item}" for item in items)]
    return "\n".join(lines)
