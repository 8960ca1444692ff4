"""The implicit bootstrap against formulas, SciPy, invariances and its promised coverage."""

import numpy as np
import pytest
from scipy import optimize, stats

from bootdiag import ImplicitModel, InputError, implicit_bootstrap
from bootdiag.stats.implicit import bootstrap, catalogue, matching
from bootdiag.stats.implicit.model import by_column
from tests.support import designs, plain_matching

CENSORED = "censored_t_regression"


def rng(seed=0):
    return np.random.default_rng(seed)


def example(name):
    outcome, table = designs.censored(rng(), 200)
    return {
        "uniform": (3 * rng().random(12), {}),
        "pareto": (2 * (1 + rng().pareto(3, 12)), {}),
        "nonnegative_normal_mean": (rng().normal(0.3, 2, 12), {"sd": 2}),
        "lomax": (designs.lomax(rng(), 60), {"survival_at": 6}),
        "mg1_queue": (designs.queue(rng(), 250), {}),
        CENSORED: (outcome, {"covariates": table}),
    }[name]


def solved(model, draws=200):
    """The general solver's parameters, with the random numbers and the distances."""
    noise = matching.draw_noise(model, draws, rng(1))
    with np.errstate(all="ignore"):
        estimate = bootstrap.initial_estimate(model)
        theta, distances = matching.Matching.of(model, estimate, rng(2)).solve(noise)
        return bootstrap.quantities(model, theta), noise, distances


def built(name):
    data, options = example(name)
    return data, catalogue.build(name, data, options)


def initial(data, name, **options):
    result = implicit_bootstrap(data, name, draws=10, rng=0, **options)
    return [found.estimate for found in result.percentile_bootstrap.estimates]


def limits(found):
    return [found.lower, found.one_sided_lower, found.median, found.one_sided_upper, found.upper]


SHARES = np.array([0.025, 0.05, 0.5, 0.95, 0.975])


def test_uniform_has_the_exact_interval():
    data, _ = example("uniform")
    result = implicit_bootstrap(data, "uniform", draws=400_000, rng=0)
    assert limits(result.parameters[0]) == pytest.approx(
        data.max() / (1 - SHARES) ** (1 / 12), 3e-3
    )
    assert result.unmatched == 0
    assert result.percentile_bootstrap.estimates[0].upper < data.max()


def test_pareto_has_the_exact_intervals():
    data, _ = example("pareto")
    minimum, shape = implicit_bootstrap(data, "pareto", draws=400_000, rng=0).parameters
    total = np.log(data / data.min()).sum()
    assert limits(shape) == pytest.approx(stats.chi2(22).ppf(SHARES) / (2 * total), 5e-3)
    pivot = stats.f(2, 22).ppf(1 - SHARES)
    assert limits(minimum) == pytest.approx(data.min() * np.exp(-pivot * total / (12 * 11)), 2e-3)


@pytest.mark.parametrize("shift", [0, -5])
def test_the_nonnegative_mean_has_the_exact_interval(shift):
    data, options = example("nonnegative_normal_mean")
    result = implicit_bootstrap(
        data + shift, "nonnegative_normal_mean", draws=400_000, rng=0, **options
    )
    normal = stats.norm(max(data.mean() + shift, 0), 2 / np.sqrt(12))
    assert limits(result.parameters[0]) == pytest.approx(
        np.maximum(normal.ppf(SHARES), 0), abs=0.01
    )
    assert result.unmatched / result.draws == pytest.approx(normal.cdf(0), abs=0.003)
    assert "many_unmatched" in [warning.code for warning in result.warnings]


def test_the_solver_reproduces_the_three_formulas_draw_by_draw():
    data, model = built("uniform")
    found, noise, _ = solved(model)
    assert found["upper"] == pytest.approx(data.max() / noise.max(axis=1), 1e-6)

    data, model = built("pareto")
    found, noise, _ = solved(model)
    shape = (noise.mean(axis=1) - noise.min(axis=1)) / np.log(data / data.min()).mean()
    assert found["shape"] == pytest.approx(shape, 1e-6)
    assert found["minimum"] == pytest.approx(data.min() * np.exp(-noise.min(axis=1) / shape), 1e-6)

    data, model = built("nonnegative_normal_mean")
    found, noise, distances = solved(model)
    free = data.mean() - 2 * noise.mean(axis=1)
    assert 10 < (free < 0).sum() < 190
    assert found["mean"] == pytest.approx(np.maximum(free, 0), abs=1e-6)
    assert ((distances > 1e-7) == (free < 0)).all()


@pytest.mark.parametrize(
    ("name", "equation"),
    [("lomax", plain_matching.lomax_equation), ("mg1_queue", plain_matching.queue_equation)],
)
def test_scipy_finds_the_same_roots_of_the_printed_equations(name, equation):
    data, model = built(name)
    found, noise, distances = solved(model, 100)
    ours = np.column_stack([found[parameter] for parameter in model.parameters])
    estimate = initial(data, name)
    theirs = plain_matching.one_by_one(equation, noise, estimate, ours.mean(axis=0), bounded=False)
    both = np.isfinite(theirs).all(axis=1) & (distances <= 1e-7)
    assert both.sum() > 90
    assert ours[both] == pytest.approx(theirs[both], 1e-5)


def test_an_unmatched_draw_is_kept_at_the_nearest_point():
    model = catalogue.build("lomax", designs.lomax(rng(5), 50), {})
    with np.errstate(all="ignore"):
        equations = matching.Matching.of(model, bootstrap.initial_estimate(model), rng())
        noise = matching.draw_noise(model, 60, rng())
        _, distances = equations.solve(noise)
    grid = np.stack(np.meshgrid(np.linspace(-1, 1.5, 200), np.linspace(0, 1, 30)), -1).reshape(
        -1, 2
    )
    unmatched = np.flatnonzero(distances > 1e-7)
    assert unmatched.size > 5
    for row in unmatched:
        brute = np.linalg.norm(equations.residual(noise)(grid, np.full(len(grid), row)), axis=1)
        assert brute.min() - 0.05 < distances[row] <= brute.min() + 1e-4


def test_a_limit_that_the_data_do_not_bound_is_infinite():
    result = implicit_bootstrap(designs.lomax(rng(5), 50), "lomax", survival_at=6, rng=0)
    assert [found.upper for found in result.parameters] == [np.inf, np.inf]
    assert 0 < result.functions[0].lower < result.functions[0].upper < 1
    assert len(result.replicates["shape"]) == 1000
    assert np.isinf(result.replicates["shape"]).sum() == result.unmatched
    assert {"many_unmatched", "unbounded_interval"} <= {w.code for w in result.warnings}


def test_the_initial_estimates_are_scipys_maximum_likelihood_fits():
    def tight(objective, start, args=(), disp=0):
        return optimize.fmin(objective, start, args, 1e-9, 1e-12, 9999, 9999, disp=0)

    data, _ = example("lomax")
    shape, _, scale = stats.lomax.fit(data, floc=0, optimizer=tight)
    assert initial(data, "lomax") == pytest.approx([scale, shape], 1e-5)
    data, _ = example("mg1_queue")
    shape, location, scale = stats.invweibull.fit(data, 2, loc=0, scale=1, optimizer=tight)
    assert initial(data, "mg1_queue") == pytest.approx([location, scale, shape], abs=1e-5)

    data, options = example(CENSORED)
    design = np.column_stack((np.ones(len(data)), options["covariates"]))

    def loss(x):
        return -stats.t.logpdf(data, np.exp(x[-1]), design @ x[:-2], np.exp(x[-2])).mean()

    best = optimize.minimize(loss, np.ones(7), jac="3-point", tol=1e-9).x
    expected = [*best[:-2], *np.exp(best[-2:])]
    assert initial(data, CENSORED, **options) == pytest.approx(expected, abs=1e-4)


def test_the_simulators_have_their_distributions():
    _, model = built("mg1_queue")
    noise = matching.draw_noise(model, 1, rng())
    expected = designs.departures(0.3 + 0.6 * noise[0, 0], np.diff(noise[0, 2], prepend=0) / 1.25)
    assert model.simulate(by_column(np.array([[0.3, 0.6, 0.8]])), noise)[0] == pytest.approx(
        expected
    )
    model = catalogue.build(CENSORED, 1 + rng().random(20_000), {})
    noise = matching.draw_noise(model, 1, rng())
    for index, errors in ((0.4, stats.t(2.5, 1, 2)), (0, stats.norm(1, 2))):
        sample = model.simulate(by_column(np.array([[1, np.log(2), index]])), noise)[0]
        points = np.linspace(0, 9, 50)
        assert (sample[:, None] <= points).mean(axis=0) == pytest.approx(
            errors.cdf(points), abs=0.01
        )


def test_the_robust_fit_solves_equation_14_and_bounds_an_outliers_pull():
    data = designs.lomax(rng(), 200)
    b, q = initial(data, "lomax", robust=True)
    scores = np.array([(q + 1) * data / (b + data) - 1, 1 - q * np.log1p(data / b)])
    weights = np.minimum(1, 3 / np.hypot(*scores))
    assert weights.min() < 1
    assert (weights * scores).mean(axis=1) == pytest.approx(0, abs=1e-7)
    wild = np.append(data, 1e30)
    assert initial(wild, "lomax", robust=True)[1] == pytest.approx(q, 0.25)
    assert initial(wild, "lomax")[1] < 0.6 * initial(data, "lomax")[1]


@pytest.mark.parametrize("factor", [1e-200, 1e200])
@pytest.mark.parametrize("name", catalogue.BUILT_IN)
def test_results_follow_the_units(name, factor):
    data, options = example(name)
    scaled = {k: v * factor if k in ("sd", "survival_at") else v for k, v in options.items()}
    plain = implicit_bootstrap(data, name, draws=40, rng=0, **options).replicates
    moved = implicit_bootstrap(data * factor, name, draws=40, rng=0, **scaled).replicates
    for (quantity, draws), others in zip(plain.items(), moved.values(), strict=True):
        power = {"shape": 0, "df": 0, "survival(6)": 0, "arrival_rate": -1}.get(quantity, 1)
        assert others / factor**power == pytest.approx(draws, 1e-4, abs=1e-6)


def test_the_regression_follows_its_covariates_and_its_limit():
    data, options = example(CENSORED)
    plain = implicit_bootstrap(data, CENSORED, draws=40, rng=0, **options).replicates
    table = options["covariates"].assign(age=lambda t: (t.age + 1e4) * 1e-90)
    moved = implicit_bootstrap(data + 7, CENSORED, covariates=table, censored_at=7, draws=40, rng=0)
    assert moved.replicates["age"] * 1e-90 == pytest.approx(plain["age"], 1e-5)
    assert moved.replicates["intercept"] - 7 + 1e4 * moved.replicates[
        "age"
    ] * 1e-90 == pytest.approx(plain["intercept"], 1e-5)


@pytest.mark.parametrize("name", catalogue.BUILT_IN)
def test_the_split_of_the_work_changes_nothing(name, monkeypatch):
    data, options = example(name)
    whole = implicit_bootstrap(data, name, draws=60, rng=3, **options)
    monkeypatch.setattr(matching, "BATCH_CELLS", 4000)
    monkeypatch.setattr(matching, "CACHE_CELLS", 700)
    shares = []
    split = implicit_bootstrap(data, name, draws=60, rng=3, progress=shares.append, **options)
    longer = implicit_bootstrap(data, name, draws=90, rng=3, **options)
    assert split == whole != implicit_bootstrap(data, name, draws=60, rng=4, **options)
    for quantity, draws in whole.replicates.items():
        assert (split.replicates[quantity] == draws).all()
        assert (longer.replicates[quantity][:60] == draws).all()
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def covariates(rng):
    outcome, table = designs.censored(rng, 400)
    return outcome, {"covariates": table}


@pytest.mark.parametrize(
    ("name", "sample", "truth", "samples"),
    [
        ("lomax", lambda rng: (designs.lomax(rng, 50), {"survival_at": 6}), designs.LOMAX, 150),
        ("mg1_queue", lambda rng: (designs.queue(rng, 250), {}), designs.QUEUE, 60),
        (CENSORED, covariates, {**designs.SLOPES, "sigma": 2**0.5, "df": 2}, 60),
    ],
)
def test_coverage(name, sample, truth, samples):
    """The truth's rank among the draws is uniform just when every interval has its level."""
    ranks = []
    for seed in range(samples):
        data, options = sample(rng(seed))
        try:
            draws = implicit_bootstrap(data, name, draws=39, rng=seed + 999, **options).replicates
        except InputError:
            continue
        ranks.append([(draws[quantity] < value).sum() for quantity, value in truth.items()])
    ranks = np.array(ranks)
    assert len(ranks) > 0.97 * samples
    assert 0.91 < ((ranks > 0) & (ranks < 39)).mean() < 0.985
    for column in ranks.T:
        assert stats.kstest((column + rng().random(len(column))) / 40, "uniform").pvalue > 0.002


class Rate(ImplicitModel):
    parameters = ("rate",)
    bounds = ((0, np.inf),)

    def simulate(self, theta, noise):
        return -np.log(noise) / theta[0]

    def functions(self, theta):
        return {"mean": 1 / theta[0]}


class ByEstimator(Rate):
    def estimate(self, samples):
        return [7 / samples.mean(axis=1)]  # far from consistent


class ByEquation(Rate):
    def equation(self, samples, estimate):
        return [(estimate[0] * samples - 7).mean(axis=1)]

    def guess(self, samples):
        return [1 / samples.max(axis=1)]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("model", [ByEstimator, ByEquation])
def test_a_users_inconsistent_estimator_gives_the_exact_interval(model, unit):
    data = unit * rng().exponential(2, 15)
    result = implicit_bootstrap(data, model, draws=20_000, rng=0)
    assert limits(result.parameters[0]) == pytest.approx(
        stats.gamma(15).ppf(SHARES) / data.sum(), 0.02, abs=0
    )
    assert result.functions[0].upper == pytest.approx(1 / result.parameters[0].lower, 1e-4, abs=0)
    assert result.percentile_bootstrap.estimates[0].estimate == pytest.approx(
        7 / data.mean(), 1e-6, abs=0
    )
    assert (result.unmatched, result.percentile_bootstrap.failed) == (0, 0)


class Transposed(ByEstimator):
    parameters = ("rate", "other")

    def estimate(self, samples):
        return np.ones((len(samples), 3))


class Deaf(ByEstimator):
    def simulate(self, theta, noise):
        return noise


ROWS = np.arange(1.0, 41)
HEAVY = designs.lomax(rng(), 40)


@pytest.mark.parametrize(
    ("data", "model", "options", "field", "code"),
    [
        ([1, np.nan], "uniform", {}, "data", "outside_support"),
        ([1e-200, 1e200], "pareto", {}, "data", "out_of_range"),
        ([0, 0], "uniform", {}, "data", "outside_support"),
        ([2, 2, 2], "pareto", {}, "data", "no_initial_estimate"),
        (ROWS, "lomax", {}, "data", "no_initial_estimate"),
        (ROWS, "lomax", {"robust": True}, "data", "no_initial_estimate"),
        (ROWS * 0 + 1, "lomax", {"robust": True}, "data", "no_initial_estimate"),
        (HEAVY, "lomax", {"survival_at": -1}, "survival_at", "out_of_range"),
        (HEAVY, "lomax", {"draws": 9}, "draws", "out_of_range"),
        (HEAVY, "lomax", {"draws": 100.5}, "draws", "out_of_range"),
        (HEAVY, "lomax", {"level": 95}, "level", "out_of_range"),
        (ROWS, "nonnegative_normal_mean", {"sd": 0}, "sd", "not_positive"),
        (ROWS, CENSORED, {"covariates": ROWS}, "data", "no_initial_estimate"),
        (np.maximum(ROWS - 28, 0), CENSORED, {}, "data", "no_initial_estimate"),
        (np.maximum(ROWS - 35, 0), CENSORED, {}, "data", "too_few_observations"),
        (HEAVY, CENSORED, {"covariates": {"a": ROWS, "b": 2 - ROWS}}, "covariates", "collinear"),
        (HEAVY * (ROWS > 3), CENSORED, {"covariates": 1.0 * (ROWS < 3)}, "covariates", "collinear"),
        (HEAVY, CENSORED, {"covariates": {"sigma": ROWS}}, "covariates", "conflict"),
        (HEAVY, CENSORED, {"covariates": ROWS[1:]}, "covariates", "wrong_shape"),
        (ROWS, Rate, {}, "model", "no_estimator"),
        (ROWS, Transposed, {}, "model", "wrong_shape"),
        (ROWS, Deaf, {}, "model", "not_identified"),
    ],
)
def test_bad_input(data, model, options, field, code):
    with pytest.raises(InputError) as caught:
        implicit_bootstrap(data, model, rng=0, **options)
    assert (caught.value.faults[0].field, caught.value.faults[0].code) == (field, code)


def test_percentiles_are_numpys_and_take_infinite_values():
    values = rng().normal(size=37)
    assert bootstrap.percentiles(values, SHARES) == pytest.approx(np.quantile(values, SHARES))
    ends = bootstrap.percentiles(np.array([-np.inf, 1, 2, 3, np.inf]), [0.1, 0.25, 0.6, 0.75, 0.8])
    assert ends == [-np.inf, 1, 2.4, 3, np.inf]
