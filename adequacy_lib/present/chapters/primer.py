"""What the primer uses besides the public names."""

from adequacy_lib.inputs import rts79, synthetic
from adequacy_lib.numbers import ranged
from adequacy_lib.present.kit import coverage
from adequacy_lib.present.kit.chart import GREY, INK, STYLES, log_scale
from adequacy_lib.present.kit.sliders import Sliders

__all__ = ["GREY", "INK", "STYLES", "Sliders", "coverage", "log_scale", "ranged", "rts79", "synthetic"]
