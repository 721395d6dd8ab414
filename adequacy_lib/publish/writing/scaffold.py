"""A study folder to edit, and the JSON Schema that lets an editor complete its scenario."""

import json
from pathlib import Path
from typing import Any

from adequacy_lib import bundled
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.keys.group import MORE
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.publish.writing.provenance import as_json

SCENARIO = "scenario.yml"
SCHEMA = "scenario.schema.json"


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of a scenario file. No key is required, since any may come through `extends`."""

    def loosened(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: loosened(value) for key, value in node.items() if key != "required"}
        return [loosened(item) for item in node] if isinstance(node, list) else node

    schema: dict[str, Any] = loosened(Scenario.model_json_schema())
    for group in (schema, *schema["$defs"].values()):
        lists = {key: one for key, one in group.get("properties", {}).items() if _may_be_a_list(one)}
        for key in lists:
            group["properties"][f"{key}{MORE}"] = {"description": f"Entries to add to the earlier layer's {key}."}
    for key in ("variable", "storage", "neighbours"):  # a later layer takes a name away with null
        named = schema["properties"][key]
        named["additionalProperties"] = {"anyOf": [named["additionalProperties"], {"type": "null"}]}
    schema["properties"] |= {
        "extends": {"type": "string", "description": "A scenario file whose keys this one starts from."},
        "matrix": {
            "type": "object",
            "additionalProperties": {"type": ["array", "object"]},
            "description": "Dotted keys, each with its values. Every combination is a scenario.",
        },
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def _may_be_a_list(node: dict[str, Any]) -> bool:
    return node.get("type") == "array" or any(map(_may_be_a_list, node.get("anyOf", []) + node.get("oneOf", [])))


def new_study(folder: Path) -> Path:
    """Fill a new or empty folder with the example's scenario, data and notebooks. Return the scenario's path."""
    if folder.exists() and (not folder.is_dir() or any(not entry.name.startswith(".") for entry in folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one; nothing was changed.")
    scenario = bundled.EXAMPLE.read_text(encoding="utf-8").replace("../data/", "data/")
    chapters = "".join(f"  - notebooks/{name}.ipynb\n" for name in bundled.REPORT_NOTEBOOKS)
    files = {
        SCENARIO: f"# yaml-language-server: $schema={SCHEMA}\n{scenario}\nnotebooks:\n{chapters}".encode(),
        SCHEMA: as_json(json_schema()),
    }
    files |= {f"data/{path.name}": path.read_bytes() for path in (bundled.ROOT / "data").glob("synthetic_winter*")}
    for name in bundled.REPORT_NOTEBOOKS:
        # Opened by itself, a copy is to study this folder's scenario and not the embedded example.
        text = (bundled.NOTEBOOKS / f"{name}.ipynb").read_text(encoding="utf-8")
        own = json.dumps(f'scenario = "../{SCENARIO}"')[1:-1]
        files[f"notebooks/{name}.ipynb"] = text.replace("scenario = None", own).encode()
    for name, data in files.items():  # written afresh, so a read-only install gives files that can be edited
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder / SCENARIO
