"""The look of every figure."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Self

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, LogFormatter, LogFormatterMathtext, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from adequacy_lib.errors import InputError
from adequacy_lib.present.kit.blocks import Output, Shown, escape

INK, GREY, PALE = "#1c2b39", "#6b7785", "#c5ccd3"
# Okabe and Ito's colours; marker and dashes tell the estimators apart in grey print.
STYLES: dict[str, dict[str, Any]] = {
    "hindcast": {"color": "#0072B2", "marker": "o", "linestyle": "-"},
    "independence": {"color": "#E69F00", "marker": "s", "linestyle": "--"},
    "rescaled": {"color": "#009E73", "marker": "^", "linestyle": "-."},
    "sequential": {"color": "#D55E00", "marker": "v", "linestyle": "-"},
    "tail": {"color": "#CC79A7", "marker": "D", "linestyle": ":"},
}
# Each interval's suffix in the results, its name, and its shade.
BANDS = [("_cautious", "Cautious limits", 0.16), ("", "Bootstrap limits", 0.38)]
DASHES = ["-", "--", "-.", ":"]
_STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "adequacy",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 8.5,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}
_WIDTH_IN = 6.6
# In characters: the room across a figure for its legend and for its axes' labels, and what a legend's symbol takes.
_LEGEND_CHARACTERS, _LABEL_CHARACTERS, _SYMBOL_CHARACTERS = 95, 90, 7
_CHARACTERS_AN_INCH = 12
# An axis is logarithmic where its highest value is over this many times its lowest.
_LOG_RATIO = 8


def _house_style() -> ExitStack:
    context = ExitStack()
    context.enter_context(mpl.rc_context(_STYLE))
    context.enter_context(warnings.catch_warnings(action="ignore"))  # empty axes, a glyph that is missing
    return context


class Chart(Shown):
    """A Matplotlib figure with a caption, in the style of the reports.

    Draw on ``chart.axes`` inside a ``with`` block, which applies the style. The chart is then displayed when it is the
    last value of a cell, or when it is passed to `show`. A report numbers its figures.

    Everything that is drawn with a ``label`` goes into one legend above the axes, where it covers no data. Text appears
    as it is typed, so dollar signs do not start a formula.

    Parameters
    ----------
    caption : str
        The point that the figure makes, as plain text.
    alt : str, optional
        A description of what is drawn, for a reader who cannot see it. By default it is the caption.
    columns : int, default 1
        The number of axes side by side.
    height_in : float, default 2.6
        The height of the figure, in inches.
    width_in : float, default 6.6
        The width of the figure, in inches.
    **grid
        Other keyword arguments of Matplotlib's ``Figure.subplots``, such as ``nrows`` or ``sharey``.

    Attributes
    ----------
    axes : list of matplotlib.axes.Axes
        The axes, row by row. It is a list even if there is only one, and exists once the ``with`` block has begun.
    figure : matplotlib.figure.Figure
        The whole figure, which also exists from then on.

    See Also
    --------
    Text : A paragraph.
    Table : A table with a caption.

    Examples
    --------
    >>> from adequacy_lib import Chart
    >>> with Chart("Risk rises steeply with the peak.", alt="A line of LOLE against peak demand.") as chart:
    ...     ax = chart.axes[0]
    ...     _ = ax.plot([90, 150, 250], [0.17, 4.7, 45.5], label="Three units")
    ...     _ = ax.set(xlabel="Peak demand, MW", ylabel="LOLE, h a season")
    >>> "<svg" in chart.svg
    True
    """

    def __init__(
        self,
        caption: str,
        alt: str = "",
        *,
        columns: int = 1,
        height_in: float = 2.6,
        width_in: float = _WIDTH_IN,
        **grid: Any,
    ) -> None:
        self.caption = caption
        self.alt = alt or caption
        self._columns = columns
        self._height_in, self._width_in = height_in, width_in
        self._grid = grid
        self._legend: Legend | None = None

    def __enter__(self) -> Self:
        self._context = _house_style()
        self.figure = Figure(figsize=(self._width_in, self._height_in), layout="constrained")
        self.axes: list[Axes] = list(self.figure.subplots(ncols=self._columns, squeeze=False, **self._grid).ravel())
        return self

    def __exit__(self, *_: object) -> None:
        self._context.close()

    @property
    def svg(self) -> str:
        """The figure as the text of an SVG file, with any change made since the ``with`` block.

        Asking for it before that block has begun raises `InputError`.
        """
        if not hasattr(self, "figure"):
            raise InputError(f"The chart '{self.caption}' is empty. Draw it inside `with Chart(...) as chart:`.")
        with _house_style():
            self._place_legend()
            self._wrap_labels()
            self._write_powers_plainly()
            return self._saved()

    def _place_legend(self) -> None:
        """Make the legend anew, in as few rows as will hold it, and those evenly filled."""
        if self._legend:
            self._legend.remove()
            self._legend = None
        entries = {}
        for ax in self.axes:
            handles, labels = ax.get_legend_handles_labels()
            entries.update(dict(zip(labels, handles, strict=True)))
        if not entries:
            return
        widest = max(map(len, entries)) + _SYMBOL_CHARACTERS
        most_in_a_row = max(1, int(_LEGEND_CHARACTERS * self._width_in / _WIDTH_IN) // widest)
        rows = math.ceil(len(entries) / most_in_a_row)
        columns = math.ceil(len(entries) / rows)
        self._legend = self.figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)

    def _wrap_labels(self) -> None:
        across = int(_LABEL_CHARACTERS * self._width_in / _WIDTH_IN) // self._columns
        up = int(_CHARACTERS_AN_INCH * self._height_in / self._grid.get("nrows", 1))
        for ax in self.axes:
            ax.set_xlabel(textwrap.fill(ax.get_xlabel(), across))
            ax.set_ylabel(textwrap.fill(ax.get_ylabel(), up))

    def _write_powers_plainly(self) -> None:
        """A logarithmic axis writes its ticks as maths, which is turned off here so that users' text stays text."""
        for axis in (axis for ax in self.figure.axes for axis in (ax.xaxis, ax.yaxis)):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())

    def _saved(self) -> str:
        """Lay the figure out and return its SVG. Left to savefig, the layout would draw everything twice."""
        layout = self.figure.get_layout_engine()
        if layout:
            layout.execute(self.figure)
        self.figure.set_layout_engine(None)
        text = io.StringIO()
        self.figure.savefig(text, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
        self.figure.set_layout_engine(layout)
        return text.getvalue()

    def outputs(self) -> list[Output]:
        """Return the figure and its caption in the form that Jupyter displays.

        `show` calls this, so users seldom need it.

        Returns
        -------
        list of tuple
            Two pairs of dictionaries, for the image and then the caption. Each has the content by MIME type, and what a
            report needs to lay it out.
        """
        return [
            ({"image/svg+xml": self.svg, "text/plain": self.alt}, {"alt": self.alt, "caption": escape(self.caption)}),
            ({"text/markdown": f"*{escape(self.caption)}*"}, {"kind": "caption"}),
        ]


def styled(estimator: str, **changes: Any) -> dict[str, Any]:
    """Return an estimator's line style with some changes."""
    return STYLES[estimator] | changes


def _tick_steps(ratio: float, axis: str) -> tuple[int, ...]:
    """Return the ticks in each decade: fewer on a longer scale, and sooner where their labels stand side by side."""
    if ratio < 50:
        return (1, 2, 5)
    crowded_ratio = 2000 if axis == "y" else 300
    return (1, 3) if ratio < crowded_ratio else (1,)


def risk_scale(ax: Axes, values: ArrayLike, axis: str = "y") -> None:
    """Make an axis logarithmic where the values are all positive and far apart, and otherwise start it at 0."""
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    if len(finite) and finite.min() > 0 and finite.max() > _LOG_RATIO * finite.min():
        log_scale(ax, axis, _tick_steps(finite.max() / finite.min(), axis))
    else:
        ax.set(**{f"{axis}lim": (0, None)})


def log_scale(ax: Axes, axis: str, steps: Sequence[int] = (1,)) -> None:
    """Make an axis logarithmic, with ticks written as plain numbers."""
    ax.set(**{f"{axis}scale": "log"})
    ticks = ax.yaxis if axis == "y" else ax.xaxis
    ticks.set_major_locator(LogLocator(subs=steps, numticks=12 if len(steps) > 1 else 7))
    ticks.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    ticks.set_minor_formatter(NullFormatter())


def name_rows(ax: Axes, names: Sequence[str], width: int = 32) -> None:
    """Label horizontal rows from the top down."""
    ax.set_yticks(range(len(names)), [textwrap.fill(name, width, max_lines=3, placeholder="…") for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
