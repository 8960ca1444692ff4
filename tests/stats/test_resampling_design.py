"""Resampling with weights and fixed effects, within strata, and in blocks."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy.signal import lfilter

from bootdiag import InputError, diagnose, resample, weak_iv_from_data
from bootdiag.stats.design import effects
from tests.support.clusters import workers

TABLE = pd.DataFrame(workers(np.random.default_rng(0), 240, 24, 4, 2))
TABLE = TABLE.assign(d=TABLE.d + TABLE.z1, trade=np.resize(["a", "b", "c"], 240))
TSLS = {"outcome": "y", "endogenous": "d", "instruments": ["z1", "z2"], "regressors": "x"}
SCHEMES = ["bayes", "nonparametric"]


def dummies(names):
    return pd.get_dummies(TABLE[names].astype(str)).to_numpy(float) if names else np.ones((240, 1))


def with_dummies(names):
    exogenous = np.column_stack((TABLE.x, dummies(names)))

    def tsls(table, weights):
        root = np.sqrt(weights)[:, None]
        x = root * np.column_stack((table.d, exogenous))
        z = root * np.column_stack((table.z1, table.z2, exogenous))
        return np.linalg.lstsq(z @ np.linalg.lstsq(z, x)[0], root[:, 0] * table.y, 1e-11)[0][0]

    return tsls


def weights_of(rows, draws=2000, **options):
    """The weights of each draw, with a mean of 1."""
    seen = []
    resample(range(rows), lambda _, w: seen.append(w) or 0, draws=draws, rng=0, **options)
    return rows * np.array(seen[1:])


def codes(drawn):
    return [warning.code for warning in drawn.warnings]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("names", "design"),
    [
        ([], {}),
        (["firm"], {"cluster": "firm"}),
        (["firm"], {"strata": "year"}),
        (["firm", "year"], {"cluster": "firm"}),
        (["firm", "year", "trade"], {}),
        (["firm", "year"], {"block_length": 5}),
    ],
    ids=str,
)
def test_each_draw_is_the_weighted_regression_on_dummies(scheme, names, design):
    options = {"scheme": scheme, "weights": "w", "draws": 12, "rng": 1, **design}
    ours = resample(TABLE, "tsls", absorb=names, **TSLS, **options)
    plain = resample(TABLE, with_dummies(names), **options)
    assert ours.estimate == pytest.approx(plain.estimate, rel=1e-10)
    np.testing.assert_allclose(ours.replicates, plain.replicates, rtol=1e-8)


def test_draws_by_conjugate_gradients_agree(monkeypatch):
    options = {"scheme": "nonparametric", "absorb": ["firm", "year"], "draws": 12, "rng": 1}
    factored = resample(TABLE, "tsls", **TSLS, **options).replicates
    monkeypatch.setattr(effects, "_MOST_FACTORED_IN_A_DRAW", 0)
    iterated = resample(TABLE, "tsls", **TSLS, **options).replicates
    np.testing.assert_allclose(iterated, factored, rtol=1e-8)


def test_words_enter_as_dummies_and_the_estimate_is_that_of_linearmodels():
    exogenous = np.column_stack((TABLE.x, dummies(["firm"]), dummies(["trade"])[:, 1:]))
    other = IV2SLS(TABLE.y, exogenous, TABLE.d, TABLE[["z1", "z2"]], weights=TABLE.w).fit()
    given = TSLS | {"regressors": ["trade", "x", "firm"], "categorical": "firm", "weights": "w"}
    found = resample(TABLE, "tsls", draws=1, **given)
    assert found.estimate == pytest.approx(other.params["d"], rel=1e-10)


def test_words_in_the_first_regressor_do_not_make_the_second_the_one_of_interest():
    given = {"outcome": "y", "regressors": ["trade", "x"], "draws": 1}
    with pytest.raises(InputError, match="'a' is not a number"):
        resample(TABLE, "coefficient", **given)
    slopes = np.linalg.lstsq(np.column_stack((TABLE.x, dummies(["trade"]))), TABLE.y)[0]
    assert resample(TABLE, "coefficient", terms="x", **given).estimate == pytest.approx(slopes[0])


def test_whole_weights_are_repeated_rows():
    table = TABLE[["x", "y"]].assign(w=np.arange(240) % 4)
    repeated = table.loc[table.index.repeat(table.w)]
    for name, columns in (("mean", "x"), ("quantile", "x"), ("correlation", ["x", "y"])):
        weighted = resample(table, name, columns=columns, weights="w", draws=1)
        plain = resample(repeated, name, columns=columns, draws=1)
        assert weighted.estimate == pytest.approx(plain.estimate)


@pytest.mark.parametrize("options", [{}, {"scheme": "nonparametric"}, {"scheme": "prior"}])
def test_each_stratum_keeps_its_size(options):
    strata = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [1, 5, 14]))
    alpha = {"alpha": 1e-6} if options.get("scheme") == "prior" else {}
    weights = weights_of(20, strata=strata, **options, **alpha)
    np.testing.assert_allclose(weights @ np.eye(3)[strata] / [1, 5, 14], 1)
    np.testing.assert_allclose(weights.mean(axis=0), 1, atol=0.3)


@pytest.mark.parametrize(("scheme", "extra"), [("nonparametric", 0), ("bayes", 1)])
def test_the_variance_of_a_stratified_mean_matches_its_closed_form(scheme, extra):
    table = TABLE.assign(x=TABLE.x + 9 * TABLE.year)[:60]
    found = resample(table, "mean", columns="x", strata="year", scheme=scheme, draws=60_000, rng=0)
    groups = table.groupby("year").x
    expected = ((groups.size() / 60) ** 2 * groups.var(ddof=0) / (groups.size() + extra)).sum()
    assert found.replicates.var() == pytest.approx(expected, rel=0.02)


def test_clusters_are_drawn_whole_within_strata():
    rows = np.arange(24)
    weights = weights_of(24, 50, cluster=rows // 2, strata=rows // 8, scheme="nonparametric")
    np.testing.assert_array_equal(weights[:, ::2], weights[:, 1::2])
    np.testing.assert_allclose(weights.reshape(50, 3, 8).sum(axis=2), 8)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_blocks_give_a_mean_the_variance_of_newey_and_west(scheme):
    x = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=600))
    found = resample(x, "mean", block_length=10, scheme=scheme, draws=8000, rng=0)
    x -= x.mean()
    expected = sum((1 - abs(lag) / 10) * (x @ np.roll(x, lag)) for lag in range(-9, 10)) / 600**2
    assert found.replicates.var() == pytest.approx(expected, rel=0.06)
    assert expected > 2.5 * x.var() / 600


@pytest.mark.parametrize(
    "times",
    [
        np.arange(24) / 4 + 1998,
        pd.date_range("1999-11-01", periods=24, freq="MS"),
        pd.period_range("1999Q3", periods=24, freq="Q"),
        [f"{1999 + i // 12}m{i % 12 + 1}" for i in range(24)],
        [str(i - 3) for i in range(24)],
    ],
    ids=["numbers", "dates", "periods", "Stata's months", "numbers as text"],
)
def test_a_panels_periods_are_drawn_in_order_whatever_that_of_the_rows(times):
    order = np.random.default_rng(0).permutation(48) % 24
    found = weights_of(48, 20, time=pd.Series(times)[order], block_length=3)
    np.testing.assert_allclose(found, weights_of(24, 20, block_length=3)[:, order])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"cluster": "firm", "absorb": "firm"}, []),
        ({"cluster": "year"}, ["few_clusters"]),
        ({"block_length": 30}, ["few_blocks"]),
        ({"strata": np.arange(240) // 3}, ["small_strata"]),
        ({"strata": "trade"}, []),
        ({"absorb": "pair"}, ["small_groups"]),
        ({"weights": np.where(np.arange(240) < 8, 200, 1)}, ["high_leverage"]),
    ],
    ids=str,
)
def test_the_library_warns_of_a_design_that_misleads(options, expected):
    drawn = resample(TABLE.assign(pair=TABLE.index // 2), "tsls", draws=30, **TSLS, **options)
    assert codes(drawn) == expected
    assert codes(drawn.diagnose())[: len(expected)] == expected


@pytest.mark.parametrize(("treated", "expected"), [(3, ["high_leverage"]), (25, [])])
def test_few_treated_clusters_are_warned_of_however_many_there_are_in_all(treated, expected):
    state, year = np.divmod(np.arange(300), 6)
    table = {"state": state, "year": year, "y": np.random.default_rng(0).normal(size=300)}
    table["law"] = (state < treated) & (year > 2)
    model = {"outcome": "y", "regressors": "law", "absorb": ["state", "year"], "cluster": "state"}
    drawn = resample(table, "coefficient", draws=30, **model)
    assert codes(drawn) == expected
    assert all("about 3 of the 50 clusters" in each.message for each in drawn.warnings)


def test_a_mean_rests_on_the_clusters_that_hold_its_weight():
    drawn = resample(np.arange(550.0), "mean", cluster=np.r_[np.arange(500) // 125, 4:54], draws=30)
    assert "about 5 of the 54 clusters" in drawn.warnings[0].message  # 550² / (4 · 125² + 50)


@pytest.mark.parametrize("design", [{}, {"weights": "w", "cluster": "firm"}], ids=str)
def test_a_weak_first_stage_is_warned_of_with_the_f_that_weak_iv_finds(design):
    table = TABLE.assign(d=TABLE.x + np.random.default_rng(1).normal(0.15 * TABLE.z1, 2))
    drawn = resample(table, "tsls", draws=30, rng=0, **TSLS, **design)
    given = {field: table[name] for field, name in (design | {"controls": "x"}).items()}
    other = weak_iv_from_data(table.y, table.d, table[["z1", "z2"]], draws=10, **given)
    assert f"about {np.floor(10 * other.effective_f) / 10:g}, below 10" in drawn.warnings[0].message
    assert "weak-iv" in drawn.diagnose().verdict.advice


def test_a_moderate_first_stage_points_to_weak_iv_and_leaves_the_verdict():
    table = TABLE.assign(d=TABLE.x + np.random.default_rng(1).normal(0.7 * TABLE.z1, 3))
    drawn = resample(table, "tsls", draws=30, rng=0, **TSLS)
    assert (
        10
        < weak_iv_from_data(
            table.y, table.d, table[["z1", "z2"]], controls=table.x, draws=10
        ).effective_f
        < 50
    )
    assert codes(drawn) == ["moderate_instruments"]
    assert drawn.diagnose().verdict == diagnose(drawn.replicates, drawn.estimate).verdict


@pytest.mark.parametrize(
    ("options", "redundant"),
    [({}, "^a0"), ({"absorb": "year", "weights": "w"}, "^a"), ({"intercept": False}, "none")],
    ids=str,
)
def test_a_categorical_instrument_draws_as_its_dummies_do(options, redundant):
    table = TABLE.assign(cell=TABLE.trade + TABLE.year.astype(str))
    made = pd.get_dummies(table.cell, dtype=float)
    made = made.drop(columns=made.filter(regex=redundant))
    ours, expected = (
        resample(table.join(made), "tsls", draws=30, rng=0, **TSLS | {"instruments": z}, **options)
        for z in (["cell", "z1"], ["z1", *made])
    )
    np.testing.assert_allclose(ours.replicates, expected.replicates, rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"strata": "year", "cluster": "firm"}, "strata", "several strata"),
        ({"strata": "x"}, "strata", "one row"),
        ({"strata": "year", "block_length": 2}, "strata", "not both"),
        ({"cluster": "firm", "block_length": 2}, "cluster", "give time"),
        ({"time": "year"}, "time", "block_length"),
        ({"time": ["3/4/2020"] * 240, "block_length": 2}, "time", "year first"),
        ({"block_length": 121}, "block_length", "such as 6"),
        ({"block_length": 0}, "block_length", "such as 6"),
        ({"weights": "x"}, "weights", "negative"),
        ({"weights": TABLE.w.mask(TABLE.index < 2)}, "weights", "2 missing"),
        ({"absorb": "firm", "regressors": ["x", "state"]}, "regressors", "fixed effects"),
        ({"regressors": ["x", "trade"], "terms": "trade"}, "terms", "no single coefficient"),
    ],
    ids=range(12),
)
def test_a_bad_design_is_named(options, field, words):
    with pytest.raises(InputError, match=words) as caught:
        resample(TABLE, "tsls", **TSLS | options)
    assert caught.value.faults[0].field == field
