"""The keys under `sensitivities`: named cases, each a layer over the scenario."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from adequacy_lib import limits

BASE = "base"
WEIGHTED = "weighted"
"""The mixture of the base and the cases that have a probability."""
PROBABILITY, LABEL = "probability", "label"
"""The keys of a case that are not laid over the scenario."""
_REFUSED = {
    "sensitivities": "Give each case its own name, beside this one.",
    "matrix": "Give each case its own name, or put the matrix in the scenario itself.",
    "standard": "Cases are compared against one standard, so run another as a scenario of its own.",
    "previous": "Only the base is compared with an earlier scenario, so give that key beside sensitivities.",
    "extends": "It already extends the scenario, so give just the keys that differ.",
}


def _checked(cases: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    for name, keys in cases.items():
        if name.strip().casefold() in (BASE, ""):
            raise ValueError(f"'{name}' cannot name a case, since the scenario itself is {BASE}. Give it another name.")
        for key in (key for key in _REFUSED if key in keys):
            raise ValueError(f"the case '{name}' may not hold {key}. {_REFUSED[key]}")
        if isinstance(keys.get("outlook"), dict) and "years" in keys["outlook"]:
            raise ValueError(f"the case '{name}' may not hold outlook.years. A case is of one year, so give year.")
        if isinstance(keys.get("outlook"), dict) and "delivery_years" in keys["outlook"]:
            raise ValueError(f"the case '{name}' may not hold outlook.delivery_years. It is studied in the base's.")
        paths = keys["outlook"].get("paths") if isinstance(keys.get("outlook"), dict) else None
        for key in (key for key in (paths if isinstance(paths, dict) else ()) if str(key).startswith("standard.")):
            raise ValueError(f"the case '{name}' may not hold a path on {key}. {_REFUSED['standard']}")
    _check_chances(cases)
    return cases


def chances_of(cases: dict[str, dict[str, Any]]) -> dict[str, float]:
    """Return the probability of each case that has one."""
    return {name: keys[PROBABILITY] for name, keys in cases.items() if keys.get(PROBABILITY) is not None}


def _check_chances(cases: dict[str, dict[str, Any]]) -> None:
    chances = chances_of(cases)
    for name, chance in chances.items():
        if type(chance) not in (int, float) or not 0 <= chance <= 1:
            raise ValueError(
                f"the case '{name}' has a probability of {chance!r}. Give a fraction, such as 0.05 for 5%."
            )
    if (total := sum(chances.values())) > 1 + 1e-9:
        raise ValueError(
            f"the probabilities add up to {total:.10g}, which is over 1. The cases exclude one another, so lower "
            "them, and write any that can come together as a case of its own."
        )
    for name in (name for name in cases if chances and name.strip().casefold() == WEIGHTED):
        raise ValueError(
            f"'{name}' cannot name a case, since it is the mixture of those with a probability. Rename it."
        )


Sensitivities = Annotated[dict[str, dict[str, Any]], Field(max_length=limits.SENSITIVITIES), AfterValidator(_checked)]
