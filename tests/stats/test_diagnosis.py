import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError, diagnose
from tests.support.reference import assert_matches_census, census, needs_shared, normal_draws
from tests.support.shapes import SHAPES


def codes(diagnosis):
    return {warning.code for warning in diagnosis.warnings}


def distances(d):
    return d.default_normal.sk, d.quantile_normal.sk, d.closest_normal.sk, d.crossings


@needs_shared
def test_the_census_matches():
    assert len(census()) == 14
    for paper, objects in census().items():
        assert_matches_census(paper, [dataclasses.asdict(diagnose(**o)) for o in objects])


@pytest.mark.parametrize("shape", SHAPES)
def test_the_parts_are_scipys_one_sided_statistics(shape):
    values = SHAPES[shape](np.random.default_rng(0), 300)
    found = diagnose(values, 0.2, 1.3).default_normal
    for part, side in ((found.sk_positive, "greater"), (found.sk_negative, "less")):
        expected = stats.ks_1samp(values, stats.norm(0.2, 1.3).cdf, alternative=side).statistic
        assert part == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-200), (0, 1e200), (1e4, 3), (0, -1), (7, -2)])
def test_units_order_and_sign_change_nothing(shape, shift, scale):
    rng = np.random.default_rng(5)
    values = SHAPES[shape](rng, 400)
    first = diagnose(values, 0.3)
    second = diagnose(rng.permutation(shift + scale * values), shift + scale * 0.3)
    assert distances(second) == pytest.approx(distances(first), abs=1e-8)
    parts = [first.default_normal.sk_positive, first.default_normal.sk_negative]
    assert second.default_normal.sk_positive == pytest.approx(parts[scale < 0], abs=1e-9)
    mean = (second.closest_normal.mean - shift) / scale
    assert mean == pytest.approx(first.closest_normal.mean, abs=1e-4)
    assert second.closest_normal.sd / abs(scale) == pytest.approx(first.closest_normal.sd, rel=1e-4)


@pytest.mark.parametrize("law", [stats.norm(), stats.t(3), stats.expon(-1)])
def test_the_interval_covers_the_true_distance(law):
    grid = np.linspace(-9, 9, 20_001)
    gap = law.cdf(grid) - stats.norm.cdf(grid)
    truth, rng = gap.max() - gap.min(), np.random.default_rng(2)
    found = [diagnose(law.rvs(200, random_state=rng), 0, 1).default_normal for _ in range(400)]
    covered = np.mean([d.sk_interval[0] <= truth <= d.sk_interval[1] for d in found])
    assert covered >= 0.93
    assert all(d.sk_interval_dkw[1] >= d.sk_interval[1] for d in found)
    if truth == 0:  # here the interval is exact, and the P value uniform
        assert covered <= 0.98
        assert stats.kstest([d.p_value for d in found], "uniform").pvalue > 0.01


@pytest.mark.parametrize("method", ["percentile", "basic", "bca"])
@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("data", [np.exp(normal_draws(30)), np.round(normal_draws(16) * 2)])
def test_intervals_are_scipys(method, level, data):
    theirs = stats.bootstrap(
        (data,), np.mean, n_resamples=999, method=method, confidence_level=level, rng=1
    )
    jackknife = [np.delete(data, i).mean() for i in range(len(data))]
    values = theirs.bootstrap_distribution
    ours = getattr(
        diagnose(values, data.mean(), level=level, jackknife=jackknife).intervals, method
    )
    assert (ours.lower, ours.upper) == pytest.approx(tuple(theirs.confidence_interval), rel=1e-10)
    assert ours.replicate_share == np.mean((values >= ours.lower) & (values <= ours.upper))


def test_each_recommendation():
    values = normal_draws(5000)
    peaks = SHAPES["two peaks"](np.random.default_rng(0), 5000)
    for found, report in (
        (diagnose(values, 0, 1), "default_normal"),
        (diagnose(values, 1, 1), "closest_normal"),
        (diagnose(peaks, 0), "distribution"),
        (diagnose(peaks, 4, threshold=0.6), "default_normal"),
    ):
        assert (found.recommendation.report, found.recommendation.conclusive) == (report, True)


def test_too_few_replicates_are_not_held_against_the_estimator():
    found = diagnose(normal_draws(50), 0, 1)
    advice, gap = found.recommendation, found.default_normal.sk - 0.1
    assert gap > 0
    assert not advice.conclusive
    assert "Chance alone can give that" in advice.summary
    floors = [
        1.747 / (j**0.5 + 0.155 + 0.24 / j**0.5) for j in advice.replicates_needed - np.r_[0, 1]
    ]
    assert floors[0] < gap <= floors[1]
    assert "2,000" in advice.summary
    assert f"{advice.replicates_needed:,}" not in advice.summary


def test_missing_and_infinite_replicates_are_dropped_and_counted():
    values = normal_draws()
    found = diagnose([*values, None, np.nan, np.inf], 0)
    assert dataclasses.astuple(found.replicates) == (200, 2, 1)
    assert codes(found) == {"missing_replicates", "infinite_replicates"}
    assert found.default_normal == diagnose(values, 0).default_normal


@pytest.mark.parametrize(
    ("replicates", "se", "code"),
    [
        ([np.nan] * 50, None, "too_few_replicates"),
        (range(9), None, "too_few_replicates"),
        ([2.0] * 50, None, "no_variation"),
        (range(50), 0, "not_positive"),
        (range(50), -1, "not_positive"),
        (range(50), np.inf, "not_finite"),
        (range(50), np.nan, "not_finite"),
        (np.ones((20, 2)), None, "wrong_shape"),
        (["1"] * 20, None, "not_a_number"),
    ],
)
def test_refusals(replicates, se, code):
    with pytest.raises(InputError) as caught:
        diagnose(replicates, 1, se)
    assert caught.value.faults[0].code == code


def test_equal_replicates_with_a_standard_error():
    found = diagnose([2.0] * 50, 2, 1)
    assert (found.default_normal.sk, found.closest_normal) == (1, None)
    assert found.recommendation.report == "distribution"


def test_a_pile_up_is_named_and_bounds_the_distance():
    values = np.maximum(normal_draws(1000), -0.5)
    found = diagnose(values, 0)
    assert "equal -0.5" in next(w.message for w in found.warnings if w.code == "point_mass")
    assert found.closest_normal.sk_lower_bound >= np.mean(values == -0.5) - 1e-12


def test_replicates_on_one_side_have_no_bias_corrected_interval():
    found = diagnose(normal_draws(), 9)
    assert found.intervals.bias_corrected is None
    assert "one_sided" in codes(found)


def test_a_wild_replicate_is_kept_and_the_closest_normal_fits_the_rest():
    found = diagnose([*normal_draws(999), 1e12], 0)
    assert (found.replicates.used, codes(found)) == (1000, {"wild_replicate"})
    assert (found.closest_normal.mean, found.closest_normal.sd) == pytest.approx((0, 1), abs=0.1)


def test_a_far_standard_error_is_used_with_a_warning():
    found = diagnose(normal_draws(), 0, 100)
    assert found.default_normal.sd == 100
    assert "se_mismatch" in codes(found)


def test_rounding_by_jsonlite_is_named():
    found = diagnose(np.round(normal_draws(500) * 3e-4, 4), 0)
    assert any("digits = NA" in warning.message for warning in found.warnings)


def test_many_crossings_get_a_warning():
    rng = np.random.default_rng(0)
    found = diagnose(rng.choice([-1.2, 0, 1.2], 5000) + rng.normal(0, 0.05, 5000), 0, 1)
    assert found.crossings == 6
    assert "many_crossings" in codes(found)


def test_the_library_loads_no_web_or_database_code():
    heavy = "{'fastapi', 'sqlalchemy', 'psycopg', 'matplotlib', 'httpx'}"
    code = (
        f"import sys, bootdiag; bootdiag.diagnose(range(20), 9); print({heavy} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
