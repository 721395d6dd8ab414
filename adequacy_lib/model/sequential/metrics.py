"""The estimator `sequential`: its metrics, with the weather's intervals and the simulation's own error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model import cautious, intervals
from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.curve import Curve
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.fleet import Fleet, Floats, Index
from adequacy_lib.model.hindcast import Hindcast, by_week, hourly_risk, weekly_risk
from adequacy_lib.model.metrics import ERROR_NOTE, Standard
from adequacy_lib.model.sample import Sample, numbered
from adequacy_lib.model.sequential.control import Controlled
from adequacy_lib.model.sequential.curve import Simulated
from adequacy_lib.model.sequential.outages import Outages
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import COUNTED, TAIL, Simulation
from adequacy_lib.model.store import Store

# The shifts simulated around a firm capacity, in standard deviations of the fleet.
NODES = np.array([0, -1.5, -0.8, -0.3, 0.3, 0.8])
NO_RISK = "there is no risk at all, so nothing was simulated"


@dataclass
class Finding:
    """A metric's value in each row of some draws, its standard error from the simulation, and its cautious limits."""

    value: Callable[[Draws], Value] | float
    error: float = math.nan
    cautious: Callable[[], intervals.Limits] | None = None
    note: str = ""


class Sequential:
    """A system with its stores, replayed in order."""

    def __init__(
        self, fleet: Fleet, sample: Sample, stores: Sequence[Store], mttr_hours: float, precision: float, seed: int
    ) -> None:
        if not 0 < precision <= 0.5:
            raise InputError(f"precision is {precision:g}. Give a fraction, such as 0.02 for 2%.")
        if (np.diff(sample.seasons) < 0).any() or not all(isinstance(store, Store) for store in stores):
            raise InputError("Give the seasons in order, and stores like [Store(100, 400)].")
        self.fleet, self.sample, self.stores, self.precision, self.seed = fleet, sample, tuple(stores), precision, seed
        self.outages, self.hours = (
            Outages(fleet, sample.conditions, sample.condition, mttr_hours),
            sample.hours_per_season,
        )
        self.power_mw, self.exact = sum(store.power_mw for store in stores), curves("hindcast", fleet, sample)
        # A first guess at the stores' worth, which only aims the draws and sets their control.
        self.guess_mw = sum(store.power_mw * min(0.25 + store.hours / 6, 0.9) for store in stores)
        self.record = Draws(np.ones((1, self.blocks.max() + 1)), np.ones((1, 1)), np.zeros(1, dtype=np.intp))

    @cached_property
    def blocks(self) -> Any:
        return numbered(self.sample.blocks)

    def sampler(self, capacity_mw: float, shift_mw: float = 0.0) -> Sampler:
        """Return the draws for one installed capacity, aimed at what is short with that much extra load."""
        return Sampler(self.fleet, self.sample, self.outages, capacity_mw, shift_mw - self.guess_mw, self.seed)

    def simulate(self, capacity_mw: float) -> Simulation | None:
        """Simulate to the precision, unless there is no risk even without the stores."""
        if not self.exact(capacity_mw).estimate("lole") > 0:
            return None
        settings = self.sampler(capacity_mw), self.sample, self.stores, self.precision
        if not self.stores:
            return Simulation(*settings)
        return Controlled(
            *settings, self.guess_mw, hourly_risk(self.fleet, self.sample, capacity_mw, "eeu", -self.guess_mw)
        )

    def _mean(self, hourly: Floats) -> Callable[[Draws], Value]:
        totals, sizes = np.bincount(self.blocks, hourly), np.bincount(self.blocks).astype(float)
        return lambda draws: ratio(draws, np.asarray(totals, dtype=float), sizes)

    def _root_mw(self, curve: Curve, index: Index, target: float) -> float:
        return float(curve.shift_to(index, self.record.constant(target), self.record).rows[0])

    def _error_mw(self, curve: Curve, index: Index, shift_mw: float, relative: float) -> float:
        """Return the MW by which a relative error in the risk moves a shift."""
        risk = curve.estimate(index, shift_mw)
        return (
            abs(self._root_mw(curve, index, risk * (1 + relative)) - self._root_mw(curve, index, risk / (1 + relative)))
            / 2
        )

    def findings(self, capacity_mw: float, run: Simulation | None, level: float) -> dict[str, Finding]:
        """Return the metrics that every capacity has."""
        sample, found = self.sample, {}
        for metric in COUNTED:
            hourly = run.hourly(metric) if run else np.zeros(len(self.blocks))
            mean, weekly = self._mean(hourly * self.hours), by_week(sample, hourly)
            limits = None if metric == "events" else lambda weekly=weekly: cautious.index_limits(weekly, level)
            found[metric] = Finding(mean, run.error(metric) if run else math.nan, limits)
        demand_mw = sample.normalised * sample.peak_mw * sum(k * p for k, p in sample.forecast)
        unserved, per_million = run.hourly("eeu") if run else 0 * demand_mw, 1e6 / (self.hours * demand_mw.mean())
        totals = [np.asarray(np.bincount(self.blocks, values), dtype=float) for values in (1e6 * unserved, demand_mw)]
        found["neue"] = Finding(lambda draws: ratio(draws, *totals), found["eeu"].error * per_million)
        found |= (
            self._whole_seasons(run) if run else dict.fromkeys(["chance_short", "hours_p95", "eeu_cvar"], Finding(0.0))
        )
        if self.stores:
            found["storage_efc"] = self._storage_efc(capacity_mw, run, level)
        return found

    def _whole_seasons(self, run: Simulation) -> dict[str, Finding]:
        draws, worst_mwh = run.draws, run.quantile("eeu")
        short, beyond = (draws["lole"] > 0).astype(float), (draws["eeu"] - worst_mwh).clip(0) / TAIL
        chance, chance_error = run.estimate(short)
        beyond_mwh, error_mwh = run.energy_mwh(beyond)
        note = "" if abs(run.scale - 1) < 1e-3 else "of the hours kept, and not scaled up for the weeks dropped"
        return {
            "chance_short": Finding(min(chance, 1.0), chance_error, note=note),
            "hours_p95": Finding(run.quantile("lole"), run.quantile_error("lole"), note=note),
            "eeu_cvar": Finding(worst_mwh + beyond_mwh, error_mwh, note=note),
        }

    def _worth(self, curve: Curve, run: Simulation, most_mw: float, relative: float) -> Finding:
        """Return the least firm MW on `curve` that give the EEU of `run`."""
        target = self._mean(run.hourly("eeu"))

        def value(draws: Draws) -> Value:
            shift = curve.shift_to("eeu", target(draws), draws)
            return Value((-shift.rows).clip(0, most_mw), shift.influence)

        return Finding(value, self._error_mw(curve, "eeu", -float(value(self.record).rows[0]), relative))

    def _storage_efc(self, capacity_mw: float, run: Simulation | None, level: float) -> Finding:
        if run is None:
            return Finding(math.nan, note="undefined: there is no risk at all, even without the stores")
        if not run.mean("eeu"):
            return Finding(math.nan, note="undefined: no shortfall was drawn with the stores")
        found = self._worth(self.exact(capacity_mw), run, self.power_mw, run.error("eeu") / run.mean("eeu"))
        with_them, without = (
            by_week(self.sample, run.hourly("eeu")),
            weekly_risk(self.fleet, self.sample, capacity_mw, "eeu"),
        )
        found.cautious = lambda: cautious.worth_limits(with_them, without, self.power_mw, level, self.fleet.step_mw / 5)
        return found

    def worth_mw(self, capacity_mw: float) -> tuple[float, float, float, str, str, str]:
        """Return the stores' EFC alone, as the fields of a result with no interval."""
        found = self._storage_efc(capacity_mw, self.simulate(capacity_mw), 0.95)
        if not callable(found.value):
            return math.nan, math.nan, math.nan, "MW", "", found.note
        return float(found.value(self.record).rows[0]), math.nan, math.nan, "MW", "", f"{ERROR_NOTE} {found.error:g}"

    def _around(self, capacity_mw: float, metric: str, target: float) -> tuple[Simulated, float]:
        """Simulate around the extra load at which a metric's mean an hour is `target`. Return that, and its error."""
        index: Index = "eeu" if metric == "eeu" else "lole"
        plain, exact = Hindcast(self.fleet, self.sample, capacity_mw), self.exact(capacity_mw)
        shift_mw = self._root_mw(
            exact, index, min(target * (3 if metric == "lole_days" else 1), 0.5 if index == "lole" else np.inf)
        )
        shift_mw, hourly = shift_mw + self.guess_mw, dict[float, Floats]()

        def simulated(sampler: Sampler, shifts_mw: Floats, batches: int = 0) -> tuple[Simulation, Simulated, float]:
            run = Simulation(sampler, self.sample, self.stores, self.precision, shifts_mw.tolist(), batches)
            hourly.update({mw: run.hourly(metric, k) for k, mw in enumerate(run.shifts_mw)})
            curve = Simulated(plain, index, hourly, self.guess_mw)
            return run, curve, self._root_mw(curve, index, target)

        for _ in range(6):  # a few draws at a time, until the shifts are centred on the answer
            hourly.clear()
            before_mw, found_mw = (
                shift_mw,
                simulated(self.sampler(capacity_mw, shift_mw), shift_mw + NODES * exact.scale_mw, 1)[2],
            )
            shift_mw = before_mw + exact.scale_mw if math.isnan(found_mw) else found_mw
            if abs(shift_mw - before_mw) < 0.5 * exact.scale_mw:
                break
        hourly.clear()
        run, curve, root_mw = simulated(
            sampler := self.sampler(capacity_mw, shift_mw), shift_mw + NODES * exact.scale_mw
        )
        for _ in range(2 * (self.fleet.lumpy and not math.isnan(root_mw))):  # a staircase needs closer shifts
            k = int(curve.nodes_mw.searchsorted(root_mw).clip(1, len(curve.nodes_mw) - 1))
            _, curve, root_mw = simulated(
                sampler, np.linspace(curve.nodes_mw[k - 1], curve.nodes_mw[k], 9)[1:-1], run.batches
            )
        return curve, run.error(metric) / run.mean(metric) if run.mean(metric) else 0.0

    def _weekly(self, curve: Simulated) -> Callable[[float], Floats]:
        weekly = np.array([by_week(self.sample, risks) for risks in curve.risks])
        return lambda firm_mw: np.tensordot(curve.mix(-firm_mw), weekly, 1)

    def resource_efc(self, capacity_mw: float, run: Simulation | None, level: float) -> Finding:
        """Return the firm MW that give the same EEU as the resource, with the stores in place on both sides."""
        if run is None or not run.mean("eeu"):
            return Finding(math.nan, note="undefined: no shortfall was drawn with the resource")
        curve, relative = self._around(0.0, "eeu", run.mean("eeu") / self.hours)
        found = self._worth(curve, run, capacity_mw, math.hypot(relative, run.error("eeu") / run.mean("eeu")))
        with_it = by_week(self.sample, run.hourly("eeu"))
        found.cautious = lambda: cautious.worth_limits(
            with_it, self._weekly(curve), capacity_mw, level, self.fleet.step_mw / 5
        )
        return found

    def firm_to(self, standard: Standard, capacity_mw: float, level: float) -> Finding:
        """Return the least firm MW that bring the system, with its stores, within the standard."""
        if not 0 < standard.limit < {"lole": self.hours, "lole_days": self.hours / 24}.get(standard.metric, np.inf):
            return Finding(math.nan, note="undefined: the standard allows no shortfall, or one all season")
        curve, relative = self._around(capacity_mw, standard.metric, target := standard.limit / self.hours)
        reach_mw, tolerance_mw = curve.span_mw + 100 * target, self.fleet.step_mw / 5
        return Finding(
            lambda draws: curve.shift_to(curve.index, draws.constant(target), draws) * -1.0,
            self._error_mw(curve, curve.index, self._root_mw(curve, curve.index, target), relative),
            lambda: cautious.firm_limits(self._weekly(curve), standard.limit, reach_mw, level, tolerance_mw),
        )
