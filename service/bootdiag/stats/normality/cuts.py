"""Lower bounds on the SK distance of every normal, from three replicates at a time.

A normal CDF is Phi(a + b x). Its SK parts are at most (p, n) exactly when the line
a + b x passes, at each replicate, over the floor Phi^-1(upto - p) and under the ceiling
Phi^-1(below + n). A line over two floors is over their chord, so a ceiling between them
needs

    n >= h(p) = Phi(w1 Phi^-1(upto1 - p) + w3 Phi^-1(upto3 - p)) - below2,

where w1 and w3 interpolate x2 between x1 and x3. Mirroring the replicates swaps p and n,
and gives the same form for a floor between two ceilings.

Because 1 / phi is convex, Jensen's inequality gives h' <= -1: p + h(p) never rises with
p while h is positive. So floor cuts rule out all small p at once, ceiling cuts all small
n, and the two together bound p + n over all normals, with no box to search.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

from bootdiag.stats.roots import root

_PRECISION = 1e-13
_STEP = 3 * _PRECISION  # reaches past a root that is known to _PRECISION
_ROOT_TWO = math.sqrt(2)
_quantile = NormalDist().inv_cdf  # on single numbers, faster than a ufunc


class Cut(NamedTuple):
    """The function h of one triple."""

    first: float
    first_weight: float
    last: float
    last_weight: float
    middle: float


@dataclass
class Cuts:
    """The triples found so far, and the largest share of tied replicates."""

    tie_share: float
    on_negative: set[Cut] = field(default_factory=set)
    on_positive: set[Cut] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.on_negative) + len(self.on_positive)

    def least_negative(self, positive: float) -> float:
        """The smallest negative part that the cuts allow beside this positive part."""
        return _needed(self.on_negative, positive)

    def least_positive(self, negative: float) -> float:
        """The smallest positive part that the cuts allow beside this negative part."""
        return _needed(self.on_positive, negative)

    def best_parts(self) -> tuple[float, float]:
        """The allowed (p, n) with the smallest sum and, among those, the smallest maximum."""

        def slack(positive: float) -> float:
            negative = self.least_negative(positive)
            return positive + _PRECISION - self.least_positive(negative) if negative > 0 else -1.0

        positive = _last_above_zero(slack, 1.0)
        negative = _last_above_zero(lambda n: self.least_positive(n) - positive, 1.0)
        negative = max(negative, self.least_negative(positive))
        tied = self.tie_share
        if positive + negative >= tied:
            return positive, negative
        # The minimum is flat: every split of the tied share that the cuts allow attains it.
        lowest = _last_above_zero(lambda p: self.least_negative(p) - (tied - p), positive)
        highest = tied - _last_above_zero(lambda n: self.least_positive(n) - (tied - n), negative)
        positive = min(max(tied / 2, lowest), highest)
        return positive, tied - positive

    def bound(self, positive: float, negative: float) -> float:
        """A number that no normal's SK distance is below. It is valid for any arguments.

        A normal's positive part is below `positive`, or its negative part is below
        `negative`, or neither is. The smallest bound of the three cases holds for all.
        """
        cases = [max(positive, 0.0) + max(negative, 0.0)]
        for part, cuts in ((positive, self.on_negative), (negative, self.on_positive)):
            if part > 0:
                other = _needed(cuts, part)
                cases.append(part + other if other > 0 else 0.0)
        return min(cases)


def _needed(cuts: set[Cut], part: float) -> float:
    most = 0.0
    for first, first_weight, last, last_weight, middle in cuts:
        if part < first and last - part < 1:
            chord = first_weight * _quantile(first - part) + last_weight * _quantile(last - part)
            if (needs := 0.5 * math.erfc(-chord / _ROOT_TWO) - middle) > most:
                most = needs
        elif part < first:  # no normal CDF reaches 1
            return 1.0
    return most


def _last_above_zero(function: Callable[[float], float], upper: float) -> float:
    """Just past the point of [0, upper] where a function stops being positive."""

    def signed(point: float) -> float:
        value = function(point)
        return -_PRECISION if -_PRECISION < value <= 0 else value

    if signed(0.0) < 0:
        return 0.0
    if signed(upper) > 0:
        return upper
    return root(signed, 0.0, upper, _PRECISION) + _STEP
