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
    """A battery, a reservoir, or load that can wait or be cut. It gives only into a shortfall."""

    power_mw: Megawatts
    """The most that it gives, at the grid. Only a path may take it to 0, which leaves the store out of that year."""
    energy_mwh: Megawatts | None = None
    """The energy that it can deliver from full."""
    hours: Positive | None = None
    """In place of `energy_mwh`: that many hours at `power_mw`. Of the two, the later layer's wins."""
    efficiency: Annotated[Fraction, Field(gt=0)] = 0.85
    """The round-trip efficiency, lost on charging."""
    charge_mw: Megawatts | None = None
    """The most that it takes from the grid; 0 for none. Default: `power_mw`."""
    inflow_mw: Annotated[
        Annotated[Megawatts, NUMBER] | Annotated[Inflow, MAPPING], BY_KIND, BeforeValidator(_not_a_bare_path)
    ] = 0
    """Deliverable energy that arrives each hour: a number, or the keys of a series."""
    start: Fraction | None = None
    """The share of its energy held as each season starts. Default: full, but whole years carry their charge over."""
    availability: Annotated[Fraction, Field(gt=0)] = 1
    """Multiplies its power, its charging and its energy, as for many small units; not its inflow."""
    order: Annotated[int, Field(ge=-1000, le=1000)] | None = None
    """Stores of a lower order discharge first. Default: 0; with no charging and no inflow, the better of 0 and 1."""
    label: str | None = None
    """What reports call it. Default: its name, made readable."""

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
