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
    r"""An energy-limited resource: a battery, a reservoir, or demand that can be deferred or cut.

    A store is dispatched for adequacy alone. It discharges when there would otherwise be a shortfall, and charges
    from any surplus. That depends on the order of the hours, so a system with a store is simulated.

    Parameters
    ----------
    power_mw : float
        The most that it can discharge, in MW.
    energy_mwh : float, optional
        The energy that it can deliver from full, in MWh. Give either this or ``hours``.
    efficiency : float, default 0.85
        The round-trip efficiency, as a fraction. All of the loss is taken on charging.
    hours : float, optional
        How long it can discharge at full power, in hours. The energy is then ``hours * power_mw``.
    charge_mw : float, optional
        The most that it can draw from the grid, in MW. The default is ``power_mw``. Give 0 for a store that cannot
        charge, such as a reservoir.
    inflow_mw : float or array_like, default 0.0
        Deliverable energy that arrives without charging, such as from a river, in MWh an hour. Give one number, or
        one for each hour of the sample.
    start : float, optional
        The fraction of its energy that it holds at the start of each season. By default it starts full. But where
        seasons last 52 weeks or more, a store that refills by default starts each as it ended the one before.
    availability : float, default 1.0
        A factor on its power, its charging power and its energy, but not its inflow. It stands for many small stores
        of which a steady fraction is working.
    order : int, optional
        Its place in the dispatch: stores of a lower order discharge first. The default is 0. For a store that never
        refills, orders 0 and 1 are both tried, and 0 is taken if it leaves clearly less energy unserved.
    power_share : float or array_like, default 1.0
        The fraction of its power, and of its charging power, that is not on outage. Give one number, or one for each
        hour of the sample.

    Raises
    ------
    InputError
        If both or neither of ``energy_mwh`` and ``hours`` are given, a value is out of range, or the duration is not
        from 0.01 to 50,000 hours.

    See Also
    --------
    simulate : Simulate a fleet and a sample with stores.
    System.with_stores : Give a system stores.
    System.stores_worth : The equivalent firm capacity of a system's stores.

    Notes
    -----
    Take a lone store with power :math:`P`, charging power :math:`C` and energy :math:`E`, each after
    ``availability``, and efficiency :math:`\eta`. Suppose that it holds :math:`e` MWh after an hour's inflow, and that
    supply exceeds demand by :math:`m` MW. In that hour it discharges

    .. math::

        \min(\max(-m, 0), P, e)

    MWh, and by charging it gains

    .. math::

        \min(\eta \min(\max(m, 0), C), \max(E - e, 0))

    MWh. Whatever it then holds beyond :math:`E` is spilt. The manual's page "Storage" says how several stores share
    a shortfall or a surplus.

    Examples
    --------
    A 100 MW unit that never fails is 20 MW short for three hours, or 60 MWh in all. A two-hour battery of 20 MW
    delivers 40 MWh, and leaves 20 MWh unserved.

    >>> from adequacy_lib import Fleet, Sample, Store, System
    >>> battery = Store(power_mw=20, hours=2)
    >>> system = System(Fleet.from_arrays([100], 1.0), Sample.from_arrays([120, 120, 120]))
    >>> print(f"{system.with_stores([battery]).risk('eeu').estimate:.0f} MWh")
    20 MWh
    """

    power_mw: float
    energy_mwh: float
    efficiency: float
    charge_mw: float | None
    inflow_mw: float | tuple[float, ...]
    start: float | None
    availability: float
    order: int | None
    power_share: float | tuple[float, ...]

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
        """The store's duration, in hours, which is its energy over its power."""
        return self.energy_mwh / self.power_mw

    @property
    def available_mw(self) -> float:
        """The most that the store can discharge after derating, in MW, which is ``power_mw * availability``."""
        return self.power_mw * self.availability

    @property
    def intake_mw(self) -> float:
        """The store's charging power before derating, in MW. It is ``charge_mw``, or by default ``power_mw``."""
        return self.power_mw if self.charge_mw is None else self.charge_mw

    @property
    def has_inflow(self) -> bool:
        """Whether the store has an inflow other than 0 in any hour."""
        return any(self.inflow_mw) if isinstance(self.inflow_mw, tuple) else self.inflow_mw > 0

    @property
    def refills(self) -> bool:
        """Whether the store can regain energy, either by charging from the grid or from an inflow."""
        return self.intake_mw > 0 or self.has_inflow

    @property
    def rank(self) -> int:
        """The store's place in the dispatch, where the lowest discharges first.

        It is ``order`` if that was given. Otherwise it is 0, or 1 for a store that never refills. `System` and
        `simulate` also try 0 for such a store, and `System.dispatched` shows the outcome.
        """
        if self.order is not None:
            return int(self.order)
        return 0 if self.refills else 1

    @property
    def hours_to_fill(self) -> float:
        r"""The least time that the store takes to fill from empty, in hours. It is infinite if it gains no energy.

        It is :math:`a E / (a \eta C + I)`, where :math:`E` is the energy in MWh, :math:`C` the charging power and
        :math:`I` the mean inflow in MW, :math:`\eta` the efficiency and :math:`a` the availability.
        """
        gain_mw = self.availability * self.efficiency * self.intake_mw + float(np.mean(self.inflow_mw))
        return self.availability * self.energy_mwh / gain_mw if gain_mw > 0 else math.inf

    def scaled(self, factor: float) -> Self:
        """Return a larger or smaller store of the same duration.

        Parameters
        ----------
        factor : float
            The factor on its power, energy, charging power and inflow. It is above 0.

        Returns
        -------
        Store
            The scaled store.

        Examples
        --------
        Three times a store of 20 MW and 40 MWh still lasts two hours.

        >>> from adequacy_lib import Store
        >>> larger = Store(power_mw=20, energy_mwh=40).scaled(3)
        >>> print(f"{larger.power_mw:.0f} MW, {larger.energy_mwh:.0f} MWh, {larger.hours:.0f} h")
        60 MW, 120 MWh, 2 h
        """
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
