"""The discrete model of section 6: how often each DGP gave each statistic and bootstrap DGP."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_floats, as_scalar

Ints = NDArray[np.int64]

MOST_DRAWS = 2**31 - 1  # for one DGP; it keeps exact comparisons within 64 bits
MOST_TABLE = 2_000_000  # DGPs times levels
_EVEN_LEVELS = 1000


@dataclass(frozen=True)
class Tally:
    """The counts that are not 0. Cell j * levels + i is statistic i with bootstrap DGP j."""

    cuts: Floats
    """The statistic at each level, as an approximate P value: i/n in the paper."""
    dgps: Floats
    """What each DGP is called."""
    cells: tuple[Ints, ...]
    """For each DGP, the cells that it reached."""
    counts: tuple[Floats, ...]

    @classmethod
    def of_cells(cls, cuts: Floats, dgps: Floats, each: Iterable[Floats]) -> Self:
        """From each DGP's count of every cell."""
        check_size(len(dgps), len(cuts))
        found = [(cells := np.flatnonzero(counts), counts[cells]) for counts in each]
        return cls(cuts, dgps, *zip(*found, strict=True))

    @classmethod
    def of_counts(cls, counts: ArrayLike) -> Self:
        """From `counts[k][i][j]`, checked."""
        array = _checked_counts(counts)
        dgps = np.arange(len(array), dtype=np.float64)
        return cls.of_cells(even_cuts(array.shape[1] - 1), dgps, (x.T.ravel() for x in array))

    @classmethod
    def of_rows(cls, dgp: Floats, levels: Ints, bootstrap_dgp: Floats, cuts: Floats) -> Self:
        """From one row for each draw. Any numbers may name the DGPs."""
        dgps, sources = np.unique(dgp, return_inverse=True)
        if (unknown := np.setdiff1d(bootstrap_dgp, dgps)).size:
            raise _no_draws("data", unknown[0])
        check_size(len(dgps), len(cuts))
        width = len(dgps) * len(cuts)
        flat = sources * width + dgps.searchsorted(bootstrap_dgp) * len(cuts) + levels
        reached, counts = np.unique(flat, return_counts=True)
        return cls.unpacked(cuts, dgps, np.array([reached, counts], dtype=np.float64))

    @classmethod
    def unpacked(cls, cuts: Floats, dgps: Floats, packed: Floats) -> Self:
        """The tally that `packed` stands for."""
        sources, cells = np.divmod(packed[0].astype(np.int64), len(dgps) * len(cuts))
        ends = sources.searchsorted(np.arange(1, len(dgps)))
        return cls(cuts, dgps, tuple(np.split(cells, ends)), tuple(np.split(packed[1], ends)))

    @property
    def packed(self) -> Floats:
        """The cells and the counts as one array, to store."""
        width = len(self.dgps) * len(self.cuts)
        places = [source * width + cells for source, cells in enumerate(self.cells)]
        return np.array([np.concatenate(places), np.concatenate(self.counts)])

    @property
    def totals(self) -> Ints:
        """Each DGP's number of draws."""
        return np.array([counts.sum() for counts in self.counts], dtype=np.int64)

    def level(self, statistic: ArrayLike, field: str) -> int:
        """An observed statistic that is given as its level i, checked."""
        value, top = as_scalar(statistic, field), len(self.cuts) - 1
        if not (value.is_integer() and 0 <= value <= top):
            message = f"{value:g} is not a level. For the statistic i/{top}, give i: 0 to {top}."
            raise InputError.at(field, "out_of_range", message)
        return int(value)

    def position(self, dgp: ArrayLike, field: str) -> int:
        """The place of an observed bootstrap DGP among the DGPs."""
        value = as_scalar(dgp, field)
        if not (found := np.flatnonzero(self.dgps == value)).size:
            known = f"{self.dgps[0]:.15g} to {self.dgps[-1]:.15g}"
            message = f"DGP {value:.15g} has no draws. Give one of the {len(self.dgps)}, {known}."
            raise InputError.at(field, "unknown_dgp", message)
        return int(found[0])


def even_cuts(steps: int) -> Floats:
    """The paper's levels, i/n for i = 0 to n."""
    check_size(1, steps + 1)
    return np.arange(steps + 1) / steps


def fitted_cuts(p_values: Floats, *exact: float) -> Floats:
    """Even levels, as many again where these P values lie, and the values in `exact`.

    A poor approximation piles its P values up near 0, where even levels would tie them all.
    """
    even = even_cuts(_EVEN_LEVELS)
    return np.unique(np.concatenate((even, np.quantile(p_values, even, method="lower"), exact)))


def levels_of(p_values: ArrayLike, cuts: Floats) -> Ints:
    """The last level that is at most each P value."""
    return np.asarray(cuts.searchsorted(np.asarray(p_values), side="right") - 1)


def check_p_values(values: Floats, field: str) -> None:
    """Refuse statistics that are not in the form of P values."""
    if (outside := values[~((values >= 0) & (values <= 1))]).size:
        raise InputError.at(
            field,
            "out_of_range",
            f"The statistic {outside[0]:g} is not between 0 and 1. Give each statistic as an "
            "approximate P value, such as the asymptotic one, so that small values reject.",
        )


def check_size(dgps: int, levels: int) -> None:
    """Refuse a table of P values that would not fit in memory."""
    if dgps * levels > MOST_TABLE:
        message = f"The DGPs times the levels come to {dgps * levels:,}, and the limit is"
        raise InputError.at("levels", "over_limit", f"{message} {MOST_TABLE:,}. Use fewer.")


def _checked_counts(counts: ArrayLike) -> Floats:
    array = as_floats(counts, "counts")
    if array.ndim != 3 or not 0 < len(array) == array.shape[2] or array.shape[1] < 2:
        raise InputError.at(
            "counts",
            "wrong_shape",
            f"These have the shape {array.shape}. Give counts[k][i][j]: for each of m DGPs k, at "
            "least 2 levels i of the statistic, and for each a count for all m bootstrap DGPs j.",
        )
    for faulty, cause in (
        (~np.isfinite(array), "is missing or infinite"),
        (array < 0, "is negative"),
        (array != np.floor(array), "is not a whole number"),
        (array > MOST_DRAWS, f"is above {MOST_DRAWS:,}"),
    ):
        if faulty.any():
            place = "".join(f"[{i}]" for i in np.unravel_index(faulty.argmax(), array.shape))
            message = f"The count at {place} {cause}. Give how many draws fell in each cell."
            raise InputError.at("counts", "not_a_count", message)
    totals = array.sum(axis=(1, 2))
    if not totals.all():
        raise _no_draws("counts", int(totals.argmin()))
    if totals.max() > MOST_DRAWS:
        message = f"DGP {totals.argmax()} has more than {MOST_DRAWS:,} draws. Use fewer."
        raise InputError.at("counts", "over_limit", message)
    return array


def _no_draws(field: str, dgp: float) -> InputError:
    return InputError.at(
        field,
        "no_draws",
        f"DGP {dgp:.15g} has no draws. Simulate every DGP that can be a bootstrap DGP, and round "
        "each estimated DGP to one of those.",
    )
