"""MATLAB's .mat: versions 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import functools
import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bootdiag.readers.formats.variables import LIKE_DRAWS, Variable, chosen
from bootdiag.readers.frame import Frame, Source
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_COMPRESSED = 15
_DEEPEST = 3
_REAL = {b"double", b"single"} | {b"%sint%d" % (u, n) for u in (b"", b"u") for n in (8, 16, 32, 64)}
_MOST_APART, _MOST_CELLS = 100, 20_000


class _Found(NamedTuple):
    name: str
    shape: tuple[int, ...]
    read: Callable[[], Any]
    in_cells: bool = False


def read_matlab(data: bytes, source: Source) -> Frame:
    """The numeric variable that is meant. Fields of structs, and cells, count as variables."""
    from scipy.io import loadmat

    _check_elements(data, source)
    file: Any = io.BytesIO(data)
    loaded = {key: value for key, value in loadmat(file).items() if not key.startswith("__")}
    found = [part for key, value in loaded.items() for part in _arrays(key, value, 0)]
    if not found and any(type(value).__name__ == "MatlabOpaque" for value in loaded.values()):
        message = "This holds a table or another MATLAB object. Save table2array(T), or use "
        raise source.refusal("unknown_format", f"{message}writetable(T, 'draws.csv').")
    return _chosen(found, source)


def read_hdf5(data: bytes, source: Source) -> Frame:
    """The same for version 7.3, which stores each matrix transposed."""
    import h5py

    has_preamble = not data.startswith(b"\x89HDF")  # as MATLAB's and Julia's files have

    def is_matrix(item: Any) -> bool:
        return isinstance(item, h5py.Dataset) and _is_plain_matrix(item)

    def walk(group: Any, prefix: str, depth: int) -> Iterator[_Found]:
        for name in group:
            # A link, or storage outside, would have us read this machine's own files.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group) and depth < _DEEPEST:
                if item.attrs.get("MATLAB_class", b"struct") in {b"struct", "struct"}:
                    yield from walk(item, f"{prefix}{name}.", depth + 1)
            elif is_matrix(item):
                turned = has_preamble or (item.ndim < 3 and not source.draw_axis)
                read = functools.partial(np.transpose if turned else np.asarray, item)
                yield _Found(prefix + name, item.shape, read)
            elif isinstance(item, h5py.Dataset) and _is_cell(item):
                cells = [file[reference] for reference in item[()].ravel()]
                if all(map(is_matrix, cells)):
                    yield from _of_cells(prefix + name, cells, np.transpose)

    with h5py.File(io.BytesIO(data), "r") as file:
        return _chosen(list(walk(file, "", 0)), source)


def _chosen(found: list[_Found], source: Source) -> Frame:
    """Cells are seldom the draws, so they stand back unless their name or `sheet` says so."""
    if source.sheet is None and any(not f.in_cells and math.prod(f.shape) >= 10 for f in found):
        found = [f for f in found if not f.in_cells or LIKE_DRAWS.search(f.name)]
    return chosen("mat", {f.name: _variable(f.shape, f.read, source) for f in found}, source)


def _of_cells(name: str, cells: list[Any], read: Callable[[Any], Any]) -> Iterator[_Found]:
    """Many equal arrays are stacked along a last dimension. A few are a variable each."""
    if len(cells) >= FEWEST_REPLICATES and len({cell.shape for cell in cells}) == 1:
        shape = (*cells[0].shape, len(cells))
        yield _Found(name, shape, lambda: np.stack(list(map(read, cells)), -1).squeeze(), True)
    elif len(cells) <= _MOST_APART:
        for index, cell in enumerate(cells, 1):
            yield _Found(f"{name}{{{index}}}", cell.shape, functools.partial(read, cell), True)


def _is_cell(item: Any) -> bool:
    is_own = not item.is_virtual and not item.external and item.shape is not None
    return (
        is_own
        and item.dtype.metadata is not None
        and "ref" in item.dtype.metadata
        and (0 < item.size <= _MOST_CELLS)
    )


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


def _arrays(name: str, value: Any, depth: int) -> Iterator[_Found]:
    if type(value) is not np.ndarray or not value.size or depth > _DEEPEST:
        return
    if value.dtype.names:
        for part in value.dtype.names:
            inner = value.flat[0][part] if value.size == 1 else value[part]
            yield from _arrays(f"{name}.{part}", inner, depth + 1)
    elif value.dtype.kind in "fiuc":
        yield _Found(name, value.shape, lambda: value)
    elif value.dtype.kind == "O":
        cells = list(value.ravel("F"))
        if all(type(cell) is np.ndarray and cell.dtype.kind in "fiu" for cell in cells):
            yield from _of_cells(name, cells, np.asarray)
        elif (
            all(type(cell) is np.ndarray and cell.size == 1 for cell in cells)
            and cells[0].dtype.names
            and len({cell.dtype for cell in cells}) == 1
        ):
            yield from _arrays(name, np.concatenate([c.ravel() for c in cells]), depth)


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
