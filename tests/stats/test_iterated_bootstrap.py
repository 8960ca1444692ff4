"""The discrete model against exact fractions, brute force, and the AR(1) test's true size."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError, IteratedModel, bootstrap_tests, iterate_counts, iterated_bootstrap
from bootdiag.stats.iterated import recurrence, simulated
from bootdiag.stats.iterated.tally import Tally, fitted_cuts, levels_of
from tests.support.plain_iteration import below, plain_step


def rng(seed=0):
    return np.random.default_rng(seed)


def random_counts(seed):
    generator = rng(seed)
    dgps, levels = generator.integers(1, 5), generator.integers(2, 8)
    counts = generator.integers(0, generator.choice([2, 4, 50]), (dgps, levels, dgps))
    counts[:, generator.integers(levels), 0] += 1
    return counts


def plain_tables(counts, most=60):
    """A^0, A^1 and so on in fractions, up to the first that repeats."""
    steps = counts.shape[1] - 1
    found = [[[Fraction(i, steps) for i in range(steps + 2)]] * len(counts)]
    while len(found) <= most and found[-1] not in found[:-1]:
        found.append(plain_step(found[-1], below(counts.tolist()), Fraction))
    return found


def test_the_iteration_equals_the_plain_one_in_fractions():
    endings = set()
    for seed in range(400):
        counts = random_counts(seed)
        plain, tally = plain_tables(counts), Tally.of_counts(counts)
        for expected, table in zip(plain[1:], recurrence.tables(tally), strict=False):
            assert [[Fraction(x, row[-1]) for x in row] for row in table.tolist()] == expected
        i, j = seed % counts.shape[1], seed % len(counts)
        result = iterate_counts(counts, statistic=i, dgp=j, max_order=60)
        assert result.p_values == tuple(float(table[j][i]) for table in plain)
        assert result.p_values_with_ties[1:] == tuple(float(t[j][i + 1]) for t in plain[1:])
        assert plain[-1] == plain[-2]  # the first repeat is a fixed point, never a cycle
        endings.add(result.ending)
        lost = 0 < plain[1][j][i] < 1 and plain[-1][j][i] in (0, 1)
        flat = {x for row in plain[-1] for x in row} <= {0, 1}
        assert result.ending == ("collapsed" if lost or flat else "converged")
        assert (lost or flat) == ("collapsed" in [warning.code for warning in result.warnings])
    assert endings == {"converged", "collapsed"}


def test_fractions_that_floats_cannot_tell_apart_keep_their_order():
    big = 2**31 - 1
    table, totals = np.array([[big - 1, big], [big - 2, big - 1]]), np.array([big, big - 1])
    assert (big - 1) / big == (big - 2) / (big - 1)
    assert recurrence.exact_ranks(table, totals).tolist() == [[1, 2], [0, 2]]


def test_a_pivotal_statistic_is_a_fixed_point():
    marginal = np.array([3, 9, 1, 0, 20, 7])
    counts = np.array([rng(k).multinomial(marginal * (k + 1), [0.2, 0.5, 0.3]) for k in range(3)])
    result = iterate_counts(counts, statistic=2, dgp=1)
    assert result.p_values == (0.4, 0.3, 0.3)
    assert (result.ending, result.suggested_order) == ("converged", 1)


def draws_of(counts, k):
    return [(i, j) for (i, j), count in np.ndenumerate(counts[k]) for _ in range(count)]


@pytest.mark.parametrize("seed", range(20))
def test_order_2_is_the_double_bootstrap_by_enumeration(seed):
    counts = rng(seed).multinomial(30, np.full(15, 1 / 15), 3).reshape(3, 5, 3)
    for i, j in itertools.product(range(5), range(3)):
        first = [level for level, _ in draws_of(counts, j)]
        second = [[level for level, _ in draws_of(counts, k)] for _, k in draws_of(counts, j)]
        single = sum(level < i for level in first)
        own = [sum(x <= level for x in row) for level, row in zip(first, second, strict=True)]
        double = sum(count <= single for count in own)
        assert iterate_counts(counts, statistic=i, dgp=j).p_values[1:3] == (
            single / 30,
            double / 30,
        )
    assert bootstrap_tests(i, first, second, tail="left").double_bootstrap.p_value == double / 30


def test_the_discrepancy_is_the_rejection_rate_less_the_level():
    counts = rng(1).integers(0, 9, (3, 11, 3))
    result = iterate_counts(counts, statistic=4, dgp=2, alpha=0.2, max_order=3)
    assert (result.ending, len(result.p_values)) == ("unsettled", 4)
    for order, table in enumerate(plain_tables(counts, 3)):
        gaps = [
            np.mean([table[j][i] < Fraction(1, 5) for i, j in draws_of(counts, k)]) - 0.2
            for k in range(3)
        ]
        found = result.discrepancies[order]
        assert [found.observed_dgp, found.least, found.greatest] == pytest.approx(
            [gaps[2], min(gaps), max(gaps)]
        )
        assert result.discrepancy_curves[order, 40] == pytest.approx(gaps[2])


def series(generator, rho, size, count=1):
    values = generator.normal(size=(count, size + 300))
    for t in range(1, size + 300):
        values[:, t] += rho * values[:, t - 1]
    return values[:, 300:]


def test_order_0_is_the_t_test_and_order_1_a_plain_bootstrap():
    def t(y):
        y0 = y - y.mean(axis=1, keepdims=True)
        rho = (y0[:, 1:] * y0[:, :-1]).sum(axis=1) / (y0**2).sum(axis=1)
        return y.mean(axis=1) / stats.sem(y, axis=1) * np.sqrt((1 - rho) / (1 + rho))

    data = series(rng(), 0.6, 25) + 5.5
    for alternative, turn in (
        ("two_sided", np.abs),
        ("greater", np.positive),
        ("less", np.negative),
    ):
        options = {"null": 5, "alternative": alternative, "draws": 5000, "max_order": 1}
        result = iterated_bootstrap(data, "ar1_mean", rng=0, **options)
        observed, sides = turn(t(data - 5))[0], 1 + (alternative == "two_sided")
        assert result.p_values[0] == pytest.approx(sides * stats.t(24).sf(observed))
        plain = (turn(t(series(rng(1), result.observed.dgp, 25, 20_000))) > observed).mean()
        assert result.p_values[1] == pytest.approx(plain, abs=0.025)


def test_iterating_corrects_the_size_on_fresh_series():
    model = simulated.build("ar1_mean", np.arange(10), {})
    cuts = fitted_cuts(simulated.pilot(model, rng()), 0.05)
    tally = simulated.simulate_tally(model, cuts, 20_000, rng(1), lambda share: None)
    p_values, dgps = simulated.outcomes(model, series(rng(2), 0.8, 10, 20_000))
    single, double = (
        (table[dgps, levels_of(p_values, cuts)] < 1000).mean()
        for table in itertools.islice(recurrence.tables(tally), 2)
    )
    assert (p_values < 0.05).mean() > 0.3
    assert single < 0.04
    assert double == pytest.approx(0.05, abs=0.007)


def test_neither_the_split_nor_the_units_change_the_result(monkeypatch):
    data, options = series(rng(), 0.5, 20)[0] + 0.5, {"draws": 300, "max_order": 4}
    whole = iterated_bootstrap(data, "ar1_mean", rng=1, **options)
    assert whole != iterated_bootstrap(data, "ar1_mean", rng=2, **options)
    for factor in (1e-300, -1e300):
        moved = iterated_bootstrap(data * factor, "ar1_mean", rng=1, **options)
        assert moved.p_values == pytest.approx(whole.p_values)
    monkeypatch.setattr(simulated, "BATCH_CELLS", 1500)
    shares = []
    assert iterated_bootstrap(data, "ar1_mean", rng=1, progress=shares.append, **options) == whole
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


class StudentTest(IteratedModel):
    dgps = (4, 1, 2)

    def simulate(self, dgp, draws, rng):
        return dgp * rng.normal(size=(draws, len(self.data)))

    def test(self, samples):
        t = samples.mean(axis=1) / stats.sem(samples, axis=1)
        return 2 * stats.norm.sf(abs(t)), samples.std(axis=1)


def test_a_users_pivotal_test_converges_at_once_to_the_exact_p_value():
    data = [1.9, -0.4, 3.1, 0.2, 4.4]
    result = iterated_bootstrap(data, StudentTest, draws=50_000, rng=0)
    assert (result.ending, len(result.p_values), result.observed.dgp) == ("converged", 3, 2)
    assert result.p_values[2] == pytest.approx(stats.ttest_1samp(data, 0).pvalue, abs=0.005)
    coarse = iterated_bootstrap(data, StudentTest, draws=1000, levels=10, rng=0)
    assert (coarse.levels, coarse.p_values[0]) == (11, 0)
    assert "ties" in [warning.code for warning in coarse.warnings]


def test_a_users_test_must_give_p_values():
    class Raw(StudentTest):
        def test(self, samples):
            return samples.mean(axis=1), samples.std(axis=1)

    with pytest.raises(InputError, match="approximate P value"):
        iterated_bootstrap([0.1, 0.3], Raw, rng=0)
    with pytest.raises(InputError, match="no such option"):
        iterated_bootstrap([0.1, 0.3], StudentTest, null=1)


def test_the_summary_says_which_mean_was_tested():
    series = np.random.default_rng(0).normal(size=12)
    result = iterated_bootstrap(series, "ar1_mean", null=0.25, alternative="less", draws=20, rng=0)
    assert result.summary.startswith("This tests a mean of 0.25, against a smaller one.")
