"""NumPy's .npy and .npz. Nothing is unpickled."""

import functools
import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib import format as npy

from bootdiag.readers.formats.variables import Variable, chosen
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import loses_digits


def read_npy(data: bytes, source: Source, form: str = "npy") -> Frame:
    """An array, or the columns of a structured one."""
    shape, dtype, start = _header(data)
    if dtype.hasobject:
        message = "This array is a pickle, which is never opened. Save it with dtype=float."
        raise source.refusal("pickle", message)
    if math.prod(shape) * dtype.itemsize > len(data) - start:
        raise source.damaged("NumPy")
    source.check_cells(math.prod(shape))
    array = npy.read_array(io.BytesIO(data), allow_pickle=False)
    if not dtype.names or array.ndim != 1:
        return Frame.of_array(form, array, source)
    return Frame(
        form, [_column(name, array[name]) for name in dtype.names if array[name].ndim == 1]
    )


def _column(name: str, values: np.ndarray) -> Column:
    numbers = values.astype(np.float64) if values.dtype.kind in "fiub" else None
    is_text = numbers is None or (values.dtype.kind in "iu" and loses_digits(numbers))
    return Column(name, numbers, values.astype(str).tolist() if is_text else None)


def read_npz(members: Mapping[str, bytes], source: Source) -> Frame:
    """The array that is meant, of those in the archive."""
    variables = {}
    for name, data in members.items():
        shape, dtype, _ = _header(data)
        is_vector = len(shape) == 1 and not dtype.names
        if dtype.kind not in "SU":
            load = functools.partial(read_npy, data, source, "npz")
            variables[name.removesuffix(".npy")] = Variable(math.prod(shape), load, is_vector)
    return chosen("npz", variables, source)


def _header(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any], int]:
    file = io.BytesIO(data)
    read = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype, file.tell()
