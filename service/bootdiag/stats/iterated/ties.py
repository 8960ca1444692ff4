"""Draws that tie with the observed statistic, and draws that list every possible sample.

With G clusters a wild bootstrap has 2^G patterns of signs, or 6^G of Webb's weights, and one of
them is the original sample. The share of all of them that are at least as extreme, that one
included, is the P value of a randomisation test. It has no simulation error, and is never 0.
"""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from bootdiag.stats.arrays import Floats

_SINGLE_PRECISION = 1e-6
_MOST_ROUNDING = 0.01  # of the statistic
_APART = 5
_REPEATED = 0.5


def tied(statistic: float, draws: Floats, *, loosely: bool) -> NDArray[np.bool_]:
    """Which draws equal the statistic. Loosely, the nearest do if it may be them, rounded."""
    if not loosely:
        return np.asarray(draws == statistic)
    gaps, slack = np.abs(draws - statistic), _SINGLE_PRECISION * _size(draws)
    if gaps.min() <= slack:
        return np.asarray(gaps <= slack)
    last_place = 10.0 ** int(Decimal(repr(statistic)).as_tuple().exponent)
    rounding = min(last_place / 2, _MOST_ROUNDING * abs(statistic))
    # Where other values lie close by, one could be within rounding of the statistic by chance.
    near = draws[gaps <= _APART * rounding]
    return np.asarray((gaps <= rounding) & (near.size > 0 and np.ptp(near) <= slack))


def repeat(draws: Floats) -> bool:
    """Whether the draws take so few values that the original sample is likely among them."""
    return _distinct(draws) <= _REPEATED * len(draws)


def are_all_patterns(draws: Floats) -> bool:
    """Whether there are 2^G or 6^G, in the pairs that flipping every sign gives."""
    size = len(draws)
    if not any(base ** round(math.log(size, base)) == size for base in (2, 6)):
        return False
    sizes = np.sort(np.abs(draws))
    paired = np.isclose(sizes[::2], sizes[1::2], rtol=0, atol=_SINGLE_PRECISION * _size(draws))
    return bool(paired.all())


def _size(draws: Floats) -> float:
    finite = np.abs(draws[np.isfinite(draws)])
    return float(np.median(finite)) if finite.size else 0.0


def _distinct(draws: Floats) -> int:
    return len(np.unique((draws / (_size(draws) or 1.0)).round(9)))
