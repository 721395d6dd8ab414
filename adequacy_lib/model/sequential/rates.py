"""Stores as the arrays that the dispatch works on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.store import Store

# An hour is short if it leaves more than this unserved.
SHORT_MWH = 1e-6
# A store with an inflow keeps this many hours at full power for itself, and lends only to stores no longer than this.
LENDING_HOURS = 24.0


class Rates(NamedTuple):
    """An entry for each store, after its availability. A name that ends in `_h` is in hours at its full power."""

    power_mw: Floats
    grid_mw: Floats
    """The MWh from the grid that add an hour: power over efficiency."""
    full_h: Floats
    charge_h: Floats
    """The most that an hour's charging adds."""
    orders: Ints
    """Where the stores of each order begin, and where the last end."""
    fed: Ints
    """The stores that have an inflow. In hour t, store i gains `inflow_h[i]` x `shapes[shape[i], t]`."""
    inflow_h: Floats
    shape: Ints
    shapes: Floats
    running: Floats
    """Each shape's sum over the hours before each."""
    leaks: bool
    """Whether an inflow is ever below 0."""
    kept_h: Floats
    """What a store does not lend."""
    borrows: NDArray[np.bool_]
    lends: bool
    capped: Ints
    shares: Floats
    """The stores that have outages. In hour t, store `capped[k]` has `shares[k, t]` of its power and its charging."""


def rates(stores: Sequence[Store], hours: int) -> Rates:
    """Return the arrays for stores that are sorted by their order, on a sample of so many hours.

    A store of P MW and E MWh, that charges at up to C MW with efficiency e, has `full_h` = E / P and
    `charge_h` = e C / P. With availability a, `power_mw` = a P and `grid_mw` = a P / e, and an inflow of I MW adds
    I / (a P) hours. Source: docs/storage.md, "The model".
    """
    power_mw = np.array([store.available_mw for store in stores], dtype=float)
    full_h = np.array([store.hours for store in stores], dtype=float)
    efficiency = np.array([store.efficiency for store in stores], dtype=float)
    charge_h = efficiency * [store.intake_mw / store.power_mw for store in stores]
    fed = np.array([store.has_inflow for store in stores])
    borrows = ~fed & (charge_h > 0) & (full_h <= LENDING_HOURS + 1e-9)
    inflow_h, shape, shapes = _inflows(stores, power_mw, hours)
    begins = np.unique([store.rank for store in stores], return_index=True)[1]
    capped = [i for i, store in enumerate(stores) if store.power_share != 1]
    return Rates(
        power_mw=power_mw,
        grid_mw=power_mw / efficiency,
        full_h=full_h,
        charge_h=charge_h,
        orders=np.append(begins, len(stores)),
        fed=np.flatnonzero(fed),
        inflow_h=inflow_h,
        shape=shape,
        shapes=shapes,
        running=np.cumsum(np.pad(shapes, ((0, 0), (1, 0))), axis=1),
        leaks=bool(shapes.min() < 0),
        kept_h=np.where(fed, np.minimum(full_h, LENDING_HOURS), np.finfo(float).max),
        borrows=borrows,
        lends=bool(fed.any() and borrows.any()),
        capped=np.array(capped, np.intp),
        shares=np.array([np.broadcast_to(stores[i].power_share, hours) for i in capped], float).reshape(-1, hours),
    )


def _inflows(stores: Sequence[Store], power_mw: Floats, hours: int) -> tuple[Floats, Ints, Floats]:
    """Return the `inflow_h`, `shape` and `shapes` of `Rates`. Steady inflows share the first shape, which is flat."""
    inflow_h = 1 / power_mw
    shape = np.zeros(len(stores), np.intp)
    shapes = [np.ones(hours)]
    for i, store in enumerate(stores):
        if isinstance(store.inflow_mw, tuple):
            shape[i] = len(shapes)
            shapes.append(np.array(store.inflow_mw))
        else:
            inflow_h[i] *= store.inflow_mw
    return inflow_h, shape, np.array(shapes)


def pooled(stores: Sequence[Store]) -> list[Store]:
    """Add up stores that differ only in size, and sort them by order. Levelling moves such stores as one."""
    kinds: dict[object, list[Store]] = {}
    for position, store in enumerate(stores):
        inflow = position if isinstance(store.inflow_mw, tuple) else f"{store.inflow_mw / store.available_mw:.12g}"
        ratios = f"{store.hours:.12g} {store.intake_mw / store.power_mw:.12g}"
        outages = None if store.power_share == 1 else position
        kinds.setdefault((ratios, inflow, outages, store.efficiency, store.start, store.rank), []).append(store)
    wholes = [alike[0].scaled(sum(s.available_mw for s in alike) / alike[0].available_mw) for alike in kinds.values()]
    return sorted(wholes, key=lambda store: store.rank)
