"""A store of energy: a battery, a reservoir, or load that can wait or be cut."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.model.fleet import Floats

# The largest reservoirs hold a few years' output.
SHORTEST_HOURS, LONGEST_HOURS = 0.01, 50_000


@dataclass(frozen=True, init=False)
class Store:
    """A store that gives up to `power_mw` into a shortfall, out of the `energy_mwh` that it can deliver from full.

    `hours` may stand in place of the energy, which is then `hours` x `power_mw`. In an hour with a margin of m MW, a
    lone store that holds e MWh after its inflow has

        given = min(max(-m, 0), power, e),    stored = min(efficiency x min(max(m, 0), charge), max(energy - e, 0)),

    in MWh, and spills what is then beyond its energy. Power, charge and energy are taken after `availability`.
    Source: docs/storage.md, "The model".
    """

    power_mw: float
    energy_mwh: float
    efficiency: float
    """The round trip's, lost on charging."""
    charge_mw: float | None
    """The most that it takes from the grid. By default, `power_mw`."""
    inflow_mw: float | tuple[float, ...]
    """Deliverable energy that arrives each hour: one number, or one for each hour of the sample."""
    start: float | None
    """The share of its energy held as each season starts. By default it is full, but whole years carry it over."""
    availability: float
    """Multiplies its power, its charging and its energy, and not its inflow."""
    order: int | None
    """Stores of a lower order discharge first. By default 0, or the better of 0 and 1 if nothing refills it."""
    power_share: float | tuple[float, ...]
    """The share of its power and of its charging that outages leave: one number, or one for each hour of the sample."""

    def __init__(
        self,
        power_mw: float,
        energy_mwh: float | None = None,
        efficiency: float = 0.85,
        *,
        hours: float | None = None,
        charge_mw: float | None = None,
        inflow_mw: ArrayLike = 0.0,
        start: float | None = None,
        availability: float = 1.0,
        order: int | None = None,
        power_share: ArrayLike = 1.0,
    ) -> None:
        if (energy_mwh is None) == (hours is None):
            raise InputError("Give a store either energy_mwh or hours, and not both.")
        vars(self).update(
            power_mw=power_mw,
            energy_mwh=energy_mwh if hours is None else hours * power_mw,
            efficiency=efficiency,
            charge_mw=charge_mw,
            inflow_mw=_checked_inflow_mw(inflow_mw),
            start=start,
            availability=availability,
            order=order,
            power_share=_checked_shares(power_share),
        )
        self._check_each()
        self._check_duration()

    def _check_each(self) -> None:
        if not (0 < self.power_mw < math.inf and 0 < self.energy_mwh < math.inf):
            raise InputError("A store needs a power_mw above 0, and an energy_mwh or hours above 0.")
        if not 0 < self.efficiency <= 1:
            raise InputError(f"An efficiency of {self.efficiency:g} is not a fraction. Give 0.85 for 85%.")
        if not 0 < self.availability <= 1:
            raise InputError(f"An availability of {self.availability:g} is not a fraction above 0. Give 0.95 for 95%.")
        if self.start is not None and not 0 <= self.start <= 1:
            raise InputError(f"A start of {self.start:g} is not a share of the store's energy. Give 0.4 for 40%.")
        if not 0 <= self.intake_mw < math.inf:
            raise InputError(f"A charge_mw of {self.intake_mw:g} will not do. Give 0 or more, and 0 for none.")
        if self.order is not None and not float(self.order).is_integer():
            raise InputError(f"An order of {self.order:g} will not do. Give a whole number; the lowest goes first.")

    def _check_duration(self) -> None:
        if not SHORTEST_HOURS <= self.hours <= LONGEST_HOURS:
            raise InputError(
                f"{self.energy_mwh:,g} MWh at {self.power_mw:,g} MW lasts {self.hours:,.3g} hours, and a store must "
                f"last from {SHORTEST_HOURS} to {LONGEST_HOURS:,}. Give MWh and MW, not kWh or kW."
            )

    @property
    def hours(self) -> float:
        """Its duration: energy over power, in hours."""
        return self.energy_mwh / self.power_mw

    @property
    def available_mw(self) -> float:
        """The most that it gives, in MW: `power_mw` x `availability`."""
        return self.power_mw * self.availability

    @property
    def intake_mw(self) -> float:
        """`charge_mw`, or its default, in MW."""
        return self.power_mw if self.charge_mw is None else self.charge_mw

    @property
    def has_inflow(self) -> bool:
        """Whether energy arrives in any hour."""
        return any(self.inflow_mw) if isinstance(self.inflow_mw, tuple) else self.inflow_mw > 0

    @property
    def refills(self) -> bool:
        """Whether it gains energy at all, from the grid or from an inflow."""
        return self.intake_mw > 0 or self.has_inflow

    @property
    def rank(self) -> int:
        """`order`; or else 0, or 1 for a store that nothing refills. A `System` tries 0 for that too."""
        if self.order is not None:
            return int(self.order)
        return 0 if self.refills else 1

    @property
    def hours_to_fill(self) -> float:
        """The least time from empty to full, in hours: a E / (a e C + I), or infinity if it gains nothing.

        E is its energy in MWh, C its charging and I its mean inflow in MW, e its efficiency, and a its availability.
        """
        gain_mw = self.availability * self.efficiency * self.intake_mw + float(np.mean(self.inflow_mw))
        return self.availability * self.energy_mwh / gain_mw if gain_mw > 0 else math.inf

    def scaled(self, factor: float) -> Self:
        """Return this store with its power, energy, charging and inflow all multiplied by `factor`."""
        return replace(
            self,
            power_mw=factor * self.power_mw,
            energy_mwh=factor * self.energy_mwh,
            charge_mw=None if self.charge_mw is None else factor * self.charge_mw,
            inflow_mw=_checked_inflow_mw(np.multiply(factor, self.inflow_mw)),
        )


def too_many_stores(count: int) -> str:
    """Say that there are more stores than are dispatched."""
    return (
        f"There are {count:,} stores, over the limit of {limits.STORES:,}. Add up those of like duration and "
        "efficiency, which changes next to nothing."
    )


def _checked_inflow_mw(inflow_mw: ArrayLike) -> float | tuple[float, ...]:
    """Return an inflow in a form that a frozen value can hold. A series may dip below 0, as by evaporation."""
    values: Floats = np.ma.filled(np.ma.asarray(inflow_mw, dtype=float), np.nan)
    if values.ndim == 0 and 0 <= values < limits.FILL_VALUE:
        return float(values)
    if values.ndim != 1 or not values.size:
        raise InputError("Give inflow_mw as one number of 0 or more, or as one value for each hour of the sample.")
    unusable = ~(np.abs(values) < limits.FILL_VALUE)
    if unusable.any():
        raise InputError(
            f"inflow_mw is missing, masked or a fill value at position {unusable.argmax()}. Fill the gaps."
        )
    return tuple(values.tolist())


def _checked_shares(power_share: ArrayLike) -> float | tuple[float, ...]:
    shares = np.asarray(power_share, dtype=float)
    if shares.ndim > 1 or not ((shares >= 0) & (shares <= 1)).all():
        raise InputError("Give power_share as a fraction from 0 to 1, or as one for each hour of the sample.")
    return float(shares.max(initial=0)) if not shares.size or not np.ptp(shares) else tuple(shares.tolist())
