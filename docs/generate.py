"""Write the pages that come from the code: docs/scenario-keys.md and the JSON Schema. Run it with `make docs`."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from adequacy_lib.inputs.scenario.keys import Keys, group_in
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.inputs.scenario.source import Source
from adequacy_lib.publish.writing.provenance import as_json
from adequacy_lib.publish.writing.scaffold import json_schema

HERE = Path(__file__).parent
HEAD = """# Scenario keys

Every key, generated from the schema by `make docs`. [Scenarios](scenarios.md) shows them in use, and covers `extends`
and `matrix`.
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
        rows.append(f"| `{name}` | {default} | {field.description} |")
    return "\n".join(rows)


def pages() -> dict[str, str]:
    parts = [HEAD]
    for path, model in groups():
        inherited = Source.model_fields if issubclass(model, Source) else {}
        fields = {name: field for name, field in model.model_fields.items() if name not in inherited}
        also = " It also takes the [keys of a series](#keys-of-a-series)." if inherited else ""
        parts.append(f"## {f'`{path}`' if path else 'Top level'}\n\n{model.__doc__}{also}\n")
        parts += [f"{table(fields)}\n"] if fields else []
    parts.append(f"## Keys of a series\n\nSee also [Input files](input-files.md).\n\n{table(Source.model_fields)}\n")
    return {"scenario-keys.md": "\n".join(parts), "scenario.schema.json": as_json(json_schema()).decode()}


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE / name).write_text(text, encoding="utf-8", newline="\n")
