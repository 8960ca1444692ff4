"""Lists, arrays, chains and fitted models, as R itself saves them."""

import subprocess

import numpy as np
import pyarrow
import pytest

from tests.support.files import A, B, assert_holds, lines, read, refusal
from tests.support.reference import needs

SHAPE = {"shape_only": True}
CODE = """
m <- cbind(a = A, b = B); keep <- function(x, name) saveRDS(x, name, compress = FALSE)
keep(m, "plain")
keep(lapply(1:40, function(i) list(a = A[i], b = B[i])), "records")
keep(lapply(1:40, function(i) data.frame(term = c("a", "b"), estimate = m[i, ])), "tidy")
keep(array(m, c(20, 2, 2), list(iteration = NULL, chain = NULL, variable = c("a", "b"))), "array")
keep(data.frame(m, .chain = rep(1:2, each = 20), .iteration = 1:20, .draw = 1:40), "draws_df")
keep(structure(list(m[1:20, ], m[21:40, ]), class = "mcmc.list"), "coda")
keep(list(a = array(A), b = array(B), lp__ = array(-A^2)), "extract")
failed <- list(NULL, NA, try(stop("singular"), silent = TRUE))
keep(c(lapply(1:40, function(i) m[i, ]), failed), "failures")
keep(lapply(1:40, function(i) matrix(c(A[i], B[i], -A[i], -B[i]), 2)), "matrices")
keep(lapply(1:12, function(i) A + i), "objects")
keep(data.frame(day = as.Date("2020-01-01") + rep(0:1, each = 40), x = c(m)), "dates")
keep(c(b = 4, a = 3), "named")
mean_of <- function(d, i) mean(d[i]); run <- function(x) {set.seed(1); boot::boot(x, mean_of, 30)}
keep(list(a = run(A), b = run(B)), "one seed")
keep(list(run(A), boot::boot(B, mean_of, 30)), "two")
keep(list(z = run(A), a = list(b = list(c = list(d = list(e = run(B)))))), "deep")
keep(list(x = run(A), x = run(B)), "same names")
keep(sapply(list(a = A, b = B), run), "sapply")
keep(by(c(A, B), rep(c("a", "b"), each = 40), run), "by")
table <- data.frame(g = 1:2); table$boot <- list(run(A), run(B)); keep(table, "list column")
keep(array(m, c(20, 2, 2), list(NULL, c("chain:1", "chain:2"), c("a", "b"))), "chains")
setClass("lavaan", representation(boot = "list")); keep(new("lavaan", boot = list(m)), "lavaan")
keep(lm(A ~ B), "lm")
"""

pytestmark = needs("Rscript")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    values = "".join(f"{n} <- c({str(x.tolist())[1:-1]}); " for n, x in (("A", A), ("B", B)))
    (folder / "save.R").write_text(values + CODE)
    subprocess.run(["Rscript", "save.R"], cwd=folder, check=True)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "name", ["records", "tidy", "array", "chains", "draws_df", "coda", "extract"]
)
def test_draws_of_two_variables(files, name):
    found = read(files[name], **SHAPE)
    assert_holds(found, A, B)
    assert [one["name"] for one in found] == ["a", "b"]


def test_what_lapply_returns(files):
    assert_holds(read(files["failures"], **SHAPE), *([*x, *[np.nan] * 3] for x in (A, B)))
    assert_holds(read(files["matrices"], **SHAPE), A, B, -A, -B)
    assert_holds(read(files["objects"], **SHAPE), *(A + i for i in range(1, 13)))


def test_zstd_and_dates(files):
    assert_holds(read(pyarrow.compress(files["plain"], "zstd", asbytes=True), **SHAPE), A, B)
    assert [x["name"] for x in read(files["dates"], **SHAPE)] == ["2020-01-01", "2020-01-02"]


def test_a_named_vector_of_estimates_is_matched_by_its_names(files):
    found = read("a,b\n" + lines("{},{}", A, B), files["named"])
    assert [one["estimate"] for one in found] == [3, 4]


def test_boot_objects_are_joint_only_if_they_drew_the_same_samples(files):
    found = read(files["one seed"], joint=True)
    assert [one["estimate"] for one in found] == pytest.approx([A.mean(), B.mean()])
    assert "separate bootstraps" in refusal(files["two"], joint=True)


def test_a_fitted_model_gets_the_line_that_saves_its_draws(files):
    assert 'saveRDS(lavaan::lavInspect(fit, "boot"), "draws.rds")' in refusal(files["lavaan"])
    assert "has no draws" in refusal(files["lm"], **SHAPE)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("deep", ["z", "a.b.c.d.e"]),
        ("same names", ["x", "x.2"]),
        ("sapply", ["a", "b"]),
        ("by", ["a", "b"]),
        ("list column", ["boot.1", "boot.2"]),
    ],
)
def test_every_boot_object_is_found(files, name, names):
    found = read(files[name])
    assert [one["name"] for one in found] == names
    assert [one["estimate"] for one in found] == pytest.approx([A.mean(), B.mean()])
    assert_holds(found, *(one["replicates"] for one in read(files["one seed"])))
