"""Draws that tie with the observed statistic, and draws that list every possible sample.

With G clusters a wild bootstrap has 2^G patterns of signs, or 6^G of Webb's weights, and one of
them is the original sample. The share of all of them that are at least as extreme, that one
included, is the P value of a randomisation test. It has no simulation error, and is never 0.
"""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from bootdiag.stats.arrays import Floats

_SINGLE_PRECISION = 1e-6
_ARITHMETIC = 1e-11  # what the same sum in another order may differ by
_MOST_ROUNDING = 0.01  # of the statistic
_APART = 5
_REPEATED = 0.5
_FEWEST_PATTERNS = 8
_UNEVEN = 0.001  # the P value at which values were not drawn with equal chances


def tied(statistic: float, draws: Floats, *, loosely: bool) -> NDArray[np.bool_]:
    """Which draws equal the statistic. Loosely, the nearest do if they or it may be rounded."""
    gaps, size = np.abs(draws - statistic), max(_size(draws), abs(statistic))
    if not loosely:
        return np.asarray(gaps <= _ARITHMETIC * abs(statistic))
    if gaps.min() <= (slack := _SINGLE_PRECISION * size):
        return np.asarray(gaps <= slack)
    last_place = max(_last_place(statistic), _last_place(float(draws[gaps.argmin()])))
    rounding = min(last_place / 2, _MOST_ROUNDING * abs(statistic))
    # Where other values lie close by, one could be within rounding of the statistic by chance.
    near = draws[gaps <= _APART * rounding]
    return np.asarray((gaps <= rounding) & (near.size > 0 and np.ptp(near) <= slack))


def repeat(draws: Floats) -> bool:
    """Whether the draws take so few values that the original sample is likely among them."""
    return len(np.unique(_comparable(draws))) <= _REPEATED * len(draws)


def are_all_patterns(draws: Floats) -> bool:
    """Whether there are 2^G or 6^G, in the pairs that flipping every sign gives."""
    size = len(draws)
    if not any(base ** round(math.log(size, base)) == size for base in (2, 6)):
        return False
    sizes = np.sort(np.abs(draws))
    paired = np.isclose(sizes[::2], sizes[1::2], rtol=0, atol=_SINGLE_PRECISION * _size(draws))
    return bool(paired.all())


def patterns_behind(statistic: float, draws: Floats) -> Floats | None:
    """Every pattern once, if the draws lack only the original or are random picks among them."""
    if are_all_patterns(completed := np.append(draws, statistic)):
        return completed
    if not np.isfinite(draws).all() or not repeat(draws):
        return None
    _, places, counts = np.unique(_comparable(draws), return_index=True, return_counts=True)
    if len(places) < _FEWEST_PATTERNS or not are_all_patterns(draws[places]):
        return None
    # A discrete statistic can also take 2^G values in pairs, but not with equal chances.
    unevenness = np.square(counts - counts.mean()).sum() / counts.mean()
    return draws[places] if chdtrc(len(counts) - 1, unevenness) > _UNEVEN else None


def _last_place(value: float) -> float:
    return 10.0 ** int(Decimal(repr(value)).as_tuple().exponent) if math.isfinite(value) else 0.0


def _size(draws: Floats) -> float:
    finite = np.abs(draws[np.isfinite(draws)])
    return float(np.median(finite)) if finite.size else 0.0


def _comparable(draws: Floats) -> Floats:
    return (draws / (_size(draws) or 1.0)).round(9)
