"""What differs between a recorded answer and today's, and which differences are meant."""

import dataclasses
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from bootdiag.analyses.execution import Work
from bootdiag.analyses.intake import unpack
from tests.promises.replay import record as recording

CORRECTIONS = Path(__file__).with_name("corrections")
_SENTENCES = {"summary", "message", "notes"}
TOLERANCE = 1e-8, 1e-12
"""Relative, and absolute. Between processors, results differ by less than a hundredth of this."""
# The queue's fit is not smooth, so its solver turns another rounding into 1e-5.
_ROUGH = {("implicit-bootstrap", "queue"): (1e-3, 1e-5)}


def replayed(record, *, same_arithmetic):
    """The differences, by path, when the request is sent again and when its job was queued."""
    rough = None if same_arithmetic else _ROUGH.get((record["kind"], record["case"]))
    tolerance = rough or TOLERANCE
    before = record["stored"] | {"arrays": recording.decoded(record["stored"]["arrays"])}
    queued = Work(**{part.name: before[part.name] for part in dataclasses.fields(Work)})
    submission = recording.taken(record)
    now = dataclasses.asdict(submission)
    # With the recorded seed, a change of seed is one difference, and hides no other.
    work = dataclasses.replace(Work.of(submission), seed=queued.seed)
    named = ["kind", "paper_id", "round", "input_sha256", "seed"]
    if not same_arithmetic and _rounded_otherwise(now, before):
        # Slopes and means are stored, so their last digits reach the hash and the derived seed.
        named = named[:3]
    result = recording.result_of(work)
    found = dict(differences(now, {name: before[name] for name in named}, tolerance))
    found |= differences(result, record["result"], tolerance, "result")
    same_job = dataclasses.replace(work, reading=queued.reading) == queued
    of_job = result | {"input": queued.reading} if same_job else recording.result_of(queued)
    return found | dict(differences(of_job, record["result"], tolerance, "queued"))


def differences(now, before, tolerance, path=""):
    """Each value that is lost or changed. Sentences may change; fields and warnings be added."""
    if isinstance(before, dict) and isinstance(now, dict):
        for name, value in before.items():
            inner = f"{path}.{name}".lstrip(".")
            if name not in now:
                yield inner, "is gone"
            elif name == "warnings":
                lost = {each["code"] for each in value} - {each["code"] for each in now[name]}
                yield from ((f"{inner}.{code}", "is gone") for code in sorted(lost))
            elif name not in _SENTENCES or type(now[name]) is not type(value):
                yield from differences(now[name], value, tolerance, inner)
    elif isinstance(before, list) and isinstance(now, list) and len(now) == len(before):
        for place, pair in enumerate(zip(now, before, strict=True)):
            yield from differences(*pair, tolerance, f"{path}.{place}")
    elif not _equal(now, before, tolerance):
        yield path, f"was {before!r:.80}, and is {now!r:.80}"


def corrections(group):
    """The deliberate changes to a kind's answers, or to those of `uploads`."""
    listed = tomllib.loads((CORRECTIONS / f"{group}.toml").read_text()).get("correction", [])
    for correction in listed:
        assert correction.keys() == {"cases", "fields", "reason"}, correction
        assert all(correction.values()), correction
    return listed


def unexplained(found, listed):
    """The differences of each case that no correction covers, and the patterns that cover none."""
    left = {(case, path): how for case, paths in found.items() for path, how in paths.items()}
    every, idle = set(left), []
    for correction in listed:
        for field in correction["fields"]:
            covered = {
                (case, path)
                for case, path in every
                if any(fnmatchcase(case, pattern) for pattern in correction["cases"])
                and (fnmatchcase(path, field) or fnmatchcase(path, f"{field}.*"))
            }
            left = {key: how for key, how in left.items() if key not in covered}
            idle += [] if covered else [field]
    return [f"{case}: {path} {how}" for (case, path), how in left.items()], idle


def _equal(now, before, tolerance):
    if type(now) is float and type(before) is float:
        return abs(now - before) <= tolerance[0] * abs(before) + tolerance[1]
    return type(now) is type(before) and now == before


def _rounded_otherwise(now, before):
    """Whether two stored inputs differ, and only in the last digits of numbers."""
    one, other = (
        _numbers_apart(
            [each["options"], {k: unpack(v).tolist() for k, v in each["arrays"].items()}]
        )
        for each in (now, before)
    )
    if one[0] != other[0] or np.array_equal(one[1], other[1], equal_nan=True):
        return False
    return np.allclose(one[1], other[1], rtol=1e-11, atol=1e-14, equal_nan=True)


def _numbers_apart(value):
    """The value with its floats blanked, and those floats."""
    numbers = []

    def blanked(part):
        if isinstance(part, dict):
            return {name: blanked(part[name]) for name in sorted(part)}
        if isinstance(part, list):
            return [blanked(inner) for inner in part]
        if isinstance(part, float):
            numbers.append(part)
            return float
        return part

    return blanked(value), np.array(numbers)
