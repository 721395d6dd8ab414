"""What a notebook shows. All text is plain and is escaped here, so users' text can never become markup."""

import re
from collections.abc import Iterator, Mapping, Sequence, Sized, ValuesView
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol

from adequacy_lib.errors import InputError
from adequacy_lib.numbers import NONE

Output = tuple[dict[str, str], dict[str, Any]]
"""A Jupyter output: its data by MIME type, and what the exporters should know of it."""

# How a cell that holds a number starts: 12, −0.5%, < 0.1%, 3 GW, 2.9 (0.8 to 27), 1 to 2.
_NUMBER = r"[−+<>]? ?−?\d[\d,.]*(%| [GM]W| \(| to |$)"
_MARKUP = re.compile(
    r"""(
        [\\`*_{}\[\]<>#|$&~^@!:=+-]
        | (?<=^\d)[.)] | (?<=^\d\d)[.)] | (?<=\d)[.)](?=[ ])  # after a number, these could start a list
    )""",
    re.VERBOSE,
)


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
    return _MARKUP.sub(r"\\\1", line)


def _linked(text: str, chapter: str) -> str:
    """Return text as a link to a notebook, if one is named. The exporters know such a link by its title."""
    return f'[{escape(text)}]({chapter}.ipynb "The working")' if chapter else escape(text)


def _markdown(text: str, kind: str = "") -> list[Output]:
    return [({"text/markdown": text}, {"kind": kind})]


@dataclass(frozen=True)
class Text(Shown):
    """A paragraph of plain text for a notebook or a report.

    Use it for a sentence that holds computed numbers. It is displayed when it is the last value of a cell, or when it
    is passed to `show`. Characters that Markdown or HTML would act on appear just as they are typed.

    Parameters
    ----------
    text : str
        The paragraph. Line breaks and runs of spaces become single spaces.
    kind : str, optional
        How a report styles it. By default it is body text. ``"finding"`` and ``"caution"`` are set apart in a panel,
        and ``"small"`` is in smaller type. The rest are meant for the first page: ``"advice"`` for the recommendation,
        and ``"met"``, ``"unsure"`` or ``"unmet"`` for the verdict.
    lead : str, optional
        Words in bold at the start of the paragraph.
    signature : mapping, optional
        The byline, draft mark, logo and Word template with which a report's pages are framed. A notebook does not show
        it. The library sets it from the scenario's key ``report``, so users seldom need it.
    chapter : str, optional
        The name of a notebook, without ``.ipynb``, that has the working. ``lead`` becomes a link to it.

    See Also
    --------
    Table : A table with a caption.
    Chart : A figure with a caption.

    Examples
    --------
    >>> from adequacy_lib import Text
    >>> lole = 168 * 0.028
    >>> text = Text(f"LOLE is {lole:.1f} h a season.", kind="finding", lead="Risk.")
    >>> print(text.markdown)
    **Risk.** LOLE is 4.7 h a season.
    """

    text: str
    kind: Literal["", "finding", "caution", "small", "advice", "met", "unsure", "unmet"] = ""
    lead: str = ""
    signature: Mapping[str, Any] | None = field(default=None, repr=False)
    chapter: str = field(default="", repr=False)

    @property
    def markdown(self) -> str:
        """The paragraph as a string of Markdown, with its lead in bold and any special characters escaped."""
        if self.lead:
            return f"**{_linked(self.lead, self.chapter)}** {escape(self.text)}"
        return escape(self.text)

    def outputs(self) -> list[Output]:
        """Return the paragraph in the form that Jupyter displays.

        `show` calls this, so users seldom need it.

        Returns
        -------
        list of tuple
            One pair of dictionaries: the Markdown under its MIME type, and what a report needs to style it.
        """
        ((data, facts),) = _markdown(self.markdown, self.kind)
        return [(data, facts | {"signature": self.signature} if self.signature else facts)]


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
        if self.numbered:
            lines = [f"{number}. {text}" for number, text in enumerate(texts, 1)]
        else:
            lines = [f"- {text}" for text in texts]
        return _markdown("\n".join(lines), "small") if lines else []


class Figure(NamedTuple):
    """One headline figure: what it is, its value, a note such as its limits, and the notebook with its working."""

    label: str
    value: str
    note: str = ""
    chapter: str = ""


@dataclass(frozen=True)
class Figures(Shown):
    """A row of headline figures."""

    figures: Sequence[Figure]

    def outputs(self) -> list[Output]:
        lines = [
            "\\\n  ".join(
                filter(None, [f"- {_linked(one.label, one.chapter)}", f"**{escape(one.value)}**", escape(one.note)])
            )
            for one in self.figures
        ]
        return _markdown("\n".join(lines), "figures")


@dataclass(frozen=True)
class Table(Shown):
    """A table with a caption, for a notebook or a report.

    It is displayed when it is the last value of a cell, or when it is passed to `show`. A report numbers its tables. A
    column in which at least half of the filled cells are numbers is aligned to the right, unless it is the first.

    Parameters
    ----------
    caption : str
        What the table shows, as plain text.
    header : sequence of str
        The heading of each column.
    rows : sequence of sequence
        The rows, each with one cell for each column. A cell is shown as ``str`` gives it, so round and format numbers
        first. A table with no rows shows nothing.

    See Also
    --------
    Text : A paragraph.
    Chart : A figure with a caption.

    Examples
    --------
    In a notebook, ``show(table)`` displays this. Here its Markdown is printed instead.

    >>> from adequacy_lib import Table
    >>> table = Table("Firm capacity needed", ["Year", "Need, MW"], [[2030, 0], [2031, 50]])
    >>> [(data, _)] = table.outputs()
    >>> print(data["text/markdown"])
    Firm capacity needed
    <BLANKLINE>
    | Year | Need, MW |
    | :-- | --: |
    | 2030 | 0 |
    | 2031 | 50 |
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def _check_rows(self) -> None:
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(self.header):
                raise InputError(
                    f"Row {number} of the table '{self.caption}' has {len(row)} cells, and its header has "
                    f"{len(self.header)}. Give every row one cell for each column."
                )

    def _alignment(self, column: int) -> str:
        """Return Markdown's rule for a column. The first names the rows, so it stays on the left."""
        cells = [text for row in self.rows if (text := str(row[column])) not in ("", NONE)]
        numbers = sum(bool(re.match(_NUMBER, text)) for text in cells)
        return "--:" if column > 0 and 2 * numbers >= len(cells) > 0 else ":--"

    def outputs(self) -> list[Output]:
        """Return the table in the form that Jupyter displays.

        `show` calls this, so users seldom need it.

        Returns
        -------
        list of tuple
            One pair of dictionaries: the Markdown under its MIME type, and what a report needs to style it. The list is
            empty if the table has no rows.

        Raises
        ------
        InputError
            If a row has more or fewer cells than the header.
        """
        self._check_rows()
        if len(self.rows) == 0:
            return []
        rule = [self._alignment(column) for column in range(len(self.header))]
        lines = [map(escape, self.header), rule, *(map(escape, row) for row in self.rows)]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return _markdown(f"{escape(self.caption)}\n\n{table}", "table")


def dated(blocks: Sequence[Block] | Block, when: str) -> list[Block]:
    """Return blocks that each begin by saying which year they are of."""
    found = list(blocks) if isinstance(blocks, Sequence) else [blocks]
    for k, block in enumerate(found):
        if isinstance(block, Text):
            found[k] = replace(block, lead=f"{when}. {block.lead}".strip())
        elif hasattr(block, "caption"):
            found[k] = copy(block)
            vars(found[k])["caption"] = f"{when}. {block.caption}"
    return found


def show(*blocks: object) -> None:
    """Display paragraphs, tables and charts in a notebook, in order.

    Jupyter displays only the last value of a cell. Use this to display several things from one cell, or from inside a
    loop. A report that is made from the notebook has them in the same order.

    Parameters
    ----------
    *blocks : object
        Each is a `Text`, a `Table` or a `Chart`; a string, which is shown as plain text; or a list, tuple or iterator
        of those. ``None`` is skipped. Anything else, such as a DataFrame, is displayed as Jupyter would display it.

    Examples
    --------
    In a notebook, the last line displays a finding and then a table.

    >>> from adequacy_lib import Table, Text, show
    >>> finding = Text("The system first fails its standard in 2031.", kind="finding")
    >>> table = Table("Firm capacity needed", ["Year", "Need, MW"], [[2030, 0], [2031, 50]])
    >>> show(finding, table)  # doctest: +SKIP
    """
    from IPython.display import display  # only a kernel needs it

    for block in blocks:
        if isinstance(block, str):
            block = Text(block)
        outputs = None if isinstance(block, Sized) else getattr(block, "outputs", None)
        if callable(outputs):
            for data, facts in outputs():
                display(data, metadata={"adequacy": facts}, raw=True)
        elif isinstance(block, list | tuple | Iterator | ValuesView):
            show(*block)
        elif block is not None:
            display(block)
