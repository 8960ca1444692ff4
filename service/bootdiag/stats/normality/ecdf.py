"""The replicates' empirical CDF, and its signed Kolmogorov (SK) distance to a normal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from bootdiag.stats.arrays import Floats

_NORMAL_IQR = 1.3489795003921634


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

    def quantile_shares(self, value: float) -> tuple[float, float]:
        """The inverse of `quantile`: the least and the greatest share that give `value`."""
        first = int(self.ordered.searchsorted(value, side="left"))
        last = int(self.ordered.searchsorted(value, side="right")) - 1
        if first <= last:
            return first / (self.size - 1), last / (self.size - 1)
        if first in {0, self.size}:
            return (first / self.size,) * 2
        low, high = float(self.ordered[last]), float(self.ordered[first])
        return ((last + (value - low) / (high - low)) / (self.size - 1),) * 2

    def spread(self) -> float:
        """The standard deviation of a normal with these quartiles. No outlier moves it."""
        return (self.quantile(0.75) - self.quantile(0.25)) / _NORMAL_IQR

    def untied(self) -> "Ecdf":
        """The same, with each tied value spread evenly to the midpoints with its neighbours."""
        if len(self.values) in {1, self.size}:
            return self
        counts = np.rint((self.upto - self.below) * self.size).astype(np.int64)
        halves = np.diff(self.values) / 2
        before, after = np.append(halves[0], halves), np.append(halves, halves[-1])
        steps = np.arange(self.size) + 0.5 - (counts.cumsum() - counts).repeat(counts)
        moves = steps * ((before + after) / counts).repeat(counts) - before.repeat(counts)
        return Ecdf.of(self.ordered + moves * (counts > 1).repeat(counts))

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
