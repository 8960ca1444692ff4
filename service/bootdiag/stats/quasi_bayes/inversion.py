"""The confidence set that inverts Q, and its projection on each parameter and target.

With k moments, Q at the truth is chi-squared on k degrees of freedom however weak identification
is: the S statistic of Stock and Wright (2000). An objective alone does not say what k is. The set
then holds the points where Q is within a chi-squared quantile of its minimum, on one degree for
each parameter. That contains the first set if k is the number of parameters, and otherwise needs
strong identification.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.quasi_bayes.model import Model
from bootdiag.stats.quasi_bayes.results import ConfidenceSet, Pieces

Rows = NDArray[np.intp]

_MOST_PIECES = 5


def inverted(model: Model, level: float) -> tuple[ConfidenceSet, list[Pieces]]:
    """The set, and the values that each column of `model.targets` takes in it."""
    support, degrees = model.support, model.moments or len(model.support.axes)
    critical = float(chdtri(degrees, 1 - level) + (0 if model.moments else model.objective.min()))
    inside = np.flatnonzero(model.objective <= critical)
    places, last = support.places[inside], np.array([len(axis) - 1 for axis in support.axes])
    at_edge = not support.finite and bool(((places == 0) | (places == last)).any())
    found = ConfidenceSet(level, critical, degrees, bool(model.moments), len(inside), at_edge)
    if support.finite or not len(inside):
        columns = model.targets[inside].T
        return found, [tuple((x, x) for x in np.unique(column).tolist()) for column in columns]
    parts = np.zeros(len(support), dtype=np.intp)
    parts[inside] = _parts(places)
    shape = parts.max() + 1, model.targets.shape[1]
    lows, highs = np.full(shape, np.inf), np.full(shape, -np.inf)
    for rows, values in ((inside, model.targets[inside]), *_crossings(model, inside, critical)):
        np.minimum.at(lows, parts[rows], values)
        np.maximum.at(highs, parts[rows], values)
    return found, [_merged(low, high) for low, high in zip(lows.T, highs.T, strict=True)]


def in_words(pieces: Sequence[Sequence[float]], scale: float) -> str:
    """Such as `-1.20 to -0.71 or 0.75 to 1.18`."""
    if len(pieces) > _MOST_PIECES:
        low, high = (wording.number(end, scale) for end in (pieces[0][0], pieces[-1][1]))
        return f"{len(pieces):,} parts between {low} and {high}"
    parts = (
        f"{wording.number(low, scale)} to {wording.number(high, scale)}"
        if low < high
        else wording.number(low)
        for low, high in pieces
    )
    return " or ".join(parts) or "empty"


def _parts(places: Rows) -> Rows:
    """A label for each point, shared unless a gap in some parameter's values lies between."""
    labels = np.zeros(len(places), dtype=np.intp)
    for positions in places.T:
        taken, which = np.unique(positions, return_inverse=True)
        runs = np.append(0, np.cumsum(np.diff(taken) > 1))
        labels = np.unique(labels * (runs[-1] + 1) + runs[which], return_inverse=True)[1]
    return labels


def _crossings(model: Model, inside: Rows, critical: float) -> Iterator[tuple[Rows, Floats]]:
    """Points with a neighbour outside the set, and the targets where Q crosses between the two.

    The root of Q is interpolated, since it is a standardised moment and so nearly linear.
    """
    lattice, roots = model.support.lattice(), np.sqrt(np.maximum(model.objective, 0))
    for axis, side in enumerate(lattice.shape):
        for step in (-1, 1):
            places = model.support.places[inside]
            places[:, axis] = np.clip(places[:, axis] + step, 0, side - 1)
            beside = lattice[tuple(places.T)]
            crossed = model.objective[beside] > critical
            here, there = inside[crossed], beside[crossed]
            shares = (critical**0.5 - roots[here]) / np.maximum(roots[there] - roots[here], 1e-300)
            start = model.targets[here]
            yield here, start + shares[:, None] * (model.targets[there] - start)


def _merged(lows: Floats, highs: Floats) -> Pieces:
    order = lows.argsort()
    lows, reach = lows[order], np.maximum.accumulate(highs[order])
    apart = lows[1:] > reach[:-1]
    starts, ends = lows[np.append(True, apart)], reach[np.append(apart, True)]
    return tuple(zip(starts.tolist(), ends.tolist(), strict=True))
