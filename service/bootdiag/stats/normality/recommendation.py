"""Andrews and Shapiro's rule for what to report (section 4.3)."""

from bootdiag.stats.normality.noise import noise_floor, replicates_to_resolve
from bootdiag.stats.normality.results import Normal, Recommendation, Report


def first_that_fits(sk: float, closest: Normal | None, threshold: float) -> Report:
    """The first of the default normal, the closest normal and the distribution that will do."""
    if sk <= threshold:
        return "default_normal"
    return "closest_normal" if closest and closest.sk <= threshold else "distribution"


def recommend(
    sk: float, closest: Normal | None, summary: str, *, size: int, threshold: float, limit: int
) -> Recommendation:
    """The rule's answer for a default normal at the distance `sk`, and how firm that is."""
    floor, gap = noise_floor(size), abs(sk - threshold)
    return Recommendation(
        report=first_that_fits(sk, closest, threshold),
        conclusive=gap > floor,
        closest_conclusive=abs((closest.sk if closest else 1.0) - threshold) > floor,
        replicates_needed=None if gap > floor else replicates_to_resolve(gap, limit),
        summary=summary,
    )
