"""The Anderson-Rubin confidence set and the J test, over the whole real line."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.weak_iv.objective import Objective
from bootdiag.stats.weak_iv.results import AndersonRubin, Overidentification, Piece, Shape


def anderson_rubin(objective: Objective, stretches: Floats, level: float) -> AndersonRubin:
    """Where Q is at most its chi-squared quantile. It crosses at most once in each stretch."""
    critical = float(chdtri(objective.instruments, 1 - level))

    def excess(angle: float) -> float:
        return float(objective.at(np.array([angle]))[0]) - critical

    inside = [excess(angle) <= 0 for angle in stretches]
    crossings = [
        math.tan(brentq(excess, stretches[i], stretches[i + 1], xtol=1e-16))
        for i in np.flatnonzero(np.diff(inside))
    ]
    finite = objective.coefficient(np.array(crossings)).tolist()
    ends = [*[None] * inside[0], *finite, *[None] * inside[-1]]
    pieces = tuple(map(Piece, ends[::2], ends[1::2]))
    shape: Shape = "pieces" if pieces[1:] else "interval"
    if not finite:
        shape = "whole_line" if pieces else "empty"
    return AndersonRubin(level, critical, shape, None not in ends, pieces)


def overidentification(objective: Objective, stretches: Floats) -> Overidentification | None:
    """The smallest Q, against chi-squared with one degree of freedom for each spare instrument."""
    if not (spare := objective.instruments - 1):
        return None
    statistic = float(objective.at(stretches).min())
    return Overidentification(statistic, spare, float(chdtrc(spare, statistic)))
