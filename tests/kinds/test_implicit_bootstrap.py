"""The implicit bootstrap through the service and the command line."""

import csv
import io
import json
import os

import numpy as np
import pytest
from scipy import optimize, stats

from bootdiag import implicit_bootstrap
from bootdiag.errors import SetupError
from bootdiag.kinds.implicit_bootstrap.request import ImplicitBootstrapKind
from bootdiag.stats.implicit import catalogue
from tests.support import designs
from tests.support.remedies import assert_presented, fault, reports_progress_and_stops
from tests.support.servers import BOOTDIAG, Server, command, succeeded

KIND, CENSORED = "implicit-bootstrap", "censored_t_regression"
HEAVY = designs.lomax(np.random.default_rng(0), 60).tolist()


def test_the_result_is_the_librarys_and_its_draws_can_be_downloaded(server, paper):
    body = {"model": ["lomax"], "data": [[y] for y in [*HEAVY, "NA"]], "survival_at": [2, 6]}
    analysis = server.analyse(body | {"level": [0.9], "seed": 5, "paper_id": paper}, KIND)
    result = analysis["result"]
    own = implicit_bootstrap(HEAVY, "lomax", survival_at=[2, 6], level=0.9, rng=5)
    assert result["parameters"] + result["functions"] == [
        vars(found) for found in (*own.parameters, *own.functions)
    ]
    assert (result["unmatched"], result["input"]["rows_dropped"]) == (own.unmatched, 1)
    assert [found["name"] for found in result["objects"]] == list(own.replicates)
    diagnosed = result["objects"][1]["intervals"]["percentile"]
    assert diagnosed["upper"] == pytest.approx(own.parameters[1].upper)
    rows = csv.DictReader(
        io.StringIO(server.http.get(analysis["downloads"]["replicates.csv"]).text)
    )
    shapes = [float(row["replicate_value"]) for row in rows if row["object"] == "shape"]
    assert shapes == own.replicates["shape"].tolist()
    assert len(server.items("/v1/diagnostics", paper_id=paper)) == 4
    assert_presented(server, analysis, {"intervals"})


def test_an_unbounded_limit_is_null_and_is_shown_as_such(server):
    data = designs.lomax(np.random.default_rng(5), 50).tolist()
    analysis = server.analyse({"model": "lomax", "data": data}, KIND)
    assert [found["upper"] for found in analysis["result"]["parameters"]] == [None, None]
    assert "unbounded" in server.http.get(analysis["downloads"]["table.md"]).text
    assert_presented(server, analysis, {"intervals"})


def test_the_queue_is_contrasted_with_its_frechet_fit(server):
    data = designs.queue(np.random.default_rng(0), 250).tolist()
    analysis = server.analyse({"model": "mg1_queue", "data": data}, KIND)
    for found in analysis["result"]["parameters"]:
        assert found["lower"] < designs.QUEUE[found["name"]] < found["upper"]
    assert analysis["result"]["percentile_bootstrap"]["estimates"][0]["name"] == "frechet_location"
    assert_presented(server, analysis, {"intervals"})


@pytest.mark.parametrize("body", ImplicitBootstrapKind.examples.values())
def test_the_examples_run(server, body):
    assert server.analyse(body, KIND)["result"]["model"] == body["model"]


@pytest.mark.parametrize("model", ["uniform", "pareto", "nonnegative_normal_mean"])
def test_closed_forms_take_100000_draws(server, model):
    options = {"sd": 1} if "normal" in model else {}
    result = server.analyse({"model": model, "data": HEAVY, "draws": 100_000, **options}, KIND)
    assert result["result"]["objects"][0]["replicates"]["used"] == 100_000


def test_mrozs_wages_from_a_csv_file(server, folder):
    table, path = designs.mroz(), folder / "mroz.csv"
    table.assign(wage=table.wage.where(table.wage > 0)).to_csv(path)
    fields = {
        "model": CENSORED,
        "column": "wage",
        "covariates": ",".join(designs.SLOPES),
        "seed": "1",
    }
    assert fault(server.upload({"data": path}, KIND, **fields))[0] == "missing_is_censored"
    analysis = succeeded(server.upload({"data": path}, KIND, missing_is_censored="true", **fields))
    result = analysis["result"]
    assert result["observations"] == 753
    assert "325 outcomes are censored at 0." in result["input"]["notes"]

    design = np.column_stack((np.ones(753), table[list(designs.SLOPES)]))

    def loss(x):
        errors = stats.t(x[-1], design @ x[:-2], x[-2])
        return -np.where(table.wage > 0, errors.logpdf(table.wage), errors.logcdf(0)).sum()

    bounds = [(None, None)] * 5 + [(0.1, None)] * 2
    censored_fit = optimize.minimize(loss, [0, 0, 0, 0, 0, 3, 5], bounds=bounds, tol=1e-12).x
    for found, value in zip(result["parameters"], censored_fit, strict=True):
        assert found["lower"] < value < found["upper"], found
    naive = result["percentile_bootstrap"]["estimates"][2]
    assert naive["upper"] < censored_fit[2]
    assert_presented(server, analysis, {"intervals"})

    options = [part for name, value in fields.items() for part in (f"--{name}", value)]
    done = command(KIND, path, *options, "--missing-is-censored", "--json")
    assert json.loads(done.stdout)["parameters"] == result["parameters"], done.stderr


def test_the_command_reads_rs_row_names_and_prints_a_table(folder):
    (path := folder / "y.csv").write_text('"","x"\n"1",0.4\n"2",2.9\n"3",3.6\n')
    done = command(KIND, path, "--model", "uniform", "--plots", folder)
    assert "95% confidence intervals" in done.stdout, done.stderr
    assert "3.6" in done.stdout
    assert (folder / "intervals.svg").exists()


TABLE = {"y": HEAVY, "x": list(range(60))}


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        ({"model": "lomx"}, "model", "lomax"),
        ({"data": [*HEAVY, -1]}, "data", "must be positive"),
        ({"data": [*HEAVY, 0], "model": "pareto"}, "data", "must be positive"),
        ({"data": [*HEAVY, -1], "model": "uniform"}, "data", "0 or more"),
        ({"data": [*HEAVY, -1], "model": "mg1_queue"}, "data", "must be positive"),
        ({"data": [*HEAVY, -1], "model": CENSORED}, "data", "censored_at"),
        ({"data": HEAVY[:3]}, "data", "at least 10"),
        ({"data": []}, "data", "rows"),
        ({"data": {}}, "data", ""),
        ({"data": ["a", "b"]}, "data", "not a number"),
        ({"data": list(range(1, 60))}, "data", "does not exist"),
        ({"data": np.cumsum(HEAVY).tolist(), "model": "mg1_queue"}, "data", "times of departure"),
        ({"data": TABLE}, "column", "several columns"),
        ({"data": TABLE, "column": "z"}, "column", "no column"),
        ({"data": TABLE, "column": "y", "covariates": "x"}, "covariates", "no such option"),
        (
            {"data": TABLE, "column": "y", "covariates": "1", "model": CENSORED},
            "covariates",
            "outcome",
        ),
        ({"model": "nonnegative_normal_mean"}, "sd", "needs it"),
        ({"sd": 1}, "sd", "no such option"),
        ({"missing_is_censored": True}, "missing_is_censored", "no censoring"),
        ({"options": {"robust": 1}}, "options", "field of the request"),
        ({"survival_at": [1, None]}, "survival_at", "positive"),
        ({"draws": 5}, "draws", "at least 10"),
        ({"draws": 2_000_000}, "draws", "limit"),
        ({"draws": 10**6, "survival_at": [1, 2, 3, 4]}, "draws", "limit"),
        ({"draws": 10**6, "data": HEAVY * 1000}, "body", "seconds"),
    ],
)
def test_bad_input_is_refused_before_it_is_stored(server, paper, body, field, words):
    whole = {"model": "lomax", "data": HEAVY, "paper_id": paper} | body
    found, message = fault(server.http.post(f"/v1/{KIND}", json=whole))
    assert (found, words in message) == (field, True), message
    assert server.items("/v1/analyses", paper_id=paper) == []


def test_the_models_are_listed(server):
    models = {model["name"]: model for model in server.items(f"/v1/{KIND}/models")}
    assert len(models) == 6
    assert models["mg1_queue"]["parameters"] == ["service_min", "service_max", "arrival_rate"]
    assert models["nonnegative_normal_mean"]["options"] == [{"name": "sd", "required": True}]
    assert "between departures" in models["mg1_queue"]["data"]


def test_a_long_job_reports_progress_and_stops_when_deleted(server):
    reports_progress_and_stops(server, KIND, {"model": "lomax", "data": HEAVY * 50, "draws": 10**6})


PLUGIN = '''
import numpy as np
from bootdiag import ImplicitModel

class Weibull(ImplicitModel):
    """A Weibull scale."""
    parameters = ("scale",)
    bounds = ((0, np.inf),)
    def __init__(self, data, *, shape):
        super().__init__(data)
        self.shape = shape
    def simulate(self, theta, noise):
        return theta[0] * (-np.log(noise)) ** (1 / self.shape)
    def estimate(self, samples):
        return [(samples**self.shape).mean(axis=1)]
    def start(self, estimate):
        return estimate ** (1 / self.shape)
'''


def install(folder, entry):
    """Lay out a package as pip would, and return the environment that finds it."""
    (folder / "extra_models.py").write_text(PLUGIN)
    (info := folder / "extra_models-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: extra-models\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[bootdiag.implicit_models]\n{entry}\n")
    return os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))


def test_an_operator_adds_a_model_through_an_entry_point(postgres, folder):
    env = {"PYTHONPATH": install(folder, "weibull = extra_models:Weibull")}
    with Server(database_url=postgres.new_database(), env=env, program=BOOTDIAG) as server:
        added = server.items(f"/v1/{KIND}/models")[-1]
        assert (added["name"], added["description"]) == ("weibull", "A Weibull scale.")
        body = {"model": "weibull", "data": HEAVY, "options": {"shape": 2}, "draws": 20_000}
        found = server.analyse(body, KIND)["result"]["parameters"][0]
    exact = np.sqrt(np.square(HEAVY).sum() / stats.gamma(60).ppf([0.975, 0.025]))
    assert [found["lower"], found["upper"]] == pytest.approx(exact, 0.005)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("lomax = extra_models:Weibull", "name of another"),
        ("lost = extra_models:Lost", "cannot be loaded"),
        ("other = extra_models:np", "not a subclass"),
    ],
)
def test_a_broken_entry_point_is_named(folder, monkeypatch, entry, words):
    install(folder, entry)
    monkeypatch.syspath_prepend(folder)
    with pytest.raises(SetupError, match=words):
        catalogue.models.__wrapped__()
