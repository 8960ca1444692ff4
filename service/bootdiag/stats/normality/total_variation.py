"""The bias-corrected kernel estimate of total variation (Appendix Figure 3)."""

from typing import Any

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.results import Normal, SmoothNormal, TotalVariation
from bootdiag.stats.normality.smoothing import Smoothed, calibration, smoothed

MOST_POINTS = 400_000
_OVERLAP = 14  # in standard errors: a replicate beyond shares no mass with the default normal
_POLISHED = 3


def standardised(ecdf: Ecdf, mean: float, sd: float) -> Floats:
    """The ordered replicates in standard deviations from the mean."""
    with np.errstate(over="ignore"):
        return np.clip((ecdf.ordered - mean) / sd, -1e100, 1e100)


def estimate_tv(ecdf: Ecdf, default: Normal, closest: Normal | None) -> TotalVariation:
    """The distance of the default normal from the smoothed replicates, and the best normal's."""
    bandwidth, bias = calibration(ecdf.size)
    scores = standardised(ecdf, default.mean, default.sd)
    near = smoothed(scores[np.abs(scores) < _OVERLAP], ecdf.size, bandwidth, MOST_POINTS)
    assert near is not None
    raw = near.distance(0.0, 1.0)
    best = None
    if closest and (whole := smoothed(scores, ecdf.size, bandwidth, MOST_POINTS)):
        start = (closest.mean - default.mean) / default.sd, closest.sd / default.sd
        distance, mean, sd = _closest(whole, scores, bandwidth, start)
        if distance < 1:
            mean, sd = default.mean + default.sd * mean, default.sd * sd
            best = SmoothNormal(mean, sd, distance, max(distance - bias, 0.0))
    return TotalVariation(raw, bias, max(raw - bias, 0.0), bandwidth, best)


def _closest(
    density: Smoothed, scores: Floats, bandwidth: float, start: tuple[float, float]
) -> tuple[float, float, float]:
    """Polish the best of many starts: a normal over each stretch between two deciles."""
    deciles = scores[np.linspace(0.02 * len(scores), 0.98 * (len(scores) - 1), 11).astype(int)]
    spans = [((a + b) / 2, (b - a) / 3) for i, a in enumerate(deciles) for b in deciles[i + 1 :]]
    starts = {(0.0, 1.0)} | {(m, float(np.hypot(s, bandwidth))) for m, s in (start, *spans)}
    ranked = sorted((density.distance(*normal), *normal) for normal in starts)

    def polished(mean: float, sd: float) -> tuple[float, float, float]:
        def normal(point: Floats) -> tuple[float, float]:
            return mean + sd * point[0], max(sd * np.exp(min(point[1], 50)), bandwidth / 2)

        options: Any = {"initial_simplex": [[0, 0], [0.2, 0], [0, 0.2]], "fatol": 1e-7}

        from scipy.optimize import minimize  # slow to load, and seldom needed

        def distance(point: Floats) -> float:
            return density.distance(*normal(point))

        found = minimize(
            distance,
            np.zeros(2),
            method="Nelder-Mead",
            options=options,
        )
        best_mean, best_sd = normal(found.x)
        return float(found.fun), float(best_mean), float(best_sd)

    return min(polished(mean, sd) for _, mean, sd in ranked[:_POLISHED])
