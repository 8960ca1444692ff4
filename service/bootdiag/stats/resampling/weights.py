"""Random weights, drawn in batches so that memory does not grow with the draws."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from bootdiag.stats.arrays import Floats

Scheme = Literal["bayes", "nonparametric", "prior"]
Statistic = Callable[[Floats], Floats]
"""Takes rows of weights, one weight for each unit, and gives a value for each row."""

_BATCH_CELLS = 3_000_000


def draw_weights(
    rng: np.random.Generator, scheme: Scheme, draws: int, units: int, alpha: float
) -> Floats:
    """Rows of weights up to scale. The prior's are Dirichlet(alpha, ..., alpha)."""
    if scheme == "nonparametric":
        picks = rng.integers(units, size=(draws, units)) + units * np.arange(draws)[:, None]
        return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
    if scheme == "bayes":
        return rng.standard_exponential((draws, units))
    # Gamma(a) is Gamma(a + 1) U^(1/a). On the log scale a tiny shape does not underflow.
    logs = np.log(rng.standard_gamma(alpha + 1, (draws, units)))
    logs -= rng.standard_exponential((draws, units)) / alpha
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def replicate(
    statistic: Statistic,
    units: int,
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
    batch = max(1, min(_BATCH_CELLS // max(units, width), 1000))
    for start in range(0, draws, batch):
        weights = draw_weights(rng, scheme, min(batch, draws - start), units, alpha)
        with np.errstate(all="ignore"):
            replicates[start : start + batch] = statistic(weights)
        if progress:
            progress(min(1.0, (start + batch) / draws))
    return replicates
