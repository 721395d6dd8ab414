"""Write the pages that come from the code: the scenario keys and their JSON Schema. `make docs` runs it."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from adequacy_lib.inputs.scenario.keys.group import Keys, group_in
from adequacy_lib.inputs.scenario.keys.source import Source
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.publish.writing.provenance import as_json
from adequacy_lib.publish.writing.scaffold import json_schema

HERE = Path(__file__).parent
HEAD = """# Scenario keys

This page lists every key that a scenario file may have, with its default. A heading such as `demand.uncertainty` is the
path to a group of keys, and `NAME` stands for a name of your choice. So the key `sd_percent` of that group is written
`demand: {uncertainty: {sd_percent: 2}}`.

[Scenarios](scenarios.md) shows the keys in use, and explains `extends` and `matrix`. `make docs` writes this page from
the schema.
"""


def groups(model: type[Keys] = Scenario, path: str = "") -> Iterator[tuple[str, type[Keys]]]:
    """Yield each group of keys with its dotted path."""
    yield path, model
    for name, field in model.model_fields.items():
        as_at_home = path.startswith("neighbours") and name != "weather"
        if not as_at_home and (group := group_in(field.annotation)):
            yield from groups(
                group,
                f"{path}.{name}".lstrip(".")
                + (".NAME" if f"{path}.{name}" in (".variable", ".neighbours", "demand.add") else ""),
            )


def table(fields: dict[str, FieldInfo]) -> str:
    rows = ["| Key | Default | Meaning |", "| --- | --- | --- |"]
    for name, field in fields.items():
        plain = isinstance(field.default, int | float | str) and field.default != ""
        default = (
            "required" if field.is_required() else f"`{json.dumps(field.default).strip(chr(34))}`" if plain else ""
        )
        rows.append(f"| `{name}` | {default} | {' '.join(field.description.split())} |")
    return "\n".join(rows)


def keys_page() -> str:
    parts = [HEAD]
    for path, model in groups():
        inherited = Source.model_fields if issubclass(model, Source) else {}
        fields = {name: field for name, field in model.model_fields.items() if name not in inherited}
        also = " This group also takes the [keys of a series](#keys-of-a-series)." if inherited else ""
        parts.append(f"## {f'`{path}`' if path else 'Top level'}\n\n{inspect.getdoc(model)}{also}\n")
        parts += [f"{table(fields)}\n"] if fields else []
    parts.append(f"## Keys of a series\n\nSee also [Input files](input-files.md).\n\n{table(Source.model_fields)}\n")
    return "\n".join(parts)


def pages() -> dict[str, str]:
    schema = as_json(json_schema()).decode()
    return {"scenario-keys.md": keys_page(), "scenario.schema.json": schema}


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE / name).write_text(text, encoding="utf-8", newline="\n")
