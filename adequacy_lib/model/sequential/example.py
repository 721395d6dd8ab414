"""One drawn season, hour by hour, for a reader to look at."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.sequential.bank import Bank
from adequacy_lib.model.sequential.folded import Folded
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.store import Store


class Example(NamedTuple):
    """Margins from the sample's hour `first` on, and what each of the system's stores holds before it."""

    first: int
    margin_mw: Floats
    start_mwh: Floats


def middling_season(system: Folded, seed: int) -> Example | None:
    """Return the drawn season at the median of energy unserved, counted by energy.

    Where the stores leave none unserved it is the one at the median of the deficits; and None, if none was drawn.
    """
    replay = Replay(system)
    batch = Sampler([replay], seed).batch(0)
    for tried in (replay, Replay(replace(system, stores=()))):
        tried.outages = replay.outages
        cells, unserved_mwh = next(batch.shortfalls(tried, [0.0]))
        if len(cells):
            break
    else:
        return None
    totals = np.bincount(cells // replay.width, unserved_mwh, len(batch.weight))
    season = batch.season[: len(totals)]
    order = np.argsort(totals, kind="stable")
    running = np.cumsum((totals * batch.weight / np.bincount(season)[season])[order])
    draw = order[running.searchsorted(running[-1] / 2)]
    margin_mw, apart = batch.margin_mw(replay), copy(replay)
    apart.bank = Bank(system.stores, system.sample, pool=False)
    start_mwh = batch.starts_h(apart, margin_mw)[draw][_places(system.stores)] * _powers_mw(system.stores)
    return Example(int(replay.first[season[draw]]), margin_mw[draw, : replay.length[season[draw]]], start_mwh)


def traced(stores: Sequence[Store], sample: Sample, example: Example) -> tuple[Floats, Floats]:
    """Return the MWh that each store (column) holds after each hour (row), and each hour's MWh unserved."""
    bank, places, hours = Bank(stores, sample, pool=False), _places(stores), len(example.margin_mw)
    held_h, after_h, unserved_mwh = np.empty((1, len(stores))), np.empty((hours, len(stores))), np.zeros(hours)
    held_h[0, places] = example.start_mwh / _powers_mw(stores)
    for hour, margin_mw in enumerate(example.margin_mw):
        short = bank.run(np.array([[margin_mw]]), np.array([example.first + hour]), np.array([1]), held_h)
        after_h[hour], unserved_mwh[hour] = held_h[0, places], short.unserved_mwh.sum()
    return after_h * _powers_mw(stores), unserved_mwh


def _places(stores: Sequence[Store]) -> Ints:
    """Return each store's column in a bank, which sorts them by order."""
    return np.argsort(np.argsort([store.rank for store in stores], kind="stable"))


def _powers_mw(stores: Sequence[Store]) -> Floats:
    return np.array([store.available_mw for store in stores], dtype=float)
