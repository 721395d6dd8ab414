"""The simulation run again: with other stores, with other times to repair, and for one bad season."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy_lib.model.fleet import Floats, Unit
from adequacy_lib.model.result import Result
from adequacy_lib.model.sequential.example import Example
from adequacy_lib.model.store import Store
from adequacy_lib.model.system import System
from adequacy_lib.study.study import Study

WEEK_HOURS = 168


def as_one(study: Study) -> Store:
    """Return a battery with the stores' available power and energy; with none, two hours of about 2% of the peak."""
    if not (stores := study.stores):
        return Store(power_mw := float(f"{0.02 * study.record.peak_mw:.1g}"), 2 * power_mw)
    power_mw = sum(store.available_mw for store in stores)
    charging = [store for store in stores if store.intake_mw] or stores  # efficiency means nothing to the others
    efficiency = float(np.average([one.efficiency for one in charging], weights=[one.available_mw for one in charging]))
    return Store(power_mw, sum(store.available_mw * store.hours for store in stores), min(efficiency, 1))


def _repaired(system: System, factor: float) -> System:
    """Return a system whose every time to repair is multiplied by `factor`."""

    def changed(unit: Unit) -> Unit:
        # No unit can change state more often than once an hour.
        least_hours = 1.000001 / unit.probabilities[0] if unit.probabilities[0] else 1
        return replace(unit, mttr_hours=max((unit.mttr_hours or system.mttr_hours) * factor, least_hours))

    return system.with_units([changed(unit) for unit in system.fleet.units])


def worth(study: Study, stores: Sequence[Store], repair_factor: float = 1.0) -> Result:
    """Return the firm MW that give the same EEU as these stores, with every time to repair times `repair_factor`."""
    if study.stores and tuple(stores) in (study.stores, study.system.inputs.stores) and repair_factor == 1:
        return study.result("sequential", "storage_efc")
    system = study.system.with_stores(stores)
    system = system if repair_factor == 1 else _repaired(system, repair_factor)
    return system.with_settings(replicates=0, precision=system.rough_effort.precision).stores_worth()


def events(study: Study) -> pd.DataFrame:
    """Return a row a simulated shortfall, with the `rate` a season that it stands for, its `hours` and its `mwh`."""
    return study.system.shortfalls()


@dataclass(frozen=True, eq=False)
class BadSeason:
    """One drawn season with a shortfall of middling size. Its tables are empty where no deficit was drawn."""

    stores: dict[str, Store]
    """The study's stores by name; with none, an illustration."""
    hours: pd.DataFrame
    """The season's rows of the study's hours, with `margin_mw` before the stores and `unserved_mwh` after them."""
    start_mwh: dict[str, float]
    held_mwh: pd.DataFrame
    """What each store holds as the season starts, and after each hour."""

    @property
    def largest(self) -> str:
        """The name of the store with the most energy."""
        return max(self.stores, key=lambda name: self.stores[name].energy_mwh)

    def inflow_mw(self, name: str) -> Floats:
        """Return a store's inflow in each of the hours."""
        inflow_mw = np.asarray(self.stores[name].inflow_mw, dtype=float)
        return inflow_mw[self.hours.index] if inflow_mw.ndim else np.full(len(self.hours), inflow_mw)

    @property
    def week(self) -> slice:
        """The positions of seven days around the worst hour."""
        shortfall = self.hours["unserved_mwh"] if self.hours["unserved_mwh"].any() else -self.hours["margin_mw"]
        worst = int(shortfall.argmax()) if len(shortfall) else 0
        first = max(min(worst - worst % 24 - 72, len(self.hours) - WEEK_HOURS), 0)
        return slice(first, first + WEEK_HOURS)


def bad_season(study: Study, stores: dict[str, Store] | None = None) -> BadSeason:
    """Draw a bad season, and take the study's stores through it, or else these."""
    stores = stores or study.system.dispatched or {"a battery": as_one(study)}
    system = study.system.with_stores(stores)
    drawn = system.bad_season()
    held_mwh, unserved_mwh = system.traced(drawn)
    hours = study.hours.reset_index(drop=True).iloc[drawn.first :][: len(drawn.margin_mw)]
    return BadSeason(
        stores,
        hours.assign(margin_mw=drawn.margin_mw, unserved_mwh=unserved_mwh),
        dict(zip(stores, drawn.start_mwh.tolist(), strict=True)),
        pd.DataFrame(held_mwh, hours.index, list(stores)),
    )


def unserved_alone_mwh(study: Study, store: Store, hours: pd.DataFrame, start_mwh: float) -> Floats:
    """Return the energy that one store, alone and with no dated outage, leaves unserved in some consecutive `hours`."""
    example = Example(int(hours.index[0]) if len(hours) else 0, hours["margin_mw"].to_numpy(), np.array([start_mwh]))
    return study.system.with_stores([replace(store, power_share=1.0)]).traced(example)[1]


def bad_week(study: Study) -> pd.DataFrame:
    """Return the hours around a drawn shortfall of middling size: `margin_mw`, and `unserved_mwh` with `as_one`.

    That store starts the week full. It is empty where no deficit is drawn.
    """
    drawn = bad_season(study, {"all": (store := as_one(study))})
    week = drawn.hours[drawn.week]
    return week.assign(unserved_mwh=unserved_alone_mwh(study, store, week, store.energy_mwh))
