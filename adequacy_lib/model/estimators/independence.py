"""Independence and rescaling: every hour's demand with every hour's output."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adequacy_lib.model.bootstrap import Draws, Value
from adequacy_lib.model.estimators.curve import Curve, joined, merged
from adequacy_lib.model.fleet import Fleet, Floats, Index, Ints
from adequacy_lib.model.sample import Sample, numbered

# A pool's size as a share of the hours that are riskier than it, for (demand, load factor).
ESTIMATE_POOLS = (0.004, 0.01)
REPLICATE_POOLS = (0.02, 0.05)
# No replicate lacks all of the 20 riskiest blocks, so a pool with a millionth of the risk of the 20th never matters.
SURE_BLOCKS, NEGLIGIBLE = 20, 1e-6
# Where the fleet changes: a pool's greatest width over root(share) x s.d., and how finely the loads are merged.
WIDEST, PER_SD = 3, 40
# Beyond this many hours, a smooth fleet's pools grow with the root of the record's length, up to so many times.
LONG_HOURS, MOST_GROWTH = 60_000, 2.5
# Pairs of pools are worked this many at a time, which bounds memory.
PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class _Pools:
    """One group's hours, pooled with their near neighbours, and each hour's pool."""

    hours: NDArray[np.bool_]
    blocks: Ints
    demand_pool: Ints
    resource_pool: Ints
    demand_mw: Floats
    factor: Floats
    load_factor: Floats
    which: Ints | None
    """Each demand pool's condition, where the fleet changes."""

    def net_demand_mw(self, capacity_mw: float, rows: slice | Ints = slice(None)) -> Floats:
        net_mw = np.outer(self.factor[rows] * -capacity_mw, self.load_factor)
        net_mw += self.demand_mw[rows, None]
        return net_mw

    def conditions(self, rows: slice | Ints = slice(None)) -> Ints | None:
        return None if self.which is None else self.which[rows, None]


class Pairing:
    """The part of these estimators that is the same at every capacity: the pools, and their counts by block.

    Summing over all pairs of hours would take seconds a capacity. Hours are therefore pooled by rank, at their mean:
    the riskiest stand alone, and further down a pool holds a fixed small share of the hours above it. Risk is
    monotone in both variables, so that share bounds the relative error for any fleet, however lumpy.
    `factor` is each hour's lambda, which is 1 under independence. Source: docs/method.md, "Estimators".
    """

    def __init__(self, sample: Sample, factor: Floats, fleet: Fleet) -> None:
        self.sample = sample
        self.factor = factor
        self.fleet = fleet
        # For a smooth fleet the error is far inside its bound, so a long record can afford larger pools.
        scale = 1 if fleet.lumpy else float(np.clip(np.sqrt(len(factor) / LONG_HOURS), 1, MOST_GROWTH))
        self.fine = self._pooled(*(scale * share for share in ESTIMATE_POOLS))
        self._resampled: tuple[Floats, list[Floats]] | None = None
        self._drawn: tuple[Floats, dict[int, NDArray[np.float32]]] | None = None

    def _pooled(self, demand_share: float, resource_share: float) -> list[_Pools]:
        all_demand_mw = self.sample.demand_mw
        blocks = numbered(self.sample.blocks)
        groups = []
        for group in np.unique(self.sample.groups):
            hours = self.sample.groups == group
            demand_mw, factor, load_factor = all_demand_mw[hours], self.factor[hours], self.sample.load_factor[hours]
            demand_pool, which = self._demand_pools(demand_mw, factor, self.sample.condition[hours], demand_share)
            resource_pool = numbered(_rank_pools(load_factor, resource_share))
            pools = _Pools(
                hours=hours,
                blocks=blocks[hours],
                demand_pool=demand_pool,
                resource_pool=resource_pool,
                demand_mw=_means(demand_mw, demand_pool),
                factor=_means(factor, demand_pool),
                load_factor=_means(load_factor, resource_pool),
                which=which,
            )
            groups.append(pools)
        return groups

    def _demand_pools(
        self, demand_mw: Floats, factor: Floats, condition: Ints, share: float
    ) -> tuple[Ints, Ints | None]:
        """Pool hours of like risk and like lambda. Return each one's pool, and each pool's condition if any."""
        changing = bool(self.sample.conditions)
        by_risk = self._by_fleet(demand_mw, condition, share) if changing else _rank_pools(-demand_mw, share)
        by_factor = numbered(np.rint(factor / share).astype(np.intp))
        pool = numbered(by_risk * (by_factor.max() + 1) + by_factor)
        if not changing:
            return pool, None
        return pool, np.rint(_means(condition.astype(float), pool)).astype(np.intp)

    def _by_fleet(self, demand_mw: Floats, condition: Ints, share: float) -> Ints:
        """Pool each fleet's hours apart. A smooth fleet's may be as large as their rank among all hours allows."""
        risk = self.fleet.risk("eeu", demand_mw + self.fleet.sd_mw, condition)
        ranks = np.empty(len(condition))
        ranks[np.lexsort((-demand_mw, -risk))] = np.arange(len(ranks))
        order = np.lexsort((-demand_mw, condition))
        pools = np.empty(len(order), dtype=np.intp)
        for own in np.split(order, np.flatnonzero(np.diff(condition[order])) + 1):
            if self.fleet.lumpy:
                pools[own] = _rank_pools(-demand_mw[own], share)
            else:  # risk is not linear, so no pool is wide either
                by_rank = np.floor(np.cumsum(1 / np.maximum(ranks[own] * share, 1)))
                widest_mw = WIDEST * share**0.5 * self.fleet.sd_mw
                pools[own] = by_rank + np.floor((demand_mw[own[0]] - demand_mw[own]) / widest_mw)
        return numbered(condition * (pools.max() + 1) + pools)

    @cached_property
    def tables(self) -> list[tuple[_Pools, NDArray[np.float32], NDArray[np.float32]]]:
        """For each group: its pools, the demand blocks' hours in each pool, and the resource blocks' (W)."""
        blocks, resource_blocks = numbered(self.sample.blocks), numbered(self.sample.resource_blocks)
        return [
            (p, _crosstab(blocks, p.hours, p.demand_pool), _crosstab(resource_blocks, p.hours, p.resource_pool))
            for p in self._pooled(*REPLICATE_POOLS)
        ]

    @cached_property
    def sizes(self) -> Floats:
        """The hours in each demand block."""
        return np.bincount(numbered(self.sample.blocks)).astype(float)

    def resource_distributions(self, draws: Draws) -> list[Floats]:
        """Return v W for each group, scaled to sum to 1: each row's distribution of load factor.

        v is a row's counts of the resource blocks, and W those blocks' hours in each pool of load factor.
        """
        if self._resampled is None or self._resampled[0] is not draws.resource:
            counts = [draws.resource @ table for _, _, table in self.tables]
            self._resampled = draws.resource, [c / np.maximum(c.sum(axis=1, keepdims=True), 1) for c in counts]
        return self._resampled[1]

    def drawn_hours(self, draws: Draws, group: int) -> NDArray[np.float32]:
        """Return each row's hours in each of a group's demand pools. They are whole numbers, so they are exact."""
        if self._drawn is None or self._drawn[0] is not draws.demand:
            self._drawn = draws.demand, {}
        if group not in self._drawn[1]:
            self._drawn[1][group] = draws.demand.astype(np.float32) @ self.tables[group][1]
        return self._drawn[1][group]


class Independence(Curve):
    """Each hour's demand meets the output of every hour of its group, times lambda.

        R(s) = mean over hours t of the mean over hours t' of its group of risk(d_t - lambda_t y_t' + s)

    d is demand and y the resource's output, in MW, and risk is the fleet's LOLP, or its EPU in MW. lambda_t is 1 under
    independence, and the scaling function at hour t's normalised demand under rescaling.
    Source: Zachary and Dent (arXiv:1412.1786), section 3.1.
    """

    def __init__(self, fleet: Fleet, pairing: Pairing, capacity_mw: float) -> None:
        self.pairing = pairing
        self.capacity_mw = capacity_mw
        per_sd = PER_SD if pairing.sample.conditions else 0
        parts = []
        for pools in pairing.fine:
            of_demand = np.bincount(pools.demand_pool) / len(pools.hours)
            of_output = np.bincount(pools.resource_pool) / pools.hours.sum()
            count = PAIRS_AT_ONCE // len(of_output)
            for first in range(0, len(of_demand), count):
                rows = slice(first, first + count)
                which = None if pools.which is None else np.repeat(pools.which[rows], len(of_output))
                weights = np.outer(of_demand[rows], of_output).ravel()
                parts.append(merged(fleet, pools.net_demand_mw(capacity_mw, rows).ravel(), weights, which, per_sd))
        super().__init__(fleet, *joined(fleet, parts, per_sd))

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        """Return R(s) for each row of `draws`: the sum over groups of (u A) . (v W), over the row's hours.

        u and v are its counts of the demand and resource blocks. A is each demand block's risk in each pool of load
        factor, and v W is its distribution over those pools. Source: docs/method.md, "Bootstrap".
        """
        pairing = self.pairing
        hours = draws.demand @ pairing.sizes
        rows = np.zeros(len(hours))
        by_demand, by_resource = np.zeros(1), np.zeros(1)
        distributions = pairing.resource_distributions(draws)
        for group, matter in self._pools_that_matter(index, shift_mw).items():
            pools, counts, resource_counts = pairing.tables[group]
            chance = distributions[group]
            loads_mw = pools.net_demand_mw(self.capacity_mw, matter) + shift_mw
            risk = self.fleet.risk(index, loads_mw, pools.conditions(matter))
            by_pools = len(risk) < len(counts)  # whichever product is the smaller
            a = _times(counts, matter, risk) if draws.with_influence or not by_pools else risk
            ua = pairing.drawn_hours(draws, group)[:, matter] @ risk if by_pools else draws.demand @ a
            part = np.einsum("bq,bq->b", ua, chance)
            rows += part / hours
            if draws.with_influence:
                sizes = resource_counts.sum(axis=1)
                by_demand = by_demand + chance @ a.T
                change = ua @ resource_counts.T - np.outer(part, sizes)
                by_resource = by_resource + change / np.maximum(draws.resource @ sizes, 1)[:, None]
        if not draws.with_influence:
            return Value(rows)
        demand = by_demand - np.outer(rows, pairing.sizes)
        return Value(rows, draws.influence(demand, by_resource + np.zeros_like(draws.resource)) / hours[:, None])

    def _pools_that_matter(self, index: Index, shift_mw: float) -> dict[int, slice | Ints]:
        """Return the demand pools whose risk is not negligible, for each group that has some."""
        # A pool's risk is at most that at the lowest output, and a block's is at least what its low outputs give.
        most_by_pool = []
        least_by_block = np.zeros(len(self.pairing.sizes))
        for pools, _, _ in self.pairing.tables:
            low = len(pools.load_factor) // 4
            outputs_mw = np.outer(pools.factor * self.capacity_mw, pools.load_factor[[0, low]])
            loads_mw = pools.demand_mw[:, None] - outputs_mw
            at_lowest, at_low = self.fleet.risk(index, loads_mw + shift_mw, pools.conditions()).T
            most_by_pool.append(at_lowest)
            chance_low = (pools.resource_pool <= low).mean()
            least_by_block += np.bincount(pools.blocks, at_low[pools.demand_pool], len(least_by_block)) * chance_low
        negligible = NEGLIGIBLE * np.sort(least_by_block)[-SURE_BLOCKS:][0]
        matter: dict[int, slice | Ints] = {}
        for group, most in enumerate(most_by_pool):
            chosen = np.flatnonzero(most > negligible)
            if len(chosen):
                scattered = chosen[-1] > 2 * len(chosen)
                matter[group] = chosen if scattered else slice(chosen[-1] + 1)  # a slice is much quicker
        return matter


def _times(counts: NDArray[np.float32], matter: slice | Ints, risk: Floats) -> Floats:
    """Return counts[:, matter] @ risk. With thousands of pools, nearly every count is 0."""
    if len(risk) < 2000:
        return np.asarray(counts[:, matter] @ risk)
    from scipy.sparse import csr_array  # slow to import

    return np.asarray(csr_array(counts[:, matter]) @ risk)


def _rank_pools(values: Floats, share: float) -> Ints:
    """Label values from the lowest up: singly at first, then in pools that grow by `share`. Ties stay together."""
    _, distinct, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts) * share
    squeezed = np.where(ranks < 1, ranks, 1 + np.log(np.maximum(ranks, 1)))
    pools: Ints = np.floor(squeezed / share + 1e-9).astype(np.intp)
    return pools[distinct]


def _means(values: Floats, pools: Ints) -> Floats:
    return np.asarray(np.bincount(pools, values) / np.bincount(pools), dtype=float)


def _crosstab(blocks: Ints, hours: NDArray[np.bool_], pools: Ints) -> NDArray[np.float32]:
    """Count the chosen hours in each block (row) and pool (column)."""
    shape = int(blocks.max()) + 1, int(pools.max()) + 1
    counts = np.bincount(blocks[hours] * shape[1] + pools, minlength=shape[0] * shape[1])
    return counts.reshape(shape).astype(np.float32)
