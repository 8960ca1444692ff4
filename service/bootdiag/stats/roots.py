"""Brent's root finder ("Algorithms for Minimization without Derivatives", chapter 4).

SciPy has it, but loading `scipy.optimize` takes a hundred times as long as a diagnosis.
"""

import math
import sys
from collections.abc import Callable

_RELATIVE = 4 * sys.float_info.epsilon
_MOST_STEPS = 500


def root(function: Callable[[float], float], lower: float, upper: float, within: float) -> float:
    """A point `within` a change of sign of a function whose signs differ at the two ends."""
    last, best = lower, upper
    at_last, at_best = function(last), function(best)
    other, at_other = last, at_last  # the sign changes between this and the best
    step = earlier_step = best - last
    for _ in range(_MOST_STEPS):
        if (at_last < 0) != (at_best < 0):
            other, at_other = last, at_last
            step = earlier_step = best - last
        if abs(at_other) < abs(at_best):
            last, best, other = best, other, best
            at_last, at_best, at_other = at_best, at_other, at_best
        least, half = (within + _RELATIVE * abs(best)) / 2, (other - best) / 2
        if at_best == 0 or abs(half) < least:
            return best
        tried = math.inf
        if abs(earlier_step) > least and abs(at_best) < abs(at_last):
            if last == other:  # the secant
                tried = -at_best * (best - last) / (at_best - at_last)
            else:  # inverse quadratic interpolation
                near = (at_last - at_best) / (last - best)
                far = (at_other - at_best) / (other - best)
                if divisor := far * near * (at_other - at_last):
                    tried = -at_best * (at_other * far - at_last * near) / divisor
        if 2 * abs(tried) < min(abs(earlier_step), 3 * abs(half) - least):
            earlier_step, step = step, tried
        else:
            earlier_step = step = half
        last, at_last = best, at_best
        best += step if abs(step) > least else math.copysign(least, half)
        at_best = function(best)
    raise ArithmeticError("Brent's method did not converge.")
