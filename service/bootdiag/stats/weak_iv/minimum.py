"""The global minimum of Q for many draws at once, and every turning point for the data.

On each panel Q is replaced by its Chebyshev interpolant, which is exact to rounding. The panels
depend on the covariance alone, so one matrix product gives every draw's interpolant, and a
narrow valley is no harder to find than a wide one.
"""

import itertools
import math

import numpy as np
from numpy.polynomial import chebyshev

from bootdiag.stats.arrays import Floats
from bootdiag.stats.weak_iv.objective import Objective

NODES = 17
_NODES = chebyshev.chebpts2(NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, NODES - 1))
_SCAN = np.linspace(-1, 1, 33)
_TO_SLOPES = chebyshev.chebval(_SCAN, chebyshev.chebder(_TO_SERIES))
_NEWTON_STEPS = 6


def cue(objective: Objective, z: Floats, bounds: tuple[float, float]) -> Floats:
    """Equation (6) with the weight Sigma^-1, for each row of z."""
    low, high = (math.atan(objective.standardised(bound)) for bound in bounds)
    angles, least = np.full(len(z), low), np.full(len(z), np.inf)
    valleys = []
    for start, end in itertools.pairwise(objective.panels(low, high)):
        middle, half = (start + end) / 2, (end - start) / 2
        bases = objective.bases(middle + half * _NODES)
        parts = (z @ np.hstack(list(bases))).reshape(len(z), NODES, -1)
        values = np.einsum("dnk,dnk->dn", parts, parts)
        for edge, value in ((start, values[:, 0]), (end, values[:, -1])):
            angles[value < least] = edge
            np.minimum(least, value, out=least)
        falling = values @ _TO_SLOPES < 0
        rows, cells = np.nonzero(falling[:, :-1] & ~falling[:, 1:])
        valleys.append((rows, cells, values[rows], np.full((len(rows), 2), (middle, half))))
    rows, cells, values, spans = map(np.concatenate, zip(*valleys, strict=True))
    places, depths = _bottoms(_TO_SERIES @ values.T, _SCAN[cells], _SCAN[cells + 1])
    np.minimum.at(least, rows, depths)
    best = depths == least[rows]
    angles[rows[best]] = (spans[:, 0] + spans[:, 1] * places)[best]
    inside = np.clip(objective.coefficient(np.tan(angles)), *bounds)
    return np.select([angles == low, angles == high], bounds, inside)


def monotone_stretches(objective: Objective) -> Floats:
    """Angles from -pi/2 to pi/2, between any two neighbours of which Q only rises or falls."""
    edges = objective.panels(-math.pi / 2, math.pi / 2)
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    values = objective.at((middles[:, None] + halves[:, None] * _NODES).ravel())
    found = [edges]
    for middle, half, row in zip(middles, halves, values.reshape(-1, NODES), strict=True):
        slope = chebyshev.chebder(_TO_SERIES @ row)
        roots = chebyshev.chebroots(chebyshev.chebtrim(slope, 1e-13 * np.abs(slope).max()))
        # A spare point does no harm, so a pair that is nearly real counts too.
        real = roots.real[(np.abs(roots.imag) < 0.01) & (np.abs(roots.real) < 1)]
        found.append(middle + half * real)
    return np.unique(np.concatenate(found))


def _bottoms(series: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Each column's minimum inside its bracket, by Newton steps, or bisection where concave."""
    slopes, curvatures = chebyshev.chebder(series), chebyshev.chebder(series, 2)
    place = (left + right) / 2
    for _ in range(_NEWTON_STEPS):
        slope = chebyshev.chebval(place, slopes, tensor=False)
        curvature = chebyshev.chebval(place, curvatures, tensor=False)
        left, right = np.where(slope < 0, place, left), np.where(slope < 0, right, place)
        newton = place - slope / np.where(curvature > 0, curvature, np.nan)
        place = np.where(np.isnan(newton), (left + right) / 2, np.clip(newton, left, right))
    return place, np.asarray(chebyshev.chebval(place, series, tensor=False), dtype=np.float64)
