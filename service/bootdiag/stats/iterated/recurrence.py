"""The recurrence (2), in exact arithmetic. Rounding would break the ties that it lives on."""

from collections.abc import Iterator

import numpy as np

from bootdiag.stats.iterated.tally import Ints, Tally


def tables(tally: Tally) -> Iterator[Ints]:
    """A^1, A^2 and so on without end, as numerators over each DGP's number of draws.

    They cannot cycle. Of the entries that varied in a cycle, take the one with the highest peak.
    At that peak it is at or above every entry that it ever is, so by `step` its next value is its
    highest too, and it never varies. As there are finitely many tables, they reach a fixed point.
    """
    levels, totals = len(tally.cuts), tally.totals
    # Of A^0 only the order matters, and it is that of the levels for every DGP.
    ranks = np.tile(np.arange(levels + 1), (len(totals), 1))
    while True:
        yield (table := step(tally, ranks))
        ranks = exact_ranks(table, totals)


def step(tally: Tally, ranks: Ints) -> Ints:
    """The next table, from the ranks of this one's entries.

    Rows of A never decrease, so l < q(j, alpha) just when A[j][l + 1] <= alpha. The sum over j
    is then the count of k's draws in cells with A[j][l + 1] <= A[k][i]: a cumulative histogram.
    """
    with_ties, distinct = ranks[:, 1:].ravel(), int(ranks.max()) + 1
    table = np.empty(ranks.shape, dtype=np.int64)
    for k, (cells, counts) in enumerate(zip(tally.cells, tally.counts, strict=True)):
        histogram = np.bincount(with_ties.take(cells), counts, distinct)
        table[k] = histogram.astype(np.int64).cumsum()[ranks[k]]
    return table


def exact_ranks(table: Ints, totals: Ints) -> Ints:
    """The rank of each fraction among all of them. Equal fractions share one.

    Unequal fractions with denominators below 2^31 differ by more than 2^-62, so their first 62
    binary places, found by long division, order them just as cross-multiplying does.
    """
    high, rest = np.divmod(table << 31, totals[:, None])
    places = (high << 31) + (rest << 31) // totals[:, None]
    return np.unique(places, return_inverse=True)[1].reshape(table.shape)
