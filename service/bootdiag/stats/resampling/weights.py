"""Random weights, drawn in batches so that memory does not grow with the draws."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Codes
from bootdiag.stats.resampling.units import Units

Scheme = Literal["bayes", "nonparametric", "prior"]
Statistic = Callable[[Floats], Floats]
"""Takes rows of weights, one weight for each unit, and gives a value for each row."""

_BATCH_CELLS = 3_000_000


def draw_weights(
    rng: np.random.Generator, scheme: Scheme, draws: int, units: Units, alpha: float
) -> Floats:
    """Rows of weights up to scale. The prior's are Dirichlet(alpha, ..., alpha)."""
    shape = draws, units.size
    if units.block_length:
        return _in_blocks(rng, scheme, shape, alpha, units.block_length)
    if units.strata is not None:
        return _within_strata(rng, scheme, shape, alpha, units.strata)
    if scheme == "nonparametric":
        return _counted(rng.integers(units.size, size=shape))
    if scheme == "bayes":
        return rng.standard_exponential(shape)
    logs = _log_gamma(rng, alpha, shape)
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def replicate(
    statistic: Statistic,
    units: Units,
    *,
    scheme: Scheme,
    draws: int,
    rng: np.random.Generator,
    alpha: float = 1.0,
    width: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Floats:
    """The statistic on each draw. `width` is how many numbers it holds for one of them."""
    replicates = np.empty(draws)
    batch = max(1, min(_BATCH_CELLS // max(units.size, width), 1000))
    for start in range(0, draws, batch):
        weights = draw_weights(rng, scheme, min(batch, draws - start), units, alpha)
        with np.errstate(all="ignore"):
            replicates[start : start + batch] = statistic(weights)
        if progress:
            progress(min(1.0, (start + batch) / draws))
    return replicates


def _within_strata(
    rng: np.random.Generator, scheme: Scheme, shape: tuple[int, int], alpha: float, strata: Codes
) -> Floats:
    """Each stratum is drawn apart, and its weights sum to its size."""
    order, sizes = np.argsort(strata, kind="stable"), np.bincount(strata)
    starts = np.cumsum(sizes) - sizes
    if scheme == "nonparametric":
        return _counted(order[starts[strata] + rng.integers(sizes[strata], size=shape)])
    if scheme == "bayes":
        weights = rng.standard_exponential(shape)
    else:
        logs = _log_gamma(rng, alpha, shape)
        weights = np.exp(logs - np.maximum.reduceat(logs[:, order], starts, axis=1)[:, strata])
    totals = np.add.reduceat(weights[:, order], starts, axis=1)
    return np.asarray(weights * (sizes / totals)[:, strata])


def _in_blocks(
    rng: np.random.Generator, scheme: Scheme, shape: tuple[int, int], alpha: float, length: int
) -> Floats:
    """Blocks wrap around the end, so that every period has the same chance.

    The nonparametric scheme strings blocks together. The others give the block that starts at
    each period a Gamma(alpha / length) weight, so a period's is Gamma(alpha) as without blocks.
    Either way, the weights of periods j apart have a correlation of about 1 - j / length.
    """
    draws, size = shape
    if scheme == "nonparametric":
        starts = rng.integers(size, size=(draws, -(-size // length), 1))
        return _counted((starts + np.arange(length)).reshape(draws, -1)[:, :size] % size)
    logs = _log_gamma(rng, (1 if scheme == "bayes" else alpha) / length, shape)
    blocks = np.exp(logs - logs.max(axis=1, keepdims=True))
    running = np.cumsum(np.hstack((blocks[:, -length:], blocks)), axis=1)
    return np.asarray(running[:, length:] - running[:, :-length])


def _counted(picks: Codes) -> Floats:
    """How often each row of picks holds each unit."""
    places = picks + picks.shape[1] * np.arange(len(picks))[:, None]
    return np.bincount(places.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)


def _log_gamma(rng: np.random.Generator, alpha: float, shape: tuple[int, int]) -> Floats:
    """Gamma(a) is Gamma(a + 1) U^(1/a). On the log scale a tiny shape does not underflow."""
    logs = np.log(rng.standard_gamma(alpha + 1, shape))
    return np.asarray(logs - rng.standard_exponential(shape) / alpha)
