"""What gets a random weight: rows, clusters or periods, perhaps within strata or in blocks."""

import contextlib
import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar, as_vector
from bootdiag.stats.design.columns import as_weights
from bootdiag.stats.design.effects import Codes, is_nested, levels
from bootdiag.stats.remedy_checks import as_codes, renumbered

_YEAR_FIRST = re.compile(r"\d{4}(?:(?:[-/:. TQqMmWw]{1,2}\d{1,2})+(?:\.\d+)?Z?)?")


@dataclass(frozen=True)
class Units:
    """Each row is a unit, unless `of_row` groups them."""

    size: int
    of_row: Codes | None = None
    weights: Floats | None = None
    """The rows' own weights, which a draw's multiply."""
    strata: Codes | None = None
    """Each unit's stratum."""
    block_length: int | None = None
    """With it, the units are periods in their order."""

    @classmethod
    def of(
        cls,
        rows: int,
        cluster: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        time: ArrayLike | None = None,
        block_length: int | None = None,
    ) -> Self:
        """The units of so many rows. Each array has a value for each row."""
        if rows < 2:
            raise InputError.at("data", "too_few_rows", "A bootstrap needs two rows. Give more.")
        _check_together(cluster, strata, time, block_length)
        of_row = None if cluster is None else _clusters(cluster, rows)
        of_row = of_row if time is None else periods(time, rows)
        size = rows if of_row is None else levels(of_row)
        own = None if weights is None else _present(as_weights(weights, rows), "weights")
        layers = None if strata is None else _strata(strata, rows, of_row)
        length = None if block_length is None else _block_length(block_length, size)
        return cls(size, of_row, own, layers, length)

    @property
    def clusters(self) -> int | None:
        """Their number, if the units are clusters."""
        return None if self.of_row is None or self.block_length else self.size

    @property
    def noun(self) -> str:
        """What they are, in the plural."""
        return "periods" if self.block_length else "clusters" if self.clusters else "rows"

    def totals(self, values: Floats) -> Floats:
        """Each unit's weighted sum of each column."""
        if self.weights is not None:
            values = values * self.weights[:, None]
        if self.of_row is None:
            return values
        return np.column_stack([np.bincount(self.of_row, column) for column in values.T])

    def for_rows(self, weights: Floats) -> Floats:
        """Each row's weight, given the units'."""
        drawn = weights if self.of_row is None else weights[..., self.of_row]
        return drawn if self.weights is None else drawn * self.weights

    def cut_across(self, effects: list[Codes]) -> list[Codes]:
        """The effects with a level that spans units, so that its fit changes from draw to draw."""
        own = np.arange(self.size) if self.of_row is None else self.of_row
        return [codes for codes in effects if not is_nested(codes, own)]


def periods(time: ArrayLike, rows: int) -> Codes:
    """The rank of each row's time: a number, a date, or text that starts with the year."""
    _present(as_codes(time, "time", rows), "time")
    values = np.asarray(time).ravel()
    items = values.tolist()
    if all(isinstance(item, str) for item in items):
        with contextlib.suppress(ValueError):
            values = values.astype(np.float64)
    if values.dtype.kind in "fiu":
        return renumbered(_present(as_vector(values, "time"), "time"))
    try:
        keys = {item: _sortable(item) for item in set(items)}
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
    except TypeError:
        raise InputError.at("time", "invalid", "These mix types. Give numbers or dates.") from None
    return np.array([ranks[keys[item]] for item in items], np.intp)


def _sortable(time: Any) -> Any:
    if not isinstance(time, str):
        return time
    if not _YEAR_FIRST.fullmatch(time.strip()):
        cause = f"The order of times such as {time!r:.40} is not certain"
        message = f"{cause}. Give numbers, or put the year first, as in 2020-03-31 or 2020q1."
        raise InputError.at("time", "invalid", message)
    return tuple(map(int, re.findall(r"\d+", time)))


def _check_together(cluster: object, strata: object, time: object, length: object) -> None:
    if length is None and time is not None:
        message = "This orders the rows for blocks. Give block_length too, or leave it out."
        raise InputError.at("time", "conflict", message)
    if length is not None and cluster is not None:
        message = "Blocks need an order. To draw a panel's periods in blocks, give time instead."
        raise InputError.at("cluster", "conflict", message)
    if length is not None and strata is not None:
        raise InputError.at("strata", "conflict", "Draw within strata or in blocks, not both.")


def _present(values: Floats, field: str) -> Floats:
    if bad := int((~np.isfinite(values)).sum()):
        message = f"This has {bad:,} missing or infinite values. Drop those rows first."
        raise InputError.at(field, "not_finite", message)
    return values


def _clusters(cluster: ArrayLike, rows: int) -> Codes:
    labels = np.asarray(cluster).ravel()
    if len(labels) != rows or np.isnan(as_codes(labels, "cluster", rows)).any():
        raise InputError.at("cluster", "wrong_shape", "Give each row the label of its cluster.")
    distinct, codes = np.unique(labels, return_inverse=True)
    if len(distinct) < 2:
        message = "All rows are in a single cluster, so no draw would differ. Check the column."
        raise InputError.at("cluster", "single_cluster", message)
    return codes


def _strata(strata: ArrayLike, rows: int, clusters: Codes | None) -> Codes:
    codes = renumbered(_present(as_codes(strata, "strata", rows), "strata"))
    if clusters is not None:
        if not is_nested(clusters, codes):
            message = (
                "A cluster lies in several strata. If the clusters are numbered afresh in each "
                "stratum, give them labels that differ across strata."
            )
            raise InputError.at("strata", "conflict", message)
        codes = codes[np.unique(clusters, return_index=True)[1]]
    if levels(codes) == len(codes):
        noun = "row" if clusters is None else "cluster"
        message = f"Each stratum holds one {noun}, so no draw would differ. Check the column."
        raise InputError.at("strata", "no_variation", message)
    return codes


def _block_length(asked: int, size: int) -> int:
    length = as_scalar(asked, "block_length")
    if not (1 <= length <= size / 2 and length.is_integer()):
        usual = max(1, round(size ** (1 / 3)))
        cause = f"Blocks of {length:g} do not suit {size:,} periods"
        message = f"{cause}. Give a whole number of at most half of them, such as {usual}."
        raise InputError.at("block_length", "out_of_range", message)
    return int(length)
