"""The moments as the Gaussian process of equation (3): its bootstrap and its invariant prior."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bootdiag.stats.arrays import Floats
from bootdiag.stats.quasi_bayes.support import Support
from bootdiag.stats.remedy_checks import Progress

_CELLS = 2**23  # of one batch of noise
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Process:
    """At each point the whitened moments are `mean + loadings @ noise`."""

    at: Callable[[int], tuple[Floats, Floats]]
    """A point's mean, and its loadings, whose rows are orthonormal."""
    points: int
    sources: int
    """The number of independent standard normals in the noise."""

    def objective(self) -> Floats:
        """Q at each point."""
        return np.array([np.square(self.at(point)[0]).sum() for point in range(self.points)])

    def minimisers(
        self, draws: int, rng: np.random.Generator, progress: Progress
    ) -> NDArray[np.intp]:
        """The point that minimises Q in each bootstrap draw (section 4.1)."""
        best = np.zeros(draws, dtype=np.intp)
        size = max(1, _CELLS // self.sources)
        for start in range(0, draws, size):
            batch = best[start : start + size]
            noise = rng.standard_normal((len(batch), self.sources))
            least = np.full(len(batch), np.inf)
            for point in range(self.points):
                mean, loadings = self.at(point)
                drawn = mean + noise @ loadings.T
                values = np.einsum("dk,dk->d", drawn, drawn)
                batch[values < least] = point
                np.minimum(least, values, out=least)
            progress((start + len(batch)) / draws)
        return best

    def invariant_prior(self, support: Support) -> Floats | None:
        """The density (9) up to a constant, or None where it is zero throughout.

        With P the projection on the loadings, (8) is tr(dP/dj dP/dl) / 2. P is the same for any
        linear transformation of the moments, and so then are its finite differences.
        """
        rows, density = support.lattice(), np.zeros(self.points)
        loadings = functools.lru_cache(maxsize=8)(lambda point: self.at(point)[1])
        stencils = [_stencils(axis) for axis in support.axes]
        for place in np.ndindex(rows.shape):
            neighbours, weights = [], []
            for axis, position in enumerate(place):
                around, slope = stencils[axis][position]
                neighbours += [rows[*place[:axis], i, *place[axis + 1 :]] for i in around]
                weights.append(slope)
            stacked = np.concatenate([loadings(int(row)) for row in neighbours])
            products = np.square(stacked @ stacked.T)
            k = len(stacked) // len(neighbours)
            overlaps = products.reshape(len(neighbours), k, -1, k).sum(axis=(1, 3)) / k
            slopes = np.repeat(np.eye(len(place)), list(map(len, weights)), axis=1)
            slopes *= np.concatenate(weights)
            sizes = np.linalg.norm(slopes, axis=1)
            slopes /= sizes[:, None]
            eigenvalues = np.linalg.eigvalsh(slopes @ overlaps @ slopes.T)
            if eigenvalues[0] > _ROUNDING:
                density[rows[place]] = np.sqrt(eigenvalues).prod() * sizes.prod()
        return density if density.any() else None


def whitened(mean: Floats, loadings: Floats) -> tuple[Floats, Floats]:
    """The same moments, transformed to have the identity as their covariance."""
    basis, triangle = np.linalg.qr(loadings.T)
    return np.linalg.solve(triangle.T, mean).astype(np.float64), basis.T


def _stencils(axis: Floats) -> list[tuple[range, Floats]]:
    """For each position, three near it and their weights in a second-order derivative."""
    shares, width = (axis - axis[0]) / np.ptp(axis), min(3, len(axis))
    stencils = []
    for position, here in enumerate(shares):
        start = min(max(position - 1, 0), len(axis) - width)
        offsets = shares[start : start + width] - here
        step = np.ptp(offsets)
        powers = np.vander(offsets / step, increasing=True).T
        weights = np.linalg.solve(powers, np.eye(width)[1]) / step
        stencils.append((range(start, start + width), weights))
    return stencils
