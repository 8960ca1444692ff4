"""What the replicates show about a normal curve: its fit, the conclusion, and the ends.

Fit. The true distance is attained on one interval, or on its complement. The replicates' share
there is binomial, with a standard deviation of at most 1/(2 sqrt(J)), and `sk` is at least that
share's gap. So `sk` + 1.645/(2 sqrt(J)) is a 95% upper bound. The noise floor gives the lower one.

Conclusion. The replicates are read as a posterior, so their share beyond the null is what a reader
should believe. Jeffreys's interval for that share says whether another seed could change it.

Ends. The number of replicates below a true quantile is binomial, which brackets that quantile
between two of them.

Throughout, J is the effective number of replicates.
"""

import bisect
import functools
import math
from dataclasses import dataclass

from scipy.special import bdtr, betaincinv, ndtri

from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.noise import noise_floor
from bootdiag.stats.normality.results import (
    ClosestNormal,
    Conclusion,
    Fit,
    Intervals,
    Normal,
    ReplicateCounts,
    SimulationError,
)

_Z95 = float(ndtri(0.95))
_ENOUGH = 0.95  # of the target, since a few draws often fail


@dataclass(frozen=True)
class Evidence:
    """The replicates beside one normal: the default, or without an estimate the closest."""

    ecdf: Ecdf
    counts: ReplicateCounts
    effective: int
    sd: float
    """The replicates' standard deviation."""
    normal: Normal
    has_estimate: bool
    se_given: bool
    closest: ClosestNormal | None
    intervals: Intervals
    null: float
    threshold: float
    level: float

    @property
    def target(self) -> int:
        """The one target for the number of replicates. `sk` is biased upward, so has no say."""
        return math.ceil(round(20 / max(self.threshold, 1e-8) ** 2, 6))

    @property
    def enough(self) -> bool:
        """Whether more replicates would change nothing that matters."""
        return self.effective >= _ENOUGH * self.target

    @property
    def noise(self) -> float:
        """The distance that chance alone can give."""
        return noise_floor(self.effective)

    @property
    def sk_lower(self) -> float:
        """A 95% lower bound on the distance."""
        return max(self.normal.sk - self.noise, 0.0)

    @property
    def sk_upper(self) -> float:
        """A 95% upper bound on the distance."""
        return min(self.normal.sk + _Z95 / (2 * math.sqrt(self.effective)), 1.0)

    @property
    def fit(self) -> Fit:
        """Where those bounds lie against the threshold."""
        if self.sk_upper <= self.threshold:
            return "good"
        if self.sk_lower > self.threshold:
            return "poor"
        return "borderline" if self.enough else "unsettled"

    @functools.cached_property
    def untied(self) -> Ecdf:
        """The replicates without the steps of discrete data."""
        return self.ecdf.untied()

    @functools.cached_property
    def untied_sk(self) -> float:
        """The distance that those steps do not explain."""
        if self.untied is self.ecdf or self.normal.sk <= self.threshold:
            return self.normal.sk
        return min(self.normal.sk, self.untied.sk(self.normal.mean, self.normal.sd))

    @property
    def misfits(self) -> bool:
        """Whether the fit is poor, steps apart."""
        return self.untied_sk - self.noise > self.threshold

    @property
    def only_steps(self) -> bool:
        """Whether steps are what takes the distance past the threshold."""
        past = self.normal.sk > max(self.threshold, self.noise) >= self.untied_sk
        return past or (self.fit == "poor" and not self.misfits)

    @functools.cached_property
    def beyond_null(self) -> tuple[int, int]:
        """The smaller count at or beyond the null, and the sign of the side of the others."""
        at_or_below = int(self.ecdf.ordered.searchsorted(self.null, side="right"))
        at_or_above = self.ecdf.size - int(self.ecdf.ordered.searchsorted(self.null, side="left"))
        return min((at_or_below, 1), (at_or_above, -1))

    @functools.cached_property
    def replicates_reject(self) -> int | None:
        """The side on which they reject the null, 0 if they don't, and None if chance decides."""
        count, side = self.beyond_null
        k, tail = count * self.effective / self.ecdf.size, (1 - self.level) / 2
        low, high = betaincinv(k + 0.5, self.effective - k + 0.5, (0.05, 0.95))
        return None if low <= tail <= high else side * bool(high < tail)

    def rejects(self, name: str) -> int | None:
        """The side on which an interval excludes the null, 0 if it holds it, or None."""
        if (interval := getattr(self.intervals, name)) is None:
            return None
        return int(interval.lower > self.null) - int(interval.upper < self.null)

    @property
    def conclusion(self) -> Conclusion | None:
        """Whether the replicates and the default normal say the same about the null."""
        if not self.has_estimate:
            return None
        if self.replicates_reject is None:
            return "borderline"
        same = self.replicates_reject == (self.rejects("normal") or 0)
        return "holds" if same else "depends_on_method"

    def order_range(self, low: float, high: float) -> tuple[float, float]:
        """The replicates at these ranks among the effective ones, counted from 1."""

        def at(rank: float, rounded: int) -> float:
            if not 1 <= rank <= self.effective:
                return math.copysign(math.inf, rank - 1)
            return float(self.ecdf.ordered[min(max(rounded, 1), self.ecdf.size) - 1])

        scale = (self.ecdf.size + 1) / (self.effective + 1)
        return at(low, math.floor(low * scale)), at(high, math.ceil(high * scale))

    @functools.cached_property
    def end_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The simulation error of the percentile interval's lower end, and of its upper end."""
        size = self.effective
        least, most = _binomial_range(size, (1 - self.level) / 2)
        return self.order_range(least, most + 1), self.order_range(size - most, size + 1 - least)

    @property
    def percentile_error(self) -> SimulationError:
        """The same, as results give it."""
        lower, upper = (
            (low if math.isfinite(low) else None, high if math.isfinite(high) else None)
            for low, high in self.end_ranges
        )
        return SimulationError(lower, upper)

    @functools.cached_property
    def ends_differ(self) -> bool:
        """Whether an end of the normal's interval is over half a standard error outside those."""
        z = -float(ndtri((1 - self.level) / 2))
        # The closest normal is fitted to the replicates, so its ends have an error of their own.
        slack = 0.5 + (0 if self.has_estimate else 2 * z / math.sqrt(self.effective))
        mean, sd = self.normal.mean, self.normal.sd
        return any(
            not low - slack * sd <= mean + side * z * sd <= high + slack * sd
            for side, (low, high) in zip((-1, 1), self.end_ranges, strict=True)
        )


@functools.lru_cache(maxsize=1024)
def _binomial_range(size: int, share: float) -> tuple[int, int]:
    least, most = (
        bisect.bisect_left(range(size), level, key=lambda k: float(bdtr(k, size, share)))
        for level in (0.025, 0.975)
    )
    return least, most
