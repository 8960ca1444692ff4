"""The fit on fixed effects, against least squares on their dummies."""

import numpy as np
import pytest

from bootdiag.stats.design import effects
from bootdiag.stats.remedy_checks import renumbered


def few_movers(rng, rows):
    """Workers, and firms that few of them link."""
    worker = np.arange(rows) // 5
    firm = np.where(rng.random(rows) < 0.03, rng.integers(rows // 15, size=rows), worker // 3)
    return [worker, renumbered(firm)]


@pytest.mark.parametrize("most_factored", [0, 3000], ids=["iterated", "factored"])
@pytest.mark.parametrize("seed", range(8))
def test_residuals_and_rank_are_those_of_the_dummies(monkeypatch, seed, most_factored):
    monkeypatch.setattr(effects, "_MOST_FACTORED", most_factored)
    rng = np.random.default_rng(seed)
    codes = [renumbered(rng.integers(n, size=300)) for n in rng.integers(1, 150, 1 + seed % 3)]
    codes = few_movers(rng, 300) if seed > 5 else codes
    weights, columns = rng.lognormal(0, 1.5, 300) / 300, rng.normal(size=(300, 2))
    dummies = np.hstack([np.eye(effects.levels(each))[each] for each in codes])
    root = np.sqrt(weights)[:, None]
    slopes, _, rank, _ = np.linalg.lstsq(root * dummies, root * columns, rcond=1e-10)
    fit = effects.Effects(codes).weighted(weights)
    np.testing.assert_allclose(fit.residuals(columns), columns - dummies @ slopes, atol=1e-8)
    assert fit.rank == rank or (not most_factored and len(codes) > 2 and fit.rank > rank)


def test_iteration_converges_with_few_movers_and_uneven_weights():
    rng = np.random.default_rng(0)
    both, weights = effects.Effects(few_movers(rng, 60_000)), rng.lognormal(0, 2, 60_000) / 60_000
    left = (fit := both.weighted(weights)).residuals(rng.normal(size=(60_000, 1)))
    assert 0 < fit.steps < 1500
    assert np.abs(both.totals @ (weights * left.T).T).max() < 1e-13
