"""Iterate a discrete model until its table stops changing, and say how that ended."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats, as_share
from bootdiag.stats.iterated import findings
from bootdiag.stats.iterated.recurrence import tables
from bootdiag.stats.iterated.results import Discrepancy, Ending, IteratedBootstrap, Observed
from bootdiag.stats.iterated.tally import Tally
from bootdiag.stats.simulation import Progress, as_whole, stage

MAX_ORDER, ALPHA = 20, 0.05
CURVE_LEVELS = np.arange(201) / 200


def iterate_counts(
    counts: ArrayLike,
    *,
    statistic: int,
    dgp: int,
    max_order: int = MAX_ORDER,
    alpha: float = ALPHA,
) -> IteratedBootstrap:
    """Iterated bootstrap P values from the discrete model of Davidson (2016), recurrence (2).

    Args:
        counts: `counts[k][i][j]` is how often DGP k gave the statistic i/n and the bootstrap
            DGP j. The statistic is an approximate P value, and all three count from 0.
        statistic: The data's i.
        dgp: The data's j.
        max_order: Where to stop if the table of P values is still changing.
        alpha: The significance level at which to measure the discrepancy.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    max_order, alpha = checked_options(max_order, alpha)
    tally = Tally.of_counts(counts)
    level, position = tally.level(statistic, "statistic"), tally.position(dgp, "dgp")
    return iterate(tally, level, position, max_order=max_order, alpha=alpha)


def checked_options(max_order: int, alpha: float) -> tuple[int, float]:
    """The options that every iteration takes."""
    return as_whole(max_order, "max_order", 1), as_share(alpha, "alpha", ALPHA)


def seconds(dgps: int, levels: int, cells: int, max_order: int) -> float:
    """About the longest that `iterate` takes on one core, with so many cells that are not 0."""
    return max_order * (2e-4 + dgps * (2e-5 + levels * (5e-8 + 2e-9 * dgps)) + 1e-8 * cells)


def iterate(
    tally: Tally,
    level: int,
    position: int,
    *,
    max_order: int,
    alpha: float,
    progress: Progress | None = None,
) -> IteratedBootstrap:
    """The sequence of P values for the statistic at this level, with this bootstrap DGP."""
    brackets, discrepancies, curves = [], [], []
    for order, (table, settled) in enumerate(_p_value_tables(tally)):
        brackets.append(table[position, level : level + 2].tolist())
        discrepancies.append(_discrepancy(tally, table, order, position, alpha))
        curves.append(_curve(tally, table, position))
        stage(progress, 0, 1)(order / max_order)
        if settled or order == max_order:
            break
    p_values, with_ties = zip(*brackets, strict=True)
    worst = [max(abs(found.least), abs(found.greatest)) for found in discrepancies]
    ending, fewest = _ending(p_values, table, settled), int(tally.totals.min())
    # Later orders fit the simulation's own noise, so a gain that small is no gain.
    good_enough = min(worst[1:]) + 3 * math.sqrt(alpha * (1 - alpha) / fewest)
    best = next(order for order in range(1, len(worst)) if worst[order] <= good_enough)
    return IteratedBootstrap(
        p_values=p_values,
        p_values_with_ties=with_ties,
        ending=ending,
        alpha=alpha,
        discrepancies=tuple(discrepancies),
        suggested_order=best,
        observed=Observed(float(tally.cuts[level]), float(tally.dgps[position])),
        dgps=len(tally.dgps),
        levels=len(tally.cuts),
        fewest_draws=fewest,
        summary=findings.sequence_summary(p_values, ending, best, worst, alpha),
        warnings=tuple(findings.about_sequence(p_values, with_ties, ending, best, fewest, alpha)),
        discrepancy_curves=np.array(curves),
    )


def _p_value_tables(tally: Tally) -> Iterator[tuple[Floats, bool]]:
    """A^0, A^1 and so on, each with whether it is exactly the one before."""
    yield np.tile(np.append(tally.cuts, 1), (len(tally.dgps), 1)), False
    totals, last = tally.totals[:, None], None
    for table in tables(tally):
        yield table / totals, last is not None and np.array_equal(table, last)
        last = table


def _discrepancy(
    tally: Tally, table: Floats, order: int, position: int, alpha: float
) -> Discrepancy:
    rejects = (table[:, :-1] < alpha).ravel()
    pairs = zip(tally.cells, tally.counts, strict=True)
    gaps = [float(counts @ rejects.take(cells) / counts.sum()) - alpha for cells, counts in pairs]
    return Discrepancy(order, gaps[position], min(gaps), max(gaps))


def _curve(tally: Tally, table: Floats, position: int) -> Floats:
    p_values, counts = table[:, :-1].ravel()[tally.cells[position]], tally.counts[position]
    first_rejecting = CURVE_LEVELS.searchsorted(p_values, side="right")
    rejections = np.bincount(first_rejecting, counts, len(CURVE_LEVELS) + 1).cumsum()[:-1]
    return np.asarray(rejections / counts.sum() - CURVE_LEVELS)


def _ending(p_values: tuple[float, ...], table: Floats, settled: bool) -> Ending:
    """A P value that was 0 or 1 from the start has not collapsed, unless all the others have."""
    lost = 0 < p_values[1] < 1 and p_values[-1] in (0, 1)
    if lost or ((table == 0) | (table == 1)).all():
        return "collapsed"
    return "converged" if settled else "unsettled"
