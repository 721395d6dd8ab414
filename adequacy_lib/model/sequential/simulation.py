"""Drawing seasons until energy unserved is known well enough."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.estimators.hindcast import hourly_lolp
from adequacy_lib.model.sequential.control import Controlled
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.tally import FEWEST_SHORT, Tally

# Bounds on the seasons drawn.
FEWEST, MOST = 1_000, 2_000_000
# An early standard error is unsure, so the draws grow by at most this factor before it is looked at again.
GROWTH = 4
QUIET_SECONDS = 5.0
# What-ifs share their draws, and worth goes with the logarithm of EEU, so neither needs a finer precision.
ROUGH = 0.05


@dataclass(frozen=True)
class Effort:
    """Draw until EEU's standard error is `precision` of it. `tell` hears how far the work has come."""

    precision: float = 0.02
    seed: int = 1
    tell: Callable[[str], None] = lambda news: None

    def __post_init__(self) -> None:
        if not 0 < self.precision <= 0.5:
            raise InputError(f"precision is {self.precision:g}. Give a fraction, such as 0.02 for 2%.")

    @property
    def most_seasons(self) -> int:
        """The cap on the seasons drawn: 16 / `precision`^2, held from 5,000 to 2 million. It is 40,000 at 2%."""
        return int(np.clip(16 / self.precision**2, 5 * FEWEST, MOST))

    def lacking(self, tally: Tally) -> float:
        """Return how many times as many draws the precision calls for. It is met at 1 or less.

        A standard error falls with the root of the draws, so this is (error / (`precision` x EEU))^2; or, if that is
        more, `FEWEST_SHORT` over the number of draws that had a shortfall.
        """
        eeu = tally.draws["eeu"]
        short = int((eeu > 0).sum())
        if not short:
            return GROWTH
        # Before any correction, so that the hours short are as well known as the energy.
        mean, error = tally.estimate(eeu)
        return max((error / mean / self.precision) ** 2, FEWEST_SHORT / short)


def now_and_then(show: Callable[[str], None] | None = None) -> Callable[[str], None]:
    """Return a listener that passes news on to `show` every few seconds, so that a short run says nothing."""
    due = time.monotonic() + QUIET_SECONDS

    def tell(news: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + QUIET_SECONDS
            (show or _to_stderr)(news)

    return tell


def _to_stderr(news: str) -> None:
    print(news, file=sys.stderr, flush=True)


def add_batches(
    sampler: Sampler, tallies: Sequence[Tally], batches: int, tell: Callable[[str], None] = lambda news: None
) -> None:
    """Add the same batches to every tally, until each has so many."""
    for number in range(tallies[0].batches, batches):
        batch = sampler.batch(number)
        for tally in tallies:
            tally.add(batch, next(batch.shortfalls(tally.replay, [tally.firm_mw])))
        tell(f"{(number + 1) * sampler.size:,} of at least {batches * sampler.size:,} seasons drawn")


def draw_until_precise(
    sampler: Sampler,
    tallies: Sequence[Tally],
    effort: Effort,
    cap_share: float = 1.0,
    also_lacking: Callable[[], float] = lambda: 0.0,
    fewest: int = 1,
) -> bool:
    """Add the same batches to every tally, until all meet the precision, or a share of the cap. Return which.

    `also_lacking` gives how many times as many draws some other aim calls for. There are at least `fewest` batches.
    """
    wanted = 1 if sampler.certain else max(math.ceil(FEWEST / sampler.size), fewest)
    most = math.ceil(cap_share * effort.most_seasons / sampler.size)
    while True:
        add_batches(sampler, tallies, wanted, effort.tell)
        lacking = 0 if sampler.certain else max(also_lacking(), *map(effort.lacking, tallies))
        if lacking <= 1 or wanted >= most:
            return lacking <= 1
        wanted = min(math.ceil(wanted * min(lacking, GROWTH)), most)


def simulated(system: Inputs, effort: Effort) -> tuple[Tally | None, str]:
    """Return a system's tally, with a note of the draws that it took. There is none where nothing is ever short."""
    if not hourly_lolp(system.fleet, system.sample, system.capacity_mw).any():
        return None, "there is no risk at all, so nothing was simulated"
    replay = Replay(system)
    sampler = Sampler([replay], effort.seed)
    tally = Controlled(replay, sampler.likenesses[0]) if system.stores else Tally(replay)
    precise = draw_until_precise(sampler, [tally], effort)
    if sampler.certain:
        return tally, "no unit can fail, so nothing had to be drawn"
    if precise:
        return tally, f"{tally.seasons_drawn:,} seasons drawn"
    return tally, f"{tally.seasons_drawn:,} seasons drawn, which is the cap, short of the precision"
