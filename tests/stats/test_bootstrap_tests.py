"""P values from nested draws, against their definitions and repeated simulation."""

import itertools

import numpy as np
import pytest
from scipy.stats import binomtest, permutation_test

import bootdiag
from bootdiag import InputError, bootstrap_tests


def p_values(result):
    found = result.bootstrap, result.fast_double_bootstrap, result.double_bootstrap
    return [p.p_value for p in found if p]


def plain_left(statistic, first, second):
    size, below = len(first), sum(x < statistic for x in first)
    quantile = [*sorted(row[0] for row in second), np.inf][below]
    own = [np.mean([y <= x for y in row]) for x, row in zip(first, second, strict=True)]
    return (
        np.array([below, sum(x < quantile for x in first), sum(p <= below / size for p in own)])
        / size
    )


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("statistic", [-9, -1, 0.3, 2, 9])
def test_each_tail_follows_the_definitions(statistic, decimals):
    rng = np.random.default_rng(0)
    first, second = (
        rng.normal(0, 1.3, 60).round(decimals),
        rng.normal(size=(60, 20)).round(decimals),
    )
    left, right = plain_left(statistic, first, second), plain_left(-statistic, -first, -second)
    for tail, expected in {
        "left": left,
        "right": right,
        "symmetric": plain_left(-abs(statistic), -abs(first), -abs(second)),
        "equal_tail": np.minimum(2 * np.minimum(left, right), 1),
    }.items():
        assert p_values(bootstrap_tests(statistic, first, second, tail=tail)) == list(expected)
    assert p_values(bootstrap_tests(statistic, first, second[:, 0], tail="left")) == list(left[:2])
    assert p_values(bootstrap_tests(statistic, first, tail="left")) == list(left[:1])


@pytest.mark.parametrize("tail", ["right", "equal_tail"])
def test_the_simulation_error_is_the_spread_over_runs(tail):
    found = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        first, second = rng.normal(0, 1.2, 300), rng.normal(size=(300, 99))
        result = bootstrap_tests(1.3, first, second, tail=tail, rng=0)
        three = result.bootstrap, result.fast_double_bootstrap, result.double_bootstrap
        found.append([(p.p_value, p.simulation_error) for p in three])
    values, errors = np.transpose(found, (2, 0, 1))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), 0.2)


def test_missing_draws_are_left_out_and_infinite_ones_count():
    rng = np.random.default_rng(0)
    first, second = np.append(rng.normal(size=49), np.inf), rng.normal(size=(50, 5))
    clean = bootstrap_tests(1, first, second, tail="right", rng=0)
    assert clean.bootstrap.p_value == (first > 1).mean()
    padded = np.vstack((np.column_stack((np.full(50, np.nan), second)), [1] * 6, [np.nan] * 6))
    gappy = bootstrap_tests(1, [*first, np.nan, 5], padded, tail="right", rng=0)
    assert p_values(gappy) == p_values(clean)
    assert "57 missing" in gappy.warnings[0].message


def test_a_zero_and_a_tie_are_flagged():
    codes = [warning.code for warning in bootstrap_tests(499, np.arange(500)).warnings]
    assert codes == ["zero_p_value", "ties"]
    assert bootstrap_tests(400.5, np.arange(500)).warnings == ()


@pytest.mark.parametrize(
    ("arguments", "tail", "field"),
    [
        ((np.nan, range(20)), "left", "statistic"),
        ((1, range(9)), "left", "first_level"),
        ((1, [2] * 20), "left", "first_level"),
        ((1, range(20), range(19)), "left", "second_level"),
        ((1, range(20)), "both", "tail"),
    ],
)
def test_bad_input(arguments, tail, field):
    with pytest.raises(InputError) as caught:
        bootstrap_tests(*arguments, tail=tail)
    assert caught.value.faults[0].field == field


def test_the_bound_on_a_zero_p_value_covers_ties_and_both_tails():
    def bound(result):
        (message,) = [w.message for w in result.warnings if w.code == "zero_p_value"]
        return float(message.split("below ")[1].split()[0].rstrip("."))

    assert bound(bootdiag.bootstrap_tests(101, range(1, 101), tail="equal_tail")) == 0.06
    least = binomtest(100, 500, alternative="less").proportion_ci().high
    assert least <= bound(bootstrap_tests(5, [5] * 100 + [1] * 400, tail="right")) < least + 0.01
    assert bound(bootdiag.iterate_counts([[[1900], [98100]]], statistic=0, dgp=0)) >= 0.019


def codes(result):
    return [warning.code for warning in result.warnings]


def wild_t(clusters, weights=(1, -1), effect=3, seed=0):
    """The clustered t of a mean, and that of each pattern of weights, the original first."""
    sums = np.random.default_rng(seed).normal(effect, 1, clusters)
    samples = np.array(list(itertools.product(weights, repeat=clusters))) * sums
    t = samples.mean(axis=1) / samples.std(axis=1, ddof=1) * clusters**0.5
    return sums.mean() / sums.std(ddof=1) * clusters**0.5, t, sums


@pytest.mark.parametrize("effect", [3, 0.4, -3])
@pytest.mark.parametrize(
    ("tail", "alternative"), [("left", "less"), ("right", "greater"), ("equal_tail", "two-sided")]
)
def test_every_pattern_of_signs_gives_the_randomisation_test(tail, alternative, effect):
    statistic, draws, sums = wild_t(6, effect=effect)
    result = bootstrap_tests(statistic, draws, tail=tail)
    exact = permutation_test([sums], np.mean, permutation_type="samples", alternative=alternative)
    assert result.enumerated
    assert vars(result.with_ties) == {"p_value": pytest.approx(exact.pvalue), "simulation_error": 0}
    assert codes(result) == ["ties"]


@pytest.mark.parametrize(
    "as_saved",
    [
        lambda t, draws: (t, draws),
        lambda t, draws: (np.nextafter(t, 99), draws),
        lambda t, draws: (t, draws.astype(np.float32)),
        lambda t, draws: (round(t, 2), draws),
        lambda t, draws: (t, draws.round(3)),
        lambda t, draws: (t**2, draws**2),
    ],
    ids=["exact", "a last digit", "single precision", "typed", "rounded draws", "a Wald statistic"],
)
def test_five_clusters_cannot_give_less_than_two_in_32(as_saved):
    result = bootstrap_tests(*as_saved(*wild_t(5)[:2]))
    assert (result.with_ties.p_value, result.ties, result.enumerated) == (2 / 32, 2, True)
    assert "0.0625" in result.summary
    assert "cannot reject at the 5% level" in result.warnings[0].message


def test_every_pattern_of_webbs_weights_is_recognised():
    weights = [sign * size**0.5 for size in (1, 0.5, 1.5) for sign in (1, -1)]
    statistic, draws, _ = wild_t(3, weights)
    result = bootstrap_tests(statistic, draws)
    assert result.enumerated
    assert result.with_ties.p_value == np.mean(np.abs(draws) >= statistic - 1e-9)


def test_random_draws_are_not_taken_for_every_pattern():
    rng = np.random.default_rng(0)
    statistic, draws, _ = wild_t(5)
    repeated = bootstrap_tests(statistic, rng.choice(draws, 1024))
    assert not repeated.enumerated
    assert repeated.with_ties.p_value == pytest.approx(
        2 / 32, abs=3 * repeated.with_ties.simulation_error
    )
    smooth = bootstrap_tests(1.96, rng.normal(size=8192))
    assert (smooth.ties, smooth.enumerated, smooth.with_ties) == (0, False, smooth.bootstrap)


@pytest.mark.parametrize(
    ("tail", "alternative"), [("right", "greater"), ("symmetric", "two-sided")]
)
@pytest.mark.parametrize("effect", [3, 0.4])
def test_draws_that_reveal_every_pattern_give_the_exact_p_value(tail, alternative, effect):
    statistic, draws, sums = wild_t(5, effect=effect)
    exact = permutation_test([sums], np.mean, permutation_type="samples", alternative=alternative)
    for given in (np.random.default_rng(0).choice(draws, 999), draws[1:]):
        result = bootstrap_tests(statistic, given, tail=tail)
        assert (result.all_patterns.patterns, codes(result)) == (32, ["ties"])
        assert result.all_patterns.p_value == pytest.approx(exact.pvalue)
        assert bootstrap_tests(statistic, given, enumerated=False).all_patterns is None


def test_values_with_unequal_chances_are_not_taken_for_patterns():
    sums = np.random.default_rng(0).choice([-1, 1], (9999, 7)).sum(axis=1)  # 8 values, in pairs
    assert bootstrap_tests(7, sums).all_patterns is None


def test_the_same_sum_in_another_order_is_a_tie():
    draws = np.append(np.random.default_rng(0).normal(size=500), 0.3 + 0.2 + 0.1)
    assert bootstrap_tests(0.1 + 0.2 + 0.3, draws, tail="right").ties == 1


def test_patterns_that_lack_the_original_sample_ask_for_no_more_draws():
    statistic, draws, _ = wild_t(5)
    assert codes(bootstrap_tests(1.1 * statistic, draws)) == ["original_not_drawn"]
    assert "few_draws" in codes(bootstrap_tests(1.1 * statistic, draws, enumerated=False))
    with pytest.raises(InputError, match="no draw equals"):
        bootstrap_tests(1.1 * statistic, draws, enumerated=True)


def test_all_permutations_can_be_declared():
    values = np.random.default_rng(0).normal(size=8) + np.repeat([3, 0], 4)
    draws = [values[list(group)].mean() for group in itertools.combinations(range(8), 4)]
    result = bootstrap_tests(values[:4].mean(), draws, tail="right", enumerated=True)
    exact = permutation_test(np.split(values, 2), lambda x, _: x.mean(), alternative="greater")
    assert result.with_ties.p_value == pytest.approx(exact.pvalue)
    assert codes(result) == ["ties"]
