import numpy as np
import pandas as pd
import pytest

from bootdiag import InputError, resample
from bootdiag.stats.resampling import regression

RNG = np.random.default_rng(0)
DATA = dict(zip("xwzvu", RNG.normal(size=(5, 80)), strict=True))
DATA["e"] = DATA["z"] + DATA["v"] + DATA["u"]
DATA["y"] = 1 + 2 * DATA["x"] - DATA["w"] + DATA["e"] + DATA["u"]
DATA["g"] = RNG.integers(12, size=80)


def matrix(data, names):
    return np.column_stack([np.ones(80), *(data[name] for name in names)])


def fit(data, weights, regressors, instruments):
    root = np.sqrt(weights)[:, None]
    x, z = root * matrix(data, regressors), root * matrix(data, instruments)
    return np.linalg.lstsq(z @ np.linalg.lstsq(z, x)[0], root[:, 0] * data["y"])[0]


def correlation(data, weights):
    covariance = np.cov(data["x"], data["y"], aweights=weights)
    return covariance[0, 1] / np.sqrt(np.diag(covariance).prod())


OLS = {"outcome": "y", "regressors": ["x", "w"]}
PLAIN = {
    "mean": ({"columns": "x"}, lambda d, w: w @ d["x"]),
    "correlation": ({"columns": ["x", "y"]}, correlation),
    "ratio_of_means": ({"columns": ["x", "y"]}, lambda d, w: (w @ d["x"]) / (w @ d["y"])),
    "maximum_of_means": ({"columns": ["x", "w"]}, lambda d, w: max(w @ d["x"], w @ d["w"])),
    "coefficient": (OLS | {"terms": "w"}, lambda d, w: fit(d, w, "xw", "xw")[2]),
    "ratio_of_coefficients": (OLS, lambda d, w: np.divide(*fit(d, w, "xw", "xw")[1:])),
    "tsls": (
        OLS | {"endogenous": "e", "instruments": ["z", "v"]},
        lambda d, w: fit(d, w, "exw", "zvxw")[1],
    ),
}


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("scheme", ["bayes", "nonparametric"])
@pytest.mark.parametrize("cluster", [None, "g"])
def test_each_statistic_equals_a_plain_weighted_one(name, scheme, cluster):
    options, (columns, plain) = (
        {"scheme": scheme, "cluster": cluster, "draws": 40, "rng": 1},
        PLAIN[name],
    )
    ours, theirs = resample(DATA, name, **columns, **options), resample(DATA, plain, **options)
    assert ours.estimate == pytest.approx(theirs.estimate, rel=1e-9)
    np.testing.assert_allclose(ours.replicates, theirs.replicates, rtol=1e-8)


def test_a_quantile_equals_numpys_on_the_resampled_rows():
    def plain(data, weights):
        rows = np.repeat(data["x"], np.rint(80 * weights).astype(int))
        return np.quantile(rows, 0.25, method="averaged_inverted_cdf")

    options = {"scheme": "nonparametric", "draws": 200, "rng": 1}
    ours = resample(DATA, "quantile", columns="x", quantile=0.25, **options)
    np.testing.assert_allclose(ours.replicates, resample(DATA, plain, **options).replicates)


def test_a_regression_holds_in_awkward_units_and_when_it_is_wide(monkeypatch):
    clean = resample(DATA, "coefficient", **OLS, rng=1, draws=30, cluster="g").replicates
    awkward = DATA | {"x": 1e-80 * (DATA["x"] + 1e6), "y": 1e80 * (DATA["y"] + 1e6)}
    monkeypatch.setattr(regression, "_MOST_PRODUCTS", 0)
    found = resample(awkward, "coefficient", **OLS, rng=1, draws=30, cluster="g").replicates
    np.testing.assert_allclose(found, 1e160 * clean, rtol=1e-7)


def test_a_draw_is_missing_only_if_the_coefficient_of_interest_is_lost():
    data = DATA | {"w": np.eye(80)[0]}
    options = {"scheme": "nonparametric", "draws": 600, "rng": 1, **OLS}
    assert np.isfinite(resample(data, "coefficient", **options).replicates).all()
    lost = np.isnan(resample(data, "coefficient", terms="w", **options).replicates).mean()
    assert lost == pytest.approx((79 / 80) ** 80, abs=0.06)


@pytest.mark.parametrize(
    ("options", "divisor"),
    [({}, 11), ({"scheme": "nonparametric"}, 10), ({"scheme": "prior", "alpha": 0.2}, 3)],
)
def test_the_variance_of_a_mean_matches_its_closed_form(options, divisor):
    x = DATA["x"][:10]
    found = resample({"x": x}, "mean", columns="x", draws=200_000, rng=0, **options)
    assert found.replicates.var() == pytest.approx(x.var() / divisor, rel=0.012)


def test_prior_draws_at_a_tiny_alpha_are_the_data():
    data = {"x": np.array([1.0, 2, 4, 8])}
    found = resample(data, "mean", columns="x", scheme="prior", alpha=1e-12, draws=20_000, rng=0)
    values, counts = np.unique(found.replicates, return_counts=True)
    assert values.tolist() == [1, 2, 4, 8]
    assert counts / 20_000 == pytest.approx(0.25, abs=0.01)


def test_a_weak_denominator_is_flagged_and_a_well_behaved_mean_is_not():
    noise = np.random.default_rng(1).normal(size=(2, 500))
    data = {"a": 1 + noise[0], "b": 0.05 + noise[1] - noise[1].mean()}
    weak = resample(data, "ratio_of_means", columns=["a", "b"], rng=0).diagnose().recommendation
    good = resample(data, "mean", columns="a", rng=0).diagnose().recommendation
    assert (weak.report, weak.conclusive) == ("distribution", True)
    assert (good.report, good.conclusive) == ("default_normal", True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"w": 2 * DATA["x"] + 1}, "singular: 'w'"),
        ({"w": np.r_[np.nan, DATA["w"][1:]]}, "1 missing"),
        ({"g": np.zeros(80)}, "single cluster"),
    ],
)
def test_bad_data_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        resample(DATA | change, "coefficient", cluster="g", **OLS)


@pytest.mark.parametrize("form", [list, np.array, pd.Series, lambda x: pd.DataFrame({"x": x})])
def test_one_column_needs_no_name(form):
    named = resample(DATA, "mean", columns="x", draws=20, rng=0)
    found = resample(form(DATA["x"]), "mean", draws=20, rng=0)
    assert found.estimate == pytest.approx(DATA["x"].mean())
    np.testing.assert_array_equal(found.replicates, named.replicates)


def test_the_columns_are_by_default_all_but_the_clusters():
    table = {name: DATA[name] for name in "xgy"}
    found = resample(table, "correlation", cluster="g", draws=1)
    assert found.estimate == pytest.approx(np.corrcoef(DATA["x"], DATA["y"])[0, 1])
    with pytest.raises(InputError, match="names 3, and mean takes 1"):
        resample(table, "mean")
    with pytest.raises(InputError, match="80 by 2 table"):
        resample(np.column_stack([DATA["x"], DATA["y"]]), "mean")
