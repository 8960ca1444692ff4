"""Files and text fields, from a form or a command line, as the fields of a request."""

import contextlib
import dataclasses
import re
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.files import read_file
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.formats.json_text import parse_json
from bootdiag.readers.frame import EstimateRow, Frame, Layout, Source
from bootdiag.readers.layouts.codes import without_codes
from bootdiag.readers.layouts.roles import is_blank, is_row_names
from bootdiag.readers.layouts.summaries import without_footer
from bootdiag.readers.layouts.totals import without_totals
from bootdiag.readers.reading import Reading
from bootdiag.requests.fields import Count, Fields, Flag, Number, Text, Texts, as_list, unboxed
from bootdiag.stats.arrays import Floats

_SEPARATOR = r'^(?:[^\w".+-]|tab|\\t|space|comma|semicolon)$'
_PLAIN_TEXT = {"paper_id", "column", "sheet", "separator", "source"}
_PLAIN_TEXT |= {"estimates_sheet", "estimate_column", "se_column"}


def _items(value: Any) -> list[Any]:
    """A list, which may be typed as `1, 2`."""
    parts = (re.split(r"[,;\s]+", x.strip()) if isinstance(x, str) else [x] for x in as_list(value))
    return [item for part in parts for item in part if item != "and"]


def _codes(value: Any) -> list[Any]:
    return [item for item in _items(value) if str(item).lower() != "none"]


_Rows = Annotated[int, Field(ge=0, le=1000), BeforeValidator(unboxed)]


class FileOptions(Fields):
    """How to read a file. Each is judged from the content unless it is given."""

    sheet: Text | None = None
    """The sheet, or the variable, where a file has several."""
    header: Flag | None = None
    """Whether the first row holds names."""
    separator: Annotated[str, Field(pattern=_SEPARATOR)] | None = None
    """What stands between cells: one character, or tab or space."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: Text | None = None
    """The text's encoding, such as cp1250."""
    layout: Layout | None = None
    """Whether the objects are in columns or in rows, or all the numbers are one vector."""
    header_rows: Annotated[Count, Field(le=10)] | None = None
    """How many rows the header has, where names take several."""
    footer_rows: _Rows | None = None
    """How many rows at the end to leave out, such as totals. With 0, every row is used."""
    missing: Annotated[list[Number], BeforeValidator(_codes)] | None = None
    """The numbers that stand for a missing value, such as -999. With none, no number does."""


class DrawOptions(FileOptions):
    """How to find the draws in a file."""

    estimate_row: EstimateRow | None = None
    """The row that holds the estimates from the original sample, and is no draw: first or last.
    With none, every row is a draw."""
    draw_axis: Annotated[list[Count], BeforeValidator(_items)] | None = None
    """The dimension of an array that holds the draws, counted from 1. Give two to pool chains."""
    by: Texts | None = None
    """In a long table, the columns that say what a row is a draw of. With none, no column does."""


@dataclass
class Upload:
    """The parts of one request, and the account of how its files were read."""

    files: Mapping[str, bytes]
    fields: dict[str, Any]
    options: FileOptions
    limits: Limits
    frames: list[Frame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, files: Mapping[str, bytes], texts: Iterable[tuple[str, str]], limits: Limits
    ) -> "Upload":
        """A field that is repeated is a list, and one in brackets or braces is JSON."""
        values: dict[str, list[Any]] = {}
        for name, text in texts:
            value: Any = text
            if text.lstrip().startswith(("[", "{")) and name not in _PLAIN_TEXT:
                with contextlib.suppress(InputError):
                    value = parse_json(text, name, limits)
            if name == "column" and re.match(r'\s*\[\s*(?:"|\d+\s*,)', text):  # [1] may be a name
                with contextlib.suppress(InputError):
                    value = parse_json(text, name, limits)
            values.setdefault(name, []).append(value)
        fields = {name: found if found[1:] else found[0] for name, found in values.items()}
        reading = {name: fields.pop(name) for name in DrawOptions.model_fields if name in fields}
        return cls(files, fields, DrawOptions.parse(reading), limits)

    def source(self, name: str, *, holds_replicates: bool = False) -> Source:
        """The file's options. Those about its shape hold for the first file alone."""
        given = {k: v for k, v in self.options if v is not None and k in DrawOptions.model_fields}
        options: dict[str, Any] = {k: tuple(v) if type(v) is list else v for k, v in given.items()}
        if name != next(iter(self.files)):
            options = {key: options.get(key) for key in ("decimal", "encoding")}
            options["sheet_field"] = None
        options["holds_estimates"] = name == "estimates"
        return Source(name, self.limits, holds_replicates=holds_replicates, **options)

    def read(self, source: Source, request_keys: Iterable[str] = ()) -> Frame | dict[str, Any]:
        """The file's table, or its fields if it is a request in JSON."""
        content = read_file(self.files[source.field], source, list(request_keys))
        if isinstance(content, Frame):
            self.frames.append(content)
        return content

    def document(self, request: type[BaseModel]) -> dict[str, Any]:
        """The request's fields, with each file as the field of its name."""
        document: dict[str, Any] = {}
        for name in self.files:
            source = self.source(name)
            content = self.read(source, request.model_fields)
            if isinstance(content, dict) and not _is_request(content, request):
                self.frames.append(content := json_frame(content, source))
            if isinstance(content, dict):
                document |= content
            elif _takes_table(request, name):
                document[name] = self.frames[-1] = _observations(content, source)
            else:
                self.frames[-1] = _numbers_alone(content, source)
                document[name] = _matrix(self.frames[-1], source)
        return document | self.fields

    def account(self, reading: Reading) -> Reading:
        """The kind's own account of its input, with what reading the files added."""
        if not self.frames:
            return reading
        notes = [note for frame in self.frames for note in frame.notes]
        return dataclasses.replace(
            reading,
            format=self.frames[0].format,
            rows_dropped=reading.rows_dropped + self.frames[0].skipped,
            notes=tuple(dict.fromkeys((*notes, *self.notes, *reading.notes))),
        )


def _is_request(document: dict[str, Any], request: type[BaseModel]) -> bool:
    """Whether JSON with some of a request's names is one, and no table with such a column."""
    lengths = {len(value) if isinstance(value, list) else -1 for value in document.values()}
    return document.keys() <= request.model_fields.keys() or len(lengths) > 1 or -1 in lengths


def _takes_table(request: type[BaseModel], name: str) -> bool:
    about = request.model_fields[name]
    hints = (about.annotation, *typing.get_args(about.annotation))
    return any(Frame in (hint, *typing.get_args(hint)) for hint in hints)


def _observations(frame: Frame, source: Source) -> Frame:
    """A table of data, without the rows and the numbers that are no observations."""
    if frame.matrix is not None and frame.matrix.squeeze().ndim > 2:
        return frame
    table = dataclasses.replace(frame, columns=frame.upright(source), matrix=None, is_vetted=True)
    return _without_codes(without_totals(table, source), source)


def _numbers_alone(frame: Frame, source: Source) -> Frame:
    """Numbers such as a grid's, in which only what the options declare is left out."""
    frame = without_footer(frame, source)
    if not source.missing:
        return frame
    if frame.matrix is None:
        return _without_codes(frame, source)
    matrix = np.where(np.isin(frame.matrix, source.missing), np.nan, frame.matrix)
    return dataclasses.replace(frame, matrix=matrix)


def _without_codes(frame: Frame, source: Source) -> Frame:
    columns, notes = without_codes(frame.columns, source)
    return dataclasses.replace(frame, columns=columns).noted(*notes)


def _matrix(frame: Frame, source: Source) -> Floats:
    if frame.matrix is not None:
        return frame.matrix
    has_names = any(column.name for column in frame.columns)
    columns = [
        column.as_numbers(source.field)
        for column in frame.columns[is_row_names(frame.columns) :]
        if not column.is_text and (column.name or not has_names or not is_blank(column))
    ]
    if not columns:
        raise source.refusal("no_numbers", "No column holds numbers. Save them as numbers.")
    return np.column_stack(columns).squeeze()
