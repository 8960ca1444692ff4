"""A Gaussian kernel estimate of the replicates' density, on a grid that skips empty stretches."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bootdiag.stats.arrays import Floats

CALIBRATION_SETS = 400
_STEPS_A_BANDWIDTH = 8
_REACH = 6 * _STEPS_A_BANDWIDTH  # the kernel's mass beyond six bandwidths is 2e-9
_FARTHEST = 1e13  # in steps, beyond which a float cannot place a replicate on the grid
_CELLS, _HALF_RANGE = 1024, 10.24


def normal_density(points: Floats, mean: float = 0.0, sd: float = 1.0) -> Floats:
    """The density of N(mean, sd^2)."""
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(-0.5 * ((points - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi)))


@dataclass(frozen=True)
class Smoothed:
    """The density at rising points. It is zero wherever they leave a gap."""

    points: Floats
    density: Floats
    step: float

    def distance(self, mean: float, sd: float) -> float:
        """The total variation distance: 1 less the mass in common, so far mass counts in full."""
        near = slice(*self.points.searchsorted([mean - 8 * sd, mean + 8 * sd]))
        common = np.minimum(self.density[near], normal_density(self.points[near], mean, sd))
        return max(0.0, 1 - float(common.sum()) * self.step)


def smoothed(ordered: Floats, size: int, bandwidth: float, most_points: int) -> Smoothed | None:
    """The density of these ordered values among `size` in all, unless it needs too many points."""
    step = bandwidth / _STEPS_A_BANDWIDTH
    places = ordered[np.abs(ordered) < _FARTHEST * step] / step
    if not len(places):
        return Smoothed(np.empty(0), np.empty(0), step)
    cells = np.floor(places)
    gaps = np.minimum(np.diff(cells), 2 * _REACH + 2)
    packed = (_REACH + np.concatenate(([0], np.cumsum(gaps)))).astype(np.int64)
    if (length := int(packed[-1]) + _REACH + 2) > most_points:
        return None
    beyond = places - cells
    mass = np.bincount(packed, 1 - beyond, length) + np.bincount(packed + 1, beyond, length)
    # Sharing a value between two cells already adds a variance of step^2 / 6.
    width = np.sqrt(_STEPS_A_BANDWIDTH**2 - 1 / 6)
    kernel = normal_density(np.arange(-_REACH, _REACH + 1.0), sd=width)
    owners = np.minimum(packed.searchsorted(np.arange(length) - _REACH - 1), len(packed) - 1)
    points = (np.arange(length) + (cells - packed)[owners]) * step
    return Smoothed(points, np.convolve(mass, kernel, "same") / (size * step), step)


class Calibration(NamedTuple):
    """The best bandwidth for J standard normal draws, and their mean distance under it."""

    bandwidth: float
    bias: float


@functools.lru_cache(maxsize=4096)
def calibration(size: int, sets: int = CALIBRATION_SETS) -> Calibration:
    """Appendix Figure 3. Drawing each set's counts on a grid makes the cost the same for any J."""
    from scipy.optimize import minimize_scalar  # slow to load, and seldom needed

    grid, step = np.linspace(-_HALF_RANGE, _HALF_RANGE, _CELLS, endpoint=False, retstep=True)
    truth, angles = normal_density(grid), 2 * np.pi * np.fft.rfftfreq(_CELLS, step)
    counts = np.random.default_rng(size).multinomial(size, truth / truth.sum(), size=(2, sets))
    choosing, fresh = np.fft.rfft(counts / (size * step))

    def mean_distance(log_bandwidth: float, spectra: np.ndarray) -> float:
        densities = np.fft.irfft(spectra * np.exp(-0.5 * (np.exp(log_bandwidth) * angles) ** 2))
        return 1 - float(np.minimum(densities, truth).sum() * step) / sets

    usual = -0.2 * np.log(size)
    best = minimize_scalar(
        mean_distance,
        bounds=(usual - 0.7, usual + 0.7),
        args=(choosing,),
        method="bounded",
        options={"xatol": 0.003},
    ).x
    return Calibration(float(np.exp(best)), mean_distance(best, fresh))
