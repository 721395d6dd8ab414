"""The phrases that depend on the study: its units, its resource, its standard."""

import math
from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from adequacy_lib.inputs.record.season_name import season_name
from adequacy_lib.inputs.record.seasons import season_days
from adequacy_lib.inputs.scenario.schema import Season
from adequacy_lib.model.standards import Standard, Standards, strictest
from adequacy_lib.numbers import NONE, counted, exact, listed, number, ranged
from adequacy_lib.present.kit.names import Names
from adequacy_lib.study import Answer, Result, Study, Verdict
from adequacy_lib.study.standards import limits_of


class IndexName(NamedTuple):
    """What an index is called, and its unit."""

    short: str
    unit: str

    @property
    def long(self) -> str:
        """A name that needs no unit beside it."""
        return f"{self.short} in days" if self.unit == "days" else self.short


INDEX_NAMES = {"lole": IndexName("LOLE", "h"), "lole_days": IndexName("LOLE", "days"), "eeu": IndexName("EEU", "MWh")}
# A system whose peak is at least this has its powers written in GW.
_LARGE_PEAK_MW = 10_000
# The most figures that are given to tell a value from the standard's limit.
_MOST_DIGITS = 7


def stated(result: Result, unit: str = "") -> str:
    """Write a result with its interval."""
    return ranged(result.estimate, result.lower, result.upper, unit)


def central(result: Result) -> str:
    """Write a result's estimate alone, with the digits that it has beside its interval."""
    return stated(result).partition(" (")[0]


def _capacity_figure(value_mw: float, result: Result) -> str:
    """Write three figures, but none finer than the simulation's error or a hundredth of the interval."""
    finest_mw = max(result.error, np.nan_to_num(result.upper - result.lower) / 100)
    if finest_mw > 0:
        return number(value_mw, 3, place=math.floor(math.log10(finest_mw)))
    return number(value_mw, 3)


def _simulated_figure(value: float, result: Result) -> str:
    """Write no figure finer than the simulation's error, which is taken to be in proportion to the value."""
    error = result.error * value / max(result.estimate, value * 1e-9)  # the estimate may be 0
    digits = 2 if error > 0.002 * value else 3
    return number(value, digits, place=math.floor(math.log10(error)))


def _exact_figure(value: float, result: Result, limit: float | None) -> str:
    """Write more figures for a narrower interval, and more again until rounding leaves the value on its own side."""
    if result.upper < 1.05 * result.lower:
        digits = 4
    elif result.upper < 2 * result.lower:
        digits = 3
    else:
        digits = 2
    while limit is not None and digits < _MOST_DIGITS and _rounds_to_or_past(limit, value, digits):
        digits += 1
    return number(value, digits)


def _rounds_to_or_past(limit: float, value: float, digits: int) -> bool:
    rounded = float(f"{value:.{digits}g}")
    return (rounded - limit) * (value - limit) <= 0


def figures(result: Result, limit: float | None = None) -> list[str]:
    """Write an estimate and its wide limits to two figures, or as many as keep each on its side of `limit`.

    A capacity gets three, unless its interval is too wide for them.
    """

    def written(value: float) -> str:
        if result.unit == "MW":
            return _capacity_figure(value, result)
        if result.error > 0 and value > 0:
            return _simulated_figure(value, result)
        return _exact_figure(value, result, limit)

    return [written(value) for value in (result.estimate, result.lower, result.upper)]


def briefly(result: Result, limit: float | None = None) -> str:
    """Write a result with its wide limits."""
    estimate, lower, upper = figures(result, limit)
    return f"{estimate} ({lower} to {upper})" if result.bounded and lower != upper else estimate


def from_to(first: object, last: object) -> str:
    """Write '1 to 2', or '1' where the ends are the same."""
    return f"{first}" if first == last else f"{first} to {last}"


def limit_on(metric: str, standard: Standards) -> float | None:
    """Return a standard's limit, if it is set on this index."""
    return next((one.limit for one in strictest(standard) if one.metric == metric), None)


def given(value: float) -> str:
    """Write an input: as it was given, or to four figures if it lies between the points of a path."""
    return exact(value if math.isclose(float(f"{value:.7g}"), value, rel_tol=1e-12) else float(f"{value:.4g}"))


def allowed(limit: float) -> str:
    """Write a standard's limit: as it was given, or to four figures if it was worked out."""
    return given(limit)


def year_name(season: Season, year: int) -> str:
    """Name the season that starts in a year: 2005/06, or 2017."""
    runs_into_next_year = season_days(season, year)[1] > date(year + 1, 1, 1)
    return f"{year}/{(year + 1) % 100:02}" if runs_into_next_year else str(year)


def spelt(count: int) -> str:
    """Write a small count as a word."""
    names = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
    return names[count] if count < len(names) else f"{count:,}"


def grade(verdict: Verdict) -> str:
    """Write a verdict for a table."""
    return NONE if verdict is Verdict.NO_STANDARD else verdict.value


class Words:
    """How one study's quantities are written."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = Names(study.scenario)
        self.resource = self.names.resource(study.resource) if study.resource else ""
        self.unit, self.per_unit_mw = ("GW", 1000.0) if study.record.peak_mw >= _LARGE_PEAK_MW else ("MW", 1.0)
        self.level = f"{exact(100 * study.scenario.bootstrap.level)}%"
        self.has_bootstrap = (
            study.result("hindcast", "lole").bootstrap if study.is_whole else study.answer.risk.bootstrap
        ) is not None
        self.brackets = f" Brackets hold {self.level} bootstrap intervals." if self.has_bootstrap else ""
        self.bars = f" Vertical lines are {self.level} bootstrap intervals." if self.has_bootstrap else ""
        self.seasons = sorted(study.record.reference_peaks_mw)
        self.basis = study.answer.estimator
        """The estimator on which the answer rests."""
        self.method = "hindcast" if study.system.exact else "the simulation"
        self.index = INDEX_NAMES[study.answer.metric].long
        """The name of the index on which the verdict rests."""
        self.period = season_name(study.scenario)
        self.hours = f"h a {self.period}"
        self.record = counted(len(self.seasons), self.period)
        self.modelled = [year for year in self.seasons if year not in study.record.recorded_peaks_mw]
        self.on_record = "studied" if self.modelled else "on record"

    def power(self, mw: float) -> str:
        """Write an estimated or measured power in the unit that suits the system."""
        value = mw / self.per_unit_mw
        digits = 4 if value >= 1000 else 3
        return f"{number(value, digits)} {self.unit}"

    def capacity(self, mw: float) -> str:
        """Write a power that the scenario gives."""
        return f"{given(mw / self.per_unit_mw)} {self.unit}"

    def at(self, capacity_mw: float | None = None) -> str:
        """Write ' with 10 GW of wind', or nothing where there is no resource."""
        if not self.resource:
            return ""
        if capacity_mw is None:
            capacity_mw = self.study.headline_mw
        if not capacity_mw:
            return f" with no {self.resource}"
        return f" with {self.capacity(capacity_mw)} of {self.resource}"

    def without_stores(self) -> str:
        """Write `at`, and say so if the system has stores, for a result that leaves them out."""
        if not self.study.stores:
            return self.at()
        return f"{self.at()} and without the stores" if self.resource else " without the stores"

    def stores(self) -> str:
        """Write '3 GW and 6 GWh of storage'."""
        power_mw = sum(store.power_mw for store in self.study.stores)
        energy_mwh = sum(store.energy_mwh for store in self.study.stores)
        return f"{self.capacity(power_mw)} and {self.capacity(energy_mwh)}h of storage"

    def season(self, year: int) -> str:
        """Name a season: 2005/06, 2017, or a weather year."""
        if self.study.record.weather_years:
            return f"year {year}"
        return self.year(year)

    def year(self, year: int) -> str:
        """Name a year of an outlook, or the year studied."""
        return year_name(self.study.scenario.season, year)

    def runs(self, years: Collection[int]) -> str:
        """Write seasons as '1981/82 to 2004/05 and 2012/13'."""
        firsts = [self.season(year) for year in sorted(years) if year - 1 not in years]
        lasts = [self.season(year) for year in sorted(years) if year + 1 not in years]
        return listed(from_to(first, last) for first, last in zip(firsts, lasts, strict=True))

    def day(self, day: Any, season: Any) -> str:
        """Write a date."""
        if self.study.record.weather_years:
            return f"{day.day} {day:%b}, year {season}"
        return f"{day.day} {day:%b} {day:%Y}"

    def standard(self) -> str:
        """Write 'LOLE of at most 3 h a season', and any other limits."""
        limits = limits_of(self.study.scenario, self.study.demand_mwh)
        return ", and ".join(self._one_limit(key, limit) for key, limit in limits.items())

    def _one_limit(self, key: str, limit: Standard) -> str:
        name, unit = INDEX_NAMES[limit.metric]
        text, keys = f"{name} of at most {allowed(limit.limit)} {unit} a {self.period}", self.study.scenario.standard
        if keys and keys.neue_ppm and key == "neue_ppm":
            return f"{text} ({exact(keys.neue_ppm)} millionths of a year's demand)"
        if keys and keys.cone_per_kw_year and keys.voll_per_mwh and key == "voll_per_mwh":
            cone, voll = (self.names.money(given(price)) for price in (keys.cone_per_kw_year, keys.voll_per_mwh))
            money = "" if self.study.scenario.report.currency else ", in one currency that is not stated"
            lost = f"a value of lost load of {voll} a MWh{money}"
            return f"{text} (from a cost of new entry of {cone} a firm kW a year, and {lost})"
        return text

    def defined(self, metric: str) -> dict[str, Result]:
        """Return each estimator's headline result, where it has one."""
        results = {name: self.study.result(name, metric) for name in self.study.estimators}
        return {name: result for name, result in results.items() if result.defined}

    def headline(self, estimator: str) -> str:
        """Write one estimator's LOLE and EFC in the headline case."""
        lole, efc = self.study.result(estimator, "lole"), self.study.result(estimator, "efc")
        text = f"LOLE{self.without_stores()} is {stated(lole, self.hours)}."
        if efc.defined:
            text += f" That capacity is worth {stated(efc, 'MW')} of firm capacity, at equal LOLE."
        elif self.study.headline_mw:
            text += f" Its worth in firm capacity is undefined, because {efc.why_undefined}."
        return text

    def limit(self, metric: str) -> float | None:
        """Return the standard's limit, if it is set on this index."""
        return limit_on(metric, self.study.standards)

    def label(self, metric: str) -> str:
        """Write 'LOLE (h a winter)'."""
        name, unit = INDEX_NAMES[metric]
        return f"{name} ({unit} a {self.period})"

    def _answer_at(self, capacity_mw: float | None) -> Answer:
        return self.study.answer if capacity_mw is None else self.study.answer_at(capacity_mw)

    def widest(self, metric: str, capacity_mw: float | None = None) -> Result:
        """Return the answer's result with its cautious limits, or with the bootstrap's on too short a record."""
        answer = self._answer_at(capacity_mw)
        return answer.worth if metric == "efc" else answer.result(metric)

    def grade(self, capacity_mw: float | None = None) -> str:
        """Return the verdict in a word or two."""
        return grade(self._answer_at(capacity_mw).verdict)

    def why_no_interval(self) -> str:
        """Say why LOLE has no interval from the bootstrap."""
        if self.study.scenario.bootstrap.replicates:
            return "there are too few blocks to resample"
        return "the scenario asks for no replicates"

    def verdicts(self) -> str:
        """Write the verdict as a sentence."""
        answer = self.study.answer
        match answer.verdict:
            case Verdict.WITHHELD:
                what = " and in ".join(kind.replace("_", " ") for kind in answer.trends)
                return f"No verdict can be given, and no figure here relied on, until a trend in {what} is corrected."
            case Verdict.NO_STANDARD:
                return "The scenario sets no reliability standard, so there is no verdict."
            case Verdict.CANNOT_TELL:
                return "The data cannot tell whether the reliability standard is met."
            case Verdict.WITHIN:
                return "The estimate is within the reliability standard, but has no interval to show how sure that is."
            case Verdict.BEYOND:
                return "The estimate is beyond the reliability standard, but has no interval to show how sure that is."
            case _:
                return f"The reliability standard is {answer.verdict}."

    def spread(self, metric: str, unit: str, estimators: Collection[str] | None = None) -> str:
        """Write the range of the headline estimates of some estimators, or of all."""
        results = [result for name, result in self.defined(metric).items() if not estimators or name in estimators]
        results.sort(key=lambda result: result.estimate)
        least, most = results[0], results[-1]
        if number(least.estimate) == number(most.estimate):  # each may have its own digits, which would show a gap
            most = least
        return f"{from_to(central(least), central(most))} {unit}"
