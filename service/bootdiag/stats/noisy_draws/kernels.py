"""What each unit adds to the corrections, and weighted sums of that for many resamples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import ndtr

from bootdiag.stats.arrays import Floats

Counts = NDArray[np.uint8]
"""How often each resample (a row) holds each unit (a column)."""

FAR = 9.0  # scales away, a kernel is constant to rounding
_CELLS = 2**18  # of one working array, which then stays in the cache
_NODES = chebyshev.chebpts1(24)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
SMOOTH = 3.0  # across this many scales each way, those nodes interpolate to about 1e-9


@dataclass(frozen=True)
class Kernel:
    """Unit i adds `heights[i] * shape((t - centres[i]) / scales[i])` at t."""

    centres: Floats
    scales: Floats
    heights: Floats
    shape: Callable[[Floats], Floats]

    def terms(self, at: Floats | float, units: slice | NDArray[np.intp] = slice(None)) -> Floats:
        """With the units along the last axis. A scale of zero is the limit from the right."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            distances = (np.asarray(at)[..., None] - self.centres[units]) / self.scales[units]
        return self.heights[units] * self.shape(np.maximum(np.fmin(distances, 40), -40))


def bias_kernel(estimates: Floats, ses: Floats, bandwidth: float) -> Kernel:
    """The terms of the estimated bias of the naive CDF (section 3.2)."""
    heights = (ses / bandwidth) ** 2 / (2 * math.sqrt(2 * math.pi))
    scales = np.full(len(ses), bandwidth)
    return Kernel(estimates, scales, heights, lambda u: -u * np.exp(-(u**2) / 2))


def noisier_kernel(estimates: Floats, ses: Floats, jackknife_lambda: float) -> Kernel:
    """The terms of the CDF with more noise added (section 3.3)."""
    return Kernel(estimates, jackknife_lambda * ses, np.ones(len(ses)), ndtr)


def weighted_sums(counts: Counts, terms: Callable[[slice], Floats]) -> Floats:
    """`counts @ terms.T`, for terms that are made a few units at a time."""
    size = max(1, _CELLS // max(len(counts), len(_NODES)))
    parts = (slice(start, start + size) for start in range(0, counts.shape[1], size))
    return np.asarray(sum(counts[:, part].astype(np.float64) @ terms(part).T for part in parts))


class ResampledSum:
    """A kernel's sum in each resample, at any point of a window.

    Terms that are smooth across the window are summed once, at Chebyshev nodes. Only the few
    that are narrow beside it, and near it, are evaluated at each point.
    """

    def __init__(self, kernel: Kernel, counts: Counts, low: float, high: float) -> None:
        self._kernel, self._middle, self._half = kernel, (low + high) / 2, (high - low) / 2
        near = np.abs(kernel.centres - self._middle) <= self._half + FAR * kernel.scales
        sharp = near & (SMOOTH * kernel.scales < self._half)
        self._sharp = np.flatnonzero(sharp)
        self._sharp_counts = counts[:, self._sharp]
        nodes = self._middle + self._half * _NODES
        values = weighted_sums(counts, lambda part: kernel.terms(nodes, part) * ~sharp[part])
        self._series = _TO_SERIES @ values.T

    def at(self, points: Floats) -> Floats:
        """Each resample's sum at its own point."""
        places = (points - self._middle) / (self._half or 1.0)
        sums = chebyshev.chebval(places, self._series, tensor=False)
        # Resamples often share a point: an order statistic, or an early step of a bisection.
        distinct, which = np.unique(points, return_inverse=True)
        size = max(1, _CELLS // len(points))
        for start in range(0, len(self._sharp), size):
            part = slice(start, start + size)
            terms = self._kernel.terms(distinct, self._sharp[part])
            sums += np.einsum("ru,ru->r", terms[which], self._sharp_counts[:, part])
        return np.asarray(sums, dtype=np.float64)
