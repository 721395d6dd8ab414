"""A store of energy."""

import math
from dataclasses import dataclass

from adequacy_lib.errors import InputError

# Nothing that is dispatched by the hour lasts longer, so more is likely to be kWh.
LONGEST_HOURS = 400


@dataclass(frozen=True)
class Store:
    """`power_mw` both ways at the grid, deliverable `energy_mwh`, and a round-trip `efficiency` lost on charging."""

    power_mw: float
    energy_mwh: float
    efficiency: float = 0.85

    def __post_init__(self) -> None:
        if not (0 < self.power_mw < math.inf and 0 < self.energy_mwh < math.inf):
            raise InputError("A store needs a power_mw and an energy_mwh above 0.")
        if not 0 < self.efficiency <= 1:
            raise InputError(f"An efficiency of {self.efficiency:g} is not a fraction. Give 0.85 for 85%.")
        if not 1 / 100 <= self.hours <= LONGEST_HOURS:
            raise InputError(
                f"{self.energy_mwh:,g} MWh at {self.power_mw:,g} MW lasts {self.hours:,.3g} hours, and a store must "
                "last "
                f"from 0.01 to {LONGEST_HOURS}. Give MWh and MW, not kWh or kW."
            )

    @property
    def hours(self) -> float:
        """Its duration: energy over power, in hours."""
        return self.energy_mwh / self.power_mw
