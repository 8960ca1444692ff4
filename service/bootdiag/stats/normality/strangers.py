"""Signs that the draws are not replicates of this estimate, so that no advice is safe."""

import math
from collections.abc import Iterator

from bootdiag.stats import wording
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.results import Cause
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_MOST_DROPPED = 0.1
_WIDER = 2.5  # times the standard error. Less is more often a standard error that is too small.
_NARROWER = 10

_NOT_REPLICATES = (
    "Draws under a null hypothesis (a wild or permutation bootstrap) and t statistics are not "
    "replicates of the estimate: test with them in bootstrap-tests. If they are deviations from "
    "the estimate, set draw_type to deviations."
)
_CAUSES = {
    "dropped": (
        "The draws that remain may be a selected sample. Find out why the others failed, and "
        "look for a denominator that can be zero or a fit that does not converge.",
        None,
    ),
    "constant": (
        "Check that the bootstrap resamples the data, and that the draws were saved unrounded.",
        None,
    ),
    "null_draws": (_NOT_REPLICATES, "bootstrap-tests"),
    "one_sided": (
        f"Check that the estimate and the draws belong together. {_NOT_REPLICATES}",
        "bootstrap-tests",
    ),
    "jackknife": (
        "Leave-one-out estimates vary far less than the estimator does. Send bootstrap "
        "replicates, and give these as jackknife for the BCa interval.",
        None,
    ),
    "too_wide": (
        "If each draw used m of the n observations, set draw_type to m_out_of_n or subsample, "
        "with sample_size and resample_size. If they are t statistics, use bootstrap-tests. "
        "If they are ordinary replicates, the standard error is in other units or too small: "
        "leave it out to use the replicates' own.",
        None,
    ),
    "too_narrow": (
        "Check that the standard error and the draws are of the same estimate, in the same "
        "units. Leave it out to use the replicates' own.",
        None,
    ),
}


def doubts(evidence: Evidence) -> tuple[Cause, ...]:
    """Why the input needs checking: too many failed draws, and the first sign of another kind."""
    found = [*_dropped(evidence), *[*_other_kind(evidence)][:1]]
    return tuple(Cause(code, message, *_CAUSES[code]) for code, message in found)


def _dropped(evidence: Evidence) -> Iterator[tuple[str, str]]:
    counts = evidence.counts
    lost = counts.missing + counts.infinite
    if lost > _MOST_DROPPED * (total := counts.used + lost):
        states = {"missing": counts.missing, "infinite": counts.infinite}
        state = " or ".join(word for word, amount in states.items() if amount)
        share = wording.percent(lost / total)
        yield "dropped", f"{lost:,} of the {total:,} draws ({share}) are {state}."


def _other_kind(evidence: Evidence) -> Iterator[tuple[str, str]]:
    if not evidence.has_estimate:
        return
    ecdf, estimate, se = evidence.ecdf, evidence.normal.mean, evidence.normal.sd
    if len(ecdf.values) == 1:
        yield "constant", f"All {ecdf.size:,} draws equal {wording.number(ecdf.values[0])}."
        return
    median, spread = ecdf.quantile(0.5), ecdf.spread() or evidence.sd
    shown = wording.number(estimate, min(spread, se))
    # A short stretch of a slow chain may well stay on one side, and be narrow.
    if evidence.effective < FEWEST_REPLICATES and abs(estimate - median) <= 5 * spread:
        return
    for centre in (evidence.null, 0.0):
        if _centred_on(evidence, centre, abs(estimate - median), spread):
            at = wording.number(centre)
            yield "null_draws", f"The draws are centred on {at}, not on the estimate, {shown}."
    if not ecdf.values[0] <= estimate <= ecdf.values[-1]:
        side = "below" if estimate > median else "above"
        yield "one_sided", f"Every draw is {side} the estimate, {shown}."
    if evidence.se_given:
        yield from _other_spread(evidence, spread)


def _centred_on(evidence: Evidence, centre: float, gap: float, spread: float) -> bool:
    """Whether the median is at `centre` within noise, and the estimate, `gap` away, is not."""
    ecdf, root = evidence.ecdf, math.sqrt(evidence.effective)

    def sign_test(value: float) -> float:
        return abs(2 * ecdf.share_below(value) - 1) * root

    if gap <= spread / 2 or sign_test(evidence.normal.mean) < 2.2:
        return False
    offset = abs(ecdf.quantile(0.5) - centre)
    # Deviations and t statistics miss 0 by the bootstrap's bias. A pile-up there has one side.
    near = offset <= 0.15 * gap and ecdf.quantile(0.2) < centre < ecdf.quantile(0.8)
    return near or (sign_test(centre) <= 3 and offset < gap)


def _other_spread(evidence: Evidence, spread: float) -> Iterator[tuple[str, str]]:
    size, se, sd = evidence.ecdf.size, evidence.normal.sd, evidence.sd
    both = f"The draws' standard deviation is {_shown(sd)} and the standard error {_shown(se)}"
    ratio = sd / se * (size - 1) / math.sqrt(size)
    if 2 / 3 < ratio < 1.5 and sd < 0.45 * se:
        yield "jackknife", f"{both}, as if they were {size:,} jackknife values."
    elif min(sd, spread) > _WIDER * se:
        yield "too_wide", f"{both}, which is too far below it."
    elif _NARROWER * max(sd, spread) < se:
        yield "too_narrow", f"{both}, which is too far above it."


def _shown(spread: float) -> str:
    return wording.number(spread, spread)
