"""How many independent draws a Markov chain's are worth.

Ranks make this hold for any shape. Autocorrelations are summed in pairs while the pairs stay
positive and falling, which is Geyer's initial monotone sequence.

Draws that were sorted, or filed in a few blocks such as the failed fits first, are no chain. A
chain stuck in one peak and then another looks the same, and its peaks are as real.
"""

import math

import numpy as np

from bootdiag.stats.arrays import Floats, is_sorted

_SCREENED = 20_000  # so many show any autocorrelation above 0.025
_BEYOND_CHANCE = 3.5  # standard errors: independent draws pass this once in 4,000
_BREAK = 6.0  # standard errors between the mean ranks of two blocks
_MOST_BLOCKS = 5
_SHORT_RUN_BIAS = 4  # centring hides the slowest swings, so a chain worth 1 draw seems worth 5


def effective_size(draws: Floats) -> int:
    """The effective number of these finite draws, in the order in which they were made."""
    size = len(draws)
    if is_sorted(draws) or not _is_dependent([_centred_ranks(draws[:_SCREENED])]):
        return size
    ranks = _centred_ranks(draws)
    if _is_in_blocks(ranks):
        return size
    length = 1 << (2 * size).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(ranks, length)) ** 2)[: size - size % 2]
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1) / covariances[0])
    worth = size / max(2 * float(pairs[pairs > 0].sum()) - 1, 1)
    return max(1, round(worth) - _SHORT_RUN_BIAS)


def _is_dependent(blocks: list[Floats]) -> bool:
    """Whether centred ranks follow their neighbours beyond chance, within these blocks."""
    together = sum(float(block[1:] @ block[:-1]) for block in blocks)
    variance = sum(float(block @ block) ** 2 / len(block) for block in blocks)
    return together > _BEYOND_CHANCE * math.sqrt(variance)


def _is_in_blocks(ranks: Floats) -> bool:
    """Cut at the clearest break in level, again and again, until what is left is independent."""
    blocks = [ranks]
    for _ in range(_MOST_BLOCKS - 1):
        (score, cut), place = max((_clearest_break(b), i) for i, b in enumerate(blocks))
        if score < _BREAK:
            return False
        blocks[place : place + 1] = (part - part.mean() for part in np.split(blocks[place], [cut]))
        # A chain can leave each of several short blocks looking independent, but not a long one.
        if not _is_dependent(blocks) and max(map(len, blocks)) >= 50:
            return True
    return False


def _clearest_break(block: Floats) -> tuple[float, int]:
    size, spread = len(block), math.sqrt(float(block @ block))
    if size < 2 or not spread:
        return 0.0, 0
    before = np.arange(1, size)
    scores = np.abs(block.cumsum()[:-1]) * size / (spread * np.sqrt(before * (size - before)))
    return float(scores.max()), int(scores.argmax()) + 1


def _centred_ranks(draws: Floats) -> Floats:
    order = draws.argsort()
    ordered, ranks = draws[order], np.empty(len(draws))
    edges = np.flatnonzero(np.concatenate(([True], ordered[1:] != ordered[:-1], [True])))
    ranks[order] = (edges[1:] + edges[:-1] - len(draws)).repeat(np.diff(edges))
    return ranks
