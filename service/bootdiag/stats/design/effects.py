"""Least squares on fixed effects, without a column for each of their levels.

Write D for the dummies and W for the weights. The effect with the most levels has a diagonal
block in D'WD, so it is eliminated exactly. What that leaves of the other effects' block, its
Schur complement, is factored if it is small, and solved by conjugate gradients otherwise.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import cho_solve, lapack
from scipy.sparse.csgraph import connected_components

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats

Codes = NDArray[np.intp]
"""Each row's level, counted from 0 with no gaps."""
Use = Literal["estimate", "all draws", "one draw"]

_MOST_FACTORED = 3000
_MOST_FACTORED_IN_A_DRAW = 300
_REDUNDANT = 1e-10  # the share of a dummy's squared length that the others leave
_MOST_STEPS = 20_000


def levels(codes: Codes) -> int:
    """How many there are."""
    return int(codes.max()) + 1


def is_nested(inner: Codes, outer: Codes) -> bool:
    """Whether each level of `inner` lies within one level of `outer`."""
    owner = np.empty(levels(inner), np.intp)
    owner[inner] = outer
    return bool((owner[inner] == outer).all())


def indicators(codes: Codes, values: Floats) -> sparse.csr_array:
    """A row for each level, which holds the values of that level's rows and 0 elsewhere."""
    return sparse.csr_array((values, (codes, np.arange(len(codes)))))


def without_singletons(effects: Sequence[Floats], keep: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """`keep`, less the rows that are alone in a level, or come to be once others are gone."""
    rows = np.flatnonzero(keep)
    codes = [np.unique(effect[rows], return_inverse=True)[1] for effect in effects]
    while codes and (alone := np.any([np.bincount(c)[c] == 1 for c in codes], axis=0)).any():
        rows, codes = rows[~alone], [c[~alone] for c in codes]
    return np.isin(np.arange(len(keep)), rows)


class Effects:
    """One or more sets of dummies. A set that a finer one implies is left out."""

    def __init__(self, effects: Sequence[Codes]) -> None:
        self.codes: list[Codes] = []
        for codes in sorted(effects, key=levels, reverse=True):
            if not any(is_nested(finer, codes) for finer in self.codes):
                self.codes.append(codes)
        self.rows, self.largest = len(self.codes[0]), levels(self.codes[0])
        self.others = sum(map(levels, self.codes[1:]))
        self.totals = sparse.vstack([indicators(c, np.ones(self.rows)) for c in self.codes], "csr")
        """D', the largest effect first."""
        self.dummies = self.totals.T.tocsr()

    @property
    def iterates_in_a_draw(self) -> bool:
        """Whether the smaller effects have too many levels to factor in each of many draws."""
        return self.others > _MOST_FACTORED_IN_A_DRAW

    def weighted(self, weights: Floats, use: Use = "estimate") -> "Projection":
        """The fit under these weights. Those for a bootstrap favour speed over the last digits."""
        most = _MOST_FACTORED_IN_A_DRAW if use == "one draw" else _MOST_FACTORED
        return Projection(self, weights, most, 1e-13 if use == "estimate" else 1e-7)

    def seconds(self, weights: Floats, use: Use = "estimate") -> tuple[float, float]:
        """About how long `weighted` takes on one core, and then the residuals of each column."""
        cells, others = self.dummies.nnz, self.others
        setup, each = 3e-5 + 2e-9 * cells, 4e-9 * cells
        if not others:
            return setup, each
        links, table = len(self._cells[0]), (self.largest + others) * others
        is_sparse = table > 10 * self.rows
        setup += 1e-4 + 4e-9 * cells * len(self.codes) + is_sparse * (5e-4 + 2e-8 * links)
        if others > (_MOST_FACTORED_IN_A_DRAW if use == "one draw" else _MOST_FACTORED):
            noise = np.random.default_rng(0).normal(size=(self.rows, 1)) / weights.sum() ** 0.5
            (trial := self.weighted(weights, use)).residuals(noise)
            steps = trial.steps * (2 if use == "one draw" else 1)  # its weights are more uneven
            return setup + 1e-4 * steps, each + steps * (2e-9 * links + 1e-8 * others)
        product = 5e-9 * links**2 / self.largest if is_sparse else table * (4e-9 + 5e-11 * others)
        factoring = others**2 * (2e-8 + 2e-11 * others)
        return setup + product + factoring, each + 1e-10 * others**2 + 2e-9 * links

    def crossed(self, weights: Floats) -> Any:
        """The columns of D'WD that belong to the smaller effects, sparse if they are many."""
        shape = self.largest + self.others, self.others
        cells, where = self._cells
        sums = np.bincount(where, weights.repeat(len(where) // self.rows))
        if shape[0] * shape[1] > 10 * self.rows:
            return sparse.csr_array((sums, np.divmod(cells, self.others)), shape)
        table = np.zeros(shape)
        table.flat[cells] = sums
        return table

    def most_independent(self) -> int:
        """The rank of D, exact for two effects. For more it may be too high, as in reghdfe."""

        def shared(one: Codes, other: Codes) -> int:
            size = levels(one) + levels(other)
            links = sparse.csr_array((np.ones(self.rows), (one, levels(one) + other)), (size, size))
            return int(connected_components(links, directed=False)[0])

        return sum(
            levels(codes) - max((shared(codes, earlier) for earlier in self.codes[:i]), default=0)
            for i, codes in enumerate(self.codes)
        )

    @cached_property
    def _cells(self) -> tuple[Codes, Codes]:
        """The cells of `crossed` that any row adds to, and which of them each addition is to."""
        places = self.dummies.indices.reshape(self.rows, -1).astype(np.intp)
        cells = places[:, :, None] * self.others + places[:, None, 1:] - self.largest
        return np.unique(cells.ravel(), return_inverse=True)


class Projection:
    """Weighted least squares on the dummies, for columns whose weighted length is about 1."""

    def __init__(
        self, effects: Effects, weights: Floats, most_factored: int, tolerance: float
    ) -> None:
        self._effects, self._weights, self._tolerance = effects, weights[:, None], tolerance
        self._factor: tuple[Floats, Codes] | None = None
        self.steps = 0
        """Those of conjugate gradients in the last solution."""
        sizes, first = effects.totals @ weights, effects.largest
        # A draw may give a level no weight, and then its effect does not matter.
        inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 1e-290)[:, None]
        self._first, self._units = inverse[:first], np.sqrt(inverse[first:])
        if effects.others:
            crossed = effects.crossed(weights)
            self._cross, self._own = crossed[:first], crossed[first:]
            if effects.others <= most_factored:
                self._factor = self._factored()

    @property
    def rank(self) -> int:
        """How many of the dummies are independent."""
        if self._factor is None:
            return self._effects.most_independent()
        return self._effects.largest + len(self._factor[1])

    def residuals(self, columns: Floats) -> Floats:
        """What the effects leave of the columns."""
        totals = self._effects.totals @ (self._weights * columns)
        return np.asarray(columns - self._effects.dummies @ self.solve(totals))

    def solve(self, totals: Floats) -> Floats:
        """A solution of D'WD a = totals, for each column."""
        first, rest = np.split(totals, [self._effects.largest])
        means = self._first * first
        if not len(rest):
            return np.asarray(means)
        left = self._units * (rest - self._cross.T @ means)
        if self._factor is None:
            found = self._iterated(left)
        else:
            (triangle, kept), found = self._factor, np.zeros_like(left)
            if len(kept):
                found[kept] = cho_solve((triangle, False), left[kept], check_finite=False)
        found *= self._units
        return np.vstack((means - self._first * (self._cross @ found), found))

    def _factored(self) -> tuple[Floats, Codes]:
        """Cholesky's factor of the Schur complement, for the levels that are independent."""
        schur = self._own - self._cross.T @ (self._cross * self._first)
        schur = schur if isinstance(schur, np.ndarray) else schur.toarray()
        schur *= self._units
        schur *= self._units.T
        triangle, order, rank, _ = lapack.dpstrf(schur.T, tol=_REDUNDANT, overwrite_a=True)
        rank *= bool(triangle[0, 0] ** 2 > _REDUNDANT)  # LAPACK takes any positive first pivot
        return np.asfortranarray(triangle[:rank, :rank]), order[:rank] - 1

    def _iterated(self, left: Floats) -> Floats:
        """Conjugate gradients on all columns at once. SciPy's takes them one at a time.

        The Schur complement's diagonal is the preconditioner. Where few rows link the levels, as
        few workers move between firms, it is far smaller than their sizes and far more uneven.
        """
        back = self._cross.T
        diagonal = 1 - self._units**2 * ((back * back) @ self._first)
        inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > _REDUNDANT)
        left = left * (inverse > 0)
        found, direction = np.zeros_like(left), inverse * left
        size = np.einsum("ij,ij->j", left, direction)
        for self.steps in range(_MOST_STEPS):
            if not (going := np.einsum("ij,ij->j", left, left) > self._tolerance**2).any():
                return np.asarray(found)
            step = self._units * direction
            image = self._units * (self._own @ step - back @ (self._first * (self._cross @ step)))
            curvature = np.einsum("ij,ij->j", direction, image)
            length = np.divide(size, curvature, out=np.zeros_like(size), where=going)
            found += length * direction
            left -= length * image * (inverse > 0)
            before, size = size, np.einsum("ij,ij->j", left, scaled := inverse * left)
            direction *= np.divide(size, before, out=np.zeros_like(size), where=going)
            direction += scaled
        message = (
            "Too few rows link the levels of these effects for them to be told apart. "
            "Absorb fewer effects, or keep the part of the data that is well connected."
        )
        raise InputError.at("absorb", "not_converged", message)
