"""Stores that discharge only into a shortfall, and charge from any surplus."""

from collections.abc import Sequence

import numpy as np

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.store import Store

SHORT_MWH = 1e-6


def _levelled(starts: Floats, room: Floats, rates: Floats, amounts: Floats) -> Floats:
    """Return g = clip(z - `starts`, 0, `room`) for each row, where g . `rates` is its amount, or all the room."""
    if len(rates) == 1:
        return np.minimum(room, amounts[:, None] / rates)
    levels = np.sort(np.hstack([starts, starts + room]), axis=1)
    totals = np.clip(levels[:, :, None] - starts[:, None, :], 0, room[:, None, :]) @ rates
    rows, k = np.arange(len(amounts)), (totals < amounts[:, None]).sum(axis=1).clip(1, levels.shape[1] - 1)
    rise = np.maximum(totals[rows, k] - totals[rows, k - 1], 1e-300)
    share = np.minimum(amounts - totals[rows, k - 1], rise) / rise
    level = levels[rows, k - 1] + share * (levels[rows, k] - levels[rows, k - 1])
    return np.asarray(np.clip(level[:, None] - starts, 0, room))


def step(stores: Sequence[Store], held_h: Floats, margin_mw: Floats) -> tuple[Floats, Floats]:
    """Return each row's hours held in each store after one hour, and its energy unserved in MWh.

    Stores discharge by levelling the hours held from the top, and charge by levelling them from the bottom.
    """
    power_mw, full_h, efficiency = np.array([(s.power_mw, s.hours, s.efficiency) for s in stores]).T
    given = _levelled(-held_h, np.minimum(held_h, 1), power_mw, np.maximum(-margin_mw, 0))
    taken = _levelled(held_h, np.minimum(full_h - held_h, efficiency), power_mw / efficiency, np.maximum(margin_mw, 0))
    return held_h - given + taken, np.maximum(-margin_mw - given @ power_mw, 0)


def shortfalls(
    margin_mw: Floats, stores: Sequence[Store], shifts_mw: Sequence[float] = (0.0,)
) -> tuple[Ints, Ints, Floats]:
    """Dispatch each row of margins, from full, with each extra load. Return every short hour, in order.

    They come as the number of the shift, the position in the flattened margins, and the MWh unserved. A full store has
    nothing to do, so each row jumps from the hour in which its stores are full again to its next deficit.
    """
    flat, size, length, shifts = margin_mw.ravel(), margin_mw.size, margin_mw.shape[1], np.asarray(shifts_mw)
    tight = np.flatnonzero(flat < shifts.max() - SHORT_MWH)
    # Each shift has its own copy of the positions, one after another.
    deficits = np.concatenate([k * size + tight[flat[tight] < shift - SHORT_MWH] for k, shift in enumerate(shifts)])
    if not stores or not len(deficits):
        return deficits // size, deficits % size, shifts[deficits // size] - flat[deficits % size]
    full_h = np.array([store.hours for store in stores])
    at = deficits[np.append(True, np.diff(deficits // length) > 0)]
    ends, held_h, found = (at // length + 1) * length, np.tile(full_h, (len(at), 1)), []
    deficits = np.append(deficits, size * len(shifts))
    while len(at):
        held_h, unserved = step(stores, held_h, flat[at % size] - shifts[at // size])
        found.append((at[short := unserved > SHORT_MWH], unserved[short]))
        at = at + 1
        idle = (held_h >= full_h - 1e-12).all(axis=1)
        at[idle] = deficits[deficits.searchsorted(at[idle])]
        if not (going := at < ends).all():
            at, ends, held_h = at[going], ends[going], held_h[going]
    places, unserved = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(places)
    return places[order] // size, places[order] % size, unserved[order]
