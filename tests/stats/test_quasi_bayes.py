import itertools

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError, quasi_bayes, weak_iv
from tests.support.iv import heteroskedastic

DESIGN = heteroskedastic(1, k=2)
GRID = np.linspace(-3, 4, 141)


def joint(grid, design=DESIGN):
    blocks = design.variance(grid[:, None], grid[None, :])
    return blocks.transpose(0, 2, 1, 3).reshape(2 * len(grid), -1)


def linear(grid=GRID, **options):
    given = {"moments": DESIGN.moments(grid), "covariance": joint(grid), "rng": 0} | options
    return quasi_bayes(given.pop("points", grid), **given)


def estimates(result):
    return result.parameters[0].estimates


def codes(result):
    return {warning.code for warning in result.warnings}


def test_the_papers_two_point_example():
    result = quasi_bayes(
        [0, 1], moments=[1.3, 0.4], covariance=np.eye(2), finite=True, draws=100_000, rng=0
    )
    found, error = estimates(result), result.parameters[0].simulation_error
    assert found.quasi_bayes_flat == pytest.approx(1 / (1 + np.exp((0.4**2 - 1.3**2) / 2)))
    # |g(1)| < |g(0)| when their sum and difference, which are independent, share a sign.
    p, q = stats.norm.cdf(np.array([1.7, 0.9]) / 2**0.5)
    assert found.bagged_cue == pytest.approx(p * q + (1 - p) * (1 - q), abs=4 * error)
    assert (found.cue, found.quasi_bayes_invariant, result.share_at_edge) == (1, None, None)


def test_linear_iv_on_a_grid_agrees_with_weak_iv():
    exact = weak_iv(**vars(DESIGN), bounds=(-3, 4), draws=40_000, rng=0).estimates
    result = linear(np.random.default_rng(0).permutation(GRID), draws=10_000)
    found = estimates(result)
    assert found.cue == pytest.approx(exact.cue, abs=0.026)
    assert found.quasi_bayes_flat == pytest.approx(exact.quasi_bayes_flat, abs=1e-3)
    assert found.quasi_bayes_invariant == pytest.approx(exact.quasi_bayes_invariant, abs=3e-3)
    error = result.parameters[0].simulation_error
    assert found.bagged_cue == pytest.approx(exact.bagged_cue, abs=4 * error)


def test_the_invariant_prior_ignores_the_parameterisation_and_the_flat_one_does_not():
    before, after = estimates(linear()), linear(points=np.exp(GRID), targets=GRID).targets[0]
    assert after.estimates.quasi_bayes_invariant == pytest.approx(
        before.quasi_bayes_invariant, abs=2e-3
    )
    assert abs(after.estimates.quasi_bayes_flat - before.quasi_bayes_flat) > 0.1


def test_transforming_the_moments_point_by_point_changes_nothing():
    matrices = np.random.default_rng(0).normal(size=(len(GRID), 2, 2)) + 3 * np.eye(2)
    matrices *= np.geomspace(1e-60, 1e60, len(GRID))[:, None, None]
    blocks = joint(GRID).reshape(len(GRID), 2, len(GRID), 2)
    covariance = np.einsum("aij,ajbk,blk->aibl", matrices, blocks, matrices).reshape(282, 282)
    moments = np.einsum("aij,aj->ai", matrices, DESIGN.moments(GRID))
    before, after = estimates(linear()), estimates(linear(moments=moments, covariance=covariance))
    assert after.quasi_bayes_invariant == pytest.approx(before.quasi_bayes_invariant, abs=1e-8)


def test_every_form_of_input_gives_the_same_posterior():
    stack, expected = DESIGN.variance(GRID), estimates(linear()).quasi_bayes_flat
    for given in (
        {"objective": DESIGN.objective(GRID) + 5000},
        {"moments": DESIGN.moments(GRID), "covariance": stack},
        {"moments": DESIGN.moments(GRID).T, "covariance": stack.T},
    ):
        found = estimates(quasi_bayes(GRID[None, :], **given))
        assert found.quasi_bayes_flat == pytest.approx(expected)
        assert (found.bagged_cue, found.quasi_bayes_invariant) == (None, None)


def test_a_normal_prior_on_an_uneven_grid_gives_the_conjugate_posterior():
    grid = np.sinh(np.linspace(-3, 3, 801))
    result = quasi_bayes(grid, moments=1.5 - grid, covariance=0.25, prior=stats.norm.pdf(grid))
    (theta,) = result.parameters
    assert theta.estimates.quasi_bayes_flat == pytest.approx(1.5, abs=1e-6)
    assert theta.estimates.quasi_bayes_custom == pytest.approx(1.2, abs=1e-6)
    assert theta.posterior_sd.quasi_bayes_custom == pytest.approx(0.2**0.5, abs=1e-6)
    assert not result.warnings


def test_a_moment_function_of_two_parameters_follows_equation_8():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(300, 3))
    d = 0.2 * z[:, :2] + rng.normal(size=(300, 2))
    y = d @ [0.5, -0.3] + rng.normal(size=300) * (1 + z[:, 0] ** 2) / 2
    axes = np.linspace(-1, 2, 31), np.linspace(-1.5, 1, 27)
    grid = np.array(list(itertools.product(*axes)))

    def moments(theta):
        return z * (y - d @ theta)[:, None]

    def by_definition(theta):
        rows = moments(theta)
        covariance = np.cov(np.hstack((rows, z * d[:, :1], z * d[:, 1:])).T, bias=True)
        inverse = np.linalg.inv(covariance[:3, :3])
        left = covariance[3:, 3:] - covariance[3:, :3] @ inverse @ covariance[:3, 3:]
        information = np.einsum("kl,iljk->ij", inverse, left.reshape(2, 3, 2, 3))
        return 300 * rows.mean(0) @ inverse @ rows.mean(0), np.linalg.det(information) ** 0.5

    result = quasi_bayes(grid, moments=moments, names=["a", "b"], draws=200, rng=0)
    values, prior = np.array([by_definition(theta) for theta in grid]).T
    assert result.objective == pytest.approx(values)
    masses = result.weights["quasi_bayes_flat"] * prior
    assert result.weights["quasi_bayes_invariant"] == pytest.approx(masses / masses.sum(), rel=0.03)
    assert [parameter.name for parameter in result.parameters] == ["a", "b"]


def test_a_sample_mean_has_its_usual_bootstrap_and_no_invariant_prior():
    x = np.random.default_rng(0).normal(size=100)
    result = quasi_bayes(np.linspace(-1, 1, 201), moments=lambda mean: x - mean, rng=0)
    assert result.cue_draws.std() == pytest.approx(x.std() / 10, rel=0.06)
    assert estimates(result).quasi_bayes_flat == pytest.approx(x.mean())
    assert codes(result) == {"no_invariant_prior"}


def test_ones_own_draws_are_bagged():
    draws = [[0, 1, 2]] * 8 + [[np.inf, 1, 0.5]] * 4
    result = quasi_bayes([10, 20, 40], objective=[1, 2, np.inf], objective_draws=draws, finite=True)
    assert (estimates(result).bagged_cue, result.draws) == (pytest.approx(20), 12)


def test_grids_that_decide_the_answer_are_flagged():
    assert codes(quasi_bayes(GRID, objective=(GRID - 4) ** 2)) == {"weight_at_edge"}
    assert codes(quasi_bayes(GRID, objective=1e4 * GRID**2)) == {"coarse_grid"}
    rejected = quasi_bayes([0, 1], moments=[3, -3], covariance=1, finite=True)
    assert codes(rejected) == {"model_rejected", "tied_minimum"}


@pytest.mark.parametrize(
    ("given", "field", "code"),
    [
        ({}, "objective", "missing"),
        ({"objective": [1, 2]}, "objective", "wrong_shape"),
        ({"objective": [-1, -2, -3]}, "objective", "out_of_range"),
        ({"objective": [1, None, 3]}, "objective", "not_finite"),
        ({"objective": [np.inf] * 3}, "objective", "not_finite"),
        ({"objective": [1, 2, 3], "moments": [1, 2, 3]}, "objective", "conflict"),
        ({"objective": [1, 2, 3], "grid": [0, 1, 1]}, "grid", "repeated_point"),
        ({"objective": [1, 2, 3], "grid": [[0, 0], [0, 1], [1, 0]]}, "grid", "not_a_grid"),
        ({"objective": [1, 2, 3], "grid": 1}, "grid", "wrong_shape"),
        ({"objective": [1, 2, 3], "prior": [0, -1, -2]}, "prior", "out_of_range"),
        ({"objective": [1, 2, 3], "names": ["a", "b"]}, "names", "wrong_shape"),
        ({"objective": [1, 2, 3], "objective_draws": np.eye(3)}, "objective_draws", "ambiguous"),
        ({"moments": [1, 2, 3]}, "covariance", "missing"),
        ({"moments": [1, 2, 3], "covariance": [1, 1]}, "covariance", "wrong_shape"),
        ({"moments": [1, 2, 3], "covariance": [1, 0, 1]}, "covariance", "not_positive_definite"),
        ({"moments": [1, 2, 3], "covariance": np.tri(3)}, "covariance", "not_symmetric"),
        (
            {"moments": [1, 2, 3], "covariance": 2 - np.eye(3)},
            "covariance",
            "not_positive_definite",
        ),
        ({"moments": lambda theta: np.ones((20, 2))}, "moments", "not_positive_definite"),
        ({"moments": lambda theta: 1.0}, "moments", "wrong_shape"),
    ],
)
def test_bad_input_is_named(given, field, code):
    with pytest.raises(InputError) as caught:
        quasi_bayes(**{"grid": [0, 1, 2]} | given)
    assert (caught.value.faults[0].field, caught.value.faults[0].code) == (field, code)


LINE = np.linspace(-2, 2, 401)
VALLEYS = 9 * (LINE**2 - 1) ** 2 + LINE + 1.1


def test_a_mean_between_two_peaks_is_flagged_and_the_set_has_both():
    result = quasi_bayes(LINE, objective=VALLEYS, moment_count=1)
    assert codes(result) == {"mean_between_peaks"}
    ends = np.sort(np.roots([9, 0, -18, 1, 10.1 - stats.chi2.ppf(0.95, 1)]))
    assert np.ravel(result.parameters[0].confidence_set) == pytest.approx(ends, abs=1e-4)
    assert (result.confidence_set.robust, result.confidence_set.at_edge) == (True, False)


def test_without_the_number_of_moments_the_set_starts_from_the_minimum():
    result = quasi_bayes(LINE, objective=25 * (LINE - 0.3) ** 2 + 7, level=0.9)
    reach = stats.norm.ppf(0.95) / 5
    (piece,) = result.parameters[0].confidence_set
    assert piece == pytest.approx((0.3 - reach, 0.3 + reach), abs=1e-4)
    assert not result.confidence_set.robust


@pytest.mark.parametrize(
    "objective",
    [
        9 * LINE**2,
        np.zeros(len(LINE)),
        6 * (LINE + 2),
        0.5 * (LINE**2 - 1) ** 2,
        np.minimum(25 * (LINE - 1) ** 2, 25 * (LINE + 1) ** 2 + 12),
    ],
    ids=["one peak", "flat", "at a bound", "a shallow dip", "a negligible peak"],
)
def test_a_mean_that_has_mass_is_not_flagged(objective):
    assert "mean_between_peaks" not in codes(quasi_bayes(LINE, objective=objective))


def test_a_mean_that_the_set_leaves_out_is_flagged_though_a_plateau_holds_much_mass():
    plateau = np.minimum(100 * (np.abs(LINE) - 1) ** 2, 4.5)
    result = quasi_bayes(LINE, objective=plateau, moment_count=1)
    (_, left), (right, _) = result.parameters[0].confidence_set
    assert left < estimates(result).quasi_bayes_flat < right
    assert "mean_between_peaks" in codes(result)


@pytest.mark.parametrize(("objective", "flagged"), [([0, 20, 0.1], True), ([0, 0.1, 20], False)])
def test_on_a_finite_set_the_nearest_point_stands_for_the_mean(objective, flagged):
    result = quasi_bayes([0, 1, 2], objective=objective, finite=True, moment_count=1)
    assert ("mean_between_peaks" in codes(result)) == flagged


def test_a_bagged_estimate_between_peaks_is_flagged():
    left, right = 100 * (LINE + 1) ** 2, 100 * (LINE - 1) ** 2
    draws = np.array([left] * 6 + [right] * 14)
    result = quasi_bayes(LINE, objective=np.minimum(left + 12, right), objective_draws=draws)
    assert estimates(result).bagged_cue == pytest.approx(0.4)
    assert result.warnings[0].message.startswith("The bagged estimate")


def test_the_centre_of_a_ring_is_flagged_and_the_set_is_projected():
    grid = np.array(list(itertools.product(LINE[::5], LINE[::8])))
    radius = np.hypot(*grid.T)
    result = quasi_bayes(grid, objective=49 * (radius - 1) ** 2, moment_count=2, targets=radius)
    assert "mean_between_peaks" in codes(result)
    reach = stats.chi2.ppf(0.95, 2) ** 0.5 / 7
    for parameter in result.parameters:
        assert np.ravel(parameter.confidence_set) == pytest.approx([-1 - reach, 1 + reach])
    assert np.ravel(result.targets[0].confidence_set) == pytest.approx([1 - reach, 1 + reach])


@pytest.mark.parametrize("seed", range(4))
def test_in_linear_iv_the_set_is_anderson_and_rubins(seed):
    design, grid = heteroskedastic(seed, k=2), np.linspace(-9, 9, 1801)
    given = {"moments": design.moments(grid), "covariance": design.variance(grid, grid)}
    result = quasi_bayes(grid, **given)
    exact = weak_iv(**vars(design), bounds=(-9, 9), draws=100, rng=0).anderson_rubin.intervals
    pieces = [np.clip([piece.lower or -9, piece.upper or 9], -9, 9) for piece in exact]
    ends = [end for piece in pieces if np.ptp(piece) for end in piece]
    assert np.ravel(result.parameters[0].confidence_set) == pytest.approx(ends, abs=1e-3)
    assert result.confidence_set.at_edge == (9 in np.abs(ends))


def test_a_finite_set_keeps_its_points_and_a_poor_fit_is_flagged():
    result = quasi_bayes([0, 1, 2, 5], objective=[1, 9, 2, 3], moment_count=1, finite=True)
    assert result.parameters[0].confidence_set == ((0, 0), (2, 2), (5, 5))
    narrow = quasi_bayes(LINE, objective=9 * LINE**2 + 5.9, moment_count=2)
    assert codes(narrow) == {"overidentification_rejected"}
    empty = quasi_bayes(LINE, objective=9 * LINE**2 + 6.1, moment_count=2)
    assert (codes(empty), empty.parameters[0].confidence_set) == ({"model_rejected"}, ())


def test_a_count_that_is_not_that_of_the_moments_is_refused():
    with pytest.raises(InputError, match="number 2"):
        linear(moment_count=3)
