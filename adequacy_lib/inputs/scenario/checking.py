"""From merged keys to a checked scenario in its year, with each problem in plain words."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.keys.values import Year
from adequacy_lib.inputs.scenario.keys.years import OutlookKeys
from adequacy_lib.inputs.scenario.layers import paths as outlook_paths
from adequacy_lib.inputs.scenario.layers.dotted import Raw, holds_names, value_at
from adequacy_lib.inputs.scenario.layers.doubts import nearly
from adequacy_lib.inputs.scenario.schema import Scenario

Model = TypeVar("Model", bound=BaseModel)


class _When(BaseModel):
    """The keys that must be known before the paths can be followed."""

    year: Year | None = None
    outlook: OutlookKeys | None = None


def in_its_year(keys: Raw, place: str) -> tuple[Scenario, Raw]:
    """Return a scenario with its paths at their values in the year studied, and what they took the place of."""
    when = _validated(_When, keys, place) if keys.get("outlook") else _When()
    if not when.outlook:
        return _validated(Scenario, keys, place), {}
    try:
        followed = outlook_paths.on_paths(keys, when.outlook, when.year or when.outlook.first_year)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return _validated(Scenario, followed, place), outlook_paths.displaced(keys, when.outlook)


def in_year(scenario: Scenario, year: int) -> Scenario:
    """Return a scenario as it is in another year."""
    return in_its_year(scenario.model_dump() | {"year": year}, f"in {year}")[0]


def _validated(model: type[Model], keys: Raw, place: str) -> Model:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in explain(error, keys))) from None


def explain(error: ValidationError, keys: Raw | None = None) -> list[str]:
    """Return one plain line for each problem that pydantic found in some `keys`."""
    lines: dict[str, str] = {}
    for problem in error.errors():
        steps = [str(part) for part in problem["loc"] if not re.search(r"[<\[]", str(part))]
        text = _in_plain_words(problem)
        entry = steps[:-1] if problem["type"] == "missing" else steps
        if meant := _name_meant(entry, keys or {}):
            steps, text = entry, f"'{entry[-1]}' is new beside '{meant}', and is not complete. Did you mean '{meant}'?"
        key = ".".join(steps)
        lines.setdefault(key, f"{key}: {text}" if key else text)
    return list(lines.values())


def _name_meant(entry: list[str], keys: Raw) -> str | None:
    """Return the earlier name that a faulty entry was probably meant to change, if it has fewer keys than that."""
    if not (entry and holds_names(entry[:-1]) and isinstance(siblings := value_at(keys, entry[:-1]), dict)):
        return None
    sizes = {str(name): len(own) for name, own in siblings.items() if isinstance(own, dict)}
    return nearly(entry[-1], (name for name in sizes if sizes[name] > sizes.get(entry[-1], 0)))


def _in_plain_words(problem: Mapping[str, Any]) -> str:
    match problem["type"]:
        case "missing":
            return "this key is missing. Add it."
        case "value_error":
            return str(problem["msg"]).removeprefix("Value error, ")
        case "union_tag_invalid":
            wanted = "another form"
        case "tuple_type":
            wanted = "a list"
        case "model_type" | "dict_type":
            wanted = "keys under it"
        case _:
            return f"{problem['msg']}, not {problem['input']!r:.60}."
    return f"{problem['input']!r:.60} will not do: it takes {wanted}. See the scenario reference."
