"""The simulation run again: with other stores, with other times to repair, and for one bad week."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy_lib.inputs.scenario.schema import SequentialKeys
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.sequential.dispatch import shortfalls
from adequacy_lib.model.sequential.metrics import Sequential
from adequacy_lib.model.store import Store
from adequacy_lib.study import Result, Study

# Worth goes with the logarithm of EEU, so this rough a precision gives it to about 1% of a store's power.
ROUGH = 0.05
WEEK_HOURS = 168


def _model(study: Study, stores: Sequence[Store], repair_factor: float = 1.0) -> Sequential:
    keys, fleet = study.scenario.simulation or SequentialKeys(), study.fleet
    if repair_factor != 1:
        # No unit can change state more often than once an hour.
        def hours(own: float | None, running: float) -> float:
            return max((own or keys.mttr_hours) * repair_factor, 1.000001 / running if running else 1)

        fleet = Fleet(
            (replace(u, mttr_hours=hours(u.mttr_hours, u.probabilities[0])) for u in fleet.units), fleet.step_mw
        )
    return Sequential(
        fleet, study.sample, stores, keys.mttr_hours, max(keys.precision, ROUGH), study.scenario.bootstrap.seed
    )


def as_one(study: Study) -> Store:
    """Return the stores as a single one; with none, a two-hour battery of about 2% of the peak."""
    if not (stores := study.stores):
        return Store(power_mw := float(f"{0.02 * study.record.peak_mw:.1g}"), 2 * power_mw)
    power_mw = sum(store.power_mw for store in stores)
    efficiency = sum(store.power_mw * store.efficiency for store in stores) / power_mw
    return Store(power_mw, sum(store.energy_mwh for store in stores), min(efficiency, 1))


def worth(study: Study, stores: Sequence[Store], repair_factor: float = 1.0) -> Result:
    """Return the firm MW that give the same EEU as these stores, with every time to repair times `repair_factor`."""
    if study.stores and tuple(stores) == study.stores and repair_factor == 1:
        return study.result("sequential", "storage_efc")
    return Result(*_model(study, stores, repair_factor).worth_mw(study.headline_mw))


def events(study: Study) -> pd.DataFrame:
    """Return a row a simulated shortfall, with the `rate` a season that it stands for, its `hours` and its `mwh`."""
    run = _model(study, study.stores).simulate(study.headline_mw)
    return run.events if run else pd.DataFrame(columns=["rate", "hours", "mwh"], dtype=float)


def bad_week(study: Study) -> pd.DataFrame:
    """Return the hours around a drawn shortfall of middling size: `margin_mw`, and `unserved_mwh` with `as_one`.

    It is empty where none is drawn, even without the store.
    """
    model, store = _model(study, [as_one(study)]), as_one(study)
    seasons = (sampler := model.sampler(study.headline_mw)).draw(0)
    for stores in ([store], []):
        _, cells, unserved_mwh = shortfalls(seasons.margin_mw, stores)
        if len(cells):
            break
    else:
        return study.hours[:0].assign(margin_mw=0.0, unserved_mwh=0.0)
    totals = np.bincount(cells // sampler.width, unserved_mwh, len(seasons.weight))
    order = np.argsort(totals, kind="stable")
    running = np.cumsum((totals * seasons.weight)[order])
    draw = order[running.searchsorted(running[-1] / 2)]
    own, season = cells // sampler.width == draw, seasons.season[draw]
    worst, length = int(cells[own][unserved_mwh[own].argmax()] % sampler.width), int(sampler.length[season])
    first = max(min(worst - worst % 24 - 72, length - WEEK_HOURS), 0)
    margin_mw = seasons.margin_mw[draw, first : min(first + WEEK_HOURS, length)]
    _, hours, unserved_mwh = shortfalls(margin_mw[None], [store])
    week = study.hours.iloc[sampler.first[season] + first :][: len(margin_mw)]
    return week.assign(margin_mw=margin_mw, unserved_mwh=np.bincount(hours, unserved_mwh, len(margin_mw)))
