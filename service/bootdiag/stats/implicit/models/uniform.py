"""Example 1."""

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.simulation import require


class Uniform(ImplicitModel):
    """The upper end of a uniform distribution that starts at 0, from the sample's maximum."""

    parameters = ("upper",)
    bounds = ((0, np.inf),)
    about_data = "One column of numbers, none below 0."

    def __init__(self, data: ArrayLike) -> None:
        super().__init__(data)
        require(self.data, self.data >= 0, "be 0 or more", "Subtract the known lower end.")
        require(self.data, (self.data > 0) | self.data.any(), "not all be 0", "Check the column.")

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        return np.asarray(theta[0] * noise)

    def estimate(self, samples: Floats) -> ArrayLike:
        return [samples.max(axis=1)]

    def closed_form(
        self, estimate: Floats, draws: int, rng: np.random.Generator
    ) -> tuple[ArrayLike, int]:
        # The largest of n uniforms is exp(-E/n), with E a standard exponential.
        return estimate * np.exp(rng.standard_exponential(draws) / len(self.data)), 0

    def seconds(self, draws: int) -> tuple[float, float]:
        return 1e-7 * draws, 1e-8 * draws * len(self.data)
