import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, sem

import bootdiag
from bootdiag import InputError, noisy_draws, noisy_draws_from_panel
from bootdiag.stats.noisy_draws.bandwidth import cross_validated_bandwidth
from bootdiag.stats.noisy_draws.quantiles import Quantiles
from bootdiag.stats.noisy_draws.units import Units
from tests.support import panels

METHODS = ("naive", "analytic", "jackknife", "split_panel")


def sample(size=200, noise=0.5, seed=0):
    rng = np.random.default_rng(seed)
    ses = noise * rng.lognormal(sigma=0.4, size=size)
    return rng.normal(size=size) + ses * rng.normal(size=size), ses


def panel(size=120, periods=5, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(size, 1)) + rng.normal(size=(size, periods))


def codes(result):
    return {warning.code for warning in result.warnings}


def quantiles_by_definition(x, s, halves, tau, h, lam):
    def ranked(values, share):
        return np.sort(values)[min(max(math.ceil(round(share * len(x), 8)), 1), len(x)) - 1]

    naive = ranked(x, tau)
    u = (x - naive) / h
    analytic = ranked(x, tau + np.mean(s**2 * u * norm.pdf(u)) / (2 * h**2))
    smoothed = brentq(lambda q: norm.cdf((q - x) / (lam * s)).mean() - tau, -99, 99, xtol=1e-13)
    split = 2 * naive - 0.4 * ranked(halves[0], tau) - 0.6 * ranked(halves[1], tau)
    return naive, analytic, ((1 + lam**2) * naive - smoothed) / lam**2, split


def test_every_estimate_follows_its_definition():
    data, at, lam = panel(), np.array([0.9, -1.0, 0.1, 3.1, 2.6]), 0.7
    result = noisy_draws_from_panel(data, at=at, jackknife_lambda=lam, draws=10, level=0.9)
    x, s, h = data.mean(axis=1), sem(data, axis=1), result.bandwidth
    halves = data[:, :2].mean(axis=1), data[:, 2:].mean(axis=1)
    t = at[:, None]
    below, u = 1.0 * (x <= t), (x - t) / h
    terms = (
        below,
        below - s**2 * u * norm.pdf(u) / (2 * h**2),
        ((1 + lam**2) * below - norm.cdf((t - x) / (lam * s))) / lam**2,
        below - (2 * (halves[0] <= t) + 3 * (halves[1] <= t) - 5 * below) / 5,
    )
    quantiles = np.transpose(
        [quantiles_by_definition(x, s, halves, p, h, lam) for p in panels.DECILES]
    )
    for method, term, expected in zip(METHODS, terms, quantiles, strict=True):
        cdf, se = term.mean(axis=1), sem(term, axis=1)
        assert getattr(result.cdf, method) == pytest.approx(cdf)
        assert getattr(result.cdf.se, method) == pytest.approx(se)
        assert getattr(result.cdf.upper, method) == pytest.approx(cdf + norm.ppf(0.95) * se)
        in_order = np.array(getattr(result.cdf.rearranged, method))[at.argsort()]
        assert in_order == pytest.approx(np.sort(cdf).clip(0, 1))
        assert getattr(result.quantiles, method) == pytest.approx(expected, abs=1e-7)
    signal = x.var(ddof=1) - np.mean(s**2)
    assert result.variance.corrected == pytest.approx(signal)
    assert result.variance.corrected_se == pytest.approx(sem((x - x.mean()) ** 2 - s**2))
    assert result.shrunken == pytest.approx(x.mean() + signal / (signal + s**2) * (x - x.mean()))
    assert result.variance.empirical_bayes < signal < result.variance.naive
    given = noisy_draws(x, s, first_half=halves[0], second_half=halves[1], first_share=0.4, at=at)
    assert given.cdf.split_panel == pytest.approx(result.cdf.split_panel)


@pytest.mark.parametrize(("size", "spread"), [(15, 0.4), (400, 2.0), (5000, 1.0)])
def test_each_resample_gets_the_estimates_that_it_would_get_alone(size, spread):
    rng = np.random.default_rng(size)
    ses = 0.2 * rng.lognormal(sigma=spread, size=size).clip(max=20)
    x, first, second = rng.normal(size=(3, size))
    units, wanted = Units.checked(x, ses, first, second, 0.4).sorted(), np.array([0.013, 0.51, 0.9])
    counts = rng.multinomial(size, np.full(size, 1 / size), 12).astype(np.uint8)
    found = Quantiles(units, wanted, 0.3, 1.5).of_resamples(counts)
    for row, held in enumerate(counts):
        x, s, *halves = (a.repeat(held) for a in (units.estimates, units.ses, *units.halves[:2]))
        expected = [quantiles_by_definition(x, s, halves, p, 0.3, 1.5) for p in wanted]
        assert pytest.approx(np.array(expected), abs=2e-5) == found[:, row].T


def test_the_intervals_cover_and_the_variances_draws_match_its_standard_error():
    covered, ratios = [], []
    for seed in range(40):
        result = noisy_draws(
            *sample(300, 0.4, seed), quantiles=[0.1, 0.5, 0.9], draws=199, rng=seed
        )
        truth, found = norm.ppf(result.quantiles.at), result.quantiles
        covered.append((found.lower.analytic <= truth) & (truth <= found.upper.analytic))
        ratios.append(result.variance_draws.std() / result.variance.corrected_se)
    assert 0.88 < np.mean(covered) < 1
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("shape", ["normal", "small noise", "outlier", "ties", "two peaks"])
def test_the_bandwidth_minimises_the_sum_over_pairs(shape):
    x, s = sample(150, 0.01 if shape == "small noise" else 0.5)
    x = {"outlier": [1e12, *x[1:]], "ties": x.round(), "two peaks": x + 30 * (s > 0.5)}.get(
        shape, x
    )
    x, s = np.array(x)[np.argsort(x)], s[np.argsort(x)]
    expected = panels.exact_bandwidth(x, s)
    assert cross_validated_bandwidth(x, s) == pytest.approx(expected, rel=1e-3)
    assert cross_validated_bandwidth(-x[::-1], s[::-1]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-120), (0, 1e120), (1e6, 1)])
def test_results_follow_the_units_and_ignore_the_order(shift, scale):
    before = noisy_draws_from_panel(panel(), draws=50, rng=0)
    after = noisy_draws_from_panel(panel()[::-1] * scale + shift, draws=50, rng=0)
    assert after.bandwidth / scale == pytest.approx(before.bandwidth)
    assert after.variance.corrected_se / scale**2 == pytest.approx(before.variance.corrected_se)
    for method in METHODS:
        assert getattr(after.cdf, method) == pytest.approx(getattr(before.cdf, method), abs=1e-6)
        limits = (np.array(getattr(after.quantiles.upper, method)) - shift) / scale
        assert limits == pytest.approx(getattr(before.quantiles.upper, method), abs=1e-4)


def test_table_1():
    row = panels.table_1_row((100, 4), 1500, divisor_n=True)
    assert row[:4] == pytest.approx(panels.TABLE_1[100, 4][:4], abs=0.03)
    assert row[6:] == pytest.approx(panels.TABLE_1[100, 4][6:], abs=0.025)


@pytest.mark.parametrize("noise", panels.SIZES)
def test_tables_2_and_3(noise):
    (naive, analytic, *_), bandwidth = panels.rejection_rates(
        (100, 4), 2500, noise, panels.TABLE_POINTS
    )
    assert analytic == pytest.approx(panels.SIZES[noise][100, 4], abs=0.03)
    assert naive == pytest.approx(panels.NAIVE_SIZES[noise][100, 4], abs=0.05)
    assert bandwidth == pytest.approx(0.6, abs=0.06)


def test_an_unbalanced_panel_is_corrected_and_reads_the_same_in_long_form():
    data, rng = panel(20_000, 9), np.random.default_rng(1)
    data[rng.random(data.shape) < 0.3] = np.nan
    data[0, 1:] = np.nan
    options = {"at": [-1, 1], "quantiles": norm.cdf([-1, 1]), "draws": 10, "rng": 0}
    wide = noisy_draws_from_panel(data, **options)
    assert wide.cdf.naive[0] > norm.cdf(-1) + 0.012
    for method in METHODS[1:]:
        assert getattr(wide.cdf, method) == pytest.approx(norm.cdf([-1, 1]), abs=0.008)
        assert getattr(wide.quantiles, method) == pytest.approx([-1, 1], abs=0.035)
    assert wide.units.dropped == (np.isfinite(data).sum(axis=1) < 2).sum()
    order = rng.permutation(data.size)
    unit, time = (index.ravel()[order] for index in np.indices(data.shape))
    long = noisy_draws_from_panel(data.ravel()[order], unit=unit.astype(str), time=time, **options)
    assert (long.cdf, long.quantiles) == (wide.cdf, wide.quantiles)


def test_proportions_with_exact_zeros_and_ties():
    rng = np.random.default_rng(0)
    data = 1.0 * (rng.random((400, 5)) < rng.random((400, 1)))
    result = noisy_draws_from_panel(data, at=[0, 1], quantiles=[0.02, 0.3], rng=0)
    x, s = data.mean(axis=1), sem(data, axis=1)
    smoothed = (norm.cdf(-x[s > 0] / s[s > 0]).sum() + (x == 0).sum()) / 400
    assert result.cdf.jackknife[0] == pytest.approx(2 * np.mean(x == 0) - smoothed)
    assert np.isfinite(result.quantiles.lower.jackknife).all()
    assert "zero_se" in codes(result)


def test_the_remaining_bias_is_what_a_huge_sample_shows():
    x = norm.ppf((np.arange(30_000) + 0.5) / 30_000) * 1.5**0.5
    at = np.linspace(0, 3, 61)
    result = noisy_draws(x, np.full(len(x), 0.5**0.5), at=at, quantiles=0.5, draws=10)
    gap = np.abs(result.cdf.analytic - norm.cdf(at)).max()
    assert result.remaining_bias == pytest.approx(gap, rel=0.02)
    assert codes(result) == {"remaining_bias"}


def test_warnings():
    def found(x, s, **options):
        return codes(noisy_draws(x, s, draws=10, **options))

    x, s = sample()
    assert not found(x, s)
    assert "large_noise" in found(*sample(noise=1.5))
    assert {"negative_variance", "large_noise"} <= found(x, 5 * s)
    assert "dominant_se" in found(x, [10, *s[1:]])
    assert found([np.nan, *x[1:]], s) == {"dropped_units"}
    assert "rounded" in found((x / 1e3).round(4), (s / 1e3).round(4))
    assert "quantile_at_extreme" in found(x, 2 * s, bandwidth=0.01, quantiles=np.arange(1, 99) / 99)
    assert not codes(noisy_draws_from_panel(panel(), draws=10))
    assert "serial_correlation" in codes(noisy_draws_from_panel(panel().cumsum(axis=1), draws=10))
    assert "panel_orientation" in codes(noisy_draws_from_panel(panel(12, 30), draws=10))


X, S = sample(20)


@pytest.mark.parametrize(
    ("given", "field", "code"),
    [
        ({"ses": -S}, "ses", "negative"),
        ({"ses": S[1:]}, "ses", "wrong_shape"),
        ({"ses": 0 * S}, "ses", "no_variation"),
        ({"ses": 1e-200 * S}, "ses", "out_of_range"),
        ({"estimates": 0 * X + 0.1}, "estimates", "no_variation"),
        ({"estimates": 1e200 * X}, "estimates", "out_of_range"),
        ({"estimates": X[:9], "ses": S[:9]}, "estimates", "too_few"),
        ({"first_half": X}, "second_half", "missing"),
        ({"quantiles": [10, 50]}, "quantiles", "out_of_range"),
        ({"at": [np.nan]}, "at", "not_finite"),
        ({"bandwidth": 0}, "bandwidth", "out_of_range"),
        ({"jackknife_lambda": 0}, "jackknife_lambda", "out_of_range"),
        ({"outcome": X}, "panel", "wrong_shape"),
        ({"outcome": np.column_stack((np.arange(20), X, S))}, "panel", "ambiguous"),
        ({"outcome": X, "unit": np.arange(20) // 2, "time": 0 * X}, "time", "repeated_period"),
        ({"outcome": X, "unit": np.arange(20)}, "outcome", "too_few"),
    ],
)
def test_bad_input_is_named(given, field, code):
    with pytest.raises(InputError) as caught:
        if "outcome" in given:
            noisy_draws_from_panel(**given)
        else:
            noisy_draws(**{"estimates": X, "ses": S} | given)
    assert (caught.value.faults[0].field, caught.value.faults[0].code) == (field, code)


def test_a_quantile_beyond_the_samples_reach_is_flagged():
    x = np.random.default_rng(0).normal(size=50)
    for share, flagged in ((0.01, True), (0.1, False), (0.99, True)):
        result = bootdiag.noisy_draws(x, np.full(50, 0.5), quantiles=[share], rng=0)
        assert ("thin_tail" in {warning.code for warning in result.warnings}) == flagged


def rates(size, trials, seed=0):
    rng = np.random.default_rng(seed)
    return rng.binomial(trials, rng.beta(3, 3, size)) / trials


@pytest.mark.parametrize("unit", [1, 100, -1e-6])
@pytest.mark.parametrize(
    ("size", "trials"), [(50, 5), (100, 10), (2000, 10), (2000, 5 + np.arange(2000) % 36)]
)
def test_rates_from_few_trials_claim_no_accuracy(size, trials, unit):
    x = rates(size, trials)
    result = noisy_draws(unit * x, abs(unit) * np.sqrt(x * (1 - x) / (trials - 1)), draws=20)
    assert "discrete_estimates" in codes(result)
    assert not codes(result) & {"remaining_bias", "plug_in_ses"}
    assert result.remaining_bias is None


def test_a_panel_of_successes_is_on_a_grid_despite_rounding_error():
    rng = np.random.default_rng(0)
    outcomes = 0.1 + 0.7 * (rng.random((300, 10)) < rng.random((300, 1)))
    result = noisy_draws_from_panel(outcomes, draws=20)
    assert result.warnings[0].code == "discrete_estimates"
    assert "11 distinct values" in result.warnings[0].message


def test_rates_that_were_slightly_adjusted_are_still_on_a_grid():
    x = rates(2000, 10)
    adjusted = x + np.random.default_rng(0).normal(0, 0.005, len(x))
    result = noisy_draws(adjusted, np.sqrt(x * (1 - x) / 9), draws=20)
    assert (result.warnings[0].code, result.remaining_bias) == ("discrete_estimates", None)
    assert "heaps" in result.warnings[0].message


def test_smooth_estimates_and_rates_from_many_trials_are_on_no_grid():
    x, (estimates, ses) = rates(500, 1000), sample(500)
    for given in ((x, np.sqrt(x * (1 - x) / 1000)), (estimates.round(2), ses), sample(12)):
        assert "discrete_estimates" not in codes(noisy_draws(*given, draws=20))


@pytest.mark.parametrize("unit", [1, 100])
def test_plug_in_standard_errors_get_the_unbiased_variance(unit):
    x = rates(2000, 5)
    ses = np.sqrt(x * (1 - x) / 5).round(4)
    result = noisy_draws(unit * x, unit * ses, draws=20)
    (message,) = [w.message for w in result.warnings if w.code == "plug_in_ses"]
    unbiased = unit**2 * (x.var(ddof=1) - np.mean(x * (1 - x) / 4))
    assert float(message.split()[-1].rstrip(".")) == pytest.approx(unbiased, rel=1e-3)
