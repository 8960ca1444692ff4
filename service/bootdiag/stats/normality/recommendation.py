"""What to report, in words that never blame an estimator for too few replicates."""

from bootdiag.stats import wording
from bootdiag.stats.normality.noise import noise_floor, replicates_to_resolve
from bootdiag.stats.normality.results import DefaultNormal, Normal, Recommendation, Report


def recommend(
    default: DefaultNormal, closest: Normal | None, *, size: int, threshold: float, limit: int
) -> Recommendation:
    """The first of the default normal, the closest normal and the distribution that will do."""
    floor = noise_floor(size)
    report: Report = "distribution"
    if default.sk <= threshold:
        report = "default_normal"
    elif closest and closest.sk <= threshold:
        report = "closest_normal"
    gap = abs(default.sk - threshold)
    conclusive = gap > floor
    closest_conclusive = abs((closest.sk if closest else 1.0) - threshold) > floor
    needed = None if conclusive else replicates_to_resolve(gap, limit)

    distance = (
        f"The normal curve implied by the estimate and standard error is at a distance of "
        f"{wording.distance(default.sk, threshold)} from the {size:,} replicates, "
        f"{'within' if report == 'default_normal' else 'above'} the threshold of {threshold:g}."
    )
    if not conclusive:
        sentences = _undecided(report, closest, distance, floor, needed, threshold)
    elif report == "default_normal":
        sentences = ["The normal approximation is good: report the estimate and standard error."]
        sentences.append(distance)
    else:
        sentences = ["The estimate and standard error give a misleading picture.", distance]
        sentences.append(_instead(closest, closest_conclusive, threshold))
    return Recommendation(report, conclusive, closest_conclusive, needed, " ".join(sentences))


def _undecided(
    report: Report,
    closest: Normal | None,
    distance: str,
    floor: float,
    needed: int | None,
    threshold: float,
) -> list[str]:
    noise = f"But chance alone can move that distance by {wording.distance(floor)}, so "
    if needed:
        unit = 10 ** max(len(str(needed)) - 2, 0)  # a forecast deserves two digits, rounded up
        noise += f"draw more replicates: about {needed + -needed % unit:,} should settle it."
    else:
        noise += "it is too near the threshold for any practical number of replicates to settle."
    if report == "default_normal":
        lead = "The normal approximation looks good, though these replicates cannot confirm it."
        return [lead, distance, noise, "For now, report the estimate and standard error."]
    lead = "These replicates cannot tell whether the normal approximation is good."
    if report == "closest_normal" and closest:
        advice = f"For now, it is safer to also report {_described(closest, threshold)}."
    else:
        advice = "For now, it is safer to also show the replicates' distribution."
    return [lead, distance, noise, advice]


def _instead(closest: Normal | None, conclusive: bool, threshold: float) -> str:
    show = "the replicates' distribution, as a plot or as quantiles"
    if closest is None:
        return f"The replicates all have one value, which no normal describes. Report {show}."
    if closest.sk <= threshold:
        doubt = "" if conclusive else " More replicates would confirm that it fits."
        return f"Report {_described(closest, threshold)}.{doubt}"
    distance = wording.distance(closest.sk, threshold)
    if conclusive:
        return f"No normal curve fits: the closest is still at {distance}. Report {show}."
    return (
        f"The closest normal is at {distance}, which may be chance with so few replicates. "
        f"Draw more, or report {show}."
    )


def _described(normal: Normal, threshold: float) -> str:
    return (
        f"the closest normal, with mean {wording.number(normal.mean, normal.sd)} and standard "
        f"deviation {wording.number(normal.sd, normal.sd)} "
        f"(distance {wording.distance(normal.sk, threshold)})"
    )
