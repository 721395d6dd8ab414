"""The stores, hour by hour. numba compiles these loops, and only a system with stores imports them.

Energy is held in hours at full power, since that is what the stores level. docs/storage.md gives the rules.
"""

import numpy as np

from adequacy_lib.model.compiling import compiled, inlined
from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sequential.rates import SHORT_MWH, Rates

# A store this near its size is full, and a level is found once what it moves is right to this share.
TINY = 1e-12
# Hours with no deficit are passed over this many at a time.
STRETCH = 16


@inlined
def _level(height_h: Floats, room_h: Floats, rate_mw: Floats, wanted_mwh: float) -> float:
    """Cut `room_h` down to g = clip(z - `height_h`, 0, `room_h`), at the level z where g . `rate_mw` = `wanted_mwh`.

    Return the MWh moved, which is less where there is not the room.
    """
    most_mwh, with_room = 0.0, 0
    for i in range(len(room_h)):
        most_mwh += room_h[i] * rate_mw[i]
        with_room += room_h[i] > 0
    if most_mwh <= wanted_mwh:
        return most_mwh
    if with_room == 1 or wanted_mwh <= 0:
        share = wanted_mwh / most_mwh
        for i in range(len(room_h)):
            room_h[i] *= share
        return wanted_mwh
    low = high = height_h[0]
    for i in range(len(room_h)):
        low = min(low, height_h[i])
        high = max(high, height_h[i] + room_h[i])
    # Newton's method inside a bracket. What is moved is linear in pieces, so the right piece gives the exact level.
    level = low + (high - low) * wanted_mwh / most_mwh
    while low < level < high:
        moved_mwh, slope_mw = 0.0, 0.0
        for i in range(len(room_h)):
            rise_h = level - height_h[i]
            moved_mwh += rate_mw[i] * min(max(rise_h, 0.0), room_h[i])
            slope_mw += rate_mw[i] * ((rise_h > 0) & (rise_h < room_h[i]))
        if abs(moved_mwh - wanted_mwh) <= TINY * most_mwh:
            break
        if moved_mwh < wanted_mwh:
            low = level
        else:
            high = level
        level = level + (wanted_mwh - moved_mwh) / slope_mw if slope_mw > 0 else low
        if not low < level < high:
            level = (low + high) / 2
    for i in range(len(room_h)):
        room_h[i] = min(max(level - height_h[i], 0.0), room_h[i])
    return wanted_mwh


@inlined
def _discharge(stores: Rates, held_h: Floats, change_h: Floats, work: Floats, deficit_mw: float) -> float:
    """Draw on each order in turn, and within it on whichever would last longest. Return the MWh unserved."""
    height_h, room_h, share = work[0], work[1], work[4]
    for i in range(len(held_h)):
        height_h[i] = -held_h[i]  # upside down, so that filling from the bottom draws from the top
        room_h[i] = min(held_h[i], share[i])
    for k in range(len(stores.orders) - 1):
        own = slice(stores.orders[k], stores.orders[k + 1])
        deficit_mw -= _level(height_h[own], room_h[own], stores.power_mw[own], deficit_mw)
    for i in range(len(held_h)):
        held_h[i] -= room_h[i]
        change_h[i] = -room_h[i]
    return deficit_mw


@inlined
def _charge(stores: Rates, held_h: Floats, change_h: Floats, share: Floats, surplus_mw: float) -> None:
    """Share a surplus out, to whichever would last least long first."""
    for i in range(len(held_h)):
        change_h[i] = min(max(stores.full_h[i] - held_h[i], 0.0), stores.charge_h[i] * share[i])
    _level(held_h, change_h, stores.grid_mw, surplus_mw)
    for i in range(len(held_h)):
        held_h[i] += change_h[i]


@inlined
def _lend(stores: Rates, held_h: Floats, change_h: Floats, work: Floats) -> None:
    """Charge the short stores from the power that those with an inflow did not use."""
    height_h, offer_h, room_h, share = work[0], work[1], work[2], work[4]
    wanted = False
    for i in range(len(held_h)):
        may_borrow = stores.borrows[i] & (change_h[i] > -TINY)
        intake_h = stores.charge_h[i] * share[i] - change_h[i]
        room_h[i] = max(min(stores.full_h[i] - held_h[i], intake_h), 0.0) * may_borrow
        wanted |= room_h[i] > 0
    if not wanted:
        return
    offered_mwh = 0.0
    for i in range(len(held_h)):
        unused_h = share[i] + min(change_h[i], 0.0)
        height_h[i] = -held_h[i]
        offer_h[i] = min(max(held_h[i] - stores.kept_h[i], 0.0), unused_h)
        offered_mwh += offer_h[i] * stores.power_mw[i]
    taken_mwh = _level(held_h, room_h, stores.grid_mw, offered_mwh)
    _level(height_h, offer_h, stores.power_mw, taken_mwh)
    for i in range(len(held_h)):
        held_h[i] += room_h[i] - offer_h[i]


@inlined
def _restless(stores: Rates, held_h: Floats) -> bool:
    """Whether an hour of surplus can change any store by more than adding its inflow."""
    found = stores.leaks
    for i in range(len(held_h)):
        found |= (stores.charge_h[i] > 0) & (held_h[i] < stores.full_h[i] - TINY)
    return found


@inlined
def _inflow_h(stores: Rates, i: int, hour: int) -> float:
    return stores.inflow_h[i] * stores.shapes[stores.shape[i], hour]  # type: ignore[no-any-return]


@inlined
def _one_hour(stores: Rates, held_h: Floats, work: Floats, hour: int, margin_mw: float) -> float:
    """Take the stores through one hour of the sample, and return its MWh unserved."""
    change_h, share = work[3], work[4]
    unserved_mwh = 0.0
    for k in range(len(stores.capped)):
        share[stores.capped[k]] = stores.shares[k, hour]
    for i in stores.fed:
        held_h[i] = max(held_h[i] + _inflow_h(stores, i, hour), 0.0)
    if margin_mw < 0:
        unserved_mwh = _discharge(stores, held_h, change_h, work, -margin_mw)
    else:
        _charge(stores, held_h, change_h, share, margin_mw)
    if stores.lends:
        _lend(stores, held_h, change_h, work)
    for i in stores.fed:
        held_h[i] = min(held_h[i], stores.full_h[i])
    return unserved_mwh


@inlined
def _next_deficit(margins_mw: Floats, lowest_mw: Floats, firm_mw: float, hour: int, length: int) -> int:
    """Return the first hour from `hour` on that has a deficit, or else `length`."""
    while hour < length:
        if lowest_mw[hour // STRETCH] + firm_mw >= 0:
            hour = (hour // STRETCH + 1) * STRETCH
        elif margins_mw[hour] + firm_mw >= 0:
            hour += 1
        else:
            return hour
    return length


@compiled
def _rows(
    stores: Rates,
    margin_mw: Floats,
    lowest_mw: Floats,
    firm_mw: float,
    first: Ints,
    length: Ints,
    held_h: Floats,
    work: Floats,
    cells: Ints,
    unserved_mwh: Floats,
    short_mwh: float,
) -> int:
    """Do the work of `dispatch`. Write the short hours into `cells` and `unserved_mwh`, and return how many."""
    count = 0
    for row in range(len(margin_mw)):
        held, margins = held_h[row], margin_mw[row]
        hour = 0
        while hour < length[row]:
            if not _restless(stores, held):  # skip to the next deficit, with nothing to count but the inflow
                since = first[row] + hour
                hour = _next_deficit(margins, lowest_mw[row], firm_mw, hour, length[row])
                for i in stores.fed:
                    inflow = stores.running[stores.shape[i], first[row] + hour] - stores.running[stores.shape[i], since]
                    held[i] = min(held[i] + stores.inflow_h[i] * inflow, stores.full_h[i])
                if hour == length[row]:
                    break
            left_mwh = _one_hour(stores, held, work, first[row] + hour, margins[hour] + firm_mw)
            if left_mwh > short_mwh:
                cells[count] = row * len(margins) + hour
                unserved_mwh[count] = left_mwh
                count += 1
            hour += 1
    return count


def lowest_mw(margin_mw: Floats) -> Floats:
    """Return the lowest margin of each row in each `STRETCH` of hours."""
    lowest = np.empty((len(margin_mw), -(-margin_mw.shape[1] // STRETCH)))
    _lowest(margin_mw, lowest)
    return lowest


@compiled
def _lowest(margin_mw: Floats, lowest: Floats) -> None:
    for row in range(len(margin_mw)):
        for stretch in range(lowest.shape[1]):
            least_mw = margin_mw[row, stretch * STRETCH]
            for value_mw in margin_mw[row, stretch * STRETCH : (stretch + 1) * STRETCH]:
                least_mw = min(least_mw, value_mw)
            lowest[row, stretch] = least_mw


def dispatch(
    stores: Rates, margin_mw: Floats, lowest: Floats, firm_mw: float, first: Ints, length: Ints, held_h: Floats
) -> tuple[Ints, Floats]:
    """Run each row of margins, plus `firm_mw`, for its `length`. Its first hour is number `first` of the sample.

    `lowest` is their `lowest_mw`. `held_h` has each row's charges at the start, and is left with those at the end.
    Return the position of each short hour in the flattened margins, and its MWh unserved.

    Store i has a power of P_i MW and holds h_i hours at that power. In a deficit of d MW, the stores of one order give

        P_i clip(h_i - z, 0, min(h_i, 1)) MWh each,

    at the level z where these add up to d, or else all that they can. In a surplus, each gains clip(z - h_i, 0, r_i)
    hours, where r_i is the room that its size and its charging leave, and an hour costs P_i / efficiency MWh.
    Source: docs/storage.md, "The model", which also has the rules for inflows and lending.
    """
    cells, unserved_mwh = np.empty(margin_mw.size, np.intp), np.empty(margin_mw.size)
    # Scratch rows, since the compiled loops may make no array. The last has each store's share of its power.
    work = np.ones((5, held_h.shape[1]))
    count = _rows(
        stores, margin_mw, lowest, float(firm_mw), first, length, held_h, work, cells, unserved_mwh, SHORT_MWH
    )
    return cells[:count].copy(), unserved_mwh[:count].copy()
