"""Replicates of the shapes that trouble an optimiser, and a plain SK distance to check against."""

import numpy as np
from scipy.special import ndtr

SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(size=n),
    "two peaks": lambda rng, n: rng.normal(size=n) + 9 * (rng.random(n) < 0.45),
    "pile-up at a bound": lambda rng, n: np.maximum(rng.normal(0.5, size=n), 0),
    "heavy ties": lambda rng, n: np.round(2 * rng.normal(size=n)),
    "outlier": lambda rng, n: np.append(rng.normal(size=n - 1), 1e9),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n),
}


def plain_sk(ordered, mean, sd):
    """The definition, for any arrays of means and standard deviations."""
    cdf = ndtr((ordered - np.asarray(mean)[..., None]) / np.asarray(sd)[..., None])
    steps = np.arange(len(ordered) + 1) / len(ordered)
    return (steps[1:] - cdf).max(axis=-1).clip(0) + (cdf - steps[:-1]).max(axis=-1).clip(0)
