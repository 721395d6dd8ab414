"""The keys of a scenario file. docs/scenario-keys.md and the JSON Schema are generated from these classes."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from adequacy_lib import limits
from adequacy_lib.bundled import CHAPTERS
from adequacy_lib.errors import suggest
from adequacy_lib.inputs.scenario.keys.accreditation import AccreditationKeys
from adequacy_lib.inputs.scenario.keys.estimators import Bootstrap, Rescaling, SequentialKeys, TailKeys, rising_points
from adequacy_lib.inputs.scenario.keys.fleet import CURVES, AddedUnit, FleetKeys
from adequacy_lib.inputs.scenario.keys.group import Keys, Names
from adequacy_lib.inputs.scenario.keys.report import ReportKeys
from adequacy_lib.inputs.scenario.keys.sensitivities import Sensitivities, chances_of
from adequacy_lib.inputs.scenario.keys.source import Inflow, Lower, Source, Temperature, Zone
from adequacy_lib.inputs.scenario.keys.stores import StoreKeys, inflow_key
from adequacy_lib.inputs.scenario.keys.values import (
    BY_KIND,
    LIST,
    MAPPING,
    NUMBER,
    WORD,
    Day,
    Fraction,
    Megawatts,
    Positive,
    Year,
    Years,
    require_one_of,
)
from adequacy_lib.inputs.scenario.keys.years import AddedLoad, OutlookKeys, load_key
from adequacy_lib.model.store import too_many_stores

# Chances written to three places, such as three of 0.333, may miss 1 by this much.
CHANCES_TOLERANCE = 0.002


class Holiday(Keys):
    """Holiday weeks of low demand. When the bootstrap resamples, it replaces holiday weeks only with holiday weeks."""

    date: Day
    """A day in the first week of the holiday, such as `25 December`."""
    weeks: Annotated[int, Field(ge=1, le=52)] = 2
    """The length of the holiday, in weeks."""


class Season(Keys):
    """The season: the part of each year that is studied."""

    start: Day = "1 January"
    """The first day of the season, such as `1 June` or `first Sunday of November`."""
    weeks: Annotated[Annotated[int, Field(ge=1, le=52), NUMBER] | Annotated[Literal["year"], Lower, WORD], BY_KIND] = (
        "year"
    )
    """The length of the season in weeks. With `year`, each season runs until the next season starts."""
    years: Years | None = None
    """The seasons of data to use, by the year in which each starts: `2005-2011` or a list. For a table with a column
    for each weather year, these are the columns to use. Default: every season that the data cover."""
    holiday: Holiday | None = None
    """The holiday weeks of the season, which the bootstrap resamples apart from ordinary weeks."""


class Uncertainty(Keys):
    """Uncertainty in the forecast of peak demand. Risk is averaged over the values that the peak may take."""

    sd_percent: Annotated[float, Field(ge=0, le=20)] | None = None
    """The standard deviation of a normally distributed peak, in per cent of `target_peak_mw`."""
    peaks_mw: Annotated[dict[Positive, Fraction], Field(min_length=1, max_length=25)] | None = None
    """In place of `sd_percent`: the values that the peak may take, in MW, each with its probability. The probabilities
    must add up to 1."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_one_of(self, "sd_percent", "peaks_mw")
        if self.peaks_mw and abs(sum(self.peaks_mw.values()) - 1) > CHANCES_TOLERANCE:
            raise ValueError(f"the probabilities add up to {sum(self.peaks_mw.values()):g}. Make them add up to 1.")
        return self


class Demand(Source):
    """The time series of past demand, and how that demand is scaled to the system under study."""

    hourly: Annotated[Literal["mean", "max"], Lower] = "mean"
    """How readings at steps shorter than an hour become one value an hour: by their `mean` or their `max`."""
    reference_peak_mw: (
        Annotated[
            Annotated[dict[int, Positive], MAPPING]
            | Annotated[Positive, NUMBER]
            | Annotated[Literal["estimate", "trend", "weather"], Lower, WORD],
            BY_KIND,
        ]
        | None
    ) = None
    """The peak demand that each past season would have had in typical weather. Each season's demand is divided by this
    peak and multiplied by `target_peak_mw`. Give MW for each year, or one number for all years; or have the peaks
    estimated, with `estimate`, `trend` or `weather`. Default: the same peak for every season, or `weather` if the
    scenario has `weather.years`."""
    target_peak_mw: Positive | None = None
    """The peak demand of the system under study, in a season of typical weather. Demand in a severe season goes above
    this peak. Default: the reference peak of the last season of data."""
    reserve_mw: Megawatts = 0
    """Capacity that is held back for frequency response. These MW are added to demand in every hour."""
    uncertainty: Uncertainty | None = None
    """Uncertainty in the forecast of `target_peak_mw`."""
    add: dict[str, AddedLoad] = Field(default_factory=dict)
    """New loads, such as data centres, each under a name of your choice. They are added after past demand has been
    scaled, and are not part of `target_peak_mw`."""


class Resource(Source):
    """A variable resource, such as wind or solar. Its series is a load factor, or an output with `installed_mw`."""

    installed_mw: Annotated[Annotated[Positive, NUMBER] | Annotated[str, WORD], BY_KIND] | None = None
    """The installed capacity that produced the output in the series: a number, or the name of a column. Output divided
    by this capacity is the load factor. Leave the key out if the series holds load factors."""
    capacity_mw: Megawatts
    """The installed capacity of this resource in the system under study. For the resource that `sweep` assesses, this
    is the *headline capacity*, at which the main results are given."""
    label: str | None = None
    """The name that reports print for this resource. Default: its name, with spaces in place of underscores."""


class Weather(Keys):
    """Temperature data, used to separate growth in demand from weather, and to study more years of weather."""

    temperature: Temperature
    """The time series of air temperature."""
    years: Years | None = None
    """The years of weather to study, such as `1981-2015`, in place of the seasons for which demand was recorded. For a
    year with no recorded demand, a recorded season's demand is adjusted to that year's temperatures."""


class NeighbourWeather(Keys):
    """The temperature in a neighbouring area. The scenario's top-level `weather.years` apply to every area."""

    temperature: Temperature
    """The time series of air temperature in the neighbouring area."""


class NeighbourKeys(Keys):
    """A neighbouring area, which exports its spare power to the area under study. Both have the same seasons."""

    timezone: Zone | None = None
    """The time zone of the neighbour's files, for those that state none. The scenario's top-level `timezone` is never
    assumed for a neighbour's series."""
    demand: Demand
    """The neighbour's demand. It takes the keys of the top-level `demand`, except `uncertainty`."""
    variable: dict[str, Resource] = Field(default_factory=dict)
    """The neighbour's variable resources, with the keys of the top-level `variable`. The output of all of them is
    subtracted from the neighbour's demand."""
    weather: NeighbourWeather | None = None
    """The temperature in the neighbouring area."""
    fleet: FleetKeys
    """The neighbour's conventional generating units, with the keys of the top-level `fleet`."""
    links: tuple[AddedUnit, ...] = ()
    """The interconnectors from the neighbour to the area under study. Each takes the keys of `fleet.add`. Give each
    interconnector's capacity as the MW that arrive, after losses."""
    label: str | None = None
    """The name that reports print for this neighbour. Default: its name, with spaces in place of underscores."""

    @model_validator(mode="before")
    @classmethod
    def _only_its_own(cls, keys: Any) -> Any:
        for key in keys if isinstance(keys, dict) else ():
            if key in Scenario.model_fields and key not in cls.model_fields:
                raise ValueError(f"a neighbour may not have {key}, which is home's alone. Take it out.")
        if isinstance(keys, dict) and isinstance(keys.get("weather"), dict) and "years" in keys["weather"]:
            raise ValueError("a neighbour may not have weather.years, since every area has home's. Take it out.")
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.links:
            raise ValueError("it has no links. Give some, as in links: [{capacity_mw: 1000, availability: 0.95}].")
        if self.demand.uncertainty:
            raise ValueError("a neighbour may not have demand.uncertainty. Take it out, and try other target peaks.")
        return self


class Sweep(Keys):
    """The variable resource whose capacity value is assessed. Any other resource's output is subtracted from demand."""

    resource: str | None = None
    """The name, under `variable`, of the resource to assess. It is required if there are several resources."""
    capacities_mw: Annotated[tuple[Megawatts, ...], Field(max_length=limits.CAPACITIES)] | None = None
    """The installed capacities of the resource to study, besides its `capacity_mw`. Default: 0, 0.5, 1.5 and 2 times
    its `capacity_mw`."""
    marginal_mw: Positive | None = None
    """The MW of the resource that are added to find its marginal capacity value. Default: about 2% of the target
    peak."""


class StandardKeys(Keys):
    """The reliability standard: one or more limits on the risk in a season. The system must meet all of them."""

    lole_hours: Positive | None = None
    """The highest loss of load expectation (LOLE) allowed, in hours a season."""
    lole_days: Positive | None = None
    """The highest LOLE allowed, in days a season."""
    simulate_days: bool = False
    """With `true`, `lole_days` is simulated, and counts every day that has a shortfall in any hour, as NERC does.
    Otherwise it is the sum of each day's highest hourly loss of load probability. The key is turned on for you if any
    year or sensitivity case has storage."""
    eeu_mwh: Positive | None = None
    """The highest expected energy unserved (EEU) allowed, in MWh a season."""
    neue_ppm: Positive | None = None
    """The highest EEU allowed, in parts per million of a year's demand for energy."""
    annual_energy_mwh: Annotated[float, Field(gt=0)] | None = None
    """The year's demand for energy, of which `neue_ppm` is a share. Default, only where the season is a whole year: the
    mean demand of the seasons studied, including the loads under `demand.add`."""
    cone_per_kw_year: Positive | None = None
    """The cost of new entry (CONE), per firm (de-rated) kW per year. With `voll_per_mwh`, it limits LOLE to 1,000 x
    CONE / VoLL hours."""
    voll_per_mwh: Positive | None = None
    """The value of lost load (VoLL) per MWh, in the same currency as `cone_per_kw_year`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.cone_per_kw_year is None) != (self.voll_per_mwh is None):
            raise ValueError("cone_per_kw_year and voll_per_mwh go together. Give both, or neither.")
        if not (self.lole_hours or self.lole_days or self.eeu_mwh or self.neue_ppm or self.voll_per_mwh):
            raise ValueError(
                "give at least one of lole_hours, lole_days, eeu_mwh, neue_ppm, or cone_per_kw_year with voll_per_mwh."
            )
        return self


class Gaps(Keys):
    """What is done about missing values in a time series, where they fall inside a season."""

    max_hours: Annotated[float, Field(ge=0)] = 3
    """The longest gap, in hours, that is filled by linear interpolation."""
    longer: Annotated[Literal["error", "drop_week", "drop_season"], Lower] = "error"
    """What happens to a gap longer than `max_hours`. `error` refuses the scenario, `drop_week` leaves out each week
    that the gap touches, and `drop_season` leaves out the whole season."""


class Scenario(Keys):
    """A scenario describes one power system to assess."""

    title: str | None = None
    """The title of the reports. Default: the name of the scenario file."""
    synthetic: bool = False
    """Whether the input data are made up. With `true`, every report says so on its first page."""
    timezone: Zone = "UTC"
    """The time zone in which days, weeks and hours of the day are counted. It is also assumed for a series that states
    no time zone, unless the series is a neighbour's."""
    season: Season = Season()
    """The part of each year that is studied."""
    year: Year | None = None
    """The year under study, given as the year in which its season starts. It decides which dated units, dated outages
    and values of `outlook.paths` apply. Default, with an `outlook`: the first of `outlook.delivery_years`, or else the
    first of `outlook.years`."""
    outlook: OutlookKeys | None = None
    """The future years to study, and how the system changes over those years."""
    demand: Demand
    """The time series of past demand, and how that demand is scaled."""
    variable: dict[str, Resource] = Field(default_factory=dict)
    """The variable resources, such as wind and solar, each under a name of your choice."""
    sweep: Sweep = Sweep()
    """Which variable resource has its capacity value assessed, and at which installed capacities."""
    weather: Weather | None = None
    """The temperature data, and the years of weather to study."""
    fleet: Annotated[FleetKeys, BeforeValidator(lambda keys: {} if keys is None else keys)] = FleetKeys()
    """The conventional generating units. A scenario must have a fleet, unless it has `storage`."""
    neighbours: Annotated[dict[str, NeighbourKeys], Field(max_length=limits.NEIGHBOURS)] = Field(default_factory=dict)
    """The neighbouring areas from which the system can import, each under a name of your choice."""
    storage: dict[str, StoreKeys] = Field(default_factory=dict)
    """The stores (batteries, reservoirs and demand response), each under a name of your choice. A scenario with a store
    is simulated hour by hour, by the `sequential` estimator."""
    sequential: SequentialKeys | None = None
    """The settings of the sequential Monte Carlo simulation. To get the durations of shortfalls in a scenario with no
    store, give this key, even as `{}`."""
    condition_on: Annotated[Literal["hour_of_day"], Lower] | None = None
    """With `hour_of_day`, the `independence` and `rescaled` estimators pair each hour's demand only with the resource's
    output from the same hour of the day. Use it for solar."""
    rescaling: Annotated[
        Annotated[Rescaling, MAPPING]
        | Annotated[tuple[tuple[float, float], ...], AfterValidator(rising_points), LIST]
        | Annotated[Literal["fitted"], Lower, WORD],
        BY_KIND,
    ] = Rescaling()
    """The scaling function, by which the `rescaled` estimator reduces the resource's output at high demand. Give its
    four parameters, or a list of `[normalised demand, factor]` points, or `fitted` to fit it to the data. Normalised
    demand is demand divided by its season's reference peak."""
    tail: TailKeys = TailKeys()
    """The settings of the `tail` estimator, which fits an extreme-value distribution to the highest net demands."""
    bootstrap: Bootstrap = Bootstrap()
    """The settings of the block bootstrap, which gives confidence intervals by resampling weeks of data."""
    standard: StandardKeys | None = None
    """The reliability standard. Without a standard, a report gives no verdict."""
    accreditation: AccreditationKeys | None = None
    """Turns on de-rating factors and de-rated margins, and holds their settings."""
    sensitivities: Sensitivities = Field(default_factory=dict)
    """Sensitivity cases to compare with this scenario, each under a name of your choice. A case holds the keys in which
    it differs from the scenario. It may also have a `probability` and a `label`."""
    previous: Annotated[str, Field(min_length=1)] | None = None
    """The path of an earlier scenario file, or of its archive. The report explains, step by step, why this scenario's
    results differ from the earlier scenario's."""
    report: ReportKeys = ReportKeys()
    """The organisation, author, logo and commentary that the report shows."""
    gaps: Gaps = Gaps()
    """What is done about missing values in a time series, where they fall inside a season."""
    notebooks: Annotated[Names, Field(min_length=1)] = CHAPTERS
    """The report's chapters, in order: names of built-in notebooks, and paths of your own notebooks. The notebook
    `00_summary` makes the first page, and runs even if it is not listed."""
    attachments: Names = ()
    """The files that your own notebooks read. A change to any of these files makes the scenario run again. The workers
    of a Dask cluster are sent copies."""
    timeout_s: Annotated[int, Field(ge=1)] = 600
    """The longest time for which one notebook cell may run, in seconds."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_plant()
        self._check_resource_names()
        self._check_weather()
        self._check_sweep()
        self._check_loads()
        self._check_neighbours()
        self._check_standard()
        return self

    def _check_plant(self) -> None:
        if not (self.fleet.file or self.fleet.add or self.fleet.firm_mw or self.storage):
            raise ValueError("fleet.file: this key is missing. Add it. Only a scenario with storage may have no fleet.")
        if self.fleet.outages and not self.year_studied:
            raise ValueError(
                "fleet.outages: their dates need the year in which the season starts. Give year: 2026, say."
            )
        if len(self.storage) > limits.STORES:
            raise ValueError(f"storage: {too_many_stores(len(self.storage))}")
        for key in (f"storage.{name}.power_mw" for name in self.storage if name not in self.stores):
            if not self.outlook or key not in self.outlook.paths:
                raise ValueError(f"{key}: it should be greater than 0. To leave the store out, set it to null.")

    def _check_neighbours(self) -> None:
        for name, keys in self.neighbours.items():
            if self.weather_years and not keys.weather:
                raise ValueError(
                    f"neighbours.{name}: weather.years needs a temperature in every area, since moving home alone "
                    "would cut the tie between them. Give it weather.temperature."
                )
            try:
                self.neighbour(name)
            except ValidationError as error:
                raise ValueError(
                    f"neighbours.{name}.{error.errors()[0]['msg'].removeprefix('Value error, ')}"
                ) from None

    def neighbour(self, name: str) -> "Scenario":
        """Return a neighbour as a scenario of its own, on home's clock, seasons and years."""
        keys = self.neighbours[name]
        return Scenario(
            timezone=self.timezone,
            season=self.season,
            gaps=self.gaps,
            year=self.year_studied,
            demand=keys.demand,
            variable=keys.variable,
            sweep=Sweep(resource=next(iter(keys.variable), None)),
            weather=keys.weather and Weather(temperature=keys.weather.temperature, years=self.weather_years or None),
            fleet=keys.fleet,
        )

    def abroad(self, name: str) -> "Scenario":
        """Return `neighbour`, under its released name."""
        return self.neighbour(name)

    def _check_loads(self) -> None:
        for name, load in self.demand.add.items():
            if name in ("reserve", "planned outages"):
                raise ValueError(f"{load_key(name)}: that name is taken. Give the load another.")
            if load.mw_per_degree is not None and not self.weather:
                raise ValueError(f"{load_key(name)}: mw_per_degree needs a temperature. Give weather.temperature.")

    def _check_standard(self) -> None:
        keys = self.standard
        if self.accreditation and not keys:
            raise ValueError(
                "accreditation: it values capacity in a system that just meets its standard. Give one, as in "
                "standard: {lole_hours: 3}."
            )
        if keys and keys.neue_ppm and not keys.annual_energy_mwh and self.season.weeks not in ("year", 52):
            raise ValueError(
                "standard.neue_ppm: it is a share of a year's demand, and the season is shorter than a year. Give "
                "standard.annual_energy_mwh."
            )

    def _check_resource_names(self) -> None:
        if "demand" in self.variable:
            raise ValueError("variable.demand: that name is taken. Give the resource another.")
        if "temperature" in self.variable and self.weather:
            raise ValueError("variable.temperature: that name is taken. Give the resource another.")

    def _check_weather(self) -> None:
        for key in CURVES:
            if getattr(self.fleet, key) and not self.weather:
                raise ValueError(f"fleet.{key}: it needs a temperature. Give weather.temperature.")
        if self.demand.reference_peak_mw == "weather" and not self.weather:
            raise ValueError("demand.reference_peak_mw: weather needs a temperature. Give weather.temperature.")
        if self.demand.reference_peak_mw == "estimate" and self.weather_years:
            raise ValueError(
                "demand.reference_peak_mw: with weather.years, estimate would correct for the weather twice. "
                "Use weather, or give each recorded year's peak."
            )

    def _check_sweep(self) -> None:
        if not self.variable and self.sweep != Sweep():
            raise ValueError("sweep: there is no resource to sweep. Add one under variable, or remove sweep.")
        if self.sweep.resource is None and len(self.variable) > 1:
            raise ValueError(f"sweep.resource: say which resource to assess: {', '.join(self.variable)}.")
        if self.sweep.resource is not None and self.sweep.resource not in self.variable:
            raise ValueError(
                f"sweep.resource: '{self.sweep.resource}' is not under variable. "
                + suggest(self.sweep.resource, self.variable)
            )

    @property
    def simulation(self) -> SequentialKeys | None:
        """The settings of the sequential estimator, if the scenario asks for it."""
        return self.sequential or (SequentialKeys() if self.stores or self.simulates_days else None)

    @property
    def outages(self) -> bool:
        """Whether there are dated outages, at home or in a neighbour."""
        return bool(self.fleet.outages) or any(keys.fleet.outages for keys in self.neighbours.values())

    @property
    def simulates_days(self) -> bool:
        """Whether the standard has a limit on days that only the simulation can count."""
        return bool(self.standard and self.standard.lole_days and self.standard.simulate_days)

    @property
    def stores(self) -> dict[str, StoreKeys]:
        """The stores that have some power in the year studied."""
        return {name: store for name, store in self.storage.items() if store.power_mw}

    @property
    def year_studied(self) -> int | None:
        """The year that the usual chapters are about, if there is one."""
        return self.year or (self.outlook.first_year if self.outlook else None)

    @property
    def delivery_years(self) -> tuple[int | None, ...]:
        """The years that get factors, margins and cases. A scenario that has no year has the one entry None."""
        return (self.outlook and self.outlook.delivery_years) or (self.year_studied,)

    @property
    def chances(self) -> dict[str, float]:
        """The probability of each of the `sensitivities` that has one."""
        return chances_of(self.sensitivities)

    @property
    def load_series(self) -> dict[str, AddedLoad]:
        """The added loads that are series, each under its dotted key."""
        return {load_key(name): load for name, load in self.demand.add.items() if load.files}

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
        if listed is None:
            listed = tuple(self.headline_mw * halves / 2 for halves in range(5))
        return tuple(sorted({self.headline_mw, *listed}))
