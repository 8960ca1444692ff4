"""From the bytes of a request to checked input, the same way for every kind."""

import hashlib
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from bootdiag.analyses.kind import Inputs, Json, Kind, Queue, Request
from bootdiag.analyses.registry import KINDS
from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.compression import unpacked
from bootdiag.readers.encoding import decode
from bootdiag.readers.json_text import parse_json
from bootdiag.stats.arrays import Floats


@dataclass(frozen=True)
class Submission:
    """A checked request, in the form in which it is stored."""

    kind: str
    paper_id: str | None
    round: int
    seed: int
    input_sha256: str
    queue: Queue
    options: Json
    reading: Json
    arrays: dict[str, bytes]


def take_json(kind_name: str, body: bytes, limits: Limits) -> Submission:
    """Check a JSON body, which may be compressed."""
    kind = KINDS[kind_name]
    request = kind.request.parse(read_document(body, limits))
    return submission(kind, request, kind.prepare(request, limits))


def read_document(body: bytes, limits: Limits) -> Any:
    """The JSON document in a request's body, whatever its content type claims."""
    text = decode(unpacked(body, "body", limits), "body")
    if not text.strip():
        raise InputError.at("body", "missing", "The request has no body. Send a JSON object.")
    return parse_json(text, "body", limits)


def submission(kind: Kind[Any], request: Request, inputs: Inputs) -> Submission:
    """Pack the input, and hash it. Equal numbers have equal hashes, however they were written."""
    options = orjson.dumps(inputs.options, option=orjson.OPT_SORT_KEYS)
    arrays = {name: pack(values) for name, values in inputs.arrays.items()}
    digest = hashlib.sha256(kind.name.encode() + b"\n" + options)
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(arrays[name])
    derived_seed = int.from_bytes(digest.digest()[:4]) >> 1  # fits R's and Stata's integers
    return Submission(
        kind=kind.name,
        paper_id=request.paper_id,
        round=request.round,
        seed=derived_seed if request.seed is None else request.seed,
        input_sha256=digest.hexdigest(),
        queue=kind.queue(inputs),
        options=orjson.loads(options),
        reading=orjson.loads(orjson.dumps(inputs.reading)),
        arrays=arrays,
    )


def pack(values: Floats) -> bytes:
    """The array in NumPy's .npy format, with one bit pattern for NaN and one for zero."""
    buffer = io.BytesIO()
    canonical = np.where(np.isnan(values), np.nan, values + 0.0)
    np.save(buffer, np.ascontiguousarray(canonical, dtype="<f8"), allow_pickle=False)
    return buffer.getvalue()


def unpack(data: bytes) -> Floats:
    """The array that `pack` wrote."""
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False), dtype=np.float64)
