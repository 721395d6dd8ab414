"""Simulated risk against extra load, from which firm capacities are read as from any other curve."""

import numpy as np

from adequacy_lib.model.bootstrap import Draws, Value, ratio
from adequacy_lib.model.curve import Curve
from adequacy_lib.model.fleet import Floats, Index
from adequacy_lib.model.hindcast import Hindcast


class Simulated(Curve):
    """R(s) from each hour's mean risk at some shifts, whatever `index` is asked for.

    Between them the total is log-linear. Beyond them it follows the `exact` curve without stores, less `worth_mw`.
    """

    additive = False

    def __init__(self, exact: Hindcast, index: Index, hourly: dict[float, Floats], worth_mw: float) -> None:
        super().__init__(exact.fleet, exact.loads_mw, exact.weights, exact.which)
        self.exact, self.index, self.worth_mw, self.nodes_mw = exact, index, worth_mw, np.array(sorted(hourly))
        self.risks = np.array([hourly[node] for node in sorted(hourly)])
        self.totals = self.risks.sum(axis=1)
        self.by_block = np.array([np.bincount(exact.blocks, row) for row in self.risks])

    def mix(self, shift_mw: float) -> Floats:
        """Return the weights of the simulated shifts that give the risks at this one."""
        weights, nodes = np.zeros(len(self.nodes_mw)), self.nodes_mw
        if not nodes[0] < shift_mw < nodes[-1]:
            end = 0 if shift_mw <= nodes[0] else -1
            here, there = (self.exact.estimate(self.index, mw - self.worth_mw) for mw in (shift_mw, nodes[end]))
            weights[end] = here / there if there else float(shift_mw >= nodes[end])
            return weights
        k = int(nodes.searchsorted(shift_mw))
        part, (low, high) = (shift_mw - nodes[k - 1]) / (nodes[k] - nodes[k - 1]), self.totals[k - 1 : k + 1]
        part = (low * (high / low) ** part - low) / (high - low) if 0 < low < high else part
        weights[k - 1 : k + 1] = 1 - part, part
        return weights

    def estimate(self, index: Index, shift_mw: float = 0.0) -> float:
        return float(self.mix(shift_mw) @ self.totals / self.risks.shape[1])

    def resampled(self, index: Index, shift_mw: float, draws: Draws) -> Value:
        return ratio(draws, self.mix(shift_mw) @ self.by_block, self.exact.sizes)
