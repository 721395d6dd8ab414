"""Chapter 1: the seasons, the fleet, and the resource against demand."""

from adequacy_lib.present.chapters.data_visualisation.demand import finding, preparation, seasons, spell_table
from adequacy_lib.present.chapters.data_visualisation.supply import changing_fleet, fleet, scatter
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.scatter import smoothed
from adequacy_lib.study import diagnostics

__all__ = [
    "changing_fleet",
    "diagnostics",
    "finding",
    "fleet",
    "preamble",
    "preparation",
    "same",
    "scatter",
    "seasons",
    "smoothed",
    "spell_table",
]
