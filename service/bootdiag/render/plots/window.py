"""The stretch of the number line that a plot shows, in units that an axis can label."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf

_MOST_STEPS = 600


@dataclass(frozen=True)
class Window:
    """A range of values."""

    low: float
    high: float

    @classmethod
    def around(cls, ecdf: Ecdf, needed: Iterable[float], wanted: Iterable[float]) -> Self:
        """The bulk of the replicates and the needed points, and what is near of the rest."""
        low, high = ecdf.quantile(0.1), ecdf.quantile(0.9)
        extras = [float(ecdf.values[0]), float(ecdf.values[-1]), *wanted]
        if low == high:
            low, high = min(extras), max(extras)
        reach = 1.5 * (high - low)
        points = [*needed, *(min(max(point, low - reach), high + reach) for point in extras)]
        return cls.padded(min(points), max(points))

    @classmethod
    def padded(cls, low: float, high: float) -> Self:
        """A little more than this range."""
        margin = max(0.04 * (high - low), 4 * math.ulp(max(-low, high)), 1e-305)
        return cls(low - margin, high + margin)

    @property
    def _origin(self) -> float:
        """A round number to count from, where the ticks would otherwise share many digits."""
        width = self.high - self.low
        if width > 1e-4 * max(-self.low, self.high):
            return 0.0
        return round(self.low, -math.ceil(math.log10(width)))

    @property
    def _exponent(self) -> int:
        exponent = math.floor(math.log10(self.high - self.low))
        return 0 if -3 <= exponent <= 4 else exponent

    def place(self, values: ArrayLike) -> Floats:
        """Values in the axis's units. Those far outside are drawn just outside."""
        width = self.high - self.low
        near = np.clip(np.asarray(values, dtype=np.float64), self.low - width, self.high + width)
        return np.asarray((near - self._origin) / 10.0**self._exponent)

    def grid(self, points: int = 400) -> Floats:
        """Evenly spaced values across the window."""
        return np.linspace(self.low, self.high, points)

    def units(self, label: str) -> str:
        """The label, with the origin and the scale where the axis has them."""
        if self._origin:
            label += f" minus {self._origin:.15g}"
        return f"{label}, in units of 1e{self._exponent}" if self._exponent else label

    def apply(self, axes: Axes, label: str, ecdf: Ecdf | None = None) -> None:
        """Set up the horizontal axis, and say how many replicates lie off it."""
        axes.set_xlim(*self.place([self.low, self.high]))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        label = self.units(label)
        if ecdf and (off := round(ecdf.size * (1 - ecdf.share_between(self.low, self.high)))):
            label += f" ({wording.count(off, 'replicate')} off the axis)"
        axes.set_xlabel(label)


def staircase(ecdf: Ecdf, across: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The corners of the CDF over `across`, thinned to what a plot from low to high can show."""
    keep = np.arange(len(across))
    if len(across) > 2 * _MOST_STEPS:
        by_height = ecdf.upto.searchsorted(np.linspace(0, 1, _MOST_STEPS))
        by_width = across.searchsorted(np.linspace(low, high, _MOST_STEPS))
        picked = np.concatenate((by_height, by_width, by_width - 1))
        keep = np.unique(np.clip(picked, 0, len(across) - 1))
    x = np.concatenate(([min(low, across[0])], across[keep].repeat(2), [max(high, across[-1])]))
    y = np.column_stack((ecdf.below[keep], ecdf.upto[keep])).ravel()
    return x, np.concatenate(([0.0], y, [1.0]))
