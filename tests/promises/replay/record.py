"""Record what a release answers. From the repository's root, with that release's Python:

    python -m tests.promises.replay.record

A case that is recorded already is left as it is.
"""

import base64
import dataclasses
import hashlib
import json
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.special

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_files, take_json
from bootdiag.limits import Limits
from bootdiag.version import VERSION

RECORDED = Path(__file__).with_name("recorded")
LIMITS = Limits()


def recorded(group):
    """The records of a kind, or of `uploads`, by the case's name."""
    file = RECORDED / f"{group}.jsonl"
    lines = file.read_text().splitlines() if file.exists() else []
    return {record["case"]: record for record in map(json.loads, lines)}


def taken(record):
    """The checked input of a record's request."""
    kind, request = record["kind"], record["request"]
    if "body" in request:
        return take_json(kind, json.dumps(request["body"]).encode(), LIMITS)
    return take_files(kind, decoded(request["files"]), request["fields"].items(), LIMITS)


def result_of(work):
    return execute(work, LIMITS, lambda share: None).result


def arithmetic():
    """A digest that two machines share only if they round alike."""
    x = np.sin(np.arange(1.0, 721).reshape(90, 8) ** 2)
    gram = x.T @ x
    parts = (
        *(gram, x.T @ x[:, 0], x.sum(axis=0), np.exp(x), np.log(abs(x)), abs(x) ** 0.3),
        *(*np.linalg.qr(x), *np.linalg.eigh(gram), np.linalg.lstsq(x[:, 1:], x[:, 0])[0]),
        *(*scipy.linalg.qr(x, pivoting=True), scipy.linalg.inv(gram), scipy.special.ndtr(x)),
    )
    versions = f"{np.__version__} {scipy.__version__}".encode()
    return hashlib.sha256(versions + b"".join(part.tobytes() for part in parts)).hexdigest()[:16]


def decoded(parts):
    return {name: base64.b64decode(text) for name, text in parts.items()}


def _encoded(parts):
    return {name: base64.b64encode(data).decode() for name, data in parts.items()}


def _record(kind, case, request):
    if "files" in request:
        request = request | {"files": _encoded(request["files"])}
    record = {"case": case, "kind": kind, "version": VERSION, "request": request}
    submission = taken(record)
    return record | {
        "arithmetic": arithmetic(),
        "stored": dataclasses.asdict(submission) | {"arrays": _encoded(submission.arrays)},
        "result": result_of(Work.of(submission)),
    }


def _add_new_cases():
    from tests.promises.replay import cases

    for group, requests in cases.every().items():
        kind, known = "diagnostics" if group == "uploads" else group, recorded(group)
        with (RECORDED / f"{group}.jsonl").open("a") as file:
            for case, request in requests.items():
                if case not in known:
                    print(json.dumps(_record(kind, case, request), separators=",:"), file=file)


if __name__ == "__main__":
    _add_new_cases()
