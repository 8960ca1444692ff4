"""Every result prints, displays, tabulates and plots, with nothing passed again."""

import dataclasses
import functools
import inspect
import io
import json
import pickle
import subprocess
import sys
import typing

import numpy as np
import pytest
from matplotlib.figure import Figure

import bootdiag
from bootdiag import InputError

RNG = np.random.default_rng(0)
NORMAL, SKEWED = RNG.normal(1, 0.2, 400), RNG.lognormal(size=400)
ODD = r"<b>$\frac$ & co"


def table(**options):
    return bootdiag.diagnose_many({"wage": NORMAL, ODD: SKEWED}, [1, 1], **options)


def clustered_iv():
    z, v = np.random.default_rng(1).normal(size=(2, 400))
    return bootdiag.weak_iv_from_data(z + v + NORMAL, z + v, z, cluster=np.arange(400) % 20)


# How to make each result, and one figure as its frame and its attributes give it.
RESULTS = {
    "one": (lambda: bootdiag.diagnose(SKEWED, 1, name=ODD), "sk", lambda r: r.default_normal.sk),
    "table": (table, "percentile_lower", lambda r: r[1].intervals.percentile.lower),
    "joint": (lambda: table(joint=True), "joint_p", lambda r: r.joint.p_values[1]),
    "shapes": (lambda: table(shape_only=True), "closest_sd", lambda r: r[0].closest_normal.sd),
    "shape": (lambda: table(shape_only=True)[1], "closest_sk", lambda r: r.closest_normal.sk),
    "comparison": (lambda: bootdiag.compare(NORMAL, SKEWED, 1), "sk", lambda r: r.sk),
    "census": (
        lambda: bootdiag.census({"paper": table()}),
        "share",
        lambda r: r.above_threshold.default_normal.share,
    ),
    "regret": (lambda: bootdiag.regret_bound(0.03, rho=2), "bound", lambda r: r.bound),
    "resampled": (
        lambda: bootdiag.resample(SKEWED, "mean", draws=99, rng=0),
        "replicate",
        lambda r: r.replicates[7],
    ),
    "weak iv": (
        lambda: bootdiag.weak_iv(0.04, 0.1, [[1e-3, 2e-3], [2e-3, 0.01]], bounds=(-1, 1)),
        "upper",
        lambda r: np.inf,  # the instrument is too weak to bound the set
    ),
    "clustered iv": (clustered_iv, "se", lambda r: r.standard_errors.tsls),
    "quasi-bayes": (
        lambda: bootdiag.quasi_bayes(
            np.linspace(0, 2, 41), moments=lambda theta: (NORMAL - theta[0])[:, None], draws=50
        ),
        "lower",
        lambda r: r.parameters[0].confidence_set[0][0],
    ),
    "noisy": (
        lambda: bootdiag.noisy_draws(NORMAL, np.full(400, 0.1), draws=50),
        "estimate",
        lambda r: r.cdf.analytic[2],
    ),
    "panel": (
        lambda: bootdiag.noisy_draws_from_panel(NORMAL[:100, None] + NORMAL.reshape(100, 4) / 2),
        "estimate",
        lambda r: r.quantiles.split_panel[1],
    ),
    "implicit": (
        lambda: bootdiag.implicit_bootstrap(1 + SKEWED[:30], "pareto", draws=200),
        "upper",
        lambda r: r.parameters[1].upper,
    ),
    "tests": (
        lambda: bootdiag.bootstrap_tests(1.3, NORMAL, NORMAL[::-1] * 1.01),
        "p_value",
        lambda r: r.fast_double_bootstrap.p_value,
    ),
    "iterated": (
        lambda: bootdiag.iterate_counts(RNG.integers(5, 50, (3, 11, 3)), statistic=2, dgp=1),
        "p_value",
        lambda r: r.p_values[1],
    ),
}


@functools.cache
def made(name):
    return RESULTS[name][0]()


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_every_form(name):
    result, (_, column, figure) = made(name), RESULTS[name]
    text = str(result)
    assert repr(result) == text
    assert len(text.splitlines()) > 3
    assert max(map(len, text.splitlines())) <= 120
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert figure(result) in result.to_frame()[column].tolist()
    page = result._repr_html_()
    assert "<table" in page
    assert "data:image/png;base64,iVBOR" in page
    assert ODD not in page
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == text
    assert isinstance(plot := copy.plot(), Figure)
    assert any(axes.has_data() for axes in plot.axes)
    with pytest.raises(InputError, match="Choose from"):
        result.plot("nonsense")


def test_no_public_result_is_left_out():
    returned = {
        typing.get_type_hints(function)["return"]
        for name in bootdiag.__all__
        if inspect.isfunction(function := getattr(bootdiag, name)) and name != "plot"
    }
    assert returned <= {type(made(name)) for name in RESULTS}


def test_the_dictionary_is_what_the_service_answers(server):
    objects = [{"name": o.name, "estimate": 1} for o in made("joint")]
    for one, draws in zip(objects, (NORMAL, SKEWED), strict=True):
        one["replicates"] = draws.tolist()
    theirs, ours = server.analyse({"objects": objects, "joint": True})["result"], made("joint")
    assert ours.to_dict()["joint"] == theirs["joint"]
    assert ours.to_dict()["objects"] == [one | {"plots": {}} for one in theirs["objects"]]


def test_a_saved_figure_suits_a_journal_and_keeps_names_as_text():
    for plot in (made("joint").plot("bands"), made("table").plot(), made("one").plot("pp")):
        plot.savefig(saved := io.BytesIO(), format="pdf")
        assert b"/Type3" not in saved.getvalue()


def test_a_plot_keeps_the_draws_as_they_were_diagnosed():
    draws = NORMAL.copy()
    found = bootdiag.diagnose(draws, 1)
    before = found.plot("cdf").axes[0].get_xlim()
    draws += 100
    assert found.plot("cdf").axes[0].get_xlim() == before
    with pytest.raises(InputError, match="without its draws"):
        dataclasses.replace(found, name="copy").plot()


@pytest.mark.parametrize(
    ("draws", "options"),
    [
        (SKEWED - 1, {"draw_type": "deviations"}),
        (2 * SKEWED - 1, {"draw_type": "m_out_of_n", "sample_size": 400, "resample_size": 100}),
    ],
)
def test_draws_of_another_type_are_plotted_as_the_replicates_that_they_stand_for(draws, options):
    def curves(plot):
        return np.concatenate([line.get_xydata() for line in plot.axes[0].lines])

    expected = curves(bootdiag.diagnose(SKEWED, 1).plot("pp"))
    found = bootdiag.diagnose(draws, 1, **options)
    for plot in (found.plot("pp"), bootdiag.plot(found, draws)):
        np.testing.assert_allclose(curves(plot), expected, atol=1e-9)


def test_a_figure_joins_pyplot_only_to_be_shown(monkeypatch):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    plot, shown = made("one").plot(), []
    assert pyplot.get_fignums() == []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    plot.show()
    pyplot.close(plot)
    assert shown == [plot]


def test_a_diagnosis_loads_no_rendering_and_no_service():
    code = "import sys, bootdiag; bootdiag.diagnose(range(50), 24); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bootdiag.stats.normality.diagnosis" in loaded
    assert not {"bootdiag.render", "matplotlib", "pandas", "pydantic", "fastapi"} & set(loaded)
