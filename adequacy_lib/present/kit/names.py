"""What a report calls the things that a scenario names: their `label`, or else their name made readable."""

import re
from typing import Any

from adequacy_lib.inputs.scenario.keys.sensitivities import LABEL
from adequacy_lib.inputs.scenario.layers.dotted import steps_of
from adequacy_lib.inputs.scenario.schema import Scenario

_INITIALS = {"bess", "ccgt", "ccs", "chp", "csp", "dsr", "ev", "gb", "hvdc", "ocgt", "pv", "smr", "uk", "us", "usa"}
# The last step of a path, in words.
_KEYS = {
    "target_peak_mw": "peak demand (MW)",
    "mw": "load (MW)",
    "mw_per_degree": "load (MW a degree)",
    "firm_mw": "firm capacity (MW)",
    "hours": "duration (h)",
    "count": "number of units",
    "sd_percent": "doubt in the peak (%)",
    "lole_hours": "limit on LOLE (h)",
    "lole_days": "limit on LOLE (days)",
    "eeu_mwh": "limit on EEU (MWh)",
    "neue_ppm": "limit on EEU (millionths of demand)",
    "cone_per_kw_year": "cost of new entry (a firm kW a year)",
    "voll_per_mwh": "value of lost load (a MWh)",
    "availability_by_technology": "availability",
    "retire": "units retired",
    "mttr_hours": "time to repair (h)",
}
_UNITS = {"mw": "MW", "mwh": "MWh", "c": "°C"}
# Steps that only group other keys.
_GROUPS = {"demand", "add", "variable", "storage", "neighbours", "links", "fleet", "standard", "uncertainty"}


def readable(name: str) -> str:
    """Write a name such as `data_centres` or `ccgt` as people do. One that is already prose is left as it is."""
    if not re.fullmatch(r"[^\W_]+(_[^\W_]+)*", name):
        return name
    return " ".join(word.upper() if word in _INITIALS else word for word in name.split("_"))


def capital(text: str) -> str:
    """Start a cell or a sentence with a capital, unless its first word has one further on, as `eMobility` does."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


class Names:
    """The names of one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @staticmethod
    def _of(named: Any, name: str) -> str:
        return str(getattr(named.get(name), LABEL, None) or readable(name))

    def resource(self, name: str) -> str:
        """Name a variable resource."""
        return self._of(self._scenario.variable, name)

    def store(self, name: str) -> str:
        """Name a store."""
        return self._of(self._scenario.storage, name)

    def load(self, name: str) -> str:
        """Name an added load."""
        return self._of(self._scenario.demand.add, name)

    def unit(self, name: str) -> str:
        """Name a unit or a link."""
        areas = self._scenario.neighbours.values()
        added = [*self._scenario.fleet.add, *(one for area in areas for one in (*area.links, *area.fleet.add))]
        return self._of({one.name: one for one in added if one.label}, name)

    def area(self, name: str) -> str:
        """Name a neighbour, which is a place."""
        keys = self._scenario.neighbours.get(name)
        words = readable(name).split(" ")
        return keys.label if keys and keys.label else " ".join(x if x in ("of", "and") else capital(x) for x in words)

    def case(self, name: str) -> str:
        """Name one of the `sensitivities`."""
        label = self._scenario.sensitivities.get(name, {}).get(LABEL)
        return str(label) if label else readable(name)

    def path(self, dotted: str) -> str:
        """Say what a path moves: 'Heat pumps: load (MW a degree)'."""
        steps = steps_of(dotted)
        namers = {"variable": self.resource, "storage": self.store, "neighbours": self.area, "links": self.unit}
        namers["add"] = self.load if "demand" in steps else self.unit
        whose, what = [], []
        for before, step in zip(("", *steps), steps, strict=False):
            if before in ("links", "add") and step.isdigit() and "demand" not in steps:
                whose.append(f"{'link' if before == 'links' else 'added unit'} {int(step) + 1}")
            elif before in namers:
                whose.append(namers[before](step))
            elif before in _KEYS:  # a technology, or a unit's name
                whose.append(readable(step))
            elif step not in _GROUPS:
                *words, last = step.split("_")
                what.append(_KEYS.get(step) or " ".join([*words, f"({_UNITS[last]})" if last in _UNITS else last]))
        return capital(": ".join(filter(None, [", ".join(whose), ", ".join(what)])))

    def money(self, amount: str) -> str:
        """Write an amount with the scenario's currency, if it gives one."""
        currency = self._scenario.report.currency or ""
        return f"{currency} {amount}" if currency[-1:].isalpha() else f"{currency}{amount}"
