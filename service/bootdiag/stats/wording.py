"""Numbers as they appear in sentences and tables."""

import math


def number(value: float, scale: float | None = None) -> str:
    """`value` to the third significant digit of `scale`, such as its standard error."""
    size = abs(value)
    if not scale or not math.isfinite(scale):
        return f"{value:.6g}"
    last_place = math.floor(math.log10(scale)) - 2
    if last_place >= -8 and max(size, scale) < 1e12:
        decimals = max(0, -last_place)
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"
    if size == 0:
        return "0"
    digits = math.floor(math.log10(size)) - last_place
    return f"{value:.{min(max(digits, 2), 16)}e}"


def distance(value: float, threshold: float | None = None) -> str:
    """A distance to three decimals, or to as many as show its side of the threshold."""
    for decimals in range(3, 12):
        shown = round(value, decimals)
        if threshold is None or (shown > threshold) == (value > threshold):
            break
    return f"{value:.{decimals}f}"


def percent(share: float) -> str:
    """A share that never rounds to 0% or 100% unless it is exactly that."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def level(value: float) -> str:
    """A confidence level as it was asked for."""
    return f"{100 * value:.10g}%"


def count(amount: int, noun: str) -> str:
    """`1 replicate` or `1,000 replicates`."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"
