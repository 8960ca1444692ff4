"""What a model gives the implicit bootstrap."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit import solver
from bootdiag.stats.simulation import observations

_MOST_DIGITS = 250  # leaves room for sums, ratios and draws far out in a tail


class ImplicitModel(ABC):
    """A simulator with an initial estimator, for one set of data.

    Set `parameters`, write `simulate`, and write `estimate`, `equation` or both. Keyword-only
    arguments of the constructor are the model's options.

    The methods handle many draws at once. `samples` and `noise` have a row for each draw.
    `theta` and `estimate` unpack into one column for each parameter, which broadcasts against
    those rows: `mean, sd = theta`. Results are lists with one array for each parameter.
    """

    parameters: tuple[str, ...]
    """The names of the parameters."""
    bounds: Sequence[tuple[float, float]] | None = None
    """The least and greatest value of each element of `theta`. Either may be infinite."""
    auxiliary: tuple[str, ...] = ()
    """The names of the initial estimates, if they are not estimates of `theta` at all."""
    fewest = 2
    """The fewest observations that the model takes."""
    about_data = "One column of numbers."
    """What the data must be, for the list of models."""
    without_estimate = "Check that the model suits the data."
    """Why the initial estimate can fail to exist, and what to do then."""
    caveat = ""
    """A limit of the model that every summary should state."""

    def __init__(self, data: ArrayLike) -> None:
        self.data = observations(data, self.fewest)
        sizes = np.log10(np.abs(self.data[self.data != 0]))
        if sizes.size and max(np.abs(sizes).max(), np.ptp(sizes)) > _MOST_DIGITS:
            raise InputError.at(
                "data",
                "out_of_range",
                f"They range in size from 1e{sizes.min():.0f} to 1e{sizes.max():.0f}, which is "
                "beyond reliable arithmetic. Change the units, and drop codes for missing values.",
            )

    def noise(self, rng: np.random.Generator) -> Floats:
        """The random numbers W* of one sample. By default, a uniform for each observation."""
        return rng.random(len(self.data))

    @abstractmethod
    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        """The samples Y(theta, W*). They must be continuous in theta, with no other randomness."""

    def estimate(self, samples: Floats) -> ArrayLike:
        """Each sample's initial estimate, or NaN. By default, a root of `equation`."""
        lower, upper = corners(None if self.auxiliary else self.bounds, len(self.parameters))
        guesses = by_row(self.guess(samples), (len(samples), len(lower)), "guess")

        def residual(points: Floats, rows: solver.Rows) -> Floats:
            return by_row(self.equation(samples[rows], by_column(points)), points.shape, "equation")

        return solver.roots(residual, guesses, lower, upper).T

    def equation(self, samples: Floats, estimate: Floats) -> ArrayLike:
        """Psi(Y, pi), which is 0 at a sample's initial estimate. It saves fitting each sample."""
        fitted = by_row(self.estimate(samples), (len(samples), len(estimate)), "estimate")
        return fitted.T - estimate[..., 0]

    def guess(self, samples: Floats) -> ArrayLike:
        """Where to seek the root of `equation`, if there is no `estimate`. By default, at 1."""
        return np.ones((len(self.parameters), len(samples)))

    def start(self, estimate: Floats) -> ArrayLike:
        """A rough `theta` for the data. By default, their initial estimate."""
        return estimate

    def report(self, theta: Floats) -> ArrayLike:
        """The parameters, if `theta` holds them in a form that is easier to search."""
        return theta

    def report_estimate(self, estimate: Floats) -> ArrayLike:
        """The same for the initial estimates."""
        return estimate if self.auxiliary else self.report(estimate)

    def functions(self, theta: Floats) -> Mapping[str, ArrayLike]:
        """Functions of the parameters that get intervals too, by name."""
        return {}

    def closed_form(
        self, estimate: Floats, draws: int, rng: np.random.Generator
    ) -> tuple[ArrayLike, int] | None:
        """Draws of `theta` from a formula, and how many are unmatched. By default there is none."""
        return None

    def seconds(self, draws: int) -> tuple[float, float]:
        """About how long one core takes to match so many draws, and to fit so many samples."""
        each = 1e-4 + 1e-6 * len(self.data) * len(self.parameters)
        return draws * each, draws * each


def corners(bounds: Sequence[tuple[float, float]] | None, width: int) -> tuple[Floats, Floats]:
    """The lower and the upper bounds."""
    lower, upper = np.array(bounds or [(-np.inf, np.inf)] * width, dtype=np.float64).T
    return lower, upper


def by_column(points: Floats) -> Floats:
    """Points, one to a row, as a model's methods take them."""
    return points.T[..., None]


def by_row(result: ArrayLike, shape: tuple[int, ...], method: str) -> Floats:
    """What a model's method returned, with a row for each draw and a column for each parameter."""
    draws, width = shape
    values = np.asarray(result, dtype=np.float64)
    if values.size != draws * width or (width > 1 and len(values) != width):
        raise InputError.at(
            "model",
            "wrong_shape",
            f"Its method {method} returned the shape {values.shape}. Return a list with an array "
            f"for each of the {width} parameters, and in each a value for each of {draws} draws.",
        )
    return values.reshape(width, draws).T
