"""MATLAB's .mat: versions 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import functools
import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from bootdiag.readers.formats.variables import Variable, chosen
from bootdiag.readers.frame import Frame, Source

_COMPRESSED = 15
_DEEPEST = 3
_REAL = {b"double", b"single"} | {b"%sint%d" % (u, n) for u in (b"", b"u") for n in (8, 16, 32, 64)}


def read_matlab(data: bytes, source: Source) -> Frame:
    """The numeric variable that is meant. The fields of a struct count as variables."""
    from scipy.io import loadmat

    _check_elements(data, source)
    file: Any = io.BytesIO(data)
    loaded = loadmat(file)
    variables = {
        name: _variable(array.shape, functools.partial(np.asarray, array), source)
        for key, value in loaded.items()
        if not key.startswith("__")
        for name, array in _arrays(key, value, 0)
    }
    return chosen("mat", variables, source)


def read_hdf5(data: bytes, source: Source) -> Frame:
    """The same for version 7.3, which stores each matrix transposed."""
    import h5py

    def walk(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Variable]]:
        for name in group:
            # A link, or storage outside, would have us read this machine's own files.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group) and depth < _DEEPEST:
                if item.attrs.get("MATLAB_class", b"struct") in {b"struct", "struct"}:
                    yield from walk(item, f"{prefix}{name}.", depth + 1)
            elif isinstance(item, h5py.Dataset) and _is_plain_matrix(item):
                load = functools.partial(np.transpose, item)
                yield prefix + name, _variable(item.shape, load, source)

    with h5py.File(io.BytesIO(data), "r") as file:
        return chosen("mat", dict(walk(file, "", 0)), source)


def _is_plain_matrix(item: Any) -> bool:
    if item.is_virtual or item.external or item.shape is None or "MATLAB_empty" in item.attrs:
        return False
    kind = item.attrs.get("MATLAB_class", b"double")
    return item.dtype.kind in "fiu" and (kind.encode() if isinstance(kind, str) else kind) in _REAL


def _variable(shape: tuple[int, ...], read: Any, source: Source) -> Variable:
    size = math.prod(shape)

    def load() -> Frame:
        source.check_cells(size)
        return Frame.of_array("mat", read(), source)

    return Variable(size, load, size == max(shape, default=1))


def _arrays(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if type(value) is not np.ndarray or not value.size:
        return
    if value.dtype.names and value.size == 1 and depth < _DEEPEST:
        for part in value.dtype.names:
            yield from _arrays(f"{name}.{part}", value.flat[0][part], depth + 1)
    elif value.dtype.kind in "fiuc":
        yield name, value


def _check_elements(data: bytes, source: Source) -> None:
    """Refuse what is cut short, or unpacks past the limit, before SciPy loads it whole."""
    order, at, total = "<" if data[126:128] == b"IM" else ">", 128, 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if (at := at + 8 + size) > len(data):
            raise source.damaged("MATLAB")
        if kind == _COMPRESSED:
            stream, rest = zlib.decompressobj(), data[at - size : at]
            while chunk := stream.decompress(rest, 1 << 20):
                total, rest = total + len(chunk), stream.unconsumed_tail
                source.limits.check_bytes(total, source.field, "unpacks to a size")
