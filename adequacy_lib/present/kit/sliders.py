"""A figure with sliders. Every position is drawn beforehand, so it works in a saved notebook and on the site."""

import base64
import html
import json
from collections.abc import Callable, Sequence
from itertools import product

from adequacy_lib.errors import InputError
from adequacy_lib.present.kit.blocks import Output, Shown
from adequacy_lib.present.kit.chart import Chart

# The frames are in the order of `product`, so the sliders' positions are the digits of a frame's number.
_ON_INPUT = """
let frame = 0;
for (const slider of this.querySelectorAll('input')) {
  frame = frame * (Number(slider.max) + 1) + Number(slider.value);
  slider.nextElementSibling.textContent = JSON.parse(slider.dataset.values)[slider.value];
}
const [address, caption] = JSON.parse(this.dataset.frames)[frame];
Object.assign(this.querySelector('img'), {src: address, alt: caption});
this.querySelector('em').textContent = caption;
"""


class Sliders(Shown):
    """`draw` takes a value from each slider in turn. A slider is its label, its values, and the one to start at."""

    def __init__(self, draw: Callable[..., Chart], *sliders: tuple[str, Sequence[float], float]) -> None:
        for label, values, start in (slider for slider in sliders if slider[2] not in slider[1]):
            raise InputError(f"The slider '{label}' starts at {start}. Start it at one of its values: {list(values)}.")
        self.draw, self._sliders = draw, sliders

    def outputs(self) -> list[Output]:
        """Offer two forms: a browser takes the one with sliders, and an exporter the still picture."""
        charts = {values: self.draw(*values) for values in product(*(values for _, values, _ in self._sliders))}
        frames = {values: (_address(chart), chart.caption) for values, chart in charts.items()}
        start = tuple(start for _, _, start in self._sliders)
        address, caption = map(html.escape, frames[start])
        every_frame = html.escape(json.dumps(list(frames.values())))
        page = (
            f'<div class="sliders" data-frames="{every_frame}" oninput="{html.escape(_ON_INPUT)}">'
            f"{''.join(_slider(*one) for one in self._sliders)}"
            f'<img src="{address}" alt="{caption}" width="640"><p><em>{caption}</em></p></div>'
        )
        data, facts = charts[start].outputs()[0]
        return [(data | {"text/html": page}, facts)]


def _address(chart: Chart) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(chart.svg.encode()).decode()}"


def _slider(label: str, values: Sequence[float], start: float) -> str:
    texts = html.escape(json.dumps([f"{value:g}" for value in values]))
    position = f'max="{len(values) - 1}" value="{list(values).index(start)}" data-values="{texts}"'
    return f'<p><label>{html.escape(label)} <input type="range" {position}> <span>{start:g}</span></label></p>'
