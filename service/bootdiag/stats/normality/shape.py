"""The diagnosis of replicates whose estimate is not at hand.

If no normal fits the replicates, no estimate and standard error can describe them. If one does,
the reported estimate and standard error may still miss it, and the words say so.
"""

from numpy.typing import ArrayLike

from bootdiag.stats.arrays import as_share, as_vector, standard_deviation
from bootdiag.stats.normality import cautions
from bootdiag.stats.normality.closest import closest_normal
from bootdiag.stats.normality.dependence import effective_size
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD, quantiles
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.intervals import confidence_intervals
from bootdiag.stats.normality.noise import noise_floor
from bootdiag.stats.normality.p_values import p_values
from bootdiag.stats.normality.results import ShapeDiagnosis
from bootdiag.stats.normality.sample import checked_null, usable
from bootdiag.stats.normality.verdict import judge
from bootdiag.stats.result import keeping


def diagnose_shape(
    replicates: ArrayLike,
    *,
    name: str | None = None,
    threshold: float = THRESHOLD,
    level: float = LEVEL,
    null: float = 0.0,
) -> ShapeDiagnosis:
    """Say whether any normal describes the replicates. The options are those of `diagnose`."""
    finite, counts = usable(as_vector(replicates, "replicates"), must_vary=True)
    threshold, level = as_share(threshold, "threshold", THRESHOLD), as_share(level, "level", LEVEL)
    ecdf, null = Ecdf.of(finite), checked_null(null)
    closest, spread = closest_normal(ecdf), standard_deviation(ecdf.ordered)
    intervals = confidence_intervals(ecdf, None, closest, level=level)
    tested, floors = p_values(ecdf, None, closest, intervals, null=null)
    evidence = Evidence(
        ecdf=ecdf,
        counts=counts,
        effective=effective_size(finite),
        sd=spread,
        normal=closest,
        has_estimate=False,
        se_given=False,
        closest=closest,
        intervals=intervals,
        null=null,
        threshold=threshold,
        level=level,
    )
    found = ShapeDiagnosis(
        name=name,
        threshold=threshold,
        level=level,
        replicates=counts,
        closest_normal=closest,
        noise_floor=noise_floor(ecdf.size),
        intervals=intervals,
        warnings=(
            *cautions.about_dropped(counts),
            *cautions.about_ties(ecdf, threshold),
            *cautions.about_spread(ecdf, None, spread),
            *cautions.about_fit(0, closest),
        ),
        verdict=judge(evidence),
        p_values=tested,
        p_floors=floors,
        quantiles=quantiles(ecdf),
        null=null,
    )
    return keeping(found, {"replicates": finite})
