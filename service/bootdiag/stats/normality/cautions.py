"""Warnings about replicates that can be diagnosed but deserve a second look."""

from collections.abc import Iterator

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.arrays import standard_deviation
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.results import Caution, ClosestNormal, Intervals, ReplicateCounts
from bootdiag.stats.normality.sample import Sample

_POINT_MASS = 0.05
_SE_MISMATCH = 2.0  # the factor between a given se and the replicates' spread
_WILD_INFLATION = 1.25  # the factor by which far replicates raise the standard deviation


def about_dropped(counts: ReplicateCounts) -> Iterator[Caution]:
    """Replicates that were not used."""
    total = counts.used + counts.missing + counts.infinite

    def dropped(amount: int, state: str) -> str:
        verb = "was" if amount == 1 else "were"
        share = wording.percent(amount / total)
        return f"{amount:,} of {total:,} replicates ({share}) {verb} {state} and dropped."

    if counts.missing:
        yield Caution(
            "missing_replicates",
            f"{dropped(counts.missing, 'missing')} The rest may be a selected sample: "
            "find out why those draws failed.",
        )
    if counts.infinite:
        yield Caution(
            "infinite_replicates",
            f"{dropped(counts.infinite, 'infinite')} The estimator's tails are heavier than the "
            "rest show: look for a denominator that can be zero.",
        )


def about_ties(ecdf: Ecdf, threshold: float) -> Iterator[Caution]:
    """A pile-up at one value, many ties, and ties that rounding made."""
    value, amount = ecdf.largest_tie()
    share = amount / ecdf.size
    piled_up = amount >= 3 and share >= min(_POINT_MASS, threshold)
    heavy = len(ecdf.values) <= ecdf.size / 2
    if piled_up:
        yield Caution(
            "point_mass",
            f"{amount:,} of {ecdf.size:,} replicates ({wording.percent(share)}) equal "
            f"{wording.number(value)}, as happens at a bound or with discrete data. "
            f"No normal can come closer than that share, {wording.distance(share)}.",
        )
    if heavy and len(ecdf.values) > 1:
        yield Caution(
            "heavy_ties",
            f"The {ecdf.size:,} replicates take only {len(ecdf.values):,} distinct values. "
            "The distances are exact with ties. If the ties come from rounding, send all digits.",
        )
    if (heavy or share >= 0.01) and amount >= 3 and _rounded_to_four_decimals(ecdf):
        yield Caution(
            "rounded_replicates",
            "The replicates seem rounded to 4 decimals, which makes ties and inflates the "
            "distances. R's jsonlite rounds so by default: use toJSON(x, digits = NA).",
        )


def about_spread(ecdf: Ecdf, se: float | None, spread: float) -> Iterator[Caution]:
    """Wild replicates, and a standard error that does not match the replicates."""
    trimmed = max(1, ecdf.size // 40)
    low, high = float(ecdf.ordered[trimmed]), float(ecdf.ordered[-1 - trimmed])
    reach = 1.5 * (high - low)
    first = ecdf.ordered.searchsorted(low - reach, side="left")
    tame = ecdf.ordered[first : ecdf.ordered.searchsorted(high + reach, side="right")]
    wild = ecdf.size - len(tame)
    rest = standard_deviation(tame) if wild else spread
    if spread > _WILD_INFLATION * rest > 0:
        ends = float(ecdf.ordered[0]), float(ecdf.ordered[-1])
        farthest = wording.number(ends[0] if low - ends[0] > ends[1] - high else ends[1])
        subject, them = (
            (f"One wild replicate, {farthest}, drives", "it")
            if wild == 1
            else (f"{wild:,} wild replicates, as far out as {farthest}, drive", "them")
        )
        yield Caution(
            "wild_replicate",
            f"{subject} the bootstrap standard error: it is {wording.number(spread, spread)} with "
            f"{them} and {wording.number(rest, rest)} without. Nothing was trimmed. "
            "Check whether the estimator converged on those draws.",
        )
    if se is None or spread == 0:
        return
    if all(not own / _SE_MISMATCH <= se <= own * _SE_MISMATCH for own in (spread, ecdf.spread())):
        yield Caution(
            "se_mismatch",
            f"The standard error, {wording.number(se, se)}, is far from the replicates' own "
            f"standard deviation, {wording.number(spread, spread)}. It was used as given: "
            "check the units and the column.",
        )


def about_intervals(ecdf: Ecdf, sample: Sample, intervals: Intervals) -> Iterator[Caution]:
    """Why an interval is null."""
    below = ecdf.share_below(sample.estimate)
    if below in {0, 1}:
        yield Caution(
            "one_sided",
            f"Every replicate is {'below' if below else 'above'} the estimate, so the bias "
            "correction is infinite and there is no bias-corrected interval. "
            "Check that the estimate and the replicates belong together.",
        )
    elif sample.acceleration is not None and intervals.bca is None:
        yield Caution(
            "bca_undefined",
            f"The acceleration, {sample.acceleration:.3g}, is too large for a BCa interval at "
            "this level. Check it, or use the bias-corrected interval.",
        )
    if sample.studentized is not None and (lost := ecdf.size - len(sample.studentized)):
        yield Caution(
            "unusable_replicate_ses",
            f"{lost:,} of {ecdf.size:,} replicates have no positive standard error of their own, "
            "so the studentized interval leaves them out. Find out why those draws failed.",
        )


def about_fit(crossings: int, closest: ClosestNormal | None) -> Iterator[Caution]:
    """Limits on what the distances say."""
    if crossings > 2:
        yield Caution(
            "many_crossings",
            f"The replicates' density crosses the default normal's at least {crossings} times. "
            "Above two, the SK distance understates total variation: look at the plots.",
        )
    if closest and closest.sk - closest.sk_lower_bound > 1e-4:
        yield Caution(
            "last_digits",
            "The replicates differ only in their last digits, too few to place the closest "
            "normal exactly. Check that they vary by more than rounding error.",
        )


def _rounded_to_four_decimals(ecdf: Ecdf) -> bool:
    if max(-ecdf.values[0], ecdf.values[-1]) > 1e8:
        return False
    steps = ecdf.values * 1e4
    whole = np.rint(steps)
    on_grid = bool((np.abs(steps - whole) < 1e-3).all())
    return on_grid and bool((np.diff(whole) == 1).any())
