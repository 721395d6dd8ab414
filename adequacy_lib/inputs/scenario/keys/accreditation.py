"""The keys under `accreditation`."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from adequacy_lib.inputs.scenario.keys.group import Keys, listed
from adequacy_lib.inputs.scenario.keys.values import Fraction, Positive
from adequacy_lib.model.store import LONGEST_HOURS, SHORTEST_HOURS

# As shares of the target peak: the usual increment, and the largest that can pass for the next MW.
USUAL_INCREMENT, LARGEST_INCREMENT = 0.002, 0.05


def _durations(hours: tuple[float, ...]) -> tuple[float, ...]:
    for one in hours:
        if not SHORTEST_HOURS <= one <= LONGEST_HOURS:
            raise ValueError(f"a store cannot last {one:g} hours. Give from {SHORTEST_HOURS} to {LONGEST_HOURS:,}.")
    return tuple(sorted(set(hours)))


Durations = Annotated[tuple[float, ...], Field(max_length=24), BeforeValidator(listed), AfterValidator(_durations)]


class AccreditationKeys(Keys):
    """De-rating factors and margins. Give it, even as `{}`, to turn them on. It needs a `standard`."""

    increment_mw: Positive | None = None
    """The size of the next block of each class. Default: 0.2% of the target peak, to one figure; at most 5%."""
    store_hours: Durations = (0.5, 1.0, 2.0, 4.0, 8.0)
    """The durations of the new stores that are valued. Default: 0.5, 1, 2, 4 and 8."""
    store_efficiency: Annotated[Fraction, Field(gt=0)] = 0.85
    """Their round-trip efficiency."""

    def increment_for(self, peak_mw: float) -> float:
        """Return the increment, in MW, for a system with this target peak."""
        return self.increment_mw or float(f"{USUAL_INCREMENT * peak_mw:.1g}")
