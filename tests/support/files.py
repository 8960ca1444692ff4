"""Read files as the service does, without a server."""

import dataclasses
import io

import numpy as np
import pytest

from bootdiag import InputError
from bootdiag.analyses.intake import take_files, unpack
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.requests.data import complete_rows
from bootdiag.requests.uploads import Upload

LIMITS = Limits.model_construct()
A, B = np.round(np.random.default_rng(0).normal([[1500], [0]], [[700], [1]], (2, 40)), 4)


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def taken(replicates, estimates=None, limits=LIMITS, ses=None, **fields):
    files = {"replicates": replicates} | ({"estimates": estimates} if estimates else {})
    files |= {"replicate_ses": ses} if ses else {}
    files = {name: x.encode() if isinstance(x, str) else x for name, x in files.items()}
    texts = [(name, str(value)) for name, value in fields.items()]
    return take_files("diagnostics", files, texts, limits)


def read(replicates, estimates=None, **fields):
    """Each object's description, with its replicates."""
    found = taken(replicates, estimates, **fields)
    return [
        {**described, "replicates": unpack(found.arrays[f"replicates/{position}"])}
        for position, described in enumerate(found.options["objects"])
    ]


def data(content, columns, cluster=None, **options):
    """The complete rows of a table of data."""
    files = {"data": content.encode() if isinstance(content, str) else content}
    upload = Upload.of(files, [(name, str(value)) for name, value in options.items()], LIMITS)
    frame = upload.document(KINDS["resamples"].request)["data"]
    rows = complete_rows(frame, LIMITS, {"columns": columns}, {"cluster": cluster})
    return dataclasses.replace(rows, reading=upload.account(rows.reading))


def assert_holds(objects, *expected):
    assert len(objects) == len(expected)
    for found, values in zip(objects, expected, strict=True):
        np.testing.assert_allclose(found["replicates"], values, rtol=1e-12)


def refusal(replicates, estimates=None, **fields):
    with pytest.raises(InputError) as caught:
        taken(replicates, estimates, **fields)
    return str(caught.value)


def saved(write):
    """The bytes that a function writes to a file."""
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()
