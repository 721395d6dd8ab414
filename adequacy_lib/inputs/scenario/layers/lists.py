"""The lists in a scenario: adding to one with a key that ends in `+`, and changing one of its entries."""

from typing import Any

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.keys.fleet import ALL, AddedUnit
from adequacy_lib.inputs.scenario.keys.group import MORE, listed
from adequacy_lib.inputs.scenario.layers.dotted import Raw, Steps, group_at, is_list, is_mapping

UNNAMED = AddedUnit.model_fields["name"].default


def settled(keys: Raw, at: Steps = ()) -> Raw:
    """Return keys with what each `key+` holds added to its list. One that has no list stays, to be refused."""
    if at == ("sensitivities",):  # a case is a layer too, and adds only when it is laid
        return keys
    result = {key: settled(one, (*at, str(key))) if type(one) is dict else one for key, one in keys.items()}
    group = group_at(at)
    for more in [key for key in result if group and str(key).endswith(MORE) and is_list((*at, key))]:
        assert group
        key = more.removesuffix(MORE)
        field = group.model_fields[key]
        old = result.get(key, () if field.is_required() else field.default)
        if result[more] is None:
            del result[more]
        elif isinstance(old, list | tuple | str | int) or (isinstance(old, dict) and _may_be_a_mapping((*at, key))):
            result[key] = joined(old, result.pop(more), (*at, key))
    return result


def _may_be_a_mapping(at: Steps) -> bool:
    """Whether a list may also be written as counts by name, or as the keys of its one entry."""
    return is_mapping(at) or group_at(at) is not None


def joined(old: Any, new: Any, at: Steps) -> Any:
    """Return a list with more entries. Where a list of names may be counts by name, the counts add up."""
    if not (at[-1].removesuffix(MORE) == "retire" and (isinstance(old, dict) or isinstance(new, dict))):
        return [*listed(old), *listed(new)]
    counts = as_counts(old)
    for name, count in as_counts(new).items():
        before = counts.get(name, 0)
        if isinstance(count, int) and isinstance(before, int):
            counts[name] = before + count
        elif before != ALL:
            counts[name] = count
    return counts


def as_counts(names: Any) -> Raw:
    """Return a list of names as the same thing said with counts."""
    if isinstance(names, dict):
        return {str(name): count for name, count in names.items()}
    return dict.fromkeys(map(str, listed(names or ())), ALL)


def position_of(name: str, entries: Any, at: Steps) -> int:
    """Return which entry of a list a step of a dotted key means: its name, or else its position from 0."""
    names = [str(entry.get("name", UNNAMED)) if isinstance(entry, dict) else "" for entry in listed(entries or ())]
    if names.count(name) == 1:
        return names.index(name)
    if name not in names and name.isdecimal() and int(name) < len(names):
        return int(name)
    key = ".".join(at)
    if name in names:
        raise InputError(f"several entries of {key} are called '{name}'. Name them apart, or count from 0: {key}.0.")
    if not names:
        raise InputError(f"there is no '{name}' under {key}. Add it to the scenario first.")
    known = [str(k) if own in (UNNAMED, "") else own for k, own in enumerate(names)]
    raise InputError(f"there is no '{name}' under {key}. {suggest(name, known)}")
