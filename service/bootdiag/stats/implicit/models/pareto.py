"""Example 2."""

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.simulation import require


class Pareto(ImplicitModel):
    """The minimum and the shape of a Pareto distribution, from their maximum likelihood fit."""

    parameters = ("minimum", "shape")
    bounds = ((0, np.inf), (0, np.inf))
    about_data = "One column of positive numbers."
    without_estimate = "They are all equal, so the shape is infinite. Check the column."

    def __init__(self, data: ArrayLike) -> None:
        super().__init__(data)
        require(self.data, self.data > 0, "be positive", "Keep only the upper tail.")

    def noise(self, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(len(self.data))

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        minimum, shape = theta
        return np.asarray(minimum * np.exp(noise / shape))

    def estimate(self, samples: Floats) -> ArrayLike:
        minimum = samples.min(axis=1)
        return [minimum, 1 / np.log(samples / minimum[:, None]).mean(axis=1)]

    def closed_form(
        self, estimate: Floats, draws: int, rng: np.random.Generator
    ) -> tuple[ArrayLike, int]:
        # Equation (11), with w1* = exp(-E/n) and w2* = n/G for G ~ Gamma(n - 1).
        size, (first, second) = len(self.data), rng.spawn(2)
        shape = estimate[1] * first.standard_gamma(size - 1, draws) / size
        return [
            estimate[0] * np.exp(-second.standard_exponential(draws) / (size * shape)),
            shape,
        ], 0

    def seconds(self, draws: int) -> tuple[float, float]:
        return 2e-7 * draws, 2e-8 * draws * len(self.data)
