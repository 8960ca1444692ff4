"""Total variation, regret, resamples, comparisons and the census, through the service."""

import io
import json
import subprocess

import numpy as np
import pandas as pd
import pytest

import bootdiag
from tests.stats.test_resampling import DATA, OLS
from tests.support.reference import body, census, needs, needs_shared, normal_draws
from tests.support.servers import Server, command, refused, succeeded
from tests.support.shapes import SHAPES

TABLE = {name: values.tolist() for name, values in DATA.items()}


@needs_shared
def test_the_census_gives_the_papers_figures(postgres):
    with Server(database_url=postgres.new_database()) as server:
        assert server.http.get("/v1/census").json()["plots"] == {}
        server.analyse(body())
        server.analyse(body(paper_id="Weaver_2021"))
        for paper, objects in census().items():
            server.analyse(
                {"paper_id": paper, "round": 2, "objects": objects, "total_variation": True}
            )
        found = server.http.get("/v1/census").json()
        assert (found["papers"], found["objects"]) == (14, 81)
        tallies = (
            *found["above_threshold"].values(),
            found["closest_mean_differs"],
            found["closest_sd_differs"],
        )
        expected = [0.7216, 0.1003, 0.6543, 0.3314, 0.4905]
        assert [tally["share"] for tally in tallies] == pytest.approx(expected, abs=5e-5)
        assert found["bias_corrected_holds_under_80"]["objects"] == 8
        assert found["crossings"] == {"0": 38, "1": 33, "2": 10, "3": 0}
        rows = server.items("/v1/diagnostics", round=2)
        sure = sum(row["default_normal"]["sk_interval"][0] > 0.1 for row in rows)
        assert found["conclusively_above"]["default_normal"]["objects"] == sure
        assert (
            server.http.get("/v1/census?min_sk=0.1").json()["above_threshold"]["default_normal"][
                "share"
            ]
            == 1
        )
        assert len(found["plots"]) == 5
        assert all(b"<svg" in server.http.get(url).content for url in found["plots"].values())
        assert "72.2%" in server.http.get("/census").text
        own = {p: [bootdiag.diagnose(**o) for o in objects] for p, objects in census().items()}
        assert bootdiag.census(own).closest_sd_differs.share == pytest.approx(tallies[-1]["share"])


@pytest.mark.parametrize(
    ("values", "se"),
    [
        (SHAPES["outlier"](np.random.default_rng(0), 200), None),
        (1e-200 * SHAPES["heavy ties"](np.random.default_rng(0), 200), None),
        (1e200 + 1e190 * normal_draws(), 1e100),
        (np.ones(20), 1),
    ],
    ids=["outlier", "tiny ties", "huge", "constant"],
)
def test_every_plot_is_drawn_for_awkward_replicates(server, values, se):
    request = {"replicates": values.tolist(), "estimate": values[0], "se": se}
    (found,) = server.analyse(request | {"total_variation": True})["result"]["objects"]
    assert len(found["plots"]) >= 6
    for name, url in found["plots"].items():
        assert server.http.get(url).status_code == 200, name


def test_total_variation_and_regret_are_on_the_report_page(server):
    options = {"total_variation": True, "regret_rho": 1.5, "regret_alpha": 0.001, "regret_n": 100}
    analysis = server.analyse(body(se=1.3, **options))
    own = bootdiag.diagnose(normal_draws(), 0, 1.3, total_variation=True)
    regret = bootdiag.regret_bound(own, rho=1.5, alpha=0.001, n=100)
    assert analysis["result"]["objects"][0]["regret"] == pytest.approx(vars(regret))
    page = server.http.get(analysis["report_url"]).text
    assert regret.summary in page
    assert f"about {own.total_variation.corrected:.3f}" in page
    for change, field in (({"regret_rho": 0.5}, "regret_rho"), ({"regret_n": None}, "regret_n")):
        response = server.http.post("/v1/diagnostics", json=body(**options | change))
        assert refused(response)["field"] == field


def test_a_resample_is_the_same_by_json_file_command_and_library(server, tmp_path):
    fields = {"statistic": "coefficient", "seed": 5, "draws": 300, **OLS}
    analysis = server.analyse({"data": TABLE, **fields}, "resamples")
    own = bootdiag.resample(DATA, "coefficient", rng=5, draws=300, **OLS)
    drawn = pd.read_csv(
        io.BytesIO(server.http.get(analysis["downloads"]["replicates.csv"]).content)
    )
    np.testing.assert_allclose(drawn["replicate_value"], own.replicates, rtol=1e-12)
    frame = pd.concat([pd.DataFrame(DATA), pd.DataFrame({"y": [1.0]})])
    frame.to_csv(tmp_path / "data.csv", sep=";", decimal=",")
    uploaded = succeeded(server.upload({"data": tmp_path / "data.csv"}, "resamples", **fields))
    assert uploaded["provenance"] == analysis["provenance"]
    assert uploaded["result"]["input"]["rows_dropped"] == 1
    flags = "--statistic coefficient --outcome y --regressors x,w --seed 5 --draws 300 --json"
    printed = json.loads(command("resample", tmp_path / "data.csv", *flags.split()).stdout)
    assert printed["objects"][0]["se"] == analysis["result"]["objects"][0]["se"]


def test_prior_draws_are_plotted_and_can_be_downloaded(server):
    request = {"data": [1, 2, 4, 8], "statistic": "mean", "scheme": "prior", "alphas": [1, 1e-9]}
    analysis = server.analyse(request, "resamples")
    assert analysis["result"]["priors"][1]["quantiles"]["0.95"] == 8
    assert server.http.get(analysis["result"]["plots"]["priors"]).status_code == 200
    assert (
        '"prior, alpha 1e-09",1999,'
        in server.http.get(analysis["downloads"]["replicates.csv"]).text
    )


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"regressors": ["x", "ww"]}, "regressors", "Did you mean 'w'"),
        ({"regressors": ["x", "x"]}, "regressors", "singular"),
        ({"outcome": None}, "outcome", "takes 1"),
        ({"outcome": None, "regressors": None}, "outcome", "takes 1"),
        ({"data": {name: [1] * 9 for name in "xyw"}}, "data", "same values"),
        ({"terms": "z"}, "terms", "x, w"),
        ({"data": TABLE | {"g": ["a"] * 80}, "cluster": "g"}, "cluster", "single cluster"),
        ({"data": TABLE | {"x": [None] * 80}}, "data", "None of the 80 rows"),
        ({"data": TABLE | {"x": ["a"] * 80}}, "regressors", "holds text"),
        ({"data": {k: v * 500 for k, v in TABLE.items()}, "draws": 10**6}, "body", "MAX_COST"),
    ],
    ids=range(10),
)
def test_a_bad_resample_is_refused_before_it_is_queued(server, change, field, words):
    request = {"data": TABLE, "statistic": "coefficient", **OLS} | change
    problem = refused(server.http.post("/v1/resamples?wait=0", json=request))
    assert problem["field"] == field
    assert words in problem["detail"]


def test_two_files_of_replicates_are_compared(server):
    first, second = normal_draws(2000, 1), 2 * normal_draws(1500, 2)
    files = {"first": pd.Series(first).to_csv().encode(), "second": str(second.tolist()).encode()}
    result = succeeded(server.upload(files, "comparisons", estimate="0"))["result"]
    assert result["comparisons"][0]["sk"] == bootdiag.compare(first, second, 0).sk
    assert result["comparisons"][0]["distances_differ"]
    assert [server.http.get(url).status_code for url in result["plots"].values()] == [200, 200]
    problem = refused(server.upload(files | {"second": b"1.5\n"}, "comparisons", estimate="0"))
    assert problem["field"] == "second"


@needs("pdflatex")
def test_the_latex_table_compiles_with_any_name(server, tmp_path):
    names = ["a_b % & # \\", "[x] $^{~}", "β é ß 日 <|>", "*"] * 12
    analysis = server.analyse({"objects": [body(i, 20, name=name) for i, name in enumerate(names)]})
    table = server.http.get(analysis["downloads"]["table.tex"]).text
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    )
    ended = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True
    )
    assert ended.returncode == 0, ended.stdout
    assert r"a\_b \% \& \# \textbackslash{}" in table
