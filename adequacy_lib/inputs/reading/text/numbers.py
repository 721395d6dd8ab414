"""Numbers as people write them: decimal commas, thousands marks, per cent signs and markers of missing values."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Floats, Shape, shapes, text

MARKER = re.compile(r"[-–—.?*:]*|#?n[/.]?[aed]\.?|nan|nat|null|none|missing|no data|#[a-z/0]+[!?]", re.IGNORECASE)
_NUMBER = re.compile(
    r"""[\s'="]*(?P<open>\()?(?P<sign>[-−–+])?(?P<body>[0.,](?:[0.,]|[\s'’](?=00))*)(?P<power>[eE][-+]?0{1,3})?
    (?P<after>-)?\s*(?P<unit>%|[kMG]Wh?)?(?(open)\))["\s]*""",
    re.VERBOSE,
)
_BODIES = {
    mark: re.compile(rf"(?=.*0)(?:0*|0{{1,3}}(?:[{other}\s'’]000)+|00?(?:,00)+,000(?=\.|$))(?:[{mark}]0*)?")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Numbers:
    """A column as numbers. `junk` cells are neither a number nor a marker of a missing one."""

    values: Floats
    junk: Flags
    per_cent: Flags
    units: frozenset[str]
    doubt: str | None


@lru_cache(maxsize=4096)
def _parse(shape: str) -> tuple[re.Match[str] | None, str]:
    """Return a shape's parts, and the decimal marks under which it is a number."""
    found = _NUMBER.fullmatch(shape)
    if not found:
        return None, ""
    if found["power"]:
        return found, ".," if re.fullmatch(r"0+[.,]?0*", found["body"]) else ""
    return found, "".join(mark for mark, body in _BODIES.items() if body.fullmatch(found["body"]))


def is_number(shape: str) -> bool:
    """Say whether a shape is a number under either decimal mark."""
    return bool(_parse(shape)[1])


def _evidence(groups: Iterable[Shape]) -> tuple[Counter[str], list[Shape]]:
    """Count the cells that fit only one decimal mark, and list the shapes whose value depends on it."""
    votes: Counter[str] = Counter()
    unsettled = []
    for shape in groups:
        found, marks = _parse(shape.text)
        if len(marks) == 1:
            votes[marks] += len(shape.rows)
        elif found and marks and not found["power"] and (mark := re.search("[.,]", found["body"])):
            # No thousands mark follows a leading zero, as in 0.125.
            votes[mark[0]] += int((shape.chars[:, shape.at(found.start("body"))] == ord("0")).sum())
            unsettled.append(shape)
    return +votes, unsettled


def _decimal_mark(
    groups: list[Shape], place: str, others: Callable[[], Cells] | None, separator: str
) -> tuple[str, str | None]:
    """Decide the mark from the column, then the rest of the table, then the separator; and say what is in doubt."""
    votes, unsettled = _evidence(groups)
    if unsettled and len(votes) == 2 and min(votes.values()) > 0.01 * max(votes.values()):
        raise InputError(f'{place} has both decimal points and decimal commas. Give `decimal: "."` or `decimal: ","`.')
    if votes:
        return votes.most_common(1)[0][0], None
    if not unsettled:
        return ".", None
    if others:
        votes, _ = _evidence(shapes(others()))
        if len(votes) == 1:
            return next(iter(votes)), None
    return _guessed_mark(groups, unsettled, place, separator)


def _guessed_mark(groups: list[Shape], unsettled: list[Shape], place: str, separator: str) -> tuple[str, str | None]:
    """Choose a mark for numbers such as 1,234 where no other cell shows it; and say what is in doubt."""
    example = text(unsettled[0].chars[0].tobytes().rstrip(b"\0")).strip()
    as_thousands = f"{place}: '{example}' is read as thousands."
    if separator == "," and "," not in example:
        return ".", None
    # Decimals trimmed down to 987 would also be trimmed to 1.23 now and then, so among many these are thousands.
    many = sum(len(shape.rows) for shape in unsettled) >= 100
    if many and any(shape.text.strip() == "000" for shape in groups):
        mark = "," if "." in example else "."
        return mark, f"{as_thousands} If it is a decimal, give `decimal`."
    if separator == ",":
        return ".", f'{as_thousands} If it is a decimal, give `decimal: ","`.'
    raise InputError(
        f"{place}: '{example}' is ambiguous, as its mark may be for decimals or thousands. "
        'Give `decimal: "."` or `decimal: ","`.'
    )


def _values(shape: Shape, found: re.Match[str], mark: str) -> Floats:
    start, end = found.span("body")
    kept = [i for i in range(start, end) if shape.text[i] in ("0.," if found["power"] else "0" + mark)]
    chars = np.ascontiguousarray(shape.chars[:, [shape.at(i) for i in (*kept, *range(*found.span("power")))]])
    chars[chars == ord(",")] = ord(".")
    if not found["power"] and len(kept) <= 15:
        # Both are exact in a float, so the quotient is the correctly rounded value.
        digits = chars[:, chars[0] != ord(".")] - ord("0")
        whole = digits.astype(np.int64) @ 10 ** np.arange(digits.shape[1])[::-1]
        values = whole / 10.0 ** found["body"].partition(mark)[2].count("0")
    else:
        values = chars.view(f"S{chars.shape[1]}").ravel().astype(float)
    negative = found["open"] or found["after"] or found["sign"] not in (None, "+")
    return np.asarray(-values if negative else values, dtype=float)


def read_numbers(
    cells: Cells, place: str, decimal: str | None, others: Callable[[], Cells] | None = None, separator: str = ","
) -> Numbers:
    """Read a column under one decimal mark. `others` gives cells from the rest of the table, should it be needed."""
    groups = list(shapes(cells))
    mark, doubt = (decimal, None) if decimal else _decimal_mark(groups, place, others, separator)
    values = np.full(len(cells), np.nan)
    junk = np.zeros(len(cells), dtype=bool)
    per_cent = np.zeros(len(cells), dtype=bool)
    units = set()
    for shape in groups:
        found, marks = _parse(shape.text)
        if found and mark in marks:
            with np.errstate(over="ignore"):
                values[shape.rows] = _values(shape, found, mark)
            per_cent[shape.rows] = found["unit"] == "%"
            units.add(found["unit"])
        else:
            junk[shape.rows] = not MARKER.fullmatch(shape.text.strip())
    junk |= np.abs(values) >= limits.FILL_VALUE
    values[junk] = np.nan
    return Numbers(values, junk, per_cent, frozenset(units - {None}), doubt)
