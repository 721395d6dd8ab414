"""The IEEE Reliability Test System of 1979, from its published tables."""

import numpy as np

from adequacy_lib.model.fleet import Fleet, Floats, Unit

PEAK_MW = 2850.0
# (count, capacity in MW, forced outage rate)
UNITS = [
    (5, 12, 0.02),
    (4, 20, 0.10),
    (6, 50, 0.01),
    (4, 76, 0.02),
    (3, 100, 0.04),
    (4, 155, 0.04),
    (3, 197, 0.05),
    (1, 350, 0.08),
    (2, 400, 0.12),
]
# Peaks in per cent: of each week in the year, each day in the week from Monday, and each hour in the day.
_WEEKS = """86.2 90.0 87.8 83.4 88.0 84.1 83.2 80.6 74.0 73.7 71.5 72.7 70.4 75.0 72.1 80.0 75.4 83.7
            87.0 88.0 85.6 81.1 90.0 88.7 89.6 86.1 75.5 81.6 80.1 88.0 72.2 77.6 80.0 72.9 72.6 70.5
            78.0 69.5 72.4 72.4 74.3 74.4 80.0 88.1 88.5 90.9 94.0 89.0 94.2 97.0 100.0 95.2"""
_DAYS = "93 100 98 96 94 77 75"
# A weekday and a weekend day in winter, in summer, and in spring or autumn.
_HOURS = """67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63
            78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81
            64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72
            74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80
            63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70
            75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85"""


def fleet() -> Fleet:
    """Return the 32 units, 3,405 MW in all."""
    return Fleet(Unit((mw,), (1 - rate,)) for count, mw, rate in UNITS for _ in range(count))


def demand_mw() -> Floats:
    """Return the load in MW for the 8,736 hours of 52 weeks: peak x week % x day % x hour %."""
    weeks, days, hours = (np.array(table.split(), dtype=float) / 100 for table in (_WEEKS, _DAYS, _HOURS))
    week = np.arange(1, 53)
    is_winter = (week <= 8) | (week >= 44)
    is_summer = (week >= 18) & (week <= 30)
    season = np.select([is_winter, is_summer], [0, 1], default=2)
    shapes = hours.reshape(3, 2, 24)[season[:, None], (np.arange(7) >= 5).astype(int)]
    return np.ravel(PEAK_MW * weeks[:, None, None] * days[:, None] * shapes)
