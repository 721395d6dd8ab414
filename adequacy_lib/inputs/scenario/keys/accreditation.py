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
    """De-rating factors and de-rated margins. Give this key, even as `{}`, to get them. They need a `standard`."""

    increment_mw: Positive | None = None
    """The MW that are added to each class of capacity, such as a technology or a resource, to find its marginal
    de-rating factor. It may be at most 5% of the target peak. Default: 0.2% of the target peak, rounded to one
    significant figure."""
    store_hours: Durations = (0.5, 1.0, 2.0, 4.0, 8.0)
    """The durations, in hours, of new storage for which de-rating factors are found. Default: 0.5, 1, 2, 4 and 8."""
    store_efficiency: Annotated[Fraction, Field(gt=0)] = 0.85
    """The round-trip efficiency of the new storage that `store_hours` lists."""

    def increment_for(self, peak_mw: float) -> float:
        """Return the increment, in MW, for a system with this target peak."""
        return self.increment_mw or float(f"{USUAL_INCREMENT * peak_mw:.1g}")
