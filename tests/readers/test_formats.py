import gzip
import pickle
import struct
import subprocess
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import xlwt
from scipy.io import savemat

from bootdiag import InputError
from bootdiag.limits import Limits
from bootdiag.readers.formats.compression import unpacked
from tests.support.files import LIMITS, A, B, assert_holds, read, refusal, saved, taken
from tests.support.reference import FILES, needs, needs_shared

MATRIX = np.c_[A, B]
FRAME = pd.DataFrame({"a": A, "b": B})
TWO = {"estimate": "[1500, 0]"}
SMALL = Limits.model_construct(max_body_bytes=100_000)


def hdf5(file, change=None):
    with h5py.File(file, "w", userblock_size=512) as opened:
        opened["bootstat"] = MATRIX.T
        opened["bootstat"].attrs["MATLAB_class"] = np.bytes_("double")
        if change:
            change(opened)
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file")


def xls(file):
    book = xlwt.Workbook()
    sheet = book.add_sheet("draws")
    for i, row in enumerate([["Title"], [], ["a", "b"], *MATRIX.tolist()]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(file)


def sheets(**frames):
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            for name, frame in frames.items():
                frame.to_excel(book, sheet_name=name, startrow=2, startcol=1)

    return saved(write)


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


SAMPLES = {
    "npy": saved(lambda f: np.save(f, MATRIX)),
    "npy, turned": saved(lambda f: np.save(f, MATRIX.T)),
    "npy, records": saved(lambda f: np.save(f, FRAME.to_records())),
    "npz": saved(lambda f: np.savez_compressed(f, draws=MATRIX, n=40)),
    "mat": saved(lambda f: savemat(f, {"x": MATRIX, "note": "text"}, do_compression=True)),
    "mat, struct": saved(lambda f: savemat(f, {"data": A, "out": {"bootstat": MATRIX}})),
    "mat 7.3": saved(hdf5),
    "xlsx": sheets(notes=pd.DataFrame({"x": ["words"]}, index=["y"]), draws=FRAME),
    "xls": saved(xls),
    "parquet": saved(lambda f: FRAME.set_axis(range(5, 85, 2)).to_parquet(f, index=True)),
    "csv.gz": gzip.compress(FRAME.to_csv().encode()),
    "csv in a zip": zipped(a=FRAME.to_csv()),
    "csv": FRAME.to_csv().encode(),
    "long csv": FRAME.melt(var_name="object").to_csv(sep=";", decimal=",").encode(),
    "json": FRAME.to_json(orient="records").encode(),
    **{
        f"dta {version}{order}": saved(
            lambda f, v=version, o=order: FRAME.to_stata(f, version=v, byteorder=o)
        )
        for version in (114, 117, 118, 119)
        for order in "<>"
    },
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_is_judged_by_its_content(name):
    assert_holds(read(SAMPLES[name], **TWO), A, B)


def test_estimates_that_are_saved_beside_the_replicates_are_taken():
    parts = {"replicates": MATRIX, "estimate": [3, 4], "se": [5, 6], "data": np.ones(99)}
    for content in (saved(lambda f: np.savez(f, **parts)), saved(lambda f: savemat(f, parts))):
        assert [(o["estimate"], o["se"]) for o in read(content)] == [(3, 5), (4, 6)]


def test_several_sheets_or_variables_need_a_choice():
    for content in (
        sheets(first=FRAME * 2, second=FRAME),
        saved(lambda f: savemat(f, {"first": MATRIX * 2, "second": MATRIX})),
    ):
        assert "'first', 'second'. Set sheet" in refusal(content, **TWO)
        assert_holds(read(content, sheet="second", **TWO), A, B)


def test_nothing_is_unpickled_and_no_other_file_is_opened(tmp_path):
    assert "pickle" in refusal(saved(lambda f: np.save(f, np.array([{}]))), estimate=1)
    assert "pickle" in refusal(pickle.dumps(A), estimate=1)
    (tmp_path / "raw").write_bytes(A.tobytes())
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["x"] = A

    def point_outside(file):
        del file["bootstat"]
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "x")
        file.create_dataset("stored", (40,), "f8", external=[(str(tmp_path / "raw"), 0, 320)])

    assert "no numbers" in refusal(saved(lambda f: hdf5(f, point_outside)), estimate=1)


def test_what_unpacks_past_the_limit_or_declares_too_much_is_refused():
    zeros = np.zeros(200_000)
    for content in (
        gzip.compress(zeros.tobytes()),
        saved(lambda f: np.savez_compressed(f, x=zeros)),
        saved(lambda f: savemat(f, {"x": zeros}, do_compression=True)),
    ):
        assert "unpacks to a size larger than the limit" in refusal(content, limits=SMALL)
    enormous = saved(lambda f: hdf5(f, lambda o: o.create_dataset("x", (10**6, 10**6), "f8")))
    assert "limit" in refusal(enormous, sheet="x")
    header = b"X\n" + struct.pack(">3i", 2, 0, 0)
    for content in (
        SAMPLES["npy"].replace(b"(40, 2), }      ", b"(4000000, 2), } "),
        header + struct.pack(">2i", 14, 2**31 - 1),
        header + struct.pack(">2i", 21, 2**31 - 1),
        SAMPLES["dta 114<"][:6] + b"\xff\xff\xff\x7f" + SAMPLES["dta 114<"][10:],
    ):
        assert "cut short or damaged" in refusal(content)


R_CODE = """
library(boot); set.seed(1); m <- cbind(a = A, b = B); secret <- c(123456.789, rnorm(20))
saveRDS(m, "matrix", compress = "xz"); saveRDS(t(m), "turned", compress = "bzip2")
saveRDS(data.frame(i = 1:40, m), "frame", version = 2); saveRDS(list(a = A, b = B), "list")
saveRDS(lapply(1:40, function(i) m[i, ]), "lapply")
saveRDS(data.frame(object = factor(rep(c("a", "b"), each = 40)), value = c(m)), "long")
b <- boot(secret, compiler::cmpfun(function(d, i) c(a = mean(d[i]), b = sd(d[i]))), 40)
b$t <- m; bytes <- as.raw(1:9); huge <- 1:2e9; fit <- lm(A ~ B); f <- stats::sd; e <- new.env()
save.image("workspace")
saveRDS(list(t0 = c(b = 4, a = 3), t = t(m), se = c(a = 5, b = 6)), "by name")
saveRDS(cbind(Estimate = c(b = 4, a = 3), `Std. Error` = c(6, 5)), "coefficients")
saveRDS(boot(A, function(d, i) mean(d[i]), 20, weights = abs(A)), "weighted")
saveRDS(boot(A, function(d, i) mean(d[i]), 20, strata = B > 0), "stratified")
"""


@needs("Rscript")
def test_what_r_saves(tmp_path):
    values = "".join(f"{n} <- c({str(x.tolist())[1:-1]}); " for n, x in (("A", A), ("B", B)))
    (tmp_path / "save.R").write_text(values + R_CODE)
    subprocess.run(["Rscript", "save.R"], cwd=tmp_path, check=True)
    for name in ("matrix", "turned", "frame", "list", "lapply", "long", "workspace"):
        objects = read((tmp_path / name).read_bytes(), **TWO)
        assert_holds(objects, A, B)
        assert [found["name"] for found in objects] == ["a", "b"], name
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    for objects in (read(files["by name"]), read(files["matrix"], files["coefficients"])):
        assert [(o["name"], o["estimate"], o["se"]) for o in objects] == [("a", 3, 5), ("b", 4, 6)]
    assert "importance" in refusal(files["weighted"])
    assert read(files["stratified"])[0]["estimate"] == pytest.approx(A.mean())
    kept = taken((tmp_path / "workspace").read_bytes())
    assert struct.pack("<d", 123456.789) not in b"".join(kept.arrays.values())
    assert "limit" in refusal((tmp_path / "workspace").read_bytes(), sheet="huge")


def spoilt(content, rng, times):
    for _ in range(times):
        changed = bytearray(content)
        reach = rng.choice([min(len(content), 400), len(content)])
        for place in rng.integers(reach, size=rng.integers(1, 4)):
            changed[place : place + rng.integers(3)] = rng.choice([rng.bytes(1), b",", b"\n", b'"'])
        yield bytes(changed)
        yield content[: rng.integers(len(content))]


def survives(content, times, **fields):
    """Each spoilt file is read or refused, and some are refused."""
    refusals = 0
    for changed in spoilt(content, np.random.default_rng(len(content)), times):
        try:
            taken(changed, **fields)
        except InputError:
            refusals += 1
    return refusals > 0


@pytest.mark.parametrize(
    "name", ["npy", "npz", "csv", "long csv", "json", "csv in a zip", "dta 114<", "dta 117>"]
)
def test_a_spoilt_file_is_read_or_refused(name):
    assert survives(SAMPLES[name], 150, **TWO)


@needs_shared
@pytest.mark.parametrize("name", ["r_tsboot.rds", "r_boot.RData", "stata_114.dta", "stata_118.dta"])
def test_a_spoilt_file_with_an_estimate_is_read_or_refused(name):
    assert survives(unpacked((FILES / name).read_bytes(), "", LIMITS), 60)


@pytest.mark.parametrize("name", [name for name in SAMPLES if "csv" not in name])
def test_a_cut_binary_file_is_never_read_in_part(name):
    assert refusal(SAMPLES[name][: len(SAMPLES[name]) * 2 // 3], **TWO).startswith("replicates:")
