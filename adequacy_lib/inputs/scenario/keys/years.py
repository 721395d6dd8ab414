"""The keys for the years ahead: `outlook`, and the loads under `demand.add`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from adequacy_lib import limits
from adequacy_lib.inputs.scenario.keys.group import Keys, Names
from adequacy_lib.inputs.scenario.keys.source import Source
from adequacy_lib.inputs.scenario.keys.values import Megawatts, Signed, Year, Years

Celsius = Annotated[float, Field(ge=-60, le=55)]


def _a_days_worth(factors: tuple[float, ...]) -> tuple[float, ...]:
    if len(factors) != 24:
        raise ValueError(f"it has {len(factors)} values. Give 24, one for each hour of the local clock from midnight.")
    return factors


class AddedLoad(Source):
    """A load added to past demand, and not scaled with the peak. Give it as `mw`, as `mw_per_degree` or as a series."""

    files: Names = ()
    mw: Signed | None = None
    """A constant load. A value below 0 reduces demand."""
    mw_per_degree: Signed | None = None
    """A load that follows the weather: the MW for each °C by which the day's effective (smoothed) temperature is below
    `below_c`, or above `above_c`."""
    below_c: Celsius | None = None
    """The temperature below which the load of `mw_per_degree` begins, as for heating."""
    above_c: Celsius | None = None
    """The temperature above which the load of `mw_per_degree` begins, as for cooling."""
    by_hour: Annotated[tuple[float, ...], AfterValidator(_a_days_worth)] | None = None
    """A daily profile: 24 factors that multiply `mw` or `mw_per_degree`, one for each hour of local time, starting at
    midnight."""
    peak_mw: Megawatts | None = None
    """For a load given as a series: the series is scaled so that its highest value, in the hours studied, is this many
    MW. Default: the series is taken as MW, and is not scaled."""
    label: str | None = None
    """The name that reports print for this load. Default: its name, with spaces in place of underscores."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.mw is not None) + (self.mw_per_degree is not None) + bool(self.files) != 1:
            raise ValueError(
                "give exactly one of mw, mw_per_degree, files. Set a key that came through extends to null."
            )
        thresholds = (self.below_c is not None) + (self.above_c is not None)
        if thresholds != (self.mw_per_degree is not None):
            raise ValueError("mw_per_degree goes with exactly one of below_c and above_c. Give both keys, or neither.")
        if self.files and self.by_hour:
            raise ValueError("a series has its own shape. Leave out by_hour.")
        if not self.files and self.unit not in (None, "MW"):
            raise ValueError(f"unit is for a series, and mw and mw_per_degree are in MW. Convert from {self.unit}.")
        if not self.files and (self.peak_mw is not None or self.column):
            raise ValueError("peak_mw and column are for a series. Give files, or leave them out.")
        return self


def load_key(name: str) -> str:
    """Return the dotted key of an added load, which also names its column in the record."""
    return f"demand.add.{name}"


def _years_with_values(points: Any) -> Any:
    if not isinstance(points, dict) or not points:
        raise ValueError("a path gives some years their values. Write it like {2027: 500, 2036: 2500}.")
    return points


Path = Annotated[dict[Year, float], BeforeValidator(_years_with_values)]


class OutlookKeys(Keys):
    """The future years to study. Every year is assessed in full, with the same past weather and random numbers."""

    years: Years
    """The future years to study, each given as the year in which its season starts: `2027-2036` or a list."""
    paths: dict[str, Path] = Field(default_factory=dict)
    """How numeric keys change over the years. Give each key, with dots between its parts, and its value in some years:
    `{demand.target_peak_mw: {2027: 900, 2036: 950}}`. The years between are interpolated linearly."""
    delivery_years: Years | None = None
    """The years for which capacity is bought, which must be among `years`. Each delivery year gets de-rating factors,
    de-rated margins and sensitivity cases, if the scenario asks for those. Default: the scenario's `year` alone."""

    @property
    def first_year(self) -> int:
        """The year that is studied where the scenario names none."""
        return (self.delivery_years or self.years)[0]

    @model_validator(mode="after")
    def _in_full(self) -> Self:
        if not 1800 < self.years[0] <= self.years[-1] < 2300:
            raise ValueError("write the years in full, as in 2027-2036.")
        if len(self.years) > limits.OUTLOOK_YEARS:
            raise ValueError(f"{len(self.years)} years are over the limit of {limits.OUTLOOK_YEARS}. List fewer.")
        for year in (year for year in self.delivery_years or () if year not in self.years):
            raise ValueError(f"delivery_years has {year}, which is not among years. Add it there, or take it out.")
        return self
