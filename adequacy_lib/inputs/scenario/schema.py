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
        require_one_of(self, "sd_percent", "peaks_mw")
        if self.peaks_mw and abs(sum(self.peaks_mw.values()) - 1) > CHANCES_TOLERANCE:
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
    """The peak to study, in a typical season; a hard one passes it. Default: the last season's reference peak."""
    reserve_mw: Megawatts = 0
    """Capacity held back for frequency response, added to every hour's demand."""
    uncertainty: Uncertainty | None = None
    """Uncertainty in the target peak."""
    add: dict[str, AddedLoad] = Field(default_factory=dict)
    """New loads, each under a name of your choice. They come after the scaling, and are no part of the target peak."""


class Resource(Source):
    """A variable resource: a load factor, or an output with its installed capacity."""

    installed_mw: Annotated[Annotated[Positive, NUMBER] | Annotated[str, WORD], BY_KIND] | None = None
    """The capacity behind the series, as a column or a number. Output over this is the load factor."""
    capacity_mw: Megawatts
    """The capacity in the system under study: the headline case."""
    label: str | None = None
    """What reports call it. Default: its name, made readable."""


class Weather(Keys):
    """The temperature, from which growth is told from weather and the record is lengthened."""

    temperature: Temperature
    """The temperature series."""
    years: Years | None = None
    """Years to study in place of the recorded ones, by moving recorded demand into their weather: `1981-2015`."""


class NeighbourWeather(Keys):
    """A neighbour's own temperature. The weather years are home's."""

    temperature: Temperature
    """The temperature series."""


class NeighbourKeys(Keys):
    """A neighbouring area, which sends what it can spare. Its keys are as at home, and its seasons are home's."""

    timezone: Zone | None = None
    """The clock of its files that name none. Home's is never assumed."""
    demand: Demand
    """Its demand. It may not have `uncertainty`."""
    variable: dict[str, Resource] = Field(default_factory=dict)
    """Its variable resources, all of which are taken off its demand."""
    weather: NeighbourWeather | None = None
    """Its temperature."""
    fleet: FleetKeys
    """Its conventional units."""
    links: tuple[AddedUnit, ...] = ()
    """Its links to home, with the keys of `fleet.add`. A link's capacity is what arrives."""
    label: str | None = None
    """What reports call it. Default: its name, made readable."""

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
    """The resource whose worth is assessed. Any other is taken off demand."""

    resource: str | None = None
    """A name under `variable`; needed where there are several."""
    capacities_mw: Annotated[tuple[Megawatts, ...], Field(max_length=limits.CAPACITIES)] | None = None
    """The capacities to study, besides the headline one. Default: 0, 0.5, 1.5 and 2 times the headline."""
    marginal_mw: Positive | None = None
    """The size of the next block, for the marginal capacity value. Default: about 2% of the peak."""


class StandardKeys(Keys):
    """The reliability standard, as one or more limits for a season. All must be met."""

    lole_hours: Positive | None = None
    """The most LOLE allowed, in hours."""
    lole_days: Positive | None = None
    """The most LOLE allowed, in days."""
    simulate_days: bool = False
    """Whether `lole_days` counts each day with any short hour, as NERC does. A store in any year or case sets it."""
    eeu_mwh: Positive | None = None
    """The most energy unserved allowed, in MWh."""
    neue_ppm: Positive | None = None
    """The most energy unserved allowed, in millionths of a year's demand."""
    annual_energy_mwh: Annotated[float, Field(gt=0)] | None = None
    """That year's demand. Default, for a season that is a whole year: the mean season's, with any added loads."""
    cone_per_kw_year: Positive | None = None
    """The cost of new entry, for a firm (de-rated) kW a year. LOLE is limited to 1,000 x CONE / VoLL hours."""
    voll_per_mwh: Positive | None = None
    """The value of lost load, a MWh, in the same currency."""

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
    year: Year | None = None
    """The year in which the season under study starts. Default: the outlook's first delivery year, or its first."""
    outlook: OutlookKeys | None = None
    """The years ahead, and what changes in them."""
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
    neighbours: Annotated[dict[str, NeighbourKeys], Field(max_length=limits.NEIGHBOURS)] = Field(default_factory=dict)
    """The neighbouring areas, each under a name of your choice."""
    storage: dict[str, StoreKeys] = Field(default_factory=dict)
    """The stores, each under a name of your choice. They turn on the `sequential` estimator."""
    sequential: SequentialKeys | None = None
    """The simulation's settings. Give it, even as `{}`, for the lengths of shortfalls with no store."""
    condition_on: Annotated[Literal["hour_of_day"], Lower] | None = None
    """With `hour_of_day`, independence and rescaling pair demand only with output from the same clock hour."""
    rescaling: Annotated[
        Annotated[Rescaling, MAPPING]
        | Annotated[tuple[tuple[float, float], ...], AfterValidator(rising_points), LIST]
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
    accreditation: AccreditationKeys | None = None
    """De-rating factors and margins."""
    sensitivities: Sensitivities = Field(default_factory=dict)
    """Other cases, each under a name of your choice: the keys in which it differs; and any `probability` or `label`."""
    previous: Annotated[str, Field(min_length=1)] | None = None
    """An earlier scenario file, or an archive of one. The report explains the change from it, step by step."""
    report: ReportKeys = ReportKeys()
    """Who puts their name to the report."""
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
