"""Whether a store that nothing refills is kept for last, or drawn on with the others.

Kept for last, a large one waits while the batteries are spent, and then lacks the power to meet a shortfall alone.
Drawn on with them, a small one is spent on shortfalls that they could have met. So both are tried.
Source: docs/storage.md, "The order of stores".
"""

import threading
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.model.result import Result, Row
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.simulation import Effort
from adequacy_lib.model.store import Store
from adequacy_lib.model.together import drawn

LAST, WITH_OTHERS = 1, 0
# They are kept for last unless the other order saves more energy than this many standard errors.
ERRORS = 3
SAVING = "eeu_saved_by_order_0"
"""The row of results.csv from which the choice follows."""


def is_open(store: Store) -> bool:
    """Whether a store's order is left to be chosen: nothing refills it, and it has none of its own."""
    return store.order is None and not store.refills


def placed(stores: Collection[Store], order: int) -> tuple[Store, ...]:
    """Return the stores, with this order for each whose own is open."""
    return tuple(replace(store, order=order) if is_open(store) else store for store in stores)


def matters(stores: Collection[Store]) -> bool:
    """Whether the choice changes which store is drawn on before which."""
    others = {store.rank for store in stores if not is_open(store)}
    return any(map(is_open, stores)) and bool(others & {LAST, WITH_OTHERS})


def saving(system: Inputs, effort: Effort) -> Result:
    """Return EEU with the open stores kept for last, less that with order 0, on the same draws, in MWh a season."""
    last, with_others = drawn([replace(system, stores=placed(system.stores, k)) for k in (LAST, WITH_OTHERS)], effort)
    error = float(np.linalg.norm(last.noise("eeu") - with_others.noise("eeu")))
    saved_mwh = 0.0 if np.isclose(last.eeu, with_others.eeu, rtol=1e-9, atol=0) else last.eeu - with_others.eeu
    return Result(saved_mwh, np.nan, np.nan, "MWh/season", error=error, metric=SAVING)


def better_order(saved: Result) -> int:
    """Return the order that a `saving` calls for."""
    return WITH_OTHERS if saved.estimate > ERRORS * saved.error else LAST


def order_rows(saved: Result | None, capacity_mw: float) -> list[Row]:
    """Return the rows of results.csv that give the choice and its reason, if there was one to make."""
    if saved is None:
        return []
    note = "the order of the stores that nothing refills and that have none of their own"
    order = Result(better_order(saved), np.nan, np.nan, note=note)
    return [Row(SEQUENTIAL, capacity_mw, "store_order", order), Row(SEQUENTIAL, capacity_mw, SAVING, saved)]


class Choice:
    """One choice for many systems. `find` gives the `saving`, and is called once, when a system first needs it."""

    def __init__(self, find: Callable[[], Result | None] | Result | None) -> None:
        self._saved, self._finding = find, threading.Lock()

    def __reduce__(self) -> tuple[type["Choice"], tuple[Result | None]]:
        """A lock can be neither copied nor pickled."""
        return Choice, (self.saved,)

    @property
    def saved(self) -> Result | None:
        """The `saving`; or None, where none of the systems that it is made on has a choice to make."""
        with self._finding:
            if callable(self._saved):
                self._saved = self._saved()
            return self._saved
