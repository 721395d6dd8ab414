"""Numbers and lists as a report writes them."""

import math
from collections.abc import Iterable

SMALLEST = 1e-6
NONE = "–"


def number(value: float, digits: int | None = None, place: int | None = None) -> str:
    """Write a number to `digits` significant figures, and no finer than 10 ** `place` unless that would give 0.

    By default there are three figures, and four from 10,000.
    """
    digits = digits or (4 if abs(value) >= 10_000 else 3)
    if not math.isfinite(value):
        return NONE
    if value == 0:
        return "0"
    if abs(value) < SMALLEST:
        return f"< {SMALLEST:.6f}" if value > 0 else f"> −{SMALLEST:.6f}"
    first = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    last = first - digits + 1 if place is None else min(max(place, first - digits + 1), first)
    return f"{round(value, -last):,.{max(-last, 0)}f}".replace("-", "−")


def exact(value: float) -> str:
    """Write a number that was given, not estimated."""
    return f"{value:,.6f}".rstrip("0").rstrip(".").replace("-", "−")


def ranged(estimate: float, lower: float, upper: float, unit: str = "") -> str:
    """Write 'estimate unit (lower to upper)', to the second figure of the interval's narrower side."""
    unit = unit if unit in ("", "%") else f" {unit}"
    if math.isnan(estimate):
        return NONE
    if math.isnan(lower) or upper - lower <= 1e-9 * abs(estimate) or max(abs(lower), abs(upper)) < SMALLEST:
        return number(estimate) + unit
    margin = max(min(estimate - lower, upper - estimate), (upper - lower) / 20)
    if 0 <= lower < estimate:  # a vast upper limit must not round the estimate to one figure
        margin = min(margin, estimate)
    place = math.floor(math.log10(margin)) - 1
    texts = [number(value, 4 if margin < 0.02 * abs(estimate) else None, place) for value in (estimate, lower, upper)]
    return f"{texts[0]}{unit} ({texts[1]} to {texts[2]})"


def percent(share: float) -> str:
    """Write a share as a percentage, to two figures."""
    if 0 < share < 0.001:
        return "< 0.1%"
    return f"{number(100 * share, 3 if abs(share) >= 0.995 else 2)}%" if math.isfinite(share) else NONE


def counted(count: int, noun: str) -> str:
    """Write '1 day' or '3 days'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size(size_bytes: int) -> str:
    """Write a file's size: '840 kB' or '12.3 MB'."""
    scale, unit = (1e9, "GB") if size_bytes >= 1e9 else (1e6, "MB") if size_bytes >= 1e6 else (1e3, "kB")
    return f"{number(size_bytes / scale)} {unit}"


def listed(items: Iterable[str]) -> str:
    """Write 'a, b and c'."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def between(values: Iterable[float], unit: str, digits: int | None = None) -> str:
    """Write 'from 1 to 2 MW', or '1 MW' where the ends read the same."""
    ordered = sorted(values)
    low, high = number(ordered[0], digits), number(ordered[-1], digits)
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def compared(a: float, b: float, more: str, less: str, same: str = "about the same as") -> str:
    """Choose the words that truly compare `a` with `b`. Within 2% they are the same."""
    return same if abs(a - b) <= 0.02 * max(abs(a), abs(b)) else more if a > b else less
