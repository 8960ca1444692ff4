"""The cross-validated bandwidth of section 3.2, in time that is linear in the number of units.

v(h) sums over pairs of units, through their distance alone. So the units are binned, the pairs
at each distance are counted by FFT, and the sum runs over distances. Each band of bandwidths has
bins of its own, and gaps that no kernel spans are closed, so an outlier costs no accuracy.
"""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from bootdiag.stats.arrays import Floats

_BAND = 4  # the ratio of a band's largest bandwidth to its smallest
_STEPS = 64  # of the bandwidth within a band
_BINS = 96  # in the band's largest bandwidth
_REACH = 10 * _BINS
_MOST_BINS = 2**21
_MOST_BANDS = 60
# One more step on each side lets the band's ends be refined too.
_WIDTHS = _BINS * _BAND ** (-np.arange(-1.0, _STEPS + 2) / _STEPS)


def _kernels() -> tuple[Floats, Floats]:
    """Both terms of v(h) by bandwidth and distance, less the variance of 1/3 that binning adds."""
    squares, widths = np.arange(_REACH + 1.0) ** 2, _WIDTHS[:, None]
    wide, narrow = 2 * widths**2 - 1 / 3, widths**2 - 1 / 3
    rough = (1 - squares / wide) * np.exp(-squares / wide / 2) / (4 * wide**1.5)
    near = np.exp(-squares / narrow / 2) / np.sqrt(narrow)
    return rough / math.sqrt(2 * math.pi), near / math.sqrt(2 * math.pi)


_ROUGH, _NEAR = _kernels()
_OWN_PAIR = 1 / (16 * math.sqrt(math.pi) * _WIDTHS**3)


def cross_validated_bandwidth(estimates: Floats, ses: Floats) -> float:
    """The h that minimises v(h), without the odd term of its second sum. Estimates are sorted."""
    unit = float(ses.max())
    gaps, variances = np.diff(estimates) / unit, (ses / unit) ** 2
    step = 2 * max(float(gaps.sum()), 1.0) / _BINS
    least, best = math.inf, math.nan
    for _ in range(_MOST_BANDS):
        places = np.concatenate(([0.0], np.minimum(gaps / step, _REACH + 2).cumsum()))
        if places[-1] > _MOST_BINS:
            break
        values = _criterion(places, variances, step)
        position = 1 + int(values[1:-1].argmin())
        if values[position] < least:
            least, best = values[position], step * _vertex(values, position)
        # v(h) is negative for large h. It turns positive as the pairs (i, i), in h^-3, take over.
        if values[-1] > 0:
            break
        step /= _BAND
    return unit * best


def _criterion(places: Floats, variances: Floats, step: float) -> Floats:
    """v(h) at each of the band's bandwidths."""
    cells = places.astype(np.intp)
    right = places - cells
    length = next_fast_len(int(cells[-1]) + 2 + 2 * _REACH, real=True)
    weighted, plain = (
        rfft(
            np.bincount(cells, w * (1 - right), length) + np.bincount(cells + 1, w * right, length)
        )
        for w in (variances, np.ones(len(places)))
    )
    split = 2 * right * (1 - right)

    def pairs(other: np.ndarray, own: Floats) -> Floats:
        """The weight of ordered pairs at each distance, without each unit's pair with itself."""
        counts = irfft((weighted * other.conj()).real, length)[: _REACH + 1]
        counts[1:] *= 2
        counts[:2] -= own @ (1 - split), own @ split
        return np.asarray(counts, dtype=np.float64)

    size = len(places)
    rough = _ROUGH @ pairs(weighted, variances**2) + _OWN_PAIR * (variances @ variances)
    near = _NEAR @ pairs(plain, variances)
    return np.asarray(rough / step**3 - size / (size - 1) * near / step)


def _vertex(values: Floats, position: int) -> float:
    """The bandwidth, in bins, at the bottom of the parabola through three neighbours."""
    before, here, after = values[position - 1 : position + 2]
    curvature = before - 2 * here + after
    shift = np.clip((before - after) / (2 * curvature), -1, 1) if curvature > 0 else 0.0
    return float(_WIDTHS[position] * _BAND ** (-shift / _STEPS))
