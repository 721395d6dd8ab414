"""A study's what-ifs, each another system, worked out by the estimator on which its answer rests."""

from collections.abc import Mapping, Sequence

import numpy as np

from adequacy_lib.inputs.scenario.schema import SequentialKeys
from adequacy_lib.model.sequential.simulation import Effort
from adequacy_lib.model.system import System
from adequacy_lib.model.together import together
from adequacy_lib.study.study import Study

# What-ifs share their draws, and worth goes with the logarithm of EEU, so neither needs a finer precision.
ROUGH = 0.05


def rough_effort(study: Study) -> Effort:
    """Return the settings of a simulation that is run beside the study's own."""
    precision = (study.scenario.simulation or SequentialKeys()).precision
    return Effort(max(precision, ROUGH), study.scenario.bootstrap.seed)


class WhatIfs:
    """Named systems beside the study's own. Any stores are dispatched, in all of them on the same draws."""

    def __init__(self, study: Study, systems: Mapping[str, System]) -> None:
        self._names, self._risks = list(systems), together([study.system, *systems.values()], rough_effort(study))
        self.hourly_lolp = self._risks.hourly_lolp[0]
        """The chance of a shortfall in each hour of the study's own system."""
        base, others = self._risks.lole[0], self._risks.lole[1:]
        if study.stores and base > 0:
            # The study's own LOLE is better known than these draws give it. So a rise is added to it, and a fall is
            # taken in proportion.
            others = others + (study.result("sequential", "lole").estimate - base) * np.minimum(others / base, 1)
        self.lole: dict[str, float] = dict(zip(self._names, others.tolist(), strict=True))
        """Each one's LOLE, in h a season."""

    def firm_to_undo_mw(self, names: Sequence[str]) -> dict[str, float]:
        """Return the firm MW that bring each of these back to the study's own LOLE, or NaN where none does."""
        needs_mw = self._risks.firm_to_undo_mw([1 + self._names.index(name) for name in names])
        return dict(zip(names, needs_mw.tolist(), strict=True))
