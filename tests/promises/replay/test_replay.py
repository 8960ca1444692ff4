"""Requests that a release answered get the same answers today, and so do jobs that it queued.

A deliberate change is listed in `corrections/`, in the file of its kind:

    [[correction]]
    cases = ["clustered*"]
    fields = ["input_sha256", "seed", "result.anderson_rubin"]
    reason = "The set covered too rarely."

Both lists take wildcards, and a field covers all that is in it. `result` answers the request,
and `queued` is the result of the job as the release stored it.
"""

import copy
import dataclasses

import numpy as np
import pytest

from bootdiag.analyses.intake import pack, unpack
from bootdiag.kinds.registry import KINDS
from tests.promises.replay import record as recording
from tests.promises.replay.comparison import (
    TOLERANCE,
    corrections,
    differences,
    replayed,
    unexplained,
)


@pytest.mark.parametrize("group", [*KINDS, "uploads"])
def test_no_number_or_field_changes_unless_it_was_corrected(group):
    records = recording.recorded(group)
    assert records, "Add cases, and record them with tests.promises.replay.record"
    same = {record["arithmetic"] for record in records.values()} == {recording.arithmetic()}
    found = {case: replayed(record, same_arithmetic=same) for case, record in records.items()}
    changed, idle = unexplained(found, corrections(group))
    assert not changed, "\n".join([f"{len(changed)} changes, such as:", *changed[:40]])
    assert not (same and idle), f"These corrections cover no change: {idle}"


def test_a_changed_number_and_a_lost_field_or_warning_are_found():
    before = recording.recorded("diagnostics")["missing"]["result"]
    now = copy.deepcopy(before)
    first = now["objects"][0]
    first["se"] *= 1 + 1e-7
    first["replicates"]["used"] = float(first["replicates"]["used"])
    first["recommendation"] |= {"report": "other", "summary": None}
    first["warnings"] = [each for each in first["warnings"] if each["code"] != "missing_replicates"]
    del first["exhibit"]
    assert dict(differences(now, before, TOLERANCE)).keys() == {
        "objects.0.se",
        "objects.0.replicates.used",
        "objects.0.recommendation.report",
        "objects.0.recommendation.summary",
        "objects.0.warnings.missing_replicates",
        "objects.0.exhibit",
    }
    assert "objects" in dict(differences(before | {"objects": []}, before, TOLERANCE))


def test_new_words_fields_and_warnings_and_a_last_digit_pass():
    before = recording.recorded("diagnostics")["missing"]["result"]
    now = copy.deepcopy(before)
    first = now["objects"][0]
    first["se"] = float(np.nextafter(first["se"], 9))
    first["recommendation"] |= {"summary": "In other words.", "more": 1}
    first["warnings"].insert(0, {"code": "new", "message": "New."})
    assert dict(differences(now, before, TOLERANCE)) == {}


def _alter_intake(monkeypatch, record, alter):
    altered = alter(recording.taken(record))
    altered = dataclasses.replace(altered, input_sha256="other", seed=altered.seed + 1)
    monkeypatch.setattr(recording, "taken", lambda record: altered)


@pytest.mark.parametrize(
    ("factor", "same_arithmetic", "is_found"),
    [(1, False, True), (1 + 1e-15, False, False), (1 + 1e-15, True, True), (1 + 1e-9, False, True)],
)
def test_only_another_processors_rounding_may_change_the_hash(
    monkeypatch, factor, same_arithmetic, is_found
):
    record = recording.recorded("diagnostics")["normal"]

    def scaled(taken):
        arrays = {name: pack(unpack(data) * factor) for name, data in taken.arrays.items()}
        return dataclasses.replace(taken, arrays=arrays)

    _alter_intake(monkeypatch, record, scaled)
    found = replayed(record, same_arithmetic=same_arithmetic)
    assert ({"input_sha256", "seed"} <= found.keys()) == is_found


def test_a_queued_job_is_run_from_what_the_release_stored():
    record = recording.recorded("diagnostics")["normal"]
    record["stored"]["options"]["threshold"] = 0.5
    found = replayed(record, same_arithmetic=True)
    assert {path.partition(".")[0] for path in found} == {"queued"}


def test_a_correction_covers_only_its_cases_and_fields():
    found = {"a 1": {"result.x.0": "moved", "result.xy": "moved"}, "b": {"result.x.0": "moved"}}
    listed = [{"cases": ["a*"], "fields": ["result.x", "seed"], "reason": "It was wrong."}]
    assert unexplained(found, listed) == (["a 1: result.xy moved", "b: result.x.0 moved"], ["seed"])
