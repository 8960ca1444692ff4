"""The Anderson-Rubin set and the J test, where they come from the wild bootstrap."""

import itertools
import math

import numpy as np
import pytest

from bootdiag import weak_iv, weak_iv_from_data
from bootdiag.stats.weak_iv import wild
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.regression import problem_from_data
from tests.support.clusters import TRUTH, clustered, holds, in_a_panel, leveraged, plain_statistics

FEW = 9
EVERY_PATTERN = np.array(list(itertools.product((1, -1), repeat=FEW)))


def fit(data, **options):
    return weak_iv_from_data(**data | {"draws": 10, "rng": 0} | options)


def codes(result):
    return {warning.code for warning in result.warnings}


def ends(result):
    return [end for piece in result.anderson_rubin.intervals for end in (piece.lower, piece.upper)]


def plainly(data, theta, signs):
    """The statistic for each row of signs, with a column for every dummy."""
    rows = len(data["outcome"])
    dummies = [labels[:, None] == np.unique(labels) for labels in data.get("absorb", ())]
    x = np.column_stack(
        (np.ones((rows, int(data.get("intercept", 1)))), data["controls"], *dummies)
    )
    residual = data["outcome"] - theta * data["endogenous"]
    labels, weights = data.get("cluster", np.arange(rows)), data.get("weights", np.ones(rows))
    return plain_statistics(residual, data["instruments"], x, labels, signs, weights)


def plain_p_value(data, theta):
    values = plainly(data, theta, EVERY_PATTERN)
    return np.mean(values >= values[0] * (1 - 1e-9))


def design(name, k):
    data = clustered(rng := np.random.default_rng(k), FEW, k, 200, spread=0.4)
    panel = in_a_panel(rng, data, periods=3)
    return {
        "plain": data,
        "no intercept": data | {"intercept": False},
        "weighted": data | {"weights": panel["weights"]},
        "nested": panel | {"absorb": panel["absorb"][:1]},
        "crossed": panel | {"absorb": panel["absorb"][1:]},
        "both": panel,
    }[name]


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("name", ["plain", "no intercept", "weighted", "nested", "crossed", "both"])
def test_the_set_is_where_every_pattern_of_signs_accepts(name, k):
    result = fit(data := design(name, k), level=0.9)
    region = result.anderson_rubin
    assert (region.method, region.draws) == ("wild_bootstrap", 2 ** (FEW - 1) - 1)
    finite = [end for end in ends(result) if end is not None]
    assert finite
    beside = [end + step for end in finite for step in (-1e-6, 1e-6)]
    for theta in [*beside, *np.linspace(-3, 5, 9), 1e4]:
        assert holds(region, theta) == (plain_p_value(data, theta) > 0.1), theta


def test_effects_may_be_fitted_for_each_cluster_or_for_each_draw(monkeypatch):
    by_cluster = fit(data := design("both", 2), level=0.9)
    monkeypatch.setattr(wild.Residuals, "solves_by_cluster", lambda self, draws: False)
    assert ends(fit(data, level=0.9)) == pytest.approx(ends(by_cluster), rel=1e-8)


def test_j_is_the_least_of_the_statistic_and_the_plot_shows_that_statistic():
    result, unflipped = fit(data := design("both", 2)), EVERY_PATTERN[:1]
    at, drawn = result.curves[::20, 0], result.test_curves[::20, 0]
    assert drawn == pytest.approx([plainly(data, theta, unflipped)[0] for theta in at], rel=1e-7)
    assert result.overidentification.statistic == pytest.approx(
        result.test_curves[:, 0].min(), abs=1e-3
    )


def test_without_clusters_each_row_is_flipped():
    rng = np.random.default_rng(0)
    data = leveraged(rng, 60, 2, "lognormal", 200) | {"weights": rng.lognormal(0, 0.3, 60)}
    result = fit(data := data | {"absorb": [np.arange(60) % 4]})
    signs = np.vstack((np.ones(60), rng.choice((-1, 1), (4000, 60))))
    for end in ends(result):
        values = plainly(data, end, signs)
        assert np.mean(values >= values[0]) == pytest.approx(0.05, abs=0.018)


def test_the_set_covers_where_the_chi_squared_one_does_not():
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        problem = problem_from_data(Observations.checked(**clustered(rng, 30, 4, 5)))
        drawn, old = wild.WildBootstrap.of(problem.residuals, 0.95), problem.objective
        value, critical = drawn.against_critical(
            math.atan(drawn.observed.standardised(TRUTH)), 0.95
        )
        covered.append(
            (value <= critical, old.at(np.arctan([old.standardised(TRUTH)]))[0] <= 9.488)
        )
    now, before = np.mean(covered, axis=0)
    assert before < 0.8 < 0.91 < now < 0.99


def test_the_j_test_finds_an_instrument_that_is_in_the_outcomes_equation():
    data = clustered(np.random.default_rng(0), 100, 3, 100, spread=0.5)
    assert "overidentification_rejected" not in codes(fit(data))
    wrong = fit(data | {"outcome": data["outcome"] + data["instruments"][:, 1]})
    assert wrong.overidentification.p_value < 0.01
    assert "overidentification_rejected" in codes(wrong)


def test_with_many_equal_clusters_it_is_the_chi_squared_set():
    data = clustered(np.random.default_rng(0), 1500, 1, 400, spread=0)
    problem = problem_from_data(Observations.checked(**data))
    known = weak_iv(*np.split(problem.slopes, 2), problem.covariance, bounds=(-9, 9), draws=10)
    assert ends(fit(data)) == pytest.approx(ends(known), abs=0.06 * np.ptp(ends(known)))


def test_seeds_order_labels_and_units_do_not_move_the_set():
    rng = np.random.default_rng(3)
    before = fit(data := clustered(rng, 40, 2, 100))
    order = rng.permutation(len(data["outcome"]))
    other = {name: values[order] for name, values in data.items()}
    other["cluster"] = [f"c{-label}" for label in other["cluster"]]
    other["outcome"] = 1e30 * (other["outcome"] + 1000 * other["endogenous"])
    other["instruments"] = other["instruments"] @ [[1, 2], [-3, 1e-3]]
    after = fit(other, rng=1, draws=20)
    assert np.array(ends(after)) / 1e30 - 1000 == pytest.approx(ends(before), abs=1e-6)
    assert vars(after.overidentification) == pytest.approx(vars(before.overidentification))


def test_a_very_strong_instrument_has_a_set_about_the_truth():
    result = fit(clustered(np.random.default_rng(0), 60, 1, 1e10))
    lower, upper = ends(result)
    assert lower < result.estimates.tsls < upper < lower + 10 * result.standard_errors.tsls


@pytest.mark.parametrize(
    ("rows", "k", "law", "method"),
    [
        (500, 2, "normal", "chi_squared"),
        (500, 2, "lognormal", "wild_bootstrap"),
        (2000, 1, "rare", "wild_bootstrap"),
        (100, 8, "normal", "wild_bootstrap"),
    ],
)
def test_only_high_leverage_takes_a_robust_covariance_to_the_bootstrap(rows, k, law, method):
    result = fit(data := leveraged(np.random.default_rng(0), rows, k, law))
    assert result.anderson_rubin.method == method
    assert ("high_leverage" in codes(result)) == (method == "wild_bootstrap")
    assert fit(data, covariance_type="homoskedastic").anderson_rubin.method == "chi_squared"


def test_five_clusters_cannot_reject_at_five_percent():
    result = fit(data := clustered(np.random.default_rng(0), 5, 1, 1000, spread=0))
    assert result.anderson_rubin.shape == "whole_line"
    assert "level_out_of_reach" in codes(result)
    assert "level_out_of_reach" not in codes(fit(data, level=0.9))


def test_an_instrument_that_varies_in_two_clusters_is_said_to():
    data = clustered(np.random.default_rng(0), 40, 1, 100, spread=0)
    result = fit(data | {"instruments": data["cluster"] < 2, "controls": None})
    (message,) = [
        each.message for each in result.warnings if each.code == "concentrated_instruments"
    ]
    assert "2 of the 40 clusters" in message


@pytest.mark.parametrize(("treated", "is_warned"), [(6, True), (20, False)])
def test_an_instrument_that_varies_in_a_few_of_many_clusters_is_warned_of(treated, is_warned):
    data = clustered(np.random.default_rng(0), 40, 1, 100, spread=0)
    result = fit(data | {"instruments": data["cluster"] < treated, "controls": None})
    assert ("high_leverage" in codes(result)) == is_warned


def test_summary_statistics_say_what_they_assume():
    result = weak_iv(0.042, 0.21, [[0.001, 0.002], [0.002, 0.01]], bounds=(-1, 1), draws=10)
    assert "covariance known" in result.summary
    assert "covariance known" not in fit(design("plain", 1)).summary
