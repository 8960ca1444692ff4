"""Example 3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar
from bootdiag.stats.implicit.model import ImplicitModel


class NonnegativeNormalMean(ImplicitModel):
    """A normal mean that cannot be negative, with a known sd, from the sample mean cut at 0."""

    parameters = ("mean",)
    bounds = ((0, np.inf),)
    fewest = 1
    about_data = "One column of numbers, of either sign."

    def __init__(self, data: ArrayLike, *, sd: float) -> None:
        super().__init__(data)
        self.sd = as_scalar(sd, "sd")
        if not 0 < self.sd < 1e250:
            message = f"{self.sd:g} cannot be used. Give the standard deviation of one observation."
            raise InputError.at("sd", "not_positive", message)

    def noise(self, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(len(self.data))

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        return np.asarray(theta[0] + self.sd * noise)

    def estimate(self, samples: Floats) -> ArrayLike:
        return [np.maximum(samples.mean(axis=1), 0)]

    def closed_form(
        self, estimate: Floats, draws: int, rng: np.random.Generator
    ) -> tuple[ArrayLike, int]:
        means = estimate - self.sd / math.sqrt(len(self.data)) * rng.standard_normal(draws)
        return np.maximum(means, 0), int((means < 0).sum())

    def seconds(self, draws: int) -> tuple[float, float]:
        return 1e-7 * draws, 2e-8 * draws * len(self.data)
