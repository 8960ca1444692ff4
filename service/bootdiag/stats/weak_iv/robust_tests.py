"""The Anderson-Rubin confidence set and the J test, over the whole real line."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.weak_iv.minimum import monotone_stretches
from bootdiag.stats.weak_iv.objective import Objective
from bootdiag.stats.weak_iv.results import AndersonRubin, Overidentification, Piece, Shape
from bootdiag.stats.weak_iv.wild import WildBootstrap

ANGLES = 40  # at which the bootstrap's critical value is found, besides the statistic's turns


@dataclass(frozen=True)
class RobustTests:
    """Both tests, by one method."""

    anderson_rubin: AndersonRubin
    overidentification: Overidentification | None
    curves: Floats | None = None


def by_chi_squared(objective: Objective, stretches: Floats, level: float) -> RobustTests:
    """For a known covariance. Q crosses its quantile at most once in each stretch."""
    critical = float(chdtri(objective.instruments, 1 - level))

    def excess(angle: float) -> float:
        return float(objective.at(np.array([angle]))[0]) - critical

    inside = [excess(angle) <= 0 for angle in stretches]
    region = AndersonRubin(level, critical, *_accepted(objective, excess, stretches, inside, 1e-16))
    least, spare = float(objective.at(stretches).min()), objective.instruments - 1
    test = Overidentification(least, spare, float(chdtrc(spare, least))) if spare else None
    return RobustTests(region, test)


def by_wild_bootstrap(wild: WildBootstrap, level: float, coefficients: Floats) -> RobustTests:
    """For a covariance that rests on few clusters or rows. The curves are at `coefficients`."""
    observed = wild.observed
    edges = observed.panels(-math.pi / 2, math.pi / 2)
    steps = np.linspace(0, len(edges) - 1, ANGLES + 1)
    angles = np.union1d(monotone_stretches(observed), np.interp(steps, range(len(edges)), edges))
    values, critical = np.array([wild.against_critical(angle, level) for angle in angles]).T

    def excess(angle: float) -> float:
        return float(np.subtract(*wild.against_critical(angle, level)))

    best, spare = int(values.argmin()), observed.instruments - 1
    found = _accepted(observed, excess, angles, (values <= critical).tolist(), 1e-12)
    region = AndersonRubin(level, float(critical[best]), *found, "wild_bootstrap", wild.draws)
    test = None
    if spare:
        test = Overidentification(float(values[best]), spare, wild.p_value_of_minimum(angles[best]))
    shown = np.arctan((coefficients - observed.centre) / observed.scale)
    curves = np.column_stack((observed.at(shown), np.interp(shown, angles, critical)))
    return RobustTests(region, test, curves)


def _accepted(
    objective: Objective,
    excess: Callable[[float], float],
    angles: Floats,
    inside: list[bool],
    tolerance: float,
) -> tuple[Shape, bool, tuple[Piece, ...]]:
    """The set's shape, whether it is bounded, and its pieces."""
    crossings = [
        math.tan(brentq(excess, angles[i], angles[i + 1], xtol=tolerance))
        for i in np.flatnonzero(np.diff(inside))
    ]
    finite = objective.coefficient(np.array(crossings)).tolist()
    ends = [*[None] * inside[0], *finite, *[None] * inside[-1]]
    pieces = tuple(map(Piece, ends[::2], ends[1::2]))
    shape: Shape = "pieces" if pieces[1:] else "interval"
    if not finite:
        shape = "whole_line" if pieces else "empty"
    return shape, None not in ends, pieces
