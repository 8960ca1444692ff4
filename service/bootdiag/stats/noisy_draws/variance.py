"""The variance of the true effects, and shrinkage for comparison (section 4.1)."""

import math

import numpy as np

from bootdiag.stats.arrays import Floats, standard_deviation
from bootdiag.stats.noisy_draws.kernels import Counts, weighted_sums
from bootdiag.stats.noisy_draws.results import CorrectedVariance
from bootdiag.stats.noisy_draws.units import Units


def variance(units: Units, critical: float) -> CorrectedVariance:
    """Standard errors come from the spread of each unit's term."""
    squares, root = (units.estimates - units.estimates.mean()) ** 2, math.sqrt(len(units))
    naive = float(squares.sum()) / (len(units) - 1)
    corrected = naive - float(np.mean(units.ses**2))
    se = standard_deviation(squares - units.ses**2) / root
    return CorrectedVariance(
        naive=naive,
        naive_se=standard_deviation(squares) / root,
        corrected=corrected,
        corrected_se=se,
        lower=corrected - critical * se,
        upper=corrected + critical * se,
        empirical_bayes=standard_deviation(shrunken(units, corrected)) ** 2,
    )


def resampled_variances(units: Units, counts: Counts) -> Floats:
    """The corrected variance in each resample."""
    size, centred = len(units), units.estimates - np.median(units.estimates)
    terms = np.array([centred, centred**2, units.ses**2])
    mean, square, noise = weighted_sums(counts, lambda part: terms[:, part]).T / size
    return np.asarray((square - mean**2) * size / (size - 1) - noise)


def shrunken(units: Units, signal: float) -> Floats:
    """Posterior means if effects are normal, with this variance, and independent of the noise."""
    mean = units.estimates.mean()
    kept = signal / (signal + units.ses**2) if signal > 0 else units.ses == 0
    return np.asarray(mean + kept * (units.estimates - mean))
