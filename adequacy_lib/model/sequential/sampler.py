"""Whole seasons of outages, drawn by importance: most are made to have many in a risky hour.

Where shortfalls are common nothing needs tilting, and the draws are plain ones. Several systems can share them.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.fleet import Floats, Ints
from adequacy_lib.model.recent import Recent
from adequacy_lib.model.sequential.bank import Margins, Shortfalls
from adequacy_lib.model.sequential.outages import Chains, Draws, Outages, hashed
from adequacy_lib.model.sequential.replay import Replay

# The share of ordinary draws, which bounds every weight.
ORDINARY = 0.15
# The part of the draws that is shared evenly among the seasons, and not by their risk. It grows from the first to the
# second as shortfalls become common: there are then draws to spare, and the lower limits rest on the quiet seasons.
EVEN, EVEN_IF_COMMON = 0.1, 0.6
# Deep shortfalls carry the energy, so the draws aim this many of the fleet's standard deviations beyond the load.
DEEPER = 0.4
# A draw's tilted hour is picked from this many of its season's riskiest.
PICKED_HOURS = 300
# A tilt aims to lose at most this share of all that can be lost, and is found in so many halvings.
MOST_LOST, TILT_HALVINGS = 0.9, 24
# exp overflows a little above 700.
LARGEST_EXPONENT = 600
# A season with under this share of the risk is drawn plainly. A tilt would gain nothing, and would waste the draws
# that a search needs of it at other capacities.
NEGLIGIBLE = 1e-5
# A batch has about this many hours in all, and this many draws at most, unless its seasons need more.
CELLS_AT_ONCE, MOST_AT_ONCE = 2_000_000, 1000
# A search comes back to the same draws. Past this many bytes of them, it draws them again.
KEPT_BYTES = 60e6
# Where the charge is carried over, a batch has one plain year of lead-in for this many draws.
DRAWS_A_LEAD_IN = 3
_margins: Recent[Margins] = Recent(most_bytes=150e6)
"""The margins that were last asked for. A search asks for the same few again and again."""


class Batch:
    """Some draws, each with its `weight`: its true chance over the sampler's. Any system that it serves may meet them.

    After them come `laps` of the record in order, drawn plainly, from which they take the charge carried over.
    `season` and `level` have an entry for both.
    """

    def __init__(self, sampler: "Sampler", number: int, level: Ints, draws: Draws) -> None:
        from adequacy_lib.model.sequential.walk import lost_steps  # numba takes half a second to import

        self.level, self.season, self.laps = level, draws.season, sampler.laps
        self._number, self._seed, self._sampler = number, sampler.seed, sampler.token
        self._base = sampler.outages
        self._walk = partial(lost_steps, chains=sampler.chains, draws=draws)
        steps = self._walk(self._base, units=np.arange(len(self._base.units)))
        self._lost_steps = steps.astype(np.min_scalar_type(steps.max()))
        self.nbytes = self._lost_steps.nbytes + draws.numbers.nbytes
        self.weight = sampler.weights(level, self.season, self._lost_steps)[: sampler.size]

    @cached_property
    def group(self) -> Ints:
        """Draws in different groups are independent. Those in one take their charge from the same lap."""
        return np.arange(len(self.weight)) % (self.laps or len(self.weight))

    def margins(self, replay: Replay) -> Margins:
        """Return a system's supply over load before its stores: what is spare less what is lost, by the hour."""
        from adequacy_lib.model.sequential.walk import write_margins

        def make() -> Margins:
            lost, surprises_mw = self._lost_by(replay.outages), self._surprises_mw(replay)
            step_mw, found_mw = float(replay.outages.step_mw), np.empty(lost.shape)
            write_margins(replay.spare_mw, self.level, self.season, lost, step_mw, surprises_mw, found_mw)
            return Margins(found_mw)

        return _margins.get((self._sampler, self._number, replay.token), make)

    def _lost_by(self, fleet: Outages) -> NDArray[np.integer]:
        """Return the steps that a fleet loses. Where it is much like the base's, only what differs is walked."""
        differing = np.flatnonzero(~self._base.alike(fleet))
        if not len(differing):
            return self._lost_steps
        if 2 * len(differing) > len(fleet.units):
            return self._walk(fleet, units=np.arange(len(fleet.units)))
        steps = self._walk(fleet, units=differing) - self._walk(self._base, units=differing)
        np.add(steps, self._lost_steps, out=steps, casting="unsafe")
        return steps

    def _surprises_mw(self, replay: Replay) -> NDArray[np.float32]:
        if not replay.imports:
            return np.empty((0, 0), np.float32)
        # Draws abroad are plain, so the nth of a season serves every sampler.
        counts, nth = np.bincount(self.season), np.argsort(np.argsort(self.season, kind="stable"))
        nth += (self._number * counts - (np.cumsum(counts) - counts))[self.season]
        return replay.imports.surprises_mw(self._seed, self.season, nth)

    def starts_h(self, replay: Replay, margin_mw: Floats, firm_mw: float = 0.0) -> Floats:
        """Return the charges, in hours at full power, with which each draw starts."""
        draws = len(self.weight)
        if not replay.bank.carried.any():
            return np.broadcast_to(replay.bank.start_h, (draws, len(replay.bank.stores)))
        lead_in = self.group * len(replay.length) + self.season[:draws]
        return np.asarray(replay.bank.starts_h(margin_mw[draws:], firm_mw)[lead_in])

    def shortfalls(self, replay: Replay, firms_mw: Sequence[float]) -> Iterator[Shortfalls]:
        """Yield a system's short hours in the draws, with each of these firm capacities added."""
        margins = self.margins(replay)
        for firm_mw in firms_mw:
            starts_h = self.starts_h(replay, margins.mw, firm_mw)
            yield replay.bank.shortfalls(margins, self.season[: len(self.weight)], starts_h, firm_mw)


class Sampler:
    """Draws for systems with the same seasons and units, aimed at what is risky with each of `firms_mw` added.

    Only the first `aimed` systems, if that is given, have a say in the aim.

    This is importance sampling from a defensive mixture. A draw picks a level of the peak, with chance q where the true
    one is p. It picks an hour t with chance pick_t, tilts that hour's outages unless it is ordinary, and walks both
    ways in time. Its weight, the true chance over the sampler's, is

        w = (p / q) / (o + (1 - o) x sum over t of pick_t exp(theta L_t) / M_t),

    where o is `ORDINARY`, L_t the MW lost in hour t, theta the tilt per MW, and M_t the true mean of exp(theta L_t).
    Source: docs/storage.md, "Why it is quick".
    """

    def __init__(
        self, replays: Sequence[Replay], seed: int, firms_mw: Sequence[float] = (0.0,), aimed: int | None = None
    ) -> None:
        self.base = replays[0]
        self.seed = seed
        self.outages = self.base.outages
        self.length = np.max([replay.length for replay in replays], axis=0)
        self.chains = Chains.of([one.outages for one in replays], map(hashed, range(len(self.outages.units))))
        self.likenesses = [replay.as_firm(firm_mw) for replay in replays[:aimed] for firm_mw in firms_mw]
        at_home = not self.chains.doubt.any() and len(self.base.level_chance) == 1
        self.certain = at_home and all(one.imports.certain for one in replays if one.imports)
        """Whether nothing is left to chance, so that every draw of a season is the same."""
        self._kept: dict[int, Batch] = {}
        self.token = object()
        """What stands for it in a cache, which must not keep it alive."""
        self._aim()
        self._size_batches(carried=any(replay.bank.carried.any() for replay in replays))

    def _size_batches(self, carried: bool) -> None:
        """Choose how many draws of each season a batch has, and how many laps of lead-in."""
        seasons = len(self.length)
        size = min(CELLS_AT_ONCE // self.base.width, MOST_AT_ONCE)
        size = max(size, int(2 * seasons / EVEN) + 1)  # a standard error needs two draws of every season
        self.counts = np.full(seasons, 2) if self.certain else np.rint(self.share * size).astype(np.intp)
        self.size = int(self.counts.sum())
        self.laps = max(self.size // (DRAWS_A_LEAD_IN * seasons), 2) if carried else 0

    def _aim(self) -> None:
        """Choose how often to draw each season and level, which hours to pick in each, and how far to tilt them."""
        lolp, needed_mw, common = self._risky_hours()
        chance = self.base.level_chance[:, None]
        risk = lolp.sum(axis=2) * chance
        even = min(EVEN + 2 * common, EVEN_IF_COMMON)
        self.share = even / len(self.length) + (1 - even) * risk.sum(axis=0) / risk.sum()
        self.level_pick = even * chance + (1 - even) * risk / risk.sum(axis=0)
        self._pick_hours(lolp, needed_mw, negligible=risk < NEGLIGIBLE * risk.sum())

    def _risky_hours(self) -> tuple[Floats, Floats, float]:
        """Return three guides to the aim, with every likeness counting alike.

        They are each hour's share of the LOLP, by level and season; that share times the loss which makes the hour
        short; and how common shortfalls are, as the mean LOLP of a season's riskiest hour.
        """
        lolp, needed_mw = np.zeros((2, *self.base.spare_mw.shape))
        common = 0.0
        for likeness in self.likenesses:
            spare_mw = likeness.spare_mw + DEEPER * self.base.system.fleet.sd_mw
            own = self.base.risk("lole", spare_mw)
            common += float((self.base.level_chance @ own.max(axis=2)).mean()) / len(self.likenesses)
            # Where the aim leaves no risk at all, any that there is lies where the margin is least.
            tightest = spare_mw == spare_mw.min(axis=2, keepdims=True)
            own = np.where(own.any(axis=2, keepdims=True), own, 1e-300 * tightest)
            own /= own.sum()
            lolp += own
            needed_mw += own * spare_mw
        return lolp, needed_mw, common

    def _pick_hours(self, lolp: Floats, needed_mw: Floats, negligible: NDArray[np.bool_]) -> None:
        """For each level and season, set the hours that may be `picked`, their chances, theta, and log M."""
        self.picked = np.argsort(-lolp, axis=2, kind="stable")[:, :, :PICKED_HOURS]
        pick = np.take_along_axis(lolp, self.picked, axis=2)
        self.pick = pick / pick.sum(axis=2, keepdims=True)
        needed_mw = np.take_along_axis(needed_mw, self.picked, axis=2).sum(axis=2) / pick.sum(axis=2)
        condition = np.take_along_axis(np.broadcast_to(self.outages.condition, lolp.shape), self.picked, axis=2)
        self.theta = self._tilts(needed_mw.ravel(), condition[:, :, 0].ravel()).reshape(needed_mw.shape)
        self.theta[negligible] = 0
        self.log_mean = np.empty(self.pick.shape)
        for place in np.ndindex(self.theta.shape):
            distinct, which = np.unique(condition[place], return_inverse=True)
            self.log_mean[place] = self.outages.tilted(np.full(len(distinct), self.theta[place]), distinct)[1][which]

    def _tilts(self, needed_mw: Floats, condition: Ints) -> Floats:
        """Return the theta >= 0 at which the mean MW lost is what a shortfall needs, or nearly all that can be lost.

        The weights are right for any theta, so one that falls short of this costs only draws.
        """
        losses = self.outages.loss_mw[condition]
        needed_mw = np.minimum(needed_mw, MOST_LOST * losses.max(axis=2, initial=0).sum(axis=1))
        low = np.zeros(len(condition))
        high = np.full(len(condition), 1e3 / max(losses.max(initial=0), 1e-9))
        for _ in range(TILT_HALVINGS):
            middle = (low + high) / 2
            enough = (self.outages.tilted(middle, condition)[0] * losses).sum(axis=(1, 2)) >= needed_mw
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return low

    def serves(self, replay: Replay) -> bool:
        """Whether a further system can meet these draws as they are, though it had no say in them."""
        own, certain = replay.outages, not replay.imports or replay.imports.certain
        if replay.spare_mw.shape != self.base.spare_mw.shape or len(own.units) != len(self.outages.units):
            return False
        has_lead_in = bool(self.laps) or not replay.bank.carried.any()
        return has_lead_in and (certain or not self.certain) and bool((own.doubt <= self.chains.doubt).all())

    def batch(self, number: int) -> Batch:
        """Return one batch, the same for the same `number`."""
        if number in self._kept:
            return self._kept[number]
        batch = self._drawn(number)
        if (number + 1) * batch.nbytes <= KEPT_BYTES:
            self._kept[number] = batch
        return batch

    def _drawn(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, number])
        seasons = np.arange(len(self.length))
        season = np.append(np.repeat(seasons, self.counts), np.tile(seasons, self.laps))
        lead_in = np.arange(len(season)) >= self.size
        level = _chosen(rng, np.where(lead_in[:, None], self.base.level_chance, self.level_pick.T[season]))
        anchor = self.picked[level, season, _chosen(rng, self.pick[level, season])]
        ordinary = lead_in | (rng.random(len(season)) < ORDINARY)
        tilt = np.where(ordinary, 0, self.theta[level, season])
        numbers = self.outages.numbers(rng, tilt, self.outages.condition[season, anchor])
        keys = rng.integers(2**64, size=len(season), dtype=np.uint64)
        return Batch(self, number, level, Draws(keys, season, self.length[season], anchor, numbers))

    def weights(self, level: Ints, season: Ints, lost_steps: NDArray[np.unsignedinteger]) -> Floats:
        """Return each draw's true chance over the sampler's."""
        place = level, season
        lost_mw = np.take_along_axis(lost_steps, self.picked[place], axis=1) * self.outages.step_mw
        logs = self.theta[place][:, None] * lost_mw - self.log_mean[place]
        if_tilted = (self.pick[place] * np.exp(np.minimum(logs, LARGEST_EXPONENT))).sum(axis=1)
        likelier = ORDINARY + (1 - ORDINARY) * if_tilted
        return np.asarray(self.base.level_chance[level] / self.level_pick[place] / likelier)


def _chosen(rng: np.random.Generator, chances: Floats) -> Ints:
    """Draw one column from each row of `chances`."""
    return np.asarray((np.cumsum(chances, axis=1)[:, :-1] < rng.random((len(chances), 1))).sum(axis=1))
