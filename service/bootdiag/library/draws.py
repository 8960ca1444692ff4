"""From what a caller holds to the objects of a diagnostics request.

A file and a data frame go through the readers, so they mean here what they mean to the command.
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bootdiag.errors import InputError
from bootdiag.kinds.diagnostics.singles import ObjectOfInterest
from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.library.forms import is_keyed, is_path, is_read, name_of
from bootdiag.limits import Limits
from bootdiag.readers.formats.data_frames import columns_of
from bootdiag.readers.frame import Frame, Source
from bootdiag.readers.matrix import by_object
from bootdiag.requests.fields import unknown_field
from bootdiag.requests.replicate_files import ReplicateFileOptions
from bootdiag.requests.uploads import FileOptions, Upload
from bootdiag.stats.arrays import Floats, as_floats, as_vector


@dataclass
class Held(Upload):
    """An upload whose files may be tables in memory."""

    tables: Mapping[str, Frame] = field(default_factory=dict)

    @classmethod
    def given(cls, parts: Mapping[str, Any], fields: Json, limits: Limits) -> "Held":
        """Of paths and data frames. `fields` may hold the options for reading them."""
        files = {name: _content(part, name, limits) for name, part in parts.items()}
        tables = {name: _frame(part) for name, part in parts.items() if not is_path(part)}
        reading = {name: fields[name] for name in FileOptions.model_fields if name in fields}
        others = {name: value for name, value in fields.items() if name not in reading}
        return cls(files, others, FileOptions.parse(reading), limits, tables=tables)

    def with_fields(self, **fields: Any) -> "Held":
        """The same parts, not yet read, with these fields too."""
        return replace(self, fields=self.fields | fields, frames=[], notes=[])

    def read(self, source: Source, request_keys: Iterable[str] = ()) -> Frame | Json:
        if source.field not in self.tables:
            return super().read(source, request_keys)
        self.frames.append(self.tables[source.field])
        return self.tables[source.field]


def check_reading(options: Json, replicates: Any, others: Iterable[str]) -> None:
    """Refuse an option that is not one for reading these replicates. It may mean an other."""
    known = list(ReplicateFileOptions.model_fields)
    if unknown := [name for name in options if name not in known]:
        raise InputError([unknown_field(unknown[0], [*others, *known], "option")])
    if options and not is_read(replicates):
        message = "This is an option for reading a file or a data frame. Leave it out."
        raise InputError.at(next(iter(options)), "conflict", message)


def read_objects(upload: Held) -> tuple[list[Json], Json]:
    """The objects in an upload, and the other fields of a file that is a request in JSON."""
    document = dict(KINDS["diagnostics"].from_upload(upload))
    if (objects := document.pop("objects", None)) is None:
        own = [name for name in ObjectOfInterest.model_fields if name in document]
        return [{name: document.pop(name) for name in own}], document
    if isinstance(objects, dict) and all(isinstance(one, dict) for one in objects.values()):
        objects = [{"name": name} | one for name, one in objects.items()]
    objects = objects if isinstance(objects, list) else [objects]
    if not all(isinstance(one, dict) for one in objects):
        raise InputError.at("objects", "invalid", "Give each object as named fields, in braces.")
    return objects, document


def array_objects(draws: Any, name: str, shape: tuple[int, ...], axis: int | None) -> list[Json]:
    """The objects in a mapping, an array or SciPy's result. `shape` is that of the estimates."""
    if hasattr(draws, "bootstrap_distribution"):
        draws, axis = draws.bootstrap_distribution, -1
    if isinstance(draws, Mapping):
        if not draws:
            raise InputError.at(name, "missing", "This is empty. Give each estimate's replicates.")
        return [
            {"name": name_of(key), "replicates": as_vector(_of_one(values), f"{name}[{key!r:.60}]")}
            for key, values in draws.items()
        ]
    if isinstance(draws, list | tuple) and draws and hasattr(draws[0], "bootstrap_distribution"):
        return [
            {"name": None, "replicates": as_vector(_of_one(values), f"{name}[{place}]")}
            for place, values in enumerate(draws)
        ]
    array = as_floats(draws, name)
    if axis is None and array.squeeze().ndim <= 2 and len(shape) < 2:
        amount = shape[0] if shape else None
        rows = by_object(array, name, amount, "Say which with axis.")
        own = getattr(draws, "name", None) if is_keyed(draws) else None
        return [{"name": None if own is None else name_of(own), "replicates": row} for row in rows]
    array = np.moveaxis(array, _draws_axis(array, name, shape, axis), -1)
    return [
        {"name": str(list(place)) if len(place) > 1 else None, "replicates": array[place]}
        for place in np.ndindex(array.shape[:-1])
    ]


def check_grid(objects: list[Json], shape: tuple[int, ...], name: str) -> None:
    """Refuse a matrix of values that is not laid out as an array's objects are."""
    last = re.fullmatch(r"\[([\d, ]+)\]", objects[-1].get("name") or "") if objects else None
    if last is None or len(shape) < 2:
        return
    grid = [int(place) + 1 for place in last[1].split(",")]  # its name is its place
    if [side for side in grid if side > 1] != [side for side in shape if side > 1]:
        given, wanted = (" by ".join(map(str, sides)) for sides in (shape, grid))
        message = f"This is {given}, and each draw is {wanted}. Give it in that shape."
        raise InputError.at(name, "wrong_shape", message)


def _of_one(values: Any) -> Any:
    return getattr(values, "bootstrap_distribution", values)


def _draws_axis(array: Floats, name: str, shape: tuple[int, ...], axis: int | None) -> int:
    if axis is None:
        sides = array.shape
        fitting = [i for i in range(array.ndim) if sides[:i] + sides[i + 1 :] == shape]
        if len(fitting) == 1:
            return fitting[0]
        cause = f"It is not clear which axis of this {' by '.join(map(str, sides))} array"
        raise InputError.at(name, "ambiguous", f"{cause} holds the draws. Say which with axis.")
    if not isinstance(axis, int | np.integer) or not -array.ndim <= axis < array.ndim:
        message = f"The replicates have no such axis. Give one from 0 to {array.ndim - 1}."
        raise InputError.at("axis", "out_of_range", message)
    return int(axis)


def _content(part: Any, name: str, limits: Limits) -> bytes:
    if not is_path(part):
        return b""
    path = Path(os.fspath(part)).expanduser()
    try:
        limits.check_bytes(path.stat().st_size, name)
        return path.read_bytes()
    except OSError as error:
        message = f"Can't read {path!s:.300}: {error.strerror}. Give a file's path, or numbers."
        raise InputError.at(name, "not_a_file", message) from None


def in_pandas(table: Any) -> Any:
    """A pandas or a Polars data frame, or a list with a mapping for each draw."""
    import pandas as pd

    if isinstance(table, list | tuple):
        if any(isinstance(row, pd.Series) for row in table):
            table = [pd.Series(row, dtype=None if len(row) else float) for row in table]
        table = pd.DataFrame(list(table))
    elif not isinstance(table, pd.DataFrame):
        table = table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(list(table))
    return table.set_axis([name_of(key) for key in table.columns], axis="columns")


def _frame(table: Any) -> Frame:
    import pandas as pd

    table = in_pandas(table)
    if not pd.api.types.is_numeric_dtype(table.index.dtype):  # it holds names
        table = table.copy().reset_index(allow_duplicates=True)
    table = table.infer_objects()
    for place, dtype in enumerate(table.dtypes):
        values = table.iloc[:, place]
        if dtype.kind == "O" and not any(isinstance(cell, str | tuple) for cell in values):
            table.isetitem(place, as_vector(values.astype(object), str(table.columns[place])))
    return Frame("data frame", columns_of(table))
