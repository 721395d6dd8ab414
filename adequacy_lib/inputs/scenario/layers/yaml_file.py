"""Reading YAML with limits and without its surprises, and writing what reads back the same."""

import codecs
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from adequacy_lib import limits
from adequacy_lib.errors import InputError


class _Spelt:
    """A number that reads as it was typed wherever text is wanted, as for the id 0123 or 1.10."""

    spelling = ""

    def __str__(self) -> str:
        return self.spelling


class _Whole(_Spelt, int):
    pass


class _Real(_Spelt, float):
    pass


def _as_typed(number: float, node: yaml.ScalarNode) -> float:
    if str(number) == node.value:
        return number
    spelt = _Whole(number) if isinstance(number, int) else _Real(number)
    spelt.spelling = node.value
    return spelt


def _splits_a_number(items: Sequence[yaml.Node]) -> yaml.Node | None:
    """Return the item of a list that is likelier to be the end of a number with a thousands mark, if there is one."""
    if not all(map(_is_bare_number, items)):
        return None
    suspects, joined = _thousands(items)
    if not suspects:
        return None
    if padded := [item for item in suspects if item.value.startswith("0")]:
        return padded[0]
    return suspects[0] if _reads_better_joined(items, suspects, joined) else None


def _is_bare_number(item: yaml.Node) -> bool:
    return isinstance(item, yaml.ScalarNode) and not item.style and bool(re.fullmatch(r"-?\d+(\.\d*)?", item.value))


def _is_tight(before: yaml.Node, item: yaml.Node) -> bool:
    """Whether there is a comma between two items, and no space."""
    return bool(item.start_mark.index == before.end_mark.index + 1)


def _thousands(items: Sequence[yaml.Node]) -> tuple[list[yaml.Node], list[str]]:
    """Return the items that could follow a thousands mark, and the list as it would read if they did."""
    suspects = []
    joined = [item.value for item in items[:1]]
    for before, item in pairwise(items):
        if _is_tight(before, item) and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}(\.\d*)?", f"{before.value},{item.value}"):
            joined[-1] += item.value
            suspects.append(item)
        else:
            joined.append(item.value)
    return suspects, joined


def _reads_better_joined(items: Sequence[yaml.Node], suspects: list[yaml.Node], joined: list[str]) -> bool:
    """[0,100,200] has no spaces anywhere, and [0, 100,200, 300] makes sense only as it stands."""
    ordered_as_it_stands = _in_order(item.value for item in items)
    if all(_is_tight(before, item) for before, item in pairwise(items)):
        follows_a_short_one = any(len(before.value) < 3 and item in suspects for before, item in pairwise(items))
        return follows_a_short_one and not ordered_as_it_stands
    return _in_order(joined) or not ordered_as_it_stands


def _in_order(numbers: Iterable[str]) -> bool:
    values = list(map(float, numbers))
    return values in (sorted(values), sorted(values, reverse=True))


def _refuse_lone_key(key: yaml.ScalarNode, value: yaml.ScalarNode) -> None:
    """Refuse a key between braces that has no colon after it, as the 000 of {a: 1,000} has not."""
    between = (key.end_mark.buffer or ":")[key.end_mark.pointer : value.start_mark.pointer]
    if value.value != "" or value.style or ":" in between:
        return
    if ":" in key.value:
        remedy = "Put a space after the colon"
    else:
        remedy = "Write numbers with no thousands mark or decimal comma, and quote text that holds a comma"
    raise _problem(f"'{key.value}' has no value. {remedy}", key)


class _Loader(yaml.SafeLoader):
    """Builds plain data only. Dates and words such as NO stay text, and a key may not come twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if node.flow_style:
                _refuse_lone_key(key, value)
            if key.value in seen:
                raise _problem(f"the key '{key.value}' comes twice. Keep one", key)
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: yaml.SequenceNode, deep: bool = False) -> Any:
        if node.flow_style and (item := _splits_a_number(node.value)):
            remedy = "Write numbers with no thousands mark, and a space after each comma of a list"
            raise _problem(f"'{item.value}' looks like part of a number. {remedy}", item)
        return super().construct_sequence(node, deep)

    def whole_number(self, node: yaml.ScalarNode) -> float | str:
        if re.fullmatch(r"-?\d[\d_]{0,30}(?<!_)", node.value):
            return _as_typed(int(node.value), node)
        return str(node.value)

    def real_number(self, node: yaml.ScalarNode) -> float:
        return _as_typed(self.construct_yaml_float(node), node)

    def truth(self, node: yaml.ScalarNode) -> bool | str:
        return {"true": True, "false": False}.get(node.value.lower(), str(node.value))


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.whole_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.real_number)
_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.truth)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_representer(_Whole, lambda dumper, number: dumper.represent_scalar("tag:yaml.org,2002:int", str(number)))
_Dumper.add_representer(_Real, lambda dumper, number: dumper.represent_scalar("tag:yaml.org,2002:float", str(number)))


def as_yaml(keys: dict[Any, Any]) -> bytes:
    """Return the text of a YAML file that holds some keys."""
    return yaml.dump(keys, Dumper=_Dumper, allow_unicode=True, sort_keys=False).encode()


def _problem(text: str, node: yaml.Node) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=node.start_mark)


def read_yaml(path: Path) -> dict[Any, Any]:
    """Return the mapping in a YAML file. Nothing in it is run."""
    text = _text(path)
    try:
        _check_size(text, path)
        data = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = ""
        if error.context or "not allowed" in str(error):
            remedy = " Indent with spaces, and put quotes around text that holds a colon or starts with a symbol."
            if "\xa0" in text:
                remedy += " The file has non-breaking spaces: type them again as plain ones."
        raise InputError(f"{path}{line}: {error.problem}.{remedy}") from None
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read as YAML: {error}. Save it as plain text in UTF-8.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} holds no scenario keys. `adequacy new DIR` writes a scenario to start from.")
    return data


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.YAML_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the scenario {path}: {error.strerror}. Check the path.") from None
    if len(raw) > limits.YAML_BYTES:
        raise InputError(f"{path} is over the limit of {limits.YAML_BYTES:,} bytes for a scenario. Is it a data file?")
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file again as UTF-8.") from None
    return re.sub(r"[ \t]+(?=\r?$)", "", text, flags=re.MULTILINE) if "\t" in text else text


def _check_size(text: str, path: Path) -> None:
    """Count nesting, aliases and the nodes that aliases expand to, before anything is built."""
    open_nodes: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    nodes = aliases = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            aliases += 1
            inside_itself = any(anchor == event.anchor for anchor, _ in open_nodes)
            nodes += limits.YAML_NODES if inside_itself else sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, nodes))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_nodes.pop()
            sizes[anchor] = nodes - before
        nodes += 1
        for count, limit, what in [
            (len(open_nodes), limits.YAML_DEPTH, "levels of nesting"),
            (aliases, limits.YAML_ALIASES, "aliases"),
            (nodes, limits.YAML_NODES, "values, with its aliases written out"),
        ]:
            if count > limit:
                raise InputError(f"{path} is over the limit of {limit:,} {what}. Simplify it, or use extends.")
