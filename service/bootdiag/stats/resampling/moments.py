"""Statistics of weighted means and quantiles, for whole batches of weights."""

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.resampling.units import Units
from bootdiag.stats.resampling.weights import Statistic


def means(columns: Floats, units: Units) -> Statistic:
    """The weighted mean of each column, as a row for each draw."""
    totals = units.totals(np.column_stack((np.ones(len(columns)), columns)))

    def statistic(weights: Floats) -> Floats:
        sums = weights @ totals
        return np.asarray(sums[:, 1:] / sums[:, :1])

    return statistic


def maximum_of_means(columns: Floats, units: Units) -> Statistic:
    """The largest mean. Of one column, that is its mean."""
    centres = np.median(columns, axis=0)  # keeps the digits, and a constant exactly constant
    centred = means(columns - centres, units)
    return lambda weights: np.asarray((centres + centred(weights)).max(axis=1))


def ratio_of_means(columns: Floats, units: Units) -> Statistic:
    """The first column's mean over the second's."""
    both = means(columns, units)
    return lambda weights: np.asarray(np.divide(*both(weights).T))


def correlation(columns: Floats, units: Units) -> Statistic:
    """Pearson's correlation. It is missing on a draw in which a column does not vary."""
    centred = columns - columns.mean(axis=0)
    with np.errstate(invalid="ignore"):
        x, y = (centred / np.abs(centred).max(axis=0)).T
    moments = means(np.column_stack((x, y, x * x, y * y, x * y)), units)

    def statistic(weights: Floats) -> Floats:
        mx, my, xx, yy, xy = moments(weights).T
        vx, vy = xx - mx**2, yy - my**2
        varies = (vx > 1e-10 * xx) & (vy > 1e-10 * yy)
        return np.where(varies, np.clip((xy - mx * my) / np.sqrt(vx * vy), -1, 1), np.nan)

    return statistic


def quantile(column: Floats, units: Units, share: float) -> Statistic:
    """Where the weighted CDF reaches the share, midway if it is flat there, as in Stata."""
    order = np.argsort(column, kind="stable")
    ordered, owners = column[order], order if units.of_row is None else units.of_row[order]
    own = None if units.weights is None else units.weights[order]

    def statistic(weights: Floats) -> Floats:
        running = np.cumsum(weights[:, owners] if own is None else weights[:, owners] * own, axis=1)
        goal, slack = share * running[:, -1:], 1e-13 * running[:, -1:]
        low = (running < goal - slack).sum(axis=1)
        high = np.minimum((running <= goal + slack).sum(axis=1), len(ordered) - 1)
        return np.asarray(ordered[low] / 2 + ordered[high] / 2)

    return statistic
