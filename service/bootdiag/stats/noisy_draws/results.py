"""What `noisy_draws` returns. The attribute names are the names in the API's JSON."""

from dataclasses import dataclass, field
from typing import Literal

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.result import Result

Values = tuple[float, ...]


@dataclass(frozen=True)
class ByCorrection:
    """For each method, a value for each entry of `at`."""

    naive: Values
    """From the estimates as they are."""
    analytic: Values
    jackknife: Values
    split_panel: Values | None
    """Needs a panel, or the estimates from its two halves."""


@dataclass(frozen=True)
class CorrectedCdf(ByCorrection):
    """The share of true effects at or below each point. It may fall, or leave [0, 1]."""

    at: Values
    empirical_bayes: Values
    """The CDF of the shrunken estimates, for comparison."""
    se: ByCorrection
    lower: ByCorrection
    """Pointwise normal confidence limits."""
    upper: ByCorrection
    rearranged: ByCorrection
    """The same values, sorted to rise with `at` and clipped to [0, 1]."""


@dataclass(frozen=True)
class CorrectedQuantiles(ByCorrection):
    """The quantiles of the true effects."""

    at: Values
    """The probabilities."""
    empirical_bayes: Values
    """The quantiles of the shrunken estimates, for comparison."""
    lower: ByCorrection
    """Percentile limits, from resampling the units."""
    upper: ByCorrection


@dataclass(frozen=True)
class CorrectedVariance:
    """The variance of the true effects."""

    naive: float
    """The sample variance of the estimates."""
    naive_se: float
    corrected: float
    """That, less the mean squared standard error. It can be negative."""
    corrected_se: float
    lower: float
    """The normal confidence limits of `corrected`."""
    upper: float
    empirical_bayes: float
    """The variance of the shrunken estimates, which understates the truth."""


@dataclass(frozen=True)
class UnitCounts:
    """How many units were used, and how many were dropped as incomplete."""

    used: int
    dropped: int


@dataclass(frozen=True)
class NoisyDrawsEstimates(Result):
    """The distribution of true effects behind noisy estimates."""

    summary: str
    cdf: CorrectedCdf
    quantiles: CorrectedQuantiles
    variance: CorrectedVariance
    mean: float
    noise_share: float
    """The mean squared standard error, over the variance of the estimates."""
    remaining_bias: float | None
    """The analytic CDF's largest bias, if effects were normal and equally noisy. A guide only.
    Null if the estimates lie on a grid, or the corrected variance is not positive."""
    bandwidth: float
    bandwidth_source: Literal["given", "cross_validation"]
    jackknife_lambda: float
    level: float
    draws: int
    units: UnitCounts
    warnings: tuple[Caution, ...]
    shrunken: Floats = field(repr=False, compare=False)
    """Each unit's empirical Bayes estimate, in the order given, without the dropped units."""
    variance_draws: Floats = field(repr=False, compare=False)
    """The bootstrap draws of the corrected variance."""
