"""Jochmans and Weidner's simulations, and their cross-validation objective written out."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import halfnorm, norm

from bootdiag.stats.noisy_draws.bandwidth import cross_validated_bandwidth
from bootdiag.stats.noisy_draws.cdf import cdfs
from bootdiag.stats.noisy_draws.units import Units
from bootdiag.stats.noisy_draws.variance import variance

DECILES = np.arange(1, 10) / 10
# The columns of Tables 2 and 3 are headed as deciles, but their naive rows come out only here.
TABLE_POINTS = np.linspace(-2, 2, 9)
# A skew-normal whose skewness is 1, as nearly as it can be, is the half-normal.
NOISE = {"normal": norm(), "skew-normal": halfnorm()}
CRITICAL = norm.ppf(0.975)

# Table 1: bias, sd, se / sd and size, each for the naive and then the corrected variance.
TABLE_1 = {
    (50, 3): [1.616, -0.054, 0.525, 0.577, 0.964, 0.971, 0.973, 0.082],
    (100, 4): [1.224, -0.028, 0.321, 0.337, 0.966, 0.969, 0.997, 0.073],
    (200, 5): [0.989, -0.010, 0.199, 0.205, 0.985, 0.985, 1.000, 0.062],
}
# Tables 2 and 3: the size of the corrected test in each column.
SIZES = {
    "normal": {
        (50, 3): [0.0600, 0.0928, 0.1039, 0.0785, 0.0563, 0.0745, 0.1029, 0.0891, 0.0628],
        (100, 4): [0.0608, 0.0848, 0.0920, 0.0664, 0.0494, 0.0734, 0.0932, 0.0782, 0.0532],
        (200, 5): [0.0536, 0.0828, 0.0996, 0.0770, 0.0496, 0.0792, 0.0978, 0.0780, 0.0554],
    },
    "skew-normal": {
        (50, 3): [0.0606, 0.0834, 0.0840, 0.0658, 0.0552, 0.0858, 0.1024, 0.0906, 0.0650],
        (100, 4): [0.0548, 0.0948, 0.0876, 0.0592, 0.0560, 0.0764, 0.1080, 0.0728, 0.0488],
        (200, 5): [0.0590, 0.0754, 0.0836, 0.0590, 0.0526, 0.0876, 0.1042, 0.0806, 0.0456],
    },
}
NAIVE_SIZES = {
    "normal": {
        (50, 3): [0.4814, 0.5518, 0.3695, 0.1530, 0.0681, 0.1598, 0.3801, 0.5610, 0.4828],
        (100, 4): [0.6962, 0.7304, 0.5564, 0.2280, 0.0566, 0.2312, 0.5586, 0.7352, 0.7034],
        (200, 5): [0.9260, 0.9020, 0.7634, 0.3288, 0.0576, 0.3212, 0.7646, 0.9030, 0.9146],
    },
    "skew-normal": {
        (50, 3): [0.4360, 0.5678, 0.4298, 0.2192, 0.0778, 0.1086, 0.3168, 0.5366, 0.5078],
        (100, 4): [0.6416, 0.7480, 0.6164, 0.3032, 0.0564, 0.1604, 0.5080, 0.7404, 0.7412],
        (200, 5): [0.8810, 0.8944, 0.7958, 0.4026, 0.0626, 0.2480, 0.7234, 0.8990, 0.9368],
    },
}


def panels(shape, runs, noise="normal", seed=0):
    """Standard normal effects under noise with mean 0 and variance 5."""
    rng, law = np.random.default_rng(seed), NOISE[noise]
    mean, scale = law.mean(), 5**0.5 / law.std()
    for _ in range(runs):
        errors = (law.rvs(shape, random_state=rng) - mean) * scale
        yield Units.from_wide(rng.normal(size=(shape[0], 1)) + errors).sorted()


def table_1_row(shape, runs, divisor_n=False):
    """The paper's biases come from the divisor n, and the library's estimates from n - 1."""
    found = [variance(units, CRITICAL) for units in panels(shape, runs)]
    errors = np.array([(v.naive, v.corrected) for v in found]) - 1
    ses = np.array([(v.naive_se, v.corrected_se) for v in found])
    if divisor_n:
        errors -= (errors[:, :1] + 1) / shape[0]
    sds, sizes = errors.std(axis=0), (np.abs(errors) > CRITICAL * ses).mean(axis=0)
    return np.concatenate((errors.mean(axis=0), sds, ses.mean(axis=0) / sds, sizes))


def rejection_rates(shape, runs, noise, at, choose=cross_validated_bandwidth):
    """By method and point, the share of runs that reject the truth; and the median bandwidth."""
    rejections, bandwidths, truth = [], [], norm.cdf(at)
    for units in panels(shape, runs, noise):
        bandwidths.append(choose(units.estimates, units.ses))
        cdf, se = cdfs(units, at, bandwidths[-1], 1.0)
        rejections.append(np.abs(cdf - truth) > CRITICAL * se)
    return np.mean(rejections, axis=0), np.median(bandwidths)


def criterion(h, estimates, ses):
    size, gaps = len(ses), (estimates[:, None] - estimates) / h
    rough = norm.pdf(gaps / 2**0.5) * (0.5 - gaps**2 / 4) / (4 * 2**0.5 * h**3)
    near = (norm.pdf(gaps) * (1 - np.eye(size))).sum(axis=1) / h
    return ses**2 @ rough @ ses**2 - size / (size - 1) * ses**2 @ near


def exact_bandwidth(estimates, ses):
    grid = np.geomspace(0.005, 50, 120)
    best = np.argmin([criterion(h, estimates, ses) for h in grid])
    near = grid[best - 1], grid[best + 1]
    return minimize_scalar(criterion, bounds=near, args=(estimates, ses), options={"xatol": 1e-8}).x
