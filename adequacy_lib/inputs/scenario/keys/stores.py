"""The keys of each store under `storage`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from adequacy_lib.inputs.scenario.keys.group import Keys
from adequacy_lib.inputs.scenario.keys.source import Inflow
from adequacy_lib.inputs.scenario.keys.values import (
    BY_KIND,
    MAPPING,
    NUMBER,
    Fraction,
    Megawatts,
    Positive,
    form_of,
    require_one_of,
)
from adequacy_lib.model.store import Store

# A store that charges from the grid this efficiently, and lasts longer than this, probably has its energy in kWh.
BATTERY_EFFICIENCY, BATTERY_HOURS = 0.7, 400


def _not_a_bare_path(value: Any) -> Any:
    if isinstance(value, str) and form_of(value) == "<word>":
        raise ValueError(f"give a number in MW, or the keys of a series, as in {{files: {value}}}.")
    return value


class StoreKeys(Keys):
    """A store: a battery, a reservoir, or demand that can be shifted or cut. It discharges only in a shortfall."""

    power_mw: Megawatts
    """The most power that the store can deliver to the grid. It may be 0 only in a year of `outlook.paths`, and the
    store is then left out of that year."""
    energy_mwh: Megawatts | None = None
    """The energy that the store can deliver when it starts full."""
    hours: Positive | None = None
    """In place of `energy_mwh`: how many hours a full store can deliver `power_mw` for. A scenario that extends another
    may give either key, and that key replaces both earlier ones."""
    efficiency: Annotated[Fraction, Field(gt=0)] = 0.85
    """The round-trip efficiency. All of the loss is taken when the store charges."""
    charge_mw: Megawatts | None = None
    """The most power that the store can take from the grid. Give 0 if it cannot charge. Default: `power_mw`."""
    inflow_mw: Annotated[
        Annotated[Megawatts, NUMBER] | Annotated[Inflow, MAPPING], BY_KIND, BeforeValidator(_not_a_bare_path)
    ] = 0
    """Natural inflow, such as a river's, as the MW that it could generate. Give a constant, or the keys of a time
    series."""
    start: Fraction | None = None
    """The store's state of charge at the start of each season, as a fraction. Default: full. But where seasons are
    whole years, a store that can refill starts each year by default with the charge that the year before left."""
    availability: Annotated[Fraction, Field(gt=0)] = 1
    """A factor that multiplies the store's power, charging power and energy, but not its inflow. It stands for the
    outages of many small units."""
    order: Annotated[int, Field(ge=-1000, le=1000)] | None = None
    """The store's place in the dispatch order: stores with a lower `order` discharge first. Default: 0. For a store
    with no charging and no inflow, both 0 and 1 are tried, and the default is 1 unless 0 leaves clearly less energy
    unserved."""
    label: str | None = None
    """The name that reports print for this store. Default: its name, with spaces in place of underscores."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        require_one_of(self, "energy_mwh", "hours")
        if not self.power_mw:
            return self
        if self.energy_mwh == 0:
            raise ValueError("energy_mwh should be greater than 0, since the store has some power.")
        store = self.store()
        like_a_battery = store.intake_mw > 0 and not self.inflow_mw and self.efficiency >= BATTERY_EFFICIENCY
        if self.energy_mwh and like_a_battery and store.hours > BATTERY_HOURS:
            raise ValueError(
                f"{self.energy_mwh:,.0f} MWh at {self.power_mw:,g} MW lasts {store.hours:,.0f} hours, far longer than "
                f"a battery. Give MWh and MW, not kWh or kW; or, if it lasts that long, give hours: {store.hours:g}."
            )
        return self

    def store(self, series_mw: Any = 0.0) -> Store:
        """Return the model's store. `series_mw` is its inflow hour by hour, where that is a series."""
        inflow_mw = series_mw if isinstance(self.inflow_mw, Inflow) else self.inflow_mw
        return Store(**self.model_dump(exclude={"inflow_mw", "label"}), inflow_mw=inflow_mw)


def inflow_key(store: str) -> str:
    """Return the dotted key of a store's inflow, which also names its column in the record."""
    return f"storage.{store}.inflow_mw"
