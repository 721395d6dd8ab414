"""Write the pages that come from the code: the scenario keys, their JSON Schema and the API. `make docs` runs it."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from pydantic.fields import FieldInfo

import adequacy_lib
from adequacy_lib.inputs.scenario.keys.group import Keys, group_in
from adequacy_lib.inputs.scenario.keys.source import Source
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.publish.writing.provenance import as_json
from adequacy_lib.publish.writing.scaffold import json_schema

HERE = Path(__file__).parent
HEAD = """# Scenario keys

Every key, generated from the schema by `make docs`. [Scenarios](scenarios.md) shows them in use, and covers `extends`
and `matrix`.
"""
API_HEAD = """# API

Every public name of `adequacy_lib`, generated from the docstrings by `make docs`. [Python](python.md) shows them in
use. A class that shows only its fields takes them as its arguments, in that order.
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


def keys_page() -> str:
    parts = [HEAD]
    for path, model in groups():
        inherited = Source.model_fields if issubclass(model, Source) else {}
        fields = {name: field for name, field in model.model_fields.items() if name not in inherited}
        also = " It also takes the [keys of a series](#keys-of-a-series)." if inherited else ""
        parts.append(f"## {f'`{path}`' if path else 'Top level'}\n\n{model.__doc__}{also}\n")
        parts += [f"{table(fields)}\n"] if fields else []
    parts.append(f"## Keys of a series\n\nSee also [Input files](input-files.md).\n\n{table(Source.model_fields)}\n")
    return "\n".join(parts)


def definition(thing: object) -> ast.ClassDef | ast.FunctionDef:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def call(name: str, function: object) -> str:
    """Write how a function is called, with its defaults as they stand in the source."""
    arguments = definition(function).args
    arguments.args = [one for one in arguments.args if one.arg not in ("self", "cls")]
    for one in (node for node in ast.walk(arguments) if isinstance(node, ast.arg)):
        one.annotation = None
    return f"{name}({ast.unparse(arguments)})"


def entry(heading: str, docstring: str) -> str:
    """Write a docstring under its name, as an item of a list. An indented equation stays a block of code."""
    return f"- **`{heading}`**\n\n{textwrap.indent(docstring, '  ')}\n"


def fields_of(kind: type) -> dict[str, str]:
    """Return how each of a class's fields is declared, with the docstring that follows it, if any."""
    found = {}
    for node, following in pairwise([*definition(kind).body, None]):
        if isinstance(node, ast.AnnAssign | ast.Assign) and not (text := ast.unparse(node)).startswith("_"):
            said = inspect.cleandoc(following.value.value) if isinstance(following, ast.Expr) else ""
            found[text.partition(" = field(")[0]] = said
    return found


def members(kind: type) -> Iterator[str]:
    """Yield a class's public methods and properties that have a docstring, with those that it inherits."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("adequacy_lib")]
    for name, member in {name: one for base in own for name, one in vars(base).items()}.items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property) and member.__doc__:
            yield entry(name, inspect.cleandoc(member.__doc__))
        elif inspect.isfunction(function := getattr(member, "__func__", member)) and function.__doc__:
            yield entry(call(name, function), inspect.getdoc(function))


def api_page() -> str:
    parts = [API_HEAD]
    for name in (name for name in adequacy_lib.__all__ if not name.startswith("_")):
        thing = getattr(adequacy_lib, name)
        parts.append(f"## {name}\n")
        maker = vars(thing).get("__init__") if inspect.isclass(thing) else thing
        if maker and maker.__code__.co_filename.endswith(".py"):  # and not one that a dataclass wrote
            parts.append(f"```py\n{textwrap.fill(call(name, maker), 88, subsequent_indent='    ')}\n```\n")
        parts.append(f"{inspect.getdoc(thing)}\n")
        if inspect.isclass(thing):
            fields = fields_of(thing)
            parts += ["\n".join(["```py", *fields, "```\n"])] if fields else []
            parts += [entry(declared.partition(":")[0], said) for declared, said in fields.items() if said]
            parts += members(thing)
    return "\n".join(parts)


def pages() -> dict[str, str]:
    schema = as_json(json_schema()).decode()
    return {"scenario-keys.md": keys_page(), "scenario.schema.json": schema, "api.md": api_page()}


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE / name).write_text(text, encoding="utf-8", newline="\n")
