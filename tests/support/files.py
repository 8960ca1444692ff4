"""Read files as the service does, without a server."""

import io

import numpy as np
import pytest

from bootdiag import InputError
from bootdiag.analyses.intake import take_files, unpack
from bootdiag.limits import Limits

LIMITS = Limits.model_construct()
A, B = np.round(np.random.default_rng(0).normal([[1500], [0]], [[700], [1]], (2, 40)), 4)


def taken(replicates, estimates=None, limits=LIMITS, **fields):
    files = {"replicates": replicates} | ({"estimates": estimates} if estimates else {})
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
