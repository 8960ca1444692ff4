"""Section 4.2.

Here theta is log(scale / shape) and the tail index 1 / shape. Index 0 is the exponential
distribution, the limit in which the scale and the shape are both infinite.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.implicit import solver
from bootdiag.stats.implicit.ascent import maximise
from bootdiag.stats.implicit.model import ImplicitModel, by_column, by_row
from bootdiag.stats.simulation import require

HUBER = 3.0
_MOST_POINTS = 50
_NEAR_ZERO = 1e-30  # an index that stands in for 0 in a quotient
_LEAST_FITTED = 1e-4  # a fit with a smaller index is the exponential limit


class Lomax(ImplicitModel):
    """A Lomax (Pareto II) distribution, from its maximum likelihood fit or a robust version."""

    parameters = ("scale", "shape")
    bounds = ((-np.inf, np.inf), (0, np.inf))
    fewest = 10
    about_data = "One column of positive numbers."
    without_estimate = (
        "As fitted, their tail is no heavier than an exponential distribution's, so the scale "
        "and the shape are infinite. Use a model with a lighter tail."
    )

    def __init__(self, data: ArrayLike, *, survival_at: ArrayLike = (), robust: bool = False):
        super().__init__(data)
        require(self.data, self.data > 0, "be positive", "Drop them, or shift the data.")
        self.points, self.robust = as_vector(survival_at, "survival_at"), robust
        if (
            len(self.points) > _MOST_POINTS
            or not ((self.points > 0) & (self.points < np.inf)).all()
        ):
            message = f"These points cannot be used. Give up to {_MOST_POINTS} positive numbers."
            raise InputError.at("survival_at", "out_of_range", message)
        if robust:
            self.caveat = (
                "The robust fit limits an outlier's pull, but its intervals bear very few: with "
                "2% of gross outliers among 500 values they cover under half the time."
            )
        self.unit = np.quantile(self.data, 0.5, method="lower")
        self.data = self.data / self.unit

    def noise(self, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(len(self.data))

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        index = theta[1] + _NEAR_ZERO
        samples: Floats = np.expm1(noise * index)
        samples *= np.exp(theta[0]) / index
        return samples

    def equation(self, samples: Floats, estimate: Floats) -> ArrayLike:
        """Equation (14) with h = 0, in a basis that keeps its rank at any index."""
        index = np.maximum(estimate[1], _LEAST_FITTED / 2)
        ratios = samples * (index / np.exp(estimate[0]))
        logs, inverses = np.log1p(ratios), np.reciprocal(ratios + 1)
        if not self.robust:  # the scores are linear in these, so they can be averaged first
            logs, inverses = _mean(logs), _mean(inverses)
        for_scale, for_shape = (1 - (1 + index) * inverses) / index, 1 - logs / index
        if self.robust:
            weights = np.minimum(1, HUBER / np.sqrt(for_scale**2 + for_shape**2))
            for_scale, for_shape = _mean(weights * for_scale), _mean(weights * for_shape)
        return [for_scale * (1 + index), (for_scale + for_shape) * (1 + 1 / index)]

    def estimate(self, samples: Floats) -> ArrayLike:
        fits = self._robust_fit(samples) if self.robust else _fit(samples)
        return [fits[:, 0], np.where(fits[:, 1] < _LEAST_FITTED, 0, fits[:, 1])]

    def _robust_fit(self, samples: Floats) -> Floats:
        def residual(points: Floats, rows: solver.Rows) -> Floats:
            return by_row(self.equation(samples[rows], by_column(points)), points.shape, "equation")

        box = solver.Box(np.array([-np.inf, _LEAST_FITTED / 2]), np.full(2, np.inf), np.ones(2))
        # The quartiles give a start that outliers cannot move.
        median, upper_quartile = np.quantile(samples, [0.5, 0.75], axis=1)
        index = np.maximum(np.log2(upper_quartile / median - 1), 0.3)
        start = np.column_stack((np.log(median * index / (2**index - 1)), index))
        fits, distances = solver.nearest(residual, start, np.arange(len(samples)), box)
        found = (distances <= solver.TOLERANCE) | (fits[:, 1] < _LEAST_FITTED)
        return np.where(found[:, None], fits, np.nan)

    def report(self, theta: Floats) -> ArrayLike:
        return [self.unit * np.exp(theta[0]) / theta[1], 1 / theta[1]]

    def functions(self, theta: Floats) -> Mapping[str, ArrayLike]:
        index = theta[1] + _NEAR_ZERO
        rate = index / np.exp(theta[0])
        return {
            f"survival({point:.15g})": np.exp(-np.log1p(point / self.unit * rate) / index)
            for point in self.points
        }

    def seconds(self, draws: int) -> tuple[float, float]:
        size = len(self.data) * (1.2 if self.robust else 1)
        return (draws + 100) * (1e-5 + 1.2e-7 * size), draws * (2e-5 + 2.5e-7 * size)


def _mean(values: Floats) -> Floats:
    return np.asarray(np.einsum("ij->i", values)[:, None] / values.shape[1])


def _profile(samples: Floats, log_rate: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood at the best shape for each 1 / scale."""
    ratios = samples * np.exp(log_rate)
    index, share = _mean(np.log1p(ratios)), _mean(ratios / (1 + ratios))
    return (log_rate - np.log(index) - index)[:, 0], 1 - share - share / index


def _fit(samples: Floats) -> Floats:
    # A small sample's likelihood can have two peaks, so the climb starts from the best of a grid.
    grid = np.arange(-6.0, 10, 1.5)[:, None] - np.log(np.median(samples, axis=1))
    heights = [_profile(samples, row[:, None])[0] for row in grid]
    start = np.take_along_axis(grid, np.argmax(heights, axis=0)[None], axis=0).T
    log_rate = maximise(_profile, samples, start)
    index = _mean(np.log1p(samples * np.exp(log_rate)))
    return np.hstack((np.log(index) - log_rate, index))
