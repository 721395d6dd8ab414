"""The keys under `fleet`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, model_validator

from adequacy_lib.inputs.scenario.keys.calendar import whole_numbers
from adequacy_lib.inputs.scenario.keys.group import Keys, Names, listed
from adequacy_lib.inputs.scenario.keys.outages import NoticeFile, Outages
from adequacy_lib.inputs.scenario.keys.source import FleetFile
from adequacy_lib.inputs.scenario.keys.values import (
    BY_KIND,
    LIST,
    MAPPING,
    WORD,
    Count,
    Fraction,
    Megawatts,
    Positive,
    Year,
    Years,
    checked_by,
    require_one_of,
)

ALL = "all"
# A gas turbine gains about a fifth in the deepest cold.
MOST_FACTOR = 1.5


class AddedUnit(Keys):
    """A generating unit or an interconnector that is described in the scenario, and not in the fleet file."""

    name: str = "added"
    """The unit's name."""
    technology: str = ""
    """The unit's technology, such as `ccgt`."""
    count: Count = 1
    """How many identical units this entry stands for. They fail independently of one another."""
    capacity_mw: Megawatts | None = None
    """The capacity of one unit, which is either fully available or fully out."""
    availability: Fraction | None = None
    """The probability that the unit offers its `capacity_mw`."""
    mttr_hours: Positive | None = None
    """The unit's mean time to repair, in hours. Only the sequential simulation uses it."""
    states: dict[Megawatts, Fraction] | None = None
    """In place of `capacity_mw` and `availability`: each level in MW that the unit can offer, with its probability, as
    in `{1000: 0.6, 500: 0.3}`. With the probability that is left, the unit offers nothing."""
    first_year: Year | None = None
    """The first `year` in which the unit is in service."""
    last_year: Year | None = None
    """The last `year` in which the unit is in service."""
    label: str | None = None
    """The name that reports print for this unit. Default: its name, with spaces in place of underscores."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_one_of(self, "capacity_mw", "states")
        require_one_of(self, "availability", "states")
        if self.states is not None and not 0 < sum(self.states.values()) <= 1 + 1e-9:
            raise ValueError("the probabilities of the states must add up to more than 0 and at most 1.")
        if self.first_year and self.last_year and self.last_year < self.first_year:
            raise ValueError(f"last_year, {self.last_year}, is before first_year, {self.first_year}. Mend one of them.")
        return self


class Outage(Keys):
    """Units that are out for maintenance in the same weeks of every season."""

    weeks: Years
    """The weeks in which the units are out, with the season's first week as 1: `3-5` or a list."""
    units: dict[str, Count] | Names
    """The units that are out. A list of names takes out every unit of each name. A mapping, such as `{Large: 1}`, takes
    out that many units of each name."""


def _outage_or_table(value: Any) -> str:
    return "<word>" if isinstance(value, str) else "<mapping>"


OutageOrTable = Annotated[Annotated[Outage, MAPPING] | Annotated[str, WORD], Discriminator(_outage_or_table)]


def _rate(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction. For {value:g} per cent, give {value / 100:g}.")
    return value


def _factor(value: float) -> float:
    if not 0 <= value <= MOST_FACTOR:
        raise ValueError(f"{value:g} is not a factor on capacity. Give one near 1, such as 0.94 for 94% of it.")
    return value


_Celsius = Annotated[float, Field(ge=-60, le=55)]
Rates = Annotated[dict[_Celsius, Annotated[float, AfterValidator(_rate)]], Field(min_length=1)]
Factors = Annotated[dict[_Celsius, Annotated[float, AfterValidator(_factor)]], Field(min_length=1)]
CURVES = ("outage_rate_by_temperature", "capacity_by_temperature")
"""The keys that give each technology a value at some temperatures."""


class FleetKeys(FleetFile):
    """The fleet: the conventional generating units, which suffer forced outages at random."""

    file: str = ""
    """The path of the table of units, relative to the scenario file that names it. With no `file`, the fleet consists
    of `add` and `firm_mw` alone."""
    add: tuple[AddedUnit, ...] = ()
    """Units to add to those in the fleet file."""
    retire: dict[str, Count | Literal["all"]] | Names = ()
    """Units of the fleet file to leave out. A list of names or technologies retires all such units. A mapping, such as
    `{Large: 2}`, gives each name with the number of units to retire, or with `all`."""
    firm_mw: Megawatts = 0
    """Capacity that never fails, added to the fleet."""
    planned_outages_mw: dict[Annotated[str, checked_by(whole_numbers)], Megawatts] = Field(default_factory=dict)
    """The MW on planned outage in given weeks of the season, such as `{1-3: 800}`. These MW are added to demand, which
    overstates risk. Use `maintenance` if you know which units are out."""
    maintenance: Annotated[Annotated[tuple[OutageOrTable, ...], LIST] | Annotated[str, WORD], BY_KIND] = ()
    """Units that are out in given weeks of every season. Give a list of entries, or the paths of tables with the
    columns `name`, `first_week`, `last_week` and optionally `count`."""
    outages: Outages = ()
    """Outages of units, interconnectors and stores on given dates. Give a list of outages, a file of outage notices, or
    a list with both. The scenario must have a `year`."""
    capacity_by_temperature: dict[str, Factors] = Field(default_factory=dict)
    """For each technology, the factor that multiplies its capacity at given temperatures in °C:
    `{ccgt: {30: 1, 45: 0.94}}`."""
    outage_rate_by_temperature: dict[str, Rates] = Field(default_factory=dict)
    """For each technology, the forced outage rate at given temperatures in °C: `{ccgt: {-15: 0.149, 10: 0.025}}`."""
    step_mw: Positive | None = None
    """The step, in MW, of the capacity outage probability table. Default: 1 MW; or less, if the system is small or if a
    smaller step holds the units' capacities exactly."""

    @property
    def maintenance_tables(self) -> list[str]:
        """The paths under `maintenance`."""
        return [entry for entry in listed(self.maintenance) if isinstance(entry, str)]

    @property
    def notice_files(self) -> list[str]:
        """The paths under `outages`."""
        return [entry.file for entry in listed(self.outages) if isinstance(entry, NoticeFile)]
