"""Load factor against daily peak demand, which chapters 1 and 4 both draw."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from adequacy_lib.model.fleet import Floats
from adequacy_lib.model.scaling import loess
from adequacy_lib.numbers import between, number
from adequacy_lib.present.kit.chart import DASHES, GREY, INK
from adequacy_lib.study import Study

# A smoothed curve whose ends are within this many percentage points of load factor is called level.
_LEVEL_POINTS = 2


def smoothed(study: Study, spans: Sequence[float]) -> dict[float, tuple[Floats, Floats]]:
    """Return the LOESS curve of load factor on the high daily peaks, for each span that has enough points."""
    x, y = (study.high_peaks[name].to_numpy() for name in ("normalised", "load_factor"))
    curves = {}
    for span in spans:
        if curve := loess(x, y, span):
            demand, load_factor = curve
            curves[span] = demand, load_factor.clip(0, 1)
    return curves


def draw_peaks(ax: Axes, study: Study, spans: Sequence[float]) -> None:
    """Draw the high daily peaks and their smoothed curves."""
    demand, factor = (100 * study.high_peaks[name] for name in ("normalised", "load_factor"))
    ax.scatter(demand, factor, s=9, color=GREY, alpha=0.55, linewidths=0, rasterized=True, label="A day")
    for k, (span, (x, y)) in enumerate(smoothed(study, spans).items()):
        ax.plot(100 * x, 100 * y, color=INK, linestyle=DASHES[k % len(DASHES)], label=f"LOESS, span {span:g}")
    ax.set(xlabel="Daily peak demand (% of reference peak)", ylabel="Load factor (%)", ylim=(0, None))


def _direction(percents: Floats) -> str:
    if percents[-1] > percents[0] + _LEVEL_POINTS:
        return "rises"
    if percents[-1] < percents[0] - _LEVEL_POINTS:
        return "falls"
    return "stays level"


def trend(study: Study, spans: Sequence[float]) -> str:
    """Say where the smoothed curves start and end."""
    curves = [100 * y for _, y in smoothed(study, spans).values()]
    if not curves:
        return "There are too few days for a smoothed curve."
    start = between([curve[0] for curve in curves], "%", 2).replace(" %", "%")
    end = between([curve[-1] for curve in curves], "%", 2).replace(" %", "%")
    highest = number(100 * study.high_peaks["normalised"].max())
    ends = f"it is {start} at the lowest of these peaks and {end} at the highest, {highest}% of the reference"
    directions = {_direction(curve) for curve in curves}
    if len(directions) > 1:
        return f"The trend depends on the span: {ends}."
    return f"The smoothed mean {directions.pop()}: {ends}."
