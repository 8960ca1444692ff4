"""The whole diagnosis of one object of interest."""

from typing import Any

from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats, as_share, standard_deviation
from bootdiag.stats.normality import cautions
from bootdiag.stats.normality.closest import closest_normal
from bootdiag.stats.normality.crossings import count_crossings
from bootdiag.stats.normality.dependence import effective_size
from bootdiag.stats.normality.draw_types import Drawn
from bootdiag.stats.normality.ecdf import Ecdf, normal_cdf
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.intervals import confidence_intervals
from bootdiag.stats.normality.noise import dkw_halfwidth, kuiper_p_value, noise_floor
from bootdiag.stats.normality.p_values import p_values
from bootdiag.stats.normality.recommendation import recommend
from bootdiag.stats.normality.results import DefaultNormal, Diagnosis, DrawType, Normal, Quantiles
from bootdiag.stats.normality.sample import Sample
from bootdiag.stats.normality.total_variation import estimate_tv
from bootdiag.stats.normality.verdict import judge
from bootdiag.stats.result import keeping

THRESHOLD = 0.1
LEVEL = 0.95
MOST_REPLICATES = 1_000_000
_CENTRAL_95_WIDTH = 2 * 1.959963984540054  # of the standard normal


def diagnose(
    replicates: ArrayLike,
    estimate: ArrayLike,
    se: ArrayLike | None = None,
    *,
    name: str | None = None,
    threshold: float = THRESHOLD,
    level: float = LEVEL,
    acceleration: float | None = None,
    jackknife: ArrayLike | None = None,
    total_variation: bool = False,
    null: float = 0.0,
    draw_type: DrawType = "bootstrap",
    sample_size: int | None = None,
    resample_size: int | None = None,
    replicate_ses: ArrayLike | None = None,
) -> Diagnosis:
    """Say whether N(estimate, se^2) describes the replicates, and what to report if not.

    Follows Andrews and Shapiro, "Bootstrap Diagnostics for Irregular Estimators".

    Args:
        replicates: The bootstrap estimates. Missing and infinite ones are dropped and counted.
        estimate: The estimate from the original sample.
        se: Its standard error. By default, the replicates' standard deviation.
        name: A label for the object of interest.
        threshold: The largest SK distance at which a normal counts as a good description.
        level: The level of the confidence intervals.
        acceleration: The acceleration of the BCa interval.
        jackknife: Leave-one-out estimates, from which to compute that acceleration.
        total_variation: Whether to estimate the total variation distance too.
        null: The value against which to judge the conclusion.
        draw_type: `deviations` for draws less the estimate. `m_out_of_n` or, without
            replacement, `subsample` for draws that used part of the data.
        sample_size: The number of observations, n, for those two.
        resample_size: The number in each draw, m.
        replicate_ses: Each replicate's own standard error, for the studentized interval.

    Raises:
        InputError: If the input cannot be diagnosed. It names the cause and the remedy.
    """
    sample = Sample.checked(
        replicates,
        estimate,
        se,
        acceleration=acceleration,
        jackknife=jackknife,
        null=null,
        drawn=Drawn.checked(draw_type, sample_size, resample_size),
        replicate_ses=replicate_ses,
    )
    return diagnose_sample(
        sample,
        name=name,
        threshold=as_share(threshold, "threshold", THRESHOLD),
        level=as_share(level, "level", LEVEL),
        total_variation=total_variation,
    )


def diagnose_sample(
    sample: Sample,
    *,
    name: str | None,
    threshold: float,
    level: float,
    total_variation: bool = False,
    most_replicates: int = MOST_REPLICATES,
) -> Diagnosis:
    """`diagnose` for input that is already checked."""
    ecdf = Ecdf.of(sample.replicates)
    spread = standard_deviation(ecdf.ordered)
    se = spread if sample.se is None else sample.se
    cdf = normal_cdf(ecdf.values, sample.estimate, se)
    default = default_normal(ecdf, sample.estimate, se, cdf)
    closest = closest_normal(ecdf) if len(ecdf.values) > 1 else None
    crossings = count_crossings(ecdf, cdf)
    pivots = None if sample.studentized is None else Ecdf.of(sample.studentized)
    further: dict[str, Any] = {"acceleration": sample.acceleration, "studentized": pivots}
    intervals = confidence_intervals(ecdf, default, closest, level=level, **further)
    tested, floors = p_values(ecdf, default, closest, intervals, null=sample.null, **further)
    verdict = judge(
        Evidence(
            ecdf=ecdf,
            counts=sample.counts,
            effective=effective_size(sample.replicates),
            sd=spread,
            normal=default,
            has_estimate=True,
            se_given=sample.se is not None,
            closest=closest,
            intervals=intervals,
            null=sample.null,
            threshold=threshold,
            level=level,
        )
    )
    found = Diagnosis(
        name=name,
        estimate=sample.estimate,
        se=se,
        se_source="replicates" if sample.se is None else "given",
        threshold=threshold,
        level=level,
        replicates=sample.counts,
        default_normal=default,
        quantile_normal=_quantile_normal(ecdf, sample.estimate),
        closest_normal=closest,
        noise_floor=noise_floor(ecdf.size),
        crossings=crossings,
        intervals=intervals,
        recommendation=recommend(
            default.sk,
            closest,
            verdict.summary,
            size=ecdf.size,
            threshold=threshold,
            limit=most_replicates,
        ),
        total_variation=estimate_tv(ecdf, default, closest) if total_variation else None,
        warnings=(
            *cautions.about_dropped(sample.counts),
            *cautions.about_ties(ecdf, threshold),
            *cautions.about_spread(ecdf, sample.se, spread),
            *cautions.about_intervals(ecdf, sample, intervals),
            *cautions.about_fit(crossings, closest),
        ),
        verdict=verdict,
        p_values=tested,
        p_floors=floors,
        quantiles=quantiles(ecdf),
        null=sample.null,
        **vars(sample.drawn),
    )
    return keeping(found, {"replicates": sample.replicates})


def quantiles(ecdf: Ecdf) -> Quantiles:
    """What to print where no normal fits."""
    return Quantiles(*map(ecdf.quantile, (0.05, 0.25, 0.5, 0.75, 0.95)))


def default_normal(
    ecdf: Ecdf, estimate: float, se: float, cdf: Floats | None = None
) -> DefaultNormal:
    """N(estimate, se^2) and its distance. `cdf` is its CDF at the replicates, if that is known."""
    positive, negative = ecdf.sk_parts(
        normal_cdf(ecdf.values, estimate, se) if cdf is None else cdf
    )
    sk = 1.0 if len(ecdf.values) == 1 else _clip(positive + negative)
    floor, band = noise_floor(ecdf.size), dkw_halfwidth(ecdf.size)
    lower, upper = (_clip(_clip(positive + by) + _clip(negative + by)) for by in (-band, band))
    return DefaultNormal(
        mean=estimate,
        sd=se,
        sk=sk,
        sk_positive=positive,
        sk_negative=negative,
        sk_interval=(_clip(sk - floor), _clip(sk + floor)),
        sk_interval_dkw=(lower, upper),
        p_value=kuiper_p_value(sk, ecdf.size),
    )


def _quantile_normal(ecdf: Ecdf, estimate: float) -> Normal | None:
    sd = (ecdf.quantile(0.975) - ecdf.quantile(0.025)) / _CENTRAL_95_WIDTH
    return Normal(estimate, sd, ecdf.sk(estimate, sd)) if sd > 0 else None


def _clip(share: float) -> float:
    return min(max(share, 0.0), 1.0)
