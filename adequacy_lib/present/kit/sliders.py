"""A figure with sliders in Jupyter, which is a still figure in HTML and PDF."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from adequacy_lib.present.kit.blocks import Output, Shown
from adequacy_lib.present.kit.chart import Chart


class Sliders(Shown):
    """`draw` takes a value from each slider in turn. A slider is its label, its values, and the one to start at."""

    def __init__(self, draw: Callable[..., Chart], *sliders: tuple[str, Sequence[float], float]) -> None:
        self.draw = draw
        self.picture = ipywidgets.Image(format="svg+xml", width=640)
        self.caption = ipywidgets.Label()
        look = {"continuous_update": False, "style": {"description_width": "12em"}, "layout": {"width": "32em"}}
        self.controls = [
            ipywidgets.SelectionSlider(description=label, options=list(values), value=start, **look)
            for label, values, start in sliders
        ]
        for control in self.controls:
            control.observe(self._redraw, "value")
        self._redraw()

    def _redraw(self, _change: Any = None) -> None:
        chart = self.draw(*(control.value for control in self.controls))
        self._still_data, self._still_facts = chart.outputs()[0]
        self.caption.value = chart.caption
        self.picture.value = self._still_data["image/svg+xml"].encode()

    def outputs(self) -> list[Output]:
        """Offer both forms: Jupyter takes the live one, and an exporter the picture."""
        live = ipywidgets.VBox([*self.controls, self.picture, self.caption])._repr_mimebundle_()
        return [(live | self._still_data, self._still_facts)]
