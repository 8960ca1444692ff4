"""Draws whose right verdict is known, and the rates at which they get each."""

from collections import Counter

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from bootdiag import diagnose


def chain(rng, size, rho):
    """A stationary AR(1) chain of standard normal draws."""
    shocks = rng.normal(size=size) * np.sqrt(1 - rho**2)
    shocks[0] = rng.normal()
    return lfilter([1], [1, -rho], shocks)


def _around(draw, **fields):
    def make(rng, size):
        estimate = rng.uniform(-3, 3)
        return {"replicates": estimate + draw(rng, size), "estimate": estimate, **fields}

    return make


def _at_null(away, **fields):
    return lambda rng, size: {"replicates": rng.normal(size=size), "estimate": away, **fields}


def _jackknife(rng, size):
    data = rng.exponential(size=size)
    se = data.std(ddof=1) / np.sqrt(size)
    return {"replicates": (data.sum() - data) / (size - 1), "estimate": data.mean(), "se": se}


def _normal(sd=1.0):
    return lambda rng, size: sd * rng.normal(size=size)


NORMAL = _around(_normal())
SIZES = {"sample_size": 1000, "resample_size": 100}
# By name: the draws, and whether they can be taken for replicates of the estimate.
OTHER_KINDS = {
    "under a null, 1.25 spreads away": (_at_null(1.25), False),
    "under a null, 5 spreads away": (_at_null(5.0), False),
    "t statistics": (_at_null(0.26, se=0.1), False),
    "deviations, not declared": (_at_null(-2.5), False),
    "deviations, declared": (_at_null(-2.5, draw_type="deviations"), True),
    "jackknife values": (_jackknife, False),
    "m out of n, not declared": (_around(_normal(np.sqrt(10)), se=1), False),
    "m out of n, declared": (
        _around(_normal(np.sqrt(10)), se=1, draw_type="m_out_of_n", **SIZES),
        True,
    ),
    "subsample, declared": (_around(_normal(3), se=1, draw_type="subsample", **SIZES), True),
    "Markov chain, 0.5": (_around(lambda rng, size: chain(rng, size, 0.5)), True),
    "Markov chain, 0.95": (_around(lambda rng, size: chain(rng, size, 0.95)), True),
}


def at_distance(sk):
    """Shapes at exactly this distance from N(0, 1), by name. Each maps uniforms to draws.

    The bound is least sharp where the distance is attained on one interval that holds half the
    draws, as with the kink.
    """
    grid = np.linspace(-12, 12, 48_001)

    def scaled(make, low, high):
        def gap(size):
            difference = make(size) - ndtr(grid)
            return max(difference.max(), 0) - min(difference.min(), 0) - sk

        return brentq(gap, low, high)

    shift = scaled(lambda mean: ndtr(grid - mean), 0, 2)
    scale = scaled(lambda sd: ndtr(grid / sd), 1, 4)
    skew = scaled(lambda s: ndtr(np.log(np.maximum(1 + s * grid, 1e-300)) / s), 0.01, 1.5)
    return {
        "shift": lambda u: ndtri(u) + shift,
        "scale": lambda u: ndtri(u) * scale,
        "skew": lambda u: np.expm1(skew * ndtri(u)) / skew,
        "distant peak": lambda u: np.where(
            u < 1 - sk, ndtri(np.minimum(u / (1 - sk), 1)), 20 + ndtri(np.abs(u - 1 + sk) / sk)
        ),
        "kink": lambda u: ndtri(
            np.interp(u, [0, 0.25, 0.75, 1], [0, 0.25 + sk / 2, 0.75 - sk / 2, 1])
        ),
    }


def from_shape(shape):
    """The estimate is far from the null, so that the fit alone decides."""
    return lambda rng, size: {"replicates": 50 + shape(rng.random(size)), "estimate": 50, "se": 1}


def verdicts(make, size, runs, seed=0):
    rng = np.random.default_rng([seed, size])
    return [diagnose(**make(rng, size)).verdict for _ in range(runs)]


def rates(found, part="action"):
    counts = Counter(getattr(verdict, part) for verdict in found)
    return Counter({value: amount / len(found) for value, amount in counts.items()})
