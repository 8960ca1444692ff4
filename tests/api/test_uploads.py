import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.readers.test_formats import SAMPLES, spoilt
from tests.support.files import A
from tests.support.reference import (
    FILES,
    assert_matches_census,
    census,
    census_files,
    needs_shared,
    rows,
)
from tests.support.servers import command, refused, succeeded

CSV = "\n".join(map(str, A)).encode()


@needs_shared
def test_every_reference_file_holds_by_upload_and_by_command(server):
    def check(row):
        fields = {"column": row["column"]} | ({} if row["estimate"] else {"estimate": "1"})
        result = succeeded(server.upload({"replicates": FILES / row["file"]}, **fields))["result"]
        (found,) = result["objects"]
        assert found["estimate"] == pytest.approx(float(row["estimate"] or 1), rel=1e-8)
        assert found["se"] == pytest.approx(float(row["sd"]), rel=1e-6)
        counts = {"used": int(row["used"]), "missing": int(row["missing"]), "infinite": 0}
        assert found["replicates"] == counts
        flags = [part for name, value in fields.items() for part in (f"--{name}", value)]
        printed = json.loads(command("diagnose", FILES / row["file"], "--json", *flags).stdout)
        assert printed == result | {"objects": [found | {"plots": {}}], "plots": {}}
        every = {"estimate": ["1"] * int(row["objects"])}
        whole = succeeded(server.upload({"replicates": FILES / row["file"]}, **every))["result"]
        assert len(whole["objects"]) == whole["input"]["objects"] == int(row["objects"])

    with ThreadPoolExecutor(2) as threads:
        assert len(list(threads.map(check, rows(FILES / "expected.csv")))) == 16


@needs_shared
def test_each_census_paper_uploads_as_it_is(server):
    for paper in census():
        result = succeeded(server.upload(census_files(paper)))["result"]
        assert_matches_census(paper, result["objects"])


@pytest.mark.parametrize("name", ["mat", "mat, struct", "mat 7.3", "xlsx", "xls", "parquet"])
def test_a_spoilt_file_for_a_native_library_is_read_or_refused(server, name):
    statuses = {
        server.upload({"replicates": content}, estimate=["1500", "0"]).status_code
        for content in spoilt(SAMPLES[name], np.random.default_rng(0), 8)
    }
    assert 422 in statuses
    assert statuses <= {201, 413, 422}


def test_the_same_numbers_in_another_file_add_nothing_to_a_paper(server, paper):
    first = succeeded(server.upload({"replicates": CSV}, estimate="1500", paper_id=paper))
    assert server.analyse({"paper_id": paper, "estimate": 1500, "replicates": list(A)}) == first


@pytest.mark.parametrize(
    ("files", "fields", "field", "words"),
    [
        ({"replicates": CSV}, {}, "estimate", "never guessed"),
        ({"replicates": CSV}, {"estimate": "1,5"}, "estimate", "not a number"),
        ({"replicates": CSV}, {"estimate": "1", "colum": "1"}, "colum", "'column'"),
        ({"replicates": CSV}, {"estimate": "1", "column": "2"}, "column", "no column"),
        ({"replicates": CSV}, {"estimate": "1", "encoding": "zip"}, "encoding", "not a text"),
        ({"replicates": CSV, "estimates": b"1.5"}, {"estimate": "1"}, "estimate", "one or the"),
        ({"replicate": CSV}, {"estimate": "1"}, "replicate", "'replicates'"),
        ({"estimates": b"1.5"}, {}, "replicates", "no file"),
        ({"replicates": b""}, {"estimate": "1"}, "replicates", "empty"),
        ({"replicates": gzip.compress(CSV)[:-9]}, {"estimate": "1"}, "replicates", "cut short"),
    ],
)
def test_a_bad_upload_names_its_field_and_stores_nothing(
    server, paper, files, fields, field, words
):
    problem = refused(server.upload(files, paper_id=paper, **fields))
    assert problem["field"] == field
    assert words in problem["detail"]
    refused(server.http.get(f"/v1/papers/{paper}"), 404)


def test_a_form_that_is_cut_short_is_refused(server):
    start = b'--x\r\nContent-Disposition: form-data; name="replicates"; filename="a"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    response = server.http.post("/v1/diagnostics/files", content=start + CSV, headers=headers)
    assert refused(response)["code"] == "invalid_form"
