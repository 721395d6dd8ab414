"""A system's stores through whole seasons: how they start, and what they leave unserved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.sample import HOURS_PER_WEEK, Sample, numbered
from adequacy_lib.model.sequential.rates import SHORT_MWH, pooled, rates
from adequacy_lib.model.store import Store

WHOLE_YEAR_HOURS = 52 * HOURS_PER_WEEK
# The charge carried over has settled once a lap of the years moves it by under this share of each store.
SETTLED = 1e-3


class Shortfalls(NamedTuple):
    """Every short hour, in order: its position in the flattened margins, and the MWh unserved."""

    cells: Ints
    unserved_mwh: Floats


class Margins:
    """Supply over load before the stores, in MW, with a row a draw and a column an hour."""

    def __init__(self, mw: Floats) -> None:
        self.mw = np.ascontiguousarray(mw, dtype=float)
        self.nbytes = self.mw.nbytes
        self._lowest_mw: Floats | None = None

    @property
    def lowest_mw(self) -> Floats:
        """The lowest in each stretch of hours, by which a search passes over most of them again and again."""
        from adequacy_lib.model.sequential.dispatch import lowest_mw

        if self._lowest_mw is None:
            self._lowest_mw = lowest_mw(self.mw)
        return self._lowest_mw


def carries_over(store: Store, sample: Sample) -> bool:
    """Whether a store starts each season with the charge that the one before left it.

    It does where seasons are whole years, unless it has a `start` or nothing refills it (docs/storage.md, "The model").
    """
    return sample.hours_per_season >= WHOLE_YEAR_HOURS and store.start is None and store.refills


class Bank:
    """Stores on the seasons of a sample. A charge is in hours at full power, with a column for each of `stores`."""

    def __init__(self, stores: Sequence[Store], sample: Sample, pool: bool = True) -> None:
        self.stores = pooled(stores) if pool else sorted(stores, key=lambda store: store.rank)
        self.length = np.bincount(numbered(sample.seasons))
        """The hours in each season."""
        self.first = np.cumsum(self.length) - self.length
        """The hour of the sample at which each season begins."""
        self.start_h = np.array([s.hours * (1.0 if s.start is None else s.start) for s in self.stores])
        self.carried = np.array([carries_over(store, sample) for store in self.stores], dtype=bool)
        self._rates = rates(self.stores, len(sample.seasons)) if stores else None

    def run(self, margins: Margins, first: Ints, length: Ints, held_h: Floats, firm_mw: float = 0.0) -> Shortfalls:
        """Dispatch the first rows of margins, which begin at the sample's hours `first`. `held_h` is left as each ends.

        With no stores, an hour leaves max(-(margin + `firm_mw`), 0) MWh unserved. Otherwise see `dispatch.dispatch`.
        """
        if self._rates is None:
            cells = np.flatnonzero(margins.mw[: len(first)] < -firm_mw - SHORT_MWH)
            return Shortfalls(cells, -firm_mw - margins.mw.ravel()[cells])
        from adequacy_lib.model.sequential.dispatch import dispatch  # numba takes half a second to import

        return Shortfalls(
            *dispatch(self._rates, margins.mw[: len(first)], margins.lowest_mw, firm_mw, first, length, held_h)
        )

    def shortfalls(self, margins: Margins, season: Ints, start_h: Floats, firm_mw: float = 0.0) -> Shortfalls:
        """Dispatch each row of margins as a whole season, from its charges `start_h`."""
        held_h = np.array(np.broadcast_to(start_h, (len(season), len(self.stores))), order="C")
        return self.run(margins, self.first[season], self.length[season], held_h, firm_mw)

    def starts_h(self, margin_mw: Floats, firm_mw: float = 0.0) -> Floats:
        """Return the charges with which each row starts. The rows are the record's seasons in order, once or more.

        Where the charge is carried over, each row follows the one before it, and the first follows the last.

        Laps of the rows are repeated until a starting charge, in hours at full power, moves by at most `SETTLED` of
        each store's size. This is fixed-point iteration; see docs/storage.md, "The model".
        """
        rows = len(margin_mw)
        starts_h = np.tile(self.start_h, (rows, 1))
        if not self.carried.any():
            return starts_h
        settled_h = SETTLED * np.array([store.hours for store in self.stores])
        # From full the charge can only fall, so it has settled within this many laps.
        for step in range(rows * round(2 / SETTLED)):
            row, following = step % rows, (step + 1) % rows
            season = [step % len(self.length)]
            held_h = starts_h[[row]]
            self.run(Margins(margin_mw[row : row + 1]), self.first[season], self.length[season], held_h, firm_mw)
            passed_h = np.where(self.carried, held_h[0], self.start_h)
            settled = step + 1 >= rows and (np.abs(passed_h - starts_h[following]) <= settled_h).all()
            starts_h[following] = passed_h
            if settled:
                return starts_h
        raise InputError("The charge that the stores carry from year to year does not settle. Give them a start.")
