"""A test of a mean under AR(1) errors."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar
from bootdiag.stats.iterated.model import IteratedModel

Alternative = Literal["two_sided", "less", "greater"]

_AGAINST = {"two_sided": "any other", "less": "a smaller one", "greater": "a greater one"}


class Ar1Mean(IteratedModel):
    """A t test of the mean of a stationary normal AR(1) series. The DGPs differ in rho."""

    # An estimate of rho has a constant variance on the arcsine scale. The ends are +/-0.99.
    dgps = np.sin(np.linspace(-1, 1, 41) * math.asin(0.99)).round(4) + 0.0
    fewest = 10

    def __init__(
        self, data: ArrayLike, *, null: float = 0, alternative: Alternative = "two_sided"
    ) -> None:
        super().__init__(data)
        if alternative not in tuple(_AGAINST):
            message = f"{alternative!r:.40} is unknown. Choose from: two_sided, less, greater."
            raise InputError.at("alternative", "invalid", message)
        if not math.isfinite(mean := as_scalar(null, "null")):
            raise InputError.at("null", "not_finite", "This is no number. Give the mean to test.")
        self.hypothesis = f"This tests a mean of {mean:.12g}, against {_AGAINST[alternative]}."
        # Halves cannot overflow, and the test does not depend on the scale.
        self.data, self.alternative = self.data / 2 - mean / 2, alternative
        if self.data.min() == self.data.max():
            message = "The series does not vary, so it has no t statistic. Check the column."
            raise InputError.at("data", "no_variation", message)
        self.data /= np.abs(self.data).max()

    def simulate(self, dgp: float, draws: int, rng: np.random.Generator) -> Floats:
        from scipy.signal import lfilter  # it takes half a second to load

        shocks = rng.standard_normal((draws, len(self.data)))
        shocks[:, 0] /= math.sqrt(1 - dgp**2)
        return np.asarray(lfilter([1.0], [1.0, -dgp], shocks))

    def test(self, samples: Floats) -> tuple[ArrayLike, ArrayLike]:
        size, mean = samples.shape[1], samples.mean(axis=1)
        centred = samples - mean[:, None]
        squares = np.vecdot(centred, centred)
        rho = np.vecdot(centred[:, 1:], centred[:, :-1]) / squares
        t = mean * np.sqrt(size * (size - 1) * (1 - rho) / ((1 + rho) * squares))
        if self.alternative == "two_sided":
            p_values = np.minimum(2 * stdtr(size - 1, -np.abs(t)), 1)
        else:
            p_values = stdtr(size - 1, t if self.alternative == "less" else -t)
        # Golden rule 2: estimate rho with the null imposed. Burg's form stays within -1 and 1.
        later, earlier = samples[:, 1:], samples[:, :-1]
        energy = np.vecdot(later, later) + np.vecdot(earlier, earlier)
        return p_values, 2 * np.vecdot(later, earlier) / energy
