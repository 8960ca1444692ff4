"""A request to resample with weights, effects, strata or blocks."""

import numpy as np
import pandas as pd
import pytest

from bootdiag import InputError, resample
from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_files, unpack
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from tests.support.clusters import workers

KIND = KINDS["resamples"]
TABLE = pd.DataFrame(workers(np.random.default_rng(0), 400, 40, 4, 1))
TABLE["month"] = [f"{2000 + i // 12}m{i % 12 + 1}" for i in np.arange(400) * 37 % 100]
TABLE["region"] = np.where(TABLE.firm < 20, "north", "south")
OLS = {"statistic": "coefficient", "outcome": "y", "regressors": ["x", "region"]}


def uploaded(table=TABLE, **fields):
    texts = [(k, ",".join(v) if isinstance(v, list) else str(v)) for k, v in fields.items()]
    return take_files("resamples", {"data": table.to_csv(index=False).encode()}, texts, Limits())


def finished(table=TABLE, **fields):
    done = execute(Work.of(uploaded(table, seed=1, **fields)), Limits(), lambda share: None)
    return done.result, {name: unpack(data) for name, data in done.arrays.items()}


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"weights": "w", "absorb": ["firm", "year"]}, "fixed effects of firm and year"),
        ({"strata": "year", "scheme": "nonparametric"}, "within 4 strata"),
        ({"time": "month", "block_length": 4, "categorical": "year"}, "blocks of 4 of the 100"),
        ({"block_length": 7, "weights": "w"}, "400 weighted rows, in blocks of 7"),
    ],
    ids=range(4),
)
def test_a_file_gets_the_librarys_draws(design, words):
    result, arrays = finished(draws=40, **OLS, **design)
    own = resample(TABLE, draws=40, rng=1, **OLS, **design)
    np.testing.assert_allclose(arrays["replicates/0"], own.replicates, rtol=1e-9)
    assert words in KIND.describe(result).paragraphs[0]


def test_a_file_takes_a_categorical_instrument():
    model = {"statistic": "tsls", "outcome": "y", "endogenous": "d", "absorb": "year", "draws": 40}
    _, arrays = finished(instruments="z1,region#year", **model)
    table = TABLE.assign(cell=TABLE.region + TABLE.year.astype(str))
    own = resample(table, instruments=["z1", "cell"], rng=1, **model)
    np.testing.assert_allclose(arrays["replicates/0"], own.replicates, rtol=1e-9)
    for instrument, words in (("i.year", "already tell"), ("i.x", "400 categories")):
        with pytest.raises(InputError, match=words):
            uploaded(instruments=instrument, **model)


def test_columns_of_the_design_are_not_among_a_statistics_by_default():
    result, _ = finished(TABLE[["w", "x", "year"]], statistic="mean", weights="w", strata="year")
    assert result["objects"][0]["estimate"] == pytest.approx(np.average(TABLE.x, weights=TABLE.w))


def test_few_clusters_are_in_the_headline_however_normal_the_draws():
    table, fields = TABLE.assign(g=TABLE.firm % 15), {"columns": "x", "cluster": "g"}
    result, _ = finished(table, statistic="mean", **fields)
    section, own = KIND.describe(result), resample(table, "mean", rng=1, **fields).diagnose()
    assert own.verdict.action == result["objects"][0]["verdict"]["action"] == "keep"
    assert section.headline == own.verdict.headline
    assert section.headline.startswith("Too few clusters")
    assert section.shown_tone == "open"


def test_the_priors_plot_is_not_squeezed_by_wild_replicates():
    example = KIND.examples["A ratio with a weak denominator"]
    table = pd.DataFrame(example["data"])
    result, arrays = finished(table, statistic="ratio_of_means", scheme="prior")
    for axes in KIND.figure("priors", result, arrays).axes:
        percents = axes.patches[0].get_data().values
        assert percents.max() < 40
        assert percents.sum() > 85


@pytest.mark.parametrize("values", [[0] * 29 + [1], [1e200, 2e200, 3e200], [1, 1 + 1e-15, 1]])
def test_the_priors_plot_is_drawn_for_awkward_data(values):
    fields = {"statistic": "quantile", "scheme": "prior", "draws": 200}
    result, arrays = finished(pd.DataFrame({"x": values}), **fields)
    if "priors" in KIND.plots(result):
        low, high = KIND.figure("priors", result, arrays).axes[0].get_xlim()
        assert low < high
    else:
        assert result["objects"][0]["error"]


def test_the_cost_follows_the_units_and_the_effects_that_cut_across_them():
    table = pd.DataFrame(workers(np.random.default_rng(0), 5000, 100, 5, 1))
    fields = OLS | {"regressors": "x", "draws": 30_000}
    designs = {}, {"cluster": "firm", "absorb": "firm"}, {"cluster": "firm", "absorb": "year"}
    queues = [uploaded(table, **fields, **design).queue for design in designs]
    assert queues == ["long", "quick", "long"]


def test_the_prior_is_refused_where_its_fit_would_not_converge():
    table = pd.DataFrame(workers(np.random.default_rng(0), 4000, 400, 400, 1))
    fields = OLS | {"regressors": "x", "absorb": ["firm", "year"], "scheme": "prior"}
    with pytest.raises(InputError, match="hundreds of levels"):
        uploaded(table, **fields)
    with pytest.raises(InputError, match="hundreds of levels"):
        resample(table, alpha=0.1, **fields)
