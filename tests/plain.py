"""The rules of docs/storage.md as a plain loop over the hours, in MWh. It shares no code with the engine."""

import numpy as np


def levelled(heights, room, rates, wanted):
    """Return clip(z - heights, 0, room) for each row, at the z, found by bisection, at which it moves `wanted`."""
    if room.shape[1] == 1:
        return np.minimum(room, wanted[:, None] / rates)
    moved, rows = np.zeros(room.shape), (wanted > 0) & room.any(axis=1)  # most rows have nothing to move
    heights, room, wanted = heights[rows], room[rows], wanted[rows]
    low, high = heights.min(axis=1), (heights + room).max(axis=1)
    for _ in range(52):
        middle = (low + high) / 2
        enough = np.clip(middle[:, None] - heights, 0, room) @ rates >= wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    moved[rows] = np.clip(high[:, None] - heights, 0, room)
    return moved


def dispatch(stores, margins, held=None, first=0):
    """Return the MWh unserved in each hour (column) of each row of margins, and the MWh held at the end."""
    share, efficiency = np.array([(s.availability, s.efficiency) for s in stores]).T
    power, size = share * np.array([(s.power_mw, s.energy_mwh) for s in stores]).T
    charge = share * [s.power_mw if s.charge_mw is None else s.charge_mw for s in stores]
    fed = np.array([np.any(s.inflow_mw) for s in stores])
    defaults = (charge == 0) & ~fed
    order = np.array([default if s.order is None else s.order for s, default in zip(stores, defaults, strict=True)])
    if held is None:
        held = np.tile(size * [1 if s.start is None else s.start for s in stores], (len(margins), 1))
    unserved = np.zeros(margins.shape)
    for hour, margin in enumerate(margins.T):
        inflow = [s.inflow_mw[first + hour] if isinstance(s.inflow_mw, tuple) else s.inflow_mw for s in stores]
        held, deficit, given = np.maximum(held + inflow, 0), np.maximum(-margin, 0), np.zeros(held.shape)
        left = np.array([s.power_share[first + hour] if isinstance(s.power_share, tuple) else 1 for s in stores])
        for rank in sorted(set(order)):
            room = np.minimum(held / power, left) * (order == rank)
            given += power * levelled(-held / power, room, power, np.maximum(deficit - given.sum(axis=1), 0))
        held, unserved[:, hour] = held - given, deficit - given.sum(axis=1)
        room = np.clip(size - held, 0, left * efficiency * charge)
        stored = power * levelled(held / power, room / power, power / efficiency, np.maximum(margin, 0))
        held = held + stored
        if fed.any():
            offers = np.clip(held - np.minimum(24 * power, size), 0, np.maximum(left * power - given, 0)) * fed
            takers = ~fed & (size <= 24 * power) & (given < 1e-9)
            room = np.clip(size - held, 0, np.maximum(left * efficiency * charge - stored, 0)) * takers
            lent = power * levelled(held / power, room / power, power / efficiency, offers.sum(axis=1))
            held = held + lent - power * levelled(-held / power, offers / power, power, (lent / efficiency).sum(axis=1))
        held = np.minimum(held, size)
    return np.where(unserved > 1e-6, unserved, 0), held


def supply_mw(units, hours, draws, seed):
    """Return the MW available in each hour of each draw, from units of (MW, availability, hours to repair)."""
    rng, (mw, running, repair_h) = np.random.default_rng(seed), np.reshape(units, (-1, 3)).T
    up, supply = rng.random((draws, len(mw))) < running, np.empty((draws, hours))
    for hour in range(hours):
        supply[:, hour] = up @ mw
        up ^= rng.random(up.shape) < np.where(up, (1 - running) / running, 1) / repair_h
    return supply


def indices(unserved):
    """Return each row's short hours and energy unserved."""
    return {"lole": (unserved > 0).sum(axis=1), "eeu": unserved.sum(axis=1)}
