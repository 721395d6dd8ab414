"""A system as the simulation takes it."""

from dataclasses import dataclass

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.store import Store, too_many_stores


@dataclass(frozen=True, eq=False)
class Inputs:
    """A fleet, any stores, and a sample with `capacity_mw` of its resource. All else is folded into its offset.

    `mttr_hours` is the time to repair of each unit that has none of its own.
    """

    fleet: Fleet
    sample: Sample
    capacity_mw: float = 0.0
    stores: tuple[Store, ...] = ()
    mttr_hours: float = 50.0

    def __post_init__(self) -> None:
        if not all(isinstance(store, Store) for store in self.stores):
            raise InputError("Give stores like [Store(100, 400)].")
        if len(self.stores) > limits.STORES:
            raise InputError(too_many_stores(len(self.stores)))
        hours = len(self.sample.seasons)
        for position, store in enumerate(self.stores):
            for name, values in {"inflow_mw": store.inflow_mw, "power_share": store.power_share}.items():
                if isinstance(values, tuple) and len(values) != hours:
                    raise InputError(
                        f"The {name} of the store at position {position} has {len(values):,} values, and the "
                        f"sample has {hours:,} hours. Give one value an hour, or one number."
                    )

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The states that the fleet takes: one, where it does not change."""
        return self.sample.conditions or (Condition(),)
