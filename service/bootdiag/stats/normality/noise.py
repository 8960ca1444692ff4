"""How much of a distance the finite number of replicates explains. Here alpha is 0.05."""

import bisect
import math

ALPHA = 0.05


def dkw_halfwidth(size: int) -> float:
    """Half the width of the uniform Dvoretzky-Kiefer-Wolfowitz band."""
    return math.sqrt(math.log(2 / ALPHA) / (2 * size))


def noise_floor(size: float) -> float:
    """The 95% quantile of Kuiper's statistic, in Stephens's finite-sample form."""
    return 1.747 / _stephens_scale(size)


def kuiper_p_value(sk: float, size: float) -> float:
    """The chance that `size` draws from a continuous CDF lie at least `sk` from it."""
    if sk >= 1:
        return 0.0
    scaled = sk * _stephens_scale(size)
    if scaled < 0.3:  # the series converges slowly here, to 1 within 1e-20
        return 1.0
    squares = ((k * scaled) ** 2 for k in range(1, 20))
    return min(1.0, 2 * sum((4 * square - 1) * math.exp(-2 * square) for square in squares))


def replicates_to_resolve(gap: float, limit: int) -> int | None:
    """The smallest J whose noise floor is below `gap`, or None if that is past `limit`."""
    sizes = range(1, limit + 1)
    index = bisect.bisect_left(sizes, True, key=lambda size: noise_floor(size) < gap)
    return sizes[index] if index < limit else None


def _stephens_scale(size: float) -> float:
    """The factor that brings Kuiper's statistic close to its limit law at any J."""
    root = math.sqrt(size)
    return root + 0.155 + 0.24 / root
