"""What a diagnosis returns. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from bootdiag.errors import Fault

Report = Literal["default_normal", "closest_normal", "distribution"]


@dataclass(frozen=True)
class ReplicateCounts:
    """How many replicates were used, and how many were dropped."""

    used: int
    missing: int
    infinite: int


@dataclass(frozen=True)
class Normal:
    """A normal report, and its signed Kolmogorov (SK) distance from the replicates."""

    mean: float
    sd: float
    sk: float


@dataclass(frozen=True)
class DefaultNormal(Normal):
    """N(estimate, se^2): what readers picture."""

    sk_positive: float
    """How far the replicates' CDF rises above the normal's, at most."""
    sk_negative: float
    """How far the replicates' CDF falls below the normal's, at most."""
    sk_interval: tuple[float, float]
    """A 95% interval for the distance with unlimited replicates: `sk` +/- `noise_floor`."""
    sk_interval_dkw: tuple[float, float]
    """Andrews and Shapiro's wider 95% interval, from the DKW band."""
    p_value: float
    """Kuiper's test that the replicates come from this normal."""


@dataclass(frozen=True)
class ClosestNormal(Normal):
    """The normal with the smallest SK distance from the replicates."""

    sk_lower_bound: float
    """It is proven that no normal has a smaller distance than this."""


@dataclass(frozen=True)
class Interval:
    """A confidence interval, and the share of the replicates inside it."""

    lower: float
    upper: float
    replicate_share: float


@dataclass(frozen=True)
class Intervals:
    """The confidence intervals at the chosen level. One that does not exist is null."""

    normal: Interval | None
    percentile: Interval | None
    basic: Interval | None
    bias_corrected: Interval | None
    bca: Interval | None
    """Needs `acceleration` or `jackknife`."""
    closest_normal: Interval | None


@dataclass(frozen=True)
class Recommendation:
    """What to report, and how firmly the replicates support that."""

    report: Report
    conclusive: bool
    """Whether the default normal's `sk_interval` excludes the threshold."""
    closest_conclusive: bool
    """Whether the closest normal's `sk` +/- `noise_floor` excludes the threshold."""
    replicates_needed: int | None
    """About how many replicates would be conclusive. Null if these are, or past the limit."""
    summary: str


@dataclass(frozen=True)
class Caution:
    """Something about the replicates that a reader should know."""

    code: str
    message: str


@dataclass(frozen=True)
class SmoothNormal:
    """The normal with the smallest total variation distance from the smoothed replicates."""

    mean: float
    sd: float
    raw: float
    corrected: float


@dataclass(frozen=True)
class TotalVariation:
    """A kernel estimate of the total variation distance from the default normal."""

    raw: float
    bias: float
    """The mean of `raw` over exactly normal replicates."""
    corrected: float
    bandwidth: float
    """In standard errors."""
    closest_normal: SmoothNormal | None
    """Null if the replicates spread over many thousands of standard errors."""


@dataclass(frozen=True)
class Regret:
    """What a reader can lose by acting on the default normal (Theorem 2)."""

    rho: float
    loss_bound: float
    alpha: float | None
    n: int | None
    distance: float
    distance_kind: Literal["total_variation", "sk"]
    zeta: float
    """A bound on the distance between the reference posterior and the Bayes bootstrap."""
    bound: float
    empty: bool
    """Whether it is no smaller than the largest loss, and so says nothing."""
    summary: str


@dataclass(frozen=True)
class Diagnosis:
    """The diagnosis of one object of interest."""

    name: str | None
    estimate: float
    se: float
    se_source: Literal["given", "replicates"]
    threshold: float
    level: float
    replicates: ReplicateCounts
    default_normal: DefaultNormal
    quantile_normal: Normal | None
    closest_normal: ClosestNormal | None
    noise_floor: float
    crossings: int
    intervals: Intervals
    recommendation: Recommendation
    warnings: tuple[Caution, ...]
    exhibit: str | None = None
    """Where the paper reports the estimate."""
    total_variation: TotalVariation | None = None
    regret: Regret | None = None
    plots: Mapping[str, str] = field(default_factory=dict)
    """Links to plots. Only the service fills these in."""
    error: Fault | None = None
    """Always None in the library, which raises `InputError` instead."""
