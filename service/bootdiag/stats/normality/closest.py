"""The normal with the smallest SK distance, and a proof that no other is closer.

This is an exchange method on the two parts of the distance; `cuts` has the argument.
Each round takes the best parts that the known cuts allow, and a normal that attains them
at a few chosen replicates. If it attains them at all the replicates, it is the global
minimum. If not, the replicates that it misses most are chosen too, and give new cuts.
"""

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.cuts import Cut, Cuts
from bootdiag.stats.normality.ecdf import Ecdf, normal_cdf
from bootdiag.stats.normality.results import ClosestNormal

_SLACK = 1e-11  # room around the best parts, far above rounding error
_ROUNDING = 1e-10  # taken off the bound, to cover rounding in its own arithmetic
_TINY, _HUGE = 1e-307, 1e307
_MAX_ROUNDS = 200


def closest_normal(ecdf: Ecdf) -> ClosestNormal:
    """Minimise the SK distance over all normals. Needs two distinct replicates.

    Among equally close normals, take the smallest Kolmogorov distance, then the standard
    deviation nearest the typical spread, then the mean nearest the median.
    """
    typical = mean, sd = ecdf.quantile(0.5), _typical_spread(ecdf)
    cuts = Cuts(tie_share=ecdf.largest_tie()[1] / ecdf.size)
    floors: set[int] = set()
    ceilings: set[int] = set()
    positive = negative = 0.0
    best = (2.0, mean, sd)
    conflict: _Replicates | None = None
    for _ in range(_MAX_ROUNDS):
        known = len(cuts), len(floors), len(ceilings)
        if conflict:
            _add_cuts(cuts, ecdf, conflict)
        if len(cuts) == known[0]:
            cdf = normal_cdf(ecdf.values, mean, sd)
            over, under = ecdf.upto - cdf - positive, cdf - ecdf.below - negative
            worst = int(over.argmax()), int(under.argmax())
            excess = float(over[worst[0]]), float(under[worst[1]])
            if max(excess) <= 3 * _SLACK:
                break
            best = min(best, (positive + negative + sum(excess), mean, sd))
            floors.add(worst[0])
            ceilings.add(worst[1])
            for missed in _worst_triples(over, under):
                floors.update(missed.floors)
                ceilings.update(missed.ceilings)
                _add_cuts(cuts, ecdf, missed)
            if known == (len(cuts), len(floors), len(ceilings)):
                _, mean, sd = best  # the digits of a float can express no closer normal
                break
        positive, negative = cuts.best_parts()
        chosen = _Replicates(floors, ceilings)
        mean, sd, conflict = _fit(ecdf, chosen, positive + _SLACK, negative + _SLACK, typical)
    else:
        _, mean, sd = best
    sk = ecdf.sk(mean, sd)
    bound = max(cuts.bound(positive - _SLACK, negative - _SLACK) - _ROUNDING, cuts.tie_share)
    return ClosestNormal(mean=mean, sd=sd, sk=sk, sk_lower_bound=min(bound, sk))


class _Replicates(NamedTuple):
    """Positions of distinct replicates that hold a normal CDF up, and that hold it down."""

    floors: Collection[int]
    ceilings: Collection[int]


def _typical_spread(ecdf: Ecdf) -> float:
    """The median slope of the normal probability plot, over pairs half the values apart."""
    lag = len(ecdf.values) // 2
    scores = ndtri((ecdf.below + ecdf.upto) / 2)
    with np.errstate(over="ignore"):
        slopes = (ecdf.values[lag:] - ecdf.values[:-lag]) / (scores[lag:] - scores[:-lag])
    middle = (len(slopes) - 1) // 2
    return min(max(float(np.partition(slopes, middle)[middle]), _TINY), _HUGE)


def _worst_triples(over: Floats, under: Floats) -> list[_Replicates]:
    """The ceiling between two floors, and the floor between two ceilings, missed by most."""
    over, under = (np.where(gap < -3 * _SLACK, -np.inf, gap) for gap in (over, under))
    triples = []
    if found := _worst_triple(over, under):
        triples.append(_Replicates(*found))
    if found := _worst_triple(under, over):
        triples.append(_Replicates(*reversed(found)))
    return triples


def _worst_triple(outer: Floats, inner: Floats) -> tuple[list[int], list[int]] | None:
    if len(outer) < 3:
        return None
    before = np.maximum.accumulate(outer[:-2])
    after = np.maximum.accumulate(outer[:1:-1])[::-1]
    total = before + inner[1:-1] + after
    middle = int(total.argmax()) + 1
    if total[middle - 1] <= 0:
        return None
    first, last = outer[:middle].argmax(), middle + 1 + outer[middle + 1 :].argmax()
    return [int(first), int(last)], [middle]


def _fit(
    ecdf: Ecdf, chosen: _Replicates, positive: float, negative: float, typical: tuple[float, float]
) -> tuple[float, float, _Replicates | None]:
    """The most typical normal within the parts at the chosen replicates, and any conflict.

    Each pair of a floor and a ceiling limits the slope 1/sd from one side. Only
    differences of replicates enter, so no digits are lost to a far centre.
    """
    i, j = np.array(sorted(chosen.floors)), np.array(sorted(chosen.ceilings))
    floor = ndtri(np.clip(ecdf.upto[i] - positive, 0.0, 1.0))
    ceiling = ndtri(np.clip(ecdf.below[j] + negative, 0.0, 1.0))
    with np.errstate(all="ignore"):
        run = ecdf.values[i, None] - ecdf.values[j]
        slopes = (floor[:, None] - ceiling) / run
        least, most = np.where(run > 0, slopes, -np.inf), np.where(run < 0, slopes, np.inf)
        steep, flat = divmod(int(least.argmax()), len(j)), divmod(int(most.argmin()), len(j))
        slope = min(max(1 / typical[1], float(least[steep])), float(most[flat]))
        sd = 1 / min(max(slope, _TINY), _HUGE)
        highest = float((ecdf.values[i] - sd * floor).min())
        lowest = float((ecdf.values[j] - sd * ceiling).max())
    mean = min(max(typical[0], lowest), highest)
    if least[steep] <= most[flat]:
        return mean, sd, None
    pairs = steep, flat
    return mean, sd, _Replicates({int(i[a]) for a, _ in pairs}, {int(j[b]) for _, b in pairs})


def _add_cuts(cuts: Cuts, ecdf: Ecdf, replicates: _Replicates) -> None:
    """Add each triple of the replicates that alternates floors and ceilings."""
    floors, ceilings = sorted(replicates.floors), sorted(replicates.ceilings)

    def weights(first: int, middle: int, last: int) -> tuple[float, float]:
        low, mid, high = (float(ecdf.values[index]) for index in (first, middle, last))
        return (high - mid) / (high - low), (mid - low) / (high - low)

    for (i, k), j in itertools.product(itertools.combinations(floors, 2), ceilings):
        if i < j < k:
            left, right = weights(i, j, k)
            shares = float(ecdf.upto[i]), float(ecdf.upto[k]), float(ecdf.below[j])
            cuts.on_negative.add(Cut(shares[0], left, shares[1], right, shares[2]))
    for (i, k), j in itertools.product(itertools.combinations(ceilings, 2), floors):
        if i < j < k:
            left, right = weights(i, j, k)
            shares = 1 - float(ecdf.below[k]), 1 - float(ecdf.below[i]), 1 - float(ecdf.upto[j])
            cuts.on_positive.add(Cut(shares[0], right, shares[1], left, shares[2]))
