"""Each interval's P value: the smallest alpha at which it excludes the null.

Every interval from the replicates runs between two of their quantiles, or of their t statistics.
So its P value follows from the shares at which the quantile function meets the null.
"""

import math
from collections.abc import Callable

from scipy.special import ndtr, ndtri

from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.results import Intervals, Normal, PValues

_Tail = Callable[[float], float]
"""From the share of a quantile, to the tail probability at which an interval ends there."""


def p_values(
    ecdf: Ecdf,
    default: Normal | None,
    closest: Normal | None,
    intervals: Intervals,
    *,
    null: float,
    acceleration: float | None = None,
    studentized: Ecdf | None = None,
) -> tuple[PValues, PValues]:
    """The P values of the intervals that exist, and the smallest that the replicates resolve."""
    found = {"percentile": _inverted(ecdf, null, float)}
    if closest:
        found["closest_normal"] = _normal(closest, null), 0.0
    if default:
        estimate = default.mean
        bias = float(ndtri(ecdf.share_below(estimate)))
        found["normal"] = _normal(default, null), 0.0
        found["basic"] = _inverted(ecdf, estimate + (estimate - null), float)
        if intervals.bias_corrected:
            found["bias_corrected"] = _inverted(ecdf, null, _bca_tail(bias, 0.0))
        if intervals.bca and acceleration is not None:
            found["bca"] = _inverted(ecdf, null, _bca_tail(bias, acceleration))
        if studentized:
            found["studentized"] = _inverted(studentized, (estimate - null) / default.sd, float)
    values, floors = (
        PValues(**{name: pair[part] for name, pair in found.items() if getattr(intervals, name)})
        for part in (0, 1)
    )
    return values, floors


def _normal(normal: Normal, null: float) -> float:
    return 2 * float(ndtr(-abs(normal.mean - null) / normal.sd))


def _inverted(ecdf: Ecdf, value: float, tail: _Tail) -> tuple[float, float]:
    """The P value, and what it would be with the value at the last replicate but one."""
    least, greatest = ecdf.quantile_shares(value)
    step = 1 / (ecdf.size - 1)
    p, floor = min((tail(greatest), tail(step)), (1 - tail(least), 1 - tail(1 - step)))
    return min(2 * p, 1.0), min(2 * floor, 1.0)


def _bca_tail(bias: float, acceleration: float) -> _Tail:
    def tail(share: float) -> float:
        moved = float(ndtri(share)) - bias
        if not math.isfinite(moved) or (stretch := 1 + acceleration * moved) <= 0:
            return float(moved > 0)  # no interval ends so far out
        return float(ndtr(moved / stretch - bias))

    return tail
