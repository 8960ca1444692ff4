import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import dirichlet, norm

import bootdiag
from bootdiag.stats.normality.smoothing import calibration
from tests.support.reference import census, needs_shared
from tests.support.shapes import SHAPES

EVEN = ndtri((np.arange(100_000) + 0.5) / 100_000)


def tv(replicates, estimate=0, se=1):
    return bootdiag.diagnose(replicates, estimate, se, total_variation=True).total_variation


def closed_form(mean, sd):
    """The distance of N(mean, sd^2) from N(0, 1), by where their densities cross."""
    roots = np.sort(np.roots([sd**2 - 1, 2 * mean, -(mean**2) - 2 * sd**2 * np.log(sd)]))
    return np.abs(np.diff([0, *(ndtr(roots) - ndtr((roots - mean) / sd)), 0])).sum() / 2


@pytest.mark.parametrize(("mean", "sd"), [(0.5, 1), (3, 1), (0, 2), (0, 0.5), (-1, 3), (40, 1)])
def test_shifted_and_rescaled_normals_match_their_closed_form(mean, sd):
    found = tv(mean + sd * EVEN)
    widened = np.hypot(sd, found.bandwidth)
    assert found.raw == pytest.approx(closed_form(mean, widened), abs=2e-4)
    assert found.corrected == pytest.approx(closed_form(mean, sd), abs=0.02)
    best = found.closest_normal
    assert (best.mean, best.sd, best.raw) == pytest.approx((mean, widened, 0), abs=3e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_it_equals_a_plain_kernel_estimate_in_any_units(shape):
    x = SHAPES[shape](np.random.default_rng(1), 300)
    found, grid = tv(x, 0.2, 1.3), np.linspace(-9, 9, 9001)
    density = norm.pdf(grid[:, None], (x - 0.2) / 1.3, found.bandwidth).mean(axis=1)
    plain = np.trapezoid((norm.pdf(grid) - density).clip(0), grid)
    assert found.raw == pytest.approx(plain, abs=3e-4)
    assert found.closest_normal.raw <= found.raw + 1e-9
    for unit in (1e-150, 1e150):
        other = tv((x + 7) * unit, 7.2 * unit, 1.3 * unit)
        assert other.corrected == pytest.approx(found.corrected, abs=1e-9)
        assert other.closest_normal.raw == pytest.approx(found.closest_normal.raw, abs=1e-5)


def test_a_distant_cluster_counts_in_full_and_may_be_the_closest():
    found = tv(np.r_[EVEN[::10], 1e9 + EVEN[5::5]])
    assert found.raw == pytest.approx(2 / 3, abs=1e-3)
    assert found.closest_normal.mean == pytest.approx(1e9, abs=0.1)


def test_the_bias_is_the_mean_distance_of_normal_replicates():
    rng = np.random.default_rng(0)
    raws = [tv(rng.normal(size=100)).raw for _ in range(150)]
    assert np.mean(raws) == pytest.approx(calibration(100).bias, abs=0.007)


@needs_shared
def test_the_census_object_that_the_methods_state():
    (o,) = [o for paper in census().values() for o in paper if o["name"] == "PriceTotalSurplus"]
    found = tv(o["replicates"], o["estimate"], o["se"])
    assert (found.raw, found.corrected) == pytest.approx((0.13, 0.08), abs=0.015)


@pytest.mark.parametrize("weights", [np.ones(6), np.arange(1.0, 7)])
def test_the_divergence_agrees_with_a_simulation(weights):
    draws = np.random.default_rng(0).dirichlet(np.ones(6), 400_000).T
    shapes = 1 + 0.2 * 6 * weights / weights.sum()
    simulated = (dirichlet.logpdf(draws, np.ones(6)) - dirichlet.logpdf(draws, shapes)).mean()
    found = bootdiag.regret_bound(0.01, rho=2, loss_bound=3, alpha=0.2, weights=weights)
    assert 2 * found.zeta**2 == pytest.approx(simulated, abs=0.003)
    assert found.bound == pytest.approx(24 * (0.01 + found.zeta))


def test_zeta_is_proportional_to_a_small_alpha_and_the_summary_says_what_is_proved():
    zetas = [bootdiag.regret_bound(0, rho=1, alpha=a, n=1000).zeta / a for a in (1e-3, 1e-12)]
    assert zetas[0] == pytest.approx(zetas[1], rel=1e-3)
    good, poor = (bootdiag.regret_bound(bootdiag.diagnose(EVEN, x), rho=1) for x in (0.1, 2))
    assert (good.empty, poor.empty, good.distance_kind) == (False, True, "sk")
    assert "does not prove" in good.summary
    assert "bound is empty" in poor.summary


def test_two_bootstraps_are_compared_as_by_brute_force_and_at_the_right_size():
    rng = np.random.default_rng(0)
    x, y = np.round(rng.normal(size=60), 1), np.round(rng.normal(0.3, 2, size=45), 1)
    gaps = [(x <= t).mean() - (y <= t).mean() for t in np.r_[x, y]]
    assert bootdiag.compare(x, y, 0).sk == pytest.approx(max(gaps) - min(gaps))
    same = [bootdiag.compare(*rng.lognormal(size=(2, 500)), 1, 1) for _ in range(600)]
    assert 0.02 < np.mean([found.sk > found.noise_floor for found in same]) < 0.075
    assert not any(found.distances_differ for found in same)
    assert bootdiag.compare(EVEN, EVEN + 0.1, 0, 1).distances_differ
