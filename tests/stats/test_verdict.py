"""The verdict, against its definitions, and on draws whose right answer is known."""

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError, diagnose
from bootdiag.stats.normality.shape import diagnose_shape
from tests.support.reference import normal_draws
from tests.support.shapes import SHAPES
from tests.support.verdicts import (
    NORMAL,
    OTHER_KINDS,
    at_distance,
    chain,
    from_shape,
    rates,
    verdicts,
)

EVEN = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


def alarms(found):
    return rates(found)["revise"] + rates(found)["check_input"]


def causes(verdict):
    return {cause.code for cause in verdict.causes}


@pytest.mark.parametrize("size", [10, 50, 500, 2000])
def test_normal_draws_are_left_alone(size):
    found = verdicts(NORMAL, size, 200)
    assert alarms(found) <= 0.03
    if size == 500:
        assert rates(found, "fit")["good"] >= 0.8


@pytest.mark.parametrize(("name", "shape"), at_distance(0.1).items())
def test_the_upper_bound_covers_at_the_threshold(name, shape):
    found = verdicts(from_shape(shape), 500, 100)
    assert np.mean([verdict.sk_upper >= 0.1 for verdict in found]) >= 0.95
    assert np.mean([verdict.sk_lower <= 0.1 for verdict in found]) >= 0.95


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_draws_of_another_kind_are_caught_or_used(name):
    make, usable = OTHER_KINDS[name]
    found = verdicts(make, 400, 60)
    if usable:
        assert alarms(found) <= 0.05
    else:
        assert rates(found)["check_input"] >= 0.95


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_follow_their_definitions(seed):
    rng = np.random.default_rng(seed)
    size, level, null = rng.choice([60, 400, 2500]), rng.choice([0.9, 0.95]), rng.normal()
    draws = null + rng.uniform(0, 1.5) + rng.gamma(rng.choice([3, 30]), size=size) / 3 - 1
    estimate, se, tail = np.median(draws), draws.std(), (1 - level) / 2
    found = diagnose(draws, estimate, se, level=level, null=null)
    verdict, sk = found.verdict, found.default_normal.sk
    assert verdict.sk_upper == pytest.approx(sk + 1.645 / (2 * size**0.5), abs=1e-4)
    assert verdict.sk_lower == max(sk - found.noise_floor, 0)
    below, above = (draws <= null).sum(), (draws >= null).sum()
    low, high = stats.beta(min(below, above) + 0.5, max(below, above) + 0.5).ppf([0.05, 0.95])
    theirs = (high < tail) * np.sign(above - below)
    normal = (abs(estimate - null) > stats.norm.isf(tail) * se) * np.sign(estimate - null)
    agreed = "holds" if theirs == normal else "depends_on_method"
    assert verdict.conclusion == ("borderline" if low <= tail <= high else agreed)
    least, most = stats.binom(size, tail).ppf([0.025, 0.975]).astype(int)
    ordered = [None, *np.sort(draws), None]
    assert verdict.percentile_error.lower == (ordered[least], ordered[most + 1])
    assert verdict.percentile_error.upper == (ordered[size - most], ordered[size + 1 - least])


def test_a_conclusion_that_changes_is_revised_though_the_fit_is_good():
    skewed = np.expm1(0.12 * EVEN) / 0.12
    verdict = diagnose(skewed + 1.9, 1.9).verdict
    assert (verdict.fit, verdict.conclusion) == ("good", "depends_on_method")
    assert verdict.action == "revise"
    assert "both" in verdict.headline
    assert diagnose(skewed + 1.9, 1.9, null=-5).verdict.action == "keep"


def test_there_is_one_target_and_it_follows_the_threshold():
    for threshold, target in ((0.1, 2000), (0.05, 8000)):
        verdict = diagnose(5 + EVEN[5::10], 5.33, 1, threshold=threshold).verdict
        assert (verdict.action, verdict.replicates_target) == ("draw_more", target)
        assert f"{target:,}" in verdict.summary


@pytest.mark.parametrize(
    ("draw", "estimate", "se", "expected"),
    [
        (lambda rng: rng.normal(size=4000), 0.6, 1, {"centre"}),
        (lambda rng: rng.normal(size=4000), 0, 0.6, {"scale"}),
        (lambda rng: rng.lognormal(0, 0.5, 4000), 1, None, {"skew"}),
        (lambda rng: rng.standard_t(2, 4000), 0, None, {"heavy_tails"}),
        (lambda rng: rng.normal(12 * (rng.random(4000) < 0.07)), 0, None, {"two_peaks"}),
        (lambda rng: np.maximum(rng.normal(0.5, size=4000), 0), 0.5, None, {"pile_up"}),
    ],
    ids=["centre", "scale", "skew", "tails", "peaks", "pile"],
)
def test_each_fault_is_named_and_no_other(draw, estimate, se, expected):
    for seed in range(5):
        verdict = diagnose(20 + draw(np.random.default_rng(seed)), 20 + estimate, se).verdict
        assert (verdict.action, causes(verdict)) == ("revise", expected)


def test_a_maximum_piles_up_and_leads_to_the_implicit_bootstrap():
    rng = np.random.default_rng(0)
    data = rng.random(50)
    (cause,) = diagnose(rng.choice(data, (2000, 50)).max(axis=1), data.max()).verdict.causes
    assert (cause.code, cause.remedy) == ("pile_up", "implicit-bootstrap")


def test_a_pile_up_between_other_replicates_is_no_bound():
    lasso = np.sign(EVEN) * np.maximum(np.abs(EVEN) - 0.8, 0)
    (cause,) = diagnose(5 + lasso, 5).verdict.causes
    assert (cause.code, cause.remedy) == ("pile_up", None)
    assert "bound" not in cause.explanation


def test_replicates_at_the_estimate_are_on_neither_side_of_it():
    assert causes(diagnose(5 + np.maximum(EVEN, 0), 5).verdict) == {"pile_up"}


@pytest.mark.parametrize(("estimate", "is_doubted"), [(21.5, False), (22.5, True)])
def test_advice_on_an_estimate_outside_its_interval_doubts_the_input(estimate, is_doubted):
    verdict = diagnose(20 + EVEN, estimate, level=0.8).verdict
    assert verdict.action == "revise"
    assert ("input" in verdict.headline) == ("under a null" in verdict.summary) == is_doubted


def test_the_steps_of_a_proportion_are_no_reason_to_revise():
    verdict = diagnose(np.random.default_rng(0).binomial(30, 0.4, 5000) / 30, 0.4).verdict
    assert (verdict.fit, verdict.action) == ("poor", "keep")
    assert "steps" in verdict.summary


def test_draws_under_a_null_get_no_numbers_to_print():
    found = diagnose(0.1 * normal_draws(999), 0.26)
    assert (found.verdict.action, found.verdict.report) == ("check_input", None)
    for text in (found.verdict.summary, found.recommendation.summary):
        assert "draw_type" in text
        assert "bootstrap-tests" in text
        assert "closest" not in text


@pytest.mark.parametrize(("lost", "action"), [(200, "keep"), (230, "check_input")])
@pytest.mark.parametrize("failure", [np.nan, np.inf])
def test_over_a_tenth_of_the_draws_may_not_fail(lost, action, failure):
    assert diagnose([*(9 + EVEN), *[failure] * lost], 9).verdict.action == action


@pytest.mark.parametrize(
    ("fields", "replicates"),
    [
        ({"draw_type": "deviations"}, 3 + EVEN),
        ({"draw_type": "m_out_of_n", "sample_size": 400, "resample_size": 100}, 1.5 + EVEN / 2),
        ({"draw_type": "subsample", "sample_size": 500, "resample_size": 100}, 1.5 + EVEN / 2),
    ],
)
def test_a_declared_type_is_turned_into_replicates(fields, replicates):
    found, plain = diagnose(EVEN, 3, **fields), diagnose(replicates, 3)
    assert found.se == pytest.approx(plain.se)
    assert found.intervals.percentile.lower == pytest.approx(plain.intervals.percentile.lower)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"draw_type": "wild"}, "draw_type"),
        ({"draw_type": "m_out_of_n", "sample_size": 9}, "resample_size"),
        ({"draw_type": "subsample", "sample_size": 9, "resample_size": 9}, "resample_size"),
        ({"sample_size": 9}, "sample_size"),
        ({"null": np.inf}, "null"),
    ],
)
def test_a_type_that_lacks_its_sizes_is_refused(fields, field):
    with pytest.raises(InputError) as caught:
        diagnose(EVEN, 0, **fields)
    assert caught.value.faults[0].field == field


@pytest.mark.parametrize("rho", [0.5, 0.9])
def test_a_chain_is_worth_what_its_autocorrelation_says(rho):
    verdict = diagnose(chain(np.random.default_rng(0), 50_000, rho), 0).verdict
    assert verdict.effective_replicates == pytest.approx(50_000 * (1 - rho) / (1 + rho), rel=0.15)
    assert "Markov chain" in verdict.summary


def test_a_chain_that_has_hardly_moved_is_asked_to_run_on():
    rng = np.random.default_rng(0)
    found = [diagnose(5 + chain(rng, 200, 0.99), 5, 1).verdict for _ in range(100)]
    assert rates(found)["draw_more"] >= 0.9


@pytest.mark.parametrize(
    "blocks",
    [
        lambda rng: [np.sort(rng.normal(size=1000))],
        lambda rng: [rng.normal(size=930), rng.normal(20, 1, 70)],
        lambda rng: [np.zeros(300), rng.normal(0.5, 1, 700)],
        lambda rng: [rng.normal(centre, 1, 400) for centre in (5, -5, 0)],
    ],
)
def test_draws_that_were_sorted_or_filed_in_blocks_are_no_chain(blocks):
    rng = np.random.default_rng(0)
    draws = 30 + np.concatenate(blocks(rng))
    ordered, mixed = (diagnose(x, 30.2, 2).verdict for x in (draws, rng.permutation(draws)))
    assert ordered == mixed


@pytest.mark.parametrize("shape", SHAPES)
def test_the_verdict_does_not_depend_on_units_or_sign(shape):
    draws = SHAPES[shape](np.random.default_rng(1), 1500)
    estimate = np.quantile(draws, 0.55)

    def parts(by, to):
        v = diagnose(by * draws + to, by * estimate + to, null=by * -2 + to).verdict
        return v.action, v.fit, v.conclusion, v.ends_differ, causes(v)

    assert parts(1, 0) == parts(2.0**40, 0) == parts(-(2.0**-30), 0) == parts(1, 64)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_shape_alone_gives_the_figures_that_need_no_estimate(shape):
    draws = SHAPES[shape](np.random.default_rng(1), 3000)
    alone, whole = diagnose_shape(draws), diagnose(draws, np.median(draws))
    assert alone.closest_normal == whole.closest_normal
    assert alone.intervals.percentile == whole.intervals.percentile
    assert (alone.estimate, alone.intervals.normal, alone.verdict.conclusion) == (None,) * 3
    fits = shape in {"normal", "heavy ties", "outlier"}
    assert alone.verdict.action == ("keep" if fits else "revise")
    assert "shape only" in alone.verdict.headline
