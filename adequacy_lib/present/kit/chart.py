"""The look of every figure."""

import io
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
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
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


def _house_style() -> ExitStack:
    context = ExitStack()
    context.enter_context(mpl.rc_context(_STYLE))
    context.enter_context(warnings.catch_warnings(action="ignore"))  # empty axes, a glyph that is missing
    return context


class Chart(Shown):
    """A numbered figure, drawn inside `with Chart(caption) as chart:` on `chart.axes`.

    The legend gathers every labelled artist and stands above the axes, so it never covers data. `alt` says what is
    drawn, for a reader who cannot see it; the caption says what it shows.
    """

    def __init__(self, caption: str, alt: str = "", *, columns: int = 1, height_in: float = 2.6, **grid: Any) -> None:
        self.caption, self.alt, self._layout = caption, alt or caption, (columns, height_in, grid)
        self._legend: Legend | None = None

    def __enter__(self) -> Self:
        self._context = _house_style()
        columns, height_in, grid = self._layout
        self.figure = Figure(figsize=(6.6, height_in), layout="constrained")
        self.axes: list[Axes] = list(self.figure.subplots(ncols=columns, squeeze=False, **grid).ravel())
        return self

    def __exit__(self, *_: object) -> None:
        self._context.close()

    @property
    def svg(self) -> str:
        """The figure as it now stands, with any change made since the `with` block."""
        if not hasattr(self, "figure"):
            raise InputError(f"The chart '{self.caption}' is empty. Draw it inside `with Chart(...) as chart:`.")
        with _house_style():
            if self._legend:
                self._legend.remove()
            entries = {text: h for ax in self.axes for h, text in zip(*ax.get_legend_handles_labels(), strict=True)}
            self._legend = None
            if entries:
                rows = -(-len(entries) // max(1, 95 // (max(map(len, entries)) + 7)))
                columns = -(-len(entries) // rows)
                self._legend = self.figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
            for ax in self.axes:
                ax.set_xlabel(textwrap.fill(ax.get_xlabel(), 90 // self._layout[0]))
                ax.set_ylabel(
                    textwrap.fill(ax.get_ylabel(), int(12 * self._layout[1] / self._layout[2].get("nrows", 1)))
                )
            if engine := self.figure.get_layout_engine():  # left to savefig, this would draw everything twice
                engine.execute(self.figure)
            self.figure.set_layout_engine(None)
            self.figure.savefig(text := io.StringIO(), format="svg", dpi=170, metadata={"Date": None, "Creator": None})
            self.figure.set_layout_engine(engine)
        return text.getvalue()

    def outputs(self) -> list[Output]:
        return [
            ({"image/svg+xml": self.svg, "text/plain": self.alt}, {"alt": self.alt, "caption": escape(self.caption)}),
            ({"text/markdown": f"*{escape(self.caption)}*"}, {"kind": "caption"}),
        ]


def styled(estimator: str, **changes: Any) -> dict[str, Any]:
    """Return an estimator's line style with some changes."""
    return STYLES[estimator] | changes


def risk_scale(ax: Axes, values: ArrayLike, axis: str = "y") -> None:
    """Make an axis logarithmic where the values are all positive and far apart, and otherwise start it at 0."""
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    if len(finite) and finite.min() > 0 and finite.max() > 8 * finite.min():
        ratio = finite.max() / finite.min()
        log_scale(
            ax, axis, steps=(1, 2, 5) if ratio < 50 else (1, 3) if ratio < (2000 if axis == "y" else 300) else (1,)
        )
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
