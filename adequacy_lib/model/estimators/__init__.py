"""The estimators by name."""

from collections.abc import Callable
from functools import partial

import numpy as np

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.model.catalogue import ESTIMATORS
from adequacy_lib.model.conditions import under
from adequacy_lib.model.estimators.curve import Curve, Mixture
from adequacy_lib.model.estimators.hindcast import Hindcast, Importing
from adequacy_lib.model.estimators.independence import Independence, Pairing
from adequacy_lib.model.estimators.tail import Tail
from adequacy_lib.model.fleet import Fleet
from adequacy_lib.model.sample import Sample

DAILY = "daily hindcast"

Curves = Callable[[float], Curve]
"""From an installed capacity in MW to the risk curve there."""


def curves(estimator: str, fleet: Fleet, sample: Sample, tail_quantile: float = 0.95) -> Curves:
    """Return an estimator's risk curves, averaged over the levels that the peak may take.

    R(s) = sum over levels k of p_k R_k(s), where level k has probability p_k, and s is MW added to demand. `Hindcast`,
    `Independence` and `Tail` give each R_k. Source: docs/method.md, "Estimators".
    """
    if sample.imports and estimator == "hindcast":  # it pools the levels itself
        return partial(Importing, fleet, sample)
    parts = [(p, _at_one_level(estimator, fleet, level, tail_quantile)) for p, level in sample.forecast_levels()]
    if len(parts) == 1:
        return parts[0][1]
    return lambda capacity_mw: Mixture([(p, curve_at(capacity_mw)) for p, curve_at in parts])


def _at_one_level(estimator: str, fleet: Fleet, sample: Sample, tail_quantile: float) -> Curves:
    hindcast = partial(Importing if sample.imports else Hindcast, fleet, sample)
    if estimator == "hindcast":
        return hindcast
    if estimator == DAILY:
        return partial(Hindcast, fleet, sample, daily=True)
    if estimator == "tail":
        return partial(Tail, fleet, sample, quantile=tail_quantile)
    if estimator not in ESTIMATORS:
        raise InputError(f"There is no estimator '{estimator}'. {suggest(estimator, ESTIMATORS)}")
    factor = sample.scaling(sample.normalised) if estimator == "rescaled" else np.ones(len(sample.normalised))
    fleet = under(fleet, sample.conditions)
    pairing = Pairing(sample, factor, fleet)
    # With nothing installed there is nothing to pair, and the plain sum is exact.
    return lambda capacity_mw: Independence(fleet, pairing, capacity_mw) if capacity_mw else hindcast(0.0)
