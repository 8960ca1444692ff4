"""How many independent draws a Markov chain's are worth.

Ranks make this hold for any shape. Autocorrelations are summed in pairs while the pairs stay
positive and falling, which is Geyer's initial monotone sequence.
"""

import math

import numpy as np

from bootdiag.stats.arrays import Floats

_SCREENED = 20_000  # so many show any autocorrelation above 0.025
_BEYOND_CHANCE = 3.5  # standard errors: independent draws pass this once in 4,000


def effective_size(draws: Floats) -> int:
    """The effective number of these finite draws, in the order in which they were made."""
    size, steps = len(draws), np.diff(draws)
    if (steps >= 0).all() or (steps <= 0).all():
        return size
    ranks = _centred_ranks(draws[:_SCREENED])
    if ranks[1:] @ ranks[:-1] <= _BEYOND_CHANCE * (ranks @ ranks) / math.sqrt(len(ranks)):
        return size
    ranks = _centred_ranks(draws)
    length = 1 << (2 * size).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(ranks, length)) ** 2)[: size - size % 2]
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1) / covariances[0])
    return max(1, round(size / max(2 * float(pairs[pairs > 0].sum()) - 1, 1)))


def _centred_ranks(draws: Floats) -> Floats:
    order = draws.argsort()
    ordered, ranks = draws[order], np.empty(len(draws))
    edges = np.flatnonzero(np.concatenate(([True], ordered[1:] != ordered[:-1], [True])))
    ranks[order] = (edges[1:] + edges[:-1] - len(draws)).repeat(np.diff(edges))
    return ranks
