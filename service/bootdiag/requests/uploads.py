"""Files and text fields, from a form or a command line, as the fields of a request."""

import contextlib
import dataclasses
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.files import read_file
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.formats.json_text import parse_json
from bootdiag.readers.frame import Frame, Layout, Source
from bootdiag.readers.layouts.roles import is_row_names
from bootdiag.readers.reading import Reading
from bootdiag.requests.fields import Fields, Flag, Text
from bootdiag.stats.arrays import Floats

_SEPARATOR = r'^(?:[^\w".+-]|tab|\\t|space|comma|semicolon)$'
_PLAIN_TEXT = {"paper_id", "column", "sheet", "separator"}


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
            values.setdefault(name, []).append(value)
        fields = {name: found if found[1:] else found[0] for name, found in values.items()}
        reading = {name: fields.pop(name) for name in FileOptions.model_fields if name in fields}
        return cls(files, fields, FileOptions.parse(reading), limits)

    def source(self, name: str, *, holds_replicates: bool = False) -> Source:
        """The file's options. Those about its shape hold for the first file alone."""
        options = self.options.model_dump()
        if name != next(iter(self.files)):
            options = {key: options[key] for key in ("decimal", "encoding")}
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
            else:
                document[name] = (
                    content if _takes_table(request, name) else _matrix(content, source)
                )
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


def _matrix(frame: Frame, source: Source) -> Floats:
    if frame.matrix is not None:
        return frame.matrix
    columns = [
        column.as_numbers(source.field)
        for column in frame.columns[is_row_names(frame.columns) :]
        if not column.is_text
    ]
    if not columns:
        raise source.refusal("no_numbers", "No column holds numbers. Save them as numbers.")
    return np.column_stack(columns).squeeze()
