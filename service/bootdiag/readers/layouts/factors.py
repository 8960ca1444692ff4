"""Columns whose values repeat, and what tells a key of the rows from a statistic with ties.

A loop writes its keys in blocks or in cycles, and as often as each other. A discrete statistic
comes in no order, and some of its values are rarer than others.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bootdiag.readers.frame import Column
from bootdiag.readers.labels import tidy
from bootdiag.stats.arrays import Floats

Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Factor:
    """A division of the rows into groups."""

    codes: Codes
    """Each row's group, from 0."""

    @classmethod
    def of(cls, column: Column) -> Self:
        """The groups of equal values. Numbers that were written differently stay apart."""
        if (numbers := column.numbers) is not None:
            found = cls(np.unique(numbers, return_inverse=True)[1])
            if column.labels is None or not found.repeats:
                return found
            if len(set(column.labels)) == found.levels:
                return found
        labels = column.as_labels()
        names = {label: tidy(label) for label in dict.fromkeys(labels)}
        places = {name: place for place, name in enumerate(dict.fromkeys(names.values()))}
        codes = {label: places[name] for label, name in names.items()}
        return cls(np.fromiter(map(codes.__getitem__, labels), np.intp, len(labels)))

    def crossed(self, others: Iterable["Factor"]) -> "Factor":
        """The groups of rows that agree in this and in all the others."""
        codes = self.codes
        for other in others:
            codes = np.unique(codes * other.levels + other.codes, return_inverse=True)[1]
        return Factor(codes)

    @cached_property
    def sizes(self) -> Codes:
        """The number of rows in each group."""
        return np.bincount(self.codes)

    @property
    def levels(self) -> int:
        """The number of groups."""
        return len(self.sizes)

    @property
    def repeats(self) -> bool:
        """Whether a group has two rows or more, on average."""
        return 0 < 2 * self.levels <= len(self.codes)

    @property
    def is_unique(self) -> bool:
        """Whether each row is alone."""
        return self.levels == len(self.codes)

    @property
    def is_even(self) -> bool:
        """Whether the groups are of one size, but for some failed draws."""
        return bool(np.quantile(self.sizes, 0.1, method="lower") >= 0.7 * self.sizes.max())

    @property
    def in_blocks(self) -> bool:
        """Whether each group's rows are together."""
        return bool(np.count_nonzero(np.diff(self.codes)) == self.levels - 1)

    @property
    def is_patterned(self) -> bool:
        """Whether the rows go through the groups in an order that chance would not give."""
        rows = len(self.codes)
        if self.levels < 2 or rows < 20 or not self.is_even:
            return False
        starts = np.flatnonzero(np.diff(self.codes, prepend=-1))
        lengths, order = np.diff(starts, append=rows), self.codes[starts]
        cycles = np.array_equal(order[self.levels :], order[: -self.levels])
        if self.in_blocks or (cycles and not np.ptp(lengths)):
            return True
        share = float(((self.sizes / rows) ** 2).sum())
        surprise = abs(rows - len(starts) - rows * share) / math.sqrt(rows * share * (1 - share))
        return surprise > 5 and bool(np.bincount(lengths).max() >= 0.7 * len(lengths))

    @property
    def chance_of_balance(self) -> float:
        """The highest chance of groups of exactly equal size, or 1 if they are not so."""
        if np.ptp(self.sizes):
            return 1.0
        rows, levels = len(self.codes), self.levels
        ways = math.lgamma(rows + 1) - levels * math.lgamma(rows / levels + 1)
        return math.exp(ways - rows * math.log(levels))

    def members(self) -> list[Codes]:
        """The rows of each group, with the groups in the order of their first rows."""
        groups = np.split(np.argsort(self.codes, kind="stable"), np.cumsum(self.sizes)[:-1])
        return sorted(groups, key=lambda rows: int(rows[0]))

    def occurrence(self) -> "Factor":
        """The first row of each group, the second row of each, and so on."""
        order = np.argsort(self.codes, kind="stable")
        codes = np.empty_like(order)
        codes[order] = np.arange(len(order)) - np.repeat(
            self.sizes.cumsum() - self.sizes, self.sizes
        )
        return Factor(codes)

    def separates(self, values: Floats) -> bool:
        """Whether the groups' values differ, by much and far beyond chance (Kruskal and Wallis)."""
        finite = np.isfinite(values)
        values, codes = values[finite], self.codes[finite]
        ordered = np.sort(values)
        ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 0.0
        sizes = np.bincount(codes)
        free = np.count_nonzero(sizes) - 1
        if free < 1 or not np.ptp(ranks):
            return False
        ranks -= ranks.mean()
        between = (np.bincount(codes, ranks) ** 2 / np.maximum(sizes, 1)).sum() / ranks.var()
        return bool(between > free + max(6 * math.sqrt(2 * free) + 6, 0.03 * len(values)))

    def is_constant(self, values: Floats) -> bool:
        """Whether each group has one value."""
        own = np.empty(self.levels)
        own[self.codes] = values
        return np.array_equal(own[self.codes], values, equal_nan=True)
