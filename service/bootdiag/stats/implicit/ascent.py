"""Many likelihoods, maximised together as arrays. No row affects another."""

from collections.abc import Callable

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.solver import length, times

Likelihood = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From samples and a point for each, to the mean log-likelihoods and their gradients."""

_FLAT, _FLAT_ENOUGH = 1e-7, 1e-5
_MOST_STEPS = 300


def maximise(likelihood: Likelihood, samples: Floats, start: Floats) -> Floats:
    """BFGS with step halving, for coordinates of order 1. NaN where no maximum is reached."""
    points = start.copy()
    heights, slopes = likelihood(samples, points)
    inverses = np.tile(np.eye(start.shape[1]), (len(start), 1, 1))
    reach = np.ones(len(start))
    for _ in range(_MOST_STEPS):
        steepness = length(slopes)
        live = np.flatnonzero((steepness > _FLAT) & (steepness < np.inf) & (reach > 1e-8))
        if not live.size:
            break
        step = times(inverses[live], slopes[live])
        step *= (reach[live] / np.maximum(length(step), 1))[:, None]
        height, slope = likelihood(samples[live], points[live] + step)
        # Near the top, rounding hides the gain in height before the slope is flat.
        level = (height > heights[live] - 1e-13) & (length(slope) < steepness[live])
        better = (height > heights[live]) | level
        reach[live] = np.where(better, 1.0, reach[live] / 4)
        kept, step = live[better], step[better]
        inverses[kept] = _updated(inverses[kept], step, slopes[kept] - slope[better])
        points[kept] += step
        heights[kept], slopes[kept] = height[better], slope[better]
    return np.where(length(slopes)[:, None] < _FLAT_ENOUGH, points, np.nan)


def _updated(inverses: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update. Where the surface is not concave it only lengthens the next step."""
    bend = np.einsum("ij,ij->i", step, change)[:, None]
    implied = times(inverses, change)
    stretch = 1 + np.einsum("ij,ij->i", change, implied)[:, None] / bend
    half = np.einsum("ij,ik->ijk", step / bend, stretch * step / 2 - implied)
    return np.where(bend[..., None] > 0, inverses + half + half.transpose(0, 2, 1), 2 * inverses)
