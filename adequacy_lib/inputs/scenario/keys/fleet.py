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
    """A unit that is not in the fleet file."""

    name: str = "added"
    """Its name."""
    technology: str = ""
    """Its technology."""
    count: Count = 1
    """How many identical, independent units."""
    capacity_mw: Megawatts | None = None
    """The capacity of a two-state unit."""
    availability: Fraction | None = None
    """The probability that it offers that capacity."""
    mttr_hours: Positive | None = None
    """Its mean time to repair, for the sequential estimator."""
    states: dict[Megawatts, Fraction] | None = None
    """In place of capacity and availability: levels in MW, each with its probability. The rest is an outage."""
    first_year: Year | None = None
    """The first `year` in which it counts."""
    last_year: Year | None = None
    """The last `year` in which it counts."""
    label: str | None = None
    """What reports call it. Default: its name, made readable."""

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
    """Units that are away for maintenance in some weeks of every season."""

    weeks: Years
    """The weeks of the season, counted from 1: `3-5` or a list."""
    units: dict[str, Count] | Names
    """Names, each taking all of its units; or each name with how many."""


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
    """The conventional units."""

    file: str = ""
    """The path of the table, relative to the file that names it. Without one, the fleet is `add` and `firm_mw`."""
    add: tuple[AddedUnit, ...] = ()
    """Units to add."""
    retire: dict[str, Count | Literal["all"]] | Names = ()
    """Names of units, or technologies, to take out of the file; or each name with how many of its units, or `all`."""
    firm_mw: Megawatts = 0
    """Capacity that never fails."""
    planned_outages_mw: dict[Annotated[str, checked_by(whole_numbers)], Megawatts] = Field(default_factory=dict)
    """MW out by week of the season, such as `{1-3: 800}`. They count as demand, which overstates risk."""
    maintenance: Annotated[Annotated[tuple[OutageOrTable, ...], LIST] | Annotated[str, WORD], BY_KIND] = ()
    """Units to leave out in some weeks; or tables with `name`, `first_week`, `last_week` and optionally `count`."""
    outages: Outages = ()
    """Dated outages of units, links and stores: a list, a file of notices, or a list with both. They need `year`."""
    capacity_by_temperature: dict[str, Factors] = Field(default_factory=dict)
    """For each technology, a factor on its capacity at some temperatures in °C: `{ccgt: {30: 1, 45: 0.94}}`."""
    outage_rate_by_temperature: dict[str, Rates] = Field(default_factory=dict)
    """For each technology, its forced outage rate at some temperatures in °C: `{ccgt: {-15: 0.149, 10: 0.025}}`."""
    step_mw: Positive | None = None
    """The grid of the convolution. Default: 1 MW, or finer for a small system or to hold the units exactly."""

    @property
    def maintenance_tables(self) -> list[str]:
        """The paths under `maintenance`."""
        return [entry for entry in listed(self.maintenance) if isinstance(entry, str)]

    @property
    def notice_files(self) -> list[str]:
        """The paths under `outages`."""
        return [entry.file for entry in listed(self.outages) if isinstance(entry, NoticeFile)]
