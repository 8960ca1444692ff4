"""The Anderson-Rubin statistic with the null imposed, and its wild bootstrap.

At a coefficient theta, let e be what the controls leave of y - theta d, let the rows of S be the
clusters' sums of instrument times e, and let m be the sum of the rows. The statistic is
m'(S'S)^-1 m. A draw flips the sign of e in each cluster, partials the controls out again, and
recomputes all of it. S is linear in theta, so a draw's m and S'S for y and d give it at any theta.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Effects, indicators
from bootdiag.stats.design.support import effective_size
from bootdiag.stats.remedy_checks import Progress, no_progress
from bootdiag.stats.weak_iv.objective import CELLS, Objective

_DRAWS = (9999, 1999, 999, 399, 199)  # with one more, each is a multiple of 1 / (1 - level)
_MOST_PRODUCTS = 5e10
_MOST_HELD = 2e6
_CACHED = 2**17  # cells: a batch that fits the processor's cache takes half the time
_SMALLEST_BATCH = 128
_RIDGE = 1e-13
_TIE = 1e-9
# The signs are fixed, so that the set is a function of the data and no seed can be picked for it.
_SEED = 1949


@dataclass(frozen=True)
class Residuals:
    """The data once the controls and effects are partialled out, times the roots of the weights."""

    pair: Floats
    """Two columns of length 1: what OLS leaves of the outcome, and the regressor."""
    line: Floats
    """OLS, and the coefficient's change for each unit of the pair's."""
    instruments: Floats
    """Orthonormal, as are the controls."""
    controls: Floats
    clusters: Floats
    effects: Floats
    """A column of codes for each. None is needed if all are nested in the clusters."""
    weights: Floats

    @classmethod
    def stored(cls, arrays: Mapping[str, Floats], prefix: str) -> Self | None:
        """From arrays that are named for its fields, if there are any."""
        names = [part.name for part in dataclasses.fields(cls)]
        return cls(*(arrays[prefix + n] for n in names)) if prefix + names[0] in arrays else None

    @property
    def size(self) -> int:
        """The number of clusters."""
        return int(self.clusters.max()) + 1

    @property
    def effective_size(self) -> float:
        """How many equal clusters would carry the instruments' variation as these do."""
        shares = np.bincount(self.clusters.astype(np.intp), np.square(self.instruments).sum(axis=1))
        return effective_size(np.asarray(shares, np.float64))

    @property
    def products(self) -> int:
        """About how many multiplications one draw takes."""
        k = self.instruments.shape[1]
        return int(self.size * k * (4 * k + 2 * self.controls.shape[1] + 100) + 100 * k**3)

    def solves_by_cluster(self, draws: int) -> bool:
        """S is linear in the signs, so a fit of the effects for each cluster serves all draws."""
        cells = self.size**2 * self.instruments.shape[1]
        return bool(self.effects.size) and self.size < draws / 2 and cells < 4 * CELLS

    def draws(self, level: float) -> int:
        """How many sign patterns to use: all of them if they are few, and fewer in a vast model."""
        held = self.instruments.shape[1] ** 2
        most = min(_MOST_PRODUCTS / self.products, _MOST_HELD / held)
        draws = next((n for n in _DRAWS[level <= 0.99 :] if n <= most), _DRAWS[-1])
        patterns = 2 ** min(self.size - 1, 30) - 1
        return patterns if patterns < 1.1 * draws else draws


@dataclass(frozen=True)
class WildBootstrap:
    """The statistic and its draws, as functions of the angle of `observed`."""

    observed: Objective
    turn: Floats
    """Maps an angle's cosine and sine to the weights of the pair's two columns."""
    totals: Floats
    """m for each column of the pair, for the data and then for each draw."""
    squares: Floats
    """Likewise S'S, as the factors of the first weight squared, of both, and of the second's."""
    clusters: int

    @classmethod
    def of(cls, data: Residuals, level: float, progress: Progress = no_progress) -> Self:
        """Draw the signs, and keep what each draw needs."""
        k, draws, done = data.instruments.shape[1], data.draws(level), 0
        totals, squares = np.empty((2, draws + 1, k)), np.empty((3, draws + 1, k, k))
        flipped, width = _flipper(data, draws)
        size = min(max(_CACHED // width, _SMALLEST_BATCH), max(1, CELLS // width))
        for signs in _signs(data, draws, size):
            sums = np.ascontiguousarray(flipped(signs).T).reshape(signs.shape[1], 2 * k, -1)
            gram, batch = sums @ sums.mT, slice(done, done + len(sums))
            if not done:
                slopes, joint = sums[0].sum(axis=1), gram[0] + _RIDGE * np.diag(gram[0].diagonal())
            totals[:, batch] = sums.sum(axis=2).reshape(-1, 2, k).swapaxes(0, 1)
            squares[:, batch] = gram[:, :k, :k], gram[:, :k, k:] + gram[:, k:, :k], gram[:, k:, k:]
            progress((done := batch.stop) / (draws + 1))
        own = Objective.of(slopes, joint, np.eye(k))
        ols, unit = data.line.tolist()
        observed = dataclasses.replace(own, centre=ols + unit * own.centre, scale=unit * own.scale)
        turn = np.array([[1, 0], [-own.centre, -own.scale]])
        return cls(observed, turn, totals, squares, data.size)

    @property
    def draws(self) -> int:
        """Their number."""
        return len(self.totals[0]) - 1

    def against_critical(self, angle: float, level: float) -> tuple[float, float]:
        """The statistic, and the largest at which the P value, ties included, exceeds 1 - level."""
        moments, variances = self._at(angle)
        values = np.vecdot(moments, np.linalg.solve(variances, moments[..., None])[..., 0])
        if not (rank := rejecting(self.draws, level)):
            return float(values[0]), self.clusters + 1.0  # no statistic exceeds the clusters
        return float(values[0]), float(np.partition(values[1:], -rank)[-rank]) * (1 + _TIE)

    def p_value_of_minimum(self, angle: float) -> float:
        """That of the J test, given the angle at which the statistic is least.

        Each draw is minimised along the direction in which the data's moments move with the
        coefficient: the first stage, less the part of it that the moments predict (Kleibergen,
        "Testing Parameters in GMM Without Assuming That They Are Identified").
        """
        moments, variances = self._at(angle)
        here, across = (self.observed.loadings(np.array([angle + a]))[0] for a in (0, math.pi / 2))
        surprise = self.observed.z - here @ np.linalg.lstsq(here, self.observed.z)[0]
        # `observed` has whitened the moments by the root of the first stage's variance.
        direction = np.linalg.cholesky(self.squares[2, 0] + self._ridge(self.squares[2, 0]))
        direction = direction @ across.T @ surprise
        both = np.stack((moments, np.broadcast_to(direction, moments.shape)), axis=2)
        forms = both.mT @ np.linalg.solve(variances, both)
        least = forms[:, 0, 0] - forms[:, 0, 1] ** 2 / np.maximum(forms[:, 1, 1], 1e-300)
        return float(1 + (least[1:] * (1 + _TIE) + _TIE >= forms[0, 0, 0]).sum()) / len(least)

    def _at(self, angle: float) -> tuple[Floats, Floats]:
        a, b = self.turn @ (math.cos(angle), math.sin(angle))
        variances = np.tensordot((a * a, a * b, b * b), self.squares, 1)
        variances += self._ridge(variances[0])
        return a * self.totals[0] + b * self.totals[1], variances

    @staticmethod
    def _ridge(variance: Floats) -> Floats:
        """A pattern of signs can cancel every residual. It then has the statistic 0."""
        return np.diag(_RIDGE * variance.diagonal() + 1e-300)


def rejecting(draws: int, level: float) -> int:
    """A test rejects when fewer draws than this reach its statistic. At 0 it never can."""
    return math.floor((1 - level) * (draws + 1) + _TIE)


def _signs(data: Residuals, draws: int, batch: int) -> Iterator[Floats]:
    """Columns of signs, of which the first leaves the data as they are."""
    # Clusters take their signs in an order that the order of the rows does not affect.
    sizes = np.bincount(data.clusters.astype(np.intp), data.pair[:, 1] ** 2)
    order = np.argsort(np.argsort(sizes.astype(np.float32), kind="stable"))
    rng, is_complete = np.random.default_rng(_SEED), math.log2(draws + 1) == data.size - 1
    for start in range(0, draws + 1, batch):
        numbers = np.arange(start, min(start + batch, draws + 1))
        if is_complete:
            flips = (numbers[:, None] >> np.arange(data.size)) & 1 == 1
        else:
            flips = (rng.random((len(numbers), data.size)) < 0.5) & (numbers > 0)[:, None]
        yield np.where(flips.T[order], -1.0, 1.0)


def _flipper(data: Residuals, draws: int) -> tuple[Callable[[Floats], Floats], int]:
    """From columns of signs to the entries of S for both of the pair, and the cells that takes."""
    clusters, size, controls = data.clusters.astype(np.intp), data.size, data.controls
    scores = sparse.vstack([indicators(clusters, z) for z in data.instruments.T], "csr")
    residuals = [indicators(clusters, e) for e in data.pair.T]
    sums = [(scores @ e).reshape(-1, size, 1) for e in data.pair.T]
    loads = [(e @ controls).T for e in residuals]
    width, is_short = 2 * scores.shape[0], scores.shape[0] <= len(controls)
    on_controls = scores @ controls if is_short else None
    if data.effects.size:
        effects = Effects(list(data.effects.T.astype(np.intp)))
        fit = effects.weighted(data.weights, "all draws")
        rooted = effects.totals * np.sqrt(data.weights)
        on_effects, totals = scores @ rooted.T, [rooted @ e.T for e in residuals]
        width = max(width, 4 * rooted.shape[0])

    def flipped(signs: Floats) -> Floats:
        found = np.empty((2, scores.shape[0], signs.shape[1]))
        for i, part in enumerate(found):
            np.multiply(sums[i], signs, out=part.reshape(-1, *signs.shape))
            if controls.size:
                slopes = loads[i] @ signs
                part -= (
                    scores @ (controls @ slopes) if on_controls is None else on_controls @ slopes
                )
            if data.effects.size:
                part -= on_effects @ fit.solve(totals[i] @ signs)
        return found.reshape(-1, signs.shape[1])

    if data.solves_by_cluster(draws):
        parts = np.array_split(np.eye(size), math.ceil(size / max(1, CELLS // width)), axis=1)
        return np.hstack([flipped(part) for part in parts]).__matmul__, 2 * scores.shape[0]
    return flipped, width
