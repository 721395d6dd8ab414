"""The keys of a scenario file. docs/scenario-keys.md and the JSON Schema are generated from these classes."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from adequacy_lib import limits
from adequacy_lib.bundled import CHAPTERS
from adequacy_lib.errors import suggest
from adequacy_lib.inputs.scenario.calendar import day_in, whole_numbers
from adequacy_lib.inputs.scenario.keys import Keys, Names
from adequacy_lib.inputs.scenario.source import FleetFile, Inflow, Lower, Source, Temperature, Zone
from adequacy_lib.model.store import Store, too_many_stores

# A store that charges from the grid this efficiently, and lasts longer than this, probably has its energy in kWh.
BATTERY_EFFICIENCY, BATTERY_HOURS = 0.7, 400


def _checked(check: Callable[[str], object]) -> AfterValidator:
    def keep(text: str) -> str:
        check(text)
        return text

    return AfterValidator(keep)


def _kind(value: Any) -> str:
    """Name a value's kind, so that a key with several forms reports on the one that was meant."""
    if isinstance(value, dict | Keys):
        return "<mapping>"
    if isinstance(value, list | tuple):
        return "<list>"
    try:
        float(value)
    except (TypeError, ValueError):
        return "<word>"
    return "<number>"


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction. Give a number from 0 to 1, such as 0.85 for 85%.")
    return value


MAPPING, LIST, WORD, NUMBER, BY_KIND = (
    Tag("<mapping>"),
    Tag("<list>"),
    Tag("<word>"),
    Tag("<number>"),
    Discriminator(_kind),
)
Positive = Annotated[float, Field(gt=0, le=1e9)]
Megawatts = Annotated[float, Field(ge=0, le=1e9)]
Fraction = Annotated[float, AfterValidator(_fraction)]
Count = Annotated[int, Field(ge=1, le=limits.UNITS)]
Day = Annotated[str, _checked(lambda rule: day_in(rule, 2001))]
Years = Annotated[tuple[int, ...], BeforeValidator(whole_numbers, json_schema_input_type=int | str | list[int | str])]


def _one_of(keys: Keys, *names: str) -> None:
    if sum(getattr(keys, name) is not None for name in names) != 1:
        raise ValueError(f"give exactly one of {', '.join(names)}. Set a key that came through extends to null.")


class Holiday(Keys):
    """Weeks of low demand, which the bootstrap replaces only by one another."""

    date: Day
    """A day in the block's first week, such as `25 December`."""
    weeks: Annotated[int, Field(ge=1, le=52)] = 2
    """The block's length in weeks."""


class Season(Keys):
    """The part of each year that is studied."""

    start: Day = "1 January"
    """The first day, such as `1 June` or `first Sunday of November`."""
    weeks: Annotated[Annotated[int, Field(ge=1, le=52), NUMBER] | Annotated[Literal["year"], Lower, WORD], BY_KIND] = (
        "year"
    )
    """The length in weeks, or `year` for every day up to the next start."""
    years: Years | None = None
    """The years in which the seasons start, or the weather years: `2005-2011` or a list. Default: all in the data."""
    holiday: Holiday | None = None
    """A holiday block."""


class Uncertainty(Keys):
    """Uncertainty in the target peak. Risk is averaged over the levels that the peak may take."""

    sd_percent: Annotated[float, Field(ge=0, le=20)] | None = None
    """The standard deviation of a normal spread, in per cent of the target peak."""
    peaks_mw: Annotated[dict[Positive, Fraction], Field(min_length=1, max_length=25)] | None = None
    """Peak levels in MW, each with its probability."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "sd_percent", "peaks_mw")
        if self.peaks_mw and abs(sum(self.peaks_mw.values()) - 1) > 0.002:
            raise ValueError(f"the probabilities add up to {sum(self.peaks_mw.values()):g}. Make them add up to 1.")
        return self


class Demand(Source):
    """The demand series, and how it is scaled to the system under study."""

    hourly: Annotated[Literal["mean", "max"], Lower] = "mean"
    """How shorter steps become hours."""
    reference_peak_mw: (
        Annotated[
            Annotated[dict[int, Positive], MAPPING]
            | Annotated[Positive, NUMBER]
            | Annotated[Literal["estimate", "trend", "weather"], Lower, WORD],
            BY_KIND,
        ]
        | None
    ) = None
    """Each season's underlying peak: by year, one number, `estimate`, `trend` or `weather`. Default: one for all."""
    target_peak_mw: Positive | None = None
    """The underlying peak of the system under study. Default: the last season's reference peak."""
    reserve_mw: Megawatts = 0
    """Capacity held back for frequency response, added to every hour's demand."""
    uncertainty: Uncertainty | None = None
    """Uncertainty in the target peak."""


class Resource(Source):
    """A variable resource: a load factor, or an output with its installed capacity."""

    installed_mw: Annotated[Annotated[Positive, NUMBER] | Annotated[str, WORD], BY_KIND] | None = None
    """The capacity behind the series, as a column or a number. Output over this is the load factor."""
    capacity_mw: Megawatts
    """The capacity in the system under study: the headline case."""


class Weather(Keys):
    """The temperature, from which growth is told from weather and the record is lengthened."""

    temperature: Temperature
    """The temperature series."""
    years: Years | None = None
    """Years to study in place of the recorded ones, by moving recorded demand into their weather: `1981-2015`."""


class Sweep(Keys):
    """The resource whose worth is assessed. Any other is taken off demand."""

    resource: str | None = None
    """A name under `variable`; needed where there are several."""
    capacities_mw: Annotated[tuple[Megawatts, ...], Field(max_length=limits.CAPACITIES)] | None = None
    """The capacities to study, besides the headline one. Default: 0, 0.5, 1.5 and 2 times the headline."""
    marginal_mw: Positive | None = None
    """The size of the next block, for the marginal capacity value. Default: about 2% of the peak."""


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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "capacity_mw", "states")
        _one_of(self, "availability", "states")
        if self.states is not None and not 0 < sum(self.states.values()) <= 1 + 1e-9:
            raise ValueError("the probabilities of the states must add up to more than 0 and at most 1.")
        return self


class Outage(Keys):
    """Units that are away for maintenance in some weeks of every season."""

    weeks: Years
    """The weeks of the season, counted from 1: `3-5` or a list."""
    units: dict[str, Count] | Names
    """Names, each taking all of its units; or each name with how many."""


def _rate(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction. For {value:g} per cent, give {value / 100:g}.")
    return value


Rates = Annotated[
    dict[Annotated[float, Field(ge=-60, le=55)], Annotated[float, AfterValidator(_rate)]], Field(min_length=1)
]


class FleetKeys(FleetFile):
    """The conventional units."""

    file: str = ""
    """The path of the table, relative to the file that names it. Without one, the fleet is `add` and `firm_mw`."""
    add: tuple[AddedUnit, ...] = ()
    """Units to add."""
    retire: dict[str, Count] | Names = ()
    """Names of units to take out; or each name with how many of its units."""
    firm_mw: Megawatts = 0
    """Capacity that never fails."""
    planned_outages_mw: dict[Annotated[str, _checked(whole_numbers)], Megawatts] = Field(default_factory=dict)
    """MW out by week of the season, such as `{1-3: 800}`. They count as demand, which overstates risk."""
    maintenance: Annotated[Annotated[tuple[Outage, ...], LIST] | Annotated[str, WORD], BY_KIND] = ()
    """Units to leave out in some weeks; or a table with `name`, `first_week`, `last_week` and optionally `count`."""
    outage_rate_by_temperature: dict[str, Rates] = Field(default_factory=dict)
    """For each technology, its forced outage rate at some temperatures in °C: `{ccgt: {-15: 0.149, 10: 0.025}}`."""
    step_mw: Positive | None = None
    """The grid of the convolution. Default: 1 MW, or finer for a small system or to hold the units exactly."""


def _not_a_bare_path(value: Any) -> Any:
    if isinstance(value, str) and _kind(value) == "<word>":
        raise ValueError(f"give a number in MW, or the keys of a series, as in {{files: {value}}}.")
    return value


class StoreKeys(Keys):
    """A battery, a reservoir, or load that can wait or be cut. It gives only into a shortfall."""

    power_mw: Positive
    """The most that it gives, at the grid."""
    energy_mwh: Positive | None = None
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
    """Stores of a lower order discharge first. Default: 0, but 1 with no charging and no inflow."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        _one_of(self, "energy_mwh", "hours")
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
        return Store(**self.model_dump(exclude={"inflow_mw"}), inflow_mw=inflow_mw)


def inflow_key(store: str) -> str:
    """Return the dotted key of a store's inflow, which also names its column in the record."""
    return f"storage.{store}.inflow_mw"


class SequentialKeys(Keys):
    """The simulation of the record in order."""

    mttr_hours: Annotated[float, Field(ge=1, le=10_000)] = 50
    """The mean time to repair, for units whose row in the fleet file has no `mttr_hours`."""
    precision: Annotated[float, Field(ge=0.001, le=0.5)] = 0.02
    """The relative standard error of EEU at which the simulation stops."""


class Rescaling(Keys):
    """The paper's scaling function: `l1` up to `d1`, `l2` from `d2`, and linear between."""

    d1: Annotated[float, Field(gt=0, le=5)] = 0.95
    """The normalised demand at which the change starts."""
    d2: Annotated[float, Field(gt=0, le=5)] = 1.03
    """The normalised demand at which it ends."""
    l1: Annotated[float, Field(ge=0, le=5)] = 1.0
    """The factor at low demand."""
    l2: Annotated[float, Field(ge=0, le=5)] = 0.5
    """The factor at high demand."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.d1 >= self.d2:
            raise ValueError(f"d1 ({self.d1:g}) is not below d2 ({self.d2:g}). Lower d1 or raise d2.")
        return self


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not points or len(dict(points)) < len(points) or not all(0 <= v <= 5 for point in points for v in point):
        raise ValueError("give [normalised demand, factor] pairs, each demand once, such as [[0.95, 1], [1.03, 0.5]].")
    return tuple(sorted(points))


class TailKeys(Keys):
    """The tail estimator."""

    quantile: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The quantile of net demand above which the generalised Pareto tail is fitted."""


class Bootstrap(Keys):
    """The block bootstrap."""

    replicates: Annotated[int, Field(ge=0, le=limits.REPLICATES)] = 1000
    """How many resampled records; 0 for no intervals."""
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The confidence level."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of the draws."""
    interval: Annotated[Literal["percentile", "studentised"], Lower] = "percentile"
    """The paper's `percentile` interval, or the `studentised` one, which holds the truth more often."""
    block_weeks: Annotated[
        Annotated[int, Field(ge=1, le=53), NUMBER] | Annotated[Literal["season"], Lower, WORD], BY_KIND
    ] = 1
    """The length of a block in weeks, or `season`."""


class StandardKeys(Keys):
    """The reliability standard, as one of three limits for a season."""

    lole_hours: Positive | None = None
    """The most LOLE allowed, in hours."""
    lole_days: Positive | None = None
    """The most LOLE allowed, in days; only hindcast can be judged against it."""
    eeu_mwh: Positive | None = None
    """The most energy unserved allowed, in MWh."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "lole_hours", "lole_days", "eeu_mwh")
        return self


class Gaps(Keys):
    """What is done about missing values inside a season."""

    max_hours: Annotated[float, Field(ge=0)] = 3
    """The longest gap that is filled by linear interpolation."""
    longer: Annotated[Literal["error", "drop_week", "drop_season"], Lower] = "error"
    """What a longer gap does."""


class Scenario(Keys):
    """One power system to assess."""

    title: str | None = None
    """The title of the reports. Default: the file's name."""
    synthetic: bool = False
    """Whether the data are made up. Every report then says so on its first page."""
    timezone: Zone = "UTC"
    """The clock that days, weeks and hours of the day follow."""
    season: Season = Season()
    """The part of each year that is studied."""
    demand: Demand
    """The demand series."""
    variable: dict[str, Resource] = Field(default_factory=dict)
    """The variable resources, each under a name of your choice."""
    sweep: Sweep = Sweep()
    """The resource whose worth is assessed."""
    weather: Weather | None = None
    """The temperature, and the weather years to study."""
    fleet: Annotated[FleetKeys, BeforeValidator(lambda keys: {} if keys is None else keys)] = FleetKeys()
    """The conventional units. Only a scenario with stores may have none."""
    storage: dict[str, StoreKeys] = Field(default_factory=dict)
    """The stores, each under a name of your choice. They turn on the `sequential` estimator."""
    sequential: SequentialKeys | None = None
    """The simulation's settings. Give it, even as `{}`, for the lengths of shortfalls with no store."""
    condition_on: Annotated[Literal["hour_of_day"], Lower] | None = None
    """With `hour_of_day`, independence and rescaling pair demand only with output from the same clock hour."""
    rescaling: Annotated[
        Annotated[Rescaling, MAPPING]
        | Annotated[tuple[tuple[float, float], ...], AfterValidator(_rising), LIST]
        | Annotated[Literal["fitted"], Lower, WORD],
        BY_KIND,
    ] = Rescaling()
    """The scaling function: its four parameters, a list of `[normalised demand, factor]` points, or `fitted`."""
    tail: TailKeys = TailKeys()
    """The tail estimator."""
    bootstrap: Bootstrap = Bootstrap()
    """The block bootstrap."""
    standard: StandardKeys | None = None
    """The reliability standard. Without one there is no verdict."""
    gaps: Gaps = Gaps()
    """What is done about missing values inside a season."""
    notebooks: Annotated[Names, Field(min_length=1)] = CHAPTERS
    """The chapters in order: names of built-in notebooks, and paths of your own. `00_summary` is the first page."""
    attachments: Names = ()
    """Files that your own notebooks read. A change to one re-runs the scenario, and a cluster gets a copy."""
    timeout_s: Annotated[int, Field(ge=1)] = 600
    """The longest that one notebook cell may run, in seconds."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.fleet.file or self.fleet.add or self.fleet.firm_mw or self.storage):
            raise ValueError("fleet.file: this key is missing. Add it. Only a scenario with storage may have no fleet.")
        if len(self.storage) > limits.STORES:
            raise ValueError(f"storage: {too_many_stores(len(self.storage))}")
        if "demand" in self.variable:
            raise ValueError("variable.demand: that name is taken. Give the resource another.")
        if "temperature" in self.variable and self.weather:
            raise ValueError("variable.temperature: that name is taken. Give the resource another.")
        if self.fleet.outage_rate_by_temperature and not self.weather:
            raise ValueError("fleet.outage_rate_by_temperature: it needs a temperature. Give weather.temperature.")
        if self.demand.reference_peak_mw == "weather" and not self.weather:
            raise ValueError("demand.reference_peak_mw: weather needs a temperature. Give weather.temperature.")
        if self.demand.reference_peak_mw == "estimate" and self.weather_years:
            raise ValueError(
                "demand.reference_peak_mw: with weather.years, estimate would correct for the weather twice. "
                "Use weather, or give each recorded year's peak."
            )
        if not self.variable and self.sweep != Sweep():
            raise ValueError("sweep: there is no resource to sweep. Add one under variable, or remove sweep.")
        if self.sweep.resource is None and len(self.variable) > 1:
            raise ValueError(f"sweep.resource: say which resource to assess: {', '.join(self.variable)}.")
        if self.sweep.resource is not None and self.sweep.resource not in self.variable:
            raise ValueError(
                f"sweep.resource: '{self.sweep.resource}' is not under variable. "
                + suggest(self.sweep.resource, self.variable)
            )
        return self

    @property
    def simulation(self) -> SequentialKeys | None:
        """The settings of the sequential estimator, if the scenario asks for it."""
        return self.sequential or (SequentialKeys() if self.storage else None)

    @property
    def inflows(self) -> dict[str, Inflow]:
        """The inflows that are series, each under its dotted key."""
        return {inflow_key(n): s.inflow_mw for n, s in self.storage.items() if isinstance(s.inflow_mw, Inflow)}

    @property
    def weather_years(self) -> tuple[int, ...]:
        """The years into whose weather demand is moved, if any."""
        return (self.weather.years or ()) if self.weather else ()

    @property
    def peak_choice(self) -> dict[int, float] | float | str | None:
        """How the reference peaks are found."""
        return self.demand.reference_peak_mw or ("weather" if self.weather_years else None)

    @property
    def resource(self) -> str | None:
        """The name of the resource under study, if there is one."""
        return self.sweep.resource or next(iter(self.variable), None)

    @property
    def headline_mw(self) -> float:
        """The installed capacity of the headline case, in MW."""
        return 0.0 if self.resource is None else self.variable[self.resource].capacity_mw

    @property
    def capacities_mw(self) -> tuple[float, ...]:
        """Every installed capacity to study, in MW, in rising order."""
        listed = self.sweep.capacities_mw
        return tuple(
            sorted({self.headline_mw, *([self.headline_mw * k / 2 for k in range(5)] if listed is None else listed)})
        )
