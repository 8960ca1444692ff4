"""Section 4.1.

Here theta is the coefficients on orthonormal covariates, log(sigma) and 1 / df, for an outcome
that is censored at 0 and has errors of about size 1. At 1 / df = 0 the errors are normal.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar
from bootdiag.stats.implicit.ascent import maximise
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.implicit.models.design import Design
from bootdiag.stats.simulation import require

MOST_FITTED_DF = 200
_NEAR_ZERO = 1e-30  # stands in for 0 in a quotient
_SPARE = 10  # uncensored observations beyond the number of coefficients


class CensoredTRegression(ImplicitModel):
    """A regression with Student t errors, censored from below, from a fit that ignores that."""

    parameters: tuple[str, ...] = ("intercept", "sigma", "df")
    fewest = 20
    about_data = "An outcome that is censored from below, and covariates. Each gets a coefficient."
    without_estimate = (
        "The fit that ignores the censoring collapses onto outcomes that it predicts exactly, as "
        "happens when about half or more are censored: use the censored likelihood then. Check "
        "too for a wild outcome, such as a code for a missing value."
    )

    def __init__(
        self,
        data: ArrayLike,
        *,
        covariates: Mapping[str, ArrayLike] | ArrayLike | None = None,
        censored_at: float = 0,
    ) -> None:
        super().__init__(data)
        self.floor = as_scalar(censored_at, "censored_at")
        if not math.isfinite(self.floor):
            raise InputError.at("censored_at", "not_finite", "This is no number. Give one.")
        rule = f"be {self.floor:g} or more"
        require(self.data, self.data >= self.floor, rule, "Set censored_at to their lower limit.")
        above = self.data - self.floor
        self.design = Design.of(covariates, above > 0, _SPARE, reserved=self.parameters)
        self.parameters = ("intercept", *self.design.names, "sigma", "df")
        self.bounds = [(-np.inf, np.inf)] * (len(self.parameters) - 1) + [(0, np.inf)]
        errors = np.abs(above - self.design.fitted(self.design.project(above[None]))[0])
        self.unit = max(np.median(errors), 1e-9 * above.max())
        self.data = above / self.unit

    def noise(self, rng: np.random.Generator) -> Floats:
        size = len(self.data)
        return np.array([2 * rng.standard_exponential(size), np.cos(np.pi * rng.random(size))])

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        # Bailey's polar form of the t distribution is smooth in df, and needs no quantiles.
        index = theta[-1] + _NEAR_ZERO
        samples: Floats = np.sqrt(np.expm1(noise[:, 0] * index))
        samples *= noise[:, 1]
        samples *= np.exp(theta[-2]) / np.sqrt(index)
        samples += self.design.fitted(theta[:-2, :, 0].T)
        return np.maximum(samples, 0, out=samples)

    def equation(self, samples: Floats, estimate: Floats) -> ArrayLike:
        return self._likelihood(samples, estimate[..., 0].T)[1].T

    def estimate(self, samples: Floats) -> ArrayLike:
        def likelihood(samples: Floats, points: Floats) -> tuple[Floats, Floats]:
            height, slopes = self._likelihood(samples, _within_bounds(points))
            slopes[:, -1] *= 2 * points[:, -1]
            return height, slopes

        fits = self.design.project(samples)
        for _ in range(10):  # Huber's steps, so that a wild outcome does not set the start
            errors = samples - self.design.fitted(fits)
            spread = np.median(np.abs(errors), axis=1, keepdims=True)
            fits += self.design.project(np.clip(errors, -3 * spread, 3 * spread))
        start = np.hstack((fits, np.log(1.3 * spread), np.full(spread.shape, 0.45)))
        fits = _within_bounds(maximise(likelihood, samples, start))
        return np.where(fits[:, -2] > -14, fits.T, np.nan)

    def report(self, theta: Floats) -> ArrayLike:
        slopes = self.design.coefficients(theta[:-2, :, 0].T * self.unit)
        sigma, df = self.unit * np.exp(theta[-2, :, 0]), 1 / theta[-1, :, 0]
        return [slopes[0] + self.floor, *slopes[1:], sigma, df]

    def seconds(self, draws: int) -> tuple[float, float]:
        width = len(self.parameters)
        each = 2e-5 + 2e-7 * width**2 + len(self.data) * (2e-7 + 1e-8 * width)
        return (draws + 20 * width) * each, 2 * draws * each

    def _likelihood(self, samples: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The mean log-likelihood of equation (13), and its gradient."""
        log_sigma, df = points[:, -2], 1 / points[:, -1]
        width = (np.exp(log_sigma) * np.sqrt(df))[:, None]
        errors = samples - self.design.fitted(points[:, :-2])
        errors /= width
        squares = errors * errors
        log = np.log1p(squares).mean(axis=1)
        pulls = errors / (squares + 1)
        stretch = (df + 1) * np.vecdot(pulls, errors) / samples.shape[1] - 1
        for_df = (digamma((df + 1) / 2) - digamma(df / 2) - log + stretch / df) / 2
        for_slopes = self.design.project(pulls) * ((df + 1)[:, None] / width)
        constant = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df) / 2
        slopes = np.column_stack((for_slopes, stretch, -(df**2) * for_df))
        return constant - log_sigma - (df + 1) / 2 * log, slopes


def _within_bounds(points: Floats) -> Floats:
    """From the square root in which the fit searches for 1 / df, which keeps df finite."""
    return np.column_stack((points[:, :-1], 1 / MOST_FITTED_DF + points[:, -1] ** 2))
