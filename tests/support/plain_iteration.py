"""Davidson's recurrence (2) as it is written, in loops."""

from bisect import bisect_right
from itertools import accumulate


def below(counts):
    """The numerators of a[k][i][j], for i = 0 to n + 1."""
    return [
        list(
            accumulate(
                rows,
                lambda x, y: [a + b for a, b in zip(x, y, strict=True)],
                initial=[0] * len(counts),
            )
        )
        for rows in counts
    ]


def plain_step(table, a, divide):
    """The next table. `divide` makes a share of two counts."""
    result = []
    for row, cumulative in zip(table, a, strict=True):
        total = sum(cumulative[-1])
        sums = (
            sum(
                cumulative[max(bisect_right(other, alpha) - 1, 0)][j]
                for j, other in enumerate(table)
            )
            for alpha in row
        )
        result.append([divide(count, total) for count in sums])
    return result
