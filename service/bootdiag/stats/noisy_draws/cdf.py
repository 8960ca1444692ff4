"""The naive and the corrected CDFs, each the mean of a term for each unit (section 3)."""

import math

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.noisy_draws.kernels import bias_kernel, noisier_kernel
from bootdiag.stats.noisy_draws.units import Units

_CELLS = 2**18


def cdfs(
    units: Units, at: Floats, bandwidth: float, jackknife_lambda: float
) -> tuple[Floats, Floats]:
    """Estimates and standard errors. Rows: naive, analytic, jackknife and any split-panel."""
    bias = bias_kernel(units.estimates, units.ses, bandwidth)
    noisier = noisier_kernel(units.estimates, units.ses, jackknife_lambda)
    means, sds = [], []
    size = max(1, _CELLS // len(units))
    for start in range(0, len(at), size):
        points = at[start : start + size]
        below = (units.estimates <= points[:, None]).astype(np.float64)
        terms = [
            below,
            below - bias.terms(points),
            below - (noisier.terms(points) - below) / jackknife_lambda**2,
        ]
        if units.halves is not None:
            first, second, share = units.halves
            halves = share * (first <= points[:, None]) + (1 - share) * (second <= points[:, None])
            terms.append(2 * below - halves)
        means.append([term.mean(axis=1) for term in terms])
        sds.append([term.std(axis=1, ddof=1) for term in terms])
    return np.hstack(means), np.hstack(sds) / math.sqrt(len(units))


def rearranged(values: Floats, at: Floats) -> Floats:
    """Each row's values, handed out in the order of `at` and clipped to [0, 1]."""
    _, first, which = np.unique(at, return_index=True, return_inverse=True)
    return np.clip(np.sort(values[:, first], axis=1), 0, 1)[:, which]
