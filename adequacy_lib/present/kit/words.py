"""The phrases that depend on the study: its units, its resource, its standard."""

import math
from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np

from adequacy_lib.inputs.record.season_name import season_name
from adequacy_lib.inputs.record.seasons import season_days
from adequacy_lib.numbers import NONE, counted, exact, listed, number, ranged
from adequacy_lib.study import Answer, Result, Study, Verdict

INDEX_NAMES = {"lole": ("LOLE", "h"), "lole_days": ("LOLE", "days"), "eeu": ("EEU", "MWh")}


def stated(result: Result, unit: str = "") -> str:
    """Write a result with its interval."""
    return ranged(result.estimate, result.lower, result.upper, unit)


def central(result: Result) -> str:
    """Write a result's estimate alone, with the digits that it has beside its interval."""
    return stated(result).partition(" (")[0]


def figures(result: Result, limit: float | None = None) -> list[str]:
    """Write an estimate and its wide limits to two figures, or as many as keep each on its side of `limit`.

    A capacity gets three, unless its interval is too wide for them.
    """

    def written(value: float) -> str:
        if result.unit == "MW":
            finest_mw = max(result.error, np.nan_to_num(result.upper - result.lower) / 100)
            return number(value, 3, math.floor(math.log10(finest_mw)) if finest_mw > 0 else None)
        if result.error > 0 and value > 0:  # no finer than the simulation's error, in proportion
            error = result.error * value / max(result.estimate, value * 1e-9)
            return number(value, 2 if error > 0.002 * value else 3, math.floor(math.log10(error)))
        digits = 4 if result.upper < 1.05 * result.lower else 3 if result.upper < 2 * result.lower else 2
        while limit is not None and digits < 7 and (float(f"{value:.{digits}g}") - limit) * (value - limit) <= 0:
            digits += 1
        return number(value, digits)

    return [written(value) for value in (result.estimate, result.lower, result.upper)]


def briefly(result: Result, limit: float | None = None) -> str:
    """Write a result with its wide limits."""
    estimate, lower, upper = figures(result, limit)
    return f"{estimate} ({lower} to {upper})" if result.bounded and lower != upper else estimate


def grade(verdict: Verdict) -> str:
    """Write a verdict for a table."""
    return NONE if verdict is Verdict.NO_STANDARD else verdict.value


class Words:
    """How one study's quantities are written."""

    def __init__(self, study: Study) -> None:
        self.study, self.resource = study, study.resource or ""
        self.unit, self.per_unit_mw = ("GW", 1000.0) if study.record.peak_mw >= 10_000 else ("MW", 1.0)
        settings = study.scenario.bootstrap
        self.level = f"{exact(100 * settings.level)}%"
        has_limits = study.result("hindcast", "lole").bounded
        self.brackets = f" Brackets hold {self.level} bootstrap intervals." if has_limits else ""
        self.bars = f" Vertical lines are {self.level} bootstrap intervals." if has_limits else ""
        self.seasons = sorted(study.record.reference_peaks_mw)
        self.basis = study.answer.estimator
        """The estimator on which the answer rests."""
        self.period = season_name(study.scenario)
        self.hours = f"h a {self.period}"
        self.record = counted(len(self.seasons), self.period)
        self.modelled = [year for year in self.seasons if year not in study.record.recorded_peaks_mw]
        self.on_record = "studied" if self.modelled else "on record"

    def power(self, mw: float) -> str:
        """Write an estimated or measured power in the unit that suits the system."""
        return f"{number(mw / self.per_unit_mw, 4 if mw / self.per_unit_mw >= 1000 else 3)} {self.unit}"

    def capacity(self, mw: float) -> str:
        """Write a power that the scenario gives."""
        return f"{exact(mw / self.per_unit_mw)} {self.unit}"

    def at(self, capacity_mw: float | None = None) -> str:
        """Write ' with 10 GW of wind', or nothing where there is no resource."""
        capacity_mw = self.study.headline_mw if capacity_mw is None else capacity_mw
        if not self.resource:
            return ""
        return f" with {self.capacity(capacity_mw)} of {self.resource}" if capacity_mw else f" with no {self.resource}"

    def without_stores(self) -> str:
        """Write `at`, and say so if the system has stores, for a result that leaves them out."""
        if not self.study.stores:
            return self.at()
        return f"{self.at()} and without the stores" if self.resource else " without the stores"

    def stores(self) -> str:
        """Write '3 GW and 6 GWh of storage'."""
        power_mw, energy_mwh = (
            sum(sizes) for sizes in zip(*((s.power_mw, s.energy_mwh) for s in self.study.stores), strict=True)
        )
        return f"{self.capacity(power_mw)} and {self.capacity(energy_mwh)}h of storage"

    def season(self, year: int) -> str:
        """Name a season: 2005/06, 2017, or a weather year."""
        if self.study.record.weather_years:
            return f"year {year}"
        after = season_days(self.study.scenario.season, year)[1]
        return f"{year}/{(year + 1) % 100:02}" if after > date(year + 1, 1, 1) else str(year)

    def runs(self, years: Collection[int]) -> str:
        """Write seasons as '1981/82 to 2004/05 and 2012/13'."""
        firsts, lasts = ([year for year in sorted(years) if year + side not in years] for side in (-1, 1))
        return listed(" to ".join(dict.fromkeys(map(self.season, ends))) for ends in zip(firsts, lasts, strict=True))

    def day(self, day: Any, season: Any) -> str:
        """Write a date."""
        return f"{day.day} {day:%b}" + (f", year {season}" if self.study.record.weather_years else f" {day:%Y}")

    def standard(self) -> str:
        """Write 'LOLE of at most 3 h a season'."""
        if (standard := self.study.standard) is None:
            return ""
        name, unit = INDEX_NAMES[standard.metric]
        return f"{name} of at most {exact(standard.limit)} {unit} a {self.period}"

    def defined(self, metric: str) -> dict[str, Result]:
        """Return each estimator's headline result, where it has one."""
        results = {name: self.study.result(name, metric) for name in self.study.estimators}
        return {name: result for name, result in results.items() if result.defined}

    def headline(self, estimator: str) -> str:
        """Write one estimator's LOLE and EFC in the headline case."""
        lole, efc = self.study.result(estimator, "lole"), self.study.result(estimator, "efc")
        text = f"LOLE{self.without_stores()} is {stated(lole, self.hours)}."
        if efc.defined:
            text += f" That capacity is worth {stated(efc, 'MW')} of firm capacity."
        elif self.study.headline_mw:
            text += f" Its worth in firm capacity is undefined, because {efc.why_undefined}."
        return text

    def limit(self, metric: str) -> float | None:
        """Return the standard's limit, if it is set on this index."""
        standard = self.study.standard
        return standard.limit if standard and standard.metric == metric else None

    def label(self, metric: str) -> str:
        """Write 'LOLE (h a winter)'."""
        return "{} ({} a {})".format(*INDEX_NAMES[metric], self.period)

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
        results = [result for name, result in self.defined(metric).items() if name in (estimators or [name])]
        ordered = sorted(results, key=lambda result: result.estimate)
        return f"{' to '.join(dict.fromkeys([central(ordered[0]), central(ordered[-1])]))} {unit}"
