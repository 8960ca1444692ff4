"""Tables of correlated estimates, with aligned replicates."""

import numpy as np

from bootdiag import diagnose
from bootdiag.stats.normality.joint import joint_inference


def joint_of(draws, estimates, ses=None, **options):
    """`draws` has a row for each estimate."""
    ses = [None] * len(draws) if ses is None else ses
    found = [diagnose(*one, **options) for one in zip(draws, estimates, ses, strict=True)]
    return joint_inference(found, list(draws))


def bootstrapped_means(rng, truth, draws, size=150, rho=0.7):
    """The joint results for the means of data whose columns share a factor."""
    shocks = rho**0.5 * rng.normal(size=(size, 1))
    data = truth + shocks + (1 - rho) ** 0.5 * rng.normal(size=(size, len(truth)))
    counts = rng.multinomial(size, np.full(size, 1 / size), draws)
    return joint_of((counts @ data / size).T, data.mean(axis=0))


def joint_rates(runs, draws, truth=(0, 0, 0, 0, 0.6, 0.6), seed=0):
    """How often each band covers, some true null is rejected, and a false one is."""
    rng, truth, seen = np.random.default_rng(seed), np.array(truth), []
    for _ in range(runs):
        joint = bootstrapped_means(rng, truth, draws)
        rejected = np.array(joint.p_values) <= 0.05
        covered = [
            all(
                getattr(band, part).lower <= value <= getattr(band, part).upper
                for band, value in zip(joint.bands, truth, strict=True)
            )
            for part in ("normal", "percentile")
        ]
        seen.append([*covered, rejected[truth == 0].any(), rejected[truth != 0].mean()])
    return dict(zip(("normal", "percentile", "error", "power"), np.mean(seen, 0), strict=True))


def regression_of_twenty(draws=2000):
    """A request's objects: 20 coefficients, of which only `tenure` is far from normal."""
    rng = np.random.default_rng(5)
    names = [f"x{i}" for i in range(1, 21)]
    names[11] = "tenure"
    objects = []
    for name in names:
        estimate, noise = rng.choice([-0.5, 0.03, 0.45]), rng.normal(size=draws)
        noise = np.expm1(0.7 * noise) if name == "tenure" else noise
        replicates = (estimate + 0.1 * noise).tolist()
        objects.append({"name": name, "estimate": float(estimate), "replicates": replicates})
    return objects
