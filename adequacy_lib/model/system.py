"""All that risk depends on, as one value. A what-if is another system."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.conditions import Condition
from adequacy_lib.model.fleet import Fleet, Floats, Ints, Unit
from adequacy_lib.model.sample import Sample
from adequacy_lib.model.store import Store, too_many_stores


@dataclass(frozen=True, eq=False)
class System:
    """A fleet, the hours of a sample with `capacity_mw` of its resource, and any stores.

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
            if isinstance(store.inflow_mw, tuple) and len(store.inflow_mw) != hours:
                raise InputError(
                    f"The inflow_mw of the store at position {position} has {len(store.inflow_mw):,} values, and the "
                    f"sample has {hours:,} hours. Give one value an hour, or one number."
                )

    def with_stores(self, stores: Sequence[Store]) -> Self:
        """Return this system with these stores in place of its own."""
        return replace(self, stores=tuple(stores))

    def plus_peak(self, extra_mw: float) -> Self:
        """Return this system with demand scaled to a peak that is `extra_mw` higher."""
        return replace(self, sample=replace(self.sample, peak_mw=self.sample.peak_mw + extra_mw))

    def with_known_peak(self) -> Self:
        """Return this system with every level of an uncertain peak at the target."""
        forecast = tuple((1.0, chance) for _, chance in self.sample.forecast)
        return replace(self, sample=replace(self.sample, forecast=forecast))

    def without_unit(self, position: int) -> Self:
        """Return this system with one unit closed. It keeps its place and its name, for the draws and maintenance."""
        units = list(self.fleet.units)
        units[position] = Unit((0.0,), (1.0,), units[position].name, units[position].technology)
        return replace(self, fleet=Fleet(units, self.fleet.step_mw))

    def under(self, conditions: Sequence[Condition], which: Ints | None = None) -> Self:
        """Return this system with the fleet in other conditions. By default each hour keeps its condition's number."""
        return replace(self, sample=self.sample.under(conditions, self.sample.condition if which is None else which))

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The states that the fleet takes: one, where it does not change."""
        return self.sample.conditions or (Condition(),)

    @property
    def demand_mw(self) -> Floats:
        """Each hour's mean demand over the levels of the peak, in MW, before the reserve and the resources."""
        sample = self.sample
        return sample.normalised * sample.peak_mw * sum(multiple * chance for multiple, chance in sample.forecast)
