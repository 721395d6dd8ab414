"""What `adequacy check` says of a scenario."""

from adequacy_lib import diagnostics
from adequacy_lib.numbers import counted, exact, percent
from adequacy_lib.study import Study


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
