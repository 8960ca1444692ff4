"""Confidence intervals, each with the share of the replicates that it holds (section 5.4)."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.results import Interval, Intervals, Normal


def confidence_intervals(
    ecdf: Ecdf,
    default: Normal | None,
    closest: Normal | None,
    *,
    level: float,
    acceleration: float | None = None,
    studentized: Ecdf | None = None,
) -> Intervals:
    """All the intervals. Percentile, basic and BCa are those of `scipy.stats.bootstrap`."""
    tail = (1 - level) / 2
    z = -float(ndtri(tail))
    low, high = ecdf.quantile(tail), ecdf.quantile(1 - tail)

    def around(normal: Normal) -> Interval | None:
        return _interval(ecdf, normal.mean - z * normal.sd, normal.mean + z * normal.sd)

    percentile, fitted = _interval(ecdf, low, high), around(closest) if closest else None
    if default is None:
        return Intervals(None, percentile, None, None, None, fitted)
    estimate = default.mean
    pivots = [studentized.quantile(share) for share in (1 - tail, tail)] if studentized else []
    return Intervals(
        normal=around(default),
        percentile=percentile,
        basic=_interval(ecdf, estimate + (estimate - high), estimate + (estimate - low)),
        bias_corrected=_bca(ecdf, estimate, z, 0.0),
        bca=None if acceleration is None else _bca(ecdf, estimate, z, acceleration),
        closest_normal=fitted,
        studentized=_interval(ecdf, *(estimate - default.sd * t for t in pivots))
        if pivots
        else None,
    )


def jackknife_acceleration(jackknife: Floats) -> float:
    """The BCa acceleration, from leave-one-out estimates that are not all equal."""
    scaled = np.ldexp(jackknife, -math.frexp(float(np.abs(jackknife).max()))[1])
    scaled = scaled - scaled[0]
    influence = scaled.mean() - scaled
    return float((influence**3).sum() / (6 * (influence**2).sum() ** 1.5))


def _bca(ecdf: Ecdf, estimate: float, z: float, acceleration: float) -> Interval | None:
    bias = float(ndtri(ecdf.share_below(estimate)))
    if not math.isfinite(bias):
        return None
    ends = []
    for shifted in (bias - z, bias + z):
        stretch = 1 - acceleration * shifted
        if stretch <= 0:  # past this pole the adjusted level jumps to the other tail
            return None
        ends.append(ecdf.quantile(float(ndtr(bias + shifted / stretch))))
    return _interval(ecdf, *ends)


def _interval(ecdf: Ecdf, lower: float, upper: float) -> Interval | None:
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return None
    return Interval(lower, upper, ecdf.share_between(lower, upper))
