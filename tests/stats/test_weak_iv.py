import dataclasses

import numpy as np
import pytest
from scipy import integrate, stats

from bootdiag import InputError, weak_iv
from tests.support.iv import Design, heteroskedastic

BOUNDS = (-6.0, 9.0)
ONE = {"reduced_form": 0.3, "first_stage": 1.2, "covariance": [[2, 0.6], [0.6, 1]]}


def fit(design, bounds=BOUNDS, draws=10, **options):
    return weak_iv(**vars(design), bounds=bounds, draws=draws, rng=1, **options)


def figures(estimates):
    return np.array(dataclasses.astuple(estimates))


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(("k", "spare"), [(1, 1), (2, 0), (3, 0), (5, 0), (8, 3)])
def test_cue_is_the_global_minimum(k, spare):
    for seed in range(12):
        design = heteroskedastic(seed, k, 0.5, spare=spare)
        found, best = fit(design).estimates.cue, design.brute_force(BOUNDS)
        assert design.objective(found) <= design.objective(best) * (1 + 1e-8) + 1e-10
        assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_closed_forms_and_the_posterior_means(seed):
    design = heteroskedastic(seed, spare=seed)
    result = fit(design, error_covariance=[[3, 1], [1, 2]])
    reduced, first, _, gram = vars(design).values()
    strength = first @ gram @ first
    assert result.estimates.tsls == pytest.approx(first @ gram @ reduced / strength)
    assert result.effective_f == pytest.approx(strength / np.trace(design.blocks()[3] @ gram))
    sandwich = first @ gram @ design.variance(result.estimates.tsls) @ gram @ first
    assert result.standard_errors.tsls == pytest.approx(sandwich**0.5 / strength)
    information = first @ np.linalg.solve(design.variance(result.estimates.cue), first)
    assert result.standard_errors.cue == pytest.approx(information**-0.5)

    def integrands(t):
        correlation = (1 - 2 * t) / np.sqrt(2 * (3 - 2 * t + 2 * t**2))
        targets = [1, t, correlation, t**2, t < -5.25 or t > 8.25]
        return np.exp(-design.objective(t) / 2) * np.outer([1, design.prior(t)], targets)

    sums = integrate.quad_vec(integrands, *BOUNDS, points=[-5.25, 8.25], epsrel=1e-10)[0]
    _, mean, correlation, square, near = (sums / sums[:, :1]).T
    assert figures(result.estimates)[-2:] == pytest.approx(mean, abs=1e-7)
    assert figures(result.correlation.estimates)[-2:] == pytest.approx(correlation, abs=1e-7)
    assert figures(result.posterior_sd) == pytest.approx(np.sqrt(square - mean**2), abs=1e-7)
    assert figures(result.bounds.share_at_bounds)[-2:] == pytest.approx(near, abs=1e-7)


def test_bagging_matches_an_independent_simulation():
    design, size = heteroskedastic(3, k=2), 3000
    result = fit(design, draws=40_000, error_covariance=np.eye(2))
    centre = np.concatenate((design.reduced_form, design.first_stage))
    slopes = np.random.default_rng(5).multivariate_normal(centre, design.covariance, size)
    grid = np.linspace(*BOUNDS, 601)
    moments = slopes[:, None, :2] - grid[:, None] * slopes[:, None, 2:]
    values = np.einsum("dgk,gkl,dgl->dg", moments, np.linalg.inv(design.variance(grid)), moments)
    weighted = slopes[:, 2:] @ design.instrument_gram
    tsls = np.vecdot(weighted, slopes[:, :2]) / np.vecdot(weighted, slopes[:, 2:])
    for name, ours, theirs in (
        ("bagged_tsls", result.tsls_draws, tsls.clip(*BOUNDS)),
        ("bagged_cue", result.cue_draws, grid[values.argmin(axis=1)]),
    ):
        assert stats.ks_2samp(ours, theirs).statistic < 0.04
        assert getattr(result.estimates, name) == pytest.approx(ours.mean())
        assert getattr(result.simulation_error, name) == pytest.approx(stats.sem(ours))
        mean_correlation = np.mean(-ours / np.hypot(1, ours))
        assert getattr(result.correlation.estimates, name) == pytest.approx(mean_correlation)
        assert getattr(result.bounds.share_at_bounds, name) == np.isin(ours, BOUNDS).mean()


def test_under_homoskedasticity_the_prior_is_cauchy():
    design = heteroskedastic(0)
    covariance = np.kron([[3, 1.2], [1.2, 2]], np.linalg.inv(design.instrument_gram))
    result = fit(dataclasses.replace(design, covariance=covariance))
    cauchy = stats.cauchy(0.6, np.sqrt(1.5 - 0.6**2))
    at, _, prior, *_ = result.curves.T
    assert prior == pytest.approx(cauchy.pdf(at) / np.diff(cauchy.cdf(BOUNDS)), rel=1e-9)
    implied = fit(dataclasses.replace(design, covariance=covariance, instrument_gram=None))
    assert figures(implied.estimates) == pytest.approx(figures(result.estimates))
    assert "implied_gram" in codes(implied)


def test_the_prior_is_invariant_to_transforming_the_moments():
    design = heteroskedastic(1)
    cross = design.blocks()[2]
    assert np.abs(cross - cross.T).max() > 0.1
    other = design.transformed(np.random.default_rng(0).normal(size=(3, 3)))
    before, after = fit(design), fit(other)
    for result in (before, after):
        at, _, prior, *_ = result.curves[::7].T
        ratios = prior / [design.prior(theta) for theta in at]
        assert ratios == pytest.approx(ratios[0], rel=1e-8)
    exact = [0, 1, 2, 5, 6]
    assert figures(after.estimates)[exact] == pytest.approx(figures(before.estimates)[exact])


@pytest.mark.parametrize("strength", [1e3, 1e5, 1e8])
def test_with_a_strong_instrument_all_six_agree_inside_wide_bounds(strength):
    result = fit(heteroskedastic(2, 1, strength), bounds=(-1e6, 1e7), draws=4000)
    se = result.standard_errors.tsls
    assert np.ptp(figures(result.estimates)) < 0.08 * se
    assert figures(result.posterior_sd) == pytest.approx(se, rel=0.01)
    (piece,) = result.anderson_rubin.intervals
    assert piece.upper - piece.lower == pytest.approx(2 * 1.96 * se, rel=0.01)
    assert not result.warnings


def test_a_flat_prior_follows_very_wide_bounds():
    result = weak_iv(**ONE, bounds=(-1e12, 3e12), draws=10)
    assert result.estimates.quasi_bayes_flat == pytest.approx(1e12, rel=1e-6)
    assert {"weak_instruments", "set_beyond_bounds", "weight_at_bounds"} <= codes(result)


@pytest.mark.parametrize(("y", "d"), [(1e-90, 1), (1e60, 1e-40), (3, 1e100)])
def test_results_follow_the_units(y, d):
    design, sizes = heteroskedastic(4), np.repeat([y, d], 3)
    scaled = Design(
        design.reduced_form * y,
        design.first_stage * d,
        design.covariance * np.outer(sizes, sizes),
        design.instrument_gram,
    ).transformed(np.diag([1e-20, 1, 1e20]))
    before, after = fit(design, draws=300), fit(scaled, np.array(BOUNDS) * y / d, 300)
    for part in ("estimates", "simulation_error", "standard_errors", "posterior_sd"):
        expected = figures(getattr(before, part))
        assert figures(getattr(after, part)) * d / y == pytest.approx(expected, rel=1e-7)
    assert figures(after.correlation.estimates) == pytest.approx(
        figures(before.correlation.estimates)
    )
    assert codes(after) == codes(before)


def test_the_anderson_rubin_set_is_where_the_test_accepts():
    shapes, grid = set(), np.tan(np.linspace(-1.57, 1.57, 4001))
    for seed in range(40):
        design = heteroskedastic(seed, k := 1 + seed % 3, seed % 5 / 2, spare=0)
        if seed % 10 == 4:
            design = dataclasses.replace(design, reduced_form=design.reduced_form + 9)
        region = fit(design, level=0.9).anderson_rubin
        inside = np.zeros(len(grid), dtype=bool)
        for piece in region.intervals:
            inside |= (grid >= (piece.lower or -np.inf)) & (grid <= (piece.upper or np.inf))
        assert (inside == (design.objective(grid) <= stats.chi2.ppf(0.9, k))).all()
        shapes.add((region.shape, region.bounded))
    assert {("interval", True), ("pieces", False), ("whole_line", False), ("empty", True)} <= shapes


def test_tsls_is_never_clipped_and_doubling_uses_the_same_draws():
    result = weak_iv(**ONE, bounds=(1, 3), draws=200, rng=0)
    found = result.estimates
    assert (found.tsls, found.tsls_bounded, found.cue) == (pytest.approx(0.25), 1, 1)
    assert {"estimate_at_bound", "sensitive_to_bounds"} <= codes(result)
    assert result.bounds.estimates_if_doubled == (
        weak_iv(**ONE, bounds=(0, 4), draws=200, rng=0).estimates
    )


def test_a_covariance_that_r_rounded_is_flagged():
    rounded = ONE | {"covariance": [[0.0003, 0.0001], [0.0001, 0.0072]]}
    assert "rounded" in codes(weak_iv(**rounded, bounds=BOUNDS, draws=10))


@pytest.mark.parametrize(
    ("change", "field", "code"),
    [
        ({"covariance": [[1, 0.5], [0, 1]]}, "covariance", "not_symmetric"),
        ({"covariance": [[1, 1], [1, 1]]}, "covariance", "not_positive_definite"),
        ({"covariance": [[-1, 0], [0, 1]]}, "covariance", "not_positive_definite"),
        ({"covariance": [[1e-300, 1e300], [1e300, 1]]}, "covariance", "not_positive_definite"),
        ({"covariance": np.eye(3)}, "covariance", "wrong_shape"),
        ({"first_stage": [1, 2]}, "first_stage", "wrong_shape"),
        ({"first_stage": 0}, "first_stage", "no_first_stage"),
        ({"first_stage": 1e300}, "covariance", "out_of_range"),
        ({"reduced_form": np.nan}, "reduced_form", "not_finite"),
        ({"bounds": (1, -1)}, "bounds", "reversed"),
        ({"bounds": (0, np.inf)}, "bounds", "invalid"),
        ({"bounds": (-1e308, 1e308)}, "bounds", "out_of_range"),
        ({"bounds": (0, 1e-300)}, "bounds", "out_of_range"),
        ({"error_covariance": [[1, 2], [2, 1]]}, "error_covariance", "not_positive_definite"),
        ({"draws": 2.5}, "draws", "out_of_range"),
        (vars(heteroskedastic(0)) | {"instrument_gram": None}, "instrument_gram", "missing"),
    ],
)
def test_bad_input_is_named(change, field, code):
    with pytest.raises(InputError) as caught:
        weak_iv(**ONE | {"bounds": BOUNDS} | change)
    assert (caught.value.faults[0].field, caught.value.faults[0].code) == (field, code)
