"""What the links to neighbours are worth, and each area's risk with none."""

from dataclasses import replace

import numpy as np

from adequacy_lib.model.areas.imports import Imports
from adequacy_lib.model.areas.neighbour import Neighbour
from adequacy_lib.model.assess import replicate
from adequacy_lib.model.bootstrap import Value
from adequacy_lib.model.catalogue import Kind
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.metrics import Metrics
from adequacy_lib.model.quantity import Intervals, Quantity, Replicates, Settings
from adequacy_lib.model.result import UNDEFINED, Result, Row
from adequacy_lib.model.sample import Sample


def link_rows(fleet: Fleet, sample: Sample, capacity_mw: float, settings: Settings) -> list[Row]:
    """Return `links_efc` and `lole_alone`, by hindcast: for home, and with `_NAME` for each neighbour.

    The EFC of some links is the least v >= 0, in MW, with LOLE(without them, v MW firm) <= LOLE(with them). The other
    neighbours' links stay in place. Source: docs/neighbours.md.
    """
    if (imports := sample.imports) is None:
        return []
    wanted = Intervals(sample, settings)
    linked = curves("hindcast", fleet, sample)(capacity_mw)
    targets = [(draws, linked.risk("lole", draws)) for draws in wanted.resampling.batches(wanted.studentised)]

    def efc(others: Imports | None, most_mw: float) -> Result:
        curve = curves("hindcast", fleet, replace(sample, imports=others))(capacity_mw)
        found = Replicates()
        if not curve.estimate("lole") > 0:
            found.note = f"{UNDEFINED}there is no risk at all, even without the links"
        for draws, target in [] if found.note else targets:
            worth = curve.shift_to("lole", target, draws) * -1.0
            found.extend(Value(worth.rows.clip(0, most_mw), worth.influence), draws)
        if not found.note and np.isnan(found.rows[0]):
            found = Replicates(note=f"{UNDEFINED}a shortfall is certain in every hour")
        return Quantity("MW", Kind.WORTH, found, most_mw).with_bootstrap(wanted)

    def lole(own: Fleet, hours: Sample) -> Result:
        found = replicate(Metrics("hindcast", own, hours), ["lole"], capacity_mw, wanted.resampling, False)["lole"]
        return Quantity("h/season", Kind.OTHER, found).with_bootstrap(wanted)

    results = {"links_efc": efc(None, imports.capacity_mw)}
    for name, others in imports.without_each(fleet):
        results[f"links_efc_{name}"] = efc(others, imports.neighbours[name].ties.capacity_mw)
    results["lole_alone"] = lole(fleet, replace(sample, imports=None))
    for name, neighbour in imports.neighbours.items():
        results[f"lole_alone_{name}"] = lole(neighbour.fleet, _alone(sample, neighbour))
    return [Row("hindcast", capacity_mw, metric, result) for metric, result in results.items()]


def _alone(sample: Sample, neighbour: Neighbour) -> Sample:
    """Return home's calendar and blocks with a neighbour's net demand."""
    none = np.zeros_like(sample.normalised)
    return replace(
        sample,
        normalised=none,
        load_factor=none,
        offset_mw=neighbour.net_demand_mw,
        forecast=((1.0, 1.0),),
        conditions=neighbour.conditions,
        condition=neighbour.condition,
        imports=None,
    )
