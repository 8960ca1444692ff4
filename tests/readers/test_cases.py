"""The files of ../shared/inputs, whose layouts are easy to misread."""

import functools
import json

import pandas as pd
import pytest

from tests.support.files import assert_holds, read
from tests.support.reference import SHARED, needs_shared
from tests.support.servers import command

INPUTS = SHARED / "inputs"
CASES = json.loads((INPUTS / "cases.json").read_text()) if INPUTS.is_dir() else []

pytestmark = needs_shared
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"])


def assert_right(case, result, refusal):
    if refusal is not None:
        words = case.get("must_refuse") or case.get("may_refuse")
        assert words, refusal
        assert words in refusal
        return
    assert "must_refuse" not in case
    for path, value in case.get("figures", {}).items():
        steps = [int(step) if step.isdigit() else step for step in path.split(".")]
        assert functools.reduce(lambda x, step: x[step], steps, result) == pytest.approx(value)
    if "mentions" in case:
        warnings = [w["message"] for found in result["objects"] for w in found["warnings"]]
        assert case["mentions"] in " ".join([*result["input"]["notes"], *warnings])
    if "objects" in case:
        found = sorted(result["objects"], key=lambda x: x["intervals"]["percentile"]["lower"])
        expected = sorted(case["objects"], key=lambda x: x["lower"])
        for one, right in zip(found, expected, strict=True):
            assert one["replicates"]["used"] == right["used"]
            assert one["intervals"]["percentile"]["lower"] == pytest.approx(right["lower"])
            for part in {"estimate", "se", "name"} & right.keys():
                assert one[part] == pytest.approx(right[part])
            assert right.get("label", "") in f"{one['name']} {one['label']}"


@each_case
def test_by_upload(server, case):
    files = {name: INPUTS / file for name, file in case["files"].items()}
    response = server.upload(files, case["kind"], **case["fields"])
    assert response.status_code in {201, 202, 422}
    if response.status_code == 422:
        assert_right(case, None, response.json()["detail"])
    else:
        assert_right(case, server.ended(response.headers["Location"])["result"], None)


@each_case
def test_by_command(case):
    (_, first), *others = case["files"].items()
    given = {name: INPUTS / file for name, file in others} | case["fields"]
    flags = [
        part
        for name, value in given.items()
        for part in [f"--{name.replace('_', '-')}", value][: 1 if value == "true" else 2]
    ]
    name = {"diagnostics": "diagnose", "resamples": "resample"}.get(case["kind"], case["kind"])
    ended = command(name, INPUTS / first, "--json", *flags)
    assert ended.returncode in {0, 1}, ended.stderr
    if ended.returncode:
        assert_right(case, None, " ".join(ended.stderr.split()))
    else:
        assert_right(case, json.loads(ended.stdout), None)


@pytest.mark.parametrize(
    "file", sorted(SHARED.glob("census/*_Replicates.csv")), ids=lambda f: f.stem
)
def test_the_census_loses_no_row(file):
    estimates = file.with_name(file.name.replace("Replicates", "Estimates"))
    found = read(file.read_bytes(), estimates.read_bytes())
    rows = pd.read_csv(file, dtype={"object": str}).groupby("object", sort=False)
    assert_holds(found, *(own["replicate_value"] for _, own in rows))
