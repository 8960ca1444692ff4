"""The implicit bootstrap's test of fit. `benchmarks/implicit_fit.py` has the long simulations."""

import numpy as np
import pytest
from scipy import stats

from bootdiag import ImplicitModel, implicit_bootstrap
from bootdiag.stats.implicit import fit
from tests.support import designs


def rng(seed=0):
    return np.random.default_rng(seed)


def is_rejected(result):
    return "model_misfit" in [warning.code for warning in result.warnings]


class TopCoded(ImplicitModel):
    parameters, bounds = ("mean",), ((0, np.inf),)

    def simulate(self, theta, noise):
        return np.minimum(-theta[0] * np.log(noise), 12)

    def estimate(self, samples):
        return [samples.mean(axis=1)]


@pytest.mark.parametrize(
    ("model", "sample"),
    [
        ("pareto", lambda r: 1 + r.pareto(2, 40)),
        (TopCoded, lambda r: np.minimum(r.exponential(10, 40), 12)),
    ],
)
def test_the_right_model_is_seldom_rejected(model, sample):
    found = [implicit_bootstrap(sample(rng(i)), model, draws=100, rng=999 - i) for i in range(100)]
    assert sum(map(is_rejected, found)) <= 10
    assert 0.4 < np.mean([result.fit.p_value for result in found]) < 0.7


@pytest.mark.parametrize("seed", range(5))
def test_lognormal_data_are_not_pareto(seed):
    result = implicit_bootstrap(rng(seed).lognormal(size=500), "pareto", draws=100, rng=seed)
    assert result.fit.p_value == 1 / 500
    assert result.warnings[0].code == "model_misfit"
    assert "matched" not in result.summary


def test_a_users_model_is_tested_too():
    spells = np.minimum(rng().gamma(4, 2, 200), 12)
    assert is_rejected(implicit_bootstrap(spells, TopCoded, draws=100, rng=0))


def test_a_regression_is_tested_against_its_covariates():
    x, errors = rng().normal(size=(2, 300))
    for curve, wrong in ((0, False), (0.5, True)):
        outcome = np.maximum(1 + x + curve * x**2 + errors, 0)
        found = implicit_bootstrap(outcome, "censored_t_regression", covariates=x, draws=50, rng=0)
        assert is_rejected(found) == wrong


def test_the_robust_lomax_states_its_limit_and_finds_gross_outliers():
    data = designs.lomax(rng(1), 1000)
    clean = implicit_bootstrap(data, "lomax", robust=True, draws=50, rng=0)
    assert not is_rejected(clean)
    assert "2% of gross outliers" in clean.summary
    data[:20] *= 1000
    assert is_rejected(implicit_bootstrap(data, "lomax", robust=True, draws=50, rng=0))


def test_the_shares_are_those_below_the_fitted_quantiles():
    data = rng().beta(2, 2, 5000)
    found = implicit_bootstrap(data, "uniform", draws=100, rng=0).fit
    below = [np.mean(data <= share * data.max()) for share in found.at]
    assert found.observed == pytest.approx(below, abs=0.015)
    assert found.expected == pytest.approx(found.at, abs=0.003)


def test_units_change_nothing():
    data = designs.lomax(rng(), 60)
    one, other = (implicit_bootstrap(data * k, "lomax", draws=50, rng=0) for k in (1, 2.0**-70))
    assert one.fit == other.fit


def test_tied_values_share_their_rank():
    samples = rng().integers(4, size=(30, 7)).astype(float)
    assert fit._ranks(samples) == pytest.approx((stats.rankdata(samples, axis=0) - 0.5) / 30)


class Summarised(TopCoded):
    """It simulates only the sample's mean."""

    def simulate(self, theta, noise):
        return super().simulate(theta, noise).mean(axis=1, keepdims=True)


@pytest.mark.parametrize(("model", "size"), [("uniform", 3), (Summarised, 50)])
def test_where_the_fit_cannot_be_tested_the_summary_says_so(model, size):
    result = implicit_bootstrap(1 + rng().random(size), model, draws=50, rng=0)
    assert result.fit is None
    assert "could not be tested" in result.summary


def test_a_rejection_names_rounding_only_where_the_data_show_it():
    rng = np.random.default_rng(0)
    for data, rounded in (
        (1 + rng.pareto(2, 500).round(1), True),
        (rng.lognormal(size=500), False),
    ):
        result = implicit_bootstrap(data, "pareto", draws=400, rng=0)
        assert result.warnings[0].code == "model_misfit"
        assert ("rounding" in result.warnings[0].message) == rounded
