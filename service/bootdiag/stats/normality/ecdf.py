"""The replicates' empirical CDF, and its signed Kolmogorov (SK) distance to a normal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from bootdiag.stats.arrays import Floats


@dataclass(frozen=True)
class Ecdf:
    """A step function that rises from `below[i]` to `upto[i]` at each distinct `values[i]`."""

    ordered: Floats
    values: Floats
    below: Floats
    upto: Floats

    @classmethod
    def of(cls, replicates: Floats) -> Self:
        """The CDF of the finite replicates."""
        ordered = np.sort(replicates[np.isfinite(replicates)]) + 0.0  # no negative zero
        starts = np.flatnonzero(np.concatenate(([True], ordered[1:] != ordered[:-1])))
        steps = np.append(starts, len(ordered)) / len(ordered)
        return cls(ordered, ordered[starts], steps[:-1], steps[1:])

    @property
    def size(self) -> int:
        """J, the number of replicates."""
        return len(self.ordered)

    def largest_tie(self) -> tuple[float, int]:
        """The lowest of the most frequent values, and how often it occurs."""
        counts = np.rint((self.upto - self.below) * self.size)
        index = counts.argmax()
        return float(self.values[index]), int(counts[index])

    def quantile(self, share: float) -> float:
        """A quantile with linear interpolation, as `numpy.quantile` but without a new sort."""
        index, fraction = divmod(share * (self.size - 1), 1)
        low = float(self.ordered[int(index)])
        high = float(self.ordered[min(int(index) + 1, self.size - 1)])
        if fraction < 0.5:
            return low + (high - low) * fraction
        return high - (high - low) * (1 - fraction)

    def share_between(self, lower: float, upper: float) -> float:
        """The share of the replicates in the closed interval."""
        first = self.ordered.searchsorted(lower, side="left")
        return int(self.ordered.searchsorted(upper, side="right") - first) / self.size

    def share_below(self, value: float) -> float:
        """The share of the replicates below `value`, with those equal to it counted half."""
        left = self.ordered.searchsorted(value, side="left")
        return int(left + self.ordered.searchsorted(value, side="right")) / (2 * self.size)

    def sk_parts(self, cdf: Floats) -> tuple[float, float]:
        """The largest gaps above and below a continuous CDF, given at `values`."""
        return float((self.upto - cdf).max()), float((cdf - self.below).max())

    def sk(self, mean: float, sd: float) -> float:
        """The SK distance to N(mean, sd^2)."""
        return min(1.0, sum(self.sk_parts(normal_cdf(self.values, mean, sd))))


def normal_cdf(values: Floats, mean: float, sd: float) -> Floats:
    """The CDF of N(mean, sd^2). A z score that overflows rightly gives 0 or 1."""
    with np.errstate(over="ignore"):
        return np.asarray(ndtr((values - mean) / sd))
