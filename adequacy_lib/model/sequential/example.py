"""One drawn season, hour by hour, for a reader to look at."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.bank import Bank, Margins, Shortfalls
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Batch, Sampler
from adequacy_lib.model.store import Store


class Example(NamedTuple):
    """Margins from the sample's hour `first` on, and what each of the system's stores holds before it."""

    first: int
    margin_mw: Floats
    start_mwh: Floats


def middling_season(system: Inputs, seed: int) -> Example | None:
    """Return the drawn season at the median of energy unserved, counted by energy.

    With the draws in rising order of their MWh unserved e, and p the chance that each stands for, it is the first at
    which the running sum of p e reaches half of its total: a weighted median.

    Where the stores leave none unserved it is the one at the median of the deficits; and None, if none was drawn.
    """
    replay = Replay(system)
    batch = Sampler([replay], seed).batch(0)
    shortfalls = next(batch.shortfalls(replay, [0.0]))
    if not len(shortfalls.cells):
        without_stores = Replay(replace(system, stores=()))
        without_stores.outages = replay.outages
        shortfalls = next(batch.shortfalls(without_stores, [0.0]))
    if not len(shortfalls.cells):
        return None
    draw = _median_draw(batch, shortfalls, replay.width)
    season = batch.season[draw]
    margin_mw = batch.margins(replay).mw
    unpooled = copy(replay)
    unpooled.bank = Bank(system.stores, system.sample, pool=False)
    start_mwh = batch.starts_h(unpooled, margin_mw)[draw][_places(system.stores)] * _powers_mw(system.stores)
    return Example(int(replay.first[season]), margin_mw[draw, : replay.length[season]], start_mwh)


def _median_draw(batch: Batch, shortfalls: Shortfalls, width: int) -> int:
    totals_mwh = np.bincount(shortfalls.cells // width, shortfalls.unserved_mwh, len(batch.weight))
    season = batch.season[: len(totals_mwh)]
    order = np.argsort(totals_mwh, kind="stable")
    running = np.cumsum((totals_mwh * batch.weight / np.bincount(season)[season])[order])
    return int(order[running.searchsorted(running[-1] / 2)])


def traced(stores: Sequence[Store], sample: Sample, example: Example) -> tuple[Floats, Floats]:
    """Return the MWh that each store (column) holds after each hour (row), and each hour's MWh unserved."""
    bank = Bank(stores, sample, pool=False)
    places = _places(stores)
    hours = len(example.margin_mw)
    after_h = np.empty((hours, len(stores)))
    unserved_mwh = np.zeros(hours)
    held_h = np.empty((1, len(stores)))
    held_h[0, places] = example.start_mwh / _powers_mw(stores)
    for hour, margin_mw in enumerate(example.margin_mw):
        short = bank.run(Margins(np.array([[margin_mw]])), np.array([example.first + hour]), np.array([1]), held_h)
        after_h[hour] = held_h[0, places]
        unserved_mwh[hour] = short.unserved_mwh.sum()
    return after_h * _powers_mw(stores), unserved_mwh


def _places(stores: Sequence[Store]) -> Ints:
    """Return each store's column in a bank, which sorts them by order."""
    return np.argsort(np.argsort([store.rank for store in stores], kind="stable"))


def _powers_mw(stores: Sequence[Store]) -> Floats:
    return np.array([store.available_mw for store in stores], dtype=float)
