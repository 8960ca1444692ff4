"""Numbers as they appear in sentences and tables."""

import math
from collections.abc import Sequence


def number(value: float, scale: float | None = None) -> str:
    """`value` to the third significant digit of `scale`, such as its standard error."""
    size = abs(value)
    if not scale or not math.isfinite(scale):
        return f"{value:.6g}"
    last_place = math.floor(math.log10(scale)) - 2
    if last_place >= -8 and scale < 1e9 and size < 1e15:
        decimals = max(0, -last_place)
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"
    if size == 0:
        return "0"
    digits = math.floor(math.log10(size)) - last_place
    return f"{value:.{min(max(digits, 2), 16)}e}"


def finest(se: float | None, first_quartile: float, third_quartile: float) -> float:
    """The scale for an estimate's digits. An outlier that inflates `se` takes none away."""
    width = third_quartile - first_quartile
    return min(se, width) if se and width else se or width


def interval(lower: float, upper: float, scale: float, null: float = 0.0) -> str:
    """`[lower, upper]`, with more digits for an end that would otherwise round to the null."""

    def end(value: float) -> str:
        gap = abs(value - null)
        if 0 < gap < scale / 100:
            return number(value, max(100 * gap, scale / 1e4))
        return number(value, max(scale, (upper / 2 - lower / 2) / 500))

    return f"[{end(lower)}, {end(upper)}]"


def p_value(value: float, floor: float = 0.0, alpha: float = 0.05) -> str:
    """A P value on the right side of `alpha`. One that is too small to resolve is a bound."""
    bound = max(floor, min(0.001, alpha))
    step = 10.0 ** (math.floor(math.log10(bound)) - 1)
    bound = math.ceil(round(bound / step, 1)) * step  # 2/999 is 0.002, as readers expect
    if value < min(bound, max(floor, min(0.001, alpha))):
        return f"<{min(bound, alpha) if value < alpha else bound:.2g}"
    if value < 0.001:
        return f"{value:.2g}"
    # Rounding may not carry it to alpha from either side.
    return distance(value, math.nextafter(alpha, 0) if value < alpha else alpha)


def clipped(name: str, most: int = 40) -> str:
    """A long name without its middle, since names often differ only at their ends."""
    half = most // 2
    return name if len(name) <= most else f"{name[:half]}…{name[half + 1 - most :]}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """`a, b and c`, or `a, b, c and 9 more`."""
    shown = (
        list(names) if len(names) <= most + 1 else [*names[:most], f"{len(names) - most:,} more"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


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
