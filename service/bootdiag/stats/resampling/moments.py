"""Statistics of weighted means and quantiles, for whole batches of weights."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.resampling.weights import Statistic


@dataclass(frozen=True)
class Units:
    """What gets a weight: each row, or each cluster of rows."""

    size: int
    of_row: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, rows: int, clusters: ArrayLike | None = None) -> Self:
        """The units of so many rows, with these cluster labels."""
        if rows < 2:
            raise InputError.at("data", "too_few_rows", "A bootstrap needs two rows. Give more.")
        if clusters is None:
            return cls(rows)
        labels = np.asarray(clusters).ravel()
        if len(labels) != rows or any(x is None or x != x for x in labels.tolist()):
            raise InputError.at("cluster", "wrong_shape", "Give each row the label of its cluster.")
        distinct, codes = np.unique(labels, return_inverse=True)
        if len(distinct) < 2:
            message = "All rows are in a single cluster, so no draw would differ. Check the column."
            raise InputError.at("cluster", "single_cluster", message)
        return cls(len(distinct), codes)

    def totals(self, values: Floats) -> Floats:
        """Each unit's sum of each column."""
        if self.of_row is None:
            return values
        return np.column_stack([np.bincount(self.of_row, column) for column in values.T])

    def for_rows(self, weights: Floats) -> Floats:
        """Each row's weight."""
        return weights if self.of_row is None else weights[..., self.of_row]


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

    def statistic(weights: Floats) -> Floats:
        running = np.cumsum(weights[:, owners], axis=1)
        goal, slack = share * running[:, -1:], 1e-13 * running[:, -1:]
        low = (running < goal - slack).sum(axis=1)
        high = np.minimum((running <= goal + slack).sum(axis=1), len(ordered) - 1)
        return np.asarray(ordered[low] / 2 + ordered[high] / 2)

    return statistic
