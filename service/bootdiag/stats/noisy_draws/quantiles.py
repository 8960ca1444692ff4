"""The naive and the corrected quantiles, for the sample or for many resamples (section 3)."""

from collections.abc import Callable

import numpy as np
from scipy.special import betaincinv, ndtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.noisy_draws.kernels import (
    FAR,
    SMOOTH,
    Counts,
    ResampledSum,
    bias_kernel,
    noisier_kernel,
)
from bootdiag.stats.noisy_draws.units import Units

_SLACK = 1e-12  # so that 0.1 * 30, which is 3.0000000000000004, has the rank 3
_OUTSIDE_WINDOW = 1e-8  # the chance that a resample's smoothed quantile is clipped to the window


def order_statistics(ordered: Floats, probabilities: Floats) -> Floats:
    """The ceil(p * n)-th smallest value, within the sample."""
    ranks = np.ceil((probabilities - _SLACK) * len(ordered))
    return ordered[np.clip(ranks, 1, len(ordered)).astype(np.intp) - 1]


def sharp_units(estimates: Floats, scales: Floats, probabilities: Floats) -> int:
    """About how many units, over all these quantiles, each resample must evaluate one by one."""
    order = estimates.argsort()
    values, scales = estimates[order], scales[order]
    reach = -ndtri(_OUTSIDE_WINDOW) * np.sqrt(probabilities * (1 - probabilities) / len(values))
    lows, highs = (order_statistics(values, probabilities + side * reach) for side in (-1, 1))
    starts, stops = values.searchsorted(lows), values.searchsorted(highs, "right")
    return sum(
        int(np.count_nonzero(SMOOTH * scales[start:stop] < half))
        for start, stop, half in zip(starts, stops, (highs - lows) / 2, strict=True)
    )


class Quantiles:
    """The estimators at given probabilities, for units that are sorted."""

    def __init__(
        self, units: Units, probabilities: Floats, bandwidth: float, jackknife_lambda: float
    ) -> None:
        self._units, self._probabilities, self._lambda = units, probabilities, jackknife_lambda
        self._bias = bias_kernel(units.estimates, units.ses, bandwidth)
        self._noisier = noisier_kernel(units.estimates, units.ses, jackknife_lambda)
        reach = FAR * self._noisier.scales
        self._envelope = np.sort(units.estimates - reach), np.sort(units.estimates + reach)
        self._windows = [self._window(probability) for probability in probabilities]

    def of_sample(self) -> tuple[Floats, Floats]:
        """A row for each method, and the probabilities that the analytic correction moved to."""
        counts = np.ones((1, len(self._units)), dtype=np.uint8)
        estimates, moved = self._estimates(counts, steps=60)
        return estimates[:, 0], moved[0]

    def of_resamples(self, counts: Counts) -> Floats:
        """By method, resample and probability. The bandwidth stays that of the sample."""
        return self._estimates(counts, steps=20)[0]

    def _estimates(self, counts: Counts, steps: int) -> tuple[Floats, Floats]:
        values, size = self._units.estimates, len(self._units)
        wanted = np.tile(self._probabilities, (len(counts), 1))
        naive = _weighted_quantiles(values, counts, wanted)
        moved, smoothed = wanted.copy(), np.empty_like(naive)
        for column, window in enumerate(self._windows):
            points = naive[:, column]
            bias = ResampledSum(self._bias, counts, points.min(), points.max())
            moved[:, column] += bias.at(points) / size
            noisier = ResampledSum(self._noisier, counts, *window)
            smoothed[:, column] = _bisect(
                noisier.at, (wanted[:, column] - _SLACK) * size, *window, steps
            )[1]
        methods = [
            naive,
            _weighted_quantiles(values, counts, moved),
            naive - (smoothed - naive) / self._lambda**2,
        ]
        if self._units.halves is not None:
            first, second, share = self._units.halves
            split = 2 * naive
            # Weighting by each unit's share of periods extends section 3.1 to unbalanced panels.
            for half, weights in ((first, share), (second, 1 - share)):
                split -= weights.mean() * _weighted_quantiles(half, counts, wanted, weights)
            methods.append(split)
        return np.array(methods), moved

    def _window(self, probability: float) -> tuple[float, float]:
        """Where the smoothed CDF of any resample reaches the probability.

        That CDF varies no more than a binomial share, whose quantiles are those of a beta.
        """
        size = len(self._units)
        rank = max(np.ceil(probability * size), 1)
        tails = betaincinv(rank, size + 1 - rank, [_OUTSIDE_WINDOW, 1 - _OUTSIDE_WINDOW])
        shares = np.array([min(tails[0], probability), max(tails[1], probability)])
        low, high = (order_statistics(ends, shares) for ends in self._envelope)
        low, high = _bisect(
            lambda points: self._noisier.terms(points).mean(axis=1), shares, low, high, 14
        )
        return float(low[0]), float(high[1])


def _bisect(
    rising: Callable[[Floats], Floats],
    targets: Floats,
    low: Floats | float,
    high: Floats | float,
    steps: int,
) -> tuple[Floats, Floats]:
    """Brackets of the smallest points at which a function reaches its targets. It may jump."""
    lows, highs = np.full(len(targets), low), np.full(len(targets), high)
    for _ in range(steps):
        middles = (lows + highs) / 2
        reached = rising(middles) >= targets
        lows, highs = np.where(reached, lows, middles), np.where(reached, middles, highs)
    return lows, highs


def _weighted_quantiles(
    values: Floats, counts: Counts, probabilities: Floats, weights: Floats | None = None
) -> Floats:
    """Each resample's quantiles. Without weights, the values are already sorted."""
    order: slice | np.ndarray = slice(None)
    if weights is not None:
        order = np.argsort(values, kind="stable")
        values, weights = values[order], weights[order] / weights.max()
    found = np.empty(probabilities.shape)
    for row, held, wanted in zip(found, counts, probabilities, strict=True):
        totals = np.cumsum(held if weights is None else held[order] * weights, dtype=np.float64)
        row[:] = values[totals.searchsorted(np.clip(wanted - _SLACK, 1e-300, 1) * totals[-1])]
    return found
