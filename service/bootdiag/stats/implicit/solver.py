"""Many small systems of equations, solved together as arrays. No row affects another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bootdiag.stats.arrays import Floats

Rows = NDArray[np.intp]
Residual = Callable[[Floats, Rows], Floats]
"""From points, one for each of the numbered systems, to their residuals. NaN means undefined."""

TOLERANCE = 1e-7
_DIFFERENCE = 1e-6
_MOST_STEPS = 80
_STALLED = 1e-4  # a relative gain in the squared distance


@dataclass(frozen=True)
class Box:
    """The space to search, and for each coordinate a length that moves the residual by about 1."""

    lower: Floats
    upper: Floats
    units: Floats

    def clip(self, points: Floats) -> Floats:
        """The nearest points inside."""
        return np.minimum(np.maximum(points, self.lower), self.upper)


def length(vectors: Floats) -> Floats:
    """Each row's Euclidean norm, or infinity where it is undefined."""
    return np.asarray(np.fmin(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), np.inf))


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own vector."""
    return np.asarray(np.einsum("ijk,ik->ij", matrices, vectors))


def jacobian(residual: Residual, points: Floats, rows: Rows, values: Floats, box: Box) -> Floats:
    """One-sided differences that stay in the box, for each of its units."""
    count, width = points.shape
    steps = np.maximum(_DIFFERENCE * box.units, 1e-13 * np.abs(points))
    steps = np.where(points + steps > box.upper, -steps, steps)
    moved = points[:, None] + steps[:, None] * np.eye(width)
    changes = residual(moved.reshape(-1, width), rows.repeat(width)).reshape(count, width, -1)
    slopes = (changes - values[:, None]) * (box.units / steps)[:, :, None]
    return np.where(np.isfinite(slopes), slopes, 0.0).transpose(0, 2, 1)


def broyden(residual: Residual, start: Floats, slope: Floats, box: Box) -> tuple[Floats, Floats]:
    """Broyden's method from one shared Jacobian, at one evaluation a step.

    It gives up early on a hard row. Returns the best points and the norms of their residuals.
    """
    found, distances = start.copy(), np.empty(len(start))
    rows, points = np.arange(len(start)), start
    values = residual(points, rows)
    norms, failures, reach = length(values), np.zeros(len(rows)), np.ones(len(rows))
    inverses = np.tile(np.linalg.pinv(slope), (len(rows), 1, 1))
    for remaining in reversed(range(_MOST_STEPS)):
        going = (norms > TOLERANCE) & (norms < np.inf) & (failures < 2 + len(slope))
        if not (going.all() and remaining):
            found[rows], distances[rows] = points, norms
            if not (going.any() and remaining):
                break
            state: tuple[Any, ...] = rows, points, values, norms, failures, reach, inverses
            rows, points, values, norms, failures, reach, inverses = (x[going] for x in state)
        trial = box.clip(points - reach[:, None] * box.units * times(inverses, values))
        reached = residual(trial, rows)
        step, implied = (trial - points) / box.units, times(inverses, reached - values)
        # Sherman and Morrison's formula for the inverse of the rank-one update.
        left = (step - implied) / np.einsum("ij,ij->i", step, implied)[:, None]
        right = times(inverses.transpose(0, 2, 1), step)
        inverses += np.einsum("ij,ik->ijk", np.where(np.isfinite(left), left, 0.0), right)
        better = (new := length(reached)) < norms
        points = np.where(better[:, None], trial, points)
        values = np.where(better[:, None], reached, values)
        norms, failures = np.minimum(new, norms), failures + ~better
        reach = np.where(better, 1.0, reach / 2)
    return found, distances


def nearest(residual: Residual, start: Floats, rows: Rows, box: Box) -> tuple[Floats, Floats]:
    """A root, or else a point of the box where the residual's norm is locally least.

    Levenberg and Marquardt's method, holding each coordinate that presses on a bound.
    Returns the points and the norms of their residuals.
    """
    points = start.copy()
    values = residual(points, rows)
    norms, damping = length(values), np.full(len(rows), 1e-4)
    identity = np.eye(points.shape[1])
    slopes, moved = np.empty((len(rows), *identity.shape)), np.ones(len(rows), dtype=bool)
    live = np.flatnonzero((norms > TOLERANCE) & (norms < np.inf))
    for _ in range(_MOST_STEPS):
        if not live.size:
            break
        if (stale := live[moved[live]]).size:
            slopes[stale] = jacobian(residual, points[stale], rows[stale], values[stale], box)
        here, before = points[live], norms[live]
        uphill = times(slopes[live].transpose(0, 2, 1), values[live])
        held = np.where(uphill > 0, here <= box.lower, here >= box.upper)
        free = slopes[live] * ~held[:, None]
        curvature = free.transpose(0, 2, 1) @ free
        ridge = damping[live] + 1e-14 * curvature.trace(axis1=1, axis2=2)
        curvature += ridge[:, None, None] * identity
        step = np.linalg.solve(curvature, (uphill * ~held)[..., None])[..., 0]
        trial = box.clip(here - step * box.units)
        reached = residual(trial, rows[live])
        after = length(reached)
        promised = length(values[live] + times(free, (trial - here) / box.units))
        gain, promise = 1 - (after / before) ** 2, 1 - (promised / before) ** 2
        moved[live] = better = after < before
        kept = live[better]
        points[kept], values[kept], norms[kept] = trial[better], reached[better], after[better]
        trusted = better & (gain > 0.5 * promise)
        damping[live] *= np.where(trusted, 0.2, np.where(better, 2.0, 10.0))
        stalled = (np.abs(promise) < _STALLED) & (np.abs(gain) < _STALLED)
        live = live[(norms[live] > TOLERANCE) & ~stalled]
    return points, norms


def roots(residual: Residual, guesses: Floats, lower: Floats, upper: Floats) -> Floats:
    """Roots of equations in any units, to about 7 digits of the guesses. NaN if none is found."""
    rows, box = np.arange(len(guesses)), Box(lower, upper, np.ones(len(lower)))
    start = box.clip(guesses)
    sizes = np.where(start == 0, 1.0, np.abs(start))
    free = Box(-np.inf * box.units, np.inf * box.units, box.units)

    def relative(points: Floats, rows: Rows) -> Floats:
        inside = box.clip(points := points * sizes[rows])
        return np.where((inside == points).all(axis=1)[:, None], residual(inside, rows), np.nan)

    slopes = jacobian(relative, start / sizes, rows, residual(start, rows), free)
    scales = np.abs(slopes).max(axis=2)
    points, norms = nearest(lambda x, at: relative(x, at) / scales[at], start / sizes, rows, free)
    return np.where(norms[:, None] <= TOLERANCE, points * sizes, np.nan)
