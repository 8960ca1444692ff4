"""Estimates that lie on a grid, as rates from few trials do (section 4.3).

The corrections take the noise to be smooth. A value that many units share is a jump in their CDF
that no kernel removes, and a point beside it is off by up to half of the jump. The CDF's standard
error is at most 1 / (2 sqrt(n)), so a jump matters once it is of the order 1 / sqrt(n).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.noisy_draws.results import CorrectedVariance
from bootdiag.stats.noisy_draws.units import Units
from bootdiag.stats.normality.results import Caution

_LARGE_JUMP = 0.75  # over the root of the number of units
_FEWEST_TIED = 4
_SAME = 1e-4  # of the noise: rounding error, which sets equal rates apart
_HEAP = 0.2  # of the noise: values this close are as good as tied
_AROUND = 10  # the widths of a heap over which the usual density is taken
_FEWEST_HEAPS = 3  # one or two may be peaks of the effects themselves
_WHOLE = 0.03  # lets through figures that were saved with three or four digits


class Grid(NamedTuple):
    """How many values or heaps the estimates take, and the finding in words."""

    values: int
    words: str


def grid_of(units: Units) -> Grid | None:
    """None if no tie, and no run of near ties, is large enough to matter."""
    values, size = np.sort(units.estimates), len(units)
    noise = min(float(np.median(units.ses[units.ses > 0])), float(np.std(values)))
    ties = values.searchsorted(values + _SAME * noise, "right") - np.arange(size)
    if (most := int(ties.max())) < max(_FEWEST_TIED, _LARGE_JUMP * math.sqrt(size)):
        return _heaps(values, _HEAP * noise)
    distinct = 1 + int((np.diff(values) > _SAME * noise).sum())
    commonest = f"{wording.percent(most / size)} of them are {values[ties.argmax()] + 0.0:.6g}"
    return Grid(distinct, f"take {distinct:,} distinct values, and {commonest}")


def _heaps(values: Floats, width: float) -> Grid | None:
    """A grid that is slightly blurred, as when rates are adjusted for a weak covariate."""
    near, around = (
        values.searchsorted(values + span / 2, "right") - values.searchsorted(values - span / 2)
        for span in (width, _AROUND * width)
    )
    heaped = values[near - around / _AROUND > max(_FEWEST_TIED, math.sqrt(len(values)))]
    if (heaps := 1 + int((np.diff(heaped) > width).sum())) < _FEWEST_HEAPS:
        return None
    return Grid(heaps, f"lie in {heaps:,} or more heaps that are far narrower than their noise")


def about_grid(units: Units, variance: CorrectedVariance) -> Iterator[Caution]:
    """Warnings about ties, and about the standard errors of rates. The units are sorted."""
    if (grid := grid_of(units)) is None:
        return
    yield Caution(
        "discrete_estimates",
        f"The estimates {grid.words}. Rates from few trials do that, and so does rounding. The "
        "corrections to the distribution and its quantiles assume smooth noise, so "
        "their accuracy is unknown here, and their intervals can miss half the time or more.",
    )
    if (left_out := _noise_left_out(units)) > variance.corrected_se / 2:
        mended = wording.number(variance.corrected - left_out, variance.corrected_se)
        yield Caution(
            "plug_in_ses",
            "The squared standard errors look like p(1 - p)/m, for a rate p from m trials, which "
            f"understates the noise. With m - 1 in place of m the corrected variance is {mended}.",
        )


def _noise_left_out(units: Units) -> float:
    """What dividing by m - 1 adds to the mean noise, if these are rates or percentages."""
    whole = 1 if units.estimates[-1] <= 1 else 100
    rates, ses = units.estimates / whole, units.ses / whole
    inside = (rates > 0) & (rates < 1) & (ses > 0)
    if rates[0] < 0 or rates[-1] > 1 or not inside.any():
        return 0.0
    rates, ses = rates[inside], ses[inside]
    trials = rates * (1 - rates) / ses**2
    counted = np.round(trials)
    fits = _is_whole(trials, 10 * _WHOLE) & _is_whole(rates * counted, _WHOLE) & (counted > 1)
    if fits.mean() < 0.9:
        return 0.0
    return float(whole**2 * np.sum(ses[fits] ** 2 / (counted[fits] - 1)) / len(units))


def _is_whole(values: Floats, tolerance: float) -> np.ndarray:
    return np.asarray(np.abs(values - np.round(values)) <= tolerance)
