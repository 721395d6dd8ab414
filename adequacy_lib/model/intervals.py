"""Confidence limits from a quantity's replicates."""

from typing import Literal

import numpy as np

from adequacy_lib.model.fleet import Floats

Method = Literal["percentile", "studentised"]
Limits = tuple[float, float]


def percentile(rows: Floats, level: float) -> Limits | None:
    """Return the bootstrap's percentile interval, in the unit of `rows`: (Q(a), Q(1 - a)).

    Q is the quantile of the finite replicates `rows[1:]`, and a = (1 - `level`) / 2. Returns None where there are none,
    or over a share a of them are undefined. Source: docs/method.md, "Bootstrap".
    """
    defined = rows[1:][np.isfinite(rows[1:])]
    tail = (1 - level) / 2
    if not len(defined) or len(defined) < (1 - tail) * (len(rows) - 1):
        return None
    lower, upper = np.quantile(defined, [tail, 1 - tail])
    return float(lower), float(upper)


def studentised(rows: Floats, errors: Floats, level: float, *, log: bool) -> Limits | None:
    """Return the studentised (bootstrap-t) interval, in the unit of `rows`.

        (x_0 - s_0 Q(1 - a), x_0 - s_0 Q(a)),    t_b = (x_b - x_0) / s_b

    x is `rows` and s their standard `errors`, with 0 for the record and b for a replicate. Q is the quantile of t, and
    a = (1 - `level`) / 2. With `log` this is done for log x, whose standard error is s / x. Returns None where the
    limits are not finite, as when many replicates have no risk at all. Source: docs/method.md, "Bootstrap".
    """
    tail = (1 - level) / 2
    with np.errstate(all="ignore"):
        centres, spreads = (np.log(rows), errors / rows) if log else (rows, errors)
        t = np.where(np.isneginf(centres[1:]), -np.inf, (centres[1:] - centres[0]) / spreads[1:])
        if not spreads[0] > 0 or np.isnan(t).mean() > tail:
            return None
        limits = centres[0] - spreads[0] * np.nanquantile(t, [1 - tail, tail])
        lower, upper = np.exp(limits) if log else limits
    return (float(lower), float(upper)) if np.isfinite([*limits, upper]).all() else None
