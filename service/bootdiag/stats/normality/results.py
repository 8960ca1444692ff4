"""What a diagnosis returns. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from bootdiag.errors import Fault
from bootdiag.stats.result import Result

Report = Literal["default_normal", "closest_normal", "distribution"]
Action = Literal["check_input", "revise", "draw_more", "keep"]
Fit = Literal["good", "poor", "borderline", "unsettled"]
Conclusion = Literal["holds", "borderline", "depends_on_method"]
DrawType = Literal["bootstrap", "deviations", "m_out_of_n", "subsample"]

# A program may build a Diagnosis from the fields of the first release alone.
_UNSET: Any = None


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
    studentized: Interval | None = None
    """Needs `replicate_ses`."""


@dataclass(frozen=True)
class PValues:
    """For each interval, the smallest alpha at which it excludes the null."""

    normal: float | None = None
    percentile: float | None = None
    basic: float | None = None
    bias_corrected: float | None = None
    bca: float | None = None
    closest_normal: float | None = None
    studentized: float | None = None


@dataclass(frozen=True)
class Quantiles:
    """The replicates' 5th, 25th, 50th, 75th and 95th percentiles."""

    q05: float
    q25: float
    q50: float
    q75: float
    q95: float


@dataclass(frozen=True)
class SimulationError:
    """Where the percentile interval's ends would lie with unlimited replicates, at 95%.

    A side that the replicates do not bound is null.
    """

    lower: tuple[float | None, float | None]
    upper: tuple[float | None, float | None]


@dataclass(frozen=True)
class Cause:
    """What is off, for `revise` and `check_input`."""

    code: str
    message: str
    """What these replicates show."""
    explanation: str
    """What commonly causes that. It is the same for every object with this code."""
    remedy: str | None
    """The kind of analysis that may help, such as `weak-iv`."""


@dataclass(frozen=True)
class Verdict:
    """Does it matter, and what should the author do? Prefer this to `recommendation`."""

    action: Action
    fit: Fit
    """Of the default normal, or with `shape_only` of the closest."""
    conclusion: Conclusion | None
    """Whether the replicates and the default normal agree about the null."""
    ends_differ: bool
    """Whether the normal and the percentile interval end over half a standard error apart."""
    sk_lower: float
    sk_upper: float
    """Each is a 95% bound on the distance with unlimited replicates."""
    causes: tuple[Cause, ...]
    report: Report | None
    """What describes the replicates well enough to print. Null for `check_input`."""
    interval: Literal["normal", "closest_normal", "percentile"] | None
    """The interval to print. Where the conclusion depends on the method, add the normal one."""
    beyond_null: int
    """The replicates at or below the null, or at or above it if those are fewer."""
    percentile_error: SimulationError
    effective_replicates: int
    """Fewer than were used, if each depends on the last as in a Markov chain."""
    replicates_target: int
    """How many effective replicates are enough. It depends on the threshold alone."""
    headline: str
    """What to do, in a few words."""
    advice: str
    """What to do, with the numbers to print."""
    finding: str
    """Why."""
    summary: str
    """The headline, the advice, the finding and the causes."""


@dataclass(frozen=True)
class Recommendation:
    """Andrews and Shapiro's rule for what to report, and how firmly the replicates support it."""

    report: Report
    conclusive: bool
    """Whether the default normal's `sk_interval` excludes the threshold."""
    closest_conclusive: bool
    """Whether the closest normal's `sk` +/- `noise_floor` excludes the threshold."""
    replicates_needed: int | None
    """About how many replicates would be conclusive. Null if these are, or past the limit."""
    summary: str
    """The verdict's summary."""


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
class Regret(Result):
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
class Diagnosis(Result):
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
    verdict: Verdict = _UNSET
    p_values: PValues = _UNSET
    p_floors: PValues = _UNSET
    """The smallest P values that these replicates resolve. Print a smaller one as that bound."""
    quantiles: Quantiles = _UNSET
    null: float = 0.0
    """The value against which the conclusion and the P values are judged."""
    label: str | None = None
    """A name for people, where `name` is a program's."""
    draw_type: DrawType = "bootstrap"
    sample_size: int | None = None
    resample_size: int | None = None
    shape_only: Literal[False] = False


@dataclass(frozen=True, kw_only=True)
class ShapeDiagnosis(Result):
    """What replicates show without their estimate: whether any normal fits them."""

    name: str | None
    estimate: None = None
    se: None = None
    se_source: None = None
    threshold: float
    level: float
    replicates: ReplicateCounts
    default_normal: None = None
    quantile_normal: None = None
    closest_normal: ClosestNormal
    noise_floor: float
    crossings: None = None
    intervals: Intervals
    recommendation: None = None
    warnings: tuple[Caution, ...]
    exhibit: str | None = None
    total_variation: None = None
    regret: None = None
    plots: Mapping[str, str] = field(default_factory=dict)
    error: None = None
    verdict: Verdict
    p_values: PValues
    p_floors: PValues
    quantiles: Quantiles
    null: float = 0.0
    label: str | None = None
    draw_type: DrawType = "bootstrap"
    sample_size: None = None
    resample_size: None = None
    shape_only: Literal[True] = True
