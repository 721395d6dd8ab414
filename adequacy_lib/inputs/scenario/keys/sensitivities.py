"""The keys under `sensitivities`: named cases, each a layer over the scenario."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from adequacy_lib import limits

BASE = "base"
_REFUSED = {
    "sensitivities": "Give each case its own name, beside this one.",
    "matrix": "Give each case its own name, or put the matrix in the scenario itself.",
    "standard": "Cases are compared against one standard, so run another as a scenario of its own.",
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
        paths = keys["outlook"].get("paths") if isinstance(keys.get("outlook"), dict) else None
        for key in (key for key in (paths if isinstance(paths, dict) else ()) if str(key).startswith("standard.")):
            raise ValueError(f"the case '{name}' may not hold a path on {key}. {_REFUSED['standard']}")
    return cases


Sensitivities = Annotated[dict[str, dict[str, Any]], Field(max_length=limits.SENSITIVITIES), AfterValidator(_checked)]
