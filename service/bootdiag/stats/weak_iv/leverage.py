"""When a robust covariance rests on too few rows for the chi-squared test.

Treat the covariance of the k moments as Wishart, with the degrees of freedom that match its
variance under normal errors (as Satterthwaite does for one variance), and with the mean that
the residuals' leverage leaves it. Q is then Hotelling's T squared, whose tail gives the test's
size. The errors' variance is taken to grow with a row's weight, and with its leverage where that
is high, since a sandwich does worst then. So this depends on the design alone, and is no pretest.
"""

import numpy as np
from scipy.special import chdtri, fdtrc

from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import levels
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.partialling import Partialled

LARGEST_SIZE = 0.075
_HIGH = 3  # times the mean leverage, as in the usual rule of thumb


def chi_squared_size(data: Observations, partial: Partialled, basis: Floats) -> float:
    """About how often the 5% test would reject the true coefficient."""
    rows, k = basis.shape
    weights = np.ones(rows) if data.weights is None else data.weights
    # Of the effects' leverage, that of the largest stands in for all.
    groups = max(data.absorbed + data.categories, key=levels, default=np.zeros(rows, np.intp))
    own = weights / np.bincount(groups, weights)[groups]
    own *= (partial.dummies + partial.absorbed) / levels(groups)
    own += np.square(basis).sum(axis=1) + np.square(partial.controls).sum(axis=1)
    spreads = np.sqrt(weights * np.maximum(1, np.square(basis).sum(axis=1) * rows / k / _HIGH))
    shares = np.square(np.linalg.qr(basis * spreads[:, None]).Q).sum(axis=1)
    kept = shares @ np.maximum(1 - own, 0) / k * rows / (rows - k - partial.fitted)
    freedom = k * (k + 1) / 2 / (shares @ shares)
    if (spare := freedom - k + 1) <= 0:
        return 1.0
    return float(fdtrc(k, spare, kept * chdtri(k, 0.05) * spare / (k * freedom)))
