"""From the bytes of a request to checked input, the same way for every kind."""

import dataclasses
import functools
import hashlib
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from numpy.lib import format as npy

from bootdiag.analyses.subjects import objects_of
from bootdiag.errors import InputError
from bootdiag.kinds.kind import Inputs, Json, Kind, Queue, Request
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.readers.formats.compression import unpacked
from bootdiag.readers.formats.encoding import decode
from bootdiag.readers.formats.json_text import parse_json
from bootdiag.readers.formats.multipart import form_parts
from bootdiag.requests.fields import unknown_field
from bootdiag.requests.uploads import Upload
from bootdiag.stats.arrays import Floats

_QUICK_SECONDS = 3.0  # longer work takes the long queue, so it delays no diagnosis
_ADDED = "added/"
_CANONICAL = orjson.OPT_SORT_KEYS | orjson.OPT_SERIALIZE_NUMPY


@dataclass(frozen=True)
class Submission:
    """A checked request, in the form in which it is stored."""

    kind: str
    paper_id: str | None
    round: int
    seed: int
    input_sha256: str
    cost: float
    queue: Queue
    options: Json
    reading: Json
    arrays: dict[str, bytes]
    has_round: bool
    """Whether the request gave its round."""
    source: str | None
    objects: str | None
    """With a source: which objects the request is about."""
    corrects: str | None
    """The hash under which an earlier release stored a wrong result of this input."""
    file_labels: list[str | None]
    """The objects' labels where a file gave them. They are in `options`, but not in the hash."""


def take_json(kind_name: str, body: bytes, limits: Limits) -> Submission:
    """Check a JSON body, which may be compressed."""
    kind = KINDS[kind_name]
    request = kind.request.parse(read_document(body, limits))
    return _submission(kind, request, kind.prepare(request, limits), limits, None)


def take_form(kind_name: str, body: bytes, content_type: str, limits: Limits) -> Submission:
    """Check a multipart body."""
    files, texts = {}, []
    for name, content, is_file in form_parts(unpacked(body, "body", limits), content_type):
        if name in files:
            raise InputError.at(name[:200], "repeated_field", "This is given twice. Keep one.")
        if is_file or (name in KINDS[kind_name].files and not content.startswith(b"@")):
            files[name] = content
        elif name in KINDS[kind_name].files:
            raise InputError.at(name, "not_a_file", "This is a file's name. Send the file itself.")
        else:
            texts.append((name, decode(content, name[:200], "utf-8")))
    return take_files(kind_name, files, texts, limits)


def take_files(
    kind_name: str, files: Mapping[str, bytes], texts: Iterable[tuple[str, str]], limits: Limits
) -> Submission:
    """Check files and text fields. Only the numbers that are taken from them are kept."""
    kind = KINDS[kind_name]
    for name, content in files.items():
        if name not in kind.files:
            raise InputError([unknown_field(name, list(kind.files), "file")])
        limits.check_bytes(len(content), name)
    texts = list(texts)
    known = [*kind.text_fields(), *kind.files]
    if unknown := [name for name, _ in texts if name not in known]:
        raise InputError([unknown_field(unknown[0], known)])
    upload = Upload.of({name: files[name] for name in kind.files if name in files}, texts, limits)
    request = kind.request.parse(kind.from_upload(upload))
    inputs = kind.prepare(request, limits)
    inputs = dataclasses.replace(inputs, reading=upload.account(inputs.reading))
    return _submission(kind, request, inputs, limits, dict(texts))


def read_document(body: bytes, limits: Limits) -> Any:
    """The JSON document in a request's body, whatever its content type claims."""
    text = decode(unpacked(body, "body", limits), "body")
    if not text.strip():
        raise InputError.at("body", "missing", "The request has no body. Send a JSON object.")
    return parse_json(text, "body", limits)


def _submission(
    kind: Kind[Any],
    request: Request,
    inputs: Inputs,
    limits: Limits,
    texts: Mapping[str, str] | None,
) -> Submission:
    """Pack the input, and hash it. Equal numbers have equal hashes, however they were written.

    Arrays named `added/...` are those that a correction needs. They make a new input, but the
    seed stays, and with it every number that was right. `texts` are an upload's fields.
    """
    limits.check_cost(cost := kind.cost(inputs))
    options = hashed = orjson.dumps(inputs.options, option=_CANONICAL)
    file_labels = []
    if texts is not None and "label" not in texts:
        bare = orjson.loads(options)
        labels = [each.pop("label", None) for each in bare.get("objects", ())]
        if any(labels):
            file_labels, hashed = labels, orjson.dumps(bare, option=_CANONICAL)
    arrays = {name: pack(values) for name, values in inputs.arrays.items()}
    digest = hashlib.sha256(kind.name.encode() + b"\n" + hashed)

    def with_arrays(names: Iterable[str]) -> bytes:
        for name in sorted(names):
            digest.update(name.encode())
            digest.update(arrays[name])
        return digest.digest()

    added = {name for name in arrays if name.startswith(_ADDED)}
    plain, whole = with_arrays(arrays.keys() - added), with_arrays(added)
    derived_seed = int.from_bytes(plain[:4]) >> 1  # fits R's and Stata's integers
    source = (request.source or "").strip() or None
    return Submission(
        kind=kind.name,
        paper_id=request.paper_id,
        round=request.round,
        seed=derived_seed if request.seed is None else request.seed,
        input_sha256=whole.hex(),
        cost=cost,
        queue="long" if kind.always_long or cost > _QUICK_SECONDS else "quick",
        options=orjson.loads(options),
        reading=orjson.loads(orjson.dumps(inputs.reading)),
        arrays=arrays,
        has_round="round" in request.model_fields_set,
        source=source,
        objects=source and objects_of(request, inputs, texts or {}),
        corrects=plain.hex() if added else None,
        file_labels=file_labels,
    )


def pack(values: Floats) -> bytes:
    """The array in NumPy's .npy format, with one bit pattern for NaN and one for zero."""
    canonical = np.where(np.isnan(values), np.nan, values + 0.0)
    numbers = np.ascontiguousarray(canonical, dtype="<f8")
    return _header_of(numbers.shape) + numbers.reshape(-1).data


def unpack(data: bytes) -> Floats:
    """The array that `pack` wrote."""
    start = 10 + int.from_bytes(data[8:10], "little")
    numbers = np.frombuffer(data, "<f8", offset=start)
    return numbers.astype(np.float64).reshape(_shape_in(data[:start]))


# NumPy takes longer over a header than over thousands of numbers.
@functools.lru_cache(256)
def _header_of(shape: tuple[int, ...]) -> bytes:
    described = {"descr": "<f8", "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(buffer := io.BytesIO(), described)
    return buffer.getvalue()


@functools.lru_cache(256)
def _shape_in(header: bytes) -> tuple[int, ...]:
    shape, _, _ = npy.read_array_header_1_0(io.BytesIO(header[8:]))
    return tuple(shape)
