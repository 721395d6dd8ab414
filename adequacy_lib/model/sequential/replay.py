"""A system laid out season by season, ready to meet draws of outages."""

import math
from copy import copy
from typing import Self

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.cautious import Search, least
from adequacy_lib.model.conditions import under
from adequacy_lib.model.fleet import Floats, Index
from adequacy_lib.model.sequential.bank import Bank, Margins
from adequacy_lib.model.sequential.imports import ImportsLaidOut
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.outages import Outages

# The steady losses against which the stores are tried, in standard deviations above the mean loss.
STRESSES = np.arange(-2, 6.1, 0.5)
NO_LOAD_MW = -1e12
# About how many hours are short on a day that has any.
HOURS_A_DAY = 3


class Replay:
    """`spare_mw[level, season, hour]` is supply over load at each level of the peak: nothing lost, mean imports.

    Seasons are padded to the longest, or to `width`, with hours that have no load.
    """

    def __init__(self, system: Inputs, width: int = 0) -> None:
        sample = system.sample
        if (np.diff(sample.seasons) < 0).any():
            raise InputError("Give the seasons in order.")
        self.token = object()
        """What stands for its margins in a cache."""
        self.system = system
        self.sample = sample
        self.bank = Bank(system.stores, sample)
        self.first, self.length = self.bank.first, self.bank.length
        self.width = max(int(self.length.max()), width)
        self.inside = np.arange(self.width) < self.length[:, None]
        hours = self.first[:, None] + np.minimum(np.arange(self.width), self.length[:, None] - 1)
        self.outages = Outages(system.fleet, system.conditions, sample.condition[hours], system.mttr_hours)
        self.level_chance = np.array([chance for _, chance in sample.forecast])
        loads_mw = np.array([one.net_demand_mw(system.capacity_mw)[hours] for _, one in sample.forecast_levels()])
        self.spare_mw = self.outages.best_mw[self.outages.condition] - np.where(self.inside, loads_mw, NO_LOAD_MW)
        self._hours = hours
        self.imports = sample.imports and ImportsLaidOut(sample.imports, hours, system.mttr_hours)
        if self.imports:
            self.spare_mw += self.imports.mean_mw

    def risk(self, index: Index, spare_mw: Floats) -> Floats:
        """Return each hour's exact risk for this fleet with no stores.

        With L the MW lost to outages and s = `spare_mw`, it is P(L > s) for `lole`, and E max(L - s, 0) in MW for
        `eeu`: the LOLP and EPU of docs/method.md, "Metrics". Any imports vary about their mean.
        """
        condition = self.outages.condition
        supply = under(self.system.fleet, self.sample.conditions)
        loads_mw = self.outages.best_mw[condition] - spare_mw
        if not (self.imports and (imports := self.sample.imports)):
            return supply.risk(index, loads_mw, condition)
        by_level = (loads_mw + self.imports.mean_mw).reshape(len(loads_mw), -1)
        risks = [imports.risk(supply, index, one, condition.ravel(), self._hours.ravel()) for one in by_level]
        return np.reshape(risks, loads_mw.shape)

    def as_firm(self, firm_mw: float = 0.0) -> Self:
        """Return a likeness of this system plus `firm_mw` that has no stores, and so an exact risk.

        In their place, each hour has as firm capacity what they give it when a steady loss makes it only just short.
        That aims the draws and controls their noise. No result is read from it.
        Source: docs/storage.md, "Why it is quick".
        """
        likeness = copy(self)
        likeness.token = object()
        likeness.bank, likeness.spare_mw = Bank((), self.sample), self.spare_mw + firm_mw
        if self.bank.stores:
            likeness.spare_mw += [self._relief_mw(spare_mw) for spare_mw in likeness.spare_mw]
        return likeness

    def guess_mw(self, metric: str, goal: float) -> float:
        """Return about the firm MW that bring an index to a goal, from which a search may start; or else 0.

        It is the root for `as_firm` with imports at their mean, and a day is taken for one short hour in `HOURS_A_DAY`.
        """
        condition, supply = self.outages.condition, under(self.system.fleet, self.sample.conditions)
        loads_mw = self.outages.best_mw[condition] - self.as_firm().spare_mw
        index: Index = "eeu" if metric == "eeu" else "lole"
        most = goal * len(condition) * (HOURS_A_DAY if metric == "lole_days" else 1)

        def within(firm_mw: float) -> bool:
            return bool(self.level_chance @ supply.risk(index, loads_mw - firm_mw, condition).sum(axis=(1, 2)) <= most)

        reach_mw = supply.capacity_mw + float(np.abs(loads_mw[:, self.inside]).max()) + supply.step_mw
        root_mw = least(within, Search(-reach_mw, reach_mw, reach_mw / 2000))
        return root_mw if math.isfinite(root_mw) else 0.0

    def _relief_mw(self, spare_mw: Floats) -> Floats:
        """Return what the stores give each hour at the least stress that makes it short; or else all their power."""
        relief_mw = np.full(spare_mw.size, float(sum(store.available_mw for store in self.bank.stores)))
        met_mw = np.zeros(spare_mw.size)
        found = np.zeros(spare_mw.size, dtype=bool)
        seasons = np.arange(len(spare_mw))
        for stress in STRESSES:
            margin_mw = spare_mw - self.outages.typical_loss_mw(stress)
            cells, unserved_mwh = self.bank.shortfalls(Margins(margin_mw), seasons, self.bank.starts_h(margin_mw))
            deficit_mw = -margin_mw.ravel()
            new = ~found[cells]
            # The deficit of the stress before was met, so the stores are good for at least that.
            relief_mw[cells[new]] = np.maximum(deficit_mw[cells] - unserved_mwh, met_mw[cells])[new]
            met_mw = deficit_mw
            found[cells] = True
        return relief_mw.reshape(spare_mw.shape)
