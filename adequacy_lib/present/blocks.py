"""What a notebook shows. All text is plain and is escaped here, so users' text can never become markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

Output = tuple[dict[str, str], dict[str, Any]]
"""A Jupyter output: its data by MIME type, and what the exporters should know of it."""


_NUMBER = r"[−<>]? ?−?\d[\d,.]*(%| [GM]W| \(| to |$)"


class Block(Protocol):
    """Anything that `show` can display."""

    def outputs(self) -> list[Output]: ...


def escape(text: object) -> str:
    """Return Markdown that shows `text` exactly, on one line."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())
    return re.sub(r"([\\`*_{}\[\]<>#|$&~^@!:=+-]|(?<=^\d)[.)]|(?<=^\d\d)[.)]|(?<=\d)[.)](?= ))", r"\\\1", line)


def _markdown(text: str, kind: str = "") -> list[Output]:
    return [({"text/markdown": text}, {"kind": kind})]


@dataclass(frozen=True)
class Text:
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
class Heading:
    """An unnumbered heading."""

    text: str
    level: int = 2

    def outputs(self) -> list[Output]:
        return _markdown(f"{'#' * self.level} {escape(self.text)}")


@dataclass(frozen=True)
class Items:
    """A list."""

    items: Sequence[str | Text]
    numbered: bool = False

    def outputs(self) -> list[Output]:
        texts = [item.markdown if isinstance(item, Text) else escape(item) for item in self.items]
        lines = [f"{f'{k}.' if self.numbered else '-'} {text}" for k, text in enumerate(texts, 1)]
        return _markdown("\n".join(lines), "small") if lines else []


@dataclass(frozen=True)
class Table:
    """A numbered table. Columns that hold numbers are aligned to the right."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def outputs(self) -> list[Output]:
        numeric = [any(re.match(_NUMBER, str(row[k])) for row in self.rows) for k in range(len(self.header))]
        rule = ["--:" if right and k else ":--" for k, right in enumerate(numeric)]
        lines = [map(escape, self.header), rule, *(map(escape, row) for row in self.rows)]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return _markdown(f"{escape(self.caption)}\n\n{table}", "table") if self.rows else []


def show(*blocks: Block | Iterable[Block]) -> None:
    """Display blocks, or lists of them, in a notebook."""
    from IPython.display import display  # only a kernel needs it

    for block in blocks:
        for one in block if isinstance(block, Iterable) else [block]:
            for data, facts in one.outputs():
                display(data, metadata={"adequacy": facts}, raw=True)
