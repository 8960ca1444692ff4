"""Section 4.3.

Here theta is the shortest service, the range of the services and the mean time between
arrivals, in units of the data's mean. The Fréchet fit is held as a generalised extreme value
distribution (centre, log spread, index), which stays well scaled as the shape grows.
"""

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.ascent import maximise
from bootdiag.stats.implicit.model import ImplicitModel, by_column
from bootdiag.stats.simulation import require

_LEAST_INDEX = 1e-3  # below it the fit is the Gumbel limit, or has an upper end


class Queue(ImplicitModel):
    """A queue with one server, uniform service times and Poisson arrivals, from a Fréchet fit."""

    parameters = ("service_min", "service_max", "arrival_rate")
    auxiliary = ("frechet_location", "frechet_scale", "frechet_shape")
    bounds = ((0, np.inf),) * 3
    fewest = 20
    about_data = "One column: the times between departures, from a queue that starts empty."
    without_estimate = (
        "No Fréchet distribution fits best, as happens when the server is never idle or many "
        "times are equal. Give the times between departures, not the times of departure."
    )

    def __init__(self, data: ArrayLike) -> None:
        super().__init__(data)
        require(self.data, self.data > 0, "be positive", "Give the times between departures.")
        self.unit = (self.data / self.data.max()).mean() * self.data.max()
        self.data = self.data / self.unit
        self.served = np.arange(len(self.data), dtype=np.float64)

    def noise(self, rng: np.random.Generator) -> Floats:
        """The services, the work done before each, and the arrival times, all in standard form."""
        noise = np.empty((3, len(self.data)))
        services = rng.random(out=noise[0])
        np.subtract(services.cumsum(), services, out=noise[1])
        rng.standard_exponential(len(self.data)).cumsum(out=noise[2])
        return noise

    def simulate(self, theta: Floats, noise: Floats) -> Floats:
        shortest, width, between = theta
        # Lindley's recursion: the idle time so far is the largest lead of arrivals over work.
        idle = between * noise[:, 2]
        idle -= width * noise[:, 1]
        idle -= shortest * self.served
        np.fmax.accumulate(idle, axis=1, out=idle)
        samples: Floats = width * noise[:, 0]
        samples += shortest
        samples += idle
        samples[:, 1:] -= idle[:, :-1]
        return samples

    def equation(self, samples: Floats, estimate: Floats) -> ArrayLike:
        return _likelihood(samples, estimate[..., 0].T)[1].T

    def estimate(self, samples: Floats) -> ArrayLike:
        least, lower, median, upper = np.quantile(samples, [0, 0.25, 0.5, 0.75], axis=1)[..., None]
        spread = (upper - lower) / 2 + (median - least) / 4
        start = np.tile([-0.3, 0, 0.2], (len(samples), 1))
        centre, log_spread, index = by_column(
            maximise(_likelihood, (samples - median) / spread, start)
        )
        index = np.where(index < _LEAST_INDEX, np.nan, index)
        return [median + spread * centre, np.log(spread) + log_spread, index]

    def start(self, estimate: Floats) -> ArrayLike:
        shortest = self.data.min()
        return [shortest, max(np.median(self.data) - shortest, 0.05), 1]

    def report(self, theta: Floats) -> ArrayLike:
        shortest, width, between = theta * self.unit
        return [shortest, shortest + width, 1 / between]

    def report_estimate(self, estimate: Floats) -> ArrayLike:
        centre, log_spread, index = estimate
        scale = np.exp(log_spread) / index
        return [(centre - scale) * self.unit, scale * self.unit, 1 / index]

    def seconds(self, draws: int) -> tuple[float, float]:
        size = len(self.data)
        return (draws + 100) * (3e-5 + 3e-7 * size), draws * (3e-5 + 2e-7 * size)


def _likelihood(samples: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The mean log-likelihood and its gradient, or NaN for a sample outside the support."""
    centre, log_spread, index = by_column(points)
    rate = index / np.exp(log_spread)
    ratios = samples * rate
    ratios += 1 - centre * rate
    logs, inverses = np.log(ratios), np.reciprocal(ratios, out=ratios)
    tails = np.exp(logs * (-1 / index))
    log, inverse, tail = (np.einsum("ij->i", x) / x.shape[1] for x in (logs, inverses, tails))
    tail_log, tail_inverse = (np.vecdot(tails, x) / x.shape[1] for x in (logs, inverses))
    log_spread, index = log_spread[:, 0], index[:, 0]
    pull = (1 + index) * inverse - tail_inverse
    stretch = (1 + index - tail - pull) / index
    slopes = pull / np.exp(log_spread), stretch - 1, ((log - tail_log) / index - stretch) / index
    return -log_spread - (1 + 1 / index) * log - tail, np.array(slopes).T
