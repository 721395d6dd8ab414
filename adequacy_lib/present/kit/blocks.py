"""What a notebook shows. All text is plain and is escaped here, so users' text can never become markup."""

import re
from collections.abc import Iterator, Sequence, Sized, ValuesView
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from adequacy_lib.errors import InputError

Output = tuple[dict[str, str], dict[str, Any]]
"""A Jupyter output: its data by MIME type, and what the exporters should know of it."""


_NUMBER = r"[−<>]? ?−?\d[\d,.]*(%| [GM]W| \(| to |$)"


class Block(Protocol):
    """Anything that `show` can display."""

    def outputs(self) -> list[Output]: ...


class Shown:
    """A block that also shows as the last value of a cell."""

    def _ipython_display_(self) -> None:
        show(self)


def escape(text: object) -> str:
    """Return Markdown that shows `text` exactly, on one line."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())
    return re.sub(r"([\\`*_{}\[\]<>#|$&~^@!:=+-]|(?<=^\d)[.)]|(?<=^\d\d)[.)]|(?<=\d)[.)](?= ))", r"\\\1", line)


def _markdown(text: str, kind: str = "") -> list[Output]:
    return [({"text/markdown": text}, {"kind": kind})]


@dataclass(frozen=True)
class Text(Shown):
    """A paragraph. A `finding` or a `caution` is set apart."""

    text: str
    kind: Literal["", "finding", "caution", "small"] = ""
    lead: str = ""
    """Words in bold at the start."""

    @property
    def markdown(self) -> str:
        return (f"**{escape(self.lead)}** " if self.lead else "") + escape(self.text)

    def outputs(self) -> list[Output]:
        return _markdown(self.markdown, self.kind)


@dataclass(frozen=True)
class Heading(Shown):
    """An unnumbered heading."""

    text: str
    level: int = 2

    def outputs(self) -> list[Output]:
        return _markdown(f"{'#' * self.level} {escape(self.text)}")


@dataclass(frozen=True)
class Items(Shown):
    """A list."""

    items: Sequence[str | Text]
    numbered: bool = False

    def outputs(self) -> list[Output]:
        texts = [item.markdown if isinstance(item, Text) else escape(item) for item in self.items]
        lines = [f"{f'{k}.' if self.numbered else '-'} {text}" for k, text in enumerate(texts, 1)]
        return _markdown("\n".join(lines), "small") if lines else []


@dataclass(frozen=True)
class Table(Shown):
    """A numbered table. Columns that hold numbers are aligned to the right."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def outputs(self) -> list[Output]:
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(self.header):
                raise InputError(
                    f"Row {number} of the table '{self.caption}' has {len(row)} cells, and its header has "
                    f"{len(self.header)}. Give every row one cell for each column."
                )
        numeric = [any(re.match(_NUMBER, str(row[k])) for row in self.rows) for k in range(len(self.header))]
        rule = ["--:" if right and k else ":--" for k, right in enumerate(numeric)]
        lines = [map(escape, self.header), rule, *(map(escape, row) for row in self.rows)]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return _markdown(f"{escape(self.caption)}\n\n{table}", "table") if len(self.rows) else []


def show(*blocks: object) -> None:
    """Display blocks, or lists of them, in a notebook. A string is plain text; anything else shows as in Jupyter."""
    from IPython.display import display  # only a kernel needs it

    for block in blocks:
        block = Text(block) if isinstance(block, str) else block
        if not isinstance(block, Sized) and callable(outputs := getattr(block, "outputs", None)):
            for data, facts in outputs():
                display(data, metadata={"adequacy": facts}, raw=True)
        elif isinstance(block, list | tuple | Iterator | ValuesView):
            show(*block)
        elif block is not None:
            display(block)
