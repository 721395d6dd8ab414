"""What differs between two systems, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from adequacy_lib.model.differences.differs import Difference
from adequacy_lib.numbers import counted, exact, listed, number
from adequacy_lib.present.kit.names import Names, capital, readable
from adequacy_lib.present.kit.words import INDEX_NAMES, allowed

# More units than this are counted, and not named.
_MOST_NAMED = 3
_SUBJECTS = {
    "peak": "peak demand",
    "peak spread": "the standard deviation of the peak",
    "load": "{name}",
    "varying load": "{name}, on average,",
    "availability": "the mean available capacity of {name}",
    "link availability": "the links' mean available capacity",
    "firm": "firm capacity",
    "resource": "{name}",
    "store": "{name}",
    "net demand": "mean net demand",
}
"""What a difference in MW is of."""


def _mw(value_mw: float) -> str:
    return exact(round(value_mw) if abs(value_mw) >= 100 else float(f"{value_mw:.3g}"))


def _from_to(subject: str, before: str, after: str, unit: str) -> str:
    if before == after:
        return f"{subject} in other hours, at about the same {after}{unit}"
    return f"{subject} from {before} to {after}{unit}"


def _phrase(one: Difference) -> str:
    match one.kind:
        case "record":
            return f"another record, of {one.after:,.0f} hours in place of {one.before:,.0f}"
        case "demand shape":
            return _from_to("mean demand", number(one.before), number(one.after), "% of the peak")
        case "output":
            return _from_to(f"the mean load factor of {one.name}", number(one.before), number(one.after), "%")
        case "repair":
            return _from_to("the mean time to repair", number(one.before), number(one.after), " h")
        case "store energy":
            return _from_to(f"the energy of {one.name}", _mw(one.before), _mw(one.after), " MWh")
        case "store outages":
            return _from_to(f"the mean power that outages leave {one.name}", number(one.before), number(one.after), "%")
        case "store rules":
            return f"other charging, inflow, availability, start or order for {one.name}"
        case "day count":
            return "days short counted " + ("by simulation" if one.after else "by each day's highest LOLP")
        case "standard":
            subject, unit = f"the limit on {INDEX_NAMES[one.name].short}", INDEX_NAMES[one.name].unit
            return _from_to(subject, allowed(one.before), allowed(one.after), f" {unit}")
        case _:
            subject = _SUBJECTS[one.kind].format(name=one.name or "the units")
            return _from_to(subject, _mw(one.before), _mw(one.after), " MW")


def _in_and_out(plant: Sequence[Difference]) -> Iterator[str]:
    """Write the units or links that go, and those that come, each with their MW."""
    sides = {"out": [(one.name, one.before) for one in plant], "in": [(one.name, one.after) for one in plant]}
    for side, sizes_mw in sides.items():
        if names := [name for name, mw in sizes_mw if mw]:
            which = listed(names if len(names) <= _MOST_NAMED else [names[0], counted(len(names) - 1, "other")])
            size = f"{_mw(sum(mw for _, mw in sizes_mw))} MW of {plant[0].kind} {side}"
            yield f"{size} ({which})" if all(names) else size


def _named(one: Difference, names: Names | None) -> Difference:
    """Return a difference under the names that a reader is given."""
    if names is None or one.kind == "standard":
        return one
    namers = {"load": names.load, "resource": names.resource, "output": names.resource, "units": names.unit}
    namers |= {"varying load": names.load, "links": names.unit}
    namer = names.store if one.kind.startswith("store") else namers.get(one.kind, readable)
    return one._replace(name=namer(one.name), area=one.area and names.area(one.area))


def phrases(differs: Sequence[Difference], names: Names | None = None) -> list[str]:
    """Write each difference as a phrase, such as 'peak demand from 900 to 950 MW'."""
    found = []
    for (area, kind), alike in groupby((_named(one, names) for one in differs), lambda one: (one.area, one.kind)):
        same = list(alike)
        own = _in_and_out(same) if kind in ("units", "links") else map(_phrase, same)
        found += [f"in {area}, {text}" if area else text for text in own]
    return found


def at_most(found: Sequence[str], most: int = 12) -> str:
    """Write phrases as one line. Past `most` of them, the rest are counted."""
    rest = [counted(len(found) - most, "other change")] if len(found) > most else []
    return capital("; ".join([*found[:most], *rest]))


def in_words(differs: Sequence[Difference], most: int = 12, names: Names | None = None) -> str:
    """Write what differs as one line, of at most so many phrases."""
    return at_most(phrases(differs, names) or ["nothing differs"], most)
